"""The file of a cycle database: NumPy's ``.npz`` without pickles.

Format 2 has a ``header``, which is JSON in UTF-8 bytes: format, name, source, the conditions of each run under
``runs``, and under ``channels`` each one's key, name, unit and warnings. For channel i, ``sizes_i`` has a row for each
run with its numbers of cycles, peaks and valleys. ``ranges_i``, ``counts_i``, ``means_i``, ``peaks_i`` and
``valleys_i`` hold all runs' values one after another. ``extremes_i`` has each run's minimum, maximum, mean and
standard deviation. Means and extremes may be absent.

Format 1 has one channel: ``header`` (format, unit, name, caution, source), ``runs`` (a row of wind speed, σu, duration
and number of ranges for each run), ``ranges`` and ``counts``.
"""

import io
import json
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.io.paths import write_files
from otwindlife.io.tables.text import read_bytes
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.load_set import Channel, LoadSet
from otwindlife.loads.run import CONDITIONS, Extremes, Run

FORMAT = 2
_ABOUT = ("name", "unit", "caution", "notes", "only_slope")


def save_database(
    database: CycleDatabase | LoadSet, path: str | os.PathLike[str], *, source: dict[str, Any] | None = None
) -> None:
    """Save counted cycles with their conditions. It replaces an earlier database, and no other file.

    Parameters
    ----------
    database : CycleDatabase or LoadSet
    path : path
    source : dict, optional
        A record of where the cycles come from, in values that JSON can hold.

    Returns
    -------
    None

    See Also
    --------
    load_database, open_load_set : Read one channel, or all.

    Examples
    --------
    >>> import tempfile
    >>> from otwindlife import nrel5mw
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_database(nrel5mw(), f"{folder}/tower.npz")
    ...     len(load_database(f"{folder}/tower.npz").runs)
    44
    """
    path = Path(path)
    if path.exists():
        with located(f"{path} is left as it is"):
            read_stored(path)
    checks.instance("database", database, CycleDatabase | LoadSet, "a CycleDatabase or a LoadSet")
    loads = database if isinstance(database, LoadSet) else LoadSet({database.name: database}, database.name)
    buffer = io.BytesIO()
    np.savez(buffer, **stored_arrays(loads, source))
    write_files(path.parent, {path.name: buffer.getvalue()})


def stored_arrays(loads: LoadSet, source: dict[str, Any] | None) -> dict[str, Any]:
    """Return the members of a file."""
    arrays: dict[str, Any] = {}
    header: dict[str, Any] = {"format": FORMAT, "name": loads.name, "source": source, "channels": []}
    for index, (key, channel) in enumerate(loads.items()):
        runs = [{name: getattr(run, name) for name in (*CONDITIONS, "duration")} for run in channel.runs]
        runs = [{name: value for name, value in run.items() if value is not None and value == value} for run in runs]
        if header.setdefault("runs", runs) != runs:
            raise InputError(f"the channel {key} has other runs than the first; save it in a file of its own")
        header["channels"].append({"key": key} | {name: getattr(channel, name) for name in _ABOUT})
        arrays |= {f"{name}_{index}": values for name, values in _channel_arrays(channel).items()}
    text = json.dumps(header, default=lambda number: number.item())
    return arrays | {"header": np.frombuffer(text.encode(), dtype=np.uint8)}


def _channel_arrays(channel: CycleDatabase) -> dict[str, Any]:
    runs, extremes = channel.runs, [run.extremes for run in channel.runs if run.extremes]
    arrays = {name: np.concatenate([getattr(run, name) for run in runs], dtype=float) for name in ("ranges", "counts")}
    sizes = np.array([[run.ranges.size, 0, 0] for run in runs], dtype=np.uint64)
    if all(run.means is not None for run in runs):
        arrays["means"] = np.concatenate([run.means for run in runs])
    if len(extremes) == len(runs):
        arrays |= {name: np.concatenate([getattr(one, name) for one in extremes]) for name in ("peaks", "valleys")}
        arrays["extremes"] = np.array([[one.minimum, one.maximum, one.mean, one.std] for one in extremes])
        sizes[:, 1:] = [[one.peaks.size, one.valleys.size] for one in extremes]
    for name, values in arrays.items():  # half the size where no digit is lost, as in counts
        with np.errstate(over="ignore"):
            arrays[name] = small if np.array_equal(small := values.astype(np.float32), values) else values
    return arrays | {"sizes": sizes}


