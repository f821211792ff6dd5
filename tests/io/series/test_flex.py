import random
import struct
from contextlib import nullcontext

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series import list_channels, read_channels, read_series

TIMES = 0.05 * np.arange(200)
LOADS = np.column_stack([8 + TIMES, 3e4 * np.sin(3 * TIMES), 900 * np.cos(TIMES)])
LIST = (
    "Sensor list\n No   forst  offset  korr. c  Volt    Unit   Navn    Beskrivelse\n"
    "  9  1.000   0.000      1.00     0.00     kNm Mx       Tower top\n"
    "  1  1.000   0.000      1.00     0.00   [m/s] Vhub     Wind speed\n"
    "  4  1.000   0.000      1.00     0.00     kNmMx       Tower base\n"
)


def output(version):
    scales = (np.abs(LOADS).max(axis=0) / 32000).astype("<f4")
    stored = np.round(LOADS / scales).astype("<i2")
    head = struct.pack("<ii60sii4iiiff", 0, 0, b"test".ljust(60), 0, 0, 3, 1, 4, 9, 0, version, 100, 0.05)
    return head + scales.tobytes() + (stored.T if version == 3 else stored).tobytes()


@pytest.mark.parametrize(("version", "name"), [(0, "sensor"), (2, "run.Sensor"), (3, "Sensor_run")])
def test_sensors_are_found_by_their_numbers(tmp_path, version, name):
    (path := tmp_path / "run.int").write_bytes(output(version))
    assert [(c.name, c.unit) for c in list_channels(path)] == [("S0001", ""), ("S0004", ""), ("S0009", "")]
    (tmp_path / name).write_text(LIST)
    found = read_channels(path, ["vhub", "Mx @ Tower base", 3])
    for series, expected, unit in zip(found, LOADS.T, ["m/s", "kNm", "kNm"], strict=True):
        np.testing.assert_allclose(series.values, expected, atol=np.abs(expected).max() / 63000)
        assert (series.unit, series.duration, series.warnings, len(series.files)) == (unit, 9.95, (), 2)


def test_the_list_must_fit(tmp_path):
    (path := tmp_path / "run.res").write_bytes(output(3))
    for old, new, message in [("  9  1", "  8  1", "lacks sensor 9"), ("  9  1", "  1  1", "line 4")]:
        (tmp_path / "sensor").write_text(LIST.replace(old, new))
        with pytest.raises(InputError, match=message):
            read_series(path, 1)
    (tmp_path / "sensor").write_text(LIST.replace("  9  1.000", "  9  2.500"))
    assert "gain of 2.5" in read_series(path, 3).warnings[0]


@pytest.mark.parametrize("version", [0, 3])
def test_cut_files(tmp_path, version):
    for size in (0, 50, 90, 120, -1, -2):
        (path := tmp_path / f"{size}.int").write_bytes(output(version)[:size])
        with pytest.raises(InputError):
            read_series(path, 2)
    path.write_bytes(output(version)[:-300])
    with pytest.raises(InputError, match="cut off") if version == 3 else nullcontext():
        assert "may be cut off" in read_series(path, 2).warnings[0]


def test_another_version_is_named_and_text_stays_text(tmp_path):
    (tmp_path / "a.res").write_bytes(output(12))
    with pytest.raises(InputError, match="FLEX output of version 12"):
        read_series(tmp_path / "a.res", 1)
    (tmp_path / "b.res").write_text("Time Mx\n" + "".join(f"{i} {i % 2}\n" for i in range(40)), encoding="utf-16")
    assert read_series(tmp_path / "b.res", "Mx").duration == 39


@pytest.mark.filterwarnings("error")
def test_fuzz(tmp_path):
    rng, refused = random.Random(1), 0
    for number in range(150):
        content, at = bytearray(output(0)), rng.randrange(70, 125)
        content[at : at + 2] = rng.choice([rng.randbytes(2), b"\xff\x7f", b"\0\0", b""])
        (path := tmp_path / f"{number}.int").write_bytes(content)
        try:
            series = read_series(path, 2)
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.values).all() and 0 < series.duration < np.inf
    assert 0 < refused < 150


def test_a_public_sample(shared):
    """The figures are those that weio reads."""
    series = read_series(shared / "data/public/flex/FLEXOutBinV3.res", 3)
    np.testing.assert_allclose(series.values[:4], [0, 5.878, 9.511, 9.511], atol=1e-3)
    assert (series.duration, series.warnings) == (1, ())
