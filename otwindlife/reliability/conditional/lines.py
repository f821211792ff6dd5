"""The probability of failure along parallel lines, from every root of g on each."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from otwindlife._support.aliases import Array
from otwindlife.reliability.conditional.space import Along

REACH = 9.0
"""Lines are followed this many standard deviations each way."""

_TOLERANCE = 1e-6
_ROUNDS = 60


@dataclass(frozen=True)
class Failing:
    """Where lines fail. For each line and cell: the probability that fails from the cell's left end, and its right."""

    left: Array
    right: Array
    cells: Array

    def __or__(self, other: "Failing") -> "Failing":
        return Failing(np.maximum(self.left, other.left), np.maximum(self.right, other.right), self.cells)

    @property
    def probability(self) -> Array:
        """Of failure on each line."""
        return np.minimum(self.left + self.right, self.cells).sum(axis=1).clip(max=1)


class Lines:
    """Lines that are cut into cells. No cell may hold more than one root, so finer cells must check the result."""

    def __init__(self, along: Along, count: int, cells: int, offsets: Array | None = None) -> None:
        self._along, self._count = along, count
        nodes = np.linspace(-REACH, REACH, cells + 1)[None]
        if offsets is not None:
            nodes = nodes + (offsets[:, None] - 0.5) * 2 * REACH / cells
        self._nodes = np.broadcast_to(nodes, (count, cells + 1))
        self._cells = np.broadcast_to(_between(nodes[:, :-1], nodes[:, 1:]), (count, cells))

    def failing(self, time: float) -> Failing:
        """Return where g is at most 0."""
        rows = np.repeat(np.arange(self._count), self._nodes.shape[1])
        values = self._along(rows, self._nodes.ravel(), time).reshape(self._nodes.shape)
        fails = values <= 0
        left, right = np.where(fails[:, :-1] & fails[:, 1:], self._cells, 0.0), np.zeros(self._cells.shape)
        line, cell = np.nonzero(fails[:, :-1] != fails[:, 1:])
        if line.size:
            low, high = self._nodes[line, cell], self._nodes[line, cell + 1]
            root = self._roots(line, time, (low, values[line, cell]), (high, values[line, cell + 1]))
            from_left = fails[line, cell]
            part = _between(np.where(from_left, low, root), np.where(from_left, root, high))
            left[line, cell], right[line, cell] = np.where(from_left, part, 0), np.where(from_left, 0, part)
        return Failing(left, right, self._cells)

    def _roots(self, rows: np.ndarray, time: float, one: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
        """Return the root in each bracket by Chandrupatla's (1997) method, which also finds a jump."""
        (a, fa), (b, fb) = one, other
        roots, active = np.empty(rows.size), np.arange(rows.size)
        share = np.nan_to_num(fa / (fa - fb), nan=0.5).clip(0.1, 0.9)
        for _ in range(_ROUNDS):
            x = a + share * (b - a)
            fx = self._along(rows[active], x, time)
            same = (fx <= 0) == (fa <= 0)
            c, fc = np.where(same, a, b), np.where(same, fa, fb)
            b, fb = np.where(same, b, a), np.where(same, fb, fa)
            a, fa = x, fx
            place, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
            # An exact 0 may be the inside of a flat stretch, whose end is wanted.
            smooth = (rise**2 < place) & ((1 - rise) ** 2 < 1 - place)
            quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            share, width = np.where(smooth, quadratic, 0.5), np.abs(b - a)
            roots[active] = a + share * (b - a)
            done = (width < 3 * _TOLERANCE) | (smooth & (share * width < _TOLERANCE) & (fa != 0) & (width < 0.5))
            if done.all():
                break
            least = _TOLERANCE / width
            share = np.clip(share, least, 1 - least)
            if done.any():
                active, a, fa, b, fb, share = (values[~done] for values in (active, a, fa, b, fb, share))
        return roots


def _between(low: Array, high: Array) -> Array:
    """Return the standard normal probability of intervals, from the tail that has the digits."""
    side = np.where(low + high > 0, -1, 1)
    return np.abs(ndtr(side * high) - ndtr(side * low))
