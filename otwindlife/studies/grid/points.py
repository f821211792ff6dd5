"""Running the points of a grid, here or on an executor, with what they share worked out once."""

import pickle
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from otwindlife._support.aliases import Progress
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife._support.parallel import run_all
from otwindlife.studies.changes import stated
from otwindlife.studies.chapters.first_page.scope import not_assessed
from otwindlife.studies.grid.headlines import Headline, headlines
from otwindlife.studies.run import StudyFile, record_of
from otwindlife.studies.study import Context, Result

_TASKS = 64  # each carries a copy of what is known, which may be large
_ROUNDS = 3


@dataclass(frozen=True)
class Point:
    """What one combination of values gave."""

    changes: dict[str, Any]
    error: str | None = None
    bad_input: bool = False
    headline: str | None = None
    results: Sequence[Headline] = ()
    warnings: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    not_assessed: Sequence[str] = ()
    inputs: dict[str, Any] | None = None
    hashes: dict[Path, str] = field(default_factory=dict)


class _Needs(BaseException):
    """Stops a point on a worker at work that other points may need too. No handler of errors may take it."""


class _Waiting(Context):
    def once(self, key: Hashable, make: Callable[[], Result]) -> Result:
        if key not in self.known:
            raise _Needs(repr(key))
        return super().once(key, make)


class _Task(NamedTuple):
    file: StudyFile
    points: list[dict[str, Any]]
    known: dict[Any, Any]
    wait: bool


def _run(file: StudyFile, changes: dict[str, Any], context: Context) -> Point:
    try:
        result = file.run(changes, context)
        return Point(
            changes,
            error=None if result.complete else "a part of the study reached no answer; see its warnings",
            headline=result.headline,
            results=headlines(result) if result.complete else (),  # a part must not pass for the whole
            warnings=result.warnings,
            assumptions=[text for text in result._outcome.assumptions if text not in stated(changes)],
            not_assessed=not_assessed(record_of(result)),
            inputs=result.inputs,
            hashes=context.hashes,
        )
    except (InputError, AnalysisError) as error:
        text = str(error).removeprefix(f"{file.path}: ")
        return Point(changes, error=text, bad_input=isinstance(error, InputError), hashes=context.hashes)
    except Exception as error:  # whatever one point does, the others are kept
        reraise_interrupt(error)
        return Point(changes, error=f"{type(error).__name__}: {error}", hashes=context.hashes)


def _work(task: _Task) -> list[Point | str]:
    """Return each point's result, or the name of the shared work that it waits for."""
    found: list[Point | str] = []
    known = dict(task.known)
    for changes in task.points:
        context = (_Waiting if task.wait else Context)(task.file.path.parent, known=known)
        try:
            found.append(_run(task.file, changes, context))
        except _Needs as need:
            found.append(str(need))
    return found


def _lost(task: _Task, error: Exception) -> list[Point | str]:
    return [Point(changes, error=f"its worker stopped ({error})") for changes in task.points]


@dataclass
class Runner:
    """Runs the points of one grid."""

    file: StudyFile
    points: list[dict[str, Any]]
    executor: Executor | None
    progress: Progress | None
    _known: dict[Any, Any] = field(default_factory=dict)
    _done: dict[int, Point] = field(default_factory=dict)

    def run(self) -> list[Point]:
        """Return the results in the order of the points."""
        if self.executor is None or len(self.points) == 1:
            for index in range(len(self.points)):
                self._here(index)
        else:
            # Of the points that wait for the same work, the first runs here, and the others then get its result.
            for _ in range(_ROUNDS):
                shared = [group for group in self._on_workers(wait=True) if len(group) > 1]
                if not shared:
                    break
                for group in shared:
                    self._here(group[0])
            self._on_workers(wait=False)
        return [self._done[index] for index in range(len(self.points))]

    def _tell(self, name: str = "", share: float = 0.0, *, ahead: float = 0.0) -> None:
        if self.progress:
            inside = f" ({name}: {share:.0%})" if name else ""
            self.progress(f"Grid of {len(self.points):,} points{inside}", (len(self._done) + ahead) / len(self.points))

    def _here(self, index: int) -> None:
        context = Context(self.file.path.parent, self.executor, self._tell, known=self._known)
        self._done[index] = _run(self.file, self.points[index], context)
        self._tell()

    def _on_workers(self, wait: bool) -> list[list[int]]:
        """Run the points that are left, and return those that wait, grouped by what they wait for."""
        left = [index for index in range(len(self.points)) if index not in self._done]
        if not left:
            return []
        known = {key: value for key, value in self._known.items() if _travels((key, value))}
        size = -(-len(left) // _TASKS)
        points = [self.points[index] for index in left]
        tasks = [_Task(self.file, points[at : at + size], known, wait) for at in range(0, len(left), size)]
        found = run_all(_work, tasks, self.executor, partial(self._tell_share, len(left)), "", _lost)
        waiting: dict[str, list[int]] = {}
        for index, point in zip(left, (point for part in found for point in part), strict=True):
            if isinstance(point, str):
                waiting.setdefault(point, []).append(index)
            else:
                self._done[index] = replace(point, changes=self.points[index])
        return list(waiting.values())

    def _tell_share(self, count: int, name: str, share: float) -> None:
        self._tell(ahead=count * share)


def _travels(value: object) -> bool:
    """Return whether a value can go to a worker. If not, the worker makes its own."""
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError):
        return False
    return True
