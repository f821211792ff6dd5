"""Seeds that repeat a result, and leave the user's OpenTURNS generator as it was."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import openturns as ot

from otwindlife._support import checks, limits


def resolve(seed: int | None) -> int:
    """Return `seed` once checked, or a fresh one for None. No generator is touched."""
    if seed is None:
        return secrets.randbelow(limits.SEED + 1)
    return checks.whole("seed", seed, least=0, most=limits.SEED)


@contextmanager
def seeded(seed: int | None) -> Iterator[int]:
    """Seed OpenTURNS's generator, yield the seed, and put the generator's state back afterwards.

    The generator belongs to the process, so run seeded work side by side in processes, not threads.

    Examples
    --------
    >>> with seeded(1):
    ...     first = ot.RandomGenerator.Generate()
    >>> with seeded(1):
    ...     first == ot.RandomGenerator.Generate()
    True
    """
    seed = resolve(seed)
    state = ot.RandomGenerator.GetState()
    try:
        ot.RandomGenerator.SetSeed(seed)
        yield seed
    finally:
        ot.RandomGenerator.SetState(state)
