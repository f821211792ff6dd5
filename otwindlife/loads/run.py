"""One run: its conditions, and the cycles and extremes that one channel had in it."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.spectrum import HOURS_PER_YEAR
from otwindlife.wind.conditions import IDLING, PRODUCTION, check_density, check_shear

CONDITIONS = ("wind_speed", "sigma_u", "state", "seed", "shear", "density", "weight", "hours", "per_year", "place")
"""The fields of a `Run` that all its channels share, beside the duration."""
PEAK_THRESHOLD = 1.4  # standard deviations from the mean, beyond which an excursion gives a local peak


@dataclass(frozen=True, eq=False)
class Extremes:
    """The least and the largest value of a series, and its local peaks.

    Each excursion above the mean plus 1.4 standard deviations gives one of the `peaks`. Each one as far below the mean
    gives one of the `valleys`.
    """

    minimum: float
    maximum: float
    mean: float
    std: float
    peaks: Array
    valleys: Array

    @classmethod
    def of(cls, values: Array) -> "Extremes":
        """Return the extremes of a series."""
        mean, std = float(values.mean()), float(values.std())
        peaks, valleys = (sign * _peaks(sign * values, sign * mean + PEAK_THRESHOLD * std) for sign in (1, -1))
        return cls(float(values.min()), float(values.max()), mean, std, peaks=peaks, valleys=valleys)


def _peaks(values: Array, threshold: float) -> Array:
    above = values > threshold
    starts = np.flatnonzero(np.diff(above.astype(np.int8), prepend=0) == 1)
    return np.maximum.reduceat(values, starts) if starts.size else np.empty(0)


@dataclass(frozen=True, eq=False)
class Run:
    """The cycles that were counted in `duration` seconds at one mean wind speed and one σu.

    Parameters
    ----------
    wind_speed, sigma_u : float
        In m/s. They may be NaN in a run that has `hours` or `per_year`.
    duration : float
    ranges, counts : array_like
    means : array_like, optional
        Of each cycle. A mean-stress correction needs them.
    extremes : Extremes, optional
    state : str
        "production", "idling", or the name of an event, such as "start".
    seed : str, optional
    shear, density : float, optional
        The shear exponent, and the air density in kg/m³.
    weight : float, optional
        Its share of the time among the runs with the same conditions. Without it, they share by their duration.
    hours, per_year : float, optional
        The hours of a year that it stands for, or the number of times that it occurs in a year.
    place : str
        Where it is stated, for messages.

    See Also
    --------
    CycleDatabase : A load model made of runs.

    Examples
    --------
    >>> Run(10.0, 1.8, 600.0, ranges=[2.0], counts=[300.0]).moment(4)
    8.0
    """

    wind_speed: float
    sigma_u: float
    duration: float
    ranges: Array
    counts: Array
    _: KW_ONLY
    means: Any = None
    extremes: Extremes | None = None
    state: str = PRODUCTION
    seed: str | None = None
    shear: float | None = None
    density: float | None = None
    weight: float | None = None
    hours: float | None = None
    per_year: float | None = None
    place: str = ""

    def __post_init__(self) -> None:
        checks.number("duration", self.duration, above=0)
        self._check_time()
        self._check_wind()
        for name in ("ranges", "counts"):
            object.__setattr__(self, name, checks.array(name, getattr(self, name), least=0))
        checks.number("the largest range", self.ranges.max(initial=0), most=1e15)
        checks.number("the largest count", self.counts.max(initial=0), most=1e15)
        if np.array_equal(single := self.counts.astype(np.float32), self.counts):  # as whole and half cycles are
            single.flags.writeable = False
            object.__setattr__(self, "counts", single)
        if self.means is not None:  # single precision is ample for a mean, and saves memory
            object.__setattr__(self, "means", checks.array("means", self.means).astype(np.float32))
        if self.ranges.size != self.counts.size or (self.means is not None and self.means.size != self.ranges.size):
            raise InputError("a run needs one count per range, and one mean if it has means")

    def _check_time(self) -> None:
        if self.weight is not None:
            checks.number("weight", self.weight, above=0, hint="Remove the run if it has no time")
        if self.hours is not None:
            checks.number("hours", self.hours, least=0, most=HOURS_PER_YEAR + 24, hint="Give the hours of one year")
        if self.per_year is not None:
            checks.number("per_year", self.per_year, least=0, most=1e7)
            if self.hours is not None:
                raise InputError("the run has both hours and per_year; give one")
            if not self.is_event:
                raise InputError(
                    f"per_year counts events, and this run's state is {self.state}; name its event in the column "
                    "state, or give its hours"
                )
        elif self.is_event and self.hours is None:
            raise InputError(
                f"the state {self.state!r} is an event, since it is neither production nor idling; give its per_year"
            )

    def _check_wind(self) -> None:
        if self.shear is not None:
            check_shear(self.shear)
        if self.density is not None:
            check_density(self.density)
        outright = self.times_a_year is not None
        if not (outright and math.isnan(self.wind_speed)):
            lowest = -math.inf if outright else 0
            checks.number("wind_speed", self.wind_speed, above=lowest, least=0, most=100, hint="Give it in m/s")
        if not (outright and (math.isnan(self.sigma_u) or self.sigma_u == 0)):
            hint = "Give the standard deviation of the wind speed in m/s, not an intensity in per cent"
            checks.number("sigma_u", self.sigma_u, above=0, most=max(3, self.wind_speed), hint=hint)

    @property
    def is_event(self) -> bool:
        """Whether the state is neither production nor idling."""
        return self.state not in (PRODUCTION, IDLING)

    @property
    def times_a_year(self) -> float | None:
        """How often the run repeats in a year, if that is given outright and not by the climate."""
        return self.per_year if self.hours is None else self.hours * 3600 / self.duration

    def moment(self, slope: float) -> float:
        """Return Σ n·range^slope per second."""
        return float(self.counts @ self.ranges**slope) / self.duration
