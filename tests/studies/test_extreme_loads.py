"""Extrapolated loads and rare events in studies."""

import json
import shutil

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.studies.kinds import EXAMPLES

LOAD = 'load = { maxima = "maxima.csv", v_avg = 8.5, resamples = 50 }\n'
CASE = '[[cases]]\nload_case = "DLC1.1"\n'
EXTREME = 'kind = "extreme"\nyears = 2\n' + CASE
# The built-in limit state, with its lognormal factors of each side merged.
MODEL = f"""[model]
g = "z * R * X_R - X_F * F"
design = "z * R / 1.2 - gamma_f * F"
parameters = {{ gamma_f = 1.25 }}
[variables]
R = {{ distribution = "LogNormal", mean = 1, cov = 0.05, characteristic = 0.05 }}
X_R = {{ distribution = "LogNormal", mean = 1, cov = {(1.0025**2 - 1) ** 0.5} }}
X_F = {{ distribution = "LogNormal", mean = 1, cov = {(1.01**3 * 1.0025**3 - 1) ** 0.5} }}
[variables.F]
"""
EVENTS = 'distribution = "Gumbel"\nmean = 7\ncov = 0.05\ncharacteristic = 0.98\nevents_per_year = 0.2\n'


@pytest.fixture(autouse=True)
def _maxima(tmp_path):
    shutil.copy(EXAMPLES / "maxima.csv", tmp_path)


@pytest.fixture(scope="module")
def load():
    return otw.extrapolate(otw.read_maxima(EXAMPLES / "maxima.csv"), otw.Climate.iec("IIB"), resamples=50)


def beta(variables, **options):
    return otw.lifetime(otw.ExtremeLimitState.iec("DLC1.1", variables=variables, **options), 1).beta()


def test_the_example_writes_its_report(tmp_path, load):
    result = otw.run_study(EXAMPLES / "extreme-loads.toml")
    report = result.write(tmp_path / "out").read_text(encoding="utf-8")
    operation, fault = json.loads((tmp_path / "out/results.json").read_text(encoding="utf-8"))["cases"]
    assert operation["load"]["characteristic"] == pytest.approx(load.characteristic)
    variables = {"F": load.distribution, "X_sim": {"cov": operation["load"]["statistical_cov"]}}
    assert operation["beta"] == pytest.approx(beta(variables, material="frp"))
    assert np.diff(fault["against_rate"]["gamma_f"]).min() > 0
    assert "Extrapolated load: Operation" in report
    assert "Required load factor against the rate of events" in report
    assert "maxima.csv" in result["input_files"]


def test_a_bias_on_the_load_is_not_seen_by_the_design(study, load):
    found = study(EXTREME + LOAD + "variables.F.bias = 1.1")["cases"][0]["beta"]
    assert found == pytest.approx(beta({"F": load.distribution}, gamma_f=1.25 / 1.1), abs=1e-4)


def test_a_model_gives_the_index_of_the_built_in_case(study, load):
    result = study('kind = "reliability"\nyears = 2\n' + MODEL + LOAD)
    assert result["method"] == "conditional"
    assert result["annual_beta"][0] == pytest.approx(beta({"F": load.distribution}), abs=2e-3)
    assert result["loads"]["F"]["characteristic"] == pytest.approx(result["characteristic"]["F"], rel=1e-6)
    result = study('kind = "reliability"\nyears = 2\n' + MODEL + EVENTS)
    assert result["annual_beta"][0] == pytest.approx(beta({}, events_per_year=0.2), abs=2e-3)


@pytest.mark.parametrize("body", [CASE, MODEL], ids=["case", "model"])
def test_a_calibrated_factor_gives_the_target(study, load, body):
    result = study('kind = "calibration"\nfactor = "gamma_f"\nyears = 2\n' + body + LOAD)
    assert beta({"F": load.distribution}, gamma_f=result["factor"]) == pytest.approx(3.3, abs=3e-3)
    assert sum("fits differ" in text for text in result.warnings) == 1
    assert {"load", "loads"} & set(result["cases"][0])


