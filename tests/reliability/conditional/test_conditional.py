"""Conditional integration against closed forms, fine grids and the quadrature of the built-in limit states."""

import math

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import otwindlife as otw

N = ot.Normal()
U = np.linspace(-9, 9, 1801)
WEIGHTS = stats.norm.pdf(U) * (U[1] - U[0])


def normals(g, names, **options):
    return otw.formula_state(g, dict.fromkeys(names.split(), N), **options)


def given_lasting(chances, years, weights=WEIGHTS):
    """Return F(1..years) from the yearly probability at each node: one row, or a row for each year."""
    rows = np.broadcast_to(chances, (years, len(weights))).clip(max=1 - 1e-16)
    return -np.expm1(np.cumsum(np.log1p(-rows), axis=0)) @ weights


def as_formula(case):
    built_in = otw.ExtremeLimitState.iec(case)
    g = "z * delta * R * X_str - X_site * X_aero * X_dyn * X_mat * X_wind * X_sim * F"
    return otw.formula_state(g, built_in.variables, parameters={"z": built_in.z}, renewed=["F"]), built_in


def storm(case):
    own, built_in = as_formula(case)
    return own, otw.lifetime(built_in, 25).failure_probability


def linear(beta, rho=0.5, scale=1.0):
    g = f"{scale} * ({beta} - {rho**0.5} * a - {(1 - rho) ** 0.5} * q)"
    return normals(g, "a q", renewed=["q"]), otw.correlated_bernoulli(beta, rho, 10).failure_probability


def many_loads(count):
    loads = [f"q{index}" for index in range(count)]
    state = normals(f"4 - 0.6 * a - 0.8 * ({' + '.join(loads)}) / sqrt({count})", "a " + " ".join(loads), renewed=loads)
    return state, otw.correlated_bernoulli(4, 0.36, 10).failure_probability


def two_gumbel_loads():
    variables = {"R": ot.LogNormal(math.log(14), 0.1), "Q": ot.Gumbel(1, 0), "W": ot.Gumbel(0.9, 1)}
    strength, wind = 14 * np.exp(0.1 * U), stats.gumbel_r(1, 0.9).isf(ndtr(-U.clip(-8, 9)))
    chances = stats.gumbel_r.sf(strength[:, None] - wind) @ WEIGHTS
    return otw.formula_state("R - Q - W", variables, renewed=["Q", "W"]), given_lasting(chances, 25)


def either_load():
    state = normals("min(4 - 0.5 * a - q, 4.2 + 0.5 * a - w)", "a q w", renewed=["q", "w"])
    return state, given_lasting(1 - ndtr(4 - 0.5 * U) * ndtr(4.2 + 0.5 * U), 10)


def deteriorating():
    years = np.arange(1, 21)[:, None]
    margins = np.minimum(*(6 - 0.1 * t * np.exp(0.3 * U) for t in (years - 1, years)))
    return normals("6 - 0.1 * t * exp(0.3 * a) - q", "a q", renewed=["q"]), given_lasting(ndtr(-margins), 20)


def one_bad_year():
    margins = 6 - 3 * np.exp(-((np.arange(16.0) - 11) ** 2))
    chances = ndtr(U - np.minimum(margins[:-1], margins[1:])[:, None])
    return normals("6 - 3 * exp(-(t - 11)^2) - a - q", "a q", renewed=["q"]), given_lasting(chances, 15)


def fatigue_with_two_regions():
    damage = np.arange(1, 26)[:, None] * 0.002 * np.exp(0.9 * U)
    return normals("1 + 0.3 * d - t * 0.002 * exp(0.9 * x)", "d x"), ndtr((damage - 1) / 0.3) @ WEIGHTS


def correlated():
    state = normals("5 + a - q", "q a", renewed=["q"], correlations={("a", "q"): -0.4})
    return state, given_lasting(ndtr(-(5 + 1.4 * U) / 0.84**0.5), 10)


def clayton():
    joint = ot.JointDistribution([N, N], ot.ClaytonCopula(2.0))
    state = otw.UserLimitState.of(ot.SymbolicFunction(["a", "q"], ["5 + 0.5 * a + q"]), joint, renewed=["q"])
    first, second = ndtr(U), ndtr(-5 - 0.5 * U)
    return state, given_lasting(first**-3 * (first**-2 + second**-2 - 1) ** -1.5, 5)


