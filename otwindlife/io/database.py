"""The file of a cycle database: NumPy's ``.npz`` without pickles.

Format 1 holds ``header`` (JSON in UTF-8 bytes: format, unit, name, source), ``runs`` (a row of wind speed, σu, duration
and number of ranges for each run), and all runs' ``ranges`` and ``counts`` one after another.
"""

import io
import json
import math
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife.io.paths import write_files
from otwindlife.io.tables.text import read_bytes
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.run import Run

FORMAT = 1


def save_database(
    database: CycleDatabase, path: str | os.PathLike[str], *, source: dict[str, Any] | None = None
) -> None:
    """Save counted cycles, with a record of their `source`. It replaces an earlier database, and no other file."""
    path = Path(path)
    if path.exists():
        with located(f"{path} is left as it is"):
            read_stored(path)
    header = {
        "format": FORMAT,
        "unit": database.unit,
        "name": database.name,
        "caution": database.caution,
        "source": source,
    }
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        runs=np.array(
            [[run.wind_speed, run.sigma_u, run.duration, run.ranges.size] for run in database.runs], dtype=float
        ),
        ranges=np.concatenate([run.ranges for run in database.runs]),
        counts=np.concatenate([run.counts for run in database.runs]),
    )
    write_files(path.parent, {path.name: buffer.getvalue()})


def load_database(path: str | os.PathLike[str]) -> CycleDatabase:
    """Return the cycles that `save_database` saved."""
    return read_stored(path)[0]


def read_stored(path: str | os.PathLike[str]) -> tuple[CycleDatabase, dict[str, Any]]:
    """Return a stored database, and the record of its source."""
    content = read_bytes(path)
    with located(path):
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
            header = json.loads(_array(archive, "header").tobytes())
            if header["format"] != FORMAT:
                raise InputError(
                    f"it has format {header['format']}, and this release reads {FORMAT}; upgrade otwindlife"
                )
            table, ranges, counts = (_array(archive, name) for name in ("runs", "ranges", "counts"))
            ends = np.cumsum([int(size) for size in table[:, 3]])
            if not ends[-1] == ranges.size == counts.size or table[:, 3].min() < 0:
                raise ValueError
            parts = zip(table[:, :3].tolist(), np.split(ranges, ends[:-1]), np.split(counts, ends[:-1]), strict=True)
            runs = [Run(row[0], row[1], row[2], *cycles) for row, *cycles in parts]
            unit = header["unit"] and str(header["unit"])
            return CycleDatabase(runs, unit, str(header["name"]), str(header["caution"])), dict(header["source"] or {})
        except InputError:
            raise
        except Exception:  # a damaged archive fails in as many ways as zipfile, zlib and NumPy have errors
            raise InputError("it is no cycle database, or it is damaged; check the file's name") from None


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
