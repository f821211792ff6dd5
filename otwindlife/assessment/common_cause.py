"""The failures and the profit of a farm whose turbines share some of their uncertainties.

Given the shared variables, the turbines are independent. Those are integrated over a Sobol design, weighted by the
chance that every turbine has survived to its age.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import openturns as ot
from scipy.special import betainc, log_ndtr, ndtri, softmax

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError
from otwindlife.assessment.farm_turbine import LOG_FACTORS, DamageTable, TurbineResult
from otwindlife.economics.cash_flow import Economics, Schedule
from otwindlife.limit_states.fatigue import terms
from otwindlife.limit_states.structure import Term
from otwindlife.limit_states.variables import Variables
from otwindlife.reliability.quadrature.scores import Total, total
from otwindlife.reliability.series import require_finite, with_evidence

EXACT_UP_TO = 300
"""With more turbines, the count given the shared variables is the binomial with its mean and variance."""

_NODES = 2**12, 2**16  # the least and the most; small farms can afford more
_SPREAD = 1.5  # of the design, so that it reaches the tail in which many turbines fail together
_OWN = np.linspace(-6, 7, 53)  # scores of a load factor that each turbine has for itself
_DRAWS = 2**22  # simulated turbines behind the profit's distribution, at least


@dataclass(frozen=True, eq=False)
class FarmRisk:
    """The number of turbines that fail within `period` years from now, and the farm's profit."""

    period: float
    shared: tuple[str, ...]
    probabilities: Array
    """Of 0, 1, 2... failures."""
    expected_alone: float
    """The sum of the turbines' own probabilities, which do not learn from each other's survival."""
    integration_error: float
    """The relative error with which the design gives that sum, which quadrature knows exactly."""
    profits: Array | None = None
    """Simulated outcomes, in rising order."""
    weights: Array | None = None
    loss_error: float | None = None
    """The standard error of `chance_of_loss`."""

    @property
    def expected_failures(self) -> float:
        """The mean number of failures."""
        return float(self.probabilities @ np.arange(self.probabilities.size))

    @property
    def chance_of_any(self) -> float:
        """The probability of at least one failure."""
        return float(self.probabilities[1:].sum())

    @property
    def chance_of_loss(self) -> float | None:
        """The probability that the farm's profit is below 0."""
        return None if self.profits is None or self.weights is None else float(self.weights[self.profits < 0].sum())

    @cached_property
    def profit(self) -> dict[str, Any] | None:
        """The mean and quantiles of the profit, and its chance of a loss."""
        if self.profits is None or self.weights is None:
            return None
        shares = (0.001, 0.01, 0.05, 0.5, 0.95)
        quantiles = self.profits[np.searchsorted(np.cumsum(self.weights), shares)].tolist()
        found = {
            "mean": float(self.weights @ self.profits),
            "quantiles": dict(zip(map(str, shares), quantiles, strict=True)),
        }
        return found | {"chance_of_loss": self.chance_of_loss, "chance_of_loss_error": self.loss_error}

    def as_dict(self) -> dict[str, Any]:
        """Return the distributions."""
        names = ["period", "shared", "probabilities", "expected_failures", "expected_alone", "chance_of_any"]
        names += ["integration_error", "profit"]
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False)
class _Component:
    """A component's variables at the nodes."""

    load: Array
    """ln X, by node and by value of the turbine's own load factor."""
    capacity: Array
    """The shared part of the capacity, by node."""
    own: Total

    @cached_property
    def _places(self) -> tuple[Any, Array]:
        place = np.interp(self.load, LOG_FACTORS, np.arange(LOG_FACTORS.size) * (1 - 1e-12))
        return place.astype(np.intp), place % 1

    def log_survival(self, table: DamageTable, age: float, times: Array, nodes: Any) -> Array:
        """Return ln P(survival, and what inspections found) by time after `age`, node and own load factor."""
        if table.likelihood is None:
            return self._log_survival(table, times, nodes)
        years = np.arange(math.floor(age) + 1, table.likelihood.size - 1) - age
        edges = np.union1d(times, years).astype(float)
        likelihood = table.likelihood[np.floor(age + edges + 1e-9).astype(int) + 1]
        survival = with_evidence(np.exp(self._log_survival(table, edges, nodes)), likelihood)
        return np.log(np.maximum(survival[np.searchsorted(edges, times)], 1e-300))

    def _log_survival(self, table: DamageTable, times: Array, nodes: Any) -> Array:
        index, share = (values[nodes] for values in self._places)
        so_far, yearly = (np.exp(row[index] + share * np.diff(row)[index]) for row in (table.so_far, table.yearly))
        damage = np.log(so_far + yearly * times[:, None, None])
        return log_ndtr(-self.own.score(damage - self.capacity[nodes, None]))


