"""Ten-minute wind records from the exports of masts and SCADA systems."""

import math
import os
import re

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.tables.dates import has_clock, is_clock, is_date
from otwindlife.io.tables.delimited import Delimited, read_delimited
from otwindlife.wind.measured.records import WindRecords
from otwindlife.wind.measured.screening import CALM, FASTEST, is_sentinel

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


def read_wind_records(
    path: str | os.PathLike[str],
    *,
    speed: str | int,
    std: str | int | None = None,
    intensity: str | int | None = None,
    direction: str | int | None = None,
    time: str | int | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> WindRecords:
    """Read wind records from a table. Columns are given by name, or by number from 1.

    Gaps and sentinels such as -999 are kept, for `measure_site` to drop and report.

    Parameters
    ----------
    path : path
    speed : str or int
        The mean wind speed. It is in m/s unless the file gives km/h, mph, knots, ft/s or cm/s.
    std, intensity : str or int
        Give one: the standard deviation of the speed, or the turbulence intensity as a fraction or in per cent.
    direction : str or int, optional
        Where the wind comes from, in degrees clockwise from north.
    time : str or int, optional
        By default the first column that holds dates, if there is one.
    day_first : bool, optional
        The order of day and month, where the dates leave it open.
    decimal : {".", ",", None}
        The decimal mark, where the numbers leave it open.

    Returns
    -------
    WindRecords

    See Also
    --------
    measure_site : Screens the records, and fits a climate to them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mast.csv")
    ...     _ = path.write_text("Speed [km/h],Std\\n36,3.6\\n18,1.8\\n")
    ...     records = read_wind_records(path, speed="Speed", std="Std")
    >>> records.speed.round(1).tolist()
    [10.0, 5.0]
    """
    turbulence = intensity if std is None else std
    if turbulence is None or (std is not None and intensity is not None):
        raise InputError(f"{path}: name the column of either the standard deviation (std) or the intensity, not both")
    named = [column for column in (speed, turbulence, direction, time) if column is not None]
    table = read_delimited(path, columns=named, decimal=decimal)
    if len({table.find(column) for column in named}) < len(named):
        raise InputError(f"{path}: one column is named for two quantities in {named}; give each its own column")

    clock = _time_column(table) if time is None else time
    table.plan([] if clock is None else [clock])

    # A speed and its deviation come from one sensor, so a unit given for one holds for both.
    to_speed = _factor(table, speed, _SPEEDS, "m/s, km/h, mph or knots")
    to_sigma = None if std is None else _factor(table, std, _SPEEDS, "m/s, km/h, mph or knots")
    if not (to_speed or to_sigma) and (other := _OTHER_SPEED.search(table.title)):
        raise InputError(
            f"{path}: the text above the data mentions {other[0]}, and column {speed!r} has no unit; "
            f"add the unit to its heading, such as [m/s] or [{other[0]}]"
        )
    speeds = _scaled(table.numbers(speed, gaps=True), to_speed or to_sigma or 1)
    values = table.numbers(turbulence, gaps=True)
    if std is None:
        sigma = _scaled(values, np.clip(speeds, 0, FASTEST) * _intensity_factor(table, turbulence, values, speeds))
    else:
        sigma = _scaled(values, to_sigma or to_speed or 1)
    directions = None
    if direction is not None:
        directions = _scaled(table.numbers(direction, gaps=True), _factor(table, direction, _ANGLES, "degrees") or 1)
    times = None if clock is None else table.times(clock, day_first=day_first)
    return WindRecords(speeds, sigma, direction=directions, time=times, lines=table.lines)


def _scaled(values: Array, factor: float | Array) -> Array:
    """Convert `values`, but leave sentinels as they are so that screening knows them."""
    if np.all(factor == 1):
        return values
    with np.errstate(over="ignore"):
        return np.where(is_sentinel(values), values, values * factor)


def _factor(table: Delimited, column: str | int, units: dict[str, float], remedy: str) -> float | None:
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


def _intensity_factor(table: Delimited, column: str | int, values: Array, speeds: Array) -> float:
    """Return 1 for fractions and 0.01 for per cent. Typical intensities, 0.03 to 0.5, tell the two apart."""
    stated = _factor(table, column, _INTENSITIES, "per cent, or as a fraction")
    usable = values[(values > 0) & ~is_sentinel(values) & (speeds > CALM)]
    typical = float(np.quantile(usable, 0.5, method="lower")) if usable.size else math.nan
    for factor in [stated] if stated else [1.0, 0.01]:
        if not usable.size or 0.02 <= typical * factor <= 0.6:
            return factor
    raise InputError(
        f"{table.path}: column {column!r} is typically {typical:.3g}, which is no turbulence intensity "
        f"{'in its unit' if stated else 'as a fraction or in per cent'}; check the column and its unit"
    )


def _time_column(table: Delimited) -> int | None:
    """Return the first column of timestamps. Dates alone, as of a calibration, do not tell records apart."""
    for column in range(1, len(table.names) + 1):
        if any(map(is_date, cells := table.first(column, 200))):
            beside = table.first(column + 1)[0] if column < len(table.names) else ""
            if is_clock(beside) or len(set(cells)) > (1 if any(map(has_clock, cells)) else len(cells) / 2):
                return column
    return None
