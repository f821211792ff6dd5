import numpy as np
import pytest

import otwindlife as otw


@pytest.mark.parametrize("seed", range(5))
def test_wakes_equal_a_sum_over_fine_directions(seed):
    rng = np.random.default_rng(seed)
    distances, directions, shares = rng.uniform(2, 13, 9), rng.uniform(-180, 360, 9), rng.uniform(0, 1, 12)
    thrust = [(3, 0.9), (25, 0.1)] if seed % 2 else None
    climate = otw.with_wakes(otw.Climate.iec("IIB"), distances, directions, otw.WindRose(shares), thrust)
    sigma, weights = climate.turbulence.nodes(np.array([10.0]))

    angles = np.arange(0.005, 360, 0.01)
    inside = (np.cos(np.radians(angles[:, None] - directions)) > np.cos(np.radians(10.8))) & (distances <= 10)
    nearest = np.where(inside, distances, np.inf).min(axis=1)
    c_t = 0.7 if thrust is None else 0.9 - 0.8 * 7 / 22
    variance = (0.14 * 13.1) ** 2 + 100 / (1.5 + 0.8 * nearest / np.sqrt(c_t)) ** 2
    expected = np.average(variance**2, weights=shares[((angles + 15) // 30).astype(int) % 12])
    assert (weights * sigma**4).sum() == pytest.approx(expected, rel=5e-4)


def test_a_neighbour_matters_when_the_wind_comes_from_it(site):
    westerly = otw.WindRose([0, 0, 0, 1])
    assert sum(otw.with_wakes(site, [4], [270], westerly).turbulence.shares) == pytest.approx(21.6 / 90)
    assert sum(otw.with_wakes(site, [4], [90], westerly).turbulence.shares) == 0
