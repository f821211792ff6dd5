"""What all plots share. Nothing here changes Matplotlib's global style."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # Matplotlib is slow to import, so it waits until something is drawn

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#555555"]
"""Distinct with the common kinds of colour blindness."""

_DASHES = ["-", "--", ":", "-."]


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Return `ax`, or the axes of a new figure, with labels and a light grid."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.set_xlabel(literal(xlabel))
    ax.set_ylabel(literal(ylabel))
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: str) -> str:
    """Return a user's text so that Matplotlib draws it as written."""
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text  # legends skip labels that begin with an underscore


def as_written(text: str) -> str:
    """Return the text that `literal` was given."""
    return text.replace(r"\$", "$")


def in_money(quantity: str, currency: str = "") -> str:
    """Return the label of an axis of money, whose currency may have no name."""
    return f"{quantity}, {currency or 'in the unit of the costs'}"


def colour(index: int) -> str:
    """Return the colour of the series numbered `index`."""
    return COLOURS[index % len(COLOURS)]


def line(index: int) -> dict:
    """Return the colour and dashes of the series numbered `index`, as arguments for ``plot``."""
    return {"color": colour(index), "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)]}


def target_lines(ax: Axes, targets: Iterable[float]) -> None:
    """Draw a horizontal line at each target index."""
    for index, target in enumerate(targets):
        ax.axhline(target, color="0.25", linewidth=0.9, linestyle=_DASHES[index % 4], label=f"Target {target:g}")


def legend(ax: Axes, beside: bool = False) -> None:
    """Draw the legend outside the axes, where it covers no data: below them if it is short, and else beside them."""
    labels = ax.get_legend_handles_labels()[1]
    if beside or len(labels) > 12:
        ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    elif labels:
        columns = max(56 // (max(map(len, labels)) + 6), 1)
        # The pad, in font sizes, clears the ticks and the axis's label.
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.4}
        ax.legend(frameon=False, fontsize="small", ncols=columns, **place)


def plain_axis(ax: Axes, which: str = "y") -> None:
    """Write an axis's numbers in full, with no factor hidden in a corner."""
    getattr(ax, f"{which}axis").set_major_formatter("{x:,.10g}")
