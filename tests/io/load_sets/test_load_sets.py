from importlib import resources

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.io.load_sets import counting

TIME = np.arange(601) / 10
HEAD = "file,DLC,wind_speed,sigma_u,density,weight,per_year"
ROWS = ["a.csv,1.2,8,1.5,1.2,1,", "b.csv,DLC12,10,1.5,1.2,1,", "c.csv,6.4,2,0.4,,,", "d.csv,4.1,12,0,,,50"]


def write_run(path, speed=8.0, sigma=1.5, channels="Mx [kNm],My [kNm]"):
    turn = 2 * np.pi * TIME
    columns = [TIME, speed + sigma * 2**0.5 * np.sin(turn), 100 + 3 * np.cos(turn), -4 * np.cos(turn)]
    np.savetxt(path, np.transpose(columns), delimiter=",", header=f"Time [s],Wind [m/s],{channels}", comments="")


@pytest.fixture
def table(tmp_path):
    for name in "abcd":
        write_run(tmp_path / f"{name}.csv")

    def write(head=HEAD, rows=ROWS):
        (tmp_path / "runs.csv").write_text("\n".join([head, *rows, ""]))
        return tmp_path / "runs.csv"

    return write


def test_each_file_is_read_once_for_channels_and_points(table, monkeypatch):
    reads, read = [], counting.read_channels
    monkeypatch.setattr(counting, "read_channels", lambda path, *a, **k: reads.append(path) or read(path, *a, **k))
    loads = otw.read_load_set(table(), ["mx"], sections=[("Mx", "My", 8)])
    assert len(reads) == 4
    assert [run.state for run in loads["MX"].runs] == ["production", "production", "idling", "stop"]
    largest = [point.runs[0].ranges.max() for point in loads.section(["Mx", "My"], 8).points]
    angles = np.radians(np.arange(0, 360, 45))
    assert largest == pytest.approx(2 * np.abs(3 * np.cos(angles) - 4 * np.sin(angles)))


def test_a_stored_load_set_keeps_channels_means_extremes_and_states(table, tmp_path):
    loads = otw.read_load_set(table(), ["Mx", "My"], save=tmp_path / "loads.npz")
    stored = otw.open_load_set(tmp_path / "loads.npz")
    assert list(stored) == ["Mx", "My"]
    for fresh, kept in zip(loads["Mx"].runs, stored["Mx"].runs, strict=True):
        for name, value in (vars(fresh) | vars(fresh.extremes)).items():
            if name != "extremes":
                assert np.array_equal((vars(kept) | vars(kept.extremes))[name], value), name
    extremes = stored["Mx"].runs[0].extremes
    assert (extremes.minimum, extremes.maximum, extremes.valleys.size) == (97, 103, 60)
    assert otw.load_database(tmp_path / "loads.npz", channel="my").unit == "kNm"
    with pytest.raises(otw.InputError, match="give channel as one of: 'Mx', 'My'"):
        otw.load_database(tmp_path / "loads.npz")
    with pytest.raises(otw.InputError, match="does not hold Mx and My, 30°"):
        stored.section(["Mx", "My"])


def test_more_channels_are_added_to_a_saved_file_and_none_is_lost(table, tmp_path):
    otw.read_load_set(table(), ["Mx", "Wind"], save=tmp_path / "loads.npz")
    otw.read_load_set(table(), ["Mx", "My"], save=tmp_path / "loads.npz")
    assert set(otw.open_load_set(tmp_path / "loads.npz")) == {"Mx", "My", "Wind"}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("d.csv,4.1,12,0,,,", "line 5.*give its per_year"),
        ("d.csv,prodution,12,1.5,1.2,1,", "line 5.*'prodution' is an event"),
        ("d.csv,1.2,12,1.5,1.2,0,", "line 5.*weight is 0"),
        ("d.csv,1.2,12,1.5,1225,1,", "line 5.*density is 1225.*kg/m³"),
        ("d.csv,1.2,12,1.5,1.2,,", "line 5 has no weight"),
        ("d.csv,1.2,12,1.5,1.2,1,20", "line 5.*per_year counts events"),
        ("d.csv,1.2,12,,1.2,1,", "line 5.*sigma_u is missing"),
        ("d.csv,,12,1.5,1.2,1,", "line 5.*dlc is empty"),
        ("d.csv,1.2,12,1.5,#N/A,1,", "line 5.*density is '#N/A'"),
    ],
)
def test_a_bad_row_is_named(table, row, words):
    with pytest.raises(otw.InputError, match=words):
        otw.read_runs(table(rows=[*ROWS[:3], row]), "Mx")


