"""Which rows of a delimited file are titles, headings, units, data and footer.

Wherever a row could be damaged data, it is kept as data, so that reading it is refused.
"""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile, zip_longest

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife.io.tables.numerals import GAPS, is_number
from otwindlife.io.tables.separators import JOINT, cells_of, is_comment, is_value, spread, trimmed
from otwindlife.io.tables.text import DAMAGED

_FAULTS = GAPS | {"err", "error", "inf", "-inf", "infinity", "overflow", "invalid", "bad", "fault", "nat"}
_UNIT = re.compile(
    r"[\[(].*[\])]|[%°].?|[^\W\d]+[23²³]?(?:/[^\W\d]+\^?[23²³]?)+|[kmµμg]?(?:n[-·*. ]?m{0,2}|pa|wh?|m|s|g|v|a|hz|t)"
    r"|m ?s\^?-1|deg\w*|rad|rpm|sec\w*|min\w*|h|hours?|met(?:re|er)s?|mph|kph|kts?|knots?|m?bar|hpa|\w*strain|[µμ]ε"
    r"|<[^<>]*>|no ?units?|unitless|dimensionless|°? ?[cfk]|cel[sc]ius|kmh|mps|average|mean|sd|stdd?ev"
    r"|cycles?|counts?|per ?cent|volts?|utc|ts|rn|smp|avg|std|max|tot|wvc|units?|text|(?:yy|dd|hh|mm)[-ymdhs/.: ]+",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"smp|avg|average|mean|std|sd|stdd?ev|max|min|tot|wvc", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|average|mean|end|eof|end of \w+)\W*", re.IGNORECASE)
_RULE = re.compile(r"(?=.*[-=_]{4})[-=_+:\0 ]*")
_CORNER = re.compile(r"range|mean|ampl|time|date|[\\/\[(]", re.IGNORECASE)
_FILLED = re.compile(r"[^\s\0]")
_TOP = 2000


@dataclass(frozen=True)
class Layout:
    """A table's headings and units as written (empty if it has none), and its joined data rows with their lines."""

    header: list[str]
    units: list[str]
    rows: list[str]
    lines: list[int]
    cells: int  # in a usual row, with the empty ones after trailing separators
    above: list[tuple[int, str]] = field(default_factory=list)  # the rows above the data, with their lines


def split_heading(heading: str) -> tuple[str, str]:
    """Return the name and the unit in ``name [unit]`` or ``name (unit)``."""
    match = re.fullmatch(r"(.+?)(?:\[([^\[\]]*)\]|\(([^()]*)\))", heading[:400])
    return (match[1].rstrip(" _"), (match[2] or match[3] or "").strip()) if match else (heading, "")


def loose(name: str) -> str:
    """Return the form in which ``Wind speed`` equals ``wind_speed``."""
    return checks.fold(name).replace("_", "")


