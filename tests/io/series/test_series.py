import random

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife._support.units import convert
from otwindlife.io.series import openfast, text_series
from otwindlife.io.series.reader import list_channels, read_channels, read_series
from otwindlife.loads.rainflow import rainflow

CLEAN = "Time [s],Wind [m/s],Mx [kNm]\n60.0,8.1,10.50\n60.5,8.2,-20.25\n61.0,8.3,30.00\n61.5,8.4,12.75\n"
VALUES = [10.5, -20.25, 30, 12.75]


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content, channel="Mx", name="gauge.csv", **options):
        (tmp_path / name).unlink(missing_ok=True)  # some file systems flush to disk when a file is overwritten
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(tmp_path / name, channel, **options)

    return saved_and_read


def timed(heading, times, values=VALUES):
    return f"{heading},Mx\n" + "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Tower base, gauge 3\n# exported\n\n" + CLEAN.replace(",", "\t"),
        CLEAN.replace("Time [s],Wind [m/s],Mx [kNm]", " TIME , Wind , MX \ns,m/s,kNm"),
        CLEAN.replace("8.2", "******").replace("8.4", "NaN"),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("name", ["gauge.csv", "gauge.DAT", "gauge.out"])
def test_files_as_people_save_them(read, content, name):
    series = read(content, name=name)
    assert (series.values.tolist(), series.unit, series.duration) == (VALUES, "kNm", 1.5)
    assert [path.name for path in series.files] == [name]


@pytest.mark.parametrize("channel", ["mx", " M X ", "Mx [kNm]", 3, "3", np.int64(3)])
def test_channel_by_name_or_index(read, channel):
    series = read(CLEAN, channel)
    assert (series.name, series.values.tolist()) == ("Mx", VALUES)


@pytest.mark.parametrize("channel", ["Mxx", 0, 4, "4", -1, "", None, True, 2.5, "²"])
def test_unknown_channel(read, channel):
    with pytest.raises(InputError, match=r"gauge.csv: there is no channel"):
        read(CLEAN, channel)


def test_a_repeated_name_needs_an_index(read, tmp_path):
    content = CLEAN.replace("Wind", "MX")
    with pytest.raises(InputError, match="2: MX; 3: Mx"):
        read(content)
    assert read(content, 3).values.tolist() == VALUES
    listed = [(channel.index, channel.name, channel.unit) for channel in list_channels(tmp_path / "gauge.csv")]
    assert listed == [(1, "Time", "s"), (2, "MX", "m/s"), (3, "Mx", "kNm")]


def test_skip_counts_from_the_first_sample(read):
    for skip in (0.3, 0.5):
        series = read(CLEAN, skip=skip)
        assert (series.values.tolist(), series.duration) == (VALUES[1:], 1)
    assert read(timed("time", [0.1, 0.2, 0.3, 0.4]), skip=0.2).values.tolist() == VALUES[2:]
    for skip in (1.5, 60, -1, np.nan):
        with pytest.raises(InputError, match="skip"):
            read(CLEAN, skip=skip)


def test_units(read):
    plain = CLEAN.replace(" [kNm]", "")
    assert (read(plain).unit, read(plain, unit="MNm").unit, read(CLEAN, unit="kN·m").unit) == ("", "MNm", "kNm")
    assert read(CLEAN.replace("[kNm]", "[kNm]\ns,m/s,-")).unit == "kNm"
    assert read(CLEAN.replace(" [kNm]", "_kNm"), "Mx_kNm").unit == "kNm"
    with pytest.raises(InputError, match="'kNm', not 'Nm'"):
        read(CLEAN, unit="Nm")


def test_one_load_in_two_units_does_equal_damage(read):
    both = [read(f"time,Mx ({unit})\n0,0\n1,{peak}\n2,0\n") for unit, peak in [("kN·m", 1), ("N-m", 1000)]]
    assert [rainflow(convert(s.values, s.unit, "Nm")).equivalent_load(4, 1) for s in both] == [1000, 1000]


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("t", [0, 0.5, 1, 1.5]),
        ("time_ms", [0, 500, 1000, 1500]),
        ("Time (min)", [i / 120 for i in range(4)]),
        ("Zeit [s]", [0, 0.51, 0.98, 1.5]),
        ("Timestamp", [1700000000 + i / 2 for i in range(4)]),
        ("Timestamp", [1700000000000 + 500 * i for i in range(4)]),
        ("Timestamp", [1700000000000000 + 500000 * i for i in range(4)]),
        ("Time in ms", [0, 500, 1000, 1500]),
        ("Stamp", [f"2024-03-31T{t}" for t in ("14:59:59", "14:59:59.5", "15:00:00", "15:00:00.5")]),
        ("Time", [f"01/02/2024 10:00:0{i / 2}" for i in range(4)]),
        ("Time", [f"10:00:0{i / 2}" for i in range(4)]),
        ("Date,Time", ["01.02.2024,23:59:59", "01.02.2024,23:59:59.5", "02.02.2024,00:00:00", "02.02.2024,00:00:00.5"]),
    ],
)
def test_kinds_of_time(read, heading, times):
    assert read(timed(heading, times)).duration == 1.5


def test_time_may_be_named_or_a_step_given(read):
    content = timed("Clock", [0, 2, 4, 6])
    with pytest.raises(InputError, match="no column of times"):
        read(content)
    assert read(content, time="clock").duration == read(content, time=1).duration == 6
    assert read("10.5\n-20.25\n30\n12.75\n", 1, time_step=0.1).duration == 0.3
    assert read(timed("T", [20, 20, 21, 19]), time_step=1).duration == 3


