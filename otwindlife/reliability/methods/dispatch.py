"""Each OpenTURNS reliability method behind one call, with settings that hold on hard problems."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Progress
from otwindlife._support.interrupts import in_callers_thread, interruptible
from otwindlife.reliability.methods import form_sorm as approximation
from otwindlife.reliability.methods import importance_sampling as mixture
from otwindlife.reliability.methods import simulation
from otwindlife.reliability.methods.binomial import clopper_pearson
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.events import take_apart
from otwindlife.reliability.methods.learning.active import LEARNING, MOST_POINTS, learn
from otwindlife.reliability.methods.model.calls import Model
from otwindlife.reliability.methods.model.derivatives import Surface
from otwindlife.reliability.methods.problem import PILOT, MethodFailed
from otwindlife.reliability.methods.system_form import SYSTEM, system_form

METHODS = ("form", "sorm", "monte-carlo", "importance", "subset", "directional")

NAMES = (*METHODS, "sorm-breitung", "sorm-hohenbichler", "sorm-tvedt")
"""The names that suit any limit state."""

PRECISION = 0.025
"""The default target for the coefficient of variation of a simulated probability."""

_FIRST_SEARCH = ("form", "sorm-breitung", *approximation.SORM)
_FEW_PILOTS = 8


class _Simulation(NamedTuple):
    method: Callable[..., Estimate]
    budget: int
    variables: int  # above this many, the default budget shrinks in proportion


_SIMULATIONS = {
    "monte-carlo": _Simulation(simulation.monte_carlo, 1_000_000, 12),
    "importance": _Simulation(mixture.importance, 200_000, 40),
    "subset": _Simulation(simulation.subset, 300_000, 30),
    "directional": _Simulation(simulation.directional, 20_000, 1000),  # OpenTURNS calls g point by point here
    LEARNING: _Simulation(learn, MOST_POINTS, 1000),
}


class Effort(NamedTuple):
    """How the methods are run. `crosscheck` describes the fields."""

    seed: int
    precision: float
    budget: int | None
    calls: int | None
    progress: Progress

    @classmethod
    def of(
        cls,
        *,
        seed: int | None,
        precision: float,
        budget: int | None,
        progress: Progress | None,
        calls: int | None = None,
    ) -> "Effort":
        """Return a user's arguments once checked."""

        def tell(name: str, share: float) -> None:
            if progress:
                with seeding.aside():
                    in_callers_thread(lambda: progress(name, share))

        hint = "Give a coefficient of variation: 0.05 for 5 %"
        return cls(
            seed=seeding.resolve(seed),
            precision=checks.number("precision", precision, least=1e-6, most=0.5, hint=hint),
            budget=None if budget is None else checks.whole("budget", budget, least=100, most=limits.SAMPLES),
            calls=None if calls is None else checks.whole("calls", calls, least=20, most=limits.SAMPLES),
            progress=tell,
        )


def estimate(
    event: ot.RandomVector,
    method: str,
    *,
    seed: int | None = None,
    precision: float = PRECISION,
    budget: int | None = None,
    progress: Progress | None = None,
    built_in: bool = False,
) -> Estimate:
    """Estimate the probability of `event` by one of `NAMES`. The other arguments are those of `crosscheck`.

    ``"sorm"`` is Breitung's formula. A seed gives the same numbers here as in a cross-check. `built_in` says that g
    is the package's own, which saves the time of sending each call to the caller's thread.

    Examples
    --------
    >>> g = ot.SymbolicFunction(["r", "s"], ["r - s"])
    >>> output = ot.CompositeRandomVector(g, ot.RandomVector(ot.Normal([20.0, 5.0], [4.0, 3.0])))
    >>> round(estimate(ot.ThresholdEvent(output, ot.Less(), 0.0), "form").beta, 3)
    3.0
    """
    name = checks.choice("method", method, NAMES)
    effort = Effort.of(seed=seed, precision=precision, budget=budget, progress=progress)
    return interruptible(lambda: run(Model(take_apart(event), built_in=built_in), [name], effort)[name])


def run(model: Model, names: list[str], effort: Effort) -> dict[str, Estimate]:
    """Return the estimates of the methods `names`. FORM and SORM share one search."""
    rows: dict[str, Estimate] = {}
    for name in names:
        effort.progress(name, 0.0)
        if name not in rows:
            budget = _budget(model, name, [other for other in names if other not in rows], effort)
            with _QUIET, np.errstate(all="ignore"):
                if name in _FIRST_SEARCH:
                    rows |= _approximate(model, budget, names)
                else:
                    rows[name] = _single(model, name, budget, effort)
        effort.progress(name, 1.0)
    return {name: rows[name] for name in names}


