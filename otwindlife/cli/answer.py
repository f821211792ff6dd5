"""What a command found, and how it is shown and written."""

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from otwindlife._support.plain import plain
from otwindlife._support.tables import Table
from otwindlife.cli.exit_codes import DONE
from otwindlife.report import terminal
from otwindlife.report.document import Chapter, Document, Overview
from otwindlife.report.files import to_json, write_results
from otwindlife.version import FORMAT, __version__


class Answer(NamedTuple):
    """What a command found."""

    title: str
    headline: str
    tables: Iterable[Table]
    warnings: Sequence[str]
    results: Mapping[str, Any]
    overview: Overview = Overview()


def finish(
    arguments: argparse.Namespace, answer: Answer, chapters: Callable[[], list[Chapter]], hashes: Mapping[Path, str]
) -> int:
    """Show the result of a command that needs no study file, and write it if --out is given."""
    provenance = {"versions": {"otwindlife": __version__}, "input_files": hashes}
    results = plain({"format": FORMAT, "warnings": answer.warnings, **answer.results, **provenance})
    report = None
    if arguments.out:
        document = Document(answer.title, answer.headline, answer.warnings, chapters(), f"otwindlife {__version__}")
        report = write_results(arguments.out, results, document, hashes)
    show(arguments, answer._replace(results=results), report, whole=True)
    return DONE


def show(arguments: argparse.Namespace, answer: Answer, report: Path | None, whole: bool = False) -> None:
    if arguments.json:
        print(to_json(answer.results))
    else:
        terminal.show_answer(answer.headline, answer.overview, answer.tables, whole=whole)
        terminal.say(f"\nReport: {report}" if report else "")
    terminal.warn(answer.warnings)
