import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import otwindlife as otw


def by_enumeration(economics, period, failure):
    """Add up each year of failure's own cash flow, integrated numerically."""

    def value(name, t):
        entry = getattr(economics, name)
        return entry[int(t)] if isinstance(entry, tuple) else entry

    def discounted(rate_of_money, end):
        edges = [*range(math.ceil(end)), end]
        return sum(
            quad(lambda t: rate_of_money(t) * math.exp(-economics.discount_rate * t), *edges[i : i + 2])[0]
            for i in range(len(edges) - 1)
        )

    def running(t):
        return value("annual_energy", t) * (value("power_price", t) - economics.om_variable_share * value("om_cost", t))

    total = (1 - failure(period)) * discounted(running, period) - economics.assessment_cost
    total -= discounted(
        lambda t: value("annual_energy", t) * value("om_cost", t) * (1 - economics.om_variable_share), period
    )
    for year in range(math.ceil(period)):
        end = min(year + 1, period)
        middle = (year + end) / 2
        loss = value("failure_cost", middle) * math.exp(-economics.discount_rate * middle)
        total += (failure(end) - failure(year)) * (discounted(running, middle) - loss)
        total -= value("extension_cost_per_year", middle) * (end - year)
    return total


@pytest.mark.parametrize("seed", range(12))
def test_profit_equals_enumeration_of_the_year_of_failure(seed):
    rng = np.random.default_rng(seed)
    energy, price, om, loss, growth = (
        rng.uniform(0, top, 8).tolist() if rng.random() < 0.6 else top for top in (9, 60, 30, 2000, 40)
    )
    economics = otw.Economics([0, 0.04, -0.02][seed % 3], energy, price, om, rng.random(), loss, 15, growth)
    failure, period, age = np.cumsum(rng.uniform(0, 0.04, 15)), [5, 3.3, 0.4, 8][seed % 4], [4, 2.5][seed % 2]
    life = otw.Lifetime.from_probabilities(failure)

    def conditional(t):
        before, after = np.interp([age, age + t], range(15), failure)
        return (after - before) / (1 - before)

    flow = otw.cash_flow(economics, period, life, age=age)
    assert flow.profit == pytest.approx(by_enumeration(economics, period, conditional), rel=1e-9)
    assert otw.cash_flow(economics, period).profit == pytest.approx(
        by_enumeration(economics, period, lambda t: 0), rel=1e-9
    )
    edges, profit, losses = economics.line(period)
    assert profit - losses @ [conditional(t) for t in edges] == pytest.approx(flow.profit, rel=1e-9)


@pytest.mark.parametrize("irr", [-0.1, 0.0, 0.05, 3.0])
def test_irr_is_the_rate_that_the_cost_came_from(irr):
    cost = (1 - math.exp(-irr * 10)) / irr if irr else 10
    assert otw.cash_flow(otw.Economics(0.03, 1, 1, assessment_cost=cost), 10).irr == pytest.approx(irr, abs=1e-10)


def test_no_investment_or_no_income_has_no_irr():
    assert otw.cash_flow(otw.Economics(0.03, 1, 1), 10).irr is None
    assert otw.cash_flow(otw.Economics(0.03, 1, 1, 2, assessment_cost=1), 10).irr is None


def test_the_best_period_ends_when_the_price_falls_and_a_loss_is_to_retire(design, site, economics):
    falling = replace(economics, power_price=[50] * 5 + [20] * 15, refurbishment={"none": 0, "ruinous": 1e7})
    appraisal = otw.assess(design, site, falling).appraisal
    assert (appraisal.best("none").period, appraisal.best("ruinous").period) == (5, 0)


def test_each_assessment_runs_as_long_as_it_allows(design, site, economics):
    result = otw.assess(design, site.scaled(turbulence=0.97), economics)
    rows = result.as_dict()["comparison"]
    lives = [result.deterministic_life, *result.probabilistic_life]
    assert [row["profit"]["none"].period for row in rows] == pytest.approx([lives[0] - 25, lives[1] - 25, 20, 20])
    assert rows[0]["profit"]["high"].without_risk == pytest.approx(
        otw.cash_flow(economics, lives[0] - 25).profit - 568182
    )


