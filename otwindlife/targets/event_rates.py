"""The load factor that a load case with rare events needs, against the rate of those events."""

import math
from collections.abc import Sequence

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife.limit_states.extreme import ExtremeLimitState
from otwindlife.reliability.lifetime_result import MEASURES
from otwindlife.targets.sizes import DEFAULT, Method, Sizes

_LOWEST = 0.05  # a load factor below it means that the case needs none


def load_factor_against_rate(
    state: ExtremeLimitState,
    rates: Sequence[float],
    target_beta: float = 3.3,
    measure: str = "annual",
    *,
    years: int = 25,
    method: Method = DEFAULT,
) -> list[float | None]:
    """Return the γf that just gives a target index, for each rate of events.

    Parameters
    ----------
    state : ExtremeLimitState
        Made with ``events_per_year``.
    rates : sequence of float
        Events per year.
    target_beta : float
    measure : {"annual", "average", "cumulative"}
    years : int
        The life that the index is taken over.
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Returns
    -------
    list of float or None
        None where no factor gives the target: the events are so rare that it is met even if each one is a failure.

    See Also
    --------
    calibrate, annual_maximum

    Examples
    --------
    >>> fault = ExtremeLimitState.iec("DLC1.3", events_per_year=0.2)
    >>> [factor and round(factor, 2) for factor in load_factor_against_rate(fault, [1e-4, 0.01, 1])]
    [None, 0.96, 1.36]
    """
    checks.instance("state", state, ExtremeLimitState)
    if state.events_per_year is None:
        raise InputError("the limit state has no rare events; make it with events_per_year")
    checks.target_index(target_beta, "target_beta")
    measure, years = checks.choice("measure", measure, MEASURES), checks.whole("years", years, most=limits.YEARS)
    factors: list[float | None] = []
    for rate in checks.array("rates", rates).tolist():
        sizes = Sizes(state.with_events(rate), years, method)
        if sizes(math.log(_LOWEST / state.gamma_f)).beta(measure) >= target_beta:
            factors.append(None)
            continue
        root = sizes.root(lambda life: life.beta(measure) - target_beta)
        factors.append(None if root is None else state.gamma_f * math.exp(root))
    return factors
