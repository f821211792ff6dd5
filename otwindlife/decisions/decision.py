"""The best policy of a decision problem, what it may bring, and what each piece of information is worth."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular, money_format
from otwindlife.decisions.decision_problem import (
    DETAILED,
    INSPECT,
    PRELIMINARY,
    PROBABILISTIC,
    VERIFIED,
    DecisionProblem,
    path_to_inspection,
)
from otwindlife.decisions.policy_words import in_words
from otwindlife.decisions.tree import Path, Solution


@dataclass(frozen=True)
class InformationValue:
    """What a step adds to the value of the whole problem: if it were free, and at its cost."""

    gross: float
    net: float


@dataclass(frozen=True, eq=False)
class PolicyMap:
    """The policy for each cost of a step (rows) and each mean benefit (columns)."""

    step: str
    costs: Array
    benefits: Array
    expected_utility: Array
    make_preliminary: NDArray[np.bool_]
    inspect_from: Array
    """The lowest preliminary life at which to inspect; NaN for never."""
    detailed_outcomes: Array
    """After how many outcomes of the inspection to analyse in detail, at the best life that is not verified."""

    def plot(self, ax: Axes | None = None, *, quantity: str = "inspect_from") -> Axes:
        """Draw "inspect_from" or "detailed_outcomes"."""
        from otwindlife.decisions.plots import MAPPED, policy_map

        return policy_map(self, checks.choice("quantity", quantity, MAPPED), ax)


@dataclass(frozen=True, eq=False, repr=False)
class Policy(Tabular):
    """The solution of a `DecisionProblem`. `decide` makes it."""

    problem: DecisionProblem
    _solution: Solution

    @property
    def expected_utility(self) -> float:
        """The expected outcome or, for a risk-averse owner, its certainty equivalent."""
        return float(self._solution.value)

    @property
    def first_step(self) -> str:
        """What to do first: "preliminary", "inspection" or "stop"."""
        return self.action(())

    @property
    def make_preliminary(self) -> bool:
        """Whether to make the preliminary analysis."""
        return self.first_step == PRELIMINARY

    @property
    def inspect_from(self) -> int | None:
        """The lowest whole-year preliminary life at which to inspect if that analysis is made, or None."""
        return next(
            (year for year in self.problem.preliminary_years if self.action((PRELIMINARY, year)) == INSPECT), None
        )

    def action(self, path: Path) -> str:
        """Return the best option at the choice that these branches of the tree lead to."""
        return next(label for label in self._solution.options[path] if self._solution.takes(path, label))

    @cached_property
    def actions(self) -> dict[int | None, list[str] | None]:
        """For each preliminary life (None: no analysis), the action after each outcome of the inspection.

        It is "extend", "detailed" or "stop". In place of the list, None means not to inspect.
        """
        actions: dict[int | None, list[str] | None] = {}
        for year in self.problem.observations:
            inspects = self.action(path_to_inspection(year)) == INSPECT
            outcomes = range(len(self.problem.refurbishment))
            actions[year] = (
                [self.action((*path_to_inspection(year), INSPECT, outcome)) for outcome in outcomes]
                if inspects
                else None
            )
        return actions

    @cached_property
    def _payoffs(self) -> dict[tuple[float, float, bool], float]:
        payoffs: dict[tuple[float, float, bool], float] = defaultdict(float)
        for chance, leaf in self._solution.outcomes():
            payoffs[round(float(leaf.outcome.sure), 12), float(leaf.outcome.multiple), leaf.outcome.extends] += chance
        return payoffs

    @property
    def expected_value(self) -> float:
        """The mean outcome under this policy."""
        return sum(
            chance * (sure + multiple * self.problem.mean_benefit)
            for (sure, multiple, _), chance in self._payoffs.items()
        )

    @property
    def chance_of_extension(self) -> float:
        """The probability that the policy ends in an extension."""
        return sum(chance for (_, _, extends), chance in self._payoffs.items() if extends)

    @property
    def chance_of_loss(self) -> float:
        """The probability of an outcome below 0."""
        return float(self.outcome_cdf(-1e-9 * max(self.problem.mean_benefit, 1e-9))[0])

    def outcome_cdf(self, values: ArrayLike) -> Array:
        """Return the probability that the outcome is at most each of `values`."""
        x, benefit = np.ravel(values).astype(float), self.problem.benefit_distribution
        return np.sum(
            [
                chance * (np.ravel(benefit.computeCDF(((x - sure) / multiple)[:, None])) if multiple else x >= sure)
                for (sure, multiple, _), chance in self._payoffs.items()
            ],
            axis=0,
        )

    @cached_property
    def outcome_curve(self) -> tuple[Array, Array]:
        """The outcome's distribution function, at values that span it and straddle each of its steps."""
        ends = [self.problem.benefit_distribution.computeQuantile(share)[0] for share in (0.001, 0.999)]
        marks = np.array([sure + multiple * end for sure, multiple, _ in self._payoffs for end in ends])
        pad = 0.05 * (np.ptp(marks) or 1.0)
        values = np.unique(
            np.concatenate(
                [np.linspace(marks.min() - pad, marks.max() + pad, 101), marks - 1e-6 * pad, marks + 1e-6 * pad]
            )
        )
        return values, self.outcome_cdf(values)

    @cached_property
    def information(self) -> dict[str, InformationValue]:
        """The value of each step. That of the inspection is of knowing its outcome before deciding to extend."""
        problem, values = self.problem, {}
        for step in (PRELIMINARY, INSPECT, DETAILED, *[PROBABILISTIC] * bool(problem.probabilistic)):
            free, lacking = (
                float(Solution(tree, problem.risk_tolerance).value)
                for tree in (problem.tree(costs={step: 0.0}), problem.tree(without=step))
            )
            blind_and_free = Solution(problem.tree(costs={step: 0.0}, without=step), problem.risk_tolerance).value
            values[step] = InformationValue(free - float(blind_and_free), self.expected_utility - lacking)
        return values

    def map(self, costs: ArrayLike, benefits: ArrayLike, step: str = INSPECT) -> PolicyMap:
        """Return the policy over `costs` of a step ("preliminary", "inspection" or "detailed") and mean `benefits`."""
        problem, step = self.problem, checks.choice("step", step, (PRELIMINARY, INSPECT, DETAILED))
        cost, benefit = checks.array("costs", costs, least=0), checks.array("benefits", benefits, least=0)
        if not problem.mean_benefit or not 0 < cost.size * benefit.size <= 10**5:
            raise InputError("a policy map needs a benefit above 0, and from 1 to 100,000 cells")
        grid = np.meshgrid(cost, benefit, indexing="ij")
        solution = Solution(
            problem.tree(costs={step: grid[0]}, benefit_scale=grid[1] / problem.mean_benefit), problem.risk_tolerance
        )
        lowest, outcomes = np.full(grid[0].shape, np.nan), np.zeros(grid[0].shape)
        for year in reversed(problem.preliminary_years):
            lowest[solution.takes((PRELIMINARY, year), INSPECT)] = year
        for year in [year for year in problem.preliminary_years if year < problem.required_life][-1:]:
            outcomes += sum(
                solution.takes((PRELIMINARY, year, INSPECT, outcome), DETAILED)
                for outcome in range(len(problem.refurbishment))
            )
        return PolicyMap(step, cost, benefit, solution.value, solution.takes((), PRELIMINARY), lowest, outcomes)

    def label(self, year: int | None) -> str:
        """Return a preliminary life as the policy names it."""
        return "no analysis" if year is None else f"{year}" + " or more" * (year >= self.problem.required_life)

    @cached_property
    def words(self) -> list[str]:
        """The policy in plain words."""
        return in_words(self)

    def as_dict(self) -> dict[str, Any]:
        """Return the policy and its values."""
        names = (
            "expected_utility",
            "expected_value",
            "first_step",
            "make_preliminary",
            "inspect_from",
            "chance_of_loss",
            "chance_of_extension",
        )
        lives = [
            {"life": year, "probability": chance, "detailed_verifies": found[VERIFIED], "actions": self.actions[year]}
            for year, (chance, found) in self.problem.observations.items()
            if year is not None
        ]
        values, chances = self.outcome_curve
        plans = [
            {"detailed_life": life, "years": plan.years, "expected_cost": plan.expected_cost}
            for life, plan in self.problem.plans.items()
        ]
        return {name: getattr(self, name) for name in names} | {
            "policy": self.words,
            "preliminary_lives": lives,
            "value_of_information": self.information,
            "outcome": {"values": values, "probability_at_most": chances},
            "plans": plans,
        }

    def tables(self) -> list[Table]:
        """Return the policy, what it brings, and the value of information."""
        money = money_format(self.problem.mean_benefit)
        columns = [("Expected outcome", money), ("Chance of a loss", ".1%"), ("Chance of an extension", ".1%")]
        figures = [self.expected_value, self.chance_of_loss, self.chance_of_extension]
        if self.problem.risk_tolerance is not None:
            columns.append(("Certainty equivalent", money))
            figures.append(self.expected_utility)
        note = (
            "What each step adds to the whole. An extension needs the inspection anyway, "
            "so its value is that of knowing the outcome in time."
        )
        return [
            Table("Policy", [("Step", "d"), ("What to do", "")], list(enumerate(self.words, 1))),
            Table("Outcome", columns, [figures]),
            Table(
                "Value of information",
                [("Step", ""), ("If it were free", money), ("At its cost", money)],
                [[step, v.gross, v.net] for step, v in self.information.items()],
                note,
            ),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the action for each preliminary life and each outcome of the inspection."""
        from otwindlife.decisions.plots import policy

        return policy(self, ax)


def decide(problem: DecisionProblem) -> Policy:
    """Return the best policy, by backward induction.

    Examples
    --------
    >>> import openturns as ot
    >>> from otwindlife import Climate, FatigueDesign
    >>> prior = (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14))
    >>> design = FatigueDesign(Climate.iec("IIB"), life=20)
    >>> policy = decide(DecisionProblem(design, prior, required_life=25, benefit=20))
    >>> policy.make_preliminary, policy.inspect_from
    (True, 24)
    """
    return Policy(problem, Solution(problem.tree(), problem.risk_tolerance))
