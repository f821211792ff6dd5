"""Load cycles, Miner's sum and the fatigue reliability, by plain sums over fine grids."""

import math
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.special import gammainc, ndtr, ndtri

KNEE_CYCLES = 5e6
KNEE_STRESS = 71 * (2e6 / KNEE_CYCLES) ** (1 / 3)
CUTOFF = (KNEE_CYCLES / 1e8) ** (1 / 5)  # over the stress at the knee

_SCORES = np.linspace(-8, 8, 49)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True)
class Wind:
    """Weibull wind speeds, and the normal turbulence model of IEC 61400-1."""

    v_avg: float = 8.5
    model: str = "quantile"
    i_ref: float = 0.14
    shape: float = 2.0
    mean_offset: float = 3.8

    def shares(self, edges: NDArray) -> NDArray:
        """Return the share of the year between each two speeds."""
        return -np.diff(np.exp(-((edges * math.gamma(1 + 1 / self.shape) / self.v_avg) ** self.shape)))

    def turbulence(self, speed: float) -> tuple[NDArray, NDArray]:
        """Return values of σu at a speed, and their probabilities."""
        if self.model == "quantile":
            return np.array([self.i_ref * (0.75 * speed + 5.6)]), np.ones(1)
        if self.model == "weibull":
            return self.i_ref * (0.75 * speed + 3.3) * (-np.log(ndtr(-_SCORES))) ** (1 / (0.27 * speed + 1.4)), _WEIGHTS
        mean = self.i_ref * (0.75 * speed + self.mean_offset)
        return mean * _lognormal(1.4 * self.i_ref / mean), _WEIGHTS


def _lognormal(cov: float) -> NDArray:
    variance = math.log(1 + cov**2)
    return np.exp(math.sqrt(variance) * _SCORES - variance / 2)


class Counted:
    """The counted load ranges of one year."""

    def __init__(self, ranges: list[NDArray], counts: list[NDArray]) -> None:
        flat_ranges, flat_counts = np.concatenate(ranges, axis=None), np.concatenate(counts, axis=None)
        order = np.argsort(flat_ranges)
        self.ranges = flat_ranges[order]
        self.sums = {m: np.append(0, np.cumsum(flat_counts[order] * self.ranges**m)) for m in (3, 4, 5)}

    def between(self, slope: int, low: ArrayLike, high: ArrayLike) -> NDArray:
        """Return the sum of count times range to the power `slope`, over the ranges from `low` to `high`."""
        return self.sums[slope][self.ranges.searchsorted(high)] - self.sums[slope][self.ranges.searchsorted(low)]


class Surrogate:
    """A year's 1e7 Weibull ranges with shape 0.8 and standard deviation σu, from 3 to 25 m/s."""

    def __init__(self, wind: Wind) -> None:
        edges = np.linspace(3, 25, 111)
        sigmas, weights = zip(*(wind.turbulence(speed) for speed in (edges[:-1] + edges[1:]) / 2), strict=True)
        self.scales = np.ravel(sigmas) / math.sqrt(math.gamma(1 + 2 / 0.8) - math.gamma(1 + 1 / 0.8) ** 2)
        self.counts = 1e7 * np.ravel(wind.shares(edges)[:, None] * np.array(weights))

    def between(self, slope: int, low: ArrayLike, high: ArrayLike) -> NDArray:
        """Return the sum of count times range to the power `slope`, over the ranges from `low` to `high`."""
        order = 1 + slope / 0.8
        below_low, below_high = (gammainc(order, np.divide.outer(limit, self.scales) ** 0.8) for limit in (low, high))
        return math.gamma(order) * (below_high - below_low) @ (self.counts * self.scales**slope)


Cycles = Counted | Surrogate


