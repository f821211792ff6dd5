"""One axis of a sketch: its limits, its ticks, and where a value lies on it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass
class Scale:
    """An axis. Limits that are not set follow the values that it has seen."""

    label: str = ""
    log: bool = False
    whole: bool = False
    """Whether the ticks are whole numbers."""
    start: float | None = None
    end: float | None = None
    margin: float = 0.05
    bins: int = 8
    named: dict[float, str] | None = None
    """Ticks that are given, with their labels."""
    seen: list[Array] = field(default_factory=list)
    bases: list[float] = field(default_factory=list)
    """Where bars start. The margin does not go beyond them."""

    def set_major_formatter(self, _: str) -> None:
        """Do nothing: numbers are always written in full."""

    def limit(self, start: float | None, end: float | None) -> None:
        """Fix both ends. One that is None stays where it is now."""
        now = self.limits()
        self.start, self.end = float(now[0] if start is None else start), float(now[1] if end is None else end)

    def limits(self) -> tuple[float, float]:
        """Return the values at both ends, which always differ."""
        if self.start is not None and self.end is not None:
            if not np.isfinite(self._along([self.start, self.end])).all():
                raise NotImplementedError("limits that are not on the axis")
            return (self.start, self.end) if self.start != self.end else self._around(*self._along([self.end] * 2))
        values = self._along(np.concatenate([[], *self.seen]))
        values = values[np.isfinite(values)]
        start, end = self._around(values.min(), values.max()) if values.size else self._around(0, 1)
        if values.size and not self.log and values.min() < values.max():
            start = values.min() if values.min() in self.bases else start
            end = values.max() if values.max() in self.bases else end
        return float(start), float(end)

    def _around(self, low: float, high: float) -> tuple[float, float]:
        flat = high - low <= 1e-9 * max(abs(low), abs(high))
        room = 0.05 * (abs(low) or 1) if flat else self.margin * (high - low)
        return (10 ** (low - room), 10 ** (high + room)) if self.log else (low - room, high + room)

    def _along(self, values: ArrayLike) -> Array:
        numbers = np.asarray(values, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(numbers) if self.log else numbers

    def share(self, values: ArrayLike) -> Array:
        """Return where values lie: 0 at the start, and 1 at the end."""
        start, end = self._along(self.limits())
        return (self._along(values) - start) / (end - start)

    def ticks(self, most: int | None = None) -> dict[float, str]:
        """Return the ticks within the limits, with their labels."""
        low, high = sorted(self.limits())
        if self.named is not None:
            return {place: text for place, text in self.named.items() if low <= place <= high}
        bins = min(self.bins, most or self.bins)
        if self.log:
            powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
            if len(powers) > 1:
                shown = powers[:: math.ceil(len(powers) / (bins + 1))]
                return {10.0**power: "10" + str(power).translate(_RAISED) for power in shown}
            places = [digit * 10.0**power for power in range(powers.start - 1, powers.stop) for digit in (1, 2, 5)]
            if len(places := [place for place in places if low <= place <= high]) > 1:
                return {place: f"{place:,.10g}" for place in places}
        size = 10.0 ** math.floor(math.log10((high - low) / bins))
        step = next(size * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (size * factor) <= bins)
        step = max(step, 1.0) if self.whole else step
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
        spec = f",.{decimals}f" if decimals < 7 and max(-low, high) < 1e13 else ".10g"
        return {count * step: format(count * step, spec).replace("-", "−") for count in counts}
