"""An event as a scaled margin in standard normal space, whose calls are counted and checked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import openturns as ot
from scipy.special import chdtri

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife.reliability.methods.events import Parts

_PILOT = 24  # points that set the scale of g, and tell which side of the threshold is rare
_TINY, _HUGE = 1e-100, 1e100
# A point crosses into OpenTURNS faster than a sample of one. But given a point, 1.25 loses what func_sample raises.
_POINTWISE = tuple(ot.__version__.split(".")[:2]) >= ("1", "27")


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
    parts : Parts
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
    """

    def __init__(self, parts: Parts, budget: int, strict: bool = False) -> None:
        self.parts, self.budget, self.strict = parts, budget, strict
        self.dimension = len(parts.free)
        self.calls = 0
        self._error: BaseException | None = None
        self._running = False
        self._functions = [ot.ComposedFunction(each.function, parts.transform) for each in parts.comparisons]
        pilot = np.random.default_rng(0).standard_normal((_PILOT + 1, self.dimension))
        pilot[0] = 0
        gaps = self._gaps(pilot)
        # Solver tolerances are absolute, so g must not keep its unit.
        scales = [float(np.median(abs(gap - np.median(gap))) or abs(gap[0])) for gap in gaps]
        self._scales = [scale if _TINY < scale < _HUGE else 1.0 for scale in scales]
        margins = self._join(gaps)
        self.origin = float(margins[0])
        self.side = 1 if np.median(margins) > 0 else -1

    @property
    def remaining(self) -> int:
        """The calls left in the budget."""
        return self.budget - self.calls

    @contextmanager
    def keeping(self, reserve: int) -> Iterator[None]:
        """Hold `reserve` calls back for later."""
        self.budget -= reserve
        try:
            yield
        finally:
            self.budget += reserve

    def margin(self, points: Array | ot.Sample) -> Array:
        """Return the margin at each row of `points`. It is never 0, so its sign decides."""
        return self._join(self._gaps(points))

    def gradient(self, point: Array) -> Array:
        """Return the margin's gradient: analytic, or by steps of 1e-5 standard deviations."""
        return self._derivative("gradient", point).ravel() if self._has_gradient else self._differences(point)

    def _differences(self, point: Array) -> Array:
        steps = 1e-5 * np.eye(self.dimension)
        up, down = self.margin(point + np.vstack([steps, -steps])).reshape(2, -1)
        return (up - down) / 2e-5

    @property
    def hessian_calls(self) -> int:
        """The most calls that a Hessian and a gradient take."""
        return (self.dimension + 2) ** 2 + 2

    def hessian(self, point: Array) -> Array:
        """Return the margin's Hessian: analytic, or by steps of 1e-3 standard deviations."""
        size = self.dimension
        steps, centre = 1e-3 * np.eye(size), self.margin(point[None])[0]
        if self._has_gradient and self._claims("getHessian"):
            with suppress(MethodFailed):
                hessian = self._derivative("hessian", point).reshape(size, size)
                step = 1e-3 * self._slant
                up, down = self.margin(np.array([point + step, point - step]))
                bend = (up + down - 2 * centre) / 1e-6
                if abs(self._slant @ hessian @ self._slant - bend) < 1e-3 * (abs(bend) + abs(up - down) / 2e-3):
                    return hessian
        bends = np.zeros((size, size))  # second differences along each sum of two steps
        for i in range(size):
            pairs = steps[i] + steps[: i + 1]
            up, down = self.margin(point + np.vstack([pairs, -pairs])).reshape(2, -1)
            bends[i, : i + 1] = bends[: i + 1, i] = (up + down - 2 * centre) / 1e-6
        diagonal = np.diag(bends) / 4
        return (bends - diagonal - diagonal[:, None]) / 2

    def function(self, sign: int) -> ot.Function:
        """Return `sign` times the margin, with derivatives, for algorithms that ask point by point."""
        size = self.dimension
        return ot.PythonFunction(
            size,
            1,
            func=self._shield(lambda u: sign * self.margin(np.array([u])), lambda _: [-1.0]),
            gradient=self._shield(lambda u: sign * self.gradient(np.array(u))[:, None], lambda _: np.zeros((size, 1))),
            hessian=self._shield(
                lambda u: sign * self.hessian(np.array(u))[:, :, None], lambda _: np.zeros((size, size, 1))
            ),
        )

    def block_function(self, kernel: Callable[[ot.Sample], Array], size: int) -> ot.Function:
        """Return `kernel` as a function of `size` variables, for algorithms that ask in blocks."""
        # A PythonFunction is handed its input number by number. Reading it from a history costs far less.
        tap = ot.MemoizeFunction(ot.LinearFunction([0.0] * size, [0.0], ot.Matrix(1, size)))
        tap.disableCache()

        def evaluate(_: Any) -> Array:
            points = tap.getInputHistory()
            tap.clearHistory()
            return kernel(points)[:, None]

        shielded = self._shield(evaluate, lambda rows: -np.ones((len(rows), 1)))
        return ot.ComposedFunction(ot.PythonFunction(1, 1, func_sample=shielded), tap)

    def run(self, action: Callable[[], Any]) -> Any:
        """Call OpenTURNS, and raise what went wrong in this problem's functions, or `MethodFailed`."""
        self._running = True
        try:
            result = action()
        except Exception as error:
            reraise_interrupt(error)
            self._error = self._error or MethodFailed(f"OpenTURNS stopped: {_brief(error)}")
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

    def _shield(self, work: Callable[[Any], Any], filler: Callable[[Any], Any]) -> Callable[[Any], Any]:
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

    def _spend(self, calls: int) -> None:
        if calls > self.remaining:
            raise OutOfBudget
        self.calls += calls

    def _join(self, gaps: list[Array]) -> Array:
        return self.parts.combine(gap / scale for gap, scale in zip(gaps, self._scales, strict=True))

    def _gaps(self, points: Array | ot.Sample) -> list[Array]:
        self._spend(len(points))
        try:
            values = self._values(points)
        except Exception as error:
            reraise_interrupt(error)
            what = f"g raised {type(error).__name__} ({_brief(error)})"
            self._undefined(self._culprit(np.array(points)), what, error)
        gaps = []
        for value, comparison in zip(values, self.parts.comparisons, strict=True):
            gap = comparison.sign * (value - comparison.threshold)
            if not (gap.all() and np.isfinite(gap).all()):
                if np.isnan(gap).any():  # OpenTURNS would count it as safe
                    self._undefined(np.array(points)[np.isnan(gap)], "g is NaN", None)
                gap = np.where(gap == 0, -_TINY if comparison.closed else _TINY, gap.clip(-_HUGE, _HUGE))
            gaps.append(gap)
        return gaps

    def _values(self, points: Array | ot.Sample) -> list[Array]:
        if len(points) == 1 and _POINTWISE:
            point = np.asarray(points)[0].tolist()
            return [np.array([function(point)[0]]) for function in self._functions]
        return [np.array(function(points)).ravel() for function in self._functions]

    def _culprit(self, points: Array) -> Array:
        """Return one of `points` at which g raises, the least remote that halving finds."""
        points = points[np.argsort(np.linalg.norm(points, axis=1))]
        while len(points) > 1:
            near, points = np.array_split(points, 2)
            try:
                self._values(near)
            except Exception as error:
                reraise_interrupt(error)
                points = near
        return points

    def _undefined(self, points: Array, what: str, cause: Exception | None) -> NoReturn:
        point = points[np.argmin(np.linalg.norm(points, axis=1))]
        if not (self.strict or (abs(point).max() < 5 and point @ point < chdtri(self.dimension, 1e-6))):
            raise MethodFailed(f"{what} far from the medians, {np.linalg.norm(point):.3g} standard deviations away")
        values = zip(self.parts.free, self.parts.transform(point), strict=True)
        place = ", ".join(f"{self.parts.names[index]} = {value:.6g}" for index, value in values)
        raise AnalysisError(f"{what} at {place}. Define g wherever the distribution can reach") from cause

    @cached_property
    def _slant(self) -> Array:
        """A unit vector that no symmetry of g singles out."""
        vector = np.random.default_rng(2).uniform(0.5, 1.5, self.dimension)
        return vector / np.linalg.norm(vector)

    @cached_property
    def _has_gradient(self) -> bool:
        # OpenTURNS falls back on differences without saying so, for example for a formula with min.
        # Their steps are absolute, whatever the variable's unit. So an analytic derivative is tried first.
        with suppress(MethodFailed):
            if self._claims("getGradient"):
                given, found = self._derivative("gradient", self._slant).ravel(), self._differences(self._slant)
                return bool(np.linalg.norm(given - found) < 1e-5 * np.linalg.norm(found))
        return False

    def _claims(self, getter: str) -> bool:
        functions = [self.parts.transform, self.parts.comparisons[0].function]
        analytic = all("FiniteDifference" not in repr(getattr(function, getter)()) for function in functions)
        return analytic and len(self._functions) == 1

    def _derivative(self, order: str, point: Array) -> Array:
        self._spend(1)
        try:
            value = getattr(self._functions[0], order)(point)
        except Exception as error:
            reraise_interrupt(error)
            raise MethodFailed(f"the {order} of g raised {type(error).__name__} ({_brief(error)})") from error
        return np.array(value) * self.parts.comparisons[0].sign / self._scales[0]


def standard_event(function: ot.Function) -> ot.ThresholdEvent:
    """Return the event that `function` of independent standard normal variables is negative."""
    vector = ot.RandomVector(ot.Normal(function.getInputDimension()))
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, vector), ot.Less(), 0.0)


def _brief(error: Exception) -> str:
    return " ".join(str(error).split())[:200]
