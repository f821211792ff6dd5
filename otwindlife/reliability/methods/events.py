"""An OpenTURNS event, taken apart into its random variables and its comparisons with thresholds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.extremes.quantile_curve import apart_from_curves

_REMEDY = "give ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(distribution)), ot.Less(), 0.0)"


@dataclass(frozen=True)
class Comparison:
    """The event ``sign * (function - threshold) < 0``, which with `closed` includes equality."""

    function: ot.Function
    threshold: float
    sign: float
    closed: bool


@dataclass(frozen=True)
class Parts:
    """An event without its constants.

    Attributes
    ----------
    names : list of str
        All variables.
    free : list of int
        Those that are random, and on which the other attributes are defined.
    distribution : ot.Distribution
    transform : ot.Function
        From independent standard normal variables to `distribution`.
    comparisons : list of Comparison
    combine : callable
        Takes each comparison's margins in turn, and returns the event's.
    """

    names: list[str]
    free: list[int]
    distribution: ot.Distribution
    transform: ot.Function
    comparisons: list[Comparison]
    combine: Callable[[Iterator[Array]], Array]


def take_apart(event: Any) -> Parts:
    """Return the parts of a threshold event, or of unions and intersections of them."""
    if not isinstance(event, ot.RandomVector | ot.RandomVectorImplementation) or not event.isEvent():
        raise InputError(f"event is a {type(event).__name__}, not an event; {_REMEDY}")
    leaves: list[ot.RandomVector] = []
    combine = _tree(ot.RandomVector(event), leaves)
    distribution = _root(leaves[0])[1]
    names = list(distribution.getDescription())
    if len(set(names)) < len(names):
        names = [f"{name}[{index}]" for index, name in enumerate(names)]
    # OpenTURNS has no transformation for a Dirac marginal.
    marginals = [distribution.getMarginal(index) for index in range(len(names))]
    fixed = {i: m.getSupport()[0, 0] for i, m in enumerate(marginals) if m.isDiscrete() and len(m.getSupport()) == 1}
    free = [index for index in range(len(names)) if index not in fixed]
    if not free:
        raise InputError("every variable of the event is a constant; give at least one a distribution")
    comparisons = []
    for leaf in leaves:
        function, operator = _root(leaf)[0], leaf.getOperator()
        if operator(0.0, 1.0) == operator(1.0, 0.0) or not np.isfinite(leaf.getThreshold()):
            raise InputError("the event must compare g with a finite threshold by <, <=, > or >=")
        if fixed:
            function = ot.ParametricFunction(function, list(fixed), list(fixed.values()))
        sign = 1 if operator(0.0, 1.0) else -1
        comparisons.append(Comparison(function, leaf.getThreshold(), sign=sign, closed=operator(0, 0)))
    if fixed:
        distribution = distribution.getMarginal(free)
    return Parts(
        names, free, distribution, transform=_transform(distribution), comparisons=comparisons, combine=combine
    )


def _tree(event: ot.RandomVector, leaves: list[ot.RandomVector]) -> Callable[[Iterator[Array]], Array]:
    # The class is read from the text, because getImplementation() of a threshold event leaks and prints.
    kind = repr(event).partition("implementation=class=")[2].partition(" ")[0]
    if kind in ("UnionEvent", "IntersectionEvent"):
        branches = [_tree(branch, leaves) for branch in event.getImplementation().getEventCollection()]
        join = np.minimum if kind == "UnionEvent" else np.maximum
        return lambda margins: reduce(join, [branch(margins) for branch in branches])
    if not kind.startswith("ThresholdEvent"):
        raise InputError(f"event is a {kind}; {_REMEDY}, or a union or intersection of such events")
    leaves.append(event)
    return next


def _root(event: ot.RandomVector) -> tuple[ot.Function, ot.Distribution]:
    try:
        function, vector = event.getFunction(), event.getAntecedent()
        while vector.isComposite():
            function, vector = ot.ComposedFunction(function, vector.getFunction()), vector.getAntecedent()
        return function, vector.getDistribution()
    except (RuntimeError, TypeError):
        raise InputError(f"the event has no function of a distribution; {_REMEDY}") from None


def _transform(distribution: ot.Distribution) -> ot.Function:
    if apart := apart_from_curves(distribution):
        scores, curves = apart
        return ot.ComposedFunction(curves, _transform(scores))
    marginals = [distribution.getMarginal(index) for index in range(distribution.getDimension())]
    if not all(marginal.isContinuous() for marginal in marginals):
        return _stepped_transform(distribution, marginals)
    if distribution.getStandardDistribution() == ot.Normal(distribution.getDimension()):
        return distribution.getInverseIsoProbabilisticTransformation()
    # With a Student copula OpenTURNS's standard space is not normal, and subset simulation assumes that it is.
    return ot.Function(ot.InverseRosenblattEvaluation(distribution))


def _stepped_transform(distribution: ot.Distribution, marginals: list[ot.Distribution]) -> ot.Function:
    # OpenTURNS's transformation of a discrete variable is one step too low above its 99 % quantile.
    size, scores = len(marginals), ot.IdentityFunction(len(marginals))
    if size > 1 and not distribution.hasIndependentCopula():
        if "SklarCopula" in repr(distribution.getCopula()):
            raise InputError("give dependent discrete variables as ot.JointDistribution(marginals, copula)")
        scores = _transform(ot.JointDistribution([ot.Normal()] * size, distribution.getCopula()))
    quantiles = [_quantile(marginal) for marginal in marginals]

    def values(points: Any) -> Array:
        return np.column_stack([quantile(z) for quantile, z in zip(quantiles, np.asarray(points).T, strict=True)])

    return ot.ComposedFunction(ot.PythonFunction(size, size, func_sample=values), scores)


def _quantile(marginal: ot.Distribution) -> Callable[[Array], Array]:
    """Return the function from normal scores to the values of `marginal`."""
    if marginal.isContinuous():
        transform = marginal.getInverseIsoProbabilisticTransformation()
        if marginal.getStandardDistribution() == ot.Normal():
            return lambda z: np.ravel(transform(z[:, None].copy()))
    if not marginal.isDiscrete():
        return lambda z: np.ravel(marginal.computeQuantile(ndtr(z)))
    support = np.sort(np.ravel(marginal.getSupport()))
    masses = np.ravel(marginal.computePDF(support[:, None]))
    below, above = np.cumsum(masses)[:-1], np.cumsum(masses[::-1])[::-1][1:]
    edges = np.where(below < 0.5, ndtri(below), -ndtri(above))
    return lambda z: support[np.searchsorted(edges, z)]
