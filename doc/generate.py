"""The pages that come from the code: study keys, results, commands, the API, limits and validation."""

import argparse
import ast
import inspect
import json
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

import otwindlife
from otwindlife import cli
from otwindlife._support import limits
from otwindlife.studies.kinds import KINDS
from otwindlife.studies.run import schema_of
from otwindlife.studies.schema import tables_in
from otwindlife.studies.study import Study
from otwindlife.validation import validate

RESULT_TYPES = [
    "decisions.decision.PolicyMap",
    "assessment.farm_turbine.TurbineResult",
    "assessment.common_cause.FarmRisk",
]


def _heading(text: str, mark: str) -> str:
    return f"{text}\n{mark * len(text)}\n\n"


def _escaped(text: str) -> str:
    return "".join("\\" + letter if letter in "\\*`|_-" else letter for letter in text)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["   * - " + "\n     - ".join(row) for row in (headings, *rows)]
    return ".. list-table::\n   :header-rows: 1\n\n" + "\n".join(lines) + "\n\n"


def _values(schema: dict[str, Any]) -> str:
    """Return what a JSON Schema accepts, in words."""
    if "$ref" in schema:
        return f":ref:`table <keys-{schema['$ref'].rpartition('/')[2]}>`"
    if "anyOf" in schema:
        return " or ".join(_values(option) for option in schema["anyOf"] if option.get("type") != "null")
    if "enum" in schema:
        return ", ".join(f'``"{choice}"``' for choice in schema["enum"])
    if "items" in schema or "additionalProperties" in schema:
        return (
            f"list of: {_values(schema['items'])}"
            if "items" in schema
            else f"by name: {_values(schema['additionalProperties'])}"
        )
    signs = {
        "minimum": "≥",
        "ge": "≥",
        "exclusiveMinimum": ">",
        "gt": ">",
        "maximum": "≤",
        "le": "≤",
        "exclusiveMaximum": "<",
    }
    name = {"string": "text", "array": "list", "boolean": "true or false"}.get(schema["type"], schema["type"])
    return ", ".join([name, *(f"{sign} {schema[key]:.10g}" for key, sign in signs.items() if key in schema)])


def _keys(model: type[BaseModel], skipped: Iterable[str] = ()) -> str:
    properties, rows = model.model_json_schema()["properties"], []
    for name, field in model.model_fields.items():
        if name not in skipped:
            shown = field.default not in (None, [], "") and field.default_factory is None
            default = "required" if field.is_required() else f"``{json.dumps(field.default)}``" if shown else ""
            rows.append([f"``{name}``", _values(properties[name]), default, _escaped(field.description or "")])
    return _escaped(inspect.getdoc(model) or "") + "\n\n" + _table(["Key", "Values", "Default", "Meaning"], rows)


def studies() -> str:
    """Return the reference of study files."""
    page = _heading("Study files", "=") + (
        "A study is a TOML file. Keys and choices may be in any letter case, and paths are relative to the study. An "
        "unknown key is refused.\n\n"
    )
    page += _heading("Every kind", "-") + _keys(Study)
    places: dict[type[BaseModel], str] = {}

    def collect(model: type[BaseModel], prefix: str) -> None:
        for name, field in model.model_fields.items():
            for inner in tables_in(field.annotation):
                if inner not in places:
                    places[inner] = "A variable" if inner.__name__ == "Marginal" else prefix + name
                    collect(inner, f"{prefix}{name}.")

    for kind in KINDS:
        page += f".. _kind-{kind}:\n\n" + _heading(f'kind = "{kind}"', "-") + _keys(schema_of(kind), Study.model_fields)
        collect(schema_of(kind), "")
    page += _heading("Tables", "-")
    return page + "".join(
        f".. _keys-{model.__name__}:\n\n{_heading(place, '~')}{_keys(model)}" for model, place in places.items()
    )


def results() -> str:
    """Return the reference of results."""
    page = _heading("Results", "=") + (
        "These are the keys of ``results.json``, of ``--json`` and of ``run_study(path).results``. "
        "Year 1 is entry 0 of "
        "a list. A value that does not exist or is infinite is ``null``. "
        "Each table of the report is also a CSV file in "
        "UTF-8, in which text that looks like a formula has a leading quote.\n\n"
    )
    for title, model in {"Every kind": Study, **{kind: schema_of(kind) for kind in KINDS}}.items():
        rows = [
            [", ".join(f"``{name}``" for name in names.split(", ")), _escaped(text)]
            for names, text in model.RESULTS.items()
        ]
        page += _heading(title, "-") + _table(["Key", "Meaning"], rows)
    return page


def commands() -> str:
    """Return the help of each command."""
    top = cli.parser()
    found = next(action.choices for action in top._actions if isinstance(action, argparse._SubParsersAction))
    helps = (
        f"{_heading(name, '-')}.. code-block:: text\n\n{textwrap.indent(sub.format_help(), '   ')}\n"
        for name, sub in found.items()
    )
    return f"{_heading('Commands', '=')}{top.epilog} Progress and warnings go to standard error.\n\n{''.join(helps)}"


def api() -> str:
    """Return the reference of the public names, and of the results that they give."""

    def entry(name: str, is_class: bool) -> str:
        return f".. autoclass:: {name}\n   :members:\n\n" if is_class else f".. autofunction:: {name}\n\n"

    page = _heading("Python interface", "=") + (
        "The names in ``otwindlife.__all__``, their arguments, and the attributes of the results below keep working in "
        "later releases. The modules that define them are internal. Every result prints as tables.\n\n"
    )
    groups: dict[str, str] = {}
    for name in (name for name in otwindlife.__all__ if name != "__version__"):
        value = getattr(otwindlife, name)
        package = value.__module__.split(".")[1]
        groups[package] = groups.get(package, "") + entry(f"otwindlife.{name}", inspect.isclass(value))
    titles = {"wind": "Wind", "loads": "Loads", "strength": "Strength", "limit_states": "Limit states"}
    titles |= {"reliability": "Reliability", "economics": "Money", "targets": "Targets and factors"}
    titles |= {"assessment": "Assessments", "decisions": "Decisions", "io": "Files", "studies": "Studies"}
    titles |= {"_support": "Errors"}
    page += "".join(_heading(title, "-") + groups[package] for package, title in titles.items())
    return (
        page + _heading("Parts of results", "-") + "".join(entry(f"otwindlife.{name}", True) for name in RESULT_TYPES)
    )


def input_limits() -> str:
    """Return the table of limits, from the docstring under each."""
    body = ast.parse(inspect.getsource(limits)).body[1:]
    pairs = zip(body[::2], body[1::2], strict=True)
    return _table(
        ["Limit", "Value"], ([text.value.value, f"{getattr(limits, name.targets[0].id):,}"] for name, text in pairs)
    )


def validation() -> str:
    """Return what ``otwindlife validate`` prints."""
    found = validate()
    page = f"{_heading('Validation', '=')}``otwindlife validate`` recomputes this page. {_escaped(found.headline)}\n\n"
    for table in found.tables():
        page += _heading(table.title, "-") + _table(
            table.headings, ([_escaped(cell) for cell in row] for row in table.cells())
        )
        page += "".join(f"{_escaped(line)}\n\n" for line in table.note.splitlines())
    return page


def write(folder: Path) -> None:
    """Write all pages."""
    folder.mkdir(exist_ok=True)
    for page in (studies, results, commands, api, validation):
        (folder / f"{page.__name__}.rst").write_text(page(), encoding="utf-8")
    (folder / "limits.txt").write_text(input_limits(), encoding="utf-8")
