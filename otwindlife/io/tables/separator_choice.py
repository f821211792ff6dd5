"""Which separator a delimited file has."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from otwindlife._support.errors import InputError
from otwindlife.io.tables.dates import is_clock, is_date
from otwindlife.io.tables.numerals import GAPS, is_number
from otwindlife.io.tables.separators import (
    ALIGNED,
    JOINT,
    ONE_COLUMN,
    cells_of,
    is_comment,
    is_value,
    split_rows,
    spread,
    trimmed,
    unquoted,
)

_MARKS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas"}
_CLOCK_NAME = re.compile(r"time|hour|hh|clock|utc|zeit|uhr|heure|h?ora|tid|tijd|^t$", re.IGNORECASE)


@dataclass(frozen=True)
class _Reading:
    """A sample of the table under one separator."""

    separator: str
    rows: list[list[str]]  # those of the usual width
    even: bool  # whether all rows of data have that width
    values: int  # numbers and dates in a usual row
    heading: list[str]  # the last row of that width above the data, if there is one
    heading_place: int

    def rank(self) -> tuple[float, ...]:
        """Rank by fitting headings, then by values. Tabs, semicolons and pipes are rarely part of a cell."""
        share = self.values / max(len(trimmed(self.rows[0])), 1)
        return self.headed, self.values, self.separator in "\t;|", share, self.separator == ",", len(self.rows)

    @property
    def headed(self) -> bool:
        return bool(self.heading) and self.values > 0


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """Return the separator under which the lines look most like a table of values below headings."""
    filled = [line for line in lines if line.strip(" ,;|\t\u00a0")]
    if not filled:
        return next((mark for mark in _MARKS if any(mark in line for line in lines)), ONE_COLUMN)
    plain = [line for line in filled if "#" not in line or not is_comment(line)] or filled
    body, top = spread(plain[len(plain) // 4 :], 30), filled[:300]
    readings = [reading for mark in (*_MARKS, *ALIGNED) if (reading := _read(top, body, mark))]
    if not readings:
        return ONE_COLUMN
    readings.sort(key=_Reading.rank, reverse=True)
    best = readings[0] if readings[0].separator in _MARKS else _instead_of_spaces(readings, body)
    separator = best.separator
    whole = [is_value(unquoted(line.strip())) for line in body if re.match(r'\s*"?[-+−]?[\d.,]', line)]
    if best.headed or not (whole and all(whole)) or separator not in (",", *ALIGNED):
        return separator if best.values or separator in _MARKS or len(best.rows) == len(body) else ONE_COLUMN
    # Lines such as 1,5 or 1 500 are one number or two, and no row of two headings says which.
    titled = not is_value(unquoted(plain[0].strip()))
    if separator != ",":
        return ONE_COLUMN if titled and not all(" " in line.strip() for line in body) else separator
    if decimal or titled or best.values < 2:
        return "," if decimal == "." and not titled else ONE_COLUMN
    raise InputError(
        f"line {lines.index(plain[0]) + 1}: {plain[0][:60]!r} may be one number or two; "
        "add a row of headings, or set decimal to '.' or ','"
    )


def _instead_of_spaces(readings: list[_Reading], body: Sequence[str]) -> _Reading:
    """Return the reading to take where one with spaces ranks first. Splitting at every space finds false values."""
    spaces = readings[0]
    for other in readings:
        if other.separator in _MARKS and _beats_spaces(other, spaces, body):
            return other
    for other in readings:
        if other.separator == "runs of spaces" and other.headed and other.even and _keeps_words_together(other):
            return other
    first = spaces.rows[0]
    for date, clock, heading in zip(first, first[1:], spaces.heading[1:], strict=False):
        # A timestamp has fallen in two, and a heading of two words makes up for it further right.
        if is_date(date) and is_clock(clock) and not _CLOCK_NAME.search(heading):
            raise InputError(
                f"split at spaces, the time of day {clock} stands under the heading {heading!r}; "
                "separate the columns by tabs, or put quotes around headings and cells that hold a space"
            )
    return spaces


def _beats_spaces(mark: _Reading, spaces: _Reading, body: Sequence[str]) -> bool:
    """Return whether `mark` is the separator, and refuse a table that can be read both ways."""
    if max(sum(map(bool, row)) for row in mark.rows) < 2:  # an indent, or the end of each line
        return False
    if mark.separator == ",":  # it may be the decimal mark
        if not mark.headed or mark.heading_place < spaces.heading_place:
            return False
        doubtful = spaces.headed and all(map(is_number, spaces.rows[-1]))
    else:
        same = all(list(filter(None, _split(line, mark.separator))) == _split(line, spaces.separator) for line in body)
        if same and spaces.headed and spaces.even and not (mark.headed and mark.even):  # columns lined up with tabs
            return False
        doubtful = spaces.headed and not mark.headed
        if not mark.even and not mark.headed and same:
            return False
    if doubtful:
        raise InputError(
            f"the row {body[-1][:60]!r} can be split at {_MARKS[mark.separator]} or at spaces, with different results; "
            "put one tab or one semicolon between the columns, also in the headings"
        )
    return True


def _keeps_words_together(runs: _Reading) -> bool:
    """Return whether single spaces lie inside names and headings, and never between two numbers."""
    words = [cell.split() for row in runs.rows for cell in row if " " in cell]
    if any(all(map(is_number, parts)) for parts in words):
        return False
    shifted = [len(cell.split()) for cell in runs.heading] != [len(cell.split()) for cell in runs.rows[0]]
    return shifted or any(not all(map(is_value, parts)) for parts in words)


def _split(line: str, separator: str) -> list[str]:
    try:
        _, row = next(split_rows([(1, line)], separator))
    except InputError:
        row = line.replace(separator, JOINT)
    return cells_of(row)


def _read(top: Sequence[str], body: Sequence[str], separator: str) -> _Reading | None:
    """Try a separator. Return None if it divides too few rows."""

    def count(cells: list[str]) -> int:
        # Between commas, "5 200" is more likely the halves of two numbers with decimal commas.
        return sum(is_value(cell) and not (separator == "," and " " in cell and is_number(cell)) for cell in cells)

    sample = [cells for line in body if any(cells := _split(line, separator))]
    sample = [cells for cells in sample if count(cells[:20])] or sample
    widths = Counter(map(len, sample))
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    rows = [cells for cells in sample if len(cells) == width]
    if width < 2 or (separator in ALIGNED and any(re.search("[,;|]", c) and not is_value(c) for c in rows[-1])):
        return None
    values = sorted(map(count, rows))[len(rows) // 2]
    heading, heading_place = [], -1
    for place, line in enumerate(top):
        cells = _split(line.lstrip("# ") if is_comment(line) else line, separator)
        if len(cells) == width and not is_comment(line) and (found := count(cells)):
            gaps = sum(cell.casefold() in GAPS for cell in cells[1:])
            if found >= values or (found + gaps >= values and cells[0] and is_value(cells[0]) == is_value(rows[0][0])):
                break
        named = trimmed(cells)
        if len(named) > 1 and width in (len(cells), len(named), len(named) + (0 if rows[0][-1] else 1)):
            heading, heading_place = cells, place
    return _Reading(
        separator, rows, even=len(rows) == len(sample), values=values, heading=heading, heading_place=heading_place
    )
