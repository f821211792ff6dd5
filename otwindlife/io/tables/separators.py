"""How the lines of a delimited file divide into cells."""

import csv
import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from otwindlife._support.errors import InputError
from otwindlife.io.tables.dates import is_clock, is_date
from otwindlife.io.tables.numerals import is_number

JOINT = "\0"
"""Joins the cells of a row, since text never holds it. One string per row takes a tenth of the memory of a list."""

_ENCLOSED = r'(?:"(?:[^"]|"")*"|[\[(][^\])]{0,30}[\])])(?!\S)'
ALIGNED = {
    "spaces": re.compile(rf"{_ENCLOSED}|[^ \t]+"),
    "spaces, not before units": re.compile(
        rf"{_ENCLOSED}|[^ \t]+(?: [\[(][^\])]{{0,30}}[\])]| \d\d?:[\d:.]+(?: [AP]M)?)?"
    ),
    "runs of spaces": re.compile(rf"{_ENCLOSED}|[^ \t]+(?: [^ \t]+)*"),
}
ONE_COLUMN = "\n"

_T = TypeVar("_T")


@functools.lru_cache(maxsize=4096)  # the same cells are judged under each separator, and again for the layout
def is_value(cell: str) -> bool:
    """Return whether `cell` is a number or a date, as opposed to a name."""
    return is_number(cell.removesuffix("%").rstrip()) or is_date(cell) or is_clock(cell)


def is_comment(line: str) -> bool:
    """Return whether `line` begins with a ``#`` that is no spreadsheet's error value."""
    return line.lstrip().startswith("#") and not re.match(r"\s*#(?:N/?[AVDB]\b|I/T|[A-Z/0]+[!?]|#+\s*[,;|\t])", line)


def spread(items: Sequence[_T], count: int = 60) -> Sequence[_T]:
    """Return about `count` items, taken evenly."""
    return items[:: max(1, len(items) // count)]


def cells_of(row: str) -> list[str]:
    """Return the cells of a joined row, without padding."""
    return list(map(str.strip, row.split(JOINT)))


def trimmed(cells: list[str]) -> list[str]:
    """Return `cells` without the empty ones at the end."""
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def split_rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[tuple[int, str]]:
    """Yield the line number and the joined cells of each row, from lines with their numbers."""
    source = iter(lines)
    for number, line in source:
        if separator == "spaces" and line.isascii() and not any(sign in line for sign in '"[('):
            yield number, JOINT.join(line.split())  # the same as below, and several times faster
        elif separator in ALIGNED:
            yield number, JOINT.join(map(unquoted, ALIGNED[separator].findall(line)))
        elif separator == ONE_COLUMN:
            yield number, unquoted(line.strip())
        elif '"' not in line:
            yield number, line.replace(separator, JOINT)
        elif is_comment(line):
            yield number, _quoted_comment(line, separator)
        else:
            yield number, _quoted_row(number, line, source, separator)


def unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _quoted_comment(line: str, separator: str) -> str:
    """Split a comment, which may hold the headings. Its quotes count if they are closed on its own line."""
    text = line.lstrip("# ")
    try:
        return "# " + _quoted_row(0, text, iter(()), separator)
    except InputError:
        return line.replace(separator, JOINT)


def _quoted_row(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str) -> str:
    """Split a line with quotes. A cell with line breaks takes its further lines from `rest`."""

    def feed() -> Iterator[str]:
        yield line + "\n"
        for _, more in rest:
            # A stray quote must not swallow the rows up to the next one.
            if 0 < line.count(separator) <= min(more.count(separator), more.partition('"')[0].count(separator) + 1):
                cells = more.replace('"', "").split(separator)
                if any(is_value(cell.strip()) for cell in cells[: len(cells) if '"' not in more else -1]):
                    break
            yield more + "\n"
        raise csv.Error

    try:
        return JOINT.join(next(csv.reader(feed(), delimiter=separator, skipinitialspace=True))).replace("\n", " ")
    except csv.Error:
        raise InputError(f"line {number}: a quote is opened and not closed; close or remove it") from None
