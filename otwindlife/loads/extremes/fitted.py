"""One family fitted to every cell, with its 50-year value and the bootstrap of that value."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from otwindlife._support.aliases import Array
from otwindlife.loads.extremes.fits import FITS, Fit, Parameters, fit_cell
from otwindlife.loads.extremes.long_term import LongTerm, Year
from otwindlife.loads.extremes.maxima import Maxima

CONFIDENCE = 0.9
_GOVERNING = 0.9  # the share of the exceedances that the governing bins give together


@dataclass(frozen=True)
class Uncertainty:
    """Of the 50-year value, from having few runs."""

    cov: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Fitted:
    """The family `name`, fitted to `maxima` and weighted over a `year`."""

    name: str
    maxima: Maxima
    year: Year

    @cached_property
    def fits(self) -> list[Fit]:
        """By cell."""
        return [fit_cell(cell, self.name) for cell in self.maxima.cells]

    @cached_property
    def by_cell(self) -> Parameters:
        """The parameters of every cell."""
        return Parameters(*np.transpose([fit.parameters for fit in self.fits]))

    @cached_property
    def stand_ins(self) -> np.ndarray:
        """By cell: whether it has too few data, so that a Gumbel stands in."""
        return np.array([type(fit) is not FITS[self.name] for fit in self.fits])

    @cached_property
    def long_term(self) -> LongTerm:
        """The annual maximum."""
        return LongTerm(self.year, self.year.parameters(np.transpose(self.by_cell)))

    @property
    def characteristic(self) -> float:
        """The 50-year value."""
        return self.long_term.characteristic

    @cached_property
    def cell_shares(self) -> Array:
        """Each cell's share of the exceedances of the 50-year value."""
        return self.year.by_cell(self.long_term.shares, len(self.fits))

    @cached_property
    def bin_shares(self) -> Array:
        """Each wind bin's share of them."""
        return np.bincount(self.year.bin, self.long_term.shares, self.maxima.speeds.size).astype(float)

    @cached_property
    def governing(self) -> list[float]:
        """The speeds of the fewest bins that give nine tenths of them, the largest share first."""
        order = np.argsort(-self.bin_shares)
        count = np.searchsorted(np.cumsum(self.bin_shares[order]), _GOVERNING) + 1
        return self.maxima.speeds[order[:count]].tolist()

    @cached_property
    def governing_cells(self) -> list[int]:
        """The cells of those bins that the 50-year value rests on."""
        by_speed = dict(zip(self.maxima.speeds.tolist(), self.bin_shares, strict=True))
        return [
            index
            for index, cell in enumerate(self.maxima.cells)
            if cell.speed in self.governing and self.cell_shares[index] > 0.05 * by_speed[cell.speed]
        ]

    def uncertainty(self, resamples: int, seed: int) -> Uncertainty:
        """Fit again to resampled runs. The interval is symmetric in the logarithm, and widened for few runs."""
        generator = np.random.default_rng(seed)
        drawn: dict[object, Array] = {}
        fitted = []
        for index, fit in enumerate(self.fits):
            # The levels of one speed often share their seeds. Then their errors go together.
            seeds = [run.seed for run in fit.cell.runs]
            known = None not in seeds and len(set(seeds)) == len(seeds)
            key = (fit.cell.speed, frozenset(seeds)) if known else index
            if key not in drawn:
                drawn[key] = generator.standard_normal((resamples, len(seeds)))
            again = fit.resampled(drawn[key])
            fitted.append(np.where(np.isfinite(again).all(axis=1, keepdims=True), again, fit.parameters))
        values = LongTerm(self.year, self.year.parameters(np.stack(fitted, axis=1))).return_value(halvings=26)
        tails = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
        ends, value = np.quantile(values, tails), self.characteristic
        runs = np.array([fit.cell.maxima.size for fit in self.fits])
        reach = stdtrit(1 / np.sum(self.cell_shares**2 / (runs - 1)), tails[1])  # Welch and Satterthwaite's degrees
        if min(ends[0], value) <= 0:
            std = np.ptp(ends) / np.ptp(ndtri(tails))
            return Uncertainty(float(std / abs(value)), float(value - reach * std), float(value + reach * std))
        std = np.ptp(np.log(ends)) / np.ptp(ndtri(tails))
        factor = math.exp(reach * std)
        return Uncertainty(math.sqrt(math.expm1(std**2)), value / factor, value * factor)
