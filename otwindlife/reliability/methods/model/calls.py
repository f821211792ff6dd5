"""The one place where a user's g is called."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing

import numpy as np
import openturns as ot

from otwindlife._support import seeding
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife._support.user_function import UserFunction, outputs
from otwindlife.reliability.methods.events import Parts
from otwindlife.reliability.methods.model.store import Store

_TASKS = 64  # the most tasks that one batch is split into


class Raised(Exception):
    """g raised the exception that caused this one."""

    def __init__(self, error: Exception) -> None:
        super().__init__(f"g raised {type(error).__name__} ({brief(error)})")
        self.error = error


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
        self._functions = [UserFunction(function, built_in) for function in parts.functions]
        self.foreign = any(function.foreign for function in self._functions)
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

        If g raises, so does this, with `Raised`. But if values are kept, that point gives NaN, and the others of its
        batch are not lost.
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
                        raise Raised(result) from result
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
        return self._functions[0].derivative(order, point)

    def _obtain(self, rows: Array) -> Array:
        """Return the outputs at `rows` from the store, or else from g, and keep them."""
        self.spent += self.cost * len(rows)
        found, missing = np.full((len(rows), self.parts.outputs), np.nan), []
        for index, row in enumerate(rows):
            key = row.tobytes()
            if self._taken[key] < len(self._stored.get(key, ())):
                self._confirm(row)
                found[index] = self._stored[key][self._taken[key]]
                self._taken[key] += 1
            else:
                missing.append(index)
        # One point a task, so that a stop loses only the calls that are running.
        groups = np.array_split(missing, min(len(missing), _TASKS)) if missing else []
        with closing(self._each([rows[group] for group in groups])) as finished:
            for number, result in finished:
                if isinstance(result, Exception):
                    self.raised = str(Raised(result))
                    continue
                found[groups[number]] = result
                defined = ~np.isnan(result).any(axis=1)  # a run that crashed is tried again next time
                if self.store:
                    self.store.add(rows[groups[number]][defined], result[defined])
        for row, output in zip(rows, found, strict=True):
            self._known.setdefault(row.tobytes(), output)
        return found

    def _confirm(self, row: Array) -> None:
        """Evaluate the first stored point again: the values of another model would give a plausible wrong number."""
        if self._trusted or self.store is None:
            return
        stored = np.array(self._stored[row.tobytes()])
        ((_, now),) = self._each([row[None]])
        if isinstance(now, Exception):
            raise AnalysisError(f"{Raised(now)} at a point of the store") from now
        scatter = np.ptp(stored, axis=0)
        # Too few repeats say nothing of the size of noise.
        comparable = len(stored) > 4 or (len(stored) > 1 and not scatter.any())
        if comparable and not np.isclose(now[0], stored[0], rtol=1e-9, atol=5 * scatter).all():
            raise InputError(
                f"g gives {now[0].tolist()} where the store {self.store.path} has {stored[0].tolist()}, so the model "
                "has changed; give each model its own store"
            )
        self._trusted = True

    def _each(self, chunks: Sequence[Array | ot.Sample]) -> Generator[tuple[int, Array | Exception], None, None]:
        """Yield each chunk's number with its outputs, or with what g raised, as soon as it is done."""
        if self.executor is None:
            for number, chunk in enumerate(chunks):
                try:
                    yield number, self._here(chunk)
                except Raised as raised:
                    yield number, raised.error
            return
        futures = {}
        try:
            with seeding.aside():
                for number, chunk in enumerate(chunks):
                    futures[self.executor.submit(_task, self.parts.functions, chunk)] = number
                    self.calls += self.cost * len(chunk)
                for future in _finished(futures):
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
        try:
            found = [function(points) for function in self._functions]
        except Exception as error:
            reraise_interrupt(error)
            raise Raised(error) from error
        return found[0] if self.cost == 1 else np.hstack(found)


def brief(error: BaseException) -> str:
    """Return the start of an error's text, on one line."""
    return " ".join(str(error).split())[:200]


def _task(functions: Sequence[ot.Function], points: Array) -> Array | Exception:
    """Return the outputs or what g raised, so that an error of the executor itself can be told from it."""
    try:
        return np.hstack([outputs(function, points) for function in functions])
    except Exception as error:
        return error


def _finished(futures: Iterable[Future]) -> Iterator[Future]:
    """Yield futures as they finish. The waits are short, because Ctrl-C cannot end one."""
    waiting = set(futures)
    while waiting:
        done, waiting = wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED)
        yield from done
