"""Which rows of a delimited file are titles, headings, units, data and footer.

Wherever a row could be damaged data, it is kept as data, so that reading it is refused.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from otwindlife import checks
from otwindlife.errors import InputError
from otwindlife.io.numerals import GAPS, is_number
from otwindlife.io.separators import JOINT, cells_of, is_comment, is_value, spread, trimmed

_FAULTS = GAPS | {"err", "error", "inf", "-inf", "infinity", "overflow", "invalid", "bad", "fault", "nat"}
_UNIT = re.compile(
    r"[\[(].*[\])]|[%°].?|[^\W\d]+[23²³]?(?:/[^\W\d]+\^?[23²³]?)+|[kmµμg]?(?:n[-·*. ]?m{0,2}|pa|wh?|m|s|g|v|a|hz|t)"
    r"|m ?s\^?-1|deg\w*|rad|rpm|sec\w*|min\w*|h|hours?|met(?:re|er)s?|mph|kph|kts?|knots?|m?bar|hpa|\w*strain|[µμ]ε"
    r"|cycles?|counts?|per ?cent|volts?|utc|ts|rn|smp|avg|std|max|tot|wvc|units?|text|(?:yy|dd|hh|mm)[-ymdhs/.: ]+",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|average|mean|end|eof|end of \w+)\W*", re.IGNORECASE)
_RULE = re.compile(r"[-=_+:\0 ]*(?:[-=_]{4})[-=_+:\0 ]*")
_TOP = 2000


@dataclass(frozen=True)
class Layout:
    """A table's headings and units as written (empty if it has none), and its joined data rows with their lines."""

    header: list[str]
    units: list[str]
    rows: list[str]
    lines: list[int]


def split_heading(heading: str) -> tuple[str, str]:
    """Return the name and the unit in ``name [unit]`` or ``name (unit)``."""
    match = re.fullmatch(r"(.+?)(?:\[([^\[\]]*)\]|\(([^()]*)\))", heading[:400])
    return (match[1].rstrip(" _"), (match[2] or match[3] or "").strip()) if match else (heading, "")


def find_layout(numbered: list[tuple[int, str]], expected: Sequence[str], aligned: bool) -> Layout:
    """Sort the rows of a file. `expected` are names that its headings may hold."""
    filled = [(line, row) for line, row in numbered if row.strip("\0 \t\u00a0") and not _RULE.fullmatch(row)]
    comments = {line: row for line, row in filled if "#" in row and is_comment(row.replace(JOINT, ","))}
    numbers = [line for line, row in comments.items() if re.match(r"\s*#\d+ *\0", row)]
    if len(numbers) > (len(filled) - len(comments)):  # a first column of names such as #1 and #2
        for line in numbers:
            del comments[line]
    lines = [line for line, _ in filled if line not in comments]
    rows = [row for line, row in filled if line not in comments]
    if not rows:
        raise InputError("it has no rows of data; check that it is the right file")
    shape = _Shape.of(rows, aligned)
    top = [cells_of(row) for row in rows[:_TOP]]
    wanted = {checks.fold(name) for name in expected if isinstance(name, str)}
    head, start = _find_header(top, lines, shape, wanted)
    header = top[head] if head is not None else []
    if not header or (shape.is_units(header) and not _hits(header, wanted)):
        above = [cells_of(row.lstrip("# \0" if aligned else "# ")) for at, row in comments.items() if at < lines[0]]
        fitting = [cells for cells in above[-3:] if shape.is_heading([cells[0] or "#", *cells[1:]]) and not start]
        named = [cells for cells in fitting if _hits(cells, wanted)] or [
            cells for cells in fitting if not shape.is_units(cells) and not _is_prose(cells)
        ]
        if named and not header:
            header = named[-1]
            if shape.is_units(fitting[-1]) and fitting[-1] is not header:
                top, start = [fitting[-1], *top], 0
                return _body(header, top[0], rows, lines, shape)

    units: list[str] = []
    while header and start < len(top) and shape.is_units(top[start]):
        units = units or top[start]
        start += 1
    end = len(rows)
    while end > start + 1 and shape.is_footer(cells_of(rows[end - 1])):
        end -= 1
    # Exports that were joined end to end repeat their headings.
    repeats = set(rows[head:start]) if head is not None else set()
    keep = [index for index in range(start, end) if rows[index] not in repeats]
    return _body(header, units, [rows[index] for index in keep], [lines[index] for index in keep], shape)


