"""The decisions before a life extension, as a tree (Nielsen, Dimitrov & Sørensen, 2019, sections 3 and 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.decisions.analysis_outcomes import Analysis, PreliminaryLives, site_climate
from otwindlife.decisions.inspection_plan import InspectionPlan
from otwindlife.decisions.planned_step import ProbabilisticAnalysis
from otwindlife.decisions.tree import Chance, Choice, Leaf, Node, Path, certainty_equivalent
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.variables import Given, Variables, moments
from otwindlife.reliability.quadrature.scores import value_map

STOP, EXTEND, VERIFIED = "stop", "extend", "verified"
PRELIMINARY, INSPECT, DETAILED, PROBABILISTIC = "preliminary", "inspection", "detailed", "probabilistic"


def path_to(year: int | None) -> Path:
    """Return the branches that lead to the choice of whether to inspect, after a preliminary life or no analysis."""
    return () if year is None else (PRELIMINARY, year)


@dataclass(frozen=True)
class Payoff:
    """A sure sum plus a multiple of the uncertain benefit."""

    sure: Any
    multiple: Any = 0.0
    extends: bool = False

    def at(self, benefit: float) -> float:
        """Return the sum that this benefit gives."""
        return self.sure + self.multiple * benefit


@dataclass(frozen=True, eq=False)
class DecisionProblem:
    """Whether to make a preliminary analysis, inspect, make a detailed analysis, and extend, in that order.

    The life is verified if either analysis reaches the requirement, and an extension needs the inspection.

    Parameters
    ----------
    design : FatigueDesign
        It gives the design life, the design wind and the loads.
    prior : (v_avg, i_ref), or a two-dimensional ot.Distribution
        What the site may turn out to be: OpenTURNS marginals or constants.
    required_life : float
    benefit : float or ot.Distribution
        Of the extension, before refurbishment. If uncertain, it is revealed only afterwards.
    preliminary, detailed : Analysis
    inspection_cost : float
    refurbishment : sequence of float
        For each outcome of the inspection, the cost of refurbishment as a share of the mean benefit.
    probabilities : sequence of float, optional
        Of those outcomes; equal by default.
    benefit_factors : sequence of float, optional
        For each outcome, a factor on the benefit.
    slope : float
        Of the straight SN curve that the analyses use: by default the design's if that is straight, and otherwise 5.
    alternative : float
        The value of not extending, such as that of repowering.
    risk_tolerance : float, optional
        R in the utility ``-exp(-x / R)``. Without it the owner is risk-neutral.
    probabilistic : ProbabilisticAnalysis, optional
        A fourth step.

    See Also
    --------
    decide : Solves it.

    Examples
    --------
    >>> from otwindlife import Climate
    >>> design = FatigueDesign(Climate.iec("IIB"), life=20)
    >>> DecisionProblem(design, (8.5, ot.Uniform(0.13, 0.14)), required_life=25, benefit=20).preliminary_years
    [20, 21, 22, 23, 24, 25]
    """

    design: FatigueDesign
    prior: Any
    required_life: float
    benefit: Given
    preliminary: Analysis = field(default_factory=lambda: Analysis(1.0, 0.15, 3.0))
    detailed: Analysis = field(default_factory=lambda: Analysis(3.0, 0.10, 2.0))
    inspection_cost: float = 4.0
    refurbishment: Sequence[float] = (0.0, 0.2, 0.4, 0.6, 0.8, 1.1)
    probabilities: Sequence[float] | None = None
    benefit_factors: Sequence[float] | None = None
    slope: float = 0.0
    alternative: float = 0.0
    risk_tolerance: float | None = None
    probabilistic: ProbabilisticAnalysis | None = None

    def __post_init__(self) -> None:
        checks.instance("design", self.design, FatigueDesign)
        checks.number("required_life", self.required_life, least=2, most=limits.YEARS)
        checks.number("inspection_cost", self.inspection_cost, least=0)
        straight = None if self.design.curve.second_slope else self.design.curve.slope
        object.__setattr__(self, "slope", checks.number("slope", self.slope or straight or 5, least=1, most=25))
        if straight not in (None, self.slope):
            raise InputError(f"slope is {self.slope:g}, and the design's curve has {straight:g}; leave slope out")
        checks.number("alternative", self.alternative, least=0, hint="An alternative that loses money is never taken")
        checks.number("the mean benefit", self.mean_benefit, least=0)
        if self.risk_tolerance is not None:
            checks.number("risk_tolerance", self.risk_tolerance, above=0)
        count = checks.array("refurbishment", self.refurbishment, least=0).size
        checks.whole("the number of inspection outcomes", count, most=100)
        checks.number("a share in refurbishment", max(self.refurbishment), most=5, hint="Give fractions of the benefit")
        for name in ("probabilities", "benefit_factors"):
            if getattr(self, name) is not None and checks.array(name, getattr(self, name), least=0).size != count:
                raise InputError(f"refurbishment has {count} outcomes; give as many {name}")
        if self.probabilities is not None and abs(sum(self.probabilities) - 1) > 1e-3 + 1e-9:
            raise InputError(f"probabilities add up to {sum(self.probabilities):g}; they must add up to 1")

    @cached_property
    def _benefit(self) -> Variables:
        return Variables({"benefit": self.benefit})

    @property
    def benefit_distribution(self) -> ot.Distribution:
        """The benefit, as an ``ot.Dirac`` if it is certain."""
        return self._benefit["benefit"]

    @cached_property
    def mean_benefit(self) -> float:
        """The mean of the benefit."""
        return moments(self.benefit_distribution)[0]

    @cached_property
    def outcome_chances(self) -> Array:
        """The probability of each outcome of the inspection."""
        chances = np.ones(len(self.refurbishment)) if self.probabilities is None else np.array(self.probabilities)
        return chances / chances.sum()

    @property
    def costs(self) -> dict[str, float]:
        """The cost of each step that there is."""
        costs = {PRELIMINARY: self.preliminary.cost, INSPECT: self.inspection_cost, DETAILED: self.detailed.cost}
        return costs | {PROBABILISTIC: self.probabilistic.cost} if self.probabilistic else costs

    @cached_property
    def lives(self) -> PreliminaryLives:
        """The distribution of the preliminary life."""
        return PreliminaryLives.of(self.design, self.prior, self.slope)

    @cached_property
    def plans(self) -> dict[int, InspectionPlan]:
        """The fourth step's plan for each detailed life at which one holds the target."""
        if self.probabilistic is None:
            return {}
        wind = self.design.climate
        site = site_climate(self.design, wind.speeds.getMean()[0], getattr(wind.turbulence, "i_ref", 0.14), "weibull")
        plans = self.probabilistic.plans(self.design, site, self.detailed, self.slope, self.required_life)
        return {life: plan for life, plan in plans.items() if plan.feasible}

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful in the loads, in the design wind and over the prior, and in the fourth step's plans."""
        found = self.design.warnings_on(self.design.climate)
        known = set(found)
        for v_avg, i_ref in self.lives.corners:
            for text in self.design.coverage(site_climate(self.design, v_avg, i_ref)).warnings:
                if text not in known:
                    found.append(f"At v_avg {v_avg:.3g} m/s and i_ref {i_ref:.3g}, within the prior: {text}")
                    known.add(text)
        if self.design.section is None and self.design.climate.turbulence.full:
            found.append(
                "The design used the full distribution of turbulence, and the analyses use its 90 % quantile. "
                "So they find much less than the design life, even in the design wind."
            )
        found += [f"The fourth step: {text}" for plan in self.plans.values() for text in plan.warnings]
        if self.probabilistic and not self.plans:
            found.append(
                f"No plan of inspections keeps the index at or above {self.probabilistic.target:g}, so the fourth "
                "step is never made."
            )
        return tuple(dict.fromkeys(found))

    @cached_property
    def observations(self) -> dict[int | None, tuple[float, dict[Any, float]]]:
        """For each preliminary life (None: no analysis), its chance, and those of the detailed analysis's outcomes.

        An outcome is VERIFIED, a whole year for which there is a plan, or None for any shorter life.
        """
        labels = [VERIFIED, *self.plans, None]
        reach = self.lives.detailed_reaches(
            np.array([self.required_life, *self.plans]), self.preliminary, self.detailed, self.slope
        )
        outcomes, chances = np.diff(reach, axis=1, prepend=0, append=1), self.lives.chances
        groups: dict[Any, Any] = {None: slice(None), **self.lives.by_year(self.required_life)}
        observations = {}
        for year, group in groups.items():
            found = np.average(outcomes[group], axis=0, weights=chances[group]).tolist()
            observations[year] = float(chances[group].sum()), dict(zip(labels, found, strict=True))
        return observations

    @property
    def preliminary_years(self) -> list[int]:
        """The whole years that the preliminary analysis may give. The last stands for all that verify the life."""
        return [year for year in self.observations if year is not None]

    def _worth(self, multiple: ArrayLike) -> Array:
        """Return the certainty equivalent of a multiple of the benefit."""
        if self.risk_tolerance is None or not self._benefit.random:
            return np.multiply(multiple, self.mean_benefit)
        if self.benefit_distribution.isDiscrete():
            values = np.ravel(self.benefit_distribution.getSupport())
            weights = np.array(self.benefit_distribution.getProbabilities())
        else:
            scores = np.linspace(-30, 8, 761)  # a cautious owner weighs the far lower tail
            values, weights = value_map(self._benefit, "benefit")(scores), np.exp(-(scores**2) / 2)
        return certainty_equivalent(weights / weights.sum(), np.multiply.outer(values, multiple), self.risk_tolerance)

    def tree(
        self, *, costs: dict[str, Any] | None = None, benefit_scale: ArrayLike = 1.0, without: str | None = None
    ) -> Node:
        """Return the tree. `costs` by step and `benefit_scale` may be arrays, which makes many variants at once.

        `without` leaves out one analysis. The inspection cannot be left out, so its outcome is then learnt too late.
        """
        price = self.costs | (costs or {})
        factors = np.ones(len(self.refurbishment)) if self.benefit_factors is None else self.benefit_factors
        multiples = [np.multiply(factor, benefit_scale) for factor in factors]
        worths = [self._worth(multiple) for multiple in multiples]

        def offer(paid: Any, **options: Node | None) -> Choice:
            stop = Leaf(self.alternative - paid, Payoff(self.alternative - paid))
            allowed = {name: node for name, node in options.items() if node and (name != without or name == INSPECT)}
            return Choice({STOP: stop} | allowed)

        def extend(outcome: int | None, paid: Any) -> Node:
            if outcome is None:
                return Chance({one: (chance, extend(one, paid)) for one, chance in enumerate(self.outcome_chances)})
            sure = -paid - self.refurbishment[outcome] * self.mean_benefit * np.asarray(benefit_scale)
            return Leaf(sure + worths[outcome], Payoff(sure, multiples[outcome], extends=True))

        def after_detailed(found: Any, outcome: int | None, paid: Any) -> Node:
            if found in self.plans:
                with_plan = paid + price[PROBABILISTIC] + self.plans[found].expected_cost
                return offer(paid, probabilistic=extend(outcome, with_plan))
            return offer(paid, extend=extend(outcome, paid) if found == VERIFIED else None)

        def after_inspection(year: int | None, outcome: int | None, paid: Any) -> Node:
            if year is not None and year >= self.required_life:
                return offer(paid, extend=extend(outcome, paid))
            branches = {
                found: (chance, after_detailed(found, outcome, paid + price[DETAILED]))
                for found, chance in self.observations[year][1].items()
            }
            return offer(paid, detailed=Chance(branches))

        def inspection(year: int | None, paid: Any) -> Node:
            seen: Any = [(None, 1.0)] if without == INSPECT else enumerate(self.outcome_chances)
            paid = paid + price[INSPECT]
            return Chance({outcome: (chance, after_inspection(year, outcome, paid)) for outcome, chance in seen})

        first = price[PRELIMINARY]
        years = {
            year: (chance, offer(first, inspection=inspection(year, first)))
            for year, (chance, _) in self.observations.items()
            if year is not None
        }
        return offer(0.0, preliminary=Chance(years), inspection=inspection(None, 0.0))
