"""What a life-extension study finds beyond the assessment itself, worked out when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from otwindlife._support.errors import AnalysisError
from otwindlife.assessment.campaign import CampaignValue
from otwindlife.assessment.operation.rule_search import RuleSearch
from otwindlife.assessment.replacement import Replacement, replacements
from otwindlife.assessment.sensitivity import Sensitivities, sensitivities
from otwindlife.assessment.turbine import Assessment
from otwindlife.reliability.alpha_vector import AlphaVector, BetaSensitivity, alpha_vector, beta_sensitivity
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.studies.sections.assessment import Parts
from otwindlife.studies.sections.comparison import Comparison
from otwindlife.studies.sections.inspections import Finding


@dataclass(frozen=True)
class LifeFindings:
    """What the JSON and the report hold beyond the assessment itself."""

    result: Assessment
    parts: Parts
    comparison: Comparison
    inspections: list[Finding]
    campaign: CampaignValue | None
    search: RuleSearch | None = None

    @cached_property
    def replacements(self) -> list[Replacement]:
        return replacements(self.result)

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
        past = self.result.components[self.result.governing].setting.past
        return self.result.design.lives_by_curve(self.result.site, past=past, **options)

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
        if self.search:
            found["search"] = self.search.as_dict()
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

    def checked_lifetime(self) -> Lifetime:
        """Return the lifetime of the limit state that other methods check: the governing one, before inspections."""
        part = self.result.components[self.result.governing]
        return part.lifetime if part.crack is None else lifetime(part.state, self.result.horizon)
