"""Tables, warnings and progress in a terminal. A user's text is never read as markup or as a control code."""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from otwindlife._support.tables import NO_VALUE, Table
from otwindlife.report.document import LifeBars, Overview

if TYPE_CHECKING:
    from otwindlife._support.aliases import Progress

_MOST_ROWS = 40
_BAR = 20  # characters up to the horizon
_GAP = 2  # characters between columns


def _text(words: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", words), style)


def say(words: str, *, error: bool = False, style: str = "") -> None:
    """Print a line to standard output, or to standard error."""
    Console(stderr=error).print(_text(words, style), soft_wrap=True)


def _console() -> Console:
    console = Console()
    return console if console.is_terminal or "COLUMNS" in os.environ else Console(width=160)


def _paragraph(console: Console, words: str, style: str = "") -> None:
    """Print text. It breaks between words in a terminal, and stays on one line in a file."""
    console.print(_text(words, style), soft_wrap=not console.is_terminal)


def show_answer(headline: str, overview: Overview, tables: Iterable[Table], *, whole: bool = False) -> None:
    """Print the verdict and the rest of a report's first page, with the tables that add to it."""
    console = _console()
    _paragraph(console, headline, "bold")
    if overview.key_figures:
        grid = rich.table.Table.grid(padding=(0, 2))
        for whole_line in (True, True, False):
            grid.add_column(overflow="fold", no_wrap=whole_line and console.width >= 70)
        for figure in overview.key_figures:
            grid.add_row(_text(figure.label), _text(figure.value, "bold"), _text(figure.detail, "dim"))
        console.print()
        console.print(grid)
    if overview.lives:
        show([_life_table(overview.lives, console)])
    show([table for table in tables if table.title not in overview.in_place_of], whole=whole)
    if overview.not_assessed:
        console.print()
        say("Not assessed", style="bold")
        for text in overview.not_assessed:
            _paragraph(console, f"- {text}")


def _life_table(lives: LifeBars, console: Console) -> Table:
    """Return the lives, with a bar of characters for that at the first target."""
    past, left, beyond = "░█·" if console.encoding.startswith("utf") else "=#."
    columns = [("", ""), *((f"β ≥ {target:g}", ".1f") for target in lives.targets)]
    if lives.has_deterministic:
        columns.insert(1, ("Deterministic", ".1f"))
    rows = []
    for bar in lives.bars:
        row = [f"{bar.name} ({bar.remark})" if bar.remark else bar.name, *map(lives.text, bar.probabilistic)]
        if lives.has_deterministic:
            row.insert(1, NO_VALUE if bar.deterministic is None else lives.text(bar.deterministic))
        length = round(_BAR * lives.share(bar.probabilistic[0]))
        used = min(round(_BAR * lives.share(bar.age)), length)
        rows.append([*row, (past * used + left * (length - used)).ljust(_BAR, beyond)])
    key = f"The bar is the life at β ≥ {lives.targets[0]:g}: {past} is used, and {left} is left."
    return Table(lives.title, [*columns, (f"0 to {lives.horizon} years", "")], rows, f"{key} {lives.note}")


def show(tables: Iterable[Table], *, whole: bool = False) -> None:
    """Print tables to standard output. Unless `whole` is set, a long one is cut short."""
    console = _console()
    for table in tables:
        shown = table.cells(None if whole else _MOST_ROWS)
        console.print()
        say(table.title, style="bold")
        for number, block in enumerate(_blocks([table.headings, *shown], console.width)):
            grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for index, width in block.items():
                justify: Any = "right" if table.numeric[index] else "left"
                grid.add_column(_text(table.headings[index]), overflow="fold", justify=justify, width=width)
            for row in shown:
                grid.add_row(*(_text(_wrapped(row[index], width)) for index, width in block.items()))
            if number:
                console.print()
            console.print(grid, crop=False)
        if len(shown) < len(table.rows):
            say(f"... and {len(table.rows) - len(shown):,} more rows", style="dim")
        if table.note:
            _paragraph(console, table.note, "dim")


def _blocks(rows: list[list[str]], room: int) -> list[dict[int, int]]:
    """Split columns into blocks that fit without breaking a word, each led by the first column. Give their widths.

    Room that is left goes first to cells that would wrap, and then to headings.
    """
    least, for_cells, for_all = [], [], []
    for heading, *cells in zip(*rows, strict=True):
        longest_word = max(map(cell_len, " ".join([heading, *cells]).split()), default=1)
        longest = max(map(cell_len, cells), default=0)
        least.append(min(max(longest_word, min(longest, 12), _in_two_lines(heading)), 30))
        for_cells.append(max(least[-1], longest))
        for_all.append(max(for_cells[-1], cell_len(heading)))

    def spare(block: dict[int, int]) -> int:
        return room - sum(block.values()) - _GAP * (len(block) - 1)

    blocks = [{0: least[0]}]
    for index, width in enumerate(least[1:], 1):
        if spare(blocks[-1]) < width + _GAP and len(blocks[-1]) > 1:
            blocks.append({0: least[0]})
        blocks[-1][index] = width
    for block in blocks:
        for index in sorted(block, key=lambda index: for_cells[index] - least[index]):
            block[index] = min(for_cells[index], block[index] + max(spare(block), 0))
        if sum(for_all[index] - width for index, width in block.items()) <= spare(block):
            block.update({index: for_all[index] for index in block})
    return blocks


def _wrapped(cell: str, width: int) -> str:
    """Break a cell that is too wide after its first comma, if both parts then fit."""
    first, _, rest = cell.partition(", ")
    return f"{first},\n{rest}" if max(cell_len(first) + 1, cell_len(rest)) <= width < cell_len(cell) else cell


def _in_two_lines(heading: str) -> int:
    """Return the least width at which a heading takes two lines at most."""
    words = heading.split()
    splits = range(len(words) + 1)
    return min(max(cell_len(" ".join(part)) for part in (words[:split], words[split:])) for split in splits)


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
