"""The one place where a user's g is called."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import closing
from typing import Any

import numpy as np
import openturns as ot

from otwindlife._support import seeding
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.interrupts import in_callers_thread, reraise_interrupt, restore_handler
from otwindlife.reliability.methods.events import Parts
from otwindlife.reliability.methods.model.store import Store

# A point crosses into OpenTURNS faster than a sample of one. But given a point, 1.25 loses what func_sample raises.
_POINTWISE = tuple(ot.__version__.split(".")[:2]) >= ("1", "27")
_TASKS = 64  # the most tasks that one batch is split into


class Model:
    """The functions of an event, as all methods of one cross-check share them.

    Parameters
    ----------
    parts : Parts
    expensive : bool
        Whether every value is kept, so that no point is evaluated twice.
    built_in : bool
        Whether g is the package's own, which runs in any thread and draws no random numbers.
    executor : concurrent.futures.Executor, optional
    store : Store, optional

    Attributes
    ----------
    calls : int
        The real calls of all functions.
    spent : int
        The same, with those that the store saved. So a run that goes on takes the steps of an unbroken one.
    notes : dict
        A warning for each kind of trouble with g.
    raised : str
        What g last raised, at a point that then got NaN.
    foreign : bool
        Whether g is a user's Python code.
    history, repeats : list of (ndarray, ndarray), and ndarray
        If values are kept, the methods note here for one another each batch in standard normal space with its
        distances from the thresholds, and those distances in the test for noise.
    """

    def __init__(
        self,
        parts: Parts,
        *,
        expensive: bool = False,
        built_in: bool = False,
        executor: Executor | None = None,
        store: Store | None = None,
    ) -> None:
        self.parts, self.executor, self.store = parts, executor, store
        self.keeps = expensive or store is not None
        self.cost = len(parts.functions)
        self.calls = self.spent = 0
        self.notes: dict[str, str] = {}
        self.history: list[tuple[Array, Array]] = []
        self.repeats: Array | None = None
        self.foreign = not built_in and any("Python" in repr(function) for function in parts.functions)
        self._guarded = [_guarded(function) for function in parts.functions] if self.foreign else []
        self._known: dict[bytes, Array] = {}
        self._stored: dict[bytes, list[Array]] = {}
        self._taken: Counter[bytes] = Counter()
        self._trusted, self.raised = False, ""
        for row in store.rows if store else ():
            self._stored.setdefault(row[: len(parts.free)].tobytes(), []).append(row[len(parts.free) :])

    def price(self, points: Array | ot.Sample, again: bool = False) -> int:
        """Return the calls that `values` would spend."""
        if again or not self.keeps:
            return self.cost * len(points)
        return self.cost * len({row.tobytes() for row in np.asarray(points)} - self._known.keys())

    def values(self, points: Array | ot.Sample, again: bool = False) -> Array:
        """Return the outputs for each row of physical `points`. With `again`, known points are evaluated anew.

        If values are kept, a point at which g raises gives NaN, and the others of its batch are not lost.
        """
        if not self.keeps:
            self.spent += self.cost * len(points)
            if self.executor is None:
                return self._here(points)
            chunks = np.array_split(np.array(points), min(len(points), _TASKS))
            results = {}
            with closing(self._each(chunks)) as finished:
                for number, result in finished:
                    if isinstance(result, Exception):
                        raise result
                    results[number] = result
            return np.vstack([results[index] for index in range(len(chunks))])
        rows = np.array(points)
        keys = [row.tobytes() for row in rows]
        if again:
            return self._obtain(rows)
        new = list({key: index for index, key in enumerate(keys) if key not in self._known}.values())
        self._obtain(rows[new])
        return np.array([self._known[key] for key in keys])

    def derivative(self, order: str, point: Array) -> Array:
        """Return the first function's own "gradient" or "hessian" at a physical point. It counts as one call."""
        self.calls += 1
        self.spent += 1
        if self.foreign:
            return np.array(_as_user(lambda: getattr(self._guarded[0], order)(point)))[..., 1:]
        return np.array(getattr(self.parts.functions[0], order)(point))

    def _obtain(self, rows: Array) -> Array:
        """Return the outputs at `rows` from the store, or else from g, and keep them."""
        self.spent += self.cost * len(rows)
        outputs, missing = np.full((len(rows), self.parts.outputs), np.nan), []
        for index, row in enumerate(rows):
            key = row.tobytes()
            if self._taken[key] < len(self._stored.get(key, ())):
                self._confirm(row)
                outputs[index] = self._stored[key][self._taken[key]]
                self._taken[key] += 1
            else:
                missing.append(index)
        # One point a task, so that a stop loses only the calls that are running.
        groups = np.array_split(missing, min(len(missing), _TASKS)) if missing else []
        with closing(self._each([rows[group] for group in groups])) as finished:
            for number, result in finished:
                if isinstance(result, Exception):
                    self.raised = f"g raised {type(result).__name__} ({brief(result)})"
                    continue
                outputs[groups[number]] = result
                defined = ~np.isnan(result).any(axis=1)  # a run that crashed is tried again next time
                if self.store:
                    self.store.add(rows[groups[number]][defined], result[defined])
        for row, output in zip(rows, outputs, strict=True):
            self._known.setdefault(row.tobytes(), output)
        return outputs

    def _confirm(self, row: Array) -> None:
        """Evaluate the first stored point again: the values of another model would give a plausible wrong number."""
        if self._trusted or self.store is None:
            return
        stored = np.array(self._stored[row.tobytes()])
        ((_, now),) = self._each([row[None]])
        if isinstance(now, Exception):
            raise AnalysisError(f"g raised {type(now).__name__} ({brief(now)}) at a point of the store") from now
        scatter = np.ptp(stored, axis=0)
        # Too few repeats say nothing of the size of noise.
        comparable = len(stored) > 4 or (len(stored) > 1 and not scatter.any())
        if comparable and not np.isclose(now[0], stored[0], rtol=1e-9, atol=5 * scatter).all():
            raise InputError(
                f"g gives {now[0].tolist()} where the store {self.store.path} has {stored[0].tolist()}, so the model "
                "has changed; give each model its own store"
            )
        self._trusted = True

    def _each(self, chunks: list[Array]) -> Generator[tuple[int, Array | Exception], None, None]:
        """Yield each chunk's number with its outputs, or with what g raised, as soon as it is done."""
        if self.executor is None:
            for number, chunk in enumerate(chunks):
                try:
                    yield number, self._here(chunk)
                except Exception as error:
                    reraise_interrupt(error)
                    yield number, error
            return
        futures = {}
        try:
            with seeding.aside():
                for number, chunk in enumerate(chunks):
                    futures[self.executor.submit(_task, self.parts.functions, chunk)] = number
                    self.calls += self.cost * len(chunk)
                for future in as_completed(futures):
                    result = future.result()
                    if isinstance(result, Exception):
                        reraise_interrupt(result)
                    yield futures[future], result
        except BrokenExecutor as error:
            raise AnalysisError(f"a worker stopped ({error}); run again, with a store to keep the calls") from None
        except Exception as error:
            raise InputError(f"the executor cannot run g ({brief(error)}); check that it is open") from error
        finally:
            for future in futures:
                future.cancel()

    def _here(self, points: Array | ot.Sample) -> Array:
        self.calls += self.cost * len(points)
        if self.foreign:
            return _as_user(lambda: np.hstack([_evaluate([function], points)[:, 1:] for function in self._guarded]))
        return _evaluate(self.parts.functions, points)


