"""Study kind ``inspection``: what inspections showed, and when to make the next."""

from functools import partial
from typing import Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.tables import Table
from otwindlife.decisions.inspection_plan import InspectionPlan, plan_inspections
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
    targets: list[Target] = key(
        [3.3, 3.1], "Target annual indices. The report's verdict uses the first.", min_length=1, max_length=10
    )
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
        life, plan, age = update(model, done, **sampling), None, tower.age if tower else 0
        if self.plan is not None:
            start = self.plan.start if self.plan.start is not None else int(age)
            plan = plan_inspections(model, age=start, done=done, **self.plan.arguments(), **sampling)
        before, after = ([one.probabilistic_life(target) for target in self.targets] for one in (life.prior, life))
        rows = [
            [f"> {self.horizon}" if value is None else value for value in row]
            for row in zip(self.targets, before, after, strict=True)
        ]
        table = Table(
            "Probabilistic life",
            [("Target β", "g"), ("Before, years", ".1f"), ("With the inspections, years", ".1f")],
            rows,
        )
        state = fit.state if fit else self.crack.explicit()

        def results() -> dict[str, Any]:
            return {
                "prior": life.prior.as_dict() | {"probabilistic_life": before},
                "updated": life.as_dict() | {"probabilistic_life": after},
                "plan": plan and plan.as_dict(),
                "calibration": fit and fit.as_dict(),
                **(tower.results() if tower else {}),
            }

        warnings = [*life.warnings, *(plan.warnings if plan else ()), *self._warnings(age, after[0])]
        warnings += tower.all_warnings() if tower else []
        crack = Chapter(
            "Crack", tables=(fit or state).tables(), figures=[Figure("The calibration.", fit.plot)] if fit else []
        )
        return Outcome(
            analysis=plan or life,
            headline=self._headline(after[0], plan),
            summary=[table, *(plan.tables() if plan else [])],
            results=results,
            chapters=lambda: self._chapters(life, table, plan, crack) + (tower.chapters() if tower else []),
            assumptions=[*ASSUMPTIONS, *(tower.assumptions if tower else [])],
            warnings=list(dict.fromkeys(warnings)),
            inputs=(tower.inputs if tower else dict.fromkeys(TowerKeys.model_fields)) | crack_inputs(state),
        )

    @property
    def _last_inspection(self) -> int:
        return max((one.year for one in self.inspections), default=0)

    def _warnings(self, age: float, life: float | None) -> list[str]:
        warnings, target, last = [], self.targets[0], self._last_inspection
        if life is not None and life < age:
            warnings.append(f"The structure is {age:g} years old, so its index has fallen below {target:g} already.")
        if self.site.given("age") and last > age:
            warnings.append(f"The inspection of year {last} is after site.age. It is still treated as done.")
        if self.plan is None:
            return warnings
        if self.plan.start is not None and self.plan.start < last:
            warnings.append(f"plan.start has no effect: the plan starts after the last inspection, in year {last}.")
        if not self.plan.given("target") and self.plan.target != target:
            warnings.append(f"plan.target is not given, so the plan holds {self.plan.target:g}, and not {target:g}.")
        return warnings + self.plan.default_warnings("plan")

    def _headline(self, after: float | None, plan: InspectionPlan | None) -> str:
        def until(life: float | None) -> str:
            return f"beyond year {self.horizon}" if life is None else f"until year {life:.1f}"

        target, last = self.targets[0], self._last_inspection
        if after == last:
            text = f"The annual reliability index is below {target:g} in year {last + 1}"
        else:
            text = f"The annual reliability index stays at or above {target:g} {until(after)}"
        if any(one.inspection().detected for one in self.inspections):
            text += " with the crack that was found, left unrepaired"
        elif self.inspections:
            text += " with what the inspections found"
        return f"{text}." if plan is None else f"{text}. {_plan_in_words(plan)}"

    def _chapters(self, life: Updated, table: Table, plan: InspectionPlan | None, crack: Chapter) -> list[Chapter]:
        annual = "The annual index, with the 95 % band of the updating."
        cumulative = "The cumulative index. The updated index assumes survival only until the last inspection."
        figures = [
            Figure(annual, partial(life.plot, targets=self.targets)),
            Figure(cumulative, partial(life.plot, measure="cumulative")),
        ]
        tables = [table, inspection_table(self.inspections)] if self.inspections else [table]
        chapters = [Chapter("Result", figures=figures, tables=tables)]
        if plan:
            figure = Figure("The annual index, if nothing is found.", plan.plot)
            chapters.append(Chapter("Plan", figures=[figure], tables=plan.tables()))
        return [*chapters, crack, Chapter("Year by year", tables=life.tables(), folded=True)]


def _plan_in_words(plan: InspectionPlan) -> str:
    if not plan.years and plan.feasible:
        span = f"from year {plan.lifetime.start + 1} to {plan.holds_until}"
        return f"No further inspection is needed to keep the index at or above {plan.target:g} {span}."
    if not plan.years:
        return f"No plan of inspections keeps the index at or above {plan.target:g} in year {plan.holds_until + 1}."
    years = ", ".join(map(str, plan.years[:8]))
    if len(plan.years) > 8:
        years += " and more"
    end = f"to year {plan.holds_until}" if plan.feasible else f"only to year {plan.holds_until}"
    kept = f"keeps the index at or above {plan.target:g} {end}"
    return f"Inspecting after year {years} {kept}, assuming that nothing is found."
