"""Changed keys and grids. The reference is always a study file that states the same values."""

import csv
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import otwindlife as otw
from otwindlife.studies.changes import read_value, split
from otwindlife.studies.grid import headlines, points
from otwindlife.studies.kinds import EXAMPLES, KINDS
from otwindlife.studies.study import Context

TOWER = 'kind = "life-extension"\n[design]\nlife = 20\nv_avg = 8.0\ni_ref = 0.14\n'
MONEY = "[economics]\ndiscount_rate = 0.04\nannual_energy = 7280\npower_price = 50\nom_cost = 25\nfailure_cost = 2e6\n"
CASES = 'kind = "extreme"\n[[cases]]\nload_case = "DLC6.1"\n{}\n[[cases]]\nname = "In use"\nload_case = "DLC1.3"\n{}\n'
RUNS = '[loads]\nmodel = "runs"\ntable = "runs.csv"\nchannel = "M"\n'


@pytest.fixture
def write(tmp_path):
    def written(text):
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return tmp_path / "s.toml"

    return written


@pytest.fixture
def counts(tmp_path, monkeypatch):
    """Write load files, and return a list that gets an entry each time they are counted."""
    time, rows, calls = np.arange(401) / 10, ["file,wind_speed,sigma_u"], []
    for speed in (4, 12, 20, 28):
        for sigma in (1, 3):
            table = np.c_[time, sigma * (1000 + 10 * time) * np.cos(2 * np.pi * time)]
            np.savetxt(tmp_path / f"{speed}-{sigma}.csv", table, delimiter=",", header="Time [s],M [kNm]", comments="")
            rows.append(f"{speed}-{sigma}.csv,{speed},{sigma}")
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    read = otw.read_load_set
    monkeypatch.setattr("otwindlife.io.load_sets.runs.read_load_set", lambda **keys: calls.append(1) or read(**keys))
    return calls


class Copying(ThreadPoolExecutor):
    """Sends copies of tasks and results, as processes do."""

    def submit(self, work, *arguments):
        if work is not points._work:
            return super().submit(work, *arguments)
        return super().submit(lambda: pickle.loads(pickle.dumps(work(*pickle.loads(pickle.dumps(arguments))))))


@pytest.mark.parametrize(
    ("text", "changes", "edited"),
    [
        (TOWER, {"Site.I-ref": np.float64(0.13)}, TOWER + "[site]\ni_ref = 0.13"),
        (TOWER.replace("life = 20", "LIFE = 20"), {"design.life": 25}, TOWER.replace("20", "25")),
        (TOWER, {"variables.load.cov": 0.1}, TOWER + "[variables]\nload.cov = 0.1"),
        (TOWER, {"fatigue.detail": 80}, TOWER + "[fatigue]\ndetail = 80"),  # it has no effect, and a warning
        ("targets = [3.3, 3]\n" + TOWER, {"targets[2]": 3.1}, "targets = [3.3, 3.1]\n" + TOWER),
        (CASES.format("", ""), {"cases[2].gamma_f": 1.5}, CASES.format("", "gamma_f = 1.5")),
        (CASES.format("", ""), {"cases.in use.gamma_f": 1.5}, CASES.format("", "gamma_f = 1.5")),
        (CASES.format("", ""), {"cases[DLC6.1].variables.F.cov": 0.3}, CASES.format("variables.F.cov = 0.3", "")),
        (CASES.format("", ""), {"cases[*].gamma_f": 1.5}, CASES.format("gamma_f = 1.5", "gamma_f = 1.5")),
    ],
)
def test_a_changed_key_gives_what_the_edited_file_gives(study, text, changes, edited):
    changed, stated = study(text, changes=changes).results, study(edited).results
    assert changed.pop("changes") == changes
    assert changed | {"input_files": None} == stated | {"input_files": None}


