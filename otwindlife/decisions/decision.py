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
from otwindlife.decisions import plots
from otwindlife.decisions.decision_problem import (
    DETAILED,
    INSPECT,
    PRELIMINARY,
    VERIFIED,
    DecisionProblem,
    Payoff,
    path_to,
)
from otwindlife.decisions.policy_words import in_words
from otwindlife.decisions.tree import Path, Solution

_STEPS = {
    PRELIMINARY: "Preliminary analysis",
    INSPECT: "Inspection",
    DETAILED: "Detailed analysis",
    "probabilistic": "Probabilistic analysis",
}
MAPPED = {
    "inspect_from": "Inspect from this life, years",
    "detailed_outcomes": "Outcomes to analyse in detail",
}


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
        quantity = checks.choice("quantity", quantity, MAPPED)
        step = self.step if self.step == INSPECT else f"{self.step} analysis"
        values, dotted = getattr(self, quantity), ~self.make_preliminary
        return plots.policy_map(self.benefits, self.costs, values, ax, dotted=dotted, step=step, label=MAPPED[quantity])


@dataclass(frozen=True, eq=False, repr=False)
class Policy(Tabular):
    """The solution of a `DecisionProblem`.

    Attributes
    ----------
    problem : DecisionProblem

    See Also
    --------
    decide : Makes it.

    Examples
    --------
    >>> import openturns as ot
    >>> import otwindlife as otw
    >>> design = otw.FatigueDesign(otw.Climate.iec("IIB"), life=20)
    >>> prior = (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14))
    >>> otw.decide(otw.DecisionProblem(design, prior, required_life=25, benefit=20)).make_preliminary
    True
    """

    problem: DecisionProblem
    _solution: Solution

    @property
    def expected_utility(self) -> float:
        """The expected outcome or, for a risk-averse owner, its certainty equivalent."""
        return float(self._solution.value)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the problem."""
        return self.problem.warnings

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
        return next((year for year in self.problem.preliminary_years if self.actions[year]), None)

    def action(self, path: Path) -> str:
        """Return the best option at the choice that these branches of the tree lead to."""
        return self._solution.best(path)

    @cached_property
    def actions(self) -> dict[int | None, list[str] | None]:
        """For each preliminary life (None: no analysis), the action after each outcome of the inspection.

        It is "extend", "detailed" or "stop". In place of the list, None means not to inspect.
        """
        actions: dict[int | None, list[str] | None] = dict.fromkeys(self.problem.observations)
        outcomes = range(len(self.problem.refurbishment))
        for year in actions:
            if self.action(path_to(year)) == INSPECT:
                actions[year] = [self.action((*path_to(year), INSPECT, outcome)) for outcome in outcomes]
        return actions

    @cached_property
    def _payoffs(self) -> dict[Payoff, float]:
        """The probability of each payoff."""
        payoffs: dict[Payoff, float] = defaultdict(float)
        for chance, leaf in self._solution.outcomes():
            found = leaf.outcome
            payoffs[Payoff(round(float(found.sure), 12), float(found.multiple), found.extends)] += chance
        return payoffs

    @property
    def expected_value(self) -> float:
        """The mean outcome under this policy."""
        return sum(chance * payoff.at(self.problem.mean_benefit) for payoff, chance in self._payoffs.items())

    @property
    def chance_of_extension(self) -> float:
        """The probability that the policy ends in an extension."""
        return sum(chance for payoff, chance in self._payoffs.items() if payoff.extends)

    @property
    def chance_of_loss(self) -> float:
        """The probability of an outcome below 0."""
        return float(self.outcome_cdf(-1e-9 * max(self.problem.mean_benefit, 1e-9))[0])

    def outcome_cdf(self, values: ArrayLike) -> Array:
        """Return the probability that the outcome is at most each of `values`."""
        x, benefit = np.ravel(values).astype(float), self.problem.benefit_distribution
        total = np.zeros(x.size)
        for payoff, chance in self._payoffs.items():
            if payoff.multiple:
                total += chance * np.ravel(benefit.computeCDF(((x - payoff.sure) / payoff.multiple)[:, None]))
            else:
                total += chance * (x >= payoff.sure)
        return total

    @cached_property
    def outcome_curve(self) -> tuple[Array, Array]:
        """The outcome's distribution function, at values that span it and straddle each of its steps."""
        ends = [self.problem.benefit_distribution.computeQuantile(share)[0] for share in (0.001, 0.999)]
        marks = np.array([payoff.at(end) for payoff in self._payoffs for end in ends])
        pad = 0.05 * (np.ptp(marks) or 1.0)
        grid = np.linspace(marks.min() - pad, marks.max() + pad, 101)
        values = np.unique([*grid, *(marks - 1e-6 * pad), *(marks + 1e-6 * pad)])
        return values, self.outcome_cdf(values)

    @cached_property
    def information(self) -> dict[str, InformationValue]:
        """The value of each step. That of the inspection is of knowing its outcome before deciding to extend."""

        def value(**changes: Any) -> float:
            return float(Solution(self.problem.tree(**changes), self.problem.risk_tolerance).value)

        return {
            step: InformationValue(
                gross=value(costs={step: 0.0}) - value(costs={step: 0.0}, without=step),
                net=self.expected_utility - value(without=step),
            )
            for step in self.problem.costs
        }

    def map(self, costs: ArrayLike, benefits: ArrayLike, step: str = INSPECT) -> PolicyMap:
        """Return the policy over `costs` of a step ("preliminary", "inspection" or "detailed") and mean `benefits`."""
        problem, step = self.problem, checks.choice("step", step, (PRELIMINARY, INSPECT, DETAILED))
        cost, benefit = checks.array("costs", costs, least=0), checks.array("benefits", benefits, least=0)
        if not problem.mean_benefit or not 0 < cost.size * benefit.size <= 10**5:
            raise InputError("a policy map needs a benefit above 0, and from 1 to 100,000 cells")
        cell_costs, cell_benefits = np.meshgrid(cost, benefit, indexing="ij")
        tree = problem.tree(costs={step: cell_costs}, benefit_scale=cell_benefits / problem.mean_benefit)
        solution = Solution(tree, problem.risk_tolerance)
        lowest, outcomes = np.full(cell_costs.shape, np.nan), np.zeros(cell_costs.shape)
        for year in reversed(problem.preliminary_years):
            lowest[solution.takes((PRELIMINARY, year), INSPECT)] = year
        if short := [year for year in problem.preliminary_years if year < problem.required_life]:
            for outcome in range(len(problem.refurbishment)):
                outcomes += solution.takes((PRELIMINARY, max(short), INSPECT, outcome), DETAILED)
        first = solution.takes((), PRELIMINARY)
        return PolicyMap(
            step, cost, benefit, solution.value, make_preliminary=first, inspect_from=lowest, detailed_outcomes=outcomes
        )

    def label(self, year: int | None) -> str:
        """Return a preliminary life as the policy names it."""
        if year is None:
            return "no analysis"
        return f"{year} or more" if year >= self.problem.required_life else str(year)

    @cached_property
    def words(self) -> list[str]:
        """The policy in plain words."""
        return in_words(self.problem, self._solution, self.actions)

    def as_dict(self) -> dict[str, Any]:
        """Return the policy and its values."""
        names = ["expected_utility", "expected_value", "first_step", "make_preliminary", "inspect_from"]
        names += ["chance_of_loss", "chance_of_extension"]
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
            "The value that each step adds. An extension always needs the inspection, so the inspection's value "
            "comes from knowing its outcome before the other decisions."
        )
        steps = [[_STEPS.get(step, step), value.gross, value.net] for step, value in self.information.items()]
        return [
            Table("Policy", [("Step", "d"), ("What to do", "")], list(enumerate(self.words, 1))),
            Table("Outcome", columns, [figures]),
            Table(
                "Value of information", [("Step", ""), ("If it were free", money), ("At its cost", money)], steps, note
            ),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the action for each preliminary life and each outcome of the inspection."""
        names = ["none" if year is None else self.label(year).replace(" or more", "+") for year in self.actions]
        return plots.policy(dict(zip(names, self.actions.values(), strict=True)), self.problem.refurbishment, ax)


def decide(problem: DecisionProblem) -> Policy:
    """Return the best policy, by backward induction.

    Parameters
    ----------
    problem : DecisionProblem

    Returns
    -------
    Policy
        With the policy in `words`, its `expected_utility`, its `chance_of_loss`, and the value of `information`.

    References
    ----------
    Nielsen, Dimitrov & Sørensen (2019), sections 3 and 4.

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
