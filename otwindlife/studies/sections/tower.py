"""The tables that every fatigue study shares, and the tower that they describe."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife.limit_states.fatigue import fatigue_variables
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.variables import Variable
from otwindlife.loads import plots
from otwindlife.loads.database import CycleDatabase
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.schema import Idle, Marginal, Section, describe, explain, given_variables, key, tables_in
from otwindlife.studies.sections.loads import Loads, SurrogateLoads
from otwindlife.studies.sections.site_wind import SiteWind
from otwindlife.studies.sections.strength import CrossSection, Fatigue
from otwindlife.studies.sections.wind import Design, Future, Site, Wind
from otwindlife.studies.site_chapter import site_chapter
from otwindlife.studies.study import Context
from otwindlife.targets.sizes import size_by_reliability
from otwindlife.wind.climate import Climate

ASSUMPTIONS = (
    "Fatigue follows Miner's rule at one governing detail. Only normal power production does damage: idling, starts, "
    "stops, faults and corrosion are left out.",
    "The model uncertainties and the fatigue strength are independent, and keep their values for life.",
)
RESULTS = {
    "site": "With records: what the command site gives.",
    "loads": "With counted cycles: their unit, the fitted alpha, and seed_scatter as a COV.",
}


@dataclass(frozen=True)
class Tower:
    """A sized design and its wind."""

    design: FatigueDesign
    wind: SiteWind
    counted: CycleDatabase | None
    inputs: dict[str, Any]
    warnings: list[str]

    @property
    def age(self) -> float:
        """The years in operation so far."""
        return self.wind.site.age or 0.0

    @property
    def assumptions(self) -> list[str]:
        """The model's assumptions, in sentences."""
        if self.inputs["section"] is not None:
            return ["The assessment is absolute: stresses come from the stated cross-section.", *ASSUMPTIONS]
        return [
            "The assessment is relative: the detail is taken to have been sized to the limit in its design climate.",
            *ASSUMPTIONS,
        ]

    def all_warnings(self) -> list[str]:
        """Return the warnings, with those on the loads, for a study that makes no `Assessment`."""
        idle = self.wind.site.idle(["deterministic"], "site", "in this kind of study")
        return [*self.warnings, *self.design.warnings_on(self.wind.climate), *idle]

    @cached_property
    def _loads(self) -> dict[str, Any] | None:
        if self.counted is None:
            return None
        scatter = self.counted.seed_scatter(self.wind.climate)
        return {"unit": self.counted.unit, "alpha": self.counted.fit_surrogate().alpha, "seed_scatter": scatter}

    def results(self) -> dict[str, Any]:
        """Return what was derived from the user's files."""
        found = {"site": self.wind.measured and self.wind.measured.as_dict(), "loads": self._loads}
        return {name: value for name, value in found.items() if value}

    def chapters(self) -> list[Chapter]:
        """Return the report's chapters on the design, the loads and the measured wind."""
        climates = {"Design": self.design.climate, "Site": self.wind.climate, "Future": self.wind.future}
        winds = {name: climate for name, climate in climates.items() if climate is not None}
        spectra = {
            name: self.design.loads.spectrum(climate).scaled(1 / self.design.z).exceedance()
            for name, climate in winds.items()
        }
        figures = [
            Figure("Stress ranges of one year.", lambda ax: plots.spectra(spectra, "Stress range, MPa", "a year", ax))
        ]
        tables = [
            *self.design.tables(),
            Table("Wind", [("Climate", ""), ("Model", "")], [[n, str(c)] for n, c in winds.items()]),
        ]
        text = []
        if found := self._loads:
            figures.append(
                Figure(
                    "α(U), fitted to the counted cycles at m = 4.",
                    lambda ax: plots.alpha(found["alpha"], found["unit"], ax),
                )
            )
            if found["seed_scatter"] is not None:
                used = (
                    "It is included as X_stat."
                    if "X_stat" in self.inputs["variables"]
                    else "seed_uncertainty = true includes it."
                )
                text.append(
                    "The scatter between seeds leaves the lifetime equivalent load a "
                    f"COV of {found['seed_scatter']:.3f}. {used}"
                )
        measured = [site_chapter(self.wind.measured)] if self.wind.measured else []
        return [Chapter("Design and loads", text, figures, tables), *measured]


