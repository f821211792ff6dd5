"""Signs that a signal is damaged, although each of its samples is a number."""

from pathlib import Path

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.series.channels import Column

_LEVELS = 33  # with fewer, rounding alone can move the largest range by more than 3 %
_LEVELS_AFTER_SPIKE = 256  # half of the 16 bits
_ENOUGH = 100  # samples; a shorter signal shows no habit
# The whole range, over that of the middle 98 % of the samples. A simulated controller alone makes dips of 30.
_LOGGED_SPIKE, _SIMULATED_SPIKE = 10, 100
_JUMP = 8  # a step, over what 99 % of the steps stay below
_STUCK = 0.05  # of the samples, in a row
_MARKS = (999, 999.9, 999.99, 6999, 7999, 8888, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999, 999999, 9999999)
_OVERFLOW = 1e30  # instruments write 9.9e37, 1e30 or the largest 32-bit number


def doubts(column: Column, first: int, *, logged: bool) -> list[str]:
    """Return what is doubtful about the samples from `first` on. `logged` says that they may be measured."""
    values = column.values[first:]
    if values.min() == values.max():
        return [
            f"it is constant at {values[0]:.7g}, so it has no cycles; "
            "check that it is the right channel, and that it is written with enough digits"
        ]
    spike = _spike(values, first, column, _LOGGED_SPIKE if logged else _SIMULATED_SPIKE)
    found = [_few_levels(column, first), spike]
    if logged:
        found += [_stuck(values, first, column), _clipped(values)]
        if not any(found):
            found.append(_jump(values, first, column) or _dropout(values, first, column))
    return [doubt for doubt in found if doubt]


def refuse_gap_marks(data: Path, column: Column, first: int) -> None:
    """Refuse a logger's -999, which would count as a large cycle. A load that passes through -999 makes no jump."""
    values = column.values[first:]
    marked = np.isin(np.abs(values), _MARKS) | (np.abs(values) >= _OVERFLOW)
    jumps, beside = np.abs(np.diff(values)), marked[1:] | marked[:-1]
    wild = np.flatnonzero(beside & (jumps > 3 * jumps[~beside].max(initial=0)))
    if wild.size and not beside.all():
        row = wild[0] if marked[wild[0]] else wild[0] + 1
        cause = f"{values[row]:g} looks like a logger's mark for a gap; fill the gap, or split the file there"
        raise InputError(f"{column.place(data, first + row)}: {cause}")


def last_digit(values: Array) -> Array:
    """Return the worth of each value's last digit, if all were rounded to one number of decimals or of digits.

    The values tell this better than their text does, since a file may have been saved again with more digits.
    """
    sizes = np.abs(values)
    decades = 10.0 ** np.floor(np.log10(np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=1.0))))
    worth = np.zeros(values.size)
    for leading in (np.full(values.size, decades.max()), decades):
        for digits in range(9):
            unit = leading / 10.0**digits
            if all(_is_whole(values[part] / unit[part]) for part in (slice(20), slice(None))):
                worth = np.maximum(worth, unit)
                break
    return worth


def _is_whole(numbers: Array) -> bool:
    return bool((np.abs(numbers - np.rint(numbers)) < 1e-5).all())


def _few_levels(column: Column, first: int) -> str:
    values = column.values[first:]
    span, least = float(np.ptp(values)), _LEVELS
    if column.level is not None:
        level = float(np.median(np.broadcast_to(column.level, column.values.shape)[first:]))
        remedy = "write the run with more digits, as text or as 64-bit numbers"
        if np.ptp(column.values) > 2 * span:
            least = _LEVELS_AFTER_SPIKE
            remedy = "a spike in the skipped part made the resolution coarse, so start the output after that spike"
    else:
        level, remedy = float(last_digit(values).max()), "write it with more digits"
        # Steps and square waves of round numbers are exact. A rounded signal creeps from one level to the next.
        moves = np.abs(np.diff(values))
        creeps = (moves == 0).any() and moves[moves > 0].min() < 1.5 * level
        if values.size < _ENOUGH or not creeps or (span < 1.5 * level and np.abs(values).max() < 10 * level):
            return ""
    if not span < least * level:
        return ""
    return (
        f"its range of {span:.4g} has only {round(span / level) + 1} levels at the file's resolution of {level:.3g}, "
        f"so its cycles are inexact; {remedy}"
    )


def _spike(values: Array, first: int, column: Column, ratio: float) -> str:
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    if values.size < _ENOUGH or not np.ptp(values) > ratio * (high - low) > 0:
        return ""
    row = int(np.abs(values - middle).argmax())
    return (
        f"it reaches {values[row]:.6g} in {column.row_name(first + row)}, while 98 % of it lies between {low:.6g} and "
        f"{high:.6g}. This spike governs the damage; check that it is real, and use skip if it is the start of the run"
    )


def _jump(values: Array, first: int, column: Column) -> str:
    """A dropout, a new zero or a new unit moves a signal by much of its range in one step."""
    steps = np.abs(np.diff(values))
    row, usual = int(steps.argmax()), np.quantile(steps, 0.99)
    if values.size < _ENOUGH or not usual or steps[row] < max(_JUMP * usual, 0.5 * np.ptp(values)):
        return ""
    return (
        f"it jumps from {values[row]:.6g} to {values[row + 1]:.6g} in {column.row_name(first + row + 1)}, which counts "
        "as a large cycle; check for a dropout, or a change of the zero or the unit"
    )


def _dropout(values: Array, first: int, column: Column) -> str:
    """A logger may write 0 for a lost sample. A real signal comes near 0 before it gets there."""
    lost = values == 0
    rest = values[~lost]
    if not lost.any() or rest.size < _ENOUGH or not np.abs(rest).min() > 2 * rest.std() > 0:
        return ""
    return (
        f"it is exactly 0 in {column.row_name(first + int(lost.argmax()))}, and otherwise lies between "
        f"{rest.min():.6g} and {rest.max():.6g}. That counts as a large cycle; if 0 marks a lost sample, fill the gap"
    )


def _stuck(values: Array, first: int, column: Column) -> str:
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    lengths = np.diff(starts, append=values.size)
    longest, start = int(lengths.max()), int(starts[lengths.argmax()])
    if starts.size < _ENOUGH / 2 or longest < max(_STUCK * values.size, 20 * np.median(lengths)):
        return ""
    return (
        f"it stays at {values[start]:.6g} for {longest:,} of its {values.size:,} samples, from "
        f"{column.row_name(first + start)} on; if the sensor was stuck, cut that part out, since it hides damage"
    )


def _clipped(values: Array) -> str:
    """A smooth signal turns at its peaks. One that a sensor cuts off rests there far more often than just below."""
    levels, counts = np.unique(values, return_counts=True)
    if levels.size < _ENOUGH / 2:
        return ""
    for end, near in ((-1, slice(-11, -1)), (0, slice(1, 11))):
        at_end = values == levels[end]
        rests = np.count_nonzero(at_end[2:] & at_end[1:-1] & ~at_end[:-2])
        if rests >= 3 and counts[end] > 10 * counts[near].mean():
            return (
                f"it is cut off flat at {levels[end]:.6g} in {counts[end]:,} samples; "
                "if that is the end of the sensor's range, the largest cycles are too small"
            )
    return ""
