"""The [[components]] of a turbine. Each changes the study's own tables, key by key."""

from typing import Annotated, Any

from pydantic import PlainSerializer, WrapValidator

from otwindlife._support import checks
from otwindlife.studies.key_use import Changes
from otwindlife.studies.schema import REQUIRED, Idle, Marginal, Section, key, spelt, tables_in
from otwindlife.studies.sections.inspections import Crack
from otwindlife.studies.sections.loads import Loads
from otwindlife.studies.sections.strength import CrossSection, Fatigue
from otwindlife.studies.sections.tower import TowerKeys
from otwindlife.studies.sections.wind import Design

_OWN_DESIGN = ("safety_factor", "fatigue_factor", "annual_beta", "turbulence")


def _changes(table: Any) -> Any:
    """Return the type of some of a table's keys. They are checked once they are joined with the rest."""

    def spell(given: Any, _: Any) -> dict[str, Any]:
        checks.instance("it", given, dict, "a table, such as { key = value }")
        return Changes(spelt(given, dict.fromkeys(name for one in tables_in(table) for name in one.model_fields)))

    return Annotated[table, WrapValidator(spell), PlainSerializer(dict)]


class ComponentKeys(Section):
    """One component. Its tables change the study's own, key by key."""

    name: str = key(REQUIRED, "Its name.", min_length=1, max_length=200)
    design: _changes(Design) = key(dict, "Such as its own safety_factor.")  # type: ignore[valid-type]
    loads: _changes(Loads) = key(dict, "Such as its own channel.")  # type: ignore[valid-type]
    fatigue: _changes(Fatigue) = key(dict, "Its SN curve.")  # type: ignore[valid-type]
    section: _changes(CrossSection) = key(dict, "Its cross-section.")  # type: ignore[valid-type]
    variables: dict[str, Marginal] = key(dict, "Its variables.")
    crack: Crack | None = key(None, "The crack that its inspections look for, in place of the study's [crack].")
    replacement_cost: float | None = key(None, "If it can be replaced when the extension starts: the cost.", ge=0)
    part: str | None = key(
        None, "Components with the same part are replaced together. Their costs add up.", max_length=200
    )

    def over(self, common: TowerKeys) -> TowerKeys:
        """Return the study's tables with this component's changes."""
        if foreign := [name for name in self.peek("design") if name not in _OWN_DESIGN]:
            raise Idle(f"design.{foreign[0]}", "on one component")
        return common.changed_by(self)


def not_reached(common: TowerKeys, listed: dict[str, list[ComponentKeys]], own: list[ComponentKeys]) -> list[str]:
    """Return a warning for each of the study's keys that a built-in component's own value takes the place of."""
    stated = common.record(include={"design", "fatigue", "variables"}, exclude_unset=True)
    hidden: dict[str, list[str]] = {}
    for name, (first, *later) in listed.items():
        if any(first is one for one in own):
            continue
        kept = first.over(common).record(include=set(stated), exclude_unset=True)
        for table, keys in stated.items():
            for entry, value in keys.items():
                changed_later = any(checks.fold(entry) in map(checks.fold, one.peek(table)) for one in later)
                if not changed_later and not _holds(value, kept.get(table, {}).get(checks.fold(entry))):
                    hidden.setdefault(f"{table}.{entry}", []).append(name)
    return [
        f"{entry} does not hold for these built-in components, which have their own values: {', '.join(names)}. "
        "To change one, name it in [[components]] and give the key there."
        for entry, names in hidden.items()
    ]


def _holds(stated: Any, kept: Any) -> bool:
    """Return whether a stated value, or each key of a stated table, is still there."""
    if isinstance(stated, dict) and isinstance(kept, dict):
        return all(kept.get(key) == value for key, value in stated.items())
    return bool(stated == kept)
