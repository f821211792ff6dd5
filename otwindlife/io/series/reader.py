"""Channels of a load file, whatever wrote the file."""

import numbers
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from otwindlife._support import checks, units
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.io.series import bladed, hawc2, openfast, text_series
from otwindlife.io.series.channels import Channel, Samples, Source, opened, sibling

_GAP = 1.5  # usual time steps; one missing sample makes a step of 2


@dataclass(frozen=True, eq=False)
class Series:
    """A load history.

    Attributes
    ----------
    name : str
        The channel as the file spells it, with its station or description where the name is repeated.
    unit : str
        The unit of `values`, or "" if neither the file nor the caller gave one.
    values : ndarray
        The samples that were kept, all finite.
    duration : float
        Seconds from the first of them to the last.
    files : tuple of Path
        Every file that was read.
    warnings : tuple of str
        Doubts about the file or the signal. Each names the file and the channel.
    """

    name: str
    unit: str
    values: Array = field(repr=False)
    duration: float
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


def read_series(
    path: str | os.PathLike[str],
    channel: str | int,
    *,
    skip: float = 0.0,
    unit: str | None = None,
    time: str | int | None = None,
    time_step: float | None = None,
    decimal: str | None = None,
) -> Series:
    """Read one channel of OpenFAST, HAWC2 or Bladed output, or of delimited text.

    Parameters
    ----------
    path : path
        The file, or either file of a pair.
    channel : str or int
        A name in any letter case, or an index from 1, as `list_channels` gives them.
    skip : float
        Seconds to drop from the start, counted from the first sample.
    unit : str, optional
        The channel's unit, where the file gives none. It converts nothing, and must not contradict the file.
    time : str or int, optional
        The column of times in delimited text, where its heading does not show it.
    time_step : float, optional
        Seconds between samples, for a file with no times or with coarsely rounded ones. It must fit those it has.
    decimal : {".", ",", None}
        The decimal mark of delimited text whose numbers leave it open.

    Raises
    ------
    InputError
        If the file is cut off, the channel is unknown or repeated or holds anything but finite numbers, or time
        runs backwards or has a gap.
    """
    return read_channels(path, [channel], skip=skip, unit=unit, time=time, time_step=time_step, decimal=decimal)[0]


def read_channels(
    path: str | os.PathLike[str],
    channels: Sequence[str | int],
    *,
    skip: float = 0.0,
    unit: str | Mapping[str | int, str | None] | None = None,
    time: str | int | None = None,
    time_step: float | None = None,
    decimal: str | None = None,
) -> list[Series]:
    """Read a file once, and return each channel as `read_series` does. `unit` holds for all, or is a mapping."""
    skip = checks.number("skip", skip, least=0)
    if time_step is not None:
        time_step = checks.number("time_step", time_step, above=0)
    if isinstance(channels, str) or not np.iterable(channels) or not (channels := list(channels)):
        raise InputError(f"channels is {channels!r}; give a list of names or indices")
    source = _open(path, channels, time, decimal)
    data = source.files[-1]
    with located(path):
        chosen = [_choose(source.channels, channel) for channel in channels]
        given = unit if isinstance(unit, Mapping) else dict.fromkeys(channels, unit)
        stated = {_choose(source.channels, key): text for key, text in given.items()}
        if unread := [channel.name for channel in stated if channel not in chosen]:
            raise InputError(f"unit names the channel {unread[0]!r}, which is not read; remove it, or add the channel")
    with np.errstate(all="ignore"):  # a damaged header gives infinities, which are refused here
        samples = source.read([channel.index - 1 for channel in chosen])
        if samples.columns[0].size < 2:
            raise InputError(f"{data} has fewer than two samples; give a complete run")
        elapsed = _elapsed(data, samples, time_step)
    # A sample that rounding puts just before the cut is kept.
    first = int(np.searchsorted(elapsed, skip - 1e-3 * elapsed[1]))
    if first > elapsed.size - 2:
        raise InputError(f"{data} lasts {elapsed[-1]:.6g} s, so skip = {skip:g} s leaves nothing; skip less")
    duration, series = float(f"{elapsed[-1] - elapsed[first]:.12g}"), []
    for channel, values in zip(chosen, samples.columns, strict=True):
        repeated = sum(other.name == channel.name for other in source.channels) > 1
        name = (channel.label if repeated else channel.name) or f"column {channel.index}"
        if channel.unit.upper() == "INVALID":  # its zeros would pass for no damage
            raise InputError(f"{path}: OpenFAST marked {name} as invalid and wrote no loads to it; check the OutList")
        _check_finite(data, samples, values, name)
        values.flags.writeable = False
        with located(f"{path}, channel {name}"):
            settled = units.settle(channel.unit, stated.get(channel))
        series.append(Series(name=name, unit=settled, values=values[first:], duration=duration, files=source.files))
    return series


