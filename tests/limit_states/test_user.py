import pickle
from functools import partial

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import otwindlife as otw

G = ot.SymbolicFunction(["z", "R", "S"], ["z * R - S"])


def normal_pair(correlation=0.0, z=1.0):
    distribution = ot.Normal([10.0, 5.0], [1.5, 1.5], ot.CorrelationMatrix([[1, correlation], [correlation, 1]]))
    return otw.UserLimitState.of(G, distribution, design={"z": z}, renewed=["S"])


def exact(correlation, years):
    """Normal margins are the correlated Bernoulli model exactly."""
    variance = 2 * 1.5**2 * (1 - correlation)
    return otw.correlated_bernoulli(5 / variance**0.5, 1 - 1.5**2 * (1 - correlation**2) / variance, years)


@pytest.mark.parametrize("correlation", [0.0, -0.4])
def test_renewed_variables_are_drawn_given_the_lasting_ones(correlation):
    state, truth = pickle.loads(pickle.dumps(normal_pair(correlation))), exact(correlation, 4)
    assert otw.lifetime(state, 4).annual_beta == pytest.approx(truth.annual_beta, abs=0.002)
    life = otw.lifetime(state, 4, "monte-carlo", samples=200_000, seed=1)
    assert life.annual_beta == pytest.approx(truth.annual_beta, abs=0.04)
    ot.RandomGenerator.SetSeed(1)
    assert np.mean(pickle.loads(pickle.dumps(state.event(4))).getSample(40_000)) == pytest.approx(
        truth.failure[4], rel=0.08
    )
    assert np.mean(state.first_failure_event(2).getSample(40_000)) == pytest.approx(truth.first_failure[1], rel=0.15)
    assert otw.lifetime(state, 4, "form").annual_beta[0] == pytest.approx(truth.annual_beta[0], abs=1e-4)


def test_form_joins_the_years_with_the_right_correlation_under_a_copula():
    function = ot.SymbolicFunction(["S", "R"], ["R - S"])
    distribution = ot.Normal([5.0, 10.0], [1.5, 1.5], ot.CorrelationMatrix([[1, -0.4], [-0.4, 1]]))
    state = otw.UserLimitState.of(function, distribution, renewed=["S"])
    assert otw.lifetime(state, 10, "form").annual_beta == pytest.approx(exact(-0.4, 10).annual_beta, abs=1e-3)


def test_time_constants_and_matching_by_name():
    function = ot.SymbolicFunction(["t", "wear", "R", "S"], ["R - wear * t - S"])
    distribution = ot.JointDistribution([ot.Normal(5.0, 1.0), ot.Dirac(0.2), ot.Normal(10.0, 1.0)])
    distribution.setDescription(["S", "wear", "R"])
    state = otw.UserLimitState.of(function, distribution, time="t")
    betas = (5 - 0.2 * np.arange(1, 11)) / 2**0.5
    assert state.function(1)([5, 10])[0] == pytest.approx(4.8)
    assert otw.lifetime(state, 10, "form").cumulative_beta == pytest.approx(betas, abs=1e-4)
    assert otw.lifetime(state, 10, seed=1).cumulative_beta == pytest.approx(betas, abs=0.04)


def test_it_works_with_the_cash_flow_and_calibration(economics):
    state = normal_pair()
    life = otw.lifetime(state, 5, samples=300_000, seed=1)
    assert otw.cash_flow(economics, 5, life).profit == pytest.approx(
        otw.cash_flow(economics, 5, exact(0, 5)).profit, rel=0.01
    )
    for method, tolerance in (
        (partial(otw.lifetime, method="form"), 1e-4),
        (partial(otw.lifetime, method="monte-carlo", samples=200_000, seed=1), 0.05),
        (otw.lifetime, 0.002),
    ):
        z = otw.calibrate(otw.Situation(state, {"gamma": 1.0}, years=1), 2.8, method=method).factor
        assert (10 * z - 5) / (1.5 * np.hypot(z, 1)) == pytest.approx(2.8, abs=tolerance)


def test_nan_is_an_error():
    function = ot.PythonFunction(1, 1, func_sample=lambda x: np.where(np.array(x) < -3, np.nan, 1.0))
    with pytest.raises(otw.AnalysisError, match="NaN"):
        otw.lifetime(otw.UserLimitState.of(function, ot.Normal()), 1, samples=10_000, seed=1)


def test_a_copula_that_is_not_normal():
    distribution = ot.JointDistribution([ot.Normal(), ot.Normal()], ot.ClaytonCopula(2.0))
    state = otw.UserLimitState.of(ot.SymbolicFunction(["a", "b"], ["max(a, b) + 1"]), distribution, renewed=["b"])
    both = (2 * stats.norm.cdf(-1) ** -2 - 1) ** -0.5
    assert otw.lifetime(state, 1, samples=20_000, seed=1).failure[1] == pytest.approx(both, rel=0.06)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "design and time"),
        ({"design": {"y": 1}}, "Choose from: z"),
        ({"design": {"z": 1}, "renewed": ["F"]}, "renewed"),
    ],
)
def test_wrong_names_are_refused(options, words):
    with pytest.raises(otw.InputError, match=words):
        otw.UserLimitState.of(G, ot.Normal(2), **options)
