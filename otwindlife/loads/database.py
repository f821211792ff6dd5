"""Counted cycles for a grid of wind speeds and turbulence levels (IEA Wind Task 42, 2022, section 2.1)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.checks import listing
from otwindlife._support.errors import InputError
from otwindlife.loads.exposure import Coverage, spectrum_of
from otwindlife.loads.levels import LevelGrid
from otwindlife.loads.run import Run
from otwindlife.loads.spectrum import SECONDS_PER_YEAR, Spectrum
from otwindlife.loads.surrogate import Surrogate, weibull_deviation
from otwindlife.wind.climate import Climate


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
    def _production(self) -> LevelGrid:
        return LevelGrid.of(self.runs)

    @property
    def speeds(self) -> Array:
        """The wind speed of each bin."""
        return self._production.grid.speeds

    @property
    def edges(self) -> Array:
        """The edges of the wind bins: midpoints, and half a step at each end."""
        return self._production.grid.edges

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year in `climate`."""
        return spectrum_of([self._production.exposure(climate.conditions(self._production.grid))])

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return how much of `climate`, and of its damage, lies outside the runs."""
        above = self._production.exposure(climate.conditions(self._production.grid), only_above=True)
        extrapolated = share(spectrum_of([above]))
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
        if lone := [f"{speed:g}" for speed, levels in self._production.bins.items() if len(levels) == 1]:
            warnings.append(
                f"At {listing(lone)} m/s there is one turbulence level only, so "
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
        for speed, levels in self._production.bins.items():
            values = [
                (level.mean(lambda run: run.moment(slope)) / unit_rate) ** (1 / slope) / level.sigma for level in levels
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
        for levels, sigma, weight in zip(self._production.bins.values(), sigmas, weights, strict=True):
            rates = [np.array([run.moment(slope) / run.sigma_u**slope for run in level.runs]) for level in levels]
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
