"""Study kind ``decision``: which analyses and inspections are worth paying for."""

from functools import cache, partial
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table, money_format, money_text
from otwindlife.decisions import plots
from otwindlife.decisions.analysis_outcomes import Analysis
from otwindlife.decisions.decision import MAPPED, Policy, PolicyMap, decide
from otwindlife.decisions.decision_problem import DETAILED, INSPECT, VERIFIED, DecisionProblem
from otwindlife.decisions.planned_step import ProbabilisticAnalysis
from otwindlife.limit_states.variables import Variable, Variables
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import REQUIRED, Marginal, Section, describe, key
from otwindlife.studies.sections.inspections import Crack, PlanCosts
from otwindlife.studies.sections.loads import Loads, SurrogateLoads
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.sections.wind import Design
from otwindlife.studies.study import Context, Outcome, Study

_ASSUMPTIONS = (
    "The decisions come in the order of Nielsen, Dimitrov & Sørensen (2019). The life is verified if either analysis "
    "reaches the requirement, and an extension needs the inspection. A verified life has no risk of failure.",
    "The SN curve is straight. The preliminary life shares the design's model error, and is given in whole years, "
    "rounded down. The detailed analysis has an error of its own.",
)
_FOURTH_STEP = (
    "The fourth step's plan is included at its expected cost, failures included, for the detailed life rounded "
    "down. Its years assume that nothing is found. Its load uncertainty is that of probabilistic.variables, by "
    "default a COV of 0.175, and not detailed.cov."
)
_MAP_CAPTIONS = {
    "inspect_from": "The lowest preliminary life at which to inspect.",
    "detailed_outcomes": "How many outcomes of the inspection lead to a detailed analysis.",
}
_NO_FACTOR = "here, where preliminary.fdf is the design's factor"


def _uniform(given: Any) -> Any:
    if not isinstance(given, list):
        return given
    low, high = (checks.number("a bound", bound) for bound in checks.pair("it", given))
    if low > high:
        raise InputError(f"it is {given}; give the lower bound first")
    return low if low == high else {"distribution": "Uniform", "parameters": [low, high]}


Uncertain = Annotated[Marginal, BeforeValidator(_uniform)]


class Prior(Section):
    """What the site may turn out to be. Each is [low, high] for a uniform range, a number, or a variable."""

    v_avg: Uncertain = key(REQUIRED, "The annual mean wind speed, m/s.")
    i_ref: Uncertain = key(REQUIRED, "The reference turbulence intensity.")


class Preliminary(Section):
    """The analysis with a generic model."""

    cost: float = key(REQUIRED, "Its cost.", ge=0)
    cov: float = key(0.15, "The COV of its load model.", ge=0, le=1)
    fdf: float = key(3.0, "The fatigue design factor on life.", gt=0)


class Detailed(Preliminary):
    """The analysis with the turbine's own model."""

    cov: float = key(0.10, "The COV of its load model.", ge=0, le=1)
    fdf: float = key(2.0, "The fatigue design factor on life.", gt=0)


class ConditionInspection(Section):
    """The inspection of the turbine's condition."""

    cost: float = key(REQUIRED, "Its cost.", ge=0)
    refurbishment: list[float] = key(
        REQUIRED, "For each outcome, the cost of refurbishment as a share of the mean benefit."
    )
    probabilities: list[float] | None = key(None, "Of the outcomes; equal by default.")
    benefit_factors: list[float] | None = key(None, "For each outcome, a factor on the benefit.")


class Probabilistic(PlanCosts):
    """The optional fourth step: a probabilistic analysis with a plan of crack inspections."""

    cost: float = key(REQUIRED, "Of the analysis.", ge=0)
    crack: Crack = key(Crack, "The crack, which is calibrated to the fatigue model.")
    variables: dict[str, Marginal] = key(dict, "Changes to the fatigue variables.")

    def analysis(self, seed: int) -> ProbabilisticAnalysis:
        """Return the step for the Python interface."""
        with located("probabilistic.crack"):
            return ProbabilisticAnalysis(self.cost, crack=self.crack.arguments(), seed=seed, **self.arguments())


