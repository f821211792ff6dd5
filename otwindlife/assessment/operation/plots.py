"""Plots of the life that is used, and of the rules for the rest."""

from collections.abc import Mapping, Sequence

import numpy as np

from otwindlife._support import plot_style
from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes


def life_used(
    curves: Mapping[str, tuple[Array, Array, float]],
    recorded: tuple[float, float],
    target: float,
    ax: Axes | None = None,
) -> Axes:
    """Draw the design years used against the age.

    Each curve has its times, its values, and the time at which it reaches the target index, which may be NaN.
    """
    ax = plot_style.axes(ax, "Age, years", "Damage so far, design years")
    ax.axvspan(*recorded, color="0.9", linewidth=0, label="Records")
    end = max(times[-1] for times, _, _ in curves.values())
    top = 1.15 * max(used[-1] for _, used, _ in curves.values())
    ax.plot([0, end], [0, end], color="0.45", linewidth=0.9, linestyle=":", label="Design wind, 90 % turbulence")
    marked = False
    for index, (name, (times, used, life)) in enumerate(curves.items()):
        now = int(np.searchsorted(times, recorded[1] - 1e-9))
        colour = plot_style.colour(index)
        ax.plot(times[: now + 1], used[: now + 1], color=colour, label=plot_style.literal(name))
        ax.plot(times[now:], used[now:], color=colour, linestyle="--")
        if np.isfinite(life):
            ax.plot(life, np.interp(life, times, used), "o", color=colour)
            marked = True
    ax.plot([], [], color="0.25", linestyle="--", label="Future")
    if marked:
        ax.plot([], [], "o", color="0.25", label=f"Index {target:g} reached")
    ax.set_xlim(0, 1.03 * end)
    ax.set_ylim(0, top or 1)
    plot_style.legend(ax, beside=True)
    return ax


def yearly_use(years: Sequence[int], rates: Mapping[str, Sequence[float]], ax: Axes | None = None) -> Axes:
    """Draw each calendar year's damage over the design's, for a whole year."""
    ax = plot_style.axes(ax, "Calendar year", "Design years used in a year")
    ax.axhline(1, color="0.45", linewidth=0.9, linestyle=":", label="Design wind, 90 % turbulence")
    for index, (name, values) in enumerate(rates.items()):
        ax.plot(years, values, marker="o", markersize=4, label=plot_style.literal(name), **plot_style.line(index))
    ax.set_xticks(years[:: len(years) // 7 + 1])
    ax.set_xlim(years[0] - 0.5, years[-1] + 0.5)
    ax.set_ylim(bottom=0)
    plot_style.legend(ax, beside=True)
    return ax


def power_curve(curve: Sequence[tuple[float, float]], ax: Axes | None = None) -> Axes:
    """Draw the mean power of the running records."""
    ax = plot_style.axes(ax, "Mean wind speed, m/s", "Power, kW")
    ax.plot(*np.transpose(curve), marker=".", **plot_style.line(0))
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    return ax


def years_against_energy(groups: Mapping[str, Array], best: tuple[float, float] | None, ax: Axes | None = None) -> Axes:
    """Draw each kind of rule's (share of the energy lost, years gained), and ring the best rule."""
    ax = plot_style.axes(ax, "Energy lost, %", "Years gained")
    if best is not None:  # first, so that the lines lie on top of the ring
        ax.plot(100 * best[0], best[1], "o", markersize=12, markerfacecolor="white", color="0.1", label="Best")
    for index, (name, points) in enumerate(groups.items()):
        lost, gained = points[np.argsort(points[:, 0])].T
        ax.plot(100 * lost, gained, marker="o", markersize=3.5, label=name, **plot_style.line(index))
    plot_style.legend(ax, beside=True)
    return ax