@cache
def runs(wind: Wind) -> Counted:
    """Return the built-in counted cycles. Between levels of turbulence, ranges follow a power of σu."""
    text = (resources.files("otwindlife") / "loads" / "data" / "nrel5mw.csv").read_text(encoding="utf-8")
    speeds, sigmas, counted, per_ten_minutes = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1).T
    ranges, counts = [], []
    for speed, share in zip(range(4, 25, 2), wind.shares(np.arange(3.0, 26, 2)), strict=True):
        levels = np.unique(sigmas[speeds == speed])
        cells = [(speeds == speed) & (sigmas == level) for level in levels]
        equivalent = np.array([per_ten_minutes[cell] @ counted[cell] ** 4 for cell in cells]) ** (1 / 4)
        powers = np.diff(np.log(equivalent)) / np.diff(np.log(levels))
        sigma, weights = wind.turbulence(speed)
        power = powers[levels[1:-1].searchsorted(sigma)]
        for level, cell in zip(levels, cells, strict=True):
            part = weights * np.interp(np.log(sigma), np.log(levels), levels == level)
            ranges.append(np.outer(((sigma / level) ** power)[part > 0], counted[cell]))
            counts.append(52560 * share * np.outer(part[part > 0], per_ten_minutes[cell]))
    return Counted(ranges, counts)


@dataclass(frozen=True)
class Weld:
    """Detail 71 with a load of `z` per MPa, and the uncertainties of its limit state."""

    z: float = 1.0
    slopes: tuple[int, int] = (3, 5)
    cutoff: float = 0.0
    fixed_knee: bool = False
    normal_miner: bool = False
    load_cov: float = 0.175
    log_k_margin: float = 0.4

    def damage(self, cycles: Cycles, factor: ArrayLike) -> NDArray:
        """Return a year's damage on the characteristic curve, with `factor` on the ranges."""
        scale = np.divide(factor, self.z * KNEE_STRESS)
        knee = self.z * KNEE_STRESS if self.fixed_knee else 1 / scale
        upper, lower = self.slopes
        large = scale**upper * cycles.between(upper, knee, np.inf)
        small = scale**lower * cycles.between(lower, self.cutoff * knee, knee)
        return (large + small) / KNEE_CYCLES

    def life(self, cycles: Cycles, factor: float = 1.25) -> float:
        """Return the deterministic life."""
        return float(1 / self.damage(cycles, factor))

    def sized(self, cycles: Cycles, life: float, factor: float = 1.25) -> "Weld":
        """Return the weld that meets the design equation."""
        root = brentq(lambda x: life * replace(self, z=math.exp(x)).damage(cycles, factor) - 1, -8, 12)
        return replace(self, z=math.exp(root))

    def sized_to_index(self, cycles: Cycles, beta: float, year: int) -> "Weld":
        """Return the weld whose annual index in `year` is `beta`."""
        z = self.sized(cycles, year).z
        return replace(self, z=brentq(lambda x: replace(self, z=x).beta(cycles, year) - beta, z / 2, 2 * z))

    def failure(self, cycles: Cycles, years: ArrayLike) -> NDArray:
        """Return the probability of failure within each of `years`."""
        rates = np.outer(self.damage(cycles, _lognormal(self.load_cov)), 10 ** -(self.log_k_margin + 0.2 * _SCORES))
        damage = np.multiply.outer(years, rates)
        if self.normal_miner:
            scores = (damage - 1) / 0.3
        else:
            scores = (np.log(damage + 1e-300) + math.log(1.09) / 2) / math.sqrt(math.log(1.09))
        return ndtr(scores) @ _WEIGHTS @ _WEIGHTS

    def chances(self, cycles: Cycles, age: int, period: int) -> NDArray:
        """Return the probability of failure in each year of a period, given survival to `age`."""
        failure = self.failure(cycles, np.arange(age, age + period + 1))
        return np.diff(failure) / (1 - failure[0])

    def beta(self, cycles: Cycles, year: int) -> float:
        """Return the annual index in a year."""
        return float(-ndtri(self.chances(cycles, year - 1, 1)[0]))

    def betas(self, cycles: Cycles, horizon: int, running: float = 1.0) -> NDArray:
        """Return the annual indices from year 1 on, for a turbine that runs this share of the time."""
        failure = self.failure(cycles, running * np.arange(horizon + 1))
        return -ndtri(np.diff(failure) / (1 - failure[:-1]))


def crossing(betas: NDArray, target: float) -> float:
    """Return the time at which annual indices first fall below `target`, linear between years."""
    year = int(np.flatnonzero(betas < target)[0])
    return year + float((betas[year - 1] - target) / (betas[year - 1] - betas[year]))
