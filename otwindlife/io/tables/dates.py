"""Dates and times as people, loggers and spreadsheets write them in the cells of a table."""

import datetime
import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.errors import InputError

_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan ene", "feb fév fev", "mar mär mrz maa mrt", "apr avr abr", "may mai maj mei", "jun juin",
            "jul juil", "aug aoû ago", "sep", "oct okt", "nov", "dec dez déc dic",
        ],
        start=1,
    )
    for name in names.split()
}  # fmt: skip
_WORD = r"[^\W\d_]{3,10}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d{{4}}[-/ ]{_WORD}[-/ ]\d\d?"
    rf"|{_DAY}\.?[-/ ]?{_WORD}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d)|{_WORD}[-/ ]{_DAY}[-/ ,]{{1,2}}(?:\d{{4}}|\d\d)"
    r"|(?:19|20)\d\d[01]\d[0-3]\d(?=$|[T_ ]|\d{4}$|\d{6}$))"
    r"(?:(?:,?\s+|[T_]|(?<=\d{8}))(\d.{0,40}))?",
    re.IGNORECASE,
)
# Hours ahead of UTC. Other short names, such as CST and BST, mean several zones.
_ZONES = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
}
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.]?([0-5]\d)(?:[:.]?([0-5]\d)(?:[.,](\d{1,9}))?)?)?\s*(?:([ap])\.?m\.?)?"
    rf"\s*\(?({'|'.join(_ZONES)})?(?:([-+−])([01]?\d)(?::?([0-5]\d))?)?\)?",
    re.IGNORECASE,
)
_PARTS = re.compile(r"\d+|[^\W\d_]{3,}")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_ROWS = 2**16  # at a time, so that a long column is in memory only once
_SECOND = 10**6
_DAY_LENGTH = 86400 * _SECOND


def is_date(cell: str) -> bool:
    """Return whether `cell` is written like a date, with or without a time of day."""
    match = _STAMP.fullmatch(cell)
    return match is not None and _fields(match[1], "dmy")[1] is not None and read_clock(match[2]) is not None


def is_clock(cell: str) -> bool:
    """Return whether `cell` is a time of day alone."""
    return ":" in cell and read_clock(cell) is not None


def has_clock(cell: str) -> bool:
    """Return whether `cell` is a date with a time of day."""
    match = _STAMP.fullmatch(cell)
    return bool(match and match[2])


class Stamps(NamedTuple):
    """A column of times whose dates are not yet read. Years of records hold few distinct dates."""

    dates: list[str]
    which: NDArray[np.int32]  # each row's place in `dates`
    ticks: NDArray[np.int64]  # microseconds since midnight, less the zone's offset


def split_stamp(cell: str) -> tuple[str, str | None] | None:
    """Return the date and the time of day as they are written, or None if `cell` does not look like that."""
    match = _STAMP.fullmatch(cell)
    return (match[1], match[2]) if match else None


def parse_times(
    cells: Sequence[str], lines: NDArray[np.int64], day_first: bool | None = None
) -> NDArray[np.datetime64]:
    """Return a column's times, to the microsecond. Times with a zone offset are converted to UTC."""

    def refusal(row: int, reason: str) -> InputError:
        return InputError(f"line {lines[row]}: {cells[row][:60]!r} {reason}")

    dates: dict[str, int] = {}
    clocks: dict[str | None, tuple[int, bool] | None] = {}
    which, ticks, zoned = np.empty(len(cells), np.int32), np.empty(len(cells), np.int64), np.empty(len(cells), bool)
    for row, cell in enumerate(cells):
        match = _STAMP.fullmatch(cell)
        if match and match[2] not in clocks:
            clocks[match[2]] = read_clock(match[2])
        if not match or (clock := clocks[match[2]]) is None:
            raise refusal(row, "is not a date and time; write it like 2024-03-31 14:50")
        which[row] = dates.setdefault(match[1], len(dates))
        ticks[row], zoned[row] = clock
    if zoned.any() != zoned.all():
        row = int(np.argmax(zoned != zoned[0]))
        raise refusal(row, "mixes times with and without a zone; give the zone for all or none")
    return settle_dates(Stamps(list(dates), which, ticks), day_first, refusal)


