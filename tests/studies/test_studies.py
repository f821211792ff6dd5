import hashlib
import math
import re
import subprocess
import sys

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.studies.kinds import EXAMPLES, KINDS
from otwindlife.studies.run import parse

BASE = 'kind = "life-extension"\n[design]\nv_avg = 8.5\ni_ref = 0.14\n'
ECONOMICS = (
    "[economics]\ndiscount_rate = 0.04\nannual_energy = 7280\npower_price = 50\nom_cost = 25\nfailure_cost = 1820000\n"
)


def test_results_record_defaults_versions_and_hashes(study, tmp_path):
    result = study(BASE)
    inputs = result["inputs"]
    assert (inputs["design"]["safety_factor"], inputs["site"]["v_avg"], inputs["site"]["age"]) == (1.25, 8.5, 25)
    assert inputs["variables"]["load"]["cov"] == pytest.approx(0.175)
    assert (result["format"], result["seed"], result["versions"]["otwindlife"]) == (1, 0, otw.__version__)
    assert result["input_files"] == {"study.toml": hashlib.sha256((tmp_path / "study.toml").read_bytes()).hexdigest()}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_as_windows_saves_it(study, tmp_path, encoding):
    text = (
        '# Sørensen\r\nKind = "Life-Extension"\r\n[Design]\r\nV_avg = '
        '8.5\r\nI_REF = 0.14\r\nturbulence = "Quantile"\r\n'
    )
    (tmp_path / "saved.toml").write_bytes(text.encode(encoding))
    assert otw.run_study(tmp_path / "saved.toml").headline == study(BASE).headline


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BASE + "i_reff = 0.1", "design: the key 'i_reff' is unknown. Did you mean 'i_ref'"),
        (BASE.replace("0.14", "14"), "design.i_ref: it is 14.*0.14 for 14 %"),
        (BASE.replace("8.5", "nan"), "design.v_avg: it is nan"),
        (BASE.replace("8.5", '"8.5"'), "design.v_avg.*without quotes"),
        (BASE.replace("8.5", "8,5"), "(?s)line 3.*decimal point"),
        (BASE + "[variables]\nload = { cov = -0.1 }", "variables.load.cov: it is -0.1"),
        (BASE + "[variables]\nlaod = { cov = 0.1 }", "Did you mean 'load'"),
        (BASE + "[site]\nlife = 25", r"'life' belongs in \[design\]"),
        (BASE + "horizon = 50", "belongs in the top of the file"),
        (BASE + "[site]\navailability = 96", "at most 1.*as a fraction"),
        (BASE + "weibull_a = 9", "keep one"),
        (BASE + "safety_factor = 1.2\nannual_beta = 3.3", "keep one"),
        (BASE + '[loads]\nmodel = "runs"\ntable = "missing.csv"\nchannel = "M"', "missing.csv does not exist"),
        (BASE + '[loads]\nmodel = "nrel5mw"\nshape = 1.0', "shape has no effect"),
        (BASE + "[section]\nmodulus = 1.0", "section: the loads have no unit"),
        (BASE + ECONOMICS.replace("0.04", "4"), "economics: discount_rate is 4"),
        (BASE + ECONOMICS + "periods = [40]", "raise horizon to 65"),
        (BASE + "[[inspections]]\nyear = 30\ndetected = false\npod = {}", "after site.age"),
        ("horizon = 1000000\n" + BASE, "horizon.*at most 1,000"),
        ("samples = 1e12\n" + BASE, "samples.*at most"),
        ("format = 2\n" + BASE, "upgrade otwindlife"),
        ('kind = "life-extension"\n[design]\nedition = 1\niec_class = "II"', "sigma_line"),
        ('kind = "extrem"', "Did you mean 'extreme'"),
        ('kind = "extreme"\n[[cases]]\nload_case = "DLC6.1"\n[[cases]]\nload_case = "DLC9"', r"cases\[2\].load_case"),
        ("", "kind is missing"),
        pytest.param("#" * 2**21, "above the limit", id="huge"),
    ],
)
def test_bad_studies_name_the_file_and_the_key(study, text, words):
    with pytest.raises(otw.InputError, match=words) as caught:
        study(text)
    assert "study.toml" in str(caught.value)


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_study_gives_a_result_or_one_of_our_errors(kind, study):
    text = re.sub(r"#.*|confirm = .*", "", (EXAMPLES / f"{kind}.toml").read_text(encoding="utf-8"))
    values = list(re.finditer(r'(?<== )("[^"]*"|[\d.]+|\[[^\[\]\n]*\])', text))
    odd = [
        "0",
        "-1",
        "1e-300",
        "1e300",
        "nan",
        "inf",
        "true",
        '""',
        '"x"',
        "[]",
        "[0]",
        "{}",
        "9" * 400,
        "1979-05-27",
        "0.5",
        "2",
    ]
    rng, refused = np.random.default_rng(1), 0
    for _ in range(25):
        value = values[rng.integers(len(values))]
        try:
            study(text[: value.start()] + rng.choice(odd) + text[value.end() :])
        except (otw.InputError, otw.AnalysisError):
            refused += 1
    for _ in range(150):
        start = rng.integers(len(text))
        try:
            parse(text[:start] + rng.choice([*list('[]{}=,."\n\\'), ""]) + text[start + rng.integers(4) :])
        except otw.InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(("edition", "factor"), [(1, 1.4375), (2, 1.265), (3, 1.265), (4, 1.25)])
