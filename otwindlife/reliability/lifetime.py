"""From a limit state to its `Lifetime`, by any method."""

from dataclasses import replace
from functools import partial

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Progress
from otwindlife._support.interrupts import interruptible
from otwindlife.limit_states.base import LimitState, require_state
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.methods import yearly
from otwindlife.reliability.methods.dispatch import NAMES
from otwindlife.reliability.methods.simulated_lives import simulate_lives
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import integrate

METHODS = ("quadrature", *NAMES)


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
        "quadrature", "monte-carlo", "form", "sorm", "importance", "subset" or "directional". The default is
        quadrature; where its structure does not hold, it is Monte Carlo with a warning.
    samples : int
        The lives that Monte Carlo simulates.
    seed : int, optional
        Repeats a simulation. OpenTURNS's generator is left as it was.
    precision, budget : float and int, optional
        For the other simulations: the coefficient of variation to reach in each year, and the most calls of g for it.
    progress : callable, optional
        Called with the method's name and the share of its work that is done.

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> life = lifetime(ExtremeLimitState.iec("DLC1.1"), years=25)
    >>> life.annual_beta[0].round(2), life.cumulative_beta[-1].round(2)
    (np.float64(2.87), np.float64(2.35))
    """
    require_state(state)
    years = checks.whole("years", years, most=limits.YEARS)
    chosen = "quadrature" if method is None else checks.choice("method", method, METHODS)
    notes = state.warnings
    if chosen == "quadrature":
        try:
            return Lifetime.integrated(partial(integrate, state), years, state.change, notes)
        except NoQuadrature as reason:
            if method is not None:
                raise NoQuadrature(f"there is no quadrature, as {reason}; use method='monte-carlo'") from None
            chosen = "monte-carlo"
            notes = (*notes, f"There is no quadrature, as {reason}, so lives were simulated.")
    if chosen.startswith(("form", "sorm")):
        life = yearly.approximated(state, years, chosen, budget, progress)
    elif chosen != "monte-carlo":
        life = yearly.sampled(state, years, chosen, seeding.resolve(seed), precision, budget, progress)
    else:
        size = checks.whole("samples", samples, most=limits.SAMPLES)
        life = interruptible(partial(simulate_lives, state, years, size, seeding.resolve(seed), progress))
    change = None if state.change is None else (state.change, state.change % 1)
    return replace(life, warnings=notes + life.warnings, change=change)
