import math

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import otwindlife as otw

FAILURE = np.array([0.001, 0.002, 0.004, 0.01, 0.03])


def test_the_three_indices_follow_their_definitions():
    life = otw.Lifetime.from_probabilities(FAILURE)
    assert life.annual_beta == pytest.approx(-ndtri(np.diff(FAILURE) / (1 - FAILURE[:-1])))
    assert life.cumulative_beta == pytest.approx(-ndtri(FAILURE[1:]))
    assert life.average_beta == pytest.approx(-ndtri(FAILURE[1:] / [1, 2, 3, 4]))


def test_probabilistic_life_is_zero_interpolated_or_none():
    life = otw.Lifetime.from_probabilities(FAILURE)
    assert life.probabilistic_life(3.3) == 0
    assert life.probabilistic_life(life.annual_beta[1:3].mean()) == pytest.approx(2.5)
    assert life.probabilistic_life(1.0) is None


def test_conditioning_restarts_the_clock_and_keeps_the_annual_index():
    life = otw.Lifetime.from_probabilities(FAILURE)
    assert life.given_survival(2).failure == pytest.approx([0, 0.006 / 0.996, 0.026 / 0.996])
    assert life.given_survival(2).annual_beta == pytest.approx(life.annual_beta[2:])
    assert life.given_survival(1.5).failure[1] == pytest.approx(0.004 / 0.997)
    with pytest.raises(otw.InputError, match="compute more years"):
        life.failure_after(2, [3])


def test_the_annual_index_keeps_its_digits_when_few_survive():
    life = otw.correlated_bernoulli(-1.0, 0.0, 30)
    assert life.survival[-1] == pytest.approx(ndtr(-1) ** 30)
    assert life.annual_beta == pytest.approx(-1)


def test_time_to_failure_is_an_openturns_distribution():
    distribution = otw.Lifetime.from_probabilities(FAILURE).time_to_failure()
    assert [distribution.computeCDF(float(t)) for t in range(5)] == pytest.approx(FAILURE)
    assert distribution.computeQuantile(0.02)[0] == pytest.approx(3.5)


def test_bernoulli_model_equals_the_multivariate_normal():
    both = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]]).cdf([-2, -2])
    assert otw.correlated_bernoulli(2, 0.8, 2).failure[2] == pytest.approx(2 * ndtr(-2) - both, rel=1e-4)
    assert otw.correlated_bernoulli(2, 1.0, 5).failure[1:] == pytest.approx(ndtr(-2), rel=1e-6)


def test_alpha_of_a_linear_problem_by_every_method():
    state = otw.ExtremeLimitState.central(ot.LogNormal(0.0, 0.3), ot.LogNormal(0.0, 0.4)).with_z(2.5)
    for method, tolerance in (("quadrature", 1e-4), ("form", 1e-4), ("monte-carlo", 0.03), ("importance", 0.03)):
        vector = otw.alpha_vector(state, method=method, seed=1)
        assert (vector.alpha["R"], vector.alpha["F"], vector.alpha["delta"]) == pytest.approx(
            (-0.6, 0.8, 0), abs=tolerance
        )
        assert vector.rho == pytest.approx(0.36, abs=tolerance)


def test_alpha_is_the_mean_of_the_failed_samples(generic_tower):
    state = otw.ExtremeLimitState.iec(
        "DLC6.1", gamma_f=0.9, variables={"R": {"distribution": "WeibullMin", "cov": 0.15}}
    )
    for subject, years in ((state, 1), (state, 5), (generic_tower.with_z(0.7 * generic_tower.z), 10)):
        u = np.random.default_rng(1).standard_normal((150_000, len(subject.variables)))
        x = subject.distribution(years).getInverseIsoProbabilisticTransformation()(u)
        mean = u[subject.kernel(years).values(np.array(x)) <= 0].mean(axis=0)
        assert list(otw.alpha_vector(subject, years).alpha.values()) == pytest.approx(
            mean / np.linalg.norm(mean), abs=0.035
        )


def test_sensitivities_of_a_normal_margin():
    state = otw.ExtremeLimitState.central(ot.Normal(10.0, 0.6), ot.Normal(5.0, 0.8)).with_z(2)  # g is (R - F) / 5
    found = otw.beta_sensitivity(state)
    assert found.beta == pytest.approx(5, abs=1e-3)
    assert list(found.effects) == ["F", "R"]
    load = found.effects["F"]
    assert (load.per_mean, load.per_std, load.per_cov) == pytest.approx((-1, -4, -20), rel=2e-3)
    assert load.gain_if_halved == pytest.approx(5 / math.hypot(0.6, 0.4) - 5, abs=2e-3)


