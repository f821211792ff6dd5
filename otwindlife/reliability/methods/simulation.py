"""Monte Carlo, subset and directional simulation, each as a series of short OpenTURNS runs.

Between two runs the precision and the budget are checked, so memory stays bounded. Every method
simulates the rarer side of the threshold.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import openturns as ot
from scipy.special import chdtri, ndtri, stdtrit

from otwindlife._support.aliases import Array
from otwindlife.reliability.methods.binomial import clopper_pearson
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget, Problem, standard_event

Report = Callable[[float], None]
"""Called with the share of a method's work that is done."""

FEW_DIMENSIONS = 6
"""The most random variables in which directional sampling is cheap."""

_BLOCK = 400_000  # numbers in one block of points
_WITNESSES = 12  # failed points on which a variable is tried, to tell whether g uses it
_BEYOND = 1e-13  # probability outside the sphere that directional sampling searches


class Run(NamedTuple):
    """One run of an OpenTURNS simulation. Subset simulation adds the points of its last level on the rare side."""

    probability: float
    variance: float
    points: Array = np.empty(0)


class Pooled(NamedTuple):
    """The probability of the rare side, from `runs` of `size` points each."""

    probability: float
    variance: float
    runs: int
    size: int

    def native(self, problem: Problem) -> ot.ProbabilitySimulationResult:
        """Return it as OpenTURNS's result for the user's own event."""
        probability = self.probability if problem.side > 0 else 1 - self.probability
        return ot.ProbabilitySimulationResult(problem.parts.event, probability, self.variance, self.runs, self.size)


@dataclass
class Tally:
    """Running sums over the weights of the points that fell on the rare side."""

    moment: Array
    witnesses: Array
    points: int = 0
    hits: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0

    @property
    def variation(self) -> float:
        """The coefficient of variation of the estimate."""
        return math.sqrt(max(self.squares / self.total**2 - 1 / self.points, 0)) if self.squares else math.inf

    def add(self, points: Array, weights: Array) -> None:
        """Count `points`, which fell on the rare side."""
        self.hits += len(weights)
        self.total += float(weights.sum())
        self.squares += float(weights @ weights)
        self.largest = float(weights.max(initial=self.largest))
        self.moment += weights @ points
        self.witnesses = np.vstack([self.witnesses, points[: _WITNESSES - len(self.witnesses)]])


def monte_carlo(problem: Problem, precision: float, report: Report) -> Estimate:
    """Return the crude Monte Carlo estimate, with the Clopper-Pearson interval."""
    tally, pooled = sample(problem, precision, report)
    hits, points = tally.hits, tally.points
    low, high = map(float, clopper_pearson(hits, points))
    rare = "failures" if problem.side > 0 else "survivals"
    message = f"{hits:,} {rare} in {points:,} points"
    if not hits:
        interval = (0.0, high) if problem.side > 0 else (1 - high, 1.0)
        native = pooled.native(problem)
        return Estimate("monte-carlo", interval=interval, status=f"no {rare}", message=message, native=native)
    result = conclude("monte-carlo", problem, pooled, (low, high), precision, message)
    return replace(result, alpha=failure_direction(problem, tally))


