"""The part of Matplotlib's axes that line and bar plots use. It notes what is drawn.

A plot is written once, for Matplotlib. If it asks for anything that is not here, it raises one of `BEYOND`, and
Matplotlib draws it instead. So an argument must never be accepted here and then ignored, unless it is only a matter
of style.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import as_written
from otwindlife.report.sketch.scale import Scale

BEYOND = (AttributeError, TypeError, NotImplementedError)
DASHES = {"-": "", "--": "5 2.5", ":": "1.2 2", "-.": "6 2 1.2 2"}
_MARKERS = ("", ".", "o", "s", "|")


@dataclass(frozen=True, kw_only=True)
class Style:
    """How a mark looks, in Matplotlib's words."""

    color: str
    label: str | None = None
    linestyle: str | None = "-"
    linewidth: float = 1.5
    marker: str = ""
    markersize: float = 6
    markerfacecolor: str | None = None
    edgecolor: str | None = None
    alpha: float = 1
    gid: str | None = None

    def __post_init__(self) -> None:
        if self.linestyle not in (None, *DASHES) or self.marker not in _MARKERS:
            raise NotImplementedError("another line or marker")
        for colour in (self.color, self.markerfacecolor, self.edgecolor):
            if colour is not None and not re.fullmatch(r"#[0-9a-f]{6}|white|0\.\d+", colour):
                raise NotImplementedError("another colour")


@dataclass(frozen=True, eq=False)
class Mark:
    """A line through points, the areas inside them, or a rule or a band across the axes. NaN separates the pieces."""

    kind: Literal["line", "area", "level", "upright", "band"]
    x: Array
    y: Array
    style: Style

    @property
    def filled(self) -> bool:
        """Whether it is an area, which lies below the lines."""
        return self.kind in ("area", "band")

    def get_gid(self) -> str | None:
        """Return the name that the plot gave it."""
        return self.style.gid


class _Spines:
    """The frame. A sketch has its left and lower sides only."""

    def __getitem__(self, _: Any) -> "_Spines":
        return self

    def set_visible(self, _: bool) -> None:
        pass


def _numbers(values: Any) -> Array:
    array = np.atleast_1d(np.ma.filled(values, np.nan) if np.ma.isMaskedArray(values) else values)
    if array.ndim != 1 or array.dtype.kind not in "fiuO":
        raise NotImplementedError("values that are not one row of numbers")
    return array.astype(float)


