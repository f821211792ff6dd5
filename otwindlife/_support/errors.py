"""The two ways in which the package refuses to give a number."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is wrong. The message names the place and the remedy."""


class AnalysisError(RuntimeError):
    """The input is fine, and no trustworthy answer was reached."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a key, a line) in front of the message of either error."""
    try:
        yield
    except (InputError, AnalysisError) as error:
        error.args = (f"{place}: {error}",)
        raise
