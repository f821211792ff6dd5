"""FORM and SORM, at a design point that was sought from several starts and verified."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import openturns as ot
from scipy.special import log_ndtr, ndtr, ndtri

from otwindlife._support.aliases import Array
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.model.derivatives import Surface
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget, standard_event

SORM = {"sorm": "Breitung", "sorm-hohenbichler": "Hohenbichler", "sorm-tvedt": "Tvedt"}
_STARTS = 8  # beside the origin
_NOISY = 0.1  # noise, as a share of the scatter of g, above which no design point is sought


@dataclass(frozen=True)
class DesignPoint:
    """A point of g = 0 that lies along the gradient: ``beta * alpha`` in standard normal space."""

    beta: float
    alpha: Array
    comparison: int = 0
    """The one that governs there."""

    @property
    def point(self) -> Array:
        """Its place in standard normal space."""
        return self.beta * self.alpha

    def among(self, others: list["DesignPoint"]) -> bool:
        """Return whether it is one of `others`."""
        return any(np.linalg.norm(self.point - other.point) < 0.3 for other in others)


def search(problem: Surface, enough: int | None = None) -> list[DesignPoint]:
    """Return the design points that the starts lead to, nearest first, and stop at `enough` of them.

    No random generator is used.
    """
    distribution = problem.parts.distribution
    if not all(distribution.getMarginal(index).isContinuous() for index in range(problem.dimension)):
        raise MethodFailed("a discrete variable leaves g without a gradient; use simulation")
    if problem.noise.max() > _NOISY:
        raise MethodFailed("g is too noisy to have a design point; use a simulation")
    found: list[DesignPoint] = []
    failures = []
    try:
        for start in (
            _few_starts(problem, found) if problem.frugal else chain(_starts(problem), _strays(problem, found))
        ):
            try:
                point = solve(problem, start)
                if not point.among(found):
                    found.append(point)
            except OutOfBudget:
                raise
            except MethodFailed as failure:
                failures.append(failure)
            if len(found) == enough:
                break
    except OutOfBudget:
        if not found:
            raise
    if not found:
        raise MethodFailed(f"no starting point led to a design point; g may have a corner, or no root ({failures[0]})")
    return sorted(found, key=lambda point: abs(point.beta))


def solve(problem: Surface, start: Array) -> DesignPoint:
    """Return the verified design point that a solver reaches from `start`."""
    try:
        return _solve(problem, ot.AbdoRackwitz(), start, 60)
    except OutOfBudget:
        raise
    except MethodFailed:
        if problem.hessian_calls > 500 or problem.model.keeps:
            raise
        return _solve(problem, ot.SQP(), start, 20)  # it needs the Hessian, and copes with strong curvature


def betas(points: list[DesignPoint]) -> tuple[float, ...]:
    """Return the indices of the design points with at least 1 % of the nearest one's probability."""
    ordered = sorted((point.beta for point in points), key=abs)
    return tuple(beta for beta in ordered if log_ndtr(-abs(beta)) > log_ndtr(-abs(ordered[0])) + np.log(0.01))


def form(problem: Surface, points: list[DesignPoint]) -> Estimate:
    """Return the first-order estimate at the nearest of `points`."""
    best = points[0]
    return _estimate("form", best.beta, native_form(problem, best), problem, points)


def native_form(problem: Surface, best: DesignPoint) -> ot.FORMResult:
    """Return OpenTURNS's result in the user's variables, for the comparison that governs at the design point."""
    parts, point = problem.parts, best.point
    if not _normal_space(problem):
        point = parts.distribution.getIsoProbabilisticTransformation()(parts.transform(point))
    event = parts.physical_event(parts.comparisons[best.comparison])
    return problem.run(lambda: ot.FORMResult(point, event, best.beta < 0))


def _normal_space(problem: Surface) -> bool:
    """Return whether OpenTURNS's standard space is the one used here. With a Student copula it is not."""
    return bool(problem.parts.distribution.getStandardDistribution() == ot.Normal(problem.dimension))


def sorm(problem: Surface, points: list[DesignPoint]) -> dict[str, Estimate]:
    """Return the three second-order estimates at the nearest of `points`."""
    best = points[0]
    # OpenTURNS's formulas and indices are for a safe origin, so they get the side that the origin is not on.
    sign = 1 if best.beta >= 0 else -1
    gradient, hessian = sign * problem.gradient(best.point), sign * problem.hessian(best.point)
    paraboloid = _paraboloid(best.point, gradient, hessian)
    result = problem.run(lambda: ot.SORMResult(best.point, standard_event(paraboloid), False))
    curvature, native = min(problem.run(result.getSortedCurvatures), default=0.0), None
    if _normal_space(problem):
        # It holds the paraboloid, since with g itself OpenTURNS would take its own differences, and count no call.
        distribution = problem.parts.distribution
        function = ot.ComposedFunction(paraboloid, distribution.getIsoProbabilisticTransformation())
        output = ot.CompositeRandomVector(function, ot.RandomVector(distribution))
        event = ot.ThresholdEvent(output, ot.Less() if sign > 0 else ot.Greater(), 0.0)
        native = problem.run(lambda: ot.SORMResult(best.point, event, sign < 0))
    rows = {}
    for name, author in SORM.items():
        rows[name] = Estimate(name, status="failed", message=f"the curvature is too strong for {author}'s formula")
        with suppress(MethodFailed):
            probability = problem.run(getattr(result, f"getEventProbability{author}"))
            if 0 < probability < 1 and 1 + abs(best.beta) * curvature > 0.01:  # at 0 the formulas divide by 0
                rows[name] = _estimate(name, -sign * float(ndtri(probability)), native, problem, points)
    return rows


