"""A table with the largest load of each run."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert, settle
from otwindlife.io.load_sets.conditions_table import COLUMNS, conditions_of
from otwindlife.io.load_sets.pooling import pool_by_width
from otwindlife.io.tables.delimited import Delimited, read_delimited
from otwindlife.loads.extremes.maxima import PERIOD, SIDES, UNKNOWN_SIGMA, Maxima, tabled_run
from otwindlife.wind.conditions import PRODUCTION

_HEADINGS = {"maximum": ("maximum", "max", "maxima"), "minimum": ("minimum", "min", "minima")}
_NO_VALUE = (0, 999, 999.9, 9999, 99999, 999999)  # with either sign
_LABELS = ("file", "run")  # columns that only name a row


def read_maxima(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    *,
    extreme: str = "maximum",
    duration: float | None = None,
    bin_width: float | None = None,
    unit: str | None = None,
    decimal: str | None = None,
) -> Maxima:
    """Read a table with a row for each run: its ``wind_speed``, and its largest or its least load.

    The table may also have ``sigma_u``, ``duration``, and the other conditions of `read_load_set`. Only rows of
    production count.

    Parameters
    ----------
    path : path
    channel : str or int, optional
        The column of the loads: its heading, or its number from 1. By default it is the one named like `extreme`.
    extreme : {"maximum", "minimum"}
        What the column holds.
    duration : float, optional
        The seconds of a run, where the table gives none; 600.
    bin_width : float, optional
        Pools measured records in wind bins of this width in m/s.
    unit : str, optional
        Where the table gives none.
    decimal : {".", ",", None}

    Returns
    -------
    Maxima

    See Also
    --------
    extrapolate

    Examples
    --------
    >>> read_maxima("maxima.csv")  # doctest: +SKIP
    """
    extreme = checks.choice("extreme", extreme, SIDES)
    wanted = _HEADINGS[extreme] if channel is None else (channel,)
    table = read_delimited(path, columns=(*wanted, "duration", *COLUMNS), decimal=decimal)
    table.find("wind_speed")
    column = _column(table, channel, extreme)
    loads, durations = table.numbers(column + 1), _durations(table, duration)
    conditions, notes = conditions_of(table)
    rows = [row | {"duration": own} for row, own in zip(conditions, durations, strict=True)]
    production = [(row, load) for row, load in zip(rows, loads.tolist(), strict=True) if row["state"] == PRODUCTION]
    has_sigma = any("sigma_u" in row for row, _ in production)
    for row, _ in production:
        if not has_sigma:
            row["sigma_u"] = UNKNOWN_SIGMA
        if lacking := [name for name in ("wind_speed", "sigma_u") if name not in row]:
            raise InputError(f"{row['place']}: {lacking[0]} is empty; give it in m/s")
    if bin_width is not None:
        _pool([row for row, _ in production], checks.number("bin_width", bin_width, least=0.1, most=5), has_sigma)
    runs = []
    for row, load in production:
        with located(row["place"]):
            if abs(load) in _NO_VALUE and _stands_alone(load, loads):
                raise InputError(f"the load is {load:g}, which looks like a run that failed; remove that row")
            runs.append(tabled_run(load, **row))
    name = Path(path).name
    if len(production) < len(rows):
        notes.append(f"{name}: {len(rows) - len(production):,} rows are not of production, and are left out.")
    if unused := [heading for heading in table.unused() if checks.fold(heading) not in _LABELS]:
        taken = ", ".join([table.header[column], "duration", *COLUMNS])
        notes.append(f"{name}: the columns {checks.listing(unused)} are not used. It takes: {taken}.")
    with located(path):
        found = settle(table.units[column], unit) or None
    title = name if channel is None else f"{table.names[column] or channel} from {name}"
    return Maxima(runs, extreme=extreme, unit=found, name=title, has_sigma=has_sigma, notes=notes)


def _stands_alone(load: float, loads: Array) -> bool:
    """Return whether a value lies farther outside all the others than their standard deviation."""
    others = loads[loads != load]
    return others.size > 2 and max(others.min() - load, load - others.max()) > others.std()


def _column(table: Delimited, channel: str | int | None, extreme: str) -> int:
    if channel is None:
        channel = next((name for name in _HEADINGS[extreme] if table.has(name)), None)
        if channel is None:
            raise InputError(
                f"{table.path} has no column {extreme!r}; name the column of the loads as channel, and say with "
                f"extreme whether it holds maxima or minima. The columns are: {checks.listing(table.header)}"
            )
    column = table.find(channel)
    if any(table.has(name) and table.find(name) == column for name in ("duration", *COLUMNS)):
        raise InputError(
            f"{table.path}: {table.header[column]} is a wind or operating condition, not a load; give the loads' column"
        )
    words = set(table.names[column].casefold().replace("_", " ").replace(".", " ").split())
    opposite = next(name for name in SIDES if name != extreme)
    if words & set(_HEADINGS[opposite]) and not words & set(_HEADINGS[extreme]):
        raise InputError(
            f'{table.path}: {table.header[column]} holds each run\'s {opposite}; set extreme = "{opposite}"'
        )
    return column


def _durations(table: Delimited, stated: float | None) -> list[float]:
    usual = PERIOD if stated is None else checks.number("duration", stated, least=20, hint="Give it in seconds")
    if not table.has("duration"):
        return [usual] * len(table)
    values, unit = table.numbers("duration", gaps=stated is not None), table.units[table.find("duration")]
    if stated is not None and not np.isnan(values).any():
        raise InputError(f"{table.path} gives the duration of every run; remove the key duration")
    with located(f"{table.path}: duration"):
        values = np.nan_to_num(convert(values, unit, "s") if unit else values, nan=usual)
        checks.number("the shortest", values.min(initial=math.inf), least=20, hint="Give it in seconds")
    return values.tolist()


def _pool(rows: list[dict[str, Any]], width: float, has_sigma: bool) -> None:
    """Pool measured records. Each one's own shear and density would make it a case of its own, so they go."""
    for row in rows:
        with located(row["place"]):
            checks.number("wind_speed", row["wind_speed"], least=0, most=100, hint="Give it in m/s")
        row.pop("shear", None)
        row.pop("density", None)
    pool_by_width(rows, width)
    for row in rows if not has_sigma else ():
        row["sigma_u"] = UNKNOWN_SIGMA
