"""Every method on an extrapolated load and on rare events, against a plain integral."""

import numpy as np
import pytest
from scipy import stats

import otwindlife as otw
from otwindlife.reliability.methods.dispatch import estimate

SPEEDS = np.arange(4.0, 25.0, 2.0)
VALUES = np.random.default_rng(0).gumbel(50 + SPEEDS[:, None], 2 + 0.1 * SPEEDS[:, None], (SPEEDS.size, 20))
EVENT = stats.gumbel_r(1 - np.euler_gamma * 0.05 * np.sqrt(6) / np.pi, 0.05 * np.sqrt(6) / np.pi)


def log_cdf_of_runs(x):
    shares = np.diff(stats.rayleigh.cdf(np.arange(3, 26, 2), scale=8.5 / np.sqrt(np.pi / 2)))
    scale = VALUES.std(axis=1, ddof=1) * np.sqrt(6) / np.pi
    location = VALUES.mean(axis=1) - np.euler_gamma * scale
    return 52560 * np.log1p(-stats.gumbel_r.sf(x[:, None], location, scale) @ shares)


def exact_beta(log_cdf, design_load, years):
    """In steel, the capacity over the load's factors is one lognormal variable."""
    strength, load = np.log1p(np.square([0.05] * 3)), np.log1p(np.square([0.1] * 3 + [0.05] * 3))
    characteristic = -strength[0] / 2 + stats.norm.ppf(0.05) * np.sqrt(strength[0])
    scores = np.linspace(-9, 9, 18001)
    logarithm = (load.sum() - strength.sum()) / 2 - characteristic + scores * np.sqrt(load.sum() + strength.sum())
    failing = -np.expm1(years * log_cdf(design_load * np.exp(logarithm)))
    return stats.norm.isf(failing @ stats.norm.pdf(scores) * 0.001)


def events_beta(rate, years, gamma_f=1.35, bias=1.0):
    return exact_beta(lambda x: -rate * EVENT.sf(x / bias), 1.2 * gamma_f * EVENT.ppf(0.98), years)


@pytest.fixture(scope="module", params=["runs", "events"])
def case(request):
    """A limit state, and its exact index over a number of years."""
    if request.param == "events":
        return otw.ExtremeLimitState.iec("DLC1.3", events_per_year=0.2), lambda years: events_beta(0.2, years)
    load = otw.extrapolate(otw.Maxima.from_table(np.repeat(SPEEDS, 20), VALUES.ravel()), otw.Climate.iec("IIB"))
    state = otw.ExtremeLimitState.iec("DLC1.1", variables={"F": load.distribution})
    return state, lambda years: exact_beta(log_cdf_of_runs, 1.5 * load.characteristic, years)


def test_quadrature_and_simulated_lives(case):
    state, exact = case
    simulated = otw.lifetime(state, 25, "monte-carlo", samples=200_000, seed=1)
    for years in (1, 25):
        assert otw.lifetime(state, 25).beta_at(years, "cumulative") == pytest.approx(exact(years), abs=5e-4)
    low, high = simulated.band_at(25, "cumulative")
    assert low < exact(25) < high


@pytest.mark.parametrize(
    ("method", "years", "tolerance"),
    # FORM and SORM approximate. With events in 1 year they start where the load is 0 and has no slope.
    [("form", 25, 0.05), ("sorm", 1, 0.04), ("importance", 1, 0.04), ("subset", 25, 0.05), ("monte-carlo", 25, 0.05)],
)
def test_the_methods_of_openturns(case, method, years, tolerance):
    state, exact = case
    found = estimate(state.event(years), method, seed=1, precision=0.05, built_in=True)
    assert found.beta == pytest.approx(exact(years), abs=tolerance)


@pytest.mark.parametrize("rate", [1e-3, 30, 1e4])
def test_the_rate_changes_the_index_and_not_the_size(rate):
    state = otw.ExtremeLimitState.iec("DLC1.3", events_per_year=rate)
    assert state.z == pytest.approx(1.62)
    assert otw.lifetime(state, 25).beta("cumulative") == pytest.approx(events_beta(rate, 25), abs=1e-3)


def test_a_bias_is_that_of_each_event():
    state = otw.ExtremeLimitState.iec("DLC1.3", events_per_year=0.2, variables={"F": {"bias": 1.1}})
    assert otw.lifetime(state, 1).beta() == pytest.approx(events_beta(0.2, 1, bias=1.1), abs=1e-3)


def test_the_required_load_factor_gives_the_target():
    rates = [1e-4, 1e-3, 0.1, 10]
    factors = otw.load_factor_against_rate(otw.ExtremeLimitState.iec("DLC1.3", events_per_year=0.2), rates)
    assert factors[0] is None  # an event is rarer than the failures that 3.3 allows
    for rate, factor in zip(rates[1:], factors[1:], strict=True):
        assert events_beta(rate, 1, factor) == pytest.approx(3.3, abs=1e-3)
