"""How the runs of one operating state give a year's cycles: by the climate's wind bins, or by stated counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.loads.exposure import Exposure
from otwindlife.loads.interpolation.levels import grouped, power_laws
from otwindlife.loads.interpolation.wind_bin import Air, Response, WindBin
from otwindlife.loads.run import Run
from otwindlife.loads.spectrum import SECONDS_PER_YEAR, Grouped, Slopes
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import Conditions, SpeedGrid

_ROUNDING = 2e-3  # in ln σu; so near an outer level, nothing is extrapolated


def weighted_cells(runs: Sequence[Run]) -> list[list[int]]:
    """Return the numbers of the runs in each cell whose time their weights share out.

    Where the runs of a cell state different hours or counts, those have shared it out already.
    """
    cells: dict[str, list[int]] = {}
    for index, run in enumerate(runs):
        cells.setdefault(f"{run.state} {run.wind_speed} {run.sigma_u}", []).append(index)

    def is_weighted(alike: list[Run]) -> bool:
        return len({run.weight for run in alike}) > 1 and len({(run.hours, run.per_year) for run in alike}) == 1

    return [own for own in cells.values() if is_weighted([runs[index] for index in own])]


@dataclass(frozen=True, eq=False)
class BinnedState:
    """Production or idling in wind bins, whose time comes from the climate."""

    name: str
    bins: dict[float, WindBin]

    @classmethod
    def of(cls, runs: Sequence[Run], slopes: Slopes) -> "BinnedState":
        """Sort the runs of one state into their bins."""
        by_speed = groupby(sorted(runs, key=lambda run: run.wind_speed), key=lambda run: run.wind_speed)
        return cls(runs[0].state, {speed: WindBin.of(list(alike), slopes) for speed, alike in by_speed})

    @cached_property
    def grid(self) -> SpeedGrid:
        """The wind bins."""
        return SpeedGrid(np.array(list(self.bins), dtype=float))

    @cached_property
    def responses(self) -> list[Response]:
        """Each bin's response to shear and density, or else that of the nearest bin. Empty if no bin has one."""
        known = {speed: one.response for speed, one in self.bins.items() if one.response}
        return [known[min(known, key=lambda other: abs(other - speed))] for speed in self.bins if known]

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """By bin: ln σu of each level, and the power laws around them."""
        most = max(len(one.levels) for one in self.bins.values())
        heights, powers = np.full((len(self.bins), most), np.inf), np.zeros((len(self.bins), most + 1, 2))
        for index, one in enumerate(self.bins.values()):
            heights[index, : len(one.levels)] = np.log([level.sigma for level in one.levels])
            powers[index, : len(one.levels) + 1] = power_laws(one.levels)
        return heights, powers

    def exposure(self, climate: Climate, sectors: int = 0) -> Exposure:
        """Move the two nearest levels of its bin to each row of the conditions. Rows outside the bins get no cycles."""
        conditions = climate.conditions(self.grid, self.name, sectors=sectors)
        heights, powers = self._tables
        sizes = np.isfinite(heights).sum(axis=1)
        place = np.searchsorted(self.grid.edges, conditions.speed, side="right") - 1
        row = np.flatnonzero((place >= 0) & (place < sizes.size) & (conditions.share > 0))
        place, height = place[row], np.log(np.maximum(conditions.sigma[row], 1e-3))
        segment = (heights[place] < height[:, None] - 1e-9).sum(axis=1)
        level = np.array([np.maximum(segment - 1, 0), np.minimum(segment, sizes[place] - 1)])
        below, above = distance = height - heights[place, level]
        between = level[0] != level[1]
        upper = np.divide(below, below - above, out=np.zeros(row.size), where=between).clip(0, 1)
        scales = powers[place, segment].T[:, None] * np.maximum(distance, -4)
        ranges, counts = scales + self._air_scales(conditions, row, place, height)[:, None]
        ranges += np.log(np.broadcast_to(conditions.load_factor, conditions.speed.shape)[row])
        weight = np.array([1 - upper, upper]) * conditions.share[row] * np.exp(counts)
        beyond, used = np.zeros(conditions.speed.size), weight > 0
        beyond[row] = np.sign(below) * (~between & (np.abs(below) > _ROUNDING))
        return Exposure(
            conditions,
            [level.annual for one in self.bins.values() for level in one.levels],
            row=np.array([row, row])[used],
            shape=((np.cumsum(sizes) - sizes)[place] + level)[used],
            log_factor=ranges[used].clip(-7, 7),
            weight=weight[used],
            beyond=beyond,
        )

    @cached_property
    def _constant_scales(self) -> dict[Air, Array]:
        return {}

    def _air_scales(self, conditions: Conditions, row: Any, place: Any, height: Array) -> Array:
        """Return the logarithms of the factors on ranges and on counts that shear and density give each row."""
        shear, density = conditions.shear, conditions.density
        if np.ndim(shear) == np.ndim(density) == 0 and all(one.heights.size == 1 for one in self.responses):
            air, bins = (float(shear), float(density)), np.arange(len(self.bins))
            if air not in self._constant_scales:  # the usual case: one value for each bin
                self._constant_scales[air] = self._scales(bins, np.zeros(bins.size), *np.outer(air, np.ones(bins.size)))
            return self._constant_scales[air][:, place]
        return self._scales(
            place, height, *(np.broadcast_to(one, conditions.speed.shape)[row] for one in (shear, density))
        )

    def _scales(self, place: Any, height: Array, shear: Array, density: Array) -> Array:
        scales = np.zeros((2, place.size))
        for index, (one, response) in enumerate(zip(self.bins.values(), self.responses, strict=False)):
            own = np.flatnonzero(place == index)
            if not np.all((shear[own] == one.base[0]) & (density[own] == one.base[1])):
                scales[:, own] = response(height[own], shear[own], density[own])
                if response is not one.response:  # a neighbour's effects count from this bin's own base
                    scales[:, own] -= response(height[own], *np.outer(one.base, np.ones(own.size)))
        return scales


