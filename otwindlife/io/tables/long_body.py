"""The body of a long text table. Pandas parses the wanted columns, a block of lines at a time."""

import io
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.tables.body import Body, Labels
from otwindlife.io.tables.dates import Stamps, is_date
from otwindlife.io.tables.long_columns import LabelColumn, NumberColumn, TimeColumn
from otwindlife.io.tables.long_scan import Scan, line_bounds
from otwindlife.io.tables.numerals import GAPS, shown_mark
from otwindlife.io.tables.separators import cells_of

_GAPS = sorted({form for gap in GAPS for form in (gap, gap.upper(), gap.title())} | {"NaN", "-NaN"})

_Column = LabelColumn | NumberColumn | TimeColumn


@dataclass(eq=False)
class LongBody(Body):
    """Rows that stay in their file. `blocks` reads its text again."""

    scan: Scan
    blocks: Callable[[], Iterator[str]]
    separator: str
    decimal: str | None
    _planned: set[int] = field(default_factory=set)
    _parsed: dict[int, _Column] = field(default_factory=dict)

    def text(self, index: int) -> list[str]:
        return self.labels(index).cells()

    def labels(self, index: int) -> Labels:
        if not isinstance(self._parsed.get(index), LabelColumn):
            self._parse({index: LabelColumn(self.lines.size)})
        column = self._parsed[index]
        assert isinstance(column, LabelColumn)
        return Labels(list(column.places), column.codes.copy())

    def plan(self, indices: Collection[int]) -> None:
        self._planned.update(set(indices) - set(self._parsed))

    def quick_numbers(self, index: int) -> Array | None:
        column = self._take(index, NumberColumn)
        return column.values if column else None

    def quick_times(self, index: int) -> Stamps | None:
        column = self._take(index, TimeColumn)
        return column.stamps() if column else None

    def _take(self, index: int, kind: type) -> Any:
        """Hand a column over without keeping it, so that it is in memory only once."""
        if index not in self._parsed:
            self._parse({index: self._new_column(index)})
        column = self._parsed[index]
        return self._parsed.pop(index) if isinstance(column, kind) and column.sound else None

    def _new_column(self, index: int) -> _Column:
        cells = [row[index] for row in self.sample()]
        if is_date(cells[0]):
            return TimeColumn(self.lines.size)
        mark = shown_mark(cells)
        if mark and self.decimal in (None, mark):
            return NumberColumn(self.lines.size, mark)
        return LabelColumn(self.lines.size)

    def _parse(self, columns: dict[int, _Column]) -> None:
        """Fill these columns and the planned ones, in one pass."""
        columns = {index: self._new_column(index) for index in self._planned - set(columns)} | columns
        self._planned.clear()
        numeric = {index: column for index, column in columns.items() if isinstance(column, NumberColumn)}
        mark = next((column.mark for column in numeric.values()), ".")
        for index in [index for index, column in numeric.items() if column.mark != mark]:
            columns[index] = LabelColumn(self.lines.size)
            del numeric[index]
        done = 0
        for block in self._clean_blocks():
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=self.separator,
                header=None,
                names=range(self.scan.layout.cells),
                index_col=False,
                usecols=list(columns),
                dtype={index: column.dtype for index, column in columns.items() if index not in numeric},
                decimal=mark,
                na_values=dict.fromkeys(numeric, _GAPS),
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
            rows = slice(done, done + len(frame))
            done = rows.stop
            if done > self.lines.size:
                break
            for index, column in columns.items():
                column.sound = column.sound and column.fill(rows, frame[index])
        if done != self.lines.size:
            raise InputError("the file changed while it was read; read a copy of it")
        self._parsed |= columns

    def _clean_blocks(self) -> Iterator[bytes]:
        """Yield the rows of data alone. Those that the first pass split are written anew, in a regular form."""
        known = dict(zip(self.scan.layout.lines, self.rows, strict=True))
        count = 0
        for text in self.blocks():
            block = (text if text.endswith("\n") else text + "\n").encode()
            starts, ends = line_bounds(np.frombuffer(block, np.uint8))
            pieces, position = [], 0
            for line in _between(self.scan.handled, count, count + ends.size).tolist():
                pieces.append(block[position : starts[line - count - 1]])
                position = ends[line - count - 1] + 1
                if line in known:
                    pieces.append(self._regular(known[line]))
            count += ends.size
            if clean := b"".join([*pieces, block[position:]]):
                yield clean

    def _regular(self, row: str) -> bytes:
        cells = ['"' + cell.replace('"', '""') + '"' for cell in cells_of(row)]
        width = self.scan.layout.cells
        return (self.separator.join((cells + [""] * width)[:width]) + "\n").encode()


def _between(rising: NDArray[np.int64], above: int, most: int) -> NDArray[np.int64]:
    start, stop = np.searchsorted(rising, [above, most], side="right")
    return rising[start:stop]
