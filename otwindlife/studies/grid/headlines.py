"""The few results of each kind of study that a grid compares."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from otwindlife._support.wording.names import factor_label
from otwindlife.studies.run import StudyResult

MONEY = "money"
"""Stands for the format that suits the size of the sums."""


@dataclass(frozen=True)
class Headline:
    """One result of one point."""

    name: str
    """In the JSON and in a data frame."""
    heading: str
    spec: str
    """The format of a number, and empty for text."""
    value: Any
    general: str = ""
    """The heading of a column whose points have different ones."""
    horizon: float | None = None
    """For a life. One that ends later is infinite."""
    plotted: bool = True


def headlines(result: StudyResult) -> list[Headline]:
    """Return the headline results of a study. Parts that only its JSON or its report need are not worked out."""
    return list(_KINDS[result.inputs["kind"]](result))


def _lives(
    lives: Sequence[float | None], targets: Sequence[float], horizon: float, what: str = "Life"
) -> Iterator[Headline]:
    for number, (life, target) in enumerate(zip(lives, targets, strict=True), 1):
        yield Headline(
            "probabilistic_life" if number == 1 else f"probabilistic_life_{number}",
            f"{what} at β ≥ {target:g}, years",
            ".1f",
            math.inf if life is None else life,
            general=f"{what} at target {number}, years",
            horizon=horizon,
        )


def _period(words: str, years: float, target: float) -> Headline:
    return Headline("period", f"{words} at β ≥ {target:g}, years", ".1f", years, general=f"{words} at target 1, years")


def _profit(name: str, words: str, value: float, result: StudyResult, level: str) -> Headline:
    keys = result.inputs["economics"]
    unit = f", {keys['currency']}" if keys.get("currency") else ""
    chosen = f" (refurbishment: {level})" if len(keys["refurbishment"]) > 1 else ""
    return Headline(name, words + chosen + unit, MONEY, value, general=words)


def _life_extension(result: StudyResult) -> Iterator[Headline]:
    found = result.analysis
    yield Headline("deterministic_life", "Deterministic life, years", ".1f", found.deterministic_life)
    if any(part.cracked for part in found.components.values()):
        yield Headline("crack", "Crack", "", "found: the deterministic life does not hold")
    yield from _lives(found.probabilistic_life, found.targets, found.horizon)
    # This one has a value also where the life is beyond the horizon.
    year = min(int(found.age), found.horizon - 1)
    beta = min(float(life.annual_beta[year]) for life in found.modes.values())
    yield Headline("annual_beta", f"Annual β in year {year + 1}", ".2f", beta, general="Annual β in the coming year")
    if len(found.modes) > 1:
        yield Headline("governing", "Governing", "", found.governing_mode)
    if found.appraisal:
        level = next(iter(found.economics.refurbishment))
        best = found.appraisal.best(level, found.targets[0])
        yield _period("Best extension", best.period, found.targets[0])
        yield _profit("profit", "Expected profit", best.with_risk, result, level)


def _shortest(lives: Iterable[float | None]) -> float:
    return min(math.inf if life is None else life for life in lives)


def _farm(result: StudyResult) -> Iterator[Headline]:
    turbines = result["turbines"]
    deterministic = _shortest(one["deterministic_life"] for one in turbines)
    yield Headline("deterministic_life", "Shortest deterministic life, years", ".1f", deterministic)
    by_target = zip(*(one["probabilistic_life"] for one in turbines), strict=True)
    yield from _lives(list(map(_shortest, by_target)), result["targets"], result.inputs["horizon"], "Shortest life")
    yield Headline("governing", "Least life left", "", result["ranking"][0])
    if result["strategies"]:
        first = result["strategies"][0]
        yield _period("Best common extension", first["common_period"], result["targets"][0])
        yield _profit("profit", "Profit of a common extension", first["common_profit"], result, first["level"])
        yield _profit("own_profit", "Profit with own years", first["own_profit"], result, first["level"])
    if risk := result["risk"]:
        words = f"Chance of a failure in {risk['period']:.3g} years"
        yield Headline(
            "chance_of_any", words, ".3g", risk["chance_of_any"], general="Chance of a failure in the period"
        )
        yield Headline("risk_period", "That period, years", ".1f", risk["period"], plotted=False)


def _extreme(result: StudyResult) -> Iterator[Headline]:
    for case in result.analysis:
        yield Headline(f"beta[{case.name}]", f"β in year 1, {case.label}", ".2f", case.beta)
    for case in result.analysis:
        beta = case.lifetime.beta("cumulative")
        yield Headline(f"cumulative_beta[{case.name}]", f"Cumulative β, {case.label}", ".2f", beta)


def _reliability(result: StudyResult) -> Iterator[Headline]:
    life, targets = result.analysis.lifetime, result["targets"]
    yield Headline("annual_beta", "Lowest annual β", ".2f", life.beta())
    yield Headline("cumulative_beta", "Cumulative β", ".2f", life.beta("cumulative"))
    yield from _lives(result["probabilistic_life"][:1], targets[:1], result["years"])
    if result["z"] is not None:
        yield Headline("z", "Design parameter z", ".4g", result["z"])


def _calibration(result: StudyResult) -> Iterator[Headline]:
    for name, factor in result["factors"].items():
        yield Headline(name, f"Calibrated {factor_label(name)}", ".3f", factor)
    betas = [case["beta"] for case in result["cases"]]
    if None not in betas:
        yield Headline("lowest_beta", "Lowest β", ".2f", min(betas))
        yield Headline("highest_beta", "Highest β", ".2f", max(betas))


def _renewal_target(result: StudyResult) -> Iterator[Headline]:
    betas = [best.beta for row in result.analysis for best in row]
    if len(betas) == 1:
        yield Headline("beta", "Optimal annual β", ".2f", betas[0])
        yield Headline("z", "Central safety factor", ".3f", result.analysis[0][0].z)
    else:
        yield Headline("lowest_beta", "Lowest optimal β", ".2f", None if None in betas else min(betas))
        yield Headline("highest_beta", "Highest optimal β", ".2f", None if None in betas else max(betas))


def _extension_target(result: StudyResult) -> Iterator[Headline]:
    scenarios = result["scenarios"]
    for number, scenario in enumerate(scenarios, 1):
        which = f", scenario {number}" if scenarios[1:] else ""
        for entry, (period, beta) in enumerate(zip(result["periods"], scenario["beta"], strict=True), 1):
            heading, general = f"Target β for {period:g} years{which}", f"Target β for period {entry}{which}"
            yield Headline(f"beta[{number}][{entry}]", heading, ".2f", beta, general=general)


def _design_target(result: StudyResult) -> Iterator[Headline]:
    for case in result["cases"]:
        yield Headline(f"beta[{case['name']}]", f"Optimal β, {case['name']}", ".2f", case["beta"])
    for case in result["cases"]:
        yield Headline(f"gamma_f[{case['name']}]", f"Safety factor, {case['name']}", ".3f", case["gamma_f"])


def _decision(result: StudyResult) -> Iterator[Headline]:
    policy = result.analysis
    yield Headline("expected_value", "Expected outcome", MONEY, policy.expected_value)
    if policy.problem.risk_tolerance is not None:
        yield Headline("expected_utility", "Certainty equivalent", MONEY, policy.expected_utility)
    yield Headline("first_step", "First step", "", policy.first_step)
    yield Headline("inspect_from", "Inspect from a life of, years", "g", policy.inspect_from)
    yield Headline("chance_of_loss", "Chance of a loss", ".3f", policy.chance_of_loss)
    yield Headline("chance_of_extension", "Chance of an extension", ".3f", policy.chance_of_extension)


def _inspection(result: StudyResult) -> Iterator[Headline]:
    horizon, before = result.inputs["horizon"], result["prior"]["probabilistic_life"][0]
    yield from _lives(result["updated"]["probabilistic_life"], result.inputs["targets"], horizon)
    heading = "Life without the inspections, years"
    yield Headline("prior_life", heading, ".1f", math.inf if before is None else before, horizon=horizon)
    if plan := result["plan"]:
        yield Headline("inspections", "Inspections planned", "g", len(plan["years"]))
        yield Headline("holds_until", "The plan holds to year", "g", plan["holds_until"])
        yield Headline("expected_cost", "Expected cost of the plan", MONEY, plan["expected_cost"])


_KINDS: dict[str, Callable[[StudyResult], Iterator[Headline]]] = {
    "life-extension": _life_extension,
    "extreme": _extreme,
    "reliability": _reliability,
    "calibration": _calibration,
    "renewal-target": _renewal_target,
    "extension-target": _extension_target,
    "design-target": _design_target,
    "decision": _decision,
    "inspection": _inspection,
    "farm": _farm,
}
