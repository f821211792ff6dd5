"""What a reader finds in a report, and that it is true of the study that ran."""

import html
import math
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from functools import cache

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import otwindlife as otw
from otwindlife._support.wording.names import EXTREME_VARIABLES, FATIGUE_VARIABLES
from otwindlife.limit_states import extreme, fatigue
from otwindlife.report.mathml import mathml
from otwindlife.report.pictures import picture
from otwindlife.studies.chapters.method.equations import equations
from otwindlife.studies.chapters.method.sources import source_table
from otwindlife.studies.kinds import EXAMPLES, KINDS
from otwindlife.studies.run import first_page, record_of

LIFE = 'kind = "life-extension"\ndesign.iec_class = "IIB"\n'
SVG = "{http://www.w3.org/2000/svg}"


@cache
def example(kind):
    return otw.run_study(EXAMPLES / f"{kind}.toml")


def formulas(result):
    return {one.title: " ".join([*one.formulas, one.text]) for one in equations(record_of(result))}


def sources(result):
    return {row[0]: (row[1], row[-2], row[-1]) for row in source_table(record_of(result)).rows}


def words(path):
    page = re.sub(r"(?s)<style>.*</style>|<[^>]+>", "", path.read_text(encoding="utf-8"))
    return html.unescape(page)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_first_page_and_a_typeset_method(kind):
    page, steps = first_page(example(kind)), equations(record_of(example(kind)))
    assert 3 <= len(page.key_figures) <= 4
    assert len(page.not_assessed) >= 2
    assert any(step.title.startswith(("Limit state", "Preliminary life")) for step in steps)
    for formula in (formula for step in steps for formula in step.formulas):
        assert len(ET.fromstring(f"<math>{mathml(formula)}</math>")), formula
    assert all(row[1] and row[-2] for row in source_table(record_of(example(kind))).rows)


@pytest.mark.parametrize("kind", KINDS)
def test_no_legend_covers_data_and_every_axis_of_numbers_has_a_label(kind):
    figures = [figure for chapter in example(kind)._outcome.chapters() for figure in chapter.figures]
    drawn_by = {getattr(figure.draw, "func", figure.draw).__qualname__: figure for figure in figures}
    for figure in drawn_by.values():  # as a user of Python gets it
        canvas = FigureCanvasAgg(Figure(figsize=(5.6, 3.8)))
        figure.draw(ax := canvas.figure.add_subplot())
        assert ax.get_xlabel(), figure.caption
        assert ax.get_ylabel() or not ax.get_yticklabels()[0].get_text().isdigit(), figure.caption
        if legend := ax.get_legend():
            box = legend.get_window_extent(canvas.get_renderer())
            assert not box.overlaps(ax.bbox), figure.caption
    for figure in figures if kind not in ("decision", "farm") else ():  # as the report has it
        svg = ET.fromstring(picture(figure, {}))
        area = svg.find(f"{SVG}clipPath[@id='axes']/{SVG}rect")
        for text in svg.findall(f"{SVG}g[@id='legend']/{SVG}text"):
            assert float(area.get("y")) + float(area.get("height")) < float(text.get("y")) - 10
            assert float(text.get("y")) < float(svg.get("viewBox").split()[3])


def test_the_demos_first_page_has_both_lives_of_each_component_and_every_warning(tmp_path):
    result = example("life-extension")
    report = result.write(tmp_path)
    first, _, rest = words(report).partition("Life and reliability")
    for name, part in result["components"].items():
        life = part["probabilistic_life"][0]
        lives = ("> 60" if life is None else f"{life:.1f}") + f"{part['deterministic_life']:.1f}"
        assert re.search(rf"{name}(governs)?\s+{lives}", first)
    assert f"{result['probabilistic_life'][0] - 25:.1f} years" in first
    assert f"{result['deterministic_life'] - 25:.1f} years" in first
    assert all(warning in first for warning in result.warnings)
    assert "Extreme loads" in first
    assert f"width: {100 * result['probabilistic_life'][0] / 60:.2f}%" in report.read_text(encoding="utf-8")
    before_inputs = rest.rpartition("All inputs")[0]
    assert "Miner's sum Δ" in before_inputs
    assert not re.search(r"\bminer\b|log_k", before_inputs)
    assert "miner" in (tmp_path / "stochastic-model.csv").read_text(encoding="utf-8-sig")


def test_the_irr_is_shown_as_an_annual_rate_and_the_json_keeps_the_continuous_one():
    result = example("life-extension")
    continuous = result["profit"]["high"]["irr_without_risk"][3]
    # 10 years of 182,000, earned evenly and discounted once a year, repay what is paid at the start.
    annual = result.analysis.appraisal.flow(10.0, "high", risk=False).annual_irr
    assert 182_000 * (1 - (1 + annual) ** -10) / math.log(1 + annual) == pytest.approx(568_182 + 13_740)
    assert continuous == pytest.approx(math.log(1 + annual))
    cells = result.analysis.appraisal.tables()[1].cells()
    assert cells[0][4] == "over 100 %"
    assert next(row[4] for row in cells if row[:2] == ["high", "10"]) == f"{100 * annual:.1f} %"


