import random
from pathlib import Path

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series.reader import list_channels, read_series

PUBLIC = Path(__file__).resolve().parents[4] / "shared" / "data" / "public" / "bladed"
LOADS = 1000.0 * np.random.default_rng(1).integers(-999, 999, (5, 2, 3))  # time, station, variable
STATIONS = "AXISLAB\t'Tower station height'\nAXIUNIT\tL\nAXIMETH\t3\nAXIVAL\t-15.000\n 20.2000008\n"
FORMS = ["text", "R*4", "R*8"]


def rewrite(path, content):
    path.unlink()  # some file systems flush to disk when a file is overwritten
    path.write_bytes(content)


def write(folder, form="R*4", loads=LOADS, old="", new=""):
    header, data = folder / "run.%25", folder / "run.$25"
    text = (
        "FILE\tother_name.$25\n"
        + ("ACCESS\tS\nFORM\tF\nFORMAT\tR*4\n" if form == "text" else f"ACCESS\tD\nFORM\tU\nFORMAT\t{form}\n")
        + f"NDIMENS\t{loads.ndim}\nDIMENS\t{' '.join(map(str, loads.shape[::-1]))}\nGENLAB\t'Tower loads'\n"
        + "VARIAB\tMYT 'Tower Mxy'\n FXT\nVARUNIT\tFL FL F\n"
        + STATIONS * (loads.ndim == 3)
        + "AXISLAB\t'Time'\nAXIUNIT\tT\nAXIMETH\t2\nMIN \t3.0000000E+001\nSTEP\t5.0000001E-002\nNVARS\t0\n"
        + "ULOADS 1.0 2.0 3.0\n 4.0 5.0 6.0\nMINTIME 0.0 0.1 0.2\n"
    )
    header.write_text(text.replace(old, new), newline="\r\n")
    if form == "text":
        np.savetxt(data, loads.reshape(-1, 3), fmt="%15.7e")
    else:
        data.write_bytes(loads.astype(f"<f{form[-1]}").tobytes())
    return header, data


@pytest.mark.parametrize("form", FORMS)
def test_two_dimensions(tmp_path, form):
    files = write(tmp_path, form, LOADS[:, 0])
    for path in files:
        series = read_series(path, "tower mxy", unit="FL")
        assert (series.name, series.unit, series.duration, series.files) == ("Tower Mxy", "N·m", 0.2, files)
        assert series.values.tolist() == LOADS[:, 0, 1].tolist()


@pytest.mark.parametrize("form", FORMS)
def test_three_dimensions(tmp_path, form):
    header, _ = write(tmp_path, form)
    for index in range(6):
        assert read_series(header, index + 1).values.tolist() == LOADS.reshape(5, 6)[:, index].tolist()
    assert read_series(header, "FXT@20.2").values.tolist() == LOADS[:, 1, 2].tolist()
    with pytest.raises(InputError, match=r"1: MYT @ -15; 4: MYT @ 20.2"):
        read_series(header, "MYT")


def test_stations_may_have_names(tmp_path):
    header, _ = write(tmp_path, old="AXIVAL\t-15.000\n 20.2000008", new="AXITICK\t'Mbr 1 End 1'\n'Mbr 1 End 2'")
    assert read_series(header, 4).name == "MYT @ Mbr 1 End 2"


def test_dimensions_become_si_units(tmp_path):
    header, _ = write(tmp_path, loads=LOADS[:, 0], old="FL FL F", new="N L/TT F/LL")
    assert [channel.unit for channel in list_channels(header)] == ["", "m/s^2", "Pa"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("AXIUNIT\tT", "AXIUNIT\tL/T", "no time series"),
        ("NDIMENS\t3", "NDIMENS\t4", "no time series"),
        ("3 2 5", "3 2 5000000000000", "cut off in row 6"),
        ("3 2 5", "3 2000000000 5", "limit"),
        ("3 2 5", "2 3 5", "does not fit"),
        ("R*4", "C*8", "not supported"),
        ("NVARS\t0", "VARSCALE\t1 2 1", "VARSCALE"),
        ("STEP\t5.0000001E-002", "STEP\t", "STEP"),
    ],
)
def test_bad_headers_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_series(write(tmp_path, old=old, new=new)[0], 1)


@pytest.mark.parametrize("form", FORMS)
def test_cut_files_are_refused(tmp_path, form):
    header, data = write(tmp_path, form)
    content = data.read_bytes()
    for lost in range(2, 60):
        rewrite(data, content[:-lost])
        with pytest.raises(InputError, match=r"run.\$25.* cut off"):
            read_series(header, 1)
    rewrite(data, content)
    content = header.read_bytes()
    rewrite(header, content[: content.index(b"E-002")])
    with pytest.raises(InputError, match="STEP"):
        read_series(header, 1)
    data.unlink()
    with pytest.raises(InputError, match=r"needs run.\$25"):
        read_series(header, 1)


@pytest.mark.parametrize("form", FORMS)
def test_a_longer_file_is_read_with_a_warning(tmp_path, form):
    series = read_series(write(tmp_path, form, old="3 2 5", new="3 2 4")[0], 6)
    assert series.values.tolist() == LOADS[:4, 1, 2].tolist()
    assert "header describes" in series.warnings[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_length_of_zero_is_taken_from_the_data(tmp_path, form):
    header, data = write(tmp_path, form, old="3 2 5", new="3 2 0")
    series = read_series(header, 6)
    assert (series.values.tolist(), series.duration, series.warnings) == (LOADS[:, 1, 2].tolist(), 0.2, ())
    content = data.read_bytes()
    for rest, message in [(content[:-20], "cut off in row 5"), (b"", "fewer than two")]:
        rewrite(data, rest)
        with pytest.raises(InputError, match=message):
            read_series(header, 6)


@pytest.mark.parametrize(("form", "place"), [("text", "line 6"), ("R*4", "row 3")])
def test_nan_matters_only_in_the_chosen_channel(tmp_path, form, place):
    loads = LOADS.copy()
    loads[2, 1, 0] = np.nan
    header, _ = write(tmp_path, form, loads)
    assert read_series(header, 1).values.tolist() == LOADS[:, 0, 0].tolist()
    with pytest.raises(InputError, match=rf"run.\$25, {place}: .*nan"):
        read_series(header, 4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS[:2])
def test_fuzz(tmp_path, form):
    rng, refused, files = random.Random(1), 0, write(tmp_path, form)
    for _ in range(200):
        path = files[rng.random() < 0.2]
        clean = path.read_bytes()
        content, at = bytearray(clean), rng.randrange(len(clean))
        content[at : at + rng.randint(0, 3)] = rng.choice([rng.randbytes(1), b"", b"0", b"'", b"\n", b"e307", b" nan "])
        rewrite(path, content)
        try:
            series = read_series(path, 4)
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.values).all() and 0 < series.duration < np.inf
        rewrite(path, clean)
    assert 0 < refused < 200


@pytest.mark.skipif(not PUBLIC.exists(), reason="the third-party samples are not distributed with the project")
@pytest.mark.parametrize("name", ["ascii.%41", "binary.%41", "binary_case2.%25"])
def test_public_samples_have_the_means_that_their_headers_list(name):
    path = PUBLIC / f"Bladed_out_{name}"
    listed = [
        float(word) for line in path.read_text().splitlines() if line.startswith("MEAN") for word in line.split()[1:]
    ]
    assert len(listed) == len(list_channels(path))
    for index, mean in enumerate(listed, 1):
        values = read_series(path, index).values
        assert values.mean() == pytest.approx(mean, abs=1e-5 * np.abs(values).max())
