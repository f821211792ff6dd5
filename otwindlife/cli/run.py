"""The commands ``run`` and ``demo``."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from otwindlife._support.errors import InputError, located
from otwindlife._support.parallel import open_executor
from otwindlife.cli.answer import Answer, show
from otwindlife.cli.exit_codes import DONE, NO_ANSWER
from otwindlife.report import terminal
from otwindlife.report.document import Overview
from otwindlife.studies.changes import read_value, split
from otwindlife.studies.kinds import EXAMPLES
from otwindlife.studies.run import first_page, run_study


def command(arguments: argparse.Namespace) -> int:
    """Run a study, or a grid of it."""
    study = arguments.study or EXAMPLES / "life-extension.toml"
    folder = arguments.out or (None if arguments.json else Path(f"{study.stem if arguments.study else 'demo'}-results"))
    changes = _keys("--set", arguments.set, "site.i_ref=0.13", read_value)
    vary = _keys("--vary", arguments.vary, "site.i_ref=0.12,0.14", _values)
    with open_executor(arguments.workers, arguments.scheduler) as executor, terminal.progress() as progress:
        options: dict[str, Any] = {"changes": changes, "executor": executor, "progress": progress}
        if vary:
            from otwindlife.studies.grid.run import run_grid

            result: Any = run_grid(study, vary, **options)
        else:
            result = run_study(study, **options)
        results, report = result.results, folder and result.write(folder)
    tables = [] if arguments.json else result.tables()
    overview = Overview() if arguments.json or vary else first_page(result)
    show(arguments, Answer("", result.headline, tables, result.warnings, results, overview), report)
    return DONE if result.complete else NO_ANSWER


def _keys(option: str, given: list[str] | None, example: str, read: Callable[[str], Any]) -> dict[str, Any]:
    found = {}
    for text in given or []:
        key, *value = split(text, "=")
        if not value or not (key := key.strip()):
            raise InputError(f"{option} {text[:80]}: give a key, = and its value, such as {option} {example}")
        if key in found:
            raise InputError(f"{option} {key} is given twice; keep one")
        with located(f"{option} {key}"):
            found[key] = read("=".join(value))
    return found


def _values(text: str) -> list[Any]:
    return [read_value(part) for part in split(text, ",")]
