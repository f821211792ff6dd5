"""The tables through which every result shows itself: in a terminal, in Jupyter, in a report and as CSV."""

import html
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from otwindlife._support import checks

if TYPE_CHECKING:
    import pandas

NO_VALUE = "–"
RATE = "rate"
"""The format of an annual rate of return. Above 100 % its size means nothing, and it may not exist."""


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of raw values, and how to show them.

    Parameters
    ----------
    title : str
        Also names the CSV file.
    columns : sequence of (str, str)
        Each column's heading and the format of its numbers, such as ``("Index", ".2f")``.
    rows : sequence of sequences
        Numbers, text, or None for no value.
    note : str
        A sentence to show under the table.
    shown : int
        The most rows in a report. The CSV file has them all.
    """

    title: str
    columns: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown: int = 1000

    @property
    def headings(self) -> list[str]:
        """The columns' headings."""
        return [heading for heading, _ in self.columns]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, which are set flush right."""
        return [bool(spec) for _, spec in self.columns]

    def cells(self, most: int | None = None) -> list[list[str]]:
        """Return the rows as text, or the first `most` of them."""
        return [
            [show(value, spec) for value, (_, spec) in zip(row, self.columns, strict=True)] for row in self.rows[:most]
        ]

    def to_frame(self) -> "pandas.DataFrame":
        """Return the rows with all their digits, under the headings."""
        import pandas

        return pandas.DataFrame([list(row) for row in self.rows], columns=self.headings)

    def __repr__(self) -> str:
        lines = [self.headings, *self.cells()]
        widths = [max(len(cell) for cell in column) for column in zip(*lines, strict=True)]
        layout = "  ".join(
            f"{{:>{width}}}" if right else f"{{:<{width}}}" for width, right in zip(widths, self.numeric, strict=True)
        )
        body = [layout.format(*line).rstrip() for line in lines]
        return "\n".join(filter(None, [self.title, *body, self.note]))

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = line("th", self.headings) + "".join(line("td", row) for row in self.cells())
        return f"<table><caption>{html.escape(self.title)}</caption>{body}</table><p>{html.escape(self.note)}</p>"


class Tabular(ABC):
    """A result that prints as its tables and its warnings. Give a dataclass ``repr=False`` to inherit this."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """Return the result as tables, the main one first."""

    def to_frame(self, table: int | str = 0) -> "pandas.DataFrame":
        """Return the main table as a data frame, or the one of `tables` with this index or title."""
        return self._table(table).to_frame()

    def _table(self, table: int | str) -> Table:
        tables = self.tables()
        if isinstance(table, str):
            titles = [one.title for one in tables]
            return tables[titles.index(checks.choice("the table", table, titles))]
        return tables[checks.whole("the table", table, least=-len(tables), most=len(tables) - 1)]

    def _warning_lines(self) -> list[str]:
        return [f"Warning: {warning}" for warning in getattr(self, "warnings", ())]

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self.tables()), *self._warning_lines()])

    def _repr_html_(self) -> str:
        warnings = "".join(f"<p>{html.escape(line)}</p>" for line in self._warning_lines())
        return "".join(table._repr_html_() for table in self.tables()) + warnings


def show(value: Any, spec: str = "") -> str:
    """Return one value as a person reads it."""
    if value is None and spec == RATE:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real):
        return NO_VALUE if value is None else str(value)
    if math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "∞" if float(value) > 0 else "-∞"
    if spec == RATE:
        return "over 100 %" if float(value) > 1 else f"{100 * float(value):.1f} %"
    return format(value, ".3g" if abs(float(value)) > 1e15 else spec or ".6g")


def money_format(typical: float) -> str:
    """Return the format for sums of money of this size, which may be in a currency or in annual profits."""
    return ",.0f" if abs(typical) >= 1000 else ".4g"


def money_text(amount: float, currency: str = "") -> str:
    """Return a sum of money for a sentence, to three digits."""
    return f"{float(f'{amount:.3g}'):{money_format(amount)}} {currency}".strip()


def years_text(years: float) -> str:
    """Return a number of years for a sentence."""
    if years > 1e6:
        return "over a million years"
    text = f"{years:,.1f}".removesuffix(".0")
    return "1 year" if text == "1" else f"{text} years"
