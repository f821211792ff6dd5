"""Models of σu, the standard deviation of the wind speed within ten minutes."""

from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife.wind.rose import WindRose, arcs_between

MODELS = ("quantile", "weibull", "lognormal")

# Nodes in standard normal space. They reach far up, because damage grows with a high power of σu.
_SCORES = np.linspace(-5, 8, 40)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


class Turbulence(Protocol):
    """The distribution of σu at each mean wind speed."""

    @property
    def full(self) -> bool:
        """Whether this is the whole distribution, and not its 90 % quantile."""

    def nodes(self, speeds: Array) -> tuple[Array, Array]:
        """Return values of σu in m/s and their probabilities, each with one row per speed."""

    def characteristic(self) -> "Turbulence":
        """Return the model that a deterministic assessment uses: the 90 % quantile."""


@runtime_checkable
class Directional(Protocol):
    """Turbulence that depends on where the wind comes from. Its `nodes` are those of all directions together."""

    @property
    def edges(self) -> tuple[float, ...]:
        """The directions, in degrees, at which it changes."""

    def toward(self, direction: float) -> Turbulence:
        """Return the turbulence in wind from one direction."""


def edges_of(turbulence: Turbulence) -> tuple[float, ...]:
    """Return the directions at which any turbulence changes."""
    return turbulence.edges if isinstance(turbulence, Directional) else ()


def toward(turbulence: Turbulence, direction: float) -> Turbulence:
    """Return any turbulence in wind from one direction."""
    return turbulence.toward(direction) if hasattr(turbulence, "toward") else turbulence


def mixture(turbulence: Turbulence, rose: WindRose, speeds: Array) -> tuple[Array, Array]:
    """Return the nodes of all directions together, each with its share of the time at each speed."""
    starts, ends = arcs_between(edges_of(turbulence))
    parts = [toward(turbulence, direction).nodes(speeds) for direction in (starts + ends) / 2 % 360]
    shares = rose.shares_at(speeds, starts, ends)
    weights = [share[:, None] * weight for share, (_, weight) in zip(shares, parts, strict=True)]
    return np.hstack([sigma for sigma, _ in parts]), np.hstack(weights)


def weibull_nodes(mean: Array, deviation: Array) -> tuple[Array, Array]:
    """Return values of a Weibull σu and their probabilities, from columns of its mean and its deviation."""
    from scipy.special import gammaln, log_ndtr  # slow to import, and a measured site does not need them

    known = np.linspace(0, 2, 401)  # of 1 / shape, which the COV follows almost linearly
    covs = np.sqrt(np.expm1(gammaln(1 + 2 * known) - 2 * gammaln(1 + known)))
    power = np.interp(deviation / np.maximum(mean, 1e-9), covs, known)
    sigma = mean * np.exp(power * np.log(-log_ndtr(-_SCORES)) - gammaln(1 + power))
    return sigma, np.broadcast_to(_WEIGHTS, sigma.shape)


def lognormal_nodes(mean: Array, deviation: Array) -> tuple[Array, Array]:
    """Return values of a lognormal σu and their probabilities, from columns of its mean and its deviation."""
    variance = np.log1p((deviation / np.maximum(mean, 1e-9)) ** 2)
    sigma = mean * np.exp(np.sqrt(variance) * _SCORES - variance / 2)
    return sigma, np.broadcast_to(_WEIGHTS, sigma.shape)


