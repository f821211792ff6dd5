"""Ctrl-C during work in OpenTURNS.

While one of its methods runs, OpenTURNS replaces Python's handler of SIGINT by one that throws a C++
exception, which often aborts the process. So the work runs in a second thread, while the main thread waits
for the signal. Linux then hands the signal to the waiting thread, and runs no handler.
"""

import contextvars
import ctypes
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def interruptible(work: Callable[[], Result]) -> Result:
    """Return ``work()``. On Ctrl-C, stop it, let it clean up, and raise KeyboardInterrupt.

    Outside Linux's main thread `work` is simply called.
    """
    handler, main = signal.getsignal(signal.SIGINT), threading.main_thread()
    if sys.platform != "linux" or threading.current_thread() is not main or not callable(handler):
        return work()
    awaited = {signal.SIGINT, signal.SIGURG}  # the second says that the work is done; a stray one does nothing
    outcome: Future[Result] = Future()
    listening = threading.Event()

    def task() -> None:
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
        signal.signal(signal.SIGINT, handler)
        worker.start()  # before the signals are blocked, or programs that g starts would ignore Ctrl-C
        signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
        listening.set()
        while not outcome.done():
            if signal.sigwaitinfo(awaited).si_signo == signal.SIGINT:
                handler(signal.SIGINT, None)
    finally:
        while worker.is_alive() and not outcome.done():  # more than once, since g may swallow it
            stop = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(worker.ident or 0), stop)
            listening.set()
            signal.sigtimedwait(awaited, 1.0)
        signal.signal(signal.SIGINT, handler)  # OpenTURNS 1.25 leaves its own in place
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    worker.join()
    return outcome.result()


def reraise_interrupt(error: Exception) -> None:
    """Raise KeyboardInterrupt if `error` is what OpenTURNS made of one."""
    if "KeyboardInterrupt" in str(error) or "InterruptionException" in str(error):
        raise KeyboardInterrupt from None
