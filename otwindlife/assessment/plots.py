"""Profits of an extension, and the sensitivities of an assessment."""

import numpy as np

from otwindlife._support.plot_style import Axes, axes, colour, legend, line, literal, plain_axis, target_lines
from otwindlife._support.tables import years_text
from otwindlife.assessment.sensitivity import Sensitivities
from otwindlife.economics.appraisal import Appraisal

INPUTS = {
    "z": "Design parameter z",
    "i_ref": "Turbulence",
    "cycles": "Cycles a year",
    "v_avg": "Mean wind speed",
    "extension_cost": "Factor on the extension cost",
    "failure_cost": "Factor on the failure cost",
    "om_cost": "Factor on the O&M cost",
    "power_price": "Factor on the power price",
    "om_variable_share": "Variable share of O&M",
}


def profit(appraisal: Appraisal, ax: Axes | None = None) -> Axes:
    """Draw the profit against the period, with risk (solid) and without (dashed)."""
    ax = axes(ax, "Extension period, years", "Expected profit (dashed: without risk)")
    for index, level in enumerate(appraisal.economics.refurbishment):
        options = sorted(appraisal.options(level), key=lambda option: option.period)
        periods = [option.period for option in options]
        ax.plot(
            periods, [o.with_risk for o in options], marker="o", markersize=4, color=colour(index), label=literal(level)
        )
        ax.plot(periods, [o.without_risk for o in options], linestyle="--", linewidth=1, color=colour(index))
    ax.axhline(0, color="0.25", linewidth=0.8)
    plain_axis(ax)
    legend(ax)
    return ax


def life_against_life(result: Sensitivities, ax: Axes | None = None) -> Axes:
    """Draw the probabilistic against the deterministic life, as each input varies."""
    targets, horizon = result.assessment.targets, result.assessment.lifetime.horizon
    ax = axes(ax, "Deterministic life, years", "Probabilistic life, years")
    series = [(name, 0) for name in result.structural] + [("z", other) for other in range(1, len(targets))]
    for index, (name, which) in enumerate(series):
        points = result.structural[name]
        lives = np.array([point.probabilistic_life[which] for point in points], dtype=float)
        label = f"{INPUTS[name]}, β ≥ {targets[which]:g}"
        ax.plot([point.deterministic_life for point in points], lives, marker=".", label=label, **line(index))
    ax.plot([0, horizon], [0, horizon], color="0.6", linewidth=0.8, label="Equal lives")
    ax.set(xlim=(0, horizon), ylim=(0, horizon))
    legend(ax)
    return ax


def final_index(result: Sensitivities, ax: Axes | None = None) -> Axes:
    """Draw the index in the last year of each period against the deterministic life."""
    ax = axes(ax, "Deterministic life, years", "Annual index in the last year")
    points = result.structural["z"]
    for index, period in enumerate(result.periods):
        ax.plot(
            [p.deterministic_life for p in points],
            [p.final_beta[index] for p in points],
            label=years_text(period),
            **line(index),
        )
    target_lines(ax, result.assessment.targets)
    legend(ax)
    return ax


def profit_against_index(result: Sensitivities, ax: Axes | None = None) -> Axes:
    """Draw the profit before refurbishment against the last year's index, with the refurbishment costs as lines."""
    ax = axes(ax, "Annual index in the last year", "Expected profit (dotted: refurbishment costs)")
    points = result.structural["z"]
    for index, period in enumerate(result.periods):
        profits = np.array([p.profit[index] for p in points], dtype=float)
        ax.plot([p.final_beta[index] for p in points], profits, label=years_text(period), **line(index))
    for cost in result.assessment.economics.refurbishment.values() if result.assessment.economics else ():
        ax.axhline(cost, color="0.4", linewidth=0.8, linestyle=":")
    plain_axis(ax)
    legend(ax)
    return ax


def profit_against_input(result: Sensitivities, name: str, ax: Axes | None = None) -> Axes:
    """Draw the profit of each period against one economic input, with risk (solid) and without (dashed)."""
    ax = axes(ax, INPUTS[name], "Expected profit (dashed: without risk)")
    points = result.economic[name]
    values = [point.value for point in points]
    for index, period in enumerate(result.periods):
        ax.plot(values, [point.with_risk[index] for point in points], color=colour(index), label=years_text(period))
        ax.plot(
            values, [point.without_risk[index] for point in points], color=colour(index), linestyle="--", linewidth=1
        )
    plain_axis(ax)
    legend(ax)
    return ax
