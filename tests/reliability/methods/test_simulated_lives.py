import numpy as np
import pytest
from scipy import stats

from otwindlife import ExtremeLimitState, lifetime
from otwindlife.reliability.methods.simulated_lives import paired_normals


def test_paired_normals_are_normal_and_independent():
    values = paired_normals(np.random.Generator(np.random.SFC64(1)), 1_000_000)
    assert stats.kstest(values[::5], "norm").pvalue > 0.01
    for tail in (values > 3, values < -3):
        assert stats.binomtest(int(tail.sum()), len(values), stats.norm.sf(3)).pvalue > 0.001
    first, second = values.reshape(2, -1)  # each pair shares its radius
    for one, other in [(first, second), (first**2, second**2), (first[::2], first[1::2])]:
        assert abs(np.corrcoef(one, other)[0, 1]) < 4 / np.sqrt(len(one))


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_paired_normals_come_in_any_number(size):
    assert len(set(paired_normals(np.random.default_rng(1), size))) == size


@pytest.mark.parametrize("z", [0.8, 1.62])
def test_extreme_lives_agree_with_quadrature_in_every_year(z):
    state, samples = ExtremeLimitState.iec("DLC6.1").with_z(z), 500_000
    found, exact = lifetime(state, 25, "monte-carlo", samples=samples, seed=1), lifetime(state, 25)
    counts, expected = (samples * np.diff(life.failure, append=1) for life in (found, exact))
    assert stats.chisquare(counts, expected).pvalue > 0.001
