"""The report as one HTML file that fetches nothing."""

import base64
from collections.abc import Mapping
from functools import partial

import jinja2
from markupsafe import Markup, escape

from otwindlife._support.tables import Table
from otwindlife._support.wording.names import SUBSCRIPT
from otwindlife.report.document import Document, Figure
from otwindlife.report.mathml import mathml
from otwindlife.report.pictures import picture
from otwindlife.report.sketch.scale import Scale

_KEYED = (
    "Variable",
    "Input",
    "Case",
    "Situation",
    "Mode",
    "Method",
    "Parameter",
    "Quantity",
)  # these columns hold keys
# CSV files and data frames keep the headings on the left, since scripts read them.
_HEADINGS = {"F(t)": "P_{f}(t)", "Profit: none": "Profit, no refurbishment"}


def render(document: Document) -> str:
    """Return the report. All text is escaped."""
    loader = jinja2.PackageLoader("otwindlife.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["subscripts"] = _subscripts
    environment.filters["heading"] = _heading
    environment.globals.update(
        image=partial(_image, names=document.names),
        cells=partial(_cells, names=document.names),
        mathml=lambda formula: Markup(mathml(formula) or ""),
        year_ticks=lambda horizon: Scale(start=0, end=horizon, whole=True).ticks(),
        zip=zip,
    )
    chapters = sorted(document.chapters, key=lambda chapter: chapter.folded)
    return environment.get_template("report.html").render(document=document, chapters=chapters)


def _image(figure: Figure, names: Mapping[str, str]) -> Markup:
    return Markup("data:image/svg+xml;base64," + base64.b64encode(picture(figure, names)).decode())


def _subscripts(text: str) -> Markup:
    return Markup(SUBSCRIPT.sub(r"<sub>\1</sub>", str(escape(text))))


def _heading(text: str) -> Markup:
    """Return a column's heading, which never breaks inside "β ≥ 3.3"."""
    return _subscripts(_HEADINGS.get(text, text)).replace(" ≥ ", "\N{NO-BREAK SPACE}≥\N{NO-BREAK SPACE}")


def _cells(table: Table, names: Mapping[str, str]) -> list[list[str]]:
    """Return the rows that are shown, with words in place of keys."""
    rows = table.cells(table.shown)
    for column in (index for index, heading in enumerate(table.headings) if heading in _KEYED):
        for row in rows:
            if names.get(row[column], row[column]) != row[column]:
                row[column] = _subscripts(names[row[column]])
    return rows
