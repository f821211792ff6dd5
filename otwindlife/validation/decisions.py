"""Nielsen, Dimitrov & Sørensen (2019): the policy of analyses and inspection."""

from collections.abc import Iterator

import numpy as np
import openturns as ot

import otwindlife as otw
from otwindlife.validation.result import Check, Row
from otwindlife.validation.second.money import decision_utility

CITATION = "Nielsen, Dimitrov & Sørensen (2019): decisions"
MODEL = (
    "The surrogate with κ(U) = 1, since the paper does not print κ(U). The preliminary life is observed in whole "
    "years, so 24 stands for any life from 24 up to 25."
)


def rows() -> Iterator[Row]:
    """Return the results of section 4.4."""
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), life=20)
    prior = (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14))
    policy = otw.decide(otw.DecisionProblem(design, prior, required_life=25, benefit=20, inspection_cost=4))
    short, enough = policy.actions[24] or [], policy.actions[25] or []
    grid = policy.map(np.linspace(2, 10, 9), np.linspace(10, 50, 9))
    threshold = np.nan_to_num(grid.inspect_from, nan=1000)  # never to inspect is the highest threshold

    def rises(values: np.ndarray, axis: int) -> bool:
        steps = np.diff(values, axis=axis)
        return bool(steps.min() >= 0 and steps.max() > 0)

    utility = decision_utility()
    values = (
        Check.relative("The expected utility", policy.expected_utility, utility),
        Check.relative("The expected outcome", policy.expected_value, utility),
    )
    yield Row("4.4", "Make the preliminary analysis", "yes", policy.make_preliminary, behind=values)
    results = [
        ("Inspect from a life of, years", "24", np.nan if policy.inspect_from is None else policy.inspect_from),
        ("At 24: analyse after outcomes 1-4", "yes", short == ["detailed"] * 4 + ["stop"] * 2),
        ("From 25: extend if repairs pay", "yes", enough == ["extend"] * 5 + ["stop"]),
        ("More benefit: inspect earlier", "yes", rises(-threshold, axis=1)),
        ("More benefit: analyse more often", "yes", rises(grid.detailed_outcomes, axis=1)),
        ("Dearer inspection: inspect later", "yes", rises(threshold, axis=0)),
    ]
    yield from (Row("4.4", *result) for result in results)
