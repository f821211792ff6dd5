"""What a report holds, whatever its format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from otwindlife._support.tables import Table

PEOPLE = (
    "Risk to people is outside the model, which considers economic loss only. A turbine near people, roads or "
    "buildings needs a separate assessment."
)


@dataclass(frozen=True)
class Figure:
    """A plot: its caption, and a function that draws it on the axes it is given."""

    caption: str
    draw: Callable[[Any], Any]
    wide: bool = False


@dataclass(frozen=True)
class Equation:
    """A step of the method: formulas in plain text, which the report typesets, and what their symbols mean."""

    title: str
    formulas: tuple[str, ...]
    text: str
    quoted: bool = False
    """Whether the formulas are the user's own. They are then also shown as they were written."""


@dataclass(frozen=True)
class Chapter:
    """A heading with its text, plots and tables. A `folded` one is closed on screen, and comes after the others."""

    title: str
    text: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    folded: bool = field(default=False, kw_only=True)
    equations: Sequence[Equation] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class KeyFigure:
    """One number of the first page."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True, kw_only=True)
class LifeBar:
    """The lives of a component or a turbine, in years from commissioning."""

    name: str
    age: float
    probabilistic: Sequence[float | None]
    """One for each target; None if it is beyond the horizon."""
    deterministic: float | None = None
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class LifeBars:
    """Lives against the age and the targets."""

    title: str
    bars: Sequence[LifeBar]
    targets: Sequence[float]
    horizon: int
    extension: float = 0.0
    """The years of the extension that pays best, if there is one."""
    note: str = ""

    @property
    def has_deterministic(self) -> bool:
        """Whether any bar has a deterministic life."""
        return any(bar.deterministic is not None for bar in self.bars)

    def share(self, life: float | None) -> float:
        """Return how much of the time up to the horizon a life fills."""
        return 1.0 if life is None else min(life / self.horizon, 1.0)

    def text(self, life: float | None) -> str:
        """Return a life as it is written beside its bar."""
        if life is None:
            return f"> {self.horizon}"
        return "> 1,000" if life > 1000 else f"{life:.1f}"


@dataclass(frozen=True, kw_only=True)
class Overview:
    """What the first page holds beside the verdict and the warnings."""

    key_figures: Sequence[KeyFigure] = ()
    lives: LifeBars | None = None
    not_assessed: Sequence[str] = ()
    in_place_of: Sequence[str] = ()
    """The titles of the tables that a terminal can then leave out."""


@dataclass(frozen=True)
class Document:
    """A report. It leads with `headline`, the verdict."""

    title: str
    headline: str
    warnings: Sequence[str]
    chapters: Sequence[Chapter]
    footer: str
    overview: Overview = field(default=Overview(not_assessed=(PEOPLE,)), kw_only=True)
    names: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """By key, the words for this study's variables and cases. The CSV files keep the keys."""
    signed: bool = field(default=False, kw_only=True)
    """Whether its print ends with lines for signatures."""
