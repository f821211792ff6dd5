"""One sized component of a study with its wind, and what it adds to the results and the report."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.loads.database import CycleDatabase
from otwindlife.report.document import Chapter
from otwindlife.studies.chapters.design import design_chapter
from otwindlife.studies.chapters.site import site_chapter
from otwindlife.studies.sections.site_wind import SiteWind
from otwindlife.wind.turbulence import edges_of
from otwindlife.wind.wakes import is_waked

INDEPENDENT = "The model uncertainties and the fatigue strength are independent, and keep their values for life."


@dataclass(frozen=True, kw_only=True)
class Tower:
    """A sized design and its wind. `counted` is the channel, or the worst point, that its loads come from."""

    design: FatigueDesign
    wind: SiteWind
    counted: CycleDatabase | None
    alpha_misfit: float | None
    design_wind_known: bool
    inputs: dict[str, Any]
    warnings: list[str]

    @property
    def age(self) -> float:
        """The years in operation so far."""
        return self.wind.site.age or 0.0

    @property
    def absolute(self) -> bool:
        """Whether the stresses come from a stated cross-section."""
        return self.inputs["section"] is not None

    @property
    def states(self) -> list[str]:
        """The operating states that do damage."""
        real = self.counted is not None and self.alpha_misfit is None
        return [state.name for state in self.counted.states] if self.counted and real else ["production"]

    @property
    def assumptions(self) -> list[str]:
        """The model's assumptions, in sentences."""
        return [
            "The assessment is absolute: stresses come from the stated cross-section."
            if self.absolute
            else (
                "The assessment is relative: the detail is taken to have been sized to just meet its design "
                "requirement in its design climate."
            ),
            f"Fatigue follows Miner's rule at one detail of each component. These operating states do damage: "
            f"{', '.join(self.states)}. Other states, and corrosion, are left out.",
            INDEPENDENT,
        ]

    def all_warnings(self) -> list[str]:
        """Return the warnings, with those on the loads, for a study that makes no `Assessment`."""
        if not is_waked(self.wind.climate) and not getattr(self.design.loads, "directional", False):
            rose = () if edges_of(self.wind.climate.turbulence) and self.wind.site.given("conditions") else ("rose",)
            self.wind.site.no_effect(*rose, "thrust", "neighbours", reason="without a neighbour within 10 diameters")
        return [
            *self.warnings,
            *self.design.warnings_on(self.wind.climate),
            *getattr(self.design.loads, "left_out", ()),
        ]

    @cached_property
    def loads(self) -> dict[str, Any] | None:
        """What counted cycles show about themselves."""
        if self.counted is None:
            return None
        slope = self.counted.ranking_slope
        return {
            "unit": self.counted.unit,
            "states": self.states,
            "alpha": None
            if self.counted.by_hours or self.counted.only_slope
            else self.counted.fit_surrogate(slope).alpha,
            "alpha_misfit": self.alpha_misfit,
            "seed_scatter": self.counted.seed_scatter(self.wind.climate, slope),
            "interpolation_error": self.counted.interpolation_errors(slope),
        }

    def results(self) -> dict[str, Any]:
        """Return what was derived from the user's files."""
        found = {"site": self.wind.measured and self.wind.measured.as_dict(), "loads": self.loads}
        return {name: value for name, value in found.items() if value}

    def chapters(self) -> list[Chapter]:
        """Return the report's chapters on the design, the loads and the measured wind."""
        climates = {
            "Design": self.design.climate if self.design_wind_known else None,
            "Site": self.wind.climate,
            "Future": self.wind.future,
        }
        winds = {name: climate for name, climate in climates.items() if climate is not None}
        measured = [site_chapter(self.wind.measured)] if self.wind.measured else []
        return [design_chapter(self.design, winds, self.loads), *measured]
