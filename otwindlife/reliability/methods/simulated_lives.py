"""Monte Carlo simulation of whole lives, in blocks, as the papers do it."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from otwindlife._support.aliases import Array, Progress
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.methods.binomial import clopper_pearson
from otwindlife.reliability.quadrature.scores import value_map

_BLOCK = 2**15  # lives; a block's arrays stay in the processor's cache
_FEW = 30  # failures in a year; with fewer, the annual index is uncertain by more than about 0.1


@dataclass(frozen=True)
class _Block:
    generator: np.random.Generator
    size: int
    maps: dict[str, Callable[[Array], Array]]

    def draw(self, name: str | None) -> Array:
        u = self.generator.standard_normal(self.size)
        return u if name is None else self.maps[name](u)


def simulate_lives(state: LimitState, years: int, samples: int, seed: int, progress: Progress | None) -> Lifetime:
    """Return the lifetime that `samples` simulated lives give. Each block has its own stream, whatever runs it."""
    maps = {name: value_map(state.variables, name) for name in state.variables}
    simulate = state.simulator(years)

    def count(start: int) -> Array:
        generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence([seed, start // _BLOCK])))
        failures = simulate(_Block(generator, min(_BLOCK, samples - start), maps).draw)
        return np.bincount(failures.astype(np.intp), minlength=years + 2).astype(float)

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
