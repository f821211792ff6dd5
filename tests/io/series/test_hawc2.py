import random
from pathlib import Path

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series.reader import list_channels, read_series

PUBLIC = Path(__file__).resolve().parents[4] / "shared" / "data" / "public" / "hawc2"
CHANNELS = [
    ("Time", "s", "Time"),
    ("Mx coo: tower", "kNm", "MomentMx Mbdy:tower nodenr:   1 coo: tower  base"),
    ("Mx coo: tower", "kNm", "MomentMx Mbdy:tower nodenr:   8 coo: tower  top"),
    ("Omega", "rad/s", "Rotor speed"),
]
FORMS = ["ASCII", "BINARY"]


def table(rows=6, step=0.02, start=100):
    times = start + step * np.arange(1, rows + 1)
    return np.column_stack([times, 3e4 * np.sin(70 * times), 900 * np.cos(50 * times), 1 + 0 * times])


def rewrite(path, content):
    path.unlink()  # some file systems flush to disk when a file is overwritten
    path.write_bytes(content)


def write(folder, form, data=None, listed=CHANNELS, step=0.02, names=("run.sel", "run.dat")):
    data = table() if data is None else data
    rule = "_" * 120
    lines = [rule, "  Version ID : HAWC2MB 12.8", "  Time : 10:04:37", "  Date : 24:01.2023", rule]
    lines += ["  Result file : ./res/run.dat", rule, "   Scans    Channels    Time [sec]      Format"]
    lines += [f"{len(data):11}{len(listed):7}{len(data) * step:15.3f}       {form}", "", "  Channel   Variable", ""]
    lines += [f"{i:6}      {name:31}{unit:11}{detail}" for i, (name, unit, detail) in enumerate(listed, 1)] + [rule]
    sel, dat = (folder / name for name in names)
    if form == "BINARY":
        scales = np.array([float(f"{scale:.5E}") for scale in np.abs(data).max(axis=0) / 32000])
        lines += ["Scale factors:", *(f"{scale:13.5E}" for scale in scales)]
        dat.write_bytes(np.round(data / scales).astype("<i2").T.tobytes())
    else:
        np.savetxt(dat, data, fmt="%13.5E", delimiter="")
    sel.write_text("\n".join(lines) + "\n")
    return sel, dat


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("names", [("run.sel", "run.dat"), ("Run.SEL", "run.Dat")])
def test_either_file_may_be_named(tmp_path, form, names):
    files = write(tmp_path, form, names=names)
    for path in files:
        series = read_series(path, "3")
        assert (series.unit, series.duration) == ("kNm", 0.1)
        assert all(read.samefile(written) for read, written in zip(series.files, files, strict=True))
        np.testing.assert_allclose(series.values, table()[:, 2], atol=0.02)


def test_a_repeated_name_is_refused_with_the_choices(tmp_path):
    sel, _ = write(tmp_path, "ASCII")
    with pytest.raises(InputError, match=r"2: Mx coo: tower @ .*base; 3: Mx coo: tower @ .*top"):
        read_series(sel, "mx coo: tower")
    top = list_channels(sel)[2]
    assert read_series(sel, top.label).name == read_series(sel, 3).name == top.label


@pytest.mark.parametrize("form", FORMS)
def test_rounded_times_are_no_gaps(tmp_path, form):
    sel, _ = write(tmp_path, form, table(8000, 0.0125, 1000), step=0.0125)
    series = read_series(sel, 2, skip=50)
    assert (series.duration, series.values.size) == (49.9875, 4000)


@pytest.mark.parametrize("form", FORMS)
def test_without_a_time_channel_the_header_gives_the_step(tmp_path, form):
    assert read_series(write(tmp_path, form, table()[:, 1:], CHANNELS[1:])[0], 1).duration == 0.1