def _paraboloid(centre: Array, gradient: Array, hessian: Array) -> ot.Function:
    tensor = ot.SymmetricTensor(np.ascontiguousarray((hessian + hessian.T)[:, :, None] / 2))
    try:
        return ot.QuadraticFunction(centre, [0.0], ot.Matrix(gradient[None]), tensor)
    except (RuntimeError, ValueError):  # 1.25 wants a column
        return ot.QuadraticFunction(centre, [0.0], ot.Matrix(gradient[:, None]), tensor)


def _estimate(name: str, beta: float, native: object, problem: Surface, points: list[DesignPoint]) -> Estimate:
    found = betas(points)
    message = f"it uses only the nearest of {len(found)} design points" if len(found) > 1 else ""
    alpha = problem.named(points[0].alpha)
    return Estimate(name, beta, float(ndtr(-beta)), message=message, native=native, alpha=alpha, design_betas=found)


def _rays(size: int) -> Array:
    rays = np.vstack([np.eye(size), -np.eye(size), np.random.default_rng(1).standard_normal((16, size))])
    return np.unique(rays / np.linalg.norm(rays, axis=1, keepdims=True), axis=0)


def _few_starts(problem: Surface, found: list[DesignPoint]) -> Iterator[Array]:
    """Yield the origin, then only those probes on the other side that no design point explains, as `found` grows."""
    yield np.zeros(problem.dimension)
    if not found:
        yield from islice(_starts(problem), 1, None)
        return
    probes = (abs(found[0].beta) + 1.5) * _rays(problem.dimension)
    yield from _unexplained(_crossing(problem, probes[probes @ found[0].point < 0.8 * found[0].beta ** 2]), found)


def _starts(problem: Surface) -> Iterator[Array]:
    """Yield the origin, then the probes around it that are nearest to the other side and point different ways."""
    yield np.zeros(problem.dimension)
    rays = _rays(problem.dimension)
    rays = rays[np.argsort(np.sign(problem.origin) * problem.margin(4 * rays), kind="stable")]
    for _ in range(_STARTS):
        if len(rays):
            yield 4 * rays[0]
            rays = rays[rays @ rays[0] < 0.8]


def _strays(problem: Surface, found: list[DesignPoint]) -> Iterator[Array]:
    """Yield remote points on the other side that no design point explains, as `found` grows.

    A steep branch of a series system governs only close to its own region, so no solver is led there.
    """
    spread = max(min((abs(point.beta) for point in found), default=4.0) / 1.5, 1.0)
    batches = spread * np.random.default_rng(4).standard_normal((8, 16, problem.dimension))
    yield from _unexplained(np.vstack([_crossing(problem, probes) for probes in batches]), found)


def _crossing(problem: Surface, probes: Array) -> Array:
    """Return the probes that are not on the origin's side; none if g is undefined at one of them."""
    with suppress(MethodFailed):
        if len(probes):
            return probes[problem.margin(probes) * np.sign(problem.origin) < 0]
    return probes[:0]


def _unexplained(strays: Array, found: list[DesignPoint]) -> Iterator[Array]:
    strays = strays[np.argsort(np.linalg.norm(strays, axis=1))]
    for _ in range(_STARTS // 2):
        for point in found:
            strays = strays[strays @ point.point < 0.8 * point.beta**2]
        if len(strays):
            yield strays[0]
            strays = strays[1:]


def _solve(problem: Surface, solver: ot.OptimizationAlgorithmImplementation, start: Array, steps: int) -> DesignPoint:
    solver.setProblem(ot.NearestPointProblem(problem.smooth_function(), 0.0))
    solver.setStartingPoint(start)
    solver.setMaximumIterationNumber(steps)
    solver.setMaximumCallsNumber(300)
    rough = float(problem.roughness.max())
    blur = 3 * rough ** (2 / 3)  # the error of a gradient's direction
    if problem.frugal or rough:  # an error in the point's place changes β only by its square
        solver.setMaximumAbsoluteError(2e-3 + blur)
        solver.setMaximumRelativeError(2e-3 + blur)
    solver.setCheckStatus(False)  # its own status misleads both ways, so the point is verified here
    problem.run(solver.run)
    point = np.array(problem.run(lambda: solver.getResult().getOptimalPoint()))
    if point.size != problem.dimension or not np.linalg.norm(point) < 37:  # where Φ underflows
        raise MethodFailed("the solver diverged")
    if problem.hides_steps(point):
        return _solve(problem, ot.AbdoRackwitz(), start, steps)
    margin, gradient = problem.value(point), problem.gradient(point)
    slope = np.linalg.norm(gradient)
    if not (0 < slope < np.inf and abs(margin) < 1e-3 * slope + 5 * rough):
        raise MethodFailed("the solver stopped away from g = 0")
    alpha = -gradient / slope
    beta = float(alpha @ point + margin / slope)
    if np.linalg.norm(point - beta * alpha) > (0.01 + min(blur, 0.1)) * max(1, abs(beta)):
        raise MethodFailed("the solver stopped at a point that is not along the gradient")
    if beta * np.sign(problem.origin) < -1e-3:
        raise MethodFailed("the solver stopped on the far side of a region")
    if abs(beta) < 0.1:
        return DesignPoint(beta, alpha, problem.governing(point))
    # The point is known better than the gradient's direction, which turns quickly on a curved surface.
    direction = np.where(gradient == 0, 0, np.sign(beta) * point)
    return DesignPoint(beta, direction / np.linalg.norm(direction), problem.governing(point))
