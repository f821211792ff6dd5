"""Stochastic variables: OpenTURNS marginals from a mean and a scatter, and named sets of them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np
import openturns as ot
import scipy
from scipy.special import gammaln

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife.loads.extremes.quantile_curve import NAME, QuantileCurve, is_curve


def _lognormal(mean: float, std: float) -> ot.Distribution:
    variance = math.log1p((std / mean) ** 2)
    return ot.LogNormal(math.log(mean) - variance / 2, math.sqrt(variance))


def _frechet(mean: float, std: float) -> ot.Distribution:
    def excess(inverse_shape: float) -> float:
        return gammaln(1 - 2 * inverse_shape) - 2 * gammaln(1 - inverse_shape) - math.log1p((std / mean) ** 2)

    inverse_shape = scipy.optimize.brentq(excess, 0, 0.5 - 1e-12, xtol=1e-15)
    return ot.Frechet(mean / math.gamma(1 - inverse_shape), 1 / inverse_shape)


_RAYLEIGH_COV = math.sqrt(4 / math.pi - 1)

_ANY_MEAN: dict[str, Callable[[float, float], Any]] = {
    "Normal": ot.Normal,
    "Gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
    "Uniform": lambda mean, std: ot.Uniform(mean - std * 3**0.5, mean + std * 3**0.5),
    "Triangular": lambda mean, std: ot.Triangular(mean - std * 6**0.5, mean, mean + std * 6**0.5),
    "Logistic": lambda mean, std: ot.Logistic(mean, std * 3**0.5 / math.pi),
    "Laplace": lambda mean, std: ot.Laplace(mean, 2**0.5 / std),
    "Exponential": lambda mean, std: ot.Exponential(1 / std, mean - std),
    "Rayleigh": lambda mean, std: ot.Rayleigh(std / (2 - math.pi / 2) ** 0.5, mean - std / _RAYLEIGH_COV),
    "Dirac": lambda mean, std: ot.Dirac(mean),
}
_POSITIVE_MEAN: dict[str, Callable[[float, float], Any]] = {
    "LogNormal": _lognormal,
    "WeibullMin": lambda mean, std: ot.WeibullMinMuSigma(mean, std).getDistribution(),
    "Gamma": lambda mean, std: ot.GammaMuSigma(mean, std).getDistribution(),
    "InverseNormal": lambda mean, std: ot.InverseNormal(mean, mean**3 / std**2),
    "Frechet": _frechet,
}
FAMILIES = _POSITIVE_MEAN | _ANY_MEAN
"""The distributions that a mean and a standard deviation define."""

_CLOSED = ("Normal", "LogNormal", "Gumbel")
_OWN_COV = {"Exponential": 1.0, "Rayleigh": _RAYLEIGH_COV, "Dirac": 0.0}  # unless a scatter is given, which shifts them


@dataclass(frozen=True)
class Variable:
    """A marginal as engineers state it. What is left out keeps the default of the variable that it replaces.

    Parameters
    ----------
    distribution : str
        An OpenTURNS class name.
    mean : float
    cov, std : float
        The scatter, one way or the other. 0 makes a constant.
    parameters : sequence of float
        OpenTURNS's own parameters, in place of the mean and the scatter. Any class with fixed parameters works.
    bias : float
        A factor on the variable that the design equation does not see.

    Examples
    --------
    >>> Variable("Gumbel", mean=2, cov=0.1).build().getStandardDeviation()[0].__round__(9)
    0.2
    """

    distribution: str | None = None
    mean: float | None = None
    cov: float | None = None
    std: float | None = None
    parameters: Sequence[float] | None = None
    bias: float = 1.0

    def over(self, default: "Variable") -> "Variable":
        """Return this variable with what it leaves out taken from `default`."""
        if self.parameters is not None:
            return self
        name = self.distribution or default.distribution
        mean = default.mean if self.mean is None else self.mean
        own_cov = self.distribution is not None and checks.fold(self.distribution) in map(checks.fold, _OWN_COV)
        scatter = default if self.cov is None and self.std is None and not own_cov else self
        return replace(self, distribution=name, mean=mean, cov=scatter.cov, std=scatter.std)

    def build(self) -> ot.Distribution:
        """Return the OpenTURNS distribution, without the bias."""
        if self.parameters is not None:
            if (self.mean, self.cov, self.std) != (None, None, None):
                raise InputError("give either `parameters`, or a mean and a scatter")
            return _from_parameters(self.distribution, checks.array("parameters", self.parameters).tolist())
        try:
            name = checks.choice("distribution", self.distribution, FAMILIES)
        except InputError as error:
            raise InputError(f"{error}. Any other OpenTURNS class takes `parameters`") from None
        mean = checks.number("mean", self.mean, above=0 if name in _POSITIVE_MEAN else -math.inf)
        if self.std is not None:
            if self.cov is not None:
                raise InputError("give either cov or std, not both")
            std = checks.number("std", self.std, least=0)
        else:
            cov = _OWN_COV.get(name) if self.cov is None else self.cov
            std = abs(mean) * checks.number("cov", cov, least=0, most=3, hint="Give a fraction: 0.1 for 10 %")
            if mean == 0 and cov:
                raise InputError("a mean of 0 has no cov; give std")
        if std <= 1e-12 * abs(mean):
            return ot.Distribution(ot.Dirac(mean))
        try:
            return ot.Distribution(FAMILIES[name](mean, std))
        except (TypeError, ValueError, RuntimeError, OverflowError):
            raise InputError(f"there is no {name} with mean {mean:g} and std {std:g}; change the scatter") from None


def _from_parameters(name: str | None, parameters: list[float]) -> ot.Distribution:
    classes = [n for n, c in vars(ot).items() if isinstance(c, type) and issubclass(c, ot.DistributionImplementation)]
    name = checks.choice("distribution", name, [n for n in classes if not n.endswith(("Implementation", "Copula"))])
    expected = ""
    try:
        distribution = getattr(ot, name)()
        expected = ", ".join(distribution.getParameterDescription())
        if len(parameters) != distribution.getParameterDimension():
            raise ValueError
        distribution.setParameter(parameters)
    except (TypeError, ValueError, RuntimeError, AttributeError):
        raise InputError(f"{parameters} are not valid parameters of {name}, which takes [{expected}]") from None
    return as_distribution(distribution)


Given = Any
"""What may replace a variable: an OpenTURNS marginal, a constant, a `Variable`, or a dict of its fields."""


def as_variable(given: Given) -> Variable | None:
    """Return `given` as a `Variable`, or None if it is a finished distribution or a constant."""
    if isinstance(given, Mapping):
        keys = [field.name for field in fields(Variable)]
        return Variable(**{checks.choice("a key", key, keys): value for key, value in given.items()})
    return given if isinstance(given, Variable) else None


def as_distribution(given: Given, default: Variable | None = None) -> ot.Distribution:
    """Return `given` as a one-dimensional OpenTURNS distribution, without its bias."""
    if variable := as_variable(given):
        return (variable.over(default) if default else variable).build()
    if isinstance(given, Real):
        return ot.Distribution(ot.Dirac(checks.number("the constant", given)))
    if isinstance(given, ot.DistributionParameters | ot.DistributionParametersImplementation):
        given = given.getDistribution()
    if not isinstance(given, ot.Distribution | ot.DistributionImplementation) or given.getDimension() != 1:
        raise InputError("give a one-dimensional OpenTURNS distribution, a number, or a dict with mean and cov")
    return ot.Distribution(given)


def family(distribution: ot.Distribution) -> str:
    """Return the OpenTURNS class name of a distribution, or "AnnualMaximum" for one that was made here."""
    if is_curve(distribution):
        return NAME
    return str(distribution.getImplementation().getClassName())


def moments(distribution: ot.Distribution) -> tuple[float, float]:
    """Return the mean and the standard deviation, or NaN where they do not exist."""
    if curve := QuantileCurve.of(distribution):
        return curve.moments()
    try:
        return distribution.getMean()[0], distribution.getStandardDeviation()[0]
    except (TypeError, RuntimeError):
        return math.nan, math.nan


def with_moments(distribution: ot.Distribution, mean: float, std: float) -> ot.Distribution:
    """Return a distribution of the same family with these moments or, if they do not define one, the same shape."""
    name, (old_mean, old_std) = family(distribution), moments(distribution)
    if old_std == 0 or std == 0:
        return ot.Distribution(ot.Dirac(mean))
    if curve := QuantileCurve.of(distribution):
        return curve.scaled(std / old_std, mean - old_mean * std / old_std).distribution()
    if name in _ANY_MEAN or (name in _POSITIVE_MEAN and old_mean > 0):
        # A skewed triangle or a shifted lognormal has more parameters than its two moments give back.
        rebuilt = Variable(name, old_mean, std=old_std).build().getParameter()
        if np.allclose(rebuilt, distribution.getParameter(), rtol=1e-6, atol=1e-9 * old_std):
            return Variable(name, mean, std=std).build()
    return ot.Distribution(distribution * (std / old_std) + (mean - old_mean * std / old_std))


def biased(distribution: ot.Distribution, given: Given) -> ot.Distribution:
    """Return `distribution` times the bias that `given` states, if any."""
    bias = checks.number("bias", variable.bias, above=0) if (variable := as_variable(given)) else 1
    return distribution if bias == 1 else with_moments(distribution, *(bias * m for m in moments(distribution)))


class Variables(Mapping[str, ot.Distribution]):
    """Named, independent marginals that never change. A constant is an ``ot.Dirac``."""

    def __init__(self, marginals: Mapping[str, Given]) -> None:
        self._marginals: dict[str, ot.Distribution] = {}
        self.shapes: dict[str, tuple[str, tuple[float, ...]]] = {}
        """Each marginal's class name and, for those that have closed forms in NumPy, its parameters."""
        for name, given in marginals.items():
            with located(name):
                marginal = self._marginals[name] = biased(as_distribution(given), given)
            kind = family(marginal)
            self.shapes[name] = kind, tuple(np.array(marginal.getParameter()).tolist() if kind in _CLOSED else ())
        self.constants = {name: self[name].getMean()[0] for name, (kind, _) in self.shapes.items() if kind == "Dirac"}
        self.random = tuple(name for name in self if name not in self.constants)
        self.derived: dict[Any, Any] = {}
        """Tables made from these marginals, which limit states that differ only in their size share."""

    @classmethod
    def from_defaults(cls, defaults: Mapping[str, Variable], given: Mapping[str, Given] | None) -> "Variables":
        """Return the variables of `defaults`, changed by `given`."""
        given = named(given, defaults)
        chosen = {name: given.get(name, Variable()) for name in defaults}
        for name, change in chosen.items():
            with located(name):
                chosen[name] = variable.over(defaults[name]) if (variable := as_variable(change)) else change
        return cls(chosen)

    def changed(self, given: Mapping[str, Given]) -> "Variables":
        """Return a copy with some variables replaced. What a replacement leaves out stays as it is."""
        marginals = dict(self)
        for name, change in named(given, self).items():
            with located(name):
                marginals[name] = biased(_changed(self[name], change, name.startswith(("log_", "ln_"))), change)
        return Variables(marginals)

    def curve(self, name: str) -> QuantileCurve | None:
        """Return the nodes of a variable that is an extrapolated load, or one from rare events."""
        if ("curve", name) not in self.derived:
            self.derived["curve", name] = QuantileCurve.of(self._marginals[name])
        return self.derived["curve", name]

    def require_positive(self, names: Sequence[str]) -> None:
        """Refuse a factor whose median is not above 0."""
        for name in names:
            kind, parameters = self.shapes[name]
            if kind != "LogNormal" or parameters[-1] < 0:  # the last parameter is the lower bound
                checks.number(f"the median of {name}", self._marginals[name].computeQuantile(0.5)[0], above=0)

    def __getitem__(self, name: str) -> ot.Distribution:
        marginal = ot.Distribution(self._marginals[name])
        marginal.setDescription([name])
        return marginal

    def __contains__(self, name: object) -> bool:
        return name in self._marginals

    def __iter__(self) -> Iterator[str]:
        return iter(self._marginals)

    def __len__(self) -> int:
        return len(self._marginals)

    def __repr__(self) -> str:
        return f"Variables({', '.join(f'{name}={marginal}' for name, marginal in self.items())})"


def _changed(current: ot.Distribution, change: Given, logarithm: bool) -> ot.Distribution:
    variable = as_variable(change)
    if variable is None:
        return as_distribution(change)
    name, (mean, std) = family(current), moments(current)
    scatter = (None, std) if logarithm or not mean else (std / abs(mean), None)
    default = Variable(name if std else "Normal" if logarithm else "LogNormal", mean, *scatter)
    if variable.distribution or variable.parameters is not None or not std:
        return as_distribution(variable, default)
    return with_moments(current, *moments(replace(variable.over(default), distribution="Normal").build()))


def named(given: Mapping[str, Given] | None, names: Mapping[str, Any]) -> dict[str, Given]:
    """Return `given` with its keys spelt as in `names`."""
    result = {key if key in names else checks.choice("a variable", key, names): v for key, v in (given or {}).items()}
    if len(result) < len(given or {}):
        raise InputError("a variable is given twice, in different letter case; keep one")
    return result
