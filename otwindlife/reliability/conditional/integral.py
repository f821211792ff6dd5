"""One pass of conditional integration: lines through Sobol points, and the years that follow from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.reliability.conditional.lines import Lines
from otwindlife.reliability.conditional.points import Cloud, frame, weighted_points
from otwindlife.reliability.conditional.regions import Region
from otwindlife.reliability.conditional.space import UNDEFINED, StandardSpace

SETS = 8
"""Independent scramblings. Their scatter gives the error."""

_MINOR = 0.05  # the importance below which a region gets a quarter of the points
_SAME_CENTRE = 0.7
_BLOCK = 2**16  # nodes at a time


@dataclass(frozen=True)
class Sample:
    """The lines of one pass.

    Each outer point fixes the lasting variables. Its inner points, in two independent halves, cover the renewed
    variables across the lines. With one renewed variable or none there is one inner point.
    """

    outer: Array
    """By point and coordinate."""
    weights: Array
    sets: np.ndarray
    """The scrambling that each outer point belongs to."""
    inner: list[Cloud]
    seed: tuple[int, ...]

    @property
    def lines_per_point(self) -> int:
        """The number of inner points."""
        return 2 * sum(cloud.size for cloud in self.inner) or 1

    @property
    def lines(self) -> int:
        """The number of lines."""
        return len(self.outer) * self.lines_per_point

    def part(self, rows: Any) -> "Sample":
        """Return the sample of some outer points."""
        return replace(self, outer=self.outer[rows], weights=self.weights[rows], sets=self.sets[rows])


class Integral:
    """The lines run through the renewed variables, or through the lasting ones if none is renewed."""

    def __init__(self, space: StandardSpace, regions: list[Region], years: int, seed: int) -> None:
        self.space, self.regions, self.years, self.seed = space, regions, years, seed
        self.renews = space.lasting < space.size
        first = space.lasting if self.renews else 0
        solved = np.eye(space.size)[first:]
        axes = frame(_direction([replace(one, centre=one.centre[first:]) for one in regions], space.continuous[first:]))
        self.direction, across = axes[0] @ solved, axes[1:] @ solved
        self._outer_axes = np.eye(space.size)[:first] if self.renews else across
        self._inner_axes = across if self.renews else across[:0]

    @property
    def nested(self) -> bool:
        """Whether several variables are renewed, so that there are inner points."""
        return len(self._inner_axes) > 0

    def sample(self, outer: int, inner: int) -> Sample:
        """Return about `outer` points in each scrambling, each with about twice `inner` lines if it is nested."""
        dimension = len(self._outer_axes)
        clouds = [Cloud(np.zeros(0), outer if self.nested else 1)]
        if dimension:
            # A wide cloud at the origin bounds the weights, and meets what the search has missed.
            wide = Cloud(np.zeros(dimension), max(outer // 4, 1), spread=1 + 0.7 / dimension**0.5)
            clouds = [*_clouds(self.regions, self._outer_axes, outer), wide]
        u, weights = weighted_points(clouds, SETS, (self.seed, outer))
        sets = np.repeat(np.arange(SETS), weights.shape[1])
        centres = [Region(np.zeros(self.space.size), 1.0), *self.regions]
        within = _clouds(centres, self._inner_axes, inner, least=4) if self.nested else []
        points = u.reshape(sets.size, dimension) @ self._outer_axes
        return Sample(points, weights.ravel(), sets, inner=within, seed=(self.seed, outer, inner))

    def sums(self, sample: Sample, cells: int, *, shifted: bool = False, undefined: bool = False) -> Array:
        """Return the weight that fails first in each year and, after the last year, the weight that survives.

        The axes are: all inner points or the mean of their halves; the scrambling; the year. With `shifted`, each line
        has cells of its own. With `undefined`, only NaN counts as failure.
        """
        total = np.zeros((2, SETS, self.years + 1))
        block = max(_BLOCK // (sample.lines_per_point * (cells + 1)), 1)
        for start in range(0, len(sample.outer), block):
            part = sample.part(slice(start, start + block))
            feet, inner_weights = self._feet(part, start)
            along = self.space.lines(feet, self.direction)
            if undefined:
                along = _where_undefined(along)
            offsets = np.random.default_rng((*sample.seed, start)).random(len(feet)) if shifted else None
            lines = Lines(along, len(feet), cells, offsets)
            outcomes = self._renewing(lines, inner_weights) if self.renews else self._lasting(lines)
            by_set = np.where(part.sets[:, None] == np.arange(SETS), part.weights[:, None], 0)
            for year, chances in enumerate(outcomes):
                summed = np.atleast_2d(chances) @ by_set
                total[0, :, year] += summed[0]
                total[1, :, year] += summed[-2:].mean(axis=0)
        return total

    def _feet(self, sample: Sample, start: int) -> tuple[Array, Array | None]:
        if not self.nested:
            return sample.outer, None
        count = len(sample.outer)
        u, weights = weighted_points(sample.inner, 2 * count, (*sample.seed, start))
        feet = sample.outer[:, None] + u.reshape(count, -1, u.shape[2]) @ self._inner_axes
        return feet.reshape(-1, self.space.size), weights.reshape(count, 2, -1)

    def _lasting(self, lines: Lines) -> Iterator[Array]:
        """Yield each line's chance of a first failure in each year, and then of none."""
        failing, before = lines.failing(0), np.zeros(1)
        for year in range(1, self.years + 1):
            if self.space.state.time:
                failing |= lines.failing(year)
            now = failing.probability
            yield np.maximum(now - before, 0)
            before = now
        yield 1 - now

    def _renewing(self, lines: Lines, weights: Array | None) -> Iterator[Array]:
        """Yield the same for each outer point. Given the lasting variables, the years are independent."""
        alive: Any = 1.0
        for chance in self._yearly(lines, weights):
            yield alive * chance
            alive = alive * (1 - chance)
        yield alive

    def _yearly(self, lines: Lines, weights: Array | None) -> Iterator[Array]:
        earlier = lines.failing(0)
        if not self.space.state.time:
            yield from repeat(_inner_mean(earlier.probability, weights), self.years)
            return
        for year in range(1, self.years + 1):
            now = lines.failing(year)
            yield _inner_mean((earlier | now).probability, weights)
            earlier = now


