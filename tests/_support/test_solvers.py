import math

import numpy as np
import pytest
from scipy.optimize import brentq

from otwindlife._support.solvers import root_between

SHAPES = [
    lambda x: x,
    math.expm1,
    lambda x: math.atan(1e4 * x),
    lambda x: x**3 + 1e-3 * x,
    lambda x: math.copysign(1, x),
    lambda x: max(min(1e9 * x, 1e6), -1),
]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_root_is_found_in_about_as_few_steps_as_scipy_needs(shape):
    generator, ours, theirs = np.random.default_rng(1), [], 0
    for root, below, above in generator.uniform(0.01, 10, (100, 3)):
        ends = generator.permutation([root - below, root + above])
        found = root_between(lambda x, root=root: ours.append(x) or shape(x - root), *ends, 1e-10)
        assert found == pytest.approx(root, abs=1e-10)
        theirs += brentq(lambda x, root=root: shape(x - root), *ends, xtol=1e-10, full_output=True)[1].function_calls
    assert len(ours) - 100 < 1.3 * theirs  # each of the 100 searches starts with a halving


def test_an_end_may_be_the_root():
    assert root_between(lambda x: x - 2, 2, 5, 1e-10) == root_between(lambda x: x - 2, 0, 2, 1e-10) == 2
