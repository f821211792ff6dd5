"""The load ranges of one year."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

HOURS_PER_YEAR = 365 * 24
SECONDS_PER_YEAR = HOURS_PER_YEAR * 3600
Slopes = tuple[float, float]
WELD: Slopes = (3.0, 5.0)
"""The slopes of a welded detail."""

STEP = 0.005
"""Spacing of grouped ranges, in their logarithm. Grouping keeps damage at m = 4, and within 1e-4 up to m = 10."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Cycles per year against load range.

    Parameters
    ----------
    ranges, counts : array_like
        Ranges (not amplitudes), and the number of each in one year.
    grouped : bool
        Whether the ranges are neighbouring groups of a continuous spectrum, as `Grouped` makes them.

    See Also
    --------
    FatigueLimitState : Takes it.

    Examples
    --------
    >>> float(Spectrum([10, 20], [1000, 10]).moment(3, above=15))
    80000.0
    """

    ranges: Array
    counts: Array
    grouped: bool = False
    _sums: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        ranges, counts = checks.array("ranges", self.ranges, least=0), checks.array("counts", self.counts, least=0)
        if ranges.size != counts.size:
            raise InputError(f"there are {ranges.size} ranges and {counts.size} counts; give one count per range")
        order = slice(None) if self.grouped else np.argsort(ranges)
        object.__setattr__(self, "ranges", ranges[order])
        object.__setattr__(self, "counts", counts[order])

    def moment(self, slope: float, above: ArrayLike = 0.0) -> Array:
        """Return Σ n·range^slope over the ranges of at least `above`."""
        if slope not in self._sums:
            self._sums[slope] = np.append(np.cumsum((self.counts * self.ranges**slope)[::-1])[::-1], 0.0)
        sums = self._sums[slope]
        if not self.grouped or (isinstance(above, float) and above == 0):
            return sums[np.searchsorted(self.ranges, above)]
        # A limit inside a group splits it, so that damage is continuous in the limit.
        place = np.log(np.maximum(above, 1e-300) / self.ranges[0]) / STEP + 0.5
        place = np.minimum(np.maximum(place, 0), self.ranges.size)
        index = np.minimum(place.astype(np.intp), self.ranges.size - 1)
        return sums[index] + (place - index) * (sums[index + 1] - sums[index])

    def total(self, slope: float) -> float:
        """Return Σ n·range^slope over all ranges."""
        return float(self.moment(slope))

    def exceedance(self) -> tuple[Array, Array]:
        """Return the ranges, and the number of cycles that reach each. A continuous tail ends at 0.01 cycles."""
        reaching = self.moment(0, self.ranges)
        shown = reaching >= (0.01 if self.grouped else 1e-300)
        return self.ranges[shown], reaching[shown]

    def scaled(self, ranges: float = 1.0, counts: float = 1.0) -> "Spectrum":
        """Return the spectrum with its ranges and its counts multiplied."""
        return Spectrum(self.ranges * ranges, self.counts * counts, self.grouped)


@dataclass(frozen=True, eq=False)
class Grouped:
    """Weights on the values ``exp(STEP * i)``, from ``i = first`` on. Here, mixing scaled spectra is a convolution."""

    first: int
    weights: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Grouped":
        """Share each weight between the two nearest grid values, so that the fourth moment is kept."""
        used = (values > 0) & (weights > 0)
        return cls.of_logs(np.log(values[used]), weights[used])

    @classmethod
    def of_logs(cls, logarithms: Array, weights: Array) -> "Grouped":
        """As `of`, from the values' logarithms."""
        if not weights.size:
            return cls(0, np.zeros(1))
        place = logarithms / STEP
        first = math.floor(place.min())
        place -= first
        index = place.astype(np.intp)
        place -= index
        upper = np.bincount(index, weights * np.expm1(4 * STEP * place)) / math.expm1(4 * STEP)
        grouped = np.append(np.bincount(index, weights) - upper, 0.0)
        grouped[1:] += upper
        return cls(first, grouped)

    @classmethod
    def total(cls, parts: "list[Grouped]") -> "Grouped":
        """Return the sum of `parts`."""
        first = min((part.first for part in parts), default=0)
        weights = np.zeros(max((part.first + part.weights.size for part in parts), default=1) - first)
        for part in parts:
            weights[part.first - first :][: part.weights.size] += part.weights
        return cls(first, weights)

    @cached_property
    def _totals(self) -> dict[float, float]:
        return {}

    def total_at(self, slope: float) -> float:
        """Return Σ weight·value^slope."""
        if slope not in self._totals:
            values = np.exp(slope * STEP * (self.first + np.arange(self.weights.size)))
            self._totals[slope] = float(self.weights.clip(0) @ values)
        return self._totals[slope]

    def __mul__(self, other: "Grouped") -> "Grouped":
        return Grouped(self.first + other.first, np.convolve(self.weights, other.weights))

    @cached_property
    def spectrum(self) -> Spectrum:
        """The weights as annual counts of ranges."""
        return Spectrum(np.exp(STEP * (self.first + np.arange(self.weights.size))), self.weights.clip(0), grouped=True)


def scale_between(before: tuple[float, float], after: tuple[float, float], slopes: Slopes) -> tuple[float, float]:
    """Return the logarithms of the factors on ranges and on counts that turn one spectrum into another.

    Each spectrum is given by its moments at two slopes. Both are matched.
    """
    low, high = slopes
    at_low, at_high = (math.log(new / old) for old, new in zip(before, after, strict=True))
    return (at_high - at_low) / (high - low), (high * at_low - low * at_high) / (high - low)