def test_a_channel_that_one_file_lacks_or_has_elsewhere_is_named(table, tmp_path):
    write_run(tmp_path / "c.csv", channels="Mz [kNm],Mx [kNm]")
    with pytest.raises(otw.InputError, match=r"c\.csv.*no channel 'My'"):
        otw.read_load_set(table(), ["Mx", "My"])
    with pytest.raises(otw.InputError, match=r"channel 3 is Mx in .*a\.csv, and Mz in .*c\.csv"):
        otw.read_runs(table(), 3)


def test_a_column_without_effect_is_named(table):
    loads = otw.read_runs(table(HEAD + ",how_often", [row + ",0.5" for row in ROWS]), "Mx")
    assert "how_often" in loads.notes[0]


def test_a_wind_channel_gives_bins_and_levels_without_a_table(tmp_path):
    for index, wind in enumerate([(7.9, 1.0), (8.1, 1.06), (8.0, 2.0), (10.1, 1.0), (9.9, 2.0)]):
        write_run(tmp_path / f"{index}.csv", *wind)
    loads = otw.read_load_set(files=tmp_path / "*.csv", channels=["Mx"], wind_channel="wind")["Mx"]
    assert [run.wind_speed for run in loads.runs] == [8, 8, 8, 10, 10]
    assert [run.sigma_u for run in loads.runs] == pytest.approx([1.031, 1.031, 2, 1, 2], rel=2e-3)
    write_run(tmp_path / "start.csv", 12, 0)
    with pytest.raises(otw.InputError, match=r"start\.csv.*not turbulent wind"):
        otw.read_load_set(files=tmp_path / "*.csv", channels=["Mx"], wind_channel="wind")


def test_equivalent_loads_give_the_weighted_sum_and_allow_their_own_straight_curve_only(tmp_path):
    rows = [f"{u};{s};{100 * s}" for u in range(4, 25, 2) for s in (1, 4)]
    (tmp_path / "dels.csv").write_text("\n".join(["Wind speed [m/s];sigma_u;Flap m=10 [kNm]", *rows]))
    loads, wind = otw.read_dels(tmp_path / "dels.csv", 3, slope=10, frequency=2), otw.Climate.iec("IIB")
    design = otw.FatigueDesign(wind, loads, 20, curve=otw.SNCurve.detail(shape="linear", slope=10))
    shares, sigmas = wind.running_time(np.arange(3.0, 26, 2)), 0.14 * (0.75 * np.arange(4, 25, 2) + 5.6)
    assert design.equivalent_load == pytest.approx(
        (2 * 20 * 365 * 86400 * shares @ (100 * sigmas) ** 10 / 1e7) ** 0.1, rel=1e-4
    )
    with pytest.raises(otw.InputError, match="straight SN curve"):
        otw.FatigueDesign(wind, loads)
    with pytest.raises(otw.InputError, match="for a slope of 10"):
        otw.read_dels(tmp_path / "dels.csv", 3, slope=4)


def test_the_built_in_turbine_is_small_and_equals_its_runs(own_runs):
    assert len((resources.files("otwindlife.loads") / "data" / "nrel5mw-turbine.npz").read_bytes()) < 3e6
    cell = (12, 1.898, 0.2, 1.225)
    runs = [
        one
        for one in otw.nrel5mw_turbine()["RootMyb1"].runs
        if (one.wind_speed, one.sigma_u, one.shear, one.density) == cell
    ]
    for path, run in zip(sorted(own_runs.parent.glob("*.outb")), runs, strict=True):
        series = otw.read_series(path, "RootMyb1")
        assert run.moment(10) ** 0.1 == pytest.approx(
            otw.rainflow(series.values).equivalent_load(10, series.duration), rel=5e-4
        )
