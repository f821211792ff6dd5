"""What the readers of time series share: a file's channels, and decoding columns of bytes or text."""

import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from otwindlife._support import limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.units import bare
from otwindlife.io.tables.delimited import Delimited
from otwindlife.io.tables.headings import split_heading
from otwindlife.io.tables.text import read_bytes, read_text

AGAIN = "copy or write the file again"
_BLOCK = 2**20  # bytes read at a time
_FORTRAN = re.compile(r"([-+]?\d*\.\d*)(?:[dD]|(?=[-+]))([-+]?\d+)")  # 1.5D+02, and 1.5-100 with no room for its E


@dataclass(frozen=True)
class Channel:
    """One column of a load file.

    Attributes
    ----------
    index : int
        Its position, from 1.
    name, unit : str
        The unit is "" where the file gives none.
    detail : str
        What tells it from others of its name: HAWC2's description, or Bladed's station.
    """

    index: int
    name: str
    unit: str
    detail: str = ""

    @property
    def label(self) -> str:
        """The name with its detail, such as ``MYT @ -15``. It selects the channel too."""
        return f"{self.name} @ {self.detail}" if self.detail else self.name


@dataclass(frozen=True, eq=False)
class Samples:
    """Channels as stored, not yet checked. `lines` holds each sample's line, in a text file."""

    times: Array | None
    columns: Sequence[Array]
    lines: Sequence[int] | None = None


@dataclass(frozen=True)
class Source:
    """A load file whose header is read. The last of `files` holds the data, and `read` takes indices from 0."""

    files: tuple[Path, ...]
    channels: tuple[Channel, ...]
    read: Callable[[Sequence[int]], Samples]


def sibling(path: Path, suffix: str) -> Path | None:
    """Return the other file of a pair, in whatever letter case it was saved."""
    if os.path.isfile(exact := path.with_suffix(suffix)):
        return exact
    try:
        found = [other for other in path.parent.iterdir() if other.name.lower() == exact.name.lower()]
    except (OSError, ValueError):
        return None
    found = [other for other in found if other.stem == path.stem] or found
    if len(found) > 1:
        raise InputError(f"{path} could belong with {found[0].name} or {found[1].name}; rename one of them")
    return found[0] if found else None


