"""One-at-a-time sensitivities of an assessment (Nielsen, Miller-Branovacki & Carriveau, 2021, Figures 4 to 7)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from otwindlife._support.history import History
from otwindlife._support.tables import Table, Tabular, money_format, years_text
from otwindlife.assessment.component import ComponentResult
from otwindlife.assessment.turbine import Assessment
from otwindlife.economics.cash_flow import Economics, cash_flow
from otwindlife.limit_states.fatigue import FatigueLimitState
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime, first_life
from otwindlife.reliability.series import independent, series_lifetime
from otwindlife.wind.climate import Climate

_FACTORS = {
    "z": (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2),
    "i_ref": (0.85, 0.925, 1.0, 1.075, 1.15),
    "cycles": (0.5, 0.75, 1.0, 1.25, 1.5),
    "v_avg": (0.8, 0.9, 1.0, 1.1, 1.2),
}
_MONEY_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)


@dataclass(frozen=True)
class StructuralPoint:
    """The assessment with one structural input multiplied by `factor`."""

    factor: float
    deterministic_life: float
    probabilistic_life: list[float | None]
    final_beta: list[float]
    """The annual index in the last year of each period."""
    profit: list[float | None]
    """With risk and before refurbishment, for each period."""


@dataclass(frozen=True)
class EconomicPoint:
    """The profit of each period, at the first level of refurbishment, with one economic input changed."""

    value: float
    """The factor on the input; for the variable share of O&M, the share itself."""
    without_risk: list[float]
    with_risk: list[float]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities(Tabular):
    """How the lives and the profit move with each input. `sensitivities` makes it.

    Attributes
    ----------
    assessment : Assessment
    structural : dict of list
        By input: for each ``factor`` on it, the two lives, and the final index and profit of each period.
    economic : dict of list
        By input: for each ``value``, the profit of each period with and without risk.

    See Also
    --------
    sensitivities : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.14))
    >>> list(sensitivities(found).structural)
    ['z', 'i_ref', 'cycles', 'v_avg']
    """

    assessment: Assessment
    structural: dict[str, list[StructuralPoint]]
    economic: dict[str, list[EconomicPoint]]

    @property
    def periods(self) -> Sequence[float]:
        """The periods that the profits and the last years' indices belong to."""
        return self.assessment.economics.periods if self.assessment.economics else ()

    def tables(self) -> list[Table]:
        """Return a table of lives and, with economics, one of profits."""
        beyond = f"> {self.assessment.lifetime.horizon}"
        rows = [
            [
                name,
                point.factor,
                point.deterministic_life,
                *(beyond if t is None else t for t in point.probabilistic_life),
            ]
            for name, points in self.structural.items()
            for point in points
        ]
        lives = [(f"Life at β ≥ {target:g}", ".1f") for target in self.assessment.targets]
        tables = [
            Table("Sensitivity of life", [("Input", ""), ("Factor", "g"), ("Deterministic life", ".1f"), *lives], rows)
        ]
        if economics := self.assessment.economics:
            rows = [[name, p.value, *p.with_risk] for name, points in self.economic.items() for p in points]
            money = money_format(max(abs(value) for point in self.economic["power_price"] for value in point.with_risk))
            periods = [(years_text(period), money) for period in economics.periods]
            note = "Profit with risk, at the first level of refurbishment."
            tables.append(
                Table("Sensitivity of profit", [("Input", ""), ("Factor or share", "g"), *periods], rows, note)
            )
        return tables


