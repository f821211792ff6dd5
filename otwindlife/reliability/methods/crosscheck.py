"""Every reliability method on one event, and a verdict on which answer to trust."""

import math
import os
import time
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from otwindlife._support import checks
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.interrupts import interruptible
from otwindlife._support.plain import plain
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.alpha_vector import AlphaVector
from otwindlife.reliability.methods.dispatch import METHODS, NAMES, PRECISION, Effort, run
from otwindlife.reliability.methods.estimates import COLUMNS, Estimate
from otwindlife.reliability.methods.events import Parts, take_apart
from otwindlife.reliability.methods.form_sorm import SORM
from otwindlife.reliability.methods.learning.active import LEARNING, MOST_VARIABLES
from otwindlife.reliability.methods.model.calls import Model
from otwindlife.reliability.methods.model.store import Store
from otwindlife.reliability.methods.plots import Mark, draw_methods, plot_methods
from otwindlife.reliability.methods.simulation import FEW_DIMENSIONS
from otwindlife.reliability.methods.system_form import SYSTEM
from otwindlife.reliability.methods.verdict import judge
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import failure_domain_mean, integrate, signed_beta

_PLENTY = 5000  # points, with which importance sampling can check active learning


@dataclass(frozen=True, repr=False)
class CrossCheck(Tabular):
    """The methods side by side, and the best supported answer.

    Attributes
    ----------
    beta, probability : float or None
        The verdict. None if no method supports one. An event that always fails has -inf and 1.
    interval : (float, float) or None
        95 % bounds on the probability, if the verdict is a simulation's.
    reason : str
        Why this is the verdict, or why there is none and what to do.
    methods : dict of Estimate
    warnings : tuple of str
        A sentence for each method that failed or disagrees, with the likely cause, and for noise or rounding in g.
    seed : int
        Repeats the result.
    calls : int
        The real calls of g by all methods together.
    source : str or None
        The key in `methods` of the estimate that carries the verdict.

    See Also
    --------
    crosscheck, Estimate

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> check = crosscheck(ExtremeLimitState.iec("DLC6.1"), methods=["form"])
    >>> check.source, check.calls == check.methods["form"].calls, type(check.draw()).__name__
    ('quadrature', True, 'Graph')
    """

    beta: float | None
    probability: float | None
    interval: tuple[float, float] | None
    reason: str
    methods: dict[str, Estimate]
    warnings: tuple[str, ...]
    seed: int
    source: str | None
    calls: int = 0

    def tables(self) -> list[Table]:
        """Return the methods as a table, with the verdict under it."""
        note = self.reason if self.beta is None or math.isinf(self.beta) else f"β = {self.beta:.3f}. {self.reason}"
        return [Table("Cross-check", COLUMNS, [row.row() for row in self.methods.values()], note)]

    def as_dict(self) -> dict[str, Any]:
        """Return everything but OpenTURNS's own results, ready for strict JSON."""
        return plain(vars(self) | {"methods": {name: row.as_dict() for name, row in self.methods.items()}})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each method's β and its 95 % interval against the verdict."""
        return plot_methods(self._marks(), self._line(), self.source, ax)

    def draw(self) -> ot.Graph:
        """Return the picture of `plot` as an OpenTURNS graph."""
        return draw_methods(self._marks(), self._line(), self.source)

    def _marks(self) -> list[Mark]:
        warned = {warning.split()[0] for warning in self.warnings}
        return [row.mark(warned=name in warned) for name, row in self.methods.items()]

    def _line(self) -> float | None:
        return None if self.beta is None or math.isinf(self.beta) else self.beta


