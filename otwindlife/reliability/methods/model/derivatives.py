"""The slope and the curvature of a margin, also where g is rounded or noisy."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
import openturns as ot

from otwindlife._support.aliases import Array
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife.reliability.methods.model.calls import brief
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget, Problem

# Places on a short line, in standard deviations. Even spacing could keep step with the rounding.
_LINE = np.array([-0.05, -0.0371, -0.0157, 0.0, 0.0113, 0.0293, 0.0419, 0.05])
_SMOOTH = 1e-9  # roughness below this share of g's scatter is arithmetic
_NOTABLE = 1e-6
_COARSE = 0.02  # the roughness assumed if g has steps that are wider than the line

_Rule = Callable[[Array], Array]


class _Line(NamedTuple):
    slope: float
    roughness: Array  # of each comparison


class Surface(Problem):
    """A problem with derivatives in standard normal space."""

    @cached_property
    def frugal(self) -> bool:
        """Whether calls are worth saving: g is said to be expensive, or is a user's program with no gradient."""
        return self.model.keeps or (self.model.foreign and not self._claims("getGradient"))

    @cached_property
    def roughness(self) -> Array:
        """The standard deviation of each comparison's margin around a smooth curve, or 0."""
        if self.noise.any():
            return self.noise
        found = self._line.roughness
        if found.max() > _SMOOTH:  # a corner of g is on one line at most, but rounding is everywhere
            found = np.minimum(found, self._trace(-0.7 * np.roll(self.slant, 1)).roughness)
        if found.max() > _NOTABLE:
            self.model.notes["rough"] = (
                f"g is rounded or rough, by about {found.max():.1g} times its scatter, so derivatives need long steps. "
                "Let g return all its digits if you can."
            )
        return np.where(found > _SMOOTH, found, 0.0)

    def branch(self, number: int) -> "Surface":
        """Return the problem of one comparison. Its calls count as this problem's."""
        branch = copy(self)
        branch.parts = self.parts.alone(number)
        vars(branch).pop("_gradients", None)
        vars(branch).pop("_values", None)
        branch.origin = float(branch.margin(np.zeros((1, self.dimension)))[0])
        return branch

    def gradient(self, point: Array) -> Array:
        """Return the margin's gradient: the user's, or by the user's steps, or by steps that suit its roughness."""
        if point.tobytes() not in self._gradients:
            self._gradients[point.tobytes()] = self._gradient(point)
        return self._gradients[point.tobytes()]

    def hides_steps(self, point: Array) -> bool:
        """Return whether variables without a slope at `point` matter after all. If so, lengthen the steps."""
        gradient = self.gradient(point)
        if gradient.all() or not self.model.foreign or self._has_gradient or self.roughness.max() >= _COARSE:
            return False
        step = np.where(gradient == 0, self.slant, 0)
        up, down = self.margin(point + np.outer([0.5, -0.5], step / np.linalg.norm(step)))
        if abs(up - down) <= 0.02 * np.linalg.norm(gradient):
            return False
        self.roughness = np.maximum(self.roughness, _COARSE)
        self._gradients.clear()
        self.model.notes["rough"] = "g is coarsely rounded, or changes in steps, so FORM and SORM are imprecise."
        return True

    @property
    def hessian_calls(self) -> int:
        """The most points that a Hessian and a gradient take."""
        return (self.dimension + 2) ** 2 + 2

    def hessian(self, point: Array) -> Array:
        """Return the margin's Hessian: analytic, or by steps of 1e-3 standard deviations, or longer if g is rough."""
        size, length = self.dimension, float(np.clip(2.5 * self.roughness.max() ** 0.25, 1e-3, 1))
        if self._user_steps(point) is not None:
            length = max(length, 0.1)
        steps, centre = length * np.eye(size), self.margin(point[None])[0]
        if self._has_gradient and self._claims("getHessian"):
            with suppress(MethodFailed):
                hessian, step = self._own_hessian(point), length * self.slant
                up, down = self.margin(np.array([point + step, point - step]))
                bend, slope = (up + down - 2 * centre) / length**2, (up - down) / (2 * length)
                if abs(self.slant @ hessian @ self.slant - bend) < length * (abs(bend) + abs(slope)):
                    return hessian
        rows, columns = np.tril_indices(size)
        bends = np.zeros((size, size))  # second differences along each sum of two steps
        for batch in np.array_split(np.arange(len(rows)), 1 + len(rows) // 1000):
            pairs = steps[rows[batch]] + steps[columns[batch]]
            up, down = self.margin(point + np.vstack([pairs, -pairs])).reshape(2, -1)
            bends[rows[batch], columns[batch]] = (up + down - 2 * centre) / length**2
        bends += np.tril(bends, -1).T
        diagonal = np.diag(bends) / 4
        return (bends - diagonal - diagonal[:, None]) / 2

    def smooth_function(self) -> ot.Function:
        """Return the margin with its derivatives, for a solver."""
        size = self.dimension
        return ot.PythonFunction(
            size,
            1,
            func=self.shield(lambda u: [self.value(np.array(u))], lambda _: [-1.0]),
            gradient=self.shield(lambda u: self.gradient(np.array(u))[:, None], lambda _: np.zeros((size, 1))),
            hessian=self.shield(lambda u: self.hessian(np.array(u))[:, :, None], lambda _: np.zeros((size, size, 1))),
        )

    def value(self, point: Array) -> float:
        """Return the margin at a point that a solver may ask for again."""
        if not point.any():
            return self.origin
        return float(self.parts.combine(self._margins(point))[0])

    def governing(self, point: Array) -> int:
        """Return the number of the comparison that decides the margin at `point`."""
        margins = self._margins(point)
        return int(abs(margins - self.parts.combine(margins)).argmin())

    def _margins(self, point: Array) -> Array:
        if point.tobytes() not in self._values:
            self._values[point.tobytes()] = self.scaled(point[None])
        return self._values[point.tobytes()]

    @cached_property
    def _values(self) -> dict[bytes, Array]:
        return {}

    @cached_property
    def _gradients(self) -> dict[bytes, Array]:
        return {}

    def _gradient(self, point: Array) -> Array:
        if self._has_gradient:
            return self._own_gradient(point)
        steps = self._user_steps(point)
        if steps is not None:
            centre = np.array(self.parts.transform(point))
            up, down = self.physical_margin(centre + np.vstack([np.diag(steps), -np.diag(steps)])).reshape(2, -1)
            return np.array(self.parts.transform.gradient(point)) @ ((up - down) / (2 * steps))
        if self.frugal and not self.roughness.any():
            return (self.margin(point + 1e-4 * np.eye(self.dimension)) - self.value(point)) / 1e-4
        length = float(np.clip(2 * self.roughness.max() ** (1 / 3), 1e-5, 0.7))
        steps = length * np.eye(self.dimension)
        up, down = self.margin(point + np.vstack([steps, -steps])).reshape(2, -1)
        return (up - down) / (2 * length)

    def _user_steps(self, point: Array) -> Array | None:
        """Return the steps in physical units that the user gave g, if any. Of several functions, the longest."""
        given = [rule for rule in self._step_rules if rule is not None]
        if not given:
            return None
        place = np.array(self.parts.transform(point))
        return np.max([rule(place) for rule in given], axis=0)

    @cached_property
    def _step_rules(self) -> list[_Rule | None]:
        return [_step_rule(function) for function in self.parts.functions]

    @cached_property
    def _line(self) -> _Line:
        return self._trace(self.slant)

    def _trace(self, centre: Array) -> _Line:
        gaps = self.scaled(centre + np.outer(_LINE, self.slant))
        basis = np.vander(_LINE / _LINE[-1], 5)
        residuals = gaps - basis @ np.linalg.lstsq(basis, gaps, rcond=None)[0]
        slope = np.linalg.lstsq(basis, self.parts.combine(gaps), rcond=None)[0][-2] / _LINE[-1]
        return _Line(float(slope), np.sqrt((residuals**2).sum(axis=0) / (len(_LINE) - 5)))

    @cached_property
    def _has_gradient(self) -> bool:
        # OpenTURNS falls back on differences without saying so, for example for a formula with min.
        # Their steps are absolute, whatever the variable's unit. So a gradient is compared with the values.
        if not self._claims("getGradient"):
            return False
        try:
            given, rough = self._own_gradient(self.slant), self.roughness.max()
            if rough > _NOTABLE:  # the short line has no reliable slope
                up, down = self.margin(np.outer([1.3, 0.7], self.slant))
                slope, allowed = (up - down) / 0.6, 0.1 * np.linalg.norm(given) + 10 * rough
            else:
                slope = self._line.slope
                allowed = (0.01 if self.model.foreign else 1e-5) * np.linalg.norm(given) + 100 * rough
            if abs(given @ self.slant - slope) < allowed:
                return True
            trouble = "does not agree with its values"
        except OutOfBudget:
            raise
        except MethodFailed as failure:
            trouble = f"could not be used ({failure})"
        if self.model.foreign:
            self.model.notes["gradient"] = f"g has a gradient that {trouble}, so differences were used instead."
        return False

    def _claims(self, getter: str) -> bool:
        functions = [self.parts.transform, self.parts.functions[0]]
        analytic = all("FiniteDifference" not in repr(getattr(function, getter)()) for function in functions)
        return analytic and len(self.parts.comparisons) == self.model.cost == 1

    def _own_gradient(self, point: Array) -> Array:
        return np.array(self.parts.transform.gradient(point)) @ self._derivative("gradient", point)

    def _own_hessian(self, point: Array) -> Array:
        jacobian, bends = np.array(self.parts.transform.gradient(point)), np.array(self.parts.transform.hessian(point))
        return jacobian @ self._derivative("hessian", point) @ jacobian.T + bends @ self._derivative("gradient", point)

    def _derivative(self, order: str, point: Array) -> Array:
        self.afford(1)
        try:
            value = self.model.derivative(order, np.array(self.parts.transform(point)))
        except Exception as error:
            reraise_interrupt(error)
            raise MethodFailed(f"the {order} of g raised {type(error).__name__}: {brief(error)}") from error
        (comparison,) = self.parts.comparisons
        return value[..., comparison.column] * comparison.sign / self.scales[0]


def _step_rule(function: ot.Function) -> _Rule | None:
    """Return the steps of a function's differences at a point, unless they are OpenTURNS's default."""
    if repr(function.getGradient()).startswith("class=ParametricGradient"):
        evaluation = function.getEvaluation().getImplementation()
        inner, free = _step_rule(evaluation.getFunction()), list(evaluation.getInputPositions())
        whole = np.zeros(len(free) + len(evaluation.getParameter()))
        whole[list(evaluation.getParametersPositions())] = evaluation.getParameter()

        def rule(point: Array) -> Array:
            whole[free] = point
            return inner(whole)[free] if inner else point

        return rule if inner else None
    kind = repr(function.getGradient()).removeprefix("class=").partition(" ")[0]
    if not kind.endswith("FiniteDifferenceGradient"):
        return None
    gradient = function.getGradient().getImplementation()
    if set(gradient.getEpsilon()) == {ot.ResourceMap.GetAsScalar(f"{kind}-DefaultEpsilon")}:
        return None
    return lambda point: np.array(gradient.getFiniteDifferenceStep()(point))
