"""The tables that turn wind into damage: [loads], [fatigue] and [section]."""

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife.io.database import load_database
from otwindlife.io.markov import read_cycle_table
from otwindlife.io.paths import resolve
from otwindlife.io.runs import read_runs
from otwindlife.limit_states.fatigue import KNEES
from otwindlife.loads.database import CycleDatabase, nrel5mw
from otwindlife.loads.reference import ReferenceSpectrum
from otwindlife.loads.spectrum import LoadModel, Spectrum
from otwindlife.loads.surrogate import Surrogate
from otwindlife.strength.section import load_per_stress
from otwindlife.strength.sn_curve import ENVIRONMENTS, SHAPES, SNCurve
from otwindlife.studies.schema import Column, Decimal, OneOf, Pairs, Section, either, key
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate

_COUNTED = ("fit_alpha", "seed_uncertainty")
_KEYS = {  # the required keys of each model, and the optional ones
    "surrogate": ((), ("alpha", "shape", "cycles_per_year")),
    "nrel5mw": ((), ("fit_alpha",)),
    "runs": (("table", "channel"), ("skip", "unit", "time", "time_step", "decimal", "bin_width", "save", *_COUNTED)),
    "database": (("file",), _COUNTED),
    "cycles": (("file",), ("duration", "unit", "decimal", "fit_alpha")),
    "markov": (("file", "years"), ("holds_for", "rows", "unit", "decimal")),
}


class Loads(Section):
    """The load model. Each key's line begins with the models that take it."""

    model: Annotated[str, OneOf(_KEYS)] = key("surrogate", "Where the load ranges come from.")
    alpha: Pairs | None = key(None, "surrogate: [[speed, value], ...]; by default α(U) = 1.", max_length=limits.ENTRIES)
    shape: float = key(0.8, "surrogate: the Weibull shape of the ranges.", ge=0.4, le=5)
    cycles_per_year: float = key(1e7, "surrogate: cycles in a year.", gt=0, le=1e12)
    table: str | None = key(None, "runs: a table with the columns file, wind_speed and sigma_u.")
    channel: Column | None = key(None, "runs: the channel's name, or its number from 1.")
    skip: float = key(0.0, "runs: seconds of start-up transient to drop.", ge=0)
    time: Column | None = key(None, "runs: the column of times in delimited text, if its heading does not show it.")
    decimal: Decimal | None = key(None, "runs, cycles, markov: the decimal mark, where the numbers leave it open.")
    time_step: float | None = key(None, "runs: seconds between samples, for files without times.", gt=0)
    bin_width: float | None = key(None, "runs: pools measured records in wind bins of this width, m/s.")
    save: str | None = key(None, "runs: a database file that keeps the counts, so that counting happens once.")
    file: str | None = key(None, "database: a saved file. cycles: a table per wind bin. markov: a long-term table.")
    unit: str | None = key(None, "runs, cycles, markov: the loads' unit, where the files give none.")
    duration: float = key(600.0, "cycles: the seconds that each bin's counts stand for.", gt=0)
    years: float | None = key(None, "markov: the years that the counts stand for.", gt=0, le=limits.YEARS)
    holds_for: Annotated[str, OneOf(("design", "site"))] = key(
        "design", "markov: the climate that the table holds for."
    )
    rows: Annotated[str, OneOf(("range", "mean"))] | None = key(
        None, "markov: what a matrix's rows are, if it does not say."
    )
    fit_alpha: bool = key(False, "nrel5mw, runs, database, cycles: use the surrogate, with α(U) fitted to the cycles.")
    seed_uncertainty: bool = key(False, "runs, database: add the scatter between seeds as the variable X_stat.")

    @model_validator(mode="after")
    def _keys_of_the_model(self) -> Self:
        required, optional = _KEYS[self.model]
        self.refuse(sorted(self.model_fields_set - {"model", *required, *optional}), f"with model = {self.model!r}")
        if missing := [name for name in required if not self.given(name)]:
            raise InputError(f"model = {self.model!r} needs {' and '.join(missing)}; add it")
        return self

    def used(self) -> dict[str, Any]:
        """Return the keys that the chosen model takes."""
        return self.model_dump(include={"model", *_KEYS[self.model][0], *_KEYS[self.model][1]})

    def read(self, context: Context, design: Climate, site: Climate) -> LoadModel:
        """Return the load model, as it was counted."""
        if self.model == "surrogate":
            return Surrogate(self.alpha, self.shape, self.cycles_per_year)
        if self.model == "nrel5mw":
            return nrel5mw()
        path = context.file(self.table or self.file or "")
        if self.model == "runs":
            options = self.model_dump(include={"skip", "unit", "time", "time_step", "decimal", "bin_width"})
            save = None if self.save is None else resolve(context.folder, self.save)
            running: dict[str, Any] = {
                "executor": context.executor,
                "progress": context.progress,
                "hashes": context.hashes,
            }
            return read_runs(path, self.channel or "", save=save, **options, **running)
        if self.model == "database":
            return load_database(path)
        table = read_cycle_table(path, unit=self.unit, rows=self.rows, decimal=self.decimal)
        if table.ignored:
            context.warnings.append(
                f"{path.name}: the columns {', '.join(table.ignored)} are not read; all rows are added up."
            )
        with located(path):
            if self.model == "markov":
                if table.sigma_u is not None:
                    raise InputError('it has counts for each wind and turbulence bin; use model = "cycles"')
                annual = Spectrum(table.ranges, table.counts / (self.years or 1))
                return ReferenceSpectrum(
                    annual, design if self.holds_for == "design" else site, table.unit or None, path.name
                )
            if table.wind_speed is None or table.sigma_u is None:
                raise InputError(
                    'it needs the columns wind_speed and sigma_u; for long-term counts use model = "markov"'
                )
            columns = (table.wind_speed, table.sigma_u, table.ranges, table.counts)
            return CycleDatabase.from_table(*columns, duration=self.duration, unit=table.unit or None, name=path.name)


