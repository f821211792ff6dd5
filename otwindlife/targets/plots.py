"""Target reliabilities and calibrated factors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from otwindlife._support.plot_style import Axes, axes, colour, legend, line, literal, target_lines
from otwindlife._support.wording.names import case_label, factor_label

Values = Any
"""An array or a list of numbers, with None where there is no value."""

_USUAL_TARGETS = (3.3, 3.1)  # of a new design, and of a life extension

LABELS = {
    "irr": "IRR without risk, continuous, per year",
    "margin": "IRR minus the discount rate, per year",
    "fixed_om": "Fixed O&M, annual profits",
    "failure_cost": "Failure cost, annual profits",
    "beta": "Target index β",
    "utility": "Utility, annual profits",
    "irr_reduction": "Loss of IRR, per year",
}


def curves(
    lines: Mapping[str, tuple[Values, Values]], xlabel: str, ylabel: str, ax: Axes | None, marker: str = "o"
) -> Axes:
    """Draw named pairs of x and y, in the order of x. None leaves a gap."""
    ax = axes(ax, xlabel, ylabel)
    for index, (name, points) in enumerate(lines.items()):
        x, y = np.array(points, dtype=float)
        order = np.argsort(x)
        ax.plot(x[order], y[order], marker=marker, label=literal(name), **line(index))
    if lines:
        legend(ax)
    return ax


def index_against(
    lines: Mapping[str, tuple[Values, Values]], parameter: str, measure: str, targets: Sequence[float], ax: Axes | None
) -> Axes:
    """Draw indices against a parameter of the model."""
    ax = curves(lines, factor_label(parameter), f"{measure.capitalize()} index β", ax)
    target_lines(ax, targets)
    legend(ax, beside=True)
    return ax


def factors_against_cov(lines: Mapping[str, tuple[Values, Values]], xlabel: str, ax: Axes | None) -> Axes:
    """Draw the calibrated factors against the COV of one variable."""
    ax = curves(lines, xlabel, "Calibrated factor", ax)
    legend(ax, beside=True)
    return ax


def factor_against_rate(
    rates: Values, factors: Mapping[str, Values], present: Mapping[str, tuple[float, float]], ax: Axes | None
) -> Axes:
    """Draw the load factor that each case needs against the rate of events, and the one that it has."""
    lines = {case_label(name): (rates, values) for name, values in factors.items()}
    ax = curves(lines, "Events per year", "Required load factor γf", ax, marker="")
    for index, (rate, factor) in enumerate(present.values()):
        ax.plot(rate, factor, "s", color=colour(index))
    ax.set_xscale("log")
    legend(ax, beside=True)
    return ax


def cost_classes(names: Sequence[str], ranges: Values, iso_2394: Values, ax: Axes | None = None) -> Axes:
    """Draw the lowest and highest optimum in each class of cost, and ISO 2394's value."""
    ax = axes(ax, "Annual index β", "Safety cost / failure cost")
    places = np.arange(len(names))
    low, high = np.array(ranges, dtype=float).T
    ax.barh(places, high - low, height=0.5, left=low, color=colour(5), label="Range of the optimum")
    ax.plot(iso_2394, places, "o", color="0.1", label="ISO 2394")
    ax.set_yticks(places, names)
    ax.use_sticky_edges = False
    ax.invert_yaxis()
    legend(ax)
    return ax


def renewal_optima(
    safety: Sequence[float], failure: Sequence[float], betas: Sequence[Sequence[float | None]], ax: Axes | None = None
) -> Axes:
    """Draw the optimal index against the safety cost, for each failure cost."""
    columns = np.array(betas, dtype=float).T
    lines = {f"Failure cost {cost:g}": (safety, column) for cost, column in zip(failure, columns, strict=True)}
    ax = curves(lines, "Safety cost, over the fixed cost of construction", "Optimal annual index β", ax)
    if min(safety) > 0:
        ax.set_xscale("log")
    return ax


def extension_targets(periods: Values, betas: Mapping[str, Values], ax: Axes | None = None) -> Axes:
    """Draw each scenario's target against the period."""
    ax = curves({name: (periods, row) for name, row in betas.items()}, "Extension period, years", LABELS["beta"], ax)
    target_lines(ax, _USUAL_TARGETS)
    legend(ax, beside=True)
    return ax


def sweep(
    lines: Mapping[str, tuple[Values, Values]], along: str, quantity: str, base: float, ax: Axes | None = None
) -> Axes:
    """Draw one result of each period against one cost, or against the IRR's "margin"; the base case is dotted."""
    ax = curves(lines, LABELS[along], LABELS[quantity], ax, marker=".")
    ax.axvline(base, color="0.6", linewidth=0.9, linestyle=":")
    if quantity == "beta":
        target_lines(ax, _USUAL_TARGETS)
    legend(ax)
    return ax


def design_curves(
    points: Mapping[str, Sequence[tuple[float, float | None]]],
    factor: str | None,
    marked: float | None,
    ax: Axes | None,
) -> Axes:
    """Draw pairs of a safety cost and its optimal index, or its optimal `factor`. One cost may be `marked`."""
    # The cost depends on the unit of z. Without a marked one, the middle of the curves sets the scale.
    middles = [pairs[len(pairs) // 2] for pairs in points.values() if pairs]
    typical = marked or max((cost for cost, _ in middles), default=1.0)
    right, lines = 2.0 if 0.1 < typical < 1.3 else 3 * abs(typical), {}
    for name, pairs in points.items():
        costs, optima = np.array(pairs, dtype=float).reshape(-1, 2).T
        lines[name] = costs[costs < 1.5 * right], optima[costs < 1.5 * right]
    ylabel = "Optimal annual index β" if factor is None else f"Optimal {factor}"
    ax = curves(lines, "Safety cost per unit of z, annual profits", ylabel, ax, marker="")
    if marked is not None:
        ax.axvline(marked, color="0.5", linewidth=0.9, linestyle=":")
    if factor is None:
        target_lines(ax, _USUAL_TARGETS[:1])
    ax.set_xlim(0, right)
    ax.locator_params(axis="x", nbins=5)
    legend(ax)
    return ax


def before_and_after(
    names: Sequence[str], before: Values, after: Values, ax: Axes | None, *, target: float, measure: str
) -> Axes:
    """Draw each situation's index before and after the calibration."""
    ax = axes(ax, f"{measure.capitalize()} index β", "")
    places = np.arange(len(names))
    ax.hlines(places, before, after, color="0.75")
    ax.plot(before, places, "o", color=colour(1), markerfacecolor="white", label="Before")
    ax.plot(after, places, "o", color=colour(0), label="After")
    ax.axvline(target, color="0.25", linewidth=0.9, label=f"Target {target:g}")
    ax.set_yticks(places, [literal(name) for name in names])
    ax.set_ylim(places.size - 0.5, -0.5)
    legend(ax, beside=True)
    return ax
