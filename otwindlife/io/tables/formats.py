"""What kind of file holds a table, and the way from each kind to its headings and its body."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from otwindlife._support.errors import InputError, located
from otwindlife.io.tables import packing, text
from otwindlife.io.tables.body import Body
from otwindlife.io.tables.headings import Layout, find_layout
from otwindlife.io.tables.long import scan as long_scan
from otwindlife.io.tables.parquet import parquet_body
from otwindlife.io.tables.separator_choice import find_separator
from otwindlife.io.tables.separators import ALIGNED, ONE_COLUMN, split_rows, spread
from otwindlife.io.tables.workbook import workbook_layout

LONG = 2**21
"""Characters from which a table is long. Below this, importing pandas takes longer than it saves."""

_TYPED = ";"  # numbers that a workbook or a Parquet file holds as text may have any decimal mark
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{]|"[^"]*"\s*,|[-\d.eE]+\s*,|\]\s*\Z))')
_XML = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_YAML_KEY = re.compile(r"""\s*(?:- +)?["']?[^\W\d][\w .'"/-]{0,80}:(?: |$)""")
_YAML_MORE = re.compile(r"\s*(?:- |---$|%YAML)| +(?:\S+$|.*[],]$)")


@dataclass(frozen=True, eq=False)
class Found:
    """A table before its columns are named. `open_ended` says that it is text without a final line break."""

    layout: Layout
    body: Body
    separator: str
    open_ended: bool = False


def find_table(
    path: str | os.PathLike[str], *, expected: Sequence[str], decimal: str | None, member: str | None, sheet: str | None
) -> Found:
    """Tell the kind of file from its content, and find the table in it."""
    with closing(packing.unpacked_blocks(path, member)) as stream:
        start, more = next(stream, b""), next(stream, b"")
        content = b"".join([start, more, *stream]) if start.startswith(packing.ZIP) else None
    blocks: Callable[[], Iterable[bytes]] = partial(packing.unpacked_blocks, Path(path).absolute(), member)
    if not more:  # a small file is read only once
        blocks = partial(list, [start])
    if content is not None:
        with located(path):
            layout = workbook_layout(content, sheet, expected, decimal)
        return Found(layout, _held(layout), _TYPED)
    if start.startswith(packing.OLD_WORKBOOK):
        raise InputError(f"{path} is an old workbook (xls), or one with a password; save it as xlsx or CSV")
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}; leave the sheet out")
    if start.startswith(packing.PARQUET):
        with packing.opened(path) as file:
            packed = file.read(len(packing.PARQUET)) != packing.PARQUET
        source = b"".join(blocks()) if packed else os.path.abspath(path)
        with located(path):
            body = parquet_body(source, decimal)
        width = len(body.headings)
        return Found(Layout(body.headings, [""] * width, rows=body.rows, lines=[], cells=width), body, _TYPED)
    for encoding in text.encodings(start):
        try:
            return _text_table(path, partial(_text_blocks, blocks, encoding), expected, decimal)
        except UnicodeError:
            continue
    _refuse_other_formats(path, start.decode("latin-1"), [])  # JSON and XML may be one endless line
    raise text.not_text(path)


def _text_blocks(blocks: Callable[[], Iterable[bytes]], encoding: str) -> Iterator[str]:
    return text.text_blocks(blocks(), encoding)


def _held(layout: Layout) -> Body:
    return Body(layout.rows, np.array(layout.lines, dtype=np.int64))


def _text_table(
    path: str | os.PathLike[str], blocks: Callable[[], Iterator[str]], expected: Sequence[str], decimal: str | None
) -> Found:
    stream, top, count, long = blocks(), list[str](), 0, False
    while not long and (block := next(stream, None)) is not None:
        top.append(block)
        count += block.count("\n")
        long = sum(map(len, top)) >= LONG and count > 2 * long_scan.HEAD
    start = "".join(top)
    lines = start.split("\n")
    _refuse_other_formats(path, start, lines)
    with located(path):
        declared = re.fullmatch(r'"?sep=([\t;|,:~^])"?[;,\t ]*', lines[0], re.IGNORECASE)
        if declared:
            lines[0] = ""
        separator = declared[1] if declared else find_separator(lines[: 2 * long_scan.HEAD] if long else lines, decimal)
        if long and separator not in (ONE_COLUMN, *ALIGNED):
            from otwindlife.io.tables.long.body import LongBody  # it imports pandas, which is slow

            scan = long_scan.scan(lines, chain(top, stream), separator, expected)
            body = LongBody(scan.layout.rows, scan.lines, scan, blocks=blocks, separator=separator, decimal=decimal)
            return Found(scan.layout, body, separator, open_ended=scan.open_ended)
        lines[-1:] = (lines[-1] + "".join(stream)).split("\n")
        rows = list(split_rows(enumerate(lines, start=1), separator))
        layout = find_layout(rows, expected, aligned=separator in ALIGNED)
    return Found(layout, _held(layout), separator, open_ended=bool(lines[-1]))


def _refuse_other_formats(path: str | os.PathLike[str], start: str, lines: list[str]) -> None:
    sample = [line for line in spread(lines, 200) if line.strip() and not line.lstrip().startswith("#")]
    keys = sum(bool(_YAML_KEY.match(line)) for line in sample)
    if _JSON.match(start):
        kind = "a JSON file"
    elif _XML.match(start):
        kind = "an XML or HTML file"
    elif {".yaml", ".yml"} & set(Path(str(path).lower()).suffixes[-2:]) or (
        keys > len(sample) / 4 and all(_YAML_KEY.match(line) or _YAML_MORE.match(line) for line in sample)
    ):
        kind = "a YAML file"
    else:
        return
    raise InputError(f"{path} is {kind}, not a table; give a table with one column for each quantity, as CSV or xlsx")
