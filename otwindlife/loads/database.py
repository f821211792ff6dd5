"""One channel's counted cycles in every operating state (IEA Wind Task 42, 2022, section 2.1)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache, cached_property
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.exposure import Coverage, DetailedLoads, Exposure, spectrum_of
from otwindlife.loads.interpolation.coverage import State, coverage_of, left_out_errors
from otwindlife.loads.interpolation.doubts import idle_weights, noisy_levels
from otwindlife.loads.interpolation.operating_states import BinnedState, CountedState
from otwindlife.loads.run import Run
from otwindlife.loads.spectrum import HOURS_PER_YEAR, SECONDS_PER_YEAR, WELD, Slopes, Spectrum
from otwindlife.loads.surrogate import Surrogate, weibull_deviation
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import IDLING, PRODUCTION


@dataclass(frozen=True, eq=False)
class CycleDatabase(DetailedLoads):
    """A load model from counted cycles.

    A wind bin reaches halfway to its neighbours, and its weight comes from the climate, whatever its number of seeds.
    Between turbulence levels, ranges and counts follow the power laws that join the two levels' damage at two
    slopes. Beyond the outer levels, the last power law goes on. Production and idling have their own bins. Events, and
    runs that have their hours, count as often as they say.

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
    notes : sequence of str
        More such warnings.
    slopes : (float, float)
        A `FatigueDesign` sets them to those of its SN curve.
    only_slope : float, optional
        For equivalent loads: the slope of the one straight curve that they hold for.

    See Also
    --------
    read_runs : Makes one from load files.
    LoadSet : Holds several channels.

    Examples
    --------
    >>> import otwindlife as otw
    >>> loads = otw.nrel5mw()
    >>> len(loads.runs), loads.unit
    (44, 'kN·m')
    """

    runs: Sequence[Run]
    unit: str | None = None
    name: str = "cycle database"
    caution: str = ""
    _: KW_ONLY
    notes: Sequence[str] = ()
    slopes: Slopes = WELD
    only_slope: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", tuple(self.runs))
        if not any(run.moment(1) for run in self.runs):
            raise InputError(f"{self.name} holds no load cycles; check the channel")
        check_runs(self.runs)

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
        means: ArrayLike | None = None,
    ) -> "CycleDatabase":
        """Return the database of a table with a row per range, whose counts are per `duration` seconds."""
        table = checks.array("the table of cycles", [wind_speed, sigma_u, ranges, counts], least=0, ndim=2).T
        if means is not None:
            table = np.column_stack([table, checks.array("means", means)])
        table = table[np.lexsort((table[:, 1], table[:, 0]))]
        cells = np.split(table, np.flatnonzero(np.diff(table[:, :2], axis=0).any(axis=1)) + 1)
        runs = []
        for speeds, sigmas, own_ranges, own_counts, *own_means in (cell.T for cell in cells if cell.size):
            wind = float(speeds[0]), float(sigmas[0])
            runs.append(Run(*wind, duration, own_ranges, own_counts, means=own_means[0] if own_means else None))
        return cls(runs, unit, name, caution)

    @cached_property
    def states(self) -> list[State]:
        """The runs of each operating state."""
        by_state: dict[str, list[Run]] = {}
        for run in self.runs:
            by_state.setdefault(run.state, []).append(run)
        return [
            BinnedState.of(runs, self.slopes) if runs[0].times_a_year is None else CountedState(name, runs)
            for name, runs in by_state.items()
        ]

    @property
    def by_hours(self) -> bool:
        """Whether the runs have their hours, so that they hold for one climate."""
        return any(run.hours is not None for run in self.runs if run.state == PRODUCTION)

    @property
    def _production(self) -> BinnedState:
        for state in self.states:
            if isinstance(state, BinnedState) and state.name == PRODUCTION:
                return state
        raise InputError(
            f"{self.name} has stated hours, and no wind bins; give wind_speed and sigma_u in place of hours"
        )

    @property
    def speeds(self) -> Array:
        """The wind speed of each bin of production."""
        return self._production.grid.speeds

    @property
    def edges(self) -> Array:
        """The edges of those bins: midpoints, and half a step at each end."""
        return self._production.grid.edges

    @property
    def cautions(self) -> list[str]:
        """What everyone who uses these loads should know."""
        return [text for text in (self.caution, *self.notes) if text] + self._doubts

    @cached_property
    def _doubts(self) -> list[str]:
        return idle_weights(self.runs) + ([] if self.by_hours else noisy_levels(self._production))

    def without_hours(self) -> "CycleDatabase | None":
        """Return the runs in wind bins, if they have several turbulence levels at each speed and so suit any wind."""
        levels: dict[float, set[float]] = {}
        for run in (run for run in self.runs if run.state == PRODUCTION):
            levels.setdefault(run.wind_speed, set()).add(run.sigma_u)
        timed = [run for run in self.runs if run.hours is not None]
        if min(map(len, levels.values())) < 2 or not all(
            run.wind_speed > 0 and run.sigma_u > 0 and not run.is_event for run in timed
        ):
            return None
        note = "The column hours is not used, because the study states other winds. Those give each run its time."
        return replace(self, runs=[replace(run, hours=None) for run in self.runs], notes=(*self.notes, note))

    @property
    def left_out(self) -> list[str]:
        """A warning if there are no idling runs, or no events."""
        lacking = []
        if all(run.state != IDLING for run in self.runs):
            lacking.append("idling")
        if not any(run.is_event for run in self.runs):
            lacking.append("starts, stops and faults")
        if not lacking:
            return []
        return [f"The loads have no runs of {', or of '.join(lacking)}, so that damage is left out."]

    @property
    def ranking_slope(self) -> float:
        """The slope at which two spectra are compared."""
        return 4.0 if self.slopes == WELD else self.slopes[0]

    @cached_property
    def _by_slopes(self) -> dict[Slopes, "CycleDatabase"]:
        return {}

    def at_slopes(self, slopes: Slopes) -> "CycleDatabase":
        """Return the database whose interpolation is exact for the damage at two slopes."""
        if slopes != self.slopes and slopes not in self._by_slopes:
            self._by_slopes[slopes] = replace(self, slopes=slopes)
        return self._by_slopes.get(slopes, self)

    def exposures(self, climate: Climate, sectors: int = 0) -> list[Exposure]:
        """Return the cycles of each operating state."""
        return [state.exposure(climate, sectors) for state in self.states]

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year in `climate`."""
        return spectrum_of(self.exposures(climate))

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return how much of `climate`, and of its damage, lies outside the runs."""
        found = coverage_of(self.states, self.exposures(climate), climate, share)
        return replace(found, warnings=(*self.cautions, *found.warnings))

    def interpolation_errors(self, slope: float = 4.0) -> dict[str, dict[str, float]]:
        """Return how well the production runs that are left out in turn are predicted, by what was varied.

        Each entry has the ``count``, the ``rms`` and the ``largest`` of the relative errors in the equivalent load.
        """
        return {} if self.by_hours else left_out_errors(self._production, slope)

    def fit_surrogate(self, slope: float = 4.0, shape: float = 0.8, cycles_per_year: float = 1e7) -> Surrogate:
        """Return the surrogate whose κ(U) gives each wind bin's damage at `slope`, in geometric mean over levels."""
        deviation = weibull_deviation(shape)
        unit_rate = cycles_per_year / SECONDS_PER_YEAR * math.gamma(1 + slope / shape) / deviation**slope
        alpha = []
        for speed, one in self._production.bins.items():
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
        if self.by_hours:
            return None
        sigmas, weights = climate.turbulence.nodes(self.speeds)
        damage, variance, seeds = [], [], []
        for one, sigma, weight in zip(self._production.bins.values(), sigmas, weights, strict=True):
            rates = [np.array([run.moment(slope) / run.sigma_u**slope for run in level.runs]) for level in one.levels]
            damage.append(np.mean([rate.mean() for rate in rates]) * (weight @ sigma**slope))
            repeated = [rate.var(ddof=1) / rate.mean() ** 2 for rate in rates if rate.size > 1 and rate.any()]
            variance.append(np.mean(repeated) if repeated else np.nan)
            seeds.append(np.mean([rate.size for rate in rates]))
        shares = np.array(damage) * climate.time_in(PRODUCTION, self.edges)
        if np.isnan(variance).all() or not shares.any():
            return None
        of_mean = np.nan_to_num(variance, nan=float(np.nanmean(variance))) / seeds
        return math.sqrt(of_mean @ shares**2) / shares.sum() / slope

    def __repr__(self) -> str:
        where = "with their hours" if self.by_hours else f"at {self.speeds.size} wind speeds"
        states = [state.name for state in self.states]
        return f"{self.name}: {len(self.runs)} sets of cycles {where}" + (
            f" ({', '.join(states)})" if states[1:] else ""
        )


