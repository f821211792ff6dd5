"""What all study schemas are built from."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self, get_args

import openturns as ot
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import core_schema

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife.limit_states.variables import Variable, family, moments
from otwindlife.studies.key_use import Tracked

REQUIRED: Any = ...


def key(default: Any, description: str, **bounds: Any) -> Any:
    """Return a key of a study file, with its default, its line in the manual, and pydantic's bounds."""
    if isinstance(default, type):
        return Field(default_factory=default, description=description, **bounds)
    if isinstance(default, list):
        bounds.setdefault("max_length", limits.ENTRIES)
    return Field(default, description=description, **bounds)


def entries(description: str) -> Any:
    """Return a required list."""
    return Field(description=description, min_length=1, max_length=limits.ENTRIES)


@dataclass(frozen=True)
class OneOf:
    """Marks text as one of `choices`, in any letter case."""

    choices: Iterable[str]

    def __hash__(self) -> int:
        return hash(tuple(self.choices))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_plain_validator_function(lambda value: checks.choice("it", value, self.choices))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.choices)}


def either(*kinds: str) -> Any:
    """Return the mark of a key that takes a finite "number", a "string", or an "array" of numbers."""

    def check(value: Any) -> Any:
        if isinstance(value, str) and "string" in kinds:
            return value
        if isinstance(value, list) and "array" in kinds:
            checks.whole("the number of values", len(value), most=limits.ENTRIES)
            return [checks.number(f"value {index}", entry) for index, entry in enumerate(value, 1)]
        if "integer" in kinds:
            return checks.whole("it", value)
        if "number" not in kinds:
            raise InputError(f"it is {value!r}; give a {' or '.join(kinds)}")
        return checks.number("it", value)

    return [PlainValidator(check), WithJsonSchema({"anyOf": [{"type": kind} for kind in kinds]})]


Whole = Annotated[int, BeforeValidator(lambda value: checks.whole("it", value, least=-(10**18), most=10**18))]
Numbers = Annotated[Any, *either("number", "array")]
Column = Annotated[Any, *either("string", "integer")]
Decimal = Annotated[str, OneOf(".,")]
Target = Annotated[float, AfterValidator(lambda value: checks.target_index(value, "it"))]
Pairs = list[Annotated[list[float], Field(min_length=2, max_length=2)]]


class Idle(InputError):
    """A key would be expected to change the answer, and cannot."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(f"{key} has no effect {reason}; remove it")
        self.key = key


def spelt(given: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Return a table with its keys spelt as in `names`, and refuse an unknown one."""
    known, table = {checks.fold(name): name for name in names}, {}
    for written, value in given.items():
        name = known.get(checks.fold(str(written)).replace("-", "_"))
        if name is None:
            raise InputError(f"the key {written!r} is unknown. {checks.suggest(str(written), names)}")
        if name in table:
            raise InputError(f"{name} is given twice; keep one")
        table[name] = value
    return table


