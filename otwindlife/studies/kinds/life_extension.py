"""Study kind ``life-extension``: how long a structure may run, and whether that pays."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife.assessment.campaign import campaign_value
from otwindlife.assessment.operation.rule_search import RuleSearch, search_rules
from otwindlife.assessment.turbine import Assessment, assess
from otwindlife.reliability.updating.update import SAMPLES
from otwindlife.studies.chapters import life_extension as shown
from otwindlife.studies.chapters.history import history_chapter, search_chapter, search_sentence
from otwindlife.studies.life_findings import LifeFindings
from otwindlife.studies.schema import Whole, key
from otwindlife.studies.sections import comparison
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.assessment import AssessmentKeys
from otwindlife.studies.sections.cases import Case, load_cases
from otwindlife.studies.sections.comparison import ComparingStudy
from otwindlife.studies.sections.evidence.measurements import CampaignKeys
from otwindlife.studies.sections.extremes.report import LOAD_KEYS
from otwindlife.studies.sections.inspections import crack_inputs
from otwindlife.studies.sections.sized_tower import Tower
from otwindlife.studies.study import Context, Outcome
from otwindlife.wind.turbulence import edges_of
from otwindlife.wind.wakes import is_waked

_INDEPENDENT = (
    "Each extreme case is independent of the others and of fatigue, which is on the safe side. Fatigue damage does "
    "not lower the strength against extreme loads. The deterministic life is that of fatigue alone."
)


class LifeExtension(AssessmentKeys, ComparingStudy):
    """The deterministic, probabilistic and risk-informed assessment of one turbine."""

    check_year: Whole | None = key(
        None, "Cross-checks and α are for failure within this year; by default the age.", ge=1, le=limits.YEARS
    )
    cases: list[Case] = key([], "Extreme cases, as further ways to fail. The years survived are used as evidence.")
    campaign: CampaignKeys | None = key(None, "Computes the value of a campaign of load measurements.")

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
            "cases[].load": f"With a load: {LOAD_KEYS}",
            "history": (
                "With a history: years, each with its design_years, coverage, filled_days, availability, starts and "
                "stops; the total design_years, mean_rate and future_rate, also by components; start, end, "
                "years_before_records, gaps, dropped and power_curve."
            ),
            "lost_energy": "With rules: the share of the energy that they cost, or null without a power curve.",
            "years_gained": "With rules: what they add to the life at the first target, up to the horizon.",
            "search": "The best and all options, each with rules, lost_energy, life, years_gained, period and profit.",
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
        cases = load_cases(self.cases, context, self.seed)
        result = assess(
            parts.components,
            tower.wind.history or tower.wind.climate,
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
            extremes=cases.states,
            seed=self.seed,
        )
        with located("campaign"):
            campaign = campaign_value(result, **self.campaign.model_dump()) if self.campaign else None
        search = self._search(result, context)
        operation = [history_chapter(result.history)] if result.history else []
        parts = replace(parts, operation=[*operation, *([search_chapter(search)] if search else [])])
        year = self.check_year or math.ceil(tower.age or tower.design.life)
        compared = self.compare(result.state, year, self.horizon, context)
        if len(result.modes) > 1:
            compared = replace(compared, subject=result.governing)
        details = LifeFindings(result, parts, compared, self.inspections, campaign, search)
        self._note_idle_keys(result, tower)
        fit = result.components[result.governing].crack
        currency = self.economics.currency if self.economics else ""
        return Outcome(
            analysis=result,
            headline=shown.headline(result, details.replacements, self.economics, has_rules=self.has_rules)
            + (f" {search_sentence(search, self.economics)}" if search else ""),
            summary=lambda: (
                shown.summary(details)
                + (search.tables()[:1] if search else [])
                + cases.tables()
                + details.comparison.tables()
            ),
            results=lambda: cases.added_to(details.results()) if self.cases else details.results(),
            chapters=lambda: [*shown.chapters(details, currency), *cases.chapters()],
            assumptions=[*parts.assumptions, *((*cases.assumptions, _INDEPENDENT) if self.cases else ())],
            warnings=[
                *self.age_warnings(parts),
                *parts.warnings,
                *result.warnings,
                *details.comparison.warnings,
                *(search.warnings if search else ()),
            ],
            inputs=parts.inputs | cases.inputs | {"check_year": year} | (crack_inputs(fit.state) if fit else {}),
        )

    def _search(self, result: Assessment, context: Context) -> RuleSearch | None:
        if self.future is None or self.future.search is None:
            return None
        with located("future.search"):
            found = search_rules(result, progress=context.progress, **self.future.search.model_dump())
        if not result.site.sectors and not (result.future and result.future.sectors):
            self.future.search.no_effect("sectors", reason="without wind directions")
        return found

    def _note_idle_keys(self, result: Assessment, tower: Tower) -> None:
        parts = result.components.values()
        if self.inspections:
            self.count_as_used("samples")
        if not any(map(is_waked, (result.site, result.future))):
            for table in filter(None, (self.site, self.future)):
                table.no_effect("thrust", "neighbours", reason="without a neighbour within 10 rotor diameters")
            by_sector = self.site.given("conditions") and edges_of(result.site.turbulence)
            ruled = self.future is not None and (self.future.search or any(one.sector for one in self.future.rules))
            if not (by_sector or ruled or any(getattr(part.design.loads, "directional", False) for part in parts)):
                self.site.no_effect("rose", reason="on the lives without neighbours or a directional section")
