"""What one reliability method says about one event."""

import math
from dataclasses import dataclass, field
from typing import Any

import openturns as ot
from scipy.special import ndtri

from otwindlife._support.plain import plain
from otwindlife._support.tables import Table, Tabular
from otwindlife.reliability.methods.plots import Mark, draw_methods

COLUMNS = [
    ("Method", ""),
    ("β", ".3f"),
    ("β from", ".3f"),
    ("β to", ".3f"),
    ("Probability", ".3e"),
    ("Calls", ",d"),
    ("Seconds", ".2f"),
    ("Status", ""),
]


@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """One method's answer. A method that did not converge has no number.

    Attributes
    ----------
    method : str
    beta, probability : float or None
        The signed reliability index, and the probability of the event.
    interval : (float, float) or None
        95 % bounds on a simulated probability.
    standard_error : float or None
        Of a simulated probability.
    calls : int
        Real evaluations of g. An analytic gradient or Hessian counts as one.
    seconds : float
    status : str
        ``"ok"``; ``"imprecise"`` if the budget ran out before the precision was reached; ``"no failures"``
        or ``"no survivals"``, with only an interval; ``"failed"`` or ``"skipped"``, with nothing.
    message : str
        What was found, or what went wrong.
    native : an OpenTURNS result, or None
        In the event's own random variables, and small enough for an ``ot.Study``. FORM's is for the branch that
        governs, and SORM's for the paraboloid that stands for g.
    alpha : dict or None
        Each variable's signed α in standard normal space. Loads are positive.
    design_betas : tuple of float
        The index of each design point that was found and matters, nearest first.
    seed : int or None
        The seed that repeats a simulation.
    runs : tuple of float
        For directional sampling, the estimate of each small set of rays.

    See Also
    --------
    crosscheck

    Examples
    --------
    >>> Estimate("by hand", beta=3.0, probability=1.35e-3).draw().getXTitle()
    'Reliability index β, with 95 % intervals'
    """

    method: str
    beta: float | None = None
    probability: float | None = None
    interval: tuple[float, float] | None = None
    standard_error: float | None = None
    calls: int = 0
    seconds: float = 0.0
    status: str = "ok"
    message: str = ""
    native: Any = field(default=None, compare=False)
    alpha: dict[str, float] | None = None
    design_betas: tuple[float, ...] = ()
    seed: int | None = None
    runs: tuple[float, ...] = ()

    @property
    def beta_interval(self) -> tuple[float, float] | None:
        """95 % bounds on β, the lower first. With no failures the upper one is infinite."""
        if self.interval is None:
            return None
        return -float(ndtri(self.interval[1])), -float(ndtri(self.interval[0]))

    def row(self) -> list[Any]:
        """Return the values under `COLUMNS`."""
        low, high = self.beta_interval or (None, None)
        return [self.method, self.beta, low, high, self.probability, int(self.calls), self.seconds, self.status]

    def mark(self, warned: bool) -> Mark:
        """Return what a plot shows of it."""
        low, high = self.beta_interval or (-math.inf, math.inf)
        bound = f": β > {low:.2f}" if math.isfinite(low) else f": β < {high:.2f}" if math.isfinite(high) else ""
        return Mark(self.method, self.beta, self.beta_interval, text=self.status + bound, warned=warned)

    def draw(self) -> ot.Graph:
        """Return β with its 95 % interval as an OpenTURNS graph."""
        return draw_methods([self.mark(warned=False)], None, None)

    def tables(self) -> list[Table]:
        """Return the estimate as a table of one row."""
        return [Table("Estimate", COLUMNS, [self.row()], self.message)]

    def as_dict(self) -> dict[str, Any]:
        """Return everything but `native`, ready for strict JSON."""
        names = [name for name in self.__dataclass_fields__ if name not in ("native", "runs")]
        return {name: plain(getattr(self, name)) for name in [*names, "beta_interval"]}
