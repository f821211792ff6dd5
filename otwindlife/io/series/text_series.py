"""Time series in delimited text, such as the records of a strain gauge."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert, si_factor
from otwindlife.io.series import channels
from otwindlife.io.series.channels import Channel, Column, Samples, Source
from otwindlife.io.tables.dates import is_clock, is_date, parse_times
from otwindlife.io.tables.delimited import Delimited, read_delimited

# In order of preference. A capital T is more often a temperature or a torque.
_TIME_NAMES = [
    re.compile(rf"(?:{name})(?:[ _/]+(?P<unit>\w+))?")
    for name in (
        "(?i:time|zeit)(?: in)?",
        "(?i:time[ _]?stamp|date[ _/]?time|elapsed(?:[ _]time)?|seconds)",
        "t",
        "(?i:date)",
    )
]
_UNIT_AT_END = re.compile(r"(?:[ _/]|(?<=[a-z])(?=[A-Z]))([^\W\d_][a-z]*)$")  # clock_ms, TimeMs, time in ms
_DAY_NUMBERS = ((25_000, 75_000), (719_000, 770_000))  # the years 1970 to 2100, in spreadsheets and in MATLAB
_YEAR_2000, _YEAR_2100 = 9.4e8, 4.2e9  # seconds since 1970


def open_table(path: Path, expected: Sequence[object], time: str | int | None, decimal: str | None) -> Source:
    """Read the headings. The `expected` channels and `time` help to tell them from titles."""
    table = read_delimited(path, columns=[name for name in (*expected, time) if isinstance(name, str)], decimal=decimal)
    listed = tuple(
        Channel(index + 1, name, channels.column_unit(table, index) or _suffix_unit(name))
        for index, name in enumerate(table.names)
    )

    def read(wanted: Sequence[int]) -> Samples:
        channels.check_table_end(table)
        lines = table.lines.tolist()
        columns = [_column(table, index + 1, lines) for index in wanted]
        clock = _find_time(table) if time is None else table.find(time)
        return Samples(None if clock is None else Column(_seconds(table, clock), lines=lines), columns)

    return Source((path,), listed, read, logged=True)


def _column(table: Delimited, number: int, lines: list[int]) -> Column:
    values = table.numbers(number, gaps=True)
    return Column(values, lines=lines, cells=table.text(number) if np.isnan(values).any() else None)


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
        midnights = np.cumsum(np.diff(stamps, prepend=stamps[0]) < -np.timedelta64(23, "h"))
        stamps = stamps + midnights * np.timedelta64(1, "D")
    elif is_date(first) and not (first.isdigit() and len(first) < 12):
        try:
            stamps = table.times(index + 1)
        except InputError:
            # Within one day the order of day and month changes nothing, and a wrong order shows as a gap.
            stamps = table.times(index + 1, day_first=True)
    else:
        return _counted_seconds(table, index)
    return (stamps - stamps[0]) / np.timedelta64(1, "s")


def _counted_seconds(table: Delimited, index: int) -> Array:
    """Return a column of numbers in seconds. Where it has no unit, its size may show that it counts something else."""
    name, numbers = table.names[index], table.numbers(index + 1)
    unit = channels.column_unit(table, index)
    if not unit and (found := _UNIT_AT_END.search(name)) and _quantity(found[1]) == "time":
        unit = found[1]
    for pattern in _TIME_NAMES:
        if not unit and (found := pattern.fullmatch(name)):
            unit = found["unit"] or ""
    place = f"{table.path}, column {index + 1}"
    if unit:
        if _quantity(unit) != "time":
            raise InputError(f"{place} is in {unit!r}; give the times in s, ms, min or h")
        return convert(numbers, unit, "s")
    for ticks in (1e3, 1e6, 1e9):
        if _YEAR_2000 < numbers[0] / ticks < _YEAR_2100:
            return (numbers - numbers[0]) / ticks
    # As seconds, these would be more than 2,000 samples a second.
    if any(low < numbers[0] < high for low, high in _DAY_NUMBERS) and np.ptp(numbers) < 5e-4 * (numbers.size - 1):
        raise InputError(
            f"{place} starts at {numbers[0]:.12g}, which may be a date that a spreadsheet wrote as a number of days; "
            "add [d] or [s] to its heading"
        )
    return numbers