def normaliser(failed: Array, whole: Array) -> Array:
    """Return what to divide a failed weight by.

    Weights add up to 1 only nearly. A small probability is best left as it is, and a large one must not exceed 1.
    """
    return 1 + failed / whole * (whole - 1)


def _inner_mean(chances: Array, weights: Array | None) -> Array:
    """Return each outer point's probability from all its lines, and from each half of them."""
    if weights is None:
        return chances
    halves = np.array([(chances.reshape(weights.shape) * weights).sum(axis=2).T, weights.sum(axis=2).T])
    failed, whole = np.concatenate([halves.mean(axis=1, keepdims=True), halves], axis=1)
    return np.minimum(failed / normaliser(failed, whole), 1)


def _where_undefined(along: Any) -> Any:
    return lambda rows, s, time: np.where(along(rows, s, time) == UNDEFINED, -1.0, 1.0)


def _direction(regions: list[Region], continuous: np.ndarray) -> Array:
    """Return a direction that crosses the surface of every region, if there is one."""
    usable = continuous if continuous.any() else ~continuous
    direction = np.zeros(usable.size)
    for region in regions:
        pull = np.where(usable, region.centre, 0) / max(float(np.linalg.norm(region.centre)), 1e-9)
        direction += region.importance**0.5 * (pull if pull @ direction >= 0 else -pull)
    return direction if np.linalg.norm(direction) > 1e-6 else usable.astype(float)


def _clouds(regions: list[Region], axes: Array, size: int, least: int = 1) -> list[Cloud]:
    """Return a cloud for each region that is distinct along `axes`. The important ones share `size` points."""
    distinct: list[Region] = []
    for region in sorted(regions, key=lambda one: one.importance < _MINOR):
        centre = axes @ region.centre
        if all(np.linalg.norm(centre - other.centre) > _SAME_CENTRE for other in distinct):
            distinct.append(Region(centre, region.importance))
    if not distinct:
        return [Cloud(np.zeros(len(axes)), size)]
    major = sum(one.importance >= _MINOR for one in distinct)
    each = size // 2 ** (major.bit_length() - 1)
    return [Cloud(one.centre, max(each if one.importance >= _MINOR else each // 4, least)) for one in distinct]
