import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.studies.kinds import EXAMPLES, KINDS
from otwindlife.studies.run import schema_of
from otwindlife.studies.study import Study

STORM = 'kind = "extreme"\n[[cases]]\nload_case = "DLC6.1"\n'
NAME = r"=1+1 <b>x</b> [/red] $\frac$"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("kind", KINDS)
def test_every_example_is_listed_written_and_run_to_a_report(kind, cli):
    assert kind in cli("example")[1]
    assert cli("example", kind)[0] == 0
    code, out, _ = cli("run", f"{kind}.toml")
    results = json.loads(Path(f"{kind}-results/results.json").read_text())
    report = Path(f"{kind}-results/report.html").read_text(encoding="utf-8")
    assert code == 0
    assert results["headline"] in out
    assert "Risk to people is outside the model" in report
    assert "data:image/svg+xml" in report
    assert set(results["outputs"]) == set(contents(f"{kind}-results")) - {"results.json"}
    documented = {name for names in Study.RESULTS | schema_of(kind).RESULTS for name in names.split(", ")}
    for name, value in results.items():
        assert name in documented or {f"{name}[].{key}" for key in value[0]} <= documented, name
    assert cli("example", kind)[0] == 2  # the edited file is not overwritten


def test_json_alone_writes_no_file(cli, tmp_path):
    code, results, errors = cli("demo", "--json")
    assert code == 0
    assert results["profit"]["none"]["without_risk"][3] == pytest.approx(1.486e6, abs=1e3)
    assert "Warning" in errors
    assert not list(tmp_path.iterdir())


def test_earlier_results_survive_a_failed_run_and_stale_tables_go(cli):
    Path("s.toml").write_text('methods = ["form"]\n' + STORM)
    cli("run", "s.toml", "--out", "out")
    Path("out/notes.csv").write_text("mine")
    before = contents("out")
    unreachable = (
        'factor = "gamma_f"\n'
        + STORM.replace("extreme", "calibration")
        + "variables.delta = { distribution = 'Normal', cov = 0.5 }"
    )
    for text, expected in ((STORM + "gama_f = 1", 2), (unreachable, 1)):
        Path("s.toml").write_text(text)
        code, out, errors = cli("run", "s.toml", "--out", "out")
        assert (code, out, contents("out")) == (expected, "", before)
        assert "s.toml" in errors
    Path("s.toml").write_text(STORM)
    cli("run", "s.toml", "--out", "out")
    assert before.keys() - contents("out").keys() == {"cross-check.csv"}


def test_missing_files_and_places_that_cannot_be_written(cli):
    Path("s.toml").write_text(STORM)
    assert cli("run", "nowhere.toml")[::2] == (2, "Error: nowhere.toml does not exist; check its name and folder\n")
    assert cli("run", "s.toml", "--out", "s.toml")[0] == 2
    assert Path("s.toml").read_text() == STORM


def test_a_name_stays_text_everywhere(cli):
    Path("s.toml").write_text(f"title = '{NAME}'\n{STORM}name = '{NAME}'\n")
    code, out, _ = cli("run", "s.toml", "--out", "out")
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert code == 0  # Matplotlib would fail on the formula
    assert out.count(NAME) == 2
    assert "<b>" not in report
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    for path in Path("out").glob("*.csv"):
        with open(path, encoding="utf-8-sig") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]
    assert "'" + NAME in Path("out/reliability-of-each-case.csv").read_text(encoding="utf-8-sig")


