"""The runs of one operating state as wind bins with levels of turbulence, and the cycles between those levels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.loads.exposure import Exposure
from otwindlife.loads.run import Run
from otwindlife.loads.spectrum import SECONDS_PER_YEAR, Grouped, scale_between
from otwindlife.wind.conditions import Conditions, SpeedGrid

_SAME_LEVEL = 1.03  # runs whose σu differ by less are seeds of one level


@dataclass(frozen=True, eq=False)
class Level:
    """The runs of one wind speed and turbulence level."""

    runs: list[Run]

    def mean(self, quantity: Callable[[Run], float]) -> float:
        """Return the mean over the runs, by their time."""
        return sum(quantity(run) * run.duration for run in self.runs) / sum(run.duration for run in self.runs)

    @cached_property
    def sigma(self) -> float:
        """The level's σu."""
        return self.mean(lambda run: run.sigma_u**4) ** 0.25

    @cached_property
    def moments(self) -> tuple[float, float]:
        """Σ n·range^m per second, at the two slopes whose damage is matched."""
        return self.mean(lambda run: run.moment(3)), self.mean(lambda run: run.moment(5))

    @cached_property
    def annual(self) -> Grouped:
        """The cycles of a year at this level."""
        ranges = np.concatenate([run.ranges for run in self.runs])
        counts = np.concatenate([run.counts for run in self.runs]) * (ranges > 1e-4 * ranges.max(initial=0))
        return Grouped.of(ranges, counts * SECONDS_PER_YEAR / sum(run.duration for run in self.runs))

    def powers(self, other: "Level") -> tuple[float, float]:
        """Return the powers of σu with which ranges and counts change from this level to `other`."""
        if other is self or min(*self.moments, *other.moments) == 0:
            return 1.0, 0.0
        ranges, counts = scale_between(self.moments, other.moments)
        span = math.log(other.sigma / self.sigma)
        return ranges / span, counts / span


@dataclass(frozen=True, eq=False)
class LevelGrid:
    """By wind speed, the levels in rising order."""

    bins: dict[float, list[Level]]

    @classmethod
    def of(cls, runs: Sequence[Run]) -> "LevelGrid":
        """Sort runs into their bins and levels."""
        bins = {}
        ordered = sorted(runs, key=lambda run: (run.wind_speed, run.sigma_u))
        for speed, alike in groupby(ordered, key=lambda run: run.wind_speed):
            levels: list[list[Run]] = []
            for run in alike:
                if levels and run.sigma_u < _SAME_LEVEL * levels[-1][-1].sigma_u:
                    levels[-1].append(run)
                else:
                    levels.append([run])
            bins[speed] = [Level(level) for level in levels]
        return cls(bins)

    @cached_property
    def grid(self) -> SpeedGrid:
        """The wind bins."""
        return SpeedGrid(np.array(list(self.bins), dtype=float))

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """By bin: ln σu of each level; and the two powers below the first level, between two, and above the last."""
        most = max(map(len, self.bins.values()))
        heights, powers = np.full((len(self.bins), most), np.inf), np.zeros((len(self.bins), most + 1, 2))
        for index, levels in enumerate(self.bins.values()):
            heights[index, : len(levels)] = np.log([level.sigma for level in levels])
            inner = [low.powers(high) for low, high in pairwise(levels)]
            powers[index, : len(levels) + 1] = [_outer_powers(levels), *inner, _outer_powers(levels[::-1])]
        return heights, powers

    def exposure(self, conditions: Conditions, only_above: bool = False) -> Exposure:
        """Move the two nearest levels of its bin to each row's σu. Rows outside the bins get no cycles."""
        heights, powers = self._tables
        sizes = np.isfinite(heights).sum(axis=1)
        place = np.searchsorted(self.grid.edges, conditions.speed, side="right") - 1
        row = np.flatnonzero((place >= 0) & (place < sizes.size) & (conditions.share > 0))
        place, height = place[row], np.log(np.maximum(conditions.sigma[row], 1e-3))
        segment = (heights[place] < height[:, None] - 1e-9).sum(axis=1)
        level = np.array([np.maximum(segment - 1, 0), np.minimum(segment, sizes[place] - 1)])
        below, above = distance = height - heights[place, level]
        upper = np.divide(below, below - above, out=np.zeros(row.size), where=level[0] != level[1]).clip(0, 1)
        ranges, counts = powers[place, segment].T[:, None] * np.maximum(distance, -4)
        weight = np.array([1 - upper, upper]) * conditions.share[row] * np.exp(counts)
        used = (weight > 0) & (segment == sizes[place]) if only_above else weight > 0
        return Exposure(
            conditions,
            [level.annual for levels in self.bins.values() for level in levels],
            row=np.array([row, row])[used],
            shape=((np.cumsum(sizes) - sizes)[place] + level)[used],
            log_factor=ranges[used].clip(-7, 7),
            weight=weight[used],
        )


def _outer_powers(levels: list[Level]) -> tuple[float, float]:
    """Return the power laws that continue beyond ``levels[0]``."""
    outer = levels[0]
    # Levels close together give the power of their noise, so look for one at least 10 % away.
    other = next((level for level in levels if abs(math.log(level.sigma / outer.sigma)) > 0.1), outer)
    ranges, counts = outer.powers(other)
    return (ranges, counts) if 4 * ranges + counts > 0 else (0.0, 0.0)  # more turbulence never means less damage