def settle_dates(
    stamps: Stamps, day_first: bool | None, refusal: Callable[[int, str], InputError]
) -> NDArray[np.datetime64]:
    """Find the order of day and month, and return the times, which are written over the ticks of `stamps`.

    `refusal` makes the error for a row and a reason.
    """
    which, ticks = stamps.which, stamps.ticks
    readings, first_bad = {}, 0
    orders = ["dmy", "mdy", "ymd"] if day_first is None else ["dmy" if day_first else "mdy"]
    if all(date[:4].isdigit() for date in stamps.dates):  # the year comes first, and leaves no choice
        orders = ["ymd"]
    for order in orders:
        days = [_day_number(date, order) for date in stamps.dates]
        if None in days:
            first_bad = max(first_bad, int(np.argmax(np.array([day is None for day in days])[which])))
        else:
            readings[tuple(days)] = np.array(days, dtype=np.int64) * _DAY_LENGTH
    if not readings:
        raise refusal(first_bad, "is not a date in the column's order of day and month; correct it, or check day_first")
    options = list(readings.values())
    if len(options) > 1:
        # Records that run through midnight show which field counts the days.
        last = np.flatnonzero(np.diff(which))
        steps = [start[which[last + 1]] + ticks[last + 1] - start[which[last]] - ticks[last] for start in options]
        joins = [np.sum(np.abs(step) <= _DAY_LENGTH // 4) for step in steps]
        if np.count_nonzero(joins) != 1:
            raise refusal(
                int(np.argmax((options[0] != options[1])[which])),
                "may have the day or the month first; set day_first, or write dates like 2024-03-31",
            )
        options = [options[int(np.argmax(joins))]]
    for start in range(0, ticks.size, _ROWS):
        ticks[start : start + _ROWS] += options[0].take(which[start : start + _ROWS])
    return ticks.view("datetime64[us]")


def _fields(date: str, order: str) -> tuple[str, int | None, str]:
    """Return year, month and day. `order` applies only where the date itself leaves it open."""
    parts = _PARTS.findall(date)
    if len(parts) == 1:
        return date[:4], int(date[4:6]), date[6:]
    if len(parts) != 3:
        return "", None, ""
    if not parts[0].isdigit():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif not parts[1].isdigit() or (order == "ymd" and len(parts[2]) == 4):
        order = "dmy"
    year, month, day = parts[order.index("y")], parts[order.index("m")].lower(), parts[order.index("d")]
    return year, int(month) if month.isdecimal() else _MONTHS.get(month[:4], _MONTHS.get(month[:3])), day


@functools.lru_cache(maxsize=2**14)  # the files of a farm have the same dates
def _day_number(date: str, order: str) -> int | None:
    year, month, day = _fields(date, order)
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
        return datetime.date(int(year) + century, month or 0, int(day)).toordinal() - _EPOCH if year[1:] else None
    except ValueError:
        return None


@functools.lru_cache(maxsize=4096)
def read_clock(text: str | None) -> tuple[int, bool] | None:
    """Return the microseconds since midnight, less the zone's offset, and whether a zone is given."""
    if text is None:
        return 0, False
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hours, minutes, seconds, fraction, half, named, sign, zone_hours, zone_minutes = match.groups("")
    if (half and int(hours) > 12) or not (minutes or half):
        return None
    hour = int(hours) % 12 + (12 if half.lower() == "p" else 0) if half else int(hours)
    ticks = (hour * 3600 + int(minutes or 0) * 60 + int(seconds or 0)) * _SECOND + int(fraction.ljust(6, "0")[:6])
    zone = (int(zone_hours or 0) * 3600 + int(zone_minutes or 0) * 60) * (1 if sign == "+" else -1)
    zone = zone if sign else 3600 * _ZONES.get(named.upper(), 0)
    return (ticks - zone * _SECOND, bool(named or sign)) if ticks <= _DAY_LENGTH else None
