import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from otwindlife.loads.extremes.quantile_curve import Rising


@pytest.mark.parametrize("seed", range(20))
def test_the_monotone_cubic_is_scipys(seed):
    generator = np.random.default_rng(seed)
    x, rises = np.cumsum(generator.lognormal(0, 2, seed + 3)), generator.lognormal(0, 2, seed + 3)
    y = np.cumsum(np.where(generator.random(x.size) < 0.2, 0, rises))
    places = np.append(generator.uniform(x[0], x[-1], 200), x)
    assert Rising(x, y)(places) == pytest.approx(PchipInterpolator(x, y)(places), rel=1e-10)


def test_beyond_its_nodes_it_is_straight():
    curve = Rising(np.array([0.0, 1.0, 2.0]), np.array([0.0, 1.0, 4.0]))
    assert curve(np.array([[-np.inf, -2], [5, np.inf]])).tolist() == [[-np.inf, -2], [13, np.inf]]
    assert curve(np.array(1.0)) == 1
