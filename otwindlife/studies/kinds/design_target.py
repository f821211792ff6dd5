"""Study kind ``design-target``: the optimal reliability and load factor of a new turbine."""

from functools import partial
from typing import Annotated, ClassVar

from otwindlife._support import limits
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import REQUIRED, OneOf, Section, Whole, entries, key
from otwindlife.studies.sections.cases import ASSUMPTIONS, Case, case_inputs, case_warnings, states_of
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.targets.design_target import LIFETIMES, DesignTargets, design_target, draw_curves


class Anchor(Section):
    """Takes the safety cost at which an index is one case's optimum."""

    case: str = key(REQUIRED, "The case's name.")
    beta: float = key(3.3, "Its index in year 1.", ge=0, le=8)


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
    cases: list[Case] = entries("The design situations.")

    RESULTS: ClassVar[dict[str, str]] = {
        "safety_cost": "Per unit of z, in annual profits.",
        "cases[].name, cases[].status": "The case, and ok or why it has no optimum.",
        "cases[].beta, cases[].gamma_f, cases[].z": (
            "The optimum, or null. The index is that of year 1; the factor includes eta."
        ),
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        states = states_of(self.cases)
        options = self.model_dump(
            include={"years", "discount_rate", "failure_cost", "safety_cost", "lifetime", "income_before_failure"}
        )
        result = design_target(states, anchor=(self.anchor.case, self.anchor.beta) if self.anchor else None, **options)
        found = [
            f"{best.beta:.2f} for {name} (γf {best.gamma_f:.2f})"
            for name, best in result.cases.items()
            if best.beta is not None
        ]
        listed = ", ".join(found if len(found) <= 4 else [*found[:4], "and more below"])
        headline = f"At a safety cost of {result.safety_cost:.3g}, " + (
            f"the optimal index is {listed}." if found else "no case has an optimum."
        )
        warnings = [f"{name}: {best.status}." for name, best in result.cases.items() if best.beta is None]
        if not self.income_before_failure:
            warnings.append(
                "The income before a failure is left out. That gives the paper's Table 4, but overstates the loss."
            )
        assumptions = [
            *ASSUMPTIONS,
            "A failed turbine is not rebuilt. The structure's cost is linear in z, and the annual profit is constant.",
        ]
        return Outcome(
            result,
            headline,
            summary=result.tables(),
            results=result.as_dict,
            chapters=partial(self._chapters, result),
            assumptions=assumptions,
            warnings=[*warnings, *case_warnings(states), *result.warnings],
            inputs=case_inputs(self.cases, states),
        )

    def _chapters(self, result: DesignTargets) -> list[Chapter]:
        def figures(caption: str, marked: float | None, **changes: float) -> list[Figure]:
            curves = result.curves(**changes)
            names = {"beta": "The optimal index", "gamma_f": "The optimal load factor"}
            return [
                Figure(f"{name}{caption}.", partial(draw_curves, curves, quantity, marked))
                for quantity, name in names.items()
            ]

        loss, rate = 10 * (self.failure_cost or 1), min(2 * self.discount_rate or 0.06, 0.99)
        other = figures(f" at a failure cost of {loss:g}", None, failure_cost=loss) + figures(
            f" at a discount rate of {rate:g}", None, discount_rate=rate
        )
        return [
            Chapter("Result", [], figures(" against the safety cost", result.safety_cost), result.tables()),
            Chapter("Other costs", [], other),
        ]
