"""Tables, warnings and progress in a terminal. A user's text is never read as markup or as a control code."""

import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import rich.box
import rich.progress
import rich.table
from rich.console import Console
from rich.text import Text

from otwindlife.aliases import Progress
from otwindlife.tables import Table

_MOST_ROWS = 40


def _text(words: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", words), style)


def say(words: str, *, error: bool = False, style: str = "") -> None:
    """Print a line to standard output, or to standard error."""
    Console(stderr=error).print(_text(words, style), soft_wrap=True)


def show(tables: Iterable[Table], *, whole: bool = False) -> None:
    """Print tables to standard output. Unless `whole` is set, a long one is cut short."""
    console = Console()
    for table in tables:
        grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for heading, numeric in zip(table.headings, table.numeric, strict=True):
            grid.add_column(_text(heading), justify="right" if numeric else "left", overflow="fold")
        shown = table.cells()[: None if whole else _MOST_ROWS]
        for row in shown:
            grid.add_row(*map(_text, row))
        console.print()
        say(table.title, style="bold")
        (console if console.is_terminal else Console(width=200)).print(grid)  # a file has no width to fold numbers to
        if len(shown) < len(table.rows):
            say(f"... and {len(table.rows) - len(shown):,} more rows", style="dim")
        if table.note:
            say(table.note, style="dim")


def warn(warnings: Iterable[str]) -> None:
    """Print warnings to standard error."""
    for warning in warnings:
        say(f"Warning: {warning}", error=True, style="yellow")


@contextmanager
def progress() -> Iterator[Progress]:
    """Yield a progress callback: a bar in a terminal, and otherwise a line every few seconds."""
    console = Console(stderr=True)
    if not console.is_terminal:
        last = time.monotonic()

        def line(name: str, share: float) -> None:
            nonlocal last
            if time.monotonic() - last > 3:
                last = time.monotonic()
                say(f"{name}: {share:.0%}", error=True)

        yield line
        return
    label = rich.progress.TextColumn("{task.description}", markup=False)
    with rich.progress.Progress(
        label, rich.progress.BarColumn(), rich.progress.TaskProgressColumn(), console=console, transient=True
    ) as bar:
        task = bar.add_task("", total=1, visible=False)
        yield lambda name, share: bar.update(task, description=_text(name).plain, completed=share, visible=True)
