"""The tables that describe wind: [design], [site] and [future]."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import openturns as ot
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.fatigue_design import SAFETY_FACTORS
from otwindlife.studies.schema import REQUIRED, Column, Decimal, OneOf, Pairs, Section, Whole, key
from otwindlife.studies.sections.site.files import ConditionsKeys, HistoryKeys
from otwindlife.studies.sections.site.rules import RuleKeys, SearchKeys
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate, weibull_speeds
from otwindlife.wind.conditions import DENSITY, SHEAR, check_density, state_name
from otwindlife.wind.iec import iec_class
from otwindlife.wind.measured.records import MeasuredSite, measure_site
from otwindlife.wind.turbulence import MODELS, NormalTurbulence, check_intensity

Intensity = Annotated[float, AfterValidator(lambda value: check_intensity("it", value))]

Density = Annotated[float, AfterValidator(lambda value: check_density(value, "it"))]
CALIBRATED = "calibrated"


def _factor(most: float) -> Any:
    """Return the type of a factor of the design equation, which may be left to calibration."""

    def check(value: Any) -> Any:
        if isinstance(value, str) and checks.fold(value) == CALIBRATED:
            return CALIBRATED
        return checks.number("it", value, least=0.1, most=most)

    return Annotated[
        Any, PlainValidator(check), WithJsonSchema({"anyOf": [{"type": "number"}, {"enum": [CALIBRATED]}]})
    ]


SPEED_KEYS = ("v_avg", "weibull_a")
LINE_KEYS = ("i_ref", "i15", "sigma_line")


class Wind(Section):
    """Weibull wind speeds and normal turbulence."""

    v_avg: float | None = key(None, "Annual mean wind speed at the hub, m/s.", ge=1, le=30)
    weibull_a: float | None = key(None, "Weibull scale in m/s, in place of v_avg.", ge=1.2, le=30)
    weibull_k: float | None = key(None, "Weibull shape. 2 for a design.", ge=1, le=10)
    i_ref: Intensity | None = key(None, "Reference turbulence intensity, as a fraction.")
    i15: Intensity | None = key(None, "Edition 2's intensity at 15 m/s, in place of i_ref.")
    a: float | None = key(None, "Edition 2's slope parameter, with i15.", ge=0)
    sigma_line: list[float] | None = key(
        None, "[slope, intercept] of σu against U, as edition 1 needs.", min_length=2, max_length=2
    )
    mean_offset: float | None = key(None, "Lognormal turbulence has mean I_ref (0.75 U + this); 3.8 m/s.", gt=0, le=10)
    cut_in: float | None = key(None, "Lowest operating speed; 3 m/s.", ge=0)
    cut_out: float | None = key(None, "Highest operating speed; 25 m/s.", gt=0, le=100)

    shear: float | None = key(None, "The shear exponent; 0.2.", ge=-0.5, le=1)
    density: Density | None = key(None, "The air density; 1.225 kg/m³.")
    events_per_year: dict[str, Annotated[float, Field(ge=0, le=1e7)]] | None = key(
        None, "By event, such as start: its total in a year, in place of that of the runs.", max_length=100
    )

    EXCLUSIVE: ClassVar[Any] = (SPEED_KEYS, LINE_KEYS)

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        if (self.i15 is None) != (self.a is None):
            raise InputError("i15 and a belong together; give both")
        return self

    def inherit(self, values: dict[str, Any]) -> Self:
        """Return a copy with what it leaves out taken from `values`."""
        skipped = [name for names in (SPEED_KEYS, (*LINE_KEYS, "a")) if self.given(*names) for name in names]
        wanted = [name for name in values if name in type(self).model_fields and name not in skipped]
        return self.model_copy(update={name: values[name] for name in wanted if self.peek(name) is None})

    def speeds(self) -> ot.Distribution:
        """Return the distribution of the mean wind speed."""
        shape = self.weibull_k or 2.0
        if self.v_avg is None and self.weibull_a is None:
            raise InputError("the mean wind speed is missing; give v_avg, weibull_a or iec_class")
        return weibull_speeds(self.v_avg or (self.weibull_a or 0) * math.gamma(1 + 1 / shape), shape)

    def normal_turbulence(self, model: str) -> NormalTurbulence:
        """Return the turbulence by one of `MODELS`."""
        offset = self.mean_offset or 3.8
        if self.i_ref is not None:
            return NormalTurbulence.from_i_ref(self.i_ref, model, offset)
        if self.i15 is not None:
            return NormalTurbulence.from_i15(self.i15, self.a or 0, model, offset)
        if self.sigma_line is None:
            raise InputError("the turbulence is missing; give i_ref or iec_class, or for edition 1 its sigma_line")
        return NormalTurbulence(self.sigma_line[0], self.sigma_line[1], model, offset)

    def climate(self, model: str) -> Climate:
        """Return the climate, once every key is filled in."""
        return self.operated(Climate(self.speeds(), self.normal_turbulence(model)))

    def operated(self, climate: Climate) -> Climate:
        """Return `climate` with this table's operating range, air and events, where it gives them."""
        changes = {name: getattr(self, name) for name in self.given("cut_in", "cut_out", "shear", "density")}
        stated = replace(climate, events_per_year=self.events_per_year or {}).events()
        return replace(climate, **changes, events_per_year=climate.events() | stated)


