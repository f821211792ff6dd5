"""Bladed output: a ``.%nn`` header beside a ``.$nn`` file of text or binary values."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from otwindlife._support import limits
from otwindlife._support.errors import InputError
from otwindlife.io.series import channels
from otwindlife.io.series.channels import AGAIN, Channel, Column, Samples, Source
from otwindlife.io.series.times import decimal_step
from otwindlife.io.tables.text import read_text

SUFFIX = re.compile(r"\.[%$]\d+")
_KEYS = re.compile(
    r"^[ \t]*(FILE|ACCESS|FORM|RECL|FORMAT|HEADREC|CONTENT|CONFIG|N?DIMENS|GENLAB|VARIAB|VARUNIT|VAROFFSET|VARSCALE"
    r"|AXISLAB|AXIUNIT|AXIMETH|AXIVAL|AXITICK|MIN|STEP|NVARS|ULOADS|MAXTIME|MINTIME|MEAN)(?=\s)",
    re.MULTILINE,
)
_DTYPES = {"R*4": "<f4", "R*8": "<f8", "I*4": "<i4"}
# Bladed gives dimensions, and writes every value in SI units. Its N is a pure number, and no newton.
_UNITS = {"FL": "N·m", "F/LL": "Pa", "N": ""}
_DIMENSIONS = {"F": "N", "L": "m", "T": "s", "M": "kg", "A": "rad", "P": "W"}

_Fields = dict[str, list[str]]


def open_pair(path: Path) -> Source:
    """Read the header of a result, given either of its two files.

    With three dimensions, the channels are all variables at the first station, then all at the next.
    """
    header, data = channels.pair(path, f".%{path.suffix[2:]}", f".${path.suffix[2:]}")
    fields, *axes = _sections(read_text(header))

    def numbers(section: _Fields, key: str, count: int) -> list[float]:
        try:
            values = [float(word) for word in section.get(key, [])]
        except ValueError:
            values = []
        if len(values) != count or not all(map(math.isfinite, values)):
            raise InputError(f"{header}: {key} must give {count} number(s); the header is cut off or damaged, {AGAIN}")
        return values

    (dimensions,) = numbers(fields, "NDIMENS", 1)
    if dimensions not in (2, 3) or len(axes) != dimensions - 1 or axes[-1].get("AXIUNIT") != ["T"]:
        raise InputError(f"{header} holds no time series of 2 or 3 dimensions; give the output of a simulation in time")
    sizes = numbers(fields, "DIMENS", int(dimensions))
    variables, rows = int(sizes[0]), int(sizes[-1])
    names, units = fields.get("VARIAB", []), fields.get("VARUNIT", [])
    if min(sizes[:-1]) < 1 or rows < 0 or any(size % 1 for size in sizes) or not len(names) == len(units) == variables:
        raise InputError(f"{header}: DIMENS does not fit its {len(names)} names and {len(units)} units; {AGAIN}")
    if math.prod(sizes[:-1]) > limits.CHANNELS:
        raise InputError(f"{header}: DIMENS claims more than the limit of {limits.CHANNELS:,} channels; {AGAIN}")
    stations = _stations(axes[0], int(sizes[1])) if dimensions == 3 else [""]
    listed = tuple(
        Channel(i * variables + j + 1, name, _unit(unit), station)
        for i, station in enumerate(stations)
        for j, (name, unit) in enumerate(zip(names, units, strict=True))
    )
    for key, neutral in (("HEADREC", 0), ("VAROFFSET", 0), ("VARSCALE", 1)):
        if any(value != neutral for value in numbers(fields, key, len(fields.get(key, [])))):
            raise InputError(f"{header}: a {key} other than {neutral} is not supported; export the channel as text")
    dtype = _dtype(header, fields)
    warning = ""
    if dtype:
        row_bytes = len(listed) * np.dtype(dtype).itemsize
        with channels.opened(data) as (_, size):
            rows = rows or math.ceil(size / row_bytes)  # a length of 0 leaves it to the data
        warning = channels.check_size(data, 0, rows, row_bytes)

    def read(wanted: Sequence[int]) -> Samples:
        if dtype:
            stored = channels.binary_columns(data, 0, dtype, rows, len(listed), wanted)
            samples = Samples(None, [Column(values) for values in stored], warning)
        else:
            samples = _text(data, rows, len(listed), wanted)
        count = samples.columns[0].values.size
        if "AXIVAL" in axes[-1]:
            times = np.array(numbers(axes[-1], "AXIVAL", count))
        else:
            (start,), (step,) = numbers(axes[-1], "MIN", 1), numbers(axes[-1], "STEP", 1)
            times = start + decimal_step(step) * np.arange(count)
        return Samples(Column(times, lines=samples.columns[0].lines), samples.columns, samples.warning)

    return Source((header, data), listed, read)


def _sections(text: str) -> list[_Fields]:
    """Return the general fields, and then those of each axis. A field may run over several lines."""
    sections: list[_Fields] = [{}]
    parts = _KEYS.split(text[: text.rfind("\n") + 1] if re.search(r"STEP[ \t]+\S*\Z", text) else text)  # a cut step
    for key, value in zip(parts[1::2], parts[2::2], strict=True):
        if key == "AXISLAB":
            sections.append({})
        # A keyword that we do not know ends the field before it. Lists of names go on, since a name may start a line.
        if key not in ("VARIAB", "VARUNIT", "AXITICK"):
            value = re.split(r"\n[ \t]*[A-Z]{3}", value, maxsplit=1)[0]
        words = [quoted.strip() or plain for quoted, plain in re.findall(r"'([^'\n]*)'|(\S+)", value)]
        sections[0 if key in ("HEADREC", "VAROFFSET", "VARSCALE") else -1][key] = words
    return sections


def _stations(axis: _Fields, count: int) -> list[str]:
    """Name the stations by their labels or positions, and otherwise by their numbers."""
    if len(axis.get("AXITICK", [])) == count:
        return axis["AXITICK"]
    with suppress(ValueError):
        if len(axis.get("AXIVAL", [])) == count:
            return [f"{float(word):.6g}" for word in axis["AXIVAL"]]
    return [f"station {number + 1}" for number in range(count)]


def _unit(code: str) -> str:
    def spell(run: re.Match[str]) -> str:
        return _DIMENSIONS[run[1]] + (f"^{len(run[0])}" if len(run[0]) > 1 else "") + "·"

    return _UNITS.get(code, re.sub(r"·(?=/|$)", "", re.sub(r"([FLTMAP])\1*", spell, code)))


def _dtype(header: Path, fields: _Fields) -> str | None:
    """Return the type of a binary file's values, or None for text."""
    access, kind = (" ".join(fields.get(key, [])).upper() for key in ("ACCESS", "FORMAT"))
    if access == "S" and fields.get("FORM") != ["U"]:
        return None
    if access != "D" or kind not in _DTYPES:
        raise InputError(f"{header}: ACCESS {access!r} with FORMAT {kind!r} is not supported; write text, R*4 or R*8")
    return _DTYPES[kind]


def _text(data: Path, rows: int, width: int, wanted: Sequence[int]) -> Samples:
    """Take every `width`-th value, since the values of one time step run over several lines."""
    lines = read_text(data).split("\n")
    cells: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(lines, 1):
        cells += line.split()
        numbers += [number] * (len(cells) - len(numbers))
    rows = rows or math.ceil(len(cells) / width)
    if (seen := len(cells)) < (end := rows * width):
        cause = f"is cut off in row {seen // width + 1} of {rows}: it has {seen:,} of {end:,} values"
        raise InputError(f"{data} {cause}; {AGAIN}")
    if lines[-1].strip() and seen == end:
        channels.check_last_number(data, len(lines), cells[-200:])
    columns = [channels.text_column(cells[index:end:width], numbers[index:end:width]) for index in wanted]
    return Samples(None, columns, channels.surplus(seen, end, "values"))
