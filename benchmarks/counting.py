"""Speed of rainflow counting beside pyLife's compiled four-point counter. A ratio above 1 means ours is faster."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder  # type: ignore[import-untyped]
from scipy.signal import lfilter

from otwindlife._support.aliases import Array
from otwindlife.loads.rainflow import rainflow, rainflow_batch

REPEATS = 9


def ratios() -> list[tuple[str, float, float]]:
    """Return, for each case, what it is, pyLife's time over ours, and the least ratio that is required."""
    rng = np.random.default_rng(1)
    rows = []
    for kind, make in (("white noise", rng.standard_normal), ("tower-like load", lambda size: _tower(rng, size))):
        long, batch = [make(10**6)], [make(12_000) for _ in range(200)]
        rows.append((f"rainflow, 1e6 samples of {kind}", _ratio(_one_by_one, long), 1.0))
        rows.append((f"rainflow, 200 series of 12,000, {kind}", _ratio(_one_by_one, batch), 0.6))
        rows.append((f"rainflow_batch, 200 series of 12,000, {kind}", _ratio(rainflow_batch, batch), 1.5))
    return rows


def _tower(rng: np.random.Generator, size: int) -> Array:
    """Return a load at 20 Hz: slow gusts, a lightly damped mode at 0.3 Hz, and some noise."""
    gusts = lfilter([1], [1, -0.995], rng.standard_normal(size))
    mode = lfilter([0.05], [1, -2 * 0.995 * np.cos(2 * np.pi * 0.3 / 20), 0.995**2], rng.standard_normal(size))
    return lfilter([0.1], [1, -0.9], gusts) + mode + 0.02 * rng.standard_normal(size)


def _pylife(batch: Sequence[Array]) -> None:
    # Its lightest recorder, and no table of ranges: the comparison favours pyLife.
    for series in batch:
        FourPointDetector(recorder=LoopValueRecorder()).process(series)


def _one_by_one(batch: Sequence[Array]) -> None:
    for series in batch:
        rainflow(series)


def _ratio(count: Callable[[Sequence[Array]], object], batch: Sequence[Array]) -> float:
    # The two sides take turns, so that a busy spell of the machine meets both.
    theirs, ours = np.min([(_seconds(_pylife, batch), _seconds(count, batch)) for _ in range(REPEATS)], axis=0)
    return float(theirs / ours)


def _seconds(count: Callable[[Sequence[Array]], object], batch: Sequence[Array]) -> float:
    start = time.process_time()
    count(batch)
    return time.process_time() - start


if __name__ == "__main__":
    for what, measured, required in ratios():
        print(f"{what:<58}{measured:6.2f}  (required: {required})")
