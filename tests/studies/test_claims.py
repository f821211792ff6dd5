"""Studies claim no more than they show."""

import pytest

import otwindlife as otw
from otwindlife.studies.kinds import EXAMPLES

INSPECTION = """kind = "inspection"
horizon = 40
samples = 16384
[crack]
ln_c = { mean = -29.0, std = 0.5 }
stress_range = { mean = 15, cov = 0.15 }
cycles_per_year = 1e7
"""
COSTS = "pod = {}\ninspection_cost = 1\nrepair_cost = 5\nfailure_cost = 100\ndiscount_rate = 0.04\n"
DECISION = (EXAMPLES / "decision.toml").read_text(encoding="utf-8")
EXTREME = 'kind = "extreme"\n[[cases]]\nload_case = "DLC6.1"\n'


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


def test_a_plans_headline_says_that_nothing_is_found(study):
    result = study(f"{INSPECTION}[plan]\n{COSTS}")
    assert result["plan"]["years"]
    assert result["headline"].endswith("to year 40, assuming that nothing is found.")
    assert not warned(result, "plan")


def test_a_plan_never_inspects_in_the_year_of_an_inspection_done(study):
    poor = '[[inspections]]\nyear = 30\ndetected = false\npod = { model = "exponential", mean = 500 }\n'
    result = study(f"{INSPECTION}{poor}[plan]\n{COSTS}")
    assert (result["plan"]["years"], result["plan"]["holds_until"]) == ([], 30)
    assert "No plan of inspections keeps the index at or above 3.3 in year 31" in result["headline"]
    assert warned(result, "Year 30 already has an inspection")
    assert study(f"{INSPECTION}[plan]\nstart = 30\n{COSTS}")["plan"]["years"][0] == 30


def test_a_probability_is_no_target(study):
    crack = otw.CrackLimitState({"ln_c": {"mean": -29.0, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}})
    for attempt in (
        lambda: study(f"{INSPECTION}[plan]\ntarget = 5e-4"),
        lambda: study(f"{DECISION}[probabilistic]\ncost = 1\ntarget = 5e-4"),
        lambda: otw.plan_inspections(crack, otw.Detection.eddy_current(), 5e-4),
        lambda: otw.ProbabilisticAnalysis(1, 1, 1, target=5e-4),
    ):
        with pytest.raises(otw.InputError, match="like a probability"):
            attempt()


def test_a_plan_after_a_found_crack_is_not_to_be_relied_on(study):
    result = study(f"{INSPECTION}[[inspections]]\nyear = 5\ndetected = true\npod = {{}}\n[plan]\n{COSTS}")
    assert "left unrepaired" in result["headline"]
    assert warned(result, "do not find it again")


def test_what_a_plan_leaves_to_defaults_is_named(study):
    done = "[[inspections]]\nyear = 5\ndetected = false\npod = {}\n"
    result = study(f"targets = [3.7]\n{INSPECTION}{done}[plan]\nstart = 2\nrepair_cost = 0")
    for words in ("plan.pod", "plan.target", "plan.start", "inspection_cost, failure_cost, discount_rate"):
        assert warned(result, words)


def test_a_structure_that_is_past_its_life_is_told_so(study):
    text = 'kind = "inspection"\nhorizon = 50\nsamples = 16384\n[design]\niec_class = "IIB"\n[site]\nage = 40'
    assert warned(study(text), "below 3.3 already")


def test_the_fourth_step_passes_on_its_warnings(study):
    short = DECISION.replace("required_life = 25", "required_life = 22")
    result = study(f"{short}[probabilistic]\ncost = 1\ncrack = {{ slope = 8 }}")
    assert warned(result, "The fourth step: The crack model's annual index differs")
    assert warned(result, "[probabilistic] does not give inspection_cost")
    assert warned(result, "equally likely")


def test_the_loads_are_checked_over_the_prior():
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), otw.nrel5mw(), life=20)
    inside, beyond = (otw.decide(otw.DecisionProblem(design, (8, i_ref), 25, 20)) for i_ref in (0.14, 0.25))
    assert len(inside.warnings) == 1
    assert "within the prior" in beyond.warnings[-1]


def test_a_design_with_the_full_distribution_starts_at_half_its_life():
    design = otw.FatigueDesign(otw.Climate.iec("IIB", turbulence="weibull"), life=20)
    problem = otw.DecisionProblem(design, (8.5, 0.14), 25, 20)
    assert problem.lives.lives == pytest.approx([10], rel=0.2)
    assert "less than the design life" in problem.warnings[-1]


def test_a_mean_without_scatter_is_refused_with_a_remedy(study):
    with pytest.raises(otw.InputError, match="benefit is incomplete"):
        study(DECISION.replace("benefit = 20 ", "benefit = { mean = 20 }"))


def test_a_typhoon_factor_without_a_typhoon_load_is_flagged(study):
    assert warned(study(f"{EXTREME}wind_cov = 0.25"), "F keeps its COV of 0.23")
    assert not study(f"{EXTREME}wind_cov = 0.25\nvariables = {{ F = {{ cov = 0.5 }} }}")["warnings"]


def test_an_index_just_below_the_target_is_not_rounded_up_to_it(study):
    assert "index of 3.29" in study(f"{EXTREME}gamma_f = 1.353")["headline"]