def test_a_key_takes_the_place_of_another_way_to_say_it(study):
    changed = study(TOWER + "[variables]\nload.std = 0.3", changes={"variables.load.cov": 0.1})
    assert changed.inputs["variables"]["load"]["cov"] == pytest.approx(0.1)
    assert "variables.load.cov takes the place of the file's variables.load.std." in changed.warnings
    with pytest.raises(otw.InputError, match=r"cov.*std"):
        study(TOWER, changes={"variables.load.cov": 0.1, "variables.load.std": 0.3})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "years"], "give a key, = and its value"),
        (["--set", "years="], "a value is missing"),
        (["--set", "yeas=3"], "Did you mean 'years'"),
        (["--vary", "yeas=3,4"], "Did you mean 'years'"),
        (["--vary", "years=3,,4"], "a value is missing"),
        (["--vary", "years=-1,-2"], "every point is refused"),
        (["--vary", "cases[1].gamma_f=1,3,1,4"], "decimal point"),
        (["--set", "cases[1].gamma_f=1,3"], "give a number"),
        (["--set", "cases[0].gamma_f=1.3"], "a number from 1 to 2"),
        (["--set", "cases.gamma_f=1.3"], "one of the names DLC6.1, In use"),
        (["--set", "cases[1]..x=1"], "this is not a key"),
        (["--set", "methods[1]=form"], "the file has no list methods"),
        (["--set", "kind.x=1"], "with no keys in it"),
        (["--set", "methods=[form]"], "not valid TOML"),
        (["--set", "years=3", "--set", "years=4"], "given twice"),
        (["--set", "years=3", "--vary", "years=4,5"], "both set and varied"),
        (["--set", "cases[2].gamma_f=1.3", "--vary", "cases[In use].gamma_f=1,2"], "would undo the change"),
        ([part for key in "abc" for part in ("--vary", f"{key}={str(list(range(30)))[1:-1]}")], "limit of 10,000"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(cli, write, arguments, message):
    code, _, errors = cli("run", write(CASES.format("", "")), *arguments)
    assert (code, message in errors, Path("s-results").exists()) == (2, True, False), errors


def test_values_are_read_as_in_toml():
    text = '1,.5,1e3,IIB,"a,b",[1, 2],{cov = 0.1, mean = 2},True,it\'s,a#1,C:\\x.csv'
    wanted = [1, 0.5, 1e3, "IIB", "a,b", [1, 2], {"cov": 0.1, "mean": 2}, True, "it's", "a#1", "C:\\x.csv"]
    assert [read_value(part) for part in split(text, ",")] == wanted


@pytest.mark.parametrize("values", [[], 0.1, "abc", iter(int, 1), [object()]])
def test_python_values_that_are_no_short_list_are_refused(write, values):
    with pytest.raises(otw.InputError):
        otw.run_grid(write(TOWER), {"site.i_ref": values})


def test_each_point_equals_its_own_study_and_a_failed_one_keeps_the_others(write):
    path, shares = write(TOWER + MONEY), []
    vary = {"site.i_ref": [0.15, 14, 0.08], "site.age": np.array([20, 22])}
    grid = otw.run_grid(path, vary, changes={"horizon": 50}, progress=lambda name, share: shares.append(share))
    frame = grid.to_frame()
    assert frame["status"].tolist() == ["ok", "ok", "failed", "failed", "ok", "ok"]
    assert frame["probabilistic_life"].isna().tolist() == [False, False, True, True, False, False]
    assert (grid.complete, shares[-1], sorted(shares)) == (False, 1, shares)
    for number in (2, 5):
        row, point = frame.loc[number], grid["points"][number - 1]
        alone = otw.run_study(path, changes={"horizon": 50, **point["values"]})
        assert [row[key] for key in vary] == [alone["inputs"]["site"][key] for key in ("i_ref", "age")]
        assert row["deterministic_life"] == alone["deterministic_life"]
        assert row["probabilistic_life"] == (alone["probabilistic_life"][0] or math.inf)
        assert row["annual_beta"] == alone["annual_beta"][row["site.age"]]
        assert (point["inputs"], point["warnings"]) == (alone["inputs"], alone["warnings"])
    assert "probabilistic_life" in grid["points"][4]["beyond_horizon"]
    line = grid.plot(result="deterministic_life").get_lines()[2]  # at an age of 22
    assert line.get_xdata().tolist() == [0.08, 0.15, 14]
    np.testing.assert_array_equal(line.get_ydata(), frame["deterministic_life"][[6, 2, 4]])
    plt.close("all")


def test_the_command_writes_a_table_and_plots(cli, write):
    code, out, errors = cli("run", write(TOWER), "--vary", "site.i_ref=0.08,0.14,2", "--vary", "title==a,<b>")
    with open("s-results/grid.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (code, len(rows), rows[0]["title"], rows[0]["Life at β ≥ 3.3, years"]) == (1, 6, "'=a", "> 60")
    assert float(rows[2]["Deterministic life, years"]) == pytest.approx(20)
    assert rows[4]["Status"].startswith("failed: site.i_ref")
    assert "2 failed" in out and "title changes none of the results" in errors
    report = Path("s-results/report.html").read_text(encoding="utf-8")
    assert "<b>" not in report.replace("<b>Warning", "") and "&lt;b&gt;" in report
    assert report.count("<img") == 4
    assert json.loads(Path("s-results/results.json").read_text())["varied"]["site.i_ref"] == [0.08, 0.14, 2]


@pytest.mark.parametrize("pool", [None, Copying])
def test_files_are_counted_once_for_each_way_to_count_them(write, counts, pool):
    path, vary = write(TOWER + RUNS), {"site.i_ref": [0.12, 0.13, 0.14], "loads.skip": [0, 20]}
    with Copying(2) as executor:
        grid = otw.run_grid(path, vary, executor=pool and executor)
    assert len(counts) == 2
    assert len(grid["input_files"]) == 10
    for point in grid["points"][-2:]:
        alone = otw.run_study(path, changes=point["values"])
        assert point["results"]["annual_beta"] == alone.analysis.lifetime.annual_beta[int(alone.analysis.age)]
        assert point["warnings"] == list(alone.warnings)


def test_a_count_that_fails_is_not_tried_again(write, counts, tmp_path):
    (tmp_path / "20-3.csv").write_text("Time [s],Other [kNm]\n0,1\n1,2\n2,1\n")
    with pytest.raises(otw.InputError, match="20-3"):
        otw.run_grid(write(TOWER + RUNS), {"site.i_ref": [0.12, 0.13, 0.14]})
    assert len(counts) == 1


def test_shared_work_gives_its_warnings_and_files_to_each_study(write):
    path = write("")
    first = Context(path.parent)
    second = Context(path.parent, known=first.known)
    first.once("work", lambda: first.warnings.append("Careful.") or first.file(path.name))
    assert (second.once("work", pytest.fail), second.warnings, second.hashes) == (path, ["Careful."], first.hashes)


def test_processes_give_the_same_results(cli, write):
    arguments = ["run", write(TOWER + '[loads]\nmodel = "nrel5mw"'), "--vary", "site.i_ref=0.12,0.13,5", "--json"]
    assert cli(*arguments, "--workers", 2)[:2] == cli(*arguments)[:2]


def test_the_points_of_a_lost_worker_are_marked(write, monkeypatch):
    work = points._work
    monkeypatch.setattr(points, "_work", lambda task: 1 / 0 if task.points[0]["site.age"] == 5 else work(task))
    with ThreadPoolExecutor(1) as executor:
        grid = otw.run_grid(write(TOWER), {"site.age": [5, 10]}, executor=executor)
    assert grid.to_frame()["status"].tolist() == ["failed", "ok"]


PAIRS = {  # a change that makes the example quick, a headline result, and where the study's own JSON has it
    "extreme": ({}, "beta[Storm]", lambda found: found["cases"][1]["beta"]),
    "reliability": ({"methods": [], "against": {}}, "cumulative_beta", lambda found: found["cumulative_beta"][-1]),
    "calibration": ({}, "gamma_m[frp]", lambda found: found["factors"]["gamma_m[frp]"]),
    "renewal-target": ({}, "lowest_beta", lambda found: np.min(found["beta"])),
    "extension-target": ({}, "beta[2][3]", lambda found: found["scenarios"][1]["beta"][2]),
    "design-target": ({}, "gamma_f[Storm]", lambda found: found["cases"][1]["gamma_f"]),
    "decision": ({}, "expected_value", lambda found: found["expected_value"]),
    "inspection": ({"samples": 2**15}, "prior_life", lambda found: found["prior"]["probabilistic_life"][0]),
    "farm": ({"loads": {}}, "profit", lambda found: found["strategies"][0]["common_profit"]),
    "life-extension": ({"loads": {}}, "probabilistic_life", lambda found: found["probabilistic_life"][0]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_headline_results_that_are_those_of_its_json(kind):
    changes, name, pick = PAIRS[kind]
    result = otw.run_study(EXAMPLES / f"{kind}.toml", changes=changes)
    found = {one.name: one.value for one in headlines.headlines(result)}
    assert found[name] == pytest.approx(pick(result.results), rel=1e-12)


def test_results_give_their_tables_as_data_frames(study):
    result = study(TOWER + MONEY)
    assert result.to_frame().iloc[0].tolist()[:2] == ["Deterministic", result["deterministic_life"]]
    assert result.to_frame("comparison of assessments").equals(result.to_frame(1))
    with pytest.raises(otw.InputError, match="Fatigue life"):
        result.to_frame("lives")


def test_a_point_works_out_its_headline_results_only(tmp_path, monkeypatch):
    monkeypatch.setattr("otwindlife.studies.life_findings.LifeFindings.results", pytest.fail)
    (tmp_path / "s.toml").write_text('kind = "life-extension"\ndesign.iec_class = "IIB"')
    assert otw.run_grid(tmp_path / "s.toml", {"site.i_ref": [0.12, 0.13]}).complete
