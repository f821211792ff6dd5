"""Roots and optima of one variable, found from brackets that the solvers look for themselves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import scipy

from otwindlife._support.errors import AnalysisError

_LARGE = 1e6  # an infinite index still has a sign


def rising_root(
    function: Callable[[float], float],
    start: float,
    bounds: tuple[float, float],
    step: float = 0.1,
    tolerance: float = 1e-10,
) -> float | None:
    """Return the root nearest `start` at which `function` rises through 0, or None if there is none within `bounds`."""

    @cache
    def value(x: float) -> float:
        return min(max(_number(function, x), -_LARGE), _LARGE)

    here = min(max(start, bounds[0]), bounds[1])
    direction = 1 if value(here) < 0 else -1
    while value(here) != 0:
        there = min(max(here + direction * step, bounds[0]), bounds[1])
        if there == here:
            return None
        if value(there) * value(here) < 0:
            return root_between(value, here, there, tolerance)
        here, step = there, 1.6 * step
    return here


def root_between(function: Callable[[float], float], first: float, second: float, tolerance: float) -> float:
    """Return a root between two points at which `function` has different signs, by the method of Chandrupatla.

    SciPy has such solvers too. But every study needs a root, and importing them takes longer than the whole analysis.
    """
    # `new` is the last point tried, and the root lies between it and `other`. `old` is the point that was dropped.
    new, other, at_new, at_other = first, second, function(first), function(second)
    share = 0.5
    while at_new != 0 and at_other != 0:
        least = (tolerance / 2 + 4e-16 * abs(new)) / abs(other - new)
        if least >= 0.5:
            break
        x = new + min(max(share, least), 1 - least) * (other - new)
        value = function(x)
        if (value < 0) == (at_new < 0):
            old, at_old = new, at_new
        else:
            old, at_old, other, at_other = other, at_other, new, at_new
        new, at_new = x, value
        place, height = (new - other) / (old - other), (at_new - at_other) / (at_old - at_other)
        share = 0.5
        if height * height < place and (1 - height) * (1 - height) < 1 - place:  # an inverse parabola is monotone here
            share = at_new / (at_other - at_new) * at_old / (at_other - at_old)
            share += (old - new) / (other - new) * at_new / (at_old - at_new) * at_other / (at_old - at_other)
    return float(new if abs(at_new) < abs(at_other) else other)


@dataclass(frozen=True)
class Optimum:
    """Where a function is least, and whether that is only because a bound stopped the search."""

    x: float
    on_bound: bool


def minimum(
    function: Callable[[float], float],
    start: float,
    bounds: tuple[float, float],
    step: float = 0.1,
    tolerance: float = 1e-6,
) -> Optimum:
    """Walk downhill from `start` until `function` rises again, and return the minimum in that bracket."""
    value = cache(lambda x: _number(function, x))

    def within(x: float) -> float:
        return min(max(x, bounds[0]), bounds[1])

    here = within(start)
    behind, ahead = sorted([within(here - step), within(here + step)], key=value, reverse=True)
    direction = math.copysign(1, ahead - behind)
    while value(ahead) < value(here):
        step *= 1.3
        behind, here, ahead = here, ahead, within(ahead + direction * step)
    found = scipy.optimize.minimize_scalar(
        value, bounds=sorted([behind, ahead]), method="bounded", options={"xatol": tolerance}
    )
    best = min([float(found.x), *(x for x in (behind, here, ahead) if x in bounds)], key=value)
    return Optimum(best, min(abs(best - bound) for bound in bounds) < 10 * tolerance)


def _number(function: Callable[[float], float], x: float) -> float:
    result = float(function(x))
    if math.isnan(result):
        raise AnalysisError("the search reached a point without a valid value; check the input's scale")
    return result
