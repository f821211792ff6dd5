"""The distribution of the ten-minute maximum in one cell: a Gumbel, a GEV, or a Weibull tail on local peaks.

All three are exp(-rate(x)). The location is where the rate is 1. The scale is the slope of x against -ln rate there.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
import openturns as ot
from scipy.special import log_ndtr

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife.loads.extremes.maxima import Cell
from otwindlife.loads.run import PEAK_THRESHOLD

_FEWEST_FOR_GEV = 5
_FEWEST_PEAKS = 10
_EXPONENTS = np.geomspace(1.0, 8.0, 85)  # of a Weibull tail; 1 is the tail of a Gumbel, and 2 that of a Gaussian load


class Parameters(NamedTuple):
    """Of one fit, or arrays of them. With `xi` = 0 and `exponent` = 1 they are a Gumbel's."""

    location: Array
    scale: Array
    xi: Array
    """The shape of a GEV."""
    exponent: Array
    """Of a Weibull tail."""
    depth: Array
    """Of a Weibull tail: how many scales its origin lies below the location."""

    def log_rate(self, x: Array | float) -> Array:
        """Return ln(-ln F(x))."""
        reduced = (x - self.location) / self.scale
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            if self.xi.any():
                bent = np.log1p(np.maximum(self.xi * reduced, -1)) / self.xi
                reduced = np.where(np.abs(self.xi) > 1e-9, bent, reduced)
            elif (self.exponent != 1).any():
                bent = self.depth / self.exponent * (np.maximum(1 + reduced / self.depth, 0) ** self.exponent - 1)
                reduced = np.where(self.exponent != 1, bent, reduced)
        return -reduced

    @property
    def bound(self) -> Array:
        """The largest possible value."""
        return np.where(self.xi < 0, self.location - self.scale / np.minimum(self.xi, -1e-200), np.inf)


def _row(location: float, scale: float, xi: float = 0.0) -> Array:
    return np.array([location, scale, xi, 1.0, 1.0])


