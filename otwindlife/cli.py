"""The command line: arguments and exit codes."""

import argparse
import glob
import io
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from otwindlife._support import checks
from otwindlife._support.errors import AnalysisError, InputError, located
from otwindlife._support.interrupts import interruptible
from otwindlife._support.parallel import open_executor
from otwindlife._support.plain import plain
from otwindlife._support.tables import Table
from otwindlife.report import terminal
from otwindlife.report.document import Chapter, Document, Overview
from otwindlife.report.files import to_json, write_results
from otwindlife.studies.kinds import EXAMPLES, KINDS
from otwindlife.version import FORMAT, __version__

DONE, NO_ANSWER, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


class _Answer(NamedTuple):
    """What a command found."""

    title: str
    headline: str
    tables: Iterable[Table]
    warnings: Sequence[str]
    results: Mapping[str, Any]
    overview: Overview = Overview()


class _Once(argparse.Action):
    """Stores an option, and warns if it was given before with another value."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        seen = vars(namespace).setdefault("seen", {})
        if seen.setdefault(self.dest, values) != values:
            terminal.warn([f"{option} is given more than once, and only its last value counts: {values}."])
        setattr(namespace, self.dest, values)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no β
    arguments = parser().parse_args(argv)
    try:
        return int(interruptible(lambda: arguments.command(arguments)))
    except InputError as error:
        terminal.say(f"Error: {error}", error=True, style="red")
        return BAD_INPUT
    except AnalysisError as error:
        terminal.say(f"No trustworthy answer: {error}", error=True, style="red")
        return NO_ANSWER
    except KeyboardInterrupt:
        terminal.say("Interrupted. Earlier results are unchanged.", error=True)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    top = argparse.ArgumentParser(
        prog="otwindlife",
        description="Reliability, target reliability and life extension of wind turbine structures.",
        epilog="Exit codes: 0 done, 1 no trustworthy answer, 2 bad input, 130 interrupted.",
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Callable[[argparse.Namespace], int], text: str, out: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.register("action", None, _Once)
        sub.set_defaults(command=action, workers=None, scheduler=None)
        sub.add_argument("--out", type=Path, metavar="FILE" if name == "example" else "DIR", help=out)
        if name != "example":
            sub.add_argument("--json", action="store_true", help="print JSON alone, and write files only with --out")
        if name in ("run", "loads"):
            where = sub.add_mutually_exclusive_group()
            where.add_argument("--workers", type=int, metavar="N", help="processes for turbines and load files")
            where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, in place of --workers")
        if name in ("loads", "site"):
            sub.add_argument("--time", metavar="COLUMN", help="the column of times, if it is not found by itself")
            sub.add_argument("--decimal", choices=".,", metavar="MARK", help="the decimal mark, if it is ambiguous")
        return sub

    files = "write a report with plots, JSON and CSV there"
    run = command("run", _run, "Run a study file.", "the folder of the results; by default NAME-results")
    run.add_argument("study", type=Path, metavar="STUDY.toml")
    demo = command(
        "demo",
        _run,
        "Run the built-in life-extension assessment.",
        "the folder of the results; by default demo-results",
    )
    demo.set_defaults(study=None)
    example = command(
        "example", _example, "List the built-in studies, or write one out to edit.", "by default NAME.toml"
    )
    example.add_argument("name", nargs="?", metavar="NAME")
    loads = command("loads", _loads, "Count the cycles of load files, and give damage-equivalent loads.", files)
    loads.add_argument("files", nargs="+", metavar="FILE", help="load files; or, with a wind, one table of runs")
    loads.add_argument(
        "--channel",
        action="append",
        metavar="NAME",
        help="a name, or a number from 1; repeat it for more. Without it they are listed",
    )
    loads.add_argument(
        "--slope", type=float, action="append", metavar="M", help="of the SN curve; 4. Repeat it for more"
    )
    loads.add_argument(
        "--cycles",
        type=float,
        metavar="N",
        help="reference cycles; by default the duration in seconds, or 1e7 for a life",
    )
    loads.add_argument(
        "--iec-class", "--class", metavar="CLASS", help="such as IIB: weight a table of runs by this wind"
    )
    loads.add_argument("--v-avg", type=float, metavar="M/S", help="the mean wind speed, in place of the class's")
    loads.add_argument("--i-ref", type=float, metavar="I", help="the turbulence intensity, in place of the class's")
    loads.add_argument("--life", type=float, metavar="YEARS", help="that the weighted loads stand for; 20")
    loads.add_argument("--skip", type=float, default=0.0, metavar="SECONDS", help="of start-up transient to drop")
    loads.add_argument("--unit", help="of the channel, where the file gives none")
    loads.add_argument("--time-step", type=float, metavar="SECONDS", help="for a file without times")
    loads.add_argument("--bins", type=int, default=32, metavar="N", help="of the Markov matrix, each way; 32")
    site = command("site", _site, "Fit a site's wind from ten-minute records.", files)
    site.add_argument("file", type=Path, metavar="FILE")
    site.add_argument(
        "--speed", required=True, metavar="COLUMN", help="the mean wind speed: a name, or a number from 1"
    )
    scatter = site.add_mutually_exclusive_group(required=True)
    scatter.add_argument("--std", metavar="COLUMN", help="its standard deviation")
    scatter.add_argument("--intensity", metavar="COLUMN", help="the turbulence intensity")
    site.add_argument("--direction", metavar="COLUMN", help="the direction, for the wind rose")
    site.add_argument("--sectors", type=int, default=12, metavar="N", help="of the wind rose; 12")
    site.add_argument(
        "--day-first", action=argparse.BooleanOptionalAction, help="the order of day and month, if ambiguous"
    )
    command("validate", _validate, "Recompute the papers' figures beside their printed values.", files)
    return top


def _run(arguments: argparse.Namespace) -> int:
    from otwindlife.studies.run import first_page, run_study

    study = arguments.study or EXAMPLES / "life-extension.toml"
    folder = arguments.out or (None if arguments.json else Path(f"{study.stem if arguments.study else 'demo'}-results"))
    with open_executor(arguments.workers, arguments.scheduler) as executor, terminal.progress() as progress:
        result = run_study(study, executor=executor, progress=progress)
        results, report = result.results, folder and result.write(folder)
    _show(
        arguments, _Answer("", result.headline, result.tables(), result.warnings, results, first_page(result)), report
    )
    return DONE if result.complete else NO_ANSWER


def _example(arguments: argparse.Namespace) -> int:
    texts = {name: (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8") for name in KINDS}
    if arguments.name is None:
        rows = [[name, text.partition("\n")[0].lstrip("# ")] for name, text in texts.items()]
        terminal.show(
            [
                Table(
                    "Built-in studies",
                    [("Name", ""), ("Question", "")],
                    rows,
                    "Write one out with: otwindlife example NAME",
                )
            ]
        )
        return DONE
    name = checks.choice("the example", arguments.name.removesuffix(".toml"), texts)
    path = arguments.out or Path(f"{name}.toml")
    path = path / f"{name}.toml" if path.is_dir() else path
    try:
        if path.exists() and path.stat().st_size:
            raise InputError(f"{path} exists, and is left as it is; choose another name with --out")
        path.write_text(texts[name], encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path} ({error}); choose another place with --out") from None
    if not sys.stdout.isatty():
        sys.stdout.write(texts[name])
    terminal.say(f"Wrote {path}. Edit it, then: otwindlife run {path}", error=True)
    return DONE


def _loads(arguments: argparse.Namespace) -> int:
    from otwindlife.io.load_sets.counting import count_files, file_warnings, short_run
    from otwindlife.io.series import list_channels
    from otwindlife.studies.loads_command import LoadFiles

    # Windows shells leave wildcards to the program.
    paths = [
        Path(name)
        for given in arguments.files
        for name in ([] if os.path.exists(given) else sorted(glob.glob(given))) or [given]
    ]
    slopes = list(dict.fromkeys(checks.number("--slope", one, least=1, most=50) for one in arguments.slope or [4.0]))
    checks.whole("--bins", arguments.bins, most=1000)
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
    found = LoadFiles(files=counted, slopes=slopes, reference_cycles=arguments.cycles, bins=arguments.bins)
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
    return _finish(
        arguments, _Answer("Load files", headline, [found.table()], warnings, results), found.chapters, hashes
    )


def _lifetime_loads(
    arguments: argparse.Namespace, paths: list[Path], slopes: list[float], options: dict[str, Any]
) -> int:
    from otwindlife.io.load_sets.runs import read_load_set
    from otwindlife.io.tables.text import sha256
    from otwindlife.studies.loads_command import LifetimeLoads
    from otwindlife.wind.climate import Climate
    from otwindlife.wind.iec import iec_class

    v_avg, line = iec_class(arguments.iec_class) if arguments.iec_class else (None, None)
    v_avg = v_avg if arguments.v_avg is None else arguments.v_avg
    i_ref = line.i_ref if line and arguments.i_ref is None else arguments.i_ref
    if v_avg is None or i_ref is None or paths[1:] or not arguments.channel:
        raise InputError(
            "lifetime loads need one table of runs, a --channel, and --iec-class or both --v-avg and --i-ref"
        )
    climate = Climate.weibull(v_avg, i_ref, "quantile")
    years = checks.number("--life", 20 if arguments.life is None else arguments.life, above=0, most=1000)
    hashes = {paths[0]: sha256(paths[0])}
    with open_executor(arguments.workers, arguments.scheduler) as executor, terminal.progress() as progress:
        loads = read_load_set(
            paths[0], arguments.channel, **options, executor=executor, progress=progress, hashes=hashes
        )
    found = LifetimeLoads(loads=loads, climate=climate, slopes=slopes, years=years, cycles=arguments.cycles or 1e7)
    headline = f"Equivalent loads of {years:g} years at a mean speed of {v_avg:g} m/s and an I_ref of {i_ref:.3g}."
    results = {"life": years, "v_avg": v_avg, "i_ref": i_ref, "reference_cycles": found.cycles, "lifetime": found.rows}
    answer = _Answer("Lifetime loads", headline, [found.table()], found.warnings, results)
    return _finish(arguments, answer, found.chapters, hashes)


def _site(arguments: argparse.Namespace) -> int:
    from otwindlife.io.tables.text import sha256
    from otwindlife.io.wind_records import read_wind_records
    from otwindlife.studies.chapters.site import site_chapter
    from otwindlife.wind.measured.records import measure_site

    names = ("speed", "std", "intensity", "direction", "time", "day_first", "decimal")
    records = read_wind_records(arguments.file, **{name: getattr(arguments, name) for name in names})
    with located(arguments.file):
        site = measure_site(records, sectors=arguments.sectors)
    headline = (
        f"{site.records:,} records give a mean speed of {site.v_avg:.2f} m/s (Weibull A {site.weibull_a:.2f} m/s, "
        f"k {site.weibull_k:.2f}), and turbulence like I_ref = {site.i_ref:.3f}."
    )
    title, hashes = f"Site: {arguments.file.name}", {arguments.file: sha256(arguments.file)}
    answer = _Answer(title, headline, site.tables(), site.warnings, site.as_dict())
    return _finish(arguments, answer, lambda: [site_chapter(site)], hashes)


def _validate(arguments: argparse.Namespace) -> int:
    from otwindlife.validation import validate

    with terminal.progress() as progress:
        found = validate(progress)
    chapters = [Chapter("Published figures", tables=found.tables())]
    _finish(arguments, _Answer("Validation", found.headline, found.tables(), [], found.as_dict()), lambda: chapters, {})
    return NO_ANSWER if found.unexplained else DONE


def _finish(
    arguments: argparse.Namespace, answer: _Answer, chapters: Callable[[], list[Chapter]], hashes: Mapping[Path, str]
) -> int:
    """Show the result of a command that needs no study file, and write it if --out is given."""
    provenance = {"versions": {"otwindlife": __version__}, "input_files": hashes}
    results = plain({"format": FORMAT, "warnings": answer.warnings, **answer.results, **provenance})
    report = None
    if arguments.out:
        document = Document(answer.title, answer.headline, answer.warnings, chapters(), f"otwindlife {__version__}")
        report = write_results(arguments.out, results, document, hashes)
    _show(arguments, answer._replace(results=results), report, whole=True)
    return DONE


def _show(arguments: argparse.Namespace, answer: _Answer, report: Path | None, whole: bool = False) -> None:
    if arguments.json:
        print(to_json(answer.results))
    else:
        terminal.show_answer(answer.headline, answer.overview, answer.tables, whole=whole)
        terminal.say(f"\nReport: {report}" if report else "")
    terminal.warn(answer.warnings)
