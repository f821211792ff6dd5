"""Rainflow counting after ASTM E1049, exact and without bins."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.tables import Table, Tabular

_LARGEST = 1e300  # below it, no sum or difference of two samples overflows
_BLOCK = 2**15  # samples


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

    Examples
    --------
    >>> cycles = rainflow([0, 2, 2, 1, 3, 0])
    >>> cycles.ranges.tolist(), cycles.counts.tolist()
    ([1.0, 3.0, 3.0], [1.0, 0.5, 0.5])
    """
    values = _samples(series)
    starts: list[Array] = []
    ends: list[Array] = []
    if values.size > _BLOCK:
        # A cycle that closes within a block also closes in the whole, and a block stays in the processor's cache.
        blocks = np.split(values, range(_BLOCK, values.size, _BLOCK))
        values = np.concatenate([_close_cycles(_turning_points(part), starts, ends, _BLOCK // 32) for part in blocks])
    residue = _close_cycles(_turning_points(values), starts, ends)
    first, second = np.concatenate([*starts, residue[:-1]]), np.concatenate([*ends, residue[1:]])
    counts = np.ones(first.size)
    counts[first.size - residue[1:].size :] = 0.5
    ranges = first - second
    np.abs(ranges, out=ranges)
    first += second
    first *= 0.5
    for values in (ranges, first, counts):
        values.flags.writeable = False
    return Cycles(ranges, first, counts)


def _samples(series: ArrayLike) -> Array:
    """Accept finite real numbers. Unlike `checks.array`, this makes no copy of a long record."""
    if np.ma.is_masked(series):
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
    if values.size and not -_LARGEST <= values.min() <= values.max() <= _LARGEST:
        bad = int(np.argmin(np.abs(values) <= _LARGEST))
        checks.number(f"sample {bad + 1} of the series", float(values[bad]), least=-_LARGEST, most=_LARGEST)
    return values


def _turning_points(values: Array) -> Array:
    """Return the peaks and valleys, with both ends."""
    points = _reversals(values)
    # A plateau on a rising flank leaves two equal points. They are cheaper to remove here than among all samples.
    moves = points[1:] != points[:-1]
    return points if moves.all() else _reversals(points.compress(np.append(True, moves)))


def _reversals(values: Array) -> Array:
    rising = values[1:] > values[:-1]
    turns = np.empty(values.size, dtype=bool)
    turns[:1] = turns[-1:] = True
    np.not_equal(rising[1:], rising[:-1], out=turns[1:-1])
    return values[turns.nonzero()[0]]


def _close_cycles(points: Array, starts: list[Array], ends: list[Array], leave: int = 3) -> Array:
    """Move the closed cycles to `starts` and `ends`, until none is left or only `leave` points. Return the rest.

    A range closes when it is below the one before it and not above the one after it. Removing it only widens
    its neighbours, so the order of removal does not matter, and one pass may remove all such ranges at once.
    """
    while points.size > leave:
        following = points[1:]
        ranges = following - points[:-1]
        np.abs(ranges, out=ranges)
        shrinks = ranges[1:] < ranges[:-1]
        closes = np.zeros(points.size + 1, dtype=bool)  # entry i is for the range that ends at point i
        where = np.greater(shrinks[:-1], shrinks[1:], out=closes[2:-2]).nonzero()[0]
        if not where.size:
            break
        if where.size < 8 + points.size // 64:
            # Beats and square waves close few cycles in a pass, so that passes alone would take quadratic time.
            pairs, points = _close_by_stack(points)
            starts.append(pairs[::2])
            ends.append(pairs[1::2])
            break
        starts.append(following[where])
        ends.append(points[2:][where])
        points = points[(closes[1:] == closes[:-1]).nonzero()[0]]  # no two closing ranges are neighbours
    return points


def _close_by_stack(points: Array) -> tuple[Array, Array]:
    """Apply the same rule point by point. Return the closed pairs, one after the other, and the residue."""
    pairs: list[float] = []
    stack: list[float] = []
    # The top three points live in variables. NaN below the first point fails every comparison.
    a = b = c = float("nan")
    for d in points.tolist():
        while abs(a - b) > abs(b - c) <= abs(c - d):
            pairs += (b, c)
            c, b, a = a, stack.pop(), stack.pop()
        stack.append(a)
        a, b, c = b, c, d
    return np.array(pairs), np.array([*stack, a, b, c][3:])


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
