"""The rows of a table below its headings, from which columns are taken."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife.io.tables.dates import Stamps
from otwindlife.io.tables.separators import JOINT, cells_of, spread


class Labels(NamedTuple):
    """A column of text: its distinct cells in the order of their first rows, and each row's place among them."""

    names: list[str]
    codes: NDArray[np.int32]

    def cells(self) -> list[str]:
        """Return the cell of each row."""
        return np.array(self.names, dtype=object)[self.codes].tolist()


@dataclass(eq=False)
class Body:
    """Rows that are held as text. Columns count from 0.

    The body of a long table holds only some of its rows, the first ones among them, and has quick ways to whole
    columns. A quick way gives None in any doubt. The cells are then read as text, so that results and refusals are
    those of a short table.
    """

    rows: list[str]
    lines: NDArray[np.int64]

    def first(self, index: int, count: int) -> list[str]:
        """Return a column's first cells."""
        return [row.split(JOINT, index + 1)[index].strip() for row in self.rows[:count]]

    def sample(self) -> list[list[str]]:
        """Return the cells of some rows from all over the table."""
        return [cells_of(row) for row in spread(self.rows, 200)]

    def text(self, index: int) -> list[str]:
        """Return a column's cells."""
        return self.first(index, len(self.rows))

    def labels(self, index: int) -> Labels:
        """Return a column's distinct cells, and which of them each row has."""
        places: dict[str, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in self.text(index)]
        return Labels(list(places), np.array(codes, dtype=np.int32))

    def plan(self, indices: Collection[int]) -> None:
        """Note columns that will be asked for."""

    def quick_numbers(self, index: int) -> Array | None:
        """Return a column's numbers, with NaN for gaps."""
        return None

    def quick_times(self, index: int) -> Stamps | NDArray[np.datetime64] | None:
        """Return a column's times."""
        return None
