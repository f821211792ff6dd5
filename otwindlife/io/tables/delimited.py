"""The one reader of delimited text: time series, Markov tables, tables of runs, layouts and wind records."""

import numbers
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.io.tables.dates import has_clock, is_clock, parse_times
from otwindlife.io.tables.headings import find_layout, loose, split_heading
from otwindlife.io.tables.numerals import parse_numbers
from otwindlife.io.tables.separators import JOINT, cells_of, find_separator, split_rows, spread
from otwindlife.io.tables.text import read_text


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
        The line of each data row, from 1.
    """

    path: Path
    header: tuple[str, ...]
    names: tuple[str, ...]
    units: tuple[str, ...]
    lines: NDArray[np.int64] = field(repr=False)
    _rows: list[str] = field(repr=False)
    _separator: str = field(repr=False)
    _decimal: str | None = field(repr=False)

    def __len__(self) -> int:
        return len(self._rows)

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

    def text(self, column: str | int) -> list[str]:
        """Return a column's cells, without padding and quotes."""
        index = self.find(column)
        return [row.split(JOINT, index + 1)[index].strip() for row in self._rows]

    def first(self, column: str | int, count: int = 1) -> list[str]:
        """Return a column's first `count` cells, to see what it holds."""
        index = self.find(column)
        return [cells_of(row)[index] for row in self._rows[:count]]

    def numbers(self, column: str | int, *, gaps: bool = False) -> Array:
        """Return a column's numbers. With `gaps`, empty cells and markers such as NaN and #N/A give NaN."""
        cells = self.text(column)
        if self.units[self.find(column)] == "%":
            cells = [cell.removesuffix("%").rstrip() for cell in cells]
        neighbours = (cell for row in spread(self._rows, 200) for cell in cells_of(row))
        with located(self._place(column)):
            return parse_numbers(
                cells, self.lines, gaps=gaps, decimal=self._decimal, separator=self._separator, neighbours=neighbours
            )

    def times(self, column: str | int, *, day_first: bool | None = None) -> NDArray[np.datetime64]:
        """Return a column's dates and times, in UTC where they have a zone offset.

        A column of dates alone takes its times of day from the next column, if that holds them. The order of
        day and month is found from the whole column unless `day_first` gives it.
        """
        cells, following = self.text(column), self.find(column) + 2
        if following <= len(self.names) and is_clock(self.first(following)[0]) and not any(map(has_clock, cells[:9])):
            cells = [f"{date} {clock}" for date, clock in zip(cells, self.text(following), strict=True)]
        with located(self._place(column)):
            return parse_times(cells, self.lines, day_first)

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

    def _place(self, column: str | int) -> str:
        index = self.find(column)
        return f"{self.path}, column {repr(self.names[index]) if self.names[index] else index + 1}"


def read_delimited(
    path: str | os.PathLike[str], *, columns: Sequence[str | int] = (), decimal: str | None = None
) -> Delimited:
    """Read a table from delimited text, finding its encoding, separator, headings and units.

    Parameters
    ----------
    path : path
    columns : sequence of str
        Names that the caller expects. They help to tell the headings from titles, and need not be present.
    decimal : {".", ",", None}
        The decimal mark, for a file whose numbers leave it open.

    Raises
    ------
    InputError
        If the file holds no table, or a row has too few or too many cells.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}; give '.' or ','")
    lines = read_text(path).split("\n")
    with located(path):
        declared = re.fullmatch(r'"?sep=([\t;|,:~^])"?[;,\t ]*', lines[0], re.IGNORECASE)
        if declared:
            lines[0] = ""
        separator = declared[1] if declared else find_separator(lines, decimal)
        expected = [name for name in columns if isinstance(name, str)]
        layout = find_layout(list(split_rows(lines, separator)), expected, aligned=len(separator) > 1)
    headings = [split_heading(cell) for cell in layout.header or [""] * len(layout.units)]
    units = tuple(map(_unit, layout.units, [unit for _, unit in headings], cells_of(layout.rows[0])))
    numbered = np.array(layout.lines, dtype=np.int64)
    numbered.flags.writeable = False
    return Delimited(
        path=Path(path), header=tuple(layout.header), names=tuple(name for name, _ in headings), units=units,
        lines=numbered, _rows=layout.rows, _separator=separator, _decimal=decimal,
    )  # fmt: skip


def _unit(below: str, in_heading: str, cell: str) -> str:
    """Return a column's unit. A dash in the row of units does not hide the unit in the heading."""
    below = re.sub(r"^[\[(](.*)[\])]$", r"\1", below).strip()
    return below if below.strip("-–") else in_heading or ("%" if cell.endswith("%") else below)
