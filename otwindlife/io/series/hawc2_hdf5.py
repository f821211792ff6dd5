"""HAWC2 output in HDF5, which is laid out as the General Time Series Data Format."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.units import bare
from otwindlife.io.series.channels import AGAIN, Channel, Column, Samples, Source
from otwindlife.io.series.times import decimal_step
from otwindlife.io.tables.text import decode

SIGNATURE = b"\x89HDF\r\n\x1a\n"


def open_output(path: Path) -> Source:
    """Read the list of channels. Time is channel 1, as in HAWC2's other formats."""
    with _opened(path) as file:
        if _text(file.attrs.get("type", ""), path).lower() != "general time series data format":
            raise InputError(f"{path} is an HDF5 file, but not HAWC2's output; export the channel as CSV")
        width = _blocks(path, file)[0]["data"].shape[1]
        if width > limits.CHANNELS:
            raise InputError(f"{path} claims more than the limit of {limits.CHANNELS:,} channels; {AGAIN}")
        names, units, details = (_labels(path, file, key, width) for key in ("names", "units", "descriptions"))
    if names[0].lower() != "time":
        names, units, details = ["Time", *names], ["s", *units], ["", *details]
    added = len(names) - width
    listed = tuple(Channel(i + 1, names[i], bare(units[i]), details[i]) for i in range(len(names)))

    def read(wanted: Sequence[int]) -> Samples:
        with _opened(path) as file:
            blocks = _blocks(path, file)
            if 8 * sum(len(block["data"]) for block in blocks) > limits.FILE_BYTES:
                raise InputError(f"{path} unpacks to more than {limits.FILE_BYTES:,} bytes a channel; split the run")
            clock = _clock(path, blocks)
            if clock is None and added and 0 in wanted:
                raise InputError(f"{path} holds no times; choose another channel")
            columns = [clock if clock and index < added else _column(blocks, index - added) for index in wanted]
            stored = sum(bool(re.fullmatch(r"block\d+", key)) for key in file)
        unread = f"the file has {stored} blocks of data, but its header counts {len(blocks)}; the rest is not read"
        return Samples(clock, columns, unread if stored > len(blocks) else "")

    return Source((path,), listed, read)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import h5py
    except ImportError:
        remedy = "install otwindlife with its extra hdf5, as in pip install '.[hdf5]'"
        raise InputError(f"{path} is an HDF5 file, which needs h5py; {remedy}") from None
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path} is cut off, damaged or still being written ({error}); {AGAIN}") from None


def _blocks(path: Path, file: Any) -> list[Any]:
    """Return the parts of the run, in order of time."""
    blocks = []
    for number in range(max(int(np.asarray(file.attrs["no_blocks"]).item()), 1)):
        if (name := f"block{number:04d}") not in file:
            raise InputError(f"{path} lacks its data in {name}; check that the run finished")
        blocks.append(file[name])
        shape = file[name]["data"].shape
        if len(shape) != 2 or shape[1] != blocks[0]["data"].shape[1] or not shape[1]:
            raise InputError(f"{path}: {name} does not have one column for each channel; {AGAIN}")
    return blocks


def _text(value: object, path: Path) -> str:
    value = value.item() if isinstance(value, np.ndarray) else value
    return " ".join((decode(value.replace(b"\0", b" "), path) if isinstance(value, bytes) else str(value)).split())


def _labels(path: Path, file: Any, kind: str, width: int) -> list[str]:
    if (key := f"attribute_{kind}") not in file:
        return [""] * width
    if file[key].size != width:
        raise InputError(f"{path} has {file[key].size} {kind} for {width} channels; {AGAIN}")
    return [_text(value, path) for value in np.ravel(file[key][()])]


def _clock(path: Path, blocks: Sequence[Any]) -> Column | None:
    if not any("time" in block or "time_step" in block.attrs for block in blocks):
        return None
    parts = []
    for block in blocks:
        rows = len(block["data"])
        if "time" in block and block["time"].size != rows:
            raise InputError(f"{path} has {block['time'].size} times for {rows} rows in {block.name}; {AGAIN}")
        ticks = np.ravel(block["time"][()]).astype(float) if "time" in block else np.arange(rows, dtype=float)
        start, step = (
            np.asarray(block.attrs.get(key, usual)).item() for key, usual in (("time_start", 0), ("time_step", 1))
        )
        parts.append(decimal_step(start) + decimal_step(step) * ticks)
    return Column(np.concatenate(parts))


def _column(blocks: Sequence[Any], index: int) -> Column:
    """Unpack one channel. Each block of whole numbers has its own gain and offset."""
    parts: list[Array] = []
    levels: list[Array] = []
    for block in blocks:
        stored = block["data"][:, index]
        gain = float(np.ravel(block["gains"])[index]) if "gains" in block else 1.0
        offset = float(np.ravel(block["offsets"])[index]) if "offsets" in block else 0.0
        values = stored.astype(float) * gain + offset
        if stored.dtype.kind in "iu":
            values[stored == np.iinfo(stored.dtype).max] = np.nan  # the format's mark for a missing value
            levels.append(np.full(stored.size, abs(gain)))
        parts.append(values)
    return Column(np.concatenate(parts), level=np.concatenate(levels) if len(levels) == len(parts) else None)