class Sketch:
    """Stands in for Matplotlib's ``Axes``. Each method means what it means there."""

    spines = _Spines()

    def __init__(self) -> None:
        self.xaxis, self.yaxis = Scale(), Scale(bins=7)
        self.marks: list[Mark] = []
        self.has_grid = self.has_legend = False

    @property
    def lines(self) -> list[Mark]:
        return [mark for mark in self.marks if not mark.filled]

    def rename(self, names: Mapping[str, str]) -> None:
        """Put words in place of keys, in the named rows and in the legend. Matplotlib has no such method."""
        if self.yaxis.named:
            self.yaxis.named = {place: names.get(key, key) for place, key in self.yaxis.named.items()}
        for index, mark in enumerate(self.marks):
            if mark.style.label and mark.style.label in names:
                self.marks[index] = replace(mark, style=replace(mark.style, label=names[mark.style.label]))

    def _add(self, kind: Any, x: ArrayLike, y: ArrayLike, style: Style) -> None:
        label = as_written(style.label) if style.label and not style.label.startswith("_") else None
        mark = Mark(kind, _numbers(x), _numbers(y), replace(style, label=label))
        self.marks.append(mark)
        drawn = np.isfinite(mark.x) & np.isfinite(mark.y) if mark.x.size and mark.y.size else slice(None)
        self.xaxis.seen.append(mark.x[drawn])
        self.yaxis.seen.append(mark.y[drawn])

    def plot(self, *given: Any, **style: Any) -> None:
        if isinstance(given[-1], str):
            *points, short = given
            style = ({"linestyle": short} if short in DASHES else {"linestyle": None, "marker": short}) | style
            given = tuple(points)
        if len(given) > 2:
            raise NotImplementedError("several lines in one call")
        y = _numbers(given[-1])
        self._add("line", given[0] if len(given) == 2 else np.arange(y.size), y, Style(**style))

    def semilogy(self, *given: Any, **style: Any) -> None:
        self.set_yscale("log")
        self.plot(*given, **style)

    def axhline(self, y: float, **style: Any) -> None:
        self._add("level", [], [y], Style(**style))

    def axvline(self, x: float, **style: Any) -> None:
        self._add("upright", [x], [], Style(**style))

    def axvspan(self, start: float, end: float, **style: Any) -> None:
        self._add("band", [start, end], [], Style(**style))

    def hlines(self, y: ArrayLike, start: ArrayLike, end: ArrayLike, **style: Any) -> None:
        y, start, end, gap = np.broadcast_arrays(_numbers(y), _numbers(start), _numbers(end), np.nan)
        self._add("line", np.c_[start, end, gap].ravel(), np.c_[y, y, gap].ravel(), Style(**style))

    def fill_between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> None:
        rows = np.column_stack(np.broadcast_arrays(_numbers(x), _numbers(low), _numbers(high)))
        known = np.flatnonzero(np.isfinite(rows).all(axis=1))
        pieces = [rows[run] for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)]
        along = np.concatenate([np.r_[piece[:, 0], piece[::-1, 0], np.nan] for piece in pieces])
        across = np.concatenate([np.r_[piece[:, 1], piece[::-1, 2], np.nan] for piece in pieces])
        self._add("area", along, across, Style(**style))

    def stackplot(self, x: ArrayLike, rows: Array, *, labels: Sequence[str], colors: Sequence[str]) -> None:
        for top, row, label, colour in zip(np.cumsum(rows, axis=0), rows, labels, colors, strict=True):
            self.fill_between(x, top - row, top, color=colour, label=label)

    def bar(self, x: Any, height: Any, width: Any = 0.8, bottom: Any = 0, align: str = "center", **style: Any) -> None:
        along, across = self._bars(x, height, width, bottom, align, self.yaxis)
        self._add("area", along, across, Style(**style))

    def barh(self, y: Any, width: Any, height: Any = 0.8, left: Any = 0, **style: Any) -> None:
        along, across = self._bars(y, width, height, left, "center", self.xaxis)
        self._add("area", across, along, Style(**style))

    @staticmethod
    def _bars(places: Any, lengths: Any, widths: Any, bases: Any, align: str, scale: Scale) -> tuple[Array, Array]:
        place, length, width, base, gap = np.broadcast_arrays(*map(_numbers, (places, lengths, widths, bases, np.nan)))
        first = place - width / 2 if align == "center" else place
        scale.bases += [0.0] if np.any(base == 0) else []
        along = np.c_[first, first + width, first + width, first, gap]
        return along.ravel(), np.c_[base, base, base + length, base + length, gap].ravel()

    def set(self, **values: Any) -> None:
        for name, value in values.items():
            getattr(self, f"set_{name}")(*(value if name.endswith("lim") else [value]))

    def set_xlabel(self, text: str) -> None:
        self.xaxis.label = as_written(text)

    def set_ylabel(self, text: str) -> None:
        self.yaxis.label = as_written(text)

    def set_xlim(self, left: float | None = None, right: float | None = None) -> None:
        self.xaxis.limit(left, right)

    def set_ylim(self, bottom: float | None = None, top: float | None = None) -> None:
        self.yaxis.limit(bottom, top)

    def get_xlim(self) -> tuple[float, float]:
        return self.xaxis.limits()

    def get_ylim(self) -> tuple[float, float]:
        return self.yaxis.limits()

    def invert_yaxis(self) -> None:
        self.yaxis.limit(*self.yaxis.limits()[::-1])

    def set_xscale(self, scale: str) -> None:
        self.xaxis.log = _is_log(scale)

    def set_yscale(self, scale: str) -> None:
        self.yaxis.log = _is_log(scale)

    def set_xticks(self, places: Iterable[float], labels: Iterable[str] | None = None, rotation: float = 0) -> None:
        if rotation:
            raise NotImplementedError("turned labels")
        places = list(places)
        labels = [f"{place:g}" for place in places] if labels is None else labels
        self.xaxis.named = dict(zip(places, map(as_written, labels), strict=True))

    def set_yticks(self, places: Iterable[float], labels: Iterable[str]) -> None:
        self.yaxis.named = dict(zip(places, map(as_written, labels), strict=True))

    def locator_params(self, axis: str, *, integer: bool = False, nbins: int = 8, steps: Any = None) -> None:
        scale = getattr(self, f"{axis}axis")
        scale.whole, scale.bins = integer, nbins

    def margins(self, share: float) -> None:
        self.xaxis.margin = self.yaxis.margin = share

    def grid(self, visible: bool = True, *, color: str = "") -> None:
        self.has_grid = visible

    def set_axisbelow(self, _: bool) -> None:
        pass

    def get_legend_handles_labels(self) -> tuple[list[Mark], list[str]]:
        marks = [mark for mark in self.marks if mark.style.label]
        return marks, [mark.style.label or "" for mark in marks]

    def legend(self, **style: Any) -> None:
        """Ask for a legend. Wherever it is asked for, it goes below the axes."""
        if style.keys() & {"title", "handles", "labels"}:
            raise NotImplementedError("a legend with its own content")
        self.has_legend = True


def _is_log(scale: str) -> bool:
    if scale not in ("log", "linear"):
        raise NotImplementedError("another scale")
    return scale == "log"
