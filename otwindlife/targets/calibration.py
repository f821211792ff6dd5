"""Safety factors that bring design situations to a target reliability."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.solvers import rising_root
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.variables import moments
from otwindlife.reliability.lifetime_result import MEASURES
from otwindlife.targets import plots
from otwindlife.targets.sizes import DEFAULT, Method, Sizes
from otwindlife.wind.climate import Climate

_BOUND = math.log(20)  # factors are searched from 1/20 to 20


@dataclass(frozen=True)
class Situation:
    """A design situation: a limit state, and the safety factors that it was sized with.

    Parameters
    ----------
    state : LimitState
    factors : dict
        The present value of each factor to calibrate. Situations that use the same name share that factor.
    weight : float
    name : str
    years : float
        The life that the index is taken over.
    size : callable, optional
        Gives z for the product of the factors. By default z is proportional to it.
    """

    state: LimitState
    factors: Mapping[str, float]
    weight: float = 1.0
    name: str = ""
    years: float = 25
    size: Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.state, LimitState) or not isinstance(self.factors, Mapping) or not self.factors:
            raise InputError("a situation needs a limit state and its factors, such as {'gamma_f': 1.35}")
        for name, value in self.factors.items():
            checks.number(name, value, above=0)
        checks.number("weight", self.weight, least=0)
        checks.number("years", self.years, above=0, most=limits.YEARS)

    @classmethod
    def fatigue(cls, design: FatigueDesign, site: Climate, weight: float = 1.0, name: str = "") -> "Situation":
        """Return the situation of a fatigue design on a site, over its design life. Its factor is ``safety_factor``."""
        factor = design.implied_safety_factor or design.safety_factor
        return cls(design.limit_state(site), {"safety_factor": factor}, weight, name, design.life, design.z_for)

    def sized(self, factors: Mapping[str, float]) -> LimitState:
        """Return the limit state that these factors give."""
        product = math.prod(factors[name] for name in self.factors)
        return self.state.with_z(
            self.size(product) if self.size else self.state.z * product / math.prod(self.factors.values())
        )


@dataclass(frozen=True)
class Confirmation:
    """A second method's index for a calibrated situation."""

    method: str
    beta: float
    interval: tuple[float, float] | None
    agrees: bool
    """Whether it is within 0.05 of the first, or within twice its interval's half-width; False if that is above 0.3."""


