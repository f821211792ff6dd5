"""Importance sampling from a normal mixture that covers every known region of failure."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import openturns as ot
from scipy.special import logsumexp, ndtri, softmax

from otwindlife._support.aliases import Array
from otwindlife.reliability.methods import form_sorm as approximation
from otwindlife.reliability.methods import simulation
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.form_sorm import DesignPoint
from otwindlife.reliability.methods.model.derivatives import Surface
from otwindlife.reliability.methods.problem import MethodFailed

_DEFENSIVE = 0.2  # share of the points drawn widely around the origin, for regions that nobody found
_ROUNDS = 8


@dataclass(frozen=True)
class Proposal:
    """A mixture of round normal distributions: the rows of `centres`, with their `spreads` and `shares`."""

    centres: Array
    spreads: Array
    shares: Array

    @classmethod
    def around(cls, centres: list[Array], beta: float, size: int) -> "Proposal":
        """Return unit normals at `centres`, and one at the origin that reaches out to `beta`."""
        shares = np.empty(0)
        if centres:
            shares = 0.7 * softmax([-centre @ centre / 2 for centre in centres]) + 0.3 / len(centres)
        shares = np.append((1 - _DEFENSIVE) * shares, _DEFENSIVE)
        spreads = np.append(np.ones(len(centres)), math.sqrt(1 + beta**2 / size))
        return cls(np.array([*centres, np.zeros(size)]), spreads, shares / shares.sum())

    def weights(self, points: Array) -> Array:
        """Return the ratio of the standard normal density to this one."""
        squares = (points**2).sum(axis=1, keepdims=True)
        distances = squares - 2 * points @ self.centres.T + (self.centres**2).sum(axis=1)
        logs = np.log(self.shares) - points.shape[1] * np.log(self.spreads) - distances / (2 * self.spreads**2)
        return np.exp(-logsumexp(logs + squares / 2, axis=1))

    def distribution(self) -> ot.Distribution:
        """Return it for OpenTURNS."""
        pairs = zip(self.centres, self.spreads, strict=True)
        return ot.Mixture([ot.Normal(centre, [spread] * len(centre)) for centre, spread in pairs], self.shares)


def importance(problem: Surface, precision: float, report: simulation.Report) -> Estimate:
    """Return the estimate of importance sampling, if it covers the failures that subset simulation finds."""
    with problem.keeping(problem.remaining // 2):
        rough, scouts = _scout(problem)
    with problem.keeping(problem.remaining // 2):
        proposal, points = _cover(problem, scouts, rough)
    tally, pooled = simulation.sample(
        problem, precision, report, proposal.distribution(), proposal.weights, 1e-5 * rough
    )
    if tally.variation > 0.2 or tally.largest > 0.1 * tally.total:
        raise MethodFailed("the estimate depends on only a few points with large weights; use subset simulation")
    # The scouts are spread as the probability is. Where they far outweigh every point drawn, none was drawn.
    missed = float(np.mean(proposal.weights(scouts) > 3 * tally.largest))
    if missed > max(0.03, tally.variation):
        raise MethodFailed(f"it does not reach regions that hold about {missed:.0%} of the probability")
    message = f"sampled around {len(proposal.centres) - 1} centres and the origin"
    result = simulation.conclude("importance", problem, pooled, simulation.log_interval(pooled), precision, message)
    alpha = simulation.failure_direction(problem, tally)
    return replace(result, alpha=alpha, design_betas=approximation.betas(points))


def _scout(problem: Surface) -> tuple[float, Array]:
    """Return a rough probability and failed points, from several subset simulations: one can lose a region."""
    size = simulation.level_size(problem, problem.remaining // 25, 1500)
    runs: list[simulation.Run] = []
    start = problem.spent
    try:
        while len(runs) < 4 and problem.remaining * len(runs) >= problem.spent - start:
            runs.append(simulation.subset_run(problem, size))
    except MethodFailed as failure:
        if not runs:
            raise MethodFailed(f"its search for regions of failure stopped: {failure}") from None
    return float(np.mean([run.probability for run in runs])), np.vstack([run.points for run in runs])


def _cover(problem: Surface, scouts: Array, rough: float) -> tuple[Proposal, list[DesignPoint]]:
    """Return a proposal around the design points, and around the `scouts` that those leave uncovered."""
    points: list[DesignPoint] = []
    if problem.side * problem.origin > 0:  # otherwise the rare side holds the origin
        with suppress(MethodFailed):
            points = approximation.search(problem)
    beta = max(-float(ndtri(rough)), 0.0)
    centres = [point.point for point in points if abs(point.beta) < beta + 3]

    def uncovered(centres: list[Array]) -> Array:
        return scouts[Proposal.around(centres, beta, problem.dimension).weights(scouts) > 30 * rough]

    misses = 0
    for _ in range(_ROUNDS):
        bare = uncovered(centres)
        if len(bare) <= 0.01 * len(scouts) or misses == 3:
            break
        lead = bare[np.argsort(np.linalg.norm(bare, axis=1))[misses * len(bare) // 3]]
        centre = bare[np.argsort(bare @ lead)[-(len(bare) // 3 + 1) :]].mean(axis=0)
        candidates = [bare[bare @ centre >= centre @ centre / 2].mean(axis=0)]
        if points:
            with suppress(MethodFailed):
                point = approximation.solve(problem, lead)
                if not point.among(points):
                    points.append(point)
                    candidates.insert(0, point.point)
        useful = [centre for centre in candidates if len(uncovered([*centres, centre])) < 0.95 * len(bare)]
        if useful:
            centres.append(useful[0])
        else:
            misses += 1
    return Proposal.around(centres, beta, problem.dimension), points
