"""OpenTURNS's system FORM, on the verified design point of each branch of a union."""

from itertools import combinations

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otwindlife._support import seeding
from otwindlife.reliability.methods import form_sorm
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.form_sorm import DesignPoint
from otwindlife.reliability.methods.model.derivatives import Surface
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget

SYSTEM = "system-form"

_EXACT = 4  # the most branches for OpenTURNS's formula, whose time more than doubles with each one
_NEGLIGIBLE = 1e-4  # share of the largest branch's probability


def system_form(problem: Surface) -> Estimate:
    """Return the probability of the union of the half-spaces beyond the design points of all branches."""
    parts = problem.parts
    if not parts.combine.series:
        raise MethodFailed("it is for unions, and this event has an intersection")
    problem.prepare(8)
    points, natives = [], ot.MultiFORMResult().getFORMResultCollection()
    for number in range(len(parts.comparisons)):
        try:
            branch = problem.branch(number)
            found = form_sorm.search(branch, enough=1 if problem.model.keeps else None)
        except OutOfBudget:
            raise
        except MethodFailed as failure:
            raise MethodFailed(f"in branch {number + 1}, {failure}") from None
        # Of a branch that fails at the medians, further design points bound the safe side: they form no union.
        for point in found if found[0].beta > 0 else found[:1]:
            points.append(point)
            natives.add(form_sorm.native_form(branch, point))
    points.sort(key=lambda point: point.beta)
    points = [point for point in points if ndtr(-point.beta) >= _NEGLIGIBLE * ndtr(-points[0].beta)]
    singles = ndtr([-point.beta for point in points])
    message = f"it joins {len(points)} design points"
    if len(points) <= _EXACT:
        probability = _union(problem, points)
    else:
        both = np.zeros((len(points), len(points)))
        for first, second in combinations(range(len(points)), 2):
            both[second, first] = singles[first] + singles[second] - _union(problem, [points[first], points[second]])
        probability = min(float(singles.sum() - both.max(axis=1).sum()), 1.0)
        message += ", two at a time, which gives Ditlevsen's upper bound"
    if not 0.99 * singles.max() <= probability <= 1.01 * singles.sum() or probability >= 1:
        raise MethodFailed(f"it gave a probability of {probability:.3g}, which its branches do not allow")
    native = ot.MultiFORMResult(natives)
    native.setEventProbability(probability)
    betas = form_sorm.betas(points)
    return Estimate(SYSTEM, -float(ndtri(probability)), probability, message=message, native=native, design_betas=betas)


def _union(problem: Surface, points: list[DesignPoint]) -> float:
    if len(points) == 1:
        return float(ndtr(-points[0].beta))
    origin = [0.0] * problem.dimension
    vector, events = ot.RandomVector(ot.Normal(problem.dimension)), []
    for point in points:
        plane = ot.LinearFunction(origin, [point.beta], ot.Matrix(-point.alpha[None]))
        events.append(ot.ThresholdEvent(ot.CompositeRandomVector(plane, vector), ot.Less(), 0.0))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(origin)
    algorithm = ot.SystemFORM(solver, ot.UnionEvent(events))
    with seeding.seeded(0):  # above three dimensions the normal distribution function may be sampled
        problem.run(algorithm.run)
    return float(algorithm.getResult().getEventProbability())
