"""A policy in plain words."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from otwindlife.decisions.decision_problem import (
    DETAILED,
    EXTEND,
    INSPECT,
    PROBABILISTIC,
    STOP,
    VERIFIED,
    path_to_inspection,
)

if TYPE_CHECKING:
    from otwindlife.decisions.decision import Policy


def in_words(policy: "Policy") -> list[str]:
    """Return a policy as sentences."""
    stop = "take the alternative" if policy.problem.alternative else "stop"
    if policy.first_step == STOP:
        return [f"Make no analysis and no inspection: {stop}."]
    lines = [
        "Make the preliminary analysis." if policy.make_preliminary else "Skip the preliminary analysis, and inspect."
    ]
    years: list[Any] = policy.problem.preliminary_years if policy.make_preliminary else [None]
    for actions, group in groupby(years, policy.actions.get):
        opening = _condition(policy, list(group), years) if policy.make_preliminary else ""
        if actions is None:
            lines.append(f"{opening}, {stop}.")
            continue
        verb, chosen = ("extend", EXTEND) if EXTEND in actions else ("make the detailed analysis", DETAILED)
        after = _listed([index + 1 for index, action in enumerate(actions) if action == chosen])
        then = f"After outcome {after}, {verb}; otherwise {stop}." if STOP in actions else f"Then {verb}."
        lines.append(f"{opening}, inspect. {then}" if opening else then)
    return lines + _last_words(policy, years, stop)


def _condition(policy: "Policy", some: list[int], years: list[int]) -> str:
    if some == years:
        return "Whatever it gives"
    if some[-1] >= policy.problem.required_life:
        return f"If it gives {some[0]} years or more"
    return f"If it gives {_listed(range(some[0], some[-1] + 1))} years"


def _last_words(policy: "Policy", years: list[Any], stop: str) -> list[str]:
    paths = {
        outcome: (*path_to_inspection(year), INSPECT, outcome, DETAILED)
        for year in years
        for outcome, action in enumerate(policy.actions[year] or [])
        if action == DETAILED
    }
    if not paths:
        return []
    lines = []
    if any(policy.action((*path, VERIFIED)) == EXTEND for path in paths.values()):
        lines.append("If the detailed analysis verifies the life, extend.")
    planned = {
        outcome + 1: sorted(life for life in policy.problem.plans if policy.action((*path, life)) == PROBABILISTIC)
        for outcome, path in sorted(paths.items())
    }
    for lives, outcomes in groupby(planned, planned.__getitem__):
        if lives:
            lines.append(
                f"After outcome {_listed(list(outcomes))} and a detailed life of {_listed(lives)} years, make the "
                "probabilistic analysis, and extend with its plan of inspections."
            )
    return [*lines, f"In every other case, {stop}."]


def _listed(numbers: Sequence[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{numbers[0]} to {numbers[-1]}"
    return " or ".join(map(str, numbers))
