"""The columns of operating records: which they are, their units, and what a status means."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.site.wind_columns import ONE_TURBULENCE, Column, plan_records, read_wind
from otwindlife.io.tables.body import Labels
from otwindlife.wind.measured.screening import is_sentinel

_RUNNING = ("running", "run", "production", "producing", "operating", "operation", "generating", "true", "on")
_STOPPED = (
    "stopped",
    "stop",
    "idling",
    "idle",
    "parked",
    "standstill",
    "fault",
    "maintenance",
    "service",
    "false",
    "off",
)
_KILOWATTS = {"kw": 1.0, "w": 1e-3, "mw": 1e3, "kwh": 6.0, "wh": 6e-3, "mwh": 6e3}  # an energy is that of ten minutes
_GAS_CONSTANT = 287.05  # of dry air, in J/(kg K)


@dataclass(frozen=True, kw_only=True)
class RecordColumns:
    """The columns of a history. `read_history` describes each."""

    speed: str | int = "speed"
    std: Column = None
    intensity: Column = None
    power: Column = None
    status: Column = None
    running: Sequence[str | int] | None = None
    stopped: Sequence[str | int] | None = None
    direction: Column = None
    density: Column = None
    temperature: Column = None
    pressure: Column = None
    time: Column = None
    turbine_column: Column = None
    day_first: bool | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.std is not None and self.intensity is not None:
            raise InputError(ONE_TURBULENCE)
        if (self.temperature is None) != (self.pressure is None) or (self.density and self.pressure):
            raise InputError("give either density, or both temperature and pressure")
        if self.status is None and (self.running is not None or self.stopped is not None):
            raise InputError("running and stopped list the values of a status; give its column as status")
        for name in ("running", "stopped"):
            checks.instance(name, getattr(self, name), list | tuple | None, 'a list, such as ["Run"]')
        if both := set(map(_status, self.running or ())) & set(map(_status, self.stopped or ())):
            raise InputError(f"the status {both.pop()!r} is listed as running and as stopped; keep one")
        if self.std is None and self.intensity is None:
            object.__setattr__(self, "std", "std")
        if self.power is None and self.status is None:
            object.__setattr__(self, "power", "power")

    @property
    def named(self) -> list[str | int]:
        """The columns to read."""
        wind = [self.speed, self.std, self.intensity, self.direction, self.density, self.temperature, self.pressure]
        return [one for one in (*wind, self.power, self.status, self.time, self.turbine_column) if one is not None]

    def read(self, table: Any, unknown: Counter[str]) -> dict[str, Any]:
        """Return a table's columns as `OperatingHistory` takes them. `unknown` counts each status without a meaning."""
        clock = plan_records(table, self.named, self.time)
        if clock is None:
            raise InputError(f"{table.path} has no column of dates and times; write them like 2024-03-31 14:50")
        found = {"time": table.times(clock, day_first=self.day_first)}
        found |= read_wind(table, speed=self.speed, std=self.std, intensity=self.intensity, direction=self.direction)
        if self.power is not None:
            found["power"] = _kilowatts(table, self.power)
        if self.status is not None:
            found["running"] = self._running(table.labels(self.status), unknown)
        if self.density is not None:
            found["density"] = table.numbers(self.density, gaps=True)
        if self.temperature is not None and self.pressure is not None:
            found["density"] = _pascals(table, self.pressure) / _GAS_CONSTANT / _kelvins(table, self.temperature)
        return found

    def _running(self, labels: Labels, unknown: Counter[str]) -> Array:
        meanings = np.full(len(labels.names), np.nan)
        counts = np.bincount(labels.codes, minlength=meanings.size)
        own = [(1, self.running or ()), (0, self.stopped or ())]
        usual = [(1, () if self.running else _RUNNING), (0, _STOPPED)]
        for index, name in enumerate(labels.names):
            if (status := _status(name)) in ("", "nan", "n/a", "#n/a", "na", "null"):
                continue
            # A whole name goes first, then a pattern, then a lone *, and last the usual words.
            for lists, matches in ((own, str.__eq__), (own, _narrowly), (own, fnmatchcase), (usual, str.__eq__)):
                if found := {meaning for meaning, listed in lists for one in listed if matches(status, _status(one))}:
                    break
            if len(found) > 1:
                raise InputError(f"the status {name!r} matches both running and stopped; list it by its whole name")
            if found:
                meanings[index] = found.pop()
            else:
                unknown[name] += int(counts[index])
        return meanings[labels.codes]


def _narrowly(status: str, pattern: str) -> bool:
    return pattern != "*" and fnmatchcase(status, pattern)


def _status(value: object) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", checks.fold(str(value)))


def _kilowatts(table: Any, column: str | int) -> Array:
    index, values = table.find(column), table.numbers(column, gaps=True)
    in_name = re.search(r"(?<![^\W_])([km]?wh?)$", table.names[index].casefold())
    unit = checks.fold(table.units[index])
    factor = _KILOWATTS.get(unit) if unit else None
    factor = factor or _KILOWATTS[in_name[1] if in_name else "kw"]
    return values if factor == 1 else np.where(is_sentinel(values) & (values <= -999), np.nan, values * factor)


def _typical(table: Any, column: str | int) -> tuple[Array, float]:
    values = table.numbers(column, gaps=True)
    known = values[(values > -99) & (values != 0)]
    if not known.size:
        raise InputError(f"{table.path}: column {column!r} has no values; leave temperature and pressure out")
    return values, float(np.median(known))


def _kelvins(table: Any, column: str | int) -> Array:
    values, typical = _typical(table, column)
    index = table.find(column)
    unit = checks.fold(table.units[index]) or re.split(r"[\s_.]", table.names[index].casefold())[-1]
    if re.fullmatch(r"(?:°|deg)?f|fahrenheit", unit):
        values = (values - 32) / 1.8
    elif 220 < typical < 330:
        values = values - 273.15
    elif not -50 < typical < 45:
        raise InputError(f"{table.path}: column {column!r} is typically {typical:.4g}; give the temperature in °C or K")
    return np.where(np.abs(values) < 70, values + 273.15, np.nan)


def _pascals(table: Any, column: str | int) -> Array:
    values, typical = _typical(table, column)
    if re.search("hg|psi", checks.fold(table.units[table.find(column)])) is None:
        for factor in (1.0, 100.0, 1000.0, 1e5):
            if 55_000 < typical * factor < 110_000:
                return values * factor
    raise InputError(f"{table.path}: column {column!r} is typically {typical:.4g}; give the pressure in hPa, kPa or Pa")
