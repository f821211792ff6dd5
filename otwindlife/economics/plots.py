"""Profits against the period, or against an input."""

from collections.abc import Mapping, Sequence

import numpy as np

from otwindlife._support.plot_style import Axes, axes, colour, legend, literal, plain_axis


def profits(lines: Mapping[str, Sequence[tuple[float, float, float]]], xlabel: str, ax: Axes | None = None) -> Axes:
    """Draw lines whose points are (x, profit with risk, profit without risk)."""
    ax = axes(ax, xlabel, "Expected profit (dashed: without risk)")
    for index, (name, points) in enumerate(lines.items()):
        x, with_risk, without_risk = np.transpose(sorted(points))
        ax.plot(x, with_risk, marker="o", markersize=4, color=colour(index), label=literal(name))
        ax.plot(x, without_risk, linestyle="--", linewidth=1, color=colour(index))
    ax.axhline(0, color="0.25", linewidth=0.8)
    plain_axis(ax)
    legend(ax)
    return ax
