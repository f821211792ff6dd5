import numpy as np
import openturns as ot
import pytest

import otwindlife as otw

VARIABLES = {
    "initial_depth": ot.Exponential(),
    "critical_depth": 20,
    "ln_c": ot.Normal(-35.2, 0.5),
    "stress_range": ot.Normal(70, 10),
}
WELD = otw.CrackLimitState(VARIABLES, slope=3.5, cycles_per_year=1e6)
POD = otw.Detection.exponential(8)
QUICK = {"years": 30, "samples": 2**16, "seed": 1}


@pytest.fixture(scope="module")
def depths():
    """The depths of a million cracks by year, from the textbook recursion."""
    rng = np.random.default_rng(1)
    initial, ln_c, stress = rng.exponential(1, 10**6), rng.normal(-35.2, 0.5, 10**6), rng.normal(70, 10, 10**6)
    rate = 0.75 * np.exp(ln_c) * stress**3.5 * np.pi**1.75 * 1e6
    return lambda year: np.maximum(initial**-0.75 - rate * year, 1e-9) ** (-1 / 0.75)


@pytest.fixture(scope="module")
def fit(tower):
    return otw.calibrate_crack(tower, 50)


@pytest.mark.parametrize(
    ("inspection", "likelihood"),
    [
        (otw.Inspection(10, POD), lambda a: np.exp(-a / 8)),
        (otw.Inspection(10, ot.Exponential(1 / 8), detected=True), lambda a: 1 - np.exp(-a / 8)),
        (otw.Inspection(10, depth=4, depth_std=0.5), lambda a: np.exp(-2 * (a - 4) ** 2)),
    ],
)
def test_each_outcome_equals_weighted_monte_carlo(inspection, likelihood, depths):
    weights = likelihood(depths(10)) * (depths(10) < 20)
    life = otw.update(WELD, [inspection], **QUICK)
    assert life.failure[[20, 30]] == pytest.approx(
        [np.average(depths(t) >= 20, weights=weights) for t in (20, 30)], rel=0.04
    )
    assert np.isnan(life.annual_beta[:10]).all()
    assert np.isfinite(life.annual_beta[10:]).all()


def test_a_useless_inspection_changes_nothing_beyond_survival(fit):
    for model, prior in ((WELD, otw.lifetime(WELD, 30)), (fit, fit.fatigue.until(30))):
        life = otw.update(model, [otw.Inspection(12, lambda depth: 0.3)], **QUICK)
        assert life.failure[12:] == pytest.approx(prior.given_survival(12).failure, rel=1e-9)
        assert otw.update(model, [], survived=12, **QUICK).failure == pytest.approx(life.failure)


def test_the_outcomes_average_back_to_survival_alone():
    found, missed = (otw.update(WELD, [otw.Inspection(15, POD, detected)], **QUICK) for detected in (True, False))
    assert found.evidence + missed.evidence == pytest.approx(1)
    average = found.evidence * found.failure + missed.evidence * missed.failure
    assert average[15:] == pytest.approx(otw.lifetime(WELD, 30).given_survival(15).failure, rel=1e-9)


def test_the_reported_error_is_the_scatter_between_seeds():
    lives = [otw.update(WELD, [otw.Inspection(10, POD)], years=20, samples=2**13, seed=seed) for seed in range(30)]
    ratio = np.mean([life.standard_error[-1] for life in lives]) / np.std([life.failure[-1] for life in lives], ddof=1)
    assert 0.6 < ratio < 1.7


def test_evidence_that_leaves_too_few_samples_is_refused():
    with pytest.raises(otw.AnalysisError, match="effective samples"):
        otw.update(WELD, [otw.Inspection(5, depth=15, depth_std=0.001)], **QUICK)


def test_a_random_critical_depth_is_sampled_throughout():
    almost = WELD.with_variables(critical_depth=ot.Normal(20, 0.01))
    assert otw.update(almost, [otw.Inspection(10, POD)], **QUICK).failure[-1] == pytest.approx(
        otw.update(WELD, [otw.Inspection(10, POD)], **QUICK).failure[-1], rel=0.03
    )


def test_a_calibrated_crack_follows_the_fatigue_curve_and_reports_its_misfit(fit, design, site):
    gap = np.abs(otw.lifetime(fit.state, 50).annual_beta - fit.fatigue.annual_beta)[fit.first_year - 1 :].max()
    assert fit.misfit == pytest.approx(gap, abs=1e-6)
    assert fit.misfit < 0.05
    assert otw.calibrate_crack(design.limit_state(site, site.scaled(turbulence=1.2), 20), 50).misfit < 0.1
    assert "differs from" in otw.calibrate_crack(design.limit_state(site), 50, slope=8).warnings[0]


def test_a_plan_holds_the_target_and_inspects_no_earlier_than_needed(fit):
    pod, options = otw.Detection.eddy_current("bad"), {"samples": 2**16, "seed": 1}
    costs = {"inspection_cost": 10, "repair_cost": 100, "discount_rate": 0.05}
    plan = otw.plan_inspections(fit, pod, 3.7, age=10, **costs, **options)
    assert plan.feasible
    assert len(plan.years) >= 2
    assert np.nanmin(plan.lifetime.annual_beta) >= 3.7
    expected = 0
    for count, year in enumerate(plan.years):
        done = [otw.Inspection(earlier, pod) for earlier in plan.years[:count]]
        before = otw.update(fit, done, survived=year, **options)
        assert before.annual_beta[year] < 3.7
        found = otw.update(fit, [*done, otw.Inspection(year, pod, detected=True)], **options).evidence / before.evidence
        expected += plan.lifetime.survival[year] * (10 + 100 * found) * np.exp(-0.05 * (year - 10))
    assert plan.expected_cost == pytest.approx(expected, rel=1e-6)


def test_a_plan_that_cannot_hold_the_target_has_no_cost(fit):
    plan = otw.plan_inspections(fit, lambda depth: 0.1, 3.3, age=25, samples=2**14, seed=1)
    assert (plan.feasible, plan.holds_until, plan.expected_cost) == (False, 33, None)
