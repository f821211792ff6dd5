import numpy as np
import openturns as ot
import pytest

from otwindlife import InputError
from otwindlife._support import limits
from otwindlife._support.seeding import resolve, seeded


def following(action):
    ot.RandomGenerator.SetSeed(7)
    ot.RandomGenerator.Generate(3)
    action()
    return list(ot.RandomGenerator.Generate(3))


def draw(seed):
    with seeded(seed):
        return ot.RandomGenerator.Generate()


def test_a_seed_repeats_and_numpy_integers_are_accepted():
    assert draw(5) == draw(np.int64(5)) != draw(limits.SEED)


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_the_state_is_restored_after_an_error(error):
    def action():
        with pytest.raises(error), seeded(1):
            ot.RandomGenerator.Generate(10)
            raise error

    assert following(action) == following(lambda: None)


def test_fresh_seeds_differ_and_leave_the_generator_alone():
    seeds = []
    assert following(lambda: seeds.append(resolve(None))) == following(lambda: seeds.extend(map(resolve, [None] * 2)))
    assert len(set(seeds)) == 3


@pytest.mark.parametrize("seed", [-1, 1.5, "1", True, 2**32])
def test_bad_seeds_are_refused(seed):
    with pytest.raises(InputError, match="seed"):
        resolve(seed)
