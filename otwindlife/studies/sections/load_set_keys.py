"""The [loads] models whose runs have several channels: load files, a stored database, and the built-in turbine."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from otwindlife._support import limits
from otwindlife._support.errors import InputError
from otwindlife.io.load_sets.built_in import nrel5mw_turbine
from otwindlife.io.load_sets.database import open_load_set
from otwindlife.io.paths import resolve
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.exposure import LoadModel
from otwindlife.loads.load_set import Channel, Combined, LoadSet, section_points
from otwindlife.loads.section_loads import SectionLoads
from otwindlife.studies.schema import REQUIRED, Column, Decimal, OneOf, Section, Whole, key
from otwindlife.studies.sections.strength import Fatigue
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate

HoldsFor = Annotated[str, OneOf(("design", "site"))]
_BLADE = {
    "fatigue": {"curve": "linear", "slope": 10.0},
    "design": {"safety_factor": "calibrated"},
    "variables": {"miner": {"cov": 0.5}, "log_k": {"std": 0.5}},
}


class LoadKeys(Section):
    """A load model."""

    model: str = key("surrogate", "Where the load ranges come from. The title of this table gives its value.")

    EXCLUSIVE: ClassVar[Any] = (("channel", "channels"), ("table", "files"))

    @abstractmethod
    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        """Return the load model, with any correction for mean stress. `climates` are the "design" and the "site"."""

    def announce(self, context: Context) -> None:
        """Say what will be read, so that files are counted once for all components."""

    def by_hours(self, context: Context, fatigue: Fatigue) -> bool:
        """Return whether the runs have their hours, and so need no wind."""
        return False

    @property
    def needs_design_wind(self) -> bool:
        """Whether the loads mean nothing without the design climate."""
        return False

    def default_components(self) -> list[dict[str, Any]]:
        """Return the keys of the components that the model has by itself."""
        return []


class ChannelKeys(LoadKeys):
    """Counted runs with several channels."""

    channel: Column | None = key(None, "The channel's name, or its number from 1. Give it here or in each component.")
    channels: list[Column] | None = key(
        None, "In its place, the two bending moments of a section. The worst point governs.", min_length=2, max_length=2
    )
    points: Whole = key(12, "The number of points round that section.", ge=4, le=limits.POINTS)
    directional: bool = key(False, "Let the site's rose spread the damage over the points, as on a tower.")
    fit_alpha: bool = key(False, "Use the surrogate, with κ(U) fitted to the cycles of production.")
    seed_uncertainty: bool = key(False, "Add the scatter between seeds as the variable X_stat.")

    @abstractmethod
    def load_set(self, context: Context) -> LoadSet:
        """Return all channels."""

    def _chosen(self, context: Context) -> CycleDatabase | SectionLoads:
        loads = self.load_set(context)
        if self.channels is not None:
            return loads.section(self.channels, self.points, directional=self.directional)
        return loads.only() if self.channel is None else loads[self.channel]

    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        return fatigue.corrected(self._chosen(context))

    def by_hours(self, context: Context, fatigue: Fatigue) -> bool:
        return self._chosen(context).by_hours


class TurbineExample(ChannelKeys):
    """The built-in whole NREL 5 MW turbine. Without a channel or [[components]], it has five components of its own."""

    def load_set(self, context: Context) -> LoadSet:
        return nrel5mw_turbine()

    def default_components(self) -> list[dict[str, Any]]:
        shaft = {"fatigue": {"curve": "linear", "slope": 6.0}, "design": {"safety_factor": "calibrated"}}
        return [
            {"name": "blade flap", "part": "blades", "loads": {"channel": "RootMyb1"}, **_BLADE},
            {"name": "blade edge", "part": "blades", "loads": {"channel": "RootMxb1"}, **_BLADE},
            {"name": "main shaft", "loads": {"channel": "LSSTipMya"}, **shaft},
            {"name": "tower top", "loads": {"channel": "YawBrMyp"}},
            {"name": "tower base", "loads": {"channel": "TwrBsMyt"}},
        ]


class StoredLoads(ChannelKeys):
    """A saved cycle database."""

    file: str = key(REQUIRED, "The saved file.")
    holds_for: HoldsFor = key("design", "For runs with stated hours: the climate for which those hours are valid.")

    def load_set(self, context: Context) -> LoadSet:
        path = context.file(self.file)
        return context.once(("database", path), lambda: open_load_set(path))


class RunLoads(ChannelKeys):
    """Load files, whose cycles are counted."""

    table: str | None = key(
        None, "A table of the runs: file, wind_speed, sigma_u, and more conditions if there are any."
    )
    files: str | None = key(None, "In its place, a pattern such as runs/*.outb. All these runs are production.")
    wind_channel: Column | None = key(None, "The channel that gives each run its speed and σu, where no table does.")
    holds_for: HoldsFor = key("design", "For runs with stated hours: the climate for which those hours are valid.")
    skip: float = key(0.0, "Seconds to leave out at the start of each run.", ge=0)
    unit: str | None = key(None, "The loads' unit, where the files give none.")
    time: Column | None = key(None, "The column of times in delimited text, if its heading does not show it.")
    time_step: float | None = key(None, "Seconds between samples, for files without times.", gt=0)
    decimal: Decimal | None = key(None, "The decimal mark, if it is ambiguous.")
    bin_width: float | None = key(None, "Pools measured records in wind bins of this width, m/s.")
    save: str | None = key(None, "A database file that keeps the counts, so that counting happens once.")

    @model_validator(mode="after")
    def _has_runs(self) -> Self:
        if not self.given("table", "files"):
            raise InputError("model = 'runs' needs table, or files with a wind_channel; add it")
        return self

    @property
    def _options(self) -> dict[str, Any]:
        return self.model_dump(include={"skip", "time", "time_step", "decimal", "bin_width", "wind_channel"})

    def _wanted(self, context: Context) -> dict[Channel | Combined, str | None]:
        """Return the channels, with their stated units, that the study needs from the same files."""
        return context.wanted.setdefault((self.table, self.files, self.save, *self._options.values()), {})

    def announce(self, context: Context) -> None:
        if self.channel is None and self.channels is None:
            raise InputError("model = 'runs' needs channel, or channels for a section; add it")
        if self.channels is None:
            self.want(context, [self.channel])
        else:
            first, second = self.channels
            self.want(context, [first, second, *section_points(first, second, self.points)])

    def want(self, context: Context, channels: list[Any]) -> None:
        """Add channels to those that are counted from the files."""
        wanted = self._wanted(context)
        for channel in channels:
            if (wanted.get(channel) or self.unit) != (self.unit or wanted.get(channel)):
                raise InputError(f"{channel} is given the units {wanted[channel]} and {self.unit}; give one")
            wanted[channel] = wanted.get(channel) or self.unit

    def _chosen(self, context: Context) -> CycleDatabase | SectionLoads:
        self.announce(context)
        return super()._chosen(context)

    def load_set(self, context: Context) -> LoadSet:
        wanted, options = self._wanted(context), self._options
        options["unit"] = {one: unit for one, unit in wanted.items() if unit and not isinstance(one, Combined)} or None
        options["table"] = self.table and context.file(self.table)
        options["files"] = self.files and context.folder / self.files.replace("\\", "/")
        options["save"] = self.save and resolve(context.folder, self.save)

        def count() -> tuple[LoadSet, dict[Any, str]]:
            from otwindlife.io.load_sets.runs import read_load_set  # with the readers of all formats

            hashes: dict[Any, str] = {}
            running: dict[str, Any] = {"executor": context.executor, "progress": context.progress, "hashes": hashes}
            return read_load_set(channels=list(wanted), **options, **running), hashes

        loads, hashes = context.once(("runs", repr(options), *wanted), count)
        context.hashes |= hashes
        return loads