def pair(path: Path, header: str, data: str) -> tuple[Path, Path]:
    """Return the header file and the data file, given either one and their suffixes."""
    suffix = data if path.suffix.lower() == header else header
    if (other := sibling(path, suffix)) is None:
        raise InputError(f"{path} needs {path.stem}{suffix}; put both files in one folder")
    return (path, other) if suffix == data else (other, path)


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Open a file to read it in parts. Yield it with its size."""
    try:
        if not os.path.isfile(path) or os.path.getsize(path) > limits.FILE_BYTES:
            read_bytes(path)  # it refuses such a file unread, and says why
        with open(path, "rb") as file:
            yield file, os.fstat(file.fileno()).st_size
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error}); check its name and permissions") from None


def check_size(path: Path, offset: int, rows: int, row_bytes: int, part: str = "row") -> None:
    """Refuse a file that does not hold just `rows` rows after `offset`, as its header claims."""
    with opened(path) as (_, size):
        claimed = offset + rows * row_bytes
    if size < claimed:
        last = max(size - offset, 0) // row_bytes + 1
        raise InputError(f"{path} is cut off in {part} {last} of {rows}, at {size:,} of {claimed:,} bytes; {AGAIN}")
    if size > claimed:
        raise InputError(f"{path} has {size:,} bytes where its header describes {claimed:,}; {AGAIN}")


def binary_columns(path: Path, offset: int, dtype: str, rows: int, width: int, wanted: Sequence[int]) -> Array:
    """Return some columns, one after the other, of a matrix that is stored row by row. Call `check_size` first."""
    row_bytes = width * np.dtype(dtype).itemsize
    step = max(1, _BLOCK // row_bytes)
    columns = np.empty((len(wanted), rows))
    with opened(path) as (file, _):
        file.seek(offset)
        for start in range(0, rows, step):
            part = columns.T[start : start + step]
            content = file.read(len(part) * row_bytes)
            if len(content) < len(part) * row_bytes:
                raise InputError(f"{path} is cut off in row {start + len(content) // row_bytes + 1}; {AGAIN}")
            part[:] = np.frombuffer(content, dtype).reshape(-1, width)[:, list(wanted)]
    return columns


def text_columns(path: Path, lines: Sequence[str], first: int, width: int, wanted: Sequence[int]) -> Samples:
    """Return some columns of the rows in ``lines[first:]``, split at blanks."""
    if len(lines) > first and len(lines[-1].split()) == width:
        check_last_number(path, len(lines), [row.split()[-1] for row in lines[first:][-200:] if row.strip()])
    values, numbers = [], []
    for line, row in enumerate(lines[first:], first + 1):
        if len(cells := row.split()) == width:
            values += [parse_number(cells[index], path, line) for index in wanted]
            numbers.append(line)
        elif cells:
            cause = f"has {len(cells)} values, not {width}: it is cut off or damaged"
            raise InputError(f"{path}, line {line} {cause}; {AGAIN}")
    return Samples(None, list(np.reshape(values, (-1, len(wanted))).T.copy()), numbers)


def parse_number(cell: str, path: Path, line: int) -> float:
    """Return a finite number as Fortran writes it."""
    try:
        value = float(cell)
    except ValueError:
        parts = _FORTRAN.fullmatch(cell)
        value = float(f"{parts[1]}e{parts[2]}") if parts and parts[1].strip("+-.") else math.nan
    if not math.isfinite(value):
        raise InputError(f"{path}, line {line}: {cell[:40]!r} is not a finite number; check the run that wrote it")
    return value


def check_last_number(path: Path, line: int, cells: Sequence[str]) -> None:
    """Refuse a file with no final line end if the last of `cells`, its last column, looks cut short."""
    if _looks_cut(cells):
        remedy = f"{AGAIN}, or end it with a line break if it is whole"
        raise InputError(f"{path}, line {line} seems cut off in its last number, {cells[-1]!r}; {remedy}")


def _looks_cut(cells: Sequence[str], *, fixed_only: bool = False) -> bool:
    """Tell whether the last cell is what remains of a longer number.

    It shows by having fewer characters after its decimal sign than any above it, or, where none has a decimal
    sign, fewer digits. With `fixed_only`, that counts only among numbers of one fixed format.
    """
    parts = [re.fullmatch(r"[-+]?(?P<whole>\d*)(?P<rest>[.,]?[\deEdD+-]*)", cell.strip()) for cell in cells]
    numbers = [part for part in parts if part]
    sizes = [(len(part["rest"]), 0 if part["rest"] else len(part["whole"])) for part in numbers]
    if fixed_only and (len(sizes) < 5 or len(set(sizes[:-1])) > 1 or not numbers[0]["rest"]):
        return False
    return len(sizes) > 1 and parts[-1] is not None and sizes[-1] < min(sizes[:-1])


def column_unit(table: Delimited, index: int) -> str:
    """Return a column's unit from the row of units or the heading. A dash in that row does not hide the heading's."""
    return bare(table.units[index]) or (bare(split_heading(table.header[index])[1]) if table.header else "")


def check_table_end(table: Delimited, *, fixed_only: bool = False) -> None:
    """Refuse delimited text that ends in the middle of its last number."""
    line, cells = int(table.lines[-1]), table.text(len(table.names))[-200:]
    if _looks_cut(cells, fixed_only=fixed_only) and read_text(table.path).count("\n") < line:
        check_last_number(table.path, line, cells)


def evened(times: Array, resolution: float, step: float | None = None) -> Array:
    """Undo the rounding of evenly spaced times. Times that are uneven by more than `resolution` stay as they are."""
    for spacing in (step, (times[-1] - times[0]) / max(times.size - 1, 1)):
        if spacing and np.abs((even := times[0] + spacing * np.arange(times.size)) - times).max() <= resolution:
            return even
    return times


def decimal_step(step: float) -> float:
    """Return 0.05 for 0.050000001: a solver in single precision cannot store the step that its user gave."""
    short = float(f"{step:.6g}")
    return short if math.isclose(short, step, rel_tol=1e-7) else step
