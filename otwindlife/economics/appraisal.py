"""Whether an extension pays: every period and level of refurbishment, and what each kind of assessment allows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import RATE, Table, Tabular, money_format, show, years_text
from otwindlife.economics import plots
from otwindlife.economics.cash_flow import PART_NAMES, CashFlow, Economics, cash_flow
from otwindlife.reliability.lifetime_result import Lifetime, first_life


@dataclass(frozen=True)
class Option:
    """An extension by `period` years at one level of refurbishment. A period of 0 is to retire the turbine."""

    period: float
    without_risk: float
    with_risk: float


RETIRE = Option(0.0, 0.0, 0.0)


def target_name(target: float) -> str:
    """Return the name of the probabilistic assessment at a target index."""
    return f"Probabilistic, β ≥ {target:g}"


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal(Tabular):
    """The economics of extending the life of a structure that has survived `age` years.

    `lives` holds, by the name of each assessment, the year until which it lets the structure run. None stands for
    beyond the horizon. A target index holds for each of `parts`, or else for the whole `lifetime`.

    Attributes
    ----------
    lifetime : Lifetime
    economics : Economics
    age : float
    lives : dict
    parts : sequence of Lifetime

    See Also
    --------
    assess : Its result has an ``appraisal``.
    cash_flow : The values of one period.

    Examples
    --------
    >>> import otwindlife as otw
    >>> money = otw.Economics(0.04, annual_energy=7280, power_price=50, om_cost=25, failure_cost=1_820_000)
    >>> found = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.14), money)
    >>> round(found.appraisal.best("none", 3.3).period, 1)
    8.0
    """

    lifetime: Lifetime
    economics: Economics
    age: float
    lives: Mapping[str, float | None]
    parts: Sequence[Lifetime] = ()

    def __post_init__(self) -> None:
        end = self.age + self.longest
        if end > self.lifetime.horizon + 1e-9:
            raise InputError(
                f"an age of {self.age:g} and a period of {self.longest:g} years end after the horizon of "
                f"{self.lifetime.horizon}; raise horizon to {np.ceil(end):g}, or shorten periods"
            )
        self.option(self.longest, next(iter(self.economics.refurbishment)))  # refuses lists that are too short

    @property
    def longest(self) -> float:
        """The longest period that the owner considers."""
        return max(self.economics.periods)

    def flow(self, period: float, level: str | None = None, *, risk: bool = True) -> CashFlow:
        """Return the cash flow of one period at a level of refurbishment."""
        if (period, level, risk) not in self._flows:
            cost = 0.0 if level is None else self.economics.refurbishment[level]
            life = self.lifetime if risk else None
            self._flows[period, level, risk] = cash_flow(self.economics, period, life, age=self.age, refurbishment=cost)
        return self._flows[period, level, risk]

    @cached_property
    def _flows(self) -> dict[tuple[float, str | None, bool], CashFlow]:
        """The JSON and the tables ask for the same flows, and each IRR is a search."""
        return {}

    @cached_property
    def _profits(self) -> dict[float, Option]:
        """The profits before refurbishment, without and with risk. It starts with every whole year."""
        failure = self.lifetime.failure_after(self.age, np.arange(int(self.longest) + 1))
        return {years: self._profit(years, failure[: years + 1]) for years in range(1, failure.size)}

    def _profit(self, period: float, failure: Array | None = None) -> Option:
        edges, profit, losses = self.economics.line(period)
        failure = self.lifetime.failure_after(self.age, edges) if failure is None else failure
        return Option(period, profit, profit - float(losses.dot(failure)))

    def with_risk(self, period: float, level: str) -> float:
        """Return the expected profit of one period, with the risk of failure."""
        if period <= 0:
            return 0.0
        if period not in self._profits:
            self._profits[period] = self._profit(period)
        return self._profits[period].with_risk - self.economics.refurbishment[level]

    def option(self, period: float, level: str) -> Option:
        """Return the profit of one period, without and with the risk of failure."""
        level = checks.choice("the level", level, self.economics.refurbishment)
        with_risk = self.with_risk(period, level)
        if period <= 0:
            return RETIRE
        return Option(period, self._profits[period].without_risk - self.economics.refurbishment[level], with_risk)

    def options(self, level: str) -> list[Option]:
        """Return the option of each listed period."""
        return [self.option(period, level) for period in self.economics.periods]

    def allowed(self, limit: str | float | None) -> float:
        """Return the period that a target index or an assessment's name allows, up to the longest one considered."""
        if isinstance(limit, str):
            life = self.lives[checks.choice("the assessment", limit, self.lives)]
        else:
            life = None if limit is None else first_life(self.parts or [self.lifetime], limit)
        return self.longest if life is None else min(max(life - self.age, 0.0), self.longest)

    def candidates(self, limit: float) -> list[float]:
        """Return the periods up to `limit`: to retire, each whole year, the listed ones, and `limit` itself."""
        listed = (period for period in self.economics.periods if period < limit)
        return sorted({*map(float, range(int(limit) + 1)), *listed, limit})

    def best(self, level: str, limit: str | float | None = None) -> Option:
        """Return the most profitable option with risk. `limit` is a target index, or "Deterministic"; None is none."""
        level = checks.choice("the level", level, self.economics.refurbishment)
        return self.option(
            max(self.candidates(self.allowed(limit)), key=lambda period: self.with_risk(period, level)), level
        )

    def cautions(self, target: float) -> list[str]:
        """Return warnings about an extension that cannot pay, or whose best period goes below `target`."""
        flow = self.flow(self.longest, risk=False)
        if flow.benefit <= flow.variable_om + flow.fixed_om:
            return [
                "O&M costs as much as the power earns, or more. Check that power_price and om_cost are both per MWh."
            ]
        period = max(self.best(level).period for level in self.economics.refurbishment)
        if period <= self.allowed(target):
            return []
        return [
            f"The risk-informed period of {years_text(period)} goes below an annual index of {target:g}. It ends at "
            f"{min(one.beta_at(self.age + period) for one in self.parts or [self.lifetime]):.2f}, "
            f"with a {self.flow(period).failure_probability:.1%} chance of a failure during the period."
        ]

    def as_dict(self, details: bool = True) -> dict[str, Any]:
        """Return the profits by level and period, and the comparison. `details` adds their parts and IRRs."""
        periods, levels = self.economics.periods, self.economics.refurbishment
        profit: dict[str, dict[str, Any]] = {}
        for level in levels:
            profit[level] = {
                name: [getattr(option, name) for option in self.options(level)]
                for name in ("without_risk", "with_risk")
            }
            profit[level]["best_period"] = self.best(level).period
            if details:
                flows = [self.flow(period, level) for period in periods]
                profit[level]["irr_without_risk"] = [self.flow(period, level, risk=False).irr for period in periods]
                profit[level]["irr_with_risk"] = [flow.irr for flow in flows]
                profit[level]["parts"] = {name: [flow.parts()[name] for flow in flows] for name in flows[0].parts()}
        chosen = {name: {level: self.option(self.allowed(name), level) for level in levels} for name in self.lives}
        chosen["Risk-informed"] = {level: self.best(level) for level in levels}
        comparison = [
            {"assessment": name, "life": self.lives.get(name), "profit": options} for name, options in chosen.items()
        ]
        return {"periods": periods, "profit": profit, "comparison": comparison}

    def tables(self) -> list[Table]:
        """Return the comparison of the assessments, and the cash flow of each option."""
        levels = list(self.economics.refurbishment)
        money = money_format(self.flow(self.longest).benefit)
        rows: list[list[Any]] = []
        for name, life in self.lives.items():
            remaining = f"> {self.lifetime.horizon - self.age:g}" if life is None else max(life - self.age, 0)
            period = self.allowed(name)
            rows.append([name, remaining, period, *(self.option(period, level).without_risk for level in levels)])
        best = [self.best(level) for level in levels]
        periods = list(dict.fromkeys(f"{option.period:.1f}" for option in best))
        rows.append(["Risk-informed", None, " or ".join(periods), *(option.with_risk for option in best)])
        comparison = Table(
            "Comparison of assessments",
            [
                ("Assessment", ""),
                ("Years left", ".1f"),
                ("Period, years", ".1f"),
                *((f"Profit: {level}", money) for level in levels),
            ],
            rows,
            "Each profit column is for the level of refurbishment in its heading. The risk-informed row takes the "
            "best period and includes the risk of failure. The other rows leave that risk out, and use the longest "
            "period that their assessment allows. No period is longer than the longest one listed, and a period of "
            "0 means no extension.",
        )
        rows = []
        verified = next((self.allowed(name) for name in self.lives if name.startswith("Probabilistic")), math.inf)
        for level, chosen in zip(levels, best, strict=True):
            choice = "best" if chosen.period <= verified + 1e-9 else "best, but below the first target"
            for period in sorted({*self.economics.periods, chosen.period} - {0}):
                plain, flow = self.flow(period, level, risk=False), self.flow(period, level)
                rows.append(
                    [
                        level,
                        period,
                        plain.profit,
                        flow.profit,
                        plain.annual_irr,
                        flow.annual_irr,
                        choice if period == chosen.period else "",
                    ]
                )
        columns = [("Refurbishment", ""), ("Period, years", "g"), ("Without risk", money), ("With risk", money)]
        profit = Table(
            "Profit",
            [*columns, ("Annual IRR without risk", RATE), ("Annual IRR with risk", RATE), ("Choice", "")],
            rows,
            "The internal rate of return (IRR) is the discount rate at which the profit is 0. It is shown as an "
            f"annual rate, to be compared with {show(math.expm1(self.economics.discount_rate), RATE)}: the discount "
            "rate as an annual one. It is none if there is no such rate, or several. The best period is chosen "
            "without a target index.",
        )
        flows = [self.flow(period) for period in self.economics.periods]
        parts = Table(
            "Parts of the profit",
            [("Period, years", "g"), *((heading, money) for heading in PART_NAMES), ("Chance of failure", ".2e")],
            [[flow.period, *flow.parts().values(), flow.failure_probability] for flow in flows],
            "Expected present values with risk, before refurbishment.",
        )
        return [comparison, profit, parts]

    def plot(self, ax: Axes | None = None, *, currency: str = "") -> Axes:
        """Draw the profit against the period, for each level of refurbishment. `currency` labels the axis."""
        lines = {
            level: [(one.period, one.with_risk, one.without_risk) for one in self.options(level)]
            for level in self.economics.refurbishment
        }
        return plots.profits(lines, "Extension period, years", ax, currency=currency)
