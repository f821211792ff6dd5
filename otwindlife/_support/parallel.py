"""Many independent tasks on any `concurrent.futures.Executor`."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from typing import TypeVar

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Progress
from otwindlife._support.errors import AnalysisError, InputError

Task = TypeVar("Task")
Result = TypeVar("Result")


def run_all(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    executor: Executor | None,
    progress: Progress | None,
    label: str,
    lost: Callable[[Task, Exception], Result] | None = None,
) -> list[Result]:
    """Return each task's result, in the order of the tasks, whoever ran it.

    If a task raises or its worker dies, `lost` gives its result. Without `lost`, the error of the first such task is
    raised.
    """
    tell = progress or (lambda name, share: None)
    results: list[Result] = []
    if executor is None:
        for task in tasks:
            results.append(work(task))
            tell(label, len(results) / len(tasks))
        return results
    futures = []
    try:
        for task in tasks:
            futures.append(executor.submit(work, task))
        for done, future in enumerate(as_completed(futures), 1):
            tell(label, done / len(tasks))
            if lost is None and future.exception():
                break
        for task, future in zip(tasks, futures, strict=True):
            error = future.exception()
            results.append(lost(task, error) if lost and isinstance(error, Exception) else future.result())
        return results
    except BrokenExecutor as error:
        raise AnalysisError(f"a worker stopped ({error}); run again, with fewer workers if memory is short") from None
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """Yield a pool of `workers` processes, a Dask cluster's executor, or None to work in this process."""
    if scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; install otwindlife with its extra, as in pip install '.[dask]'"
            ) from None
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler} ({error}); check --scheduler") from None
        with client:
            yield client.get_executor(pure=False)
    elif workers is None or checks.whole("--workers", workers, most=limits.WORKERS) == 1:
        yield None
    else:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        # A forked process would inherit OpenTURNS's threads. Ctrl-C is for the parent to handle.
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
            yield pool
