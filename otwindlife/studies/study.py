"""What every kind of study has: its common keys, its surroundings, and what it hands back."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from otwindlife._support import limits
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.tables import Table
from otwindlife.io.paths import resolve
from otwindlife.io.tables.text import sha256
from otwindlife.report.document import Chapter
from otwindlife.studies.schema import REQUIRED, Section, Whole, key
from otwindlife.version import FORMAT

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Made:
    """What came of one piece of shared work."""

    value: Any = None
    warnings: Sequence[str] = ()
    hashes: dict[Path, str] = field(default_factory=dict)
    error: tuple[type[Exception], str] | None = None


@dataclass
class Context:
    """Where a study runs, the files that it has read, and warnings about them."""

    folder: Path
    executor: Executor | None = None
    progress: Progress | None = None
    hashes: dict[Path, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    wanted: dict[Any, dict[Any, Any]] = field(default_factory=dict)
    """By source of loads, the channels that the study's components need."""
    known: dict[Any, Any] = field(default_factory=dict)
    """What `once` has worked out already. The points of a grid share it."""

    def once(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """Return ``make()``, or what it gave before under the same key. Its warnings, files and error come again too.

        The key must hold all that the result depends on. Read the study's keys before `make`, which may not run.
        """
        if key not in self.known:
            warned, read = len(self.warnings), set(self.hashes)
            try:
                value = make()
            except (InputError, AnalysisError) as error:
                kind = InputError if isinstance(error, InputError) else AnalysisError
                self.known[key] = _Made(error=(kind, str(error)))
                raise
            hashes = {path: digest for path, digest in self.hashes.items() if path not in read}
            self.known[key] = _Made(value, self.warnings[warned:], hashes)
        made: _Made = self.known[key]
        if made.error:
            raise made.error[0](made.error[1])
        self.warnings += made.warnings
        self.hashes |= made.hashes
        return made.value

    def file(self, name: str) -> Path:
        """Return the path of an input file, and record its hash."""
        path = resolve(self.folder, name)
        self.hashes[path] = self.once(("hash", path), lambda: sha256(path))
        return path


@dataclass(frozen=True)
class Outcome:
    """What a study found. The parts that only the JSON or the report need are made on demand."""

    analysis: Any
    headline: str
    summary: Sequence[Table] | Callable[[], Sequence[Table]]
    """As a function, it costs a grid and ``--json`` nothing."""
    results: Callable[[], dict[str, Any]]
    chapters: Callable[[], list[Chapter]]
    assumptions: Sequence[str]
    warnings: Sequence[str] = ()
    inputs: dict[str, Any] = field(default_factory=dict)
    """Inputs as they were used, where the schema alone does not fill them in."""
    complete: bool = True
    """False if a part of the analysis reached no answer."""


class Study(Section):
    """The keys of every study."""

    format: Whole = key(FORMAT, "The version of the study format.")
    kind: str = key(REQUIRED, "The kind of study.")
    title: str | None = key(None, "The report's title.")
    seed: Whole = key(0, "The seed of every simulation in the study.", ge=0, le=limits.SEED)

    RESULTS: ClassVar[dict[str, str]] = {
        "format": "The version of the results' format.",
        "kind": "The kind of study.",
        "headline": "The verdict, in a few short sentences.",
        "complete": "False if a part of the study reached no answer.",
        "warnings": "Sentences.",
        "versions": "Of otwindlife, Python and the numerical libraries.",
        "seed": "The seed of every simulation.",
        "inputs": "Every input, with its defaults filled in.",
        "changes": "With --set: the keys that were changed from the study file, and their values.",
        "input_files": "The SHA-256 of each file read.",
        "outputs": "In results.json only: the SHA-256 of each other file written.",
    }

    @abstractmethod
    def run(self, context: Context) -> Outcome:
        """Run the study."""
