"""Active learning: g is called where a Gaussian process is least sure of the side, weighted by the probability.

The process can be wrong about its own error. So each batch is predicted before it is evaluated, and the errors widen
the interval. And part of the calls explore all directions, whatever the process believes.
"""

import math
import warnings
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.special import chdtri, ndtr, ndtri

from otwindlife._support.aliases import Array
from otwindlife.reliability.methods import simulation
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.importance_sampling import Proposal
from otwindlife.reliability.methods.learning.belief import Belief, Knowledge
from otwindlife.reliability.methods.model.derivatives import Surface
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget

LEARNING = "active-learning"

MOST_POINTS = 600
"""Its largest budget. The time of a fit grows with the cube of the points."""

MOST_VARIABLES = 20
"""Above this many random variables, a few hundred points say too little about the directions not tried."""

_BATCH = 8
_POOL = 4000  # points on the process in each round
_CANDIDATES = 300
_CENTRES = 12
_DIRECTIONS = 12  # for each variable
_UNTESTED = 1.02  # so few points cannot show that the process is right to better than this factor
_FARTHEST = 8.0  # the largest β that is looked for


@dataclass(frozen=True)
class _Pool:
    """Weighted points of standard normal space, with what the process says of them."""

    points: Array
    weights: Array
    belief: Belief

    def share(self, shift: float = 0.0) -> float:
        """Return the probability of the rare side, if every margin is lower by `shift` standard deviations."""
        return float(np.mean(self.weights * self.belief.chance(shift)))

    @property
    def sampling(self) -> float:
        """The coefficient of variation of `share` that comes from the size of the pool."""
        terms = self.weights * self.belief.chance(0.0)
        return float(terms.std() / terms.mean() / math.sqrt(len(terms))) if terms.any() else math.inf

    @property
    def beta(self) -> float:
        """The index of the rare side, within the range that is searched."""
        return float(np.clip(-ndtri(min(self.share(), 0.5)), 0, _FARTHEST))

    @property
    def bounds(self) -> tuple[float, float]:
        """95 % bounds for the error of the process, which is taken to have the same sign everywhere."""
        return self.share(-1.96), self.share(1.96)

    @property
    def variation(self) -> float:
        """The coefficient of variation that gives an interval as wide as `bounds`."""
        low, high = self.bounds
        return math.log(high / low) / (2 * 1.96) if low > 0 else math.inf


