"""Study kind ``life-extension``: how long a structure may run, and whether that pays."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import AnalysisError, InputError, located
from otwindlife._support.tables import Table, years_text
from otwindlife.assessment import plots
from otwindlife.assessment.campaign import CampaignValue, campaign_value
from otwindlife.assessment.replacement import Replacement, replacement_table, replacements
from otwindlife.assessment.sensitivity import Sensitivities, sensitivities
from otwindlife.assessment.turbine import Assessment, assess
from otwindlife.reliability.alpha_vector import AlphaVector, BetaSensitivity, alpha_vector, beta_sensitivity
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.updating.update import SAMPLES
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.chapters.damage import damage_chapter
from otwindlife.studies.chapters.sensitivity import sensitivity_figures
from otwindlife.studies.schema import Whole, key
from otwindlife.studies.sections import cases as case_keys
from otwindlife.studies.sections import comparison
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.assessment import AssessmentKeys, Parts
from otwindlife.studies.sections.cases import Case, case_inputs, states_of
from otwindlife.studies.sections.comparison import ComparingStudy, Comparison
from otwindlife.studies.sections.evidence.measurements import CampaignKeys, measurement_table
from otwindlife.studies.sections.inspections import Finding, crack_inputs, inspection_table
from otwindlife.studies.sections.sized_tower import Tower
from otwindlife.studies.study import Context, Outcome
from otwindlife.wind.turbulence import edges_of

_INDEPENDENT = (
    "Each extreme case is independent of the others and of fatigue, which errs on the safe side. Fatigue damage does "
    "not lower the strength against extreme loads. The deterministic life is that of fatigue alone."
)


class LifeExtension(AssessmentKeys, ComparingStudy):
    """The deterministic, probabilistic and risk-informed assessment of one turbine."""

    check_year: Whole | None = key(
        None, "Cross-checks and α are for failure within this year; by default the age.", ge=1, le=limits.YEARS
    )
    cases: list[Case] = key([], "Extreme cases, as further ways to fail. The years survived count as proof.")
    campaign: CampaignKeys | None = key(None, "Asks what a load campaign would be worth.")

    RESULTS: ClassVar[dict[str, str]] = (
        tower_keys.RESULTS
        | comparison.RESULTS
        | {
            "z, implied_safety_factor": "The design parameter, and the safety factor that gives it.",
            "age, targets, periods": "As used.",
            "deterministic_life": "In years from commissioning.",
            "deterministic_life_by_curve": "The same with other SN curves, in a relative assessment.",
            "governing": "The component that reaches the first target first. The lives above are the shortest of any.",
            "components": (
                "By name: both lives, annual_beta, z, safety_factor, fatigue_factor; del with design, "
                "site, slope, cycles "
                "and unit; damage_share by state, damage_by_speed and damage_by_sector; extrapolated_damage_share, "
                "outside_runs for shear and density, and loads."
            ),
            "replacements": (
                "For each choice: parts, cost, deterministic_life, life, governing, period, profit, gain, pays."
            ),
            "probabilistic_life": "One for each target; null if beyond the horizon.",
            "governing_mode, risk_share": "With extreme cases too: what governs, and each mode's share of the risk.",
            "cases": "For each extreme case: its name, probabilistic_life and the three indices.",
            "campaign": "The expected gain_in_years and gain_in_money of a load campaign, and whether it pays.",
            "annual_beta, cumulative_beta, average_beta, failure_probability": "By year, of all modes in series.",
            "extrapolated_damage_share, missing_probability": (
                "Damage from beyond the simulated turbulence levels; time without loads."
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
        parts = self.parts(context)
        tower = parts.first
        if tower.age > self.horizon:
            raise InputError(f"site.age is {tower.age:g}, beyond the horizon of {self.horizon}; raise horizon")
        for one in self.inspections:
            one.refuse(["turbine"], "in an inspection of a study of one turbine")
        extremes = states_of(self.cases)
        result = assess(
            parts.components,
            tower.wind.climate,
            self.economics.economics() if self.economics else None,
            age=tower.age,
            horizon=self.horizon,
            targets=self.targets,
            future=tower.wind.future,
            full_distribution=self.site.deterministic == "full",
            method=partial(self.life, context=context),
            inspections=[one.inspection() for one in self.inspections],
            samples=self.peek("samples") if self.given("samples") else SAMPLES,
            measurements=self.measured(context, parts),
            extremes=extremes,
            seed=self.seed,
        )
        with located("campaign"):
            campaign = campaign_value(result, **self.campaign.model_dump()) if self.campaign else None
        year = self.check_year or math.ceil(tower.age or tower.design.life)
        details = _Details(
            result, parts, self.compare(result.state, year, self.horizon, context), self.inspections, campaign
        )
        self._note_idle_keys(result, tower)
        check, fit = details.comparison.check, result.components[result.governing].crack
        return Outcome(
            analysis=result,
            headline=self._headline(result, details.replacements),
            summary=details.summary + (check.tables() if check else []),
            results=details.results,
            chapters=details.chapters,
            assumptions=[*parts.assumptions, *((*case_keys.ASSUMPTIONS, _INDEPENDENT) if extremes else ())],
            warnings=[*parts.warnings, *result.warnings, *details.comparison.warnings],
            inputs=parts.inputs
            | case_inputs(self.cases, extremes)
            | {"check_year": year}
            | (crack_inputs(fit.state) if fit else {}),
        )

    def _note_idle_keys(self, result: Assessment, tower: Tower) -> None:
        parts = result.components.values()
        if self.inspections:
            self.count_as_used("samples")
        waked = any(edges_of(climate.turbulence) for climate in (result.site, result.future) if climate)
        if not waked:
            for table in filter(None, (self.site, self.future)):
                table.no_effect("thrust", "neighbours", reason="without a neighbour within 10 rotor diameters")
            if not any(getattr(part.design.loads, "directional", False) for part in parts):
                self.site.no_effect("rose", reason="on the lives without neighbours or a directional section")

    def _headline(self, result: Assessment, choices: list[Replacement]) -> str:
        text = self._verdict(result)
        if len(result.modes) > 1:
            mode = result.governing_mode
            text = f"The {'extreme case ' if mode in result.extremes else ''}{mode} governs. {text}"
        if choices[1:] and choices[1].pays and self.economics:
            best, gain = choices[1], self.economics.money(choices[1].gain or 0)
            text += (
                f" Replacing the {' and the '.join(best.parts)} pays: {years_text(best.period or 0)} "
                f"then earn {gain} more."
            )
        if any(part.cracked for part in result.components.values()):
            text += " A crack was found, so the deterministic life does not hold."
        return text

    def _verdict(self, result: Assessment) -> str:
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
            if any(part.cracked for part in result.components.values()):
                return f"{text}."
            return f"{text}; the deterministic life is {years_text(result.deterministic_life)}."
        level = next(iter(self.economics.refurbishment))
        best = result.appraisal.best(level, target)
        suffix = f" (refurbishment: {level})" if len(self.economics.refurbishment) > 1 else ""
        longest = ", the longest considered," if best.period == result.appraisal.longest else ""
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
    parts: Parts
    comparison: Comparison
    inspections: list[Finding]
    campaign: CampaignValue | None

    @cached_property
    def replacements(self) -> list[Replacement]:
        return replacements(self.result)

    @property
    def summary(self) -> list[Table]:
        choices = [replacement_table(self.replacements, self.result)] if self.replacements else []
        if any(part.measurements for part in self.result.components.values()):
            choices.append(measurement_table(self.result))
        return self.result.tables() + choices + (self.campaign.tables() if self.campaign else [])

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
        if self.parts.towers[self.result.governing].absolute or not self.result.design.allows_weld_curves:
            return {}
        options = {name: getattr(self.result, name) for name in ("future", "age", "full_distribution")}
        return self.result.design.lives_by_curve(self.result.site, **options)

    def results(self) -> dict[str, Any]:
        part = self.result.components[self.result.governing]
        found = self.result.as_dict() | self.parts.towers[self.result.governing].results() | self.comparison.results()
        for name, tower in self.parts.towers.items():
            found["components"][name]["loads"] = tower.loads
            if not tower.design_wind_known:
                found["components"][name]["del"] = found["components"][name]["del"] | {"design": None}
        if self.result.extremes:
            found["cases"] = [
                {"name": name, "probabilistic_life": [life.probabilistic_life(t) for t in self.result.targets]}
                | life.as_dict()
                for name, life in self.result.extremes.items()
            ]
        if self.campaign:
            found["campaign"] = self.campaign
        if self.replacements:
            found["replacements"] = self.replacements
        if self.importance and self.varied:
            found |= {"alpha": self.importance[0].alpha, "beta_sensitivity": self.importance[1].effects}
            found["sensitivities"] = self.varied.structural | self.varied.economic
        if part.crack:
            before = [part.prior.probabilistic_life(target) for target in self.result.targets]
            found |= {
                "calibration": part.crack.as_dict(),
                "prior": part.prior.as_dict() | {"probabilistic_life": before},
            }
        return found | {"deterministic_life_by_curve": self.by_curve}

    def _checked_lifetime(self) -> Lifetime:
        """Return the lifetime of the limit state that other methods check: the governing one, before inspections."""
        part = self.result.components[self.result.governing]
        return part.lifetime if part.crack is None else lifetime(part.state, self.result.horizon)

    def chapters(self) -> list[Chapter]:
        result = self.result
        figures = [Figure("The annual index against time, with the targets.", result.plot)]
        if result.appraisal:
            figures.append(Figure("The profit of an extension, at each level of refurbishment.", result.appraisal.plot))
        if result.extremes:
            shares = partial(plots.risk_shares, result.risk_share, result.age)
            figures.append(Figure("Each mode's share of the annual risk.", shares))
        chapters = [Chapter("Result", [], figures, self.summary), *damage_chapter(result)]
        if result.appraisal:
            chapters.append(Chapter("Cash flow", tables=result.appraisal.tables()[1:]))
        if self.inspections:
            figures, tables = [], [inspection_table(self.inspections)]
            for name, part in result.components.items():
                if part.crack:
                    plot = partial(part.lifetime.plot, targets=result.targets)
                    figures.append(Figure(f"The annual index of the {name}, before and after.", plot))
                    figures.append(Figure("The crack's calibration.", part.crack.plot))
                    tables += part.crack.tables()
            text = [
                "The lives and profits above use what the inspections found. "
                "The sensitivities and cross-checks describe the model before them."
            ]
            chapters.append(Chapter("Inspections", text, figures, tables))
        if self.importance:
            alpha, effects = self.importance
            figure = Figure(f"The α-vector of failure within {years_text(self.comparison.years)}.", alpha.plot)
            chapters.append(Chapter("What drives the result", [], [figure], effects.tables()))
        chapters += self.comparison.chapters("Cross-check", self._checked_lifetime(), list(result.targets))
        if varied := self.varied:
            tables = varied.tables()
            if self.by_curve:
                note = "A relative assessment does not know the designer's curve. None is always on the safe side."
                columns = [("Curve", ""), ("Life, years", ".1f")]
                tables.append(Table("Deterministic life by SN curve", columns, list(self.by_curve.items()), note))
            chapters.append(
                Chapter("Sensitivities", ["One input varies at a time."], sensitivity_figures(varied), tables)
            )
        return [*chapters, *self.parts.chapters(), Chapter("Year by year", tables=result.lifetime.tables())]
