"""The first pass over a long text table: it finds the lines that need a closer look.

Nearly all lines are regular: they have the usual number of cells, and nothing special. The others are odd. The odd
lines and a sample of the regular ones are sorted by the same rules as the lines of a short table.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from otwindlife.io.tables.headings import Layout, find_layout
from otwindlife.io.tables.separators import split_rows

HEAD = 2500
"""Rows at the top, among which the headings are sought."""

_EVERY, _LAST = 1000, 50  # the sample of each block: rows from all over it, and those that may be a footer
_CELL_LINES = 100  # the most lines of one quoted cell

Positions = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Scan:
    """What the first pass found. `layout` holds the odd and the sampled rows, and `lines` those of all data."""

    layout: Layout
    lines: NDArray[np.int64]
    handled: NDArray[np.int64]  # the lines that cannot be parsed as they stand: odd ones, and those that are no data
    sizes: list[NDArray[np.unsignedinteger]]  # for each block, the bytes of each line with its line break
    open_ended: bool


def is_digit(data: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Return which bytes are digits."""
    return data - np.uint8(ord("0")) < 10


def scan(top: list[str], blocks: Iterable[str], separator: str, expected: Sequence[str]) -> Scan:
    """Sort the lines of all `blocks`. `top` are the first lines, and stand in their place."""
    _keep_freed_memory()
    head = list(islice(split_rows(enumerate(top, 1), separator), HEAD))
    first = find_layout(head, expected, aligned=False)
    head_lines, _ = head[-1]
    above = {line.encode() for line in top[: first.lines[0] - 1] if line}
    picked, odd_lines, regular = list(enumerate(top[:head_lines], 1)), set(), []
    count, quoted_until, open_ended, sizes = 0, 0, False, []
    for text in blocks:
        open_ended = not text.endswith("\n")
        block = (text + "\n" if open_ended else text).encode()
        data = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero(data == ord("\n"))
        size = np.diff(ends, prepend=-1)
        starts = ends + 1 - size
        sizes.append(size.astype(np.min_scalar_type(size.max())))
        odd, unclosed = _odd_lines(block, starts, ends, ord(separator), first)
        for line in above:  # joined exports repeat their headings
            alike = np.flatnonzero(size == len(line) + 1)
            odd[alike[(data[starts[alike]] == line[0]) & (data[ends[alike] - 1] == line[-1])]] = True
        if quoted_until > count or unclosed.any():
            numbers = np.arange(count + 1, count + 1 + ends.size)
            reach = np.maximum.accumulate(np.where(unclosed, numbers + _CELL_LINES, quoted_until))
            odd |= numbers <= reach
            quoted_until = int(reach[-1])
        below = np.ones_like(odd)
        below[: max(head_lines - count, 0)] = False
        usual = np.flatnonzero(below & ~odd)
        closer = below & odd
        odd_lines.update((count + 1 + np.flatnonzero(odd)).tolist())
        closer[usual[::_EVERY]] = closer[usual[-_LAST:]] = True
        picked += [(count + 1 + at, block[starts[at] : ends[at]].decode()) for at in np.flatnonzero(closer).tolist()]
        regular.append(below & ~closer)
        count += ends.size
    odd_below = {line for line in odd_lines if line > head_lines}
    layout = find_layout(list(split_rows(picked, separator)), expected, aligned=False, odd=odd_below)
    is_data = np.concatenate([[False], *regular])
    is_data[layout.lines] = True
    return Scan(
        layout=replace(layout, cells=max(first.cells, len(layout.units))),
        lines=np.flatnonzero(is_data).astype(np.int64, copy=False),
        handled=np.array([at for at, _ in picked if at in odd_lines or not is_data[at]], np.int64),
        sizes=sizes,
        open_ended=open_ended,
    )


def _keep_freed_memory() -> None:
    """Let the arrays of each block use the memory of the last, since new memory costs more than the arithmetic.

    The C library of Linux keeps twice as much as the largest piece that was freed, up to 32 MB. This one is never used.
    """
    np.empty(30_000_000, np.uint8)


def _odd_lines(
    block: bytes, starts: Positions, ends: Positions, separator: int, usual: Layout
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return which lines are odd, and which of them leave a quote open."""
    data = np.frombuffer(block, np.uint8)
    is_mark = data == separator
    # Sums are quickest in the smallest type that holds them.
    cells = np.add.reduceat(is_mark.view(np.uint8), starts, dtype=np.min_scalar_type((ends - starts).max() + 1)) + 1
    if b'"' in block or b"#" in block:
        marks = np.flatnonzero(is_mark)
    odd = ~(is_digit(data[starts]) | is_digit(data[ends - 1]))  # a line without digits may be empty
    if odd.any():
        odd = ~np.logical_or.reduceat(is_digit(data), starts)
    unclosed = np.zeros_like(odd)
    if b'"' in block:
        quotes = np.flatnonzero(data == ord('"'))
        line = np.searchsorted(ends, quotes)
        unclosed = np.bincount(line, minlength=ends.size) % 2 == 1
        paired = ~unclosed[line]
        opening, closing, line = quotes[paired][::2], quotes[paired][1::2], line[paired][::2]
        edges = (separator, ord("\n"))
        odd[line[~(np.isin(data[opening - 1], edges) & np.isin(data[closing + 1], edges))]] = True
        inside = np.searchsorted(marks, closing) - np.searchsorted(marks, opening)
        cells = cells - np.bincount(line, inside, ends.size).astype(np.intp)
    if b"#" in block:  # in the first cell it may begin a comment
        signs = np.flatnonzero(data == ord("#"))
        line = np.searchsorted(ends, signs)
        odd[line[np.searchsorted(marks, signs) == np.searchsorted(marks, starts[line])]] = True
    for back in range(1, usual.cells - len(usual.units) + 1):  # nothing may follow trailing separators
        odd |= data[np.maximum(ends - back, 0)] != separator
    return odd | (cells != usual.cells) | (usual.cells < len(usual.units)), unclosed
