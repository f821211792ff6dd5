"""Scrambled Sobol points around the centres of failure regions, and their weights."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otwindlife._support.aliases import Array

_BITS = 30


@dataclass(frozen=True)
class Cloud:
    """A normal cloud of `size` points. The size is a power of 2."""

    centre: Array
    size: int
    spread: float = 1.0


def sobol_normals(sets: int, size: int, dimension: int, seed: tuple[int, ...]) -> Array:
    """Return independent sets of standard normal Sobol points, with Matoušek's (1998) scrambling.

    OpenTURNS's own scrambling would use its global generator, and SciPy's takes long to import.
    """
    generator, plain = np.random.default_rng(seed), _sobol(size, dimension)
    shape = (sets, 1, dimension)
    digits = np.broadcast_to(generator.integers(2**_BITS, size=shape), (sets, size, dimension)).copy()
    for bit in range(_BITS - 1, _BITS - size.bit_length(), -1):
        digits ^= (plain >> bit & 1) * (2**bit + generator.integers(2**bit, size=shape))
    return ndtri((digits + 0.5) / 2**_BITS)


@lru_cache(maxsize=32)
def _sobol(size: int, dimension: int) -> np.ndarray:
    points = np.zeros((size, dimension))  # OpenTURNS leaves out the first point, which is 0
    if size > 1 and dimension:
        points[1:] = ot.SobolSequence(dimension).generate(size - 1)
    return (points * 2**_BITS).astype(np.int64)


def frame(direction: Array) -> Array:
    """Return orthonormal rows, of which the first is along `direction`. They vary smoothly with it."""
    length = np.linalg.norm(direction)
    if length < 1e-9:
        return np.eye(direction.size)
    mirror = direction / length
    sign = 1.0 if mirror[0] > -0.99 else -1.0
    mirror[0] += sign
    return -sign * (np.eye(direction.size) - 2 * np.outer(mirror, mirror) / (mirror @ mirror))


def weighted_points(clouds: list[Cloud], sets: int, seed: tuple[int, ...]) -> tuple[Array, Array]:
    """Return sets of points, and weights that make each set's sum an integral over the standard normal density."""
    dimension = clouds[0].centre.size
    # The first Sobol coordinate is the most even, so it points at the first failure region.
    blocks = []
    for index, cloud in enumerate(clouds):
        axes = frame(cloud.centre if cloud.centre.any() else clouds[0].centre)
        blocks.append(cloud.centre + cloud.spread * sobol_normals(sets, cloud.size, dimension, (*seed, index)) @ axes)
    u = np.concatenate(blocks, axis=1)
    squares, density = (u**2).sum(axis=2), np.zeros(u.shape[:2])
    for cloud in clouds:
        distance = (squares - 2 * u @ cloud.centre + cloud.centre @ cloud.centre) / cloud.spread**2
        density += cloud.size * np.exp((squares - distance) / 2) / cloud.spread**dimension
    return u, 1 / density
