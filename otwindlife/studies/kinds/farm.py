"""Study kind ``farm``: every turbine of a layout, and the farm as a whole."""

from typing import Annotated, Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife.assessment.farm import assess_farm
from otwindlife.assessment.farm_layout import Turbine, neighbours
from otwindlife.io.layout_table import read_layout
from otwindlife.limit_states.fatigue import NAMES
from otwindlife.studies.chapters import farm as shown
from otwindlife.studies.schema import REQUIRED, Decimal, OneOf, Section, key
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.assessment import AssessmentKeys
from otwindlife.studies.sections.site_wind import GivenByHours
from otwindlife.studies.study import Context, Outcome, Study

_ASSUMPTIONS = (
    "Wakes follow Frandsen's model, quoted second-hand. "
    "They add turbulence and leave the mean speed as it is, and they "
    "stay when a neighbour retires.",
    "The farm's risk takes it as known that every turbine has survived so far, which says something about the shared "
    "variables. If a turbine of this farm has failed in fatigue, that risk is too low.",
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
    decimal: Decimal | None = key(None, "That table's decimal mark, where its numbers leave it open.")
    rotor_diameter: float = key(REQUIRED, "In metres.", ge=1, le=1000)
    shared: list[Annotated[str, OneOf(NAMES)]] | None = key(
        None, "The variables that have one value for all turbines; by default all but log_k."
    )
    period: float | None = key(
        None, "Years over which failures are counted; by default the best common period, or 10.", gt=0, le=limits.YEARS
    )


class Farm(AssessmentKeys, Study):
    """A life-extension study for every turbine of a layout. [economics] is that of one turbine."""

    farm: FarmKeys = key(REQUIRED, "The layout.")
    turbines: list[TurbineKeys] = key([], "The turbines, if farm.turbines names no table.")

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
        unused: list[str] = []
        turbines, parts = self._turbines(context, unused), self.parts(context)
        first = parts.first
        if isinstance(first.wind.ambient, GivenByHours):
            raise InputError("runs with their hours hold for one climate, and each turbine has its own; give wind bins")
        for one in self.components:
            one.no_effect("replacement_cost", "part", reason="in a farm; study one turbine for its replacements")
        result = assess_farm(
            parts.components,
            turbines,
            first.wind.ambient,
            self.economics.economics() if self.economics else None,
            rose=first.wind.rose,
            thrust=self.site.thrust,
            age=first.age,
            future=first.wind.changed if self.future else None,
            full_distribution=self.site.deterministic == "full",
            site_i_ref=first.wind.measured.i_ref if first.wind.measured else None,
            inspections=[one.inspection() for one in self.inspections],
            measurements=self.measured(context, parts),
            executor=context.executor,
            progress=context.progress,
            **self.model_dump(include={"horizon", "targets", "seed"}),
            **self.farm.model_dump(include={"rotor_diameter", "shared", "period"}),
        )
        warnings = []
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
            headline=shown.headline(result, self.targets[0], self.horizon, self.economics),
            summary=result.tables(),
            results=lambda: result.as_dict() | first.results(),
            chapters=lambda: shown.chapters(result, currency) + parts.chapters(),
            assumptions=[*parts.assumptions, *_ASSUMPTIONS],
            warnings=[*warnings, *result.warnings, *parts.warnings],
            inputs=parts.inputs,
            complete=result.complete,
        )

    def _turbines(self, context: Context, unused: list[str]) -> list[Turbine]:
        if (self.farm.turbines is None) == (not self.turbines):
            raise InputError("give the turbines either as a table in farm.turbines, or as [[turbines]]")
        if self.farm.turbines is not None:
            place: Any = context.file(self.farm.turbines)
            turbines = read_layout(place, decimal=self.farm.decimal, unused=unused)
        else:
            place, turbines = "turbines", []
            for index, given in enumerate(self.turbines, 1):
                with located(f"turbines[{index}]"):
                    turbines.append(Turbine(place=f"entry {index}", **given.model_dump()))
        with located(place):
            neighbours(turbines, self.farm.rotor_diameter)  # before any load file is counted
        return turbines
