"""An event as a scaled margin in standard normal space, whose calls are counted and checked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import openturns as ot
from scipy.special import chdtri

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife._support.user_function import outputs
from otwindlife.reliability.methods.model.calls import Model, Raised, brief

PILOT = 24
"""Points that set the scale of g, and tell which side of the threshold is rare."""

_REPEATS = 8  # evaluations of one point that measure noise
_TINY, _HUGE = 1e-100, 1e100


class MethodFailed(Exception):
    """One method, or one start of a solver, reached no answer. The others go on."""


class OutOfBudget(MethodFailed):
    """The next calls of g would exceed the budget."""

    def __init__(self, message: str = "the budget of calls ran out; raise it") -> None:
        super().__init__(message)


class Problem:
    """One method's view of an event: a margin of order 1 that is negative where the event happens.

    Parameters
    ----------
    model : Model
    budget : int
        The most calls of g.
    strict : bool
        Whether an undefined g is an error anywhere, or only at probable points.

    Attributes
    ----------
    side : int
        1 if the event is the rarer side of the threshold, and -1 if its complement is.
    origin : float
        The margin at the medians.
    scales, noise : ndarray
        For each comparison: the scatter of g, and as a share of it, the scatter of calls at one point.
    survived : bool
        Whether any point was outside the event.
    """

    def __init__(self, model: Model, budget: int, strict: bool = False) -> None:
        self.model, self.parts, self.budget, self.strict = model, model.parts, budget, strict
        self.dimension = len(self.parts.free)
        self.side, self.origin, self.survived, self.pilots = 1, 0.0, False, 0
        self.scales, self.noise = np.ones(len(self.parts.comparisons)), np.zeros(len(self.parts.comparisons))
        self._calls, self._spent = model.calls, model.spent
        self._error: BaseException | None = None
        self._running = False
        self._columns, self._thresholds, self._signs, self._closed = (
            np.array([getattr(each, name) for each in self.parts.comparisons])
            for name in ("column", "threshold", "sign", "closed")
        )

    def prepare(self, pilots: int = PILOT) -> None:
        """Find the scale of g, its rare side and its noise. Call it before anything else."""
        self.pilots = pilots
        pilot = np.random.default_rng(0).standard_normal((pilots + 1, self.dimension))
        pilot[0] = 0
        if self.model.repeats is None:  # this point comes first, so a store is known again by it
            repeats = self._gaps(np.tile(self.slant, (2, 1)), again=True)
            if not np.allclose(repeats[0], repeats[1], rtol=1e-10, atol=0):
                repeats = np.vstack([repeats, self._gaps(np.tile(self.slant, (_REPEATS - 2, 1)), again=True)])
        else:
            repeats = self.model.repeats
        if self.model.keeps:
            self.model.repeats = repeats
        gaps = self._gaps(pilot)
        # Solver tolerances are absolute, so g must not keep its unit.
        scales = np.median(abs(gaps - np.median(gaps, axis=0)), axis=0)
        scales = np.where(scales > 0, scales, abs(gaps[0]))
        self.scales = np.where((scales > _TINY) & (scales < _HUGE), scales, 1.0)
        margins = self.parts.combine(gaps / self.scales)
        self.origin, self.side = float(margins[0]), 1 if np.median(margins) > 0 else -1
        if len(repeats) > 2:
            self.noise = repeats.std(axis=0, ddof=1) / self.scales
            self.model.notes["noise"] = (
                f"g is noisy: calls at one point differ, with a standard deviation of about "
                f"{repeats.std(axis=0, ddof=1).max():.2g}. The simulations count the noise as one more random variable."
            )

    @property
    def calls(self) -> int:
        """The real calls of g so far."""
        return self.model.calls - self._calls

    @property
    def spent(self) -> int:
        """The points so far, with those that came from a store."""
        return (self.model.spent - self._spent) // self.model.cost

    @property
    def remaining(self) -> int:
        """The points that the budget still allows. A point takes a call of each function of the event."""
        return (self.budget - self.model.spent + self._spent) // self.model.cost

    @property
    def used(self) -> float:
        """The share of the budget that is spent."""
        return self.spent / max(self.spent + self.remaining, 1)

    @contextmanager
    def keeping(self, reserve: int) -> Iterator[None]:
        """Hold `reserve` points back for later."""
        self.budget -= reserve * self.model.cost
        try:
            yield
        finally:
            self.budget += reserve * self.model.cost

    def afford(self, calls: int) -> None:
        """Raise `OutOfBudget` unless so many calls are left."""
        if calls > self.remaining * self.model.cost:
            raise OutOfBudget

    def margin(self, points: Array | ot.Sample) -> Array:
        """Return the margin at each row of `points`. It is never 0, so its sign decides."""
        return self.parts.combine(self.scaled(points))

    def physical_margin(self, places: Array) -> Array:
        """Return the margin at points in the variables' own units."""
        try:
            gaps = self._physical_gaps(places)
        except Raised as raised:
            raise MethodFailed(f"{raised} at one of the steps that it was given for its gradient") from raised
        if np.isnan(gaps).any():
            raise MethodFailed("g is not defined at one of the steps that it was given for its gradient")
        return self.parts.combine(gaps / self.scales)

    def scaled(self, points: Array | ot.Sample) -> Array:
        """Return the margins of the comparisons, as columns."""
        return self._gaps(points) / self.scales

    def function(self, sign: int) -> ot.Function:
        """Return `sign` times the margin, for algorithms that ask point by point."""
        margin = self.shield(lambda u: sign * self.margin(np.array([u])), lambda _: [-1.0])
        return ot.PythonFunction(self.dimension, 1, margin)

    def block_function(self, kernel: Callable[[ot.Sample], Array], size: int) -> ot.Function:
        """Return `kernel` as a function of `size` variables, for algorithms that ask in blocks."""
        # A PythonFunction is handed its input number by number. Reading it from a history costs far less.
        tap = ot.MemoizeFunction(ot.LinearFunction([0.0] * size, [0.0], ot.Matrix(1, size)))
        tap.disableCache()

        def evaluate(_: Any) -> Array:
            points = tap.getInputHistory()
            tap.clearHistory()
            return kernel(points)[:, None]

        shielded = self.shield(evaluate, lambda rows: -np.ones((len(rows), 1)))
        return ot.ComposedFunction(ot.PythonFunction(1, 1, func_sample=shielded), tap)

    def run(self, action: Callable[[], Any]) -> Any:
        """Call OpenTURNS, and raise what went wrong in this problem's functions, or `MethodFailed`."""
        self._running = True
        try:
            result = action()
        except Exception as error:
            reraise_interrupt(error)
            self._error = self._error or MethodFailed(f"OpenTURNS stopped: {brief(error)}")
        finally:
            self._running = False
        held, self._error = self._error, None
        if held:
            raise held
        return result

    def named(self, alpha: Array) -> dict[str, float] | None:
        """Return the direction of `alpha` by variable name, with 0 for the constants."""
        if not alpha.any():
            return None
        full = np.zeros(len(self.parts.names))
        full[self.parts.free] = alpha / np.linalg.norm(alpha) + 0.0
        return dict(zip(self.parts.names, full.tolist(), strict=True))

    def shield(self, work: Callable[[Any], Any], filler: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Return `work` as OpenTURNS may call it."""

        # OpenTURNS may print an exception, change its type or swallow it. So it is held for `run`, and
        # the algorithm is fed a constant, on which each of them soon stops.
        def shielded(argument: Any) -> Any:
            if not self._running:
                return work(argument)
            if self._error is None:
                try:
                    return work(argument)
                except BaseException as error:
                    self._error = error
            return filler(argument)

        return shielded

    @cached_property
    def slant(self) -> Array:
        """A unit vector that no symmetry of g singles out."""
        vector = np.random.default_rng(2).uniform(0.5, 1.5, self.dimension)
        return vector / np.linalg.norm(vector)

    def _gaps(self, points: Array | ot.Sample, again: bool = False) -> Array:
        try:
            gaps = self._physical_gaps(self._places(points), again)
        except Raised as raised:
            self._undefined(self._culprit(np.array(points)), str(raised), raised.__cause__)
        if self.model.keeps:
            self.model.history.append((np.array(points), gaps))
        if np.isnan(gaps.sum()):  # OpenTURNS would count it as safe
            what = self.model.raised or "g is NaN"
            self._undefined(np.array(points)[np.isnan(gaps).any(axis=1)], what, None)
        if not self.survived:
            self.survived = bool((self.parts.combine(gaps) > 0).any())
        return gaps

    def _places(self, points: Array | ot.Sample) -> Array | ot.Sample:
        try:
            return outputs(self.parts.transform, points) if len(points) == 1 else self.parts.transform(points)
        except (RuntimeError, TypeError, ValueError) as error:  # as OpenTURNS reports an overflow
            reraise_interrupt(error)
            raise MethodFailed("it went so far from the medians that a variable has no value") from error

    def _physical_gaps(self, places: Array | ot.Sample, again: bool = False) -> Array:
        self.afford(self.model.price(places, again))
        values = self.model.values(places, again)
        gaps = self._signs * (values[:, self._columns] - self._thresholds)
        if gaps.all() and np.isfinite(gaps).all():
            return gaps
        return np.where(gaps == 0, np.where(self._closed, -_TINY, _TINY), gaps.clip(-_HUGE, _HUGE))

    def _culprit(self, points: Array) -> Array:
        """Return one of `points` at which g raises, the least remote that halving finds."""
        points = points[np.argsort(np.linalg.norm(points, axis=1))]
        while len(points) > 1:
            near, points = np.array_split(points, 2)
            try:
                self.model.values(self._places(near))
            except Raised:
                points = near
        return points

    def _undefined(self, points: Array, what: str, cause: BaseException | None) -> NoReturn:
        point = points[np.argmin(np.linalg.norm(points, axis=1))]
        if not (self.strict or (abs(point).max() < 5 and point @ point < chdtri(self.dimension, 1e-6))):
            raise MethodFailed(f"{what} far from the medians, {np.linalg.norm(point):.3g} standard deviations away")
        values = zip(self.parts.free, self.parts.transform(point), strict=True)
        place = ", ".join(f"{self.parts.names[index]} = {value:.6g}" for index, value in values)
        raise AnalysisError(f"{what} at {place}. Define g wherever the distribution can reach") from cause


def standard_event(function: ot.Function) -> ot.ThresholdEvent:
    """Return the event that `function` of independent standard normal variables is negative."""
    vector = ot.RandomVector(ot.Normal(function.getInputDimension()))
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, vector), ot.Less(), 0.0)