class _Sum(NamedTuple):
    """The terms of one side of a limit state, split into those that all turbines share and a turbine's own."""

    shared: Total
    own: Total
    shared_varies: bool
    own_varies: bool

    @classmethod
    def of(cls, variables: Variables, side: tuple[Term, ...], shared: Sequence[str]) -> "_Sum":
        common, own = (tuple(term for term in side if (term.name in shared) == wanted) for wanted in (True, False))
        varies = (any(term.name in variables.random for term in chosen) for chosen in (common, own))
        return cls(total(variables, common), total(variables, own), *varies)


@dataclass(frozen=True, eq=False)
class _Nodes:
    components: list[_Component]
    log_weights: Array
    own_weights: Array

    @classmethod
    def of(cls, models: Sequence[Variables], shared: Sequence[str], turbines: int) -> "_Nodes":
        capacities, loads = zip(*([_Sum.of(one, side, shared) for side in terms(one)] for one in models), strict=True)
        varies = [any(load.shared_varies for load in loads), *(capacity.shared_varies for capacity in capacities)]
        own = _OWN if any(load.own_varies for load in loads) else np.zeros(1)
        size = int(np.clip(2 ** int(math.log2(2**21 / turbines / own.size + 1)), *_NODES)) - 1 if any(varies) else 1
        normal = np.zeros((size, len(varies)))
        if any(varies):
            normal[:, varies] = ndtri(np.array(ot.SobolSequence(sum(varies)).generate(size)))
        u = _SPREAD * normal
        components = []
        for index, (capacity, load) in enumerate(zip(capacities, loads, strict=True), 1):
            require_finite(capacity.shared, load.shared)
            require_finite(capacity.own, load.own)
            factors = load.shared.value(u[:, :1]) + load.own.value(own)
            components.append(_Component(factors, capacity.shared.value(u[:, index]), capacity.own))
        return cls(components, ((normal**2 - u**2) / 2).sum(axis=1), softmax(-(own**2) / 2))

    def failing(self, turbine: TurbineResult, spans: Array, nodes: Any = slice(None)) -> tuple[Array, Array]:
        """Return ln P(survival until now) by node, and P(failure within each of `spans`) given that."""
        times = np.append(0.0, spans)
        logs = sum(
            part.log_survival(table, turbine.age, times, nodes)
            for part, table in zip(self.components, turbine.damage, strict=True)
        )
        logs = np.maximum(logs, -600)
        alive = np.exp(logs[0]) * self.own_weights
        failed, survived = (-np.expm1(logs[1:] - logs[0]) * alive).sum(axis=2), alive.sum(axis=1)
        return np.log(survived), failed.clip(0) / survived


