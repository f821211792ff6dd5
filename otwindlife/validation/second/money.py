"""Present values, the renewal target and the decision tree, in closed form where there is one."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar
from scipy.special import ndtr


def annuity(rate: float, years: ArrayLike) -> NDArray:
    """Return the present value of 1 a year, discounted continuously."""
    return (1 - np.exp(-rate * np.asarray(years))) / rate


def expected_loss(chances: NDArray, rate: float, failure_cost: float, income: float) -> float:
    """Return the present cost of failures, given their chance in each year. The income stops in mid-year."""
    times = np.arange(chances.size) + 0.5
    lost = annuity(rate, chances.size) - annuity(rate, times)
    return float(chances @ (failure_cost * np.exp(-rate * times) + income * lost))


def renewal_index(safety_cost: float, failure_cost: float) -> float:
    """Return the cheapest index of a structure that is always rebuilt. Strength and load are lognormal, COV 0.3."""

    def total(beta: float) -> float:
        building = 1 + safety_cost * math.exp(beta * math.sqrt(2 * math.log(1 + 0.3**2)))
        return building * (1 + 0.02 / 0.03) + (building + failure_cost) * ndtr(-beta) / 0.03

    return float(minimize_scalar(total, bounds=(2, 6)).x)


def decision_utility() -> float:
    """Return the expected utility in the example of Nielsen, Dimitrov & Sørensen (2019)."""
    middles = (np.arange(400) + 0.5) / 400
    speeds, v_avg = 3 + 22 * middles, np.append(7.5 + middles, 8.5)[:, None]
    damage = np.sum((0.75 * speeds + 5.6) ** 5 * speeds / v_avg**2 * np.exp(-np.pi / 4 * (speeds / v_avg) ** 2), axis=1)
    lives = 20 * np.outer(damage[-1] / damage[:-1], (0.14 / (0.12 + 0.02 * middles)) ** 5).ravel()
    first, second = math.log(1 + 0.15**2), math.log(1 + 0.10**2)
    verifies = ndtr((np.log(lives * 3 / 2 / 25) + 5 * (second - first) / 2) / (5 * math.sqrt(first + second)))
    gains = np.maximum(20 * (1 - np.array([0, 0.2, 0.4, 0.6, 0.8, 1.1])), 0)
    years, utility = np.minimum(np.floor(lives), 25), -1.0
    for year in np.unique(years):
        inspected = gains if year == 25 else np.maximum(verifies[years == year].mean() * gains - 3, 0)
        utility += np.mean(years == year) * max(inspected.mean() - 4, 0)
    without_preliminary = np.maximum(verifies.mean() * gains - 3, 0).mean() - 4
    return float(max(utility, without_preliminary, 0))
