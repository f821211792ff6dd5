"""The probabilistic analysis as a step of the decision tree: it verifies a life with a plan of inspections."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from otwindlife._support import checks
from otwindlife.decisions.analysis_outcomes import Analysis
from otwindlife.decisions.inspection_plan import InspectionPlan, plan_inspections
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.updating.crack_fit import calibrate_crack
from otwindlife.reliability.updating.inspections import Detection
from otwindlife.wind.climate import Climate


@dataclass(frozen=True)
class ProbabilisticAnalysis:
    """The optional fourth step, for when the detailed analysis falls short.

    Parameters
    ----------
    cost : float
        Of the analysis.
    inspection_cost, repair_cost, failure_cost, discount_rate : float
        Of the plan, as for `plan_inspections`.
    target : float
        The annual index to hold up to the required life.
    pod : Detection, function or ot.Distribution
    crack : dict
        Arguments of `calibrate_crack`.
    seed : int

    See Also
    --------
    DecisionProblem, plan_inspections

    Examples
    --------
    >>> ProbabilisticAnalysis(3, inspection_cost=0.5, repair_cost=2, failure_cost=50).target
    3.3
    """

    cost: float
    inspection_cost: float
    repair_cost: float
    failure_cost: float = 0.0
    discount_rate: float = 0.0
    target: float = 3.3
    pod: Any = field(default_factory=Detection.eddy_current)
    crack: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        checks.number("cost", self.cost, least=0)
        checks.target_index(self.target, "target")

    def plans(
        self, design: FatigueDesign, site: Climate, detailed: Analysis, slope: float, required: float
    ) -> dict[int, InspectionPlan]:
        """Return the plan for each whole year of detailed life below the required one, down to the first that fails."""
        horizon, top = math.ceil(required), math.ceil(required) - 1
        factor, curve = detailed.fdf ** (1 / slope), design.curve.linear(slope)
        sized = FatigueDesign(
            site.characteristic(), design.loads, life=top, safety_factor=factor, curve=curve, variables=design.variables
        )
        state = sized.limit_state(site)
        # On a straight SN curve a shorter life is the same structure on a faster clock, so one calibration serves all.
        fit = calibrate_crack(state, min(3 * horizon, 1000), **self.crack)
        names = ("inspection_cost", "repair_cost", "failure_cost", "discount_rate")
        prices = {name: getattr(self, name) for name in names}
        plans = {}
        for life in range(top, 0, -1):
            crack = replace(fit.state, cycles_per_year=fit.state.cycles_per_year * top / life)
            fatigue = lifetime(state.with_z(state.z * (life / top) ** (1 / slope)), horizon)
            model = replace(fit, state=crack, fatigue=fatigue)
            plans[life] = plan_inspections(
                model, self.pod, self.target, age=min(int(design.life), top), samples=2**16, seed=self.seed, **prices
            )
            if not plans[life].feasible:
                break
        return plans
