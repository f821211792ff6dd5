"""Exceedance curves, and maxima by wind speed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes, axes, colour, legend, line, plain_axis

_ORDER = ("Gumbel", "GEV", "Weibull")  # each fit keeps its colour
_MOST_POINTS = 2000  # more would only make the file large


@dataclass(frozen=True)
class Estimate:
    """A 50-year value, and the chance in ten minutes that it stands for."""

    level: float
    value: float
    interval: tuple[float, float]
    label: str


def exceedance(
    loads: Array,
    curves: Mapping[str, Array],
    observed: tuple[Array, Array],
    quantity: str,
    estimate: Estimate | None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the chance of exceeding each load in ten minutes, by each fit and as observed."""
    ax = axes(ax, quantity, "Chance of exceedance in ten minutes")
    values, chances = observed
    shown = np.unique(values.size - np.geomspace(1, values.size, min(values.size * 20, 400)).round().astype(int))
    ax.plot(values[shown], chances[shown], "o", color="0.35", markersize=3, label="Runs")
    for name, curve in curves.items():
        ax.plot(loads, np.maximum(curve, 1e-30), label=name, **line(_ORDER.index(name)))
    left, right = loads[[0, -1]]
    if estimate is not None:
        ax.axhline(estimate.level, color="0.25", linewidth=0.9, linestyle="--", label="Once in 50 years")
        low, high = estimate.interval
        errors = [[estimate.value - low], [high - estimate.value]]
        ax.errorbar(estimate.value, estimate.level, xerr=errors, fmt="s", color="0.1", capsize=4, label=estimate.label)
        right = max(right, min(high + 0.03 * (high - left), 3 * right - 2 * left))
    ax.set_yscale("log")
    ax.set_ylim(1e-8, 1.5)
    ax.set_xlim(left - 0.02 * (right - left), right)
    ax.locator_params(axis="x", nbins=5)
    plain_axis(ax, "x")
    legend(ax, beside=True)
    return ax


def by_speed(
    speeds: Array,
    values: Array,
    governing: Sequence[float],
    characteristic: float,
    quantity: str,
    ax: Axes | None = None,
) -> Axes:
    """Draw each run's maximum against its wind speed."""
    ax = axes(ax, "Mean wind speed, m/s", quantity)
    governs = np.isin(speeds, governing)
    for label, chosen, shade in (("Runs in a governing bin", governs, colour(1)), ("Other runs", ~governs, "0.55")):
        order = np.flatnonzero(chosen)[np.argsort(-values[chosen])]
        shown = order[:: order.size // _MOST_POINTS + 1]
        if shown.size:
            ax.plot(speeds[shown], values[shown], "o", color=shade, markersize=3, label=label)
    ax.axhline(characteristic, color="0.25", linewidth=0.9, linestyle="--", label="50-year load")
    plain_axis(ax)
    legend(ax, beside=True)
    return ax
