"""The command ``loads``."""

import argparse
import glob
import os
from pathlib import Path
from typing import Any

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife._support.parallel import open_executor
from otwindlife._support.tables import Table
from otwindlife.cli.answer import Answer, finish
from otwindlife.io.load_sets.counting import count_files, file_warnings, short_run
from otwindlife.io.load_sets.runs import read_load_set
from otwindlife.io.series import list_channels
from otwindlife.io.tables.text import sha256
from otwindlife.report import terminal
from otwindlife.studies.loads_command import LifetimeLoads, LoadFiles
from otwindlife.wind.climate import Climate, GivenByHours
from otwindlife.wind.iec import iec_class

_NEEDS = "lifetime loads need one table of runs, a --channel, and --iec-class or both --v-avg and --i-ref"


def command(arguments: argparse.Namespace) -> int:
    """Count load files, or weight a table of runs by a wind."""
    # Windows shells leave wildcards to the program.
    paths = [
        Path(name)
        for given in arguments.files
        for name in ([] if os.path.exists(given) else sorted(glob.glob(given))) or [given]
    ]
    slopes = list(dict.fromkeys(checks.number("--slope", one, least=1, most=50) for one in arguments.slope or [4.0]))
    bins = checks.whole("--bins", 32 if arguments.bins is None else arguments.bins, most=1000)
    if arguments.cycles is not None:
        checks.number("--cycles", arguments.cycles, above=0)
    options = {name: getattr(arguments, name) for name in ("skip", "unit", "time", "time_step", "decimal")}
    if any(getattr(arguments, name) is not None for name in ("iec_class", "v_avg", "i_ref", "life")):
        return _lifetime_loads(arguments, paths, slopes, options)
    if arguments.channel is None:
        rows = [[channel.index, channel.name, channel.unit, channel.detail] for channel in list_channels(paths[0])]
        columns = [("Number", "d"), ("Name", ""), ("Unit", ""), ("Detail", "")]
        terminal.show([Table(f"Channels of {paths[0]}", columns, rows)], whole=True)
        raise InputError("choose a channel with --channel")
    with open_executor(arguments.workers, arguments.scheduler) as executor, terminal.progress() as progress:
        counted = count_files(
            paths, list(dict.fromkeys(arguments.channel)), options, executor=executor, progress=progress
        )
    found = LoadFiles(files=counted, slopes=slopes, reference_cycles=arguments.cycles, bins=bins)
    total, names = (
        sum(one.cycles.total for file in counted for one in file.channels),
        [one.name for one in counted[0].channels],
    )
    headline = f"{total:,.1f} cycles of {', '.join(names)} in {len(paths)} {'files' if paths[1:] else 'file'}."
    results = {"slope": slopes[0], "slopes": slopes, "reference_cycles": arguments.cycles, "files": found.rows}
    warnings = [*file_warnings(counted), *filter(None, [short_run(counted)])]
    if len({path.resolve() for path in paths}) < len(paths):
        warnings.append("A file is given twice, and is counted twice.")
    hashes = {path: value for one in counted for path, value in one.hashes.items()}
    return finish(arguments, Answer("Load files", headline, [found.table()], warnings, results), found.chapters, hashes)


def _lifetime_loads(
    arguments: argparse.Namespace, paths: list[Path], slopes: list[float], options: dict[str, Any]
) -> int:
    v_avg, line = iec_class(arguments.iec_class) if arguments.iec_class else (None, None)
    v_avg = v_avg if arguments.v_avg is None else arguments.v_avg
    i_ref = line.i_ref if line and arguments.i_ref is None else arguments.i_ref
    if paths[1:] or not arguments.channel or (v_avg is None) != (i_ref is None):
        raise InputError(_NEEDS)
    climate = None if v_avg is None or i_ref is None else Climate.weibull(v_avg, i_ref, "quantile")
    years = checks.number("--life", 20 if arguments.life is None else arguments.life, above=0, most=1000)
    hashes = {paths[0]: sha256(paths[0])}
    with open_executor(arguments.workers, arguments.scheduler) as executor, terminal.progress() as progress:
        loads = read_load_set(
            paths[0], arguments.channel, **options, executor=executor, progress=progress, hashes=hashes
        )
    warnings = [] if arguments.bins is None else ["--bins has no effect on lifetime loads."]
    if all(channel.by_hours for channel in loads.values()):
        if climate is not None:
            warnings.append("The wind that you gave has no effect, because the runs have stated hours.")
        climate, v_avg, i_ref = GivenByHours.of(), None, None
        headline = f"Equivalent loads of {years:g} years, by the hours of the runs."
    elif climate is None:
        raise InputError(_NEEDS)
    else:
        headline = f"Equivalent loads of {years:g} years at a mean speed of {v_avg:g} m/s and an I_ref of {i_ref:.3g}."
    found = LifetimeLoads(loads=loads, climate=climate, slopes=slopes, years=years, cycles=arguments.cycles or 1e7)
    results = {"life": years, "v_avg": v_avg, "i_ref": i_ref, "reference_cycles": found.cycles, "lifetime": found.rows}
    answer = Answer("Lifetime loads", headline, [found.table()], warnings + found.warnings, results)
    return finish(arguments, answer, found.chapters, hashes)
