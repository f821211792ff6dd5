"""The report as one HTML file that fetches nothing."""

import base64
import io
import warnings

import jinja2
import matplotlib
import matplotlib.figure

from otwindlife.report.document import Document, Figure


def render(document: Document) -> str:
    """Return the report. All text is escaped."""
    loader = jinja2.PackageLoader("otwindlife.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.globals.update(image=_image, zip=zip)
    return environment.get_template("report.html").render(document=document)


def _image(figure: Figure) -> str:
    buffer = io.BytesIO()
    # The user's own style could turn on LaTeX, and a fixed salt makes the same study give the same file.
    with (
        matplotlib.rc_context({"text.usetex": False, "svg.hashsalt": "otwindlife", "svg.fonttype": "path"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied", UserWarning)
        canvas = matplotlib.figure.Figure(figsize=(8.6, 4.6) if figure.wide else (5.6, 3.9), layout="constrained")
        figure.draw(canvas.add_subplot())
        canvas.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