def rare_defect(discrete):
    # The defect alone does not fail, and the design point without it says nothing of it.
    rest = dict.fromkeys(["a", "b", "c", "q"], N)
    variable, defect = (ot.Bernoulli(1e-4), "k") if discrete else (N, f"(k > {-ndtri(1e-4)})")
    g = f"6 - 4 * {defect} - (a + b + c) / sqrt(6) - q / sqrt(2)"
    sound, flawed = (otw.correlated_bernoulli(beta, 0.5, 5).failure_probability for beta in (6, 2))
    return otw.formula_state(g, {"k": variable, **rest}, renewed=["q"]), (1 - 1e-4) * sound + 1e-4 * flawed


def counted_storms():
    state = otw.formula_state("9.5 + a - n", {"a": N, "n": ot.Poisson(2.0)}, renewed=["n"])
    counts = np.arange(30)
    weights = ndtr(counts - 9.5) - ndtr(np.where(counts, counts - 10.5, -np.inf))
    return state, given_lasting(stats.poisson.sf(counts - 1, 2), 3, weights)


def weibull_and_uniform():
    state = otw.formula_state("R - S", {"R": ot.WeibullMin(5, 8), "S": ot.Uniform(0, 2)}, renewed=["S"])
    strength = np.linspace(0, 2, 20001)
    return state, given_lasting(1 - strength / 2, 5, stats.weibull_min(8, scale=5).pdf(strength) * 1e-4)


def in_series(count):
    names = [f"x{index}" for index in range(count)]
    return normals(f"4 - max({', '.join(names)})", " ".join(names)), [1 - ndtr(4) ** count]