class Decision(Study):
    """The pre-posterior analysis. All money is in one unit."""

    required_life: float = key(REQUIRED, "The life to verify, in years from commissioning.", ge=2, le=limits.YEARS)
    slope: float = key(5.0, "Of the straight SN curve.", ge=1, le=25)
    benefit: Uncertain = key(REQUIRED, "Of the extension, before refurbishment: a number, a range, or a variable.")
    alternative: float = key(0.0, "The value of not extending, such as that of repowering.", ge=0)
    risk_tolerance: float | None = key(
        None, "R in the utility -exp(-x / R); by default the owner is risk-neutral.", gt=0
    )
    design: Design = key(REQUIRED, "The design life and wind.")
    prior: Prior = key(REQUIRED, "The site.")
    loads: Loads = key(SurrogateLoads, "The load model.")
    preliminary: Preliminary = key(REQUIRED, "The first step.")
    inspection: ConditionInspection = key(REQUIRED, "The second step.")
    detailed: Detailed = key(REQUIRED, "The third step.")
    probabilistic: Probabilistic | None = key(None, "The optional fourth step.")

    RESULTS: ClassVar[dict[str, str]] = {
        "expected_utility": "The expected outcome, or its certainty equivalent with risk_tolerance.",
        "expected_value, chance_of_loss, chance_of_extension": "Under the best policy.",
        "first_step, make_preliminary": "What to do first.",
        "inspect_from": "The lowest whole-year preliminary life at which to inspect, if that analysis is made.",
        "policy": "The policy in sentences.",
        "preliminary_lives": (
            "For each life: its probability, the chance that the detailed analysis verifies, and the actions."
        ),
        "value_of_information": "By step: gross, as if it were free, and net.",
        "outcome": "Its distribution function.",
        "plans": "The fourth step's inspections and cost, by detailed life.",
        "policy_maps": "The policy over the cost of a step (rows) and the benefit (columns).",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        with located("design"):
            self.design.refuse(["annual_beta"], _NO_FACTOR)
        step = self.probabilistic
        tower = TowerKeys(design=self.design, loads=self.loads, variables=step.variables if step else {}).tower(context)
        stated = {"prior.v_avg": self.prior.v_avg, "prior.i_ref": self.prior.i_ref, "benefit": self.benefit}
        for name, one in stated.items():
            if one.parameters is None and (one.mean is None or not one.given("cov", "std")):
                raise InputError(f"{name} is incomplete; give a number, [low, high], or a mean with its cov or std")
        v_avg, i_ref, benefit = Variables(
            {name: one.variable().over(Variable("LogNormal")) for name, one in stated.items()}
        ).values()
        problem = DecisionProblem(
            tower.design,
            (v_avg, i_ref),
            benefit=benefit,
            preliminary=Analysis(**self.preliminary.model_dump()),
            detailed=Analysis(**self.detailed.model_dump()),
            inspection_cost=self.inspection.cost,
            probabilistic=step.analysis(self.seed) if step else None,
            **self.inspection.model_dump(exclude={"cost"}),
            **self.model_dump(include={"required_life", "slope", "alternative", "risk_tolerance"}),
        )
        policy = decide(problem)
        maps = cache(partial(_maps, policy))
        warnings = [*tower.warnings, *policy.warnings, *(step.default_warnings("probabilistic") if step else ())]
        self.design.no_effect("safety_factor", "fatigue_factor", reason=_NO_FACTOR)
        if not self.design.given("iec_class") and self.design.turbulence != "unknown":
            self.design.no_effect("edition", reason=_NO_FACTOR)
        if self.inspection.probabilities is None and len(self.inspection.refurbishment) > 1:
            warnings.append("inspection.probabilities is not given, so all outcomes are taken as equally likely.")
        if self.required_life <= tower.design.life:
            warnings.append("required_life is not above the design life. It counts from commissioning, not from now.")
        inputs = {name: tower.inputs[name] for name in ("design", "loads")} | describe({"benefit": benefit})
        inputs["design"] = inputs["design"] | {"safety_factor": None, "fatigue_factor": None}
        return Outcome(
            analysis=policy,
            headline=_headline(policy),
            summary=policy.tables(),
            results=lambda: policy.as_dict() | {"policy_maps": maps()},
            chapters=lambda: _chapters(policy, maps()),
            assumptions=[*_ASSUMPTIONS, _FOURTH_STEP] if step else _ASSUMPTIONS,
            warnings=warnings,
            inputs=inputs | {"prior": describe({"v_avg": v_avg, "i_ref": i_ref})},
        )


def _headline(policy: Policy) -> str:
    first = policy.words[0].removesuffix(".")
    if policy.make_preliminary and all(policy.actions[year] for year in policy.problem.preliminary_years):
        first += ", and inspect whatever it gives"
    elif policy.make_preliminary:
        first += f", and inspect if it gives {policy.inspect_from} years or more"
    return f"{first}. The expected outcome is {money_text(policy.expected_value)}."


def _maps(policy: Policy) -> list[PolicyMap]:
    costs, benefit, spread = policy.problem.costs, policy.problem.mean_benefit, np.linspace(0.5, 2.5, 21)
    if not benefit:
        return []
    return [policy.map(spread * (costs[step] or benefit / 10), spread * benefit, step) for step in (INSPECT, DETAILED)]


def _chapters(policy: Policy, maps: list[PolicyMap]) -> list[Chapter]:
    figures = [
        Figure("What to do, by what the first two steps show.", policy.plot),
        Figure(
            "The distribution of the outcome under the best policy.",
            partial(plots.outcome, *policy.outcome_curve, policy.expected_value),
        ),
    ]
    drawn = [
        Figure(_MAP_CAPTIONS[name], partial(found.plot, quantity=name))
        for found in maps
        for name in MAPPED
        if np.unique(getattr(found, name)).size > 1 or np.unique(found.make_preliminary).size > 1
    ]
    text = (
        "Each cost and the benefit run from half to 2.5 times their values; a map on which nothing changes is left "
        "out. Grey: never inspect. Dots: make no preliminary analysis. The detailed analysis is shown for the "
        "longest preliminary life that is below the requirement."
    )
    return [
        Chapter("Result", figures=figures, tables=policy.tables()),
        _probabilities(policy),
        Chapter("The policy at other costs and benefits", [text], drawn, folded=True),
    ]


def _probabilities(policy: Policy) -> Chapter:
    problem, lives = policy.problem, policy.problem.lives
    chances = {year: lives.chances[group].sum() for year, group in lives.by_year(4 * problem.required_life).items()}
    figure = Figure(
        "The distribution of the preliminary life, before any analysis.",
        partial(plots.lives, chances, problem.required_life),
    )
    columns = [("Preliminary life, years", ""), ("Probability", ".4f"), ("Detailed analysis verifies", ".4f")]
    rows = [[policy.label(year), chance, found[VERIFIED]] for year, (chance, found) in problem.observations.items()]
    tables = [Table("What the analyses may find", columns, rows)]
    if problem.probabilistic:
        money, plans = money_format(problem.mean_benefit), problem.plans
        columns = [("Detailed life, years", "d"), ("Inspect after year", ""), ("Expected cost", money)]
        rows = [[life, ", ".join(map(str, plan.years)) or "none", plan.expected_cost] for life, plan in plans.items()]
        tables.append(Table("Plans of the fourth step", columns, rows, "For a shorter life, no plan meets the target."))
    return Chapter("Probabilities", figures=[figure], tables=tables)
