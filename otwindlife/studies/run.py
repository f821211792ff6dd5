"""From a study file to its results."""

import copy
import importlib
import os
import platform
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy
import openturns
import scipy
from pydantic import ValidationError

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import InputError, located
from otwindlife._support.plain import plain
from otwindlife._support.tables import Table, Tabular
from otwindlife.io.tables.text import read_text, sha256
from otwindlife.report.document import Chapter, Document, Overview
from otwindlife.report.files import write_results
from otwindlife.studies.changes import Editor, checked, recorded, stated
from otwindlife.studies.chapters.method.record import Record
from otwindlife.studies.key_use import idle_warnings, track
from otwindlife.studies.kinds import KINDS
from otwindlife.studies.schema import explain
from otwindlife.studies.study import Context, Outcome, Study
from otwindlife.version import FORMAT, __version__

VERSIONS = {"otwindlife": __version__, "python": platform.python_version()} | {
    module.__name__: module.__version__ for module in (openturns, numpy, scipy)
}


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Tabular):
    """The answer of a study. `run_study` makes it. Index it like its JSON: ``result["annual_beta"]``.

    Attributes
    ----------
    path : pathlib.Path
        The study file.

    See Also
    --------
    run_study

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tower.toml")
    ...     _ = path.write_text('kind = "life-extension"\\ndesign = { iec_class = "IIB", life = 20 }')
    ...     result = run_study(path)
    >>> result.to_frame().iloc[0, 0], round(result["deterministic_life"], 1)
    ('Deterministic', 20.0)
    """

    path: Path
    _study: Study
    _outcome: Outcome
    _hashes: dict[Path, str]
    _changes: dict[str, Any]

    @property
    def headline(self) -> str:
        """The verdict, in a few short sentences."""
        return self._outcome.headline

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know before relying on the answer."""
        return tuple(dict.fromkeys(self._outcome.warnings))

    @property
    def analysis(self) -> Any:
        """The object that the Python interface gives for the same question, such as an `Assessment`."""
        return self._outcome.analysis

    @property
    def complete(self) -> bool:
        """False if a part of the study, such as one turbine, reached no answer."""
        return self._outcome.complete

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """Every input as it was used, with its defaults filled in."""
        return dict(plain(self._study.record() | self._outcome.inputs))

    @cached_property
    def results(self) -> dict[str, Any]:
        """The content of ``results.json``, with None for values that are not finite."""
        with located(self.path):
            found = self._outcome.results()
        record = {
            "format": FORMAT,
            "kind": self._study.kind,
            "headline": self.headline,
            "complete": self.complete,
            "warnings": self.warnings,
        }
        provenance = {
            "versions": VERSIONS,
            "seed": self._study.seed,
            "inputs": self.inputs,
            **({"changes": recorded(self._changes)} if self._changes else {}),
            "input_files": {_relative(path, self.path.parent): value for path, value in self._hashes.items()},
        }
        return dict(plain(record | found | provenance))

    def __getitem__(self, name: str) -> Any:
        return self.results[name]

    def tables(self) -> list[Table]:
        """Return the summary."""
        summary = self._outcome.summary
        with located(self.path):
            return list(summary() if callable(summary) else summary)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``report.html``, ``results.json`` and CSV tables to `folder`, and return the report's path."""
        from otwindlife.studies.chapters.method.chapter import method_chapters

        stated = list(_flat(self.results["inputs"]))
        inputs = Table("Inputs", [("Key", ""), ("Value", "")], stated, "With defaults filled in.", shown=len(stated))
        # A load set has many files of one type. They go last, so that the report shows all the others.
        types = Counter(Path(name).suffix for name in self.results["input_files"])
        hashes = sorted(self.results["input_files"].items(), key=lambda one: max(types[Path(one[0]).suffix], 10))
        files = Table("Input files", [("File", ""), ("SHA-256", "")], hashes, shown=20)
        record = record_of(self)
        with located(self.path):
            chapters = [
                *self._outcome.chapters(),
                *method_chapters(record, self._outcome.assumptions),
                Chapter("All inputs", tables=[inputs, files], folded=True),
            ]
        title = self._study.title or f"{KINDS[self._study.kind].title}: {self.path.stem}"
        footer = ", ".join(f"{name} {version}" for name, version in VERSIONS.items()) + f". Seed {self._study.seed}."
        document = Document(
            title,
            self.headline,
            self.warnings,
            chapters,
            footer,
            overview=first_page(self),
            names=record.names(),
            signed=True,
        )
        return write_results(Path(folder), self.results, document, self._hashes)


def record_of(result: StudyResult) -> Record:
    """Return a study's inputs, as used and as stated."""
    study = result._study
    loads = vars(study).get("loads")
    built_in = {one["name"]: one for one in loads.default_components()} if loads else {}
    return Record(result.inputs, stated=plain(study.record(exclude_unset=True)), built_in=built_in)


def first_page(result: StudyResult) -> Overview:
    """Return the key figures of a study, its lives, and what it does not assess."""
    from otwindlife.studies.chapters.first_page.figures import overview

    return overview(record_of(result), result.analysis, result.results)


