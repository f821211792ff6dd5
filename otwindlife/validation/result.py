"""A printed result beside ours, and the verdict on it."""

import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist
from typing import Any

from otwindlife._support.tables import NO_VALUE, Table, Tabular, show

AGREES, EXPLAINED, OPEN, UNEXPLAINED = "agrees", "explained", "open", "UNEXPLAINED"

# How far ours may be from the second calculation. They are fixed, and small beside the printed digits.
INDEX = 0.002
"""For an index, a correlation or a safety factor."""
YEARS = 0.05
SHARE = 0.002
"""For any other quantity, as a share of it."""


@dataclass(frozen=True)
class Reason:
    """Why a row differs: a word for the row, and what it stands for. If not `established`, it says what was tried."""

    key: str
    text: str
    established: bool = True

    def shown_by(self, printed: str, value: float, within: float = 0.0) -> "Reason | None":
        """Return the reason if the second calculation's `value`, made the paper's way, gives the printed text."""
        return self if gap(printed, value) <= within else None


@dataclass(frozen=True)
class Check:
    """One of our results beside its second calculation."""

    quantity: str
    ours: float
    second: float
    tolerance: float

    @classmethod
    def relative(cls, quantity: str, ours: float, second: float) -> "Check":
        """Return the check of a quantity that is held to a share of itself."""
        return cls(quantity, ours, second, SHARE * abs(second))

    @property
    def holds(self) -> bool:
        """Whether the two are within the tolerance."""
        return bool(abs(self.ours - self.second) <= self.tolerance)

    def __str__(self) -> str:
        second = f"{self.second:.6g} ± {self.tolerance:.2g}"
        return f"{self.quantity} is {self.ours:.6g}, and {second} by the second calculation."


def sampling_error(beta: float) -> float:
    """Return the standard error of an index that is estimated from 1e7 samples, as the papers do."""
    return math.sqrt(NormalDist().cdf(-beta) / 1e7) / NormalDist().pdf(beta)


def _numbers(printed: str) -> list[Decimal]:
    return [Decimal(word) for word in printed.split() if word[-1].isdigit()]


def _last_digit(printed: str) -> int:
    return int(_numbers(printed)[0].as_tuple().exponent)


def _interval(printed: str) -> tuple[float, float]:
    """Return the ends of the values that give the printed text."""
    if printed == "yes":
        return 1.0, 1.0
    first, *last = map(float, _numbers(printed))
    half = 10.0 ** _last_digit(printed) / 2
    bounds = {
        ">": (math.nextafter(first, math.inf), math.inf),
        "≥": (first, math.inf),
        "<": (-math.inf, math.nextafter(first, -math.inf)),
        "≤": (-math.inf, first),
    }
    return bounds.get(printed[0], (first, last[0]) if last else (first - half, first + half))


def gap(printed: str, value: float) -> float:
    """Return how far a value is from any that gives the printed text; NaN for NaN."""
    low, high = _interval(printed)
    return 0.0 if low <= value <= high else max(low - value, value - high)