def list_channels(path: str | os.PathLike[str]) -> tuple[Channel, ...]:
    """Return a load file's channels, each with its `index`, `name`, `unit` and `detail`."""
    return _open(path, (), None, None).channels


def _open(name: object, expected: Sequence[object], time: str | int | None, decimal: str | None) -> Source:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"path is {name!r}; give the path of a file")
    with opened(path := Path(name)) as (file, _):
        head, suffix = file.read(2**14), path.suffix.lower()
    if suffix == ".sel" or (suffix == ".dat" and sibling(path, ".sel")):
        source = hawc2.open_pair(path)
    elif bladed.SUFFIX.fullmatch(suffix):
        source = bladed.open_pair(path)
    elif suffix == ".outb" or (suffix != ".dat" and head.startswith(openfast.FILE_IDS)):
        source = openfast.open_binary(path)
    else:
        try:
            is_openfast = openfast.is_text(path, head)
        except InputError as error:
            remedy = f". If it is HAWC2 output, put {path.stem}.sel beside it" if suffix == ".dat" else ""
            raise InputError(f"{error}{remedy}") from None
        if not is_openfast:
            return text_series.open_table(path, expected, time, decimal)
        source = openfast.open_text(path)
    if time is not None and checks.fold(str(time)) not in ("time", "1"):
        raise InputError(f"{path} has its own times, so time = {time!r} does not apply; leave it out")
    return source


def _choose(listed: tuple[Channel, ...], wanted: object) -> Channel:
    if isinstance(wanted, str) and (key := checks.fold(wanted)):
        forms = {c: (c.name, c.label, f"{c.name}[{c.unit}]", f"{c.name}({c.unit})") for c in listed}
        matches = [c for c in listed if key in map(checks.fold, forms[c])]
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = "; ".join(f"{c.index}: {c.label}" for c in matches[:60]) + ("; ..." if matches[60:] else "")
            raise InputError(f"{len(matches)} channels are named {wanted!r}; give the index of one. {choices}")
        if not re.fullmatch("[0-9]{1,9}", key):
            names = [c.name for c in listed if c.name]
            remedy = checks.suggest(wanted, names) if names else f"It has no names: give an index, 1 to {len(listed)}"
            raise InputError(f"there is no channel {wanted!r}. {remedy}")
        wanted = int(key)
    if isinstance(wanted, bool) or not isinstance(wanted, numbers.Integral) or not 1 <= int(wanted) <= len(listed):
        raise InputError(f"there is no channel {wanted!r}; give a name, or an index from 1 to {len(listed)}")
    return listed[int(wanted) - 1]


def _place(data: Path, samples: Samples, row: int) -> str:
    return f"{data}, row {row + 1}" if samples.lines is None else f"{data}, line {samples.lines[row]}"


def _check_finite(data: Path, samples: Samples, values: Array, name: str) -> None:
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(f"{_place(data, samples, bad[0])}: {name} is {values[bad[0]]}; check the run that wrote it")


def _elapsed(data: Path, samples: Samples, time_step: float | None) -> Array:
    """Return the seconds since the first sample. Cycles counted across a gap or a restart would be invented."""
    even = None if time_step is None else time_step * np.arange(samples.columns[0].size, dtype=float)
    if samples.times is None:
        if even is None:
            raise InputError(f"{data} has no column of times; name one with time, or give time_step in seconds")
        _check_finite(data, samples, even, "the time")
        return even
    times = samples.times
    elapsed, steps = times - times[0], np.diff(times)
    _check_finite(data, samples, elapsed, "the time")
    moving = steps[steps > 0]
    usual = float(np.quantile(moving, 0.5, method="lower")) if moving.size else 0.0

    def refuse(faults: np.ndarray, cause: str) -> None:
        if faults.any():
            row = int(faults.argmax()) + 1
            step = f"time goes from {times[row - 1]:.12g} to {times[row]:.12g} s"
            raise InputError(f"{_place(data, samples, row)}: {step}, {cause}")

    refuse(steps < 0, "which is backwards; sort the rows, or split the file there")
    if even is None:
        refuse(steps == 0, "so it stands still; remove the repeated row, or give time_step if the times are rounded")
        refuse(steps > _GAP * usual * (1 + 1e-6), f"a gap among steps of {usual:.6g} s; split the file there")
        return elapsed
    # Times repeat where they are rounded to more than a step, and may then be off by that much.
    slack = 1.01 * usual if (steps == 0).any() else 0.9 * even[1]
    refuse(np.abs(elapsed - even)[1:] > slack, f"which does not fit time_step = {time_step:g} s; check both")
    return even
