"""Sums of independent terms, each as a rising map between its value and its standard normal score."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Protocol

import numpy as np
import openturns as ot
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError
from otwindlife.limit_states.structure import LOG, Term
from otwindlife.limit_states.variables import Variables
from otwindlife.loads.extremes.quantile_curve import Rising
from otwindlife.reliability.quadrature.adaptive import probabilities

_REACH = 7.5  # beyond it, many OpenTURNS distributions run out of digits
_START = np.linspace(-_REACH, _REACH, 41)
_TOLERANCE = 2e-5  # in the score

Shift = tuple[str | None, float]
"""A variable, and a shift of its mean in standard normal space."""
NO_SHIFT: Shift = (None, 0.0)


class NoQuadrature(AnalysisError):
    """The structure that quadrature needs does not hold."""


class Law(Protocol):
    """A random variable as a rising function of a standard normal one."""

    def value(self, u: Array) -> Array:
        """Return the quantiles at scores `u`."""

    def score(self, y: Array) -> Array:
        """Return Φ⁻¹ of the distribution function at `y`."""


@dataclass(frozen=True)
class _Gaussian:
    mean: float
    std: float

    def value(self, u: Array) -> Array:
        return self.mean + self.std * u

    def score(self, y: Array) -> Array:
        return (y - self.mean) / self.std if self.std else np.where(y >= self.mean, np.inf, -np.inf)


@dataclass(frozen=True, eq=False)
class _Table:
    value: Rising
    score: Rising

    @classmethod
    def of(cls, score: Callable[[Array], Array], start: Array) -> "_Table":
        """Tabulate a rising `score`, halving each interval until its middle is predicted well."""
        y = np.unique(start[np.isfinite(start)])
        u = score(y)
        kept = np.abs(u) < _REACH + 1.5
        y, u = y[kept], u[kept]
        if y.size < 4:
            raise NoQuadrature("a variable's scatter is too small to tabulate")
        rough = np.ones(y.size - 1, dtype=bool)
        for _ in range(24):
            rough &= np.diff(y) > 1e-13 * np.abs(y[1:])
            if not rough.any() or y.size > 5000:
                break
            middle = (y[:-1] + y[1:])[rough] / 2
            exact = score(middle)
            noise = 1e-15 / ndtr(-np.abs(exact))
            off = np.abs(Rising(y, u)(middle) - exact) > _TOLERANCE + noise
            # An interval that spans many scores is the end of a bounded variable, whatever its middle says.
            off |= np.diff(u)[rough] > 0.5
            order = np.argsort(np.concatenate([y, middle]))
            marked = np.concatenate([np.zeros(y.size, dtype=bool), off])[order]
            y, u = np.concatenate([y, middle])[order], np.concatenate([u, exact])[order]
            rough = marked[:-1] | marked[1:]
        u = np.maximum.accumulate(u) + 1e-13 * np.arange(u.size)  # a gap in the support must still invert
        return cls(Rising(u, y), Rising(y, u))


@dataclass(frozen=True)
class Total:
    """A sum of terms. `law` holds where every term is finite; the chances of the rest are listed."""

    law: Law
    offset: float = 0.0
    lows: tuple[float, ...] = ()
    """For each term, the chance that it is -∞."""
    highs: tuple[float, ...] = ()

    def value(self, u: Array) -> Array:
        """Return the quantiles at scores `u`."""
        return self.law.value(u) + self.offset

    def score(self, y: Array) -> Array:
        """Return Φ⁻¹ of the distribution function at `y`."""
        return self.law.score(y - self.offset)


def total(variables: Variables, terms: tuple[Term, ...], shift: Shift = NO_SHIFT) -> Total:
    """Return the sum of `terms`. Normal terms merge in closed form, and the others by convolution."""
    (moved, step), offset = shift, 0.0
    term = next((term for term in terms if term.name == moved), None)
    if term and (normal := gaussian(variables, term)):
        offset = math.copysign(normal.std, term.weight) * step
    if offset or term is None:
        shift = NO_SHIFT
    if (terms, shift) not in variables.derived:
        variables.derived[terms, shift] = _total(variables, terms, shift)
    found: Total = variables.derived[terms, shift]
    return Total(found.law, found.offset + offset, found.lows, found.highs) if offset else found


def _total(variables: Variables, terms: tuple[Term, ...], shift: Shift) -> Total:
    moved, step = shift
    normals = [gaussian(variables, term) for term in terms]
    mean, std = sum(n.mean for n in normals if n), math.hypot(*(n.std for n in normals if n))
    others = [
        _tabulated(variables, term, step if moved == term.name else 0.0)
        for term, normal in zip(terms, normals, strict=True)
        if normal is None
    ]
    laws = [other.law for other in others]
    if std > 0 or not others:
        laws.append(_Gaussian(0, std))
    lows, highs = (sum((getattr(other, name) for other in others), ()) for name in ("lows", "highs"))
    return Total(reduce(_convolve, laws), mean, lows, highs)


def gaussian(variables: Variables, term: Term) -> _Gaussian | None:
    """Return a term's mean and standard deviation if it is exactly normal or constant."""
    if term.name in variables.constants:
        value = np.array(variables.constants[term.name])
        return _Gaussian(term.weight * float(term.link.forward(value) if term.link else value), 0.0)
    name, parameters = variables.shapes[term.name]
    if (name == "Normal" and term.link is None) or (name == "LogNormal" and term.link == LOG and parameters[2] == 0):
        return _Gaussian(term.weight * parameters[0], abs(term.weight) * parameters[1])
    return None