def check_runs(runs: Sequence[Run]) -> None:
    """Refuse runs that do not say together how a year is spent."""
    timed = [run for run in runs if not run.is_event]
    if all(run.state != PRODUCTION for run in timed):
        states = checks.listing(dict.fromkeys(run.state for run in runs))
        raise InputError(f"there is no run in the state production, or DLC 1.2; the states are: {states}")
    hours = [run.hours for run in timed if run.hours is not None]
    if hours and (lacking := [run for run in timed if run.hours is None]):
        raise InputError(
            f"{lacking[0].place or 'a run'} has no hours; give them for all production and idling, or none"
        )
    if sum(hours) > 1.01 * HOURS_PER_YEAR:
        raise InputError(f"the runs have {sum(hours):,.6g} hours, and a year has {HOURS_PER_YEAR:,}; give hours a year")
    for state in (PRODUCTION, IDLING):
        alike = [run for run in timed if run.state == state]
        for name in ("weight", "shear", "density"):
            lacking = [run for run in alike if getattr(run, name) is None]
            if 0 < len(lacking) < len(alike):
                raise InputError(f"{lacking[0].place or 'a run'} has no {name}; give it for all {state} runs, or none")


@cache
def nrel5mw() -> CycleDatabase:
    """Return the built-in loads: the tower-base fore-aft moment of the NREL 5 MW reference turbine, in kN·m.

    They come from 88 OpenFAST runs, and are an example for relative results, not a certified load set.

    Returns
    -------
    CycleDatabase

    See Also
    --------
    nrel5mw_turbine : The whole turbine, in all operating states.

    Examples
    --------
    >>> nrel5mw().speeds[[0, -1]]
    array([ 4., 24.])
    """
    text = (resources.files(__package__) / "data" / "nrel5mw.csv").read_text(encoding="utf-8")
    return CycleDatabase.from_table(
        *np.loadtxt(text.splitlines(), delimiter=",", skiprows=1).T,
        unit="kN·m",
        name="NREL 5 MW tower base (OpenFAST, 88 runs)",
        caution="The built-in NREL 5 MW loads are an example from a simplified model, for relative results only.",
    )
