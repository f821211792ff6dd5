import random
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series.reader import list_channels, read_channels, read_series
from otwindlife.loads.rainflow import rainflow

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"
TIMES = 60 + 0.5 * np.arange(1201)
LOADS = np.column_stack([8 + np.sin(TIMES), 3e4 + 1e4 * np.sin(0.37 * TIMES)])
TEXT = (
    "\nPredictions were generated on 01-Jan-2024 using OpenFAST\n\nDescription: time (s) of a test\n\n"
    "Time      \tWind1VelX \tTwrBsMyt  \n(s)       \t(m/s)     \t(kN·m)    \n"
    "   60.0000\t 8.000E+00\t 1.000E+03\n"
    "   60.0500\t 8.100E+00\t-2.500E+03\n"
    "   60.1000\t 8.200E+00\t 3.000E+03\n"
    "   60.1500\t 8.300E+00\t 1.250E+03\n"
)
VALUES = [1000, -2500, 3000, 1250]


def shared(name):
    if not (DATA / name).exists():
        pytest.skip(f"the third-party sample {name} is not distributed with the project")
    return DATA / name


def outb(kind, times=TIMES, loads=LOADS, names=("Time", "Wind1VelX", "TwrBsMyt"), units=("(s)", "(m/s)", "(kN·m)")):
    length = 14 if kind == 4 else 10
    parts = [struct.pack("<h", kind), struct.pack("<h", length) * (kind == 4), struct.pack("<ii", *loads.shape[::-1])]
    slope = 131071 / np.ptp(times)
    shift = -65536 - slope * times[0]
    parts.append(struct.pack("<dd", *((slope, shift) if kind == 1 else (times[0], times[1] - times[0]))))
    if kind != 3:
        scale = (65534 / np.ptp(loads, axis=0)).astype("<f4")
        offset = (-32767 - scale * loads.min(axis=0)).astype("<f4")
        parts += [scale.tobytes(), offset.tobytes()]
    parts += [struct.pack("<i", 4), b"test", *(word.ljust(length).encode("latin-1") for word in (*names, *units))]
    if kind == 1:
        parts.append(np.round(slope * times + shift).astype("<i4").tobytes())
    parts.append((loads.astype("<f8") if kind == 3 else np.round(loads * scale + offset).astype("<i2")).tobytes())
    return b"".join(parts)


def saved(folder, content, name="run.outb"):
    (folder / name).unlink(missing_ok=True)  # some file systems flush to disk when a file is overwritten
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode("latin-1"))
    return folder / name


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
@pytest.mark.parametrize("name", ["run.outb", "RUN.OUTB", "run.out"])
def test_binary(tmp_path, kind, name):
    path = saved(tmp_path, outb(kind), name)
    series = read_series(path, " twrbsmyt ")
    assert (series.name, series.unit, series.duration, series.files) == ("TwrBsMyt", "kN·m", 600, (path,))
    np.testing.assert_allclose(series.values, LOADS[:, 1], rtol=0, atol=0 if kind == 3 else 0.16)
    np.testing.assert_allclose(read_series(path, 1).values, TIMES)
    assert read_series(path, 3, skip=100).duration == 500


def test_stored_times_may_be_coarser_than_the_step(tmp_path):
    times = 0.005 * np.arange(200_001)
    path = saved(tmp_path, outb(1, times, np.column_stack([times, np.sin(times)])))
    assert read_series(path, 3).duration == 1000


def test_a_gap_in_stored_times_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 501: .*gap"):
        read_series(saved(tmp_path, outb(1, TIMES + 5 * (TIMES >= 310))), 3)


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_a_cut_binary_file_is_refused(tmp_path, kind):
    content = outb(kind)
    with pytest.raises(InputError, match=r"run.outb is cut off in row 1201 of 1201"):
        read_series(saved(tmp_path, content[:-1]), 2)
    for size in range(0, 140, 3):
        with pytest.raises(InputError, match="cut off"):
            read_series(saved(tmp_path, content[:size]), 2)


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_a_stale_tail_is_left_out_with_a_warning(tmp_path, kind):
    clean = read_series(saved(tmp_path, outb(kind)), 3)
    longer = read_series(saved(tmp_path, outb(kind) + bytes(range(200))), 3)
    assert (longer.values.tolist(), longer.duration, clean.warnings) == (clean.values.tolist(), 600, ())
    assert "run.outb, channel TwrBsMyt" in longer.warnings[0] and "header describes" in longer.warnings[0]


