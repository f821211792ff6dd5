"""From load files, with or without a table of their conditions, to a load set."""

import glob
import os
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert
from otwindlife.io.load_sets import pooling
from otwindlife.io.load_sets.conditions_table import COLUMNS, conditions_of, unused_columns, with_wind
from otwindlife.io.load_sets.counting import CountedFile, count_files, file_warnings, short_run
from otwindlife.io.load_sets.database import FORMAT, read_stored, save_database
from otwindlife.io.paths import resolve
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.io.tables.text import sha256
from otwindlife.loads.database import CycleDatabase, check_runs
from otwindlife.loads.load_set import Channel, Combined, LoadSet, section_points
from otwindlife.loads.run import Extremes, Run
from otwindlife.wind.conditions import IDLING, PRODUCTION

Row = dict[str, Any]
"""One run's conditions."""
_STEADY = 0.01  # a turbulence intensity below which the wind is steady


def read_runs(
    table: str | os.PathLike[str],
    channel: Channel,
    *,
    skip: float = 0.0,
    unit: str | None = None,
    time: str | int | None = None,
    time_step: float | None = None,
    decimal: str | None = None,
    bin_width: float | None = None,
    save: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    hashes: dict[Path, str] | None = None,
) -> CycleDatabase:
    """Count the cycles of one channel in every run of a table.

    Parameters
    ----------
    table : path
    channel : str or int
        A name, or an index from 1.
    skip, unit, time, time_step, decimal, bin_width, save, executor, progress, hashes
        As for `read_load_set`.

    Returns
    -------
    CycleDatabase

    See Also
    --------
    read_load_set : Counts several channels at once, and describes the table.

    Examples
    --------
    >>> read_runs("runs.csv", "TwrBsMyt", skip=60)  # doctest: +SKIP
    """
    reading: dict[str, Any] = {"skip": skip, "unit": unit, "time": time, "time_step": time_step, "decimal": decimal}
    running: dict[str, Any] = {"executor": executor, "progress": progress, "hashes": hashes}
    return read_load_set(table, [channel], bin_width=bin_width, save=save, **reading | running)[channel]


def read_load_set(
    table: str | os.PathLike[str] | None = None,
    channels: Sequence[Channel | Combined] = (),
    *,
    sections: Sequence[tuple[Channel, Channel, int]] = (),
    files: str | os.PathLike[str] | None = None,
    wind_channel: Channel | None = None,
    bin_width: float | None = None,
    save: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    hashes: dict[Path, str] | None = None,
    **reading: Any,
) -> LoadSet:
    """Count the cycles of several channels in every run. Each file is read once.

    Parameters
    ----------
    table : path, optional
        A row for each run, with the columns ``file`` (relative to the table), ``wind_speed`` and ``sigma_u``. It may
        have ``state`` or ``dlc``, ``seed``, ``shear``, ``density``, ``weight``, ``hours`` and ``per_year``.
    channels : sequence of str or int
        Names, or indices from 1.
    sections : sequence of (channel, channel, points)
        Pairs of bending moments, whose points round the section are counted too.
    files : str, optional
        In place of a table, a pattern such as ``runs/*.outb``. All these runs are production.
    wind_channel : str or int, optional
        Gives each run its mean speed and σu, where no table does.
    bin_width : float, optional
        For measured records: pools the runs in wind bins of this width in m/s, and in levels of turbulence.
    save : path, optional
        A database file. It is used in place of counting for as long as the table, the files and these arguments
        stay the same.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
    hashes : dict, optional
        Receives the SHA-256 of each file.
    **reading
        ``skip``, ``unit``, ``time``, ``time_step`` and ``decimal``, as for `read_series`. Files in different units are
        converted to the first one's.

    Returns
    -------
    LoadSet

    See Also
    --------
    save_database, open_load_set : Keep the counts.

    Examples
    --------
    >>> loads = read_load_set("runs.csv", ["RootMyb1"], sections=[("TwrBsMyt", "TwrBsMxt", 12)])  # doctest: +SKIP
    >>> loads.section(["TwrBsMyt", "TwrBsMxt"], 12)  # doctest: +SKIP
    """
    checks.instance("channels", channels, list | tuple, "a list of names or numbers")
    wanted = _distinct([*channels, *(point for section in sections for point in section_points(*section))])
    checks.whole("the number of channels", len(wanted), most=limits.ENTRIES)
    options: dict[str, Any] = dict.fromkeys(("unit", "time", "time_step", "decimal")) | {"skip": 0.0}
    options |= {checks.choice("an argument", name, options): value for name, value in reading.items()}
    if bin_width is not None:
        checks.number("bin_width", bin_width, least=0.25, most=5)
    if (table is None) == (files is None):
        raise InputError("give either a table of the runs, or files with a wind_channel")
    origin, hashes = Path(table or files or ""), {} if hashes is None else hashes
    paths, rows, notes = _listed(origin, wind_channel, options["decimal"]) if table else _matched(origin, wind_channel)
    if bin_width is None and wind_channel is None:
        _require_bins(origin, rows)
    source = options | {"table": origin.name, "bin_width": bin_width, "wind_channel": wind_channel, "format": FORMAT}
    source["sha256"] = sha256(origin) if table else [path.name for path in paths]
    if save is not None and Path(save).exists():
        stored, known, earlier = _saved(Path(save), origin, source, wanted)
        if stored is not None:
            hashes |= known
            return stored
        wanted = _distinct([*wanted, *earlier])  # so that nothing in the file is lost
    counted = count_files(
        paths, wanted, options, wind_channel=wind_channel, compact=True, executor=executor, progress=progress
    )
    notes += _settle_wind(rows, counted, bin_width) + file_warnings(counted)
    caution = short_run([file for file, row in zip(counted, rows, strict=True) if row["state"] == PRODUCTION])
    loads = LoadSet({str(one): _channel(counted, rows, origin.name, caution, notes) for one in wanted}, origin.name)
    used = {path: value for file in counted for path, value in file.hashes.items()}
    hashes |= used
    if save is not None:
        source["files"] = {os.path.relpath(path, origin.parent): value for path, value in used.items()}
        source["channels"] = [astuple(one) if isinstance(one, Combined) else one for one in wanted]
        save_database(loads, save, source=source)
    return loads


