"""The one reader of tables: time series, Markov tables, tables of runs, layouts and wind records."""

import numbers
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.io.tables.body import Body, Labels
from otwindlife.io.tables.dates import Stamps, has_clock, is_clock, is_date, parse_times, read_clock, settle_dates
from otwindlife.io.tables.formats import Found, find_table
from otwindlife.io.tables.headings import loose, split_heading
from otwindlife.io.tables.numerals import parse_numbers
from otwindlife.io.tables.separators import JOINT, cells_of

# Units rows of database exports hold these where a quantity has no unit.
_NO_UNIT = re.compile(r"[-–]*|<(?:blank|empty|none|no units?\b.*)>|no ?units?|unitless|dimensionless", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Delimited:
    """A table whose columns are converted when they are asked for, by name or by number from 1.

    Attributes
    ----------
    path : Path
    header : tuple of str
        The headings as written. Empty if the file has none.
    names : tuple of str
        One per column: the heading without its unit, or "".
    units : tuple of str
        One per column, from the row of units or else from the heading, or "".
    lines : array of int
        The line of each data row, from 1. In a workbook or a Parquet file it is the row.
    """

    path: Path
    header: tuple[str, ...]
    names: tuple[str, ...]
    units: tuple[str, ...]
    lines: NDArray[np.int64] = field(repr=False)
    _found: Found = field(repr=False)
    _decimal: str | None = field(repr=False)
    _read: set[int] = field(default_factory=set, repr=False)

    def __len__(self) -> int:
        return self.lines.size

    @property
    def title(self) -> str:
        """All text above the data."""
        return " ".join(row.replace(JOINT, " ") for _, row in self._found.layout.above)

    @property
    def open_ended(self) -> bool:
        """Whether this is text without a final line break, whose last cell may be cut off."""
        return self._found.open_ended

    @property
    def _body(self) -> Body:
        return self._found.body

    def has(self, name: str) -> bool:
        """Return whether some column has this name."""
        return bool(self._matches(name))

    def find(self, column: str | int) -> int:
        """Return the position from 0, in `names` and `units`, of a column given by name or by number from 1.

        A name matches with or without its unit, whatever its letter case, spaces and underscores. Digits that
        are no column's name count as a number.
        """
        matches = self._matches(column) if isinstance(column, str) else []
        if len(matches) == 1:
            return matches[0]
        if matches:
            listed = ", ".join(f"{index + 1} ({self.header[index]})" for index in matches)
            raise InputError(f"{self.path} has several columns named {column!r}; give the number of one: {listed}")
        number = int(column) if isinstance(column, str) and re.fullmatch(r" *\d{1,9} *", column) else column
        if isinstance(number, numbers.Integral) and not isinstance(number, bool) and 1 <= number <= len(self.names):
            return int(number) - 1
        remedy = f"It has no headings, so give a number from 1 to {len(self.names)}"
        if self.header:
            remedy = checks.suggest(str(column), [f"{name} ({at})" for at, name in enumerate(self.names, start=1)])
        raise InputError(f"{self.path} has no column {column!r}. {remedy}")

    def heading_unit(self, column: str | int) -> str:
        """Return what a column's heading has in brackets. In `units`, a row of units takes its place."""
        return split_heading(self.header[self.find(column)])[1] if self.header else ""

    def unused(self) -> list[str]:
        """Return the headings of the columns that were never read. Looking with `first` does not count."""
        return [heading for index, heading in enumerate(self.header) if heading and index not in self._read]

    def plan(self, columns: Iterable[str | int]) -> None:
        """Name columns that will be read, so that a long table gives them all in one pass. Ask for each only once."""
        indices = {self.find(column) for column in columns}
        self._body.plan(indices | {index + 1 for index in indices if self._has_clock_beside(index)})

    def first(self, column: str | int, count: int = 1) -> list[str]:
        """Return a column's first `count` cells, at most 200, to see what it holds."""
        return self._body.first(self.find(column), min(count, 200))

    def text(self, column: str | int) -> list[str]:
        """Return a column's cells, without padding and quotes."""
        with self._reading(column) as index:
            return self._body.text(index)

    def labels(self, column: str | int) -> Labels:
        """Return a column's distinct cells as `names`, and each row's place among them as `codes`."""
        with self._reading(column) as index:
            return self._body.labels(index)

    def numbers(self, column: str | int, *, gaps: bool = False) -> Array:
        """Return a column's numbers. With `gaps`, empty cells and markers such as NaN and #N/A give NaN."""
        with self._reading(column) as index:
            values = self._body.quick_numbers(index)
            if values is not None and (gaps or not np.isnan(values).any()):
                return values
            cells, codes = self._body.labels(index)
            if self.units[index] == "%":
                cells = [cell.removesuffix("%").rstrip() for cell in cells]
            first_rows = np.searchsorted(np.maximum.accumulate(codes), np.arange(len(cells), dtype=codes.dtype))
            return self._parse(cells, self.lines[first_rows], gaps)[codes]

    def heading_numbers(self) -> Array:
        """Return the numbers that head the columns of a matrix, from the second column on."""
        line = max((line for line, row in self._found.layout.above if self.header[-1] in row), default=1)
        with located(self.path):
            return self._parse(self.header[1:], np.full(len(self.header), line), gaps=False)

    def times(self, column: str | int, *, day_first: bool | None = None) -> NDArray[np.datetime64]:
        """Return a column's dates and times, in UTC where they have a zone offset.

        A column of dates alone takes its times of day from the next column, if that holds them. The order of
        day and month is found from the whole column unless `day_first` gives it.
        """
        self.plan([column])
        with self._reading(column) as index:
            beside = self._has_clock_beside(index)
            quick = self._body.quick_times(index)
            if beside:
                self._read.add(index + 1)
                quick = _with_clocks(quick, self._body.labels(index + 1))
            if isinstance(quick, np.ndarray):
                return quick
            if quick is not None:
                with suppress(InputError):  # the refusal comes below, with its line and its cell
                    return settle_dates(quick, day_first, lambda row, reason: InputError(reason))
            cells = self._body.text(index)
            if beside:
                cells = [f"{date} {clock}" for date, clock in zip(cells, self._body.text(index + 1), strict=True)]
            return parse_times(cells, self.lines, day_first)

    def _has_clock_beside(self, index: int) -> bool:
        if index + 1 == len(self.names) or not is_clock(self._body.first(index + 1, 1)[0]):
            return False
        dates = self._body.first(index, 9)
        return is_date(dates[0]) and not any(map(has_clock, dates))

    def _parse(self, cells: Sequence[str], lines: NDArray[np.int64], gaps: bool) -> Array:
        def neighbours() -> Iterator[str]:
            for row in self._body.sample():
                yield from row

        return parse_numbers(
            cells, lines, gaps=gaps, decimal=self._decimal, separator=self._found.separator, neighbours=neighbours()
        )

    @contextmanager
    def _reading(self, column: str | int) -> Iterator[int]:
        """Yield a column's position, note that it is read, and name it in any error."""
        index = self.find(column)
        self._read.add(index)
        with located(f"{self.path}, column {repr(self.names[index]) if self.names[index] else index + 1}"):
            yield index

    def _matches(self, name: str) -> list[int]:
        spellings = [
            (heading, bare, f"{bare}[{unit}]", f"{bare}({unit})")
            for heading, bare, unit in zip(self.header, self.names, self.units, strict=False)
        ]
        for key in (checks.fold, loose):
            found = [index for index, forms in enumerate(spellings) if key(name) and key(name) in map(key, forms)]
            if found:
                return found
        return []


def read_delimited(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] = (),
    decimal: str | None = None,
    member: str | None = None,
    sheet: str | None = None,
) -> Delimited:
    """Read a table from delimited text, an xlsx workbook or a Parquet file, which may be packed with gzip or zip.

    Parameters
    ----------
    path : path
    columns : sequence of str or int
        The columns that the caller will read. They need not be present. Names help to tell the headings from
        titles, and the right sheet from others. A long table gives these columns in one pass.
    decimal : {".", ",", None}
        The decimal mark, for a file whose numbers leave it open.
    member, sheet : str, optional
        The file in a zip archive and the sheet of a workbook, where there are several.

    Raises
    ------
    InputError
        If the file holds no table, or a row has too few or too many cells.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}; give '.' or ','")
    expected = [name for name in columns if isinstance(name, str)]
    found = find_table(path, expected=expected, decimal=decimal, member=member, sheet=sheet)
    layout = found.layout
    headings = [split_heading(cell) for cell in layout.header or [""] * len(layout.units)]
    top = zip(*map(cells_of, layout.rows[:200]), strict=False)
    found.body.lines.flags.writeable = False
    table = Delimited(
        path=Path(path),
        header=tuple(layout.header),
        names=tuple(name for name, _ in headings),
        units=tuple(map(_unit, layout.units, [unit for _, unit in headings], top)),
        lines=found.body.lines,
        _found=found,
        _decimal=decimal,
    )
    table.plan(column for column in columns if _names_one(table, column))
    return table


def _names_one(table: Delimited, column: str | int) -> bool:
    try:
        return table.find(column) >= 0
    except InputError:
        return False


def _unit(below: str, in_heading: str, cells: Sequence[str]) -> str:
    """Return a column's unit. A dash in the row of units does not hide the unit in the heading."""
    below = re.sub(r"^[\[(](.*)[\])]$", r"\1", below).strip()
    if not _NO_UNIT.fullmatch(below):
        return below
    numbers = [cell for cell in cells if re.search(r"\d", cell[:20])]
    return in_heading or ("%" if numbers and all(cell.endswith("%") for cell in numbers) else "")


def _with_clocks(dates: Stamps | NDArray[np.datetime64] | None, clocks: Labels) -> Stamps | None:
    """Add a column of times of day to one of dates alone. Return None in any doubt."""
    known = [clock for cell in clocks.names if is_clock(cell) and (clock := read_clock(cell))]
    if not isinstance(dates, Stamps) or dates.ticks.any() or len(known) < len(clocks.names):
        return None
    ticks, zoned = zip(*known, strict=True)
    return dates._replace(ticks=np.array(ticks)[clocks.codes]) if len(set(zoned)) == 1 else None
