"""The methods of a cross-check, one above the other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import openturns as ot

from otwindlife._support import plot_style as style
from otwindlife._support.plot_style import Axes

_LABEL = "Reliability index β, with 95 % intervals"


class Mark(NamedTuple):
    """One method's line in a plot. `text` is written where there is no `beta`."""

    name: str
    beta: float | None
    interval: tuple[float, float] | None
    text: str
    warned: bool


def plot_methods(marks: Sequence[Mark], verdict: float | None, source: str | None, ax: Axes | None = None) -> Axes:
    """Draw each method's β with its 95 % interval, and the verdict as a line. Warned methods stand out."""
    ax = style.axes(ax, _LABEL, "")
    if verdict is not None:
        ax.axvline(verdict, color="0.25", linewidth=0.9, label=style.literal(f"Verdict {verdict:.2f} ({source})"))
    labelled = next((mark for mark in marks if mark.warned and mark.beta is not None), None)
    for place, mark in enumerate(marks):
        colour, marker = (style.colour(1), "s") if mark.warned else (style.colour(0), "o")
        if mark.beta is None:
            # A bound can lie far from the other values, so it is written out and does not stretch the axis.
            shade = colour if mark.warned else "0.4"
            ax.text(0.01, place, mark.text, transform=ax.get_yaxis_transform(), va="center", color=shade)
            continue
        if mark.interval:
            ax.plot(mark.interval, [place, place], color=colour, marker="|")
        ax.plot(mark.beta, place, marker, color=colour, label="Has a warning" if mark is labelled else None)
    ax.set_yticks(range(len(marks)), [style.literal(mark.name) for mark in marks])
    ax.set_ylim(len(marks) - 0.5, -0.5)
    low, high = ax.get_xlim()
    extra = max(0.3 - (high - low), 0) / 2  # a narrow axis would make a trifle look like a disagreement
    ax.set_xlim(low - extra, high + extra)
    if verdict is not None or labelled:
        style.legend(ax)
    return ax


def draw_methods(marks: Sequence[Mark], verdict: float | None, source: str | None) -> ot.Graph:
    """Return the same picture as an OpenTURNS graph, with each method's name at the left."""
    values = [mark.beta for mark in marks if mark.beta is not None]
    values += [end for mark in marks if mark.beta is not None for end in mark.interval or () if math.isfinite(end)]
    low, high = min(values, default=0.0), max(values, default=0.0)
    width = max(high - low, 0.3)
    left, right = (low + high) / 2 - 1.2 * width, (low + high) / 2 + 0.6 * width
    graph = ot.Graph()
    graph.setXTitle(_LABEL)
    graph.setAxes(True)

    def add(drawable: ot.DrawableImplementation, colour: str) -> None:
        drawable.setColor(colour)
        graph.add(drawable)

    if verdict is not None:
        graph.setTitle(style.literal(f"Verdict {verdict:.2f} ({source})"))
        add(ot.Curve([[verdict, 0.5], [verdict, len(marks) + 0.5]]), "#404040")
    for place, mark in enumerate(reversed(marks), 1):
        colour = style.colour(1 if mark.warned else 0)
        text = mark.name if mark.beta is not None else f"{mark.name}: {mark.text}"
        add(ot.Text([[left + 0.03 * width, place]], [style.literal(text)], "right"), colour)
        if mark.beta is not None:
            point = ot.Cloud([[mark.beta, place]])
            point.setPointStyle("fsquare" if mark.warned else "fcircle")
            add(point, colour)
            if mark.interval:
                add(ot.Curve([[min(max(end, left), right), place] for end in mark.interval]), colour)
    graph.setBoundingBox(ot.Interval([left, 0.5], [right, len(marks) + 0.5]))
    return graph