def _distinct(channels: Sequence[Channel | Combined]) -> list[Channel | Combined]:
    first = {checks.fold(str(one)): one for one in reversed(channels)}
    return [first[key] for key in dict.fromkeys(checks.fold(str(one)) for one in channels)]


def _listed(table: Path, wind_channel: Channel | None, decimal: str | None) -> tuple[list[Path], list[Row], list[str]]:
    """Return each row's file and conditions, and warnings. Every row is checked before any file is read."""
    cells = read_delimited(table, columns=("file", *COLUMNS), decimal=decimal)
    rows, notes = conditions_of(cells)
    paths, trials = [], []
    lines: dict[tuple[Path, str], int] = {}
    for line, name, row in zip(cells.lines, cells.text("file"), rows, strict=True):
        with located(f"{table}, line {line}"):
            paths.append(resolve(table.parent, name))
            if not os.path.isfile(paths[-1]):
                raise InputError(f"{paths[-1]} does not exist; paths are relative to the table")
            if (same := lines.setdefault((paths[-1].resolve(), row["state"]), line)) != line:
                raise InputError(f"{name} is also on line {same}; list each run once")
            wind = with_wind(row) if wind_channel is None else {"wind_speed": 50.0, "sigma_u": 1.0} | row
            trials.append(Run(duration=1.0, ranges=np.empty(0), counts=np.empty(0), **wind))
    with located(table):
        check_runs(trials)
    notes += unused_columns(cells)
    if wind_channel is not None and all(row.keys() >= {"wind_speed", "sigma_u"} for row in rows):
        notes.append("wind_channel has no effect, since the table gives every run's wind_speed and sigma_u.")
    return paths, rows, notes


def _matched(pattern: Path, wind_channel: Channel | None) -> tuple[list[Path], list[Row], list[str]]:
    if wind_channel is None:
        raise InputError("files needs wind_channel, which gives each run's wind; add it, or give a table")
    paths = [Path(name) for name in sorted(glob.glob(str(pattern), recursive=True)) if os.path.isfile(name)]
    if not paths:
        raise InputError(f"no file matches {pattern}; a pattern is relative to the study, such as runs/*.outb")
    checks.whole("the number of runs", len(paths), most=limits.RUNS)
    if len({path.with_suffix("") for path in paths}) < len(paths):
        raise InputError(f"{pattern} matches files that differ only in their ending; match one ending, such as *.outb")
    note = f"All {len(paths)} files of {pattern.name} are taken as production. For idling and events, give a table."
    return paths, [{"state": PRODUCTION, "place": path.name} for path in paths], [note]