class TowerKeys(Section):
    """A fatigue detail and its wind."""

    design: Design = key(Design, "How the structure was designed.")
    site: Site = key(Site, "The site.")
    loads: Loads = key(SurrogateLoads, "The load model.")
    fatigue: Fatigue = key(Fatigue, "The SN curve.")
    section: CrossSection | None = key(None, "A known cross-section, for an absolute assessment.")
    variables: dict[str, Marginal] = key(
        dict, "Changes to miner, log_k and load; or X_wind and X_scf in place of load."
    )

    def changed_by(self, other: Section) -> "TowerKeys":
        """Return these tables with what `other` states in its own, key by key."""
        own = other.model_dump(include=set(TowerKeys.model_fields), exclude_unset=True)
        merged = self.model_dump(include=set(TowerKeys.model_fields), exclude_unset=True)
        if checks.fold(str(own.get("loads", {}).get("model", self.loads.model))) != self.loads.model:
            merged.pop("loads", None)  # another model takes other keys
        variables = {checks.fold(name): keys for name, keys in merged.get("variables", {}).items()}
        for name, keys in own.pop("variables", {}).items():
            variables[checks.fold(name)] = Marginal.merged(variables.get(checks.fold(name), {}), keys)
        for name, keys in own.items():
            table = next(tables_in(TowerKeys.model_fields[name].annotation))
            merged[name] = table.merged(merged.get(name) or {}, keys)
        while True:
            try:
                return TowerKeys.model_validate(merged | {"variables": variables})
            except ValidationError as error:
                # A common key may mean nothing after the changes, as a second slope does on a straight curve.
                found = error.errors()[0]
                cause, name = found.get("ctx", {}).get("error"), str(found["loc"][0])
                if not isinstance(cause, Idle) or cause.key in own.get(name, {}):
                    raise InputError(explain(error, TowerKeys)) from None
                del merged[name][cause.key]

    def tower(self, context: Context, future: Future | None = None, wind: SiteWind | None = None) -> Tower:
        """Read the files, and size the design. The `wind` may be at hand from another component."""
        with located("design"):
            basis = self.design.filled()
            if self.section is not None:
                self.design.refuse(["annual_beta"], "beside [section]")
        site = self.site.filled(basis)
        with located("design"):
            if self.section is None:  # a missing wind is the design's fault, not the site's
                basis.climate(basis.model)
        wind = wind or SiteWind.of(site, future, context)
        with located("design"):
            if self.section is not None:  # an absolute assessment can do without the design wind
                measured = wind.measured and {"v_avg": wind.measured.v_avg, "i_ref": wind.measured.i_ref}
                basis = basis.inherit(measured or site.model_dump(include=set(Wind.model_fields)))
            climate = basis.climate(basis.model)
        given = given_variables(self.variables)
        so_far = wind.climate
        with located("loads"):
            loads = self.loads.read(context, climate, so_far)
            counted = loads if isinstance(loads, CycleDatabase) else None
            if counted and getattr(self.loads, "seed_uncertainty", False):
                scatter = counted.seed_scatter(so_far)
                if scatter is None:
                    raise InputError("seed_uncertainty needs two or more seeds in some bin; add runs, or remove it")
                given.setdefault("X_stat", Variable(cov=scatter))
            if counted and getattr(self.loads, "fit_alpha", False):
                loads = counted.fit_surrogate()
        with located("variables"):
            variables = fatigue_variables(given)
        with located("section"):
            z = self.section.z(loads) if self.section else None
        with located("design"):
            curve, factor = self.fatigue.sn_curve(), basis.safety_factor or 1.0
            design = FatigueDesign(
                climate, loads, basis.life, factor, curve=curve, knee=self.fatigue.knee, variables=variables, section=z
            )
            if basis.annual_beta is not None:
                design = size_by_reliability(design, basis.annual_beta, self.sizing_climate(basis, site))
        warnings = [*(() if self.section else basis.warnings()), *(wind.measured.warnings if wind.measured else ())]
        if counted and loads is not counted:
            warnings += replace(design, loads=counted).coverage(so_far).warnings
        if self.site.turbulence != "lognormal":
            warnings += self.site.idle(["mean_offset"], "site", 'unless turbulence = "lognormal"')
        if basis.annual_beta is not None:
            warnings.append(
                "The size comes from annual_beta, and implies a safety factor "
                f"of {design.implied_safety_factor:.3f}. Any "
                f"deterministic life uses the edition's {factor:g}, so as designed it differs from the design life."
            )
        if isinstance(self.fatigue.detail, str):
            warnings.append(
                "The DNV-RP-C203 curve is the 2016 edition's, quoted second-hand, without a thickness effect."
            )
        inputs: dict[str, Any] = {
            "design": basis.model_dump(),
            "site": site.model_dump(),
            "loads": self.loads.model_dump(),
            "fatigue": self.fatigue.used(),
        }
        inputs |= {
            "section": self.section and self.section.model_dump() | {"unit": self.section.size_unit},
            "variables": describe(variables),
        }
        return Tower(design, wind, counted, inputs, warnings)

    @staticmethod
    def sizing_climate(basis: Design, site: Site) -> Climate:
        """Return the design wind with a full distribution of turbulence: the design's own, or else the site's kind."""
        if basis.model != "quantile":
            return basis.climate(basis.model)
        model = "weibull" if site.turbulence == "quantile" else site.turbulence
        return basis.model_copy(update={"mean_offset": site.mean_offset}).climate(model)
