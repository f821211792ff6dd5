"""Nielsen & Sørensen (2020): target reliabilities for new structures and for life extension."""

import math
from collections.abc import Callable, Iterator
from statistics import NormalDist

import numpy as np
import openturns as ot
from scipy.optimize import brentq

import otwindlife as otw
from otwindlife.targets.renewal_target import FAILURE_COSTS, ISO_2394, SAFETY_COSTS
from otwindlife.validation.result import Paper, Reason, Row

_PROBABILITIES = {3.1: "1e-3", 3.3: "5e-4", 3.7: "1e-4", 4.2: "1e-5", 4.4: "5e-6", 4.7: "1e-6"}

_CLASS = Reason(
    "class",
    "Table 1 has one index for a whole class of costs, and does not say at which costs. Ours is the optimum at the "
    "class's centre; the printed index lies between the optima at its ends.",
)
_MEAN = Reason(
    "mean",
    "Section 3.1 calls the detail category the mean strength. The package takes it as the characteristic strength, as "
    "IEA Wind Task 42 (2022) does, and so do the other rows. This row follows the wording, and misses the printed "
    "life. Without the paper's α(U), which of the two it used is not established.",
    reach=1.0,
    established=False,
)
_ROUNDED = Reason("rounded", "Ours is just beyond the printed bound, and rounds to it.")
_DATA = Reason("data", "It comes from the cost data of Rubert et al. (2018), which the paper does not give.")


def recompute() -> Paper:
    """Return the results of sections 2 to 6."""
    state = _tower()
    rows = (
        *_renewal(),
        *_lives(state),
        *_losses(state),
        *_bounds(state),
        Row("6", "Fixed O&M, base case", "1", None, _DATA),
        Row("6", "Fixed O&M, worst case", "2", None, _DATA),
    )
    return Paper(
        "Nielsen & Sørensen (2020): target reliability",
        "The surrogate with α(U) = 1, since the paper does not print α(U). The bounds of section 5.1 are those of the "
        "5-year period, which governs. H is the failure cost in annual profits, and Δγ the IRR minus the "
        "discount rate.",
        rows,
    )


def _index(probability: float) -> float:
    return -NormalDist().inv_cdf(probability)


def _tower(**variables: dict[str, float]) -> otw.FatigueLimitState:
    """Return the tower of section 3.1, sized for an annual probability of 5e-4 in year 20."""
    site = otw.Climate(ot.WeibullMin(9.0, 2.3), otw.NormalTurbulence.from_i_ref(0.14, "lognormal", mean_offset=3.3))
    model = {"miner": {"distribution": "Normal"}, "load": {"cov": 0.2}, **variables}
    design = otw.FatigueDesign(site.characteristic(), life=20, knee="fixed", variables=model)
    return otw.size_by_reliability(design, _index(5e-4), site).limit_state(site)


def _renewal() -> Iterator[Row]:
    marginal = ot.LogNormalMuSigma(1.0, 0.3).getDistribution()

    def optimum(safety: float, failure: float) -> float:
        return otw.renewal_target((marginal, marginal), safety_cost=safety, failure_cost=failure).beta or math.nan

    for (safety, (cheap, dear)), indices in zip(SAFETY_COSTS.items(), ISO_2394, strict=True):
        for (failure, (mild, grave)), printed in zip(FAILURE_COSTS.items(), indices, strict=True):
            inside = optimum(dear, mild) <= printed <= optimum(cheap, grave)
            centre = optimum(math.sqrt(cheap * dear), (mild + grave) / 2)
            yield Row("Table 1", f"β: {safety}, {failure.lower()}", str(printed), centre, _CLASS if inside else None)
    for beta, probability in _PROBABILITIES.items():
        yield Row("Table 1", f"Pf at β = {beta}", probability, otw.correlated_bernoulli(beta, 0, 1).failure.item(1))


def _lives(state: otw.FatigueLimitState) -> Iterator[Row]:
    life = otw.lifetime(state, 60)
    years = life.probabilistic_life(_index(1e-3)) or math.nan
    as_worded = otw.lifetime(_tower(log_k={"mean": 0.0}), 60).probabilistic_life(_index(1e-3)) or math.nan
    yield Row("3.1", "Years until Pf doubles", "35", years)
    yield Row("3.1", "The same, 71 MPa as the mean", "35", as_worded, _MEAN)
    yield Row("3.1", "Years gained", "15", years - 20)
    yield Row("6", "Life gained, %", "75", 100 * (years / 20 - 1))
    yield Row("6", "Factor on collapses per year", "2", float(life.failure[35] / 35 / (life.failure[20] / 20)))


def _losses(state: otw.FatigueLimitState) -> Iterator[Row]:
    scenarios: list[dict[str, float]] = [{}, {"irr": 0.0}, {"irr": 0.1}, {"failure_cost": 20}, {"fixed_om": 10}]
    base, poor, rich, costly, fixed = otw.extension_target(state, scenarios, age=20).scenarios
    losses = np.array([found.irr_reduction for found in (base, poor, rich, costly, fixed)], dtype=float)
    yield Row("4.1", "Cost per year at an IRR of 0", "1", poor.scenario.cost(20) / 20)
    statements = {
        "Longer periods lose more utility": np.all(np.diff([0, *base.utility]) < 0),
        "A lower IRR loses more utility": np.all(np.diff([poor.utility, base.utility, rich.utility], axis=0) > 0),
        "A higher IRR loses more IRR": np.all(losses[2] > losses[1]),
        "Shorter periods lose more IRR": np.all(np.diff(losses[0]) < 0),
        "Higher costs lose more IRR": np.all(losses[3:] > losses[0]),
        "High fixed O&M: 20 years is worst": losses[4].argmax() == 3,
    }
    yield from (Row("4.2", statement, "yes", bool(holds)) for statement, holds in statements.items())
    yield Row("5.1", "No target if Δγ is negative", "yes", poor.beta == [None] * 4)


def _bounds(state: otw.FatigueLimitState) -> Iterator[Row]:
    def target(**scenario: float) -> float:
        return otw.extension_target(state, [scenario], age=20, periods=[5]).scenarios[0].beta[0] or math.nan

    def crossing(index: Callable[[float], float], beta: float, low: float, high: float) -> float:
        return math.exp(brentq(lambda x: index(math.exp(x)) - beta, math.log(low), math.log(high), xtol=1e-5))

    def margin(times: float, beta: float) -> float:
        return crossing(lambda x: target(irr=0.03 + x / 100, fixed_om=times, failure_cost=10 * times), beta, 0.1, 10)

    for beta, printed in ((3.3, "≥ 100"), (3.1, "≥ 50")):
        cost = crossing(lambda x: target(failure_cost=x), beta, 10, 1000)
        yield Row("5.1", f"{beta} suffices up to H", printed, cost, _ROUNDED.within(0.5))
    yield Row("5.1", "Target β at a fixed O&M of 10", "≤ 3.1", target(fixed_om=10))
    for times, beta, printed in (
        (1, 3.1, "≤ 0.5"),
        (2, 3.1, "≤ 1"),
        (2, 3.3, "≤ 0.5"),
        (5, 3.1, "≤ 2.5"),
        (5, 3.3, "≤ 1.2"),
    ):
        quantity = f"Costs ×{times}: {beta} suffices from Δγ, %"
        yield Row("5.1", quantity, printed, margin(times, beta), _ROUNDED.within(0.05))
    yield Row("5.1", "Costs ×5: 3.3 needed up to Δγ, %", "2.4", margin(5, 3.1))
