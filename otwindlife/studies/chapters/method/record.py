"""What a study holds, read from the record of its inputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from otwindlife._support import checks
from otwindlife._support.wording import names

Keys = Mapping[str, Any]


def at(keys: Any, path: str) -> Any:
    """Return the value at a path such as ``design.life``, or None."""
    for step in path.split("."):
        if not isinstance(keys, Mapping):
            return None
        keys = (
            keys[step]
            if step in keys
            else next((value for name, value in keys.items() if checks.fold(name) == checks.fold(step)), None)
        )
    return keys


@dataclass(frozen=True)
class Part:
    """The study as a whole, or one of its components, situations or cases."""

    name: str
    used: Keys
    """Its inputs, with the defaults filled in."""
    stated: tuple[Keys, ...]
    """What the study file gives for it. The first that has a key counts."""
    built_in: Keys
    """What a built-in component changes. It counts after the component's own keys, and before the study's."""

    @property
    def by_hours(self) -> bool:
        """Whether its runs have their hours, so that no wind is used."""
        return bool(at(self.used, "loads.by_hours"))

    @property
    def wind_from_file(self) -> bool:
        """Whether the site's speeds and turbulence come from a file."""
        return any(at(self.used, f"site.{name}") for name in ("records", "conditions", "history"))


@dataclass(frozen=True)
class Record:
    """A study's inputs as `used` and as `stated`, and the components that its load model has by itself."""

    used: Keys
    stated: Keys
    built_in: Mapping[str, Keys]

    @property
    def kind(self) -> str:
        """The kind of study."""
        return self.used["kind"]

    @property
    def whole(self) -> Part:
        """The keys that are not those of a component, a situation or a case."""
        return Part("", self.used, ({}, self.stated), {})

    @property
    def details(self) -> list[Part]:
        """The components or situations in fatigue."""
        for table in ("components", "situations"):
            if self.used.get(table):
                return [self._detail(table, index) for index in range(len(self.used[table]))]
        return [self.whole] if self.used.get("loads") and self.used.get("design") else []

    def _detail(self, table: str, index: int) -> Part:
        used = self.used[table][index]
        own = self.stated[table][index] if self.stated.get(table) else {}
        name = used.get("name") or f"situation {index + 1}"
        built_in = self.built_in.get(name.strip().lower(), {}) if table == "components" else {}
        site = {"site": used.get("site") or self.used.get("site")}
        return Part(name, {**used, **site}, (own, self.stated), {} if at(own, "loads.model") else built_in)

    @property
    def load_cases(self) -> list[Part]:
        """The cases with the built-in extreme limit state."""
        pairs = zip(self.used.get("cases") or [], self.stated.get("cases") or [], strict=False)
        return [
            Part(names.case_label(used["name"]), used, (stated, {}), {})
            for used, stated in pairs
            if used.get("load_case")
        ]

    @property
    def has_crack(self) -> bool:
        """Whether a crack is modelled."""
        return bool(self.kind == "inspection" or self.used.get("inspections") or self.used.get("probabilistic"))

    @property
    def has_wakes(self) -> bool:
        """Whether wakes are added to the turbulence."""
        if self.kind == "farm":
            return at(self.used, "farm.wakes") is not False and not self.has_history
        tables = [self.used.get("future"), *(part.used.get("site") for part in self.details)]
        return any(at(table, "neighbours") for table in tables)

    @property
    def has_history(self) -> bool:
        """Whether the past years are taken from the turbine's own records."""
        return bool(at(self.used, "site.history"))

    @property
    def detection_curves(self) -> list[Keys]:
        """The curves of the inspections that were made or are planned."""
        tables = [*(self.used.get("inspections") or []), self.used.get("plan"), self.used.get("probabilistic")]
        return [curve for table in tables if (curve := at(table, "pod"))]

    def names(self) -> dict[str, str]:
        """Return the words for the keys of this study. The variables of a user's formula keep their own names."""
        found = dict(names.METHODS)
        if self.details:
            found |= names.FATIGUE_VARIABLES | names.VARIED_INPUTS
        if self.load_cases:
            found |= names.EXTREME_VARIABLES
        if self.has_crack:
            found |= names.CRACK_VARIABLES
        labels = (*names.FATIGUE_VARIABLES.values(), *names.EXTREME_VARIABLES.values())
        found |= {names.in_one_line(label): label for label in labels}  # as the table of sources has them
        found |= {name: names.factor_label(name) for name in at(self.used, "model.parameters") or ()}
        # A name that the user gave wins over a key that is spelt the same.
        own = [*(part.name for part in self.details), *(one["name"] for one in self.used.get("turbines") or [])]
        own += [
            *(at(self.used, "economics.refurbishment") or ()),
            *(self.used["variables"] if self.used.get("model") else ()),
        ]
        found |= {name: name for name in own}
        return found | {case["name"]: names.case_label(case["name"]) for case in self.used.get("cases") or []}
