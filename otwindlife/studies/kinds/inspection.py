"""Study kind ``inspection``: what inspections showed, and when to make the next."""

from functools import partial
from typing import Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.tables import Table
from otwindlife.decisions.inspection_plan import InspectionPlan, plan_inspections
from otwindlife.reliability.updating.crack_fit import CrackFit
from otwindlife.reliability.updating.update import SAMPLES, Updated, update
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import Target, Whole, key
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.inspections import (
    ASSUMPTIONS,
    Crack,
    InspectionKeys,
    PlanCosts,
    crack_inputs,
    inspection_table,
)
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.study import Context, Outcome, Study


class Plan(PlanCosts):
    """Asks for the years at which to inspect, assuming that nothing is found."""

    start: Whole | None = key(
        None, "The years survived so far; by default the site's age, or the last inspection.", ge=0
    )


class InspectionStudy(TowerKeys, Study):
    """A crack as stated in [crack], or calibrated to the fatigue model that [design] and the other tables describe."""

    horizon: Whole = key(60, "The last year to compute.", ge=3, le=limits.YEARS)
    targets: list[Target] = key([3.3, 3.1], "Annual indices; the first leads the report.", min_length=1, max_length=10)
    samples: Whole = key(SAMPLES, "Sampled cracks.", ge=1024, le=limits.CRACKS)
    crack: Crack = key(Crack, "The crack.")
    inspections: list[InspectionKeys] = key([], "What was found so far.")
    plan: Plan | None = key(None, "Asks for a plan of inspections.")

    RESULTS: ClassVar[dict[str, str]] = tower_keys.RESULTS | {
        "prior": "failure_probability and the three indices for years 1 to the horizon, and probabilistic_life.",
        "updated": (
            "The same given the evidence, with standard_error, 95 % bands, "
            "effective_samples and its probability, evidence."
        ),
        "plan": "years, detection, feasible, holds_until, expected_cost, costs and annual_beta; or null.",
        "calibration": "The fitted ln_c, and the misfit from first_year on; or null.",
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        tower = self.tower(context) if self.given(*TowerKeys.model_fields) else None
        fit = self.crack.calibrated(tower.design.limit_state(tower.wind.climate), self.horizon) if tower else None
        model, done = fit or self.crack.explicit(), [one.inspection() for one in self.inspections]
        sampling: dict[str, Any] = {"years": self.horizon, "samples": self.samples, "seed": self.seed}
        life, plan = update(model, done, **sampling), None
        if self.plan is not None:
            start = self.plan.start if self.plan.start is not None else int(tower.age) if tower else 0
            plan = plan_inspections(model, age=start, done=done, **self.plan.arguments(), **sampling)
        lives = [
            [target, life.prior.probabilistic_life(target), life.probabilistic_life(target)] for target in self.targets
        ]
        rows = [[f"> {self.horizon}" if value is None else value for value in row] for row in lives]
        table = Table("Probabilistic life", [("Target", "g"), ("Before", ".1f"), ("With the inspections", ".1f")], rows)

        def results() -> dict[str, Any]:
            found = {
                name: one.as_dict() | {"probabilistic_life": [row[column] for row in lives]}
                for column, (name, one) in enumerate({"prior": life.prior, "updated": life}.items(), 1)
            }
            return (
                found
                | {"plan": plan and plan.as_dict(), "calibration": fit and fit.as_dict()}
                | (tower.results() if tower else {})
            )

        state = model.state if isinstance(model, CrackFit) else model
        return Outcome(
            plan or life,
            self._headline(lives[0], plan),
            [table, *(plan.tables() if plan else [])],
            results,
            lambda: self._chapters(life, table, plan, fit, state.tables()) + (tower.chapters() if tower else []),
            [*ASSUMPTIONS, *(tower.assumptions if tower else [])],
            [*life.warnings, *(plan.warnings if plan else ()), *(tower.all_warnings() if tower else ())],
            (tower.inputs if tower else dict.fromkeys(TowerKeys.model_fields)) | crack_inputs(state),
        )

    def _headline(self, lives: list[Any], plan: InspectionPlan | None) -> str:
        target, before, after = lives
        holds, held = (
            f"beyond year {self.horizon}" if life is None else f"until year {life:.1f}" for life in (after, before)
        )
        last = max((one.year for one in self.inspections), default=0)
        text = (
            f"The annual index stays at or above {target:g} {holds}"
            if after != last
            else f"The annual index is below {target:g} in year {last + 1}"
        )
        if self.inspections:
            text += f" with what the inspections found; without them, {held}"
        if plan is not None:
            years = ", ".join(map(str, plan.years[:8])) + " and more" * (len(plan.years) > 8)
            text += (
                f"; inspecting after year {years} holds {plan.target:g} to year {plan.holds_until}"
                if plan.years
                else "; no inspection is planned"
            )
        return text + "."

    def _chapters(
        self, life: Updated, table: Table, plan: InspectionPlan | None, fit: CrackFit | None, model: list[Table]
    ) -> list[Chapter]:
        figures = [
            Figure(
                "The annual index, with the 95 % band of the updating.", partial(life.plot, targets=tuple(self.targets))
            ),
            Figure(
                "The cumulative index. Once updated, it assumes survival to the last inspection, and no further.",
                partial(life.plot, measure="cumulative"),
            ),
        ]
        chapters = [
            Chapter("Result", [], figures, [table, *[inspection_table(self.inspections)] * bool(self.inspections)])
        ]
        if plan:
            chapters.append(
                Chapter("Plan", [], [Figure("The annual index, if nothing is found.", plan.plot)], plan.tables())
            )
        chapters.append(
            Chapter("Crack", [], [Figure("The calibration.", fit.plot)], fit.tables())
            if fit
            else Chapter("Crack", tables=model)
        )
        return [*chapters, Chapter("Year by year", tables=life.tables())]