def run_study(
    path: str | os.PathLike[str],
    *,
    changes: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """Run a study file. No results are written until you call `StudyResult.write`.

    Parameters
    ----------
    path : path
    changes : dict, optional
        New values of keys, such as ``{"site.i_ref": 0.13, "cases[2].gamma_f": 1.4}``. They are checked and recorded
        like those in the file, which stays as it is.
    executor : concurrent.futures.Executor, optional
        Runs a farm's turbines, and counts load files.
    progress : callable, optional
        Called with the name of a task and the share of it that is done.

    Returns
    -------
    StudyResult

    See Also
    --------
    run_grid : The study at many values of its keys.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tower.toml")
    ...     _ = path.write_text('kind = "life-extension"\\ndesign = { iec_class = "IIB", life = 20 }')
    ...     result = run_study(path, changes={"design.life": 25})
    >>> round(result["deterministic_life"], 1)
    25.0
    """
    wanted, file = checked(changes), StudyFile.read(Path(path))
    return file.run(wanted, Context(file.path.parent, executor, progress))


@dataclass(frozen=True)
class StudyFile:
    """A study file that was read once, and may run many times with changes."""

    path: Path
    sha256: str
    data: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "StudyFile":
        """Read the file's tables, without checking them."""
        text = read_text(path, limits.STUDY_BYTES)
        with located(path):
            return cls(path, sha256(path), _tables(text))

    def run(self, changes: dict[str, Any], context: Context) -> StudyResult:
        """Change these keys, check the study, and run it."""
        context.hashes[self.path] = self.sha256
        with located(self.path):
            study = _study(Editor(copy.deepcopy(self.data), warnings=context.warnings), changes)
            uses = [use for use in track(study) if use.place not in Study.model_fields]
            outcome = study.run(context)
        warnings = [*context.warnings, *outcome.warnings, *idle_warnings(uses)]
        outcome = replace(outcome, warnings=warnings, assumptions=[*stated(changes), *outcome.assumptions])
        return StudyResult(self.path, study, outcome, context.hashes, changes)


def schema_of(kind: str) -> type[Study]:
    """Return the schema of a kind of study."""
    module, name = KINDS[kind].schema.rsplit(".", 1)
    return getattr(importlib.import_module(f"otwindlife.studies.kinds.{module}"), name)


def parse(text: str) -> Study:
    """Return the checked study that `text` describes."""
    return _study(Editor(_tables(text)), {})


def _tables(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid TOML: {error}{_advice(text, str(error))}") from None


def _study(editor: Editor, changes: dict[str, Any]) -> Study:
    first = [key for key in changes if checks.fold(key) in ("format", "kind")]  # they choose the schema
    for key in first:
        editor.change(key, changes[key])
    data = editor.data
    top = {checks.fold(name): name for name in data}
    if "format" in top and checks.whole("format", data[top["format"]]) > FORMAT:
        raise InputError(f"format is {data[top['format']]}, and this release reads format {FORMAT}; upgrade otwindlife")
    if "kind" not in top:
        raise InputError(f"kind is missing; add it above the first [table], as one of: {', '.join(KINDS)}")
    kind = checks.choice("kind", str(data[top["kind"]]).replace("_", "-"), KINDS)
    editor.schema = schema_of(kind)
    for key, value in changes.items():
        if key not in first:
            editor.change(key, value)
    try:
        return schema_of(kind).model_validate(data | {top["kind"]: kind})
    except ValidationError as error:
        raise InputError(explain(error, schema_of(kind))) from None


def _advice(text: str, message: str) -> str:
    """Return the line that TOML stumbled on, and the usual cause."""
    if not (found := re.search(r"at line (\d+)", message)):
        return ""
    line = text.split("\n")[int(found[1]) - 1].strip()[:120]
    causes = {
        r"=\s*-?\d+,\d": "Write numbers with a decimal point.",
        r'"[^"]*\\': "Write a path with / or in single quotes.",
        r"[“”‘’]": "Use straight quotes.",
        r"(?i)=\s*(true|false)\b": "Write true and false in lower case.",
        r"(?i)=\s*-?(nan|inf)": "Give a finite number.",
        r"=\s*[A-Za-z]": "Put text in quotes.",
    }
    return f": {line}\n  " + next(
        (cause for pattern, cause in causes.items() if re.search(pattern, line)), "Correct this line."
    )


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive
        return str(path)


def _flat(value: Any, place: str = "") -> Iterator[tuple[str, str]]:
    """Yield each stated input with its full key. A variable takes one line."""
    if (
        isinstance(value, Mapping)
        and value.get("distribution")
        and value.get("mean") is not None
        and value.get("std") is not None
    ):
        yield place, f"{value['distribution']}, mean {value['mean']:.6g}, std {value['std']:.6g}"
    elif isinstance(value, Mapping):
        for name, entry in value.items():
            yield from _flat(entry, f"{place}.{name}" if place else name)
    elif isinstance(value, list) and value and isinstance(value[0], Mapping):
        for index, entry in enumerate(value, 1):
            yield from _flat(entry, f"{place}[{index}]")
    elif value not in (None, [], "") and not (place.endswith(".bias") and value == 1):
        yield place, re.sub(r"(?<=\d)\.0\b", "", str(value)) if not isinstance(value, str) else value
