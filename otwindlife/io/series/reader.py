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
from otwindlife.io.series import signals, times
from otwindlife.io.series.channels import Channel, Column, Source
from otwindlife.io.series.formats import open_source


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

    See Also
    --------
    read_series, read_channels

    Examples
    --------
    >>> Series("Mx", "kNm", np.array([0.0, 2.0, 1.0]), duration=0.1, files=()).warnings
    ()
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
    """Read one channel of OpenFAST, HAWC2, Bladed or FLEX output, or of delimited text.

    Parameters
    ----------
    path : path
        The file, or either file of a pair.
    channel : str or int
        A name in any letter case, or an index from 1, as `list_channels` gives them.
    skip : float
        Seconds to drop from the start, counted from the first sample.
    unit : str, optional
        The channel's unit, where the file gives none or a garbled one. It converts nothing, and must not
        contradict the file.
    time : str or int, optional
        The column of times in delimited text, where its heading does not show it.
    time_step : float, optional
        Seconds between samples, for a file with no times or with coarsely rounded ones. It must fit those it has.
    decimal : {".", ",", None}
        The decimal mark of delimited text whose numbers leave it open.

    Returns
    -------
    Series
        Its `values`, `unit` and `duration`, and the `warnings` to show to the user.

    Raises
    ------
    InputError
        If the file is cut off, the channel is unknown or repeated or holds anything but finite numbers, or time
        runs backwards or has a gap.

    See Also
    --------
    read_channels : Several channels in one reading.
    rainflow : Counts the cycles of the values.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "gauge.csv")
    ...     _ = path.write_text("Time [s],Mx [kNm],Fy\\n0,10,1\\n0.5,-20,2\\n1,30,4\\n")
    ...     series = read_series(path, "Mx", skip=0.5)
    >>> series.values.tolist(), series.unit, series.duration
    ([-20.0, 30.0], 'kNm', 0.5)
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
    """Read several channels of a load file, which is read only once.

    Parameters
    ----------
    path : path
        The file, or either file of a pair.
    channels : sequence of str or int
        Names in any letter case, or indices from 1.
    skip, time, time_step, decimal
        As for `read_series`.
    unit : str or mapping, optional
        One unit for all channels, or the units of some of them by name or index.

    Returns
    -------
    list of Series
        One for each of `channels`, in their order.

    See Also
    --------
    read_series : One channel.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "gauge.csv")
    ...     _ = path.write_text("Time [s],Mx [kNm],Fy\\n0,10,1\\n0.5,-20,2\\n1,30,4\\n")
    ...     moment, force = read_channels(path, ["Mx", "Fy"], unit={"Fy": "kN"})
    >>> moment.unit, force.unit
    ('kNm', 'kN')
    """
    skip = checks.number("skip", skip, least=0)
    if time_step is not None:
        time_step = checks.number("time_step", time_step, above=0)
    if isinstance(channels, str) or not np.iterable(channels) or not (channels := list(channels)):
        raise InputError(f"channels is {channels!r}; give a list of names or indices")
    source = open_source(path, channels, time, decimal)
    data = source.files[-1]
    with located(path):
        choices = [_choose(source.channels, channel) for channel in channels]
        given = unit if isinstance(unit, Mapping) else dict.fromkeys(channels, unit)
        stated = {twin: text for key, text in given.items() for twin in _choose(source.channels, key)}
        wanted = list(dict.fromkeys(twin for twins in choices for twin in twins))
        for key in given:
            if not set(_choose(source.channels, key)) & set(wanted):
                raise InputError(f"unit names the channel {key!r}, which is not read; remove it, or add the channel")
        for channel in wanted:
            _check_valid(channel)
    series = []
    with np.errstate(all="ignore"):  # a damaged header gives infinities, which are refused here
        samples = source.read([channel.index - 1 for channel in wanted])
        columns = dict(zip(wanted, samples.columns, strict=True))
        window = times.window(data, samples, skip=skip, time_step=time_step, logged=source.logged)
        for channel, *twins in choices:
            column, name = columns[channel], _name(source, channel)
            if not all(np.array_equal(column.values, columns[twin].values, equal_nan=True) for twin in twins):
                raise InputError(f"{path}: {_repeated(channel.name, [channel, *twins])}")
            with located(place := f"{path}, channel {name}"):
                settled = units.settle(channel.unit, stated.get(channel))
            doubts = [samples.warning, window.warning, *_check_signal(source, column, name, window.first)]
            values = column.values[window.first :].copy()  # a view would keep the other channels in memory
            values.flags.writeable = False
            warnings = tuple(f"{place}: {doubt}" for doubt in doubts if doubt)
            series.append(
                Series(name, settled, values, duration=window.duration, files=source.files, warnings=warnings)
            )
    return series


def list_channels(path: str | os.PathLike[str]) -> tuple[Channel, ...]:
    """Return a load file's channels, each with its `index`, `name`, `unit` and `detail`."""
    return open_source(path, (), None, None).channels


def _choose(listed: tuple[Channel, ...], wanted: object) -> list[Channel]:
    """Return the channel, with any twins that nothing but their values could tell apart."""
    if isinstance(wanted, str) and (key := checks.fold(wanted)):
        matches = [c for c in listed if key in map(checks.fold, _spellings(c))]
        if len({(checks.fold(c.label), c.unit) for c in matches}) == 1:
            return matches
        if matches:
            raise InputError(_repeated(wanted, matches))
        if not re.fullmatch("[0-9]{1,9}", key):
            names = [c.name for c in listed if c.name]
            remedy = checks.suggest(wanted, names) if names else f"It has no names: give an index, 1 to {len(listed)}"
            raise InputError(f"there is no channel {wanted!r}. {remedy}")
        wanted = int(key)
    if isinstance(wanted, bool) or not isinstance(wanted, numbers.Integral) or not 1 <= int(wanted) <= len(listed):
        raise InputError(f"there is no channel {wanted!r}; give a name, or an index from 1 to {len(listed)}")
    return [listed[int(wanted) - 1]]


def _spellings(channel: Channel) -> tuple[str, ...]:
    return channel.name, channel.label, f"{channel.name}[{channel.unit}]", f"{channel.name}({channel.unit})"


def _repeated(name: str, matches: Sequence[Channel]) -> str:
    choices = [f"{channel.index}: {channel.label}" for channel in matches[:60]]
    if len(matches) > len(choices):
        choices.append("...")
    return f"{len(matches)} channels are named {name!r}; give the index of one. {'; '.join(choices)}"


def _name(source: Source, channel: Channel) -> str:
    repeated = sum(other.name == channel.name for other in source.channels) > 1
    return (channel.label if repeated else channel.name) or f"column {channel.index}"


def _check_valid(channel: Channel) -> None:
    """Refuse an output that the model does not have. It is filled with zeros, which would pass for no damage."""
    if channel.unit.lower() == "invalid":
        raise InputError(f"OpenFAST marked {channel.name} as invalid and wrote no loads to it; check the OutList")
    if channel.name.lower() == "invalid":
        raise InputError(
            f"MoorDyn marked channel {channel.index} as Invalid and wrote no loads to it; check its list of outputs"
        )


def _check_signal(source: Source, column: Column, name: str, first: int) -> list[str]:
    """Refuse samples that are no loads, and return the doubts about the others."""
    column.check_finite(source.files[-1], name, first)
    if source.logged:
        signals.refuse_gap_marks(source.files[-1], column, first)
    return [column.warning, *signals.doubts(column, first, logged=source.logged)]
