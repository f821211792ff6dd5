"""Tables, warnings and progress in a terminal. A user's text is never read as markup or as a control code."""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from otwindlife._support.tables import Table

if TYPE_CHECKING:
    from otwindlife._support.aliases import Progress

_MOST_ROWS = 40


def _text(words: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", words), style)


def say(words: str, *, error: bool = False, style: str = "") -> None:
    """Print a line to standard output, or to standard error."""
    Console(stderr=error).print(_text(words, style), soft_wrap=True)


def show(tables: Iterable[Table], *, whole: bool = False) -> None:
    """Print tables to standard output. Unless `whole` is set, a long one is cut short."""
    console = Console()
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console = Console(width=160)
    for table in tables:
        shown = table.cells(None if whole else _MOST_ROWS)
        console.print()
        say(table.title, style="bold")
        for number, block in enumerate(_blocks([table.headings, *shown], console.width)):
            grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for index, width in block.items():
                fit: dict[str, Any] = {"justify": "right", "width": width} if table.numeric[index] else {}
                grid.add_column(_text(table.headings[index]), overflow="fold", **fit)
            for row in shown:
                grid.add_row(*(_text(row[index]) for index in block))
            if number:
                console.print()
            console.print(grid, crop=False)
        if len(shown) < len(table.rows):
            say(f"... and {len(table.rows) - len(shown):,} more rows", style="dim")
        if table.note:
            say(table.note, style="dim")


def _blocks(rows: list[list[str]], room: int) -> list[dict[int, int]]:
    """Split columns into blocks that fit without breaking a word, each led by the first column. Give their widths."""
    widths = []
    for heading, *cells in zip(*rows, strict=True):
        longest_word = max(map(len, " ".join([heading, *cells]).split()), default=1)
        widths.append(min(max(longest_word, min(max(map(len, cells), default=0), 12), len(heading) // 3), 30))
    blocks = [{0: widths[0]}]
    for index, width in enumerate(widths[1:], 1):
        if sum(blocks[-1].values()) + 3 * len(blocks[-1]) + width > room:
            blocks.append({0: widths[0]})
        blocks[-1][index] = width
    return blocks


def warn(warnings: Iterable[str]) -> None:
    """Print warnings to standard error."""
    for warning in warnings:
        say(f"Warning: {warning}", error=True, style="yellow")


@contextmanager
def progress() -> Iterator["Progress"]:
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
    import rich.progress

    label = rich.progress.TextColumn("{task.description}", markup=False)
    with rich.progress.Progress(
        label, rich.progress.BarColumn(), rich.progress.TaskProgressColumn(), console=console, transient=True
    ) as bar:
        task = bar.add_task("", total=1, visible=False)
        yield lambda name, share: bar.update(task, description=_text(name).plain, completed=share, visible=True)
