"""An annual maximum as a rising curve over the standard normal score, which is also a native OpenTURNS distribution."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import openturns as ot
from scipy.special import log_ndtr, ndtri_exp

from otwindlife._support.aliases import Array

NAME = "AnnualMaximum"
"""The name by which such an OpenTURNS distribution is known again, also after pickling."""
SCORES = np.linspace(-9.0, 12.0, 841)
"""Nodes that give a smooth curve to about six digits."""
_REACH = 8.5  # the scores that OpenTURNS can tell from 0 and 1
_GAUSS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True, eq=False)
class Rising:
    """A monotone cubic through three or more nodes, which goes on as a straight line.

    Between the nodes it is SciPy's ``PchipInterpolator``. That takes longer to import than a study takes to run.
    """

    x: Array
    y: Array

    @cached_property
    def _chords(self) -> Array:
        return np.diff(self.y) / np.diff(self.x)

    @cached_property
    def slopes(self) -> Array:
        """At each node: a weighted harmonic mean of the chords beside it, and 0 where they differ in sign."""
        steps, chords = np.diff(self.x), self._chords
        before, after = 2 * steps[1:] + steps[:-1], steps[1:] + 2 * steps[:-1]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            mean = (before + after) / (before / chords[:-1] + after / chords[1:])
        inner = np.where(np.sign(chords[:-1]) * np.sign(chords[1:]) > 0, mean, 0.0)
        return np.concatenate([[_end_slope(steps, chords)], inner, [_end_slope(steps[::-1], chords[::-1])]])

    @cached_property
    def _pieces(self) -> Array:
        """The start and the four coefficients of each piece, from the line before the nodes to that after them."""
        steps, chords, left = np.diff(self.x), self._chords, self.slopes[:-1]
        bend = (left + self.slopes[1:] - 2 * chords) / steps
        cubics = [self.x[:-1], self.y[:-1], left, (chords - left) / steps - bend, bend / steps]
        first, last = ([self.x[end], self.y[end], chords[end], 0, 0] for end in (0, -1))
        return np.column_stack([first, np.array(cubics), last])

    def __call__(self, x: Array) -> Array:
        start, value, slope, square, cube = self._pieces.take(np.searchsorted(self.x, x, side="right"), axis=1)
        offset = x - start
        inside = np.where(np.isinf(offset), 0.0, offset)  # the lines have no higher terms, and 0 times ∞ is NaN
        return value + offset * (slope + inside * (square + inside * cube))


def _end_slope(steps: Array, chords: Array) -> float:
    """Return the slope of a parabola through the first three nodes, held so that the first piece is monotone."""
    slope = ((2 * steps[0] + steps[1]) * chords[0] - steps[0] * chords[1]) / (steps[0] + steps[1])
    low, high = sorted([0.0, 3 * chords[0]])
    return float(min(max(slope, low), high))


@dataclass(frozen=True, eq=False)
class QuantileCurve:
    """`value` gives the quantile at a standard normal score, and `score` is its inverse.

    A distribution that is written in Python would be too slow to simulate. This one is evaluated by OpenTURNS alone,
    and quadrature reads its nodes back.
    """

    value: Rising
    score: Rising

    @classmethod
    def through(cls, scores: Array, values: Array) -> "QuantileCurve":
        """Return the curve through rising `scores`. Where `values` stand still, as at a bound, it rises very little."""
        values = np.maximum.accumulate(values)
        steps = np.maximum(np.diff(values), 1e-13 * np.maximum(np.abs(values[1:]), np.abs(values[:-1])) + 1e-200)
        if not np.array_equal(steps, np.diff(values)):
            values = values + np.append(0, np.cumsum(steps - np.diff(values)))
        return cls(Rising(scores, values), Rising(values, scores))

    @classmethod
    def of(cls, distribution: ot.Distribution) -> "QuantileCurve | None":
        """Return the curve that made `distribution`, or None for any other distribution."""
        if not is_curve(distribution):
            return None
        table = ot.Distribution(distribution).getImplementation().getFunction().getEvaluation().getImplementation()
        return cls.through(np.array(table.getLocations()), np.ravel(table.getValues()))

    def distribution(self) -> ot.Distribution:
        """Return the curve of a standard normal variable."""
        beyond = SCORES[(self.value.x[0] - 0.01 > SCORES) | (self.value.x[-1] + 0.01 < SCORES)]
        scores = np.sort(np.append(self.value.x, beyond))
        whole = self.through(scores, self.value(scores)).value
        function = ot.Function(ot.PiecewiseHermiteEvaluation(scores, whole.y[:, None], whole.slopes[:, None]))
        ends = np.array([-_REACH, _REACH])
        # Stating the ends says that the function is monotone, which spares OpenTURNS a search for its extremes.
        result = ot.Distribution(ot.CompositeDistribution(function, ot.Normal(), ends, whole(ends)))
        result.setName(NAME)
        result.setDescription(["F"])
        return result

    def moments(self) -> tuple[float, float]:
        """Return the mean and the standard deviation."""
        nodes, weights = _GAUSS
        widths = np.diff(self.value.x)[:, None]
        scores = self.value.x[:-1, None] + widths * (1 + nodes) / 2
        chances = (widths * weights * np.exp(-(scores**2) / 2)).ravel()
        values = self.value(scores.ravel())
        mean = float(np.average(values, weights=chances))
        return mean, math.sqrt(np.average((values - mean) ** 2, weights=chances))

    def scaled(self, factor: float, shift: float = 0.0) -> "QuantileCurve":
        """Return the curve of ``factor * X + shift``, for a positive factor."""
        return self.through(self.value.x, factor * self.value.y + shift)

    def maximum(self, years: int) -> "QuantileCurve":
        """Return the curve of the largest value of independent years."""
        scores = ndtri_exp(years * log_ndtr(self.value.x))
        kept = np.append(scores[1:] > SCORES[0], True) & (np.diff(scores, append=np.inf) > 0)
        if np.diff(scores[kept]).max() < 0.1:
            return self.through(scores[kept], self.value.y[kept])
        extra = SCORES[np.abs(SCORES[:, None] - scores[kept]).min(axis=1) > 0.02]
        values = np.append(self.value.y[kept], self.value(ndtri_exp(log_ndtr(extra) / years)))
        scores = np.append(scores[kept], extra)
        return self.through(np.sort(scores), values[np.argsort(scores)])


def apart_from_curves(distribution: ot.Distribution) -> tuple[ot.Distribution, ot.Function] | None:
    """Return a distribution with normal scores in place of its curves, and the function that puts the curves back.

    OpenTURNS's own transformation would invert a curve's distribution function at every point, 100 times more slowly.
    """
    marginals = [distribution.getMarginal(index) for index in range(distribution.getDimension())]
    if not any(map(is_curve, marginals)):
        return None
    size = len(marginals)
    parts = [ot.LinearFunction([0.0] * size, [0.0], ot.Matrix([row])) for row in np.eye(size).tolist()]
    for index, marginal in enumerate(marginals):
        if is_curve(marginal):
            parts[index] = ot.ComposedFunction(marginal.getImplementation().getFunction(), parts[index])
            marginals[index] = ot.Normal()
    copula = ot.IndependentCopula(size) if distribution.hasIndependentCopula() else distribution.getCopula()
    return ot.Distribution(ot.JointDistribution(marginals, copula)), ot.Function(ot.AggregatedFunction(parts))


def is_curve(distribution: ot.Distribution) -> bool:
    """Return whether a `QuantileCurve` made this distribution."""
    if distribution.getName() != NAME:
        return False
    return bool(ot.Distribution(distribution).getImplementation().getClassName() == "CompositeDistribution")
