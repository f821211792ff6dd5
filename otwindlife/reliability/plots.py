"""Indices over time, and α-vectors."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes, axes, colour, legend, line, literal, target_lines


class Curve(NamedTuple):
    """An index for years 1 and on, with its lower and upper 95 % bounds if it was simulated."""

    beta: Array
    band: tuple[Array, Array] | None


def indices(
    curves: Mapping[str, Curve], ax: Axes | None, targets: Sequence[float], measure: str, age: float | None
) -> Axes:
    """Draw each curve against time."""
    ax = axes(ax, "Years from commissioning", f"{measure.capitalize()} reliability index β")
    drawn = sum(artist.get_gid() == "lifetime" for artist in ax.lines)
    for index, (name, curve) in enumerate(curves.items(), drawn):
        years, marker = np.arange(1, curve.beta.size + 1), "o" if np.count_nonzero(~np.isnan(curve.beta)) == 1 else ""
        ax.plot(years, curve.beta, label=literal(name), gid="lifetime", marker=marker, **line(index))
        if curve.band is not None:
            ax.fill_between(years, *curve.band, color=colour(index), alpha=0.2, linewidth=0)
    target_lines(ax, targets)
    if age is not None:
        ax.axvline(age, color="0.6", linewidth=0.9, label=f"Age {age:g}")
    # The early years of fatigue would squeeze the part that matters.
    if targets and ax.get_ylim()[1] > max(targets) + 2:
        lowest = min(np.nanmin(curve.beta) for curve in curves.values())
        if -10 < lowest < max(targets) + 1.5:
            ax.set_ylim(min(lowest, *targets) - 0.15, max(targets) + 2)
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    legend(ax)
    return ax


def alphas(vectors: Mapping[str, Mapping[str, float]], ax: Axes | None = None) -> Axes:
    """Draw α-vectors side by side, as bars."""
    ax = axes(ax, "α (resistances negative, loads positive)", "")
    names = list(dict.fromkeys(name for vector in vectors.values() for name in vector))
    height = 0.8 / len(vectors)
    for index, (label, vector) in enumerate(vectors.items()):
        places = np.arange(len(names)) - 0.4 + (index + 0.5) * height
        ax.barh(places, [vector.get(name, 0) for name in names], height, color=colour(index), label=literal(label))
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xlim(-1, 1)
    ax.axvline(0, color="0.25", linewidth=0.8)
    legend(ax)
    return ax