def test_a_failed_turbine_is_marked_and_the_others_are_kept(cli):
    Path("layout.csv").write_text(f"name,x,y,v_avg,i_ref\n{NAME},0,0,,\ndoomed,9000,0,20,0.6\n")
    Path("s.toml").write_text(
        'kind = "farm"\nfarm = { turbines = "layout.csv", '
        "rotor_diameter = 126 }\ndesign = { v_avg = 8.5, i_ref = 0.14 }\n"
        "variables = { miner = 1, log_k = 0.4, load = { distribution = 'Uniform', cov = 0.3 } }"
    )
    code, results, errors = cli("run", "s.toml", "--json", "--out", "out", "--workers", 2)
    assert code == 1
    assert [turbine["status"] for turbine in results["turbines"]] == ["ok", "failed"]
    assert results["turbines"][0]["deterministic_life"] == pytest.approx(25)
    assert results["risk"] is None
    assert "doomed (line 3)" in errors
    assert len(Path("out/turbines.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_results_never_overwrite_an_input(cli):
    Path("turbines.csv").write_text("name,x,y\nA,0,0\n")
    Path("s.toml").write_text(
        'kind = "farm"\nfarm = { turbines = "turbines.csv", rotor_diameter = 126 }\ndesign.iec_class = "IIB"'
    )
    assert cli("run", "s.toml", "--out", ".")[0] == 2
    assert Path("turbines.csv").read_text() == "name,x,y\nA,0,0\n"


def test_loads_gives_equivalent_loads_and_a_table_that_reads_back(cli):
    Path("a.csv").write_text("Time [s],M [kN-m]\n" + "".join(f"{60 + t},{(-1) ** t}\n" for t in range(601)))
    code, results, _ = cli("loads", "*.csv", "--channel", "m", "--slope", 4, "--json", "--out", "out")
    assert code == 0
    assert results["files"][0] == {
        "file": "a.csv",
        "channel": "M",
        "unit": "kN-m",
        "duration": 600,
        "cycles": 300,
        "del": pytest.approx(2 * 0.5**0.25),
    }
    assert otw.read_cycle_table("out/markov-matrix.csv").counts.sum() == 300
    table = otw.read_cycle_table("out/cycles.csv")
    assert (table.counts.sum(), table.ranges.max(), table.unit) == (300, 2, "kN-m")
    code, out, errors = cli("loads", "a.csv")
    assert (code, "kN-m" in out, "--channel" in errors) == (2, True, True)


def test_site_fits_records(cli):
    rng = np.random.default_rng(1)
    speed = rng.rayleigh(6.4, 3000)
    np.savetxt(
        "mast.csv",
        np.c_[speed, rng.uniform(0.1, 0.2, 3000), rng.uniform(0, 360, 3000)],
        "%.4f",
        ",",
        header="U,TI,Dir",
        comments="",
    )
    code, results, _ = cli(
        "site", "mast.csv", "--speed", "U", "--intensity", "TI", "--direction", "Dir", "--json", "--out", "out"
    )
    assert (code, results["records"]) == (0, 3000)
    assert results["v_avg"] == pytest.approx(speed.mean(), abs=1e-3)
    assert Path("out/report.html").read_text(encoding="utf-8").count("<img") == 3


@pytest.mark.skipif(sys.platform != "linux", reason="it sends a POSIX signal")
def test_a_long_run_shows_progress_and_stops_cleanly(tmp_path):
    (tmp_path / "s.toml").write_text('over_time = ["monte-carlo"]\nsamples = 1e10\n' + STORM)
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"  # a background job ignores it
    command = [
        sys.executable,
        "-c",
        f"{restore}; from otwindlife.cli import main; raise SystemExit(main(['run', 's.toml']))",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline().startswith("monte-carlo")
            os.kill(process.pid, signal.SIGINT)
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert list(contents(tmp_path)) == ["s.toml"]


def test_help_and_example_import_no_numerical_library(tmp_path):
    heavy = "{'numpy', 'scipy', 'openturns', 'pandas', 'pydantic', 'matplotlib'}"
    code = f"""
import sys
from otwindlife.cli import main, parser
parser().format_help(), main(['example']), main(['example', 'farm'])
sys.exit(' '.join({heavy} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_study_in_the_folder_is_offered(cli):
    listed = cli("example")[1].split()
    assert [path.stem for path in EXAMPLES.glob("*.toml") if path.stem not in listed] == []


def test_an_example_brings_its_data_and_overwrites_nothing(cli, tmp_path, monkeypatch):
    files = {
        "a.toml": "# A\nfile = 'mast.csv'  # it's \"runs/*.out\"",
        "mast.csv": "1",
        "runs/1.out": "2",
        "b.csv": "3",
    }
    for name, text in files.items():
        (tmp_path / "built-in" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "built-in" / name).write_text(text)
    monkeypatch.setattr("otwindlife.cli.example.EXAMPLES", tmp_path / "built-in")
    monkeypatch.setattr("otwindlife.cli.example.KINDS", {})
    assert cli("example", "a")[0] == cli("example", "a", "--out", "again.toml")[0] == 0
    assert [Path(name).read_text() for name in ("mast.csv", "runs/1.out")] == ["1", "2"]
    assert not Path("b.csv").exists()
    Path("mast.csv").write_text("mine")
    assert cli("example", "a", "--out", "third.toml")[0] == 2
    assert (Path("mast.csv").read_text(), Path("third.toml").exists()) == ("mine", False)
