"""Keys that are changed from outside a study file. They go into its tables before anything is checked."""

import datetime
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife.studies.schema import Section, tables_in

Place = tuple[str | int, ...]

_STEP = re.compile(r"""\s*(?:\[\s*([^\]]+?)\s*\]|"([^"]+)"|'([^']+)'|([^.\[\]"']+))\s*(?:\.(?=.)|(?=\[)|$)""")
_DEEPEST = 20


def read_value(text: str) -> Any:
    """Return a value as TOML reads it. A word needs no quotes."""
    text = text.strip()
    if not text:
        raise InputError('a value is missing; give one, or "" for empty text')
    try:
        if len(found := tomllib.loads(f"value = {text}")) == 1 and "#" not in re.sub(r"\".*\"|'.*'", "", text):
            return found["value"]
    except (ValueError, RecursionError):
        pass
    if text[0] in "[{\"'":
        raise InputError(f'{text[:80]} is not valid TOML; write a list as [1, 2], and a table as {{ key = "text" }}')
    if re.fullmatch(r"[-+]?(\d+\.|\d*\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def split(text: str, separator: str) -> list[str]:
    """Split `text` at each `separator` that is outside brackets and quotes."""
    parts, start, depth = [], 0, 0
    for found in re.finditer(r""""(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", text, re.DOTALL):
        if found[0] in ("[", "{"):
            depth += 1
        elif found[0] in ("]", "}"):
            depth -= 1
        elif found[0] == separator and depth <= 0:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]]


def as_toml(value: Any, depth: int = 0) -> Any:
    """Return a copy of a Python value, in the types that a file gives."""
    if depth > _DEEPEST:
        raise InputError(f"it has more than {_DEEPEST} lists or tables inside one another; no key takes that")
    if hasattr(value, "tolist"):  # NumPy and pandas
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): as_toml(entry, depth + 1) for name, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_toml(entry, depth + 1) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    checks.instance("it", value, str | int | float | datetime.date | datetime.time, "a number, text, a list or a dict")
    return value


def written(value: Any) -> str:
    """Return a value in short, for a table or a message."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {written(entry)}" for name, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(written, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def stated(changes: Mapping[str, Any]) -> list[str]:
    """Return a report's sentence on the changed keys, if there are any."""
    listed = "; ".join(f"{key} = {written(value)}" for key, value in changes.items())
    return [f"These keys are changed from the study file: {listed}."] if changes else []


def recorded(value: Any) -> Any:
    """Return a value for the JSON, which has no dates."""
    if isinstance(value, dict):
        return {name: recorded(entry) for name, entry in value.items()}
    if isinstance(value, list):
        return [recorded(entry) for entry in value]
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def checked(changes: Mapping[str, Any] | None) -> dict[str, Any]:
    """Accept keys with their new values."""
    checks.instance("changes", {} if changes is None else changes, Mapping, 'a dict, such as {"site.i_ref": 0.13}')
    found = {}
    for key, value in (changes or {}).items():
        checks.instance(f"the key {key!r}", key, str, 'text, such as "site.i_ref"')
        with located(key):
            found[key] = as_toml(value)
    return found


def steps(key: str) -> list[str]:
    """Return the parts of a key such as ``cases[2].variables.F.cov``."""
    found: list[str] = []
    at = 0
    while at < len(key) or not found:
        if not (step := _STEP.match(key, at)) or len(found) == _DEEPEST:
            raise InputError("this is not a key; write one such as site.i_ref, cases[2].gamma_f or cases[NAME].gamma_f")
        found.append(next(filter(None, step.groups())).strip().strip("\"'"))
        at = step.end()
    return found


def _fold(name: str) -> str:
    return checks.fold(name).replace("-", "_")


@dataclass
class Editor:
    """Changes the tables of a study file in place."""

    data: dict[str, Any]
    schema: type[Section] | None = None
    """With it, a changed key takes the place of the file's other ways to say the same thing."""
    warnings: list[str] = field(default_factory=list)
    _done: dict[Place, str] = field(default_factory=dict)

    def change(self, key: str, value: Any) -> None:
        """Give a key its value, whether the file states the key or not."""
        with located(key):
            self._descend(self.data, steps(key), (), [self.schema] if self.schema else [], key, value)

    def _descend(
        self, holder: Any, left: list[str], above: Place, tables: list[type[Section]], key: str, value: Any
    ) -> None:
        step, *rest = left
        known = [table for table in tables if _fold(step) in table.model_fields]
        slots: Iterable[Any]
        if isinstance(holder, list):
            slots, known = _entries(holder, step, above), []
        elif isinstance(holder, dict):
            slots = [step if step in holder else next((name for name in holder if _fold(name) == _fold(step)), step)]
        else:
            raise InputError(f"{_name(above)} is {written(holder)}, with no keys in it; change it as a whole")
        annotations = [table.model_fields[_fold(step)].annotation for table in known]
        inner = [table for annotation in annotations for table in tables_in(annotation)] if known else tables
        for slot in slots:
            place = (*above, slot)
            if rest:
                if isinstance(holder, dict) and slot not in holder:
                    if rest[0] == "*" or rest[0].isdecimal() or any(map(_is_list, annotations)):
                        raise InputError(f"the file has no list {_name(place)}; add it there, or give the whole list")
                    holder[slot] = {}
                if len(inner) == 1 and not any(map(_is_list, annotations)):
                    holder[slot] = inner[0].in_full(holder[slot])
                self._descend(holder[slot], rest, place, inner, key, value)
                continue
            if earlier := next((name for one, name in self._done.items() if one[: len(place)] == place), None):
                raise InputError(f"it would undo the change of {earlier}; change each key once, and a table first")
            if known:
                self._make_room(holder, place, known[0])
            holder[slot] = as_toml(value)
            self._done[place] = key

    def _make_room(self, holder: dict[str, Any], place: Place, table: type[Section]) -> None:
        """Remove what the file says in another way, such as a std where a cov is given now."""
        kept = table.merged(dict.fromkeys(map(_fold, holder)), {_fold(str(place[-1])): None})
        for name in [name for name in holder if _fold(name) not in kept]:
            other = (*place[:-1], name)
            if not any(other[: len(one)] == one for one in self._done):
                del holder[name]
                self.warnings.append(f"{_name(place)} takes the place of the file's {_name(other)}.")


def _is_list(annotation: Any) -> bool:
    return list in (getattr(part, "__origin__", None) for part in (annotation, *getattr(annotation, "__args__", ())))


def _name(place: Place) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


def _entries(entries: list[Any], step: str, place: Place) -> list[int]:
    """Return the entries of a list that a number from 1, a name or a * stands for."""
    names = [_name_of(entry) for entry in entries]
    named = [index for index, name in enumerate(names) if name and checks.fold(name) == checks.fold(step)]
    if step == "*" and entries:
        return list(range(len(entries)))
    if re.fullmatch(r"[0-9]{1,9}", step) and 1 <= int(step) <= len(entries):
        if named not in ([], [int(step) - 1]):
            raise InputError(f"{step} is the number of one entry and the name of another; rename that one")
        return [int(step) - 1]
    if len(named) == 1:
        return named
    if not entries:
        raise InputError(f"{_name(place)} is empty in the file; give the whole list")
    by_name = f", one of the names {checks.listing(filter(None, names))}," if any(names) and not named else ""
    raise InputError(
        f"{_name(place)} has {'several entries' if named else 'no entry'} {step!r}; after it, give in square brackets "
        f"a number from 1 to {len(entries)}{by_name} or * for all"
    )


def _name_of(entry: Any) -> str:
    keys = {_fold(name): value for name, value in entry.items()} if isinstance(entry, dict) else {}
    return str(keys.get("name", keys.get("load_case", "")))
