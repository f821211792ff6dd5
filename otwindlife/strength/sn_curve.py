"""Characteristic SN curves and Miner's sum."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife.loads.spectrum import Slopes, Spectrum

SHAPES = ("linear", "bilinear", "bilinear-cutoff")

ENVIRONMENTS = ("air", "seawater_cp", "free_corrosion")

# DNV-RP-C203 (2016), quoted second-hand from fatpack: log a of the first branch in each of ENVIRONMENTS.
_DNV = {
    "B1": (15.117, 14.917, 12.436),
    "B2": (14.885, 14.685, 12.262),
    "C": (12.592, 12.192, 12.115),
    "C1": (12.449, 12.049, 11.972),
    "C2": (12.301, 11.901, 11.824),
    "D": (12.164, 11.764, 11.687),
    "E": (12.010, 11.610, 11.533),
    "F": (11.855, 11.455, 11.378),
    "F1": (11.699, 11.299, 11.222),
    "F3": (11.546, 11.146, 11.068),
    "G": (11.398, 10.998, 10.921),
    "W1": (11.261, 10.861, 10.784),
    "W2": (11.107, 10.707, 10.630),
    "W3": (10.970, 10.570, 10.493),
}


@dataclass(frozen=True)
class SNCurve:
    """A characteristic SN curve, ``log10 N = log_k - slope * log10 S``, with the stress range S in MPa.

    Parameters
    ----------
    log_k, slope : float
        The branch of large ranges.
    second_slope : float, optional
        The slope beyond `knee_cycles`, where the two branches meet.
    knee_cycles : float
    cutoff_cycles : float, optional
        Ranges that would last longer do no damage.

    See Also
    --------
    FatigueDesign : Takes it.

    Examples
    --------
    >>> round(float(SNCurve.detail(71).cycles(71)))
    2000000
    """

    log_k: float
    slope: float
    second_slope: float | None = None
    knee_cycles: float = 5e6
    cutoff_cycles: float | None = None

    def __post_init__(self) -> None:
        checks.number("log_k", self.log_k, above=0, most=100, hint="Give log10 K for stresses in MPa")
        checks.number("slope", self.slope, least=1, most=25)
        checks.number("knee_cycles", self.knee_cycles, least=1e3, most=1e12)
        if self.second_slope is not None:
            checks.number("second_slope", self.second_slope, least=1, most=25)
        if self.cutoff_cycles is not None:
            checks.number("cutoff_cycles", self.cutoff_cycles, least=self.knee_cycles if self.second_slope else 1e3)

    @classmethod
    def detail(
        cls,
        category: float = 71.0,
        shape: str = "bilinear",
        *,
        slope: float | None = None,
        second_slope: float = 5.0,
        knee_cycles: float = 5e6,
        cutoff_cycles: float = 1e8,
    ) -> "SNCurve":
        """Return the curve of a detail `category`: the characteristic strength in MPa at 2e6 cycles.

        `shape` is "bilinear" (slope 3 by default), "bilinear-cutoff", or "linear" (slope 4 by default). A linear curve
        passes through the knee of the bilinear one.
        """
        checks.number("detail", category, least=1, most=2000, hint="Give the strength in MPa")
        shape = checks.choice("curve", shape, SHAPES)
        first = 3.0 if slope is None or shape == "linear" else checks.number("slope", slope, least=1, most=25)
        bilinear = cls(math.log10(2e6 * category**first), first, second_slope, knee_cycles)
        if shape == "linear":
            return bilinear.linear(4.0 if slope is None else slope)
        return bilinear if shape == "bilinear" else cls(bilinear.log_k, first, second_slope, knee_cycles, cutoff_cycles)

    @classmethod
    def dnv(cls, name: str, environment: str = "air") -> "SNCurve":
        """Return a curve of DNV-RP-C203 (2016), such as "D", in "air", "seawater_cp" or "free_corrosion".

        The figures are second-hand, and the 2024 edition differs for curves B and C. No thickness effect is applied.
        """
        name = checks.choice("the DNV-RP-C203 curve", name, _DNV)
        environment = checks.choice("environment", environment, ENVIRONMENTS)
        log_k = _DNV[name][ENVIRONMENTS.index(environment)]
        if environment == "free_corrosion":
            return cls(log_k, 3.0, knee_cycles=1e7)
        return cls(log_k, 4.0 if name.startswith("B") else 3.0, 5.0, 1e7 if environment == "air" else 1e6)

    @property
    def knee_stress(self) -> float:
        """The stress range in MPa that lasts `knee_cycles`."""
        return float((10**self.log_k / self.knee_cycles) ** (1 / self.slope))

    @property
    def cutoff_stress(self) -> float:
        """The stress range in MPa below which there is no damage."""
        if self.cutoff_cycles is None:
            return 0.0
        return self.knee_stress * (self.knee_cycles / self.cutoff_cycles) ** (1 / (self.second_slope or self.slope))

    @property
    def straight(self) -> bool:
        """Whether the curve has one slope and no cut-off."""
        return self.second_slope in (None, self.slope) and self.cutoff_cycles is None

    @property
    def slopes(self) -> Slopes:
        """The two slopes at which a load model's interpolation should be exact. The curve's own comes first."""
        if self.second_slope not in (None, self.slope):
            return self.slope, self.second_slope or self.slope
        return self.slope, self.slope + 1

    def with_thickness(self, thickness: float, exponent: float) -> "SNCurve":
        """Return the curve for a `thickness` in mm. Above 25 mm, stress counts ``(thickness / 25)^exponent`` times."""
        checks.number("thickness", thickness, least=1, most=1000, hint="Give it in mm")
        checks.number("thickness_exponent", exponent, least=0, most=1)
        return replace(self, log_k=self.log_k - self.slope * exponent * math.log10(max(thickness / 25, 1)))

    def linear(self, slope: float) -> "SNCurve":
        """Return the straight curve through this one's knee."""
        checks.number("slope", slope, least=1, most=25)
        return SNCurve(math.log10(self.knee_cycles * self.knee_stress**slope), slope, knee_cycles=self.knee_cycles)

    def cycles(self, stress: ArrayLike) -> Array:
        """Return the cycles to failure at each stress range in MPa."""
        ratio = np.asarray(stress, dtype=float) / self.knee_stress
        with np.errstate(divide="ignore"):
            cycles = self.knee_cycles / ratio ** np.where(ratio >= 1, self.slope, self.second_slope or self.slope)
        return np.where(np.asarray(stress) < self.cutoff_stress, np.inf, cycles)

    def damage(self, spectrum: Spectrum, scale: ArrayLike, branch_scale: ArrayLike | None = None) -> Array:
        """Return Miner's sum for one year, with stresses of `scale` times the spectrum's ranges.

        Each range's branch is chosen at `branch_scale` times the range, by default at its stress.
        """
        ratio = np.asarray(scale, dtype=float) / self.knee_stress
        if self.straight:
            return spectrum.total(self.slope) * ratio**self.slope / self.knee_cycles
        branch = np.maximum(scale if branch_scale is None else branch_scale, 1e-300)
        second = self.second_slope or self.slope
        counted = spectrum.moment(second, self.cutoff_stress / branch if self.cutoff_cycles else 0.0)
        if second == self.slope:
            return counted * ratio**second / self.knee_cycles
        knee = self.knee_stress / branch
        lower = np.maximum(counted - spectrum.moment(second, knee), 0)
        return (spectrum.moment(self.slope, knee) * ratio**self.slope + lower * ratio**second) / self.knee_cycles

    def __str__(self) -> str:
        text = f"log K {self.log_k:.4g}, slope {self.slope:g}"
        if self.second_slope:
            text += f", then {self.second_slope:g} from {self.knee_cycles:g} cycles ({self.knee_stress:.1f} MPa)"
        return text + (f", cut-off at {self.cutoff_cycles:g} cycles" if self.cutoff_cycles else "")
