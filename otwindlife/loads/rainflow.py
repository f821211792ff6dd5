"""Rainflow counting after ASTM E1049, exact and without bins."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import length_hint

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.tables import Table, Tabular
from otwindlife.loads.closed_cycles import Count, count_many, count_one

_LARGEST = 1e300  # below it, no sum or difference of two samples overflows
# Counts are ones and then halves, so those of short series are all parts of one array that cannot be written to.
_SHARED = 2**14
_COUNTS = np.frombuffer(np.repeat([1.0, 0.5], _SHARED).tobytes())


@dataclass(frozen=True, repr=False, eq=False)
class MarkovMatrix(Tabular):
    """Cycles binned by range and mean.

    Attributes
    ----------
    range_edges, mean_edges : ndarray
        A bin holds its lower edge, and the last bin also its upper edge.
    counts : ndarray
        One row for each bin of ranges, and one column for each bin of means.
    """

    range_edges: Array
    mean_edges: Array
    counts: Array

    def tables(self) -> list[Table]:
        """Return the bins that hold cycles."""
        headings = ("Range from", "Range to", "Mean from", "Mean to", "Cycles")
        rows = [
            (*self.range_edges[i : i + 2], *self.mean_edges[j : j + 2], self.counts[i, j])
            for i, j in np.argwhere(self.counts)
        ]
        return [Table("Markov matrix", [(heading, ".6g") for heading in headings], rows)]


@dataclass(frozen=True, repr=False, eq=False)
class Cycles(Tabular):
    """Counted cycles, in the unit of their series and in no particular order.

    Attributes
    ----------
    ranges : ndarray
        From valley to peak: twice the amplitude.
    means : ndarray
        Halfway between valley and peak.
    counts : ndarray
        1 for a closed cycle, and 0.5 for a half cycle of the residue.

    See Also
    --------
    rainflow : Makes them.

    Examples
    --------
    >>> cycles = rainflow([0.0, 4.0, 1.0, 3.0, -1.0])
    >>> sorted(zip(cycles.ranges.tolist(), cycles.counts.tolist()))
    [(2.0, 1.0), (4.0, 0.5), (5.0, 0.5)]
    """

    ranges: Array
    means: Array
    counts: Array

    @property
    def total(self) -> float:
        """The number of cycles."""
        return float(self.counts.sum())

    def equivalent_load(self, slope: float, cycles: float) -> float:
        """Return the damage-equivalent range, (Σ n·range^m / N)^(1/m).

        Parameters
        ----------
        slope : float
            The slope m of the SN curve.
        cycles : float
            The reference number of cycles N. The duration in seconds gives the 1 Hz load.

        Examples
        --------
        >>> rainflow([1, -1, 1, -1, 1]).equivalent_load(4, cycles=32)
        1.0
        """
        slope = checks.number("slope", slope, least=1, hint="Give the exponent m of the SN curve, such as 4")
        cycles = checks.number("the reference number of cycles", cycles, above=0)
        largest = float(self.ranges.max(initial=0))
        if largest == 0:
            return 0.0
        # Powers of ranges relative to the largest cannot overflow.
        damage = float(np.sum(self.counts * (self.ranges / largest) ** slope))
        return largest * (damage ** (1 / slope) / cycles ** (1 / slope))

    def markov(self, range_bins: int | ArrayLike = 32, mean_bins: int | ArrayLike = 32) -> MarkovMatrix:
        """Return the cycles binned by range and mean.

        Parameters
        ----------
        range_bins, mean_bins : int or sequence of float
            A number of equal bins, or rising edges that enclose every cycle. Equal bins of ranges start at 0.

        Examples
        --------
        >>> rainflow([0, 2, 2, 1, 3, 0]).markov([0, 2, 4], 1).counts.tolist()
        [[1.0], [1.0]]
        """
        range_edges = _edges("range_bins", range_bins, np.append(self.ranges, 0.0), self.ranges)
        mean_edges = _edges("mean_bins", mean_bins, self.means, self.means)
        counts = np.histogram2d(self.ranges, self.means, [range_edges, mean_edges], weights=self.counts)[0]
        return MarkovMatrix(range_edges, mean_edges, counts)

    def tables(self) -> list[Table]:
        """Return a summary of the count."""
        columns = [("Cycles", ".1f"), ("Half cycles among them", "d"), ("Largest range", ".6g")]
        row = (self.total, int(np.count_nonzero(self.counts == 0.5)), float(self.ranges.max(initial=0)))
        return [Table("Rainflow count", columns, [row])]


def rainflow(series: ArrayLike) -> Cycles:
    """Count the cycles of a load history, in a time proportional to its length.

    The first and last samples are turning points, and a plateau is one point. The ranges that never close
    count as half cycles.

    Parameters
    ----------
    series : sequence of float
        The samples in order of time, all finite.

    Returns
    -------
    Cycles
        Empty for a constant series, or one of fewer than two samples.

    See Also
    --------
    rainflow_batch : The same for many series, and faster.

    Examples
    --------
    >>> cycles = rainflow([0, 2, 2, 1, 3, 0])
    >>> cycles.ranges.tolist(), cycles.counts.tolist()
    ([1.0, 3.0, 3.0], [1.0, 0.5, 0.5])
    """
    return _cycles(count_one(_samples(series)))


def rainflow_batch(list_of_series: Iterable[ArrayLike]) -> list[Cycles]:
    """Count the cycles of many load histories. For short ones this is faster than a loop over `rainflow`.

    Parameters
    ----------
    list_of_series : sequence of sequences of float
        The histories, of any lengths. In an array of two dimensions, each row is one history.

    Returns
    -------
    list of Cycles
        For each history, exactly what `rainflow` gives.

    See Also
    --------
    rainflow : The rules of counting.

    Examples
    --------
    >>> [cycles.total for cycles in rainflow_batch([[0, 2, 1, 3, 0], [1, -1]])]
    [2.0, 0.5]
    """
    if isinstance(list_of_series, str | Mapping) or not np.iterable(list_of_series):
        raise InputError("rainflow_batch needs a list of series; give one such as [first.values, second.values]")
    if hasattr(list_of_series, "getDimension") or hasattr(list_of_series, "columns"):  # ot.Sample, DataFrame
        raise InputError("the rows of a table are times, not series; give a list of its columns")
    return [_cycles(count) for count in count_many(_each(list_of_series), length_hint(list_of_series))]


def _each(list_of_series: Iterable[ArrayLike]) -> Iterator[Array]:
    for number, series in enumerate(list_of_series, 1):
        try:
            values = _samples(series)
        except InputError as error:
            raise InputError(f"series {number}: {error}") from None
        yield values


def _cycles(count: Count) -> Cycles:
    """Add the residue as half cycles, and turn the two ends of each cycle into its range and mean, in place."""
    closed = count.size
    count.add(count.points[:-1], count.points[1:])
    means, ranges = count.starts[: count.size], count.ends[: count.size]
    sums = means + ranges
    np.abs(np.subtract(means, ranges, out=ranges), out=ranges)
    np.multiply(sums, 0.5, out=means)
    ranges.setflags(write=False)
    means.setflags(write=False)
    return Cycles(ranges, means, _counts(closed, count.size - closed))


def _counts(closed: int, halves: int) -> Array:
    if max(closed, halves) <= _SHARED:
        return _COUNTS[_SHARED - closed : _SHARED + halves]
    counts = np.repeat([1.0, 0.5], [closed, halves])
    counts.setflags(write=False)
    return counts


def _samples(series: ArrayLike) -> Array:
    """Accept finite real numbers. Unlike `checks.array`, this makes no copy of a long record."""
    if type(series) is not np.ndarray and np.ma.is_masked(series):
        raise InputError("the series has masked samples; fill them, or count each unbroken part by itself")
    try:
        values = np.asarray(series)
        if values.dtype.kind not in "iufO":
            raise TypeError
        values = values.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the series must hold real numbers only") from None
    if values.shape[1:] == (1,):  # an ot.Sample, or a table of one column
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"the series has the shape {values.shape}; give the samples of one channel")
    # One sum of squares clears the usual series, in less time than its minimum and maximum take.
    if not np.vdot(values, values) < _LARGEST and not -_LARGEST <= values.min() <= values.max() <= _LARGEST:
        bad = int(np.argmin(np.abs(values) <= _LARGEST))
        checks.number(f"sample {bad + 1} of the series", float(values[bad]), least=-_LARGEST, most=_LARGEST)
    return values


def _edges(name: str, bins: int | ArrayLike, span: Array, values: Array) -> Array:
    """Return equal bins over `span`, or the given edges if they enclose `values`."""
    if np.isscalar(bins):
        count = checks.whole(name, bins, most=limits.ENTRIES)
        low, high = (span.min(), span.max()) if span.size else (0.0, 0.0)
        edges = np.linspace(low, high, count + 1)
        return edges if (np.diff(edges) > 0).all() else np.linspace(low, high + max(1.0, abs(high)), count + 1)
    edges = checks.array(name, bins)
    if not 2 <= edges.size <= limits.ENTRIES + 1 or (np.diff(edges) <= 0).any():
        raise InputError(f"{name} must be a number of bins, or from 2 to {limits.ENTRIES + 1} rising edges")
    if values.size and (values.min() < edges[0] or values.max() > edges[-1]):
        raise InputError(
            f"{name} runs from {edges[0]:.6g} to {edges[-1]:.6g} and would lose cycles; "
            f"give edges that enclose {values.min():.6g} to {values.max():.6g}"
        )
    return edges