@dataclass(frozen=True)
class Row:
    """One result of a paper.

    Attributes
    ----------
    where, quantity : str
    printed : str
        A number with the paper's digits, a bound such as ``"> 20"``, a range such as ``"32 to 35"``, or ``"yes"``
        for a statement.
    ours : float or bool
    reason : Reason, optional
        It counts only if the row does not agree, and only beside a second calculation.
    second, tolerance : float, optional
        The same quantity by the second calculation. Further from it than `tolerance`, the row fails in any case.
    behind : tuple of Check
        Results that the row rests on, and that the paper does not print. Each must hold too.

    Examples
    --------
    >>> Row("Table 3", "β", "3.29", 3.2905).verdict, Row("Table 3", "β", "3.3", 3.24).verdict
    ('agrees', 'UNEXPLAINED')
    """

    where: str
    quantity: str
    printed: str
    ours: float | bool
    reason: Reason | None = None
    second: float | None = None
    tolerance: float = INDEX
    behind: tuple[Check, ...] = ()

    @property
    def checks(self) -> tuple[Check, ...]:
        """All comparisons with the second calculation."""
        if self.second is None:
            return self.behind
        return (Check(self.quantity, self.ours, self.second, self.tolerance), *self.behind)

    @property
    def difference(self) -> float | None:
        """Ours minus the printed number, or minus the nearer end of a range."""
        return min((self.ours - float(number) for number in _numbers(self.printed)), key=abs, default=None)

    @property
    def verdict(self) -> str:
        """One of "agrees", "explained", "open" (its cause is not established) and "UNEXPLAINED"."""
        if not all(check.holds for check in self.checks):
            return UNEXPLAINED
        if gap(self.printed, self.ours) == 0:
            return AGREES
        if self.reason is None or self.second is None:
            return UNEXPLAINED
        return EXPLAINED if self.reason.established else OPEN

    @property
    def stated_reason(self) -> Reason | None:
        """The reason, if the row needs it and it counts."""
        return self.reason if self.verdict in (EXPLAINED, OPEN) else None

    def cells(self) -> list[str]:
        """Return the row as text, with a digit more than the paper prints, or as many as show a difference."""
        if self.difference is None:
            ours, second, difference = show(bool(self.ours)), NO_VALUE, NO_VALUE
        else:
            digits, distance = 1 - _last_digit(self.printed), gap(self.printed, self.ours)
            if 0 < distance < math.inf:
                digits = max(digits, -math.floor(math.log10(max(2 * distance, 1e-6))))
            spec = ".1e" if "e" in self.printed else f".{digits}f"
            ours, second, difference = (
                show(self.ours, spec),
                show(self.second, spec),
                show(self.difference, f"+z{spec}"),
            )
        key = self.stated_reason.key if self.stated_reason else ""
        return [self.where, self.quantity, self.printed, ours, second, difference, self.verdict, key]

    def as_dict(self) -> dict[str, Any]:
        """Return the row as plain values."""
        names = ("where", "quantity", "printed", "ours", "difference", "verdict")
        reason = self.stated_reason.text if self.stated_reason else None
        checks = [vars(check) | {"holds": check.holds} for check in self.checks]
        return {name: getattr(self, name) for name in names} | {"reason": reason, "checks": checks}


@dataclass(frozen=True)
class Paper:
    """A paper's results, and the model that they were recomputed with."""

    citation: str
    model: str
    rows: tuple[Row, ...]

    def table(self) -> Table:
        """Return the rows, with each reason spelt out once below them."""
        reasons = {row.stated_reason.key: row.stated_reason.text for row in self.rows if row.stated_reason}
        failed = [f"Failed: {check}" for row in self.rows for check in row.checks if not check.holds]
        note = "\n".join([self.model, *(f"[{key}] {text}" for key, text in reasons.items()), *dict.fromkeys(failed)])
        figures = [(heading, "s") for heading in ("Printed", "Ours", "Second", "Diff.")]
        columns = [("Where", ""), ("Quantity", ""), *figures, ("Verdict", ""), ("Why", "")]
        return Table(self.citation, columns, [row.cells() for row in self.rows], note)


@dataclass(frozen=True, repr=False)
class Validation(Tabular):
    """The papers' results beside ours. `validate` makes it."""

    papers: tuple[Paper, ...]

    @property
    def counts(self) -> dict[str, int]:
        """The number of rows with each verdict."""
        found = Counter(row.verdict for paper in self.papers for row in paper.rows)
        return {verdict: found[verdict] for verdict in (AGREES, EXPLAINED, OPEN, UNEXPLAINED)}

    @property
    def unexplained(self) -> list[Row]:
        """The rows that miss their second calculation, or differ from the paper without a reason."""
        return [row for paper in self.papers for row in paper.rows if row.verdict == UNEXPLAINED]

    @property
    def headline(self) -> str:
        """The outcome in one sentence."""
        counts = self.counts
        parts = {
            AGREES: "agree as printed",
            EXPLAINED: "differ for a reason that a second calculation confirms",
            OPEN: "differ for a cause that is not established",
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
        counts = {verdict.lower(): count for verdict, count in self.counts.items()}
        # What cannot be recomputed is named in each paper's model, and is no row.
        return {"counts": counts | {"unchecked": 0}, "papers": papers}