@dataclass(frozen=True, repr=False)
class Calibration(Tabular):
    """The calibrated factors, and each situation's index before and after. `calibrate` makes it."""

    factors: dict[str, float]
    fixed: dict[str, float]
    situations: list[Situation]
    target_beta: float
    measure: str
    before: list[float]
    after: list[float]
    warnings: tuple[str, ...]
    _method: Method

    @property
    def factor(self) -> float | None:
        """The calibrated factor, if there is only one."""
        return next(iter(self.factors.values())) if len(self.factors) == 1 else None

    def confirm(self, method: Method) -> list[Confirmation]:
        """Return each calibrated situation's index by a second method."""
        found = []
        for situation, beta in zip(self.situations, self.after, strict=True):
            state = situation.sized(self.factors | self.fixed)
            # The least of many noisy years would be biased, so the first method says which year is worst.
            year = self._method(state, math.ceil(situation.years)).governing_year(self.measure, situation.years)
            life = method(state, math.ceil(year))
            second, interval = life.beta_at(year, self.measure), life.band_at(year, self.measure)
            width = interval[1] - interval[0] if interval else 0.0
            agrees = width < 0.6 and abs(second - beta) <= max(width, 0.05)
            found.append(Confirmation(life.method, second, interval, agrees))
        return found

    def against_cov(self, variable: str, covs: Sequence[float]) -> list[dict[str, float] | None]:
        """Return the calibrated factors for each COV of one variable, or None where no factor reaches the target."""
        found: list[dict[str, float] | None] = []
        for cov in covs:
            changed = [replace(one, state=one.state.redesigned(variable, cov)) for one in self.situations]
            try:
                found.append(
                    calibrate(changed, self.target_beta, self.measure, fixed=self.fixed, method=self._method).factors
                )
            except AnalysisError:
                found.append(None)
        return found

    def as_dict(self) -> dict[str, Any]:
        """Return the factors and the situations."""
        cases = [
            {
                "name": one.name,
                "weight": one.weight,
                "beta": after,
                "beta_before": before,
                "factors_before": dict(one.factors),
            }
            for one, before, after in zip(self.situations, self.before, self.after, strict=True)
        ]
        return {"factor": self.factor, "factors": self.factors, "fixed": self.fixed, "cases": cases}

    def tables(self) -> list[Table]:
        """Return the factors, and the situations' indices."""
        rows = [[name, value, ""] for name, value in self.factors.items()]
        rows += [[name, value, "held fixed"] for name, value in self.fixed.items()]
        indices = [
            [one.name, one.weight, " · ".join(f"{value:.4g}" for value in one.factors.values()), before, after]
            for one, before, after in zip(self.situations, self.before, self.after, strict=True)
        ]
        columns = [("Situation", ""), ("Weight", "g"), ("Factors before", ""), ("β before", ".3f"), ("β after", ".3f")]
        return [
            Table("Calibrated factors", [("Factor", ""), ("Value", ".4f"), ("Remark", "")], rows),
            Table(
                "Design situations", columns, indices, f"The {self.measure} index; the target is {self.target_beta:g}."
            ),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each situation's index before and after."""
        names = [one.name for one in self.situations]
        return plots.before_and_after(names, self.before, self.after, ax, target=self.target_beta, measure=self.measure)


def calibrate(
    situations: Situation | Sequence[Situation],
    target_beta: float = 3.3,
    measure: str = "annual",
    *,
    fixed: Mapping[str, float] | None = None,
    method: Method = DEFAULT,
) -> Calibration:
    r"""Return the factors that minimise :math:`\sum w_i (\beta_i - \beta_{target})^2`.

    Parameters
    ----------
    situations : Situation, or a sequence of them
    target_beta : float
    measure : {"annual", "average", "cumulative"}
        "annual" is the worst year.
    fixed : dict, optional
        Factors to hold at a value. Only products of factors matter, so several kinds need one held.
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Raises
    ------
    AnalysisError
        If no factor from 0.05 to 20 gives the optimum.

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> state = ExtremeLimitState.iec("DLC1.1")
    >>> round(calibrate(Situation(state, {"gamma_f": state.gamma_f}), 3.3).factor, 3)
    1.375
    """
    checks.instance(
        "situations", situations, Situation | Sequence, "a Situation, such as Situation(state, {'gamma_f': 1.35})"
    )
    given = [situations] if isinstance(situations, Situation) else list(situations)
    cases = [replace(one, name=one.name or f"situation {index}") for index, one in enumerate(given, 1)]
    checks.target_index(target_beta, "target_beta")
    measure = checks.choice("measure", measure, MEASURES)
    present = {name: value for one in reversed(cases) for name, value in one.factors.items()}
    held = {
        checks.choice("a fixed factor", name, present): checks.number(name, value, above=0)
        for name, value in (fixed or {}).items()
    }
    free = [name for name in dict.fromkeys(name for one in cases for name in one.factors) if name not in held]
    uses = np.array([[name in one.factors for name in free] for one in cases], dtype=float)
    roots = np.sqrt([one.weight for one in cases])
    roots /= roots.max(initial=1e-300)
    if not free or not roots.any() or np.linalg.matrix_rank(uses[roots > 0]) < len(free):
        raise InputError(
            f"the weighted situations do not determine the factors {free}; hold one fixed, or add situations"
        )
    sizes = [Sizes(one.state, math.ceil(one.years), method) for one in cases]

    def places(logs: Array) -> list[float]:
        factors = dict(zip(free, np.exp(logs).tolist(), strict=True)) | held
        return [math.log(one.sized(factors).z / one.state.z) for one in cases]

    @cache
    def misfit(*logs: float) -> Array:
        betas = [
            one(x).beta(measure, case.years) for one, case, x in zip(sizes, cases, places(np.array(logs)), strict=True)
        ]
        return roots * (np.clip(betas, -40, 40) - target_beta)

    best = _solve(
        misfit, np.log([present[name] for name in free]), max(one.step for one in sizes), np.count_nonzero(roots) == 1
    )
    before = [one(0.0).beta(measure, case.years) for one, case in zip(sizes, cases, strict=True)]
    after = [
        one.trusted(x, measure, one(x).governing_year(measure, case.years))
        for one, case, x in zip(sizes, cases, places(best), strict=True)
    ]
    warnings = tuple(dict.fromkeys(text for one in sizes for text in one.warnings))
    factors = dict(zip(free, np.exp(best).tolist(), strict=True))
    return Calibration(
        factors, held, cases, target_beta, measure, before=before, after=after, warnings=warnings, _method=method
    )


def _solve(misfit: Callable[..., Array], start: Array, step: float, single: bool) -> Array:
    """Return the logarithms of the factors with the least squared misfit."""
    unreachable = AnalysisError("no factor from 0.05 to 20 reaches the target; check the target and the variables")
    # Move all factors together until the mean misfit vanishes. For one situation, that is the answer.
    shift = rising_root(
        lambda s: misfit(*(start + s)).sum(), 0, (-_BOUND - start.min(), _BOUND - start.max()), tolerance=step**3
    )
    if shift is None:
        raise unreachable
    if single:
        return start + shift

    def jacobian(logs: Array) -> Array:
        return np.transpose(
            [(misfit(*(logs + move)) - misfit(*(logs - move))) / (2 * step) for move in step * np.eye(logs.size)]
        )

    found = least_squares(
        lambda logs: misfit(*logs), start + shift, jacobian, (-_BOUND, _BOUND), xtol=step**3, ftol=1e-12
    )
    if not found.success:
        raise AnalysisError(f"the calibration did not converge: {found.message}")
    if np.abs(found.x).max() > _BOUND - 0.01 or np.abs(found.jac).max(axis=0).min() < 1e-3:
        raise unreachable
    return found.x


def sufficient_cov(
    situation: Situation, variable: str, target_beta: float = 3.3, measure: str = "annual", *, method: Method = DEFAULT
) -> float | None:
    """Return the COV of `variable` up to which a situation's present factors reach the target.

    It is the crossing nearest to the present COV, or None if there is none from 0 to 1.

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign, SNCurve
    >>> wind = Climate.iec("IIB", turbulence="weibull")
    >>> design = FatigueDesign(wind, curve=SNCurve.detail(shape="linear"))
    >>> round(sufficient_cov(Situation.fatigue(design, wind), "load", 3.3), 2)
    0.08
    """
    state = situation.state
    variable = checks.choice("the variable", variable, [name for name in state.variables if name != "log_k"])
    mean, std = moments(state.variables[variable])

    def shortfall(cov: float) -> float:
        return target_beta - method(state.redesigned(variable, cov), math.ceil(situation.years)).beta(
            measure, situation.years
        )

    return rising_root(shortfall, std / checks.number(f"the mean of {variable}", mean, above=0), (0, 1), 0.02, 1e-6)
