"""Seeds that repeat a result, and leave the user's OpenTURNS generator as it was."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

import openturns as ot

from otwindlife._support import checks, limits

_TURN = threading.Lock()
# Inside seeded work: the state of the generator that a user's code sees, in a list so that it can be replaced.
_ASIDE: ContextVar[list[ot.RandomGeneratorState] | None] = ContextVar("aside", default=None)


def resolve(seed: int | None) -> int:
    """Return `seed` once checked, or a fresh one for None. No generator is touched."""
    if seed is None:
        return secrets.randbelow(limits.SEED + 1)
    return checks.whole("seed", seed, least=0, most=limits.SEED)


@contextmanager
def seeded(seed: int | None) -> Iterator[int]:
    """Seed OpenTURNS's generator, yield the seed, and put the generator's state back afterwards.

    The generator belongs to the process, so threads take turns at seeded work. Only processes do it side by side.

    Examples
    --------
    >>> with seeded(1):
    ...     first = ot.RandomGenerator.Generate()
    >>> with seeded(1):
    ...     first == ot.RandomGenerator.Generate()
    True
    """
    seed = resolve(seed)
    with _TURN if _ASIDE.get() is None else nullcontext():
        state = ot.RandomGenerator.GetState()
        ot.RandomGenerator.SetSeed(seed ^ 0x5BD1E995)  # any other seed
        token = _ASIDE.set([ot.RandomGenerator.GetState()])
        try:
            ot.RandomGenerator.SetSeed(seed)
            yield seed
        finally:
            ot.RandomGenerator.SetState(state)
            _ASIDE.reset(token)


@contextmanager
def aside() -> Iterator[None]:
    """Inside seeded work, give a user's code a stream of its own, which it may draw from or seed."""
    held = _ASIDE.get()
    if held is None:
        yield
        return
    state = ot.RandomGenerator.GetState()
    try:
        ot.RandomGenerator.SetState(held[0])
        yield
    finally:
        held[0] = ot.RandomGenerator.GetState()
        ot.RandomGenerator.SetState(state)
