"""Where failure is likely: the points of standard normal space around which to integrate."""

from dataclasses import dataclass

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.reliability.conditional.points import sobol_normals
from otwindlife.reliability.conditional.space import UNDEFINED, StandardSpace
from otwindlife.reliability.quadrature.scores import NoQuadrature

_STEPS, _HELD_STEPS = 14, 4
_DIFFERENCE = 0.02  # wide enough for a g that is rounded
_LONGEST_STEP = 3.0
_OVERSHOOT = 0.03
_SCOUTS = 512
_ON_AXES = (-4.5, -2.5, 2.5, 4.5)
_FARTHEST = 10.0
_NEGLIGIBLE = 1e-5  # a point's density beside that of the nearest
_MOST_REGIONS = 48


@dataclass(frozen=True)
class Region:
    """A point just across the limit surface, and its density beside that of the nearest such point at its time."""

    centre: Array
    importance: float


def search_calls(space: StandardSpace) -> int:
    """Return about how many calls a thorough search takes at one time."""
    return 2 * _SCOUTS + _STEPS * (len(_ON_AXES) * space.size + 9) * (space.size + 2)


def search_times(space: StandardSpace, years: int) -> list[int]:
    """Return the times that stand for all: some spread over the life, and the one at which g is least."""
    if not space.state.time:
        return [0]
    origin = np.zeros((1, space.size))
    weakest = min(range(years + 1), key=lambda time: space.margin(origin, time)[0])
    return sorted({0, 1, years // 8, years // 4, years // 2, years, weakest}, reverse=True)


def find_regions(space: StandardSpace, times: list[int], thorough: bool = True) -> list[Region]:
    """Return enough centres that no likely failure, at any of `times`, lies far from all of them."""
    regions: list[Region] = []
    for time in times:
        points = points_across(space, time, thorough)
        squares = (points**2).sum(axis=1)
        nearest = squares.min(initial=np.inf)
        importance = np.exp((nearest - squares) / 2)
        left = importance > _NEGLIGIBLE
        while left.any():
            for region in regions:
                # The logarithm of the variance that a point adds, if the samples are drawn around this centre.
                variance = region.centre @ region.centre / 2 - points @ region.centre - squares / 2
                left &= variance > 1 - nearest
            if left.any():
                best = np.flatnonzero(left)[0]
                regions.append(Region(points[best], float(importance[best])))
            if len(regions) > _MOST_REGIONS:
                raise NoQuadrature(f"failure lies in more than {_MOST_REGIONS} regions")
    return regions


def points_across(space: StandardSpace, time: float, thorough: bool = True) -> Array:
    """Return points on the other side of the limit surface than the origin, the nearest first."""
    origin = np.zeros((1, space.size))
    safe = space.margin(origin, time)[0] > 0

    def across(points: Array) -> Array:
        found = points[(space.margin(points, time) > 0) != safe] if len(points) else points
        return found[np.argsort((found**2).sum(axis=1))]

    starts, held, seen = origin, np.zeros(origin.shape, dtype=bool), origin[:0]
    if thorough:
        scouts = sobol_normals(1, _SCOUTS, space.size, (0,))[0] * np.linspace(1, 3.5, _SCOUTS)[:, None]
        seen = across(scouts)
        seen = across(np.vstack([seen, *(share * seen[:32] for share in np.linspace(0.3, 0.95, 14))]))
        # A start on an axis is first held there, which finds what lies behind a jump of g or a rare discrete value.
        on_axes = np.vstack([place * np.eye(space.size) for place in _ON_AXES])
        starts = np.vstack([origin, seen[:8], on_axes])
        held = np.vstack([np.zeros((len(starts) - len(on_axes), space.size), dtype=bool), on_axes != 0])
    trials = _descend(space, time, starts, held, 1.0 if safe else -1.0)
    points = np.vstack([seen, across(trials)])
    lengths = np.linalg.norm(points, axis=1)
    return points[np.argsort(lengths)[: np.count_nonzero(lengths < _FARTHEST)]]


def _descend(space: StandardSpace, time: float, u: Array, held: np.ndarray, side: float) -> Array:
    """Return the aim of each step of Hasofer, Lind, Rackwitz and Fiessler's iteration, from all starts at once."""
    moves, trials = np.vstack([np.zeros(space.size), _DIFFERENCE * np.eye(space.size)]), []
    for step in range(_STEPS):
        values = space.margin((u[:, None] + moves).reshape(-1, space.size), time).reshape(len(u), -1)
        values = side * np.where(values == UNDEFINED, np.nan, values)
        fixed = held & ((step < _HELD_STEPS) | ~space.continuous)
        slope = np.where(fixed | ~space.continuous, 0, values[:, 1:] - values[:, :1]) / _DIFFERENCE
        scale = np.abs(slope).max(axis=1, keepdims=True)  # so that the squares neither overflow nor vanish
        length = np.linalg.norm(slope / scale, axis=1, keepdims=True)
        unit, distance = slope / scale / length, values[:, :1] / scale / length
        aim = np.where(fixed, u, ((unit * u).sum(axis=1, keepdims=True) - distance) * unit)
        usable = np.isfinite(aim).all(axis=1, keepdims=True) & np.isfinite(unit).all(axis=1, keepdims=True)
        move = np.where(usable, aim - u, np.where(fixed, 0, -0.15 * u))
        move /= np.maximum(np.linalg.norm(move, axis=1, keepdims=True) / _LONGEST_STEP, 1)
        trials.append(np.where(usable, u + move - _OVERSHOOT * unit, u))
        u = u + (move if step < _STEPS // 2 else 0.6 * move)  # shorter steps calm an iteration that swings
    return np.vstack(trials)
