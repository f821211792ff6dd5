import math

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

import otwindlife as otw

CONSTANT = dict.fromkeys(["delta", "X_str", "X_site", "X_aero", "X_dyn", "X_mat", "X_wind", "X_sim"], 1.0)


def simulated(event, seed=1):
    """Return the index by OpenTURNS's own Monte Carlo, and four standard errors of it."""
    ot.RandomGenerator.SetSeed(seed)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(20_000)
    algorithm.setMaximumOuterSampling(5)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    beta = -ndtri(algorithm.getResult().getProbabilityEstimate())
    return beta, 4 * algorithm.getResult().getStandardDeviation() / stats.norm.pdf(beta)


@pytest.mark.parametrize("load_std", [0.4, 0.05, 1e-3, 1e-6])
@pytest.mark.parametrize("beta", [-2, 0, 1.5, 3.3, 6, 9])
def test_lognormal_closed_form_also_for_a_nearly_constant_load(beta, load_std):
    state = otw.ExtremeLimitState.central(ot.LogNormal(0.0, 0.2), ot.LogNormal(0.0, load_std))
    state = state.with_z(math.exp(beta * math.hypot(0.2, load_std) + (0.2**2 - load_std**2) / 2))
    life = otw.lifetime(state, 25)
    assert life.annual_beta[0] == pytest.approx(beta, abs=1e-4)

    def first_failure_in_year_25(v):  # the other way round: over the load, where the integrand is smooth
        scores = (load_std * v - beta * math.hypot(0.2, load_std)) / 0.2
        return ndtr(scores) * stats.norm.pdf(v) * (25 * ndtr(v) ** 24 - 24 * ndtr(v) ** 23)

    exact = integrate.quad(
        first_failure_in_year_25, -8, 14, points=[0, 2, 4, 6], epsabs=1e-12 * ndtr(-beta), epsrel=1e-5, limit=200
    )[0]
    assert ndtri(life.first_failure[24]) == pytest.approx(ndtri(exact), abs=1e-3)


MARGINALS = {
    "Weibull": (ot.WeibullMin(1.0, 12.0), stats.weibull_min(12)),
    "Gumbel": (ot.Gumbel(0.1, 0.9), stats.gumbel_r(0.9, 0.1)),
    "uniform": (ot.Uniform(0.7, 1.3), stats.uniform(0.7, 0.6)),
    "triangular": (ot.Triangular(0.6, 1.1, 1.3), stats.triang(5 / 7, 0.6, 0.7)),
    "wide normal": (ot.Normal(1.0, 0.15), stats.norm(1, 0.15)),
    "gamma": (ot.Gamma(30.0, 30.0), stats.gamma(30, scale=1 / 30)),
}


@pytest.mark.parametrize("name", MARGINALS)
@pytest.mark.parametrize("gamma_f", [0.45, 1.0, 1.8, 3.2])
def test_other_marginals_equal_nested_integrals(name, gamma_f):
    marginal, oracle = MARGINALS[name]
    variables = CONSTANT | {"delta": marginal, "X_aero": ot.Uniform(0.8, 1.2)}
    state = otw.ExtremeLimitState.iec("DLC6.1", gamma_f=gamma_f, variables=variables)
    (mean, std, _), (scale, location) = state.variables["R"].getParameter(), state.variables["F"].getParameter()
    u, (nodes, weights) = np.arange(-7.5, 7.5, 0.02), np.polynomial.legendre.leggauss(24)
    delta = np.where(u < 0, oracle.ppf(ndtr(u)), oracle.isf(ndtr(-u)))[:, None, None]
    normal, normal_weights = np.polynomial.hermite_e.hermegauss(24)
    ratio = state.z * delta * np.exp(mean + std * normal[:, None]) / (1 + 0.2 * nodes)
    failing = -np.expm1(-10 * np.exp((location - ratio) / scale))
    exact = np.einsum(
        "ijk,i,j,k", failing, 0.02 * stats.norm.pdf(u), normal_weights / normal_weights.sum(), weights / 2
    )
    life = otw.lifetime(state, 10)
    assert life.method == "quadrature"
    assert life.cumulative_beta[-1] == pytest.approx(-ndtri(exact), abs=1e-3)


def test_a_rare_weak_population_and_bounded_pairs():
    weak = ot.Mixture([ot.Uniform(0.2, 0.3), ot.Uniform(0.9, 1.1)], [1e-4, 1 - 1e-4])
    state = otw.ExtremeLimitState.central(weak, ot.Uniform(0.999, 1.001)).with_z(2)
    assert otw.lifetime(state, 1).beta() == pytest.approx(-ndtri(1e-4), abs=1e-3)
    overlap = otw.ExtremeLimitState.central(ot.Uniform(0.9, 1.1), ot.Uniform(0.9, 1.1)).with_z(1.22)
    assert otw.lifetime(overlap, 1).beta() == pytest.approx(-ndtri(0.002**2 / 2 / (0.2 * 0.244)), abs=1e-3)


