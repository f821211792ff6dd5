"""One long-term spectrum, such as a manufacturer's Markov matrix, as a load model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from otwindlife._support.errors import InputError
from otwindlife.loads.exposure import Coverage, DetailedLoads
from otwindlife.loads.spectrum import WELD, Slopes, Spectrum, scale_between
from otwindlife.loads.surrogate import Surrogate
from otwindlife.wind.climate import Climate


@dataclass(frozen=True, eq=False)
class ReferenceSpectrum(DetailedLoads):
    """Annual cycles that hold in one climate, and follow the Weibull surrogate to any other.

    Such a spectrum says nothing about the wind. So its ranges and counts are scaled until its damage at two
    slopes has changed as the surrogate's does.

    Parameters
    ----------
    annual : Spectrum
    climate : Climate
        The climate in which `annual` holds.
    unit : str, optional
    name : str
    slopes : (float, float)
        A `FatigueDesign` sets them to those of its SN curve.

    See Also
    --------
    read_cycle_table : Reads a table of ranges or a Markov matrix.

    Examples
    --------
    >>> loads = ReferenceSpectrum(Spectrum([30.0], [1e6]), Climate.iec("IIB"))
    >>> round(float(loads.spectrum(Climate.iec("IIA")).ranges[0]), 1)
    34.3
    """

    annual: Spectrum
    climate: Climate
    unit: str | None = None
    name: str = "reference spectrum"
    slopes: Slopes = field(default=WELD, kw_only=True)

    def __post_init__(self) -> None:
        if not self.annual.moment(1) or not self._reference[0]:
            raise InputError(f"{self.name} holds no load cycles, or its climate has no running time")

    @cached_property
    def _reference(self) -> tuple[float, float]:
        return _moments(self.climate, self.slopes)

    def _factors(self, climate: Climate) -> tuple[float, float]:
        moments = _moments(climate, self.slopes)
        if not moments[0]:
            return 1.0, 0.0
        ranges, counts = scale_between(self._reference, moments, self.slopes)
        return math.exp(ranges), math.exp(counts)

    def at_slopes(self, slopes: Slopes) -> "ReferenceSpectrum":
        """Return the model that follows the surrogate's damage at two slopes."""
        return self if slopes == self.slopes else replace(self, slopes=slopes)

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year in `climate`."""
        return self.annual.scaled(*self._factors(climate))

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return a warning that says how the spectrum was carried to `climate`."""
        ranges, counts = self._factors(climate)
        warnings = [
            f"{self.name} holds for one climate. The surrogate with κ(U) = 1 is used to scale it to other climates."
        ]
        if max(abs(ranges - 1), abs(counts - 1)) > 5e-4:
            warnings.append(f"The ranges of {self.name} are scaled by {ranges:.3f}, and its counts by {counts:.3f}.")
        return Coverage(warnings=tuple(warnings))

    def __str__(self) -> str:
        return f"{self.name}: {self.annual.counts.sum():.3g} cycles a year"


def _moments(climate: Climate, slopes: Slopes) -> tuple[float, float]:
    spectrum = Surrogate().spectrum(climate)
    return float(spectrum.moment(slopes[0])), float(spectrum.moment(slopes[1]))