class Fatigue(Section):
    """The characteristic SN curve."""

    curve: Annotated[str, OneOf(SHAPES)] = key("bilinear", "Its shape. A linear curve passes through the knee.")
    detail: Annotated[Any, *either("number", "string")] = key(
        71.0, "The strength in MPa at 2e6 cycles, or the name of a DNV-RP-C203 curve, such as D."
    )
    environment: Annotated[str, OneOf(ENVIRONMENTS)] = key("air", "For a DNV curve.")
    log_a: float | None = key(None, "Your own curve: log10 K of the first branch, for MPa, in place of detail.", gt=0)
    slope: float | None = key(None, "Of the first branch, 3; or of a linear curve, 4.", ge=1, le=25)
    second_slope: float = key(5.0, "Beyond the knee.", ge=1, le=25)
    knee_cycles: float = key(5e6, "Cycles at the knee.", ge=1e3, le=1e12)
    cutoff_cycles: float = key(1e8, "Cycles at the cut-off.", ge=1e3)
    knee: Annotated[str, OneOf(KNEES)] = key(
        "follows-load", "Whether a range's branch is chosen after or before it is factored."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("detail", "log_a")
        if isinstance(self.detail, str):
            self.refuse(["second_slope", "knee_cycles", *["slope"] * (self.curve != "linear")], "on a DNV curve")
        else:
            self.refuse(["environment"], "unless detail names a DNV curve")
        if self.log_a is not None and self.slope is None:
            raise InputError("log_a needs its slope; add it")
        self.refuse(
            ["cutoff_cycles"] * (self.curve != "bilinear-cutoff") + ["second_slope"] * (self.curve == "linear"),
            f"on a {self.curve} curve",
        )
        self.sn_curve()
        return self

    def sn_curve(self) -> SNCurve:
        """Return the curve."""
        cutoff = self.cutoff_cycles if self.curve == "bilinear-cutoff" else None
        if isinstance(self.detail, str):
            curve = SNCurve.dnv(self.detail, self.environment)
            return curve.linear(self.slope or 4) if self.curve == "linear" else replace(curve, cutoff_cycles=cutoff)
        if self.log_a is not None:
            second = None if self.curve == "linear" else self.second_slope
            return SNCurve(self.log_a, self.slope or 3, second, self.knee_cycles, cutoff)
        shape = self.model_dump(include={"slope", "second_slope", "knee_cycles", "cutoff_cycles"})
        return SNCurve.detail(self.detail, self.curve, **shape)

    def used(self) -> dict[str, Any]:
        """Return the curve as it was used."""
        curve = self.sn_curve()
        named = {"detail": self.detail} if self.log_a is None else {}
        named |= {"environment": self.environment} if isinstance(self.detail, str) else {}
        figures = {name: getattr(curve, name) for name in ("slope", "second_slope", "knee_cycles", "cutoff_cycles")}
        return {"curve": self.curve, **named, "log_a": curve.log_k, **figures, "knee": self.knee}


class CrossSection(Section):
    """A known cross-section. With it the assessment is absolute, and the design equation sizes nothing."""

    modulus: float | None = key(None, "The section modulus, for a moment.", gt=0)
    area: float | None = key(None, "The area, for a force.", gt=0)
    unit: str | None = key(None, "Of the modulus or the area; m^3 or m^2.")
    scf: float = key(1.0, "The stress concentration factor.", ge=0.1, le=100)
    youngs_modulus: float = key(210e3, "In MPa, for a strain.", ge=1e3, le=1e6)

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.one_of("modulus", "area")
        self.unit = self.unit or ("m^2" if self.area else "m^3")
        return self

    def z(self, loads: LoadModel) -> float:
        """Return the load per MPa of hot-spot stress."""
        size = self.modulus or self.area
        return load_per_stress(loads.unit, size, self.unit or "", scf=self.scf, youngs_modulus=self.youngs_modulus)
