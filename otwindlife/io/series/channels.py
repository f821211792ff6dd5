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
from otwindlife.io.tables.text import read_bytes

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
class Column:
    """One channel as stored, not yet checked.

    Attributes
    ----------
    values : ndarray
        NaN where the file holds no number.
    lines, cells : sequence, optional
        Each sample's line and text, in a text file.
    level : float or ndarray, optional
        The step between the values that a format of whole numbers can store.
    warning : str
        What the reader doubts about this channel.
    """

    values: Array
    lines: Sequence[int] | None = None
    cells: Sequence[str] | None = None
    level: float | Array | None = None
    warning: str = ""

    def row_name(self, row: int) -> str:
        """Return how a user finds a sample in the file."""
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def place(self, data: Path, row: int) -> str:
        """Return the file and the place of a sample, to start a message."""
        return f"{data}, {self.row_name(row)}"

    def check_finite(self, data: Path, name: str, first: int = 0) -> None:
        """Refuse anything but finite numbers from the sample `first` on."""
        bad = first + np.flatnonzero(~np.isfinite(self.values[first:]))
        if bad.size:
            row = int(bad[0])
            cause = f"{name} is {self.values[row]}"
            if self.cells is not None:
                cause = f"{self.cells[row][:40]!r} is not a finite number, in {name}"
            raise InputError(f"{self.place(data, row)}: {cause}; check the run that wrote it")


@dataclass(frozen=True, eq=False)
class Samples:
    """The channels that were asked for, their times in seconds, and what the reader doubts about the whole file."""

    times: Column | None
    columns: Sequence[Column]
    warning: str = ""


@dataclass(frozen=True)
class Source:
    """A load file whose header is read.

    The last of `files` holds the data, and `read` takes indices from 0. `logged` marks delimited text, which may
    come from a logger and not from a solver.
    """

    files: tuple[Path, ...]
    channels: tuple[Channel, ...]
    read: Callable[[Sequence[int]], Samples]
    logged: bool = False


def sibling(path: Path, name: str) -> Path | None:
    """Return the file `name` beside `path`, in whatever letter case it was saved."""
    if os.path.isfile(exact := path.with_name(name)):
        return exact
    try:
        found = [other for other in path.parent.iterdir() if other.name.lower() == name.lower()]
    except (OSError, ValueError):
        return None
    found = [other for other in found if other.stem == path.stem] or found
    if len(found) > 1:
        raise InputError(f"{path} could belong with {found[0].name} or {found[1].name}; rename one of them")
    return found[0] if found else None


def pair(path: Path, header: str, data: str) -> tuple[Path, Path]:
    """Return the header file and the data file, given either one and their suffixes."""
    suffix = data if path.suffix.lower() == header else header
    if (other := sibling(path, path.stem + suffix)) is None:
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


def check_size(path: Path, offset: int, rows: int, row_bytes: int, part: str = "row") -> str:
    """Refuse a file with fewer than `rows` rows after `offset`. Return a warning if it has more, or no text."""
    with opened(path) as (_, size):
        claimed = offset + rows * row_bytes
    if size < claimed:
        last = max(size - offset, 0) // row_bytes + 1
        raise InputError(f"{path} is cut off in {part} {last} of {rows}, at {size:,} of {claimed:,} bytes; {AGAIN}")
    return surplus(size, claimed, "bytes")


def surplus(found: int, claimed: int, things: str) -> str:
    """Return the warning for a file that is longer than its header says."""
    if found <= claimed:
        return ""
    return (
        f"the file has {found:,} {things} where its header describes {claimed:,}. The rest is not read; "
        "check that it is only left over from an earlier, longer run"
    )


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


def text_columns(path: Path, lines: Sequence[str], first: int, width: int, wanted: Sequence[int]) -> list[Column]:
    """Return some columns of the rows in ``lines[first:]``, split at blanks."""
    if len(lines) > first and len(lines[-1].split()) == width:
        check_last_number(path, len(lines), [row.split()[-1] for row in lines[first:][-200:] if row.strip()])
    chosen, numbers = [], []
    for line, row in enumerate(lines[first:], first + 1):
        if len(cells := row.split()) == width:
            chosen += [cells[index] for index in wanted]
            numbers.append(line)
        elif cells:
            cause = f"has {len(cells)} values, not {width}: it is cut off or damaged"
            raise InputError(f"{path}, line {line} {cause}; {AGAIN}")
    return [text_column(chosen[at :: len(wanted)], numbers) for at in range(len(wanted))]


def text_column(cells: Sequence[str], lines: Sequence[int]) -> Column:
    """Return the numbers in `cells`, as Fortran writes them."""
    return Column(np.fromiter(map(_number, cells), float, len(cells)), lines=lines, cells=cells)


def parse_number(cell: str, path: Path, line: int) -> float:
    """Return a finite number of a header."""
    if not math.isfinite(value := _number(cell)):
        raise InputError(f"{path}, line {line}: {cell[:40]!r} is not a finite number; check the run that wrote it")
    return value


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        parts = _FORTRAN.fullmatch(cell)
        return float(f"{parts[1]}e{parts[2]}") if parts and parts[1].strip("+-.") else math.nan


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
    if table.open_ended:
        cells = table.text(len(table.names))[-200:]
        if _looks_cut(cells, fixed_only=fixed_only):
            check_last_number(table.path, int(table.lines[-1]), cells)
