"""Adaptive integration of E[Φ(s(U))] over a standard normal U, for many functions s at once."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError

Score = Callable[[Any, Array], Array]
"""s(row, u): the conditional probability of each row, as a standard normal score. The arguments broadcast."""

# The 7-point Kronrod extension of the 4-point Lobatto rule. Both hold the panel's ends, so no step can hide.
_NODES = (1 + np.array([-1, -math.sqrt(2 / 3), -math.sqrt(1 / 5), 0, math.sqrt(1 / 5), math.sqrt(2 / 3), 1])) / 2
_WEIGHTS = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940 / math.sqrt(2 * math.pi)
_ERROR = _WEIGHTS - np.array([1, 0, 5, 0, 5, 0, 1]) / 12 / math.sqrt(2 * math.pi)

_WIDTH = 0.75
_QUARTERS = np.arange(4.0)
_TOLERANCE = 2e-5  # on the lower-order rule, relative to the integral
_ROUNDS = 16
_NEAR, _FAR = 9.0, 37.5  # the second reach serves probabilities that the first would cut off
_CUT_OFF = 1e-14


def probabilities(score: Score, rows: int) -> tuple[Array, Array]:
    """Return E[Φ(s)] and E[Φ(-s)] for each row. The smaller of the two has full relative precision."""
    every = np.arange(rows)
    side = np.where(score(every, np.zeros(rows)) > 0, -1.0, 1.0)
    small = _tail(score, every, side, _NEAR)
    if (far := np.flatnonzero(small < _CUT_OFF)).size:
        small[far] = _tail(score, far, side[far], _FAR)
    small = np.minimum(small, 1)
    return np.where(side > 0, small, 1 - small), np.where(side > 0, 1 - small, small)


def _tail(score: Score, rows: Any, side: Array, reach: float) -> Array:
    width, left = _WIDTH, np.arange(-reach, reach, _WIDTH)
    u = left[:, None] + width * _NODES
    values = (ndtr(side[:, None, None] * score(rows[:, None, None], u)) * np.exp(-u * u / 2)).reshape(-1, 7)
    owner, left = np.repeat(np.arange(rows.size), left.size), np.tile(left, rows.size)
    done = np.zeros(rows.size)
    for _ in range(_ROUNDS):
        parts = values @ _WEIGHTS * width
        total = done + np.bincount(owner, parts, rows.size)
        rough = np.abs(values @ _ERROR) * width > _TOLERANCE * total[owner] + 1e-300
        if not rough.any():
            break
        done += np.bincount(owner[~rough], parts[~rough], rows.size)
        width /= 4
        owner, left = np.repeat(owner[rough], 4), (left[rough, None] + width * _QUARTERS).ravel()
        u = left[:, None] + width * _NODES
        values = ndtr(side[owner, None] * score(rows[owner, None], u)) * np.exp(-u * u / 2)
    if np.isnan(total).any():
        raise AnalysisError("quadrature met an undefined value; check the variables, or use a simulation method")
    return np.asarray(total, dtype=float)


def repeated_trials(score: Callable[[Array], Array], trials: Array) -> tuple[Array, Array]:
    """Return the probabilities of some failure and of none in each number of `trials`.

    The trials share U. Given U they are independent, and each fails with probability Φ(s), for a falling s(U).
    """
    for reach in (_NEAR, _FAR):
        weights, scores = _nodes(score, reach)
        log_survival = np.maximum(log_ndtr(-scores), -1000)
        if (first := -weights @ np.expm1(log_survival)) > _CUT_OFF:
            break
    weights /= weights.sum()
    # Most nodes are too safe, or too improbable, to add a digit to any probability of failure.
    felt = weights * np.minimum(-log_survival * trials.max(), 1) > 1e-14 * first
    failure = -np.expm1(np.multiply.outer(trials, log_survival[felt])) @ weights[felt] + 0.0
    return failure, 1 - failure if failure.max() < 0.5 else np.exp(np.multiply.outer(trials, log_survival)) @ weights


def _nodes(score: Callable[[Array], Array], reach: float) -> tuple[Array, Array]:
    """Return weights and values of s that integrate any power of Φ(-s)."""
    width, left = _WIDTH, np.arange(-reach, reach, _WIDTH)
    weights, scores, done = [], [], 0.0
    for remaining in range(_ROUNDS, -1, -1):
        u = left[:, None] + width * _NODES
        s, density = score(u), np.exp(-u * u / 2) * width
        values = ndtr(s) * density
        parts = values @ _WEIGHTS
        ends = np.minimum(np.maximum(s[:, ::6], -reach), 6)
        rough = (ends[:, 0] - ends[:, 1] > 2) | (np.abs(values @ _ERROR) > _TOLERANCE * (done + parts.sum()) + 1e-300)
        smooth = ~rough if remaining else slice(None)
        weights.append(density[smooth] * _WEIGHTS)
        scores.append(s[smooth])
        if not rough.any():
            break
        done += parts[smooth].sum()
        width /= 4
        left = (left[rough, None] + width * _QUARTERS).ravel()
    return np.concatenate(weights).ravel(), np.concatenate(scores).ravel()
