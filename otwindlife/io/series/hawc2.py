"""HAWC2 output: a ``.sel`` header beside a ``.dat`` file of text or 16-bit values."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from otwindlife._support.errors import InputError
from otwindlife._support.units import bare
from otwindlife.io.series import channels
from otwindlife.io.series.channels import AGAIN, Channel, Column, Samples, Source
from otwindlife.io.series.times import evened
from otwindlife.io.tables.text import read_text

_SIZES = re.compile(
    r"\s*(?P<rows>\d{1,12})\s+(?P<width>\d{1,12})\s+(?P<span>\S+)(?:\s+(?P<form>ascii|binary))?\s*", re.I
)
_FULL_SCALE = 32_000  # what the largest value of each channel is stored as
_INDEX, _NAME, _UNIT, _DETAIL = slice(12), slice(12, 43), slice(43, 54), slice(54, None)


def open_pair(path: Path) -> Source:
    """Read the header of a result, given either of its two files."""
    header, data = channels.pair(path, ".sel", ".dat")
    lines = read_text(header).split("\n")
    at, sizes = next(((at, found) for at, line in enumerate(lines) if (found := _SIZES.fullmatch(line))), (0, None))
    if sizes is None:
        raise InputError(f"{header} has no line of scans, channels and time; give HAWC2's .sel file")
    rows, width, span = int(sizes["rows"]), int(sizes["width"]), channels.parse_number(sizes["span"], header, at + 1)
    if rows < 1 or width < 1 or span <= 0:
        raise InputError(f"{header}, line {at + 1} gives no scans, channels or time; check that the run finished")
    listed = _channels(header, lines, at + 1, width)
    factors_at = next((at for at, line in enumerate(lines) if line.strip().lower().startswith("scale factors")), None)
    # Where the format is not stated, scale factors show that the values are binary.
    is_binary = sizes["form"].lower() == "binary" if sizes["form"] else factors_at is not None
    clock = [c.index - 1 for c in listed if c.name.lower() == "time" and c.unit == "s"][:1]
    scales = _scales(header, lines, factors_at or len(lines), width) if is_binary else []
    warning = channels.check_size(data, 0, width, 2 * rows, "channel") if is_binary else ""
    if warning and clock == [0]:
        _check_one_run(header, data, rows)

    def binary(index: int) -> Column:
        line, cell = scales[index]
        scale = channels.parse_number(cell, header, line)
        return Column(channels.binary_columns(data, 2 * rows * index, "<i2", rows, 1, [0])[0] * scale, level=abs(scale))

    def read(wanted: Sequence[int]) -> Samples:
        if is_binary:
            samples = Samples(None, [binary(index) for index in (*wanted, *clock)], warning)
        else:
            samples = _text(header, data, rows, width, [*wanted, *clock])
        times = Column(span / rows * np.arange(1, rows + 1, dtype=float))
        if clock:
            times = samples.columns[-1]
            times.check_finite(data, "the time")
            sixth_digit = 10.0 ** (math.floor(math.log10(np.abs(times.values).max() or 1)) - 5)
            resolution = sixth_digit if times.level is None else float(times.level)
            times = Column(evened(times.values, 1.5 * resolution, span / rows), lines=times.lines)
        return Samples(times, samples.columns[: len(wanted)], samples.warning)

    return Source((header, data), listed, read)


def _text(header: Path, data: Path, rows: int, width: int, wanted: Sequence[int]) -> Samples:
    lines = read_text(data).split("\n")
    filled = [number for number, line in enumerate(lines, 1) if line.strip()]
    if len(filled) > rows:
        lines[filled[rows - 1] :] = [""]
    columns = channels.text_columns(data, lines, 0, width, wanted)
    if len(filled) < rows:
        raise InputError(f"{data} ends after row {len(filled)}, where {header.name} gives {rows}; {AGAIN}")
    return Samples(None, columns, channels.surplus(len(filled), rows, "rows"))


def _check_one_run(header: Path, data: Path, rows: int) -> None:
    """Refuse the data of a longer run. Its channels follow each other, so each would start in the wrong place."""
    ticks = channels.binary_columns(data, 0, "<i2", rows + 1, 1, [0])[0]
    if rows > 1 and abs(ticks[-1] - ticks[-2] - (ticks[-2] - ticks[0]) / (rows - 1)) <= 1.5 and ticks[-2] < _FULL_SCALE:
        raise InputError(f"{data} has more than the {rows} scans in {header.name}; give both files of the same run")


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


def _scales(header: Path, lines: list[str], at: int, width: int) -> list[tuple[int, str]]:
    """Return each scale factor with its line, as text, since only the wanted one must be a number."""
    scales = [(number, line.strip()) for number, line in enumerate(lines[at + 1 :], at + 2) if line.strip("_ \t")]
    if len(scales) != width:
        raise InputError(f"{header} has {len(scales)} scale factors for {width} channels: it is cut off; {AGAIN}")
    if scales[-1][0] == len(lines):
        channels.check_last_number(header, len(lines), [cell for _, cell in scales])
    return scales