def load_database(path: str | os.PathLike[str], *, channel: Channel | None = None) -> CycleDatabase:
    """Return one channel of the cycles that `save_database` saved, in this release or an earlier one.

    Parameters
    ----------
    path : path
    channel : str, optional
        It is needed if the file has several.

    Returns
    -------
    CycleDatabase

    See Also
    --------
    save_database : Has an example.
    open_load_set : Gives all channels.

    Examples
    --------
    >>> load_database("loads.npz", channel="RootMyb1")  # doctest: +SKIP
    """
    loads = open_load_set(path)
    with located(path):
        return loads.only() if channel is None else loads[channel]


def open_load_set(path: str | os.PathLike[str]) -> LoadSet:
    """Return all channels of the cycles that `save_database` saved. Each is unpacked when it is first used.

    Parameters
    ----------
    path : path

    Returns
    -------
    LoadSet

    See Also
    --------
    read_load_set : Counts the load files.

    Examples
    --------
    >>> open_load_set("loads.npz")["RootMyb1"]  # doctest: +SKIP
    """
    return read_stored(path)[0]


def read_stored(path: str | os.PathLike[str]) -> tuple[LoadSet, dict[str, Any]]:
    """Return a stored load set, and the record of its source."""
    content = read_bytes(path)
    with _reading(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
        header = json.loads(_array(archive, "header").tobytes())
        source = dict(header["source"] or {})
        if header["format"] == 1:
            return LoadSet(
                {source.get("channel") or header["name"]: _format_1(archive, header)}, header["name"]
            ), source
        if header["format"] != FORMAT:
            raise InputError(
                f"it has format {header['format']}, and this release reads up to {FORMAT}; upgrade otwindlife"
            )
        listed = enumerate(header["channels"])
        channels = {str(about["key"]): partial(_channel, path, archive, header, index) for index, about in listed}
        return LoadSet(channels, str(header["name"])), source


@contextmanager
def _reading(path: str | os.PathLike[str]) -> Iterator[None]:
    with located(path):
        try:
            yield
        except InputError:
            raise
        except Exception:  # a damaged archive fails in as many ways as zipfile, zlib and NumPy have errors
            raise InputError("it is not a cycle database, or it is damaged; check the file's name") from None


def _format_1(archive: zipfile.ZipFile, header: dict[str, Any]) -> CycleDatabase:
    table = _array(archive, "runs")
    ranges, counts = (_split(_array(archive, name), table[:, 3]) for name in ("ranges", "counts"))
    runs = [Run(*row, *cycles) for row, *cycles in zip(table[:, :3].tolist(), ranges, counts, strict=True)]
    return CycleDatabase(runs, header["unit"] and str(header["unit"]), str(header["name"]), str(header["caution"]))


def _channel(
    path: str | os.PathLike[str], archive: zipfile.ZipFile, header: dict[str, Any], index: int
) -> CycleDatabase:
    def member(name: str) -> Any:
        return _array(archive, f"{name}_{index}")

    with _reading(path):
        cycles, peaks, valleys = member("sizes").T
        parts: dict[str, Any] = {name: _split(member(name), cycles) for name in ("ranges", "counts")}
        if f"means_{index}.npy" in archive.namelist():
            parts["means"] = _split(member("means"), cycles)
        if f"extremes_{index}.npy" in archive.namelist():
            local = _split(member("peaks").astype(float), peaks), _split(member("valleys").astype(float), valleys)
            parts["extremes"] = [
                Extremes(*row, *own) for row, *own in zip(member("extremes").tolist(), *local, strict=True)
            ]
        runs = [
            Run(**{"wind_speed": math.nan, "sigma_u": math.nan} | conditions, **dict(zip(parts, own, strict=True)))
            for conditions, *own in zip(header["runs"], *parts.values(), strict=True)
        ]
        return CycleDatabase(runs, **{name: header["channels"][index][name] for name in _ABOUT})


def _split(values: Any, sizes: Any) -> list[Any]:
    ends = np.cumsum([int(size) for size in sizes])
    if ends[-1] != values.size or min(sizes) < 0:
        raise ValueError
    return np.split(values, ends[:-1])


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    """Return one member, after checking the size that it claims."""
    size = archive.getinfo(f"{name}.npy").file_size
    if size > limits.FILE_BYTES:
        raise InputError(f"it unpacks to more than the limit of {limits.FILE_BYTES:,} bytes")
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(member)
        if dtype.kind not in "fu" or fortran or math.prod(shape) * dtype.itemsize > size:
            raise ValueError
        return np.frombuffer(member.read(), dtype).reshape(shape)
