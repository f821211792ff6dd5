"""The command line: its arguments here, and a module for each command, which is imported only to run it."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from otwindlife._support.errors import AnalysisError, InputError
from otwindlife.cli.exit_codes import BAD_INPUT, DONE, INTERRUPTED, NO_ANSWER
from otwindlife.version import __version__


class _Once(argparse.Action):
    """Stores an option, and warns if it was given before with another value."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        seen = vars(namespace).setdefault("seen", {})
        if seen.setdefault(self.dest, values) != values:
            _say(f"Warning: {option} is given more than once, and only its last value counts: {values}.", "yellow")
        setattr(namespace, self.dest, values)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code. Without `argv`, the process is taken to end with the command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no β
    arguments = parser().parse_args(argv)
    try:
        return _run(arguments, own_process=argv is None)
    except InputError as error:
        _say(f"Error: {error}", "red")
        return BAD_INPUT
    except AnalysisError as error:
        _say(f"No trustworthy answer: {error}", "red")
        return NO_ANSWER
    except KeyboardInterrupt:
        _say("Interrupted. Earlier results are unchanged.")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def _run(arguments: argparse.Namespace, own_process: bool) -> int:
    from otwindlife._support.interrupts import interruptible

    def work() -> int:
        # Imports make many objects and no garbage. Searching them for it, also at the exit, took a third of the time.
        if own_process:
            gc.disable()
        module = importlib.import_module(f"otwindlife.cli.{arguments.command}")
        if own_process:
            gc.freeze()
            gc.set_threshold(20_000)
            gc.enable()
            atexit.register(gc.freeze)
        return module.command(arguments)

    return interruptible(work)


def _say(words: str, style: str = "") -> None:
    from otwindlife.report import terminal

    terminal.say(words, error=True, style=style)


def parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    top = argparse.ArgumentParser(
        prog="otwindlife",
        description="Reliability, target reliability and life extension of wind turbine structures.",
        epilog="Exit codes: 0 done, 1 no trustworthy answer, 2 bad input, 130 interrupted.",
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, text: str, out: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.register("action", None, _Once)
        sub.set_defaults(command="run" if name == "demo" else name, workers=None, scheduler=None)
        sub.add_argument("--out", type=Path, metavar="FILE" if name == "example" else "DIR", help=out)
        if name != "example":
            sub.add_argument("--json", action="store_true", help="print only JSON, and write files only with --out")
        if name in ("run", "loads"):
            where = sub.add_mutually_exclusive_group()
            where.add_argument(
                "--workers", type=int, metavar="N", help="the number of processes for turbines, load files and grids"
            )
            where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, in place of --workers")
        if name in ("loads", "site"):
            sub.add_argument("--time", metavar="COLUMN", help="the column of times, if it is not found automatically")
            sub.add_argument("--decimal", choices=".,", metavar="MARK", help="the decimal mark, if it is ambiguous")
        return sub

    files = "write a report with plots, JSON and CSV there"
    run = command("run", "Run a study file.", "the folder of the results; by default NAME-results")
    run.add_argument("study", type=Path, metavar="STUDY.toml")
    run.add_argument(
        "--set",
        action="append",
        metavar="KEY=VALUE",
        help="change a key of the study, such as site.i_ref=0.13 or cases[2].gamma_f=1.4; repeat it for more",
    )
    run.add_argument(
        "--vary",
        action="append",
        metavar="KEY=A,B,C",
        help="run the study at each of these values; repeat it for a grid of all combinations",
    )
    demo = command(
        "demo",
        "Run the built-in life-extension assessment.",
        "the folder of the results; by default demo-results",
    )
    demo.set_defaults(study=None, set=None, vary=None)
    example = command(
        "example", "List the built-in studies, or write one out to edit.", "the file to write; by default NAME.toml"
    )
    example.add_argument("name", nargs="?", metavar="NAME")
    loads = command("loads", "Count the cycles of load files, and give damage-equivalent loads.", files)
    loads.add_argument("files", nargs="+", metavar="FILE", help="load files; or, with a wind, one table of runs")
    loads.add_argument(
        "--channel",
        action="append",
        metavar="NAME",
        help="a name, or a number from 1; repeat it for more. Without it, the channels are listed",
    )
    loads.add_argument(
        "--slope",
        type=float,
        action="append",
        metavar="M",
        help="the slope of the SN curve; by default 4. Repeat it for more slopes",
    )
    loads.add_argument(
        "--cycles",
        type=float,
        metavar="N",
        help="reference cycles; by default the duration in seconds, or 1e7 for a life",
    )
    loads.add_argument(
        "--iec-class",
        "--class",
        metavar="CLASS",
        help="the wind class, such as IIB, whose wind weights a table of runs",
    )
    loads.add_argument("--v-avg", type=float, metavar="M/S", help="the mean wind speed, in place of the class's")
    loads.add_argument("--i-ref", type=float, metavar="I", help="the turbulence intensity, in place of the class's")
    loads.add_argument(
        "--life", type=float, metavar="YEARS", help="the years that the lifetime loads cover; by default 20"
    )
    loads.add_argument(
        "--skip", type=float, default=0.0, metavar="SECONDS", help="the time to leave out at the start of each file"
    )
    loads.add_argument("--unit", help="the unit of the channel, if the file gives none")
    loads.add_argument(
        "--time-step", type=float, metavar="SECONDS", help="the time between samples, for a file without times"
    )
    loads.add_argument(
        "--bins", type=int, metavar="N", help="the number of bins on each axis of the Markov matrix; by default 32"
    )
    site = command("site", "Fit a site's wind from ten-minute records.", files)
    site.add_argument("file", type=Path, metavar="FILE")
    site.add_argument(
        "--speed", required=True, metavar="COLUMN", help="the mean wind speed: a name, or a number from 1"
    )
    scatter = site.add_mutually_exclusive_group(required=True)
    scatter.add_argument("--std", metavar="COLUMN", help="the standard deviation of the wind speed")
    scatter.add_argument("--intensity", metavar="COLUMN", help="the turbulence intensity")
    site.add_argument("--direction", metavar="COLUMN", help="the direction, for the wind rose")
    site.add_argument("--turbine-column", metavar="COLUMN", help="the names, in a table of several turbines")
    site.add_argument("--turbine", metavar="NAME", help="whose records to take from such a table")
    site.add_argument(
        "--sectors", type=int, default=12, metavar="N", help="the number of sectors of the wind rose; by default 12"
    )
    site.add_argument(
        "--day-first",
        action=argparse.BooleanOptionalAction,
        help="whether dates have the day before the month, if that is ambiguous",
    )
    command("validate", "Recompute published results, and compare them with the printed values.", files)
    return top
