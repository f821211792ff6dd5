"""Which variables matter: the α-vector, and how the index moves with each mean and scatter."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from otwindlife._support import checks, seeding
from otwindlife._support.errors import AnalysisError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.base import LimitState, require_state
from otwindlife.limit_states.user import UserLimitState
from otwindlife.limit_states.variables import moments, with_moments
from otwindlife.reliability import plots
from otwindlife.reliability.conditional.failure_mean import first_year_mean
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.methods.dispatch import estimate
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import failure_domain_mean

METHODS = ("quadrature", "form", "monte-carlo", "importance")


@dataclass(frozen=True, repr=False)
class AlphaVector(Tabular):
    r"""The direction of failure in standard normal space. Loads are positive, and resistances negative.

    Attributes
    ----------
    alpha : dict
        By variable; the squares add up to 1.
    rho : float
        The correlation between the margins of two years, :math:`\sum \alpha_i^2` over the lasting variables.
    method : str

    See Also
    --------
    alpha_vector : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.alpha_vector(otw.ExtremeLimitState.iec("DLC6.1"))
    >>> round(found.alpha["F"], 2), round(found.alpha["R"], 2)
    (0.8, -0.14)
    """

    alpha: dict[str, float]
    rho: float
    method: str

    @classmethod
    def of(cls, state: LimitState, direction: dict[str, float], method: str) -> "AlphaVector":
        """Return the unit vector along `direction`. The yearly copies of a variable are taken together."""
        joined = {}
        for name in state.variables:
            parts = [
                v
                for key, v in direction.items()
                if key == name or (name in state.renewed and key.startswith(name + "["))
            ]
            joined[name] = math.copysign(math.hypot(*parts), sum(parts)) + 0.0
        length = math.hypot(*joined.values())
        if not 0 < length < math.inf:
            raise AnalysisError("failure is impossible or certain, so there is no α-vector")
        alpha = {name: value / length for name, value in joined.items()}
        return cls(alpha, min(sum(value**2 for name, value in alpha.items() if name not in state.renewed), 1.0), method)

    def tables(self) -> list[Table]:
        """Return α and its square for each variable."""
        rows = [[name, value, value**2] for name, value in self.alpha.items()]
        return [
            Table(
                f"α-vector ({self.method})",
                [("Variable", ""), ("α", "+.3f"), ("α²", ".3f")],
                rows,
                f"ρ = {self.rho:.3f}",
            )
        ]

    def plot(self, ax: Axes | None = None, *, beside: "tuple[AlphaVector, ...]" = ()) -> Axes:
        """Draw α as bars, with other methods' vectors `beside` it."""
        labels = {
            v.method + (f", ρ between years {v.rho:.2f}" if v.rho < 1 - 1e-9 else ""): v.alpha for v in (self, *beside)
        }
        return plots.alphas(labels, ax)


def alpha_vector(
    state: LimitState, years: int = 1, method: str | None = None, *, seed: int | None = None
) -> AlphaVector:
    """Return the signed α-vector of failure within `years`, and the correlation ρ between years.

    "form" gives the direction of the design point. "monte-carlo" and "importance" give the mean of the failed
    samples, and "quadrature" gives that mean exactly. The default is quadrature. For the first year of your own
    limit state it is that mean from Sobol points, and otherwise importance sampling.

    Parameters
    ----------
    state : LimitState
    years : int
    method : {"quadrature", "form", "monte-carlo", "importance"}, optional
    seed : int, optional
        Repeats a simulation.

    Returns
    -------
    AlphaVector

    See Also
    --------
    beta_sensitivity, design_values

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> round(alpha_vector(ExtremeLimitState.iec("DLC6.1")).rho, 2)
    0.37
    """
    require_state(state)
    if method is None and isinstance(state, UserLimitState) and state._years(years) == 1:
        with suppress(NoQuadrature):
            return AlphaVector.of(state, first_year_mean(state), "conditional")
    chosen = "quadrature" if method is None else checks.choice("method", method, METHODS)
    if chosen == "quadrature":
        try:
            return AlphaVector.of(state, failure_domain_mean(state, state._years(years)), chosen)
        except NoQuadrature:
            if method is not None:
                raise
            chosen = "importance"
    row = estimate(state.event(years), chosen, seed=seed)
    if row.alpha is None:
        raise AnalysisError(f"{chosen} gave no α-vector: {row.message or row.status}")
    return AlphaVector.of(state, row.alpha, chosen)


