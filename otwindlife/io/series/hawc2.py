"""HAWC2 output: a ``.sel`` header beside a ``.dat`` file of text or 16-bit values."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from otwindlife._support.errors import InputError
from otwindlife._support.units import bare
from otwindlife.io.series import channels
from otwindlife.io.series.channels import AGAIN, Channel, Samples, Source
from otwindlife.io.tables.text import read_text

_SIZES = re.compile(r"\s*(?P<rows>\d{1,12})\s+(?P<width>\d{1,12})\s+(?P<span>\S+)\s+(?P<form>ascii|binary)\s*", re.I)
_INDEX, _NAME, _UNIT, _DETAIL = slice(12), slice(12, 43), slice(43, 54), slice(54, None)


def open_pair(path: Path) -> Source:
    """Read the header of a result, given either of its two files."""
    header, data = channels.pair(path, ".sel", ".dat")
    lines = read_text(header).split("\n")
    at, sizes = next(((at, found) for at, line in enumerate(lines) if (found := _SIZES.fullmatch(line))), (0, None))
    if sizes is None:
        raise InputError(f"{header} has no line of scans, channels, time and ASCII or BINARY; give HAWC2's .sel file")
    rows, width, span = int(sizes["rows"]), int(sizes["width"]), channels.parse_number(sizes["span"], header, at + 1)
    if rows < 1 or width < 1 or span <= 0:
        raise InputError(f"{header}, line {at + 1} gives no scans, channels or time; check that the run finished")
    listed = _channels(header, lines, at + 1, width)
    scales = _scales(header, lines, width) if sizes["form"].lower() == "binary" else []
    if scales:
        channels.check_size(data, 0, width, 2 * rows, "channel")
    clock = [c.index - 1 for c in listed if c.name.lower() == "time" and c.unit == "s"][:1]

    def read(wanted: Sequence[int]) -> Samples:
        indices = [*wanted, *clock]
        if scales:
            factors = [channels.parse_number(cell, header, line) for line, cell in (scales[i] for i in indices)]
            stored = [channels.binary_columns(data, 2 * rows * index, "<i2", rows, 1, [0])[0] for index in indices]
            samples, resolution = Samples(None, list(np.array(stored) * np.c_[factors])), factors[-1]
        else:
            samples = channels.text_columns(data, read_text(data).split("\n"), 0, width, indices)
            if (found := samples.columns[0].size) != rows:
                raise InputError(f"{data} ends after row {found}, where {header.name} gives {rows}; {AGAIN}")
            resolution = 10.0 ** (math.floor(math.log10(np.abs(samples.columns[-1]).max() or 1)) - 5)  # six digits
        times = samples.columns[-1] if clock else span / rows * np.arange(1, rows + 1, dtype=float)
        times = channels.evened(times, 1.5 * resolution, span / rows)
        return Samples(times, samples.columns[: len(wanted)], samples.lines)

    return Source((header, data), listed, read)


def _channels(header: Path, lines: list[str], first: int, width: int) -> tuple[Channel, ...]:
    """Read the list of channels. Names hold blanks, so only their fixed columns tell the fields apart."""
    listed: list[Channel] = []
    for line in lines[first:]:
        if line[_INDEX].strip() == str(len(listed) + 1):
            detail = " ".join(line[_DETAIL].split())
            listed.append(Channel(len(listed) + 1, line[_NAME].strip(), bare(line[_UNIT]), detail))
    if len(listed) != width:
        raise InputError(f"{header} lists {len(listed)} of its {width} channels: it is cut off or edited; {AGAIN}")
    return tuple(listed)


def _scales(header: Path, lines: list[str], width: int) -> list[tuple[int, str]]:
    """Return each scale factor with its line, as text, since only the wanted one must be a number."""
    at = next((at for at, line in enumerate(lines) if line.strip().lower().startswith("scale factors")), len(lines))
    scales = [(number, line.strip()) for number, line in enumerate(lines[at + 1 :], at + 2) if line.strip("_ \t")]
    if len(scales) != width:
        raise InputError(f"{header} has {len(scales)} scale factors for {width} channels: it is cut off; {AGAIN}")
    if scales[-1][0] == len(lines):
        channels.check_last_number(header, len(lines), [cell for _, cell in scales])
    return scales
