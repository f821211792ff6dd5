"""The optimal reliability of a new turbine over a finite life (Nielsen, Toft & Violato, 2023, section 2.4)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.solvers import rising_root
from otwindlife._support.tables import Table, Tabular
from otwindlife._support.wording.names import case_label, factor_label
from otwindlife.economics.cash_flow import Economics, cash_flow
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.alpha_vector import alpha_vector
from otwindlife.reliability.bernoulli import correlated_bernoulli
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.targets import plots
from otwindlife.targets.situation import partial_factors, require_factor
from otwindlife.targets.sizes import DEFAULT, Method, Sizes

LIFETIMES = ("exact", "bernoulli")


@dataclass(frozen=True)
class DesignOptimum:
    """The most profitable design. Without an optimum inside the range searched, `status` says so."""

    beta: float | None
    """The annual index in the worst year, which is year 1 under extreme loads."""
    z: float | None
    gamma_f: float | None
    """The load factor, with η, or the chosen factor of a design equation, that gives this z; None without one."""
    status: str = "ok"


Curves = dict[str, list[tuple[float, DesignOptimum]]]


@dataclass(frozen=True)
class _Profit:
    """The expected profit before the cost of the structure, in annual profits."""

    economics: Economics
    years: int
    income_before_failure: bool

    def __call__(self, life: Lifetime) -> float:
        return cash_flow(self.economics, self.years, life, income_before_failure=self.income_before_failure).profit

    def per_z(self, sizes: Sizes, x: float) -> float:
        """Return the safety cost for which x is the optimum."""
        low, high = x - sizes.step, x + sizes.step
        return (self(sizes(high)) - self(sizes(low))) / (sizes.z(high) - sizes.z(low))


@dataclass(frozen=True, repr=False)
class DesignTargets(Tabular):
    """The optimum of each case. `design_target` makes it.

    Attributes
    ----------
    safety_cost : float
    cases : dict
        By name: ``beta``, ``z``, ``gamma_f`` and ``status``.
    factor : str
        The name of the factor whose optimum is in ``gamma_f``.
    warnings : tuple of str

    See Also
    --------
    design_target

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> found = design_target({"storm": ExtremeLimitState.iec("DLC6.1")}, anchor=("storm", 3.3))
    >>> round(found.safety_cost, 2), round(found.cases["storm"].beta, 2)
    (0.36, 3.3)
    """

    safety_cost: float
    cases: dict[str, DesignOptimum]
    warnings: tuple[str, ...]
    _sizes: dict[str, Sizes]
    _profit: _Profit
    factor: str = field(default="gamma_f", kw_only=True)

    def curves(self, **economics: Any) -> Curves:
        """Return each case's optimum against the safety cost, optionally at another discount_rate or failure_cost."""
        profit = replace(self._profit, economics=replace(self._profit.economics, **economics))
        curves = {}
        for name, sizes in self._sizes.items():
            low, high = sizes.at_index(2.2), sizes.at_index(4.2)
            places = [] if low is None or high is None else np.linspace(low, high, 21).tolist()
            curves[name] = [(profit.per_z(sizes, x), _optimum(sizes, x, self.factor)) for x in places]
        return curves

    def as_dict(self) -> dict[str, Any]:
        """Return the safety cost and the optima."""
        return {
            "safety_cost": self.safety_cost,
            "cases": [{"name": name, **vars(best)} for name, best in self.cases.items()],
        }

    def tables(self) -> list[Table]:
        """Return each case as it is, and at its optimum."""
        rows = []
        for name, best in self.cases.items():
            sizes = self._sizes[name]
            present = _optimum(sizes, 0.0, self.factor)
            rows.append([case_label(name), present.beta, best.beta, present.gamma_f, best.gamma_f, best.z, best.status])
        factor = factor_label(self.factor)
        numbers = [(heading, ".3f") for heading in ("Present β", "Optimal β", f"Present {factor}", f"Optimal {factor}")]
        numbers.append(("Optimal z", ".4g"))
        note = f"At a safety cost of {self.safety_cost:.3g} annual profits per unit of z."
        return [Table("Design targets", [("Case", ""), *numbers, ("Status", "")], rows, note)]

    def plot(self, ax: Axes | None = None, *, quantity: str = "beta") -> Axes:
        """Draw each case's optimal "beta" or "gamma_f" against the safety cost."""
        factor = self.factor if checks.choice("quantity", quantity, ("beta", "gamma_f")) == "gamma_f" else None
        return draw_curves(self.curves(), factor, self.safety_cost, ax)


def draw_curves(curves: Curves, factor: str | None, marked: float | None, ax: Axes | None = None) -> Axes:
    """Draw the optimal index of `DesignTargets.curves`, or their `factor` if it is named."""
    points = {
        case_label(name): [(cost, best.gamma_f if factor else best.beta) for cost, best in pairs]
        for name, pairs in curves.items()
    }
    return plots.design_curves(points, factor and factor_label(factor), marked, ax)