def brief(error: BaseException) -> str:
    """Return the start of an error's text, on one line."""
    return " ".join(str(error).split())[:200]


def _evaluate(functions: Sequence[ot.Function], points: Array | ot.Sample) -> Array:
    if len(points) == 1 and _POINTWISE:
        point = np.asarray(points)[0].tolist()
        return np.array([[value for function in functions for value in function(point)]])
    return np.hstack([np.array(function(points)) for function in functions])


def _task(functions: Sequence[ot.Function], points: Array) -> Array | Exception:
    """Return the outputs or what g raised, so that an error of the executor itself can be told from it."""
    try:
        return _evaluate(functions, points)
    except Exception as error:
        return error


def _as_user(work: Callable[[], Any]) -> Any:
    with seeding.aside():
        return in_callers_thread(work)


def _guarded(function: ot.Function) -> ot.Function:
    """Return `function` after one more output, whose evaluation takes Ctrl-C back from OpenTURNS before g starts."""

    def zeros(*shape: int) -> Array:
        restore_handler()
        return np.zeros(shape)

    guard = ot.PythonFunction(
        1,
        1,
        func=lambda _: zeros(1),
        func_sample=lambda rows: zeros(len(rows), 1),
        gradient=lambda _: zeros(1, 1),
        hessian=lambda _: zeros(1, 1, 1),
    )
    size = function.getInputDimension()
    narrow = ot.LinearFunction([0.0] * size, [0.0], ot.Matrix(1, size))
    return ot.AggregatedFunction([ot.ComposedFunction(guard, narrow), function])
