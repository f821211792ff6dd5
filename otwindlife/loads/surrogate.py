"""The Weibull surrogate for tower loads (Nielsen & Sørensen, 2020, section 3.1)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife.loads.exposure import Coverage, DetailedLoads, Exposure, spectrum_of
from otwindlife.loads.spectrum import STEP, Grouped, Spectrum
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import SpeedGrid


def weibull_deviation(shape: float) -> float:
    """Return the standard deviation of a Weibull distribution with a scale of 1."""
    return math.sqrt(math.gamma(1 + 2 / shape) - math.gamma(1 + 1 / shape) ** 2)


@dataclass(frozen=True)
class Surrogate(DetailedLoads):
    """Weibull load ranges whose standard deviation is κ(U)·σu.

    Parameters
    ----------
    alpha : sequence of (speed, value), optional
        κ(U), interpolated linearly and constant beyond its ends. The default is 1.
    shape : float
        The Weibull shape of the ranges.
    cycles_per_year : float
        Cycles in a year of running without a stop.
    unit : str, optional
        Of κ times σu, if κ was fitted to real loads. Otherwise the ranges are relative.

    See Also
    --------
    CycleDatabase : Loads from counted cycles.

    References
    ----------
    Nielsen & Sørensen (2020).

    Examples
    --------
    >>> spectrum = Surrogate().spectrum(Climate.iec("IIB"))
    >>> round(spectrum.counts.sum() / 1e7, 1)
    np.float64(0.9)
    """

    alpha: Sequence[Sequence[float]] | None = None
    shape: float = 0.8
    cycles_per_year: float = 1e7
    unit: str | None = None

    def __post_init__(self) -> None:
        checks.number("shape", self.shape, least=0.4, most=5)
        checks.number("cycles_per_year", self.cycles_per_year, above=0, most=1e12)
        if self.alpha is not None:
            table = checks.array("alpha", self.alpha, least=0, ndim=2)
            if table.shape[1] != 2 or np.any(np.diff(table[:, 0]) <= 0) or not table[:, 1].any():
                raise InputError("alpha must be [speed, value] pairs, with rising speeds and some value above 0")
            object.__setattr__(self, "alpha", tuple(map(tuple, table.tolist())))

    @cached_property
    def _unit_ranges(self) -> Grouped:
        """Weibull ranges with a standard deviation of 1, to far in the upper tail. The smallest 1 % are one group."""
        deviation = weibull_deviation(self.shape)
        first, last = (round(math.log(x ** (1 / self.shape) / deviation) / STEP) for x in (0.01, 100))
        hazard = (deviation * np.exp(STEP * np.arange(first, last))) ** self.shape
        weights = STEP * self.shape * hazard * np.exp(-hazard)
        weights[0] += 1 - weights.sum()
        return Grouped(first, weights)

    def exposures(self, climate: Climate, sectors: int = 0) -> list[Exposure]:
        """Return the cycles that the conditions of `climate` cause."""
        knots, values = np.transpose(self.alpha or [(0.0, 1.0)])
        conditions = climate.conditions(SpeedGrid(knots, binned=False), sectors=sectors)
        deviations = np.interp(conditions.speed, knots, values) * conditions.sigma * conditions.load_factor
        row = np.flatnonzero(deviations * conditions.share)
        # Deviations far below the mean add no damage, and would lengthen the convolution.
        least = float(np.sum(deviations * conditions.share)) / max(conditions.share.sum(), 1e-300) / 12
        factors, cycles = np.log(np.maximum(deviations[row], least)), self.cycles_per_year * conditions.share[row]
        return [
            Exposure(conditions, [self._unit_ranges], row, shape=np.zeros_like(row), log_factor=factors, weight=cycles)
        ]

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year in `climate`."""
        return spectrum_of(self.exposures(climate))

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return what the user should know about κ(U)."""
        if self.alpha is None:
            return Coverage(
                warnings=(
                    "The surrogate uses κ(U) = 1, since the papers do not give its values. Plausible shapes move "
                    "the index by up to 0.1; give a table alpha, or use simulated loads.",
                )
            )
        low, high = self.alpha[0][0], self.alpha[-1][0]
        if low > climate.cut_in + 1 or high < climate.cut_out - 1:
            return Coverage(warnings=(f"The table κ(U) covers {low:g} to {high:g} m/s, and is held constant beyond.",))
        return Coverage()

    def __str__(self) -> str:
        alpha = "κ(U) = 1" if self.alpha is None else "κ(U) from a table"
        return f"Weibull surrogate: shape {self.shape:g}, {self.cycles_per_year:g} cycles a year, {alpha}"
