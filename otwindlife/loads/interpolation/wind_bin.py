"""The runs of one wind speed: their levels of turbulence, and their response to shear and air density."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.loads.interpolation.levels import Level, levels_of, power_laws
from otwindlife.loads.run import Run
from otwindlife.loads.spectrum import Slopes
from otwindlife.wind.conditions import DENSITY, SHEAR

Air = tuple[float, float]
"""A shear exponent and an air density."""
_NEAR_LEVEL = 0.1  # in ln σu; a varied run farther from every base level would mix two effects
_REACH = 1.5  # in ln σu, beyond the varied levels; there the effects stop changing


@dataclass(frozen=True, eq=False)
class Response:
    """The logarithms of the factors on ranges and on counts, on a grid of ln σu, shear and density."""

    heights: Array
    shears: Array
    densities: Array
    table: Array

    def __call__(self, height: Array, shear: Array, density: Array) -> Array:
        """Interpolate linearly, and go on straight beyond the ends."""
        height = height.clip(self.heights[0] - _REACH, self.heights[-1] + _REACH)
        weights = map(_line_weights, (self.heights, self.shears, self.densities), (height, shear, density))
        return np.einsum("ni,nj,nk,ijkf->fn", *weights, self.table)


def _line_weights(nodes: Array, values: Array) -> Array:
    weights, rows = np.zeros((values.size, nodes.size)), np.arange(values.size)
    if nodes.size == 1:
        return weights + 1
    low = (np.searchsorted(nodes, values) - 1).clip(0, nodes.size - 2)
    weights[rows, low + 1] = (values - nodes[low]) / np.diff(nodes)[low]
    weights[rows, low] = 1 - weights[rows, low + 1]
    return weights


@dataclass(frozen=True, eq=False)
class WindBin:
    """The `levels` of turbulence in the `base` air, and the `response` that runs in other air show."""

    levels: list[Level]
    base: Air
    response: Response | None = None
    pooled: bool = False
    """Whether runs in different air were taken as seeds, since they form neither a grid nor a cross."""
    unpaired: bool = False
    """Whether some varied run was compared with base runs of other seeds."""

    @classmethod
    def of(cls, runs: Sequence[Run], slopes: Slopes) -> "WindBin":
        """Sort the runs of one wind speed."""
        by_air: dict[Air, list[Run]] = {}
        for run in runs:
            by_air.setdefault(air_of(run), []).append(run)
        cells = {air: levels_of(alike, slopes) for air, alike in by_air.items()}
        if len(cells) == 1:
            return cls(cells[air_of(runs[0])], air_of(runs[0]))

        def centrality(air: Air) -> tuple[float, ...]:
            in_line = sum(air[0] == shear or air[1] == density for shear, density in cells)
            return in_line, len(cells[air]), len(by_air[air]), -math.dist(air, (SHEAR, DENSITY))

        base = max(cells, key=centrality)
        shear, density = base
        levels = cells.pop(base)
        on_lines = all(
            {(other_shear, density), (shear, other_density)} <= by_air.keys() for other_shear, other_density in cells
        )
        distances = [abs(_offset(one, _nearest(one, levels))) for varied in cells.values() for one in varied]
        if not on_lines or max(distances) > _NEAR_LEVEL:
            return cls(levels_of(runs, slopes), base, pooled=True)
        unpaired = any(
            _partner(one, levels) is _nearest(one, levels) and len(_nearest(one, levels).runs) > len(one.runs)
            for varied in cells.values()
            for one in varied
        )
        return cls(levels, base, _response(levels, base, cells), unpaired=unpaired)


def air_of(run: Run) -> Air:
    """Return a run's shear and density."""
    return round(SHEAR if run.shear is None else run.shear, 3), round(run.density or DENSITY, 3)


def _offset(level: Level, base: Level) -> float:
    return math.log(level.sigma / base.sigma)


def _nearest(level: Level, levels: list[Level]) -> Level:
    return min(levels, key=lambda base: abs(_offset(level, base)))


def _partner(varied: Level, levels: list[Level]) -> Level:
    """Return the base runs that have the same seeds as `varied`, or else the whole nearest level."""
    base, seeds = _nearest(varied, levels), {run.seed for run in varied.runs}
    if None in seeds or not seeds <= {run.seed for run in base.runs}:
        return base
    return Level([run for run in base.runs if run.seed in seeds], base.slopes)


def _response(levels: list[Level], base: Air, cells: dict[Air, list[Level]]) -> Response:
    powers = power_laws(levels)

    def effect(varied: Level) -> tuple[float, ...]:
        partner, place = _partner(varied, levels), levels.index(_nearest(varied, levels))
        scales, offset = partner.scales(varied), _offset(varied, partner)
        ranges, counts = (0.0, 0.0) if scales is None else scales - powers[place + (offset > 0)] * offset
        return math.log(levels[place].sigma), ranges, counts

    effects = {air: np.transpose([effect(one) for one in varied]) for air, varied in cells.items()}
    heights = np.unique(np.concatenate([found[0] for found in effects.values()]))
    known = {air: np.transpose([np.interp(heights, found[0], f) for f in found[1:]]) for air, found in effects.items()}
    known[base] = np.zeros((heights.size, 2))
    shears, densities = (np.unique(values) for values in zip(*known, strict=True))
    table = np.empty((heights.size, shears.size, densities.size, 2))
    for (i, shear), (j, density) in product(enumerate(shears), enumerate(densities)):
        # Where the two were varied one at a time, their effects multiply.
        table[:, i, j] = known.get((shear, density), known[shear, base[1]] + known[base[0], density])
    return Response(heights, shears, densities, table)