def test_a_design_target_takes_the_load(study, load):
    best = study('kind = "design-target"\nsafety_cost = 0.4\n' + CASE + LOAD)["cases"][0]
    assert best["beta"] == pytest.approx(beta({"F": load.distribution}, gamma_f=best["gamma_f"]), abs=1e-3)
    assert best["load"]["fit"] == "Gumbel"


@pytest.mark.parametrize(
    "kind",
    [
        'kind = "extreme"',
        'kind = "calibration"\nfactor = "gamma_f"',
        'kind = "design-target"\nsafety_cost = 0.4',
        'kind = "life-extension"\ndesign = { iec_class = "IIB" }',
    ],
)
def test_every_kind_with_cases_warns_once_of_wind_cov(study, kind):
    result = study(f'{kind}\n[[cases]]\nload_case = "DLC6.1"\nwind_cov = 0.25')
    assert sum("F keeps its COV of 0.23" in text for text in result.warnings) == 1


def test_a_life_extension_takes_the_load(study, load):
    result = study('kind = "life-extension"\nhorizon = 30\ndesign = { iec_class = "IIB" }\n' + CASE + LOAD)
    (case,) = result["cases"]
    assert case["annual_beta"][0] == pytest.approx(beta({"F": load.distribution}))
    assert case["load"]["characteristic"] == pytest.approx(load.characteristic)
    assert sum("fits differ" in text for text in result.warnings) == 1


def test_a_resultant_is_formed_at_each_time(study, tmp_path):
    generator, rows, speeds, largest = np.random.default_rng(1), ["file,wind_speed,sigma_u"], [10, 12] * 3, []
    for index, speed in enumerate(speeds):
        series = np.c_[np.arange(601.0), generator.normal([50, -20], 10, (601, 2))]
        np.savetxt(tmp_path / f"{index}.csv", series, delimiter=",", header="Time [s],Mx [kNm],My [kNm]", comments="")
        rows.append(f"{index}.csv,{speed},2")
        largest.append(np.hypot(series[:, 1], series[:, 2]).max())
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    keys = 'table = "runs.csv", channels = ["Mx", "My"], v_avg = 8.5, distribution = "Gumbel"'
    found = study(f"{EXTREME}load = {{ {keys} }}")["cases"][0]["load"]
    by_hand = otw.extrapolate(otw.Maxima.from_table(speeds, largest), otw.Climate.iec("IIB"))
    assert found["characteristic"] == pytest.approx(by_hand.characteristic, rel=1e-3)


def test_the_blade_root_runs_from_its_files(study, own_runs):
    result = study(f'{EXTREME}load = {{ table = "{own_runs.as_posix()}", channel = "RootMyb1", iec_class = "IIB" }}')
    runs = [run for run in otw.nrel5mw_turbine()["RootMyb1"].runs if (run.wind_speed, run.sigma_u) == (12, 1.898)]
    stored = otw.extrapolate(otw.CycleDatabase(runs), otw.Climate.weibull(8.5, 0.14))
    assert result["cases"][0]["beta"] == pytest.approx(beta({"F": stored.distribution}), abs=1e-3)
    assert any("only 3 maxima" in text and "too few seeds" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("events_per_year = 0", "events_per_year is 0; it must be above 0"),
        (LOAD + "events_per_year = 1", "keep one"),
        (LOAD + "variables.F.cov = 0.1", "only its bias"),
        ('load = { maxima = "maxima.csv" }', "mean wind speed is missing"),
        ("load = { v_avg = 8.5 }", "the loads are missing"),
        ('load = { maxima = "maxima.csv", v_avg = 8.5, distribution = "Weibull" }', "only load files have"),
        ('load = { maxima = "maxima.csv", v_avg = 8.5, extreme = "minimum" }', "no column 'minimum'"),
        ('load = { maxima = "maxima.csv", v_avg = 8.5, channels = [1, 2] }', "cannot give their resultant"),
    ],
)
def test_bad_keys_are_refused(study, keys, message):
    with pytest.raises(otw.InputError, match=message):
        study(EXTREME + keys)
