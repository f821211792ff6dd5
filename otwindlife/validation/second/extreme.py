"""The extreme limit state of Nielsen, Toft & Violato (2023), as one integral over its lognormal factors."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr, ndtri

from otwindlife.validation.second.money import annuity, expected_loss

_SCORES = np.linspace(-9, 9, 721)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_GAMMA_M = 1.2
_LOAD_COVS = {"DLC1.1": 0.05, "DLC1.3": 0.05, "DLC6.1": 0.23, "DLC6.1T": 0.5, "gravity": 0.05}
LOAD_FACTORS = {"DLC1.1": 1.25, "DLC1.3": 1.35, "DLC6.1": 1.35, "DLC6.1T": 1.35, "gravity": 1.1}


@dataclass(frozen=True)
class Case:
    """A load case of the paper's Tables 1 and 2."""

    name: str
    gamma_f: float
    strength_cov: float = 0.05

    def _log_survival(self) -> NDArray:
        """Return the logarithm of the chance to survive a year, at each score of the lasting variables."""
        strength = np.log1p(np.square([self.strength_cov, 0.05, 0.05]))
        load = np.log1p(np.square([0.05] if self.name == "gravity" else [0.1, 0.1, 0.05, 0.05, 0.1, 0.05]))
        characteristic = -strength[0] / 2 + ndtri(0.05) * math.sqrt(strength[0])
        centre = (load.sum() - strength.sum()) / 2 - characteristic
        capacity = _GAMMA_M * self.gamma_f * np.exp(centre + math.sqrt(load.sum() + strength.sum()) * _SCORES)
        cov = _LOAD_COVS[self.name]
        if self.name == "gravity":
            return log_ndtr((capacity - 1) / cov)
        scale = cov * math.sqrt(6) / math.pi
        mode = 1 - np.euler_gamma * scale
        fifty_years = mode - scale * math.log(-math.log(0.98))
        return -np.exp((mode - capacity * fifty_years) / scale)

    def failure(self) -> NDArray:
        """Return the exact probability of failure within 0 to 25 years."""
        return _over_the_years(self._log_survival())

    def beta(self) -> float:
        """Return the index in year 1."""
        return float(-ndtri(-np.expm1(self._log_survival()) @ _WEIGHTS))

    def rho(self) -> float:
        """Return the lasting variables' share in the squared mean of the failure domain."""
        fails = -np.expm1(self._log_survival())
        lasting = (_SCORES * fails) @ _WEIGHTS
        renewed = np.exp(-(ndtri(fails) ** 2) / 2) @ _WEIGHTS / math.sqrt(2 * math.pi)
        return float(lasting**2 / (lasting**2 + renewed**2))


def _over_the_years(log_survival: NDArray) -> NDArray:
    return -np.expm1(np.outer(np.arange(26), log_survival)) @ _WEIGHTS


def bernoulli(beta: float, rho: float) -> NDArray:
    """Return the probability of failure within 0 to 25 years by the correlated Bernoulli model."""
    return _over_the_years(log_ndtr((beta - math.sqrt(rho) * _SCORES) / math.sqrt(1 - rho)))


@dataclass(frozen=True)
class Owner:
    """The paper's cost model, in annual profits. `as_tabled` is the Bernoulli model without income before a failure."""

    as_tabled: bool
    rate: float = 0.06
    failure_cost: float = 1.0

    def loss(self, case: Case) -> float:
        """Return the expected cost of failures."""
        if not self.as_tabled:
            return expected_loss(np.diff(case.failure()), self.rate, self.failure_cost, income=1)
        failure = bernoulli(case.beta(), case.rho())
        all_income = failure[-1] * annuity(self.rate, 25)
        return float(all_income + expected_loss(np.diff(failure), self.rate, self.failure_cost, income=0))

    def safety_cost(self) -> float:
        """Return the cost of a unit of z at which an index of 3.3 is best for DLC 6.1."""
        factor = brentq(lambda x: Case("DLC6.1", x).beta() - 3.3, 1, 2)
        weaker, stronger = (self.loss(Case("DLC6.1", factor + step)) for step in (-1e-4, 1e-4))
        return (weaker - stronger) / (2e-4 * _GAMMA_M)

    def optimum(self, name: str) -> Case:
        """Return the most profitable design at that cost."""
        case, cost = Case(name, 1.0), self.safety_cost() * _GAMMA_M
        best = minimize_scalar(lambda x: cost * x + self.loss(replace(case, gamma_f=x)), bounds=(1, 2))
        return replace(case, gamma_f=float(best.x))
