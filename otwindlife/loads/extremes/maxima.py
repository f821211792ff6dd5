"""The largest loads of many runs, sorted by wind speed and turbulence level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.interpolation.wind_bin import WindBin
from otwindlife.loads.run import Extremes, Run
from otwindlife.loads.spectrum import HOURS_PER_YEAR, WELD
from otwindlife.wind.conditions import PRODUCTION

SIDES = {"maximum": 1, "minimum": -1}
PERIOD = 600.0
"""The seconds for which a mean wind speed holds."""
UNKNOWN_SIGMA = 1.0
"""Stands for σu in runs that state none."""
_WIDEST_STEP = 5.0  # m/s, between two bins


@dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one wind speed and turbulence level. With a `sign` of -1, every load is turned round."""

    speed: float
    sigma: float
    runs: Sequence[Run]
    sign: int
    label: str

    @cached_property
    def extremes(self) -> list[Extremes]:
        """Of each run."""
        return [run.extremes for run in self.runs if run.extremes]

    @cached_property
    def maxima(self) -> Array:
        """Of each run."""
        return np.array([one.maximum if self.sign > 0 else -one.minimum for one in self.extremes])

    @cached_property
    def durations(self) -> Array:
        """Of each run, in periods of ten minutes."""
        return np.array([run.duration for run in self.runs]) / PERIOD

    @cached_property
    def shares(self) -> Array:
        """Each run's share of the cell's time."""
        hours = np.array([run.duration if run.hours is None else run.hours for run in self.runs])
        weights = np.array([run.weight or math.nan for run in self.runs])
        if np.isnan(weights).any():
            weights = hours
        elif self.runs[0].hours is not None:
            weights = weights * hours
        return weights / weights.sum()

    @property
    def stated_share(self) -> float:
        """The share of a year that the runs' hours give."""
        return sum(run.hours or 0 for run in self.runs) / HOURS_PER_YEAR


