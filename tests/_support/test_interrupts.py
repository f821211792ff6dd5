import subprocess
import sys
import threading

import pytest

from otwindlife._support.interrupts import in_callers_thread, interruptible

SCRIPT = """
import os, signal, threading, time
import numpy as np, openturns as ot
from otwindlife.reliability.methods.crosscheck import crosscheck

def g(x):
    calls.append(1)
    if len(calls) == 4:
        os.kill(os.getpid(), signal.SIGINT)
        for _ in range(3000):
            time.sleep(0.01)
        print("not stopped")
    return 3 - np.asarray(x)[:, :1]

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=threading.Event().wait, daemon=True).start()
output = ot.CompositeRandomVector(ot.PythonFunction(2, 1, func_sample=g), ot.RandomVector(ot.Normal(2)))
before = list(ot.RandomGenerator.GetState().getBuffer()), ot.Log.Flags()
for method in ["form", "monte-carlo", "importance", "subset", "directional"]:
    calls = []
    try:
        crosscheck(ot.ThresholdEvent(output, ot.Less(), 0.0), methods=[method], seed=1)
    except KeyboardInterrupt:
        print(before == (list(ot.RandomGenerator.GetState().getBuffer()), ot.Log.Flags()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere OpenTURNS's own handler takes the signal")
def test_a_real_sigint_inside_openturns_is_a_keyboard_interrupt_and_not_an_abort():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["True"] * 5), done.stderr


def test_work_is_sent_back_to_the_callers_thread():
    assert interruptible(lambda: in_callers_thread(threading.current_thread)) is threading.current_thread()
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: in_callers_thread(lambda: 1 / 0))


def test_results_and_errors_come_back_and_no_thread_is_left():
    threads = threading.active_count()
    assert interruptible(lambda: interruptible(lambda: 3)) == 3
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: 1 / 0)
    assert threading.active_count() == threads
