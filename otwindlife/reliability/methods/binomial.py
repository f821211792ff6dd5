"""The uncertainty of a probability that was estimated by counting."""

import numpy as np
from scipy.special import betaincinv

from otwindlife._support.aliases import Array


def clopper_pearson(hits: Array | int, trials: Array | int) -> tuple[Array, Array]:
    """Return the exact 95 % interval of the probability of a hit."""
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), trials - hits + 1, 0.025), 0)
    high = np.where(hits < trials, betaincinv(hits + 1, np.maximum(trials - hits, 1), 0.975), 1)
    return low, high
