"""Studies with a [model]."""

import math

import pytest
from scipy.special import ndtri

import otwindlife as otw
from otwindlife.studies.kinds import EXAMPLES
from otwindlife.studies.run import parse
from otwindlife.studies.study import Context

MODEL = """
[model]
g = "z * R - k * S"
design = "z * R - gamma_f * k * S"
parameters = { k = 1, gamma_f = 1.5 }
renewed = ["S"]

[variables]
R = { distribution = "Normal", mean = 10, std = 1 }
S = { distribution = "Normal", mean = 5, std = 1, characteristic = 0.98 }
"""


@pytest.fixture
def run(tmp_path):
    def run(kind, keys="", model=MODEL):
        path = tmp_path / "study.toml"
        path.write_text(f'kind = "{kind}"\n{keys}\n{model}', encoding="utf-8")
        return otw.run_study(path)

    return run


def beta(gamma_f, std=1.0, rho=0.0):
    z = gamma_f * (5 + std * ndtri(0.98)) / 10
    return (10 * z - 5) / math.sqrt(z**2 + std**2 - 2 * rho * z * std)


def test_a_reliability_study_with_correlation_methods_and_a_parameter(run, tmp_path):
    model = MODEL.replace("renewed", 'correlations = [{ between = ["R", "S"], rho = -0.3 }]\nrenewed')
    done = run("reliability", 'years = 3\nmethods = ["form"]\nagainst = { gamma_f = [1.7, 1.2] }', model)
    assert done["annual_beta"][0] == pytest.approx(beta(1.5, rho=-0.3), abs=0.002)
    assert done["methods"]["form"]["beta"] == pytest.approx(beta(1.5, rho=-0.3), abs=0.002)
    assert done["design_values"]["distance"] == pytest.approx(beta(1.5, rho=-0.3), abs=0.002)
    assert done["against"]["gamma_f"]["beta"] == pytest.approx([beta(1.2, rho=-0.3), beta(1.7, rho=-0.3)], abs=0.002)
    assert "Implied factor" in done.write(tmp_path / "out").read_text(encoding="utf-8")


def test_a_calibration_moves_the_characteristic_value_with_the_cov(run):
    keys = 'factor = "gamma_f"\nyears = 1\ncov_variable = "S"\ncovs = [0.3]'
    done = run("calibration", keys, MODEL + "[[cases]]\nvariables = { S = { cov = 0.1 } }")
    assert beta(done["factor"], std=0.5) == pytest.approx(3.3, abs=0.002)
    assert beta(done["against_cov"]["factors"][0]["gamma_f"], std=1.5) == pytest.approx(3.3, abs=0.002)
    assert done["cases"][0]["name"] == "other S"


def test_a_design_target_gives_the_factor_of_the_model(run):
    (case,) = run("design-target", "anchor = { beta = 3.5 }")["cases"]
    assert (case["beta"], beta(case["gamma_f"])) == pytest.approx((3.5, 3.5), abs=0.005)


def test_keys_without_effect_are_named(run):
    model = MODEL.replace("k = 1,", "k = 1, spare = 2,").replace('renewed = ["S"]', "")
    warnings = " ".join(run("reliability", "samples = 10\nbudget = 500\nprecision = 0.1", model).warnings)
    assert all(name in warnings for name in ("spare", "samples", "budget", "precision", "model.renewed"))
    keys = 'factor = "gamma_f"\nyears = 1\ncovs = [0.1]\nsamples = 10\ncases = [{ weight = 2 }]'
    warnings = " ".join(run("calibration", keys).warnings)
    assert all(name in warnings for name in ("covs", "samples", "cases[1].weight"))


@pytest.mark.parametrize(
    ("kind", "keys", "change", "words"),
    [
        ("reliability", "", ("- k * S", "- k * * S"), "model: g: syntax error"),
        ("reliability", "", ("gamma_f * k", "gamma_q * k"), "design: 'gamma_q' is neither"),
        (
            "reliability",
            "",
            ('distribution = "Normal", mean = 10', "mean = 10"),
            "variables.R: distribution is missing",
        ),
        ("reliability", "", ("0.98", "98"), "variables.S.characteristic"),
        ("reliability", "", ('["S"]', '["Q"]'), "renewed"),
        ("calibration", 'factors = ["gamma"]', ("", ""), "Did you mean 'gamma_f'"),
        ("calibration", 'factor = "k"', ("", ""), "not a partial factor"),
        ("calibration", 'factor = "gamma_f"\ncases = [{ material = "frp" }]', ("", ""), "material has no effect"),
        ("calibration", 'factor = "gamma_f"\ncases = [{ parameters = { c = 1 } }]', ("", ""), r"cases\[1\].*'c'"),
        ("calibration", 'factor = "gamma_f"\nbounds = { gamma_f = [2, 1] }', ("", ""), "upper bound"),
        ("design-target", "safety_cost = 1\ncases = [{}]", (MODEL, ""), "load_case is required"),
    ],
)
def test_bad_input_is_named(run, kind, keys, change, words):
    with pytest.raises(otw.InputError, match=words):
        run(kind, keys, MODEL.replace(*change))


def test_the_example_with_two_yearly_loads_is_sized_by_its_leading_load():
    study = parse((EXAMPLES / "calibration-model.toml").read_text(encoding="utf-8"))
    state = study.model.build(study.variables, Context(EXAMPLES), parameters=study.cases[0].parameters).state
    values = state.basis.characteristic
    assert state.z == pytest.approx(1.1 * 1.35 * (0.2 * 0.7 * values["wind"] + 0.8 * values["wave"]) / values["R"])


def test_on_a_straight_curve_the_fatigue_factor_is_a_power_of_the_safety_factor(run):
    tower = (
        'design = { iec_class = "IIB", safety_factor = 1.0 }\nfatigue = { curve = "linear", slope = 5 }\ncovs = [0.1]'
    )
    on_ranges, on_damage = (
        run("calibration", f'factor = "{name}"', tower) for name in ("safety_factor", "fatigue_factor")
    )
    assert on_damage["factor"] == pytest.approx(on_ranges["factor"] ** 5, rel=1e-4)
    assert "fatigue factor" in on_damage.headline