def _profits(
    nodes: _Nodes, turbine: TurbineResult, economics: Economics, schedule: Schedule, chance: Array, draws: Array
) -> Array:
    """Return one turbine's profit for uniform `draws`, with a column for each node."""
    count = schedule.edges.size
    # Row k is P_f for a failure in year k + 1. The last row survives.
    by_year = schedule.profit(economics.discount_rate, np.triu(np.ones((count, count)), 1))
    profits = np.full(draws.shape, by_year[-1])
    repeat, node = np.nonzero(draws < chance)
    hit, which = np.unique(node, return_inverse=True)
    earlier = nodes.failing(turbine, schedule.edges[1:-1], hit)[1][:, which]
    profits[repeat, node] = by_year[(earlier <= draws[repeat, node]).sum(axis=0)]
    return profits


def farm_risk(
    turbines: Sequence[TurbineResult],
    models: Sequence[Variables],
    shared: Sequence[str],
    period: float,
    level: str | None,
    seed: int,
) -> FarmRisk:
    """Return the distribution of the number of failures and, at a `level` of refurbishment, that of the profit."""
    nodes = _Nodes.of(models, shared, len(turbines))
    size = nodes.log_weights.size
    repeats = min(math.ceil(_DRAWS / size / len(turbines)), 2**18 // size)
    log_weights, sums, profits = nodes.log_weights.copy(), np.zeros((2, size)), np.zeros((repeats, size))
    counts = np.zeros((len(turbines) + 1 if len(turbines) <= EXACT_UP_TO else 0, size))
    counts[:1], generator = 1, np.random.default_rng(seed)
    prior, integrated = softmax(nodes.log_weights), 0.0
    for done, turbine in enumerate(turbines, 1):
        log_alive, (chance,) = nodes.failing(turbine, np.array([period]))
        log_weights += log_alive
        integrated += float(np.average(chance, weights=prior * np.exp(log_alive)))
        sums += chance, chance**2
        if counts.size:
            moved = counts[:done] * chance
            counts[:done] -= moved
            counts[1 : done + 1] += moved
        if turbine.appraisal is not None and level is not None:
            economics = turbine.appraisal.economics
            schedule = Schedule.of(economics, period, economics.refurbishment[level])
            profits += _profits(nodes, turbine, economics, schedule, chance, generator.random(profits.shape))
    weights = softmax(log_weights)
    if size > 1 and 1 / (weights @ weights) < 100:
        raise AnalysisError(
            "the model makes it very unlikely that all turbines have survived so far; check their loads"
        )
    probabilities = counts @ weights if counts.size else _binomials(sums, weights, len(turbines))
    alone = sum(float(one.lifetime.failure_after(one.age, [period])[0]) for one in turbines if one.lifetime)
    risk = FarmRisk(period, tuple(shared), probabilities, alone, abs(integrated / alone - 1) if alone > 1e-9 else 0.0)
    if level is None:
        return risk
    each = np.broadcast_to(weights / repeats, profits.shape).ravel()
    losses = profits.ravel() < 0
    error = float(np.linalg.norm(each * (losses - each @ losses)))
    order = np.argsort(profits.ravel(), kind="stable")
    return replace(risk, profits=profits.ravel()[order], weights=each[order], loss_error=error)


def _binomials(sums: Array, weights: Array, turbines: int) -> Array:
    """Return the mixture of the binomial distributions that have each node's mean and variance."""
    probabilities = np.zeros(turbines + 1)
    for mean, squares, weight in zip(*sums, weights, strict=True):
        if mean < 1e-100:
            probabilities[0] += weight
        elif weight > 1e-16:
            chance, reach = min(squares / mean, 1 - 1e-15), 8 * math.sqrt(max(mean - squares, 0)) + 12
            counts = np.arange(max(int(mean - reach), 0), min(int(mean + reach), turbines) + 1)
            remaining = mean / chance - counts + 1
            at_least = np.where(remaining > 0, betainc(np.maximum(counts, 1), np.maximum(remaining, 1e-300), chance), 0)
            at_least[0] = 1
            probabilities[counts] += weight * at_least
            probabilities[counts[:-1]] -= weight * at_least[1:]
    return probabilities.clip(0)[: np.flatnonzero(probabilities > 1e-16)[-1] + 1]
