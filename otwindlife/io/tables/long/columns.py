"""Columns of a long table, filled a block at a time. `fill` returns False for cells that need a closer look."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from otwindlife.io.tables.dates import Stamps, read_clock, split_stamp
from otwindlife.io.tables.long.scan import is_digit

LONGEST = 64
"""Bytes that no timestamp reaches."""

_ISO = re.compile(rb"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?")


class NumberColumn:
    """Plain numbers with a known decimal mark, and gaps."""

    def __init__(self, size: int, mark: str) -> None:
        self.values, self.mark, self.sound = np.empty(size), mark, True

    def fill(self, rows: slice, cells: pd.Series) -> bool:
        """Take the numbers of one block."""
        if cells.dtype.kind not in "if":
            return False
        self.values[rows] = cells.to_numpy()
        return not np.isinf(self.values[rows]).any()


class LabelColumn:
    """Any cells, as text."""

    def __init__(self, size: int) -> None:
        self.places: dict[str, int] = {}
        self.codes, self.sound = np.empty(size, np.int32), True

    def fill(self, rows: slice, cells: pd.Series) -> bool:
        """Take the cells of one block."""
        codes, names = pd.factorize(cells.to_numpy())
        self.codes[rows] = np.array([self.places.setdefault(name.strip(), len(self.places)) for name in names])[codes]
        return True


class TimeColumn:
    """Timestamps. Each distinct date and each distinct time of day is read once, as in a short table."""

    def __init__(self, size: int) -> None:
        self.dates: dict[str, int] = {}
        self._iso_places: dict[int, int] = {}
        self.zones: set[bool] = set()
        self.which, self.ticks, self.sound = np.empty(size, np.int32), np.empty(size, np.int64), True

    def stamps(self) -> Stamps:
        """Return the column."""
        return Stamps(list(self.dates), self.which, self.ticks)

    def fill(self, rows: slice, letters: NDArray[np.uint8]) -> bool:
        """Take the timestamps of one block: the bytes of each in a row, filled up with zeros."""
        if letters.shape[1] >= LONGEST:
            return False
        if _ISO.fullmatch(letters[0].tobytes()) and self._fill_iso(rows, letters):
            return len(self.zones) == 1
        # Cells that differ only in their digits have their date in the same place.
        shapes, examples = _distinct(letters * ~is_digit(letters) + (letters > 0))
        for shape, parts in enumerate(_split(letters[examples])):
            if parts is None:
                return False
            date, _ = parts
            cut = letters[examples[shape]].tobytes().index(date.encode()) + len(date.encode())
            members = np.flatnonzero(shapes == shape)
            if not self._fill_alike(rows.start + members, np.take(letters, members, axis=0), cut):
                return False
        return len(self.zones) == 1

    def _fill_iso(self, rows: slice, letters: NDArray[np.uint8]) -> bool:
        """Take timestamps that are all written like 2024-03-31 14:50, by their digits. Return False if they are not."""
        places = np.ascontiguousarray(letters.T)
        numeric = is_digit(letters[0])
        digits = places[numeric] - np.uint8(ord("0"))
        if digits.max() > 9 or (places[~numeric] != letters[0, ~numeric, None]).any():
            return False
        century, year, month, day, hour, *rest = (10 * digits[::2] + digits[1::2]).astype(np.int32)
        if hour.max() > 23 or max(one.max() for one in rest) > 59:
            return False
        numbers = ((century * 100 + year) * 100 + month) * 100 + day
        firsts = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))  # most records share the last date
        codes, days = pd.factorize(numbers[firsts])
        for one in (one for one in days.tolist() if one not in self._iso_places):
            date = f"{one // 10_000:04}-{one // 100 % 100:02}-{one % 100:02}"
            self._iso_places[one] = self.dates.setdefault(date, len(self.dates))
        known = np.array([self._iso_places[one] for one in days.tolist()], np.int32)
        self.which[rows] = known[codes].repeat(np.diff(firsts, append=numbers.size))
        np.multiply(3600 * hour + 60 * rest[0] + sum(rest[1:]), np.int64(10**6), out=self.ticks[rows], dtype=np.int64)
        self.zones.add(False)
        return True

    def _fill_alike(self, rows: NDArray[np.intp], letters: NDArray[np.uint8], cut: int) -> bool:
        """Take timestamps whose dates end at byte `cut`."""
        date_codes, date_examples = _distinct(letters[:, :cut])
        clock_codes, clock_examples = _distinct(letters[:, cut:])
        dates = _split(letters[date_examples])
        clocks = [parts and read_clock(parts[1]) for parts in _split(letters[clock_examples])]
        places = [self.dates.setdefault(parts[0], len(self.dates)) for parts in dates if parts]
        known = [clock for clock in clocks if clock]
        if len(places) < len(dates) or len(known) < len(clocks):
            return False
        self.which[rows] = np.array(places)[date_codes]
        self.ticks[rows] = np.array([ticks for ticks, _ in known])[clock_codes]
        self.zones.update(zoned for _, zoned in known)
        return True


def _split(letters: NDArray[np.uint8]) -> list[tuple[str, str | None] | None]:
    return [split_stamp(cell.decode().strip()) for cell in letters.view(f"S{letters.shape[1]}").ravel().tolist()]


def _distinct(letters: NDArray[np.uint8]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return a number for each row that only equal rows share, and one row for each number."""
    size, width = letters.shape
    padded = np.zeros((size, -(-width // 8) * 8), np.uint8)
    padded[:, :width] = letters
    codes = np.zeros(size, np.intp)
    for word in padded.view(np.uint64).T:
        if (word != word[0]).any():
            own, values = pd.factorize(word)
            codes = pd.factorize(codes * len(values) + own)[0] if codes.any() else own
    examples = np.empty(codes.max() + 1, np.intp)
    examples[codes] = np.arange(size)
    return codes, examples
