"""The table ``load`` of a case or of a model's variable: an annual maximum that is extrapolated from runs."""

from copy import copy
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import openturns as ot
from pydantic import AfterValidator, model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife.loads.extremes.extrapolation import RESAMPLES, Extrapolation, extrapolate
from otwindlife.loads.extremes.fits import FITS
from otwindlife.loads.extremes.maxima import SIDES, Maxima
from otwindlife.loads.extremes.rare_events import check_rate
from otwindlife.loads.load_set import Channel, Combined
from otwindlife.studies.schema import Column, Decimal, OneOf, Pairs, Section, Whole, key
from otwindlife.studies.sections.load_set_keys import ChannelKeys, RunLoads, StoredLoads, TurbineExample
from otwindlife.studies.sections.wind import LINE_KEYS, SPEED_KEYS, Design, Intensity, Operation, Site
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate
from otwindlife.wind.turbulence import MODELS

Rate = Annotated[float, AfterValidator(check_rate)]

_SOURCES = {
    "maxima": ("maxima", "duration", "bin_width", "unit", "decimal"),
    "runs": ("table", "files", "wind_channel", "skip", "unit", "time", "time_step", "decimal", "bin_width", "save"),
    "database": ("file",),
    "nrel5mw-turbine": (),
}
"""The keys of each source."""
_TURBULENCE = (*LINE_KEYS, "a", "turbulence")
_OPERATION = ("availability", "stops")
_WIND = ("iec_class", *SPEED_KEYS, "weibull_k", "cut_in", "cut_out", *_TURBULENCE, *_OPERATION)


def as_variable_load(load: Extrapolation) -> ot.Distribution:
    """Return the annual maximum for the built-in limit state, whose load must be positive."""
    if load.distribution.computeQuantile(0.5)[0] <= 0:
        sign = "negative" if load.maxima.extreme == "maximum" else "positive"
        raise InputError(
            f"load: the annual {load.maxima.extreme} of {load.maxima.name} is {sign}, so there is no load in that "
            "direction; change extreme, or use it in a [model] of your own"
        )
    return load.distribution


def _as_in(table: type[Section], name: str) -> Any:
    """Return the default, the bounds and the description that a key has in another table."""
    return copy(table.model_fields[name])