def crosscheck(
    event: ot.RandomVector | LimitState,
    *,
    years: float | None = None,
    methods: Iterable[str] | None = None,
    seed: int | None = None,
    precision: float = PRECISION,
    budget: int | None = None,
    exact: Estimate | None = None,
    progress: Progress | None = None,
    calls: int | None = None,
    executor: Executor | None = None,
    store: str | os.PathLike[str] | None = None,
) -> CrossCheck:
    """Estimate the probability of `event` by several methods, and say which answer to trust.

    Parameters
    ----------
    event : ot.ThresholdEvent or LimitState
        Or an ``ot.DomainEvent``, or an ``ot.UnionEvent`` or ``ot.IntersectionEvent`` of such events. A limit state
        gets its quadrature beside the other methods.
    years : float, optional
        For a limit state, the event is failure within this many years; 1 by default.
    methods : list of str, optional
        From "form", "sorm", "monte-carlo", "importance", "subset", "directional", "system-form" and
        "active-learning". "sorm" gives a row for each of three formulas. The default is the first six, without
        directional sampling above six random variables, and with system FORM for a union. With `calls` it is FORM
        and active learning, and from 5,000 calls on also importance sampling.
    seed : int, optional
        Repeats the result. OpenTURNS's generator is left as it was.
    precision : float
        The coefficient of variation at which each simulation stops.
    budget : int, optional
        The most calls of g for each method. By default each has its own, worth a few seconds of a cheap g.
    exact : Estimate, optional
        A value known to be right, such as quadrature's. It is listed first, and carries the verdict.
    progress : callable, optional
        Called with a method's name and the share of its work that is done.
    calls : int, optional
        For an expensive g: the most calls by all methods together. No point is then evaluated twice, except to test
        for noise. In a union, each function counts.
    executor : concurrent.futures.Executor, optional
        Evaluates each batch of points side by side. Without it, g runs in the caller's thread.
    store : path, optional
        A CSV file that keeps every value of g. The same call then goes on where it was stopped, with the seed that
        the file holds. One stored point is evaluated again, to see that g is still the same.

    Returns
    -------
    CrossCheck

    Raises
    ------
    AnalysisError
        If g is NaN, or raises an exception, at a point that the distribution can reach.

    See Also
    --------
    lifetime : The index of every year.

    References
    ----------
    Echard, Gayton & Lemaire (2011), AK-MCS, for active learning.

    Examples
    --------
    FORM sees one of two tails:

    >>> g = ot.SymbolicFunction(["x"], ["abs(x)"])
    >>> event = ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(ot.Normal())), ot.Greater(), 3.0)
    >>> check = crosscheck(event, methods=["form", "importance"], seed=1)
    >>> round(check.methods["form"].beta, 1), round(check.beta, 1)
    (3.0, 2.8)
    >>> "several design points" in check.warnings[0]
    True

    With few calls:

    >>> check = crosscheck(event, calls=100, seed=1)
    >>> round(check.beta, 1), check.calls <= 100
    (2.8, True)
    """
    names = None if methods is None else _names(methods)
    effort = Effort.of(seed=seed, precision=precision, budget=budget, calls=calls, progress=progress)
    if exact is not None and (not isinstance(exact, Estimate) or exact.method in (names or (*NAMES, SYSTEM, LEARNING))):
        raise InputError("exact must be an Estimate with a name of its own, such as 'quadrature'")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is of type {type(executor).__name__}; give a concurrent.futures.Executor")
    built_in = isinstance(event, LimitState) and event.structure() is not None
    if isinstance(event, LimitState):
        state, span = event, 1 if years is None else years
        event, exact = state.event(span), exact or _quadrature(state, span)
    elif years is not None:
        raise InputError("years is for a limit state; an event has its own, as in state.event(years=25)")
    parts, kept = interruptible(lambda: take_apart(event)), None
    skipped: dict[str, Estimate] = {}
    if store is not None:
        outputs = [f"g{index + 1}" for index in range(parts.outputs)]
        kept = Store(store, [parts.names[index] for index in parts.free] + outputs, effort.seed)
        if seed is None:
            effort = effort._replace(seed=kept.seed)
    if names is None:
        names, skipped = _defaults(parts, effort.calls)
    model = Model(
        parts, expensive=calls is not None or LEARNING in names, built_in=built_in, executor=executor, store=kept
    )
    rows = interruptible(lambda: run(model, names, effort)) | skipped
    best, reason, warnings = judge(rows, exact)
    if kept and len(kept.rows) and kept.seed != effort.seed:
        warnings += (f"The store was begun with seed {kept.seed}. With another seed, few of its points are used.",)
    return CrossCheck(
        beta=best.beta if best else None,
        probability=best.probability if best else None,
        interval=best.interval if best else None,
        reason=reason,
        methods=rows if exact is None else {exact.method: exact} | rows,
        warnings=(*warnings, *model.notes.values()),
        seed=effort.seed,
        source=best.method if best else None,
        calls=model.calls,
    )


def _defaults(parts: Parts, calls: int | None) -> tuple[list[str], dict[str, Estimate]]:
    """Return the methods to run, and a row for one that is left out because there are too many variables."""
    size = len(parts.free)
    if calls is None:
        names, slow, most = _names(METHODS), "directional", FEW_DIMENSIONS
        message = f"it is slow in {size} dimensions; name it in methods to run it"
        if len(parts.comparisons) > 1 and parts.combine.series:
            names.insert(names.index("monte-carlo"), SYSTEM)
    else:
        names, slow, most = ["form", LEARNING], LEARNING, MOST_VARIABLES
        message = f"it is for at most {most} random variables"
        if calls >= _PLENTY * len(parts.functions):
            names.append("importance")
    if size <= most:
        return names, {}
    names.remove(slow)
    return names, {slow: Estimate(slow, status="skipped", message=message)}


def _quadrature(state: LimitState, years: float) -> Estimate | None:
    start, alpha = time.perf_counter(), None
    try:
        failure, survival = integrate(state, np.array([float(years)]))
    except NoQuadrature:
        return None
    seconds = time.perf_counter() - start
    with suppress(AnalysisError):
        alpha = AlphaVector.of(state, failure_domain_mean(state, years), "quadrature").alpha
    beta = float(signed_beta(failure, survival)[0])
    return Estimate("quadrature", beta=beta, probability=float(failure[0]), seconds=seconds, alpha=alpha)


def _names(methods: Iterable[str]) -> list[str]:
    listed = list(methods) if isinstance(methods, Iterable) and not isinstance(methods, str) else []
    if not listed:
        raise InputError(f"methods is {methods!r}; give a list of names from: {', '.join(METHODS)}")
    chosen = [checks.choice("a method", name, (*NAMES, SYSTEM, LEARNING)) for name in listed]
    return list(dict.fromkeys(row for name in chosen for row in (SORM if name == "sorm" else [name])))
