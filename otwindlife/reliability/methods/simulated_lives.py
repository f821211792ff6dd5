"""Monte Carlo simulation of whole lives, in blocks, as the papers do it."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from otwindlife._support.aliases import Array, Progress
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.structure import Overload, Term
from otwindlife.limit_states.variables import Variables
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.methods.binomial import clopper_pearson
from otwindlife.reliability.quadrature.scores import gaussian, value_map

_BLOCK = 2**15  # lives; a block's arrays stay in the processor's cache
_FEW = 30  # failures in a year; with fewer, the annual index is uncertain by more than about 0.1


@dataclass(frozen=True)
class _Block:
    normals: Callable[[int], Array]
    size: int
    maps: dict[str, Callable[[Array], Array]]

    def draw(self, name: str | None) -> Array:
        u = self.normals(self.size)
        return u if name is None else self.maps[name](u)


def paired_normals(generator: np.random.Generator, size: int) -> Array:
    """Return standard normal numbers by the Box-Muller transform, in about half the time of NumPy's own.

    The radius has double precision, so the tails reach 8.5 standard deviations. Single precision is enough for the
    angle, and its sine is many times quicker.
    """
    half = (size + 1) // 2
    result = np.empty((2, half))
    radius = generator.random(out=result[1])
    np.subtract(1, radius, out=radius)
    np.log(radius, out=radius)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle = generator.bit_generator.random_raw((half + 1) // 2).view(np.int32)[:half].astype(np.float32)
    angle *= np.float32(np.pi / 2**31)
    np.multiply(radius, np.cos(angle), out=result[0])
    radius *= np.sin(angle)
    return result.ravel()[:size]


def simulate_lives(state: LimitState, years: int, samples: int, seed: int, progress: Progress | None) -> Lifetime:
    """Return the lifetime that `samples` simulated lives give. Each block has its own stream, whatever runs it."""
    maps = {name: _map(state.variables, name) for name in state.variables}
    simulate = state.simulator(years)
    paired = isinstance(state.structure(), Overload)  # there, the random numbers take most of the time

    def count(start: int) -> Array:
        generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence([seed, start // _BLOCK])))
        normals = partial(paired_normals, generator) if paired else generator.standard_normal
        failures = simulate(_Block(normals, min(_BLOCK, samples - start), maps).draw)
        early = failures[failures <= years].astype(np.intp)
        return np.append(np.bincount(early, minlength=years + 1), len(failures) - len(early)).astype(float)

    counts = np.zeros(years + 2)
    # NumPy frees the interpreter lock, so threads use all cores. A user's function may not be safe in threads.
    threads = 1 if state.structure() is None else min(os.cpu_count() or 1, 8)
    for block in _in_order(count, range(0, samples, _BLOCK), threads):
        counts += block
        if progress:
            progress("monte-carlo", counts.sum() / samples)
    failed = np.cumsum(counts[:-1])
    bands = {"annual": _band(counts[1:-1], samples - failed[:-1]), "cumulative": _band(failed[1:], samples)}
    warnings = []
    if (thin := np.flatnonzero(counts[1:-1] < _FEW)).size:
        warnings.append(
            f"monte-carlo saw fewer than {_FEW} failures in {thin.size} of {years} years, the first being year "
            f"{thin[0] + 1}. Read their 95 % bands, or raise samples. A year without a failure has only a lower bound."
        )
    failure, survival = failed / samples, (samples - failed) / samples
    return Lifetime(failure, survival, "monte-carlo", bands=bands, seed=seed, samples=samples, warnings=tuple(warnings))


def _map(variables: Variables, name: str) -> Callable[[Array], Array]:
    """Return the function from scores to a variable. It may overwrite the scores, which saves most of its time."""
    logarithm = gaussian(variables, Term(name)) if variables[name].isContinuous() else None
    if logarithm is None:
        return value_map(variables, name)

    def lognormal(scores: Array) -> Array:
        scores *= logarithm.std
        scores += logarithm.mean
        return np.exp(scores, out=scores)

    return lognormal


def _in_order(work: Callable[[int], Array], items: range, threads: int) -> Iterator[Array]:
    """Yield results with few tasks in flight, so that memory is bounded and Ctrl-C is prompt."""
    yield work(items[0])  # alone, so that shared tables are built once
    if threads == 1:
        yield from map(work, items[1:])
        return
    with ThreadPoolExecutor(threads) as pool:
        for start in range(1, len(items), 16 * threads):
            yield from pool.map(work, items[start : start + 16 * threads])


def _band(failures: Array, trials: Array | int) -> tuple[Array, Array]:
    """Return the Clopper-Pearson 95 % interval, as indices."""
    low, high = clopper_pearson(failures, trials)
    return -ndtri(high), -ndtri(low)