def sample(
    problem: Problem,
    precision: float,
    report: Report,
    proposal: ot.Distribution | None = None,
    weigh: Callable[[Array], Array] = lambda points: np.ones(len(points)),
    negligible: float = 0.0,
) -> tuple[Tally, Pooled]:
    """Draw blocks from the standard normal distribution, or from `proposal`, until `precision` is reached.

    `weigh` gives the ratio of the two densities. Where it is below `negligible`, g is not asked: a wide
    proposal reaches points at which g need not be defined.
    """
    size = problem.dimension
    tally = Tally(np.zeros(size), np.empty((0, size)))

    def kernel(points: ot.Sample) -> Array:
        rows = np.asarray(points)
        weights, margins = weigh(rows), np.ones(len(rows))
        asked = weights >= negligible
        if asked.any():
            margins[asked] = problem.side * problem.margin(points if asked.all() else rows[asked])
        tally.add(rows[margins < 0], weights[margins < 0])
        return margins

    event = standard_event(problem.block_function(kernel, size))
    experiment = ot.MonteCarloExperiment() if proposal is None else ot.ImportanceSamplingExperiment(proposal)
    allowed = problem.remaining - min(_WITNESSES * (size + 1), problem.remaining // 10)
    target = min(precision, 0.1)  # a variance from fewer than 100 effective failures is no ground to stop on
    block, total = 2000, 0.0
    while tally.points < allowed and tally.variation > target:
        block = min(block, allowed - tally.points, max(_BLOCK // size, 100))
        total += block * _run(problem, ot.ProbabilitySimulationAlgorithm(event, experiment), 1, block).probability
        tally.points += block
        report(max(tally.points / allowed, (target / max(tally.variation, target)) ** 2))
        block = int(tally.points * np.clip((tally.variation / target) ** 2 - 1, 0.1, 3))
    if not tally.points:
        raise OutOfBudget
    mean = total / tally.points
    variance = (mean * tally.variation) ** 2 if mean else 0.0
    return tally, Pooled(mean, variance, runs=1, size=tally.points)


def failure_direction(problem: Problem, tally: Tally) -> dict[str, float] | None:
    """Return α from the mean of the failed points, with 0 for a variable that changes g at none of a few."""
    mean, points = problem.side * tally.moment, tally.witnesses
    with suppress(MethodFailed):
        margins = problem.margin(points)
        for index in range(problem.dimension):
            # Only a mean that could be noise is in doubt: a rare second mode may have no witness.
            if abs(mean[index]) < 5 * math.sqrt(tally.squares):
                moved = points.copy()
                moved[:, index] = np.linspace(-3, 3, len(points))
                if np.array_equal(problem.margin(moved), margins):
                    mean[index] = 0
    return problem.named(mean)


def subset(problem: Problem, precision: float, report: Report) -> Estimate:
    """Return the mean of independent subset simulations.

    OpenTURNS's variance leaves out the correlation between levels, so the scatter of the runs counts too.
    """
    # Small levels bias a run, so a small budget buys fewer runs before it buys smaller ones.
    size = level_size(problem, max(problem.remaining // 80, min(problem.remaining // 15, 600)), 4000)
    runs: list[Run] = []
    longest = 0
    while problem.remaining >= longest + size:
        before = problem.spent
        try:
            runs.append(subset_run(problem, size))
        except OutOfBudget:
            break
        longest = max(longest, problem.spent - before)
        values, variances = np.transpose([(run.probability, run.variance) for run in runs])
        mean = float(values.mean())
        # One or two runs show no scatter worth the name, so OpenTURNS's error is doubled.
        variance = max(values.var(ddof=1), variances.mean()) / len(runs) if len(runs) > 2 else 4 * variances.mean()
        report(max(problem.used, min(len(runs) / 8, (precision * mean) ** 2 / variance)))
        if len(runs) >= 8 and variance <= (precision * mean) ** 2:
            break
    if not runs:
        raise OutOfBudget("the budget ran out before the levels reached the threshold; raise it")
    if variance > (0.7 * mean) ** 2:
        raise MethodFailed("its error is as large as the probability; raise the budget")
    result = Pooled(mean, variance, runs=len(runs), size=size)
    interval = log_interval(result, len(runs) - 1 if len(runs) > 2 else math.inf)
    return conclude("subset", problem, result, interval, precision, f"{len(runs)} runs of {size:,} points a level")


def level_size(problem: Problem, wanted: int, most: int) -> int:
    """Return a number of points for one level of subset simulation: a multiple of ten."""
    return max(min(wanted, most, _BLOCK // problem.dimension), 100) // 10 * 10


def subset_run(problem: Problem, size: int, retries: int = 2) -> Run:
    """Return one subset simulation."""

    def kernel(block: ot.Sample) -> Array:
        points = np.asarray(block)
        # Equal values of g would bias the levels. One more variable breaks the ties, and changes no sign.
        return problem.side * problem.margin(points[:, :-1].copy()) * (1 + 1e-10 * points[:, -1])

    algorithm = ot.SubsetSampling(standard_event(problem.block_function(kernel, problem.dimension + 1)), 2.0, 0.1)
    algorithm.setKeepSample(True)
    algorithm.setMinimumProbability(1e-30)
    # A block larger than the number of chains would advance a chain from a point it has not reached yet.
    try:
        run = _run(problem, algorithm, 10, size // 10)
    except MethodFailed as failure:
        # Now and then OpenTURNS's variance comes out negative, and it throws the whole run away.
        if "variance estimate" in str(failure) and retries:
            return subset_run(problem, size, retries - 1)
        if "too small" not in str(failure):
            raise
        run = Run(probability=0.0, variance=0.0)
    if not (run.probability > 0 and algorithm.getThresholdPerStep()[-1] <= 0):
        raise MethodFailed("the levels did not reach the threshold; g may be flat, or never reach it")
    points = algorithm.getInputSample(algorithm.getStepsNumber() - 1, algorithm.EVENT1)
    return run._replace(points=np.array(points)[:, :-1])


def directional(problem: Problem, precision: float, report: Report) -> Estimate:
    """Return the estimate of directional sampling, which looks for every root along each ray."""
    if problem.noise.max() > 0.01:
        raise MethodFailed("noise in g gives false roots along a ray; use another simulation")
    size = problem.dimension
    event = standard_event(problem.function(problem.side))
    roots = ot.SafeAndSlow(ot.Brent(1e-5, 1e-5, 0.0, 100), math.sqrt(chdtri(size, _BEYOND)), 1.0)
    rays = ot.OrthogonalDirection(size, 1) if 1 < size <= FEW_DIMENSIONS else ot.RandomDirection(size)
    algorithm = ot.DirectionalSampling(event, roots, rays)
    values: list[float] = []
    try:
        while True:
            values.append(_run(problem, algorithm, 1, 2).probability)
            if len(values) >= 30 and len(values) % (10 + len(values) // 1000 * 10) == 0:
                report(problem.used)
                if np.std(values, ddof=1) < min(precision, 0.1) * np.mean(values) * math.sqrt(len(values)):
                    break
    except OutOfBudget:
        pass
    except MethodFailed:
        # Rays go far out. If g is undefined at probable points as well, that is an error and not a failed method.
        problem.margin(np.random.default_rng(3).standard_normal((min(problem.remaining, 2000) or 1, size)))
        raise
    if len(values) < 30:
        raise OutOfBudget("the budget allows too few directions; raise it")
    mean, variance = float(np.mean(values)), float(np.var(values, ddof=1)) / len(values)
    if mean < 100 * _BEYOND or variance > (0.2 * mean) ** 2:
        raise MethodFailed("too few directions met the threshold near the origin; raise the budget")
    variance = max(variance, (1e-3 * mean) ** 2)  # on a sphere only the error of the roots is left
    pooled = Pooled(mean, variance, runs=len(values), size=2)
    result = conclude("directional", problem, pooled, log_interval(pooled, len(values) - 1), precision, "")
    return replace(result, runs=tuple(values))


def log_interval(pooled: Pooled, freedom: float = math.inf) -> tuple[float, float]:
    """Return 95 % bounds that are symmetric in the logarithm, as suits an estimate that is skewed upwards."""
    mean = pooled.probability
    factor = math.exp(stdtrit(min(freedom, 1e6), 0.975) * math.sqrt(pooled.variance) / mean)
    return mean / factor, min(mean * factor, 1.0)


def conclude(
    name: str,
    problem: Problem,
    pooled: Pooled,
    interval: tuple[float, float],
    precision: float,
    message: str,
) -> Estimate:
    """Return the estimate for the event, given the result and the interval for the rarer side."""
    rare, error = pooled.probability, math.sqrt(pooled.variance)
    if not 0 < rare < 1:
        raise MethodFailed(f"it gave a probability of {rare:.3g}; raise the budget")
    precise = error <= precision * rare * (1 + 1e-9)
    if not precise:
        message = "; ".join(filter(None, [message, f"the budget ran out at a COV of {error / rare:.2g}"]))
    return Estimate(
        name,
        beta=-problem.side * float(ndtri(rare)),
        probability=rare if problem.side > 0 else 1 - rare,
        interval=interval if problem.side > 0 else (1 - interval[1], 1 - interval[0]),
        standard_error=error,
        status="ok" if precise else "imprecise",
        message=message,
        native=pooled.native(problem),
    )


def _run(problem: Problem, algorithm: ot.EventSimulation, blocks: int, size: int) -> Run:
    algorithm.setMaximumOuterSampling(blocks)
    algorithm.setBlockSize(size)
    algorithm.setMaximumCoefficientOfVariation(0.0)  # by default it stops at 0.1, and says nothing
    algorithm.setMaximumTimeDuration(-1.0)
    problem.run(algorithm.run)
    result = algorithm.getResult()
    return Run(result.getProbabilityEstimate(), result.getVarianceEstimate())
