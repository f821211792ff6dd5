"""Load spectra, Markov matrices and κ(U)."""

from collections.abc import Mapping, Sequence

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes, axes, colour, legend, line, literal


def spectra(named: Mapping[str, tuple[Array, Array]], quantity: str, period: str, ax: Axes | None = None) -> Axes:
    """Draw rising ranges against the number of cycles in `period` that reach each."""
    ax = axes(ax, f"Cycles {period} with at least this range", quantity)
    for index, (name, (ranges, reaching)) in enumerate(named.items()):
        shown = np.arange(ranges.size)
        if shown.size > 600:  # more points would only make the file large
            levels = np.geomspace(reaching[shown[0]], reaching[shown[-1]], 600)
            shown = shown[np.unique(np.searchsorted(-reaching[shown], -levels).clip(max=shown.size - 1))]
        ax.plot(reaching[shown], ranges[shown], label=literal(name), **line(index))
    ax.set_xscale("log")
    ax.set_ylim(bottom=0)
    if len(named) <= 16:
        legend(ax)
    return ax


def markov(range_edges: Array, mean_edges: Array, counts: Array, unit: str, ax: Axes | None = None) -> Axes:
    """Draw the cycles in each bin of range and mean."""
    ax = axes(ax, f"Mean, {unit}".rstrip(", "), f"Range, {unit}".rstrip(", "))
    filled = np.ma.masked_equal(counts, 0)
    mesh = ax.pcolormesh(mean_edges, range_edges, filled, norm="log", vmin=0.5, vmax=max(counts.max(), 1))
    ax.locator_params(axis="x", nbins=5)
    ax.figure.colorbar(mesh, ax=ax, label="Cycles")
    return ax


def alpha(table: Sequence[Sequence[float]], unit: str | None, ax: Axes | None = None) -> Axes:
    """Draw κ(U), the deviation of the load ranges per m/s of σu."""
    ax = axes(ax, "Mean wind speed U, m/s", f"κ, {unit or 'load'} per m/s")
    ax.plot(*np.transpose(table), marker="o", color=colour(0))
    ax.set_ylim(bottom=0)
    return ax


def shares(named: Mapping[str, Mapping[float, float]], xlabel: str, ax: Axes | None = None) -> Axes:
    """Draw each component's share of the damage against a condition."""
    ax = axes(ax, xlabel, "Share of the damage, %")
    for index, (name, parts) in enumerate(named.items()):
        ax.plot(list(parts), 100 * np.array(list(parts.values())), marker=".", label=literal(name), **line(index))
    ax.set_ylim(bottom=0)
    if len(named) > 1:
        legend(ax)
    return ax


def stacked_shares(named: Mapping[str, Mapping[str, float]], ax: Axes | None = None) -> Axes:
    """Draw each component's damage as one bar, split into its named shares."""
    ax, start = axes(ax, "Share of the damage, %", ""), np.zeros(len(named))
    for index, part in enumerate(dict.fromkeys(part for parts in named.values() for part in parts)):
        widths = 100 * np.array([parts.get(part, 0.0) for parts in named.values()])
        ax.barh(np.arange(len(named)), widths, 0.6, left=start, color=colour(index), label=literal(part))
        start = start + widths
    ax.set_yticks(range(len(named)), [literal(name) for name in named])
    ax.set(xlim=(0, 100), ylim=(len(named) - 0.5, -0.5))
    legend(ax)
    return ax
