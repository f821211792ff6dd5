"""Nielsen & Sørensen (2020): target reliabilities for new structures and for life extension."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import openturns as ot
from scipy.optimize import brentq

import otwindlife as otw
from otwindlife.validation.result import SHARE, YEARS, Check, Reason, Row
from otwindlife.validation.second import fatigue, money

CITATION = "Nielsen & Sørensen (2020): target reliability"
MODEL = (
    "The surrogate with κ(U) = 1, since the paper does not print κ(U). The bounds of section 5.1 are those of the "
    "5-year period, which governs. H is the failure cost in annual profits, and Δγ the IRR minus the discount rate. "
    "Not compared: section 6's fixed O&M, which needs the cost data of Rubert et al. (2018)."
)

_SAFETY_COSTS = {"Large (A)": (1e-2, 1e-1), "Normal (B)": (1e-3, 1e-2), "Small (C)": (1e-4, 1e-3)}
_FAILURE_COSTS = {"minor": (0.0, 1.0), "moderate": (1.0, 4.0), "large": (4.0, 9.0)}
_TABLE_1 = ((3.1, 3.3, 3.7), (3.7, 4.2, 4.4), (4.2, 4.4, 4.7))
_PROBABILITIES = {3.1: "1e-3", 3.3: "5e-4", 3.7: "1e-4", 4.2: "1e-5", 4.4: "5e-6", 4.7: "1e-6"}

_CLASS = Reason(
    "class",
    "Table 1 has one index for a whole class of costs, and does not say at which costs. Ours is the optimum at the "
    "class's centre; the printed index lies between the optima at its ends.",
)
_MEAN = Reason(
    "mean",
    "Section 3.1 calls the detail category the mean strength. The package takes it as the characteristic strength, "
    "as IEA Wind Task 42 (2022) does, and so do the other rows. This row follows the wording, and does not give the "
    "printed life. Without the paper's κ(U), which of the two it used is not established.",
    established=False,
)
_ROUNDED = Reason("rounded", "Ours is just beyond the printed bound, and rounds to it.")


def rows() -> Iterator[Row]:
    """Return the results of sections 2 to 6."""
    state = _tower()
    wind = fatigue.Wind(9 * math.gamma(1 + 1 / 2.3), "lognormal", shape=2.3, mean_offset=3.3)
    cycles = fatigue.Surrogate(wind)
    weld = fatigue.Weld(fixed_knee=True, normal_miner=True, load_cov=0.2).sized_to_index(cycles, _index(5e-4), 20)
    yield from _renewal()
    yield from _lives(state, weld, cycles)
    yield from _losses(state, weld.chances(cycles, 20, 20))
    yield from _bounds(state, weld, cycles)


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

    for (safety, (cheap, dear)), indices in zip(_SAFETY_COSTS.items(), _TABLE_1, strict=True):
        for (failure, (mild, grave)), printed in zip(_FAILURE_COSTS.items(), indices, strict=True):
            inside = money.renewal_index(dear, mild) <= printed <= money.renewal_index(cheap, grave)
            centre = math.sqrt(cheap * dear), (mild + grave) / 2
            reason, second = _CLASS if inside else None, money.renewal_index(*centre)
            yield Row("Table 1", f"β: {safety}, {failure}", str(printed), optimum(*centre), reason, second=second)
    for beta, probability in _PROBABILITIES.items():
        yield Row("Table 1", f"Pf at β = {beta}", probability, otw.correlated_bernoulli(beta, 0, 1).failure.item(1))


def _lives(state: otw.FatigueLimitState, weld: fatigue.Weld, cycles: fatigue.Cycles) -> Iterator[Row]:
    life = otw.lifetime(state, 60)
    years = life.probabilistic_life(_index(1e-3)) or math.nan
    as_worded = otw.lifetime(_tower(log_k={"mean": 0.0}), 60).probabilistic_life(_index(1e-3)) or math.nan
    mean_weld = replace(weld, log_k_margin=0.0).sized_to_index(cycles, _index(5e-4), 20)
    second, second_worded = (fatigue.crossing(one.betas(cycles, 60), _index(1e-3)) for one in (weld, mean_weld))
    size = (Check.relative("The tower's size", state.z, weld.z),)
    yield Row("3.1", "Years until Pf doubles", "35", years, second=second, tolerance=YEARS, behind=size)
    yield Row("3.1", "The same, 71 MPa as the mean", "35", as_worded, _MEAN, second=second_worded, tolerance=YEARS)
    yield Row("3.1", "Years gained", "15", years - 20)
    yield Row("6", "Life gained, %", "75", 100 * (years / 20 - 1))
    yield Row("6", "Factor on collapses per year", "2", float(life.failure[35] / 35 / (life.failure[20] / 20)))


def _losses(state: otw.FatigueLimitState, chances: np.ndarray) -> Iterator[Row]:
    scenarios: list[dict[str, float]] = [{}, {"irr": 0.0}, {"irr": 0.1}, {"failure_cost": 20}, {"fixed_om": 10}]
    base, poor, rich, costly, fixed = otw.extension_target(state, scenarios, age=20).scenarios
    losses = np.array([found.irr_reduction for found in (base, poor, rich, costly, fixed)], dtype=float)
    yield Row("4.1", "Cost per year at an IRR of 0", "1", poor.scenario.cost(20) / 20)
    loss = money.expected_loss(chances, rate=0.05, failure_cost=10, income=2)
    irr = brentq(lambda rate: _profit(chances, rate=rate), 0.01, 0.1)
    values = (
        Check.relative("The utility of 20 years", base.utility[-1], -loss),
        Check.relative("The loss of IRR in 20 years", losses[0, -1], 0.05 - irr),
    )
    falls = bool(np.all(np.diff([0, *base.utility]) < 0))
    yield Row("4.2", "Longer periods lose more utility", "yes", falls, behind=values)
    statements = {
        "A lower IRR loses more utility": np.all(np.diff([poor.utility, base.utility, rich.utility], axis=0) > 0),
        "A higher IRR loses more IRR": np.all(losses[2] > losses[1]),
        "Shorter periods lose more IRR": np.all(np.diff(losses[0]) < 0),
        "Higher costs lose more IRR": np.all(losses[3:] > losses[0]),
        "High fixed O&M: 20 years is worst": losses[4].argmax() == 3,
    }
    yield from (Row("4.2", statement, "yes", bool(holds)) for statement, holds in statements.items())
    yield Row("5.1", "No target if Δγ is negative", "yes", poor.beta == [None] * 4)


def _profit(
    chances: np.ndarray, rate: float = 0.03, irr: float = 0.05, fixed_om: float = 1, failure_cost: float = 10
) -> float:
    """Return an extension's expected profit by the second calculation."""
    margin = money.annuity(rate, chances.size) - money.annuity(irr, chances.size)
    return float(margin - money.expected_loss(chances, rate, failure_cost, income=1 + fixed_om))


