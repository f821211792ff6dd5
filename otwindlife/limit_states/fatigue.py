"""The fatigue limit state (Nielsen & Sørensen, 2020, section 3.1; IEA Wind Task 42, 2022, section 2.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.base import LimitState, product_derivatives
from otwindlife.limit_states.structure import Term, Wear
from otwindlife.limit_states.variables import Given, Variable, Variables, as_variable, moments, named
from otwindlife.loads.spectrum import Spectrum
from otwindlife.strength.sn_curve import SNCurve

KNEES = ("follows-load", "fixed")

_LN10 = math.log(10)
_TINY = 1e-300
_REACH = 4  # of the table of damage, in the logarithm of the load factor
_DEFAULTS = {
    "miner": Variable("LogNormal", 1.0, 0.3),
    "log_k": Variable("Normal", 0.4, std=0.2),
    "load": Variable("LogNormal", 1.0, 0.175),
    "X_wind": Variable("LogNormal", 1.0),
    "X_scf": Variable("LogNormal", 1.0),
    "X_stat": Variable("LogNormal", 1.0),
}
NAMES = tuple(_DEFAULTS)


def fatigue_variables(given: Mapping[str, Given] | None = None) -> Variables:
    """Return the stochastic model of IEA Wind Task 42 (2022), changed by `given`.

    ``miner`` is Miner's sum at failure. ``log_k`` is log10 K minus its characteristic value; unless a mean is given,
    that is two standard deviations. ``load`` is the factor on all ranges, which ``X_wind`` and ``X_scf`` together may
    replace. ``X_stat`` is a further factor, for statistical uncertainty.
    """
    if isinstance(given, Variables) and tuple(given)[:2] == NAMES[:2]:
        return given
    given = named(given, _DEFAULTS)
    split: list[str] = [name for name in ("X_wind", "X_scf") if name in given]
    if split and (len(split) == 1 or "load" in given):
        raise InputError("the load uncertainty is either `load`, or both X_wind and X_scf; give one of the two forms")
    names = ["miner", "log_k", *(split or ["load"]), *["X_stat"] * ("X_stat" in given)]
    defaults = {name: _DEFAULTS[name] for name in names}
    with located("log_k"):
        log_k = as_variable(given.get("log_k"))
        if log_k and log_k.cov:
            raise InputError("a logarithm has no useful cov; give std, such as 0.2")
        if log_k and (log_k.std is not None or log_k.cov == 0):
            defaults["log_k"] = Variable("Normal", 2 * checks.number("std", log_k.std or 0, least=0, most=2), std=0.2)
    variables = Variables.from_defaults(defaults, given)
    hint = "log_k is log10 K minus its characteristic value, about 0.4"
    checks.number("the mean of log_k", moments(variables["log_k"])[0], least=-4, most=4, hint=hint)
    return variables


def terms(variables: Variables) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """Return the terms of the capacity, ln Δ + ε ln 10, and those of the load factor's logarithm."""
    return (Term("miner"), Term("log_k", _LN10, None)), tuple(Term(name) for name in list(variables)[2:])


