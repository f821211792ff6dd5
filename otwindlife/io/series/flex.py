"""FLEX output: a ``.int`` or ``.res`` file of 16-bit values, beside a list of its sensors."""

import os
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from otwindlife._support import limits
from otwindlife._support.errors import InputError
from otwindlife._support.units import bare, si_factor
from otwindlife.io.series import channels
from otwindlife.io.series.channels import AGAIN, Channel, Column, Samples, Source
from otwindlife.io.series.times import decimal_step
from otwindlife.io.tables.text import read_text

_TITLE = 76  # bytes of date and title, before the number of sensors
_BY_ROW, _BY_SENSOR = (0, 2), 3  # versions
_FULL_SCALE = 32_000  # what the largest value of each sensor is stored as
_SENSOR = re.compile(r"\s*(?P<number>\d{1,9})\s+(?P<gain>\S+)\s+(?P<offset>\S+)\s+\S+\s+[-+.\dEe]+")
_UNIT = slice(38, 45)  # where a list with fixed columns has the unit


@dataclass(frozen=True)
class _Sensor:
    name: str
    unit: str = ""
    detail: str = ""
    gain: float = 1.0
    offset: float = 0.0


def is_output(path: Path, head: bytes) -> bool:
    """Tell FLEX's files from text with the same extensions."""
    sensors = int.from_bytes(head[_TITLE : _TITLE + 4], "little")
    return path.suffix.lower() in (".int", ".res") and len(head) >= _TITLE + 4 and 1 <= sensors <= limits.CHANNELS


def open_output(path: Path) -> Source:
    """Read the header and the list of sensors. Without a list, sensor 7 is named S0007 and has no unit."""
    with channels.opened(path) as (file, size):
        file.seek(_TITLE)
        (width,) = struct.unpack("<i", file.read(4))
        start = _TITLE + 20 + 8 * width
        if size <= start:
            raise InputError(f"{path} is cut off in its header, at byte {size}; {AGAIN}")
        numbers = np.frombuffer(file.read(4 * width), "<i4").tolist()
        version, first, step = struct.unpack("<4xiff", file.read(16))
        scales = np.frombuffer(file.read(4 * width), "<f4").tolist()
    if version not in (*_BY_ROW, _BY_SENSOR):
        raise InputError(f"{path} is FLEX output of version {version}, which is not read; write version 0, 2 or 3")
    rows = -(-(size - start) // (2 * width))
    channels.check_size(path, start, rows, 2 * width)
    listing = _find_list(path)
    sensors = _read_list(listing, numbers, path) if listing else [_Sensor(f"S{number:04d}") for number in numbers]

    def read(wanted: Sequence[int]) -> Samples:
        with channels.opened(path) as (file, _):
            stored = np.fromfile(file, "<i2", offset=start)
        if stored.size != rows * width:
            raise InputError(f"{path} changed while it was read; wait until its run has finished")
        stored = stored.reshape(width, rows) if version == _BY_SENSOR else stored.reshape(rows, width).T
        warning = _lost_peaks(stored)
        if warning and version == _BY_SENSOR:  # each sensor would start in the wrong place
            raise InputError(f"{path} is cut off or damaged: its values do not fit their scale factors; {AGAIN}")
        columns = [
            Column(stored[i] * scales[i], level=abs(scales[i]), warning=_calibration(sensors[i])) for i in wanted
        ]
        return Samples(Column(first + decimal_step(step) * np.arange(rows)), columns, warning)

    listed = tuple(Channel(i, sensor.name, sensor.unit, sensor.detail) for i, sensor in enumerate(sensors, 1))
    return Source((listing, path) if listing else (path,), listed, read)


def _find_list(path: Path) -> Path | None:
    """Return the list of this run's sensors, or else that of its folder."""
    for name in (f"{path.stem}.sensor", f"sensor_{path.stem}", "sensor"):
        found = channels.sibling(path, name)
        if found and os.path.isfile(found):
            return found
    return None


def _read_list(listing: Path, numbers: Sequence[int], data: Path) -> list[_Sensor]:
    sensors = {}
    for line, text in enumerate(read_text(listing).split("\n")[2:], 3):
        if not text.strip():
            continue
        found = _SENSOR.match(text)
        if found is None or int(found["number"]) in sensors:
            raise InputError(f"{listing}, line {line} must start with a new sensor's number and four more numbers")
        words = text[found.end() :].split()
        # In fixed columns, the unit may be blank or touch the name.
        fixed = found.end() <= _UNIT.start and not text[found.end() : _UNIT.start].strip()
        if fixed and (si_factor(text[_UNIT]) or not text[_UNIT].strip()) and not si_factor("".join(words[:1])):
            words = [text[_UNIT], *text[_UNIT.stop :].split()]
        if len(words) < 2:
            raise InputError(f"{listing}, line {line} has no unit or no name; give both, with - for no unit")
        unit, name, *detail = words
        gain, offset = (channels.parse_number(found[key], listing, line) for key in ("gain", "offset"))
        sensors[int(found["number"])] = _Sensor(name, bare(unit), " ".join(detail), gain=gain, offset=offset)
    if missing := [number for number in numbers if number not in sensors]:
        raise InputError(f"{listing} lacks sensor {missing[0]} of {data.name}; put that run's own list beside it")
    return [sensors[number] for number in numbers]


def _calibration(sensor: _Sensor) -> str:
    if (sensor.gain, sensor.offset) == (1, 0):
        return ""
    return (
        f"the list of sensors gives it a gain of {sensor.gain:g} and an offset of {sensor.offset:g}, which are not "
        f"applied; check that the stored values are in {sensor.unit or 'the unit that you expect'}"
    )


def _lost_peaks(stored: np.ndarray) -> str:
    """The header does not give the length. A cut shows only where a sensor has lost its largest value."""
    peaks = np.maximum(stored.max(axis=1), -stored.min(axis=1).astype(int))
    full = np.abs(peaks - _FULL_SCALE) <= 1
    if not full.any() or (full | (peaks == 0)).all():
        return ""
    return (
        "some sensors never reach the largest value that the header gives, so the file may be cut off; check its length"
    )