def test_a_class_and_an_edition_are_enough(study, edition, factor):
    wind = 'iec_class = "II"\nsigma_line = [0.12, 1.0]' if edition == 1 else 'iec_class = "IIB"'
    result = study(f'kind = "life-extension"\n[design]\nedition = {edition}\n{wind}')
    assert result.analysis.design.safety_factor == factor
    assert result.analysis.deterministic_life == pytest.approx(25)
    assert any('"unknown"' in warning for warning in result.warnings) == (edition == 4)


def test_an_unknown_basis_is_read_cautiously_in_edition_4_only(study):
    def life(edition):
        text = f'kind = "life-extension"\ndesign = {{ edition = {edition}, iec_class = "IIB", turbulence = "unknown" }}'
        return study(text + '\nsite.deterministic = "full"')

    assert life(4).analysis.deterministic_life == pytest.approx(25)
    assert life(3).analysis.deterministic_life > 45
    assert any("about twice as long" in warning for warning in life(3).warnings)


def test_sizing_by_reliability_uses_the_design_wind_not_the_sites(study):
    sized = BASE + "annual_beta = 3.3\n"
    same, calmer = study(sized).analysis, study(sized + "[site]\ni_ref = 0.12").analysis
    assert same.lifetime.annual_beta[24] == pytest.approx(3.3, abs=1e-6)
    assert calmer.design.z == same.design.z


def test_an_absolute_assessment_by_hand(study, tmp_path):
    (tmp_path / "markov.csv").write_text("range [kN-m],count\n40000,2e6\n")
    loads = '[loads]\nmodel = "markov"\nfile = "markov.csv"\nyears = 20\n[fatigue]\ndetail = "D"\n'
    result = study(BASE + loads + '[section]\nmodulus = 6e8\nunit = "mm^3"\nscf = 1.2')
    stress = 1.25 * 1.2 * 40e6 / 0.6 / 1e6
    assert result["deterministic_life"] == pytest.approx(10**12.164 / stress**3 / 1e5)


def test_own_curves_and_tables_of_cycles(study):
    built_in = study(BASE + '[loads]\nmodel = "nrel5mw"').analysis
    table = (EXAMPLES.parents[1] / "loads/data/nrel5mw.csv").as_posix()
    own = study(
        BASE + f'[loads]\nmodel = "cycles"\nfile = "{table}"\n[fatigue]\nlog_a = {math.log10(2e6 * 71**3)}\nslope = 3'
    ).analysis
    assert own.lifetime.annual_beta == pytest.approx(built_in.lifetime.annual_beta, abs=1e-6)
    fitted = study(BASE + '[loads]\nmodel = "nrel5mw"\nfit_alpha = true').analysis
    assert fitted.lifetime.annual_beta[24] == pytest.approx(built_in.lifetime.annual_beta[24], abs=0.1)


def test_seed_scatter_as_a_statistical_uncertainty(study, own_runs):
    table = own_runs.as_posix()
    plain, uncertain = (
        study(BASE + f'[loads]\nmodel = "runs"\ntable = "{table}"\nchannel = "TwrBsMyt"\n{more}')
        for more in ("", "seed_uncertainty = true")
    )
    assert uncertain["inputs"]["variables"]["X_stat"]["cov"] == pytest.approx(plain["loads"]["seed_scatter"])
    assert uncertain["annual_beta"][24] < plain["annual_beta"][24]


