"""The [loads] table. Its key ``model`` chooses one of the classes here, and each has its own keys."""

from abc import abstractmethod
from typing import Annotated, Any, Union

from pydantic import BeforeValidator, Discriminator, Tag

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.io.database import load_database
from otwindlife.io.markov import CycleTable, read_cycle_table
from otwindlife.io.paths import resolve
from otwindlife.io.runs import read_runs
from otwindlife.loads.database import CycleDatabase, nrel5mw
from otwindlife.loads.exposure import LoadModel
from otwindlife.loads.reference import ReferenceSpectrum
from otwindlife.loads.spectrum import Spectrum
from otwindlife.loads.surrogate import Surrogate
from otwindlife.studies.schema import REQUIRED, Column, Decimal, Idle, OneOf, Pairs, Section, key, spelt
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate


class LoadKeys(Section):
    """A load model."""

    model: str = key("surrogate", "Where the load ranges come from. The title of this table gives its value.")

    @abstractmethod
    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        """Return the load model, as it was counted."""


class SurrogateLoads(LoadKeys):
    """Weibull load ranges whose standard deviation is α(U)·σu."""

    alpha: Pairs | None = key(None, "[[speed, value], ...]; by default α(U) = 1.", max_length=limits.ENTRIES)
    shape: float = key(0.8, "The Weibull shape of the ranges.", ge=0.4, le=5)
    cycles_per_year: float = key(1e7, "Cycles in a year.", gt=0, le=1e12)

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        return Surrogate(self.alpha, self.shape, self.cycles_per_year)


class TowerExample(LoadKeys):
    """The built-in tower base of the NREL 5 MW turbine, in production."""

    fit_alpha: bool = key(False, "Use the surrogate, with α(U) fitted to the cycles.")

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        return nrel5mw()


class StoredLoads(TowerExample):
    """A saved cycle database."""

    file: str = key(REQUIRED, "The saved file.")
    seed_uncertainty: bool = key(False, "Add the scatter between seeds as the variable X_stat.")

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        return load_database(context.file(self.file))


class RunLoads(TowerExample):
    """Load files, whose cycles are counted."""

    table: str = key(REQUIRED, "A table with the columns file, wind_speed and sigma_u.")
    channel: Column | None = key(None, "The channel's name, or its number from 1. Required, here or in each component.")
    skip: float = key(0.0, "Seconds of start-up transient to drop.", ge=0)
    unit: str | None = key(None, "The loads' unit, where the files give none.")
    time: Column | None = key(None, "The column of times in delimited text, if its heading does not show it.")
    time_step: float | None = key(None, "Seconds between samples, for files without times.", gt=0)
    decimal: Decimal | None = key(None, "The decimal mark, where the numbers leave it open.")
    bin_width: float | None = key(None, "Pools measured records in wind bins of this width, m/s.")
    save: str | None = key(None, "A database file that keeps the counts, so that counting happens once.")
    seed_uncertainty: bool = key(False, "Add the scatter between seeds as the variable X_stat.")

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        if self.channel is None:
            raise InputError("model = 'runs' needs channel; add it")
        options = self.model_dump(include={"skip", "unit", "time", "time_step", "decimal", "bin_width"})
        options |= {"executor": context.executor, "progress": context.progress, "hashes": context.hashes}
        save = None if self.save is None else resolve(context.folder, self.save)
        return read_runs(context.file(self.table), self.channel, save=save, **options)


class TableLoads(LoadKeys):
    """A table of counted cycles."""

    file: str = key(REQUIRED, "The table.")
    unit: str | None = key(None, "The loads' unit, where the table gives none.")
    decimal: Decimal | None = key(None, "The decimal mark, where the numbers leave it open.")

    def cycle_table(self, context: Context, rows: str | None = None) -> CycleTable:
        """Read the table."""
        table = read_cycle_table(context.file(self.file), unit=self.unit, rows=rows, decimal=self.decimal)
        if table.ignored:
            unused = ", ".join(table.ignored)
            context.warnings.append(f"{self.file}: the columns {unused} are not read; all rows are added up.")
        return table


class BinnedLoads(TableLoads, TowerExample):
    """A table of cycles for each wind speed and σu."""

    duration: float = key(600.0, "The seconds that each bin's counts stand for.", gt=0)

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        table = self.cycle_table(context)
        with located(self.file):
            if table.wind_speed is None or table.sigma_u is None:
                raise InputError(
                    'it needs the columns wind_speed and sigma_u; for long-term counts use model = "markov"'
                )
            columns = (table.wind_speed, table.sigma_u, table.ranges, table.counts)
            return CycleDatabase.from_table(*columns, duration=self.duration, unit=table.unit or None, name=self.file)


class MarkovLoads(TableLoads):
    """A long-term table of cycles, such as a Markov matrix."""

    years: float = key(REQUIRED, "The years that the counts stand for.", gt=0, le=limits.YEARS)
    holds_for: Annotated[str, OneOf(("design", "site"))] = key("design", "The climate that the table holds for.")
    rows: Annotated[str, OneOf(("range", "mean"))] | None = key(None, "What a matrix's rows are, if it does not say.")

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        table = self.cycle_table(context, self.rows)
        with located(self.file):
            if table.sigma_u is not None:
                raise InputError('it has counts for each wind and turbulence bin; use model = "cycles"')
            annual, climate = Spectrum(table.ranges, table.counts / self.years), {"design": design, "site": site}
            return ReferenceSpectrum(annual, climate[self.holds_for], table.unit or None, self.file)


MODELS: dict[str, type[LoadKeys]] = {
    "surrogate": SurrogateLoads,
    "nrel5mw": TowerExample,
    "runs": RunLoads,
    "database": StoredLoads,
    "cycles": BinnedLoads,
    "markov": MarkovLoads,
}


def _with_model(given: Any) -> Any:
    """Spell the model, and refuse the keys of another one."""
    if isinstance(given, LoadKeys):
        return given
    if not isinstance(given, dict):
        raise InputError("it must be a table, such as [loads]")
    keys = spelt(given, dict.fromkeys(name for one in MODELS.values() for name in one.model_fields))
    model = checks.choice("model", keys.get("model", "surrogate"), MODELS)
    if foreign := [name for name in keys if name not in MODELS[model].model_fields]:
        raise Idle(foreign[0], f"with model = {model!r}")
    return keys | {"model": model}


def _tag(loads: Any) -> str:
    return f"={loads['model'] if isinstance(loads, dict) else loads.model}"


_TAGGED = tuple(Annotated[keys, Tag(f"={name}")] for name, keys in MODELS.items())
Loads: Any = Annotated[Union[_TAGGED], Discriminator(_tag), BeforeValidator(_with_model)]  # noqa: UP007
