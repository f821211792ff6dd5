import csv
import math
import pickle

import numpy as np
import openturns as ot
import pytest
from scipy.integrate import solve_ivp

import otwindlife as otw
from otwindlife.limit_states.variables import FAMILIES, Variable


def fatigue(loads=None, **options):
    return otw.FatigueDesign(otw.Climate.iec("IIB"), loads or otw.Surrogate(), **options).limit_state(
        otw.Climate.weibull(8.5, 0.14)
    )


CRACK = {"ln_c": {"mean": -29, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}}
STATES = {
    "storm": lambda: otw.ExtremeLimitState.iec("DLC6.1"),
    "gravity": lambda: otw.ExtremeLimitState.iec("gravity", "frp"),
    "fatigue": fatigue,
    "counted": lambda: fatigue(otw.nrel5mw(), curve=otw.SNCurve.detail(shape="bilinear-cutoff")),
    "split": lambda: fatigue(
        variables={"miner": {"distribution": "Normal"}, "X_wind": {"cov": 0.15}, "X_scf": {"cov": 0.1}}
    ),
    "crack": lambda: otw.CrackLimitState(CRACK),
    "thick crack": lambda: otw.CrackLimitState(CRACK | {"critical_depth": {"mean": 20, "cov": 0.2}}, slope=2, z=0.1),
}


@pytest.mark.parametrize("name", STATES)
def test_derivatives_equal_differences(name):
    state = STATES[name]()
    function, distribution = state.function(20), state.distribution(20)
    point, steps = np.array(distribution.getMean()) * 1.03, 1e-5 * np.array(distribution.getStandardDeviation())
    moves = np.diag(steps)
    gradient = [(function(point + m)[0] - function(point - m)[0]) / 2 for m in moves] / steps
    hessian = (
        np.array([np.ravel(function.gradient(point + m) - function.gradient(point - m)) / 2 for m in moves])
        / steps[:, None]
    )
    assert np.ravel(function.gradient(point)) == pytest.approx(gradient, rel=1e-5, abs=1e-9)
    assert np.array(function.hessian(point))[:, :, 0] == pytest.approx(hessian, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("name", ["storm", "gravity", "fatigue", "counted", "crack"])
def test_plain_form_works_on_a_pickled_event(name):
    state = pickle.loads(pickle.dumps(STATES[name]()))
    event = pickle.loads(pickle.dumps(state.event(25)))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(state.distribution(25).getMean())
    form = ot.FORM(solver, event)
    form.run()
    assert form.getResult().getHasoferReliabilityIndex() == pytest.approx(
        otw.lifetime(state, 25).beta("cumulative"), abs=0.06
    )
    assert list(state.distribution().getDescription()) == list(state.function().getInputDescription())


def test_constants_are_frozen_out():
    state = otw.ExtremeLimitState.iec("gravity", variables={"delta": 1.1})
    assert list(state.distribution().getDescription()) == ["R", "X_str", "X_mat", "F"]
    assert state.function()([1, 1, 1, 1])[0] == pytest.approx(1.32 * 1.1 - 1)


def test_design_equation_classes_and_typhoon_factor():
    assert [otw.ExtremeLimitState.iec("DLC1.1", component_class=c).z for c in (1, 2, 3)] == pytest.approx(
        [1.35, 1.5, 1.8]
    )
    assert [otw.typhoon_factor(cov) for cov in (0.1, 0.15, 0.25, 0.3)] == pytest.approx([1, 1, 1.1, 1.15])
    state = otw.ExtremeLimitState.iec("dlc 6.1t", "FRP", eta=1.1)
    assert state.gamma_f == pytest.approx(1.485)
    assert state.variables["R"].computeQuantile(0.05)[0] == pytest.approx(1)
    assert state.variables["F"].computeQuantile(0.98)[0] == pytest.approx(1)


def test_the_design_equation_sees_the_scale_of_r_but_no_bias():
    def beta(**options):
        return otw.lifetime(otw.ExtremeLimitState.iec("DLC6.1", **options), 1).beta()

    assert beta(variables={"R": ot.LogNormalMuSigma(355e6, 17.75e6), "F": {"mean": 80}}) == pytest.approx(
        beta(), abs=1e-7
    )
    for variables in ({"R": {"bias": 1.1}}, {"delta": {"mean": 1.1}}, {"F": {"bias": 1 / 1.1}}):
        assert beta(variables=variables) == pytest.approx(beta(gamma_m=1.32), abs=1e-7)


@pytest.mark.parametrize("name", sorted(set(FAMILIES) - {"Dirac"}))
def test_every_family_has_the_moments_asked_for(name):
    marginal = Variable(name.lower(), 2.0, 0.15).build()
    assert (marginal.getMean()[0], marginal.getStandardDeviation()[0]) == pytest.approx((2, 0.3), rel=1e-7)


def test_an_exponential_takes_no_default_scatter_and_a_negative_mean_has_a_cov():
    assert Variable("Exponential", 3).over(Variable("LogNormal", 1, 0.66)).build() == ot.Exponential(1 / 3)
    assert Variable("Normal", -30, 0.1).build().getStandardDeviation()[0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"X_sight": 1.0}, "Did you mean 'X_site'"),
        ({"X_site": {"cov": -0.1}}, "X_site: cov is -0.1"),
        ({"X_site": {"cov": 10}}, "0.1 for 10 %"),
        ({"X_site": {"cov": 0.1, "std": 0.1}}, "not both"),
        ({"R": {"distribution": "Weibull"}}, "WeibullMin"),
        ({"R": {"distribution": "Beta", "parameters": [1]}}, "alpha, beta, a, b"),
        ({"F": ot.Normal(2)}, "one-dimensional"),
        ({"delta": math.nan}, "finite"),
    ],
)
def test_bad_variables_are_named(variables, words):
    with pytest.raises(otw.InputError, match=words):
        otw.ExtremeLimitState.iec("DLC6.1", variables=variables)


