"""Study kind ``farm``: every turbine of a layout, and the farm as a whole."""

from functools import partial
from typing import Annotated, Any, ClassVar

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table, years_text
from otwindlife.assessment.farm import FarmAssessment, assess_farm
from otwindlife.assessment.farm_layout import Turbine, neighbours
from otwindlife.io.layout_table import read_layout
from otwindlife.limit_states.fatigue import NAMES
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.kinds.life_extension import AssessmentKeys
from otwindlife.studies.schema import REQUIRED, Decimal, Marginal, OneOf, Section, key
from otwindlife.studies.sections import economics
from otwindlife.studies.sections import tower as tower_keys
from otwindlife.studies.sections.loads import CrossSection, Fatigue, Loads
from otwindlife.studies.sections.tower import Tower
from otwindlife.studies.sections.wind import Design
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


class Component(Section):
    """One component of every turbine. Its tables change the study's own, key by key."""

    name: str = key(REQUIRED, "Its name.", max_length=200)
    design: Design = key(Design, "Such as its own safety_factor.")
    loads: Loads = key(Loads, "Such as its own channel.")
    fatigue: Fatigue = key(Fatigue, "Its SN curve.")
    section: CrossSection | None = key(None, "Its cross-section.")
    variables: dict[str, Marginal] = key(dict, "Its variables.")


class Farm(AssessmentKeys, Study):
    """A life-extension study for every turbine of a layout. [economics] is that of one turbine."""

    farm: FarmKeys = key(REQUIRED, "The layout.")
    turbines: list[TurbineKeys] = key([], "The turbines, if farm.turbines names no table.")
    components: list[Component] = key([], "Components in series; by default one.", max_length=20)

    RESULTS: ClassVar[dict[str, str]] = tower_keys.RESULTS | {
        "targets": "As used.",
        "turbines[].name, turbines[].x, turbines[].y, turbines[].age": "In the order of the layout.",
        "turbines[].status, turbines[].error": "ok, or failed and why.",
        "turbines[].deterministic_life, turbines[].probabilistic_life": "As in a life-extension study.",
        "turbines[].annual_beta, turbines[].cumulative_beta, turbines[].average_beta": "For years 1 to the horizon.",
        "turbines[].failure_probability": "For the same years.",
        "turbines[].periods, turbines[].profit, turbines[].comparison": "With economics; without IRRs and parts.",
        "turbines[].components, turbines[].governing": "Each component's lives, and the one that governs.",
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
        turbines, towers = self._turbines(context, unused), self._towers(context)
        first = next(iter(towers.values()))
        result = assess_farm(
            {name: tower.design for name, tower in towers.items()},
            turbines,
            first.wind.ambient,
            self.economics.economics() if self.economics else None,
            rose=first.wind.rose,
            thrust=self.site.thrust,
            age=first.age,
            future=first.wind.changed if self.future else None,
            full_distribution=self.site.deterministic == "full",
            site_i_ref=first.wind.measured.i_ref if first.wind.measured else None,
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
        used = {"components": [{"name": name} | tower.inputs | {"site": None} for name, tower in towers.items()]}
        return Outcome(
            result,
            self._headline(result),
            result.tables(),
            lambda: result.as_dict() | first.results(),
            partial(_chapters, result, towers),
            [*first.assumptions, *_ASSUMPTIONS, *economics.ASSUMPTIONS * bool(self.economics)],
            [*warnings, *result.warnings, *(text for tower in towers.values() for text in tower.warnings)],
            dict.fromkeys(first.inputs) | {"site": first.inputs["site"]} | used if self.components else first.inputs,
            result.complete,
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

    def _towers(self, context: Context) -> dict[str, Tower]:
        if not self.components:
            return {"tower": self.tower(context, self.future)}
        towers = {}
        for index, component in enumerate(self.components, 1):
            with located(f"components[{index}]"):
                if component.name in towers:
                    raise InputError(f"the name {component.name!r} is used twice; give each component its own")
                component.design.refuse(
                    sorted(set(Design.model_fields) - {"safety_factor", "annual_beta", "turbulence"}),
                    "on one component",
                )
                towers[component.name] = self.changed_by(component).tower(context, self.future)
        return towers

    def _headline(self, result: FarmAssessment) -> str:
        count, target, worst = len(result.turbines), self.targets[0], result.ranked[0]
        if worst.error:
            return (
                f"{sum(bool(one.error) for one in result.turbines)} of {count} turbines have no result, "
                "so the farm has no answer; the others are listed."
            )
        tied = sum(one.years_left == worst.years_left for one in result.turbines) - 1
        who = f"{worst.turbine.name} and {tied} more limit" if tied else f"{worst.turbine.name} limits"
        text = f"{who} the farm, with {years_text(worst.years_left or 0)} left at an annual index of {target:g}"
        if all(one.probabilistic_life[0] is None for one in result.turbines):
            text = f"Every turbine stays at or above an annual index of {target:g} up to year {self.horizon}"
        elif worst.probabilistic_life[0] is None:
            text = (
                f"Every turbine has at least {years_text(worst.years_left or 0)} left at an annual index of {target:g}"
            )
        if self.economics is None:
            return text + "."
        plan, money = result.strategies[0], self.economics.money
        common = (
            f"a common extension of {years_text(plan.common_period)} earns {money(plan.common_profit)}"
            if plan.common_period
            else "no common extension pays within that"
        )
        return f"{text}; {common}, and retiring each turbine in its own year earns {money(plan.own_profit)}."


def _chapters(result: FarmAssessment, towers: dict[str, Tower]) -> list[Chapter]:
    from otwindlife.assessment import farm_plots as plots
    from otwindlife.reliability.plots import indices

    figures = [Figure("The remaining life of each turbine.", result.plot)]
    if lives := {one.turbine.name: one.lifetime for one in result.ranked if one.lifetime}:
        lowest = dict(list(lives.items())[:4])
        figures.append(
            Figure(
                "The annual index of the turbines with the least life.",
                partial(indices, lowest, targets=result.targets),
            )
        )
    chapters = [Chapter("Result", [], figures, result.tables())]
    if risk := result.risk:
        figures = [Figure("The number of failures.", partial(plots.failures, risk))]
        if risk.profit:
            figures.append(Figure("The profit, at the first level of refurbishment.", partial(plots.profit, risk)))
        rows = [[count, chance] for count, chance in enumerate(risk.probabilities) if chance > 1e-9]
        chapters.append(
            Chapter(
                "Failures and profit",
                [],
                figures,
                [Table("Number of failures", [("Failures", "d"), ("Probability", ".3e")], rows)],
            )
        )
    for index, (name, tower) in enumerate(towers.items()):
        design, *site = tower.chapters()
        chapters += [
            Chapter(f"{design.title}: {name}", design.text, design.figures, design.tables),
            *site * (index == 0),
        ]
    return chapters
