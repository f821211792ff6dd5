import math
import pickle
import random

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr

import otwindlife as otw
from otwindlife.limit_states.formula import Formula

PAIR = {"R": ot.Normal(10, 1), "S": ot.Normal(5, 1)}
STORM = {
    "R": {"distribution": "LogNormal", "mean": 1, "cov": 0.05},
    "F": {"distribution": "Gumbel", "mean": 1, "cov": 0.23},
}


def storm(variables=STORM):
    return otw.formula_state(
        "z * R - F",
        variables,
        design="z * R / gamma_m - gamma_f * F",
        parameters={"gamma_m": 1.2, "gamma_f": 1.35},
        characteristic={"R": 0.05, "F": 0.98},
        renewed=["F"],
    )


def test_random_formulas_have_pythons_value():
    rng, values = random.Random(1), {"a": 1.3, "A": 0.4, "gamma": 2.1, "σ": 0.7}

    def expression(depth):
        if not depth:
            return rng.choice([*values, "2", "0.5", "3e-1"])
        one, other, leaf = expression(depth - 1), expression(depth - 1), expression(0)
        forms = ["{0} + {1}", "{0} - {1}", "{0} * {1}", "{0} / {2}", "({0})", "-{0}", "max({0}, {1})", "{0} * {2}**2"]
        return rng.choice(forms).format(one, other, leaf)

    for text in (expression(3) for _ in range(150)):
        formula = Formula(f"a + {text}", list(values))
        found = formula.function()([values[name] for name in formula.names])[0]
        assert found == pytest.approx(eval(f"a + {text}", {"max": max}, values)), text


@pytest.mark.parametrize(
    ("g", "words"),
    [
        ("R - * S", "character 5.*missing before '\\*'"),
        ("(R - S", "closing bracket"),
        ("R - S)", "never opened"),
        ("2 R - S", "operator such as \\* is missing before 'R'"),
        ("R - 1,5 * S", "decimal point"),
        ("R = S", "margin alone"),
        ("R - s", "'s' is neither.*Did you mean 'S'"),
        ("R - sqr(S)", "Did you mean 'sqrt'"),
        ("R - sqrt(S, 2)", "takes 1"),
        ("R - 5", "does not use the variable S"),
        ("z * R - S", "gives its value"),
        ("R ? S", "conditions"),
        ("", "missing at the end"),
        ("R - 1e999 * S", "finite"),
        ("while (R > 0) { S := 1 }", "no function"),
        ("__import__('os')", "no function"),
        pytest.param("(" * 41 + "R - S" + ")" * 41, "limit of 40", id="deep"),
        pytest.param("R - S" + " + 1" * 2000, "limit of 5,000", id="long"),
    ],
)
def test_a_wrong_formula_is_named(g, words):
    with pytest.raises(otw.InputError, match=words):
        otw.formula_state(g, PAIR)


def test_z_is_the_root_at_the_characteristic_values_which_follow_the_cov_but_not_a_bias():
    state = pickle.loads(pickle.dumps(storm()))
    strength, load = state.variables["R"].computeQuantile(0.05)[0], state.variables["F"].computeQuantile(0.98)[0]
    assert state.z == pytest.approx(1.62 * load / strength)
    assert state.with_parameters(gamma_f=2.7).z == pytest.approx(2 * state.z)
    assert otw.lifetime(state, 1).beta() == otw.lifetime(storm(), 1).beta()
    assert state.with_variables(F={"cov": 0.4}).z == state.z
    biased = storm(STORM | {"F": STORM["F"] | {"bias": 1.1}})
    assert biased.z == pytest.approx(state.z)
    constants = dict.fromkeys(["delta", "X_str", "X_site", "X_aero", "X_dyn", "X_mat", "X_wind", "X_sim"], 1.0)
    built_in = otw.ExtremeLimitState.iec("DLC6.1", variables=constants | {"F": {"bias": 1.1}})
    for name in ("R", "F"):
        own, truth = (otw.lifetime(one.redesigned(name, 0.12), 1).beta() for one in (biased, built_in))
        assert own == pytest.approx(truth, abs=0.002)


def test_an_openturns_function_takes_a_design_equation_too():
    g = ot.SymbolicFunction(["S", "k", "R", "area"], ["area^2 * R - k * S"])
    equation = ot.SymbolicFunction(["gamma_s", "area", "k", "R", "S"], ["gamma_s * k * S - area^2 * R"])
    joint = ot.JointDistribution(list(PAIR.values()))
    joint.setDescription(["R", "S"])
    options = {"parameters": {"k": 1e6, "gamma_s": 1.5}, "equation": equation, "characteristic": {"S": ndtr(2)}}
    state = otw.UserLimitState.of(g, joint, design={"area": 1}, **options)
    assert state.z == pytest.approx(math.sqrt(1.5e6 * 7 / 10))
    assert otw.lifetime(state, 1).beta() == pytest.approx(5.5 / math.hypot(1.05, 1), abs=0.001)


def test_a_design_equation_with_no_root_or_two_says_so():
    with pytest.raises(otw.InputError, match="no z above 0"):
        otw.formula_state("z * R - S", PAIR, design="z * R + S")
    state = otw.formula_state("z * R - S", PAIR, design="z * (R - z) - 16")
    assert state.z == pytest.approx(2) and "roots 2 and 8" in state.warnings[0]


def test_turkstras_rule_takes_the_worst_leading_load():
    loads = {"Q": ot.Normal(3, 0.5), "W": ot.Normal(2, 0.7), "Q0": ot.Normal(1.5, 0.5), "W0": ot.Normal(1, 0.7)}
    state = otw.formula_state(
        "z * R - Q - W",
        {"R": ot.Normal(1, 0.05), **loads},
        design="z * R - 1.7 * (Q + W)",
        parameters={"psi_q": 0.7, "psi_w": 0.4},
        turkstra={"Q": ("Q0", "psi_q"), "W": ("W0", "psi_w")},
    )
    assert state.z == pytest.approx(1.7 * (0.7 * 3 + 2))
    assert state.with_parameters(psi_w=0.9).z == pytest.approx(1.7 * (3 + 0.9 * 2))
    u = np.linspace(-8, 8, 801)
    capacity, std = state.z * (1 + 0.05 * u), math.hypot(0.5, 0.7)
    survival = (ndtr((capacity - 4) / std) * ndtr((capacity - 3.5) / std)) ** 10 @ stats.norm.pdf(u) * 0.02
    assert otw.lifetime(state, 10).beta("cumulative") == pytest.approx(stats.norm.ppf(survival), abs=0.005)


def test_design_values_of_correlated_normals_are_the_closed_form():
    state = otw.formula_state("R - 0.1 * t - S", PAIR, correlations={("S", "R"): 0.5}, characteristic={"R": ndtr(-1)})
    found = otw.design_values(state, year=10)
    assert found.distance == pytest.approx(4, abs=1e-4)
    assert [one.value for one in found.variables.values()] == pytest.approx([8, 7], abs=1e-3)
    assert [one.factor for one in found.variables.values()] == pytest.approx([9 / 8, 7 / 5], abs=1e-3)


def test_impossible_correlations_are_refused():
    pairs = {("R", "S"): 0.9, ("R", "X"): 0.9, ("S", "X"): -0.9}
    with pytest.raises(otw.InputError, match="at once"):
        otw.formula_state("R - S - X", PAIR | {"X": ot.Normal()}, correlations=pairs)
