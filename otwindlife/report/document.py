"""What a report holds, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from otwindlife._support.tables import Table


@dataclass(frozen=True)
class Figure:
    """A plot: its caption, and a function that draws it on the axes it is given."""

    caption: str
    draw: Callable[[Any], Any]
    wide: bool = False


@dataclass(frozen=True)
class Chapter:
    """A heading with its text, plots and tables."""

    title: str
    text: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()


@dataclass(frozen=True)
class Document:
    """A report. It leads with `headline`, the answer in a sentence."""

    title: str
    headline: str
    warnings: Sequence[str]
    chapters: Sequence[Chapter]
    footer: str
