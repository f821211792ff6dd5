"""Ctrl-C during work in OpenTURNS.

While one of its methods runs, OpenTURNS replaces Python's handler of SIGINT by one that throws a C++
exception, which often aborts the process. So the work runs in a second thread, while the main thread waits
for the signal. Linux then hands the signal to the waiting thread, and runs no handler.

A user's code may need the thread that it came from, so the work sends it back with `in_callers_thread`.
"""

import contextvars
import ctypes
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

Result = TypeVar("Result")

_worker = threading.local()  # in a thread that `interruptible` started, `errands` is the queue to its caller


def interruptible(work: Callable[[], Result]) -> Result:
    """Return ``work()``. On Ctrl-C, stop it, let it clean up, and raise KeyboardInterrupt.

    Outside Linux's main thread `work` is simply called.
    """
    handler, main = signal.getsignal(signal.SIGINT), threading.main_thread()
    if sys.platform != "linux" or threading.current_thread() is not main or not callable(handler):
        return work()
    awaited = {signal.SIGINT, signal.SIGURG}  # the second says that the worker has news; a stray one does nothing
    outcome: Future[Result] = Future()
    errands: SimpleQueue[Callable[[], None]] = SimpleQueue()
    listening = threading.Event()

    def task() -> None:
        _worker.errands = errands
        try:
            listening.wait()
            outcome.set_result(work())
        except BaseException as error:
            if not outcome.done():
                outcome.set_exception(error)
        signal.pthread_kill(main.ident or 0, signal.SIGURG)

    worker = threading.Thread(target=contextvars.copy_context().run, args=(task,), daemon=True)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        restore_handler()
        worker.start()  # before the signals are blocked, or programs that it starts would ignore Ctrl-C
        signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
        listening.set()
        while not outcome.done():
            if not errands.empty():
                restore_handler()
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                errands.get()()
                signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
            elif signal.sigwaitinfo(awaited).si_signo == signal.SIGINT:
                handler(signal.SIGINT, None)
    finally:
        signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
        while worker.is_alive() and not outcome.done():  # more than once, since g may swallow it
            stop = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(worker.ident or 0), stop)
            listening.set()
            signal.sigtimedwait(awaited, 1.0)
        restore_handler()  # OpenTURNS 1.25 leaves its own in place
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    worker.join()
    return outcome.result()


def in_callers_thread(work: Callable[[], Result]) -> Result:
    """Return ``work()``, run in the thread that called `interruptible`. Outside such work it is simply called."""
    errands = getattr(_worker, "errands", None)
    if errands is None:
        return work()
    outcome: Future[Result] = Future()
    done = threading.Lock()
    done.acquire()

    def errand() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        done.release()

    errands.put(partial(contextvars.copy_context().run, errand))
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)
    while not done.acquire(timeout=0.1):  # an endless wait could not be stopped
        pass
    return outcome.result()


def restore_handler() -> None:
    """Give SIGINT back to Python. It has an effect in the main thread only."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is threading.main_thread() and handler is not None:
        signal.signal(signal.SIGINT, handler)


def reraise_interrupt(error: Exception) -> None:
    """Raise KeyboardInterrupt if `error` is what OpenTURNS made of one."""
    if "KeyboardInterrupt" in str(error) or "InterruptionException" in str(error):
        raise KeyboardInterrupt from None