def test_lists_and_horizons_that_are_too_short_are_refused(design, site, economics):
    with pytest.raises(otw.InputError, match="power_price lists 3 years"):
        otw.assess(design, site, replace(economics, power_price=[50, 40, 30]))
    with pytest.raises(otw.InputError, match="raise horizon to 45"):
        otw.assess(design, site, economics, horizon=40)


def test_sensitivities_equal_assessments_of_the_changed_input(design, site, economics):
    found = otw.sensitivities(otw.assess(design, site, economics))
    for name, changed in (
        ("v_avg", otw.Climate.weibull(8.5 * 1.2, 0.14)),
        ("i_ref", otw.Climate.weibull(8.5, 0.14 * 1.15)),
    ):
        point, expected = found.structural[name][-1], otw.assess(design, changed, economics)
        assert [point.deterministic_life, *point.probabilistic_life] == pytest.approx(
            [expected.deterministic_life, *expected.probabilistic_life]
        )
        assert point.profit[-1] == pytest.approx(expected.appraisal.option(20, "none").with_risk)
    assert found.structural["cycles"][0].deterministic_life == pytest.approx(50)
    cheap = otw.assess(design, site, replace(economics, power_price=25)).appraisal
    assert found.economic["power_price"][0].with_risk == pytest.approx(
        [option.with_risk for option in cheap.options("none")]
    )


def test_the_best_period_may_lie_between_the_listed_ones(design, site, economics):
    falling = replace(economics, power_price=[50] * 8 + [10] * 12)
    assert otw.assess(design, site, falling).appraisal.best("none").period == 8


@pytest.mark.parametrize("age", [20, 19.9])
def test_a_future_below_the_target_leaves_no_time(design, site, age):
    calm = site.scaled(turbulence=0.85)
    assert otw.assess(design, calm, age=age, future=site.scaled(turbulence=2)).probabilistic_life[0] == age


def test_a_milder_future_can_verify_an_extension_after_a_dip(design, site):
    rough = site.scaled(turbulence=1.15)
    result = otw.assess(design, rough, future=rough.scaled(turbulence=0.6))
    assert result.lifetime.annual_beta[24] < 3.3 < result.lifetime.annual_beta[25:].min()
    assert result.probabilistic_life[0] is None
    assert any("in past years" in warning for warning in result.warnings)
    assert otw.assess(design, site, future=site).probabilistic_life == pytest.approx(
        otw.assess(design, site).probabilistic_life
    )


def test_a_change_within_a_year_keeps_its_kink(design, site):
    state = design.limit_state(site, site.scaled(turbulence=1.4), age=25.5)
    before, after = (otw.crosscheck(state, years=time, methods=["form"]).probability for time in (25.5, 26))
    for life in (otw.lifetime(state, 30), otw.series_lifetime([state], 30)):
        assert life.failure_after(25.5, [0.5]) == pytest.approx((after - before) / (1 - before), rel=1e-4)


def test_a_best_period_below_every_target_and_swapped_units_are_warnings(design, site, economics):
    assert (
        "goes below an annual index of 3.1" in otw.assess(design, site.scaled(turbulence=1.2), economics).warnings[-1]
    )
    assert "per MWh" in otw.assess(design, site, replace(economics, power_price=0.05)).warnings[-1]


@pytest.mark.parametrize(
    "call",
    [
        lambda design, site: otw.FatigueDesign("IIB"),
        lambda design, site: otw.FatigueDesign(site, otw.nrel5mw),
        lambda design, site: otw.assess(site, design),
        lambda design, site: otw.assess(design, site, 25),
        lambda design, site: otw.assess(design, site, targets=3.3),
        lambda design, site: otw.assess(design, site, targets=[5e-4]),
        lambda design, site: otw.calibrate(design.limit_state(site)),
        lambda design, site: otw.alpha_vector(design.limit_state(site).event()),
        lambda design, site: otw.renewal_target((1.0, 1.0), safety_cost=0.01, failure_cost=1),
    ],
)
def test_ordinary_slips_are_input_errors(call, design, site):
    with pytest.raises(otw.InputError):
        call(design, site)