def sensitivities(assessment: Assessment) -> Sensitivities:
    """Vary z, the turbulence, the cycles and the mean speed, and then each economic input, one at a time.

    All start from the fatigue model with its load measurements, and without what inspections found. Extreme cases
    stay as they are.

    Parameters
    ----------
    assessment : Assessment

    Returns
    -------
    Sensitivities

    See Also
    --------
    beta_sensitivity : The effect of each uncertain variable.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.14))
    >>> calmest = sensitivities(found).structural["i_ref"][0]
    >>> round(calmest.factor, 2), round(calmest.deterministic_life)
    (0.85, 46)
    """
    by_hours = any(getattr(part.design.loads, "by_hours", False) for part in assessment.components.values())
    names = ("z", "cycles") if by_hours else _FACTORS
    parts = list(assessment.components.values())
    base = [_States.of(part, {}) for part in parts]
    unchanged = _structural(assessment, base, 1.0)

    def structural_point(name: str, factor: float) -> StructuralPoint:
        if factor == 1:
            return unchanged
        return _structural(assessment, [one.varied(name, factor) for one in base], factor)

    structural = {name: [structural_point(name, factor) for factor in _FACTORS[name]] for name in names}
    economics = assessment.economics
    if economics is None:
        return Sensitivities(assessment, structural, {})
    states, horizon = [part.state for part in assessment.components.values()], assessment.lifetime.horizon
    fatigue = series_lifetime(states, horizon) if len(states) > 1 else lifetime(states[0], horizon)
    model = independent([*assessment.extremes.values(), fatigue])
    refurbishment = next(iter(economics.refurbishment.values()))

    def point(value: float, changed: Economics, cost: float = refurbishment) -> EconomicPoint:
        without_risk, with_risk = (
            [
                cash_flow(changed, period, life, age=assessment.age, refurbishment=cost).profit
                for period in economics.periods
            ]
            for life in (None, model)
        )
        return EconomicPoint(value, without_risk, with_risk)

    def times(factor: float, *names: str) -> Economics:
        return replace(economics, **{name: np.multiply(getattr(economics, name), factor).tolist() for name in names})

    upfront = ("assessment_cost", "extension_cost_per_year")
    economic = {
        "extension_cost": [point(f, times(f, *upfront), f * refurbishment) for f in (0.0, 1.0, 2.0, 5.0, 10.0)],
        "failure_cost": [point(f, times(f, "failure_cost")) for f in (0.0, 1.0, 2.0, 5.0, 10.0)],
        "om_cost": [point(f, times(f, "om_cost")) for f in _MONEY_FACTORS],
        "power_price": [point(f, times(f, "power_price")) for f in _MONEY_FACTORS],
        "om_variable_share": [point(s, replace(economics, om_variable_share=s)) for s in (0.0, 0.25, 0.5, 0.75, 1.0)],
    }
    return Sensitivities(assessment, structural, economic)


@dataclass(frozen=True)
class _States:
    """A component's limit state, and the one of its deterministic life."""

    part: ComponentResult
    full: FatigueLimitState
    coded: FatigueLimitState

    @classmethod
    def of(cls, part: ComponentResult, scale: dict[str, float]) -> "_States":
        def state(view: Callable[[Climate], Climate]) -> FatigueLimitState:
            site = History(setting.past, setting.site).map(lambda climate: view(climate).scaled(**scale))
            future = setting.future and view(setting.future).scaled(**scale)
            return part.design.limit_state(site.last, future, setting.age, past=site.past)

        setting = part.setting
        full = replace(state(lambda climate: climate), variables=part.state.variables) if scale else part.state
        return cls(part, full, full if setting.full_distribution else state(lambda climate: climate.characteristic()))

    def varied(self, name: str, factor: float) -> "_States":
        if name == "z":
            return _States(self.part, *(state.with_z(state.z * factor) for state in (self.full, self.coded)))
        if name == "cycles":
            more = (state.with_spectra(lambda one: one.scaled(counts=factor)) for state in (self.full, self.coded))
            return _States(self.part, *more)
        return _States.of(self.part, {{"v_avg": "speed", "i_ref": "turbulence"}[name]: factor})


def _structural(assessment: Assessment, parts: list[_States], factor: float) -> StructuralPoint:
    states, horizon = [one.full for one in parts], assessment.horizon
    lives = [lifetime(state, horizon) for state in states]
    periods = assessment.economics.periods if assessment.economics else ()
    fatigue = series_lifetime(states, horizon) if periods and len(states) > 1 else lives[0]
    system = independent([*assessment.extremes.values(), fatigue])
    lives += assessment.extremes.values()
    return StructuralPoint(
        factor,
        min(one.part.design.life_of(one.coded) for one in parts),
        probabilistic_life=[first_life(lives, target) for target in assessment.targets],
        final_beta=[min(life.beta_at(assessment.age + period) for life in lives) for period in periods],
        profit=[_profit(assessment, system, period) for period in periods],
    )


def _profit(assessment: Assessment, life: Lifetime, period: float) -> float | None:
    if assessment.economics is None or life.at(assessment.age)[1] <= 0:
        return None
    return cash_flow(assessment.economics, period, life, age=assessment.age).profit
