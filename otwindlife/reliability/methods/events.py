"""An OpenTURNS event, taken apart into its random variables and its comparisons with thresholds."""

from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import openturns as ot

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.extremes.quantile_curve import apart_from_curves
from otwindlife.reliability.methods.model.transform import from_standard

_REMEDY = "give ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(distribution)), ot.Less(), 0.0)"


@dataclass(frozen=True)
class Comparison:
    """The event ``sign * (output - threshold) < 0`` on the output numbered `column`. `closed` includes equality."""

    column: int
    threshold: float
    sign: float
    closed: bool


@dataclass(frozen=True)
class Gate:
    """A union or an intersection. Each branch is a gate, or the number of a comparison."""

    union: bool
    branches: tuple["Gate | int", ...]

    def __call__(self, margins: Array) -> Array:
        """Return the event's margin, given a column for each comparison."""
        values = [branch(margins) if isinstance(branch, Gate) else margins[:, branch] for branch in self.branches]
        return reduce(np.minimum if self.union else np.maximum, values)

    @property
    def series(self) -> bool:
        """Whether the event happens as soon as any one comparison holds."""
        inner = all(branch.series for branch in self.branches if isinstance(branch, Gate))
        return inner and (self.union or len(self.branches) == 1)


@dataclass(frozen=True)
class Parts:
    """An event without its constants.

    Attributes
    ----------
    event : ot.RandomVector
        As it was given.
    names : list of str
        All variables.
    free : list of int
        Those that are random, and on which the other attributes are defined.
    distribution : ot.Distribution
    transform : ot.Function
        From independent standard normal variables to `distribution`.
    functions : list of ot.Function
        Each once, however many comparisons use it. Their outputs, side by side, are the columns.
    comparisons : list of Comparison
    combine : Gate
    """

    event: ot.RandomVector
    names: list[str]
    free: list[int]
    distribution: ot.Distribution
    transform: ot.Function
    functions: list[ot.Function]
    comparisons: list[Comparison]
    combine: Gate

    @property
    def outputs(self) -> int:
        """The number of columns."""
        return sum(function.getOutputDimension() for function in self.functions)

    def alone(self, number: int) -> "Parts":
        """Return the event that the comparison with this number holds."""
        return replace(self, combine=Gate(True, (number,)))

    def physical_event(self, comparison: Comparison) -> ot.ThresholdEvent:
        """Return one comparison as an event of the user's random variables."""
        outputs = [(each, index) for each in self.functions for index in range(each.getOutputDimension())]
        function, column = outputs[comparison.column]
        if function.getOutputDimension() > 1:
            function = function.getMarginal(column)
        output = ot.CompositeRandomVector(function, ot.RandomVector(self.distribution))
        return ot.ThresholdEvent(output, ot.Less() if comparison.sign > 0 else ot.Greater(), comparison.threshold)


def take_apart(event: Any) -> Parts:
    """Return the parts of a threshold event or a domain event, or of unions and intersections of them."""
    if not isinstance(event, ot.RandomVector | ot.RandomVectorImplementation) or not event.isEvent():
        raise InputError(f"event is a {type(event).__name__}, not an event; {_REMEDY}")
    event, reader = ot.RandomVector(event), _Reader()
    combine = Gate(True, (reader.read(event),))
    distribution, functions = reader.distribution, reader.functions
    names = list(distribution.getDescription())
    if len(set(names)) < len(names):
        names = [f"{name}[{index}]" for index, name in enumerate(names)]
    # OpenTURNS has no transformation for a Dirac marginal.
    marginals = [distribution.getMarginal(index) for index in range(len(names))]
    fixed = {i: m.getSupport()[0, 0] for i, m in enumerate(marginals) if m.isDiscrete() and len(m.getSupport()) == 1}
    free = [index for index in range(len(names)) if index not in fixed]
    if not free:
        raise InputError("every variable of the event is a constant; give at least one a distribution")
    if fixed:
        functions = [ot.ParametricFunction(function, list(fixed), list(fixed.values())) for function in functions]
        distribution = distribution.getMarginal(free)
    return Parts(
        event=event,
        names=names,
        free=free,
        distribution=distribution,
        transform=_transform(distribution),
        functions=functions,
        comparisons=reader.comparisons,
        combine=combine,
    )


def _transform(distribution: ot.Distribution) -> ot.Function:
    if apart := apart_from_curves(distribution):
        scores, curves = apart
        return ot.ComposedFunction(curves, ot.ComposedFunction(from_standard(scores), _fence(scores.getDimension())))
    return from_standard(distribution)


