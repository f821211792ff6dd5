"""A policy in plain words."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from otwindlife.decisions.decision_problem import DETAILED, EXTEND, INSPECT, STOP, VERIFIED, DecisionProblem, path_to
from otwindlife.decisions.tree import Path, Solution


def in_words(problem: DecisionProblem, solution: Solution, actions: Mapping[int | None, list[str] | None]) -> list[str]:
    """Return a policy as sentences. `actions` are those of `Policy`."""
    stop = "take the alternative" if problem.alternative else "stop"
    if solution.best(()) == STOP:
        return [f"Make no analysis and no inspection: {stop}."]
    skips = solution.best(()) == INSPECT
    lines = ["Skip the preliminary analysis, and inspect." if skips else "Make the preliminary analysis."]
    years: list[Any] = [None] if skips else problem.preliminary_years
    for options, group in groupby(years, actions.get):
        opening = "" if skips else _condition(list(group), years, problem.required_life)
        if options is None:
            lines.append(f"{opening}, {stop}.")
            continue
        verb, chosen = ("extend", EXTEND) if EXTEND in options else ("make the detailed analysis", DETAILED)
        after = _listed([number for number, action in enumerate(options, 1) if action == chosen])
        then = f"After outcome {after}, {verb}; otherwise {stop}." if STOP in options else f"Then {verb}."
        lines.append(f"{opening}, inspect. {then}" if opening else then)
    analysed = {
        outcome + 1: (*path_to(year), INSPECT, outcome, DETAILED)
        for year in years
        for outcome, action in enumerate(actions[year] or [])
        if action == DETAILED
    }
    if analysed:
        lines += [*_after_detailed(problem, solution, analysed), f"In every other case, {stop}."]
    return lines


def _condition(some: list[int], years: list[int], required: float) -> str:
    if some == years:
        return "Whatever it gives"
    if some[-1] >= required:
        return f"If it gives {some[0]} years or more"
    return f"If it gives {_listed(range(some[0], some[-1] + 1))} years"


def _after_detailed(problem: DecisionProblem, solution: Solution, paths: dict[int, Path]) -> list[str]:
    lines = []
    if any(solution.best((*path, VERIFIED)) == EXTEND for path in paths.values()):
        lines.append("If the detailed analysis verifies the life, extend.")
    planned = {
        outcome: sorted(life for life in problem.plans if solution.best((*path, life)) != STOP)
        for outcome, path in sorted(paths.items())
    }
    for lives, outcomes in groupby(planned, planned.__getitem__):
        if lives:
            lines.append(
                f"After outcome {_listed(list(outcomes))} and a detailed life of {_listed(lives)} years, make the "
                "probabilistic analysis, and extend with its plan of inspections."
            )
    return lines


def _listed(numbers: Sequence[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{numbers[0]} to {numbers[-1]}"
    return " or ".join(map(str, numbers))
