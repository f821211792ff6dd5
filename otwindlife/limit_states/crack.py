"""Crack growth by the Paris law."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.history import History, Past
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.structure import Term, Wear
from otwindlife.limit_states.variables import Given, Variable, Variables, named

_TINY = 1e-300
_DEFAULTS = {
    "initial_depth": Variable("LogNormal", 0.15, 0.66),  # the JCSS model code's, quoted second-hand
    "critical_depth": Variable("LogNormal", 30.0, 0.0),
    "ln_c": Variable("Normal"),
    "stress_range": Variable("LogNormal"),
}


@dataclass(frozen=True)
class Paris:
    """The integral Ψ(a) of ``da / (π a)^(m/2)``. It grows by ``C S^m`` with every cycle."""

    slope: float

    def integral(self, depth: ArrayLike) -> Array:
        """Return Ψ, which is 0 at a depth of 1 mm."""
        power, log_depth = 1 - self.slope / 2, np.log(np.maximum(depth, 1e-30))
        return (np.expm1(power * log_depth) / power if power else log_depth) / math.pi ** (self.slope / 2)

    def depth(self, integral: Array) -> Array:
        """Return the depth at which Ψ has this value: 0 or infinity where there is none."""
        power, scaled = 1 - self.slope / 2, integral * math.pi ** (self.slope / 2)
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(np.log1p(np.maximum(power * scaled, -1)) / power if power else scaled)


@dataclass(frozen=True)
class _Reserve:
    """The link from the initial depth to ``-ln(Ψ(critical) - Ψ(initial))``."""

    law: Paris
    critical: float

    @property
    def domain(self) -> tuple[float, float]:
        return 0.0, self.critical

    def forward(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.where(
                x > 0, -np.log(np.maximum(self.law.integral(self.critical) - self.law.integral(x), 0)), -np.inf
            )

    def backward(self, y: Array) -> Array:
        return self.law.depth(self.law.integral(self.critical) - np.exp(-y))


@dataclass(frozen=True, eq=False, repr=False)
class CrackLimitState(LimitState):
    r"""Failure when a crack reaches its critical depth.

    .. math:: \frac{da}{dn} = C \left(\frac{S}{z} \sqrt{\pi a}\right)^m

    Depths are in mm and stresses in MPa; put a geometry factor into S. The function g is the logarithm of the cycles
    to failure over the cycles so far.

    Parameters
    ----------
    variables : dict
        ``ln_c``, ``stress_range``, ``initial_depth`` and ``critical_depth``: OpenTURNS marginals, constants, or dicts
        of distribution, mean and cov or std. The initial depth is by default lognormal with mean 0.15 mm and COV 0.66,
        and the critical depth 30 mm.
    slope : float
        The exponent m.
    cycles_per_year : float
    z : float
        The design parameter, which divides the stress.
    age, future_ratio : float
        From `age` on, the crack grows `future_ratio` times as fast.
    past : sequence of (years, ratio), optional
        The same ratio for the periods up to `age`.

    See Also
    --------
    calibrate_crack : Fits one to a fatigue limit state.
    update

    Examples
    --------
    >>> crack = CrackLimitState({"ln_c": {"mean": -29.0, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}})
    >>> list(crack.distribution().getDescription())
    ['initial_depth', 'ln_c', 'stress_range']
    """

    variables: Variables = field()
    slope: float = 3.0
    cycles_per_year: float = 1e7
    z: float = 1.0
    age: float = 0.0
    future_ratio: float = 1.0
    past: Past[float] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        checks.number("slope", self.slope, least=1, most=10)
        for name in ("cycles_per_year", "z"):
            checks.number(name, getattr(self, name), above=0)
        checks.number("age", self.age, least=0, most=limits.YEARS)
        checks.number("future_ratio", self.future_ratio, least=0)
        if not isinstance(self.variables, Variables) or tuple(self.variables) != tuple(_DEFAULTS):
            object.__setattr__(self, "variables", crack_variables(self.variables))
        self.variables.require_positive(["initial_depth", "critical_depth", "stress_range"])
        hint = "Give the natural logarithm of C, such as -29 for mm and MPa"
        checks.number("the median of ln_c", self.variables["ln_c"].computeQuantile(0.5)[0], most=-1, hint=hint)
        initial, critical = (
            self.variables[name].computeQuantile(0.5)[0] for name in ("initial_depth", "critical_depth")
        )
        if initial >= critical:
            raise InputError(f"initial_depth is about {initial:g} and critical_depth {critical:g}; give both in mm")

    @property
    def _history(self) -> History[float]:
        return History.of(1.0, None if self.future_ratio == 1 else self.future_ratio, self.age, self.past)

    @property
    def change(self) -> float | None:
        """The age, if the future differs."""
        return self._history.change

    def cycles(self, years: ArrayLike) -> Array:
        """Return the cycles of the first `years`, each weighted by the rate of growth in its period."""
        return self.cycles_per_year * self._history.total(years)

    def growth(self, x: Array) -> tuple[Array, Array, Array]:
        """Return Ψ at the start, Ψ at failure, and its growth per cycle, for rows of all four variables."""
        law, named = Paris(self.slope), dict(zip(self.variables, x.T, strict=True))
        initial, critical, ln_c, stress = (named[name] for name in _DEFAULTS)
        rate = np.exp(np.minimum(ln_c + self.slope * np.log(np.maximum(stress / self.z, 1e-20)), 300))
        return law.integral(initial), law.integral(critical), np.where((initial > 0) & (stress > 0), rate, 0.0)

    def _log_damage(self, years: Array, log_stress: Array) -> Array:
        return np.log(np.maximum(self.cycles(years), _TINY)) + self.slope * (log_stress - math.log(self.z))

    def structure(self) -> Wear | None:
        """Return the limit state as a capacity against growing damage, if the critical depth is constant."""
        if "critical_depth" not in self.variables.constants:
            return None
        reserve = _Reserve(Paris(self.slope), self.variables.constants["critical_depth"])
        return Wear(
            (Term("initial_depth", -1.0, reserve), Term("ln_c", -1.0, None)), (Term("stress_range"),), self._log_damage
        )

    def kernel(self, years: float) -> "_Margin":
        """Return g in NumPy."""
        return _Margin(self, float(self.cycles(years)))


def crack_variables(given: Mapping[str, Given]) -> Variables:
    """Return a crack's four variables."""
    if missing := [name for name in ("ln_c", "stress_range") if name not in named(given, _DEFAULTS)]:
        raise InputError(f"a crack needs {' and '.join(missing)}; give each a mean and a std")
    return Variables.from_defaults(_DEFAULTS, given)


@dataclass(frozen=True, eq=False)
class _Margin:
    """g of (initial depth, critical depth, ln C, S)."""

    state: CrackLimitState
    cycles: float

    def values(self, x: Array) -> Array:
        start, end, rate = self.state.growth(x)
        return np.log(np.maximum(end - start, _TINY)) - np.log(np.maximum(rate * self.cycles, _TINY))

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        start, end, _ = self.state.growth(x[None])
        slope, depths, stress = self.state.slope, np.maximum(x[:2], 1e-20), max(x[3], 1e-20)
        first = np.array([-1, 1]) * (math.pi * depths) ** (-slope / 2) / max(float(end[0] - start[0]), 1e-30)
        hessian = np.zeros((4, 4))
        hessian[:2, :2] = np.diag(-slope / 2 * first / depths) - np.outer(first, first)
        hessian[3, 3] = slope / stress**2
        return np.array([*first, -1, -slope / stress]), hessian