def find_layout(
    numbered: list[tuple[int, str]], expected: Sequence[str], aligned: bool, odd: Container[int] = ()
) -> Layout:
    """Sort the rows of a file. `expected` are names that its headings may hold.

    Of a long table only some rows are given. `odd` are the lines among them that say nothing about the others.
    """
    filled = [(line, row) for line, row in numbered if _FILLED.search(row)]
    comments = {line: row for line, row in filled if "#" in row and is_comment(row.replace(JOINT, ","))}
    numbered_names = [line for line, row in comments.items() if re.match(r"\s*#\d+ *\0", row)]
    if numbered_names and not any(is_value(cells_of(row)[0]) for line, row in filled[-50:] if line not in comments):
        for line in numbered_names:  # turbines called #1 and #2
            del comments[line]
    ruled = {line for line, row in filled[:20] + filled[-3:] if len(row) > 6 and _RULE.fullmatch(row)}
    kept = {line: row for line, row in filled if line not in comments and line not in ruled}
    lines, rows = list(kept), list(kept.values())
    if not rows:
        raise InputError("it has no rows of data; check that it is the right file")

    shape = _Shape.of([row for line, row in kept.items() if line not in odd], aligned)
    top = [cells_of(row) for row in rows[:_TOP]]
    wanted = {loose(name) for name in expected if name.strip() and not is_value(name.strip())}
    head, start = _find_header(top, lines, shape, wanted)
    header = top[head] if head is not None else []
    units: list[str] = []
    if start == 0:
        header, units = _commented_header([row for line, row in comments.items() if line < lines[0]], shape, wanted)
    while header and start < len(top) and shape.is_units(top[start]):
        units = _merged(units, top[start])
        start += 1
    if head and not units and len(top[head - 1]) == len(header) > 1 and shape.is_units(top[head - 1]):
        units = [cell if _UNIT.fullmatch(cell[:60]) else "" for cell in top[head - 1]]
    end = len(rows)
    while end > start + 1 and shape.is_footer(cells_of(rows[end - 1]), lines[end - 1] > lines[end - 2] + 1):
        end -= 1
    # Exports that were joined end to end repeat their headings.
    repeats = set(rows[head:start]) if head is not None else set()
    keep = [index for index in range(start, end) if rows[index] not in repeats]
    layout = _body(header, units, [rows[index] for index in keep], [lines[index] for index in keep], shape)
    return replace(layout, above=list(takewhile(lambda entry: entry[0] < layout.lines[0], filled)))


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
        worded = any(_is_name(row[index]) for index in self.valued if index < len(row))
        return self.fits(row) and self.values(row) > 0 and not worded

    def is_title(self, row: list[str]) -> bool:
        """Whether `row`, above data without headings, is words and not a damaged row."""
        given = [cell for cell in row if cell]
        if not any(map(_is_name, given)) or (is_value(given[0]) and (self.fits(row) or not self.aligned)):
            return False
        return not self.values(row) or len(_words(" ".join(given))) >= self.words + 2

    def is_heading(self, row: list[str]) -> bool:
        named = sum(map(_is_name, row)) > self.values(row) * (1 if 0 in self.valued else 2)
        full = sum(map(bool, row)) > self.width / 2
        return self.fits(row) and full and named and not is_value(row[0])

    def is_grid_heading(self, row: list[str]) -> bool:
        """Whether `row` is a corner and then rising or falling numbers."""
        corner, *rest = trimmed(row) or [""]
        if not (self.fits(row) and 0 in self.valued and (not corner or _is_name(corner))):
            return False
        # The fewer numbers there are, the more the corner must say that this is no damaged row.
        if len(rest) < (2 if not corner else 1 if _CORNER.search(corner) else 4):
            return False
        try:
            steps = [float(cell.replace(",", ".").replace("−", "-")) for cell in rest]
        except ValueError:
            return False
        return all(map(is_number, rest)) and sorted(set(steps)) in (steps, steps[::-1])

    def is_units(self, row: list[str]) -> bool:
        given = [cell for cell in row if cell not in ("", "-", "–", "1")]
        known = sum(bool(_UNIT.fullmatch(cell[:60])) and cell.casefold() not in _FAULTS for cell in given)
        dashes = len(row) > 1 and set(row) - {""} in ({"-"}, {"–"})
        named = 0 not in self.valued and self.values(row) > 0  # a row of data such as "A,1,1"
        return dashes or (known >= max(1, len(given) / 2) and not named and not any(map(is_value, given)))

    def is_footer(self, row: list[str], apart: bool) -> bool:
        """Whether the last `row` is no data. `apart` says that an empty line comes before it."""
        if _SUMMARY.fullmatch(row[0]):
            return True
        words = len(_words(" ".join(row))) if self.aligned else max(len(_words(cell)) for cell in row)
        # A row that was cut off in its first cell has no more words than the names or dates above it.
        sentence = words >= self.words + 2 and not is_value(row[0])
        if 0 not in self.valued:
            no_name = apart or words >= self.words + 4 or re.search(r": |[.)]$|\d\d:\d|\brows\b", " ".join(row).strip())
            return bool(sentence and no_name and not self.values(row))
        nearly_data = self.fits(row) and self.values(row) >= max(1, len(self.valued) - 1)
        return (sentence and not nearly_data) or (_is_name(row[0]) and row[0].endswith(":"))


def _merged(units: list[str], row: list[str]) -> list[str]:
    """Add a further row of units. Loggers also write each column's statistic, which is no unit, in such a row."""
    statistics = [bool(_STATISTIC.fullmatch(cell)) for cell in row]
    # "min" is a unit of time, unless it stands among statistics.
    if any(found and cell.casefold() != "min" for cell, found in zip(row, statistics, strict=True)):
        row = ["" if found else cell for cell, found in zip(row, statistics, strict=True)]
    if not units:
        return row
    return [
        unit or (cell if _UNIT.fullmatch(cell[:60]) else "") for unit, cell in zip_longest(units, row, fillvalue="")
    ]


def _is_name(cell: str) -> bool:
    """Return whether `cell` could be a heading: it is no value, no marker of a fault, and no mistyped number."""
    letters = sum(character.isalpha() for character in cell[:100])
    mistyped = letters < 3 and re.match(r"[-+−.\d]|.?\d*[.,]\d", cell)
    return letters > 0 and not mistyped and cell[0] != "#" and cell.casefold() not in _FAULTS and not is_value(cell)


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"(?<!\S)\W?([^\W\d_]{2,})\W?(?!\S)", text) if word.casefold() not in _FAULTS]


