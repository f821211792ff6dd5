"""A result of a grid against one of its keys."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from otwindlife._support import plot_style
from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes

_UNITS = {
    "m/s": ("v_avg", "weibull_a", "cut_in", "cut_out", "mean_offset", "bin_width"),
    "years": ("age", "life", "horizon", "years", "period", "year"),
    "per year": ("discount_rate", "obsolescence_rate", "cycles_per_year"),
    "per MWh": ("power_price", "om_cost"),
    "MWh a year": ("annual_energy",),
    "kg/m³": ("density",),
    "m": ("rotor_diameter",),
    "s": ("skip",),
}


def key_label(key: str) -> str:
    """Return a study's key with its unit, where it has a fixed one."""
    *tables, name = key.lower().split(".")
    if {"variables", "parameters"} & set(tables):
        return key
    return next((f"{key}, {unit}" for unit, names in _UNITS.items() if name in names), key)


def against(
    x: Sequence[float] | Sequence[str],
    lines: Mapping[str, Array],
    xlabel: str,
    ylabel: str,
    ax: Axes | None = None,
    *,
    beyond: Mapping[str, Array],
    title: str = "",
) -> Axes:
    """Draw a line for each name, with a gap at each NaN. `beyond` has the horizons that lives go past."""
    ax = plot_style.axes(ax, xlabel, ylabel)
    named = isinstance(x[0], str)
    places = np.arange(len(x), dtype=float) if named else np.array(x, dtype=float)
    order = np.argsort(places)
    for index, (name, values) in enumerate(lines.items()):
        style: dict[str, Any] = plot_style.line(index) | {"marker": "os"[index // 8 % 2]}
        style["markersize"] = 4 if len(x) <= 40 else 1.5
        if named:  # there is nothing between two names
            style |= {"linestyle": "none", "markersize": 6}
        ax.plot(places[order], values[order], label=plot_style.literal(name), **style)
        ax.plot(places, beyond[name], "^", color=style["color"], markerfacecolor="none", markersize=7)
    if any(np.isfinite(values).any() for values in beyond.values()):
        ax.plot([], [], "^", color="0.3", markerfacecolor="none", label="Beyond the horizon")
    if named:
        labels = [plot_style.literal(str(name)[:30]) for name in x]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 40 else {}
        ax.set_xticks(places, labels, **slant)
        ax.set_xlim(-0.5, len(x) - 0.5)
    else:
        plot_style.plain_axis(ax, "x")
        ax.locator_params(axis="x", nbins=4 if np.abs(places).max() < 1e6 else 3)  # long numbers need the room
    plot_style.plain_axis(ax)
    if ax.get_legend_handles_labels()[1]:
        plot_style.legend(ax, beside=named)  # slanted names take the room below
    if legend := ax.get_legend():
        legend.set_title(plot_style.literal(title))
        legend.get_title().set_fontsize("small")
    return ax
