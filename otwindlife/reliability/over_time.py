"""From a limit state to its `Lifetime`, by any method."""

import numpy as np

from otwindlife import checks, limits
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.lifetime import Lifetime
from otwindlife.reliability.quadrature import integrate


def lifetime(state: LimitState, years: int = 25) -> Lifetime:
    """Return the probability of failure of `state` in each of `years` years."""
    failure, survival = integrate(state, np.arange(checks.whole("years", years, most=limits.YEARS) + 1.0))
    return Lifetime(np.maximum.accumulate(failure), np.minimum.accumulate(survival))
