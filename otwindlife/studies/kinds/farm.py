"""Study kind ``farm``: every turbine of a layout, and the farm as a whole."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife.assessment.farm import assess_farm
from otwindlife.assessment.farm_layout import Turbine, neighbours
from otwindlife.io.layout_table import read_layout
from otwindlife.io.site.conditions import SiteConditions
from otwindlife.limit_states.fatigue import NAMES
from otwindlife.studies.chapters import farm as shown
from otwindlife.studies.chapters.history import farm_history_chapters, farm_tables
from otwindlife.studies.schema import REQUIRED, Column, Decimal, OneOf, Section, key
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.assessment import AssessmentKeys
from otwindlife.studies.sections.site_wind import GivenByHours, SiteWind
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.wind.recorded.history import OperatingHistory

_WAKES = (
    "Wakes follow Frandsen's model, quoted second-hand. "
    "They add turbulence and leave the mean speed as it is, and they remain after a neighbour is shut down."
)
_NO_WAKES = "No wakes are added, so each turbine's wind must already include them."
_SURVIVAL = (
    "The farm's risk assumes that every turbine has survived so far, and uses this as evidence on the shared "
    "variables. If a turbine of this farm has failed in fatigue, that risk is too low."
)


class TurbineKeys(Section):
    """One turbine: a row of the layout table, or a table in the study."""

    name: str = key(REQUIRED, "Its name.")
    x: float = key(REQUIRED, "Metres east.")
    y: float = key(REQUIRED, "Metres north.")
    v_avg: float | None = key(None, "Its ambient mean speed, in place of the site's.")
    i_ref: float | None = key(None, "Its ambient turbulence, in place of the site's.")
    age: float | None = key(None, "Its age, in place of the site's.")
    annual_energy: float | None = key(None, "Its MWh a year, in place of that in [economics].")


class FarmKeys(Section):
    """The layout."""

    turbines: str | None = key(None, "A table with the columns of [[turbines]], in place of them.")
    decimal: Decimal | None = key(None, "That table's decimal mark, if it is ambiguous.")
    columns: dict[str, Column] | None = key(
        None, 'Other headings of that table, such as { name = "Anlage", latitude = "Breite", longitude = "Länge" }.'
    )
    rotor_diameter: float | None = key(None, "In metres. It is needed, unless site.conditions gives it.", ge=1, le=1000)
    wakes: bool = key(True, "false adds no wakes, for wind that already includes them. None are added to a history.")
    shared: list[Annotated[str, OneOf(NAMES)]] | None = key(
        None, "The variables that have one value for all turbines; by default all but log_k."
    )
    period: float | None = key(
        None, "Years over which failures are counted; by default the best common period, or 10.", gt=0, le=limits.YEARS
    )


class Farm(AssessmentKeys, Study):
    """A life-extension study for every turbine of a layout. [economics] is that of one turbine."""

    farm: FarmKeys = key(FarmKeys, "The layout.")
    turbines: list[TurbineKeys] = key([], "The turbines, unless farm.turbines or site.conditions gives them.")

    RESULTS: ClassVar[dict[str, str]] = tower_keys.RESULTS | {
        "targets": "As used.",
        "turbines[].name, turbines[].x, turbines[].y, turbines[].age": "In the order of the layout.",
        "turbines[].status, turbines[].error": "ok, or failed and why.",
        "turbines[].deterministic_life, turbines[].probabilistic_life": "As in a life-extension study.",
        "turbines[].annual_beta, turbines[].cumulative_beta, turbines[].average_beta": "For years 1 to the horizon.",
        "turbines[].failure_probability": "For the same years.",
        "turbines[].periods, turbines[].profit, turbines[].comparison": "With economics; without IRRs and parts.",
        "turbines[].components, turbines[].governing": (
            "Each component's lives, del and damage_share, and the one that governs."
        ),
        "turbines[].wake_share": "The share of the time in a wake.",
        "turbines[].history, turbines[].lost_energy": "With a history or with rules: as in a life-extension study.",
        "ranking": "The names, from the least remaining life.",
        "strategies": "By level and limit: common_period, common_profit and own_profit.",
        "risk": (
            "period, shared, probabilities of 0, 1, 2... failures, expected_failures, "
            "expected_alone, chance_of_any, integration_error, profit."
        ),
    }

    def run(self, context: Context) -> Outcome:
        """Run the study."""
        with located("site"):
            self.site.refuse(["neighbours"], "in a farm, whose layout gives the wakes")
        if self.future is not None:
            with located("future"):
                self.future.refuse(
                    ["neighbours", "v_avg", "weibull_a", "weibull_k", "i_ref", "i15", "sigma_line", "mean_offset"],
                    "in a farm",
                )
                self.future.refuse(["search"], "in a farm: search in a study of one turbine, and give its rules here")
        unused: list[str] = []
        warnings: list[str] = []
        diameter = self._rotor_diameter(context, warnings)
        turbines = self._turbines(context, diameter, unused)
        parts = self.parts(context, [one.name for one in turbines])
        first = parts.first
        if isinstance(first.wind.ambient, GivenByHours):
            raise InputError(
                "runs with stated hours are valid for one climate only, and each turbine has its own; give wind bins"
            )
        for one in self.components:
            one.no_effect("replacement_cost", "part", reason="in a farm; study one turbine for its replacements")
        turbines, wakes = self._with_own_wind(turbines, first.wind), self._adds_wakes(first.wind)
        if any(one.age is None for one in turbines):
            warnings += self.age_warnings(parts)
        result = assess_farm(
            parts.components,
            turbines,
            first.wind.ambient,
            self.economics.economics() if self.economics else None,
            rose=first.wind.rose,
            thrust=self.site.thrust,
            wakes=wakes,
            rotor_diameter=diameter,
            age=first.age,
            future=first.wind.changes,
            full_distribution=self.site.deterministic == "full",
            site_i_ref=(first.wind.summary or {}).get("i_ref"),
            inspections=[one.inspection() for one in self.inspections],
            measurements=self.measured(context, parts),
            executor=context.executor,
            progress=context.progress,
            **self.model_dump(include={"horizon", "targets", "seed"}),
            **self.farm.model_dump(include={"shared", "period"}),
        )
        if unused:
            warnings.append(
                f"The layout's columns {', '.join(unused)} are not used. It takes: "
                f"{', '.join(TurbineKeys.model_fields)}."
            )
        if self.economics is None and any(turbine.annual_energy is not None for turbine in turbines):
            warnings.append("The turbines' annual_energy has no effect without [economics].")
        currency = self.economics.currency if self.economics else ""
        return Outcome(
            analysis=result,
            headline=shown.headline(result, self.targets[0], self.horizon, self.economics, has_rules=self.has_rules),
            summary=result.tables() + farm_tables(result)[:1],
            results=lambda: result.as_dict() | first.results(),
            chapters=lambda: (
                shown.chapters(result, currency)
                + farm_history_chapters(result)
                + shown.design_chapters(parts.chapters())
            ),
            assumptions=[*parts.assumptions, _WAKES if wakes else _NO_WAKES, _SURVIVAL],
            warnings=[*warnings, *result.warnings, *parts.warnings],
            inputs=parts.inputs,
            complete=result.complete,
        )

    def _conditions(self, context: Context) -> SiteConditions:
        with located("site: conditions"):
            return self.site.conditions.read(context) if self.site.conditions else SiteConditions({}, [])

    def _rotor_diameter(self, context: Context, warnings: list[str]) -> float:
        stated, in_file = self.farm.rotor_diameter, self._conditions(context).rotor_diameters
        if stated is None and len(in_file) != 1:
            raise InputError("farm.rotor_diameter: this key is required; add it. In metres.")
        if stated is not None and any(abs(one / stated - 1) > 0.01 for one in in_file):
            listed = ", ".join(f"{one:g}" for one in in_file)
            warnings.append(f"farm.rotor_diameter is {stated:g} m, and the file of conditions has {listed} m.")
        return stated or in_file[0]

    def _adds_wakes(self, wind: SiteWind) -> bool:
        if wind.histories and self.farm.given("wakes") and self.farm.wakes:
            raise InputError("farm.wakes: the records of a history already include the wakes; remove it")
        if wind.histories or not self.farm.wakes:
            self.site.no_effect("thrust", reason="without wakes")
            return False
        return True

    @staticmethod
    def _with_own_wind(turbines: list[Turbine], wind: SiteWind) -> list[Turbine]:
        found = []
        for turbine in turbines:
            own = wind.own.get(turbine.name)
            if isinstance(own, OperatingHistory):
                with located(turbine):  # a wrong age is bad input, and not a failed analysis
                    own.check_age((wind.site.age or 0.0) if turbine.age is None else turbine.age)
                found.append(replace(turbine, history=own))
            else:
                found.append(replace(turbine, wind=own))
        return found

    def _turbines(self, context: Context, diameter: float, unused: list[str]) -> list[Turbine]:
        place: Any = "site.conditions"
        if self.farm.turbines is None and not self.turbines and self._conditions(context).turbines:
            turbines = self._conditions(context).turbines
        elif (self.farm.turbines is None) == (not self.turbines):
            raise InputError("give the turbines either as a table in farm.turbines, or as [[turbines]]")
        elif self.farm.turbines is not None:
            place = context.file(self.farm.turbines)
            turbines = read_layout(place, unused=unused, **self.farm.model_dump(include={"decimal", "columns"}))
        else:
            place, turbines = "turbines", []
            for index, given in enumerate(self.turbines, 1):
                with located(f"turbines[{index}]"):
                    turbines.append(Turbine(place=f"entry {index}", **given.model_dump()))
        with located(place):
            neighbours(turbines, diameter)  # before any load file is counted
        return turbines