class Fit(ABC):
    """One cell's fit. Parameters come as rows in the order of `Parameters`."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell

    @classmethod
    def suits(cls, cell: Cell) -> bool:
        """Return whether the cell has the data for this fit."""
        return True

    @property
    @abstractmethod
    def parameters(self) -> Array:
        """The estimate."""

    @abstractmethod
    def resampled(self, scores: Array) -> Array:
        """Return the estimates from other data. `scores` are standard normal, by resample and run."""


class GumbelFit(Fit):
    """By the method of moments, to the maximum of each run."""

    @cached_property
    def _duration(self) -> float:
        return float(np.median(self.cell.durations))

    @cached_property
    def _repeats(self) -> np.ndarray:
        """How often each maximum is entered, since a factory takes no weights."""
        stated = self.cell.runs[0].weight is not None or self.cell.runs[0].hours is not None
        weights = self.cell.shares if stated else np.ones(self.cell.maxima.size)
        repeats = np.maximum(np.round(60 * weights / weights.max()), 1).astype(int)
        return repeats // np.gcd.reduce(repeats)

    @cached_property
    def maxima(self) -> Array:
        """The maxima as if all runs were equally long. A longer run has a larger one, by the scale times ln(time)."""
        longer, maxima = np.log(self.cell.durations / self._duration), self.cell.maxima
        if np.ptp(longer) < 0.01:
            return maxima
        scale = 0.0
        for _ in range(200):
            before, scale = scale, (scale + self._gumbel(maxima - scale * longer)[1]) / 2
            if abs(scale - before) < 1e-9 * scale < 1e-8 * np.ptp(maxima):
                return maxima - scale * longer
        raise InputError(
            f"the runs at {self.cell.label} differ too much in length for one fit; give runs of one length"
        )

    def _gumbel(self, maxima: Array) -> Array:
        repeats = self._repeats
        fitted = ot.GumbelFactory().buildAsGumbel(ot.Sample(np.repeat(maxima, repeats)[:, None]))
        # Entering a maximum again adds no knowledge, so the variance keeps the correction of the real sample.
        total = repeats.sum()
        scale = fitted.getBeta() * math.sqrt((1 - 1 / total) / (1 - repeats @ repeats / total**2))
        return _row(fitted.getGamma() + np.euler_gamma * (fitted.getBeta() - scale), scale)

    def _estimate(self, maxima: Array) -> Array:
        return self._gumbel(maxima)

    @cached_property
    def _own(self) -> Array:
        """The fit for the length of the runs."""
        return self._estimate(self.maxima)

    def _ten_minutes(self, own: Array) -> Array:
        location, scale, xi = own[:3]
        shorter = -math.log(self._duration)
        return _row(location + scale * float(_bent(np.array(shorter), xi)), scale * math.exp(xi * shorter), xi)

    @cached_property
    def parameters(self) -> Array:
        """The estimate."""
        return self._ten_minutes(self._own)

    def resampled(self, scores: Array) -> Array:
        """Draw the maxima from the fit. Drawing among a few observed ones would show too little scatter."""
        location, scale, xi = self._own[:3]
        samples = location + scale * _bent(-np.log(-log_ndtr(scores)), xi)
        return np.array([self._ten_minutes(self._estimate(sample)) for sample in samples])


def _bent(reduced: Array, xi: float) -> Array:
    """Return the standard GEV variable that has the probability of a standard Gumbel one."""
    return np.expm1(xi * reduced) / xi if xi else reduced


class GevFit(GumbelFit):
    """By maximum likelihood, to the maximum of each run."""

    @classmethod
    def suits(cls, cell: Cell) -> bool:
        """Return whether there are more different maxima than its three parameters can follow."""
        return np.unique(cell.maxima).size >= _FEWEST_FOR_GEV

    def _estimate(self, maxima: Array) -> Array:
        mean, std = maxima.mean(), maxima.std()  # the factory's tolerances are absolute
        sample = ot.Sample(np.repeat((maxima - mean) / std, self._repeats)[:, None])
        try:
            mu, sigma, xi = ot.GeneralizedExtremeValueFactory().build(sample).getParameter()
        except (RuntimeError, TypeError, ValueError) as error:
            reraise_interrupt(error)
            return _row(math.nan, math.nan)
        return _row(mean + std * mu, std * sigma, xi)


class WeibullTailFit(Fit):
    """By maximum likelihood, to the local peaks above the highest threshold of the cell's runs.

    The rate of peaks above x is A·exp(-((x - mean) / b)^k). For a Gaussian load that is Rice's formula, with k = 2.
    ``ot.WeibullMinFactory`` would start the Weibull at the threshold, and put the 50-year swing of such a load a
    quarter too high. ``ot.MaximumLikelihoodFactory`` gives the fit that is made here, too slowly for a bootstrap.
    """

    @classmethod
    def suits(cls, cell: Cell) -> bool:
        """Return whether enough peaks lie above the threshold."""
        heights = cls(cell).heights
        return np.unique(np.concatenate(heights)).size >= _FEWEST_PEAKS and sum(own.size > 0 for own in heights) > 1

    @cached_property
    def origin(self) -> float:
        """The mean load."""
        return self.cell.sign * float(self.cell.shares @ [one.mean for one in self.cell.extremes])

    @cached_property
    def threshold(self) -> float:
        """Above it, every run has kept all its peaks."""
        return max(self.cell.sign * one.mean + PEAK_THRESHOLD * one.std for one in self.cell.extremes)

    @cached_property
    def heights(self) -> list[Array]:
        """By run: the peaks above the threshold, on a scale from 0 at the origin to 1 at the threshold."""
        peaks = [np.asarray(one.peaks if self.cell.sign > 0 else -one.valleys, float) for one in self.cell.extremes]
        return [(own[own > self.threshold] - self.origin) / (self.threshold - self.origin) for own in peaks]

    def _estimates(self, shares: Array) -> Array:
        """Return a fit for each row of `shares`, the runs' shares of the time.

        Given k, height^k - 1 is exponential. So the likelihood is a function of k alone, and needs only sums by run.
        """
        weights = shares / shares.sum(axis=1, keepdims=True) / self.cell.durations
        count = weights @ [own.size for own in self.heights]  # in ten minutes
        logarithms = weights @ [np.log(own).sum() for own in self.heights]
        excess = weights @ [(own[:, None] ** _EXPONENTS - 1).sum(axis=0) for own in self.heights]
        with np.errstate(divide="ignore", invalid="ignore"):
            log_mean = np.log(excess / count[:, None])
            likelihood = np.log(_EXPONENTS) - log_mean + np.outer(logarithms / count, _EXPONENTS - 1)
            place = _top(np.nan_to_num(likelihood))
            exponent = np.exp(_between(np.broadcast_to(np.log(_EXPONENTS), excess.shape), place))
            mean = np.exp(_between(log_mean, place))
            # The location is where one peak is expected. With too few peaks for that, it stays above the origin.
            power = np.maximum(1 + mean * np.log(count), 1e-3)
        height = (self.threshold - self.origin) * power ** (1 / exponent)
        depth = exponent * power / mean
        return np.column_stack([self.origin + height, height / depth, np.zeros(count.size), exponent, depth])

    @cached_property
    def parameters(self) -> Array:
        """The estimate."""
        return self._estimates(self.cell.shares[None])[0]

    def resampled(self, scores: Array) -> Array:
        """Draw whole runs, since the peaks of one run hang together."""
        size = scores.shape[1]
        drawn = np.minimum((np.exp(log_ndtr(scores[:, 1:])) * size).astype(int), size - 1)  # n - 1 keep the variance
        times = np.array([np.bincount(row, minlength=size) for row in drawn])
        return self._estimates(times * self.cell.shares)


def _top(curves: Array) -> Array:
    """Return where each row is highest, as a column number with a fraction."""
    middle = curves.argmax(axis=1).clip(1, curves.shape[1] - 2)
    left, centre, right = (curves[np.arange(middle.size), middle + step] for step in (-1, 0, 1))
    return middle + ((right - left) / np.maximum(4 * centre - 2 * left - 2 * right, 1e-200)).clip(-1, 1)


def _between(curves: Array, place: Array) -> Array:
    """Return each row's value at a column number with a fraction, by a parabola."""
    middle = np.round(place).astype(int).clip(1, curves.shape[1] - 2)
    left, centre, right = (curves[np.arange(middle.size), middle + step] for step in (-1, 0, 1))
    step = place - middle
    return centre + step * (right - left) / 2 + step**2 * (left - 2 * centre + right) / 2


FITS: dict[str, type[Fit]] = {"Gumbel": GumbelFit, "GEV": GevFit, "Weibull": WeibullTailFit}


def fit_cell(cell: Cell, name: str) -> Fit:
    """Return the fit of this name, or a Gumbel where the cell's data give none."""
    if FITS[name].suits(cell) and np.isfinite((fit := FITS[name](cell)).parameters).all():
        return fit
    return GumbelFit(cell)