def _fence(size: int) -> ot.Function:
    """Return the identity, held where Φ underflows.

    In a year without an event g has no slope in the load. A solver that starts there runs so far away that the
    transformation of a lognormal variable would overflow, and end the search before the other starts are tried.
    """
    names, identity = [f"u{index}" for index in range(size)], ot.IdentityFunction(size)
    held = ot.SymbolicFunction(names, [f"max(-38, min({name}, 38))" for name in names])
    held.setGradient(identity.getGradient())
    held.setHessian(identity.getHessian())
    return held


class _Reader:
    """Walks through an event, and collects its functions and comparisons."""

    def __init__(self) -> None:
        self.distribution: ot.Distribution = None
        self.functions: list[ot.Function] = []
        self.comparisons: list[Comparison] = []
        self._columns: dict[tuple[int, ...], int] = {}

    def read(self, event: ot.RandomVector) -> Gate | int:
        # The class is read from the text, because getImplementation() of a threshold event leaks and prints.
        kind = repr(event).partition("implementation=class=")[2].partition(" ")[0]
        if kind in ("UnionEvent", "IntersectionEvent"):
            branches = event.getImplementation().getEventCollection()
            return Gate(kind == "UnionEvent", tuple(self.read(branch) for branch in branches))
        if kind.startswith("ThresholdEvent"):
            return self._compare(self._column(event), event.getOperator(), event.getThreshold())
        if kind == "DomainEvent":
            return self._domain(event, event.getDomain().getImplementation())
        raise InputError(f"event is a {kind}; {_REMEDY}, an ot.DomainEvent, or a union or intersection of such events")

    def _domain(self, event: ot.RandomVector, domain: Any) -> Gate | int:
        if isinstance(domain, ot.LevelSet):
            return self._compare(self._column(event, domain.getFunction()), domain.getOperator(), domain.getLevel())
        if not isinstance(domain, ot.Interval):
            outside = ot.PythonFunction(domain.getDimension(), 1, func_sample=partial(_outside, event.getDomain()))
            return self._compare(self._column(event, outside), ot.Less(), 0.0)
        first, faces = self._column(event), []
        for operator, bounds, finite in [
            (ot.GreaterOrEqual(), domain.getLowerBound(), domain.getFiniteLowerBound()),
            (ot.LessOrEqual(), domain.getUpperBound(), domain.getFiniteUpperBound()),
        ]:
            for index, bound in enumerate(bounds):
                if finite[index] and np.isfinite(bound):
                    faces.append(self._compare(first + index, operator, bound))
        if not faces:
            raise InputError("the event's interval has no finite bound, so the event always happens; give it one")
        return Gate(False, tuple(faces))

    def _compare(self, column: int, operator: Any, threshold: float) -> int:
        if operator(0.0, 1.0) == operator(1.0, 0.0) or not np.isfinite(threshold):
            raise InputError("the event must compare g with a finite threshold by <, <=, > or >=")
        sign = 1 if operator(0.0, 1.0) else -1
        self.comparisons.append(Comparison(column, threshold, sign=sign, closed=operator(0, 0)))
        return len(self.comparisons) - 1

    def _column(self, event: ot.RandomVector, last: ot.Function | None = None) -> int:
        """Return the first column of the event's function, to whose outputs `last` is applied."""
        chain = [] if last is None else [last]
        try:
            chain.append(event.getFunction())
            vector = event.getAntecedent()
            while vector.isComposite():
                chain.append(vector.getFunction())
                vector = vector.getAntecedent()
            self.distribution = vector.getDistribution()
        except (RuntimeError, TypeError):
            raise InputError(f"the event has no function of a distribution; {_REMEDY}") from None
        key = tuple(function.getEvaluation().getId() for function in chain)
        if key not in self._columns:
            self._columns[key] = sum(function.getOutputDimension() for function in self.functions)
            self.functions.append(reduce(ot.ComposedFunction, chain))
        return self._columns[key]


def _outside(domain: ot.Domain, points: Any) -> Array:
    """Return -1 inside `domain`. Outside, return the distance from it if OpenTURNS knows it, and otherwise 1."""
    sample = ot.Sample(np.array(points))
    try:
        distances = np.array(domain.computeDistance(sample))
    except RuntimeError:
        distances = np.ones((len(sample), 1))
    return np.where(np.array(domain.contains(sample), dtype=bool)[:, None], -1.0, distances)
