"""Counted cycles for a grid of wind speeds and turbulence levels (IEA Wind Task 42, 2022, section 2.1)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.spectrum import SECONDS_PER_YEAR, Coverage, Grouped, Spectrum, scale_between
from otwindlife.loads.surrogate import Surrogate, weibull_deviation
from otwindlife.wind.climate import Climate

_SAME_LEVEL = 1.03  # runs whose σu differ by less are seeds of one level
_LONE_BIN = 2.0  # m/s, the width of a bin without neighbours


@dataclass(frozen=True, eq=False)
class Run:
    """The cycles that were counted in `duration` seconds at one mean wind speed and one σu, both in m/s."""

    wind_speed: float
    sigma_u: float
    duration: float
    ranges: Array
    counts: Array

    def __post_init__(self) -> None:
        checks.number("wind_speed", self.wind_speed, above=0, most=100, hint="Give it in m/s")
        hint = "Give the standard deviation of the wind speed in m/s, not an intensity in per cent"
        checks.number("sigma_u", self.sigma_u, above=0, most=max(3, self.wind_speed), hint=hint)
        checks.number("duration", self.duration, above=0)
        for name in ("ranges", "counts"):
            object.__setattr__(self, name, checks.array(name, getattr(self, name), least=0))
        checks.number("the largest range", self.ranges.max(initial=0), most=1e15)
        checks.number("the largest count", self.counts.max(initial=0), most=1e15)
        if self.ranges.size != self.counts.size:
            raise InputError("a run needs one count per range")

    def moment(self, slope: float) -> float:
        """Return Σ n·range^slope per second."""
        return float(self.counts @ self.ranges**slope) / self.duration


@dataclass(frozen=True, eq=False)
class _Level:
    """The runs of one wind speed and turbulence level."""

    runs: list[Run]

    def mean(self, quantity: Callable[[Run], float]) -> float:
        return sum(quantity(run) * run.duration for run in self.runs) / sum(run.duration for run in self.runs)

    @cached_property
    def sigma(self) -> float:
        return self.mean(lambda run: run.sigma_u**4) ** 0.25

    @cached_property
    def moments(self) -> tuple[float, float]:
        return self.mean(lambda run: run.moment(3)), self.mean(lambda run: run.moment(5))

    @cached_property
    def annual(self) -> Grouped:
        ranges = np.concatenate([run.ranges for run in self.runs])
        counts = np.concatenate([run.counts for run in self.runs]) * (ranges > 1e-4 * ranges.max(initial=0))
        return Grouped.of(ranges, counts * SECONDS_PER_YEAR / sum(run.duration for run in self.runs))

    def powers(self, other: "_Level") -> tuple[float, float]:
        """Return the powers of σu with which ranges and counts change from this level to `other`."""
        if other is self or min(*self.moments, *other.moments) == 0:
            return 1.0, 0.0
        ranges, counts = scale_between(self.moments, other.moments)
        span = math.log(other.sigma / self.sigma)
        return ranges / span, counts / span


@dataclass(frozen=True, eq=False)
class _Bin:
    """The levels of one wind speed. They split ln σu into segments: below the first, between two, above the last."""

    levels: list[_Level]

    @cached_property
    def _segments(self) -> tuple[Array, Array, Array]:
        inner = [low.powers(high) for low, high in pairwise(self.levels)]
        ranges, counts = np.transpose([_outer_powers(self.levels), *inner, _outer_powers(self.levels[::-1])])
        return np.log([level.sigma for level in self.levels]), ranges, counts

    def cycles(self, sigma: Array, weights: Array, only_above: bool) -> list[Grouped]:
        """Return each level's annual cycles, moved to the nearby values of `sigma` and weighted."""
        levels, ranges, counts = self._segments
        logarithm = np.log(np.maximum(sigma, 1e-3))
        segment = np.searchsorted(levels, logarithm - 1e-9)
        place = np.interp(logarithm, levels, np.arange(levels.size))
        shares = np.maximum(1 - np.abs(place - np.arange(levels.size)[:, None]), 0)
        distance = np.maximum(logarithm - levels[:, None], -4)
        moved = (
            shares
            * (weights * (segment == levels.size) if only_above else weights)
            * np.exp(counts[segment] * distance)
        )
        factors = np.minimum(np.maximum(ranges[segment] * distance, -7), 7)
        return [
            level.annual * Grouped.of_logs(factor[used], weight[used])
            for level, factor, weight, used in zip(self.levels, factors, moved, moved > 0, strict=True)
            if used.any()
        ]


