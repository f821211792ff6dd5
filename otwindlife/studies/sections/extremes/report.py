"""What a study says about its extrapolated loads and its rare events."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from otwindlife._support import limits
from otwindlife._support.tables import Table
from otwindlife._support.wording.names import case_label
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.extreme import ExtremeLimitState
from otwindlife.loads.extremes.doubts import load_text
from otwindlife.loads.extremes.extrapolation import Extrapolation
from otwindlife.reliability.lifetime import lifetime
from otwindlife.report.document import Chapter, Figure
from otwindlife.targets import plots
from otwindlife.targets.event_rates import load_factor_against_rate

EXTRAPOLATED = (
    "An extrapolated load is the annual maximum in production. Periods of ten minutes are independent, and the fit to "
    "each wind bin is taken to hold far beyond the largest observation."
)
EVENTS = (
    "Events come at random at their yearly rate, each with an independent load. A year without one has no load. The "
    "structure is sized for the load of one event, whatever the rate."
)
LOAD_KEYS = "characteristic, mean, cov, fit, fits, interval, statistical_cov, governing, bins, name, extreme, unit."
RATE_KEYS = "With events_per_year: the rates as events_per_year, and the gamma_f that each needs, or null."


def load_tables(loads: Mapping[str, Extrapolation]) -> list[Table]:
    """Return each load's fits, for a summary."""
    return [replace(load.tables()[0], title=f"Extrapolated load: {name}") for name, load in _distinct(loads).items()]


def load_chapters(loads: Mapping[str, Extrapolation]) -> list[Chapter]:
    """Return a chapter for each load."""
    chapters = []
    for name, load in _distinct(loads).items():
        low, high = load.interval
        text = [
            f"The 50-year load is {load_text(load.characteristic)} {load.maxima.unit or ''}".rstrip()
            + f" by the {load.fit} fit, with a 90 % interval from {load_text(low)} to {load_text(high)}. "
            "That interval shows the error from having few runs. It does not include the error of a wrong kind of fit: "
            "for that, compare the fits."
        ]
        if load.climate is not None:
            wind = str(load.climate) if load.maxima.has_levels else _without_turbulence(load)
            text.append(f"The wind: {wind}.")
        levels = " and turbulence level" if load.maxima.has_levels else ""
        figures = [
            Figure(f"The whole year. Each run has the weight of its wind bin{levels}.", load.plot, wide=True),
            Figure(f"The one wind bin{levels} that matters most, with its own runs.", load.plot_governing, wide=True),
            Figure("The extreme of each run.", load.plot_bins, wide=True),
        ]
        tables = [replace(table, title=f"{table.title}: {name}") for table in load.tables()]
        chapters.append(Chapter(f"Extrapolated load: {name}", text, figures, tables))
    return chapters


def _without_turbulence(load: Extrapolation) -> str:
    return str(load.climate).replace(f"turbulence {load.climate and load.climate.turbulence}; ", "")


def _distinct(loads: Mapping[str, Extrapolation]) -> dict[str, Extrapolation]:
    """Return each load once, under the names of all that share it."""
    names: dict[Extrapolation, list[str]] = {}
    for name, load in loads.items():
        names.setdefault(load, []).append(case_label(name))
    return {"; ".join(own if len(own) < 4 else [*own[:2], "and others"]): load for load, own in names.items()}


@dataclass(frozen=True)
class EventRates:
    """The load factor that each case with rare events needs, against the rate. It is computed when first needed."""

    states: Mapping[str, LimitState]
    target_beta: float
    measure: str
    years: int
    seed: int

    @cached_property
    def _cases(self) -> dict[str, ExtremeLimitState]:
        return {
            name: state
            for name, state in self.states.items()
            if isinstance(state, ExtremeLimitState) and state.events_per_year
        }

    @cached_property
    def _rates(self) -> list[float]:
        own = [state.events_per_year or 1.0 for state in self._cases.values()]
        usual = np.outer(10.0 ** np.arange(-7, 8), [1, 2, 5]).ravel()
        usual = usual[(usual >= min(1e-3, *own)) & (usual <= min(max(100, *own), limits.EVENTS))]
        return sorted({*own, *(float(f"{rate:.1g}") for rate in usual)})

    @cached_property
    def _factors(self) -> dict[str, list[float | None]]:
        options: dict[str, Any] = {"years": self.years, "method": partial(lifetime, seed=self.seed)}
        return {
            name: load_factor_against_rate(state, self._rates, self.target_beta, self.measure, **options)
            for name, state in self._cases.items()
        }

    def results(self, name: str) -> dict[str, Any]:
        """Return one case's part of the JSON."""
        if name not in self._cases:
            return {}
        return {"against_rate": {"events_per_year": self._rates, "gamma_f": self._factors[name]}}

    def chapters(self) -> list[Chapter]:
        """Return the report's chapter, if some case has events."""
        if not self._cases:
            return []
        columns = [("Events per year", "g"), *((f"γf, {case_label(name)}", ".3f") for name in self._cases)]
        note = "A dash: no γf is needed or enough. Very rare events meet the target even if each one is a failure."
        rows = list(zip(self._rates, *self._factors.values(), strict=True))
        present = {name: (state.events_per_year or 1.0, state.gamma_f) for name, state in self._cases.items()}
        caption = (
            f"The γf that gives {self.target_beta:g} on the {self.measure} index, with the other factors as they are. "
            "A square is a case at its own rate and γf."
        )
        figure = Figure(caption, partial(plots.factor_against_rate, self._rates, self._factors, present), wide=True)
        table = Table("Required load factor against the rate of events", columns, rows, note)
        return [Chapter("Rare events", figures=[figure], tables=[table])]
