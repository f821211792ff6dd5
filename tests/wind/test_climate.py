import math

import numpy as np
import pytest
from scipy import stats

import otwindlife as otw

SPEEDS = np.array([4.0, 15.0, 24.0])


@pytest.mark.parametrize("slope", [1, 3, 5, 10])
def test_turbulence_nodes_give_the_moments_of_both_distributions(slope):
    sigma, weights = otw.NormalTurbulence.from_i_ref(0.14, "weibull").nodes(SPEEDS)
    exact = [stats.weibull_min(0.27 * u + 1.4, scale=0.14 * (0.75 * u + 3.3)).moment(slope) for u in SPEEDS]
    assert (weights * sigma**slope).sum(axis=1) == pytest.approx(exact, rel=1e-5)
    sigma, weights = otw.NormalTurbulence.from_i_ref(0.14, "lognormal").nodes(SPEEDS)
    mean = 0.14 * (0.75 * SPEEDS + 3.8)
    exact = mean**slope * (1 + (1.4 * 0.14 / mean) ** 2) ** (slope * (slope - 1) / 2)
    assert (weights * sigma**slope).sum(axis=1) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "edition", "v_avg", "sigma_at_15"),
    [("IA+", 4, 10, 0.18 * 16.85), ("ii b", 3, 8.5, 0.14 * 16.85), ("3C", 4, 7.5, 0.12 * 16.85), ("IIB", 2, 8.5, 2.4)],
)
def test_classes_by_name(name, edition, v_avg, sigma_at_15):
    climate = otw.Climate.iec(name, edition)
    assert climate.speeds.getMean()[0] == pytest.approx(v_avg)
    assert climate.turbulence.nodes(np.array([15.0]))[0] == pytest.approx(sigma_at_15)


@pytest.mark.parametrize(("name", "edition"), [("IA+", 3), ("IIC", 2), ("II", 1), ("IV", 4)])
def test_classes_that_an_edition_lacks_are_refused(name, edition):
    with pytest.raises(otw.InputError):
        otw.Climate.iec(name, edition)


def test_running_time_is_not_renormalised_and_leaves_out_stops(site):
    def above(speed):
        return math.exp(-math.pi / 4 * (speed / 8.5) ** 2)

    curtailed = otw.Climate(site.speeds, site.turbulence, availability=0.9, stops=[(10.2, 12.7), (12, 13)])
    expected = 0.9 * (above(3) - above(25) - above(10.2) + above(13))
    assert curtailed.speed_nodes()[1].sum() == pytest.approx(expected, rel=1e-12)
    assert curtailed.running_time(np.array([0, 11, 40])).sum() == pytest.approx(expected, rel=1e-12)


def test_an_intensity_in_per_cent_is_refused():
    with pytest.raises(otw.InputError, match=r"i_ref is 14.*0\.14"):
        otw.Climate.weibull(8.5, 14)