def _is_prose(row: list[str]) -> bool:
    return any(len(split_heading(cell)[0].split()) > 2 or ": " in cell or is_value(cell) for cell in row)


def _hits(row: list[str], wanted: set[str]) -> int:
    return len(wanted & {loose(name) for cell in row for name in (cell, split_heading(cell)[0])})


def _find_header(top: list[list[str]], lines: list[int], shape: _Shape, wanted: set[str]) -> tuple[int | None, int]:
    """Return the index of the row of headings, if there is one, and that of the first row after the titles."""

    def is_note(index: int) -> bool:  # such as "Hub height,90,,,", above the headings
        short = _is_name(top[index][0]) and len(trimmed(top[index])) == 2 < shape.width
        return short and not any(map(shape.is_heading, top[:index])) and any(map(shape.is_heading, top[index:][:30]))

    first = next((index for index, row in enumerate(top) if shape.is_data(row) and not is_note(index)), len(top))

    def rank(index: int) -> tuple[int, bool, bool, int]:
        hits, fits = _hits(top[index], wanted), shape.fits(top[index])
        return hits if fits or (not shape.aligned and hits > 1) else 0, fits, not shape.is_units(top[index]), index

    hits, *_, head = max(map(rank, range(min(first + 1, len(top)))))
    if hits:
        return head, head + 1
    headings = [index for index in range(first) if shape.is_heading(top[index])]
    if headings and not shape.valued:
        return headings[0], headings[0] + 1
    if not any(len(set(top[index]) - {""}) >= shape.width for index in headings):
        for index in range(max(first - 2, 0), min(first + 1, len(top))):
            if shape.is_grid_heading(top[index]):
                return index, index + 1
    if headings:
        # Of two rows of words the upper holds the headings, unless it is clearly a title: the lower may be damaged.
        head = headings.pop()
        for above in reversed(headings):
            distinct = len(set(trimmed(top[head]))) == len(trimmed(top[head]))
            titled = distinct and (_is_prose(top[above]) or lines[above + 1] > lines[above] + 1)
            if titled and not shape.is_units(top[head]):
                break
            head = above
        return head, head + 1
    first = next((index for index in range(first) if not shape.is_title(top[index])), first)
    above_data = trimmed(top[first - 1]) if first else []
    if len(above_data) > 1 and not shape.aligned and not _is_prose(above_data):
        return first - 1, first  # more or fewer headings than cells, which is refused
    return None, first


def _commented_header(comments: list[str], shape: _Shape, wanted: set[str]) -> tuple[list[str], list[str]]:
    """Return the headings and units in the last ``#`` rows above the data, where programs often write them."""
    rows = [cells_of(row.lstrip("# \0" if shape.aligned else "# ")) for row in comments[-3:]]
    rows = [[row[0] or "#", *row[1:]] for row in rows]
    named = [row for row in rows if shape.fits(row) and _hits(row, wanted)] or [
        row for row in rows if shape.is_heading(row) and not shape.is_units(row) and not _is_prose(row)
    ]
    if not named:
        return [], []
    return named[-1], rows[-1] if rows[-1] is not named[-1] and shape.is_units(rows[-1]) else []


def _body(header: list[str], units: list[str], rows: list[str], lines: list[int], shape: _Shape) -> Layout:
    """Check that each row has one cell per column."""
    if not rows:
        raise InputError("it has no rows of data; check that it is the right file, and complete")
    counts = [row.count(JOINT) + 1 for row in rows]
    if header:
        width = max(len(trimmed(header)), min(len(header), shape.width))
    else:
        usual = (row for row, count in zip(rows, counts, strict=True) if count == shape.cells)
        width = max((row.rstrip("\0 ").count(JOINT) + 1 for row in usual), default=shape.width)
    for row, count, line in zip(rows, counts, lines, strict=True):
        if count == width == shape.cells:
            continue
        used = row.rstrip("\0 \t").count(JOINT) + 1
        # Among rows with trailing separators, one that lost a cell still has enough of them.
        if used != width and not (used < width <= count == shape.cells):
            found = used if used > width or count == width else count
            remedy = "complete or remove the row, which may be cut off"
            if DAMAGED in row:
                remedy = "remove the row, which is damaged by NUL bytes"
            elif found > width:
                remedy = "put quotes around cells that hold the separator"
            cells = "1 cell" if found == 1 else f"{found} cells"
            raise InputError(f"line {line} has {cells} where the table has {width}; {remedy}")
    if len(trimmed(units)) > width or (shape.aligned and units and len(units) != width):
        raise InputError(f"the row of units above line {lines[0]} does not fit the {width} columns; give one for each")
    units = (units + [""] * width)[:width]
    return Layout(header=header[:width], units=units, rows=rows, lines=lines, cells=shape.cells)
