"""OpenFAST and FAST output: text (``.out``) and binary (``.outb``)."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from otwindlife._support.errors import InputError
from otwindlife._support.units import bare
from otwindlife.io.series import channels
from otwindlife.io.series.channels import AGAIN, Channel, Samples, Source
from otwindlife.io.tables.text import decode

# The FileID of a binary file: 16-bit values with stored times (1) or a time step (2), 64-bit values (3), and
# 16-bit values with names of a stated length (4).
_WITH_TIMES, _UNPACKED, _NAME_LENGTH = 1, 3, 4
_HEADER_LINES = 50
_FOOTER = re.compile(r"\s*(?!nan\b|inf)[a-z]{2}", re.IGNORECASE)


def is_binary(path: Path) -> bool:
    """Tell whether a file starts with a FileID."""
    with channels.opened(path) as (file, _):
        return file.read(2) in (b"\1\0", b"\2\0", b"\3\0", b"\4\0")


def open_binary(path: Path) -> Source:
    """Read the header of a binary file, in the order of ``WrBinFAST`` in OpenFAST's NWTC library."""
    with channels.opened(path) as (file, size):

        def take(count: int) -> bytes:
            if not 0 <= count <= size - file.tell():
                raise InputError(f"{path} is cut off or damaged in its header, at byte {file.tell()}; {AGAIN}")
            return file.read(count)

        (kind,) = struct.unpack("<h", take(2))
        if not 1 <= kind <= 4:
            raise InputError(f"{path} has the FileID {kind}, where OpenFAST writes 1 to 4; check that it is its output")
        length = struct.unpack("<h", take(2))[0] if kind == _NAME_LENGTH else 10
        width, rows, first, second = struct.unpack("<iidd", take(24))
        if min(length, rows) < 1 or not 1 <= width <= channels.MOST:
            raise InputError(f"{path} claims {width} channels, {rows} rows and names of {length} letters; {AGAIN}")
        scaling = np.frombuffer(take(0 if kind == _UNPACKED else 8 * width), "<f4").reshape(2, -1)
        take(struct.unpack("<i", take(4))[0])  # the description
        names, units = ([_word(take(length), path) for _ in range(width + 1)] for _ in range(2))
        header = file.tell()
    dtype, item = ("<f8", 8) if kind == _UNPACKED else ("<i2", 2)
    start = header + (4 * rows if kind == _WITH_TIMES else 0)
    channels.check_size(path, start, rows, width * item)

    def read(index: int) -> Samples:
        _check_valid(path, names[index], units[index])
        if kind == _WITH_TIMES:
            times = (channels.binary_column(path, header, "<i4", rows) - second) / first
            times = channels.evened(times, 1.01 / first if first else 0)
        else:
            times = first + channels.decimal_step(second) * np.arange(rows)
        if index == 0:
            return Samples(times, times)
        values = channels.binary_column(path, start, dtype, rows, width, index - 1)
        if kind == _UNPACKED:
            return Samples(times, values)
        scale, offset = scaling[:, index - 1].tolist()
        if not (0 < abs(scale) < np.inf and np.isfinite(offset)):
            raise InputError(f"{path}: {names[index]} has no finite scale, so it held NaN or infinity; check the run")
        return Samples(times, (values - offset) / scale)

    return Source((path,), _channels(names, units), read)


def open_text(path: Path, text: str) -> Source | None:
    """Read the header of a text file. Return None unless it has a row of names from Time on, above ``(s)``."""
    head = text.split("\n", _HEADER_LINES)[:_HEADER_LINES]
    for at in range(len(head) - 1):
        if re.match(r"\s*time\s", head[at], re.I) and re.match(r"\s*\((s|sec)\)\s", head[at + 1], re.I):
            break
    else:
        return None
    names, units = _cells(head[at], r"\S+"), _cells(head[at + 1], r"\([^()]*\)(?!\S)|\S+")
    if len(names) != len(units):
        raise InputError(f"{path}, line {at + 2} has {len(units)} units for {len(names)} channels; give one for each")

    def read(index: int) -> Samples:
        _check_valid(path, names[index], units[index])
        lines = text.split("\n")
        last = len(lines) - 1
        while last > at + 1 and (not lines[last].strip() or _FOOTER.match(lines[last])):
            lines[last] = ""
            last -= 1
        (times, values), numbers = channels.text_columns(path, lines, at + 2, len(names), (0, index))
        return Samples(times, values, numbers)

    return Source((path,), _channels(names, units), read)


def _cells(line: str, word: str) -> list[str]:
    return [cell.strip() for cell in line.strip().split("\t")] if "\t" in line.strip() else re.findall(word, line)


def _word(content: bytes, path: Path) -> str:
    return decode(content.replace(b"\0", b" "), path).strip()


def _channels(names: Sequence[str], units: Sequence[str]) -> tuple[Channel, ...]:
    return tuple(Channel(i, name, bare(unit)) for i, (name, unit) in enumerate(zip(names, units, strict=True), 1))


def _check_valid(path: Path, name: str, unit: str) -> None:
    # OpenFAST fills an output that the model does not have with zeros, which would pass for no damage.
    if bare(unit).upper() == "INVALID":
        raise InputError(f"{path}: OpenFAST marked {name} as invalid and wrote no loads to it; check the OutList")
