"""The same records in many forms give the same history."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import otwindlife as otw


def damage(history):
    return otw.Surrogate().spectrum(history.climate).total(4)


@pytest.fixture(scope="module")
def frame(scada):
    return scada("2021-01-13", days=12)


def test_files_patterns_archives_and_frames_agree(frame, tmp_path):
    parts = [frame[:700], frame[600:1200], frame[1200:]]
    for number, part in zip((1, 2, 10), parts, strict=True):
        part.to_csv(tmp_path / f"part{number}.csv.gz", index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for number, part in enumerate(parts):
            archive.writestr(f"{number}.csv", part.to_csv(index=False))
    frame.to_excel(tmp_path / "book.xlsx", index=False)
    zoned = frame.set_index(frame.time.dt.tz_localize("UTC").dt.tz_convert("Europe/Oslo")).drop(columns="time")
    sources = [tmp_path / "part*.gz", tmp_path / "all.zip", tmp_path / "book.xlsx", parts, zoned, frame.astype(str)]
    histories = [otw.read_history(source, day_first=True) for source in sources]
    assert [damage(one) for one in histories] == pytest.approx([damage(otw.read_history(frame))] * 6)
    assert histories[0].dropped == {"duplicate": 100}
    assert "Files overlap in time: part1.csv.gz and part2.csv.gz" in histories[0].warnings[0]
    with pytest.raises(otw.InputError, match="no file matches"):
        otw.read_history(tmp_path / "none*.csv")


def test_units_are_read_from_the_headings(frame):
    other = pd.DataFrame(
        {"time": frame.time, "speed [km/h]": 3.6 * frame.speed, "TI": 100 * frame["std"] / frame.speed}
    )
    other = other.assign(**{"power [MW]": frame.power / 1000, "T": 15.0, "p": 1013.25})
    found, plain = otw.read_history(other, intensity="TI", temperature="T", pressure="p"), otw.read_history(frame)
    assert damage(found) == pytest.approx(damage(plain), rel=1e-6)
    assert found.years[0].energy == pytest.approx(frame.power.sum() / 6000)
    assert found.climate.density == pytest.approx(1.225, abs=1e-3)  # the standard atmosphere


def test_a_status_says_when_the_turbine_runs_and_an_unknown_one_is_never_guessed(frame):
    status = pd.Series(np.where(frame.power > 0, "Run", "Stop")).mask(frame.index % 100 == 0, "Curtailed")
    frame = frame.assign(state=status, code=np.where(frame.power > 0, 0, 40 + frame.index % 7))
    expected = damage(otw.read_history(frame))
    with pytest.raises(otw.InputError, match="'Curtailed' 18 times"):
        otw.read_history(frame, status="state")
    with pytest.raises(otw.InputError, match="'0' 1,"):
        otw.read_history(frame, status="code")
    both = otw.read_history(frame, status="state", power="power")
    assert "18 records have an unknown status" in both.warnings[0]
    assert damage(both) == damage(otw.read_history(frame, status="code", running=[0], stopped=["*"])) == expected


def test_a_long_table_needs_the_turbines_name(frame):
    both = pd.concat([frame.assign(unit=1), frame.assign(unit=2, std=2 * frame["std"].clip(upper=1.4))]).sort_values(
        "time"
    )
    assert damage(otw.read_history(both, turbine_column="unit", turbine=1)) == damage(otw.read_history(frame))
    for options, words in (({}, "one of: "), ({"turbine": 3}, "no records of the turbine 3")):
        with pytest.raises(otw.InputError, match=words):
            otw.read_history(both, turbine_column="unit", **options)


def test_a_long_file_has_the_times_that_were_written(scada, tmp_path):
    frame = scada("2019-12-20", days=400)
    frame.loc[50_000, "speed"] = np.nan
    frame.to_csv(tmp_path / "long.csv", index=False, na_rep="n/a")
    history = otw.read_history(tmp_path / "long.csv")
    assert np.array_equal(history.time, frame.time.to_numpy())
    assert history.dropped == {"gap": 1}


def test_a_bad_cell_among_many_files_is_named_by_its_own_file_and_line(frame, tmp_path):
    for day, part in frame.groupby(frame.time.dt.day):
        part = part.astype({"speed": object})
        if day == 20:
            part.iloc[3, 1] = "eight"
        part.to_csv(tmp_path / f"day{day}.csv", index=False)
    with pytest.raises(otw.InputError, match=r"day20\.csv, column 'speed': line 5"):
        otw.read_history(tmp_path / "day*.csv")


def test_a_title_with_another_unit_of_speed_is_refused(tmp_path):
    rows = [f"2023-01-01 {hour:02}:00,30.5,3.5,900" for hour in range(24)]
    (tmp_path / "a.csv").write_text("\n".join(["Wind in km/h", "time,speed,std,power", *rows]))
    with pytest.raises(otw.InputError, match="mentions km/h"):
        otw.read_history(tmp_path / "a.csv")