class Load(Section):
    """An annual maximum load, extrapolated from a table of maxima or from runs, in the wind that is given here."""

    model: Annotated[str, OneOf(_SOURCES)] | None = key(
        None, "The source of the maxima. The key maxima, table, files or file implies it."
    )
    maxima: str | None = key(None, "A table with wind_speed and maximum, and sigma_u if there are turbulence levels.")
    duration: float | None = key(None, "The seconds of each run in that table; 600.", ge=20)
    table: str | None = _as_in(RunLoads, "table")
    files: str | None = _as_in(RunLoads, "files")
    file: str | None = key(None, "A saved cycle database.")
    channel: Column | None = key(None, "The channel or the table's column: its name, or its number from 1.")
    channels: list[Column] | None = key(
        None, "In its place, two channels of the runs. The load is their resultant.", min_length=2, max_length=2
    )
    extreme: Annotated[str, OneOf(SIDES)] = key("maximum", "With minimum, the load is minus the channel.")
    distribution: Annotated[str, OneOf(FITS)] | None = key(
        None, "The fit to use. By default the Weibull tail where the runs have enough local peaks, and else Gumbel."
    )
    uncertainty_as: str | None = key(
        None, "The variable that takes the statistical COV of the 50-year load: X_sim, or one of a [model]."
    )
    resamples: Whole = key(RESAMPLES, "Of the bootstrap.", ge=50, le=limits.RESAMPLES)

    iec_class: str | None = key(None, "A class of edition 4, such as IIB. It gives the wind that other keys leave out.")
    v_avg: float | None = _as_in(Site, "v_avg")
    weibull_a: float | None = _as_in(Site, "weibull_a")
    weibull_k: float | None = key(None, "Weibull shape; 2.", ge=1, le=10)
    i_ref: Intensity | None = key(None, "Reference turbulence intensity, as a fraction. Turbulence levels need it.")
    i15: Intensity | None = key(None, "Edition 2's intensity at 15 m/s, in place of i_ref.")
    a: float | None = _as_in(Site, "a")
    sigma_line: list[float] | None = _as_in(Site, "sigma_line")
    turbulence: Annotated[str, OneOf(MODELS)] = key("weibull", "The distribution of σu.")
    cut_in: float | None = _as_in(Site, "cut_in")
    cut_out: float | None = _as_in(Site, "cut_out")
    availability: float | None = _as_in(Site, "availability")
    stops: Pairs | None = _as_in(Site, "stops")

    wind_channel: Column | None = key(None, "The channel that gives each run its speed and σu, where no table does.")
    skip: float = _as_in(RunLoads, "skip")
    unit: str | None = _as_in(RunLoads, "unit")
    time: Column | None = key(None, "The column of times in delimited text, if its heading does not show it.")
    time_step: float | None = _as_in(RunLoads, "time_step")
    decimal: Decimal | None = key(None, "The decimal mark, if it is ambiguous.")
    bin_width: float | None = _as_in(RunLoads, "bin_width")
    save: str | None = _as_in(RunLoads, "save")

    EXCLUSIVE: ClassVar[Any] = (("channel", "channels"), ("maxima", "table", "files", "file"), SPEED_KEYS, LINE_KEYS)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        implied = {"maxima": "maxima", "table": "runs", "files": "runs", "file": "database"}
        stated = [implied[name] for name in self.given(*implied)]
        if not stated and self.model != "nrel5mw-turbine":
            raise InputError(
                "the loads are missing; give maxima (a table of maxima), table or files (load files), file (a saved "
                'database), or model = "nrel5mw-turbine"'
            )
        source = self.model or stated[0]
        others = [name for names in _SOURCES.values() for name in names if name not in _SOURCES[source]]
        self.refuse(others, f"on the source {source!r}")
        if source == "maxima" and self.given("channels"):
            raise InputError(
                "two channels have their maxima at different times, so a table cannot give their resultant; give the "
                "load files, or a column with the resultant's own maxima"
            )
        if source == "runs" and not self.given("channel", "channels"):
            raise InputError("load files need channel, or channels for a resultant; add it")
        if self.channels and len({checks.fold(str(one)) for one in self.channels}) == 1:
            raise InputError(f"both channels are {self.channels[0]!r}; give the two components of the resultant")
        if self.channels and self.extreme == "minimum":
            raise InputError("a resultant is never negative, so its minimum is not an extreme load; remove extreme")
        if len(self.given("i15", "a")) == 1:
            raise InputError("i15 and a belong together; give both")
        self.model = source
        return self

    def _stated(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.given(*names)}

    @property
    def _channel(self) -> Channel | Combined | None:
        return self.channel if self.channels is None else Combined(self.channels[0], self.channels[1])

    def _load_set(self, context: Context) -> ChannelKeys:
        """Return the keys of the load set, as a [loads] table has them."""
        if self.model == "database":
            return StoredLoads(**self._stated("file"))
        if self.model != "runs":
            return TurbineExample()
        runs = RunLoads(**self._stated(*_SOURCES["runs"]))
        runs.want(context, [*(self.channels or ()), self._channel])
        return runs

    def announce(self, context: Context) -> None:
        """Say what will be read, so that load files are counted once for all cases."""
        self._load_set(context)

    def _maxima(self, context: Context) -> Maxima:
        from otwindlife.io.load_sets.maxima_table import read_maxima

        if self.maxima is not None:
            path, options = context.file(self.maxima), self._stated("channel", "extreme", *_SOURCES["maxima"][1:])
            return context.once(("maxima", path, repr(options)), lambda: read_maxima(path, **options))
        loads, channel = self._load_set(context).load_set(context), self._channel
        if isinstance(channel, Combined) and channel not in loads:
            raise InputError(
                f"{loads.name} does not hold the resultant of {channel.first} and {channel.second}. It is counted from "
                "the load files, so give those as table or files"
            )
        return Maxima.of(loads.only() if channel is None else loads[channel], self.extreme)

    def _climate(self, maxima: Maxima) -> tuple[Maxima, Climate | None]:
        if maxima.by_hours:
            self.refuse(_WIND, "on runs with stated hours")
            return maxima, None
        wind = Design(**self._stated(*(name for name in _WIND if name not in (*_OPERATION, "turbulence")))).filled()
        if self.given(*SPEED_KEYS) and (self.given(*LINE_KEYS) or not maxima.has_sigma):
            self.no_effect("iec_class", reason="beside the stated wind")
        if not maxima.has_levels:
            self.no_effect(*_TURBULENCE, reason="on the load, since the runs have no turbulence levels")
            if not wind.given(*LINE_KEYS):  # any turbulence gives the same load
                maxima, wind = replace(maxima, has_sigma=False), wind.inherit({"i_ref": 0.14})
        elif not wind.given(*LINE_KEYS):
            raise InputError(
                "the runs have turbulence levels, so the site's turbulence counts; give i_ref or iec_class"
            )
        return maxima, Operation(**self._stated(*_OPERATION)).operated(wind.climate(self.turbulence))

    def extrapolated(self, context: Context, seed: int) -> Extrapolation:
        """Read the maxima, and return their annual maximum."""
        maxima, climate = self._climate(self._maxima(context))
        options = {"distribution": self.distribution, "resamples": self.resamples, "seed": seed}
        same = ("extrapolated", context.folder, repr(self.record(exclude={"uncertainty_as"})), seed)
        return context.once(same, lambda: extrapolate(maxima, climate, **options))  # type: ignore[arg-type]

    def used(self, found: Extrapolation) -> dict[str, Any]:
        """Return the keys as they were used."""
        keys = {name: value for name, value in self.record().items() if value is not None}
        return keys | {"distribution": found.fit, "wind": str(found.climate or "as the hours of the runs give it")}
