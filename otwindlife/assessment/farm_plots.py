"""A farm's map, its failures and its profit."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from otwindlife._support.plot_style import Axes, axes, colour, legend, literal, plain_axis
from otwindlife.assessment.common_cause import FarmRisk
from otwindlife.assessment.farm import FarmAssessment


def layout(farm: FarmAssessment, ax: Axes | None = None) -> Axes:
    """Draw the turbines, coloured by their years left at the first target."""
    ax = axes(ax, "East, m", "North, m")
    x, y, left = np.array([(one.turbine.x, one.turbine.y, one.years_left) for one in farm.turbines], dtype=float).T
    size, known = float(np.clip(15000 / x.size, 2, 130)), np.isfinite(left)
    if known.any():
        span = {"vmin": left[known].min(), "vmax": max(left[known].max(), left[known].min() + 1)}
        dots = ax.scatter(
            x[known],
            y[known],
            size,
            left[known],
            edgecolors="0.3",
            linewidths=0.5 * (size > 20),
            rasterized=x.size > 1000,
            **span,
        )
        beyond = any(not one.error and one.probabilistic_life[0] is None for one in farm.turbines)
        ax.figure.colorbar(
            dots, ax=ax, label=f"Years left at β ≥ {farm.targets[0]:g}", extend="max" if beyond else "neither"
        )
    if not known.all():
        ax.plot(x[~known], y[~known], "x", color=colour(1), label="No result")
        legend(ax)
    for one in farm.ranked[: 40 if x.size <= 40 else 3]:
        ax.annotate(
            literal(one.turbine.name[:24]),
            (one.turbine.x, one.turbine.y),
            (0, 8),
            textcoords="offset points",
            ha="center",
            fontsize="x-small",
        )
    ax.margins(0.12)
    ax.set_aspect("equal", "datalim")
    for which in "xy":
        plain_axis(ax, which)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    return ax


def failures(risk: FarmRisk, ax: Axes | None = None) -> Axes:
    """Draw the probability of each number of failures or more."""
    ax = axes(ax, f"Failures within {risk.period:.3g} years", "Probability of at least this many")
    at_least = np.cumsum(risk.probabilities[::-1])[::-1]
    shown = max(int(np.count_nonzero(at_least > 1e-6)), 2)
    ax.semilogy(np.maximum(at_least[:shown], 1e-20), marker="o" * (shown < 40), color=colour(0))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def profit(risk: FarmRisk, ax: Axes | None = None) -> Axes:
    """Draw the distribution function of the farm's profit, with its lower tail opened up."""
    ax = axes(ax, "Profit of the farm", "Probability of at most this")
    if risk.profits is not None and risk.weights is not None:
        below = np.cumsum(risk.weights)
        shown = np.searchsorted(below, np.geomspace(1e-5, 1 - 1e-9, 400)).clip(max=below.size - 1)
        ax.semilogy(risk.profits[shown], below[shown], drawstyle="steps-post", color=colour(0))
    ax.axvline(0, color="0.25", linewidth=0.9)
    plain_axis(ax, "x")
    ax.xaxis.set_major_locator(MaxNLocator(4))
    return ax
