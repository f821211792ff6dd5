"""A printed result beside ours, and the verdict on it."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from otwindlife._support.tables import NO_VALUE, Table, Tabular, show

AGREES, EXPLAINED, OPEN, SKIPPED, UNEXPLAINED = "agrees", "explained", "open", "unchecked", "UNEXPLAINED"


@dataclass(frozen=True)
class Reason:
    """Why a row differs, or cannot be recomputed.

    Attributes
    ----------
    key, text : str
        The word in the row, and what it stands for.
    reach : float
        The largest `Row.gap` that it accounts for. It never makes a row agree.
    established : bool
        False if the text only says what was tried.
    """

    key: str
    text: str
    reach: float = math.inf
    established: bool = True

    def within(self, reach: float) -> "Reason":
        """Return the reason with this reach."""
        return replace(self, reach=reach)


@dataclass(frozen=True)
class Row:
    """One result of a paper.

    Attributes
    ----------
    where, quantity : str
    printed : str
        A number with the paper's digits, a bound such as ``"> 20"``, a range such as ``"32 to 35"``, or ``"yes"``
        for a statement.
    ours : float, bool or None
        None if it cannot be recomputed.
    reason : Reason, optional
        It counts only if the row does not agree.

    Examples
    --------
    >>> Row("Table 3", "β", "3.29", 3.2905).verdict, Row("Table 3", "β", "3.3", 3.24).verdict
    ('agrees', 'UNEXPLAINED')
    """

    where: str
    quantity: str
    printed: str
    ours: float | bool | None
    reason: Reason | None = None

    @property
    def _numbers(self) -> list[Decimal]:
        return [Decimal(word) for word in self.printed.split() if word[-1].isdigit()]

    @property
    def _last_digit(self) -> int:
        return int(self._numbers[0].as_tuple().exponent)

    @property
    def _interval(self) -> tuple[float, float]:
        """The values that give the printed text."""
        if self.printed == "yes":
            return 1.0, 1.0
        first, *last = map(float, self._numbers)
        half = 10.0**self._last_digit / 2
        bounds = {
            ">": (math.nextafter(first, math.inf), math.inf),
            "≥": (first, math.inf),
            "<": (-math.inf, math.nextafter(first, -math.inf)),
            "≤": (-math.inf, first),
        }
        return bounds.get(self.printed[0], (first, last[0]) if last else (first - half, first + half))

    @property
    def gap(self) -> float:
        """How far ours is from any value that gives the printed text; NaN without a value."""
        if self.ours is None or math.isnan(self.ours):
            return math.nan
        low, high = self._interval
        return 0.0 if low <= self.ours <= high else max(low - self.ours, self.ours - high)

    @property
    def difference(self) -> float | None:
        """Ours minus the printed number, or minus the nearer end of a range."""
        if self.ours is None or self.printed == "yes":
            return None
        return min((self.ours - float(number) for number in self._numbers), key=abs)

    @property
    def verdict(self) -> str:
        """One of "agrees", "explained", "open" (its cause is not established), "unchecked" and "UNEXPLAINED"."""
        if self.gap == 0:
            return AGREES
        if self.reason and self.ours is None:
            return SKIPPED
        if self.reason and self.gap <= self.reason.reach:
            return EXPLAINED if self.reason.established else OPEN
        return UNEXPLAINED

    @property
    def stated_reason(self) -> Reason | None:
        """The reason, if the row needs it and it reaches far enough."""
        return None if self.verdict in (AGREES, UNEXPLAINED) else self.reason

    def cells(self) -> list[str]:
        """Return the row as text, with a digit more than the paper prints, or as many as show a difference."""
        if self.difference is None:
            ours, difference = show(None if self.ours is None else bool(self.ours)), NO_VALUE
        else:
            digits = 1 - self._last_digit
            if 0 < self.gap < math.inf:
                digits = max(digits, -math.floor(math.log10(max(2 * self.gap, 1e-6))))
            spec = ".1e" if "e" in self.printed else f".{digits}f"
            ours, difference = show(self.ours, spec), show(self.difference, f"+z{spec}")
        key = self.stated_reason.key if self.stated_reason else ""
        return [self.where, self.quantity, self.printed, ours, difference, self.verdict, key]

    def as_dict(self) -> dict[str, Any]:
        """Return the row as plain values."""
        names = ("where", "quantity", "printed", "ours", "difference", "verdict")
        reason = self.stated_reason.text if self.stated_reason else None
        return {name: getattr(self, name) for name in names} | {"reason": reason}


@dataclass(frozen=True)
class Paper:
    """A paper's results, and the model that they were recomputed with."""

    citation: str
    model: str
    rows: tuple[Row, ...]

    def table(self) -> Table:
        """Return the rows, with each reason spelt out once below them."""
        reasons = {row.stated_reason.key: row.stated_reason.text for row in self.rows if row.stated_reason}
        columns = [("Where", ""), ("Quantity", ""), ("Printed", "s"), ("Ours", "s"), ("Diff.", "s")]
        note = "\n".join([self.model, *(f"[{key}] {text}" for key, text in reasons.items())])
        return Table(self.citation, [*columns, ("Verdict", ""), ("Why", "")], [row.cells() for row in self.rows], note)


@dataclass(frozen=True, repr=False)
class Validation(Tabular):
    """The papers' results beside ours. `validate` makes it."""

    papers: tuple[Paper, ...]

    @property
    def counts(self) -> dict[str, int]:
        """The number of rows with each verdict."""
        found = Counter(row.verdict for paper in self.papers for row in paper.rows)
        return {verdict: found[verdict] for verdict in (AGREES, EXPLAINED, OPEN, SKIPPED, UNEXPLAINED)}

    @property
    def unexplained(self) -> list[Row]:
        """The rows that neither agree nor have a stated reason."""
        return [row for paper in self.papers for row in paper.rows if row.verdict == UNEXPLAINED]

    @property
    def headline(self) -> str:
        """The outcome in one sentence."""
        counts = self.counts
        parts = {
            AGREES: "agree as printed",
            EXPLAINED: "differ for a stated reason",
            OPEN: "differ for a cause that is not established",
            SKIPPED: "cannot be recomputed",
            UNEXPLAINED: "differ unexpectedly, so do not rely on this installation",
        }
        found = ", ".join(f"{counts[verdict]} {words}" for verdict, words in parts.items() if counts[verdict])
        return f"Of {sum(counts.values())} comparisons with the papers, {found}."

    def tables(self) -> list[Table]:
        """Return one table for each paper."""
        return [paper.table() for paper in self.papers]

    def as_dict(self) -> dict[str, Any]:
        """Return the counts and every row."""
        papers = [
            {"citation": paper.citation, "model": paper.model, "rows": [row.as_dict() for row in paper.rows]}
            for paper in self.papers
        ]
        counts = {verdict.lower().replace(" ", "_"): count for verdict, count in self.counts.items()}
        return {"counts": counts, "papers": papers}
