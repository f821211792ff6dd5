import sys

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series import list_channels, read_channels, read_series

h5py = pytest.importorskip("h5py")

TIMES = 100 + 0.02 * np.arange(300)
LOADS = np.column_stack([3e4 * np.sin(7 * TIMES), 900 * np.cos(5 * TIMES), 1 + TIMES])


def write(path, *, packed=False, blocks=3, timing="step"):
    with h5py.File(path, "w") as file:
        file.attrs.update({"type": np.bytes_("General Time Series Data Format"), "no_blocks": [blocks]})
        file["attribute_names"] = np.array([b"Mx coo: tower  ", b"Mx coo: tower", b"Omega"])
        file["attribute_units"] = np.array([b"kNm", b"kNm", b"rad/s"])
        file["attribute_descriptions"] = np.array([b"base", b"top", b"Rotor speed"])
        for number, (times, loads) in enumerate(zip(np.split(TIMES, blocks), np.split(LOADS, blocks), strict=True)):
            block = file.create_group(f"block{number:04d}")
            if packed:
                block["offsets"], block["gains"] = loads.min(axis=0), np.ptp(loads, axis=0) / 65534
                loads = np.round((loads - block["offsets"]) / block["gains"]).astype("u2")
            block["data"] = loads
            if timing == "step":
                block.attrs.update({"time_start": np.float32(times[0]), "time_step": np.float32(0.02)})
            elif timing == "times":
                block["time"] = times
    return path


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("timing", ["step", "times"])
def test_blocks_are_joined(tmp_path, packed, timing):
    path = write(tmp_path / "run.hdf5", packed=packed, timing=timing)
    found = read_channels(path, [1, "mx coo: tower @ base", 3, "Omega"])
    for series, expected in zip(found, [TIMES, *LOADS.T], strict=True):
        np.testing.assert_allclose(series.values, expected, atol=np.ptp(expected) / 1e5)
        assert (series.duration, series.warnings) == (5.98, ())
    assert [series.unit for series in found] == ["s", "kNm", "kNm", "rad/s"]


def test_a_file_without_times_needs_a_step(tmp_path):
    path = write(tmp_path / "run.h5", timing=None)
    with pytest.raises(InputError, match="time_step"):
        read_series(path, 2)
    assert read_series(path, 2, time_step=0.02).duration == 5.98


def test_damaged_files(tmp_path):
    path = write(tmp_path / "run.hdf5", packed=True)
    with h5py.File(path, "a") as file:
        file["block0001/data"][4, 0] = 65535
        file.attrs["no_blocks"] = 2
    assert "3 blocks" in read_series(path, 3).warnings[0]
    with pytest.raises(InputError, match=r"row 105: .* is nan"):
        read_series(path, 2)
    with h5py.File(path, "a") as file:
        del file["block0001"]
    with pytest.raises(InputError, match="lacks its data in block0001"):
        read_series(path, 3)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="cut off"):
        read_series(path, 3)


def test_other_hdf5_files_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    h5py.File(path := tmp_path / "a.h5", "w").close()
    with pytest.raises(InputError, match="not HAWC2's"):
        list_channels(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="extra hdf5"):
        list_channels(path)


def test_the_public_sample_has_the_extremes_that_it_lists(shared):
    path = shared / "data/public/hawc2/gtsdf.hdf5"
    with h5py.File(path) as file:
        kinds = list(file["postproc/statistics/statistic"])
        listed = file["postproc/statistics/data"][:, [kinds.index(b"min"), kinds.index(b"max")]]
    found = read_channels(path, range(2, 51))
    np.testing.assert_allclose([(series.values.min(), series.values.max()) for series in found], listed)
    assert found[0].duration == 60.975
