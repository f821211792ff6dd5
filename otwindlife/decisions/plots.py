"""Policies, and what they may bring."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes, axes, colour, in_money, legend, plain_axis

_ACTIONS = {
    "none": ("Do not inspect", "0.88"),
    "stop": ("Inspect, then stop", colour(4)),
    "detailed": ("Analyse in detail", colour(0)),
    "extend": ("Extend", colour(2)),
}


def policy(actions: Mapping[str, Sequence[str] | None], shares: Sequence[float], ax: Axes | None = None) -> Axes:
    """Draw the actions by preliminary life, one for each outcome of the inspection. None means no inspection."""
    ax = axes(ax, "Preliminary life, years", "Outcome of the inspection (refurbishment, % of the benefit)")
    cells = np.array([column or ["none"] * len(shares) for column in actions.values()], dtype=object)
    for action, (name, shade) in _ACTIONS.items():
        lives, outcomes = np.nonzero(cells == action)
        if lives.size:
            ax.bar(lives, 1, width=1, bottom=outcomes - 0.5, color=shade, edgecolor="white", label=name)
    ax.grid(False)
    ax.margins(0)
    ax.set_xticks(range(len(actions)), list(actions), rotation=90 if len(actions) > 14 else 0)
    ax.set_yticks(range(len(shares)), [f"{index} ({share:.0%})" for index, share in enumerate(shares, 1)])
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def lives(chances: Mapping[int, float], required: float, ax: Axes | None = None) -> Axes:
    """Draw the chance of each preliminary life."""
    ax = axes(ax, "Preliminary life, years", "Probability")
    ax.bar(list(chances), list(chances.values()), 0.9, align="edge", color=colour(5))
    ax.axvline(required, color="0.25", linewidth=0.9, label="Required life")
    legend(ax)
    return ax


def outcome(values: Array, chances: Array, mean: float, ax: Axes | None = None) -> Axes:
    """Draw the distribution function of the outcome."""
    ax = axes(ax, in_money("Outcome"), "Probability of at most this")
    ax.plot(values, chances, color=colour(0))
    ax.axvline(0, color="0.25", linewidth=0.9)
    ax.axvline(mean, color=colour(1), linestyle="--", linewidth=0.9, label="Mean")
    plain_axis(ax, "x")
    legend(ax)
    return ax


def policy_map(
    benefits: Array, costs: Array, values: Array, ax: Axes | None = None, *, dotted: ArrayLike, step: str, label: str
) -> Axes:
    """Draw whole numbers over the benefit and the cost of a step. NaN is grey."""
    from matplotlib.colors import BoundaryNorm
    from matplotlib.ticker import MaxNLocator

    ax = axes(ax, in_money("Benefit"), f"Cost of the {step}, same unit")
    known = np.ma.masked_invalid(values)
    low, high = (int(known.min()), int(known.max())) if known.count() else (0, 0)
    ax.grid(False)
    ax.set_facecolor("0.88")
    norm = BoundaryNorm(np.arange(low, min(high, low + 254) + 2) - 0.5, 256)
    mesh = ax.pcolormesh(benefits, costs, known, norm=norm, shading="nearest", rasterized=True)
    ticks = [tick for tick in MaxNLocator(integer=True).tick_values(low, max(high, low + 1)) if low <= tick <= high]
    ax.figure.colorbar(mesh, ax=ax, label=label, ticks=ticks).minorticks_off()
    rows, columns = np.nonzero(np.asarray(dotted))
    ax.scatter(benefits[columns], costs[rows], s=9, color="white", edgecolors="0.2", linewidths=0.5)
    return ax
