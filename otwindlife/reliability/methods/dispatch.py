"""Each OpenTURNS reliability method behind one call, with settings that hold on hard problems."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Progress
from otwindlife._support.interrupts import interruptible
from otwindlife.reliability.methods import form_sorm as approximation
from otwindlife.reliability.methods import importance_sampling as mixture
from otwindlife.reliability.methods import simulation
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.events import Parts, take_apart
from otwindlife.reliability.methods.problem import MethodFailed, Problem

METHODS = ("form", "sorm", "monte-carlo", "importance", "subset", "directional")

NAMES = (*METHODS, "sorm-breitung", "sorm-hohenbichler", "sorm-tvedt")
"""Every name that may be asked for."""

PRECISION = 0.025
"""The default target for the coefficient of variation of a simulated probability."""

# Each with its default budget, and the number of random variables above which that shrinks in proportion.
_SIMULATIONS = {
    "monte-carlo": (simulation.monte_carlo, 1_000_000, 12),
    "importance": (mixture.importance, 200_000, 40),
    "subset": (simulation.subset, 300_000, 30),
    "directional": (simulation.directional, 20_000, 1000),  # OpenTURNS calls g point by point here
}


def estimate(
    event: ot.RandomVector,
    method: str,
    *,
    seed: int | None = None,
    precision: float = PRECISION,
    budget: int | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """Estimate the probability of `event` by one method.

    Parameters
    ----------
    event : ot.ThresholdEvent
        Or an ``ot.UnionEvent`` or ``ot.IntersectionEvent`` of them.
    method : str
        One of `NAMES`. ``"sorm"`` is Breitung's formula.
    seed : int, optional
        Repeats a simulation, here and in a cross-check. FORM and SORM do not depend on it.
    precision : float
        The coefficient of variation at which a simulation stops. It is that of the smaller of the
        probability and its complement.
    budget : int, optional
        The most calls of g. By default each method has its own, worth a few seconds of a cheap g.
    progress : callable, optional
        Called with the method's name and the share of its work that is done.

    Returns
    -------
    Estimate
        Without a number if the method did not converge.

    Raises
    ------
    AnalysisError
        If g is NaN, or raises an exception, at a point that the distribution can reach.

    Examples
    --------
    >>> g = ot.SymbolicFunction(["r", "s"], ["r - s"])
    >>> output = ot.CompositeRandomVector(g, ot.RandomVector(ot.Normal([20.0, 5.0], [4.0, 3.0])))
    >>> round(estimate(ot.ThresholdEvent(output, ot.Less(), 0.0), "form").beta, 3)
    3.0
    """
    name = checks.choice("method", method, NAMES)
    seed, (precision, budget) = seeding.resolve(seed), effort(precision, budget)
    return interruptible(lambda: run(take_apart(event), [name], seed, precision, budget, progress)[name])


def effort(precision: float, budget: int | None) -> tuple[float, int | None]:
    """Return `precision` and `budget` once checked."""
    hint = "Give a coefficient of variation: 0.05 for 5 %"
    return (
        checks.number("precision", precision, least=1e-6, most=0.5, hint=hint),
        None if budget is None else checks.whole("budget", budget, least=100, most=limits.SAMPLES),
    )


def run(
    parts: Parts, names: list[str], seed: int, precision: float, budget: int | None, progress: Progress | None
) -> dict[str, Estimate]:
    """Return the estimates of the methods `names`, given checked arguments. FORM and SORM share one search."""
    rows: dict[str, Estimate] = {}
    tell = progress or (lambda name, share: None)
    for name in names:
        tell(name, 0.0)
        with _quiet():
            if name in _SIMULATIONS:
                rows[name] = _simulate(parts, name, seed, precision, budget, tell)
            elif name not in rows:
                rows |= _approximate(parts, budget or 200_000, any(name.startswith("sorm") for name in names))
        tell(name, 1.0)
    return {name: rows[name] for name in names}


def _approximate(parts: Parts, budget: int, second_order: bool) -> dict[str, Estimate]:
    start = time.perf_counter()
    problem = Problem(parts, budget)
    rows: dict[str, Estimate] = {}
    try:
        with problem.keeping(problem.hessian_calls if 2 * problem.hessian_calls < problem.remaining else 0):
            points = approximation.search(problem)
        rows["form"] = _stamp(approximation.form(problem, points), problem, start)
        if second_order:
            rows |= {name: _stamp(row, problem, start) for name, row in approximation.sorm(problem, points).items()}
    except MethodFailed as failure:
        for name in ["form", *approximation.SORM]:
            rows.setdefault(name, _stamp(Estimate(name, status="failed", message=str(failure)), problem, start))
    problem.budget = limits.SAMPLES  # the native results keep the event, for the user to evaluate
    if "sorm" in rows:
        rows["sorm-breitung"] = replace(rows["sorm"], method="sorm-breitung")
    return rows


def _simulate(parts: Parts, name: str, seed: int, precision: float, budget: int | None, tell: Progress) -> Estimate:
    start = time.perf_counter()
    method, default, variables = _SIMULATIONS[name]
    default = default * variables // max(len(parts.free), variables)
    if name == "directional" and len(parts.free) > simulation.FEW_DIMENSIONS:
        default *= 10
    # A stream for each method makes them independent checks of one another.
    with seeding.seeded(int(np.random.SeedSequence([seed, METHODS.index(name)]).generate_state(1)[0])):
        problem = Problem(parts, budget or default, strict=name in ("monte-carlo", "subset"))
        try:
            row = method(problem, precision, lambda share: tell(name, min(share, 1.0)))
        except MethodFailed as failure:
            row = Estimate(name, status="failed", message=str(failure))
    problem.budget = limits.SAMPLES
    return replace(_stamp(row, problem, start), seed=seed)


def _stamp(row: Estimate, problem: Problem, start: float) -> Estimate:
    return replace(row, calls=problem.calls, seconds=time.perf_counter() - start)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the warnings of solvers that wander. What they mean is reported in the results."""
    flags = ot.Log.Flags()
    try:
        ot.Log.Show(ot.Log.NONE)
        with np.errstate(all="ignore"):
            yield
    finally:
        ot.Log.Show(flags)