def learn(problem: Surface, precision: float, report: simulation.Report, generator: np.random.Generator) -> Estimate:
    """Return the probability on a Gaussian process that learns from every call so far, and from its own."""
    size = problem.dimension
    if size > MOST_VARIABLES:
        raise MethodFailed(f"it is for at most {MOST_VARIABLES} random variables, and there are {size}")
    known, scouts = Knowledge(problem), _Scouts(size, generator)
    # The directions to explore. Until the answer has settled, they get no more than a third of a small budget.
    directions = 2 if size == 1 else _DIRECTIONS * size
    wanted = min(directions, max(problem.remaining // 3, min(2 * size + 2, problem.remaining)))
    if wanted < 2 * size:
        raise OutOfBudget(f"it has too few calls for {size} variables; raise calls")
    known.ask(scouts.take(min(wanted, 3 * size + 2), known.nearest or 3.5))
    pool, calm = _draw(known, None, _POOL, generator), 0
    recent = deque([pool], maxlen=3)
    while problem.remaining > 0:
        count, before, tried = min(_BATCH, problem.remaining), pool, problem.spent
        beta = pool.beta if known.nearest else min(3.5 + scouts.taken / (4 * size), _FARTHEST)
        exploring = min(count // 2 if pool.variation > precision else count, max(wanted - scouts.taken, 0))
        if not known.nearest:
            exploring = count // 2
        audits = _audits(pool, (count - exploring) // (2 if calm else 4), generator)
        chosen = _choose(known, pool, count - exploring - len(audits), generator)
        known.ask(np.vstack([scouts.take(exploring, beta), audits, chosen]))
        pool = _draw(known, pool, _POOL, generator)
        recent.append(pool)
        report(problem.used)
        settled = max(pool.variation, before.variation) <= 0.5 * precision and scouts.taken >= wanted
        if settled and scouts.radius < _radius(pool.beta, size) - 0.5:  # too near for so small a probability
            wanted = scouts.taken + 4 * size
        if settled:
            wanted = max(wanted, directions)
        calm = calm + 1 if settled and scouts.taken >= wanted and not known.surprised else 0
        if calm == 3 or problem.spent == tried:  # discrete variables can run out of new points
            break
    result = _conclude(known, recent, precision, generator)
    if scouts.taken >= directions:
        return result
    doubt = f"only {scouts.taken} of {directions} directions were explored, so a region of failure may be missed"
    return replace(result, status="imprecise", message=f"{result.message}; {doubt}")


def _radius(beta: float, size: int) -> float:
    """Return the distance at which a scout can land in a region of failure that matters beside `beta`."""
    return max(beta + 1 + 0.5 * math.sqrt(size), math.sqrt(chdtri(size, 0.01)))


class _Scouts:
    """Directions that each lie as far as possible from the earlier ones."""

    def __init__(self, size: int, generator: np.random.Generator) -> None:
        rays = generator.standard_normal((2000, size))
        self._rays, self._gaps = rays / np.linalg.norm(rays, axis=1, keepdims=True), np.full(2000, np.inf)
        self._generator, self.taken, self.radius = generator, 0, 0.0

    def take(self, count: int, beta: float) -> Array:
        chosen, size = [], self._rays.shape[1]
        for _ in range(count):
            chosen.append(int(self._gaps.argmax()) if self._gaps.max() > 0 else int(self._generator.integers(2000)))
            self._gaps = np.minimum(self._gaps, scipy.spatial.distance.cdist(self._rays, self._rays[chosen[-1:]])[:, 0])
        if count:
            self.taken, self.radius = self.taken + count, _radius(beta, size)
        return self._rays[chosen] * self.radius * self._generator.uniform(0.85, 1.0, (count, 1))


def _draw(known: Knowledge, earlier: _Pool | None, count: int, generator: np.random.Generator) -> _Pool:
    """Return a pool around the places that may be on the rare side, and widely around the origin."""
    size = known.problem.dimension
    if earlier is None:
        wide = Proposal.around([], known.nearest or 5.0, size)
        earlier = _pool(known, wide, count, generator)
    centres, shares = known.rare[: _CENTRES // 3], np.empty(0)
    mass = earlier.weights * earlier.belief.chance(1.0) / max(earlier.share(1.0), 1e-300)
    mass += earlier.weights * earlier.belief.chance(2.5) / max(earlier.share(2.5), 1e-300)
    if mass.any():
        sample = earlier.points[generator.choice(len(mass), 500, p=mass / mass.sum())]
        with warnings.catch_warnings(action="ignore"):  # of clusters that are empty
            means, labels = scipy.cluster.vq.kmeans2(sample, sample[:_CENTRES], minit="matrix", iter=5)
        centres, shares = np.vstack([means, centres]), np.bincount(labels, minlength=_CENTRES) / len(sample)
    shares = np.append(shares, np.zeros(len(centres) - len(shares))) + 0.02
    spread = math.sqrt(1 + max(earlier.beta, 1) ** 2 / size)
    shares = np.append(0.75 * shares / shares.sum(), 0.25) if len(centres) else np.ones(1)
    proposal = Proposal(np.vstack([centres, np.zeros(size)]), np.append(np.ones(len(centres)), spread), shares)
    return _pool(known, proposal, count, generator)


def _pool(known: Knowledge, proposal: Proposal, count: int, generator: np.random.Generator) -> _Pool:
    parts = generator.choice(len(proposal.shares), count, p=proposal.shares)
    normal = generator.standard_normal((count, known.problem.dimension))
    points = proposal.centres[parts] + proposal.spreads[parts, None] * normal
    return _Pool(points, proposal.weights(points), known.belief(points))


def _audits(pool: _Pool, count: int, generator: np.random.Generator) -> Array:
    """Return typical points of the rare side, however sure the process is. Every second one is moved inwards."""
    mass = pool.weights * pool.belief.chance(0.0)
    if not mass.any():
        return pool.points[:0]
    points = pool.points[generator.choice(len(mass), count, p=mass / mass.sum())]
    points[1::2] *= 0.9
    return points


def _choose(known: Knowledge, pool: _Pool, count: int, generator: np.random.Generator) -> Array:
    """Return the points that tell most about the doubtful part of the probability."""
    belief = pool.belief
    certainty = abs(belief.mean) / np.hypot(belief.std, belief.noise)
    # Where the process is sure of everything, the points nearest to the threshold put that to the test.
    doubt = pool.weights * ndtr(-certainty / max(1.5, np.quantile(certainty, 0.01)))
    if not known.nearest:  # follow the lead to the rare side, however improbable
        doubt = np.where(belief.mean <= max(np.quantile(belief.mean, 0.01), 0), pool.weights + 1e-300, 0)
    picked, repeats = np.unique(generator.choice(len(doubt), _CANDIDATES, p=doubt / doubt.sum()), return_counts=True)
    covariance = known.covariance(pool.points[picked], belief.governing[picked])
    noise = (belief.noise[picked] * known.noisy) ** 2 + 1e-9 * np.diag(covariance).max() + 1e-300
    importance = repeats / (np.diag(covariance).clip(0) + noise)
    chosen: list[int] = []
    for _ in range(min(count, len(picked))):
        variance = np.diag(covariance).clip(0) + noise
        gain = covariance**2 @ importance / variance
        gain[chosen] = -1
        chosen.append(best := int(gain.argmax()))
        covariance = covariance - np.outer(covariance[best], covariance[best]) / variance[best]
    return pool.points[picked[chosen]]


def _conclude(known: Knowledge, recent: deque[_Pool], precision: float, generator: np.random.Generator) -> Estimate:
    problem = known.problem
    if not known.nearest:
        raise MethodFailed(f"none of {len(known.points)} points was on the other side of the threshold")
    if known.noisy:
        known.learn(refit=True)
    pool = _draw(known, recent[-1], 2 * _POOL, generator)
    needed = 2 * _POOL * (pool.sampling / (0.3 * precision)) ** 2
    pool = _draw(known, pool, int(np.clip(needed, 5 * _POOL, 25 * _POOL)), generator)
    terms, mean, (low, high) = pool.weights * pool.belief.chance(0.0), pool.share(), pool.bounds
    low, high = min(low, mean / _UNTESTED), max(high, mean * _UNTESTED)
    # An answer that was still moving in the last rounds is not known better than that, whatever the process says.
    for earlier in recent:
        slack = math.exp(min(3 * earlier.sampling, 1))
        low, high = min(low, earlier.share() * slack), max(high, earlier.share() / slack)
    if not low > 0:
        raise MethodFailed("the surrogate model cannot fit g with so few points; raise calls")
    sampling = 1.96 * pool.sampling
    below, above = (abs(math.log(bound / mean)) + sampling for bound in (low, high))
    interval = (mean * math.exp(-below), min(mean * math.exp(above), 1.0))
    pooled = simulation.Pooled(mean, (mean * max(below, above) / 1.96) ** 2, runs=1, size=len(terms))
    message = f"a Gaussian process on {len(known.points)} points"
    if known.undefined:
        message += f", without {known.undefined} remote ones at which g is not defined"
    result = simulation.conclude(LEARNING, problem, pooled, interval, precision, message)
    return replace(result, alpha=problem.named(problem.side * terms @ pool.points))
