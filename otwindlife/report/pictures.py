"""A report's figures as SVG."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

from otwindlife.report.document import Figure
from otwindlife.report.sketch.axes import BEYOND, Sketch
from otwindlife.report.sketch.svg import to_svg


def picture(figure: Figure, names: Mapping[str, str]) -> bytes:
    """Return a figure: sketched if it has only lines and bars, and otherwise by Matplotlib.

    A sketch gets `names` in place of the keys in its rows and its legend.
    """
    sketch = Sketch()
    try:
        figure.draw(sketch)
        sketch.rename(names)
        return to_svg(sketch, *((520, 250) if figure.wide else (400, 245))).encode()
    except BEYOND:  # a mistake in the plot itself is raised again below
        return _by_matplotlib(figure)


def _by_matplotlib(figure: Figure) -> bytes:
    import matplotlib
    import matplotlib.figure

    buffer = io.BytesIO()
    # The user's own style could turn on LaTeX, and a fixed salt makes the same study give the same file.
    style: Any = {"text.usetex": False, "svg.hashsalt": "otwindlife", "svg.fonttype": "path", "font.size": 9.5}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied", UserWarning)
        canvas = matplotlib.figure.Figure(figsize=(7.3, 3.7) if figure.wide else (5.6, 3.8), layout="constrained")
        figure.draw(canvas.add_subplot())
        canvas.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    return buffer.getvalue()
