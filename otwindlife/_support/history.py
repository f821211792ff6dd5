"""Something that changes in steps over a structure's life: its wind, its loads or its rate of damage."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array

Value = TypeVar("Value")
Other = TypeVar("Other")
Past = Sequence[tuple[float, Value]]
"""(years, value) for each period from commissioning to the present age."""


@dataclass(frozen=True, eq=False)
class History(Generic[Value]):
    """The periods of the `past`, and then the `last` value, which goes on."""

    past: Past[Value]
    last: Value

    @classmethod
    def of(cls, usual: Value, future: Value | None, age: float, past: Past[Value] = ()) -> "History[Value]":
        """Return `usual` for life, except where `past` gives the years up to `age`, or `future` those after it."""
        if future is None:
            return cls(past, usual)
        return cls(past or [(age, usual)], future)

    @property
    def change(self) -> float | None:
        """The time from which the last value holds, if there was another before it."""
        return round(math.fsum(years for years, _ in self.past), 9) if self.past else None

    def map(self, function: Callable[[Value], Other]) -> "History[Other]":
        """Return the history of a function of the values. A value that occurs twice is worked out once."""
        distinct = {id(value): value for _, value in (*self.past, (0, self.last))}
        found = {key: function(value) for key, value in distinct.items()}
        return History([(years, found[id(value)]) for years, value in self.past], found[id(self.last)])

    def total(self: "History[Any]", years: ArrayLike) -> Array:
        """Return the sum of yearly rates over the first `years`. The rates and the years broadcast."""
        left, total = np.asarray(years, dtype=float), 0.0
        for length, rate in self.past:
            spent = np.minimum(left, length)
            left, total = left - spent, total + rate * spent
        return total + self.last * left

    def time_of(self: "History[float]", amount: float) -> float:
        """Return the time at which the sum of yearly rates reaches `amount`."""
        time = 0.0
        for length, rate in self.past:
            if rate * length >= amount:
                return time + amount / rate
            time, amount = time + length, amount - rate * length
        return time + amount / self.last if self.last else math.inf
