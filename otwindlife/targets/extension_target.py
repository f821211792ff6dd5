"""The lowest reliability at which an extension still pays (Nielsen & Sørensen, 2020, sections 4 and 5)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import exprel

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.economics.cash_flow import Economics, Schedule, cash_flow
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.targets import plots
from otwindlife.targets.sizes import DEFAULT, Method, Sizes

NEVER_PAYS = "never pays: the IRR is not above the discount rate"
ALWAYS_PAYS = "pays at every size searched"
NO_SIZE = "no size searched is reliable enough"


@dataclass(frozen=True)
class Scenario:
    """The costs of an extension, in units of its annual profit.

    Parameters
    ----------
    irr : float
        The internal rate of return without the risk of failure. It sets the cost of the extension.
    fixed_om : float
        The yearly cost that continues after a failure.
    failure_cost : float
    """

    irr: float = 0.05
    fixed_om: float = 1.0
    failure_cost: float = 10.0

    def __post_init__(self) -> None:
        checks.number("irr", self.irr, least=-0.5, most=0.99, hint="Give a fraction: 0.05 for 5 %")
        checks.number("fixed_om", self.fixed_om, least=0)
        checks.number("failure_cost", self.failure_cost, least=0)

    def cost(self, period: float) -> float:
        """Return the cost of an extension of `period` years that has this IRR."""
        return float(period * exprel(-self.irr * period))

    def economics(self, period: float, rate: float) -> Economics:
        """Return the economics of that extension at a discount rate."""
        return Economics.relative(
            rate, failure_cost=self.failure_cost, fixed_om=self.fixed_om, extension_cost=self.cost(period)
        )


@dataclass(frozen=True)
class ScenarioResult:
    """One scenario, with an entry for each period."""

    scenario: Scenario
    beta: list[float | None]
    """The annual index in the last year at which the profit is zero."""
    status: list[str]
    utility: list[float]
    """The profit with risk of the structure as designed, discounted at the IRR. Without risk it would be zero."""
    irr_reduction: list[float | None]
    """What the risk takes off the IRR of the structure as designed."""


@dataclass(frozen=True, repr=False)
class ExtensionTargets(Tabular):
    """Target indices by scenario and period. `extension_target` makes it.

    Attributes
    ----------
    periods : tuple of float
        In years.
    discount_rate : float
    scenarios : list
        Each has a ``beta``, a ``status``, a ``utility`` and an ``irr_reduction`` for every period.
    warnings : tuple of str

    See Also
    --------
    extension_target : Makes it.

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign
    >>> state = FatigueDesign(Climate.iec("IIB"), life=20).limit_state(Climate.weibull(8.5, 0.14))
    >>> found = extension_target(state, [{"irr": 0.05, "failure_cost": 50}], age=20, periods=[5, 10])
    >>> [round(beta, 1) for beta in found.scenarios[0].beta]
    [3.1, 2.9]
    """

    periods: tuple[float, ...]
    discount_rate: float
    scenarios: list[ScenarioResult]
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return each scenario's costs, targets and losses."""
        scenarios = [
            vars(found.scenario)
            | {name: getattr(found, name) for name in ("beta", "status", "utility", "irr_reduction")}
            | {"extension_cost": [found.scenario.cost(period) for period in self.periods]}
            for found in self.scenarios
        ]
        return {"periods": self.periods, "scenarios": scenarios}

    def tables(self) -> list[Table]:
        """Return a row for each scenario and period."""
        rows = [
            [*vars(found.scenario).values(), period, beta, found.scenario.cost(period), utility, loss, status]
            for found in self.scenarios
            for period, beta, utility, loss, status in zip(
                self.periods, found.beta, found.utility, found.irr_reduction, found.status, strict=True
            )
        ]
        columns = [("IRR", ".2%"), ("Fixed O&M", "g"), ("Failure cost", "g"), ("Period", "g"), ("Target β", ".3f")]
        columns += [("Extension cost", ".3f"), ("Utility at the IRR", ".4f"), ("Loss of IRR", ".3%"), ("Status", "")]
        note = (
            "Money is in annual profits. Utility and loss of IRR show the cost of the risk, for the structure as "
            "designed; without risk both are 0."
        )
        return [Table("Extension targets", columns, rows, note)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each scenario's target against the period."""
        label = "IRR {irr:.1%}, O&M {fixed_om:g}, failure {failure_cost:g}"
        betas = {label.format(**vars(found.scenario)): found.beta for found in self.scenarios[:16]}
        return plots.extension_targets(self.periods, betas, ax)


def extension_target(
    state: LimitState,
    scenarios: Sequence[Scenario | Mapping[str, float]],
    *,
    age: float,
    periods: Sequence[float] = (5, 10, 15, 20),
    discount_rate: float = 0.03,
    method: Method = DEFAULT,
) -> ExtensionTargets:
    """Return the annual index in an extension's last year at which its expected profit is zero.

    Parameters
    ----------
    state : LimitState
        The structure as designed. Its design parameter is varied.
    scenarios : sequence of dict
        Each with ``irr``, ``fixed_om`` and ``failure_cost``; costs are in annual profits.
    age : float
        The years survived before the extension.
    periods : sequence of float
    discount_rate : float
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Returns
    -------
    ExtensionTargets

    References
    ----------
    Nielsen & Sørensen (2020), sections 4 and 5.

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign
    >>> state = FatigueDesign(Climate.iec("IIB"), life=20).limit_state(Climate.weibull(8.5, 0.14))
    >>> found = extension_target(state, [{"irr": 0.05, "failure_cost": 50}], age=20, periods=[5])
    >>> round(found.scenarios[0].beta[0], 1)
    3.1
    """
    checks.number("age", age, least=0, most=limits.YEARS)
    spans = Economics(discount_rate, 1.0, 1.0, periods=periods).periods
    if not scenarios:
        raise InputError("give at least one scenario")
    sizes = {period: Sizes(state, math.ceil(age + period - 1e-9), method) for period in spans}
    results = []
    for given in scenarios:
        keys = vars(given) if isinstance(given, Scenario) else given
        scenario = Scenario(**{checks.choice("a key", name, vars(Scenario())): keys[name] for name in keys})
        found = ScenarioResult(scenario, beta=[], status=[], utility=[], irr_reduction=[])
        for period in spans:
            beta, status = _target(sizes[period], scenario, age=age, period=period, rate=discount_rate)
            flow = cash_flow(scenario.economics(period, scenario.irr), period, sizes[period](0.0), age=age)
            found.beta.append(beta)
            found.status.append(status)
            found.utility.append(flow.profit)
            found.irr_reduction.append(None if flow.irr is None else scenario.irr - flow.irr)
        results.append(found)
    warnings = tuple(dict.fromkeys(text for one in sizes.values() for text in one.warnings))
    return ExtensionTargets(tuple(spans), discount_rate, results, warnings)


def _target(sizes: Sizes, scenario: Scenario, age: float, period: float, rate: float) -> tuple[float | None, str]:
    schedule = Schedule.of(scenario.economics(period, rate), period)
    margin = float(schedule.profit(rate, np.zeros(schedule.edges.size)))
    if scenario.irr <= rate or margin <= 0:
        return None, NEVER_PAYS

    def headroom(life: Lifetime) -> float:  # in logarithms it is almost straight, which spares evaluations
        if life.at(age)[1] < 1e-6:  # no such structure would be standing: the search must stop here
            return -1.0
        risk = margin - float(schedule.profit(rate, life.failure_after(age, schedule.edges)))
        return math.log(margin / max(risk, 1e-300))

    root = sizes.root(headroom)
    if root is None or abs(headroom(sizes(root))) > 0.2:
        return None, ALWAYS_PAYS if headroom(sizes(0.0)) > 0 else NO_SIZE
    return sizes.trusted(root, year=age + period), "ok"


def sweeps(state: LimitState, base: Scenario, *, discount_rate: float, **options: Any) -> dict[str, ExtensionTargets]:
    """Vary each cost around `base`, and the IRR at two and five times its costs, as the paper's figures do."""
    rates = [min(discount_rate + margin, 0.99) for margin in (0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1)]
    varied = {
        "irr": [replace(base, irr=rate) for rate in rates],
        "fixed_om": [replace(base, fixed_om=value) for value in (0, 1, 2, 4, 6, 8, 10)],
        "failure_cost": [replace(base, failure_cost=value) for value in (0, 5, 10, 20, 35, 50, 75, 100)],
    }
    for times in (2, 5):
        varied[f"irr, costs times {times}"] = [
            Scenario(rate, times * base.fixed_om, times * base.failure_cost) for rate in rates
        ]
    return {
        name: extension_target(state, many, discount_rate=discount_rate, **options) for name, many in varied.items()
    }
