"""The sheets of an xlsx workbook."""

import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.io.tables.headings import Layout, find_layout, loose, split_heading
from otwindlife.io.tables.packing import ZIP, unpacked_blocks
from otwindlife.io.tables.separators import JOINT, cells_of, is_value

_UNSAVED_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")


def sheet_names(path: str | os.PathLike[str]) -> list[str]:
    """Return the names of a workbook's sheets."""
    content = b"".join(unpacked_blocks(path))
    with located(path), _opened(content) as book:
        return [sheet.title for sheet in book.worksheets]


def read_sheet(path: str | os.PathLike[str], name: str) -> list[list[Any]]:
    """Return the cells of a sheet, in rows of equal length: ``cells[0][1]`` is B1.

    A cell is None, a number, text, a truth value, a date or a time. A formula gives its saved result, or its own
    text if no result was saved. Letter case and spaces in `name` do not matter.
    """
    content = b"".join(unpacked_blocks(path))
    with located(path):
        (rows,) = _sheets(content, name, as_shown=False).values()
    width = max(map(len, rows), default=0)
    return [row + [None] * (width - len(row)) for row in rows]


def read_sheets(
    path: str | os.PathLike[str], names: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, list[list[Any]]]:
    """Return several sheets as `read_sheet` gives them. An `optional` one that is missing is left out."""
    present = set(map(checks.fold, sheet_names(path)))
    return {
        name: read_sheet(path, name) for name in (*names, *(one for one in optional if checks.fold(one) in present))
    }


def workbook_layout(content: bytes, sheet: str | None, expected: Sequence[str], decimal: str | None) -> Layout:
    """Return the table on the named sheet, or on the only visible sheet that can be meant."""
    sheets = {name: _text_rows(rows, decimal or ".") for name, rows in _sheets(content, sheet, as_shown=True).items()}
    sheets = {name: rows for name, rows in sheets.items() if rows}
    if len(sheets) <= 1:
        return find_layout(next(iter(sheets.values()), []), expected, aligned=False)
    wanted = set(map(loose, expected))
    hits = {name: _hits(rows, wanted) for name, rows in sheets.items()}
    enough = min(2, max(hits.values()))
    candidates = [name for name in sheets if hits[name] >= enough and (enough or _has_values(sheets[name]))]
    if len(candidates) != 1:
        listed = ", ".join(map(repr, candidates or sheets))
        raise InputError(f"the table could be on any of the sheets {listed}; save the right sheet as a file of its own")
    with located(f"sheet {candidates[0]!r}"):
        return find_layout(sheets[candidates[0]], expected, aligned=False)


def _hits(rows: list[tuple[int, str]], wanted: set[str]) -> int:
    """Return the most wanted names that one row near the top has."""
    tops = (cells_of(row) for _, row in rows[:200])
    return max(len(wanted & {loose(n) for cell in cells for n in (cell, split_heading(cell)[0])}) for cells in tops)


def _has_values(rows: list[tuple[int, str]]) -> bool:
    """Return whether some row has two numbers or dates. Notes, and lists of names with one value each, have not."""
    return any(sum(map(is_value, cells_of(row))) > 1 for _, row in rows[:2000])


@contextmanager
def _opened(content: bytes, formulas: bool = False) -> Iterator[Any]:
    import openpyxl

    try:
        if not content.startswith(ZIP):
            raise InputError("it is no xlsx workbook; save it as one")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if (size := sum(entry.file_size for entry in archive.infolist())) > limits.WORKBOOK_BYTES:
                raise InputError(
                    f"it unpacks to {size:,} bytes, above the limit of {limits.WORKBOOK_BYTES:,}; save it as CSV"
                )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other parts that hold no cells
            with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)) as book:
                yield book
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"it is no xlsx workbook, or it is damaged ({error}); save it again as xlsx or CSV") from None


def _sheets(content: bytes, name: str | None, as_shown: bool) -> dict[str, list[list[Any]]]:
    """Return the rows of the named sheet, or of all visible ones. With `as_shown`, 0.13 may become "13%"."""
    with _opened(content) as book:
        if name is None:
            chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        else:
            chosen = [sheet for sheet in book.worksheets if checks.fold(sheet.title) == checks.fold(name)][:1]
            if not chosen:
                raise InputError(f"it has no sheet {name!r}. {checks.suggest(name, book.sheetnames)}")
        sheets = {sheet.title: _values(sheet, as_shown) for sheet in chosen}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [part for part in archive.namelist() if "worksheets/" in part]
            unsaved = any(_UNSAVED_FORMULA.search(archive.read(part)) for part in parts)
    if unsaved:  # such a cell would pass for an empty one
        with _opened(content, formulas=True) as book:
            for title, rows in sheets.items():
                for row, formulas in zip(rows, _values(book[title], as_shown=False), strict=False):
                    row += [None] * (len(formulas) - len(row))
                    row[:] = [text if value is None else value for value, text in zip(row, formulas, strict=False)]
    return sheets


def _values(sheet: Any, as_shown: bool) -> list[list[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, filled, width = [], 0, 0
    for cells in sheet.iter_rows():
        row = [_value(cell, as_shown) for cell in cells]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        filled, width = len(rows) if row else filled, max(width, len(row))
        if max(filled * width, len(rows)) > limits.SHEET_CELLS:
            raise InputError(f"sheet {sheet.title!r} has more than {limits.SHEET_CELLS:,} cells; save it as CSV")
    return rows


class _PerCent(float):
    """A number that its sheet shows in per cent."""


def _value(cell: Any, as_shown: bool) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose result is empty text
    if as_shown and cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|[\\_].', "", cell.number_format):
        return _PerCent(100 * cell.value)
    return cell.value


def _text_rows(rows: list[list[Any]], mark: str) -> list[tuple[int, str]]:
    width = max(map(len, rows), default=0)
    return [
        (line, JOINT.join([cell_text(value, mark) for value in row] + [""] * (width - len(row))))
        for line, row in enumerate(rows, start=1)
        if row
    ]


def cell_text(value: object, mark: str = ".") -> str:
    """Write a typed value so that it is read back without doubt."""
    if isinstance(value, _PerCent):
        return cell_text(float(f"{value:.15g}"), mark) + "%"
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):  # 1.234 could be 1234
            text += "0"
        return text.replace(".", mark)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")  # the time of day may be in the next column
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).replace(JOINT, "").splitlines())