@dataclass(frozen=True, eq=False)
class CycleDatabase:
    """A load model from counted cycles.

    A wind bin reaches halfway to its neighbours, and its weight comes from the climate, whatever its number of seeds.
    Between turbulence levels, ranges and counts follow the power laws that join the two levels' damage at slopes 3
    and 5. Beyond the outer levels, the last power law goes on.

    Parameters
    ----------
    runs : sequence of Run
        Runs with the same wind speed and σu are seeds of one another.
    unit : str, optional
        The unit of the ranges. Only an absolute assessment needs it.
    name : str
        What the report calls these loads.
    caution : str
        A warning for everyone who uses them.
    """

    runs: Sequence[Run]
    unit: str | None = None
    name: str = "cycle database"
    caution: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", tuple(self.runs))
        if not any(run.moment(1) for run in self.runs):
            raise InputError(f"{self.name} holds no load cycles; check the channel")

    @classmethod
    def from_table(
        cls,
        wind_speed: ArrayLike,
        sigma_u: ArrayLike,
        ranges: ArrayLike,
        counts: ArrayLike,
        *,
        duration: float = 600.0,
        unit: str | None = None,
        name: str = "cycle database",
        caution: str = "",
    ) -> "CycleDatabase":
        """Return the database of a table with a row per range, whose counts are per `duration` seconds."""
        table = checks.array("the table of cycles", [wind_speed, sigma_u, ranges, counts], least=0, ndim=2).T
        table = table[np.lexsort((table[:, 1], table[:, 0]))]
        cells = np.split(table, np.flatnonzero(np.diff(table[:, :2], axis=0).any(axis=1)) + 1)
        runs = [
            Run(float(cell[0, 0]), float(cell[0, 1]), duration, cell[:, 2], cell[:, 3]) for cell in cells if cell.size
        ]
        return cls(runs, unit, name, caution)

    @cached_property
    def _bins(self) -> dict[float, _Bin]:
        bins: dict[float, _Bin] = {}
        ordered = sorted(self.runs, key=lambda run: (run.wind_speed, run.sigma_u))
        for speed, runs in groupby(ordered, key=lambda run: run.wind_speed):
            levels: list[list[Run]] = []
            for run in runs:
                if levels and run.sigma_u < _SAME_LEVEL * levels[-1][-1].sigma_u:
                    levels[-1].append(run)
                else:
                    levels.append([run])
            bins[speed] = _Bin([_Level(level) for level in levels])
        return bins

    @cached_property
    def speeds(self) -> Array:
        """The wind speed of each bin."""
        return np.array(list(self._bins))

    @cached_property
    def edges(self) -> Array:
        """The edges of the wind bins: midpoints, and half a step at each end."""
        steps = np.diff(self.speeds) if self.speeds.size > 1 else np.array([_LONE_BIN])
        return np.concatenate(
            [self.speeds[:1] - steps[0] / 2, self.speeds + np.append(steps, steps[-1])[: self.speeds.size] / 2]
        )

    def _spectrum(self, climate: Climate, only_above: bool) -> Spectrum:
        sigmas, weights = climate.turbulence.nodes(self.speeds)
        weights = weights * climate.running_time(self.edges)[:, None]
        bins = zip(self._bins.values(), sigmas, weights, strict=True)
        return Grouped.total(
            [part for one, sigma, weight in bins for part in one.cycles(sigma, weight, only_above)]
        ).spectrum()

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year in `climate`."""
        return self._spectrum(climate, only_above=False)

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return how much of `climate`, and of its damage, lies outside the runs."""
        extrapolated = share(self._spectrum(climate, only_above=True))
        below, _, beyond = climate.running_time(np.array([-1, max(self.edges[0], 0), self.edges[-1], 200]))
        warnings = [self.caution] if self.caution else []
        if below + beyond > 1e-6:
            warnings.append(
                f"The loads cover only {self.edges[0]:g} to {self.edges[-1]:g} m/s of the operating range "
                f"{climate.cut_in:g} to {climate.cut_out:g} m/s. The missing probability is {below + beyond:.3g} "
                f"({100 * (below + beyond):.3g} % of the year), and its damage is left out. Add runs at those speeds."
            )
        steps = np.diff(self.speeds)
        if steps.size and steps.max() > 3:
            gap = self.speeds[steps.argmax() :][:2]
            chance = climate.running_time(gap + np.array([1, -1]))[0]
            warnings.append(
                f"There are no runs between {gap[0]:g} and {gap[1]:g} m/s. The neighbouring bins stand in for a "
                f"probability of {chance:.3g}; add runs in steps of 2 m/s or less."
            )
        if lone := [f"{speed:g}" for speed, one in self._bins.items() if len(one.levels) == 1]:
            warnings.append(
                f"At {', '.join(lone[:12])}{', ...' * (len(lone) > 12)} m/s there is one turbulence level only, so "
                "load ranges are taken as proportional to σu. Add runs at a second level."
            )
        if extrapolated > 0.1:
            warnings.append(
                f"{100 * extrapolated:.0f} % of the damage comes from turbulence above the highest simulated level, "
                "where the last power law is continued. Add runs with more turbulence."
            )
        return Coverage(extrapolated, float(below + beyond), tuple(warnings))

    def fit_surrogate(self, slope: float = 4.0, shape: float = 0.8, cycles_per_year: float = 1e7) -> Surrogate:
        """Return the surrogate whose α(U) gives each wind bin's damage at `slope`, in geometric mean over levels."""
        deviation = weibull_deviation(shape)
        unit_rate = cycles_per_year / SECONDS_PER_YEAR * math.gamma(1 + slope / shape) / deviation**slope
        alpha = []
        for speed, one in self._bins.items():
            values = [
                (level.mean(lambda run: run.moment(slope)) / unit_rate) ** (1 / slope) / level.sigma
                for level in one.levels
            ]
            alpha.append((speed, math.prod(values) ** (1 / len(values))))
        return Surrogate(alpha, shape, cycles_per_year, self.unit)

    def seed_scatter(self, climate: Climate, slope: float = 4.0) -> float | None:
        """Return the COV of the lifetime equivalent load that comes from having few seeds, or None with one seed.

        The levels of a wind bin are taken as fully correlated, since they often share their seeds, and the bins as
        independent. A bin with one seed takes the mean scatter of the others.
        """
        sigmas, weights = climate.turbulence.nodes(self.speeds)
        damage, variance, seeds = [], [], []
        for one, sigma, weight in zip(self._bins.values(), sigmas, weights, strict=True):
            rates = [np.array([run.moment(slope) / run.sigma_u**slope for run in level.runs]) for level in one.levels]
            damage.append(np.mean([rate.mean() for rate in rates]) * (weight @ sigma**slope))
            repeated = [rate.var(ddof=1) / rate.mean() ** 2 for rate in rates if rate.size > 1 and rate.any()]
            variance.append(np.mean(repeated) if repeated else np.nan)
            seeds.append(np.mean([rate.size for rate in rates]))
        shares = np.array(damage) * climate.running_time(self.edges)
        if np.isnan(variance).all() or not shares.any():
            return None
        of_mean = np.nan_to_num(variance, nan=float(np.nanmean(variance))) / seeds
        return math.sqrt(of_mean @ shares**2) / shares.sum() / slope

    def __repr__(self) -> str:
        return f"{self.name}: {len(self.runs)} sets of cycles at {self.speeds.size} wind speeds"


def _outer_powers(levels: list[_Level]) -> tuple[float, float]:
    """Return the power laws that continue beyond ``levels[0]``."""
    outer = levels[0]
    # Levels close together give the power of their noise, so look for one at least 10 % away.
    powers = outer.powers(next((level for level in levels if abs(math.log(level.sigma / outer.sigma)) > 0.1), outer))
    return powers if 4 * powers[0] + powers[1] > 0 else (0.0, 0.0)  # more turbulence never means less damage


@cache
def nrel5mw() -> CycleDatabase:
    """Return the built-in loads: the tower-base fore-aft moment of the NREL 5 MW reference turbine, in kN·m.

    They come from 88 OpenFAST runs, and are an example for relative results, not a certified load set.
    """
    text = (resources.files(__package__) / "data" / "nrel5mw.csv").read_text(encoding="utf-8")
    return CycleDatabase.from_table(
        *np.loadtxt(text.splitlines(), delimiter=",", skiprows=1).T,
        unit="kN·m",
        name="NREL 5 MW tower base (OpenFAST, 88 runs)",
        caution="The built-in NREL 5 MW loads are an example from a simplified model, for relative results only.",
    )
