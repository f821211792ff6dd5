"""From the fit of each cell to the largest load of a year, by the time that a climate spends in each condition."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.extremes.fits import Parameters
from otwindlife.loads.extremes.maxima import Maxima
from otwindlife.loads.extremes.quantile_curve import SCORES, QuantileCurve
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import SpeedGrid

PERIODS = 52560
"""The periods of ten minutes in a year."""
RETURN_PERIOD = 50
_APART = 0.1  # in ln σu; levels closer together would give the slope of their noise


@dataclass(frozen=True, eq=False)
class Year:
    """The conditions of a year. Each row lies in a wind `bin`, between a `low` and a `high` cell, or beyond them."""

    share: Array
    bin: np.ndarray
    low: np.ndarray
    high: np.ndarray
    place: Array
    """0 at the σu of the low cell, and 1 at that of the high one."""
    relative: Array
    """σu over that of the low cell."""

    @classmethod
    def of(cls, maxima: Maxima, climate: Climate | None) -> "Year":
        """Return the year of `climate`, or that of the runs' hours."""
        if climate is None:
            rows = [(cell.stated_share, index, index, index, 0.0, 1.0) for index, cell in enumerate(maxima.cells)]
        else:
            conditions = climate.conditions(SpeedGrid(maxima.speeds))
            speeds, levels = np.transpose([(cell.speed, cell.sigma) for cell in maxima.cells])
            rows = []
            for index, speed in enumerate(maxima.speeds):
                cells, own = np.flatnonzero(speeds == speed), conditions.speed == speed
                if cells.size == 1:
                    rows.append((conditions.share[own].sum(), index, cells[0], cells[0], 0.0, 1.0))
                    continue
                for share, sigma in zip(conditions.share[own], conditions.sigma[own], strict=True):
                    low, high = cells[list(_neighbours(levels[cells], sigma))]
                    place = (sigma - levels[low]) / (levels[high] - levels[low])
                    rows.append((share, index, low, high, place, max(sigma / levels[low], 1e-3)))
        if (periods := PERIODS * sum(row[0] for row in rows)) < 100:
            raise InputError(
                f"the turbine runs for only {periods / 6:.3g} hours a year at the speeds of {maxima.name}; check the "
                "speeds, cut_in, cut_out and the availability"
            )
        share, *numbers, place, relative = np.transpose([row for row in rows if row[0] > 0])
        bins, low, high = (one.astype(int) for one in numbers)
        return cls(share, bin=bins, low=low, high=high, place=place, relative=relative)

    def by_cell(self, values: Array, cells: int) -> Array:
        """Share out a value of each row between its two cells."""
        upper = self.place.clip(0, 1)
        total = np.bincount(self.low, values * (1 - upper), cells) + np.bincount(self.high, values * upper, cells)
        return total.astype(float)

    def parameters(self, fitted: Array) -> Parameters:
        """Return each row's parameters from those of the cells. `fitted` is by cell and parameter, in its last axes.

        The location and the scale are linear in σu. Above the last level neither falls, and below the first neither
        rises. The shape stays that of the outer level.
        """
        low, high = (Parameters(*np.moveaxis(fitted[..., cells, :], -1, 0)) for cells in (self.low, self.high))
        inside = self.place.clip(0, 1)
        line = Parameters(*(one + inside * (other - one) for one, other in zip(low, high, strict=True)))
        location = line.location + (self.place - inside) * np.maximum(high.location - low.location, 0)
        scale = line.scale + (self.place - inside) * np.maximum(high.scale - low.scale, 0)
        scale = np.where(self.place < 0, np.maximum(scale, low.scale * self.relative), scale)
        return line._replace(location=location, scale=scale)


def _neighbours(levels: Array, sigma: float) -> tuple[int, int]:
    """Return the two levels whose line holds at `sigma`."""
    last = levels.size - 1
    if sigma > levels[last]:
        return max(int(np.searchsorted(levels, levels[last] * math.exp(-_APART))) - 1, 0), last
    if sigma < levels[0]:
        return 0, min(int(np.searchsorted(levels, levels[0] * math.exp(_APART))), last)
    low = max(int(np.searchsorted(levels, sigma)) - 1, 0)
    return low, low + 1


@dataclass(frozen=True, eq=False)
class LongTerm:
    """The annual maximum, whose distribution is (1 - Σ p (1 - F))^52560. The rows of `year` are the last axis."""

    year: Year
    parameters: Parameters

    def parts(self, x: Array | float) -> Array:
        """Return each row's part of the chance that ten minutes exceed x."""
        rate = np.exp(np.minimum(self.parameters.log_rate(np.asarray(x)[..., None]), 50))
        return -np.expm1(-rate) * self.year.share

    def exceedance(self, x: Array | float) -> Array:
        """Return the chance that ten minutes exceed x."""
        return self.parts(x).sum(axis=-1)

    def _exceeded_with(self, chance: Array, halvings: int) -> Array:
        location, scale = self.parameters.location, self.parameters.scale
        # The search is in asinh, so that a heavy tail costs no more steps than a light one.
        centre = location.max(axis=-1)
        width = np.take_along_axis(scale, location.argmax(axis=-1)[..., None], axis=-1)[..., 0]
        low, high = np.full((2, *np.broadcast(chance, centre).shape), 60.0)
        low = -low / 2
        for _ in range(halvings):
            middle = (low + high) / 2
            above = self.exceedance(centre + width * np.sinh(middle)) > chance
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return centre + width * np.sinh((low + high) / 2)

    def return_value(self, years: float = RETURN_PERIOD, halvings: int = 45) -> Array:
        """Return the load that one year exceeds with a chance of 1 / `years`."""
        return self._exceeded_with(-np.expm1(np.log1p(-1 / years) / PERIODS), halvings)

    @cached_property
    def characteristic(self) -> float:
        """The 50-year value."""
        return float(self.return_value())

    @cached_property
    def shares(self) -> Array:
        """Each row's share of the exceedances of the 50-year value."""
        parts = self.parts(self.characteristic - 1e-9 * abs(self.characteristic))
        return parts / parts.sum()

    def curve(self) -> QuantileCurve:
        """Return the annual maximum at every score."""
        return QuantileCurve.through(SCORES, self._exceeded_with(-np.expm1(log_ndtr(SCORES) / PERIODS), 40))
