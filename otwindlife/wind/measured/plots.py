"""Plots of a measured site."""

import numpy as np

from otwindlife._support import plot_style as style
from otwindlife._support.aliases import Array
from otwindlife._support.plot_style import Axes
from otwindlife.wind.turbulence import NormalTurbulence

_SPEED = "Ten-minute mean wind speed, m/s"


def speeds(ax: Axes | None, *, share: Array, fitted: Array, v_avg: float, a: float, k: float) -> Axes:
    """Draw the share of the records in each 1 m/s bin, and that of the Weibull fit."""
    ax = style.axes(ax, _SPEED, "Time in each 1 m/s bin, %")
    ax.bar(range(share.size), 100 * share, width=0.9, color=style.colour(5), label=f"Records, mean {v_avg:.2f} m/s")
    ax.plot(100 * fitted, marker=".", label=f"Weibull, A = {a:.2f} m/s, k = {k:.2f}", **style.line(1))
    ax.set_xlim(left=-0.5)
    style.legend(ax)
    return ax


def turbulence(ax: Axes | None, *, mean: Array, quantile: Array, filled: np.ndarray, i_ref: float) -> Axes:
    """Draw the mean and the 90 % quantile of σu in each bin, and the line of the equivalent I_ref."""
    ax = style.axes(ax, _SPEED, "Standard deviation σu, m/s")
    speed = np.arange(mean.size, dtype=float)
    for index, (label, values) in enumerate({"90 % quantile": quantile, "Mean": mean}.items()):
        ax.plot(speed[~filled], values[~filled], "o", color=style.colour(index), label=label)
        ax.plot(speed[filled], values[filled], "o", color=style.colour(index), markerfacecolor="white")
    if filled.any():
        ax.plot([], [], "o", color="0.4", markerfacecolor="white", label="Too few records: from the trend")
    line, _ = NormalTurbulence.from_i_ref(i_ref).nodes(speed)
    ax.plot(speed, line, "--", color="0.25", linewidth=1, label=f"90 % line of the equivalent I_ref, {i_ref:.3f}")
    ax.set_ylim(bottom=0)
    style.legend(ax)
    return ax


def rose(ax: Axes | None, *, centres: Array, shares: Array) -> Axes:
    """Draw the wind rose, north up, on ordinary axes."""
    from matplotlib.patches import Circle, Wedge
    from matplotlib.ticker import MaxNLocator

    ax = style.axes(ax, "Share of the time with wind from each direction", "")
    shares = 100 * shares
    half = 0.95 * 180 / shares.size
    for centre, share in zip(centres, shares, strict=True):
        ax.add_patch(Wedge((0, 0), share, 90 - centre - half, 90 - centre + half, color=style.colour(5), linewidth=0))
    rings = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, shares.max()))[1:]
    clear = np.radians(centres[np.argmin(shares)] + half)  # labels go where the rose is smallest
    for ring in rings:
        ax.add_patch(Circle((0, 0), ring, fill=False, color="0.75", linewidth=0.6))
        ax.text(ring * np.sin(clear), ring * np.cos(clear), f"{ring:g} %", fontsize="small", ha="center", va="center")
    for letter, x, y in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        ax.plot([0, x * rings[-1]], [0, y * rings[-1]], color="0.75", linewidth=0.6)
        ax.text(1.1 * x * rings[-1], 1.1 * y * rings[-1], letter, ha="center", va="center")
    reach = (-1.2 * rings[-1], 1.2 * rings[-1])
    ax.set(xlim=reach, ylim=reach, xticks=[], yticks=[], aspect="equal", frame_on=False)
    return ax
