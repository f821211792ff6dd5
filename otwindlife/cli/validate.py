"""The command ``validate``."""

import argparse

from otwindlife import validation
from otwindlife.cli.answer import Answer, finish
from otwindlife.cli.exit_codes import DONE, NO_ANSWER
from otwindlife.report import terminal
from otwindlife.report.document import Chapter


def command(arguments: argparse.Namespace) -> int:
    """Recompute the published figures."""
    with terminal.progress() as progress:
        found = validation.validate(progress)
    chapters = [Chapter("Published figures", tables=found.tables())]
    finish(arguments, Answer("Validation", found.headline, found.tables(), [], found.as_dict()), lambda: chapters, {})
    return NO_ANSWER if found.unexplained else DONE
