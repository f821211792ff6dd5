"""The four-point rule of rainflow counting, applied to whole arrays at once.

A range closes when it is below the one before it and not above the one after it. Removing it only widens its
neighbours, so the order of removal does not matter, and one pass may remove all such ranges at once.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array

_BLOCK = 2**15  # samples that stay in the processor's cache
_FEW = 1500  # points; below it, a pass costs more to start than to do
_GROUP = 128  # series whose last passes are done together
# Beats and square waves close few cycles in a pass, so that passes alone would take quadratic time. A series goes
# to the stack when a pass closes less than one cycle for this many points.
_SLOW = 64
_RESIDUE = 64  # points; few residues are longer


class Count:
    """A count under way: the turning `points` that are still open, and the two ends of each range that is counted.

    The first `size` entries of `starts` and `ends` are filled. They are written in place, since getting new memory
    takes longer than the arithmetic.
    """

    __slots__ = ("ends", "points", "size", "starts")

    def __init__(self, points: Array, earlier: int = 0) -> None:
        room = earlier + (points.size + _RESIDUE) // 2
        self.points, self.starts, self.ends, self.size = points, np.empty(room), np.empty(room), 0

    def add(self, starts: Array, ends: Array) -> None:
        """Count these ranges too."""
        old, self.size = self.size, self.size + starts.size
        if self.size > self.starts.size:
            self.starts, self.ends = np.append(self.starts[:old], starts), np.append(self.ends[:old], ends)
        else:
            self.starts[old : self.size], self.ends[old : self.size] = starts, ends


def count_one(values: Array) -> Count:
    """Close every cycle of a series. The points that remain are its residue."""
    return _close(_begin(values), leave=3)


def count_many(batch: Iterable[Array]) -> Iterator[Count]:
    """Yield what `count_one` gives for each series, with the cycles in the same order."""
    remaining = iter(batch)
    while counts := [_close(_begin(values), leave=_FEW) for values in islice(remaining, _GROUP)]:
        _close_together([count for count in counts if count.points.size <= _FEW])
        yield from counts


def _begin(values: Array) -> Count:
    if values.size <= _BLOCK:
        return Count(_turning_points(values))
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
    return points if moves.all() else _reversals(points.compress(np.append(True, moves)))


def _reversals(values: Array) -> Array:
    rising = values[1:] > values[:-1]
    turns = np.empty(values.size, dtype=bool)
    turns[:1] = turns[-1:] = True
    np.not_equal(rising[1:], rising[:-1], out=turns[1:-1])
    return values.take(turns.nonzero()[0], mode="clip")  # "clip" spares a check of the indices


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
    numbers = np.arange(len(counts), dtype=np.int16)
    owners, slow = [], {}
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
            owners.append(numbers.repeat(closed))
            bounds -= 2 * before
    for count, low, high in zip(counts, bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        count.points = joined.points[low : high - 1]
    if owners:
        _hand_back(joined, np.concatenate(owners), counts)
    for number, points in slow.items():
        counts[number].points = points
        _close_by_stack(counts[number])


def _hand_back(joined: Count, owners: NDArray[np.int16], counts: Sequence[Count]) -> None:
    """Give each series its own cycles, in the order in which they closed."""
    order = owners.argsort(kind="stable")
    starts, ends = joined.starts[order], joined.ends[order]
    bounds = owners[order].searchsorted(np.arange(len(counts) + 1, dtype=np.int16)).tolist()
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
