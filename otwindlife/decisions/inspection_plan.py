"""When to inspect so that the annual index stays above its target, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular, money_format
from otwindlife.economics.cash_flow import Economics, cash_flow
from otwindlife.limit_states.crack import CrackLimitState
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.updating.crack_fit import CrackFit
from otwindlife.reliability.updating.inspections import Inspection
from otwindlife.reliability.updating.update import SAMPLES, Cracks


@dataclass(frozen=True, eq=False, repr=False)
class InspectionPlan(Tabular):
    """Inspections that hold a target for as long as they find nothing.

    Attributes
    ----------
    years : list of int
        Inspect at the end of these years.
    detection : list of float
        The chance that each finds a crack, if those before it found none.
    holds_until : int
        The last year in which the target holds. Before the horizon, one more inspection would not be enough.
    target : float
    lifetime, prior : Lifetime
        With the planned inspections, and without them.
    costs : dict
        The expected present values of inspections, repairs and failure, up to `holds_until`.
    warnings : tuple of str
        Why the plan ends early, and what is doubtful in its model.

    See Also
    --------
    plan_inspections : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> crack = otw.CrackLimitState({"ln_c": {"mean": -29.0, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}})
    >>> otw.plan_inspections(crack, otw.Detection.eddy_current(), 3.3, years=30, samples=2**14, seed=1).holds_until
    30
    """

    years: list[int]
    detection: list[float]
    holds_until: int
    target: float
    lifetime: Lifetime
    prior: Lifetime
    costs: dict[str, float]
    warnings: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the target holds up to the horizon."""
        return self.holds_until == self.prior.horizon

    @property
    def expected_cost(self) -> float | None:
        """The sum of the costs, or None if the plan does not reach the horizon."""
        return sum(self.costs.values()) if self.feasible else None

    def as_dict(self) -> dict[str, Any]:
        """Return the plan."""
        names = ("years", "detection", "feasible", "holds_until", "expected_cost", "costs")
        return {name: getattr(self, name) for name in names} | {"annual_beta": self.lifetime.annual_beta}

    def tables(self) -> list[Table]:
        """Return the inspections, and the costs."""
        rows = [
            [year, chance, self.lifetime.annual_beta[year]]
            for year, chance in zip(self.years, self.detection, strict=True)
        ]
        columns = [("End of year", "d"), ("Chance of finding a crack", ".1%"), ("Index in the next year", ".2f")]
        total = sum(self.costs.values())
        money = [("Part", ""), ("Present value", money_format(total))]
        note = (
            f"Up to year {self.holds_until}. A repaired detail is assumed to behave like one in which no crack was "
            "found."
        )
        return [
            Table(
                "Inspection plan",
                columns,
                rows,
                "It assumes that nothing is found." if rows else "No inspection is planned.",
            ),
            Table("Expected cost of the plan", money, [*self.costs.items(), ("total", total)], note),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the annual index with and without the plan."""
        ax = self.prior.plot(ax, label="Without inspections")
        self.lifetime.plot(ax, label="With the plan", targets=[self.target])
        ax.set_ylim(bottom=max(min(ax.get_ylim()[0], self.prior.beta() - 0.15), -10))
        return ax


def plan_inspections(
    model: CrackLimitState | CrackFit,
    pod: Any,
    target: float = 3.3,
    years: int | None = None,
    *,
    age: int = 0,
    done: Sequence[Inspection] = (),
    inspection_cost: float = 0.0,
    repair_cost: float = 0.0,
    failure_cost: float = 0.0,
    discount_rate: float = 0.0,
    samples: int = SAMPLES,
    seed: int | None = None,
) -> InspectionPlan:
    """Inspect as late as possible, each time the next year's index would fall below `target`.

    The plan assumes that its inspections find nothing. There is at most one in a year, and none in a year that has one
    in `done`.

    Parameters
    ----------
    model : CrackLimitState, or the result of `calibrate_crack`
    pod : Detection, function or ot.Distribution
    target : float
        The annual index to hold. A probability is refused.
    years : int, optional
        The horizon: by default that of the calibration, or 60.
    age : int
        The years survived so far. Costs are discounted to this time, or to the last inspection done if that is later.
    done : sequence of Inspection
        What earlier inspections found.
    inspection_cost, repair_cost, failure_cost, discount_rate : float
        Every crack that is found is repaired.
    samples, seed
        As for `update`.

    Returns
    -------
    InspectionPlan
        With the `years` to inspect after, the last year that it `holds_until`, and its `costs`.

    See Also
    --------
    update : The lifetime given what was found.

    Examples
    --------
    >>> from otwindlife import Detection
    >>> crack = CrackLimitState({"ln_c": {"mean": -29.0, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}})
    >>> plan = plan_inspections(crack, Detection.eddy_current(), 3.3, years=30, samples=2**14, seed=1)
    >>> plan.feasible, len(plan.years) > 0
    (True, True)
    """
    checks.target_index(target, "target")
    checks.number("inspection_cost", inspection_cost, least=0)
    checks.number("repair_cost", repair_cost, least=0)
    economics = Economics(discount_rate, annual_energy=0.0, power_price=0.0, failure_cost=failure_cost)
    cracks = Cracks.draw(model, years, samples, seed)
    last_done = max((one.year for one in done), default=0)
    start, horizon = max(checks.whole("age", age, least=0), last_done), cracks.prior.horizon
    if start >= horizon:
        raise InputError(f"the plan would start after year {start}, and the horizon is {horizon}; raise horizon")
    likelihood = cracks.likelihood(done)
    cracks.effective(likelihood, start)
    masses = cracks.masses(likelihood, start)
    hazards, planned, detection, holds = np.zeros(horizon + 1), [], [], horizon
    for year in range(start + 1, horizon + 1):
        alive = masses[year:].sum()
        if holds == horizon and masses[year] > ndtr(-target) * alive:
            after = likelihood * Inspection(max(year - 1, 1), pod).likelihood(cracks.depth(year - 1))
            missed = cracks.masses(after, year - 1)
            if year - 1 > last_done and missed[year] <= ndtr(-target) * missed.sum():
                cracks.effective(after, year - 1)
                planned.append(year - 1)
                detection.append(float(1 - missed.sum() / alive))
                likelihood, masses, alive = after, missed, missed.sum()
            else:
                holds = year - 1
        hazards[year] = masses[year] / alive if alive else 1.0
    with np.errstate(divide="ignore"):
        exponent = np.cumsum(np.log1p(-hazards))
    failure, survival = -np.expm1(exponent) + 0.0, np.exp(exponent)
    life = Lifetime(failure, survival, method="planned", start=start, seed=cracks.seed, samples=likelihood.size)
    reached = life.survival[planned] * np.exp(-discount_rate * (np.array(planned) - start))
    loss = cash_flow(economics, holds - start, life, age=start).failure_cost if holds > start else 0.0
    costs = {
        "inspections": inspection_cost * float(reached.sum()),
        "repairs": repair_cost * float(reached @ detection),
        "failure": loss,
    }
    warnings = list(getattr(model, "warnings", ()))
    if holds < horizon:
        warnings.append(_early_end(holds, target, last_done))
    if planned and any(one.detected for one in done):
        warnings.append(
            "A crack has been found, and the plan assumes that later inspections do not find it again. "
            "That is unlikely, so do not rely on the plan while the crack is unrepaired."
        )
    return InspectionPlan(
        planned, detection, holds, target, lifetime=life, prior=cracks.prior, costs=costs, warnings=tuple(warnings)
    )


def _early_end(year: int, target: float, last_done: int) -> str:
    falls = f"year {year + 1} falls below {target:g}"
    if year == 0:
        return f"Before any inspection can be made, {falls}; the plan ends there."
    if year == last_done:
        return f"Year {year} already has an inspection, and {falls}; the plan ends there."
    return f"Even with an inspection just before it, {falls}; the plan ends there."
