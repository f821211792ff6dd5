"""Speed of rainflow counting beside pyLife's compiled four-point counter. A ratio above 1 means ours is faster."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder  # type: ignore[import-untyped]
from scipy.signal import lfilter

from otwindlife._support.aliases import Array
from otwindlife.loads.rainflow import rainflow

REPEATS = 9


def ratios() -> list[tuple[str, float, float]]:
    """Return, for each case, what it is, pyLife's time over ours, and the least ratio that is required."""
    rng = np.random.default_rng(1)
    cases = []
    for kind, make in (("white noise", rng.standard_normal), ("tower-like load", lambda size: _tower(rng, size))):
        cases.append((f"rainflow, 1e6 samples of {kind}", [make(10**6)], 1.0))
        cases.append((f"rainflow, 200 series of 12,000, {kind}", [make(12_000) for _ in range(200)], 0.6))
    return [(what, _ratio(batch), required) for what, batch, required in cases]


def _tower(rng: np.random.Generator, size: int) -> Array:
    """Return a load at 20 Hz: slow gusts, a lightly damped mode at 0.3 Hz, and some noise."""
    gusts = lfilter([1], [1, -0.995], rng.standard_normal(size))
    mode = lfilter([0.05], [1, -2 * 0.995 * np.cos(2 * np.pi * 0.3 / 20), 0.995**2], rng.standard_normal(size))
    return lfilter([0.1], [1, -0.9], gusts) + mode + 0.02 * rng.standard_normal(size)


def _pylife(series: Array) -> object:
    # Its lightest recorder, and no table of ranges: the comparison favours pyLife.
    return FourPointDetector(recorder=LoopValueRecorder()).process(series)


def _ratio(batch: Sequence[Array]) -> float:
    # The two sides take turns, so that a busy spell of the machine meets both.
    theirs, ours = np.min([(_seconds(_pylife, batch), _seconds(rainflow, batch)) for _ in range(REPEATS)], axis=0)
    return float(theirs / ours)


def _seconds(count: Callable[[Array], object], batch: Sequence[Array]) -> float:
    start = time.process_time()
    for series in batch:
        count(series)
    return time.process_time() - start


if __name__ == "__main__":
    for what, measured, required in ratios():
        print(f"{what:<52}{measured:6.2f}  (required: {required})")