class Design(Wind):
    """How the structure was designed."""

    life: float = key(25.0, "Design life, years.", gt=0, le=limits.YEARS)
    edition: Whole = key(
        4, "Edition of IEC 61400-1. It sets the safety factor and the meaning of iec_class.", ge=1, le=4
    )
    iec_class: str | None = key(None, "A class such as IIB. It gives the wind that other keys leave out.")
    safety_factor: _factor(10) = key(  # type: ignore[valid-type]
        None, "γf·γm·γn on the load ranges; by default the edition's. A calibrated one just gives the first target."
    )
    fatigue_factor: _factor(1000) = key(1.0, "The design fatigue factor DFF of offshore codes, on the damage.")  # type: ignore[valid-type]
    annual_beta: float | None = key(
        None,
        "In place of the safety factor: the annual index in the last design year that sets the size.",
        ge=0.5,
        le=8,
    )
    turbulence: Annotated[str, OneOf((*MODELS, "unknown"))] = key(
        "quantile", "The designer's model. If unknown: the full distribution for edition 4, else the quantile."
    )

    EXCLUSIVE = (*Wind.EXCLUSIVE, ("safety_factor", "annual_beta"))

    @model_validator(mode="after")
    def _calibrated_once(self) -> Self:
        if self.fatigue_factor == CALIBRATED and (self.safety_factor == CALIBRATED or self.annual_beta is not None):
            raise InputError(
                "only one of safety_factor, fatigue_factor and annual_beta can set the size; give a number"
            )
        return self

    @property
    def has_wind(self) -> bool:
        """Whether the speed and the turbulence are both known."""
        return bool(self.given(*SPEED_KEYS) and self.given(*LINE_KEYS))

    def filled(self) -> "Design":
        """Return the design with its class, its edition and the defaults filled in."""
        values: dict[str, Any] = {"weibull_k": 2.0, "mean_offset": 3.8, "cut_in": 3.0, "cut_out": 25.0}
        values |= {"shear": SHEAR, "density": DENSITY}
        if self.has_wind:
            self.no_effect("iec_class", reason="beside a stated speed and turbulence")
        if self.iec_class is not None:
            values["v_avg"], line = iec_class(self.iec_class, self.edition)
            if line is not None:
                values |= (
                    {"i_ref": round(line.i_ref, 12)}
                    if self.edition > 2
                    else {"sigma_line": [line.slope, line.intercept]}
                )
        return self.inherit(values | {"safety_factor": SAFETY_FACTORS[self.edition]})

    @property
    def model(self) -> str:
        """The turbulence model to size with. The cautious reading of an unknown one is IEA Wind Task 42's."""
        if self.turbulence != "unknown":
            return self.turbulence
        return "weibull" if self.edition == 4 else "quantile"

    def warnings(self) -> list[str]:
        """Return what the reader should know about the design basis."""
        found = []
        if self.edition == 4 and self.turbulence == "unknown":
            found.append(
                "The design's turbulence model is unknown, so the full distribution is assumed: "
                "the cautious case in edition 4."
            )
        if self.edition == 4 and self.iec_class and not self.given("turbulence", "annual_beta"):
            found.append(
                "The design is taken to have used the 90 % quantile of turbulence. Edition 4 also allows the full "
                "distribution, which gives about half the life. If you do not know which, "
                'set design.turbulence = "unknown".'
            )
        if self.edition <= 2 and self.i_ref is not None:
            found.append(
                f"Edition {self.edition} has no I_ref; the line of editions 3 and 4 was used, as design.i_ref asks."
            )
        return found


