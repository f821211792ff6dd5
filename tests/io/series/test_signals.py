"""Valid text files that look odd, and damaged signals that look valid."""

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series import read_series
from otwindlife.loads.rainflow import rainflow

TIME = np.arange(2001) / 20
WAVE = 1000 * np.cos(2 * np.pi * TIME)  # a range of 2000 at 1 Hz
LOAD = 5000 + 1000 * np.sin(1.9 * TIME) + 400 * np.sin(0.31 * TIME) + np.random.default_rng(1).normal(0, 20, TIME.size)


@pytest.fixture
def read(tmp_path):
    def saved_and_read(*columns, names="Mx", units="(kN-m)", formats=("%.4f", "%.6E"), suffix=".out", **options):
        path = tmp_path / f"run{len(list(tmp_path.iterdir()))}{suffix}"
        formats = [formats[0]] + [formats[1]] * (len(columns) - 1)
        header = f"Time\t{names}\n(s)\t{units}"
        np.savetxt(path, np.column_stack(columns), formats, "\t", header=header, comments="", encoding="utf-8")
        return read_series(path, names.split()[0], **options)

    return saved_and_read


def one_hertz(series):
    return rainflow(series.values).equivalent_load(4, series.duration)


@pytest.mark.parametrize("unit", ["(kN?)", "(kN?m)", "(kN\ufffdm)", "(kNÂ·m)", "(kNúm)", "(???)"])
def test_a_garbled_unit_can_be_stated(read, unit):
    assert read(TIME, WAVE, units=unit, unit="kNm").unit == "kNm"


@pytest.mark.parametrize(("unit", "stated"), [("(kN?m)", "Nm"), ("(kN?m)", "MNm"), ("(kN?m)", "kN"), ("(V)", "kNm")])
def test_what_can_be_read_of_a_unit_must_fit(read, unit, stated):
    with pytest.raises(InputError, match="gives the unit"):
        read(TIME, WAVE, units=unit, unit=stated)


@pytest.mark.parametrize("suffix", [".out", ".txt"])
def test_twin_columns_must_be_equal(read, suffix):
    assert one_hertz(read(TIME, WAVE, WAVE, names="Mx\tMx", units="(kNm)\t(kNm)", suffix=suffix)) == pytest.approx(2000)
    for twin, units in [(2 * WAVE, "(kNm)\t(kNm)"), (WAVE, "(kNm)\t(Nm)")]:
        with pytest.raises(InputError, match="2 channels are named"):
            read(TIME, WAVE, twin, names="Mx\tMx", units=units, suffix=suffix)


@pytest.mark.parametrize(
    ("step", "form"), [(0.000125, "%.4f"), (0.00005, "%.4f"), (0.0125, "%.2f"), (0.00625, "%.2f"), (0.05, "%.3E")]
)
def test_rounded_times(read, step, form):
    time = step * np.arange(8001)
    assert read(time, np.cos(time), formats=(form, "%.6E")).duration == pytest.approx(time[-1], rel=1e-4)
    for lost in (slice(4000, 4007), slice(6000, 6100)):
        with pytest.raises(InputError, match="time goes from"):
            read(np.delete(time, lost), np.delete(np.cos(time), lost), formats=(form, "%.6E"))


def test_lost_samples_and_stacked_sensors_are_no_rounding(read):
    kept = np.random.default_rng(2).random(2001) > 0.05
    with pytest.raises(InputError, match="a gap"):
        read(2 * TIME[kept], WAVE[kept])
    with pytest.raises(InputError, match="does not advance"):
        read(np.repeat(2 * TIME, 2), np.column_stack([WAVE, LOAD]).ravel(), suffix=".txt")


@pytest.mark.parametrize("suffix", [".out", ".txt"])
@pytest.mark.parametrize("time_step", [None, 0.05])
@pytest.mark.parametrize("start", [np.r_[TIME[:30], TIME[20:40]], np.r_[TIME[:5], TIME[30:40]]], ids=["restart", "gap"])
def test_what_is_skipped_may_be_damaged(read, start, time_step, suffix):
    time = np.r_[start, TIME[40:]]
    load = np.r_[np.nan, 1000 * np.cos(2 * np.pi * time[1:])]
    series = read(time, load, skip=2, time_step=time_step, suffix=suffix)
    assert (one_hertz(series), series.duration, series.warnings) == (pytest.approx(2000), 98, ())
    with pytest.raises(InputError):
        read(time, load, skip=0.1, time_step=time_step, suffix=suffix)


def test_skip_does_not_hide_a_second_run(read):
    with pytest.raises(InputError, match="backwards"):
        read(np.r_[TIME, TIME], np.r_[WAVE, WAVE], skip=2)


def test_times_of_day_may_pass_midnight(tmp_path):
    (tmp_path / "a.csv").write_text("Time,Mx\n23:59:58,1\n23:59:59,2\n00:00:00,1\n00:00:01,3\n")
    assert read_series(tmp_path / "a.csv", "Mx").duration == 3


def test_an_invalid_output_of_moordyn_is_refused(read):
    with pytest.raises(InputError, match="MoorDyn marked channel 2"):
        read(TIME, 0 * WAVE, names="Invalid", units="-")


@pytest.mark.parametrize(
    ("load", "form", "message"),
    [
        (5e6 + 0.3 * WAVE, "%.3E", "constant"),
        (5e6 + 3 * WAVE, "%.3E", "7 levels"),
        (np.round(5e6 + 3 * WAVE, -3), "%.6E", "7 levels"),
        (LOAD / 1e5, "%.2f", "digits"),
    ],
)
def test_too_few_digits(read, load, form, message):
    (warning,) = read(TIME, load, formats=("%.4f", form)).warnings
    assert "run0.out, channel Mx" in warning and message in warning


@pytest.mark.parametrize("suffix", [".out", ".txt"])
@pytest.mark.parametrize("load", [WAVE, LOAD, np.round(LOAD, -1), 1000 * np.sign(WAVE + 1), 1.0 * (TIME > 50)])
def test_healthy_signals_get_no_warning(read, load, suffix):
    assert read(TIME, load, suffix=suffix).warnings == ()


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (np.where(TIME == 50, 9e4, LOAD), "90000 in line 1003"),
        (np.where(TIME >= 80, 5000, LOAD), "stays at 5000 for 401"),
        (np.where(TIME == 50, 0, LOAD), "from 0 to"),
        (np.where(TIME >= 50, 1000 * LOAD, LOAD), "jumps"),
        (np.minimum(LOAD, 5900), "cut off flat at 5900"),
    ],
)
def test_a_faulty_sensor(read, load, message):
    (warning,) = read(TIME, load, suffix=".txt").warnings
    assert message in warning


@pytest.mark.parametrize("mark", [-9999, -32768, 9.9e37])
def test_gap_marks(read, mark):
    load = np.where(TIME == 1, mark, LOAD)
    with pytest.raises(InputError, match=r"line 23: .*mark for a gap"):
        read(TIME, load, suffix=".txt")
    assert read(TIME, load, suffix=".txt", skip=2).warnings == ()
