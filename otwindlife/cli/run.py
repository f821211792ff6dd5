"""The commands ``run`` and ``demo``."""

import argparse
from pathlib import Path

from otwindlife._support.parallel import open_executor
from otwindlife.cli.answer import Answer, show
from otwindlife.cli.exit_codes import DONE, NO_ANSWER
from otwindlife.report import terminal
from otwindlife.studies.kinds import EXAMPLES
from otwindlife.studies.run import run_study


def command(arguments: argparse.Namespace) -> int:
    """Run a study."""
    study = arguments.study or EXAMPLES / "life-extension.toml"
    folder = arguments.out or (None if arguments.json else Path(f"{study.stem if arguments.study else 'demo'}-results"))
    with open_executor(arguments.workers, arguments.scheduler) as executor, terminal.progress() as progress:
        result = run_study(study, executor=executor, progress=progress)
        results, report = result.results, folder and result.write(folder)
    show(arguments, Answer("", result.headline, result.tables(), result.warnings, results), report)
    return DONE if result.complete else NO_ANSWER