@dataclass(frozen=True, eq=False, repr=False)
class Maxima:
    """The largest, or the least, load of each run of production. `extrapolate` takes it.

    Make one with `from_table`, with `read_maxima`, or with `of` from a channel of a load set.

    Parameters
    ----------
    runs : sequence of Run
        With their extremes. Only those of production, at the base shear and density, count.
    extreme : {"maximum", "minimum"}
        A minimum is turned round, so that the load is minus the channel.
    unit, name : str
        For the report.
    has_sigma : bool
        Whether the σu of the runs is known.
    notes : sequence of str
        Warnings for everyone who uses them.

    See Also
    --------
    extrapolate, read_maxima

    Examples
    --------
    >>> Maxima.from_table([8, 8, 10, 10], [51.0, 54.0, 63.0, 61.0], unit="MN·m")
    maxima: 4 maxima at 2 wind speeds
    """

    runs: Sequence[Run]
    extreme: str = field(default="maximum", kw_only=True)
    unit: str | None = field(default=None, kw_only=True)
    name: str = field(default="maxima", kw_only=True)
    has_sigma: bool = field(default=True, kw_only=True)
    notes: Sequence[str] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "extreme", checks.choice("extreme", self.extreme, SIDES))
        production = tuple(run for run in self.runs if run.state == PRODUCTION and run.hours != 0)
        if not production:
            raise InputError(f"{self.name} has no run in the state production, and only those are extrapolated")
        if any(run.extremes is None for run in production):
            raise InputError(f"{self.name} holds cycles, and no maxima; give the load files, or a table of maxima")
        for name in ("hours", "weight"):
            lacking = [run for run in production if getattr(run, name) is None]
            if 0 < len(lacking) < len(production):
                raise InputError(f"{lacking[0].place or 'a run'} has no {name}; give it for all runs, or none")
        if windless := [run for run in production if math.isnan(run.wind_speed)]:
            raise InputError(f"{windless[0].place or 'a run'} has no wind_speed; maxima are fitted by wind speed")
        object.__setattr__(self, "runs", production)
        if not self.by_hours:
            _refuse_gaps(self.speeds, self.name)
        elif (total := sum(cell.stated_share for cell in self.cells)) > 1.01:
            raise InputError(f"the runs have {total * HOURS_PER_YEAR:,.6g} hours, more than a year; give hours a year")
        self._refuse_thin_cells()

    @classmethod
    def of(cls, loads: CycleDatabase, extreme: str = "maximum") -> "Maxima":
        """Return the maxima, or the minima, of one channel of a load set."""
        checks.instance("loads", loads, CycleDatabase, "one channel of a load set, or Maxima")
        return cls(loads.runs, extreme=extreme, unit=loads.unit, name=loads.name, notes=loads.cautions)

    @classmethod
    def from_table(
        cls,
        wind_speed: ArrayLike,
        values: ArrayLike,
        *,
        sigma_u: ArrayLike | None = None,
        duration: float = PERIOD,
        extreme: str = "maximum",
        unit: str | None = None,
        name: str = "maxima",
    ) -> "Maxima":
        """Return the maxima of a table with a row for each run of `duration` seconds. Speeds and σu are in m/s."""
        speeds, loads = checks.array("wind_speed", wind_speed), checks.array("values", values)
        checks.whole("the number of maxima", loads.size, most=limits.RUNS)
        sigmas = np.full(speeds.size, UNKNOWN_SIGMA) if sigma_u is None else checks.array("sigma_u", sigma_u)
        if not speeds.size == loads.size == sigmas.size:
            raise InputError("give one wind_speed for each value, and one sigma_u if there are any")
        runs = [
            tabled_run(load, wind_speed=speed, sigma_u=sigma, duration=duration)
            for speed, sigma, load in zip(speeds.tolist(), sigmas.tolist(), loads.tolist(), strict=True)
        ]
        return cls(runs, extreme=extreme, unit=unit, name=name, has_sigma=sigma_u is not None)

    @property
    def by_hours(self) -> bool:
        """Whether the runs have their hours, so that they need no climate."""
        return self.runs[0].hours is not None

    @cached_property
    def speeds(self) -> Array:
        """The wind speed of each bin."""
        return np.unique([run.wind_speed for run in self.runs])

    @cached_property
    def bins(self) -> list[WindBin]:
        """The runs of each speed. Those with their hours are all parts of the year, and so form one level."""
        ordered = sorted(self.runs, key=lambda run: run.wind_speed)
        if self.by_hours:
            ordered = [replace(run, sigma_u=UNKNOWN_SIGMA, shear=None, density=None) for run in ordered]
        return [WindBin.of(list(alike), WELD) for _, alike in groupby(ordered, key=lambda run: run.wind_speed)]

    @cached_property
    def cells(self) -> list[Cell]:
        """By rising speed, and then by rising σu."""
        found = []
        for speed, one in zip(self.speeds.tolist(), self.bins, strict=True):
            for level in one.levels:
                label = f"{speed:g} m/s" + (f" and σu = {level.sigma:.3g} m/s" if len(one.levels) > 1 else "")
                runs = sorted(level.runs, key=lambda run: run.seed or "")
                found.append(Cell(speed, level.sigma, runs, sign=SIDES[self.extreme], label=label))
        return found

    @property
    def has_levels(self) -> bool:
        """Whether some wind speed has several levels of turbulence."""
        return len(self.cells) > self.speeds.size

    @property
    def largest(self) -> float:
        """The largest load that was observed."""
        return max(float(cell.maxima.max()) for cell in self.cells)

    def _refuse_thin_cells(self) -> None:
        for cell in self.cells:
            where = f"{self.name}: the bin at {cell.label}"
            if cell.maxima.size == 1:
                remedy = "add runs with other seeds"
                if np.mean([one.maxima.size == 1 for one in self.cells]) > 0.5:
                    remedy += ". If the wind was measured and lies on no grid, pool it with bin_width"
                place = f" ({cell.runs[0].place})" if cell.runs[0].place else ""
                raise InputError(f"{where} has one {self.extreme} only{place}, and a fit needs at least two; {remedy}")
            if np.ptp(cell.maxima) <= 1e-9 * np.abs(cell.maxima).max():
                raise InputError(
                    f"{where} has equal {self.plural}, all {cell.sign * cell.maxima[0]:.6g}, so there is no scatter to "
                    "fit; check the channel, and that the runs have different seeds"
                )

    @property
    def plural(self) -> str:
        """The word "maxima" or "minima"."""
        return self.extreme.removesuffix("um") + "a"

    def __repr__(self) -> str:
        count = sum(cell.maxima.size for cell in self.cells)
        return f"{self.name}: {count} {self.plural} at {self.speeds.size} wind speeds"


def tabled_run(value: float, **conditions: object) -> Run:
    """Return a run of which only one extreme value is known."""
    checks.number("the load", value, least=-1e15, most=1e15)
    nothing = np.empty(0)
    extremes = Extremes(value, value, math.nan, math.nan, peaks=nothing, valleys=nothing)
    return Run(ranges=nothing, counts=nothing, extremes=extremes, **conditions)  # type: ignore[arg-type]


def _refuse_gaps(speeds: Array, name: str) -> None:
    """Refuse a step that is about twice those beside it. A grid may be finer in places, as round the rated speed."""
    steps = np.diff(speeds)
    for index, step in enumerate(steps.tolist()):
        beside = np.append(steps[max(index - 1, 0) : index], steps[index + 1 : index + 2])
        usual = np.sum(np.isclose(steps, step, rtol=0.1)) >= steps.size / 2 and step < 3
        twice = beside.size > 0 and step > 1.25 and step > 1.75 * beside.max() and not usual
        if twice or step > _WIDEST_STEP or (step > 3 and step > 1.75 * steps.min()):
            raise InputError(
                f"{name} has a gap in the wind speeds, between {speeds[index]:g} and {speeds[index + 1]:g} m/s. The "
                "largest load may lie there; add runs in the gap"
            )
