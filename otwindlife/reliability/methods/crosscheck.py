"""Every reliability method on one event, and a verdict on which answer to trust."""

import time
from collections.abc import Iterable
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
from otwindlife.reliability.methods.events import take_apart
from otwindlife.reliability.methods.form_sorm import SORM
from otwindlife.reliability.methods.plots import plot_methods
from otwindlife.reliability.methods.simulation import FEW_DIMENSIONS
from otwindlife.reliability.methods.verdict import judge
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import failure_domain_mean, integrate, signed_beta


@dataclass(frozen=True, repr=False)
class CrossCheck(Tabular):
    """The methods side by side, and the best supported answer.

    Attributes
    ----------
    beta, probability : float or None
        The verdict. None if no method supports one.
    interval : (float, float) or None
        95 % bounds on the probability, if the verdict is a simulation's.
    reason : str
        Why this is the verdict, or why there is none and what to do.
    methods : dict of Estimate
    warnings : tuple of str
        A sentence for each method that failed or disagrees, with the likely cause.
    seed : int
        Repeats the result.
    source : str or None
        The key in `methods` of the estimate that carries the verdict.
    """

    beta: float | None
    probability: float | None
    interval: tuple[float, float] | None
    reason: str
    methods: dict[str, Estimate]
    warnings: tuple[str, ...]
    seed: int
    source: str | None

    def tables(self) -> list[Table]:
        """Return the methods as a table, with the verdict under it."""
        note = self.reason if self.beta is None else f"β = {self.beta:.3f}. {self.reason}"
        return [Table("Cross-check", COLUMNS, [row.row() for row in self.methods.values()], note)]

    def as_dict(self) -> dict[str, Any]:
        """Return everything but OpenTURNS's own results, ready for strict JSON."""
        return plain(vars(self) | {"methods": {name: row.as_dict() for name, row in self.methods.items()}})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each method's β and its 95 % interval against the verdict."""
        warned = {warning.split()[0] for warning in self.warnings}
        marks = [row.mark(warned=name in warned) for name, row in self.methods.items()]
        return plot_methods(marks, self.beta, self.source, ax)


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
) -> CrossCheck:
    """Estimate the probability of `event` by several methods, and say which answer to trust.

    Parameters
    ----------
    event : ot.ThresholdEvent or LimitState
        Or an ``ot.UnionEvent`` or ``ot.IntersectionEvent`` of threshold events. A limit state gets its quadrature
        beside the other methods.
    years : float, optional
        For a limit state, the event is failure within this many years; 1 by default.
    methods : list of str, optional
        From "form", "sorm", "monte-carlo", "importance", "subset" and "directional". "sorm" gives a row for
        each of three formulas. The default is all, but skips directional sampling above six random variables.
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

    Returns
    -------
    CrossCheck

    Raises
    ------
    AnalysisError
        If g is NaN, or raises an exception, at a point that the distribution can reach.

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
    """
    names = _names(METHODS if methods is None else methods)
    effort = Effort.of(seed=seed, precision=precision, budget=budget, progress=progress)
    if exact is not None and (not isinstance(exact, Estimate) or exact.method in names):
        raise InputError("exact must be an Estimate with a name of its own, such as 'quadrature'")
    if isinstance(event, LimitState):
        state, span = event, 1 if years is None else years
        event, exact = state.event(span), exact or _quadrature(state, span)
    elif years is not None:
        raise InputError("years is for a limit state; an event has its own, as in state.event(years=25)")

    def work() -> dict[str, Estimate]:
        parts, skipped = take_apart(event), {}
        if methods is None and len(parts.free) > FEW_DIMENSIONS:
            message = f"it is slow in {len(parts.free)} dimensions; name it in methods to run it"
            skipped["directional"] = Estimate("directional", status="skipped", message=message)
        return run(parts, [name for name in names if name not in skipped], effort) | skipped

    rows = interruptible(work)
    best, reason, warnings = judge(rows, exact)
    if exact is not None:
        rows = {exact.method: exact} | rows
    found = {name: getattr(best, name, None) for name in ("beta", "probability", "interval")}
    source = best.method if best else None
    return CrossCheck(**found, reason=reason, methods=rows, warnings=warnings, seed=effort.seed, source=source)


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
    chosen = [checks.choice("a method", name, NAMES) for name in listed]
    return list(dict.fromkeys(row for name in chosen for row in (SORM if name == "sorm" else [name])))
