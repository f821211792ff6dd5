"""Profits against the period, or against an input."""

from collections.abc import Mapping, Sequence

import numpy as np

from otwindlife._support.plot_style import Axes, axes, colour, in_money, legend, literal, plain_axis


def profits(
    lines: Mapping[str, Sequence[tuple[float, float, float]]],
    xlabel: str,
    ax: Axes | None = None,
    *,
    currency: str = "",
) -> Axes:
    """Draw lines whose points are (x, profit with risk, profit without risk)."""
    ax = axes(ax, xlabel, in_money("Expected profit", currency))
    for index, (name, points) in enumerate(lines.items()):
        x, with_risk, without_risk = np.transpose(sorted(points))
        ax.plot(x, with_risk, marker="o", markersize=4, color=colour(index), label=literal(name))
        ax.plot(x, without_risk, linestyle="--", linewidth=1, color=colour(index))
    ax.plot([], [], linestyle="--", linewidth=1, color="0.4", label="Without the risk of failure")
    ax.axhline(0, color="0.25", linewidth=0.8)
    plain_axis(ax)
    legend(ax)
    return ax
