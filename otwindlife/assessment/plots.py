"""The sensitivities of an assessment, and a farm's map, failures and profit."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes, axes, colour, in_money, legend, line, literal, plain_axis, target_lines

Lines = Mapping[str, Sequence[tuple[float | None, float | None]]]
"""By label, the points of a line."""


def _lines(lines: Lines, ax: Axes, marker: str = "") -> None:
    for index, (label, points) in enumerate(lines.items()):
        ax.plot(*np.array(points, dtype=float).T, marker=marker, label=label, **line(index))


def life_against_life(lines: Lines, horizon: int, ax: Axes | None = None) -> Axes:
    """Draw the probabilistic against the deterministic life."""
    ax = axes(ax, "Deterministic life, years", "Probabilistic life, years")
    _lines(lines, ax, ".")
    ax.plot([0, horizon], [0, horizon], color="0.6", linewidth=0.8, label="Equal lives")
    ax.set(xlim=(0, horizon), ylim=(0, horizon))
    legend(ax)
    return ax


def final_index(lines: Lines, targets: Sequence[float], ax: Axes | None = None) -> Axes:
    """Draw the index in the last year of each period against the deterministic life."""
    ax = axes(ax, "Deterministic life, years", "Annual index β in the last year")
    _lines(lines, ax)
    target_lines(ax, targets)
    legend(ax)
    return ax


def profit_against_index(lines: Lines, costs: Iterable[float], ax: Axes | None = None, *, currency: str = "") -> Axes:
    """Draw the profit before refurbishment against the last year's index, with the refurbishment `costs` as lines."""
    ax = axes(ax, "Annual index β in the last year", in_money("Expected profit", currency))
    _lines(lines, ax)
    for index, cost in enumerate(costs):
        ax.axhline(cost, color="0.4", linewidth=0.8, linestyle=":", label=None if index else "Costs of refurbishment")
    plain_axis(ax)
    legend(ax)
    return ax


def risk_shares(shares: Mapping[str, Array], age: float, ax: Axes | None = None) -> Axes:
    """Stack each mode's share of the annual risk against time."""
    ax = axes(ax, "Years from commissioning", "Share of the annual risk, %")
    values = 100 * np.nan_to_num(list(shares.values()))
    colours = [colour(index) for index in range(len(shares))]
    ax.stackplot(np.arange(1, values.shape[1] + 1), values, labels=[literal(name) for name in shares], colors=colours)
    ax.axvline(age, color="0.15", linewidth=0.9, label=f"Age {age:g}")
    ax.set(xlim=(1, values.shape[1]), ylim=(0, 100))
    legend(ax, beside=True)
    return ax


def farm_map(names: Sequence[str], points: Array, label: str, beyond: bool, ax: Axes | None = None) -> Axes:
    """Draw turbines from rows of x, y and years left. In a large farm only the first three are named."""
    ax = axes(ax, "East, m", "North, m")
    x, y, left = points.T
    size, known = float(np.clip(15000 / x.size, 2, 130)), np.isfinite(left)
    if known.any():
        dots = ax.scatter(x[known], y[known], size, left[known], edgecolors="0.3", linewidths=0.5 if size > 20 else 0)
        dots.set(clim=(left[known].min(), max(left[known].max(), left[known].min() + 1)), rasterized=x.size > 1000)
        ax.figure.colorbar(dots, ax=ax, label=label, extend="max" if beyond else "neither")
    if not known.all():
        ax.plot(x[~known], y[~known], "x", color=colour(1), label="No result")
        legend(ax)
    for name, east, north in zip(names[: 40 if x.size <= 40 else 3], x, y, strict=False):
        ax.annotate(literal(name[:24]), (east, north), (0, 8), textcoords="offset points", ha="center", size="x-small")
    ax.margins(0.12)
    ax.set_aspect("equal", "datalim")
    for which in "xy":
        plain_axis(ax, which)
    ax.locator_params(axis="x", nbins=5)
    return ax


def failures(probabilities: Array, period: float, ax: Axes | None = None) -> Axes:
    """Draw the probability of each number of failures or more."""
    ax = axes(ax, f"Failures within {period:.3g} years", "Probability of at least this many")
    at_least = np.cumsum(probabilities[::-1])[::-1]
    shown = max(int(np.count_nonzero(at_least > 1e-6)), 2)
    ax.semilogy(np.maximum(at_least[:shown], 1e-20), marker="o" if shown < 40 else "", color=colour(0))
    ax.locator_params(axis="x", integer=True)
    return ax


def farm_profit(profits: Array, weights: Array, ax: Axes | None = None, *, currency: str = "") -> Axes:
    """Draw the distribution function of sorted profits, with its lower tail opened up."""
    ax = axes(ax, in_money("Profit of the farm", currency), "Probability of at most this")
    below = np.cumsum(weights)
    shown = np.searchsorted(below, np.geomspace(1e-5, 1 - 1e-9, 400)).clip(max=below.size - 1)
    ax.semilogy(profits[shown], below[shown], drawstyle="steps-post", color=colour(0))
    ax.axvline(0, color="0.25", linewidth=0.9)
    plain_axis(ax, "x")
    ax.locator_params(axis="x", nbins=4)
    return ax
