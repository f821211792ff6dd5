"""The methods of a cross-check, one above the other."""

import math
from typing import TYPE_CHECKING

from otwindlife._support import plot_style as style
from otwindlife._support.plot_style import Axes

if TYPE_CHECKING:
    from otwindlife.reliability.methods.crosscheck import CrossCheck


def plot_crosscheck(check: "CrossCheck", ax: Axes | None = None) -> Axes:
    """Draw each method's β with its 95 % interval, and the verdict as a line. Warned methods stand out."""
    ax = style.axes(ax, "Reliability index β, with 95 % intervals", "")
    warned = {warning.split()[0] for warning in check.warnings}
    if check.beta is not None:
        label = style.literal(f"Verdict {check.beta:.2f} ({check.source})")
        ax.axvline(check.beta, color="0.25", linewidth=0.9, label=label)
    label = "Has a warning"
    for place, (name, row) in enumerate(check.methods.items()):
        colour, marker = (style.colour(1), "s") if name in warned else (style.colour(0), "o")
        if row.beta is None:
            # A bound can lie far from the other values, so it is written out and does not stretch the axis.
            low, high = row.beta_interval or (-math.inf, math.inf)
            bound = f": β > {low:.2f}" if math.isfinite(low) else f": β < {high:.2f}" if math.isfinite(high) else ""
            shade = colour if name in warned else "0.4"
            ax.text(0.01, place, row.status + bound, transform=ax.get_yaxis_transform(), va="center", color=shade)
            continue
        if row.beta_interval:
            ax.plot(row.beta_interval, [place, place], color=colour, marker="|")
        ax.plot(row.beta, place, marker, color=colour, label=label if name in warned else None)
        label = "" if name in warned else label
    ax.set_yticks(range(len(check.methods)), [style.literal(name) for name in check.methods])
    ax.set_ylim(len(check.methods) - 0.5, -0.5)
    low, high = ax.get_xlim()
    extra = max(0.3 - (high - low), 0) / 2  # a narrow axis would make a trifle look like a disagreement
    ax.set_xlim(low - extra, high + extra)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax
