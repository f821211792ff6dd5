"""FORM and SORM, at a design point that was sought from several starts and verified."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np
import openturns as ot
from scipy.special import log_ndtr, ndtr, ndtri

from otwindlife._support.aliases import Array
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget, Problem, standard_event

SORM = {"sorm": "Breitung", "sorm-hohenbichler": "Hohenbichler", "sorm-tvedt": "Tvedt"}
_STARTS = 8  # beside the origin


@dataclass(frozen=True)
class DesignPoint:
    """A point of g = 0 that lies along the gradient: ``beta * alpha`` in standard normal space."""

    beta: float
    alpha: Array

    @property
    def point(self) -> Array:
        """Its place in standard normal space."""
        return self.beta * self.alpha

    def among(self, others: list["DesignPoint"]) -> bool:
        """Return whether it is one of `others`."""
        return any(np.linalg.norm(self.point - other.point) < 0.3 for other in others)


def search(problem: Problem) -> list[DesignPoint]:
    """Return the design points that the starts lead to, nearest first. No random generator is used."""
    distribution = problem.parts.distribution
    if not all(distribution.getMarginal(index).isContinuous() for index in range(problem.dimension)):
        raise MethodFailed("a discrete variable leaves g without a gradient; use simulation")
    found: list[DesignPoint] = []
    failures = []
    try:
        for start in chain(_starts(problem), _strays(problem, found)):
            try:
                point = solve(problem, start)
                if not point.among(found):
                    found.append(point)
            except OutOfBudget:
                raise
            except MethodFailed as failure:
                failures.append(failure)
    except OutOfBudget:
        if not found:
            raise
    if not found:
        raise MethodFailed(f"no start led to a design point; g may have a corner, or no root ({failures[0]})")
    return sorted(found, key=lambda point: abs(point.beta))


def solve(problem: Problem, start: Array) -> DesignPoint:
    """Return the verified design point that a solver reaches from `start`."""
    try:
        return _solve(problem, ot.AbdoRackwitz(), start, 60)
    except OutOfBudget:
        raise
    except MethodFailed:
        if problem.hessian_calls > 500:
            raise
        return _solve(problem, ot.SQP(), start, 20)  # it needs the Hessian, and copes with strong curvature


def betas(points: list[DesignPoint]) -> tuple[float, ...]:
    """Return the indices of the design points with at least 1 % of the nearest one's probability."""
    ordered = sorted((point.beta for point in points), key=abs)
    return tuple(beta for beta in ordered if log_ndtr(-abs(beta)) > log_ndtr(-abs(ordered[0])) + np.log(0.01))


def form(problem: Problem, points: list[DesignPoint]) -> Estimate:
    """Return the first-order estimate at the nearest of `points`."""
    best, parts = points[0], problem.parts
    event = standard_event(problem.function(1))
    if len(parts.comparisons) == 1 and parts.distribution.getStandardDistribution() == ot.Normal(problem.dimension):
        (comparison,) = parts.comparisons
        output = ot.CompositeRandomVector(comparison.function, ot.RandomVector(parts.distribution))
        event = ot.ThresholdEvent(output, ot.Less() if comparison.sign > 0 else ot.Greater(), comparison.threshold)
    native = problem.run(lambda: ot.FORMResult(best.point, event, best.beta < 0))
    return _estimate("form", best.beta, native, problem, points)


def sorm(problem: Problem, points: list[DesignPoint]) -> dict[str, Estimate]:
    """Return the three second-order estimates at the nearest of `points`."""
    best = points[0]
    # OpenTURNS's formulas and indices are for a safe origin, so they get the side that the origin is not on.
    sign = 1 if best.beta >= 0 else -1
    gradient, hessian = sign * problem.gradient(best.point), sign * problem.hessian(best.point)
    paraboloid = ot.PythonFunction(
        problem.dimension,
        1,
        lambda u: [(u - best.point) @ (gradient + hessian @ (u - best.point) / 2)],
        gradient=lambda u: (gradient + hessian @ (u - best.point))[:, None],
        hessian=lambda _: hessian[:, :, None],
    )
    event = standard_event(paraboloid)
    native = problem.run(lambda: ot.SORMResult(best.point, event, False))
    curvature = min(problem.run(native.getSortedCurvatures), default=0.0)
    rows = {}
    for name, author in SORM.items():
        rows[name] = Estimate(name, status="failed", message=f"the curvature is too strong for {author}'s formula")
        with suppress(MethodFailed):
            probability = problem.run(getattr(native, f"getEventProbability{author}"))
            if 0 < probability < 1 and 1 + abs(best.beta) * curvature > 0.01:  # at 0 the formulas divide by 0
                rows[name] = _estimate(name, -sign * float(ndtri(probability)), native, problem, points)
    return rows


def _estimate(name: str, beta: float, native: object, problem: Problem, points: list[DesignPoint]) -> Estimate:
    found = betas(points)
    message = f"it sees only the nearest of {len(found)} design points" if len(found) > 1 else ""
    alpha = problem.named(points[0].alpha)
    return Estimate(name, beta, float(ndtr(-beta)), message=message, native=native, alpha=alpha, design_betas=found)


def _starts(problem: Problem) -> Iterator[Array]:
    """Yield the origin, then the probes around it that are nearest to the other side and point different ways."""
    size = problem.dimension
    yield np.zeros(size)
    rays = np.vstack([np.eye(size), -np.eye(size), np.random.default_rng(1).standard_normal((16, size))])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    rays = rays[np.argsort(np.sign(problem.origin) * problem.margin(4 * rays), kind="stable")]
    for _ in range(_STARTS):
        if len(rays):
            yield 4 * rays[0]
            rays = rays[rays @ rays[0] < 0.8]


def _strays(problem: Problem, found: list[DesignPoint]) -> Iterator[Array]:
    """Yield remote points on the other side that no design point explains, as `found` grows.

    A steep branch of a series system governs only close to its own region, so no solver is led there.
    """
    spread = max(min((abs(point.beta) for point in found), default=4.0) / 1.5, 1.0)
    strays = np.empty((0, problem.dimension))
    for probes in spread * np.random.default_rng(4).standard_normal((8, 16, problem.dimension)):
        with suppress(MethodFailed):
            strays = np.vstack([strays, probes[problem.margin(probes) * np.sign(problem.origin) < 0]])
    strays = strays[np.argsort(np.linalg.norm(strays, axis=1))]
    for _ in range(_STARTS // 2):
        for point in found:
            strays = strays[strays @ point.point < 0.8 * point.beta**2]
        if len(strays):
            yield strays[0]
            strays = strays[1:]


def _solve(problem: Problem, solver: ot.OptimizationAlgorithmImplementation, start: Array, steps: int) -> DesignPoint:
    solver.setProblem(ot.NearestPointProblem(problem.function(1), 0.0))
    solver.setStartingPoint(start)
    solver.setMaximumIterationNumber(steps)
    solver.setMaximumCallsNumber(300)
    solver.setCheckStatus(False)  # its own status misleads both ways, so the point is verified here
    problem.run(solver.run)
    point = np.array(problem.run(lambda: solver.getResult().getOptimalPoint()))
    if point.size != problem.dimension or not np.linalg.norm(point) < 37:  # where Φ underflows
        raise MethodFailed("the solver diverged")
    margin, gradient = problem.margin(point[None])[0], problem.gradient(point)
    slope = np.linalg.norm(gradient)
    if not (0 < slope < np.inf and abs(margin) < 1e-3 * slope):
        raise MethodFailed("the solver stopped away from g = 0")
    alpha = -gradient / slope
    beta = float(alpha @ point + margin / slope)
    if np.linalg.norm(point - beta * alpha) > 0.01 * max(1, abs(beta)):
        raise MethodFailed("the solver stopped at a point that is not along the gradient")
    if beta * np.sign(problem.origin) < -1e-3:
        raise MethodFailed("the solver stopped on the far side of a region")
    if abs(beta) < 0.1:
        return DesignPoint(beta, alpha)
    # The point is known better than the gradient's direction, which turns quickly on a curved surface.
    direction = np.where(gradient == 0, 0, np.sign(beta) * point)
    return DesignPoint(beta, direction / np.linalg.norm(direction))
