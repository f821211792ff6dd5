"""The runs of one wind speed as levels of turbulence, and the power laws of σu that join the levels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.loads.run import Run
from otwindlife.loads.spectrum import SECONDS_PER_YEAR, Grouped, Slopes, scale_between

SAME_LEVEL = 1.03
"""Runs whose σu differ by a smaller factor are seeds of one level."""


@dataclass(frozen=True, eq=False)
class Level:
    """The runs of one wind speed and turbulence level. Their damage is matched at two `slopes`."""

    runs: list[Run]
    slopes: Slopes

    @cached_property
    def _shares(self) -> list[float]:
        weights = [run.duration if run.weight is None else run.weight for run in self.runs]
        return [weight / math.fsum(weights) for weight in weights]

    def mean(self, quantity: Callable[[Run], float]) -> float:
        """Return the mean over the runs, by their share of the time."""
        return sum(quantity(run) * share for run, share in zip(self.runs, self._shares, strict=True))

    @cached_property
    def sigma(self) -> float:
        """The level's σu."""
        return self.mean(lambda run: run.sigma_u**4) ** 0.25

    @cached_property
    def moments(self) -> tuple[float, float]:
        """Σ n·range^m per second, at the two slopes."""
        low, high = self.slopes
        return self.mean(lambda run: run.moment(low)), self.mean(lambda run: run.moment(high))

    @cached_property
    def annual(self) -> Grouped:
        """The cycles of a year at this level."""
        return grouped(
            self.runs, [s * SECONDS_PER_YEAR / run.duration for run, s in zip(self.runs, self._shares, strict=True)]
        )

    def scales(self, other: "Level") -> Array | None:
        """Return the logarithms of the factors on ranges and on counts that give `other`, if both have cycles."""
        if min(*self.moments, *other.moments) == 0:
            return None
        return np.array(scale_between(self.moments, other.moments, self.slopes))

    def powers(self, other: "Level") -> Array:
        """Return the powers of σu with which ranges and counts change from this level to `other`."""
        scales = None if other is self else self.scales(other)
        return np.array([1.0, 0.0]) if scales is None else scales / math.log(other.sigma / self.sigma)


def grouped(runs: Sequence[Run], repeats: Sequence[float]) -> Grouped:
    """Return the cycles of runs that each repeat a number of times."""
    ranges = np.concatenate([run.ranges for run in runs])
    counts = np.concatenate([run.counts.astype(float) * times for run, times in zip(runs, repeats, strict=True)])
    return Grouped.of(ranges, counts * (ranges > 1e-4 * ranges.max(initial=0)))


def levels_of(runs: Sequence[Run], slopes: Slopes) -> list[Level]:
    """Sort the runs of one wind speed into rising levels."""
    levels: list[list[Run]] = []
    for run in sorted(runs, key=lambda run: run.sigma_u):
        if levels and run.sigma_u < SAME_LEVEL * levels[-1][-1].sigma_u:
            levels[-1].append(run)
        else:
            levels.append([run])
    return [Level(level, slopes) for level in levels]


def power_laws(levels: list[Level]) -> Array:
    """Return the two powers below the first level, between each two, and above the last."""
    inner = [low.powers(high) for low, high in pairwise(levels)]
    return np.array([_outer_powers(levels), *inner, _outer_powers(levels[::-1])])


def _outer_powers(levels: list[Level]) -> Array:
    """Return the power laws that continue beyond ``levels[0]``."""
    outer = levels[0]
    # Levels close together give the power of their noise, so look for one at least 10 % away.
    other = next((level for level in levels if abs(math.log(level.sigma / outer.sigma)) > 0.1), outer)
    ranges, counts = powers = outer.powers(other)
    return (
        powers if np.mean(outer.slopes) * ranges + counts > 0 else np.zeros(2)
    )  # more turbulence is never less damage
