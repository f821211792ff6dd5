"""Study kind ``life-extension``: how long a structure may run, and whether that pays."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.tables import Table, years_text
from otwindlife.assessment.sensitivity import Sensitivities, sensitivities
from otwindlife.assessment.turbine import Assessment, assess
from otwindlife.reliability.alpha_vector import AlphaVector, BetaSensitivity, alpha_vector, beta_sensitivity
from otwindlife.reliability.updating.crack_fit import CrackFit
from otwindlife.reliability.updating.update import SAMPLES, update
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import Target, Whole, key
from otwindlife.studies.sections import comparison
from otwindlife.studies.sections import economics as economics_keys
from otwindlife.studies.sections import inspections as inspection_sections
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.comparison import ComparingStudy, Comparison
from otwindlife.studies.sections.economics import EconomicsKeys
from otwindlife.studies.sections.inspections import Crack, InspectionKeys, crack_inputs, inspection_table
from otwindlife.studies.sections.tower import Tower, TowerKeys
from otwindlife.studies.sections.wind import Future
from otwindlife.studies.study import Context, Outcome


class AssessmentKeys(TowerKeys):
    """The keys of an assessment, of one turbine or of a farm."""

    horizon: Whole = key(60, "The last year to compute, from commissioning.", ge=1, le=limits.YEARS)
    targets: list[Target] = key([3.3, 3.1], "Annual indices; the first leads the report.", min_length=1, max_length=10)
    future: Future | None = key(None, "What changes from the present age on.")
    economics: EconomicsKeys | None = key(None, "Without it, the study gives lives and no profits.")


class LifeExtension(AssessmentKeys, ComparingStudy):
    """The deterministic, probabilistic and risk-informed assessment of one turbine."""

    check_year: Whole | None = key(
        None, "Cross-checks and α are for failure within this year; by default the age.", ge=1, le=limits.YEARS
    )

    crack: Crack = key(Crack, "The crack that inspections look for. It is calibrated to the fatigue model.")
    inspections: list[InspectionKeys] = key([], "What inspections for cracks have found.")

    RESULTS: ClassVar[dict[str, str]] = (
        tower_keys.RESULTS
        | comparison.RESULTS
        | {
            "z, implied_safety_factor": "The design parameter, and the safety factor that gives it.",
            "age, targets, periods": "As used.",
            "deterministic_life": "In years from commissioning.",
            "deterministic_life_by_curve": "The same with other SN curves, in a relative assessment.",
            "probabilistic_life": "One for each target; null if beyond the horizon.",
            "annual_beta, cumulative_beta, average_beta, failure_probability": "For years 1 to the horizon.",
            "extrapolated_damage_share, missing_probability": (
                "Damage from above the highest turbulence level; time without loads."
            ),
            "profit": (
                "By level: best_period, and without_risk, with_risk, irr_without_risk, "
                "irr_with_risk and parts by period."
            ),
            "comparison": "For each assessment: its life, and by level its period and profits.",
            "alpha, beta_sensitivity": "By variable, for failure within check_year.",
            "sensitivities": "By input: the lives or the profits as it varies.",
            "prior, calibration": "With inspections: the indices and lives before them, and the crack's misfit.",
            "standard_error, effective_samples, evidence": "With inspections: as in an inspection study.",
            "annual_beta_band, cumulative_beta_band": "If the indices are sampled: their lower and upper 95 % bounds.",
        }
    )

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        tower = self.tower(context, self.future)
        if tower.age > self.horizon:
            raise InputError(f"site.age is {tower.age:g}, beyond the horizon of {self.horizon}; raise horizon")
        result = assess(
            tower.design,
            tower.wind.climate,
            self.economics.economics() if self.economics else None,
            age=tower.age,
            horizon=self.horizon,
            targets=self.targets,
            future=tower.wind.future,
            full_distribution=self.site.deterministic == "full",
            method=partial(self.life, context=context),
        )
        fit = None
        if self.inspections:
            if (last := max(one.year for one in self.inspections)) > tower.age:
                raise InputError(
                    f"inspections: year {last} is after site.age, {tower.age:g}; raise the age, or leave it out"
                )
            fit = self.crack.calibrated(result.state, self.horizon)
            found = [one.inspection() for one in self.inspections]
            samples = self.samples if self.given("samples") else SAMPLES
            result = result.with_lifetime(update(fit, found, samples=samples, seed=self.seed))
        else:
            self.refuse(["crack"], "without [[inspections]]")
        year = self.check_year or math.ceil(tower.age or tower.design.life)
        details = _Details(
            result, tower, self.compare(result.state, year, self.horizon, context), fit, self.inspections
        )
        check = details.comparison.check
        return Outcome(
            result,
            self._headline(result),
            result.tables() + (check.tables() if check else []),
            details.results,
            details.chapters,
            [
                *tower.assumptions,
                *economics_keys.ASSUMPTIONS * bool(self.economics),
                *inspection_sections.ASSUMPTIONS * bool(fit),
            ],
            [*tower.warnings, *result.warnings, *details.comparison.warnings],
            tower.inputs | {"check_year": year} | (crack_inputs(fit.state) if fit else {"crack": None}),
        )

    def _headline(self, result: Assessment) -> str:
        life, target = result.probabilistic_life[0], self.targets[0]
        if life is None:
            text = f"The annual index stays at or above {target:g} up to year {self.horizon}, the last computed"
        elif life < result.age + 0.05:
            when = f"after {years_text(life)}" if life else "in its first year"
            return (
                f"No extension is verified: the annual index drops below {target:g} {when}, "
                f"and the structure is {years_text(result.age)} old."
            )
        else:
            text = (
                f"At an annual index of {target:g}, the structure may run for {years_text(life - result.age)} more, "
                f"to year {life:.1f}"
            )
        if result.appraisal is None or self.economics is None:
            return f"{text}; the deterministic life is {years_text(result.deterministic_life)}."
        level = next(iter(self.economics.refurbishment))
        best = result.appraisal.best(level, target)
        suffix = f" (refurbishment: {level})" * (len(self.economics.refurbishment) > 1)
        longest = ", the longest considered," * (best.period == result.appraisal.longest)
        if not best.period:
            return f"{text}, but no extension in that time pays{suffix}."
        return (
            f"{text}; extending by {years_text(best.period)}{longest} pays, "
            f"with an expected profit of {self.economics.money(best.with_risk)}{suffix}."
        )


@dataclass(frozen=True)
class _Details:
    """What the JSON and the report hold beyond the assessment itself."""

    result: Assessment
    tower: Tower
    comparison: Comparison
    fit: CrackFit | None
    inspections: list[InspectionKeys]

    @cached_property
    def importance(self) -> tuple[AlphaVector, BetaSensitivity] | None:
        state, years = self.result.state, self.comparison.years
        try:
            return alpha_vector(state, years, "quadrature"), beta_sensitivity(state, years, "quadrature")
        except AnalysisError:
            return None

    @cached_property
    def varied(self) -> Sensitivities | None:
        return sensitivities(self.result) if self.importance else None

    @cached_property
    def by_curve(self) -> dict[str, float]:
        if self.tower.inputs["section"] is not None:
            return {}
        options = {name: getattr(self.result, name) for name in ("future", "age", "full_distribution")}
        return self.result.design.lives_by_curve(self.result.site, **options)

    def results(self) -> dict[str, Any]:
        found = self.result.as_dict() | self.tower.results() | self.comparison.results()
        if self.importance and self.varied:
            found |= {"alpha": self.importance[0].alpha, "beta_sensitivity": self.importance[1].effects}
            found["sensitivities"] = self.varied.structural | self.varied.economic
        if self.fit:
            before = [self.fit.fatigue.probabilistic_life(target) for target in self.result.targets]
            found |= {
                "calibration": self.fit.as_dict(),
                "prior": self.fit.fatigue.as_dict() | {"probabilistic_life": before},
            }
        return found | {"deterministic_life_by_curve": self.by_curve}

    def chapters(self) -> list[Chapter]:
        from otwindlife.assessment import plots

        result = self.result
        figures = [Figure("The annual index against time, with the targets.", result.plot)]
        if result.appraisal:
            figures.append(Figure("The profit of an extension, at each level of refurbishment.", result.appraisal.plot))
        chapters = [Chapter("Result", [], figures, result.tables())]
        if result.appraisal:
            chapters.append(Chapter("Cash flow", tables=result.appraisal.tables()[1:]))
        if self.fit:
            figures = [
                Figure("The annual index before and after.", partial(result.lifetime.plot, targets=result.targets))
            ]
            figures.append(Figure("The crack's calibration.", self.fit.plot))
            text = [
                "The lives and profits above use what the inspections found. "
                "The sensitivities and cross-checks describe the model before them."
            ]
            chapters.append(
                Chapter("Inspections", text, figures, [inspection_table(self.inspections), *self.fit.tables()])
            )
        if self.importance:
            alpha, effects = self.importance
            figure = Figure(f"The α-vector of failure within {years_text(self.comparison.years)}.", alpha.plot)
            chapters.append(Chapter("What drives the result", [], [figure], effects.tables()))
        chapters += self.comparison.chapters(
            "Cross-check", self.fit.fatigue if self.fit else result.lifetime, list(result.targets)
        )
        if varied := self.varied:
            figures = [Figure("The two lives, as each input varies.", partial(plots.life_against_life, varied))]
            if result.appraisal:
                figures.append(
                    Figure("The index at the end of each period, as z varies.", partial(plots.final_index, varied))
                )
                figures.append(
                    Figure("The profit of each period, as z varies.", partial(plots.profit_against_index, varied))
                )
            figures += [
                Figure(f"{plots.INPUTS[name]}.", partial(plots.profit_against_input, varied, name))
                for name in varied.economic
            ]
            tables = varied.tables()
            if self.by_curve:
                note = (
                    "A relative assessment does not know the designer's curve. "
                    "None of these is always on the safe side."
                )
                tables.append(
                    Table(
                        "Deterministic life by SN curve",
                        [("Curve", ""), ("Life, years", ".1f")],
                        list(self.by_curve.items()),
                        note,
                    )
                )
            chapters.append(Chapter("Sensitivities", ["One input varies at a time."], figures, tables))
        return [*chapters, *self.tower.chapters(), Chapter("Year by year", tables=result.lifetime.tables())]