@dataclass(frozen=True)
class VariableEffect:
    """How the index responds to one variable. The structure's size stays as it is."""

    per_mean: float
    """dβ/dμ, at a constant standard deviation."""
    per_std: float
    """dβ/dσ, at a constant mean."""
    per_cov: float | None
    """dβ/dCOV, at a constant mean; None for a mean of 0."""
    gain_if_halved: float
    """What the index gains if a measurement halves the scatter and confirms the mean."""


@dataclass(frozen=True, repr=False)
class BetaSensitivity(Tabular):
    """The effect of each variable on the cumulative index, the one most worth measuring first.

    Attributes
    ----------
    beta : float
        The cumulative index.
    effects : dict
        By variable: the derivatives of the index, and its gain if the variable's scatter is halved.
    method : str

    See Also
    --------
    beta_sensitivity : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.beta_sensitivity(otw.ExtremeLimitState.iec("DLC6.1"))
    >>> round(found.beta, 2), list(found.effects)[:2]
    (3.29, ['F', 'X_site'])
    """

    beta: float
    effects: dict[str, VariableEffect]
    method: str

    def tables(self) -> list[Table]:
        """Return the effects."""
        columns = [
            ("dβ/d mean", "+.3g"),
            ("dβ/d std", "+.3g"),
            ("dβ/d COV", "+.3g"),
            ("Gain if scatter is halved", "+.3f"),
        ]
        rows = [[name, *vars(effect).values()] for name, effect in self.effects.items()]
        note = f"Of β = {self.beta:.3f}, by {self.method}, with the size of the structure unchanged."
        return [Table("Which uncertainty is worth measuring", [("Variable", ""), *columns], rows, note)]


def beta_sensitivity(state: LimitState, years: int = 1, method: str | None = None, **options: Any) -> BetaSensitivity:
    """Return the sensitivity of the index of failure within `years` to each variable's mean and COV.

    These are central differences of `lifetime`, to which `method` and `options` go. A simulation reuses its random
    numbers, and takes wide steps.

    Parameters
    ----------
    state : LimitState
    years : int
    method : str, optional
    **options
        Further arguments of `lifetime`, such as `seed`.

    Returns
    -------
    BetaSensitivity

    See Also
    --------
    alpha_vector, sufficient_cov

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> next(iter(beta_sensitivity(ExtremeLimitState.iec("DLC6.1")).effects))
    'F'
    """
    options["seed"] = seeding.resolve(options.get("seed"))
    base = lifetime(state, years, method, **options)
    step = 0.01 if base.seed is None else 0.15
    if not math.isfinite(base.beta("cumulative")):
        raise AnalysisError(
            f"{base.method} found failure impossible or certain, so β has no sensitivity; raise samples"
        )

    def beta(name: str, mean: float, std: float) -> float:
        changed = state.with_variables(**{name: with_moments(state.stated[name], mean, std)})
        return lifetime(changed, years, method, **options).beta("cumulative")

    effects = {}
    for name in state.stated.random:
        mean, std = moments(state.stated[name])
        if not math.isfinite(std):
            continue
        per_mean = (beta(name, mean + step * std, std) - beta(name, mean - step * std, std)) / (2 * step * std)
        per_std = (beta(name, mean, std * (1 + step)) - beta(name, mean, std * (1 - step))) / (2 * step * std)
        gain = beta(name, mean, std / 2) - base.beta("cumulative")
        effects[name] = VariableEffect(per_mean, per_std, per_std * abs(mean) if mean else None, gain)
    ranked = dict(sorted(effects.items(), key=lambda item: -item[1].gain_if_halved))
    return BetaSensitivity(base.beta("cumulative"), ranked, base.method)
