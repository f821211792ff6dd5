"""Policies, and what they may bring."""

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from otwindlife._support.plot_style import Axes, axes, colour, legend, plain_axis
from otwindlife.decisions.decision import Policy, PolicyMap
from otwindlife.decisions.decision_problem import DETAILED, EXTEND, STOP

MAPPED = {
    "inspect_from": "Inspect from this preliminary life",
    "detailed_outcomes": "Outcomes that lead to a detailed analysis",
}
_ACTIONS: dict[str | None, tuple[str, str]] = {
    None: ("Do not inspect", "0.88"),
    STOP: ("Inspect, then stop", colour(4)),
    DETAILED: ("Analyse in detail", colour(0)),
    EXTEND: ("Extend", colour(2)),
}


def policy(result: Policy, ax: Axes | None = None) -> Axes:
    """Draw the action for each preliminary life and each outcome of the inspection."""
    ax = axes(ax, "Preliminary life, years", "Outcome of the inspection (refurbishment)")
    shares = result.problem.refurbishment
    columns = [
        [list(_ACTIONS).index(action) for action in actions] if actions else [0] * len(shares)
        for actions in result.actions.values()
    ]
    colours = ListedColormap([shade for _, shade in _ACTIONS.values()])
    ax.grid(False)
    ax.pcolormesh(np.transpose(columns), cmap=colours, vmin=-0.5, vmax=3.5, edgecolors="white", linewidth=1)
    labels = ["none" if year is None else result.label(year).replace(" or more", "+") for year in result.actions]
    ax.set_xticks(np.arange(len(columns)) + 0.5, labels, rotation=90 * (len(labels) > 14))
    ax.set_yticks(np.arange(len(shares)) + 0.5, [f"{index} ({share:.0%})" for index, share in enumerate(shares, 1)])
    handles = [Patch(color=shade, label=name) for name, shade in _ACTIONS.values()]
    ax.legend(handles=handles, frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def lives(result: Policy, ax: Axes | None = None) -> Axes:
    """Draw the chance of each preliminary life."""
    ax = axes(ax, "Preliminary life, years", "Probability")
    distribution = result.problem.lives
    years = distribution.by_year(4 * result.problem.required_life)
    ax.bar(
        list(years), [distribution.chances[group].sum() for group in years.values()], 0.9, align="edge", color=colour(5)
    )
    ax.axvline(result.problem.required_life, color="0.25", linewidth=0.9, label="Required life")
    legend(ax)
    return ax


def outcome(result: Policy, ax: Axes | None = None) -> Axes:
    """Draw the distribution function of the outcome."""
    ax = axes(ax, "Outcome", "Probability of at most this")
    ax.plot(*result.outcome_curve, color=colour(0))
    ax.axvline(0, color="0.25", linewidth=0.9)
    ax.axvline(result.expected_value, color=colour(1), linestyle="--", linewidth=0.9, label="Mean")
    plain_axis(ax, "x")
    legend(ax)
    return ax


def policy_map(found: PolicyMap, quantity: str, ax: Axes | None = None) -> Axes:
    """Draw one whole-numbered quantity of a policy map. Grey is never, and dots mark no preliminary analysis."""
    ax = axes(ax, "Benefit", f"Cost of the {found.step}{' analysis' * (found.step != 'inspection')}")
    values = np.ma.masked_invalid(getattr(found, quantity))
    low, high = (int(values.min()), int(values.max())) if values.count() else (0, 0)
    ax.grid(False)
    ax.set_facecolor("0.88")
    mesh = ax.pcolormesh(
        found.benefits,
        found.costs,
        values,
        norm=BoundaryNorm(np.arange(low, min(high, low + 254) + 2) - 0.5, 256),
        shading="nearest",
        rasterized=True,
    )
    ticks = [tick for tick in MaxNLocator(integer=True).tick_values(low, max(high, low + 1)) if low <= tick <= high]
    ax.figure.colorbar(mesh, ax=ax, label=MAPPED[quantity], ticks=ticks).minorticks_off()
    rows, columns = np.nonzero(~found.make_preliminary)
    ax.plot(
        found.benefits[columns],
        found.costs[rows],
        "o",
        color="white",
        markeredgecolor="0.2",
        markeredgewidth=0.5,
        markersize=3,
    )
    return ax
