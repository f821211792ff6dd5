"""A policy map and an updating against one run of the papers' sampling."""

import numpy as np
import openturns as ot
from baseline import fatigue_seconds, seconds

import otwindlife as otw


def _map() -> None:
    prior = (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14))
    problem = otw.DecisionProblem(otw.FatigueDesign(otw.Climate.iec("IIB"), life=20), prior, 25, 20)
    otw.decide(problem).map(np.linspace(2, 10, 20), np.linspace(10, 50, 20))


def _update() -> None:
    variables = {"initial_depth": ot.Exponential(), "ln_c": ot.Normal(-35.2, 0.5), "stress_range": ot.Normal(70, 10)}
    crack = otw.CrackLimitState(variables | {"critical_depth": 20}, slope=3.5, cycles_per_year=1e6)
    found = [otw.Inspection(10, otw.Detection.exponential(8)), otw.Inspection(18, otw.Detection.eddy_current())]
    otw.update(crack, found, years=30, seed=1)


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    return [
        (
            "20 by 20 policy map, with its probabilities: times faster than one fatigue run",
            fatigue_seconds() / seconds(_map),
            1,
        ),
        ("updating on two inspections: times faster than one fatigue run", fatigue_seconds() / seconds(_update), 1),
    ]
