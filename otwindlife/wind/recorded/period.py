"""Records with the share of a year that each stands for, gathered into cells so that loads are quick to add up.

A cell is 0.25 m/s by 2.5 % of σu by 0.025 kg/m³. It has the mean speed of its records and the σu with their fourth
moment, so that the sum over the cells is the sum over the records.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife.wind.measured.turbulence import bin_of
from otwindlife.wind.recorded.cleaning import Mask, Valid
from otwindlife.wind.recorded.months import Months
from otwindlife.wind.rose import sector_of
from otwindlife.wind.rules import Rule, limits_of

_SPEED_STEP, _SIGMA_STEP, _LEAST_SIGMA = 0.25, 0.025, 0.02
_DENSITY_STEP = 0.025
_CURVE_STEP = 2  # cells in a bin of the power curve


class Cells(NamedTuple):
    """The time in one state. `arc` is the place among the arcs that were asked for."""

    speed: Array
    sigma: Array
    share: Array
    arc: NDArray[np.intp]
    load: Array
    density: Array | None


@dataclass(frozen=True, eq=False)
class Sorted:
    """Valid records with their months and their cells."""

    records: Valid
    months: Months
    cell: NDArray[np.intp]
    speed_cell: NDArray[np.intp]
    """For each cell, its place on the axis of speed."""

    @classmethod
    def of(cls, records: Valid, months: Months) -> "Sorted":
        """Find each record's cell."""
        height = (np.log(np.maximum(records.sigma / _LEAST_SIGMA, 1)) / _SIGMA_STEP).astype(np.int32)
        if records.density is not None:
            air = ((records.density - records.density.min()) / _DENSITY_STEP).astype(np.int32)
            height = height * (air.max() + 1) + air
        levels = int(height.max()) + 1
        place = (records.speed / _SPEED_STEP + 1e-9).astype(np.intp) * levels + height
        used = np.bincount(place) > 0
        return cls(records, months, (np.cumsum(used) - 1)[place], np.flatnonzero(used) // levels)

    @property
    def bins(self) -> NDArray[np.intp]:
        """For each cell, its 1 m/s bin."""
        return bin_of((self.speed_cell + 0.5) * _SPEED_STEP)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """The records of each cell in two rows: standing, and running."""
        size = self.speed_cell.size
        return np.bincount(self.cell + size * self.records.running, minlength=2 * size).reshape(2, size)

    @cached_property
    def power_curve(self) -> tuple[Array, Array] | None:
        """The mean speed and the mean power of the running records, in bins of 0.5 m/s."""
        records = self.records
        if records.power is None or not (used := records.running & np.isfinite(records.power)).any():
            return None
        # Records that do not count go to a bin of their own, which is quicker than to pick the others.
        place = (self.speed_cell // _CURVE_STEP + 1)[self.cell]
        place[~used] = 0
        count, speed, power = (np.bincount(place, one)[1:] for one in (None, records.speed, records.power))
        return speed[count > 0] / count[count > 0], np.maximum(power[count > 0] / count[count > 0], 0)


@dataclass(frozen=True, eq=False)
class Period:
    """A calendar year, or the mean year. `days` is the time that each month's records stand for in a year of it."""

    source: Sorted
    days: Array
    _known: dict[Any, Any] = field(default_factory=dict)

    @cached_property
    def _rows(self) -> slice:
        used = np.flatnonzero(self.days)
        return slice(self.source.months.first[used[0]], self.source.months.first[used[-1] + 1])

    def _shares(self) -> Array:
        counts, used = np.diff(self.source.months.first), np.flatnonzero(self.days)
        span = slice(used[0], used[-1] + 1)
        return np.repeat((self.days / 365 / np.maximum(counts, 1))[span], counts[span])

    def _column(self, name: str) -> Any:
        values = getattr(self.source.records, name)
        return None if values is None else values[self._rows]

    def _once(self, key: Any, make: Any) -> Any:
        if key not in self._known:
            if len(self._known) > 16:  # a search tries many rules
                self._known.clear()
            self._known[key] = make()
        return self._known[key]

    def _running(self, rules: Sequence[Rule], rows: slice) -> Mask:
        records = self.source.records
        running, direction = records.running[rows], None if records.direction is None else records.direction[rows]
        for rule in (rule for rule in rules if not rule.power):
            running = running & ~rule.holds(records.speed[rows], direction)
        return running

    def cells(self, rules: tuple[Rule, ...] = (), starts: tuple[float, ...] = ()) -> dict[bool, Cells]:
        """Return the cells in which the turbine runs, under True, and stands. Arcs begin at the directions `starts`."""
        return self._once(("cells", rules, starts), lambda: self._cells(rules, starts))

    def _cells(self, rules: tuple[Rule, ...], starts: tuple[float, ...]) -> dict[bool, Cells]:
        speed, direction, density = map(self._column, ("speed", "direction", "density"))
        loads = np.unique([1.0, *(rule.load for rule in rules if rule.load)])
        kind = self._running(rules, self._rows).astype(np.intp)  # 0 for standing, and then one for each load factor
        if loads.size > 1:
            kind *= 1 + np.searchsorted(loads, limits_of(rules, speed, direction).load)
        shape = (loads.size + 1, max(len(starts), 1), self.source.speed_cell.size)
        if len(starts) > 1:
            kind = kind * shape[1] + (np.searchsorted(starts, direction, side="right") - 1) % shape[1]
        place, shares = kind * shape[2] + self.source.cell[self._rows], self._shares()
        fourth = shares * np.square(np.square(self._column("sigma")))
        time = np.bincount(place, shares)
        used = np.flatnonzero(time != 0)
        time, moment = time[used], np.bincount(place, fourth)[used]
        kinds, arc, cell = np.unravel_index(used, shape)
        lowest = self.source.speed_cell[cell] * _SPEED_STEP
        found = Cells(
            speed=np.maximum(np.bincount(place, shares * speed)[used] / time, lowest) + 1e-9,
            sigma=(moment / time) ** 0.25,
            share=time.astype(float),
            arc=arc,
            load=np.append(1.0, loads)[kinds],
            density=None if density is None else np.bincount(place, fourth * density)[used] / moment,
        )
        standing = np.count_nonzero(kinds == 0)  # these cells come first
        return {
            runs: Cells(*(None if one is None else one[part] for one in found))  # type: ignore[arg-type]
            for runs, part in ((True, slice(standing, None)), (False, slice(standing)))
        }

    def events(self, rules: tuple[Rule, ...] = ()) -> dict[str, tuple[Array, Array]]:
        """Return the speeds at the starts and at the stops, and how often each counts in a year."""
        return self._once(("events", rules), lambda: self._events(rules))

    def _events(self, rules: tuple[Rule, ...]) -> dict[str, tuple[Array, Array]]:
        records, first = self.source.records, self.source.months.first
        start = max(self._rows.start - 1, 0)
        running = self._running(rules, slice(start, self._rows.stop))
        after = np.flatnonzero(running[1:] != running[:-1]) + 1
        month = np.searchsorted(first, start + after, side="right") - 1
        counts = self.days[month] / self.source.months.recorded[month]
        speed, starting = records.speed[start + after], running[after]
        return {"start": (speed[starting], counts[starting]), "stop": (speed[~starting], counts[~starting])}

    def energy(self, rules: Sequence[Rule], edges: Array, sectors: int, curve: Any = None) -> Array | None:
        """Return the mean power that each sector and range of speeds gives, by default by the records' own curve."""
        knots = self.source.power_curve if curve is None else np.transpose(curve)
        if knots is None:
            return None
        speed, direction = self._column("speed"), self._column("direction")
        power = self._once(("power", curve), lambda: np.where(self._column("running"), np.interp(speed, *knots), 0))
        if rules:
            power = np.minimum(power, np.max(knots[1]) * limits_of(rules, speed, direction).power)
        place = np.searchsorted(edges[1:-1], speed, side="right")
        if sectors > 1:
            place += sector_of(direction, sectors) * (edges.size - 1)
        return np.bincount(place, power * self._shares(), sectors * (edges.size - 1)).reshape(sectors, -1).astype(float)


def turbulence_by(cells: Cells, group: NDArray[np.intp]) -> Array:
    """Return, for each group of cells, the σu with its fourth moment."""
    time, moment = (np.bincount(group, cells.share * weight) for weight in (1, cells.sigma**4))
    return (moment / np.maximum(time, 1e-300)) ** 0.25


def at_quantile(cells: Cells, quantile: Array, usual: Cells | None) -> Cells:
    """Return the cells with the 90 % quantile of their 1 m/s bins.

    Where they are a part of the `usual` cells, such as a sector, the quantile is scaled by the turbulence of that part.
    """
    if not cells.share.size:
        return cells
    bins = bin_of(cells.speed)
    sigma = quantile[bins]
    if usual is not None:
        group = cells.arc * quantile.size + bins
        sigma = sigma * turbulence_by(cells, group)[group] / turbulence_by(usual, bin_of(usual.speed))[bins]
    keys = (cells.arc * 1000 + (cells.speed / _SPEED_STEP).astype(np.intp)) * 10_000 + (cells.load * 1000).astype(int)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    share = np.bincount(which, cells.share).astype(float)
    speed, density = (
        None if one is None else np.bincount(which, cells.share * one) / share for one in (cells.speed, cells.density)
    )
    assert speed is not None
    return Cells(speed, sigma[first], share, cells.arc[first], cells.load[first], density)