class Neighbour(Section):
    """A turbine whose wake reaches this one."""

    distance: float = key(REQUIRED, "In rotor diameters, not metres.", ge=1, le=100)
    direction: float = key(REQUIRED, "Where it stands, in degrees clockwise from north.", ge=0, le=360)


class Records(Section):
    """Ten-minute records from a mast or from SCADA. A bare file name will do if the columns are speed and std."""

    file: str = key(REQUIRED, "A table of the records.")
    speed: Column = key("speed", "Column of the mean wind speed: a name, or a number from 1.")
    std: Column | None = key(None, "Column of its standard deviation; std unless intensity is given.")
    intensity: Column | None = key(None, "Column of the turbulence intensity, in place of std.")
    direction: Column | None = key(None, "Column of the direction, for the wind rose.")
    time: Column | None = key(None, "Column of the time; by default the first one with dates.")
    day_first: bool | None = key(None, "The order of day and month, if it is ambiguous.")
    decimal: Decimal | None = key(None, "The decimal mark, if it is ambiguous.")
    turbine_column: Column | None = key(None, "In a table of several turbines or masts, the column of their names.")
    turbine: str | None = key(None, "Whose records to take from such a table.")
    speeds: Annotated[str, OneOf(("weibull", "measured"))] = key("weibull", "The Weibull fit, or the histogram.")

    @classmethod
    def in_full(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    def measure(self, context: Context) -> MeasuredSite:
        """Read the records and fit the site."""
        from otwindlife.io.wind_records import read_wind_records

        path, columns = context.file(self.file), self.model_dump(exclude={"file", "speeds"})
        columns["std"] = self.std or (None if self.intensity else "std")

        def measure() -> MeasuredSite:
            records = read_wind_records(path, **columns)
            with located(path):
                return measure_site(records)

        return context.once(("records", path, repr(columns)), measure)


class Operation(Wind):
    """Wind, and how the turbine runs in it."""

    availability: float | None = key(
        None, "The share of the time that the turbine is able to run, as a fraction; 1.", ge=0, le=1
    )
    stops: Pairs | None = key(
        None, "[[from, to], ...]: wind speeds at which it is curtailed to a stop.", max_length=100
    )
    neighbours: list[Neighbour] = key([], "Turbines whose wakes reach this one. Those of the future are added.")

    WIND: ClassVar[tuple[str, ...]] = (
        *(name for name in Wind.model_fields if name != "events_per_year"),
        *("availability", "stops", "neighbours", "records", "thrust", "turbulence_factor"),
        *("history", "conditions", "rules", "search"),
    )
    """The keys that change how a year's time is spent."""

    def operated(self, climate: Climate) -> Climate:
        """Return `climate` with this table's operating range, availability and stops, where it gives them."""
        climate = super().operated(climate)
        if self.availability is not None:
            climate = replace(climate, availability=self.availability)
        if self.stops is not None:
            climate = replace(climate, stops=tuple((low, high) for low, high in self.stops))
            if outside := [f"{a:g} to {b:g} m/s" for a, b in self.stops if b <= climate.cut_in or a >= climate.cut_out]:
                self.no_effect("stops", reason=f"from {' or '.join(outside)}, where the turbine does not run anyway")
        return climate


class Future(Operation):
    """What changes from the present age on. The rest stays as on the site."""

    turbulence_factor: float = key(1.0, "A factor on the ambient σu.", gt=0, le=5)
    rules: list[RuleKeys] = key([], "Stops and curtailments by speed and sector.", max_length=100)
    search: Annotated[SearchKeys | None, BeforeValidator(lambda given: None if given is False else given)] = key(
        None, "Search for the most profitable further rules that meet the first target."
    )
    power_curve: Pairs | None = key(
        None, "[[speed, power], ...] for the energy that rules cost, without a history.", max_length=limits.ENTRIES
    )


class Site(Operation):
    """The site. Wind that it leaves out is as designed."""

    age: float | None = key(None, "Years in operation so far; by default the design life.", ge=0, le=limits.YEARS)
    turbulence: Annotated[str, OneOf(MODELS)] = key("weibull", "The distribution of σu.")
    deterministic: Annotated[str, OneOf(("quantile", "full"))] = key(
        "quantile", "The turbulence of the deterministic life: the 90 % quantile, or the full distribution."
    )
    records: Records | None = key(None, "Measured wind, in place of the speeds and the turbulence.")
    history: HistoryKeys | None = key(None, "The turbine's own operating records, which end at the age.")
    conditions: ConditionsKeys | None = key(None, "Tabulated wind by sector and speed.")
    rose: list[float] | None = key(None, "Shares of equal sectors, clockwise from north; else measured, or uniform.")
    thrust: Pairs | None = key(
        None, "[[speed, C_T], ...] for wakes; by default C_T = 7 / U.", max_length=limits.ENTRIES
    )

    @model_validator(mode="after")
    def _measured_or_given(self) -> Self:
        self.one_of("records", "history", "conditions")
        for source in self.given("records", "history", "conditions"):
            # A table does not give the distribution of σu, and may lack that of the speeds.
            measured = () if source == "conditions" else (*SPEED_KEYS, "weibull_k", "turbulence")
            self.refuse((*measured, *LINE_KEYS, "mean_offset"), f"beside {source}")
        if self.history is not None:
            self.refuse(
                ["availability", "stops", "cut_in", "cut_out"], "beside history, which says when the turbine ran"
            )
            self.refuse(["neighbours"], "beside history, whose records include the wakes")
            if self.history.given("density", "pressure"):
                self.refuse(["density"], "beside the density of the history")
            if self.history.given("direction"):
                self.refuse(["rose"], "beside the directions of the history")
        return self

    def filled(self, design: Design) -> "Site":
        """Return the site with what it leaves out taken from the design."""
        names = set(Wind.model_fields)
        if self.given("records", "history", "conditions"):
            names = {"shear", "density"} if self.given("history") else {"cut_in", "cut_out", "shear", "density"}
        if self.given("conditions"):
            names |= {*SPEED_KEYS, "weibull_k"}
        site = self.inherit(design.record(include=names) | {"age": design.life, "availability": 1.0})
        events = {state_name(name): count for name, count in (design.events_per_year or {}).items()}
        if self.given("history"):  # it counts its own
            events = {name: count for name, count in events.items() if name not in ("start", "stop")}
        own = {name: count for name, count in events.items() if name not in map(state_name, self.events_per_year or {})}
        return site.model_copy(update={"events_per_year": own | (self.events_per_year or {}) or None})