class Section(Tracked):
    """A table of a study file. Keys may be in any letter case; an unknown one is refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    EXCLUSIVE: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys that say the same thing in different ways."""

    @model_validator(mode="before")
    @classmethod
    def _spell(cls, given: Any) -> Any:
        given = cls.in_full(given)
        return spelt(given, cls.model_fields) if isinstance(given, dict) else given

    @classmethod
    def in_full(cls, given: Any) -> Any:
        """Return the table that a short form, such as a file's name alone, stands for."""
        return given

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        for names in self.EXCLUSIVE:
            self.one_of(*names)
        return self

    @classmethod
    def merged(cls, common: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
        """Return the keys of `common`, changed by `own`."""
        replaced = {name for names in cls.EXCLUSIVE if own.keys() & names for name in names}
        return {name: value for name, value in common.items() if name not in replaced} | own

    def given(self, *names: str) -> list[str]:
        """Return those of `names` that the file states."""
        return [name for name in names if name in self.model_fields_set and self.peek(name) is not None]

    def one_of(self, *names: str) -> None:
        """Refuse more than one of these keys."""
        if len(found := self.given(*names)) > 1:
            raise InputError(f"{' and '.join(found)} say the same thing in two ways; keep one")

    def idle(self, names: Sequence[str], table: str, reason: str) -> list[str]:
        """Return a warning for each stated key that changes nothing, and does no harm."""
        self.no_effect(*names, reason="")
        return [f"{table}.{name} has no effect {reason}.".lstrip(".") for name in self.given(*names)]

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Refuse keys that the user would expect to change the answer."""
        if found := self.given(*names):
            raise Idle(found[0], reason)


class Marginal(Section):
    """A random variable. What is left out keeps its default, and a bare number is a constant."""

    distribution: str | None = key(None, "An OpenTURNS class name, such as Normal, LogNormal, Gumbel or WeibullMin.")
    mean: float | None = key(None, "The mean.")
    cov: float | None = key(None, "The coefficient of variation, as a fraction. 0 makes a constant.", ge=0)
    std: float | None = key(None, "The standard deviation, in place of cov.", ge=0)
    parameters: list[float] | None = key(None, "OpenTURNS's own parameters, in place of mean and scatter.")
    bias: float = key(1.0, "A factor on the variable in the limit state, but not in the design equation.", gt=0)

    @model_validator(mode="before")
    @classmethod
    def _constant(cls, given: Any) -> Any:
        return {"mean": given, "std": 0} if isinstance(given, int | float) else given

    @classmethod
    def merged(cls, common: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
        """Return the keys of `common`, changed by `own`. Parameters take the place of the mean and the scatter."""
        replaced = {"parameters"} if own.keys() & {"mean", "cov", "std"} else set()
        if own.keys() & {"cov", "std", "parameters"}:
            replaced |= {"cov", "std", "mean"} if "parameters" in own else {"cov", "std"}
        return {name: value for name, value in common.items() if name not in replaced} | own

    def variable(self) -> Variable:
        """Return the variable for the Python interface."""
        return Variable(**self.model_dump())


def given_variables(marginals: Mapping[str, Marginal]) -> dict[str, Variable]:
    """Return a table of variables for the Python interface."""
    return {name: marginal.variable() for name, marginal in marginals.items()}


def describe(variables: Mapping[str, ot.Distribution]) -> dict[str, dict[str, Any]]:
    """Return the marginals that were used, for the record of a study's inputs."""
    described = {}
    for name, marginal in variables.items():
        mean, std = moments(marginal)
        cov = std / abs(mean) if mean else math.nan
        described[name] = {"distribution": family(marginal), "mean": mean, "std": std, "cov": cov}
        described[name]["parameters"] = list(marginal.getParameter())
    return described


_REMEDIES = {
    "missing": "this key is required; add it",
    "float_type": "it is {input!r}; give a number, without quotes",
    "finite_number": "it is {input!r}; give a finite number",
    "greater_than": "it is {input!r}; it must be above {gt:g}",
    "greater_than_equal": "it is {input!r}; it must be at least {ge:g}",
    "less_than": "it is {input!r}; it must be below {lt:g}",
    "less_than_equal": "it is {input!r}; it must be at most {le:,}",
    "model_type": "it must be a table, such as [name] or {{ key = value }}",
    "dict_type": "it must be a table, such as {{ key = value }}",
    "list_type": "it must be a list: [a, b] for values, or [[name]] for tables",
    "string_type": "it is {input!r}; give text in quotes",
    "bool_type": "it is {input!r}; give true or false",
    "too_short": "it has too few entries; give at least {min_length}",
    "too_long": "it has {actual_length} entries, above the limit of {max_length}",
}


def tables_in(annotation: Any) -> Iterator[type[Section]]:
    """Yield the tables that a key's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for part in get_args(annotation):
        yield from tables_in(part)


def _meaning(model: type[Section], place: Iterable[str | int]) -> str:
    """Return the description of the innermost key of `place`."""
    text, tables = "", [model]
    for part in place:
        if field := next((one.model_fields[str(part)] for one in tables if part in one.model_fields), None):
            text, tables = field.description or "", list(tables_in(field.annotation))
    return text


def _home(model: type[Section], text: str) -> str:
    """Return where a key belongs, if `text` says that it is unknown and the study has it in another table."""
    name = checks.fold(found[1]) if (found := re.match(r"the key '(\w+)' is unknown", text)) else None
    homes = [
        f"[{table}]"
        for table, field in model.model_fields.items()
        if any(name in one.model_fields for one in tables_in(field.annotation))
    ]
    if name in model.model_fields:
        homes.append("the top of the file, above every [table]")
    return f"the key {name!r} belongs in {' or '.join(homes)}; move it there" if homes else text


def explain(error: ValidationError, model: type[Section]) -> str:
    """Return pydantic's findings as lines that name the key and the remedy."""
    lines = []
    for found in error.errors()[:8]:
        parts = [part for part in found["loc"] if not str(part).startswith("=")]  # without the tag of a union
        place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
        context = found.get("ctx", {})
        if found["type"] in _REMEDIES:
            text = _REMEDIES[found["type"]].format(input=found["input"], **context)
            if found["type"].startswith(("greater", "less", "missing")):
                text += f". {_meaning(model, found['loc'])}"
        else:
            text = _home(model, str(context.get("error", found["msg"])))
        lines.append(f"{place}: {text[:700]}" if place else text[:700])
    return "\n  ".join(lines)
