"""Finding the keys that a study states and that change nothing.

Every stated key gets a `Use`. Reading the key from its table marks it. After the run, a key that nothing read, or that
was found to be idle for a reason, gets a warning. So a key is silent only if some code really took it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, PrivateAttr


@dataclass
class Use:
    """What became of one stated key."""

    place: str
    read: bool = False
    idle: str | None = None
    """Why it changes nothing, although it may have been read. It is empty if a warning has said so already."""


class Tracked(BaseModel):
    """A table that notes which of its stated keys are read. Its copies share those notes."""

    _uses: dict[str, Use] = PrivateAttr(default_factory=dict)

    def __getattribute__(self, name: str) -> Any:
        if name[0] != "_" and (use := uses_of(self).get(name)):
            use.read = True
        return object.__getattribute__(self, name)

    def peek(self, name: str) -> Any:
        """Return a key's value without counting that as its use."""
        return vars(self)[name]

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """Return keys as plain values, and count them as read."""
        found = super().model_dump(**options)
        self.count_as_used(*found)
        return found

    def count_as_used(self, *names: str) -> None:
        """Count keys as read, with all keys inside them."""
        for name in names:
            for use in _below(self, name):
                use.read = True

    def record(self, **options: Any) -> dict[str, Any]:
        """Return keys as plain values for the record of the inputs, which is no use of them."""
        return super().model_dump(**options)

    def no_effect(self, *names: str, reason: str) -> None:
        """Note why these keys change nothing, if they are stated."""
        for name in names:
            if use := uses_of(self).get(name):
                use.idle = reason


def uses_of(table: Tracked) -> dict[str, Use]:
    """Return the notes of a table's own keys. Those in a table of changes have names such as ``loads.channel``."""
    private = object.__getattribute__(table, "__pydantic_private__")
    return private["_uses"] if private else {}


def _tables(value: Any, place: str) -> Iterator[tuple[str, Tracked]]:
    if isinstance(value, Tracked):
        yield place, value
    elif isinstance(value, list):
        for index, entry in enumerate(value, 1):
            yield from _tables(entry, f"{place}[{index}]")
    elif isinstance(value, dict):
        for name, entry in value.items():
            yield from _tables(entry, f"{place}.{name}")


def _below(table: Tracked, name: str) -> Iterator[Use]:
    """Yield the notes of a key, and of all keys inside it."""
    yield from (use for key, use in uses_of(table).items() if key.partition(".")[0] == name)
    for _, inner in _tables(table.peek(name), ""):
        for key in inner.model_fields_set:
            yield from _below(inner, key)


class Changes(dict[str, Any]):
    """Some keys of a table, which change those of another table."""


def track(table: Tracked, prefix: str = "") -> list[Use]:
    """Give every stated key a note, and return the notes with each table's before those of its keys."""
    found = []
    for name in (name for name in type(table).model_fields if name in table.model_fields_set):
        value = table.peek(name)
        names = [f"{name}.{key}" for key in value] if isinstance(value, Changes) else [name]
        uses_of(table).update({key: Use(prefix + key) for key in names})
        found += [uses_of(table)[key] for key in names]
        for place, inner in _tables(value, prefix + name):
            found += track(inner, f"{place}.")
    return found


def idle_warnings(uses: list[Use]) -> list[str]:
    """Return a warning for each key without effect. A table without effect stands for the keys in it."""
    found = []
    whole: list[str] = []
    for use in uses:
        inside = (f"{use.place}.", f"{use.place}[")
        unread = not use.read and not any(other.read and other.place.startswith(inside) for other in uses)
        if (unread or use.idle is not None) and not use.place.startswith(tuple(whole)):
            whole += inside
            if use.idle != "":
                found.append(f"{use.place} has no effect {use.idle or 'in this study'}.")
    return found
