"""Each OpenTURNS reliability method behind one call, with settings that hold on hard problems."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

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


class _Simulation(NamedTuple):
    method: Callable[[Problem, float, simulation.Report], Estimate]
    budget: int
    variables: int  # above this many, the default budget shrinks in proportion


_SIMULATIONS = {
    "monte-carlo": _Simulation(simulation.monte_carlo, 1_000_000, 12),
    "importance": _Simulation(mixture.importance, 200_000, 40),
    "subset": _Simulation(simulation.subset, 300_000, 30),
    "directional": _Simulation(simulation.directional, 20_000, 1000),  # OpenTURNS calls g point by point here
}


class Effort(NamedTuple):
    """How the methods are run. `crosscheck` describes the fields."""

    seed: int
    precision: float
    budget: int | None
    progress: Progress

    @classmethod
    def of(cls, *, seed: int | None, precision: float, budget: int | None, progress: Progress | None) -> "Effort":
        """Return a user's arguments once checked."""
        hint = "Give a coefficient of variation: 0.05 for 5 %"
        return cls(
            seed=seeding.resolve(seed),
            precision=checks.number("precision", precision, least=1e-6, most=0.5, hint=hint),
            budget=None if budget is None else checks.whole("budget", budget, least=100, most=limits.SAMPLES),
            progress=progress or (lambda name, share: None),
        )


def estimate(
    event: ot.RandomVector,
    method: str,
    *,
    seed: int | None = None,
    precision: float = PRECISION,
    budget: int | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """Estimate the probability of `event` by one of `NAMES`. The other arguments are those of `crosscheck`.

    ``"sorm"`` is Breitung's formula. A seed gives the same numbers here as in a cross-check.

    Examples
    --------
    >>> g = ot.SymbolicFunction(["r", "s"], ["r - s"])
    >>> output = ot.CompositeRandomVector(g, ot.RandomVector(ot.Normal([20.0, 5.0], [4.0, 3.0])))
    >>> round(estimate(ot.ThresholdEvent(output, ot.Less(), 0.0), "form").beta, 3)
    3.0
    """
    name = checks.choice("method", method, NAMES)
    effort = Effort.of(seed=seed, precision=precision, budget=budget, progress=progress)
    return interruptible(lambda: run(take_apart(event), [name], effort)[name])


def run(parts: Parts, names: list[str], effort: Effort) -> dict[str, Estimate]:
    """Return the estimates of the methods `names`. FORM and SORM share one search."""
    rows: dict[str, Estimate] = {}
    for name in names:
        effort.progress(name, 0.0)
        with _quiet():
            if name in _SIMULATIONS:
                rows[name] = _simulate(parts, name, effort)
            elif name not in rows:
                rows |= _approximate(parts, effort.budget or 200_000, any(name.startswith("sorm") for name in names))
        effort.progress(name, 1.0)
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


def _simulate(parts: Parts, name: str, effort: Effort) -> Estimate:
    start = time.perf_counter()
    method, default, variables = _SIMULATIONS[name]
    default = default * variables // max(len(parts.free), variables)
    if name == "directional" and len(parts.free) > simulation.FEW_DIMENSIONS:
        default *= 10
    # A stream for each method makes them independent checks of one another.
    with seeding.seeded(int(np.random.SeedSequence([effort.seed, METHODS.index(name)]).generate_state(1)[0])):
        problem = Problem(parts, effort.budget or default, strict=name in ("monte-carlo", "subset"))
        try:
            row = method(problem, effort.precision, lambda share: effort.progress(name, min(share, 1.0)))
        except MethodFailed as failure:
            row = Estimate(name, status="failed", message=str(failure))
    problem.budget = limits.SAMPLES
    return replace(_stamp(row, problem, start), seed=effort.seed)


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
