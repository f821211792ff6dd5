"""The probability of failure over time as a small integral, without sampling noise."""

import math
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from otwindlife._support.aliases import Array
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.structure import Overload, Term, Wear
from otwindlife.limit_states.variables import Variables
from otwindlife.reliability.quadrature.adaptive import probabilities, repeated_trials
from otwindlife.reliability.quadrature.scores import NO_SHIFT, NoQuadrature, Shift, gaussian, log_score, total

_STEP = 0.02  # of the differences that give the mean of the failure domain


def integrate(state: LimitState, times: Array, shift: Shift = NO_SHIFT) -> tuple[Array, Array]:
    """Return the probabilities of failure within `times`, and of survival. Raise `NoQuadrature` if there is none."""
    structure = state.structure()
    if structure is None:
        raise NoQuadrature("this limit state has no closed form given its lasting variables")
    if isinstance(structure, Overload):
        return _overload(structure, state.variables, times, shift)
    return _wear(structure, state.variables, times, shift)


def _overload(structure: Overload, variables: Variables, times: Array, shift: Shift) -> tuple[Array, Array]:
    capacity = total(variables, structure.capacity, shift)
    load, negative = log_score(variables, structure.load)
    name, step = shift
    moved = step if name == structure.load else 0.0
    result = repeated_trials(lambda u: moved - load(capacity.value(u) + structure.offset), times)
    failure, survival = _with_negatives(*result, times, capacity.lows, capacity.highs, negative)
    failure[times == 0], survival[times == 0] = 0, 1  # nothing fails before the first load
    return failure, survival


def _wear(structure: Wear, variables: Variables, times: Array, shift: Shift) -> tuple[Array, Array]:
    capacity, load = total(variables, structure.capacity, shift), total(variables, structure.load, shift)
    later = times[times > 0]
    failure, survival = np.zeros(times.size), np.ones(times.size)
    failure[times > 0], survival[times > 0] = probabilities(
        lambda row, u: capacity.score(structure.log_damage(later[row], load.value(u))), later.size
    )
    return _with_negatives(failure, survival, times, capacity.lows + load.highs, capacity.highs + load.lows)


def _with_negatives(
    failure: Array, survival: Array, times: Array, fatal: tuple[float, ...], saving: tuple[float, ...], other: float = 0
) -> tuple[Array, Array]:
    """Add the chances that a factor is negative, which alone is `fatal` or `saving`.

    With two negative variables (`other` may be one of them) the outcome is open, so that chance must be negligible.
    """
    if not fatal and not saving:
        return failure, survival
    lost, spared = (-np.expm1(np.log1p(-np.array(chances)).sum()) for chances in (fatal, saving))
    failure, survival = lost + (1 - lost) * (1 - spared) * failure, (1 - lost) * (spared + (1 - spared) * survival)
    unclear = sum(one * another for one, another in combinations((*fatal, *saving, other), 2))
    if unclear > max(1e-15, 2e-4 * np.minimum(failure, survival)[times > 0].min(initial=1)):
        raise NoQuadrature("two variables have a chance of being negative that is not negligible")
    return failure, survival


def signed_beta(failure: Array, survival: Array) -> Array:
    """Return -Φ⁻¹(failure), from whichever of the two probabilities has the digits."""
    return np.where(failure < survival, -1, 1) * ndtri(np.minimum(failure, survival))


def failure_domain_mean(state: LimitState, years: float) -> dict[str, float]:
    """Return a vector along the mean of the failure domain in standard normal space.

    That mean is proportional to the rate at which the index falls when a variable's own mean in that space rises.
    """
    structure, variables = state.structure(), state.variables

    def rate(name: str) -> float:
        subject, time = state, np.array([years])
        if years > 1 and name in state.renewed:  # the event's variable is the largest load of all those years
            largest = state.distribution(years).getMarginal(variables.random.index(name))
            subject, time = state.with_variables(**{name: largest}), np.ones(1)
        down, up = (float(signed_beta(*integrate(subject, time, (name, step)))[0]) for step in (-_STEP, _STEP))
        return down - up

    rates: dict[str, float] = {}
    for side in (getattr(structure, name, ()) for name in ("capacity", "load")):
        # Normal terms of one sum act through their total, so the widest one stands for all.
        terms = [(t, gaussian(variables, t)) for t in side if isinstance(t, Term) and t.name in variables.random]
        if slopes := {term.name: math.copysign(normal.std, term.weight) for term, normal in terms if normal}:
            widest = max(slopes, key=lambda name: abs(slopes[name]))
            unit = rate(widest) / slopes[widest]
            rates |= {name: unit * slope for name, slope in slopes.items()}
    return {
        name: rates[name] if name in rates else rate(name) if name in variables.random else 0.0 for name in variables
    }
