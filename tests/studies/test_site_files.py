"""Studies with histories, rules and layouts."""

import pytest

import otwindlife as otw
from otwindlife._support.parallel import open_executor
from otwindlife.studies.kinds import EXAMPLES

DESIGN = "design = { life = 20, v_avg = 8.5, i_ref = 0.14 }\n"
LIFE = 'kind = "life-extension"\n' + DESIGN
FARM = f'kind = "farm"\n{DESIGN}farm.rotor_diameter = 100\n'
TURBINES = 'turbines = [{ name = "A", x = 0, y = 0 }, { name = "B", x = 400, y = 0 }]\n'


@pytest.fixture
def files(scada, tmp_path):
    frames = {name: scada(days=30, seed=seed) for seed, name in enumerate("AB")}
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"scada-{name}.csv", index=False)
    frames["A"].assign(unit="a").to_csv(tmp_path / "long.csv", index=False)
    return frames


def test_a_farm_takes_each_turbines_files_on_any_executor(files, study):
    text = FARM + TURBINES + "site = { age = 10, history = 'scada-{turbine}.csv' }\nfuture.cut_out = 18\n"
    alone = study(LIFE + "site = { age = 10, history = 'scada-B*' }\nfuture.cut_out = 18\n")
    with open_executor(2) as executor:
        farm = study(text, executor=executor)
    for key in ("deterministic_life", "probabilistic_life", "lost_energy"):
        assert farm["turbines"][1][key] == pytest.approx(alone[key])
    assert farm["turbines"][1]["history"]["years"] == alone["history"]["years"]
    assert set(farm["input_files"]) == {"study.toml", "scada-A.csv", "scada-B.csv"}
    frame = files["B"]
    assert alone["lost_energy"] == pytest.approx(
        frame.power[frame.speed >= 18].clip(0).sum() / frame.power.clip(0).sum(),
        rel=1e-3,  # from the power curve
    )


def test_a_turbine_without_records_is_refused_unless_another_stands_in(files, study):
    text = FARM + TURBINES + "[site]\nage = 10\n[site.history]\nfiles = 'long.csv'\nturbine_column = 'unit'\n"
    with pytest.raises(otw.InputError, match="no records of B; the records are of a"):
        study(text)
    result = study(text + "stand_ins = { B = 'A' }")
    assert result["turbines"][0]["deterministic_life"] == result["turbines"][1]["deterministic_life"]
    assert "B takes the records of A, whose wakes may differ." in result.warnings


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("site.neighbours = [{ distance = 5, direction = 0 }]", "records include the wakes"),
        ("site.availability = 0.9", "says when the turbine ran"),
        ("site.events_per_year = { start = 10 }", "count each start"),
        ("site.age = 0.01", "Give the age at the last record"),
        ("future.rules = [{ sector = [0, 30] }]", "needs the wind direction"),
        ("future.rules = [{ power = 0.5 }]", "give load"),
        ("future.v_avg = 9", "with a history"),
    ],
)
def test_what_the_records_contradict_is_refused(files, study, more, words):
    with pytest.raises(otw.InputError, match=words):
        study(f"{LIFE}site.history = 'scada-A.csv'\n{more}")


def test_a_history_combines_with_evidence_and_a_whole_turbine(files, study):
    text = LIFE + (
        "loads.model = 'nrel5mw-turbine'\ncomponents = [{ name = 'tower base', loads = { directional = true } }]\n"
        "site = { age = 10, history = { files = 'scada-A.csv', direction = 'direction', long_term = 0.1 } }\n"
    )
    plain = study(text)
    evidence = study(
        text + "samples = 16384\nmeasurements = [{ ratio = 0.9, cov = 0.1 }]\n"
        "inspections = [{ year = 10, detected = false, pod = { model = 'exponential', mean = 2 } }]"
    )
    assert set(plain["components"]["tower base"]["damage_share"]) == {"production", "idling", "start", "stop"}
    assert "X_rate" in plain["alpha"]
    assert evidence.analysis.history.total() == plain["history"]["design_years"]
    assert evidence.analysis.lifetime.annual_beta[15] > plain["annual_beta"][15]


def test_a_layout_may_name_its_columns(study, tmp_path):
    (tmp_path / "farm.csv").write_text("Anlage;Breite;Länge\nA;55,0;8,0\nB;55,0;8,01\n", encoding="cp1252")
    names = 'farm.columns = { name = "Anlage", latitude = "Breite", longitude = "Länge" }\n'
    first, second = study(FARM + names + "farm.turbines = 'farm.csv'")["turbines"]
    assert second["x"] - first["x"] == pytest.approx(640, abs=1)


def test_the_example_finds_a_rule_behind_the_neighbour_and_reports_it(tmp_path):
    result = otw.run_study(EXAMPLES / "history.toml")
    best, free = result["search"]["best"], result["search"]["options"][0]
    assert free["life"] == pytest.approx(result["probabilistic_life"][0])
    assert best["profit"] > free["profit"]
    assert [255, 285] in [rule["sector"] for rule in best["rules"]]
    report = result.write(tmp_path).read_text(encoding="utf-8")
    assert "Life used so far" in report
    assert "Rules for the future" in report
