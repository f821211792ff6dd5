"""The event of a user's formula has the probability of its lifetime, however its variables are given."""

import itertools

import numpy as np
import openturns as ot
import pytest

import otwindlife as otw

MARGINALS = {"R": ot.Normal(3, 0.2), "X": ot.Normal(1, 0.1), "Q": ot.Normal(1.5, 0.4), "W": ot.Normal(0.5, 0.3)}
CASES = list(itertools.product(["RXQW", "WQXR", "QRWX"], [0.0, 0.5], ["0.05 * t", "0.05"], [1, 3]))


@pytest.mark.parametrize(("order", "rho", "loss", "years"), CASES)
def test_an_event_agrees_with_a_simulation_by_hand(order, rho, loss, years):
    state = otw.formula_state(
        f"R * (1 - {loss}) - X * Q - W",
        {name: MARGINALS[name] for name in order},
        renewed=["Q", "W"],
        correlations={("R", "X"): rho} if rho else {},
    )
    generator, size = np.random.default_rng(1), 40_000
    u, v = generator.normal(size=(2, size))
    strength, factor = 3 + 0.2 * u, 1 + 0.1 * (rho * u + (1 - rho**2) ** 0.5 * v)
    losses = 0.05 * (np.arange(1, years + 1)[:, None] if "t" in loss else 1)
    loads = factor * generator.normal(1.5, 0.4, (years, size)) + generator.normal(0.5, 0.3, (years, size))
    expected = (strength * (1 - losses) <= loads).any(axis=0).mean()
    ot.RandomGenerator.SetSeed(1)
    found = np.mean(np.array(state.function(years)(state.distribution(years).getSample(size))) <= 0)
    assert found == pytest.approx(expected, abs=5 * (2 * expected / size) ** 0.5)


def test_the_closed_forms_under_a_copula_are_those_of_openturns():
    marginals = {"Q": ot.Gumbel(0.2, 1.0), "R": ot.LogNormal(1.0, 0.1, 0.5), "X": ot.Normal(1, 0.1)}
    correlations = {("R", "X"): 0.4, ("Q", "X"): -0.3}
    state = otw.formula_state("R - X * Q", marginals, renewed=["Q"], correlations=correlations)
    u = np.random.default_rng(1).normal(size=(50, 3))
    assert state._cholesky is not None
    assert state._physical(u) == pytest.approx(np.array(state._transform(ot.Sample(u))))
    assert len(state.tables()[-1].rows) == len(correlations)
