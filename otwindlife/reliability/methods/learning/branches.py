"""The corners of a system that is given as one function: the least, or the largest, of a few smooth branches.

A Gaussian process is smooth, so in several variables it needs thousands of points to follow a corner. With these
branches as its trend, it only has to learn what they leave.
"""

import math
from dataclasses import dataclass

import numpy as np

from otwindlife._support.aliases import Array

_MOST = 12
_ROUNDS = 12


@dataclass(frozen=True)
class Branches:
    """`sign` times the least of some branches: 1 for a series system, and -1 for a parallel one.

    Each row of `coefficients` has those of 1, of each variable, and of its square.
    """

    sign: int
    coefficients: Array

    def __call__(self, points: Array) -> Array:
        """Return the margin at each row of `points`."""
        return self.sign * (_terms(points) @ self.coefficients.T).min(axis=1)

    def fitted(self, points: Array, values: Array, weights: Array) -> "Branches":
        """Return the branches that explain `values` best for their number, sought from these."""
        return Branches(self.sign, _fit(points, self.sign * values, self.coefficients, weights))

    def penalty(self, count: int) -> float:
        """Return what the branches must gain in log-likelihood on `count` points, by Schwarz's criterion."""
        return _penalty(self.coefficients, count)

    def unproven(self, known: Array, points: Array) -> np.ndarray:
        """Return which of `points` lie on a branch that few of the `known` points lie on."""
        counts = np.bincount(_governing(self.coefficients, known), minlength=len(self.coefficients))
        return counts[_governing(self.coefficients, points)] < self.coefficients.shape[1] + 4


def _governing(branches: Array, points: Array) -> np.ndarray:
    return (_terms(points) @ branches.T).argmin(axis=1)


def _fit(points: Array, values: Array, start: Array, weights: Array) -> Array:
    """Fit each branch to the points at which it is the least, again and again. Add and drop branches while it pays."""
    terms, size = _terms(points), points.shape[1]
    target, weighted = values * weights, terms * weights[:, None]
    # Squares are used only as far as the points call for them.
    ridge = np.diag(np.concatenate([np.full(size + 1, 1e-9), np.full(size, 0.1)]))

    def fit(rows: np.ndarray) -> Array:
        part = weighted[rows]
        return np.linalg.solve(part.T @ part + ridge * np.mean(weights[rows] ** 2), part.T @ target[rows])

    def cost(branches: Array) -> float:
        errors = (weighted @ branches.T).min(axis=1) - target
        return len(values) * math.log(np.mean(abs(errors)) + 1e-6) + _penalty(branches, len(values))

    def settle(branches: Array) -> Array:
        best, labels = branches, np.empty(0, dtype=int)
        for _ in range(_ROUNDS):
            before, labels = labels, (terms @ branches.T).argmin(axis=1)
            if np.array_equal(before, labels):
                break
            branches = np.array([fit(labels == label) for label in np.unique(labels)])
            best = min(best, branches, key=cost)
        return best

    best = settle(start if len(start) else fit(np.arange(len(values)))[None])
    while True:
        # A new branch starts near a point that is badly explained, or on the points that lie below the others.
        errors = (weighted @ best.T).min(axis=1) - target
        seeds = [np.argsort(-errors)[: 2 * size + 2], np.argsort(errors)[: 2 * size + 2]]
        for index in np.argsort(-abs(errors))[:5]:
            seeds.append(np.argsort(np.linalg.norm(points - points[index], axis=1))[: 2 * size + 2])
        trials = [np.vstack([best, fit(rows)]) for rows in seeds] if len(best) < _MOST else []
        if len(best) > 1:
            counts = np.bincount(_governing(best, points), minlength=len(best))
            trials += [np.delete(best, index, axis=0) for index in np.argsort(counts)[:2]]
        better = min(map(settle, trials), key=cost)
        if cost(better) > cost(best) - 1:
            return best
        best = better


def _penalty(branches: Array, count: int) -> float:
    return branches.size * math.log(count) / 2


def _terms(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points, points**2])
