"""Numbers as people and spreadsheets write them in the cells of a table."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

GAPS = frozenset(
    {"", "-", "--", "---", "–", "—", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing"}
    | {"#n/a", "#na", "#nv", "#n/d", "#n/b", "#i/t", "#div/0!", "#value!", "#num!", "\\n"}
)
"""What stands for a missing value, in lower case."""

_SIGNS = str.maketrans("−–‐‑－\u00a0\u202f\u2009’dD", "-----   'ee")
_SYNTAX = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{group} '])(?:\d{{3}}\1|(?:\d\d\1)+)*\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}
_PLAIN = {mark: re.compile(rf"[-+0-9eE{mark}]*") for mark in _SYNTAX}


def is_number(cell: str) -> bool:
    """Return whether `cell` is a number with either decimal mark."""
    return len(cell) < 400 and bool(_marks(cell))


def _marks(cell: str) -> str:
    """Return the decimal marks with which `cell` is a number."""
    text = cell.translate(_SIGNS)
    return "".join(mark for mark, syntax in _SYNTAX.items() if len(text) < 400 and syntax.fullmatch(text))


def shown_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that some of `cells` need, if there is just one."""
    marks = list(_proofs(cells))
    return marks[0] if len(marks) == 1 else None


def _proofs(cells: Iterable[str]) -> dict[str, bool]:
    """Return each decimal mark that some cell needs, and whether one of them groups thousands with the other."""
    found: dict[str, bool] = {}
    for cell in cells:
        if len(mark := _marks(cell)) == 1:
            found[mark] = found.get(mark, False) or _OTHER[mark] in cell
    return found


def parse_numbers(
    cells: Sequence[str],
    lines: NDArray[np.int64],
    *,
    gaps: bool = False,
    decimal: str | None = None,
    separator: str = ",",
    neighbours: Iterable[str] = (),
) -> Array:
    """Return a column's numbers.

    Parameters
    ----------
    cells, lines : sequences
        The column without padding, and the line of each cell.
    gaps : bool
        Whether a missing value gives NaN. Otherwise it is refused.
    decimal : {".", ",", None}
        The decimal mark, if it is known.
    separator, neighbours : str, iterable of str
        The table's separator and some of its other cells, for a column that does not show its own decimal mark.
    """
    quick = _plain_numbers(cells, decimal)
    if quick is not None:
        return quick

    def refusal(cell: str, reason: str) -> InputError:
        return InputError(f"line {lines[cells.index(cell)]}: {repr(cell[:60]) if cell else 'an empty cell'} {reason}")

    distinct = dict.fromkeys(cells, math.nan)
    marks = {cell: _marks(cell) for cell in distinct if not (gaps and cell.casefold() in GAPS)}
    for cell in marks:
        if not marks[cell]:
            raise refusal(cell, "is not a number; correct it or remove the row")
    mark = decimal or next((found for found in marks.values() if len(found) == 1), None)
    for cell in marks:
        if mark and mark not in marks[cell]:
            raise refusal(cell, f"does not have the decimal mark {mark!r}; use one mark throughout, or set decimal")
    doubtful = [cell for cell in marks if len(marks[cell]) == 2 and ("." in cell or "," in cell)]
    if doubtful and not decimal:
        own = _proofs(marks)
        proofs = own if own.get(mark or "") else _proofs(neighbours)
        # With nothing else to go by, a point is a decimal point, except where spreadsheets group thousands with it.
        bare = any(cell.lstrip("+-").isdigit() for cell in marks)
        usual = separator == "," or not (separator == ";" or bare or proofs)
        mark = mark or (next(iter(proofs)) if len(proofs) == 1 else "." if usual else None)
        grouped = proofs.get(mark or "") or (separator == "," and "." in proofs | own and "," not in proofs)
        for cell in doubtful:
            if mark is None or (mark not in cell and not grouped):
                raise refusal(
                    cell,
                    "may have decimals or thousands; set decimal to '.' or ',', or save without thousands separators",
                )
    mark = mark or "."
    plain = str.maketrans(mark, ".", _OTHER[mark] + " '")
    for cell in marks:
        distinct[cell] = float(cell.translate(_SIGNS).translate(plain))
        if math.isinf(distinct[cell]):
            raise refusal(cell, "is too large a number; correct it or remove the row")
    return np.array([distinct[cell] for cell in cells], dtype=float)


def _plain_numbers(cells: Sequence[str], decimal: str | None) -> Array | None:
    """Convert at once the usual column: no gaps, no thousands separators, and no doubt about the mark."""
    text = "".join(cells)
    mark = decimal or ("," if "," in text else ".")
    if not _PLAIN[mark].fullmatch(text):
        return None
    if not decimal and mark in text and not any(mark in cell and _marks(cell) == mark for cell in set(cells)):
        return None
    try:
        values = np.array(cells if mark == "." else [cell.replace(",", ".") for cell in cells], dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None