@dataclass(frozen=True)
class NormalTurbulence:
    """The normal turbulence model of IEC 61400-1, in any edition.

    The characteristic σu is the line ``slope * U + intercept``. The full distributions are those of editions 3
    and 4, with the I_ref that gives this line at U.

    Parameters
    ----------
    slope, intercept : float
        The characteristic line; the intercept is in m/s.
    model : {"quantile", "weibull", "lognormal"}
        The line alone, the distribution of edition 4, or that of edition 3.
    mean_offset : float
        The lognormal model's mean is ``I_ref * (0.75 U + mean_offset)``.

    See Also
    --------
    Climate : Takes it.

    Examples
    --------
    >>> NormalTurbulence.from_i_ref(0.14).nodes(np.array([15.0]))[0].round(3)
    array([[2.359]])
    """

    slope: float
    intercept: float
    model: str = "quantile"
    mean_offset: float = 3.8

    def __post_init__(self) -> None:
        checks.number("the turbulence line's slope", self.slope, least=0, most=1)
        checks.number("the turbulence line's intercept", self.intercept, least=0, most=10)
        checks.number("the turbulence at 1 m/s", self.slope + self.intercept, above=0)
        checks.number("mean_offset", self.mean_offset, above=0, most=10)
        object.__setattr__(self, "model", checks.choice("turbulence", self.model, MODELS))

    @classmethod
    def from_i_ref(cls, i_ref: float, model: str = "quantile", mean_offset: float = 3.8) -> "NormalTurbulence":
        """Return the model of editions 3 and 4, whose line is ``i_ref * (0.75 U + 5.6)``."""
        check_intensity("i_ref", i_ref)
        return cls(0.75 * i_ref, 5.6 * i_ref, model, mean_offset)

    @classmethod
    def from_i15(cls, i15: float, a: float, model: str = "quantile", mean_offset: float = 3.8) -> "NormalTurbulence":
        """Return the model of edition 2, whose line is ``i15 * (15 + a U) / (a + 1)``."""
        check_intensity("i15", i15)
        checks.number("a", a, least=0)
        return cls(i15 * a / (a + 1), i15 * 15 / (a + 1), model, mean_offset)

    @property
    def full(self) -> bool:
        """Whether this is the whole distribution, and not its 90 % quantile."""
        return self.model != "quantile"

    @property
    def i_ref(self) -> float:
        """The reference intensity that gives the same σu at 15 m/s."""
        return (15 * self.slope + self.intercept) / (0.75 * 15 + 5.6)

    def nodes(self, speeds: Array) -> tuple[Array, Array]:
        """Return values of σu in m/s and their probabilities, each with one row per speed."""
        speed = speeds[:, None]
        line = self.slope * speed + self.intercept
        if self.model == "quantile":
            return line, np.ones_like(line)
        i_ref = line / (0.75 * speed + 5.6)
        if self.model == "lognormal":
            return lognormal_nodes(i_ref * (0.75 * speed + self.mean_offset), 1.4 * i_ref)
        from scipy.special import log_ndtr  # slow to import, and a measured site does not need it

        sigma = i_ref * (0.75 * speed + 3.3) * (-log_ndtr(-_SCORES)) ** (1 / (0.27 * speed + 1.4))
        return sigma, np.broadcast_to(_WEIGHTS, sigma.shape)

    def characteristic(self) -> "NormalTurbulence":
        """Return the line alone."""
        return replace(self, model="quantile")

    def __str__(self) -> str:
        name = f"lognormal, mean offset {self.mean_offset:g} m/s" if self.model == "lognormal" else self.model
        return f"{name}; I_ref {self.i_ref:.4g} (90 % line {self.slope:.4g} U + {self.intercept:.4g} m/s)"


@dataclass(frozen=True)
class ScaledTurbulence:
    """Another model's σu, times a factor."""

    base: Turbulence
    factor: float

    def __post_init__(self) -> None:
        checks.number("the factor on turbulence", self.factor, above=0)

    @property
    def full(self) -> bool:
        """Whether this is the whole distribution, and not its 90 % quantile."""
        return self.base.full

    def nodes(self, speeds: Array) -> tuple[Array, Array]:
        """Return values of σu in m/s and their probabilities, each with one row per speed."""
        sigma, weights = self.base.nodes(speeds)
        return self.factor * sigma, weights

    @property
    def edges(self) -> tuple[float, ...]:
        """The directions at which the other model changes."""
        return edges_of(self.base)

    def toward(self, direction: float) -> "ScaledTurbulence":
        """Return the turbulence in wind from one direction."""
        return replace(self, base=toward(self.base, direction))

    def characteristic(self) -> "ScaledTurbulence":
        """Return the scaled 90 % quantile."""
        return replace(self, base=self.base.characteristic())

    def __str__(self) -> str:
        return f"{self.factor:.4g} times {self.base}"


def check_intensity(name: str, value: float) -> float:
    """Accept a turbulence intensity."""
    return checks.number(name, value, above=0, most=0.6, hint="Give a fraction: 0.14 for 14 %")


def equivalent_i_ref(turbulence: Turbulence, running: Array) -> float:
    """Return the I_ref with the same damage at a slope of 4 and 90 % turbulence. `running[i]` is the time at i m/s."""
    speeds = np.arange(float(running.size))
    sigma, weights = turbulence.characteristic().nodes(speeds)
    return float((running @ (weights * sigma**4).sum(axis=1) / (running @ (0.75 * speeds + 5.6) ** 4)) ** 0.25)
