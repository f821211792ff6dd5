import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.io.load_sets import runs as runs_module


def write_run(path, amplitude, unit="kN-m", seconds=60):
    time = np.arange(seconds * 4 + 1) / 4
    rows = [f"{60 + t:.2f}\t{amplitude * np.cos(np.pi * t):.6e}" for t in time]
    path.write_text("\n".join(["Time\tMoment", f"(s)\t({unit})", *rows, ""]))


@pytest.fixture
def table(tmp_path):
    (tmp_path / "Runs").mkdir()
    write_run(tmp_path / "Runs/a.out", 1)
    write_run(tmp_path / "Runs/b.out", 1000, "N-m")
    (tmp_path / "runs.csv").write_text("File;Wind speed [m/s];sigma_u\nRuns/a.out;10;1,5\nruns\\B.OUT;12;1,5\n")
    return tmp_path / "runs.csv"


def test_units_are_converted_and_windows_paths_found(table):
    database = otw.read_runs(table, "moment", executor=ThreadPoolExecutor(2))
    assert database.unit == "kN-m"
    assert [run.moment(4) for run in database.runs] == pytest.approx([0.5 * 2**4] * 2)


def test_counting_happens_once_until_a_file_changes(table, tmp_path, monkeypatch):
    saved = tmp_path / "loads.npz"
    first = otw.read_runs(table, "Moment", save=saved)
    with monkeypatch.context() as patch:
        patch.delattr(runs_module, "count_files")
        again = otw.read_runs(table, "Moment", save=saved)
    assert [run.ranges.tolist() for run in again.runs] == [run.ranges.tolist() for run in first.runs]
    write_run(tmp_path / "Runs/a.out", 2)
    assert otw.read_runs(table, "Moment", save=saved).runs[0].ranges.max() == 4
    assert otw.load_database(saved).runs[0].ranges.max() == 4
    assert otw.read_runs(table, "Moment", skip=20, save=saved).runs[0].duration == 40


def test_saving_overwrites_no_other_file(table, tmp_path):
    before = table.read_bytes()
    with pytest.raises(otw.InputError, match="cannot be replaced"):
        otw.read_runs(table, "Moment", save=table)
    with pytest.raises(otw.InputError, match="left as it is"):
        otw.save_database(otw.nrel5mw(), table)
    assert table.read_bytes() == before
    otw.read_runs(table, "Moment", save=tmp_path / "loads.npz")
    with pytest.raises(otw.InputError, match="another table or channel"):
        otw.read_runs(table, "Time", save=tmp_path / "loads.npz")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Runs/c.out;14;1,5", "line 4.*does not exist"),
        ("Runs/a.out;14;1,5", "line 4.*also on line 2"),
        ("runs.csv;14;16", "line 4.*per cent"),
        ("runs.csv;12,1;1,5", "bin_width"),
    ],
)
def test_bad_rows_are_named_before_counting(table, row, words):
    table.write_text(table.read_text() + row + "\n")
    with pytest.raises(otw.InputError, match=words):
        otw.read_runs(table, "Moment")


def test_measured_records_are_pooled_and_a_short_run_is_a_warning(table, tmp_path):
    write_run(tmp_path / "c.out", 1, seconds=30)
    table.write_text(table.read_text() + "c.out;12,1;1,6\n")
    database = otw.read_runs(table, "Moment", bin_width=2)
    assert database.speeds.tolist() == [10, 12]
    assert "c.out lasts 30 s" in database.caution


def test_a_damaged_database_gives_a_result_or_an_input_error(table, tmp_path):
    path = tmp_path / "loads.npz"
    otw.read_runs(table, "Moment", save=path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    rng, refused = np.random.default_rng(1), 0
    for _ in range(300):
        name = rng.choice(list(members))
        content = bytearray(members[name])
        content[rng.integers(len(content))] = rng.integers(256)
        with zipfile.ZipFile(path, "w") as archive:
            for member, data in (members | {name: bytes(content)}).items():
                archive.writestr(member, data)
        try:
            otw.load_database(path)
        except otw.InputError:
            refused += 1
    assert refused > 50


def test_a_pickle_in_a_database_is_never_loaded(tmp_path):
    buffer = io.BytesIO()
    np.savez(buffer, header=np.array([{"format": 1}], dtype=object))
    (tmp_path / "loads.npz").write_bytes(buffer.getvalue())
    with pytest.raises(otw.InputError, match="not a cycle database"):
        otw.load_database(tmp_path / "loads.npz")


def test_openfast_runs_give_the_loads_of_another_package(own_runs):
    counter = pytest.importorskip("rainflow")
    database = otw.read_runs(own_runs, "TwrBsMyt")
    for path, run in zip(sorted(own_runs.parent.glob("*.outb")), database.runs, strict=True):
        cycles = counter.count_cycles(otw.read_series(path, "TwrBsMyt").values)
        assert run.moment(4) * run.duration == pytest.approx(sum(count * size**4 for size, count in cycles))


@pytest.mark.parametrize(
    ("load", "size", "unit", "per_mpa"),
    [
        ("kN-m", 2.0, "m^3", 2000),
        ("N·m", 2e9, "mm^3", 2e6),
        ("MN", 0.5, "m^2", 0.5),
        ("kPa", None, "m^3", 1000),
        ("microstrain", None, "m^3", 1 / 0.21),
    ],
)
def test_a_section_turns_any_load_into_megapascals(load, size, unit, per_mpa):
    assert otw.load_per_stress(load, size, unit, scf=2) == pytest.approx(per_mpa / 2)