@dataclass(frozen=True, eq=False)
class CountedState:
    """An event, or a state whose runs have their hours. Each run counts as often as it says."""

    name: str
    runs: Sequence[Run]

    @cached_property
    def repeats(self) -> Array:
        """How often each run counts in a year. Weights share out the total of runs with the same wind and count."""
        repeats = np.array([run.times_a_year for run in self.runs], dtype=float)
        weights = np.array([run.weight or 1.0 for run in self.runs])
        for own in weighted_cells(self.runs):
            repeats[own] *= weights[own] / weights[own].mean()
        return repeats

    @cached_property
    def _shapes(self) -> list[Grouped]:
        return [grouped([run], [1.0]) for run in self.runs]

    def _at_own_speeds(self, speeds: Array, counts: Array) -> Array:
        """Give each counted event to the runs at the nearest wind speed, which share it as they share their total."""
        weights, own = self.repeats + 1e-12, np.array([run.wind_speed for run in self.runs], dtype=float)
        if not np.isfinite(own).all():
            return counts.sum() * weights / weights.sum()
        distinct, cell = np.unique(own, return_inverse=True)
        totals = np.bincount(np.searchsorted((distinct[1:] + distinct[:-1]) / 2, speeds), counts, distinct.size)
        return totals[cell] * weights / np.bincount(cell, weights)[cell]

    def exposure(self, climate: Climate, sectors: int = 0) -> Exposure:
        """Return the runs' cycles. The climate may give an event another total, and spreads it over its rose."""
        repeats, total = self.repeats, climate.events().get(self.name)
        if self.runs[0].is_event and (counted := climate.counted_events(self.name)) is not None:
            repeats = self._at_own_speeds(*counted)
        if total is not None and self.runs[0].is_event:
            repeats = total * (repeats / repeats.sum() if repeats.any() else np.full(repeats.size, 1 / repeats.size))
        speed, sigma, duration = np.transpose([(run.wind_speed, run.sigma_u, run.duration) for run in self.runs])
        directions, shares = climate.directions(sectors)
        run, weight = np.tile(np.arange(speed.size), shares.size), np.outer(shares, repeats).ravel()
        direction = np.repeat(directions, speed.size) if sectors else None
        time, row = weight * duration[run] / SECONDS_PER_YEAR, np.flatnonzero(weight)
        conditions = Conditions(speed[run], sigma[run], time, state=self.name, direction=direction)
        return Exposure(
            conditions, self._shapes, row, shape=run[row], log_factor=np.zeros(row.size), weight=weight[row]
        )
