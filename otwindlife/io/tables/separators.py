"""How the lines of a delimited file divide into cells."""

import csv
import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from otwindlife._support.errors import InputError
from otwindlife.io.tables.dates import is_clock, is_date
from otwindlife.io.tables.numerals import is_number

JOINT = "\0"
"""Joins the cells of a row, since text never holds it. One string per row takes a tenth of the memory of a list."""

_ENCLOSED = r'(?:"(?:[^"]|"")*"|[\[(][^\])]{0,30}[\])])(?!\S)'
_ALIGNED = {
    "spaces": re.compile(rf"{_ENCLOSED}|[^ \t]+"),
    "spaces, not before units": re.compile(
        rf"{_ENCLOSED}|[^ \t]+(?: [\[(][^\])]{{0,30}}[\])]| \d\d?:[\d:.]+(?: [AP]M)?)?"
    ),
    "runs of spaces": re.compile(rf"{_ENCLOSED}|[^ \t]+(?: [^ \t]+)*"),
}
_MARKS = ("\t", ";", "|", ",")
_ONE_COLUMN = "\n"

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
    return [cell.strip() for cell in row.split(JOINT)]


def trimmed(cells: list[str]) -> list[str]:
    """Return `cells` without the empty ones at the end."""
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def split_rows(lines: Sequence[str], separator: str) -> Iterator[tuple[int, str]]:
    """Yield the line number and the joined cells of each row."""
    source = enumerate(lines, start=1)
    for number, line in source:
        if separator == "spaces" and line.isascii() and not any(sign in line for sign in '"[('):
            yield number, JOINT.join(line.split())  # the same as below, and several times faster
        elif separator in _ALIGNED:
            yield number, JOINT.join(map(_unquoted, _ALIGNED[separator].findall(line)))
        elif separator == _ONE_COLUMN:
            yield number, _unquoted(line.strip())
        elif '"' not in line or is_comment(line):
            yield number, line.replace(separator, JOINT)
        else:
            yield number, _quoted_row(number, line, source, separator)


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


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


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """Return the separator under which the lines look most like a table of values below headings."""
    filled = [line for line in lines if line.strip(" ,;|\t\u00a0")]
    if not filled:
        return next((mark for mark in _MARKS if any(mark in line for line in lines)), _ONE_COLUMN)
    plain = [line for line in filled if "#" not in line or not is_comment(line)] or filled
    body, top = spread(plain[len(plain) // 4 :], 30), filled[:300]
    scores = {mark: score for mark in (*_MARKS, *_ALIGNED) if (score := _score(top, body, mark))}
    if not scores:
        return _ONE_COLUMN
    best, score = max(scores.items(), key=lambda item: item[1])
    whole = [is_value(_unquoted(line.strip())) for line in body if re.match(r'\s*"?[-+−]?[\d.,]', line)]
    if score.headed or not (whole and all(whole)) or best not in (",", *_ALIGNED):
        return best if score.values or best in _MARKS or score.rows == len(body) else _ONE_COLUMN
    # Lines such as 1,5 or 1 500 are one number or two, and no row of two headings says which.
    titled = not is_value(_unquoted(plain[0].strip()))
    if best != ",":
        return _ONE_COLUMN if titled and not all(" " in line.strip() for line in body) else best
    if decimal or titled or score.values < 2:
        return "," if decimal == "." and not titled else _ONE_COLUMN
    raise InputError(
        f"line {lines.index(plain[0]) + 1}: {plain[0][:60]!r} may be one number or two; "
        "add a row of headings, or set decimal to '.' or ','"
    )


class _Score(NamedTuple):
    """How well a separator fits, with what counts most first."""

    headed: bool
    values: int  # per row
    rare: bool  # tabs, semicolons and pipes are rarely part of a cell
    share: float  # of values among the cells
    comma: bool
    rows: int  # that agree


def _score(top: Sequence[str], body: Sequence[str], separator: str) -> _Score | None:
    """Rank a separator. Return None if it divides too few rows."""

    def split(line: str) -> list[str]:
        try:
            return cells_of(next(split_rows([line], separator))[1])
        except InputError:
            return cells_of(line.replace(separator, JOINT))

    def count(cells: list[str]) -> int:
        # Between commas, "5 200" is more likely the halves of two numbers with decimal commas.
        return sum(is_value(cell) and not (separator == "," and " " in cell and is_number(cell)) for cell in cells)

    rows = [cells for cells in map(split, body) if any(cells)]
    rows = [cells for cells in rows if count(cells[:20])] or rows
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    rows = [cells for cells in rows if len(cells) == width]
    if width < 2 or (separator in _ALIGNED and any(re.search("[,;|]", c) and not is_value(c) for c in rows[-1])):
        return None
    values = sorted(map(count, rows))[len(rows) // 2]
    headed = False
    for line in top:
        cells = split(line.lstrip("# ") if is_comment(line) else line)
        if len(cells) == width and count(cells) >= max(values, 1) and not is_comment(line):
            break
        named = trimmed(cells)
        headed |= len(named) > 1 and width in (len(cells), len(named), len(named) + (0 if rows[0][-1] else 1))
    share = values / max(len(trimmed(rows[0])), 1)
    rare, comma = separator in "\t;|", separator == ","
    return _Score(headed=headed and values > 0, values=values, rare=rare, share=share, comma=comma, rows=len(rows))
