"""Several ways to fail, in series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.limit_states.base import LimitState, require_state
from otwindlife.limit_states.structure import Wear
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.quadrature.adaptive import probabilities
from otwindlife.reliability.quadrature.scores import NoQuadrature, Total, total

LogSurvival = Callable[[Array, Array], Array]
"""ln P(survival) at given times and scores of the load."""
_SCORES = np.linspace(-9, 9, 1801)  # of the shared load, where evidence leaves no adaptive integral


def series_lifetime(
    components: Sequence[LimitState], years: int = 60, *, likelihoods: Sequence[Array | None] = ()
) -> Lifetime:
    """Return the lifetime of a structure that fails in the first of several ways.

    The load uncertainties of fatigue and crack limit states move together, each with its own distribution. Their
    resistances are independent. Any other limit state, such as an extreme one, is independent of all the rest, which
    errs on the safe side.

    Parameters
    ----------
    components : sequence of LimitState
    years : int
    likelihoods : sequence, optional
        For each component: None, or the `Updated.likelihood` of its inspections.

    Returns
    -------
    Lifetime

    See Also
    --------
    assess : Also gives each mode's share of the risk.

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign
    >>> state = FatigueDesign(Climate.iec("IIB")).limit_state(Climate.weibull(8.5, 0.14))
    >>> series_lifetime([state, state], 25).annual_beta[-1].round(1)
    np.float64(3.3)
    """
    if not components:
        raise InputError("give at least one component")
    years, likelihoods = checks.whole("years", years, most=limits.YEARS), likelihoods or [None] * len(components)
    checks.whole("the number of likelihoods", len(likelihoods), least=len(components), most=len(components))
    for state in components:
        require_state(state)
    worn = [index for index, state in enumerate(components) if isinstance(state.structure(), Wear)]
    lives = [lifetime(state, years, seed=0) for index, state in enumerate(components) if index not in worn]
    if any(one is not None for index, one in enumerate(likelihoods) if index not in worn):
        raise InputError("only a fatigue or a crack limit state takes the likelihood of inspections")
    if worn:
        lives.append(_under_one_load([components[i] for i in worn], years, [likelihoods[i] for i in worn]))
    return independent(lives)


def independent(lives: Sequence[Lifetime]) -> Lifetime:
    """Return the time to the first of several independent failures."""
    if len(lives) == 1:
        return lives[0]
    start = max(life.start for life in lives)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = sum(np.where(life.failure < 0.5, np.log1p(-life.failure), np.log(life.survival)) for life in lives)
        logs = np.nan_to_num(np.minimum(logs - logs[start], 0), nan=-np.inf) if start else logs  # type: ignore[index]
    return Lifetime(
        -np.expm1(logs) + 0.0,
        np.exp(logs),
        method=" and ".join(dict.fromkeys(life.method for life in lives)),
        start=start,
        warnings=tuple(dict.fromkeys(text for life in lives for text in life.warnings)),
        change=next((life.change for life in reversed(lives) if life.change), None),
    )


def _under_one_load(components: Sequence[LimitState], years: int, likelihoods: Sequence[Array | None]) -> Lifetime:
    parts = [_log_survival(state) for state in components]
    change = next((state.change for state in components if state.change is not None), None)
    warnings = tuple(dict.fromkeys(text for state in components for text in state.warnings))
    if any(one is not None for one in likelihoods):
        return replace(_updated(parts, likelihoods, years, change), warnings=warnings)
    lost = 1 - math.prod(1 - state.initial_failure for state in components)

    def curve(times: Array) -> tuple[Array, Array]:
        failure, survival = probabilities(lambda row, u: -ndtri_exp(sum(p(times[row], u) for p in parts)), times.size)
        return lost + (1 - lost) * np.where(times > 0, failure, 0), (1 - lost) * np.where(times > 0, survival, 1)

    return Lifetime.integrated(curve, years, change, warnings)


def _log_survival(state: LimitState) -> LogSurvival:
    wear = state.structure()
    assert isinstance(wear, Wear)
    capacity, load = total(state.variables, wear.capacity), total(state.variables, wear.load)
    require_finite(capacity, load)
    return lambda times, u: log_ndtr(-capacity.score(wear.log_damage(times, load.value(u))))


def with_evidence(survival: Array, likelihood: Array) -> Array:
    """Return the probability of the evidence together with survival to each time along the first axis.

    `likelihood` is that of the evidence given a failure between each time and the next, or after the last.
    """
    masses = -np.diff(survival, axis=0, append=0.0).T * likelihood
    return np.cumsum(masses.T[::-1], axis=0)[::-1]


def _updated(
    parts: Sequence[LogSurvival], likelihoods: Sequence[Array | None], years: int, change: float | None
) -> Lifetime:
    """Given the year in which a component fails, its inspections are taken to say nothing more about the load."""
    times, joint, start = np.arange(years + 1.0)[:, None], np.exp(-(_SCORES**2) / 2), 0
    for part, likelihood in zip(parts, likelihoods, strict=True):
        survival = np.exp(part(times, _SCORES))
        if likelihood is not None:
            if len(likelihood) != years + 2:
                raise InputError(f"a likelihood is for {len(likelihood) - 2} years; update to a horizon of {years}")
            survival, start = with_evidence(survival, likelihood[1:]), max(start, int(np.argmax(likelihood > 0)) - 1)
        joint = joint * survival
    alive = np.minimum(joint.sum(axis=1) / joint[start].sum(), 1)
    return Lifetime(1 - alive, alive, "updated", start, change=None if change is None else (change, change % 1))


def require_finite(capacity: Total, load: Total) -> None:
    """Refuse a load that may well be negative, since that cannot move together with others."""
    if sum(capacity.highs + load.lows + load.highs) > 1e-4:
        raise NoQuadrature("a load factor has a chance of being negative that is not negligible; make it LogNormal")
