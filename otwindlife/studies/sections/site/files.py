"""The keys of [site] that name a table of wind, or a turbine's operating records."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, PlainValidator, WithJsonSchema, model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.studies.schema import REQUIRED, Column, Decimal, Section, key
from otwindlife.studies.study import Context
from otwindlife.wind.recorded.history import OperatingHistory

if TYPE_CHECKING:
    from otwindlife.io.site.conditions import SiteConditions

PLACEHOLDER = "{turbine}"


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _long_term(value: Any) -> Any:
    hint = "Give true, or the COV of one year's damage as a fraction"
    return value if isinstance(value, bool) else checks.number("it", value, above=0, most=2, hint=hint)


Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[list[Name], BeforeValidator(_listed)]
LongTerm = Annotated[
    Any, PlainValidator(_long_term), WithJsonSchema({"anyOf": [{"type": "boolean"}, {"type": "number"}]})
]


class ConditionsKeys(Section):
    """Wind by sector and speed. A bare file name will do."""

    file: str = key(REQUIRED, "The exchange format of IEC 61400-15-1 as JSON or a workbook, or a plain table.")
    turbine: Name | None = key(None, "Whose wind to take, in a study of one turbine. It may be a mast.")
    cct: bool = key(True, "Whether the exchange format's turbulence is multiplied by its CcT.")
    columns: dict[str, Column] | None = key(None, 'Other headings of a plain table, such as { ti_mean = "TI" }.')
    decimal: Decimal | None = key(None, "A plain table's decimal mark, if it is ambiguous.")

    @classmethod
    def in_full(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    def read(self, context: Context) -> "SiteConditions":
        """Read the file."""
        from otwindlife.io.site.conditions import read_conditions

        path, options = context.file(self.file), self.model_dump(include={"cct", "columns", "decimal"})
        found = context.once(("conditions", path, repr(options)), lambda: read_conditions(path, **options))
        if not found.has_cct:
            self.no_effect("cct", reason="since the file has no CcT")
        return found


class Anemometer(Section):
    """The line from the recorded wind speed to the free one. A bare [slope, offset] will do."""

    slope: float = key(1.0, "The free speed is this times the recorded one, plus the offset.", ge=0.5, le=2)
    offset: float = key(0.0, "In m/s.", ge=-3, le=3)
    std_factor: float | None = key(None, "The factor on the recorded deviation; by default the slope.", ge=0.3, le=3)

    @classmethod
    def in_full(cls, given: Any) -> Any:
        if isinstance(given, list):
            return dict(zip(("slope", "offset"), checks.pair("the line", given), strict=True))
        return given

    def line(self) -> tuple[float, float, float]:
        """Return the line for the Python interface."""
        return self.slope, self.offset, self.std_factor or self.slope


class HistoryKeys(Section):
    """A turbine's own ten-minute records. Bare file names will do if the columns are speed, std and power."""

    files: Names = key(
        REQUIRED,
        "A table, a pattern such as scada/*.csv, or a list of them. In a farm, {turbine} stands for each name.",
        min_length=1,
        max_length=limits.HISTORY_FILES,
    )
    time: Column | None = key(None, "Column of the time; by default the first one with dates.")
    speed: Column = key("speed", "Column of the mean wind speed: a name, or a number from 1.")
    std: Column | None = key(None, "Column of its standard deviation; std unless intensity is given.")
    intensity: Column | None = key(None, "Column of the turbulence intensity, in place of std.")
    power: Column | None = key(None, "Column of the power; power unless status is given. The turbine runs above 0.")
    status: Column | None = key(None, "Column of a status. It takes priority over the power.")
    running: Names | None = key(None, "The values of the status that mean running. * stands for any text.")
    stopped: Names | None = key(None, "The values that mean standing or idling.")
    direction: Column | None = key(None, "Column of the wind direction.")
    density: Column | None = key(None, "Column of the air density.")
    temperature: Column | None = key(None, "Column of the air temperature, with pressure in place of density.")
    pressure: Column | None = key(None, "Column of the air pressure at the hub.")
    turbine_column: Column | None = key(None, "Column of the turbine's name, in a table of several.")
    turbine: Name | None = key(None, "Whose records to take, in a study of one turbine.")
    stand_ins: dict[str, Name] | None = key(
        None, 'In a farm: { T3 = "T2" } gives T3, which has no records, those of T2.'
    )
    anemometer: Anemometer | None = key(None, "Corrects the nacelle anemometer.")
    long_term: LongTerm = key(
        False,
        "Add the variable X_rate for the uncertainty of a short history: true, or the COV of one year's damage.",
    )
    day_first: bool | None = key(None, "The order of day and month, if it is ambiguous.")
    decimal: Decimal | None = key(None, "The decimal mark, if it is ambiguous.")

    @classmethod
    def in_full(cls, given: Any) -> Any:
        if isinstance(given, dict) and "file" in given and "files" not in given:
            return {"files" if name == "file" else name: value for name, value in given.items()}
        return {"files": given} if isinstance(given, str | list) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        from otwindlife.io.site.record_columns import RecordColumns

        RecordColumns(**self.record(include=set(RecordColumns.__annotations__)))
        return self

    def _arguments(self, context: Context, turbine: str | None = None) -> dict[str, Any]:
        from otwindlife.io.site.record_columns import RecordColumns
        from otwindlife.io.site.record_sources import matching

        patterns = [one if turbine is None else one.replace(PLACEHOLDER, turbine) for one in self.files]
        paths = dict.fromkeys(path for pattern in patterns for path in matching(context.folder, pattern))
        found = self.model_dump(include=set(RecordColumns.__annotations__))
        found["source"] = [context.file(str(path.absolute())) for path in paths]
        return found | {"anemometer": self.anemometer and self.anemometer.line()}

    def read(self, context: Context) -> OperatingHistory:
        """Read the records of one turbine."""
        from otwindlife.io.site.histories import read_history

        self.refuse(["stand_ins"], "in a study of one turbine")
        if self.turbine_column is None and any(PLACEHOLDER in one for one in self.files):
            arguments = self._arguments(context, self.turbine)
        else:
            arguments = self._arguments(context, self.turbine) | {"turbine": self.turbine}
        return context.once(("history", repr(arguments)), lambda: read_history(**arguments))

    def read_all(self, context: Context, names: list[str]) -> dict[str, OperatingHistory]:
        """Read the records of each turbine of a farm."""
        from otwindlife.io.site.histories import read_histories, read_history

        self.refuse(["turbine"], "in a farm, which takes each turbine's records")
        with located("stand_ins"):
            stand_ins = {checks.choice("a turbine", name, names): one for name, one in (self.stand_ins or {}).items()}
        if any(PLACEHOLDER in one for one in self.files):
            self.refuse(["turbine_column"], f"beside {PLACEHOLDER} in the files")
            found, owners = {}, dict[Any, str]()
            for name in dict.fromkeys(stand_ins.get(name, name) for name in names):
                with located(name):
                    arguments = self._arguments(context, name)
                    for path in arguments["source"]:
                        if owners.setdefault(path, name) != name:
                            raise InputError(f"{path} also matches for {owners[path]}; make the pattern more exact")
                    found[name] = read_history(**arguments)
            end = max(one.time.max() for one in found.values())
            found = {name: replace(one, end=end) for name, one in found.items()}
        elif self.turbine_column is None:
            raise InputError(f"each turbine needs its own records; give turbine_column, or put {PLACEHOLDER} in files")
        else:
            found = read_histories(**self._arguments(context))
        spelt = {checks.fold(name): name for name in found}
        sources = {name: checks.fold(stand_ins.get(name, name)) for name in names}
        if lacking := [stand_ins.get(name, name) for name, source in sources.items() if source not in spelt]:
            raise InputError(
                f"there are no records of {checks.listing(lacking)}; the records are of {checks.listing(found)}. "
                f'Correct the name, or use the records of another turbine: stand_ins = {{ "{lacking[0]}" = "..." }}'
            )
        if others := [name for folded, name in spelt.items() if folded not in sources.values()]:
            context.warnings.append(
                f"The records of {checks.listing(others)} are not used, since no turbine takes them."
            )
        context.warnings += [
            f"{name} takes the records of {one}, whose wakes may differ." for name, one in stand_ins.items()
        ]
        return {name: found[spelt[source]] for name, source in sources.items()}
