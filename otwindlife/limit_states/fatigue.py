"""The fatigue limit state (Nielsen & Sørensen, 2020, section 3.1; IEA Wind Task 42, 2022, section 2.1)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.history import History, Past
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
    "X_rate": Variable("LogNormal", 1.0),
}
NAMES = tuple(_DEFAULTS)


def fatigue_variables(given: Mapping[str, Given] | None = None) -> Variables:
    """Return the stochastic model of IEA Wind Task 42 (2022), changed by `given`.

    ``miner`` is Miner's sum at failure. ``log_k`` is log10 K minus its characteristic value; unless a mean is given,
    that is two standard deviations. ``load`` is the factor on all ranges, which ``X_wind`` and ``X_scf`` together may
    replace. ``X_stat`` is a further factor, for statistical uncertainty, and ``X_rate`` one for a short history.
    """
    if isinstance(given, Variables) and set(given) >= {"miner", "log_k"}:
        return given
    given = named(given, _DEFAULTS)
    split: list[str] = [name for name in ("X_wind", "X_scf") if name in given]
    if split and (len(split) == 1 or "load" in given):
        raise InputError("the load uncertainty is either `load`, or both X_wind and X_scf; give one of the two forms")
    names = ["miner", "log_k", *(split or ["load"])]
    names += [name for name in ("X_stat", "X_rate") if name in given]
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


def load_factors(variables: Variables) -> list[str]:
    """Return the names of the variables that multiply the load ranges."""
    return [name for name in variables if name not in ("miner", "log_k")]


def terms(variables: Variables) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """Return the terms of the capacity, ln Δ + ε ln 10, and those of the load factor's logarithm."""
    return (Term("miner"), Term("log_k", _LN10, None)), tuple(map(Term, load_factors(variables)))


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
    past : sequence of (years, Spectrum), optional
        The periods up to `age`, where they differed from `spectrum`.
    warnings : tuple of str
        Doubts about the model, for the reader of its results.

    See Also
    --------
    FatigueDesign, lifetime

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
    past: Past[Spectrum] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        checks.number("z", self.z, above=0)
        checks.number("age", self.age, least=0, most=limits.YEARS)
        object.__setattr__(self, "knee", checks.choice("knee", self.knee, KNEES))
        object.__setattr__(self, "variables", fatigue_variables(self.variables))
        self.variables.require_positive([name for name in self.variables if name != "log_k"])

    @cached_property
    def history(self) -> History[Spectrum]:
        """The ranges of each period of the life."""
        return History.of(self.spectrum, self.future, self.age, self.past)

    @property
    def change(self) -> float | None:
        """The age, if the future differs."""
        return self.history.change

    @property
    def initial_failure(self) -> float:
        """P_f(0), the chance that Miner's sum is not positive."""
        return float(self.variables["miner"].computeCDF(0.0))

    def annual_damage(self, spectrum: Spectrum, factor: ArrayLike = 1.0) -> Array:
        """Return the characteristic damage of one year of `spectrum`, with `factor` on the ranges."""
        return self.curve.damage(spectrum, np.divide(factor, self.z), 1 / self.z if self.knee == "fixed" else None)

    def damage(self, years: ArrayLike, factor: ArrayLike = 1.0) -> Array:
        """Return the characteristic damage of the first `years`, with `factor` on the ranges."""
        return self.history.map(lambda spectrum: self.annual_damage(spectrum, factor)).total(years)

    def deterministic_life(self, safety_factor: float, *, fatigue_factor: float = 1.0) -> float:
        """Return the years until the damage, with `safety_factor` on the ranges, reaches 1 / `fatigue_factor`."""
        checks.number("safety_factor", safety_factor, above=0)
        rates = self.history.map(lambda spectrum: float(self.annual_damage(spectrum, safety_factor)))
        return rates.time_of(1 / checks.number("fatigue_factor", fatigue_factor, above=0))

    def with_spectra(self, change: Callable[[Spectrum], Spectrum]) -> "FatigueLimitState":
        """Return the limit state with the ranges of every period changed."""
        past = [(years, change(spectrum)) for years, spectrum in self.past]
        return self._replace(spectrum=change(self.spectrum), future=self.future and change(self.future), past=past)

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
        table = scipy.interpolate.CubicSpline(grid, values)
        if np.any(table((grid[1:] + grid[:-1]) / 2, 1) <= 0) or np.any(table(grid, 1) <= 0):  # it rings at a jump
            table = scipy.interpolate.PchipInterpolator(grid, values)
        miner = self.variables["miner"]
        positive = miner.getRange().getLowerBound()[0] >= 0 and miner.computeCDF(0.0) == 0
        return _Margin(table, list(self.variables), logarithmic=positive)


@dataclass(frozen=True, eq=False)
class _Margin:
    """g of Δ, ε and the load factors, whose columns have these `names`."""

    table: "scipy.interpolate.PPoly"
    names: list[str]
    logarithmic: bool

    @cached_property
    def _columns(self) -> tuple[int, int, list[int]]:
        miner, log_k = self.names.index("miner"), self.names.index("log_k")
        return miner, log_k, [column for column in range(len(self.names)) if column not in (miner, log_k)]

    def _log_damage(self, factor: Array) -> tuple[Array, Array, Array]:
        """Return ln D and its two derivatives in ln X. Beyond the table it goes on as a straight line."""
        log_factor = np.log(np.maximum(factor, 1e-30))
        inside = log_factor.clip(self.table.x[0], self.table.x[-1])
        slope = self.table(inside, 1)
        return self.table(inside) + slope * (log_factor - inside), slope, self.table(inside, 2) * (log_factor == inside)

    def values(self, x: Array) -> Array:
        miner, log_k, loads = self._columns
        factor = x[:, loads].prod(axis=1)
        on_table = np.all((factor > math.exp(-_REACH)) & (factor < math.exp(_REACH)))  # nearly always, and quicker
        log_damage = (self.table(np.log(factor)) if on_table else self._log_damage(factor)[0]) - _LN10 * x[:, log_k]
        if self.logarithmic:
            return np.log(np.maximum(x[:, miner], _TINY)) - log_damage
        return x[:, miner] - np.exp(np.minimum(log_damage, 700))

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        miner, log_k, loads = self._columns
        factor = max(x[loads].prod(), 1e-30)
        value, slope, bend = self._log_damage(np.array(factor))
        first, second = (part / factor for part in product_derivatives(x[loads]))
        gradient, hessian = np.zeros(x.size), np.zeros((x.size, x.size))
        gradient[log_k], gradient[loads] = -_LN10, slope * first
        hessian[np.ix_(loads, loads)] = (bend - slope) * np.outer(first, first) + slope * second
        if self.logarithmic:
            capacity = max(x[miner], 1e-100)
            gradient[miner], hessian[miner, miner] = -1 / capacity, capacity**-2
            return -gradient, -hessian
        damage = math.exp(min(value - _LN10 * x[log_k], 300))
        gradient, hessian = -damage * gradient, -damage * (hessian + np.outer(gradient, gradient))
        gradient[miner] = 1
        return gradient, hessian