MODELS = {
    **{case: lambda case=case: storm(case) for case in ("DLC6.1", "DLC1.1", "gravity")},
    **{f"beta {beta}": lambda beta=beta: linear(beta) for beta in (0, 1, 6)},
    "almost no yearly scatter": lambda: linear(3.5, rho=0.999),
    "tiny units": lambda: linear(4, scale=1e-14),
    "huge units": lambda: linear(4, scale=1e18),
    "a load that relieves": lambda: (normals("4 + a + q", "a q", renewed=["q"]), given_lasting(ndtr(-4 - U), 10)),
    "both sides": lambda: (
        normals("4 + 0.5 * a - abs(q - 0.2)", "a q", renewed=["q"]),
        given_lasting(ndtr(-4.2 - 0.5 * U) + ndtr(-3.8 - 0.5 * U), 10),
    ),
    "resonance": lambda: (
        normals("abs(q - 3.3 - 0.2 * a) - 0.25", "a q", renewed=["q"]),
        given_lasting(ndtr(-3.05 - 0.2 * U) - ndtr(-3.55 - 0.2 * U), 5),
    ),
    "lasting on both sides": lambda: (
        normals("5 - abs(a) - 0.5 * q", "a q", renewed=["q"]),
        given_lasting(ndtr(2 * (np.abs(U) - 5)), 10),
    ),
    "only a renewed variable": lambda: (normals("3 - q", "q", renewed=["q"]), 1 - ndtr(3) ** np.arange(1, 6)),
    "three loads": lambda: many_loads(3),
    "two Gumbel loads": two_gumbel_loads,
    "either load": either_load,
    "deterioration": deteriorating,
    "one bad year": one_bad_year,
    "fatigue": fatigue_with_two_regions,
    "normal copula": correlated,
    "Clayton copula": clayton,
    "discrete defect": lambda: rare_defect(True),
    "jump": lambda: rare_defect(False),
    "discrete load": counted_storms,
    "bounded": weibull_and_uniform,
    "series of six": lambda: in_series(6),
    "parallel": lambda: (normals("2.5 - min(a, b)", "a b"), [ndtr(-2.5) ** 2]),
    "sphere": lambda: (normals("25 - a^2 - b^2 - c^2", "a b c"), [stats.chi2.sf(25, 3)]),
    "saddle": lambda: (normals("6 - a * b", "a b"), [ndtr(-6 / np.abs(U).clip(1e-9)) @ WEIGHTS]),
    "island": lambda: (normals("(a - 3)^2 + (b - 2)^2 - 1", "a b"), [stats.ncx2.cdf(1, 2, 13)]),
    "yes or no": lambda: (normals("if(a + b > 5, 0, 1)", "a b"), [ndtr(-5 / 2**0.5)]),
    "NaN far out": lambda: (
        normals("sqrt(7 + a) - exp(0.25 * q)", "a q", renewed=["q"]),
        given_lasting(ndtr(-2 * np.log((7 + U).clip(1e-9))), 5),
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_it_agrees_with_an_independent_reference(name):
    state, failure = MODELS[name]()
    truth = otw.Lifetime.from_probabilities([0, *failure])
    life = otw.lifetime(state, truth.horizon)
    assert life.method == "conditional"
    low, high = life.bands["annual"]
    assert np.all((low - 0.002 < truth.annual_beta) & (truth.annual_beta < high + 0.002))
    assert life.annual_beta == pytest.approx(truth.annual_beta, abs=0.01)
    assert life.cumulative_beta == pytest.approx(truth.cumulative_beta, abs=0.005)


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_a_storm_as_a_formula_is_within_two_thousandths(seed):
    own, built_in = as_formula("DLC6.1")
    life = otw.lifetime(own, 25, seed=seed)
    assert life.annual_beta == pytest.approx(otw.lifetime(built_in, 25).annual_beta, abs=0.002)
    assert not life.warnings


def test_it_is_smooth_in_z_and_gives_the_same_alpha():
    own, built_in = as_formula("DLC6.1")
    sizes = np.linspace(1.5, 1.7, 9)
    errors = [otw.lifetime(own.with_z(z), 1).beta() - otw.lifetime(built_in.with_z(z), 1).beta() for z in sizes]
    assert np.abs(np.diff(errors, 2)).max() < 1e-4
    assert otw.alpha_vector(own).alpha == pytest.approx(otw.alpha_vector(built_in).alpha, abs=0.01)


def test_g_is_also_tried_at_the_start():
    variables = {"R": ot.Normal(5, 0.3), "S": ot.Normal(3, 0.5)}
    state, beta = otw.formula_state("R * (1 - 0.3 * exp(-3 * t)) - S", variables), 0.5 / np.hypot(0.21, 0.5)
    for method, tolerance in ((None, 1e-3), ("form", 1e-3), ("monte-carlo", 0.02)):
        life = otw.lifetime(state, 2, method, samples=50_000, seed=1)
        assert life.cumulative_beta == pytest.approx([beta, beta], abs=tolerance)


def in_numpy(margin, calls=None, dimension=2):
    def function(sample):
        if calls is not None:
            calls.append(len(sample))
        return margin(*np.array(sample).T)[:, None]

    return otw.UserLimitState.of(ot.PythonFunction(dimension, 1, func_sample=function), ot.Normal(dimension))


def refuses_the_tails(a, b):
    if np.abs(a).max() > 6:
        raise ValueError("outside the table")
    return 2 * 2**0.5 - a - b


@pytest.mark.parametrize(
    ("margin", "words", "beta"),
    [
        (lambda a, b: np.where(np.sin(300 * (a + b)) > 0, 2**0.5 - a - b, 1), "sign too often", -ndtri(ndtr(-1) / 2)),
        (lambda a, b: 2 * 3**0.5 - a - b - np.random.default_rng().normal(size=a.size), "noisy", 2),
        (refuses_the_tails, "outside the table", 2),
    ],
)
def test_it_falls_back_with_a_warning(margin, words, beta):
    life = otw.lifetime(in_numpy(margin), 1, samples=100_000, seed=1)
    assert life.method == "monte-carlo" and words in life.warnings[0]
    assert life.beta() == pytest.approx(beta, abs=0.06)
    with pytest.raises(otw.AnalysisError, match=words):
        otw.lifetime(in_numpy(margin), 1, "conditional")


def test_nan_is_named_where_it_could_matter():
    with pytest.raises(otw.AnalysisError, match=r"NaN with a probability of about 0\.001"):
        otw.lifetime(normals("sqrt(3 + a) + 4 - b", "a b"), 1)
    assert "NaN" in otw.lifetime(normals("sqrt(5.5 + a) + 4 - b", "a b"), 1).warnings[0]


@pytest.mark.parametrize(("budget", "method"), [(100, "monte-carlo"), (1000, "conditional"), (30_000, "conditional")])
def test_the_budget_caps_all_calls(budget, method):
    calls = []
    life = otw.lifetime(in_numpy(lambda a, b, c, d: 7 - a - b - c - d, calls, 4), 1, budget=budget, seed=1)
    low, high = life.band_at(1)
    assert sum(calls) <= budget and life.method == method
    assert low - 0.01 < 3.5 < high + 0.01
