"""The four-point rule of rainflow counting, applied to whole arrays at once.

A range closes when it is below the one before it and not above the one after it. Removing it only widens its
neighbours, so the order of removal does not matter, and one pass may remove all such ranges at once.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array

_BLOCK = 2**15  # samples that stay in the processor's cache
_FEW = 1500  # points; below it, a pass costs more to start than to do
_GROUP = 250  # series whose last passes are done together
# Beats and square waves close few cycles in a pass, so that passes alone would take quadratic time. A series goes
# to the stack when a pass closes less than one cycle for this many points.
_SLOW = 64
_RESIDUE = 64  # points; few residues are longer
_HUGE = 2**19  # numbers; from this size on, NumPy asks the system for large pages


class Count:
    """A count under way: the turning `points` that are still open, and the two ends of each range that is counted.

    The first `size` entries of `starts` and `ends` are filled. They are written in place, since getting new memory
    takes longer than the arithmetic.
    """

    __slots__ = ("ends", "points", "size", "starts")

    def __init__(self, points: Array, earlier: int = 0, empty: Callable[[int], Array] = np.empty) -> None:
        room = earlier + (points.size + _RESIDUE) // 2
        both = empty(2 * room)
        self.points, self.starts, self.ends, self.size = points, both[:room], both[room:], 0

    def add(self, starts: Array, ends: Array) -> None:
        """Count these ranges too."""
        old, self.size = self.size, self.size + starts.size
        if self.size > self.starts.size:
            self.starts, self.ends = np.append(self.starts[:old], starts), np.append(self.ends[:old], ends)
        else:
            self.starts[old : self.size], self.ends[old : self.size] = starts, ends


class _Memory:
    """Room for the cycles of many series, cut from large blocks. Small pages cost a third of the counting."""

    def __init__(self, series: int) -> None:
        self._left, self._block = series, np.empty(0)

    def empty(self, size: int) -> Array:
        """Return room for the next series."""
        expected, self._left = size * self._left, self._left - 1
        if size > self._block.size:
            if max(size, _HUGE) >= expected or size >= _HUGE:
                return np.empty(size)
            self._block = np.empty(min(expected + expected // 16, 4 * _HUGE))
        room, self._block = self._block[:size], self._block[size:]
        return room


def count_one(values: Array) -> Count:
    """Close every cycle of a series. The points that remain are its residue."""
    return _close(_begin(values), leave=3)


def count_many(batch: Iterable[Array], expected: int = 0) -> Iterator[Count]:
    """Yield what `count_one` gives for each series, with the cycles in the same order. About `expected` come."""
    remaining, memory = iter(batch), _Memory(expected)
    while counts := [_close(_begin(values, memory.empty), leave=_FEW) for values in islice(remaining, _GROUP)]:
        _close_together([count for count in counts if count.points.size <= _FEW])
        yield from counts


def _begin(values: Array, empty: Callable[[int], Array] = np.empty) -> Count:
    if values.size <= _BLOCK:
        return Count(_turning_points(values), 0, empty)
    # A cycle that closes within a block also closes in the whole.
    blocks = np.split(values, range(_BLOCK, values.size, _BLOCK))
    parts = [_close(Count(_turning_points(block)), leave=_FEW) for block in blocks]
    count = Count(_turning_points(np.concatenate([part.points for part in parts])), sum(part.size for part in parts))
    for part in parts:
        count.add(part.starts[: part.size], part.ends[: part.size])
    return count


def _turning_points(values: Array) -> Array:
    """Return the peaks and valleys, with both ends."""
    points = _reversals(values)
    # A plateau on a rising flank leaves two equal points. They are cheaper to remove here than among all samples.
    moves = points[1:] != points[:-1]
    return points if np.count_nonzero(moves) == moves.size else _reversals(points.compress(np.append(True, moves)))


def _reversals(values: Array) -> Array:
    rising = values[1:] > values[:-1]
    # NumPy searches a mask that is less than a tenth true in a way that is slower here. So true entries follow it.
    size, extra = values.size, values.size // 8
    turns = np.empty(size + extra, dtype=bool)
    turns[:1] = turns[size - 1 :] = True
    np.not_equal(rising[1:], rising[:-1], out=turns[1 : size - 1])
    where = turns.nonzero()[0]
    return values.take(where[: where.size - extra], mode="clip")  # "clip" spares a check of the indices


def _closing(points: Array, *, joined: bool = False) -> NDArray[np.bool_]:
    """Tell for each point whether the range that ends there closes. In `joined` series, a NaN follows each."""
    ranges = points[1:] - points[:-1]
    np.abs(ranges, out=ranges)
    shrinks = ranges[1:] < ranges[:-1]
    closes = np.zeros(points.size + 1, dtype=bool)
    if joined:
        np.logical_and(shrinks[:-1], ranges[2:] >= ranges[1:-1], out=closes[2:-2])
    else:
        np.greater(shrinks[:-1], shrinks[1:], out=closes[2:-2])
    return closes


def _remove(count: Count, closes: NDArray[np.bool_], where: NDArray[np.intp]) -> None:
    points, old = count.points, count.size
    count.size += where.size
    points[1:].take(where, out=count.starts[old : count.size], mode="clip")
    points[2:].take(where, out=count.ends[old : count.size], mode="clip")
    count.points = points.take((closes[1:] == closes[:-1]).nonzero()[0], mode="clip")  # no two of them are neighbours


def _close(count: Count, leave: int) -> Count:
    """Close cycles until none is left, or only `leave` points."""
    while count.points.size > leave:
        closes = _closing(count.points)
        where = closes[2:].nonzero()[0]
        if not where.size:
            break
        if where.size < count.points.size // _SLOW:
            _close_by_stack(count)
            break
        _remove(count, closes, where)
    return count


def _close_together(counts: Sequence[Count]) -> None:
    """Do the passes of `_close` on many short series in one array."""
    if not counts:
        return
    joint = np.array([np.nan])
    joined = Count(np.concatenate([part for count in counts for part in (count.points, joint)]))
    bounds = np.cumsum([0, *(count.points.size + 1 for count in counts)])
    passes, slow = [], {}
    while joined.points.size > 3:
        closes = _closing(joined.points, joined=True)
        where = closes[2:].nonzero()[0]
        if not where.size:
            break
        before = where.searchsorted(bounds)
        closed = before[1:] - before[:-1]
        late = ((closed > 0) & (closed < (bounds[1:] - bounds[:-1] - 1) // _SLOW)).nonzero()[0]
        for number in late:
            own = joined.points[bounds[number] : bounds[number + 1] - 1]
            slow[number] = own.copy()
            own[:] = np.nan
        if not late.size:
            _remove(joined, closes, where)
            passes.append(closed)
            bounds -= 2 * before
    for count, low, high in zip(counts, bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        count.points = joined.points[low : high - 1]
    if passes:
        _hand_back(joined, np.array(passes), counts)
    for number, points in slow.items():
        counts[number].points = points
        _close_by_stack(counts[number])


def _hand_back(joined: Count, closed: NDArray[np.intp], counts: Sequence[Count]) -> None:
    """Give each series its own cycles, in the order in which they closed. `closed` has a row for each pass."""
    sizes = closed.T.ravel()
    shifts = closed.cumsum().reshape(closed.shape).T.ravel() - sizes.cumsum()
    order = shifts.repeat(sizes) + np.arange(joined.size)
    starts, ends = joined.starts.take(order, mode="clip"), joined.ends.take(order, mode="clip")
    bounds = [0, *closed.sum(axis=0).cumsum().tolist()]
    for count, low, high in zip(counts, bounds[:-1], bounds[1:], strict=True):
        count.add(starts[low:high], ends[low:high])


def _close_by_stack(count: Count) -> None:
    """Apply the same rule point by point."""
    pairs: list[float] = []
    stack: list[float] = []
    # The top three points live in variables. NaN below the first point fails every comparison.
    a = b = c = float("nan")
    for d in count.points.tolist():
        while abs(a - b) > abs(b - c) <= abs(c - d):
            pairs += (b, c)
            c, b, a = a, stack.pop(), stack.pop()
        stack.append(a)
        a, b, c = b, c, d
    count.add(np.array(pairs[::2]), np.array(pairs[1::2]))
    count.points = np.array([*stack, a, b, c][3:])