@dataclass(frozen=True)
class _Shape:
    """What the bulk of the rows look like."""

    cells: int  # with the empty ones after trailing separators
    width: int  # without them
    valued: list[int]  # the columns of numbers or dates
    words: int  # the most words in a name in the first column
    aligned: bool

    @classmethod
    def of(cls, rows: list[str], aligned: bool) -> "_Shape":
        sample = [cells_of(row) for row in spread(rows[len(rows) // 4 :], 30)]
        sample = [cells for cells in sample if any(map(is_value, cells))] or sample
        counts = Counter(map(len, sample))
        cells = max(counts, key=lambda size: (counts[size], size))
        sample = [row for row in sample if len(row) == cells]
        valued = [
            index
            for index, column in enumerate(zip(*sample, strict=True))
            if sum(map(is_value, column)) >= max(1, sum(map(_is_name, column)))
        ]
        widths = sorted(len(trimmed(row)) for row in sample)
        return cls(cells, widths[len(widths) // 2], valued, max(len(_words(row[0])) for row in sample), aligned)

    def fits(self, row: list[str]) -> bool:
        return len(row) >= self.width and len(trimmed(row)) <= self.cells

    def values(self, row: list[str]) -> int:
        return sum(is_value(row[index]) for index in self.valued if index < len(row))

    def is_data(self, row: list[str]) -> bool:
        return (
            self.fits(row) and self.values(row) > 0 and not any(_is_name(row[i]) for i in self.valued if i < len(row))
        )

    def is_heading(self, row: list[str]) -> bool:
        names = sum(map(_is_name, row))
        full = sum(map(bool, row)) > self.width / 2
        return (
            self.fits(row) and full and not is_value(row[0]) and names > self.values(row) * (1 + (0 not in self.valued))
        )

    def is_grid_heading(self, row: list[str]) -> bool:
        """Whether `row` is a corner and then rising or falling numbers."""
        corner, *rest = trimmed(row)
        if not (self.fits(row) and 0 in self.valued and (not corner or _is_name(corner)) and len(rest) > 1):
            return False
        try:
            steps = [float(cell.replace(",", ".").replace("−", "-")) for cell in rest if is_number(cell)]
        except ValueError:
            return True
        return len(steps) == len(rest) and sorted(set(steps)) in (steps, steps[::-1])

    def is_units(self, row: list[str]) -> bool:
        given = [cell for cell in row if cell not in ("", "-", "–", "1")]
        known = sum(bool(_UNIT.fullmatch(cell[:60])) and cell.casefold() not in _FAULTS for cell in given)
        dashes = len(row) > 1 and set(trimmed(row)) == {"-"} and 0 not in self.valued
        return dashes or (not any(map(is_value, given)) and known >= max(1, len(given) / 2) and not self.is_data(row))

    def is_footer(self, row: list[str]) -> bool:
        given = [cell for cell in row if cell]
        if not given or _SUMMARY.fullmatch(given[0]):
            return True
        words = _words(" ".join(given))
        if 0 in self.valued and self.cells > 1 and _is_name(row[0]) and row[0].endswith(":"):
            return True
        if self.values(row) and (self.fits(row) or not self.aligned or len(words) < 3):
            return False
        if 0 in self.valued:  # a row that was cut off inside a date has at most a weekday and a month
            return len(set(words)) > self.words + (not self.words or not given[0][0].isalpha() or self.words > 0) - (
                self.cells > 1 and not self.words and len(given) == 1 and ":" in given[0]
            )
        return len(words) > self.words + 1 and (self.aligned or len(given) == 1 or not self.fits(row))


def _is_name(cell: str) -> bool:
    """Return whether `cell` could be a heading: it is no value, no marker of a fault, and no mistyped number."""
    letters = sum(character.isalpha() for character in cell[:100])
    mistyped = letters < 3 and re.match(r"[-+−.]?\d|.?\d*[.,]\d", cell)
    return letters > 0 and not mistyped and cell[0] != "#" and cell.casefold() not in _FAULTS and not is_value(cell)


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"(?<!\S)\W?([^\W\d_]{2,})\W?(?!\S)", text) if word.casefold() not in _FAULTS]


def _is_prose(row: list[str]) -> bool:
    return any(len(split_heading(cell)[0].split()) > 2 or ": " in cell or is_value(cell) for cell in row)


def _hits(row: list[str], wanted: set[str]) -> int:
    return len(wanted & {checks.fold(name) for cell in row for name in (cell, split_heading(cell)[0])})


def _find_header(top: list[list[str]], lines: list[int], shape: _Shape, wanted: set[str]) -> tuple[int | None, int]:
    """Return the index of the row of headings, if there is one, and that of the first row after the titles."""

    def is_note(index: int) -> bool:  # such as "Hub height,90", above the headings
        row = top[index]
        return _is_name(row[0]) and len(trimmed(row)) == 2 and any(map(shape.is_heading, top[index + 1 : index + 30]))

    first = next((index for index, row in enumerate(top) if shape.is_data(row) and not is_note(index)), len(top))
    if not shape.valued:
        first = len(top)
    hits = [(_hits(row, wanted), shape.fits(row)) for row in top[: first + 1]]
    hits = [(count * (fits or (not shape.aligned and count > 1)), fits) for count, fits in hits]
    if max(hits)[0]:
        head = hits.index(max(hits))
        return head, head + 1
    headings = [index for index in range(first) if shape.is_heading(top[index])]
    if not shape.valued and headings:
        return headings[0], headings[0] + 1
    for index in range(max(first - 2, 0), min(first + 1, len(top))):
        if shape.is_grid_heading(top[index]) and not any(len(set(top[at])) >= shape.width for at in headings):
            return index, index + 1
    if headings:
        head = headings.pop()
        for above in reversed(headings):
            distinct = len(set(trimmed(top[head]))) == len(trimmed(top[head]))
            titled = distinct and (_is_prose(top[above]) or lines[above + 1] > lines[above] + 1)
            if titled and not shape.is_units(top[head]):
                break
            head = above
        return head, head + 1
    for index, row in enumerate(top[:first]):
        given = [cell for cell in row if cell]
        if not any(map(_is_name, given)) or (is_value(given[0]) and (shape.fits(row) or not shape.aligned)):
            first = index
        elif (
            shape.values(row) and len(given) > 1 and shape.fits(row) and len(_words(" ".join(given))) < 2 + shape.words
        ):
            first = index
        if first == index:
            break
    above_data = trimmed(top[first - 1]) if first else []
    if len(above_data) > 1 and not shape.aligned and not _is_prose(above_data):
        return first - 1, first  # headings of another number than the cells, which is refused
    return None, first


def _body(header: list[str], units: list[str], rows: list[str], lines: list[int], shape: _Shape) -> Layout:
    """Check that each row has one cell per column."""
    if not rows:
        raise InputError("it has no rows of data; check that it is the right file, and complete")
    counts = [row.count(JOINT) + 1 for row in rows]
    if header:
        width = max(len(trimmed(header)), min(len(header), shape.width))
    else:
        width = max(
            (row.rstrip("\0 ").count(JOINT) + 1 for row, n in zip(rows, counts, strict=True) if n == shape.cells),
            default=shape.width,
        )
    for row, count, line in zip(rows, counts, lines, strict=True):
        if count == width == shape.cells:
            continue
        used = row.rstrip("\0 \t").count(JOINT) + 1
        # Among rows with trailing separators, one that lost a cell still has enough of them.
        if used != width and not (used < width <= count == shape.cells):
            found = used if used > width or count == width else count
            remedy = "complete or remove the row, which may be cut off"
            if found > width:
                remedy = "put quotes around cells that hold the separator"
            raise InputError(f"line {line} has {found} cell{'s' * (found != 1)} where the table has {width}; {remedy}")
    if len(trimmed(units)) > width or (shape.aligned and units and len(units) != width):
        raise InputError(f"the row of units above line {lines[0]} does not fit the {width} columns; give one for each")
    return Layout(header[:width], (units + [""] * width)[:width], rows, lines)