def test_times_that_are_no_seconds(read):
    for heading in ("clock_ms", "TimeMs"):
        assert read(timed(heading, [0, 500, 1000, 1500]), time=1).duration == 1.5
    days = [45356.5 + i / 86400 for i in range(4)]
    with pytest.raises(InputError, match="number of days"):
        read(timed("Time", days))
    assert read(timed("Time [d]", days)).duration == pytest.approx(3)
    assert read(timed("Time", [45356.5 + i / 50 for i in range(4)])).duration == pytest.approx(0.06)
    assert "500 s apart" in read(timed("Time", [0, 500, 1000, 1500])).warnings[0]


def test_a_step_mends_rounded_times_and_must_fit_them(read):
    rounded = timed("time", [0, 0, 1, 1])
    with pytest.raises(InputError, match=r"line 3: .*give time_step"):
        read(rounded)
    assert read(rounded, time_step=0.5).duration == 1.5
    for content, step in [(CLEAN, 0.05), (timed("time", [0, 1, 3, 4]), 1)]:
        with pytest.raises(InputError, match="does not fit time_step"):
            read(content, time_step=step)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("61.0", "60.2", r"gauge.csv, line 4: .*backwards"),
        ("61.5", "62.0", r"gauge.csv, line 5: .*gap"),
        ("-20.25", "NaN", r"gauge.csv.*line 3: 'NaN'"),
        ("-20.25", "******", "line 3"),
        ("-20.25", "", "line 3"),
        ("61.5,8.4,12.75", "NaN,NaN,NaN", "line 5"),
        ("10.50", "-999", "line 2: -999 looks like"),
        ("Time [s]", "Time [rev]", "'rev'"),
        ("Wind [m/s]", "time", "columns 1 and 2"),
    ],
)
def test_damaged_records_are_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))


def test_a_load_may_pass_through_minus_999(read):
    assert read(timed("time", range(4), [-990, -995, -999, -1003])).values[2] == -999


@pytest.mark.parametrize("channel", ["Wind", "Mx"])
def test_a_file_cut_anywhere_in_its_last_row_is_refused(read, channel):
    for lost in range(2, 15):
        with pytest.raises(InputError, match="line 5"):
            read(CLEAN[:-lost], channel)


@pytest.mark.parametrize("name", ["a.csv", "a.outb", "a.out", "a.sel", "a.dat", "a.%04", "a.$04"])
def test_missing_and_empty_files_and_folders(tmp_path, name):
    (tmp_path / "folder" / name).mkdir(parents=True)
    (tmp_path / name).touch()
    for folder, message in [("nowhere", "does not exist"), ("folder", "is not a file"), ("", "a\\."), ("\0", "read")]:
        with pytest.raises(InputError, match=message):
            read_series(tmp_path / folder / name, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("clean", [CLEAN, timed("Date,Time", [f"01/02/2024,10:00:0{i}" for i in range(4)])], ids=[0, 1])
def test_fuzz(read, clean):
    rng, refused = random.Random(1), 0
    for _ in range(150):
        content = clean
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(content))
            content = content[:at] + rng.choice([*',;\n\t"#-.:e0²', "", "e308"]) + content[at + rng.randint(0, 3) :]
        try:
            series = read(content)
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.values).all() and 0 < series.duration < np.inf
    assert 0 < refused < 150


@pytest.mark.parametrize("content", [CLEAN, "Time Wind Mx\n(s) (m/s) (kNm)\n0 8.1 10.5\n1 8.2 -20.25\n"])
def test_text_is_read_once_for_all_channels(tmp_path, monkeypatch, content):
    (path := tmp_path / "a.out").write_text(content)
    reads = []
    for module, name in [(openfast, "read_text"), (text_series, "read_delimited")]:
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda file, real=real, **k: reads.append(file) or real(file, **k))
    load, wind = read_channels(path, ["Mx", 2])
    assert (load.values[1], load.unit, wind.values[1], wind.unit) == (-20.25, "kNm", 8.2, "m/s")
    assert reads == [path]


def test_units_by_channel(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,Mx,Fy\n0,1,2\n1,3,4\n")
    assert [one.unit for one in read_channels(path, ["Mx", "Fy"], unit="kN")] == ["kN", "kN"]
    assert [one.unit for one in read_channels(path, ["Mx", "Fy"], unit={"fy": "kN"})] == ["", "kN"]
    with pytest.raises(InputError, match="not read"):
        read_channels(path, ["Mx"], unit={"Fy": "kN"})
    for wanted in ("Mx", [], 2):
        with pytest.raises(InputError, match="give a list"):
            read_channels(path, wanted)


def test_times_in_days_of_the_year_get_a_warning(read):
    assert "times are in seconds" in read(timed("Time", [64.5 + i / 86400 for i in range(4)])).warnings[0]


@pytest.mark.parametrize(("mean", "expected"), [(60_000, True), (0, False)])
def test_a_zero_far_from_the_signal_may_be_a_lost_sample(read, mean, expected):
    values = mean + 5000 * np.random.default_rng(1).normal(size=2000)
    values[300] = 0
    text = "Time,Mx\n" + "".join(f"{index / 10},{value:.2f}\n" for index, value in enumerate(values))
    assert any("line 302" in warning for warning in read(text).warnings) == expected
