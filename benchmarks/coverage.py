"""How often the 95 % interval of each simulation holds the exact probability. A run without one is a miss."""

import math

import openturns as ot
from scipy.integrate import quad
from scipy.special import gammainc, ndtr

from otwindlife.reliability.methods.dispatch import estimate

REQUIRED = 0.9


def _event(formula: str, marginals: list[ot.Distribution]) -> ot.ThresholdEvent:
    g = ot.SymbolicFunction([f"x{index}" for index in range(len(marginals))], [formula])
    vector = ot.RandomVector(ot.JointDistribution(marginals))
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, vector), ot.Less(), 0.0)


def problems() -> list[tuple[str, ot.ThresholdEvent, float, dict[str, int]]]:
    """Return each problem's name, event, exact probability and the budget of each method that suits it."""
    normal = [ot.Normal()] * 2
    parabola = quad(lambda x: ndtr(0.5 * (x - 0.1) ** 2 - 5) * math.exp(-x * x / 2), -9, 9)[0] / math.sqrt(2 * math.pi)
    total = "+".join(f"x{index}" for index in range(10))
    budgets = {"monte-carlo": 30_000, "importance": 10_000, "subset": 15_000}
    return [
        ("two design points", _event("5 - x1 - 0.5 * (x0 - 0.1)^2", normal), parabola, budgets | {"directional": 2800}),
        ("ten exponentials", _event(f"{total} - 3", [ot.Exponential()] * 10), gammainc(10, 3), budgets),
        ("β = 6", _event("6 - 0.6 * x0 - 0.8 * x1", normal), ndtr(-6), {"importance": 10_000, "subset": 60_000}),
    ]


def ratios(seeds: int = 200) -> list[tuple[str, float, float]]:
    """Return what was measured, the share of intervals that cover, and the share required."""
    rows = []
    for name, event, exact, budgets in problems():
        for method, budget in budgets.items():
            runs = (estimate(event, method, seed=seed, precision=0.05, budget=budget) for seed in range(seeds))
            covered = sum(bool(run.interval and run.interval[0] <= exact <= run.interval[1]) for run in runs)
            rows.append((f"95 % interval covers: {method}, {name}", covered / seeds, REQUIRED))
    return rows


if __name__ == "__main__":
    results = ratios()
    for what, measured, required in results:
        print(f"{what:60} {measured:.3f} (at least {required})")
    raise SystemExit(any(measured < required for _, measured, required in results))
