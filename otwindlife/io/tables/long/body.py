"""The body of a long text table. Pandas parses the wanted columns, a block of lines at a time."""

import io
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.tables.body import Body, Labels
from otwindlife.io.tables.dates import Stamps, is_date
from otwindlife.io.tables.long.columns import LONGEST, LabelColumn, NumberColumn, TimeColumn
from otwindlife.io.tables.long.scan import Positions, Scan
from otwindlife.io.tables.numerals import GAPS, shown_mark
from otwindlife.io.tables.separators import JOINT

_GAPS = sorted({form for gap in GAPS for form in (gap, gap.upper(), gap.title())} | {"NaN", "-NaN"})

_CHANGED = "the file changed while it was read; read a copy of it"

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
    _marked_gaps: bool = False  # whether a gap was written as a word or a space. Looking for those takes time

    def text(self, index: int) -> list[str]:
        return self.labels(index).cells()

    def labels(self, index: int) -> Labels:
        if not isinstance(self._parsed.get(index), LabelColumn):
            self._parse({index: LabelColumn(self.lines.size)})
        column = self._parsed[index]
        assert isinstance(column, LabelColumn)
        codes = column.codes.view()
        codes.flags.writeable = False
        return Labels(list(column.places), codes)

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
        for block, starts in self._clean_blocks():
            rows = slice(done, done + starts.size)
            done = rows.stop
            self._fill({index: column for index, column in columns.items() if column.sound}, rows, block, starts, mark)
        self._parsed |= columns

    def _fill(self, columns: dict[int, _Column], rows: slice, block: bytes, starts: Positions, mark: str) -> None:
        others: dict[int, LabelColumn | NumberColumn] = {}
        for index, column in columns.items():
            if isinstance(column, TimeColumn):
                column.sound = column.fill(rows, self._letters(block, index, starts))
            else:
                others[index] = column
        if not others:
            return
        cells = dict(self._frame(others, block, mark).items())
        numeric = (index for index, column in others.items() if isinstance(column, NumberColumn))
        if not self._marked_gaps and any(cells[index].dtype.kind not in "if" for index in numeric):
            self._marked_gaps = True
            cells = dict(self._frame(others, block, mark).items())
        for index, column in others.items():
            if len(cells[index]) != rows.stop - rows.start:
                raise InputError(_CHANGED)
            column.sound = column.fill(rows, cells[index])

    def _frame(self, others: dict[int, LabelColumn | NumberColumn], block: bytes, mark: str) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(block),
            sep=self.separator,
            header=None,
            names=range(self.scan.layout.cells),
            index_col=False,
            usecols=list(others),
            # Asked for floats, pandas would also take True and False.
            dtype={index: object for index, column in others.items() if isinstance(column, LabelColumn)},
            na_values={
                index: _GAPS if self._marked_gaps else [""]
                for index, column in others.items()
                if isinstance(column, NumberColumn)
            },
            keep_default_na=False,
            decimal=mark,
            skipinitialspace=self._marked_gaps,
            skip_blank_lines=False,
            low_memory=False,
        )

    def _letters(self, block: bytes, index: int, line_starts: Positions) -> NDArray[np.uint8]:
        """Return the bytes of a column's cells, one row each. Pandas would spend most of its time making strings."""
        data, count = np.frombuffer(block + bytes(LONGEST), np.uint8), line_starts.size
        if index == 0 and (size := block.find(self.separator.encode(), 0, LONGEST)) > 0 and b'"' not in block:
            # The usual first column, all of one width, is found without a search for every separator.
            letters = _windows(data, line_starts, size)
            separator = ord(self.separator)
            if (data[line_starts + size] == separator).all() and not (letters == separator).any():
                return letters
        ends = np.flatnonzero((data == ord(self.separator)) | (data == ord("\n")))
        width = self.scan.layout.cells
        if ends.size != count * width:  # some separators stand between quotes
            ends = ends[np.searchsorted(np.flatnonzero(data == ord('"')), ends) % 2 == 0]
        if ends.size != count * width:
            raise InputError(_CHANGED)
        starts = ends[index - 1 :: width] + 1 if index else np.append(0, ends[width - 1 : -1 : width] + 1)
        quoted = data[starts] == ord('"')
        sizes = np.where(quoted, ends[index::width] - starts - 2, ends[index::width] - starts)
        longest = int(np.clip(sizes.max(), 1, LONGEST))
        letters = _windows(data, starts + quoted, longest)
        if sizes.min() < longest:
            letters[np.arange(longest) >= sizes[:, None]] = 0
        return letters

    def _clean_blocks(self) -> Iterator[tuple[bytes, Positions]]:
        """Yield the rows of data alone, and where each starts. Those that the first pass split are made regular."""
        known = dict(zip(self.scan.layout.lines, self.rows, strict=True))
        count = 0
        for text, stored in zip_longest(self.blocks(), self.scan.sizes):
            if text is None or stored is None:
                raise InputError(_CHANGED)
            block, sizes = (text if text.endswith("\n") else text + "\n").encode(), stored.astype(np.intp)
            ends = np.cumsum(sizes)
            if ends[-1] != len(block) or (np.frombuffer(block, np.uint8)[ends - 1] != ord("\n")).any():
                raise InputError(_CHANGED)
            pieces, position = [], 0
            for line in _between(self.scan.handled, count, count + ends.size).tolist():
                at = line - count - 1
                pieces.append(block[position : ends[at] - sizes[at]])
                pieces.append(self._regular(known[line]) if line in known else b"")
                position, sizes[at] = ends[at], len(pieces[-1])
            count += ends.size
            if pieces:
                block, sizes = b"".join([*pieces, block[position:]]), sizes[sizes > 0]
                ends = np.cumsum(sizes)
            if block:
                yield block, ends - sizes

    def _regular(self, row: str) -> bytes:
        cells, width = row.split(JOINT), self.scan.layout.cells
        if '"' in row or self.separator in row:
            cells = ['"' + cell.strip().replace('"', '""') + '"' for cell in cells]
        return (self.separator.join((cells + [""] * width)[:width]) + "\n").encode()


def _windows(data: NDArray[np.uint8], starts: Positions, size: int) -> NDArray[np.uint8]:
    """Return `size` bytes from each start, one row each. They are copied as one item, which is quicker."""
    items = np.lib.stride_tricks.sliding_window_view(data, size).view(f"V{size}")[:, 0]
    return items[starts].view(np.uint8).reshape(-1, size)


def _between(rising: NDArray[np.int64], above: int, most: int) -> NDArray[np.int64]:
    start, stop = np.searchsorted(rising, [above, most], side="right")
    return rising[start:stop]