def test_a_run_that_stopped_early_is_refused(tmp_path):
    data = table()
    data[4:] = 0
    with pytest.raises(InputError, match=r"run.dat, row 5: .*backwards"):
        read_series(write(tmp_path, "BINARY", data)[0], 2)


@pytest.mark.parametrize("form", FORMS)
def test_cut_files_are_refused(tmp_path, form):
    sel, dat = write(tmp_path, form)
    for path in (dat, sel) if form == "BINARY" else (dat,):
        content = path.read_bytes()
        for lost in range(2, min(len(content), 120)):
            rewrite(path, content[:-lost])
            if content[:-lost].strip() != content.strip():
                with pytest.raises(InputError, match=path.name):
                    read_series(sel, 2)
        rewrite(path, content)


@pytest.mark.parametrize("form", FORMS)
def test_a_header_may_lack_its_format_word(tmp_path, form):
    sel, _ = write(tmp_path, form)
    expected = read_series(sel, 3).values.tolist()
    rewrite(sel, sel.read_bytes().replace(form.encode(), b""))
    assert read_series(sel, 3).values.tolist() == expected


@pytest.mark.parametrize("form", FORMS)
def test_a_longer_file_is_read_with_a_warning(tmp_path, form):
    sel, dat = write(tmp_path, form)
    clean = read_series(sel, 3)
    rewrite(dat, dat.read_bytes() + dat.read_bytes()[:-9])
    longer = read_series(sel, 3)
    assert (longer.values.tolist(), clean.warnings) == (clean.values.tolist(), ())
    assert "header describes" in longer.warnings[0]


def test_binary_data_of_a_longer_run_is_refused(tmp_path):
    sel, _ = write(tmp_path, "BINARY", table(60, start=0))
    write(tmp_path, "BINARY", table(90, start=0), names=("other.sel", "run.dat"))
    with pytest.raises(InputError, match="same run"):
        read_series(sel, 3)


def test_nan_matters_only_in_the_chosen_channel(tmp_path):
    data = table()
    data[2, 1] = np.nan
    sel, _ = write(tmp_path, "ASCII", data)
    assert read_series(sel, 3).values.size == 6
    with pytest.raises(InputError, match=r"run.dat, line 3: 'NAN'"):
        read_series(sel, 2)


def test_a_missing_partner_is_named(tmp_path):
    for lost, message in [(0, r"put run.sel beside"), (1, r"needs run.dat")]:
        files = write(tmp_path, "BINARY", np.zeros((6, 4)) + np.eye(6, 4))
        files[lost].unlink()
        with pytest.raises(InputError, match=message):
            read_series(files[1 - lost], 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_fuzz(tmp_path, form):
    rng, refused, files = random.Random(1), 0, write(tmp_path, form)
    for _ in range(200):
        path = rng.choice(files)
        clean = path.read_bytes()
        content = bytearray(clean)
        at = rng.choice([at for at, byte in enumerate(clean) if byte not in b"_ "])
        content[at : at + rng.randint(0, 3)] = rng.choice(
            [rng.randbytes(1), b"", b"0", b"9" * 11, b"\n", b"e308", b"-"]
        )
        rewrite(path, content)
        try:
            series = read_series(path, 2)
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.values).all() and 0 < series.duration < np.inf
        rewrite(path, clean)
    assert 0 < refused < 200


@pytest.mark.skipif(not PUBLIC.exists(), reason="the third-party samples are not distributed with the project")
def test_one_public_run_reads_alike_as_text_and_binary():
    expected = np.loadtxt(PUBLIC / "HAWC2_out_ascii.dat")
    for index in (1, 2, 15, 28):
        text, binary = (read_series(PUBLIC / f"HAWC2_out_{form}.sel", index) for form in ("ascii", "bin"))
        assert text.values.tolist() == expected[:, index - 1].tolist()
        np.testing.assert_allclose(binary.values, text.values, atol=np.abs(text.values).max() / 30000)
        assert text.duration == binary.duration == 19.975
