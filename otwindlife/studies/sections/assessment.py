"""The keys of an assessment, of one turbine or of a farm, and the components that they describe."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, cast

from otwindlife._support import checks, limits
from otwindlife._support.errors import AnalysisError, InputError, located
from otwindlife.assessment.component import Component, sorted_out
from otwindlife.assessment.turbine import by_component
from otwindlife.reliability.updating.measurements import Measurement
from otwindlife.report.document import Chapter
from otwindlife.studies.schema import Target, Whole, key
from otwindlife.studies.sections import economics as economics_keys
from otwindlife.studies.sections import inspections as inspection_keys
from otwindlife.studies.sections.components import ComponentKeys, not_reached
from otwindlife.studies.sections.economics import EconomicsKeys
from otwindlife.studies.sections.evidence.measurements import MeasurementKeys
from otwindlife.studies.sections.inspections import Crack, Finding
from otwindlife.studies.sections.sized_tower import Tower
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.sections.wind import Future
from otwindlife.studies.study import Context
from otwindlife.wind.climate import GivenByHours


@dataclass(frozen=True)
class Parts:
    """The sized components of a study by name, and what they give its results and its report."""

    towers: dict[str, Tower]
    components: dict[str, Component]
    assumptions: list[str]
    inputs: dict[str, Any]
    operation: Sequence[Chapter] = ()
    """The chapters on operating records and on rules, once the turbine is assessed."""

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
        return [*self.operation, *chapters, *site]


@contextmanager
def _in_component(place: str | None) -> Iterator[None]:
    """Name a component in an error, unless the error is about the wind that all of them share."""
    try:
        yield
    except (InputError, AnalysisError) as error:
        with located(place) if place and not str(error).startswith(("site:", "future:")) else nullcontext():
            raise


class AssessmentKeys(TowerKeys):
    """The keys of an assessment, of one turbine or of a farm."""

    horizon: Whole = key(60, "The last year to compute, from commissioning.", ge=1, le=limits.YEARS)
    targets: list[Target] = key(
        [3.3, 3.1], "Target annual indices. The report's verdict uses the first.", min_length=1, max_length=10
    )
    future: Future | None = key(None, "What changes from the present age on.")
    economics: EconomicsKeys | None = key(None, "Without it, the study gives lives and no profits.")
    components: list[ComponentKeys] = key([], "Components in series; by default one.", max_length=limits.COMPONENTS)
    crack: Crack = key(Crack, "The crack that inspections look for. It is calibrated to the fatigue model.")
    inspections: list[Finding] = key([], "What inspections for cracks have found.")
    measurements: list[MeasurementKeys] = key([], "What load campaigns have found.")

    def _listed(self) -> dict[str, list[ComponentKeys]]:
        """Return by name each component's changes: those that the load model has for that name, and then its own."""
        defaults = {one["name"]: ComponentKeys.model_validate(one) for one in self.loads.default_components()}
        if not self.components:
            return {} if self.loads.given("channel", "channels") else {name: [one] for name, one in defaults.items()}
        listed = {}
        for index, one in enumerate(self.components, 1):
            if one.name in listed:
                raise InputError(
                    f"components[{index}]: the name {one.name!r} is used twice; give each component its own"
                )
            default = None if "model" in one.peek("loads") else defaults.get(one.name.strip().lower())
            listed[one.name] = [default, one] if default else [one]
        return listed

    def parts(self, context: Context, turbines: list[str] | None = None) -> Parts:
        """Read the files, and size each component. A farm names its `turbines`."""
        listed = self._listed()
        keys: dict[str, TowerKeys] = {} if listed else {"tower": self}
        places = {name: f"components[{index}]" if self.components else name for index, name in enumerate(listed, 1)}
        for name, changes in listed.items():
            with located(places[name]):
                keys[name] = reduce(lambda common, one: one.over(common), changes, cast(TowerKeys, self))
                keys[name].loads.announce(context)
        context.warnings += not_reached(self, listed, self.components)
        towers: dict[str, Tower] = {}
        for name, one in keys.items():
            with _in_component(places.get(name)):
                wind = next((tower.wind for tower in towers.values()), None)
                towers[name] = one.tower(context, self.future, wind, self.targets[0], turbines)
        if len({isinstance(one.design.climate, GivenByHours) for one in towers.values()}) > 1:
            raise InputError("some components have runs with stated hours, and some do not; assess them in two studies")
        assumptions = list(dict.fromkeys(text for tower in towers.values() for text in tower.assumptions))
        inputs = next(iter(towers.values())).inputs
        components = {name: self._component(name, tower, listed.get(name, [])) for name, tower in towers.items()}
        priced = {checks.fold(one.part or name) for name, one in components.items() if one.replacement_cost is not None}
        for entry in self.components:
            if checks.fold(entry.peek("part") or entry.name) not in priced:
                entry.no_effect("part", reason="without a replacement_cost for that part")
        if listed:
            own = {
                name: {"replacement_cost": one.replacement_cost, "part": one.part} for name, one in components.items()
            }
            rows = [{"name": name} | tower.inputs | {"site": None} | own[name] for name, tower in towers.items()]
            inputs = dict.fromkeys(inputs) | {"site": inputs["site"], "components": rows}
        if self.economics:
            assumptions += economics_keys.ASSUMPTIONS
            stated = self.future.given("cut_in", "cut_out", "stops", "availability") if self.future else []
            if stated and not next(iter(towers.values())).wind.histories:
                context.warnings.append(
                    f"future.{stated[0]} changes the loads, but not the income. Check that economics.annual_energy "
                    "is the energy of the future."
                )
        if self.inspections:
            assumptions += inspection_keys.ASSUMPTIONS
        else:
            self.refuse(["crack"], "without [[inspections]]")
            inputs = inputs | {"crack": None}
        return Parts(towers, components, assumptions, inputs)

    @property
    def has_rules(self) -> bool:
        """Whether the future has stated stops or curtailments."""
        return bool(self.future and self.future.rules)

    def age_warnings(self, parts: Parts) -> list[str]:
        """Return a warning if a history ends at an age that is not stated."""
        if not parts.first.wind.histories or self.site.given("age"):
            return []
        return [
            f"site.age is not given, so the last record is taken to be at the design life of {parts.first.age:g} "
            "years. Give the age at the last record."
        ]

    def measured(self, context: Context, parts: Parts) -> list[Measurement]:
        """Return the load measurements for the Python interface."""
        found = []
        for index, one in enumerate(self.measurements, 1):
            with located(f"measurements[{index}]"):
                (name,) = (name for name, own in sorted_out([one], "component", list(parts.towers)).items() if own)
                found.append(one.measurement(context, parts.towers[name]))
        return found

    def _component(self, name: str, tower: Tower, changes: list[ComponentKeys]) -> Component:
        def stated(key: str) -> Any:
            return next((getattr(one, key) for one in reversed(changes) if one.given(key)), None)

        crack: dict[str, Any] = {}
        if any(checks.fold(one.component or name) == checks.fold(name) for one in self.inspections):
            with located("crack"):
                crack = (stated("crack") or self.crack).arguments()
        return Component(tower.design, crack=crack, replacement_cost=stated("replacement_cost"), part=stated("part"))
