"""The pages that come from the code: study keys, results, commands, the API, limits and validation."""

import argparse
import ast
import inspect
import json
import re
import shutil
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
from otwindlife.studies.schema import Marginal, tables_in
from otwindlife.studies.sections.loads import MODELS
from otwindlife.studies.study import Study
from otwindlife.validation import validate

JOBS = {
    "studies": "Run a study",
    "io": "Read files",
    "wind": "Describe the wind",
    "loads": "Describe the loads",
    "strength": "Describe the strength",
    "limit_states": "Make a limit state",
    "reliability": "Compute reliability",
    "reliability.updating": "Use inspections and measurements",
    "assessment": "Assess a turbine or a farm",
    "economics": "Count the money",
    "targets": "Find targets and factors",
    "decisions": "Decide and plan",
    "_support": "Errors",
}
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
    if "oneOf" in schema:
        return "one of: " + ", ".join(f":ref:`keys-{option['$ref'].rpartition('/')[2]}`" for option in schema["oneOf"])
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
    titles = {keys: f'loads, model = "{name}"' for name, keys in MODELS.items()} | {Marginal: "A variable"}

    def collect(model: type[BaseModel], prefix: str) -> None:
        for name, field in model.model_fields.items():
            for inner in tables_in(field.annotation):
                if inner not in places:
                    places[inner] = titles.get(inner, prefix + name)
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


def public_names() -> dict[str, list[str]]:
    """Return the names of the Python interface by job. Functions come before classes."""
    groups: dict[str, list[str]] = {title: [] for title in JOBS.values()}
    names = [name for name in otwindlife.__all__ if name != "__version__"]
    for name in sorted(names, key=lambda name: (name[0].isupper(), name.lower())):
        module = getattr(otwindlife, name).__module__.removeprefix("otwindlife.")
        package = max((package for package in JOBS if module.startswith(package)), key=len)
        groups[JOBS[package]].append(name)
    return groups | {"Parts of results": RESULT_TYPES}


def api() -> dict[str, str]:
    """Return the pages of the Python interface by file name: an index, a page for each job, and one for each name."""
    index = _heading("Python interface", "=") + (
        "These names, their arguments and the attributes of their results keep working in later releases. The modules "
        "that define them are internal. Every result prints as tables.\n\n"
        "The examples start from these lines:\n\n.. code-block:: python\n\n"
        "   import numpy as np\n   import openturns as ot\n   from otwindlife import *\n\n"
        ".. toctree::\n   :maxdepth: 2\n   :titlesonly:\n\n"
    )
    pages = {}
    for title, names in public_names().items():
        stems = []
        for name in names:
            short = name.rpartition(".")[2]
            is_class = short[0].isupper()
            # Some file systems do not tell lifetime from Lifetime.
            stems.append(f"class-{short}" if is_class else f"function-{short}")
            entry = f"autoclass:: otwindlife.{name}\n   :members:" if is_class else f"autofunction:: otwindlife.{name}"
            pages[stems[-1]] = f"{_heading(short, '=')}.. {entry}\n"
        group = re.sub(r"\W+", "-", title.lower())
        summary = "".join(f"   ~otwindlife.{name}\n" for name in names)
        contents = "".join(f"   {stem}\n" for stem in stems)
        pages[group] = (
            f"{_heading(title, '=')}.. autosummary::\n   :nosignatures:\n\n{summary}\n"
            f".. toctree::\n   :hidden:\n\n{contents}"
        )
        index += f"   {group}\n"
    return pages | {"index": index}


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
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "api").mkdir(parents=True)
    for page in (studies, results, commands, validation):
        (folder / f"{page.__name__}.rst").write_text(page(), encoding="utf-8")
    for name, text in api().items():
        (folder / "api" / f"{name}.rst").write_text(text, encoding="utf-8")
    (folder / "limits.txt").write_text(input_limits(), encoding="utf-8")
