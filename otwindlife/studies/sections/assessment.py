"""The keys of an assessment, of one turbine or of a farm, and the components that they describe."""

from dataclasses import dataclass, replace
from typing import Any

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife.assessment.component import Component
from otwindlife.assessment.turbine import by_component
from otwindlife.report.document import Chapter
from otwindlife.studies.schema import Target, Whole, key
from otwindlife.studies.sections import economics as economics_keys
from otwindlife.studies.sections import inspections as inspection_keys
from otwindlife.studies.sections.components import ComponentKeys
from otwindlife.studies.sections.economics import EconomicsKeys
from otwindlife.studies.sections.inspections import Crack, Finding
from otwindlife.studies.sections.tower import Tower, TowerKeys
from otwindlife.studies.sections.wind import Future
from otwindlife.studies.study import Context


@dataclass(frozen=True)
class Parts:
    """The sized components of a study by name, and what they give its results and its report."""

    towers: dict[str, Tower]
    components: dict[str, Component]
    assumptions: list[str]
    inputs: dict[str, Any]

    @property
    def first(self) -> Tower:
        """The first component. Its wind is that of all."""
        return next(iter(self.towers.values()))

    @property
    def warnings(self) -> list[str]:
        """What the reader should know about the tables."""
        return by_component({name: tower.warnings for name, tower in self.towers.items()})

    def chapters(self) -> list[Chapter]:
        """Return a chapter on each component's design and loads, and one on measured wind."""
        chapters = []
        for name, tower in self.towers.items():
            design, *site = tower.chapters()
            chapters.append(replace(design, title=f"{design.title}: {name}") if len(self.towers) > 1 else design)
        return chapters + site


class AssessmentKeys(TowerKeys):
    """The keys of an assessment, of one turbine or of a farm."""

    horizon: Whole = key(60, "The last year to compute, from commissioning.", ge=1, le=limits.YEARS)
    targets: list[Target] = key([3.3, 3.1], "Annual indices; the first leads the report.", min_length=1, max_length=10)
    future: Future | None = key(None, "What changes from the present age on.")
    economics: EconomicsKeys | None = key(None, "Without it, the study gives lives and no profits.")
    components: list[ComponentKeys] = key([], "Components in series; by default one.", max_length=limits.COMPONENTS)
    crack: Crack = key(Crack, "The crack that inspections look for. It is calibrated to the fatigue model.")
    inspections: list[Finding] = key([], "What inspections for cracks have found.")

    def parts(self, context: Context) -> Parts:
        """Read the files, and size each component."""
        towers: dict[str, Tower] = {} if self.components else {"tower": self.tower(context, self.future)}
        for index, component in enumerate(self.components, 1):
            with located(f"components[{index}]"):
                if component.name in towers:
                    raise InputError(f"the name {component.name!r} is used twice; give each component its own")
                wind = next((tower.wind for tower in towers.values()), None)
                towers[component.name] = component.over(self).tower(context, self.future, wind)
        assumptions = list(dict.fromkeys(text for tower in towers.values() for text in tower.assumptions))
        inputs = next(iter(towers.values())).inputs
        if self.components:
            listed = [{"name": name} | tower.inputs | {"site": None} for name, tower in towers.items()]
            inputs = dict.fromkeys(inputs) | {"site": inputs["site"], "components": listed}
        if self.economics:
            assumptions += economics_keys.ASSUMPTIONS
        if self.inspections:
            assumptions += inspection_keys.ASSUMPTIONS
        else:
            self.refuse(["crack"], "without [[inspections]]")
            inputs = inputs | {"crack": None}
        with located("crack"):
            crack = self.crack.arguments()
        return Parts(
            towers, {name: Component(one.design, crack=crack) for name, one in towers.items()}, assumptions, inputs
        )