@pytest.mark.parametrize("shape", ["linear", "bilinear", "bilinear-cutoff"])
@pytest.mark.parametrize("knee", ["follows-load", "fixed"])
def test_damage_equals_miners_sum_cycle_by_cycle(shape, knee):
    rng = np.random.default_rng(1)
    ranges, counts, factor = rng.uniform(5, 200, 300), rng.uniform(0, 1e4, 300), 1.3
    bend = 71 * 0.4 ** (1 / 3)
    chosen = ranges / 2 * (factor if knee == "follows-load" else 1)
    slopes = 4 if shape == "linear" else np.where(chosen >= bend, 3, 5)
    counted = chosen >= bend * 0.05**0.2 if shape == "bilinear-cutoff" else 1
    expected = np.sum(counts * counted * (factor * ranges / 2 / bend) ** slopes) / 5e6
    state = otw.FatigueLimitState(otw.Spectrum(ranges, counts), 2.0, otw.SNCurve.detail(71, shape), knee)
    assert state.deterministic_life(factor) == pytest.approx(1 / expected, rel=1e-10)


def test_dnv_curves_equal_the_listed_figures(shared):
    with open(shared / "data/public/dnv_rp_c203_2016.csv") as file:
        for row in csv.DictReader(file):
            curve = otw.SNCurve.dnv(row["curve"], row["environment"])
            assert math.log10(curve.cycles(500)) == pytest.approx(
                float(row["loga1"]) - float(row["m1"]) * math.log10(500)
            )
            if row["m2"]:  # both printed intercepts are rounded
                assert math.log10(curve.cycles(10)) == pytest.approx(float(row["loga2"]) - 5, abs=0.0015)


@pytest.mark.parametrize("loads", [otw.Surrogate(), otw.nrel5mw()])
def test_a_design_lasts_its_design_life_and_history_adds_up(loads):
    climate = otw.Climate.iec("IIB")
    design = otw.FatigueDesign(climate, loads, life=20)
    half = otw.Climate(climate.speeds, climate.turbulence, availability=0.5)
    assert design.deterministic_life(climate) == pytest.approx(20)
    assert design.deterministic_life(climate, half, age=15) == pytest.approx(25)
    assert design.deterministic_life(half, climate, age=10) == pytest.approx(25)
    slowed, steady = (otw.lifetime(design.limit_state(climate, future, 10), 30) for future in (half, None))
    assert slowed.failure[[10, 20, 30]] == pytest.approx(steady.failure[[10, 15, 20]], rel=1e-6)


def test_log_k_is_two_deviations_above_its_characteristic_value():
    assert fatigue(variables={"log_k": {"std": 0.15}}).variables["log_k"] == ot.Normal(0.3, 0.15)


@pytest.mark.parametrize("slope", [1.5, 2, 3.5])
def test_a_crack_fails_when_the_paris_equation_says(slope):
    ln_c, stress = -12 - 4.5 * slope, 40

    def reached(cycles, depth):
        return depth[0] - 20

    reached.terminal = True
    grown = solve_ivp(
        lambda n, a: np.exp(ln_c) * (stress * np.sqrt(np.pi * a)) ** slope, (0, 1e12), [0.5], events=reached, rtol=1e-10
    )
    variables = {"initial_depth": 0.5, "critical_depth": 20, "ln_c": ot.Normal(ln_c, 1), "stress_range": stress}
    crack = otw.CrackLimitState(variables, slope, cycles_per_year=grown.t_events[0][0] / 10)
    assert crack.function(10)([ln_c])[0] == pytest.approx(0, abs=1e-5)
    assert otw.lifetime(crack, 10).failure[-1] == pytest.approx(0.5, abs=1e-5)


def test_a_bias_keeps_a_skewed_shape_and_a_logarithm_keeps_its_deviation(tower):
    skewed = fatigue(variables={"load": {"distribution": "Triangular", "parameters": [0.7, 0.75, 1.6], "bias": 2}})
    assert skewed.variables["load"].computeCDF(1.5) == pytest.approx(0.05 / 0.9)
    assert tower.with_variables(log_k={"mean": 0.6}).variables["log_k"] == ot.Normal(0.6, 0.2)


@pytest.mark.parametrize("life", [24, 25, 27])
def test_a_coarse_table_with_a_cutoff_is_sized_on_the_safe_side(life):
    climate, curve = otw.Climate.iec("IIB"), otw.SNCurve.detail(shape="bilinear-cutoff")
    spectrum = otw.Spectrum([10, 20, 30, 40, 60, 80, 120], [6e6, 2.5e6, 9e5, 3e5, 6e4, 8e3, 300])
    design = otw.FatigueDesign(climate, otw.ReferenceSpectrum(spectrum, climate), life, curve=curve)
    assert design.deterministic_life(climate) > life
    assert any("No size gives exactly" in warning for warning in design.warnings_on(climate))


def test_quantile_turbulence_and_an_implausible_section_are_warnings(design, site):
    assert "too low" in otw.lifetime(design.limit_state(design.climate)).warnings[0]
    assert "check its size" in otw.FatigueDesign(design.climate, section=1e3 * design.z).warnings_on(site)[-1]