def _bounds(state: otw.FatigueLimitState, weld: fatigue.Weld, cycles: fatigue.Cycles) -> Iterator[Row]:
    def target(**scenario: float) -> float:
        return otw.extension_target(state, [scenario], age=20, periods=[5]).scenarios[0].beta[0] or math.nan

    def crossing(index: Callable[[float], float], beta: float, low: float, high: float) -> float:
        return math.exp(brentq(lambda x: index(math.exp(x)) - beta, math.log(low), math.log(high), xtol=1e-5))

    def margin(times: float, beta: float) -> tuple[float, float]:
        """Return the Δγ in per cent at which `beta` is the target: ours, and by the second calculation."""
        costs = {"fixed_om": times, "failure_cost": 10 * times}
        ours = crossing(lambda x: target(irr=0.03 + x / 100, **costs), beta, 0.1, 10)
        return ours, brentq(lambda x: _profit(chances[beta], irr=0.03 + x / 100, **costs), 0.1, 10)

    def compared(quantity: str, printed: str, ours: float, second: float, digits: int) -> Row:
        reason = _ROUNDED.shown_by(printed, round(second, digits))
        return Row("5.1", quantity, printed, ours, reason, second=second, tolerance=SHARE * second)

    chances = {beta: weld.sized_to_index(cycles, beta, 25).chances(cycles, 20, 5) for beta in (3.1, 3.3)}
    for beta, printed in ((3.3, "≥ 100"), (3.1, "≥ 50")):
        cost = crossing(lambda x: target(failure_cost=x), beta, 10, 1000)
        second = brentq(lambda x, beta=beta: _profit(chances[beta], failure_cost=x), 10, 1000)
        yield compared(f"{beta} suffices up to H", printed, cost, second, digits=0)
    z = brentq(lambda z: _profit(replace(weld, z=z).chances(cycles, 20, 5), fixed_om=10), weld.z / 2, weld.z * 2)
    second = replace(weld, z=z).beta(cycles, 25)
    yield Row("5.1", "Target β at a fixed O&M of 10", "≤ 3.1", target(fixed_om=10), second=second)
    for times, beta, printed in (
        (1, 3.1, "≤ 0.5"),
        (2, 3.1, "≤ 1"),
        (2, 3.3, "≤ 0.5"),
        (5, 3.1, "≤ 2.5"),
        (5, 3.3, "≤ 1.2"),
    ):
        yield compared(f"Costs ×{times}: {beta} suffices from Δγ, %", printed, *margin(times, beta), digits=1)
    yield compared("Costs ×5: 3.3 needed up to Δγ, %", "2.4", *margin(5, 3.1), digits=1)