def _binned(rows: Sequence[Row]) -> list[list[Row]]:
    """Return the rows of each state whose time comes from wind bins."""
    return [[row for row in rows if row["state"] == state and "hours" not in row] for state in (PRODUCTION, IDLING)]


def _require_bins(table: Path, rows: Sequence[Row]) -> None:
    for alike in _binned(rows):
        steps = np.diff(np.unique([row["wind_speed"] for row in alike]))
        if steps.size and steps.min() < 0.24:
            raise InputError(
                f"{table} has wind speeds only {steps.min():.2g} m/s apart; give each bin's speed, or set bin_width"
            )


def _saved(
    save: Path, origin: Path, source: dict[str, Any], wanted: Sequence[Channel | Combined]
) -> tuple[LoadSet | None, dict[Path, str], list[Channel | Combined]]:
    """Return the saved load set if it still holds, the hashes of its files, and the channels that it has."""
    try:
        stored, earlier = read_stored(save)
    except InputError:
        raise InputError(
            f"{save} is not a database of this release, and cannot be replaced; save under another name"
        ) from None
    if earlier.get("table") != source["table"] or not any(one in stored for one in wanted):
        raise InputError(f"{save} holds the cycles of another table or channel; save these under another name")
    known = {origin.parent / name: value for name, value in earlier.pop("files", {}).items()}
    channels = [Combined(*one) if isinstance(one, list) else one for one in earlier.pop("channels", [])]
    whole = earlier == source and all(one in stored for one in wanted)
    if whole and all(path.is_file() and sha256(path) == value for path, value in known.items()):
        return stored, known, channels
    return None, known, channels


def _settle_wind(rows: list[Row], files: Sequence[CountedFile], bin_width: float | None) -> list[str]:
    """Fill in each row's duration and wind, and return a warning if the table and the wind channel disagree."""
    measured, doubts = False, []
    for row, file in zip(rows, files, strict=True):
        row["duration"] = file.duration
        if file.wind is None:
            continue
        speed, sigma = file.wind
        if abs(row.get("wind_speed", speed) - speed) > 1 + 0.1 * speed:
            doubts.append(f"{row['place']} gives {row['wind_speed']:g} m/s, and its wind channel has {speed:.3g} m/s.")
        if not row.keys() & {"sigma_u", "hours", "per_year"} and not sigma > _STEADY * speed > 0:
            raise InputError(
                f"{file.path} has a mean wind of {speed:.3g} m/s with a deviation of {sigma:.2g} m/s, which is not "
                "turbulent wind; check wind_channel, or list the run as an event in a table"
            )
        measured |= not row.keys() >= {"wind_speed", "sigma_u"}
        row.update({"wind_speed": speed, "sigma_u": sigma} | row)
    for alike in filter(None, _binned(rows)):
        if bin_width is not None:
            pooling.pool_by_width(alike, bin_width)
        elif measured:
            pooling.pool_by_gaps(alike)
    return doubts[:3]


def _channel(
    files: Sequence[CountedFile], rows: Sequence[Row], origin: str, caution: str, notes: list[str]
) -> CycleDatabase:
    """Take the next channel out of every file. The runs keep a copy, so that memory holds the cycles only once."""
    name, unit, runs = files[0].channels[0].name, files[0].channels[0].unit, []
    for file, row in zip(files, rows, strict=True):
        own, factor = file.channels.pop(0), 1.0
        if own.unit != unit:
            with located(f"{file.path} is in {own.unit or 'no stated unit'}, and {files[0].path} in {unit or 'none'}"):
                factor = float(convert(1.0, own.unit, unit))
        extremes = Extremes(*(factor * value for value in astuple(own.extremes)))
        cycles: dict[str, Any] = {
            "ranges": factor * own.cycles.ranges,
            "counts": own.cycles.counts,
            "means": factor * own.cycles.means,
        }
        with located(file.path):
            runs.append(Run(**with_wind(row), **cycles, extremes=extremes))
    return CycleDatabase(runs, unit or None, f"{name} from {origin}", caution, notes=tuple(notes))
