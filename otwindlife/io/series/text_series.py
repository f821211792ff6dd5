"""Time series in delimited text, such as the records of a strain gauge."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert, si_factor
from otwindlife.io.series import channels
from otwindlife.io.series.channels import Channel, Samples, Source
from otwindlife.io.tables.dates import is_clock, is_date, parse_times
from otwindlife.io.tables.delimited import Delimited, read_delimited

# In order of preference. A capital T is more often a temperature or a torque.
_TIME_NAMES = [
    re.compile(rf"(?:{name})(?:[ _/]+(?P<unit>\w+))?")
    for name in ("(?i:time|zeit)", "(?i:time[ _]?stamp|date[ _/]?time|elapsed(?:[ _]time)?|seconds)", "t", "(?i:date)")
]
_GAP_MARKS = [sign * mark for mark in (999, 999.9, 999.99, 9999, 9999.9, 99999, 999999) for sign in (-1, 1)]


def open_table(path: Path, expected: Sequence[object], time: str | int | None, decimal: str | None) -> Source:
    """Read the headings. The `expected` channels and `time` help to tell them from titles."""
    table = read_delimited(path, columns=[name for name in (*expected, time) if isinstance(name, str)], decimal=decimal)
    listed = tuple(
        Channel(index + 1, name, channels.column_unit(table, index) or _suffix_unit(name))
        for index, name in enumerate(table.names)
    )

    def read(wanted: Sequence[int]) -> Samples:
        channels.check_table_end(table)
        columns = [table.numbers(index + 1) for index in wanted]
        for values in columns:
            _refuse_gap_marks(table, values)
        clock = _find_time(table) if time is None else table.find(time)
        return Samples(None if clock is None else _seconds(table, clock), columns, table.lines.tolist())

    return Source((path,), listed, read)


def _suffix_unit(name: str) -> str:
    """Return the unit in ``Mx_kNm``. Shorter ones, as in ``Mx_min`` or ``gauge_N``, may mean something else."""
    _, joint, suffix = name.rpartition("_")
    return suffix if joint and len(suffix) > 1 and _quantity(suffix) in ("moment", "stress", "force") else ""


def _quantity(unit: str) -> str:
    _, quantity = si_factor(unit) or (None, "")
    return quantity


def _find_time(table: Delimited) -> int | None:
    for pattern in _TIME_NAMES:
        named = [(index, pattern.fullmatch(name)) for index, name in enumerate(table.names)]
        matches = [index for index, found in named if found and _quantity(found["unit"] or "s") == "time"]
        if len(matches) > 1:
            numbers = " and ".join(str(index + 1) for index in matches)
            raise InputError(f"{table.path} has times in columns {numbers}; give the number of one as time")
        if matches:
            return matches[0]
    first = table.first(1)[0]
    stamped = (is_date(first) and not first.isdigit()) or is_clock(first)
    return 0 if stamped or _quantity(table.units[0]) == "time" else None


def _seconds(table: Delimited, index: int) -> Array:
    first = table.first(index + 1)[0]
    if is_clock(first) and index and is_date(table.first(index)[0]):
        index, first = index - 1, table.first(index)[0]  # a column of dates takes its times of day from the next
    if is_clock(first):
        with located(table.path):
            stamps = parse_times([f"2000-01-01 {cell}" for cell in table.text(index + 1)], table.lines)
    elif is_date(first) and not (first.isdigit() and len(first) < 12):
        try:
            stamps = table.times(index + 1)
        except InputError:
            # Within one day the order of day and month changes nothing, and a wrong order shows as a gap.
            stamps = table.times(index + 1, day_first=True)
    else:
        found = next(filter(None, (pattern.fullmatch(table.names[index]) for pattern in _TIME_NAMES)), None)
        if _quantity(unit := channels.column_unit(table, index) or (found and found["unit"]) or "s") != "time":
            raise InputError(f"{table.path}, column {index + 1} is in {unit!r}; give the times in s, ms, min or h")
        return convert(table.numbers(index + 1), unit, "s")
    return (stamps - stamps[0]) / np.timedelta64(1, "s")


def _refuse_gap_marks(table: Delimited, values: Array) -> None:
    """Refuse a logger's -999, which would count as a large cycle. A load that passes through -999 makes no jump."""
    marked = np.isin(values, _GAP_MARKS)
    jumps, beside = np.abs(np.diff(values)), marked[1:] | marked[:-1]
    wild = np.flatnonzero(beside & (jumps > 3 * jumps[~beside].max(initial=0)))
    if wild.size and not beside.all():
        row = wild[0] if marked[wild[0]] else wild[0] + 1
        cause = f"{values[row]:g} looks like a logger's mark for a gap; fill the gap, or split the file there"
        raise InputError(f"{table.path}, line {table.lines[row]}: {cause}")
