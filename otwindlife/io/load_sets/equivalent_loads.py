"""A table of damage-equivalent loads as a load model."""

import os
from pathlib import Path

import numpy as np

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import settle
from otwindlife.io.load_sets.conditions_table import COLUMNS, conditions_of, with_wind
from otwindlife.io.load_sets.del_heading import check_slope, cycle_warnings, unit_in
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.run import Run


def read_dels(
    path: str | os.PathLike[str],
    channel: str | int,
    *,
    slope: float,
    frequency: float = 1.0,
    unit: str | None = None,
    decimal: str | None = None,
) -> CycleDatabase:
    """Read one column of a table of damage-equivalent loads. They hold for a straight SN curve of their slope only.

    Parameters
    ----------
    path : path
        A table like that of `read_load_set`, with a column of equivalent ranges for each channel in place of ``file``.
        An event also needs its ``duration`` in seconds.
    channel : str or int
        The column's heading, or its number from 1.
    slope : float
        The slope at which the column was worked out.
    frequency : float
        The equivalent cycles per second. For 1e7 cycles in 20 years it is 0.01585.
    unit : str, optional
        Where the table gives none.
    decimal : {".", ",", None}

    Returns
    -------
    CycleDatabase

    See Also
    --------
    read_load_set : Counts cycles, which allow any SN curve.

    Examples
    --------
    >>> read_dels("dels.csv", "blade_flap", slope=10)  # doctest: +SKIP
    """
    checks.number("slope", slope, least=1, most=25)
    checks.number("frequency", frequency, above=0)
    table = read_delimited(path, columns=(channel, "duration", *COLUMNS), decimal=decimal)
    column = table.find(channel)
    heading = table.header[column] if table.header else f"column {channel}"
    if any(table.has(name) and table.find(name) == column for name in COLUMNS):
        raise InputError(
            f"{path}: {heading} is a wind or operating condition, not a load; give the column of equivalent loads"
        )
    with located(path):
        check_slope(heading, slope)
    rows, notes = conditions_of(table)
    durations = table.numbers("duration", gaps=True) if table.has("duration") else np.full(len(table), np.nan)
    runs = []
    for row, load, duration in zip(rows, table.numbers(channel), durations.tolist(), strict=True):
        with located(row["place"]):
            if np.isnan(duration) and row.get("per_year") is not None:
                raise InputError("an event needs its duration in seconds; give that column")
            seconds, size = 600.0 if np.isnan(duration) else duration, checks.number(heading, load, least=0)
            runs.append(
                Run(duration=seconds, ranges=np.array([size]), counts=np.array([frequency * seconds]), **with_wind(row))
            )
    with located(path):
        own_unit = unit_in(heading, table.units[column])
        name = f"{table.names[column] or heading} from {Path(path).name}"
        notes += cycle_warnings(heading, frequency)
        return CycleDatabase(runs, settle(own_unit, unit) or None, name, notes=notes, only_slope=float(slope))


def other_columns(path: str | os.PathLike[str], channels: list[str | int], decimal: str | None) -> list[str]:
    """Return the headings that are neither a condition nor one of `channels`."""
    table = read_delimited(path, columns=(*channels, "duration", *COLUMNS), decimal=decimal)
    read = {table.find(name) for name in (*filter(table.has, (*COLUMNS, "duration")), *channels)}
    return [name for index, name in enumerate(table.names) if index not in read and name]