def test_every_built_in_variable_has_a_name():
    assert set(fatigue.NAMES) <= set(FATIGUE_VARIABLES)
    assert set(extreme.NAMES) <= set(EXTREME_VARIABLES)


@pytest.mark.parametrize(
    ("keys", "title", "said"),
    [
        ('fatigue.knee = "fixed"', "SN curve", "The knee is fixed"),
        ('fatigue.curve = "linear"', "SN curve", "K * S^(-m) "),
        ('fatigue.curve = "bilinear-cutoff"', "SN curve", "S < S_cut"),
        ("design.fatigue_factor = 3", "Design equation in fatigue", "DFF * T"),
        ("design.annual_beta = 3.4", "Design equation in fatigue", "beta(T) == 3.4"),
        ('design.turbulence = "unknown"', "Design equation in fatigue", "full distribution"),
        ('site.deterministic = "full"', "Deterministic life", "full distribution"),
        ('site.turbulence = "lognormal"\nsite.mean_offset = 3.3', "Turbulence on the site", "E[sigma_u]"),
        ("variables = { X_wind.cov = 0.1, X_scf.cov = 0.1 }", "Limit state in fatigue", "X_wind * X_scf"),
        ("future.turbulence_factor = 1.1", "Limit state in fatigue", "D_k"),
        ("site.neighbours = [{ distance = 4, direction = 0 }]", "Wakes", "Frandsen"),
        ('[[cases]]\nload_case = "DLC6.1T"\nwind_cov = 0.25', "Design equation", "gamma_f * eta"),
    ],
)
def test_the_method_follows_each_option(keys, title, said, tmp_path):
    for text, expected in ((LIFE + keys, True), (LIFE, False)):
        (tmp_path / "s.toml").write_text(text)
        assert (said in formulas(otw.run_study(tmp_path / "s.toml")).get(title, "")) == expected


def test_an_equation_names_its_components_unless_it_holds_for_all(tmp_path):
    goodman = '[[components]]\nname = "tower top"\n[[components]]\nname = "blade flap"\nfatigue.ultimate_load = 4e4'
    (tmp_path / "s.toml").write_text(f'{LIFE}loads.model = "nrel5mw-turbine"\n{goodman}')
    found = formulas(otw.run_study(tmp_path / "s.toml"))
    assert "Goodman" in found["Mean stress: blade flap"]
    assert {"SN curve: tower top", "SN curve: blade flap", "Limit state in fatigue"} <= set(found)


def test_runs_with_their_hours_claim_no_wind(tmp_path):
    (tmp_path / "dels.csv").write_text("hours,M [kNm]\n5000,900\n3000,1500\n")
    loads = 'loads = { model = "dels", file = "dels.csv", channel = "M" }\nfatigue = { curve = "linear", slope = 4 }'
    (tmp_path / "s.toml").write_text(LIFE + loads)
    result = otw.run_study(tmp_path / "s.toml")
    assert "turbulence" not in " ".join(formulas(result).values())
    assert "Design turbulence I_ref" not in sources(result)


def test_the_printed_equations_give_the_size_and_the_life(tmp_path):
    """A checker with a table of cycles and the report's values solves F T D(γ) = 1 by hand."""
    (tmp_path / "table.csv").write_text("range [kNm],mean [kNm],count\n2000,500,1e8\n5000,-800,3e7\n")
    (tmp_path / "s.toml").write_text(
        f'{LIFE}design.fatigue_factor = 2\nloads = {{ model = "markov", file = "table.csv", years = 25 }}\n'
        'fatigue = { curve = "linear", slope = 4, ultimate_load = 10000 }'
    )
    result = otw.run_study(tmp_path / "s.toml")
    labels = ("Safety factor γ", "Design fatigue factor DFF", "Design life T, years", "Slope m of the SN curve")
    gamma, factor, life, slope = (float(sources(result)[label][0]) for label in labels)
    strength = 10 ** float(sources(result)["Characteristic log K, for MPa"][0])
    ranges = {2000 / (1 - 500 / 1e4): 1e8 / 25, 5000 / (1 - 800 / 1e4): 3e7 / 25}
    damage = sum(count / (strength * (gamma * load / result["z"]) ** -slope) for load, count in ranges.items())
    assert factor * life * damage == pytest.approx(1, rel=2e-3)