def test_a_simulated_index_comes_with_its_interval(study):
    wide = '{ distribution = "Normal", cov = 0.5 }'
    result = study(f"samples = 10000\n{EXTREME}variables = {{ F = {wide}, X_site = {wide} }}")
    assert result["cases"][0]["method"] != "quadrature"
    assert warned(result, "is simulated")


def test_a_decision_without_a_table_of_loads_takes_the_surrogate(study):
    without = DECISION.replace('[loads]\nmodel = "surrogate"\n', "")
    assert without != DECISION
    assert study(without)["expected_utility"] == study(DECISION)["expected_utility"]


LIFE = 'kind = "life-extension"\ndesign = { iec_class = "IIB" }\n'


@pytest.mark.parametrize(("cov", "expected"), [(0.02, True), (0.2, False)])
def test_measurements_that_contradict_each_other_get_a_warning(study, cov, expected):
    result = study(f"{LIFE}measurements = [{{ ratio = 0.8, cov = {cov} }}, {{ ratio = 1.25, cov = {cov} }}]")
    assert warned(result, "cannot both be right") == expected


def test_a_second_slope_below_the_first_gets_a_warning(study):
    assert warned(study(f"{LIFE}fatigue = {{ slope = 10 }}"), "second_slope of 5 is below its first slope of 10")


@pytest.mark.parametrize(("renewed", "expected"), [("[]", True), ('["Q"]', False)])
def test_an_annual_maximum_that_is_not_renewed_gets_a_warning_beside_corrosion(study, renewed, expected):
    model = f'model = {{ g = "z * (1 - t / 100) - Q", design = "z - 1.35 * Q", renewed = {renewed} }}\n'
    load = 'variables.Q = { distribution = "Gumbel", mean = 1, cov = 0.2, characteristic = 0.98 }'
    assert warned(study(f'kind = "reliability"\nyears = 3\n{model}{load}'), "suggests an annual maximum") == expected


def test_a_farm_names_a_crack_in_any_turbine_and_the_doubts_of_its_best(study):
    result = study(
        """kind = "farm"
design = { iec_class = "IIB" }
loads = { model = "nrel5mw" }
farm = { rotor_diameter = 100, wakes = false }
turbines = [
  { name = "cracked", x = 0, y = 0, i_ref = 0.11 },
  { name = "rough", x = 500, y = 0, i_ref = 0.19 },
  { name = "calm", x = 1000, y = 0, i_ref = 0.05 },
]
inspections = [{ turbine = "cracked", year = 20, detected = true, pod = { model = "exponential", mean = 2 } }]"""
    )
    assert result["ranking"][0] == "rough"
    assert "A crack was found" in result["headline"]
    assert warned(result, "A crack was found in cracked")
    assert warned(result, "For the turbine with the most life (calm)")


def test_a_key_that_built_in_components_do_not_take_is_named(study):
    turbine = 'kind = "life-extension"\nloads = { model = "nrel5mw-turbine" }\n'
    result = study(
        turbine + 'design = { iec_class = "IIB", safety_factor = 1.6 }\nvariables.miner.distribution = "Gamma"'
    )
    (warning,) = (text for text in result["warnings"] if "built-in components" in text)
    assert warning.startswith("design.safety_factor does not hold") and "blade flap, blade edge, main shaft." in warning


def test_a_part_is_the_same_in_any_letter_case(study):
    parts = """components = [
  { name = "a", part = "P", replacement_cost = 1 },
  { name = "b", part = "p" },
  { name = "c", part = "Q", design = { safety_factor = 2 } },
]"""
    result = study(LIFE + parts)
    before, after = (choice["life"] for choice in result["replacements"])
    assert after > before + 20
    assert warned(result, "components[3].part has no effect")


def test_a_lower_cut_out_at_full_income_gets_a_warning(study):
    money = (
        "[economics]\ndiscount_rate = 0.04\nannual_energy = 7000\npower_price = 50\nom_cost = 25\nfailure_cost = 2e6"
    )
    assert warned(study(f"{LIFE}future = {{ cut_out = 14 }}\n{money}"), "future.cut_out changes the loads, but not")


def test_a_cross_check_says_which_event_it_is_about(study):
    (table,) = (one for one in study(f'{LIFE}methods = ["form"]').tables() if one.title == "Cross-check")
    assert "at any time in 25 years" in table.note


def test_loads_of_events_that_meet_in_one_formula_get_a_warning(study):
    loads = "".join(
        f'variables.{name} = {{ distribution = "Gumbel", mean = 1, cov = 0.1, events_per_year = 0.5 }}\n'
        for name in "QS"
    )
    assert warned(study(f'kind = "reliability"\nyears = 1\nmodel.g = "3 - Q - S"\n{loads}'), "at the same moment")


def test_a_report_gives_each_parts_index_beside_that_of_the_whole(study, tmp_path):
    result = study(f'{LIFE}components = [{{ name = "a" }}, {{ name = "b" }}]\nmethods = ["form"]')
    text = result.write(tmp_path / "out").read_text(encoding="utf-8")
    assert "Annual index of each part" in text and "The targets hold for each part alone" in text
    assert "The event is failure of the a at any time" in text


def test_an_error_in_the_site_does_not_name_a_component(study):
    with pytest.raises(otw.InputError, match=r"toml: site: "):
        study(f'{LIFE}components = [{{ name = "a" }}]\nsite.records = "missing.csv"')