def design_target(
    states: LimitState | Mapping[str, LimitState],
    *,
    safety_cost: float | None = None,
    anchor: tuple[str, float] | None = None,
    years: int = 25,
    discount_rate: float = 0.06,
    failure_cost: float = 1.0,
    lifetime: str = "exact",
    income_before_failure: bool = True,
    factor: str = "gamma_f",
    method: Method = DEFAULT,
) -> DesignTargets:
    """Return the index and the load factor at which each case's expected profit is greatest.

    Parameters
    ----------
    states : LimitState, or dict of them by name
    safety_cost : float, optional
        The cost of one unit of z, in annual profits.
    anchor : (name, index), optional
        In place of `safety_cost`: take the cost at which this index is that case's optimum.
    years : int
    discount_rate : float
    failure_cost : float
        In annual profits.
    lifetime : {"exact", "bernoulli"}
        The second is the paper's correlated Bernoulli approximation.
    income_before_failure : bool
        True is the paper's equation 9. Its Table 4 comes out only with False.
    factor : str
        For a limit state with a design equation: the partial factor whose optimum to give as ``gamma_f``.
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Returns
    -------
    DesignTargets

    References
    ----------
    Nielsen, Toft & Violato (2023), section 2.4.

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> cases = {name: ExtremeLimitState.iec(name) for name in ("DLC1.1", "DLC6.1")}
    >>> round(design_target(cases, anchor=("DLC6.1", 3.3)).cases["DLC1.1"].gamma_f, 2)
    1.31
    """
    named = dict(states) if isinstance(states, Mapping) else {"case": states}
    years = checks.whole("years", years, most=limits.YEARS)
    if (safety_cost is None) == (anchor is None):
        raise InputError("give either safety_cost or anchor")
    chosen = _Bernoulli(method) if checks.choice("lifetime", lifetime, LIFETIMES) == "bernoulli" else method
    sizes = {name: Sizes(state, years, chosen) for name, state in named.items()}
    profit = _Profit(Economics.relative(discount_rate, failure_cost=failure_cost), years, income_before_failure)
    for state in named.values():
        if factor != "gamma_f":
            checks.instance("a case with a factor of its own", state, UserLimitState)
            require_factor(state, factor)  # type: ignore[arg-type]
    if anchor is not None:
        name, beta = checks.pair("anchor", anchor)
        name = name if name in sizes else checks.choice("the anchor's case", name, sizes)
        beta = checks.number("the anchor's beta", beta, least=0, most=8)
        root = sizes[name].at_index(beta)
        if root is None:
            raise AnalysisError(f"no size gives {name} an index of {beta:g}; change the anchor")
        safety_cost = profit.per_z(sizes[name], root)
    cost = checks.number("safety_cost", safety_cost, least=0)
    cases = {key: _best(one, profit, cost, factor) for key, one in sizes.items()}
    warnings = tuple(dict.fromkeys(text for one in sizes.values() for text in one.warnings))
    if anchor is not None and abs((cases[name].beta or np.inf) - beta) > 0.1:
        raise AnalysisError(
            f"an index of {beta:g} is the optimum of {name} at no safety cost; give the anchor a higher index"
        )
    return DesignTargets(cost, cases, warnings=warnings, _sizes=sizes, _profit=profit, factor=factor)


def _best(sizes: Sizes, profit: _Profit, cost: float, factor: str) -> DesignOptimum:
    best = sizes.least(lambda z, life: cost * z - profit(life))
    if best.on_bound or not cost:
        end = "smallest" if cost and best.x < 0 else "largest"
        return DesignOptimum(
            beta=None, z=None, gamma_f=None, status=f"no optimum: the {end} size in the search is the most profitable"
        )
    sizes.trusted(best.x)
    return _optimum(sizes, best.x, factor)


def _optimum(sizes: Sizes, x: float, factor: str) -> DesignOptimum:
    return DesignOptimum(sizes(x).beta(), sizes.z(x), _factor_for(sizes.state, sizes.z(x), factor))


def _factor_for(state: LimitState, z: float, factor: str) -> float | None:
    """Return the value of `factor` with which a designer gets this z."""
    if not isinstance(state, UserLimitState):
        return getattr(state.with_z(z), "gamma_f", None)
    if factor not in partial_factors(state):
        return None
    present = state.basis.parameters[factor]

    def excess(change: float) -> float:
        return math.log(state.with_parameters(**{factor: present * math.exp(change)}).z / z)

    try:
        rising = math.copysign(1, excess(0.01) - excess(0))
        root = rising_root(lambda change: rising * excess(change), 0, (-5, 5), tolerance=1e-7)
    except InputError:  # the design equation has no root there
        return None
    return None if root is None else present * math.exp(root)


@dataclass(frozen=True)
class _Bernoulli:
    method: Method

    def __call__(self, state: LimitState, years: int) -> Lifetime:
        if not state.renewed:
            raise InputError('the Bernoulli model needs a load that renews each year; use lifetime = "exact"')
        if getattr(state, "time", None):
            raise InputError(
                'the Bernoulli model has no deterioration, and g contains the time; use lifetime = "exact"'
            )
        first = self.method(state, 1)
        beta = float(np.clip(first.annual_beta[0], -30, 30))
        life = correlated_bernoulli(beta, alpha_vector(state, seed=0).rho if abs(beta) < 8 else 0.0, years)
        if first.method == "conditional":  # bands would mark it as sampled
            return life
        bands = {name: (np.resize(low, years), np.resize(high, years)) for name, (low, high) in first.bands.items()}
        return replace(life, bands=bands)
