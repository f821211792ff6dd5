"""Counting the cycles of many load files. Each file is read once for all its channels."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import InputError, located
from otwindlife._support.parallel import run_all
from otwindlife._support.units import convert
from otwindlife.io.series import Series, read_channels
from otwindlife.io.tables.text import sha256
from otwindlife.loads.load_set import Channel, Combined
from otwindlife.loads.rainflow import Cycles, rainflow_batch
from otwindlife.loads.run import Extremes

_SAME_LENGTH = 0.95


@dataclass(frozen=True)
class CountedChannel:
    """The cycles and the extremes of one channel of one file."""

    name: str
    unit: str
    cycles: Cycles
    extremes: Extremes


@dataclass(frozen=True, kw_only=True)
class CountedFile:
    """The counted channels of one load file. `wind` is the mean and the deviation of its wind channel, in m/s."""

    path: Path
    duration: float
    channels: list[CountedChannel]
    wind: tuple[float, float] | None
    hashes: dict[Path, str]
    warnings: list[str]


def count_files(
    paths: Sequence[Path],
    channels: Sequence[Channel | Combined],
    options: Mapping[str, Any],
    *,
    wind_channel: Channel | None = None,
    compact: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[CountedFile]:
    """Count many files, on threads unless an executor is given. `options` go to `read_channels`.

    With `compact`, means and counts are kept in single precision, as a `Run` keeps them.
    """
    with nullcontext(executor) if executor else ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        work = partial(
            _count_file, channels=channels, wind_channel=wind_channel, options=dict(options), compact=compact
        )
        files = run_all(
            work, [path.absolute() if executor else path for path in paths], pool, progress, "Counting cycles"
        )
    for file in files:
        for wanted, first, own in zip(channels, files[0].channels, file.channels, strict=True):
            if _by_number(wanted) and checks.fold(own.name) != checks.fold(first.name):
                raise InputError(
                    f"channel {wanted} is {first.name} in {files[0].path}, and {own.name} in {file.path}; "
                    "give the channel's name"
                )
    return files


def _by_number(channel: Channel | Combined) -> bool:
    return any(str(part).strip().isdigit() for part in _parts(channel))


def _parts(channel: Channel | Combined) -> tuple[Channel, ...]:
    return (channel.first, channel.second) if isinstance(channel, Combined) else (channel,)


def _count_file(
    path: Path,
    channels: Sequence[Channel | Combined],
    wind_channel: Channel | None,
    options: dict[str, Any],
    compact: bool,
) -> CountedFile:
    wanted = list(dict.fromkeys(part for channel in channels for part in _parts(channel)))
    stated = options.get("unit")
    options = options | {"unit": stated if isinstance(stated, Mapping) else dict.fromkeys(wanted, stated)}
    read = read_channels(path, wanted if wind_channel is None else [*wanted, wind_channel], **options)
    named = dict(zip(wanted, read, strict=False))
    with located(path):
        signals = [_combined(one, named) if isinstance(one, Combined) else named[one] for one in channels]
        wind = None if wind_channel is None else _wind(read[-1])
    counted = rainflow_batch([one.values for one in signals])
    if compact:  # the copy lets go of the block that holds all three
        counted = [
            Cycles(one.ranges.copy(), one.means.astype(np.float32), one.counts.astype(np.float32)) for one in counted
        ]
    return CountedFile(
        path=path,
        duration=read[0].duration,
        channels=[
            CountedChannel(one.name, one.unit, cycles, Extremes.of(one.values))
            for one, cycles in zip(signals, counted, strict=True)
        ],
        wind=wind,
        hashes={file: sha256(file) for file in read[0].files},
        warnings=list(dict.fromkeys(text for one in named.values() for text in one.warnings)),
    )


def _combined(channel: Combined, named: Mapping[Channel, Series]) -> Series:
    first, second = named[channel.first], named[channel.second]
    with located(f"{first.name} and {second.name} cannot be combined"):
        other = second.values if second.unit == first.unit else convert(second.values, second.unit, first.unit)
    if channel.angle is None:
        values = np.hypot(first.values, other)
    else:
        values = first.values * math.cos(math.radians(channel.angle)) + other * math.sin(math.radians(channel.angle))
    return replace(first, name=str(replace(channel, first=first.name, second=second.name)), values=values)


def _wind(series: Series) -> tuple[float, float]:
    with located(f"the wind channel {series.name}"):
        speeds = convert(series.values, series.unit, "m/s") if series.unit else series.values
    return float(speeds.mean()), float(speeds.std())


def file_warnings(files: Sequence[CountedFile]) -> list[str]:
    """Return the first few doubts about the files, and count the rest."""
    found = [text for file in files for text in file.warnings]
    return found if len(found) <= 6 else [*found[:5], f"There are {len(found) - 5:,} more warnings on the load files."]


def short_run(files: Sequence[CountedFile]) -> str:
    """Return a warning if one of several like runs is short. Text that is cut at the end of a line looks whole."""
    if not files:
        return ""
    shortest, usual = min(files, key=lambda one: one.duration), np.median([one.duration for one in files])
    if shortest.duration >= _SAME_LENGTH * usual:
        return ""
    return (
        f"{shortest.path.name} lasts {shortest.duration:g} s, and most runs {usual:g} s; check that it is not cut off."
    )
