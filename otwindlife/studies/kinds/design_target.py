"""Study kind ``design-target``: the optimal reliability and load factor of a new turbine."""

from functools import partial
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife._support.wording.names import case_label, factor_label
from otwindlife.reliability.lifetime import lifetime
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import OneOf, Section, Whole, key
from otwindlife.studies.sections.cases import AnyCase, check_cases, read_cases
from otwindlife.studies.sections.extremes.report import LOAD_KEYS
from otwindlife.studies.sections.model import Model, ModelVariable
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.targets.design_target import LIFETIMES, DesignTargets, design_target, draw_curves


class Anchor(Section):
    """Takes the safety cost at which an index is one case's optimum."""

    case: str | None = key(None, "The case's name; required if there are several.")
    beta: float = key(3.3, "Its index in the worst year.", ge=0, le=8)


class DesignTarget(Study):
    """The most profitable design over a finite life."""

    years: Whole = key(25, "The life.", ge=1, le=limits.YEARS)
    discount_rate: float = key(0.06, "Continuous, per year.", ge=-0.5, le=0.99)
    failure_cost: float = key(1.0, "In annual profits.", ge=0)
    safety_cost: float | None = key(None, "The cost of one unit of z, in annual profits.", ge=0)
    anchor: Anchor | None = key(None, "In place of safety_cost.")
    lifetime: Annotated[str, OneOf(LIFETIMES)] = key(
        "exact", "The time to failure: exact, or the paper's approximation."
    )
    income_before_failure: bool = key(True, "True is the paper's equation 9; false gives its Table 4.")
    cases: list[AnyCase] = key([], "The design situations.")
    model: Model | None = key(None, "A limit state of your own, in place of the load cases. Its g must contain z.")
    variables: dict[str, ModelVariable] = key(dict, "The variables of the model.")
    factor: str | None = key(None, "The partial factor of the model whose optimum to give; gamma_f if it has that.")

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        check_cases(self.cases, self.model)
        if self.model is None:
            self.refuse(["variables", "factor"], "without a [model]")
        elif self.model.design is None:
            self.refuse(["factor"], "without model.design")
        if self.anchor and self.anchor.case is None and len(self.cases) > 1:
            raise InputError("anchor.case is required with several cases; add the name of one")
        return self

    RESULTS: ClassVar[dict[str, str]] = {
        "safety_cost": "Per unit of z, in annual profits.",
        "cases[].name, cases[].status": "The case, and ok or why it has no optimum.",
        "cases[].beta, cases[].gamma_f, cases[].z": (
            "The optimum, or null. The index is that of the worst year. gamma_f includes eta, or is the chosen factor."
        ),
        "cases[].load, cases[].loads": f"With a load, or by variable of a model: {LOAD_KEYS}",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        cases = read_cases(self.cases, self.model, self.variables, context, self.seed)
        if self.model and not all(getattr(state, "design", None) for state in cases.states.values()):
            raise InputError("model.g must contain the size z, whose optimum this study finds")
        options = self.model_dump(
            include={"years", "discount_rate", "failure_cost", "safety_cost", "lifetime", "income_before_failure"}
        )
        if self.anchor:
            options["anchor"] = self.anchor.case or next(iter(cases.states)), self.anchor.beta
        if self.model and self.factor:
            options["factor"] = checks.choice("factor", self.factor, self.model.parameters)
        result = design_target(cases.states, method=partial(lifetime, seed=self.seed), **options)
        found = []
        for name, best in result.cases.items():
            if best.beta is not None:
                size = (
                    f"z {best.z:.4g}" if best.gamma_f is None else f"{factor_label(result.factor)} {best.gamma_f:.2f}"
                )
                case = f" for {case_label(name)}" if self.cases else ""
                found.append(f"{best.beta:.2f}{case} ({size})")
        listed = " and ".join(found)
        if len(found) > 2:
            betas = [best.beta for best in result.cases.values() if best.beta is not None]
            listed = f"{min(betas):.2f} to {max(betas):.2f}, depending on the case"
        headline = f"At a safety cost of {result.safety_cost:.3g}, " + (
            f"the optimal index is {listed}." if found else "no case has an optimum."
        )
        warnings = [f"{case_label(name)}: {best.status}." for name, best in result.cases.items() if best.beta is None]
        if not self.income_before_failure:
            warnings.append(
                "The income before a failure is left out. That gives the paper's Table 4, but overstates the loss."
            )
        assumptions = [
            *cases.assumptions,
            "A failed turbine is not rebuilt. The structure's cost is linear in z, and the annual profit is constant.",
        ]
        return Outcome(
            result,
            headline,
            summary=[*result.tables(), *cases.tables()],
            results=lambda: cases.added_to(result.as_dict()),
            chapters=lambda: [*self._chapters(result), *cases.chapters()],
            assumptions=assumptions,
            warnings=[*warnings, *cases.warnings, *cases.unsaid(result.warnings)],
            inputs=cases.inputs,
        )

    def _chapters(self, result: DesignTargets) -> list[Chapter]:
        def figures(caption: str, marked: float | None, **changes: float) -> list[Figure]:
            curves = result.curves(**changes)
            found = [Figure(f"The optimal index{caption}.", partial(draw_curves, curves, None, marked))]
            if any(best.gamma_f is not None for points in curves.values() for _, best in points):
                draw = partial(draw_curves, curves, result.factor, marked)
                found.append(Figure(f"The optimal {factor_label(result.factor)}{caption}.", draw))
            return found

        loss, rate = 10 * (self.failure_cost or 1), min(2 * self.discount_rate or 0.06, 0.99)
        other = figures(f" at a failure cost of {loss:g}", None, failure_cost=loss) + figures(
            f" at a discount rate of {rate:g}", None, discount_rate=rate
        )
        return [
            Chapter("Result", [], figures(" against the safety cost", result.safety_cost), result.tables()),
            Chapter("Other costs", [], other, folded=True),
        ]
