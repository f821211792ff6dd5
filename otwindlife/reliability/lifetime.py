"""From a limit state to its `Lifetime`, by any method."""

from dataclasses import replace
from functools import partial

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.interrupts import interruptible
from otwindlife.limit_states.base import LimitState, require_state
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.conditional.refinement import conditional_lifetime
from otwindlife.reliability.conditional.space import StandardSpace
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.methods import yearly
from otwindlife.reliability.methods.dispatch import NAMES
from otwindlife.reliability.methods.simulated_lives import simulate_lives
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import integrate

METHODS = ("quadrature", "conditional", *NAMES)


def lifetime(
    state: LimitState,
    years: int = 25,
    method: str | None = None,
    *,
    samples: int = 10**6,
    seed: int | None = None,
    precision: float = 0.05,
    budget: int | None = None,
    progress: Progress | None = None,
) -> Lifetime:
    """Return the reliability of a limit state, year by year.

    Parameters
    ----------
    state : LimitState
    years : int
        The horizon.
    method : str, optional
        "quadrature", "conditional", "monte-carlo", "form", "sorm", "importance", "subset" or "directional". The
        default is quadrature for a built-in limit state, and conditional integration for your own. Where their
        assumptions do not hold, it is Monte Carlo with a warning.
    samples : int
        The lives that Monte Carlo simulates.
    seed : int, optional
        Repeats a simulation. OpenTURNS's generator is left as it was. Conditional integration repeats without it.
    precision : float
        For importance, subset and directional sampling: the coefficient of variation to reach in each year.
    budget : int, optional
        The most calls of your own g, in all, by conditional integration and Monte Carlo. For the other methods it is
        the most calls for each year.
    progress : callable, optional
        Called with the method's name and the share of its work that is done.

    Returns
    -------
    Lifetime
        Its ``bands`` hold the 95 % error of a simulation, or of conditional integration.

    See Also
    --------
    crosscheck, alpha_vector

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> life = lifetime(ExtremeLimitState.iec("DLC1.1"), years=25)
    >>> life.annual_beta[0].round(2), life.cumulative_beta[-1].round(2)
    (np.float64(2.87), np.float64(2.35))
    """
    require_state(state)
    years = checks.whole("years", years, most=limits.YEARS)
    default = "conditional" if isinstance(state, UserLimitState) else "quadrature"
    chosen = default if method is None else checks.choice("method", method, METHODS)
    budget = None if budget is None else checks.whole("budget", budget, least=100, most=limits.SAMPLES)
    notes = state.warnings
    if chosen == "conditional":
        if not isinstance(state, UserLimitState):
            raise InputError("conditional integration is for your own limit state; a built-in one has quadrature")
        space = StandardSpace(state, budget)
        try:
            life = interruptible(partial(conditional_lifetime, space, years, seeding.resolve(seed or 0), progress))
            return replace(life, warnings=notes + life.warnings)
        except NoQuadrature as reason:
            if method is not None:
                raise NoQuadrature(f"conditional integration fails, as {reason}; use method='monte-carlo'") from None
            chosen, budget = "monte-carlo", budget and budget - space.calls
            notes = (*notes, f"Conditional integration does not work, as {reason}. So lives were simulated.")
    if chosen == "quadrature":
        try:
            return Lifetime.integrated(partial(integrate, state), years, state.change, notes)
        except NoQuadrature as reason:
            if method is not None:
                raise NoQuadrature(
                    f"there is no quadrature, as {reason}; leave method out, or use 'monte-carlo'"
                ) from None
            chosen = "monte-carlo"
            notes = (*notes, f"There is no quadrature, as {reason}, so lives were simulated.")
    if chosen.startswith(("form", "sorm")):
        life = yearly.approximated(state, years, chosen, budget, progress)
    elif chosen != "monte-carlo":
        life = yearly.sampled(state, years, chosen, seeding.resolve(seed), precision, budget, progress)
    else:
        size = checks.whole("samples", samples, most=limits.SAMPLES)
        if isinstance(state, UserLimitState) and budget is not None and size > (most := _lives(state, years, budget)):
            size, notes = most, (*notes, f"The budget allows only {most:,} simulated lives.")
        life = interruptible(partial(simulate_lives, state, years, size, seeding.resolve(seed), progress))
    change = None if state.change is None else (state.change, state.change % 1)
    return replace(life, warnings=notes + life.warnings, change=change)


def _lives(state: UserLimitState, years: int, budget: int) -> int:
    """Return how many lives can be simulated with `budget` calls of g."""
    calls = years if state.changes_with_time else 1
    if state.time:
        calls *= 2
    if budget < calls:
        raise AnalysisError(f"the budget is used up, and one more life takes {calls} calls of g; raise it")
    return budget // calls