def test_each_value_has_the_source_that_gave_it(tmp_path):
    stated = 'variables.Miner.cov = 0.2\nfatigue = { detail = "D", curve = "bilinear-cutoff" }\ndesign.v_avg = 9'
    (tmp_path / "s.toml").write_text(LIFE + stated)
    found = sources(otw.run_study(tmp_path / "s.toml"))
    assert found["Miner's sum Δ"] == ("LogNormal, mean 1, COV 0.2", "This study", False)
    assert found["Load uncertainty X_load"] == ("LogNormal, mean 1, COV 0.175", "IEA Wind Task 42 (2022)", False)
    assert found["Design mean wind speed, m/s"] == ("9", "This study", False)
    assert found["Mean wind speed on the site, m/s"] == ("9", "Taken to be as designed", False)
    assert {label for label, (_, _, second_hand) in found.items() if second_hand} == {
        *("Design turbulence I_ref", "Characteristic log K, for MPa", "Slope m of the SN curve"),
        *("Slope beyond the knee", "Cycles at the knee", "Cycles at the cut-off", "Safety factor γ"),
    }
    blades = next(row for row in source_table(record_of(example("life-extension"))).rows if "COV 0.5" in row[1])
    assert "no published source" in blades[3]


def test_a_users_formula_keeps_its_text_and_its_names(tmp_path):
    (tmp_path / "s.toml").write_text(
        'kind = "reliability"\nyears = 2\nmodel.g = "miner - load"\n'
        "variables = { miner = { mean = 2, cov = 0.1 }, load = { mean = 1, cov = 0.2 } }".replace(
            "mean", 'distribution = "Normal", mean'
        )
    )
    text = words(otw.run_study(tmp_path / "s.toml").write(tmp_path / "out"))
    assert "As written: miner - load" in text
    assert "Miner's sum" not in text


def test_a_found_crack_takes_the_deterministic_life_off_the_first_page(tmp_path):
    crack = "crack.initial_depth.mean = 0.2\ninspections = [{ year = 20, detected = true, pod.conditions = 'good' }]"
    (tmp_path / "s.toml").write_text(f"{LIFE}samples = 20000\n{crack}")
    result = otw.run_study(tmp_path / "s.toml")
    page = first_page(result)
    assert page.key_figures[1].value == "does not hold"
    assert page.lives.bars[0].deterministic is None
    assert sources(result)["Initial crack depth a_0, mm"][:2] == ("LogNormal, mean 0.2, COV 0.66", "This study")
    assert sources(result)["Eddy current, good conditions"][2]


def test_an_assessments_report_does_not_wait_for_matplotlib(tmp_path):
    (tmp_path / "s.toml").write_text(LIFE)
    code = "import sys, otwindlife.cli as cli; cli.main(['run', 's.toml']); sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=False).returncode == 0
    assert (tmp_path / "s-results/report.html").exists()


def test_a_life_that_needs_rules_says_so_and_the_method_gives_them():
    changes = {"future.search": False, "future.rules": [{"speeds": [12, 100], "sector": [255, 285]}]}
    ruled, free = otw.run_study(EXAMPLES / "history.toml", changes=changes), example("history")
    assert "rules for stops or curtailment are followed" in ruled.headline
    assert "are followed" not in free.headline
    assert "stop from 12 m/s up, in wind from 255° to 285°" in formulas(ruled)["Rules for the future"]
    assert "Search for rules" in formulas(free).keys() - formulas(ruled).keys()
    assert "U == 1.01 * U_recorded + 0.1" in formulas(free)["Turbulence on the site"]
    assert all(mathml(formula) for step in equations(record_of(ruled)) for formula in step.formulas)


def test_the_printed_equation_gives_the_scatter_of_a_short_history():
    result = otw.run_study(EXAMPLES / "history.toml", changes={"future.search": False, "fatigue.curve": "linear"})
    assert "ln(1 + COV_rate^2) == ln(1 + COV_year^2 / Y) / m_e^2" in formulas(result)["Short history"]
    years = sum(one["coverage"] * one["length"] for one in result["history"]["years"])
    cov = result["inputs"]["variables"]["X_rate"]["std"]
    assert math.log1p(cov**2) == pytest.approx(math.log1p(0.15**2 / years) / 4**2)


def test_a_farm_shows_the_damage_of_the_turbine_with_the_least_life(tmp_path):
    turbines = '{ name = "west", x = 0, y = 0 }, { name = "east", x = 400, y = 0, i_ref = 0.16 }'
    (tmp_path / "s.toml").write_text(
        f'kind = "farm"\ndesign.iec_class = "IIB"\nfarm.rotor_diameter = 100\nturbines = [{turbines}]'
    )
    text = words(otw.run_study(tmp_path / "s.toml").write(tmp_path / "out"))
    assert "These shares are for turbine east" in text
    assert "The worst wind direction is around 270°" in text
    assert "Damage by wind speed" in text


def test_a_grid_says_what_its_study_does_not_assess(tmp_path):
    (tmp_path / "s.toml").write_text(LIFE)
    grid = otw.run_grid(tmp_path / "s.toml", {"site.i_ref": [0.12, 0.13]})
    assert words(grid.write(tmp_path / "out")).count("Extreme loads, corrosion and wear.") == 1
