"""How much time the records of each calendar month stand for. This is where gaps are filled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array

DAY = np.timedelta64(86_400_000_000, "us")
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0])
_FEWEST_OWN = 1.0  # days of records with which a month fills its own gaps
_FEWEST_USUAL = 5.0  # days with which a month of the year stands for that month in other years


@dataclass(frozen=True, eq=False)
class Months:
    """The calendar months from the first record to the last. Lengths of time are in days."""

    number: NDArray[np.int64]
    """Counted from January 1970."""
    length: Array
    """Within the span of the records."""
    first: NDArray[np.intp]
    """The position of each month's first valid record, and then the number of records."""
    recorded: Array

    @classmethod
    def of(cls, time: NDArray[np.datetime64], step: float, start: np.datetime64, end: np.datetime64) -> "Months":
        """Sort valid records, which are in order and `step` minutes long, into the months from `start` to `end`."""
        months = np.arange(start.astype("datetime64[M]"), (end - np.timedelta64(1, "us")).astype("datetime64[M]") + 2)
        edges = np.clip(months.astype("datetime64[us]"), start, end)
        first, length = np.searchsorted(time, edges), np.diff(edges) / DAY
        return cls(months[:-1].astype(np.int64), length, first, np.minimum(np.diff(first) * step / 1440, length))

    @property
    def year(self) -> NDArray[np.int64]:
        """The calendar year of each month."""
        return self.number // 12 + 1970

    @cached_property
    def own(self) -> Array:
        """The time of each month that its own records stand for: all of it, unless they are very few."""
        return np.where(self.recorded >= np.minimum(_FEWEST_OWN, self.length / 2), self.length, self.recorded)

    @cached_property
    def unseen(self) -> NDArray[np.bool_]:
        """From January on, whether that month was hardly recorded in any year."""
        return np.bincount(self.number % 12, self.own, 12) < _FEWEST_USUAL

    @cached_property
    def _usual(self) -> Array:
        """From January on, the share that each recorded month has in that month of the mean year."""
        weights = np.where((self.number % 12 == np.arange(12)[:, None]) | self.unseen[:, None], self.own, 0)
        return weights / weights.sum(axis=1, keepdims=True)

    def mean_year(self) -> Array:
        """Return the days that each month's records stand for in the mean year."""
        return _DAYS @ self._usual

    def calendar_year(self, year: int) -> Array:
        """Return the days that each month's records stand for in one calendar year."""
        inside = self.year == year
        lacking = np.bincount(self.number[inside] % 12, (self.length - self.own)[inside], 12)
        return np.where(inside, self.own, 0) + lacking @ self._usual

    def years_in(self, year: int) -> float:
        """Return the share of a calendar year that lies within the span of the records."""
        days = (np.datetime64(f"{year + 1:04}-01-01") - np.datetime64(f"{year:04}-01-01")) / DAY
        return float(self.length[self.year == year].sum() / days)
