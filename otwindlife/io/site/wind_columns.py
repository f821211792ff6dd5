"""The columns that all ten-minute records have, from a mast or from a turbine: the time, and the wind in its units.

A table is a `Delimited`, or a `Frame` that answers like one.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.tables.dates import has_clock, is_clock, is_date
from otwindlife.wind.measured.screening import CALM, FASTEST, is_sentinel

Column = str | int | None

ONE_TURBULENCE = "name the column of either the standard deviation (std) or the intensity, not both"

_SPEEDS = {
    r"m(?:et(?:re|er)s?)?[ _]?(?:/|per|p|_)[ _]?s(?:ec|econd)?|m[ .·*]?s(?:\^?[-−]1|⁻¹)?": 1.0,
    r"k(?:m|ilomet(?:re|er)s?)[ _]?(?:/|per|p)?[ _]?h(?:r|our)?(?:\^?-1)?|kph": 1 / 3.6,
    r"mph|mi(?:les?)?[ _]?(?:/|per)[ _]?h(?:r|our)?": 0.44704,
    r"knots?|kts?|kn": 1852 / 3600,
    r"(?:ft|feet)[ _]?(?:/|per)[ _]?s(?:ec|econd)?|fps": 0.3048,
    r"cm ?/ ?s": 0.01,
}
_OTHER_SPEED = re.compile(r"(?<![^\W_])(?:km/h|kph|mph|knots)(?![^\W_])", re.IGNORECASE)
_ANGLES = {r"deg.{0,12}|[°º].{0,6}|grad": 1.0, r"rad(?:ians?)?": 180 / math.pi}
_INTENSITIES = {r"%|per ?cent|pct": 0.01, r"fraction|ratio": 1.0}
# Brackets in a heading also hold heights and statistics.
_NO_UNIT = r"|[-–1]|[\d.,]+ ?(?:m|min)|avg|average|mean|std|sd|std\.? ?dev\.?|smp|wvc"


def plan_records(table: Any, named: Sequence[str | int], time: Column) -> Column:
    """Check that the `named` columns differ, and return the column of times, which is then read together with them."""
    if len({table.find(column) for column in named}) < len(named):
        raise InputError(f"{table.path}: one column is named for two quantities in {named}; give each its own column")
    clock = _time_column(table) if time is None else time
    table.plan([] if clock is None else [clock])
    return clock


def read_wind(table: Any, *, speed: str | int, std: Column, intensity: Column, direction: Column) -> dict[str, Array]:
    """Return speed and sigma in m/s, and any direction in degrees. One of `std` and `intensity` is given."""
    # A speed and its deviation come from one sensor, so a unit given for one holds for both.
    to_speed = _factor(table, speed, _SPEEDS, "m/s, km/h, mph or knots")
    to_sigma = None if std is None else _factor(table, std, _SPEEDS, "m/s, km/h, mph or knots")
    if not (to_speed or to_sigma) and (other := _OTHER_SPEED.search(table.title)):
        raise InputError(
            f"{table.path}: the text above the data mentions {other[0]}, and column {speed!r} has no unit; "
            f"add the unit to its heading, such as [m/s] or [{other[0]}]"
        )
    speeds = _scaled(table.numbers(speed, gaps=True), to_speed or to_sigma or 1)
    if intensity is None:
        sigma = _scaled(table.numbers(std, gaps=True), to_sigma or to_speed or 1)
    else:
        values = table.numbers(intensity, gaps=True)
        sigma = _scaled(values, np.clip(speeds, 0, FASTEST) * _intensity_factor(table, intensity, values, speeds))
    found = {"speed": speeds, "sigma": sigma}
    if direction is not None:
        to_degrees = _factor(table, direction, _ANGLES, "degrees") or 1
        found["direction"] = _scaled(table.numbers(direction, gaps=True), to_degrees)
    return found


def _scaled(values: Array, factor: float | Array) -> Array:
    """Convert `values`, but leave sentinels as they are so that screening knows them."""
    if np.all(factor == 1):
        return values
    with np.errstate(over="ignore"):
        return np.where(is_sentinel(values), values, values * factor)


def _factor(table: Any, column: str | int, units: dict[str, float], remedy: str) -> float | None:
    """Return the factor for a column's unit, which may also stand in its name, or None if it has no unit."""
    index = table.find(column)
    name = re.sub(r"(?<=[a-z]{3})(?=Kn|Kts|Kmh|Kph|Mph|KMH|MPH)", " ", table.names[index]).casefold()

    def factor_of(unit: str) -> float | None:
        return next((factor for pattern, factor in units.items() if re.fullmatch(pattern, unit.casefold())), None)

    unit = table.units[index]
    stated = factor_of(unit)
    if stated is None and not re.fullmatch(_NO_UNIT, unit.casefold()):
        raise InputError(f"{table.path}: column {column!r} has the unit {unit!r}; give one in {remedy}")
    in_heading = factor_of(table.heading_unit(column))
    if stated and in_heading not in (None, stated):
        raise InputError(f"{table.path}: column {table.header[index]!r} has the unit {unit!r} below it; remove one")
    in_name = (factor for pattern, factor in units.items() if re.search(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", name))
    return stated or in_heading or next(in_name, None)


def _intensity_factor(table: Any, column: str | int, values: Array, speeds: Array) -> float:
    """Return 1 for fractions and 0.01 for per cent. Typical intensities, 0.03 to 0.5, tell the two apart."""
    stated = _factor(table, column, _INTENSITIES, "per cent, or as a fraction")
    usable = values[(values > 0) & ~is_sentinel(values) & (speeds > CALM)]
    typical = float(np.quantile(usable, 0.5, method="lower")) if usable.size else math.nan
    for factor in [stated] if stated else [1.0, 0.01]:
        if not usable.size or 0.02 <= typical * factor <= 0.6:
            return factor
    raise InputError(
        f"{table.path}: column {column!r} is typically {typical:.3g}, which is not a turbulence intensity "
        f"{'in its unit' if stated else 'as a fraction or in per cent'}; check the column and its unit"
    )


def _time_column(table: Any) -> int | None:
    """Return the first column of timestamps. Dates alone, as of a calibration, do not tell records apart."""
    for column in range(1, len(table.names) + 1):
        if any(map(is_date, cells := table.first(column, 200))):
            beside = table.first(column + 1)[0] if column < len(table.names) else ""
            if is_clock(beside) or len(set(cells)) > (1 if any(map(has_clock, cells)) else len(cells) / 2):
                return column
    return None
