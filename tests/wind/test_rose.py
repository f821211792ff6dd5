import pickle

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.wind.rose import WindRose

ROSE = WindRose([40, 30, 20, 10])


def test_shares_are_normalised():
    assert ROSE.shares == pytest.approx([0.4, 0.3, 0.2, 0.1])
    assert ROSE.centres.tolist() == [0, 90, 180, 270]
    assert pickle.loads(pickle.dumps(ROSE)) == ROSE


@pytest.mark.parametrize(
    ("start", "end", "share"),
    [
        (315, 45, 0.4),
        (-45, 45, 0.4),
        (45, 135, 0.3),
        (0, 90, 0.35),
        (90, 0, 0.65),
        (0, 360, 1),
        (10, 10, 0),
        (675, 765, 0.4),
    ],
)
def test_share_between(start, end, share):
    assert ROSE.share_between(start, end) == pytest.approx(share)


def test_arcs_broadcast_and_add_up():
    edges = np.sort(np.random.default_rng(1).uniform(0, 360, 50))
    assert ROSE.share_between(edges, np.roll(edges, -1)).sum() == pytest.approx(1)
    np.testing.assert_allclose(
        WindRose.uniform().share_between(edges[:, None], edges[:, None] + [21.6, 36]), [[0.06, 0.1]] * 50
    )


def test_from_directions():
    rose = WindRose.from_directions([0, 360, 345, 14.9, -10, 15, 90, 344.9])
    assert np.multiply(rose.shares, 8) == pytest.approx([5, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda: WindRose([]),
        lambda: WindRose([0, 0]),
        lambda: WindRose([1, -1]),
        lambda: WindRose("north"),
        lambda: WindRose.from_directions([]),
        lambda: WindRose.from_directions([np.nan]),
        lambda: WindRose.from_directions([0], sectors=0),
        lambda: ROSE.share_between(np.nan, 0),
        lambda: ROSE.share_between([0, 1], [0, 1, 2]),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()
