"""A user's OpenTURNS function, called so that it and our own work do not disturb each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot

from otwindlife._support import seeding
from otwindlife._support.aliases import Array
from otwindlife._support.interrupts import in_callers_thread, restore_handler

# A point crosses into OpenTURNS faster than a sample of one. But given a point, 1.25 loses what func_sample raises.
_POINTWISE = tuple(ot.__version__.split(".")[:2]) >= ("1", "27")


class UserFunction:
    """Calls `function`. If it is `foreign`, it runs in the caller's thread, with a random stream of its own.

    A function is foreign if it holds Python code, unless it is `built_in`.
    """

    def __init__(self, function: ot.Function, built_in: bool = False) -> None:
        self.foreign = not built_in and "Python" in repr(function)
        self._function = _guarded(function) if self.foreign else function

    def __call__(self, points: Array | ot.Sample) -> Array:
        """Return a row of outputs for each row of `points`."""
        return self._run(lambda: outputs(self._function, points))

    def derivative(self, order: str, point: Array) -> Array:
        """Return its own "gradient" or "hessian". The last axis is the outputs'."""
        return self._run(lambda: np.array(getattr(self._function, order)(point)))

    def _run(self, work: Callable[[], Any]) -> Array:
        if not self.foreign:
            return work()
        with seeding.aside():
            return in_callers_thread(work)[..., 1:]


def outputs(function: ot.Function, points: Array | ot.Sample) -> Array:
    """Return a row of outputs for each row of `points`, in this thread."""
    if len(points) == 1 and _POINTWISE:
        return np.array([list(function(np.asarray(points)[0].tolist()))])
    return np.array(function(points))


def _guarded(function: ot.Function) -> ot.Function:
    """Return `function` after one more output, whose evaluation takes Ctrl-C back from OpenTURNS before g starts."""

    def zeros(*shape: int) -> Array:
        restore_handler()
        return np.zeros(shape)

    guard = ot.PythonFunction(
        1,
        1,
        func=lambda _: zeros(1),
        func_sample=lambda rows: zeros(len(rows), 1),
        gradient=lambda _: zeros(1, 1),
        hessian=lambda _: zeros(1, 1, 1),
    )
    size = function.getInputDimension()
    narrow = ot.LinearFunction([0.0] * size, [0.0], ot.Matrix(1, size))
    return ot.AggregatedFunction([ot.ComposedFunction(guard, narrow), function])
