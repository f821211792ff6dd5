"""OpenFAST and FAST output: text (``.out``) and binary (``.outb``)."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from otwindlife._support import limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.units import bare
from otwindlife.io.series import channels
from otwindlife.io.series.channels import AGAIN, Channel, Column, Samples, Source
from otwindlife.io.series.times import decimal_step, evened
from otwindlife.io.tables.packing import PACKED
from otwindlife.io.tables.text import decode, read_text

# The FileID of a binary file: 16-bit values with stored times (1) or a time step (2), 64-bit values (3), and
# 16-bit values with names of a stated length (4).
_WITH_TIMES, _UNPACKED, _NAME_LENGTH = 1, 3, 4
FILE_IDS = (b"\1\0", b"\2\0", b"\3\0", b"\4\0")
_HEADINGS = re.compile(r"^(?P<names>[ \t]*time[ \t].*)\n(?P<units>[ \t]*\((?:s|sec)\)[ \t].*)", re.I | re.MULTILINE)
_LONG_NAMES = re.compile(r"^[ \t]*time[ \t].{4000,}\n?.{0,20}\Z", re.I | re.MULTILINE)
_FOOTER = re.compile(r"\s*(?!nan\b|inf)[a-z]{2}", re.IGNORECASE)


def is_text(path: Path, head: bytes) -> bool:
    """Tell from a file's first bytes whether it has a row of names from Time on, above ``(s)`` or too long to see."""
    if head.startswith(PACKED):
        return False
    if path.suffix.lower() != ".out" and b"predictions were generated" not in head[:1000].replace(b"\0", b"").lower():
        return False
    text = decode(head, path)
    if found := _HEADINGS.search(text):
        return not re.match(r"\s*[-+]?\d+,\d", text[found.end() :])  # a spreadsheet has given it decimal commas
    return bool(_LONG_NAMES.search(text))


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
        if min(length, rows) < 1 or not 1 <= width <= limits.CHANNELS:
            raise InputError(f"{path} claims {width} channels, {rows} rows and names of {length} letters; {AGAIN}")
        scaling = np.frombuffer(take(0 if kind == _UNPACKED else 8 * width), "<f4").reshape(2, -1)
        take(struct.unpack("<i", take(4))[0])  # the description
        words = [decode(take(length).replace(b"\0", b" "), path).strip() for _ in range(2 * width + 2)]
        header = file.tell()
    names, units, dtype = words[: width + 1], words[width + 1 :], "<f8" if kind == _UNPACKED else "<i2"
    start = header + (4 * rows if kind == _WITH_TIMES else 0)
    warning = channels.check_size(path, start, rows, width * np.dtype(dtype).itemsize)

    def unpack(index: int, stored: Array) -> Column:
        if kind == _UNPACKED:
            return Column(stored)
        scale, offset = scaling[:, index - 1].tolist()
        if not (0 < abs(scale) < np.inf and np.isfinite(offset)):
            raise InputError(f"{path}: {names[index]} has no finite scale, so it held NaN or infinity; check the run")
        return Column((stored - offset) / scale, level=1 / abs(scale))

    def read(wanted: Sequence[int]) -> Samples:
        if kind == _WITH_TIMES:
            times = (channels.binary_columns(path, header, "<i4", rows, 1, [0])[0] - second) / first
            times = evened(times, 1.01 / first if first else 0)
        else:
            times = first + decimal_step(second) * np.arange(rows)
        stored = channels.binary_columns(path, start, dtype, rows, width, [index - 1 for index in wanted])
        columns = [unpack(i, values) if i else Column(times) for i, values in zip(wanted, stored, strict=True)]
        return Samples(Column(times), columns, warning)

    return Source((path,), _channels(names, units), read)


def open_text(path: Path) -> Source:
    """Read the header of a text file."""
    text = read_text(path)
    if (found := _HEADINGS.search(text)) is None:
        raise InputError(f"{path} has no row of units below its names; add one that starts with (s)")
    first = text.count("\n", 0, found.end()) + 1
    names, units = _cells(found["names"], r"\S+"), _cells(found["units"], r"\([^()]*\)(?!\S)|\S+")
    if len(names) != len(units):
        raise InputError(f"{path}, line {first} has {len(units)} units for {len(names)} channels; give one for each")

    def read(wanted: Sequence[int]) -> Samples:
        lines, warning = text.split("\n"), ""
        for last in reversed(range(first, len(lines))):
            if lines[last].strip() and not _FOOTER.match(lines[last]):
                break
            if re.search(r"error|abort|fatal", lines[last], re.IGNORECASE):
                warning = f"line {last + 1} says {lines[last].strip()[:100]!r}; check that the run finished"
            lines[last] = ""
        times, *columns = channels.text_columns(path, lines, first, len(names), (0, *wanted))
        return Samples(times, columns, warning)

    return Source((path,), _channels(names, units), read)


def _cells(line: str, word: str) -> list[str]:
    return [cell.strip() for cell in line.strip().split("\t")] if "\t" in line.strip() else re.findall(word, line)


def _channels(names: Sequence[str], units: Sequence[str]) -> tuple[Channel, ...]:
    return tuple(Channel(i, name, bare(unit)) for i, (name, unit) in enumerate(zip(names, units, strict=True), 1))
