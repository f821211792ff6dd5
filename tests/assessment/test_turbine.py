"""Components, evidence, replacements and extreme cases in one assessment, against simulation and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import otwindlife as otw
from otwindlife._support.history import History

WIND, ROUGH = otw.Climate.iec("IIB"), otw.Climate.weibull(8.5, 0.17)
STRAIGHT = otw.FatigueDesign(WIND, curve=otw.SNCurve.detail(shape="linear", slope=4))
LOAD = math.log1p(0.175**2) ** 0.5
CAPACITY_MEAN = -math.log(1.09) / 2 + 0.4 * math.log(10)
CAPACITY = math.hypot(math.log(1.09) ** 0.5, 0.2 * math.log(10))


def rate(design=STRAIGHT, site=ROUGH):
    return float(design.limit_state(site).damage(1))


def failure(years, mean=-(LOAD**2) / 2, std=LOAD):
    """With a straight curve and lognormal variables, the time to failure is lognormal."""
    return stats.norm.cdf((np.log(years * rate()) + 4 * mean - CAPACITY_MEAN) / math.hypot(CAPACITY, 4 * std))


def test_a_history_adds_up_its_periods_and_goes_on_with_the_last():
    history = History([(2, 1.0), (3, 0.0), (0.5, 4.0)], 2.0)
    assert history.total([1, 4, 5.25, 7]).tolist() == [1, 2, 3, 7]
    assert [history.time_of(amount) for amount in (1, 3, 7)] == [1, 5.25, 7]
    assert history.change == 5.5


def test_past_periods_equal_the_same_damage_spread_evenly():
    calm, rough = ROUGH.scaled(turbulence=0.5**0.25), ROUGH.scaled(turbulence=1.5**0.25)
    uneven = otw.assess(STRAIGHT, ROUGH, age=10, past=[(5, calm), (5, rough)])
    even = otw.assess(STRAIGHT, ROUGH, age=10)
    assert uneven.lifetime.failure[10:] == pytest.approx(even.lifetime.failure[10:], rel=1e-4)
    assert uneven.lifetime.failure[4] == pytest.approx(even.lifetime.failure[2], rel=1e-4)
    assert uneven.deterministic_life == pytest.approx(even.deterministic_life, rel=1e-4)


def test_targets_hold_per_component_and_the_money_takes_the_series(design, site, economics):
    parts = {"base": design, "top": replace(design, safety_factor=1.22)}
    whole = otw.assess(parts, site, economics)
    alone = otw.assess(parts["top"], site, economics)
    assert (whole.governing, whole.probabilistic_life) == ("top", alone.probabilistic_life)
    series = otw.series_lifetime([one.limit_state(site) for one in parts.values()], 60)
    assert whole.appraisal.flow(10).profit == pytest.approx(otw.cash_flow(economics, 10, series, age=25).profit)
    assert whole.appraisal.allowed(3.3) == pytest.approx(alone.probabilistic_life[0] - 25)
    turbine = otw.assess_farm(parts, [otw.Turbine("T", 0, 0)], site, economics, rotor_diameter=100).turbines[0]
    assert (turbine.governing, turbine.probabilistic_life) == ("top", whole.probabilistic_life)
    assert turbine.appraisal.flow(10).profit == whole.appraisal.flow(10).profit


def test_evidence_on_one_component_in_series_equals_a_direct_simulation():
    state, years = STRAIGHT.limit_state(ROUGH), 40
    likelihood = np.where(np.arange(years + 2) > 20, 1 - np.exp(-(np.arange(years + 2.0) - 20) / 15), 0)
    life = otw.series_lifetime([state, state], years, likelihoods=[likelihood, None])
    rng = np.random.default_rng(1)
    load = 4 * rng.normal(-(LOAD**2) / 2, LOAD, 10**6)
    failing = np.ceil(np.exp(rng.normal(CAPACITY_MEAN, CAPACITY, (2, load.size)) - load) / rate()).clip(max=years + 1)
    weights, first = likelihood[failing[0].astype(int)] * (failing[1] > 20), failing.min(axis=0)
    assert life.start == 20
    assert life.failure[[25, 40]] == pytest.approx(
        [np.average(first <= year, weights=weights) for year in (25, 40)], rel=0.02
    )


def test_inspections_work_per_component_and_in_a_farm(design, economics):
    parts, options = {"base": design, "top": design}, {"age": 20, "horizon": 45}
    clean = otw.Inspection(20, otw.Detection.eddy_current(), component="Top")
    before, after = (otw.assess(parts, ROUGH, inspections=found, **options) for found in ([], [clean]))
    assert after.components["base"].probabilistic_life == before.probabilistic_life
    assert after.components["top"].probabilistic_life[0] > 21
    blind = otw.assess(parts, ROUGH, inspections=[replace(clean, pod=lambda depth: 0 * depth)], **options)
    assert blind.lifetime.failure_after(20, [10]) == pytest.approx(before.lifetime.failure_after(20, [10]), rel=1e-3)
    row = [otw.Turbine("A", 0, 0), otw.Turbine("B", 9000, 0)]
    farm = otw.assess_farm(parts, row, ROUGH, rotor_diameter=100, inspections=[replace(clean, turbine="B")], **options)
    assert farm.turbines[0].lifetime.failure == pytest.approx(before.lifetime.failure)
    assert farm.turbines[1].lifetime.failure == pytest.approx(after.lifetime.failure)
    assert farm.risk.integration_error < 0.01
    with pytest.raises(otw.InputError, match="which component"):
        otw.assess(parts, ROUGH, inspections=[replace(clean, component=None)], **options)


def test_a_crack_follows_its_own_slope_under_changed_loads(design, site):
    """All ranges times 0.7 slow a crack of slope 3 by 0.343, which stretches its remaining time."""
    found = [otw.Inspection(25, depth=2, depth_std=0.3)]
    same, milder = (
        otw.assess(design, site, inspections=found, future=f, horizon=70) for f in (None, site.scaled(turbulence=0.7))
    )
    assert milder.lifetime.failure[60] == pytest.approx(same.lifetime.failure[37], rel=0.03)
    assert any("deterministic life" in text and "does not hold" in text for text in same.warnings)


def test_a_replaced_component_starts_from_new_and_pays_only_if_it_governs(economics):
    parts = {
        "weak": otw.Component(STRAIGHT, replacement_cost=3e5),
        "strong": otw.Component(replace(STRAIGHT, safety_factor=1.9), replacement_cost=1e5),
    }
    result = otw.assess(parts, ROUGH, economics, age=20)
    nothing, best, *others = otw.replacements(result)
    new = result.components["weak"].renewed()
    assert new.lifetime.failure[[20, 30]] == pytest.approx([0, failure(10)], rel=1e-4, abs=1e-30)
    assert (nothing.profit, best.parts, best.pays) == (0, ("weak",), True)
    assert best.life == pytest.approx(20 + result.probabilistic_life[0])
    series = otw.series_lifetime([new.state, result.components["strong"].state], 60)
    assert best.profit == pytest.approx(otw.cash_flow(economics, best.period, series, age=20).profit - 3e5)
    assert [(one.parts, one.pays) for one in others] == [(("weak", "strong"), True), (("strong",), False)]


def test_a_measurement_gives_the_conjugate_posterior_and_leaves_the_deterministic_life():
    error = math.log1p(0.08**2)
    variance = 1 / (1 / LOAD**2 + 2 / error)
    mean = variance * (-0.5 + (math.log(1.1) + math.log(1.2)) / error)
    result = otw.assess(STRAIGHT, ROUGH, measurements=[otw.Measurement(1.1, 0.08), otw.Measurement(1.2, 0.08)])
    assert result.lifetime.failure[30] == pytest.approx(failure(30, mean, variance**0.5), rel=1e-4)
    assert result.deterministic_life == STRAIGHT.deterministic_life(ROUGH)
    split = replace(
        STRAIGHT, variables={"X_wind": {"cov": 0.1}, "X_scf": {"cov": math.sqrt((1 + 0.175**2) / 1.01 - 1)}}
    )
    both = otw.assess(split, ROUGH, measurements=[otw.Measurement(1.1, 0.08), otw.Measurement(1.2, 0.08)])
    assert both.lifetime.failure == pytest.approx(result.lifetime.failure, rel=1e-6)
    assert "standard deviations" in " ".join(
        otw.assess(STRAIGHT, ROUGH, measurements=[otw.Measurement(2, 0.05)]).warnings
    )


def test_a_measurement_updates_any_other_distribution_too():
    prior = stats.gamma(25, scale=0.04)

    def weight(x):
        return prior.pdf(x) * stats.norm.pdf(math.log(1.3 / x), scale=math.log1p(0.01) ** 0.5)

    exact = (
        integrate.quad(lambda x: weight(x) * failure(20, math.log(x), 0), 0.3, 4)[0] / integrate.quad(weight, 0.3, 4)[0]
    )
    design = replace(STRAIGHT, variables={"load": {"distribution": "Gamma", "cov": 0.2}})
    assert otw.assess(design, ROUGH, measurements=[otw.Measurement(1.3, 0.1)]).lifetime.failure[20] == pytest.approx(
        exact, rel=2e-3
    )


def test_measurements_combine_with_inspections_and_hold_for_a_farm(design):
    measured, found = [otw.Measurement(0.9, 0.1)], [otw.Inspection(20, otw.Detection.eddy_current())]
    options = {"age": 20, "horizon": 40, "samples": 2**16}
    risks = [
        otw.assess(design, ROUGH, measurements=m, inspections=i, **options).lifetime.failure_after(20, [15])[0]
        for m, i in (((), ()), (measured, ()), (measured, found))
    ]
    assert risks[0] > risks[1] > risks[2] > 0
    farm = otw.assess_farm(design, [otw.Turbine("T", 0, 0)], ROUGH, rotor_diameter=90, measurements=measured, age=20)
    assert farm.turbines[0].lifetime.failure_after(20, [15])[0] == pytest.approx(risks[1])


@pytest.mark.parametrize("v_avg", [6, 14])
def test_the_ratio_of_measured_loads_does_not_depend_on_the_campaigns_wind(v_avg):
    runs = [otw.Run(u, s, 600, [100 * s], [600]) for u in range(4, 25, 2) for s in (0.5, 4)]
    design, rng = replace(STRAIGHT, loads=otw.CycleDatabase(runs, "kNm")), np.random.default_rng(1)
    speed = np.append(v_avg * rng.weibull(2, 3000), np.linspace(3, 25, 200))
    sigma = rng.uniform(0.5, 3, speed.size)
    load = 100 * sigma * np.where(speed < 15, 1.0, 1.3)
    found = otw.measure_loads(design, WIND, speed=speed, sigma=sigma, load=load, cov=0.05)
    damage = WIND.running_time(np.arange(3.0, 26, 2)) * (0.75 * np.arange(4, 25, 2) + 5.6) ** 4
    assert found.ratio == pytest.approx(
        np.average(np.where(np.arange(4, 25, 2) < 15, 1, 1.3**4), weights=damage) ** 0.25
    )
    assert found.cov == pytest.approx(0.05)


def test_a_campaigns_worth_equals_a_simulation_of_its_outcomes(economics):
    site, rng = otw.Climate.weibull(8.5, 0.15), np.random.default_rng(2)
    value = otw.campaign_value(otw.assess(STRAIGHT, site, economics), 0.08, cost=5e4)
    ratios = np.exp(stats.norm.ppf((np.arange(120) + rng.random(120)) / 120, -(LOAD**2) / 2, math.hypot(LOAD, 0.0799)))
    after = [otw.assess(STRAIGHT, site, economics, measurements=[otw.Measurement(ratio, 0.08)]) for ratio in ratios]
    alive = [one.lifetime.survival[25] for one in after]
    years = [max((one.probabilistic_life[0] or 60) - 25, 0) for one in after]
    profits = [one.appraisal.best("none", 3.3).with_risk for one in after]
    assert value.expected_years_left == pytest.approx(np.average(years, weights=alive), rel=0.01)
    assert value.expected_profit == pytest.approx(np.average(profits, weights=alive), rel=0.01)
    assert value.pays
    assert otw.campaign_value(otw.assess(STRAIGHT, site, economics), 1.0).gain_in_years < value.gain_in_years / 5


def test_extreme_cases_are_in_series_and_survived_years_are_proof(site, economics):
    storm = otw.ExtremeLimitState.iec("DLC1.1")
    own, fatigue = otw.lifetime(storm, 60), otw.lifetime(STRAIGHT.limit_state(site), 60)
    series = otw.series_lifetime([storm, STRAIGHT.limit_state(site)], 60)
    assert series.survival == pytest.approx(own.survival * fatigue.survival, rel=1e-6)
    result = otw.assess(STRAIGHT, site, economics, extremes={"storm": storm})
    assert result.lifetime.failure == pytest.approx(series.failure, rel=1e-4)
    assert own.annual_beta[0] < 3.3 < own.annual_beta[25]
    assert result.probabilistic_life[0] == fatigue.probabilistic_life(3.3)
    share = own.annual_probability / (own.annual_probability + fatigue.annual_probability)
    assert result.risk_share["storm"] == pytest.approx(share)
    young = otw.assess(STRAIGHT, site, extremes={"storm": storm}, age=1)
    assert (young.governing_mode, young.probabilistic_life[0]) == ("storm", 0)


def test_a_series_keeps_the_warnings_of_its_parts(design):
    assert "90 % quantile" in otw.series_lifetime([design.limit_state(WIND)], 25).warnings[0]