def test_a_skipped_spike_leaves_few_levels(tmp_path):
    loads = LOADS.copy()
    loads[3, 1] = 5e7
    (warning,) = read_series(saved(tmp_path, outb(2, loads=loads)), 3, skip=10).warnings
    assert "27 levels" in warning and "spike in the skipped part" in warning
    assert read_series(saved(tmp_path, outb(3, loads=loads)), 3, skip=10).warnings == ()
    assert "5e+07 in row 4" in read_series(tmp_path / "run.outb", 3).warnings[0]


def test_text_with_decimal_commas_or_a_failed_end(tmp_path):
    assert read_series(saved(tmp_path, TEXT.replace(".", ","), "run.out"), "TwrBsMyt").values.tolist() == VALUES
    failed = saved(tmp_path, TEXT + "FAST encountered an error at 60.15 s.\n", "run.out")
    assert "line 12 says" in read_series(failed, "TwrBsMyt").warnings[0]


def test_a_text_file_may_be_very_wide(tmp_path):
    rows = [["Time", *(f"Node{i:06}" for i in range(3000))], ["(s)"] * 3001, ["0"] * 3001, ["1.0D+00"] * 3001]
    path = saved(tmp_path, "".join(" ".join(row) + "\n" for row in rows), "run.out")
    assert read_series(path, "Node002999").values.tolist() == [0, 1]


def test_nan_matters_only_in_the_chosen_channel(tmp_path):
    loads = LOADS.copy()
    loads[6, 0] = np.nan
    path = saved(tmp_path, outb(3, loads=loads))
    assert read_series(path, "TwrBsMyt").values.tolist() == LOADS[:, 1].tolist()
    with pytest.raises(InputError, match=r"run.outb, row 7: Wind1VelX is nan"):
        read_series(path, "Wind1VelX")
    content = outb(2)
    path = saved(tmp_path, content[:26] + struct.pack("<f", np.inf) + content[30:])
    assert read_series(path, 3).values.size == 1201
    with pytest.raises(InputError, match="no finite scale"):
        read_series(path, 2)


def test_an_invalid_output_does_not_pass_for_no_load(tmp_path):
    for path in (
        saved(tmp_path, outb(2, units=("(s)", "(m/s)", "INVALID"))),
        saved(tmp_path, TEXT.replace("(kN·m)", "INVALID"), "run.out"),
    ):
        with pytest.raises(InputError, match="TwrBsMyt as invalid"):
            read_series(path, "TwrBsMyt")


def test_memory_follows_the_channel_and_not_the_file_or_its_claims(tmp_path):
    names = [f"C{number}" for number in range(1001)]
    wide = saved(tmp_path, outb(3, loads=np.tile(LOADS, 500), names=names, units=names), "wide.outb")
    content = outb(2)
    huge = struct.pack("<i", 2**31 - 1)
    liars = [saved(tmp_path, content[:at] + huge + content[at + 4 :], f"{at}.outb") for at in (2, 6, 42)]
    tracemalloc.start()
    try:
        assert read_series(wide, "C1000").values.tolist() == LOADS[:, 1].tolist()
        for path in liars:
            with pytest.raises(InputError):
                read_series(path, 2)
        assert tracemalloc.get_traced_memory()[1] < wide.stat().st_size / 3
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\t", " "),
        TEXT.rstrip(),
        TEXT + "\nThis output file was closed on 01-Jan-2024 at 10:15:16.\n\n",
        TEXT.replace(" 8.100E+00", "**********").replace("8.300E+00", "NaN"),
        TEXT.replace("1.000E+03", "1.000D+03").replace("3.000E+03", "3.000+003"),
    ],
    ids=range(9),
)
def test_text(tmp_path, content):
    for name in ("run.out", "run.TXT"):
        series = read_series(saved(tmp_path, content, name), "TWRBSMYT")
        assert (series.values.tolist(), series.unit, series.duration) == (VALUES, "kN·m", 0.15)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-2.500E+03", "**********", r"run.out, line 9: '\*+' is not"),
        ("1.250E+03", "NaN", "line 11: 'NaN'"),
        ("   60.1500\t 8.300E+00\t 1.250E+03", "NaN\tNaN\tNaN", "line 11: 'NaN'"),
        ("\t-2.500E+03", "", "line 9 has 2 values"),
        ("60.1500", "60.0000", "line 11: .*backwards"),
        ("(m/s)     \t", "", "line 7 has 2 units"),
    ],
)
def test_damaged_text_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_series(saved(tmp_path, TEXT.replace(old, new), "run.out"), "TwrBsMyt")