def _tabulated(variables: Variables, term: Term, shift: float) -> Total:
    """Return one term that is not normal, given that it is finite."""
    if (term, shift) in variables.derived:
        return variables.derived[term, shift]
    marginal, link = variables[term.name], term.link
    if not marginal.isContinuous():
        raise NoQuadrature(f"{term.name} is not continuous")
    domain = np.array(link.domain if link else (-math.inf, math.inf))
    ends = np.where(np.isfinite(domain), _scores(marginal, np.nan_to_num(domain, posinf=0, neginf=0)) - shift, domain)
    low, high = ndtr(ends[0]), ndtr(-ends[1])
    sign, mass = math.copysign(1, term.weight), 1 - low - high

    def score(y: Array) -> Array:
        u = _scores(marginal, link.backward(y / term.weight) if link else y / term.weight) - shift
        return sign * _score((ndtr(u) - low) / mass, (ndtr(-u) - high) / mass)

    x = _quantiles(marginal, _score(low + mass * ndtr(_START), high + mass * ndtr(-_START)) + shift)
    table = _Table.of(score, term.weight * (link.forward(x) if link else x))
    if sign < 0:
        low, high = high, low
    variables.derived[term, shift] = Total(table, lows=(low,), highs=(high,))
    return variables.derived[term, shift]


def log_score(variables: Variables, name: str) -> tuple[Callable[[Array], Array], float]:
    """Return the score of a variable as a function of its logarithm, and its chance of not being positive."""
    kind, parameters = variables.shapes[name]
    if kind in ("Gumbel", "Normal"):
        score = partial(_gumbel_score if kind == "Gumbel" else _normal_score, parameters[0], parameters[1])
        return score, float(ndtr(score(np.array(-np.inf))))
    if curve := variables.curve(name):
        score = partial(_of_logarithm, curve.score)
        return score, float(ndtr(score(np.array(-np.inf))))
    term = total(variables, (Term(name),))
    negative = sum(term.lows)
    return _WithNegatives(term).score if negative > 1e-17 else term.score, negative


def _of_logarithm(score: Rising, logarithm: Array) -> Array:
    return score(np.exp(np.minimum(logarithm, 300))).clip(-1e100, 1e100)


def _normal_score(mean: float, std: float, logarithm: Array) -> Array:
    return (np.exp(np.minimum(logarithm, 300)) - mean) / std


def _gumbel_score(scale: float, location: float, logarithm: Array) -> Array:
    reduced = (location - np.exp(np.minimum(logarithm, 300))) / scale
    return ndtri_exp(-np.exp(np.minimum(reduced, 7)))


@dataclass(frozen=True)
class _WithNegatives:
    positive: Total

    def score(self, y: Array) -> Array:
        u, low = self.positive.score(y), self.positive.lows[0]
        return _score(low + (1 - low) * ndtr(u), (1 - low) * ndtr(-u))


def value_map(variables: Variables, name: str) -> Callable[[Array], Array]:
    """Return the function from a standard normal score to the variable."""
    if curve := variables.curve(name):
        return curve.value
    marginal = variables[name]
    if marginal.isDiscrete():
        support = np.sort(np.ravel(marginal.getSupport()))
        steps = _scores(marginal, support)[:-1]
        return lambda u: support[np.searchsorted(steps, u)]
    if not marginal.isContinuous():
        return lambda u: np.ravel(variables[name].computeQuantile(ndtr(u)))
    kind, parameters = variables.shapes[name]
    if kind == "Gumbel":
        scale, location = parameters
        return lambda u: location - scale * np.log(-log_ndtr(u))
    if gaussian(variables, Term(name)):
        logarithm = total(variables, (Term(name),))
        return lambda u: np.exp(logarithm.value(u))
    return total(variables, (Term(name, 1.0, None),)).value


def _convolve(first: Law, second: Law) -> Law:
    # The narrower one is integrated over, so that the integrand is no step.
    outer, inner = sorted([first, second], key=lambda law: float(np.ptp(law.value(np.array([-2.0, 2.0])))))

    def score(y: Array) -> Array:
        return _score(*probabilities(lambda row, u: inner.score(y[row] - outer.value(u)), y.size))

    return _Table.of(score, first.value(_START) + second.value(_START))


def _score(below: Array, above: Array) -> Array:
    """Return Φ⁻¹ of a probability, from whichever of it and its complement has the digits."""
    return np.where(below < above, 1, -1) * ndtri(np.maximum(np.minimum(below, above), 0))


def _scores(marginal: ot.Distribution, x: Array) -> Array:
    sample = ot.Sample(x[:, None])
    return _score(np.ravel(marginal.computeCDF(sample)), np.ravel(marginal.computeComplementaryCDF(sample)))


def _quantiles(marginal: ot.Distribution, u: Sequence[float] | Array) -> Array:
    return np.array([marginal.computeQuantile(float(ndtr(-abs(score))), bool(score > 0))[0] for score in u])