def test_sizing_by_reliability_meets_its_index(design, site):
    sized = otw.size_by_reliability(design, 3.7, site)
    assert otw.lifetime(sized.limit_state(site), 25).annual_beta[-1] == pytest.approx(3.7, abs=1e-6)
    assert design.z_for(sized.implied_safety_factor) == pytest.approx(sized.z)


def test_simulated_lives_repeat_with_their_seed_and_their_bands_cover():
    state = otw.ExtremeLimitState.iec("DLC6.1", gamma_f=1.0)
    exact = otw.lifetime(state, 5)
    lives = [otw.lifetime(state, 5, "monte-carlo", samples=40_000, seed=seed) for seed in range(40)]
    assert otw.lifetime(state, 5, "monte-carlo", samples=40_000, seed=3).failure.tolist() == lives[3].failure.tolist()
    for measure in ("annual", "cumulative"):
        truth = getattr(exact, f"{measure}_beta")
        assert np.mean([(life.bands[measure][0] <= truth) & (truth <= life.bands[measure][1]) for life in lives]) >= 0.9


def test_a_year_without_a_simulated_failure_has_only_a_bound(tower):
    life = otw.lifetime(tower, 3, "monte-carlo", samples=1000, seed=1)
    assert np.isinf(life.annual_beta).all()
    assert life.bands["annual"][0] == pytest.approx(-ndtri(1 - 0.025**0.001))
    assert "lower bound" in life.warnings[0]


@pytest.mark.parametrize("method", ["form", "sorm", "importance", "subset", "directional"])
def test_every_method_gives_annual_indices(method, tower):
    for state in (
        otw.ExtremeLimitState.central(ot.LogNormal(0, 0.1), ot.Gumbel(0.1, 1)).with_z(1.6),
        tower.with_z(0.4 * tower.z),
    ):
        before = ot.RandomGenerator.GetState()
        life, exact = otw.lifetime(state, 2, method, seed=1), otw.lifetime(state, 2)
        assert life.annual_beta == pytest.approx(exact.annual_beta, abs=0.08)
        assert str(ot.RandomGenerator.GetState()) == str(before)


def test_form_is_unsafe_on_the_generic_tower_and_says_so(generic_tower):
    life = otw.lifetime(generic_tower, 10, "form")
    assert (life.annual_beta[9], otw.lifetime(generic_tower, 10).annual_beta[9]) == pytest.approx(
        (4.01, 3.58), abs=0.01
    )
    assert any("quadrature" in warning for warning in life.warnings)
    check = otw.crosscheck(generic_tower, years=10, methods=["form", "importance"], seed=1)
    assert check.source == "quadrature"
    assert check.methods["importance"].beta == pytest.approx(check.beta, abs=0.03)
    assert "several design points" in check.warnings[0]
    plain = otw.crosscheck(generic_tower.event(10), methods=["form", "subset", "importance"], seed=1)
    assert plain.beta == pytest.approx(check.beta, abs=0.03)
    assert any("form" in warning.lower() for warning in plain.warnings)


def test_a_series_system_equals_a_direct_simulation(tower):
    parts = [
        tower.with_z(0.8 * tower.z),
        tower.with_z(0.85 * tower.z).with_variables(load={"cov": 0.25}, miner=ot.Normal(1, 0.4)),
    ]
    rng = np.random.default_rng(1)
    u, failed = rng.standard_normal(500_000), False
    for part, miner in zip(
        parts,
        (rng.lognormal(-0.5 * math.log(1.09), math.log(1.09) ** 0.5, u.size), rng.normal(1, 0.4, u.size)),
        strict=True,
    ):
        mean, std, _ = part.variables["load"].getParameter()
        failed = failed | (miner <= part.damage(30, np.exp(mean + std * u)) * 10 ** -rng.normal(0.4, 0.2, u.size))
    assert otw.series_lifetime(parts, 30).failure[-1] == pytest.approx(failed.mean(), rel=0.025)
    assert otw.series_lifetime(parts[1:], 30).failure == pytest.approx(otw.lifetime(parts[1], 30).failure, rel=1e-5)


def test_sampling_tells_year_one_from_the_failures_at_time_zero(generic_tower):
    life = otw.lifetime(generic_tower, 1, "importance", seed=1)
    assert life.failure[0] == pytest.approx(ndtr(-1 / 0.3))
    assert life.annual_beta == pytest.approx(otw.lifetime(generic_tower, 1).annual_beta, abs=0.1)