@pytest.mark.parametrize("beta", [-2, 1, 3.3, 6])
def test_a_straight_sn_curve_has_a_lognormal_life(beta):
    curve, spectrum = otw.SNCurve.detail(shape="linear"), otw.Spectrum([30.0], [1e6])
    miner, load = math.log1p(0.3**2), math.log1p(0.175**2)
    std = math.sqrt(miner + 16 * load + (0.2 * math.log(10)) ** 2)
    median = math.log(curve.cycles(30) / 1e6) - miner / 2 + 2 * load + 0.4 * math.log(10)
    z = math.exp((beta * std + math.log(25) - median) / 4)
    life = otw.lifetime(otw.FatigueLimitState(spectrum, z, curve), 60)
    assert life.cumulative_beta == pytest.approx(beta + np.log(25 / life.years) / std, abs=1e-5)


def test_a_cutoff_on_one_range_is_a_step():
    curve = otw.SNCurve.detail(shape="bilinear-cutoff")
    state = otw.FatigueLimitState(otw.Spectrum([20.0], [1e12]), 1.0, curve)
    exact = state.variables["load"].computeComplementaryCDF(curve.cutoff_stress / 20)
    assert otw.lifetime(state, 5).cumulative_beta == pytest.approx(-ndtri(exact), abs=1e-3)


def test_a_normal_miner_sum_keeps_its_failures_at_time_zero(generic_tower):
    life = otw.lifetime(generic_tower, 40)
    assert life.failure[0] == pytest.approx(ndtr(-1 / 0.3), rel=1e-9)
    u = np.arange(-8, 8, 0.1)
    (mean, std, _), weights = generic_tower.variables["load"].getParameter(), 0.1 * stats.norm.pdf(u)
    damage = generic_tower.damage(1, np.exp(mean + std * u))[:, None] * 10 ** -(0.4 + 0.2 * u)
    exact = otw.Lifetime.from_probabilities([weights @ ndtr((t * damage - 1) / 0.3) @ weights for t in range(41)])
    assert life.annual_beta == pytest.approx(exact.annual_beta, abs=1e-3)


@pytest.mark.parametrize(
    "make",
    [
        lambda tower: otw.ExtremeLimitState.iec("DLC1.1", gamma_f=0.9),
        lambda tower: otw.ExtremeLimitState.iec("gravity", gamma_f=0.9, variables={"F": {"cov": 1e-4}}),
        lambda tower: otw.ExtremeLimitState.iec("DLC1.3", variables={"delta": ot.Normal(1, 0.4)}),
        lambda tower: otw.ExtremeLimitState.iec("DLC1.3", variables={"X_site": ot.Normal(1, 0.6)}),
        lambda tower: otw.ExtremeLimitState.iec("DLC6.1", gamma_f=0.8, variables={"F": {"distribution": "Frechet"}}),
        lambda tower: tower.with_z(0.7 * tower.z),
        lambda tower: tower.with_z(0.8 * tower.z).with_variables(miner=ot.Normal(1, 0.5), load=ot.Gumbel(0.1, 1)),
        lambda tower: otw.CrackLimitState({"ln_c": ot.Normal(-27, 0.5), "stress_range": ot.Normal(15, 3)}),
    ],
)
def test_openturns_and_simulated_lives_confirm_it_on_the_same_event(make, tower):
    state = make(tower)
    exact, (beta, error) = otw.lifetime(state, 10, "quadrature"), simulated(state.event(10))
    assert exact.beta("cumulative") == pytest.approx(beta, abs=error)
    lives = otw.lifetime(state, 10, "monte-carlo", samples=400_000, seed=1)
    assert lives.failure == pytest.approx(exact.failure, abs=4 * math.sqrt(exact.failure[-1] / 400_000))


@pytest.mark.parametrize(
    "variables", [{"delta": ot.Normal(1, 0.6), "X_site": ot.Normal(1, 0.6)}, {"X_site": ot.Binomial(2, 0.6)}]
)
def test_what_quadrature_cannot_do_goes_to_simulation(variables):
    state = otw.ExtremeLimitState.iec("DLC6.1", variables=variables)
    life, (beta, error) = otw.lifetime(state, 3, samples=200_000, seed=1), simulated(state.event(3))
    assert life.method == "monte-carlo"
    assert "no quadrature" in life.warnings[0]
    assert life.beta("cumulative") == pytest.approx(beta, abs=1.3 * error)
    with pytest.raises(otw.AnalysisError, match="monte-carlo"):
        otw.lifetime(state, 3, "quadrature")


@pytest.mark.parametrize("seed", range(25))
def test_random_models_are_monotone_in_time_and_size(seed):
    rng = np.random.default_rng(seed)
    families = ["LogNormal", "Normal", "Gumbel", "WeibullMin", "Gamma", "Uniform"]
    names = rng.choice(["delta", "R", "X_site", "X_aero", "F"], 2, replace=False)
    variables = {
        str(name): {"distribution": str(rng.choice(families)), "cov": 10 ** rng.uniform(-3, -0.9)} for name in names
    }
    state = otw.ExtremeLimitState.iec("DLC6.1", gamma_f=rng.uniform(0.6, 2), variables=variables)
    life, larger = otw.lifetime(state, 30, "quadrature"), otw.lifetime(state.with_z(1.02 * state.z), 30)
    assert life.failure + life.survival == pytest.approx(1)
    assert np.all(np.diff(life.annual_beta) > -1e-6)  # each year survived is a proof load
    assert np.all(larger.cumulative_beta > life.cumulative_beta)
