"""Indices over time, and α-vectors."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from otwindlife._support.plot_style import Axes, axes, colour, legend, line, literal, target_lines
from otwindlife.reliability.alpha_vector import AlphaVector
from otwindlife.reliability.lifetime_result import Lifetime


def indices(
    lives: Mapping[str, Lifetime],
    ax: Axes | None = None,
    *,
    targets: Sequence[float] = (),
    measure: str = "annual",
    age: float | None = None,
) -> Axes:
    """Draw an index against time for each lifetime, with its 95 % band if it was simulated."""
    ax = axes(ax, "Year", f"{measure.capitalize()} reliability index β")
    drawn = sum(artist.get_gid() == "lifetime" for artist in ax.lines)
    for index, (name, life) in enumerate(lives.items(), drawn):
        marker = "o" if life.horizon - life.start == 1 else ""
        ax.plot(
            life.years,
            getattr(life, f"{measure}_beta"),
            label=literal(name),
            gid="lifetime",
            marker=marker,
            **line(index),
        )
        if measure in life.bands:
            ax.fill_between(life.years, *life.bands[measure], color=colour(index), alpha=0.2, linewidth=0)
    target_lines(ax, targets)
    if age is not None:
        ax.axvline(age, color="0.6", linewidth=0.9, label=f"Age {age:g}")
    if (
        targets and ax.get_ylim()[1] > max(targets) + 2
    ):  # the early years of fatigue would squeeze the part that matters
        lowest = min(np.nanmin(getattr(life, f"{measure}_beta")) for life in lives.values())
        if -10 < lowest < max(targets) + 1.5:
            ax.set_ylim(min(lowest, *targets) - 0.15, max(targets) + 2)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    legend(ax)
    return ax


def alphas(vectors: Mapping[str, AlphaVector], ax: Axes | None = None) -> Axes:
    """Draw α-vectors side by side, as bars."""
    ax = axes(ax, "α (resistances negative, loads positive)", "")
    names = list(dict.fromkeys(name for vector in vectors.values() for name in vector.alpha))
    height = 0.8 / len(vectors)
    for index, (label, vector) in enumerate(vectors.items()):
        places = np.arange(len(names)) - 0.4 + (index + 0.5) * height
        rho = f", ρ = {vector.rho:.2f}" * (vector.rho < 1 - 1e-9)
        ax.barh(
            places,
            [vector.alpha.get(name, 0) for name in names],
            height,
            color=colour(index),
            label=literal(label) + rho,
        )
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xlim(-1, 1)
    ax.axvline(0, color="0.25", linewidth=0.8)
    legend(ax)
    return ax