@pytest.mark.parametrize("channel", [2, 3])
def test_text_cut_anywhere_in_its_last_row_is_refused(tmp_path, channel):
    for lost in range(2, 30):
        with pytest.raises(InputError, match=r"line 11 .*cut off"):
            read_series(saved(tmp_path, TEXT[:-lost], "run.out"), channel)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [1, 2, 3, 4, "text"])
def test_fuzz(tmp_path, kind):
    rng, refused = random.Random(1), 0
    clean = TEXT.encode() if kind == "text" else outb(kind, TIMES[:5], LOADS[:5])
    for _ in range(150):
        content = bytearray(clean)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            word = rng.choice([rng.randbytes(1), b"\xff\x7f", b"\0" * 8, b"\xff" * 4, b"\n", b"\t", b"e", b"-"])
            content[at : at + (len(word) if rng.random() < 0.9 else 5)] = word
        try:
            series = read_series(saved(tmp_path, bytes(content), "run.out"), 3)
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.values).all() and 0 < series.duration < np.inf
    assert 0 < refused < 150


@pytest.mark.parametrize(
    "name", [1, 2, 3, 4, "AOC_WSt.out", "AOC_WSt.outb", "FASTOut.out", "FASTOutBin.outb", "FASTOutBin_ID4.outb"]
)
def test_values_equal_those_of_openfast_io(tmp_path, name):
    oracle = pytest.importorskip("openfast_io.FAST_output_reader")
    path = saved(tmp_path, outb(name)) if isinstance(name, int) else shared(f"public/openfast/{name}")
    theirs, listed = oracle.FASTOutputFile(str(path)), list_channels(path)
    assert [channel.name for channel in listed] == theirs.info["attribute_names"]
    for channel in listed[1 :: 1 + len(listed) // 30]:
        if channel.unit.upper() != "INVALID":
            series = read_series(path, channel.index)
            np.testing.assert_array_equal(series.values, theirs.data[:, channel.index - 1])
    assert series.duration == pytest.approx(np.ptp(theirs.data[:, 0]))


def test_public_samples():
    series = read_series(shared("public/openfast/Test2.outb"), "TwrBsMyt")
    cycles = rainflow(series.values)
    assert (cycles.total, series.duration) == (713.5, 600)
    assert cycles.equivalent_load(4, 600) == pytest.approx(32148.4, abs=0.05)
    assert read_series(shared("public/openfast/DLC2.3_1.out"), "GenTq").unit == "kN·m"
    assert read_series(shared("public/openfast/FASTOut_Hydro.out"), 2).values.tolist() == [0, 10, 0, -10, 0]


def test_healthy_files_get_no_warning_but_for_constant_channels():
    paths = [shared(f"public/openfast/{name}") for name in ("AOC_WSt.out", "DLC2.3_1.out", "Test2.outb")]
    for path in [*paths, *sorted(DATA.glob("nrel5mw*/runs/*.outb"))[::6]]:
        for series in read_channels(path, [c.index for c in list_channels(path) if c.unit != "INVALID"]):
            assert len(series.warnings) == int(np.ptp(series.values) == 0), series.warnings
    series = read_series(shared("public/openfast/fastout_allnodes.outb"), "TwrBsMyt")
    assert rainflow(series.values).equivalent_load(4, series.duration) == pytest.approx(5201.8, abs=0.05)


def test_a_reference_run_gives_the_load_that_was_listed_with_it(own_runs):
    series = read_series(own_runs.parents[1] / "tower" / "u10_i14_s1.outb", "TwrBsMyt")
    assert series.duration == 600
    assert rainflow(series.values).equivalent_load(4, 600) == pytest.approx(11657.0, abs=0.051)
