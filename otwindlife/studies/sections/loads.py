"""The [loads] table. Its key ``model`` chooses one of the classes here, and each has its own keys."""

from typing import TYPE_CHECKING, Annotated, Any, Union

from pydantic import BeforeValidator, Discriminator, Tag

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.loads.database import CycleDatabase, nrel5mw
from otwindlife.loads.exposure import LoadModel
from otwindlife.loads.reference import ReferenceSpectrum
from otwindlife.loads.spectrum import Spectrum
from otwindlife.loads.surrogate import Surrogate
from otwindlife.strength.mean_stress import corrected_ranges
from otwindlife.studies.schema import REQUIRED, Column, Decimal, Idle, OneOf, Pairs, key, spelt
from otwindlife.studies.sections.load_set_keys import HoldsFor, LoadKeys, RunLoads, StoredLoads, TurbineExample
from otwindlife.studies.sections.strength import Fatigue
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate

if TYPE_CHECKING:
    from otwindlife.io.markov import CycleTable


class SurrogateLoads(LoadKeys):
    """Weibull load ranges whose standard deviation is κ(U)·σu."""

    alpha: Pairs | None = key(None, "[[speed, value], ...]; by default κ(U) = 1.", max_length=limits.ENTRIES)
    shape: float = key(0.8, "The Weibull shape of the ranges.", ge=0.4, le=5)
    cycles_per_year: float = key(1e7, "Cycles in a year.", gt=0, le=1e12)

    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        return fatigue.corrected(Surrogate(self.alpha, self.shape, self.cycles_per_year))


class TowerExample(LoadKeys):
    """The built-in tower base of the NREL 5 MW turbine, in production."""

    fit_alpha: bool = key(False, "Use the surrogate, with κ(U) fitted to the cycles.")

    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        return fatigue.corrected(nrel5mw())


class TableLoads(LoadKeys):
    """A table of counted cycles."""

    file: str = key(REQUIRED, "The table.")
    unit: str | None = key(None, "The loads' unit, where the table gives none.")
    decimal: Decimal | None = key(None, "The decimal mark, if it is ambiguous.")

    def cycle_table(self, context: Context, rows: str | None = None) -> "CycleTable":
        """Read the table."""
        from otwindlife.io.markov import read_cycle_table

        path, options = context.file(self.file), self.model_dump(include={"unit", "decimal"}) | {"rows": rows}
        table = context.once(("cycles", path, *options.values()), lambda: read_cycle_table(path, **options))
        context.warnings += table.warnings
        if table.ignored:
            unused = ", ".join(table.ignored)
            context.warnings.append(f"{self.file}: the columns {unused} are not read; all rows are added up.")
        return table


class BinnedLoads(TableLoads, TowerExample):
    """A table of cycles for each wind speed and σu."""

    duration: float = key(600.0, "The seconds that each bin's counts stand for.", gt=0)

    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        table = self.cycle_table(context)
        with located(self.file):
            if table.wind_speed is None or table.sigma_u is None:
                raise InputError(
                    'it needs the columns wind_speed and sigma_u; for long-term counts use model = "markov"'
                )
            columns = (table.wind_speed, table.sigma_u, table.ranges, table.counts)
            about: dict[str, Any] = {"duration": self.duration, "unit": table.unit or None, "name": self.file}
            return fatigue.corrected(CycleDatabase.from_table(*columns, **about, means=table.means))


class MarkovLoads(TableLoads):
    """A long-term table of cycles, such as a Markov matrix."""

    years: float = key(REQUIRED, "The years that the counts stand for.", gt=0, le=limits.YEARS)
    holds_for: HoldsFor = key("design", "The climate that the table holds for.")
    rows: Annotated[str, OneOf(("range", "mean"))] | None = key(None, "What a matrix's rows are, if it does not say.")

    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        table = self.cycle_table(context, self.rows)
        with located(self.file):
            if table.sigma_u is not None:
                raise InputError('it has counts for each wind and turbulence bin; use model = "cycles"')
            ultimate = fatigue.ultimate_load
            ranges = table.ranges if ultimate is None else corrected_ranges(table.ranges, table.means, ultimate)
            annual = Spectrum(ranges, table.counts / self.years)
            return ReferenceSpectrum(annual, climates[self.holds_for], table.unit or None, self.file)

    @property
    def needs_design_wind(self) -> bool:
        return self.holds_for == "design"


class EquivalentLoads(TableLoads):
    """A table of damage-equivalent ranges, at the slope of each component's straight SN curve."""

    channel: Column | None = key(None, "The column of the loads. Give it here or in each component.")
    frequency: float = key(1.0, "Their equivalent cycles per second. It matters only with a [section].", gt=0)
    holds_for: HoldsFor = key("design", "For rows with stated hours: the climate for which those hours are valid.")

    def announce(self, context: Context) -> None:
        context.wanted.setdefault(("dels", self.file), {})[self.channel] = None

    def _table(self, context: Context, fatigue: Fatigue) -> CycleDatabase:
        from otwindlife.io.load_sets.equivalent_loads import read_dels

        if self.channel is None:
            raise InputError("model = 'dels' needs channel, the column of the loads; add it")
        curve, path = fatigue.sn_curve(), context.file(self.file)
        if not curve.straight or not (fatigue.given("slope") or isinstance(fatigue.detail, str)):
            raise InputError(
                'equivalent loads hold for one slope; under [fatigue], give curve = "linear" and the slope of the table'
            )
        options: dict[str, Any] = self.model_dump(include={"channel", "frequency", "unit", "decimal"}) | {
            "slope": curve.slope
        }
        return context.once(("dels", path, *options.values()), lambda: read_dels(path, **options))

    def read(self, context: Context, fatigue: Fatigue, climates: dict[str, Climate]) -> LoadModel:
        from otwindlife.io.load_sets.equivalent_loads import other_columns

        loads = self._table(context, fatigue)
        self.announce(context)
        channels = [one for one in context.wanted["dels", self.file] if one is not None]
        if unused := other_columns(context.file(self.file), channels, self.decimal):
            context.warnings.append(f"{self.file}: the columns {checks.listing(unused)} are not used.")
        return fatigue.corrected(loads)

    def by_hours(self, context: Context, fatigue: Fatigue) -> bool:
        return self._table(context, fatigue).by_hours


MODELS: dict[str, type[LoadKeys]] = {
    "surrogate": SurrogateLoads,
    "nrel5mw": TowerExample,
    "nrel5mw-turbine": TurbineExample,
    "runs": RunLoads,
    "database": StoredLoads,
    "cycles": BinnedLoads,
    "markov": MarkovLoads,
    "dels": EquivalentLoads,
}


def _with_model(given: Any) -> Any:
    """Spell the model, and refuse the keys of another one."""
    if isinstance(given, LoadKeys):
        return given
    if not isinstance(given, dict):
        raise InputError("it must be a table, such as [loads]")
    keys = spelt(given, dict.fromkeys(name for one in MODELS.values() for name in one.model_fields))
    model = checks.choice("model", str(keys.get("model", "surrogate")).replace("_", "-"), MODELS)
    if foreign := [name for name in keys if name not in MODELS[model].model_fields]:
        raise Idle(foreign[0], f"with model = {model!r}")
    return keys | {"model": model}


def _tag(loads: Any) -> str:
    return f"={loads['model'] if isinstance(loads, dict) else loads.model}"


_TAGGED = tuple(Annotated[keys, Tag(f"={name}")] for name, keys in MODELS.items())
Loads: Any = Annotated[Union[_TAGGED], Discriminator(_tag), BeforeValidator(_with_model)]  # noqa: UP007
