"""From a table of load files to a cycle database."""

import math
import os
from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import InputError, located
from otwindlife._support.parallel import run_all
from otwindlife._support.units import convert
from otwindlife.io.database import read_stored, save_database
from otwindlife.io.paths import resolve
from otwindlife.io.series.reader import read_series
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.io.tables.text import sha256
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.rainflow import Cycles, rainflow
from otwindlife.loads.run import Run

_COLUMNS = ("file", "wind_speed", "sigma_u")
_PER_LEVEL = 50  # measured records; with fewer, their scatter would set the power law of σu


@dataclass(frozen=True)
class Counted:
    """The cycles of one channel of one load file."""

    path: Path
    channel: str
    unit: str
    duration: float
    cycles: Cycles
    hashes: dict[Path, str]


def _count_file(path: Path, channel: str | int, options: Mapping[str, Any], means: bool) -> Counted:
    series = read_series(path, channel, **options)
    cycles = rainflow(series.values)
    cycles = cycles if means else replace(cycles, means=np.empty(0))
    return Counted(path, series.name, series.unit, series.duration, cycles, {f: sha256(f) for f in series.files})


def count_files(
    paths: list[Path],
    channel: str | int,
    options: Mapping[str, Any],
    executor: Executor | None,
    progress: Progress | None,
    means: bool = True,
) -> list[Counted]:
    """Count many files, on threads unless an executor is given. `options` go to `read_series`."""
    with nullcontext(executor) if executor else ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        work = partial(_count_file, channel=channel, options=dict(options), means=means)
        return run_all(
            work, [path.absolute() if executor else path for path in paths], pool, progress, "Counting cycles"
        )


def read_runs(
    table: str | os.PathLike[str],
    channel: str | int,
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
    """Count the cycles of every run in a table.

    Parameters
    ----------
    table : path
        Delimited text with the columns ``file`` (relative to the table), ``wind_speed`` and ``sigma_u``, in m/s.
    channel : str or int
        A name, or an index from 1.
    skip, unit, time, time_step, decimal
        As for `read_series`. Files in different units are converted to the first one's.
    bin_width : float, optional
        For measured records: pools the runs in wind bins of this width in m/s, and in levels of turbulence.
    save : path, optional
        A database file. It is used in place of counting for as long as the table, the files and these arguments
        stay the same.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
    hashes : dict, optional
        Receives the SHA-256 of each file.
    """
    table = Path(table)
    hashes = {} if hashes is None else hashes
    paths, runs = _read_table(table, bin_width, decimal)
    options = {"skip": skip, "unit": unit, "time": time, "time_step": time_step, "decimal": decimal}
    source = {
        "table": table.name,
        "channel": checks.fold(str(channel)),
        "sha256": sha256(table),
        "bin_width": bin_width,
    } | options
    if save is not None and Path(save).exists():
        try:
            stored, earlier = read_stored(save)
        except InputError:
            raise InputError(
                f"{save} is no database of this release, and cannot be replaced; save under another name"
            ) from None
        if any(earlier.get(key) != source[key] for key in ("table", "channel")):
            raise InputError(f"{save} holds the cycles of another table or channel; save these under another name")
        known = {table.parent / name: value for name, value in earlier.pop("files", {}).items()}
        if earlier == source and all(path.is_file() and sha256(path) == value for path, value in known.items()):
            hashes |= known
            return stored
    counted = count_files(paths, channel, options, executor, progress, means=False)
    for index, one in enumerate(counted):
        ranges = one.cycles.ranges
        counted[index] = replace(one, cycles=rainflow([]))  # the run takes a copy, so let go of this one
        if one.unit != counted[0].unit:
            with located(
                f"{one.path} is in {one.unit or 'no stated unit'}, and {paths[0]} in {counted[0].unit or 'none'}"
            ):
                ranges = convert(ranges, one.unit, counted[0].unit)
        with located(one.path):
            runs[index] = replace(runs[index], duration=one.duration, ranges=ranges, counts=one.cycles.counts)
    name = f"{counted[0].channel} from {table.name}"
    shortest, usual = min(counted, key=lambda one: one.duration), np.median([one.duration for one in counted])
    caution = ""
    if shortest.duration < 0.95 * usual:  # text that is cut at the end of a line looks whole
        caution = (
            f"{shortest.path.name} lasts {shortest.duration:g} s, "
            f"and most runs {usual:g} s; check that it is not cut off."
        )
    database = CycleDatabase(_pooled(runs, bin_width) if bin_width else runs, counted[0].unit or None, name, caution)
    used = {path: value for one in counted for path, value in one.hashes.items()}
    hashes |= used
    if save is not None:
        save_database(
            database, save, source=source | {"files": {os.path.relpath(p, table.parent): v for p, v in used.items()}}
        )
    return database


def _read_table(table: Path, bin_width: float | None, decimal: str | None) -> tuple[list[Path], list[Run]]:
    """Return each row's file and wind. Every row is checked before any file is read."""
    if bin_width is not None:
        checks.number("bin_width", bin_width, least=0.25, most=5)
    rows = read_delimited(table, columns=_COLUMNS, decimal=decimal)
    for column in _COLUMNS[1:]:
        if (stated := rows.units[rows.find(column)]) and checks.fold(stated) not in ("m/s", "ms-1", "m/sec", "ms^-1"):
            raise InputError(f"{table}: {column} is in {stated}; give it in m/s")
    lines: dict[Path, int] = {}
    paths, runs = [], []
    for line, name, speed, sigma in zip(
        rows.lines, rows.text("file"), *(rows.numbers(c).tolist() for c in _COLUMNS[1:]), strict=True
    ):
        with located(f"{table}, line {line}"):
            path = resolve(table.parent, name)
            if not os.path.isfile(path):
                raise InputError(f"{path} does not exist; paths are relative to the table")
            if lines.setdefault(path.resolve(), line) != line:
                raise InputError(f"{name} is also on line {lines[path.resolve()]}; list each run once")
            paths.append(path)
            runs.append(Run(speed, sigma, 1.0, np.empty(0), np.empty(0)))
    steps = np.diff(np.unique([run.wind_speed for run in runs]))
    if bin_width is None and steps.size and steps.min() < 0.24:
        raise InputError(
            f"{table} has wind speeds only {steps.min():.2g} m/s apart; give each bin's speed, or set bin_width"
        )
    return paths, runs


def _pooled(runs: list[Run], width: float) -> list[Run]:
    """Put runs at the centre of their wind bin, and at the fourth-power mean σu of a level of enough records."""
    pooled = []
    centred = [replace(run, wind_speed=max(math.floor(run.wind_speed / width + 0.5), 1) * width) for run in runs]
    centred.sort(key=lambda run: (run.wind_speed, run.sigma_u))
    for _, group in groupby(centred, lambda run: run.wind_speed):
        ordered = list(group)
        for places in np.array_split(np.arange(len(ordered)), min(max(len(ordered) // _PER_LEVEL, 1), 4)):
            level = [ordered[place] for place in places]
            sigma = np.average([run.sigma_u**4 for run in level], weights=[run.duration for run in level]) ** 0.25
            pooled += [replace(run, sigma_u=float(sigma)) for run in level]
    return pooled
