"""The times of a load history: which samples are kept, and how long they last."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.series.channels import Column, Samples
from otwindlife.io.series.signals import last_digit

_SLOWEST = 2.0  # seconds; longer steps miss even the first mode of a tower
_FASTEST = 1e-4  # seconds; load campaigns sample far more slowly
_GAP = 1.5  # usual time steps; one missing sample makes a step of 2
# Rounding makes odd steps again and again. Fewer than this many, or than this share, may be lost samples.
_ODD_STEPS, _ODD_SHARE = 10, 0.02


@dataclass(frozen=True)
class Window:
    """The first sample that is kept, and the seconds from there to the last."""

    first: int
    duration: float
    warning: str = ""


def window(data: Path, samples: Samples, *, skip: float, time_step: float | None, logged: bool) -> Window:
    """Find the samples after `skip`. Their times must be unbroken: cycles across a gap or a restart are invented."""
    found = _unbroken(data, samples, skip=skip, time_step=time_step, logged=logged)
    step = found.duration / (samples.columns[0].values.size - 1 - found.first)
    if logged and step > _SLOWEST:
        remedy = "check the unit of its times, and that it holds samples and no statistics"
        return replace(
            found, warning=f"its samples are {step:.6g} s apart, too far to show a turbine's cycles; {remedy}"
        )
    if logged and step < _FASTEST:
        remedy = "check that its times are in seconds, and not in days or hours"
        return replace(found, warning=f"its samples are only {step:.3g} s apart; {remedy}")
    return found


def _unbroken(data: Path, samples: Samples, *, skip: float, time_step: float | None, logged: bool) -> Window:
    size = samples.columns[0].values.size
    if size < 2:
        raise InputError(f"{data} has fewer than two samples; give a complete run")
    clock = samples.times
    if clock is None:
        if time_step is None:
            raise InputError(f"{data} has no column of times; name one with time, or give time_step in seconds")
        clock = Column(time_step * np.arange(size, dtype=float))
    clock.check_finite(data, "the time")
    elapsed = clock.values - clock.values[0]
    Column(elapsed, lines=clock.lines).check_finite(data, "the time")
    if time_step is not None and not _misfits(elapsed, time_step).any():
        elapsed = time_step * np.arange(size, dtype=float)
        first = _cut(data, elapsed, skip)
        return Window(first, _tidy(elapsed[-1] - elapsed[first]))

    def refuse(faults: np.ndarray, cause: str) -> None:
        if faults.any():
            row = first + int(faults.argmax()) + 1
            step = f"time goes from {clock.values[row - 1]:.12g} to {clock.values[row]:.12g} s"
            raise InputError(f"{clock.place(data, row)}: {step}, {cause}")

    first = _cut(data, elapsed, skip) if elapsed.max() > 0 else 0
    kept = elapsed[first:]
    steps = np.diff(kept)
    refuse(steps < 0, "which is backwards; sort the rows, or split the file there")
    if time_step is not None:
        refuse(_misfits(kept, time_step), f"which does not fit time_step = {time_step:g} s; check both")
        return Window(first, _tidy(time_step * steps.size))
    usual = _usual(steps)
    repeats, gaps = steps == 0, steps > _GAP * usual * (1 + 1e-6)
    # A logger that repeats its times may have put several sensors in one column.
    may_be_rounded = usual > 0 and not (logged and repeats.any())
    odd = np.count_nonzero(repeats | gaps)
    if may_be_rounded and odd >= max(_ODD_STEPS, _ODD_SHARE * steps.size):
        step = _step_before_rounding(clock.values[first:])
        if step is not None:
            return Window(first, _tidy(step * steps.size))
    refuse(repeats, "so the time does not advance; remove the repeated row, or give time_step if the times are rounded")
    refuse(gaps, f"a gap among steps of {usual:.6g} s; split the file there")
    return Window(first, _tidy(kept[-1] - kept[0]))


def evened(times: Array, resolution: float, step: float | None = None) -> Array:
    """Undo the rounding of evenly spaced times. Times that are uneven by more than `resolution` stay as they are."""
    for spacing in (step, (times[-1] - times[0]) / max(times.size - 1, 1)):
        if spacing and np.abs((even := times[0] + spacing * np.arange(times.size)) - times).max() <= resolution:
            return even
    return times


def decimal_step(step: float) -> float:
    """Return 0.05 for 0.050000001: a solver in single precision cannot store the step that its user gave."""
    short = float(f"{step:.6g}")
    return short if math.isclose(short, step, rel_tol=1e-7) else step


def _cut(data: Path, elapsed: Array, skip: float) -> int:
    """Return the first sample that reaches `skip`. One that rounding puts just before it is kept."""
    reached = elapsed[:-1] >= skip - 1e-3 * _usual(np.diff(elapsed))
    if not reached.any():
        raise InputError(f"{data} lasts {elapsed.max():.6g} s, so skip = {skip:g} s leaves nothing; skip less")
    return int(reached.argmax())


def _usual(steps: Array) -> float:
    moving = steps[steps > 0]
    return float(np.quantile(moving, 0.5, method="lower")) if moving.size else 0.0


def _misfits(times: Array, time_step: float) -> np.ndarray:
    """Tell for each step whether it goes back, or ends away from where `time_step` puts it."""
    steps = np.diff(times)
    # Times repeat where they are rounded to more than a step, and may then be off by that much.
    slack = 1.01 * _usual(steps) if (steps == 0).any() else 0.9 * time_step
    return (steps < 0) | ~(np.abs(times - times[0] - time_step * np.arange(times.size))[1:] <= slack)


def _step_before_rounding(times: Array) -> float | None:
    """Return the shortest decimal step whose multiples round to `times`, or None if there is none."""
    counts, slack = np.arange(times.size), 0.505 * last_digit(times)
    fitted = np.polyfit(counts, times - times[0], 1)[0]
    for digits in range(1, 13):
        step = float(f"{fitted:.{digits}g}")
        starts = times - step * counts
        if step > 0 and (starts - slack).max() <= (starts + slack).min():
            return step
    return None


def _tidy(seconds: float) -> float:
    return float(f"{seconds:.12g}")