def _budget(model: Model, name: str, waiting: list[str], effort: Effort) -> int:
    """Return the most calls for `name`, which is the first of the methods `waiting`."""
    size, points = len(model.parts.free), 200_000
    if name in _SIMULATIONS:
        entry = _SIMULATIONS[name]
        points = entry.budget * entry.variables // max(size, entry.variables)
        if name == "directional" and size > simulation.FEW_DIMENSIONS:
            points *= 10
    budget = effort.budget or points * model.cost
    if name == LEARNING:
        budget = min(budget, MOST_POINTS * model.cost)
    if effort.calls is None:
        return budget
    # What a method leaves goes to the later ones.
    left, simulations = effort.calls - model.spent, sum(other in _SIMULATIONS for other in waiting)
    if name in _SIMULATIONS:
        return min(budget, left // simulations)
    one_search = 20 + 15 * size  # typical of a smooth g
    return min(budget, int(np.clip(one_search * model.cost, left // 3, left // 2)) if simulations else left)


def _approximate(model: Model, budget: int, names: list[str]) -> dict[str, Estimate]:
    start, problem = time.perf_counter(), Surface(model, budget)
    rows: dict[str, Estimate] = {}
    try:
        problem.prepare(_FEW_PILOTS if problem.frugal else PILOT)
        second_order = any(name.startswith("sorm") for name in names)
        reserved = (second_order or not model.keeps) and 2 * problem.hessian_calls < problem.remaining
        with problem.keeping(problem.hessian_calls if reserved else 0):
            # Active learning looks for other regions itself.
            points = approximation.search(problem, enough=1 if LEARNING in names else None)
        rows["form"] = _stamp(approximation.form(problem, points), problem, start)
        if second_order:
            rows |= {name: _stamp(row, problem, start) for name, row in approximation.sorm(problem, points).items()}
    except MethodFailed as failure:
        for name in ["form", *approximation.SORM]:
            rows.setdefault(name, _stamp(Estimate(name, status="failed", message=str(failure)), problem, start))
    if "sorm" in rows:
        rows["sorm-breitung"] = replace(rows["sorm"], method="sorm-breitung")
    return rows


def _single(model: Model, name: str, budget: int, effort: Effort) -> Estimate:
    start, problem = time.perf_counter(), Surface(model, budget, strict=name in ("monte-carlo", "subset"))
    try:
        row = system_form(problem) if name == SYSTEM else _simulate(problem, name, effort)
    except MethodFailed as failure:
        row = Estimate(name, status="failed", message=str(failure))
        if problem.side < 0 and not problem.survived:
            interval = (float(clopper_pearson(problem.pilots, problem.pilots)[0]), 1.0)  # only these were at random
            message = f"0 survivals in {problem.spent:,} points"
            row = Estimate(name, interval=interval, status="no survivals", message=message)
    return replace(_stamp(row, problem, start), seed=None if name == SYSTEM else effort.seed)


def _simulate(problem: Surface, name: str, effort: Effort) -> Estimate:
    def report(share: float) -> None:
        effort.progress(name, min(share, 1.0))

    # A stream for each method makes them independent checks of one another.
    seed = int(np.random.SeedSequence([effort.seed, (*METHODS, LEARNING).index(name)]).generate_state(1)[0])
    if name == LEARNING:  # it leaves OpenTURNS's generator alone, so other threads need not wait for a slow g
        problem.prepare(_FEW_PILOTS)
        return learn(problem, effort.precision, report, np.random.default_rng(seed))
    problem.frugal = problem.model.keeps  # beside a simulation, a thorough search for design points costs little
    with seeding.seeded(seed):
        problem.prepare()
        return _SIMULATIONS[name].method(problem, effort.precision, report)


def _stamp(row: Estimate, problem: Surface, start: float) -> Estimate:
    return replace(row, calls=problem.calls, seconds=time.perf_counter() - start)


class _Quiet:
    """Silences the warnings of solvers that wander, while any thread is inside. The results say what they mean."""

    def __init__(self) -> None:
        self._lock, self._inside, self._flags = threading.Lock(), 0, 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._flags = ot.Log.Flags()
                ot.Log.Show(ot.Log.NONE)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                ot.Log.Show(self._flags)


_QUIET = _Quiet()