def test_measured_records_give_the_climate_that_they_were_drawn_from(study, tmp_path):
    rng = np.random.default_rng(1)
    speed = rng.rayleigh(8 * math.sqrt(2 / math.pi), 60_000)
    sigma = 0.13 * (0.75 * speed + 3.3) * rng.weibull(0.27 * speed + 1.4)
    np.savetxt(tmp_path / "mast.csv", np.c_[speed, sigma], "%.3f", ",", header="speed,std", comments="")
    measured, given = study(BASE + '[site]\nrecords = "mast.csv"'), study(BASE + "[site]\nv_avg = 8\ni_ref = 0.13")
    assert measured["annual_beta"][24] == pytest.approx(given["annual_beta"][24], abs=0.03)
    assert measured["deterministic_life"] == pytest.approx(given["deterministic_life"], rel=0.08)
    assert "mast.csv" in measured["input_files"]


def test_the_future_changes_only_the_years_after_the_age(study):
    steady = study(BASE).analysis.lifetime.annual_beta
    for future, safer in (
        ("neighbours = [{ distance = 3, direction = 270 }]", False),
        ("stops = [[14, 25]]", True),
        ("i_ref = 0.12", True),
    ):
        changed = study(BASE + f"[future]\n{future}").analysis.lifetime.annual_beta
        assert changed[:25] == pytest.approx(steady[:25], abs=1e-6)
        assert np.all((changed[25:] > steady[25:]) == safer)
    assert study(BASE + "[site]\navailability = 0.8").analysis.deterministic_life == pytest.approx(25 / 0.8)


def test_inspections_change_the_life_and_the_profit(study):
    def answer(outcome):
        result = study("samples = 65536\n" + BASE + ECONOMICS + outcome).analysis
        return result.probabilistic_life[0] or math.inf, result.appraisal.option(20, "none").with_risk

    inspection = "[[inspections]]\nyear = 25\npod = {}\n"
    found, none, clean = answer(inspection + "detected = true"), answer(""), answer(inspection + "detected = false")
    assert found[0] < none[0] < clean[0]
    assert found[1] < none[1] < clean[1]


def test_methods_put_the_comparison_in_the_results(study):
    result = study('methods = ["form", "importance"]\nover_time = ["monte-carlo"]\nhorizon = 30\n' + BASE)
    assert result["crosscheck"]["beta"] == pytest.approx(result["cumulative_beta"][24])
    assert result["methods"]["importance"]["beta"] == pytest.approx(result["cumulative_beta"][24], abs=0.04)
    band = result["over_time"]["monte-carlo"]["annual_beta_band"]
    assert band["lower"][24] - 0.03 < result["annual_beta"][24] < band["upper"][24] + 0.03


def test_weighted_fatigue_situations_and_the_inverse(study):
    text = (
        'kind = "calibration"\nfactor = "safety_factor"\ncovs = [0.1]\ndesign = { iec_class = "IIB", '
        'turbulence = "weibull" }\n'
    )
    alone = study(text + 'fatigue.curve = "linear"')
    assert alone["cases"][0]["sufficient_cov"] == pytest.approx(0.08, abs=0.005)
    both = study(
        text + '[[situations]]\nfatigue.curve = "linear"\n[[situations]]\ndesign.turbulence = "quantile"\nweight = 3'
    )
    assert both["cases"][0]["beta"] < 3.3 < both["cases"][1]["beta"]
    assert 1.19 < both["factor"] < alone["factor"]


def test_importing_the_package_loads_no_heavy_dependency():
    code = "import sys, otwindlife; print([m for m in ('matplotlib', 'pandas', 'pydantic') if m in sys.modules])"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip() == "[]"
    )


def test_a_component_changes_a_variable_key_by_key(study):
    text = BASE.replace(
        '"life-extension"', '"farm"\nturbines = [{ name = "A", x = 0, y = 0 }]\nfarm.rotor_diameter = 126'
    )
    text += '[variables]\nminer = { distribution = "Normal" }\nload = { cov = 0.25 }\n'
    component = '[[components]]\nname = "tower"\nvariables = { LOAD = { mean = 1.0 }, miner = { std = 0.3 } }'
    alone = study(text.replace('"farm"', '"life-extension"').replace("turbines =", "#").replace("farm.rotor", "#"))
    assert study(text + component)["turbines"][0]["annual_beta"] == pytest.approx(alone["annual_beta"])


def test_the_table_of_curves_follows_the_deterministic_turbulence(study):
    result = study(BASE + '[site]\ndeterministic = "full"')
    assert result["deterministic_life_by_curve"]["bilinear"] == pytest.approx(result["deterministic_life"])
