"""Target reliabilities and calibrated factors."""

from collections.abc import Mapping, Sequence

import numpy as np

from otwindlife._support.plot_style import Axes, axes, colour, legend, line, literal, target_lines
from otwindlife._support.tables import years_text
from otwindlife.assessment.turbine import TARGETS
from otwindlife.targets.calibration import Calibration
from otwindlife.targets.design_target import DesignOptimum
from otwindlife.targets.extension_target import ExtensionTargets, Scenario
from otwindlife.targets.renewal_target import CostClass

LABELS = {
    "irr": "IRR without risk",
    "margin": "IRR minus the discount rate",
    "fixed_om": "Fixed O&M, annual profits",
    "failure_cost": "Failure cost, annual profits",
    "beta": "Target index β",
    "utility": "Utility, annual profits",
    "irr_reduction": "Loss of IRR",
    "gamma_f": "Optimal load factor γf",
}


def cost_classes(classes: Sequence[CostClass], ax: Axes | None = None) -> Axes:
    """Draw the range of the optimum in each class of cost, and ISO 2394's value."""
    ax = axes(ax, "Annual index β", "Safety cost / failure cost")
    places = np.arange(len(classes))
    low, high = np.array([(one.lowest, one.highest) for one in classes], dtype=float).T
    ax.barh(places, high - low, 0.5, low, color=colour(5), label="Range of the optimum")
    ax.plot([one.iso_2394 for one in classes], places, "o", color="0.1", label="ISO 2394")
    ax.set_yticks(places, [f"{one.safety_cost} / {one.failure_cost}" for one in classes])
    ax.use_sticky_edges = False
    ax.invert_yaxis()
    legend(ax)
    return ax


def renewal_optima(
    safety: Sequence[float], failure: Sequence[float], betas: Sequence[Sequence[float | None]], ax: Axes | None = None
) -> Axes:
    """Draw the optimal index against the safety cost, for each failure cost."""
    ax = axes(ax, "Safety cost", "Optimal annual index β")
    order = np.argsort(safety)
    for index, (cost, column) in enumerate(zip(failure, np.array(betas, dtype=float).T, strict=True)):
        ax.plot(np.array(safety)[order], column[order], marker="o", label=f"Failure cost {cost:g}", **line(index))
    if min(safety) > 0:
        ax.set_xscale("log")
    legend(ax)
    return ax


def extension_targets(result: ExtensionTargets, ax: Axes | None = None) -> Axes:
    """Draw each scenario's target against the period."""
    ax = axes(ax, "Extension period, years", LABELS["beta"])
    order = np.argsort(result.periods)
    for index, found in enumerate(result.scenarios[:16]):
        label = "IRR {irr:.1%}, O&M {fixed_om:g}, failure {failure_cost:g}".format(**vars(found.scenario))
        ax.plot(
            np.array(result.periods)[order],
            np.array(found.beta, dtype=float)[order],
            marker="o",
            label=label,
            **line(index),
        )
    target_lines(ax, TARGETS)
    legend(ax, beside=True)
    return ax


def extension_cost(periods: Sequence[float], per_year: bool, ax: Axes | None = None) -> Axes:
    """Draw the cost of an extension against its IRR."""
    ax = axes(ax, LABELS["irr"], f"Extension cost{' per year' * per_year}, annual profits")
    rates = np.linspace(-0.05, 0.3, 50)
    for index, period in enumerate(periods):
        ax.plot(
            rates,
            [Scenario(rate).cost(period) / (period if per_year else 1) for rate in rates],
            label=years_text(period),
            **line(index),
        )
    legend(ax)
    return ax


def sweep(result: ExtensionTargets, along: str, quantity: str, base: Scenario, ax: Axes | None = None) -> Axes:
    """Draw one result of each period against one cost, or against the IRR's "margin"; the base case is dotted."""
    ax = axes(ax, LABELS[along], LABELS[quantity])

    def place(scenario: Scenario) -> float:
        return scenario.irr - result.discount_rate if along == "margin" else getattr(scenario, along)

    values = np.array([getattr(found, quantity) for found in result.scenarios], dtype=float)
    for index, period in enumerate(result.periods):
        ax.plot(
            [place(found.scenario) for found in result.scenarios],
            values[:, index],
            marker=".",
            label=years_text(period),
            **line(index),
        )
    ax.axvline(place(base), color="0.6", linewidth=0.9, linestyle=":")
    if quantity == "beta":
        target_lines(ax, TARGETS)
    legend(ax)
    return ax


def design_curves(
    curves: Mapping[str, Sequence[tuple[float, DesignOptimum]]],
    quantity: str,
    safety_cost: float | None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the optimal "beta" or "gamma_f" against the safety cost, which is marked if it is given."""
    ax = axes(
        ax,
        "Safety cost per unit of z, annual profits",
        "Optimal annual index β" if quantity == "beta" else LABELS[quantity],
    )
    right = max(2.0, 1.5 * (safety_cost or 0))
    for index, (name, points) in enumerate(curves.items()):
        shown = np.array(
            [(cost, getattr(best, quantity)) for cost, best in points if cost < 1.5 * right], dtype=float
        ).reshape(-1, 2)
        ax.plot(*shown.T, label=literal(name), **line(index))
    if safety_cost is not None:
        ax.axvline(safety_cost, color="0.5", linewidth=0.9, linestyle=":")
    if quantity == "beta":
        target_lines(ax, TARGETS[:1])
    ax.set_xlim(0, right)
    legend(ax)
    return ax


def before_and_after(result: Calibration, ax: Axes | None = None) -> Axes:
    """Draw each situation's index before and after the calibration."""
    ax = axes(ax, f"{result.measure.capitalize()} index β", "")
    places = np.arange(len(result.situations))
    ax.hlines(places, result.before, result.after, color="0.75")
    ax.plot(result.before, places, "o", color=colour(1), markerfacecolor="white", label="Before")
    ax.plot(result.after, places, "o", color=colour(0), label="After")
    ax.axvline(result.target_beta, color="0.25", linewidth=0.9, label=f"Target {result.target_beta:g}")
    ax.set_yticks(places, [literal(one.name) for one in result.situations])
    ax.set_ylim(places.size - 0.5, -0.5)
    legend(ax)
    return ax


def factor_against_cov(
    variable: str, covs: Sequence[float], factors: Sequence[Mapping[str, float] | None], ax: Axes | None = None
) -> Axes:
    """Draw the calibrated factors against the COV of one variable."""
    ax = axes(ax, f"COV of {variable}", "Calibrated factor")
    for index, name in enumerate(next((found for found in factors if found), {})):
        ax.plot(
            covs,
            [found[name] if found else np.nan for found in factors],
            marker="o",
            label=literal(name),
            **line(index),
        )
    if any(factors):
        legend(ax)
    return ax
