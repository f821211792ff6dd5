"""The tables that every fatigue study shares, and how they size a component."""

from copy import copy
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from otwindlife._support import checks
from otwindlife._support.errors import AnalysisError, InputError, located
from otwindlife.assessment.operation.life_used import long_term_cov
from otwindlife.limit_states.fatigue import fatigue_variables
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.variables import Variable, Variables
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.section_loads import SectionLoads
from otwindlife.studies.key_use import uses_of
from otwindlife.studies.schema import Idle, Marginal, Section, describe, explain, given_variables, key, tables_in
from otwindlife.studies.sections.loads import Loads, SurrogateLoads
from otwindlife.studies.sections.site_wind import SiteWind
from otwindlife.studies.sections.sized_tower import INDEPENDENT, Tower
from otwindlife.studies.sections.strength import CrossSection, Fatigue
from otwindlife.studies.sections.wind import CALIBRATED, Design, Future, Site, Wind
from otwindlife.studies.study import Context
from otwindlife.targets.sizes import size_by_reliability
from otwindlife.wind.climate import Climate, GivenByHours
from otwindlife.wind.turbulence import NormalTurbulence

ASSUMPTIONS = ("Fatigue follows Miner's rule at one detail, in the operating states that the loads have.", INDEPENDENT)
RESULTS = {
    "site": "With records: what the command site gives.",
    "loads": (
        "With counted cycles: their unit and states, the fitted alpha, seed_scatter as a COV, and interpolation_error "
        "for runs that were left out. With fit_alpha, alpha_misfit is the relative change that it makes to the life."
    ),
}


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
        own, merged = (one.record(include=set(TowerKeys.model_fields), exclude_unset=True) for one in (other, self))
        common_model = self.peek("loads").peek("model")
        if checks.fold(str(own.get("loads", {}).get("model", common_model))) != common_model:
            merged.pop("loads", None)  # another model takes other keys
        variables = {checks.fold(name): keys for name, keys in merged.get("variables", {}).items()}
        for name, keys in own.pop("variables", {}).items():
            variables[checks.fold(name)] = Marginal.merged(variables.get(checks.fold(name), {}), keys)
        for name, keys in own.items():
            table = next(tables_in(TowerKeys.model_fields[name].annotation))
            merged[name] = table.merged(merged.get(name) or {}, keys)
        while True:
            try:
                result = TowerKeys.model_validate(merged | {"variables": variables})
                break
            except ValidationError as error:
                # A common key may mean nothing after the changes, as a second slope does on a straight curve.
                found = error.errors()[0]
                cause, name = found.get("ctx", {}).get("error"), str(found["loc"][0])
                if not isinstance(cause, Idle) or cause.key in own.get(name, {}):
                    raise InputError(explain(error, TowerKeys)) from None
                del merged[name][cause.key]
        _share_uses(result, [self, other])
        return result

    def tower(
        self,
        context: Context,
        future: Future | None = None,
        wind: SiteWind | None = None,
        target: float = 3.3,
        turbines: list[str] | None = None,
    ) -> Tower:
        """Read the files, and size the design. Another component may have the `wind`. A farm has `turbines`."""
        with located("design"):
            basis = self.design.filled()
        site = self.site.filled(basis)
        with located("loads"):
            by_hours = self.loads.by_hours(context, self.fatigue)
            by_hours = by_hours and self._keeps_hours(context, future)
        if by_hours:
            wind = wind or SiteWind.of_hours(site, future)
            climate = basis.operated(wind.climate.characteristic())
        else:
            with located("design"):
                if self.section is None or self.loads.needs_design_wind:
                    self._require_design_wind(basis)
            wind = wind or SiteWind.of(site, self.site, future, context, turbines)
            site = wind.site
            with located("design"):
                known = None if basis.has_wind else wind.summary
                filled = (
                    basis if basis.has_wind else basis.inherit(known or site.record(include=set(Wind.model_fields)))
                )
                climate = filled.climate(basis.model)
        design, counted = self._design(context, basis, climate, wind.climate)
        warnings = [*(() if self.section else basis.warnings()), *wind.warnings, *self.fatigue.warnings()]
        misfit = None
        if counted and getattr(self.loads, "fit_alpha", False):
            warnings += design.coverage(wind.climate).warnings
            fitted = replace(design, loads=counted.fit_surrogate(counted.ranking_slope))
            lives = [one.deterministic_life(wind.climate) for one in (design, fitted)]
            design, misfit = fitted, lives[1] / lives[0] - 1
            warnings.append(
                f"fit_alpha changes the deterministic life by {misfit:+.1%}: it is {lives[1]:,.4g} "
                "years with the fitted "
                f"surrogate, and {lives[0]:,.4g} with the counted cycles."
            )
        with located("design"):
            design = self._sized(design, basis, site, target, warnings)
        if wind.histories:
            design = self._with_long_term(design, wind, warnings)
            if not basis.has_wind:
                warnings.append("[design] gives no wind, so the design wind is assumed to be like the recorded wind.")
        self._note_idle_tables(basis, by_hours)
        inputs: dict[str, Any] = {
            "design": basis.record() | {"safety_factor": design.safety_factor, "fatigue_factor": design.fatigue_factor},
            "site": site.record(),
            "loads": self.loads.record() | {"model": self.loads.model} | ({"by_hours": True} if by_hours else {}),
            "fatigue": self.fatigue.used(),
            "section": self.section and self.section.record() | {"unit": self.section.size_unit},
            "variables": describe(fatigue_variables(design.variables)),
        }
        return Tower(
            design=design,
            wind=wind,
            counted=counted,
            alpha_misfit=misfit,
            design_wind_known=basis.has_wind or self.section is None,
            inputs=inputs,
            warnings=warnings,
        )

    def _require_design_wind(self, basis: Design) -> None:
        if self.section is not None and not basis.has_wind:
            raise InputError(
                "the table of loads holds for the design climate, and [design] does not give that wind; give its "
                'iec_class, or v_avg and i_ref. If the table holds for the site, set loads.holds_for = "site"'
            )
        basis.climate(basis.model)  # a missing wind is the design's fault, not the site's

    def _keeps_hours(self, context: Context, future: Future | None) -> bool:
        """Hours cannot be carried to another wind. If the study needs that, only runs on a grid of winds can serve."""
        carried = getattr(self.loads, "holds_for", "design") == "design" or self.section is None
        for name, table in (("site", self.site if carried else None), ("future", future)):
            if table is not None and (stated := table.given(*Site.WIND)):
                loads = self.loads.read(context, self.fatigue, {})
                if isinstance(loads, CycleDatabase) and loads.without_hours():
                    return False
                raise InputError(
                    f"{name}.{stated[0]} cannot change runs with stated hours, which are valid for one climate only. "
                    'Remove it, or give the hours on the site, with loads.holds_for = "site" and a [section]'
                )
        return True

    def _design(
        self, context: Context, basis: Design, climate: Climate, site: Climate
    ) -> tuple[FatigueDesign, CycleDatabase | None]:
        """Return the design at its stated factors, and its counted cycles."""
        given, curve = given_variables(self.variables), self.fatigue.sn_curve()
        with located("loads"):
            loads = self.loads.read(context, self.fatigue, {"design": climate, "site": site})
            if isinstance(loads, CycleDatabase) and loads.by_hours and not isinstance(site, GivenByHours):
                loads = loads.without_hours() or loads
            counted = loads.at_slopes(curve.slopes) if isinstance(loads, CycleDatabase | SectionLoads) else None
            loads = counted or loads
            counted = counted.worst_point(site.characteristic()) if isinstance(counted, SectionLoads) else counted
            if counted and getattr(self.loads, "seed_uncertainty", False):
                scatter = counted.seed_scatter(site, counted.ranking_slope)
                if scatter is None:
                    raise InputError("seed_uncertainty needs two or more seeds in some bin; add runs, or remove it")
                if any(checks.fold(name) == "x_stat" for name in given):
                    self.loads.no_effect("seed_uncertainty", reason="beside variables.X_stat")
                else:
                    given["X_stat"] = Variable(cov=scatter)
        with located("variables"):
            # They hold the tables of the quadrature, which the points of a grid then share.
            variables = context.once(("variables", repr(given)), lambda: fatigue_variables(given))
        with located("section"):
            z = self.section.z(loads) if self.section else None
        factors = {name: getattr(basis, name) for name in ("safety_factor", "fatigue_factor")}
        with located("design"):
            design = FatigueDesign(
                climate,
                loads,
                basis.life,
                curve=curve,
                knee=self.fatigue.knee,
                variables=variables,
                section=z,
                **{name: 1.0 if factor == CALIBRATED else factor for name, factor in factors.items()},
            )
        return design, counted

    def _sized(
        self, design: FatigueDesign, basis: Design, site: Site, target: float, warnings: list[str]
    ) -> FatigueDesign:
        """Return the design with the size or the factor that an annual index asks for."""
        if basis.annual_beta is None and CALIBRATED not in (basis.safety_factor, basis.fatigue_factor):
            return design
        if basis.annual_beta is not None and self.section is not None:
            raise Idle("annual_beta", "beside [section]")
        full = self._sizing_climate(design, site)
        sized = size_by_reliability(replace(design, section=None), basis.annual_beta or target, full)
        if (implied := sized.implied_safety_factor) is None:
            raise AnalysisError("no safety factor gives that annual index; check the target and the variables")
        if basis.annual_beta is not None:
            warnings.append(
                f"The size comes from annual_beta, and implies a safety factor of {implied:.3f}. Any deterministic "
                f"life uses the edition's {design.safety_factor:g}, so it differs from the design life even in the "
                "design wind."
            )
            return sized
        if basis.safety_factor == CALIBRATED:
            return replace(design, safety_factor=implied)
        life = sized.deterministic_life(design.climate, full_distribution=True)
        return replace(design, fatigue_factor=life / design.life)

    @staticmethod
    def _with_long_term(design: FatigueDesign, wind: SiteWind, warnings: list[str]) -> FatigueDesign:
        """Return the design with the variable X_rate, if the history asks for it. A farm takes the largest."""
        keys, variables = wind.site.history, fatigue_variables(design.variables)
        if keys is None or keys.long_term is False:
            return design
        if "X_rate" in variables:
            keys.no_effect("long_term", reason="beside variables.X_rate")
            return design
        scatter = None if keys.long_term is True else keys.long_term
        with located("site.history.long_term"):
            covs = [long_term_cov(design, copy(history), scatter) for history in wind.histories]
        if (cov := max(covs)) > 1.05 * min(covs):
            warnings.append(
                "All turbines take the largest uncertainty of a short history (X_rate) that any of them has. So some "
                "get a shorter life than in a study of their own."
            )
        if scatter is None and len(wind.histories[0].years) < 5:
            warnings.append(
                "The uncertainty of a short history (X_rate) is estimated from fewer than five years, so it is "
                "imprecise. If you have a longer wind record, give the COV of one year's damage as long_term."
            )
        rate = fatigue_variables({"X_rate": Variable(cov=cov)})["X_rate"]
        return replace(design, variables=Variables({**variables, "X_rate": rate}))

    @staticmethod
    def _sizing_climate(design: FatigueDesign, site: Site) -> Climate:
        """Return the design wind with a full distribution of turbulence: the design's own, or else the site's kind."""
        line = design.climate.turbulence
        if line.full or not isinstance(line, NormalTurbulence):
            return design.climate
        model = "weibull" if site.turbulence == "quantile" else site.turbulence
        return replace(design.climate, turbulence=replace(line, model=model, mean_offset=site.mean_offset or 3.8))

    def _note_idle_tables(self, basis: Design, by_hours: bool) -> None:
        """Note the keys that are read, and still change nothing here."""
        if by_hours:
            for table in (self.design, self.site):
                table.no_effect(
                    *Site.WIND, "iec_class", "turbulence", "deterministic", reason="on runs with stated hours"
                )
        if self.site.peek("turbulence") != "lognormal":
            self.site.no_effect("mean_offset", reason='unless turbulence = "lognormal"')
            if basis.model != "lognormal":
                self.design.no_effect("mean_offset", reason='unless turbulence = "lognormal"')
        if self.section is None:
            sizes = ["thickness", "thickness_exponent", "log_a"]
            if not isinstance(self.fatigue.peek("detail"), str):
                sizes.append("detail")
            self.fatigue.no_effect(
                *sizes, reason="on the lives without a [section]: the size is adjusted to the strength"
            )


def _share_uses(result: TowerKeys, sources: list[Section]) -> None:
    """Let reading a key of `result` count for the last of `sources` that states it."""
    for source in sources:
        source.count_as_used(*{"variables"} & source.model_fields_set)
        for name in result.model_fields_set & source.model_fields_set - {"variables"}:
            table, stated = result.peek(name), source.peek(name)
            if isinstance(stated, Section):
                uses = uses_of(stated)
                stated.count_as_used(
                    *(one for one in uses if any(tables_in(type(stated).model_fields[one].annotation)))
                )
            else:
                inside = {one: use for one, use in uses_of(source).items() if one.startswith(f"{name}.")}
                uses = {one.removeprefix(f"{name}."): use for one, use in inside.items()}
            if table is not None:
                uses_of(table).update({one: use for one, use in uses.items() if one in table.model_fields_set})