@dataclass(frozen=True, eq=False, repr=False)
class FatigueLimitState(LimitState):
    r"""Failure when the damage of t years reaches Miner's sum Δ.

    .. math:: \Delta \le t\,D(X_{load})\,10^{-\varepsilon}

    D is the annual damage on the characteristic curve, and ε is log K minus its characteristic value. The function g
    is the difference of the two sides' logarithms, which FORM solves most surely; if Δ can be negative, it is their
    plain difference. `FatigueDesign.limit_state` makes one from a climate.

    Parameters
    ----------
    spectrum : Spectrum
        The load ranges of one year.
    z : float
        Load per MPa of stress.
    curve : SNCurve
    knee : {"follows-load", "fixed"}
        Whether a range's branch is chosen after or before the load factor scales it.
    variables : dict, optional
        Changes to ``miner``, ``log_k`` and ``load``: OpenTURNS marginals, constants or dicts of `Variable` fields.
    future : Spectrum, optional
        The ranges of each year after `age`.
    age : float

    Examples
    --------
    >>> state = FatigueLimitState(Spectrum([30.0], [1e6]), z=1.0)
    >>> round(state.deterministic_life(1.25), 1), list(state.distribution().getDescription())
    (26.4, ['miner', 'log_k', 'load'])
    """

    spectrum: Spectrum
    z: float
    curve: SNCurve = field(default_factory=SNCurve.detail)
    knee: str = "follows-load"
    variables: Variables = field(default_factory=fatigue_variables)
    future: Spectrum | None = None
    age: float = 0.0
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.number("z", self.z, above=0)
        checks.number("age", self.age, least=0, most=limits.YEARS)
        object.__setattr__(self, "knee", checks.choice("knee", self.knee, KNEES))
        object.__setattr__(self, "variables", fatigue_variables(self.variables))
        self.variables.require_positive([name for name in self.variables if name != "log_k"])

    @property
    def change(self) -> float | None:
        """The age, if the future differs."""
        return None if self.future is None else self.age

    @property
    def initial_failure(self) -> float:
        """F(0), the chance that Miner's sum is not positive."""
        return float(self.variables["miner"].computeCDF(0.0))

    def annual_damage(self, spectrum: Spectrum, factor: ArrayLike = 1.0) -> Array:
        """Return the characteristic damage of one year of `spectrum`, with `factor` on the ranges."""
        return self.curve.damage(spectrum, np.divide(factor, self.z), 1 / self.z if self.knee == "fixed" else None)

    def damage(self, years: ArrayLike, factor: ArrayLike = 1.0) -> Array:
        """Return the characteristic damage of the first `years`, with `factor` on the ranges."""
        if self.future is None:
            return self.annual_damage(self.spectrum, factor) * np.asarray(years)
        past = np.minimum(years, self.age)
        return self.annual_damage(self.spectrum, factor) * past + self.annual_damage(self.future, factor) * (
            years - past
        )

    def deterministic_life(self, safety_factor: float) -> float:
        """Return the years until the characteristic damage, with `safety_factor` on the ranges, reaches 1."""
        rate = float(self.annual_damage(self.spectrum, checks.number("safety_factor", safety_factor, above=0)))
        if self.future is None or rate * self.age >= 1:
            return 1 / rate if rate else math.inf
        later = float(self.annual_damage(self.future, safety_factor))
        return self.age + (1 - rate * self.age) / later if later else math.inf

    def _log_damage(self, years: Array, log_factor: Array) -> Array:
        return np.log(np.maximum(self.damage(years, np.exp(np.clip(log_factor, -10, 10))), _TINY))

    def structure(self) -> Wear:
        """Return the limit state as a capacity against growing damage."""
        return Wear(*terms(self.variables), self._log_damage)

    def kernel(self, years: float) -> "_Margin":
        """Return g in NumPy, on a smooth table of ln D against the logarithm of the load factor."""
        grid = np.linspace(-_REACH, _REACH, 401 if self.spectrum.grouped or not self.curve.cutoff_cycles else 8001)
        # Below a cut-off there is no damage. A floor that keeps falling leaves a solver a slope to follow.
        values = np.maximum(self._log_damage(np.array(years), grid), grid - 50)
        table = CubicSpline(grid, values)
        if np.any(table((grid[1:] + grid[:-1]) / 2, 1) <= 0) or np.any(table(grid, 1) <= 0):  # it rings at a jump
            table = PchipInterpolator(grid, values)
        miner = self.variables["miner"]
        return _Margin(table, logarithmic=miner.getRange().getLowerBound()[0] >= 0 and miner.computeCDF(0.0) == 0)


@dataclass(frozen=True, eq=False)
class _Margin:
    """g of (Δ, ε, load factors...)."""

    table: PPoly
    logarithmic: bool

    def _log_damage(self, factor: Array) -> tuple[Array, Array, Array]:
        """Return ln D and its two derivatives in ln X. Beyond the table it goes on as a straight line."""
        log_factor = np.log(np.maximum(factor, 1e-30))
        inside = log_factor.clip(self.table.x[0], self.table.x[-1])
        slope = self.table(inside, 1)
        return self.table(inside) + slope * (log_factor - inside), slope, self.table(inside, 2) * (log_factor == inside)

    def values(self, x: Array) -> Array:
        factor = x[:, 2:].prod(axis=1)
        on_table = np.all((factor > math.exp(-_REACH)) & (factor < math.exp(_REACH)))  # nearly always, and quicker
        log_damage = (self.table(np.log(factor)) if on_table else self._log_damage(factor)[0]) - _LN10 * x[:, 1]
        if self.logarithmic:
            return np.log(np.maximum(x[:, 0], _TINY)) - log_damage
        return x[:, 0] - np.exp(np.minimum(log_damage, 700))

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        factor = max(x[2:].prod(), 1e-30)
        value, slope, bend = self._log_damage(np.array(factor))
        first, second = (part / factor for part in product_derivatives(x[2:]))
        gradient, hessian = np.concatenate([[0, -_LN10], slope * first]), np.zeros((x.size, x.size))
        hessian[2:, 2:] = (bend - slope) * np.outer(first, first) + slope * second
        if self.logarithmic:
            miner = max(x[0], 1e-100)
            gradient[0], hessian[0, 0] = -1 / miner, miner**-2
            return -gradient, -hessian
        damage = math.exp(min(value - _LN10 * x[1], 300))
        gradient, hessian = -damage * gradient, -damage * (hessian + np.outer(gradient, gradient))
        gradient[0] = 1
        return gradient, hessian
