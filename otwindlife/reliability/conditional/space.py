"""A user's g as a function of independent standard normal variables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError
from otwindlife.limit_states.user import UserLimitState
from otwindlife.limit_states.variables import family
from otwindlife.reliability.quadrature.scores import NoQuadrature, value_map

Along = Callable[[Any, Array, float], Array]
"""g on some of a set of parallel lines, at a place on each, and at a time."""

UNDEFINED = -np.finfo(float).max
"""What stands for NaN: a failure, with a value that g does not give by itself."""

_COPULA_REACH = 7.0  # a copula works with probabilities, which run out of digits near 1


class OverBudget(NoQuadrature):
    """The next step would call g more often than the user allows."""


class StandardSpace:
    """The lasting variables come first, so that the renewed ones are drawn given them. Calls of g are counted."""

    def __init__(self, state: UserLimitState, budget: int | None = None) -> None:
        self.state = state
        self.names = [*state._lasting, *state.renewed]
        self.size, self.lasting = len(self.names), len(state._lasting)
        self.continuous = np.array([state.variables[name].isContinuous() for name in self.names])
        self.budget, self.calls = budget or math.inf, 0
        self.met_nan = False
        self._maps = [value_map(state.variables, name) for name in self.names]
        self._inputs = list(state.g.getInputDescription())
        self._cholesky: Array | None = None
        self._rosenblatt: ot.Function | None = None
        if state.copula is not None and self.size > 1:
            copula = ot.Distribution(state._joint(self.names).getCopula())
            if family(copula) == "NormalCopula":
                self._cholesky = np.linalg.cholesky(np.array(copula.getShapeMatrix()))
            else:
                self._rosenblatt = ot.Function(ot.InverseRosenblattEvaluation(copula))

    @property
    def remaining(self) -> float:
        """The calls of g that are left."""
        return self.budget - self.calls

    def scores(self, u: Array) -> Array:
        """Return Φ⁻¹ of each variable's own distribution function."""
        if self._rosenblatt is not None:
            uniform = np.array(self._rosenblatt(ot.Sample(u.clip(-_COPULA_REACH, _COPULA_REACH))))
            return ndtri(uniform.clip(1e-16, 1 - 1e-16))
        return u if self._cholesky is None else u @ self._cholesky.T

    def physical(self, u: Array) -> Array:
        """Return the variables at the rows of `u`."""
        return np.column_stack([value(score) for value, score in zip(self._maps, self.scores(u).T, strict=True)])

    def margin(self, u: Array, time: float) -> Array:
        """Return g at the rows of `u`. Where it is NaN, it is `UNDEFINED`."""
        return self._evaluate(self.state._inputs(self.physical(u), time))

    def lines(self, feet: Array, direction: Array) -> Along:
        """Return g along the lines through `feet`. Variables that do not change along them are computed once."""
        if self._rosenblatt is not None:
            return lambda rows, s, time: self.margin(feet[rows] + s[:, None] * direction, time)
        inputs, start, slope = self.state._inputs(self.physical(feet), 0), self.scores(feet), self.scores(direction)
        every = np.arange(len(feet))

        def along(rows: Any, s: Array, time: float) -> Array:
            x = inputs.take(every[rows], axis=0)
            for index in np.flatnonzero(slope):
                x[:, self._inputs.index(self.names[index])] = self._maps[index](start[rows, index] + slope[index] * s)
            if self.state.time:
                x[:, self._inputs.index(self.state.time)] = time
            return self._evaluate(x)

        return along

    def _evaluate(self, inputs: Array) -> Array:
        if len(inputs) > self.remaining:
            raise OverBudget(f"a budget of {self.budget:,} calls is too small")
        self.calls += len(inputs)
        try:
            values = self.state._evaluate(inputs)
        except AnalysisError as error:
            raise NoQuadrature(f"g raises an error at some points, which may be far in the tails ({error})") from error
        if (undefined := np.isnan(values)).any():
            self.met_nan = True
            values[undefined] = UNDEFINED
        return values
