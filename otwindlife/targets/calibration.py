"""Safety factors that bring design situations to a target reliability."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife._support.wording.names import case_label, factor_label
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.lifetime_result import MEASURES
from otwindlife.targets import plots
from otwindlife.targets.factor_search import Bounds, FactorSearch
from otwindlife.targets.situation import Situation
from otwindlife.targets.sizes import DEFAULT, Method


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
    """The calibrated factors, and each situation's index before and after. `calibrate` makes it.

    Attributes
    ----------
    factors, fixed : dict
        The calibrated and the fixed factors.
    before, after : list of float
        Each situation's index.
    situations : list of Situation
    target_beta : float
    measure : str
        The kind of index that was held to the target.
    bounds : dict
        By factor, the range that it was kept in.
    warnings : tuple of str

    See Also
    --------
    calibrate

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> found = calibrate(Situation(ExtremeLimitState.iec("DLC6.1"), {"gamma_f": 1.35}), 3.3)
    >>> [round(factors["gamma_f"], 2) for factors in found.against_cov("X_site", [0.05, 0.1])]
    [1.31, 1.35]
    """

    factors: dict[str, float]
    fixed: dict[str, float]
    situations: list[Situation]
    target_beta: float
    measure: str
    before: list[float]
    after: list[float]
    warnings: tuple[str, ...]
    _method: Method
    bounds: Bounds = field(default_factory=dict, kw_only=True)

    @property
    def factor(self) -> float | None:
        """The calibrated factor, if there is only one."""
        return next(iter(self.factors.values())) if len(self.factors) == 1 else None

    @property
    def states(self) -> list[LimitState]:
        """Each situation's limit state, sized with the calibrated factors."""
        return [one.sized(self.factors | self.fixed) for one in self.situations]

    def confirm(self, method: Method) -> list[Confirmation]:
        """Return each calibrated situation's index by a second method."""
        found = []
        for situation, state, beta in zip(self.situations, self.states, self.after, strict=True):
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
        options: dict[str, Any] = {"fixed": self.fixed, "bounds": self.bounds, "method": self._method}
        for cov in covs:
            changed = [replace(one, state=one.state.redesigned(variable, cov)) for one in self.situations]
            try:
                found.append(calibrate(changed, self.target_beta, self.measure, **options).factors)
            except AnalysisError:
                found.append(None)
        return found

    def against_parameter(self, name: str, values: Sequence[float]) -> list[list[float]]:
        """Return each situation's index with the calibrated factors, at each value of a parameter of its formula."""
        found = []
        for situation, state in zip(self.situations, self.states, strict=True):
            if not isinstance(state, UserLimitState):
                raise InputError("only a limit state of your own has parameters")
            lives = [self._method(state.with_parameters(**{name: x}), math.ceil(situation.years)) for x in values]
            found.append([life.beta(self.measure, situation.years) for life in lives])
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
                "z": state.z,
            }
            for one, state, before, after in zip(self.situations, self.states, self.before, self.after, strict=True)
        ]
        return {"factor": self.factor, "factors": self.factors, "fixed": self.fixed, "cases": cases}

    def tables(self) -> list[Table]:
        """Return the factors, and the situations' indices."""
        rows: list[list[Any]] = []
        for name, value in (self.factors | self.fixed).items():
            remark = (
                "held fixed" if name in self.fixed else "at its bound" if value in self.bounds.get(name, ()) else ""
            )
            rows.append([factor_label(name), value, remark])
        remarks = [("Remark", "")] if any(remark for *_, remark in rows) else []
        indices = []
        for one, before, after in zip(self.situations, self.before, self.after, strict=True):
            present = [f"{factor_label(name.partition('[')[0])} {value:.4g}" for name, value in one.factors.items()]
            indices.append([case_label(one.name), one.weight, "; ".join(present), before, after])
        columns = [("Situation", ""), ("Weight", "g"), ("Factors before", ""), ("β before", ".3f"), ("β after", ".3f")]
        return [
            Table(
                "Calibrated factors",
                [("Factor", ""), ("Value", ".4f"), *remarks],
                rows if remarks else [row[:2] for row in rows],
            ),
            Table(
                "Design situations", columns, indices, f"The {self.measure} index; the target is {self.target_beta:g}."
            ),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each situation's index before and after."""
        names = [case_label(one.name) for one in self.situations]
        return plots.before_and_after(names, self.before, self.after, ax, target=self.target_beta, measure=self.measure)


def calibrate(
    situations: Situation | Sequence[Situation],
    target_beta: float = 3.3,
    measure: str = "annual",
    *,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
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
        Factors to hold at a value. Where only the product of two factors matters, one must be held.
    bounds : dict, optional
        By factor, its lowest and highest value. A warning names a factor that stops there.
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Returns
    -------
    Calibration

    Raises
    ------
    AnalysisError
        If no factor from 0.05 to 20 gives the optimum.

    See Also
    --------
    Situation, formula_state, sufficient_cov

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
    search = FactorSearch(cases, held, bounds or {}, measure=measure, method=method)
    best = search.solve(target_beta)
    after = [
        sizes.trusted(x, measure, sizes(x).governing_year(measure, case.years))
        for sizes, case, x in zip(search.sizes, cases, search.places(best).tolist(), strict=True)
    ]
    return Calibration(
        factors=search.factors(best),
        fixed=held,
        situations=cases,
        target_beta=target_beta,
        measure=measure,
        before=search.betas(np.zeros(len(cases))),
        after=after,
        warnings=tuple(dict.fromkeys(search.warnings(best))),
        _method=method,
        bounds=search.bounds,
    )
