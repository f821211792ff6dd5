"""Components in series under one load uncertainty."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.structure import Wear
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.quadrature.adaptive import probabilities
from otwindlife.reliability.quadrature.scores import NoQuadrature, Total, total


def series_lifetime(components: Sequence[LimitState], years: int = 60) -> Lifetime:
    """Return the lifetime of a structure that fails with the first of its fatigue components.

    Their load uncertainties move together, each with its own distribution. Their resistances are independent.

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign
    >>> state = FatigueDesign(Climate.iec("IIB")).limit_state(Climate.weibull(8.5, 0.14))
    >>> series_lifetime([state, state], 25).annual_beta[-1].round(1)
    np.float64(3.3)
    """
    parts = []
    for state in components:
        if not isinstance(structure := state.structure(), Wear):
            raise InputError("a series system takes fatigue or crack limit states")
        parts.append((structure, total(state.variables, structure.capacity), total(state.variables, structure.load)))
        require_finite(parts[-1][1], parts[-1][2])
    if not parts:
        raise InputError("give at least one component")

    lost = 1 - math.prod(1 - state.initial_failure for state in components)

    def curve(times: Array) -> tuple[Array, Array]:
        def score(row: Any, u: Array) -> Array:
            scores = [capacity.score(wear.log_damage(times[row], load.value(u))) for wear, capacity, load in parts]
            return -ndtri_exp(np.sum(log_ndtr(-np.array(scores)), axis=0))

        failure, survival = probabilities(score, times.size)
        return lost + (1 - lost) * np.where(times > 0, failure, 0), (1 - lost) * np.where(times > 0, survival, 1)

    change = next((state.change for state in components if state.change is not None), None)
    return Lifetime.integrated(curve, checks.whole("years", years, most=limits.YEARS), change)


def require_finite(capacity: Total, load: Total) -> None:
    """Refuse a load that may well be negative, since that cannot move together with others."""
    if sum(capacity.highs + load.lows + load.highs) > 1e-4:
        raise NoQuadrature("a load factor has a chance of being negative that is not negligible; make it LogNormal")
