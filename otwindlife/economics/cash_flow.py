"""The one cash-flow model (Nielsen & Sørensen, 2020, equations 13 to 18)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.solvers import root_between
from otwindlife._support.tables import RATE, Table, Tabular, show
from otwindlife.reliability.lifetime_result import Lifetime

Yearly = float | Sequence[float]
"""One value for all years, or one per year from the start of the period."""

PART_NAMES = ("Income", "Variable O&M", "Fixed O&M", "Extension cost", "Failure cost")
"""The headings of `CashFlow.parts`."""

_YEARLY = ("annual_energy", "power_price", "om_cost", "failure_cost", "extension_cost_per_year")


@dataclass(frozen=True)
class Economics:
    """What a turbine earns and costs, in any one currency, and the extensions that its owner considers.

    A list gives one value per year from the start of the extension.

    Parameters
    ----------
    discount_rate : float
        Continuous, per year.
    annual_energy : float or list
        In MWh.
    power_price, om_cost : float or list
        Per MWh.
    om_variable_share : float
        The share of the O&M cost that stops at a failure. The rest runs on to the end of the period.
    failure_cost : float or list
        Paid at a structural failure.
    assessment_cost : float
        Paid at the start.
    extension_cost_per_year : float or list
        Paid at the start, for each year of the period.
    refurbishment : dict
        The cost of each level of refurbishment, paid at the start.
    periods : sequence of float
        The lengths of extension to tabulate, in years. The best period is sought up to the longest.

    See Also
    --------
    cash_flow, assess : Take it.

    Examples
    --------
    >>> money = Economics(0.04, annual_energy=7280, power_price=[50, 45, 40], om_cost=25, periods=[3])
    >>> round(cash_flow(money, period=3).profit, -3)
    414000.0
    """

    discount_rate: float
    annual_energy: Yearly
    power_price: Yearly
    om_cost: Yearly = 0.0
    om_variable_share: float = 1.0
    failure_cost: Yearly = 0.0
    assessment_cost: float = 0.0
    extension_cost_per_year: Yearly = 0.0
    refurbishment: Mapping[str, float] = field(default_factory=lambda: {"none": 0.0})
    periods: Sequence[float] = (1, 2, 5, 10, 15, 20)

    def __post_init__(self) -> None:
        checks.number("discount_rate", self.discount_rate, least=-0.5, most=0.99, hint="Give a fraction: 0.04 for 4 %")
        checks.number("om_variable_share", self.om_variable_share, least=0, most=1, hint="Give a fraction")
        checks.number("assessment_cost", self.assessment_cost, least=0)
        for name in _YEARLY:
            value, least = getattr(self, name), -math.inf if name == "power_price" else 0
            if isinstance(value, Real):
                checks.number(name, value, least=least)
            else:
                object.__setattr__(self, name, tuple(checks.array(name, value, least=least).tolist()))
        for level, cost in self.refurbishment.items():
            checks.number(f"refurbishment.{level}", cost, least=0)
        periods = tuple(checks.number("a period", period, above=0, most=limits.YEARS) for period in self.periods)
        if not periods or not self.refurbishment:
            raise InputError("give at least one period and one level of refurbishment, such as none = 0")
        object.__setattr__(self, "periods", periods)

    @classmethod
    def relative(
        cls, discount_rate: float, *, failure_cost: float, fixed_om: float = 0.0, extension_cost: float = 0.0
    ) -> "Economics":
        """Return constant economics in units of the annual profit."""
        checks.number("fixed_om", fixed_om, least=0)
        return cls(discount_rate, 1.0, 1 + fixed_om, fixed_om, 0.0, failure_cost, extension_cost)

    @cached_property
    def _lines(self) -> dict[float, tuple[Array, float, Array]]:
        return {}

    def line(self, period: float) -> tuple[Array, float, Array]:
        """Return a period's edges, its profit without risk, and the loss per unit of P_f at each edge.

        The profit is linear in P_f, so this serves every lifetime.
        """
        if period not in self._lines:
            schedule = Schedule.of(self, period)
            profits = schedule.profit(self.discount_rate, np.eye(schedule.edges.size + 1, schedule.edges.size, -1))
            if len(self._lines) > 1000:  # each turbine of a farm asks for one period of its own
                self._lines.clear()
            self._lines[period] = schedule.edges, float(profits[0]), profits[0] - profits[1:]
        return self._lines[period]

    def yearly(self, name: str, years: int) -> Array:
        """Return the values of a quantity in the first `years` years."""
        value = getattr(self, name)
        if not isinstance(value, tuple):
            return np.full(years, float(value))
        if len(value) < years:
            raise InputError(f"{name} lists {len(value)} years, but a period lasts {years}; add values or shorten it")
        return np.array(value[:years])


@dataclass(frozen=True, eq=False)
class Schedule:
    """The money of each year of a period. The last year may be a part of one."""

    edges: Array
    income: Array
    variable_om: Array
    fixed_om: Array
    failure_cost: Array
    extension_cost: float

    @classmethod
    def of(cls, economics: Economics, period: float, refurbishment: float = 0.0) -> "Schedule":
        """Return the schedule of an extension of `period` years."""
        years = max(math.ceil(checks.number("period", period, above=0, most=limits.YEARS) - 1e-9), 1)
        edges = np.append(np.arange(years), float(period))
        energy, price, om, failure, growth = (economics.yearly(name, years) for name in _YEARLY)
        share, start = economics.om_variable_share, economics.assessment_cost + refurbishment
        return cls(
            edges,
            energy * price,
            energy * om * share,
            energy * om * (1 - share),
            failure,
            float(start + growth @ np.diff(edges)),
        )

    def present_values(self, rate: ArrayLike, failure: Array, income_before_failure: bool = True) -> tuple[Array, ...]:
        """Return the benefit, variable O&M, fixed O&M and failure cost, given P_f at each edge.

        Several rates, or several rows of P_f, give several values.
        """
        rate, half = np.asarray(rate)[..., None], np.diff(self.edges) / 2
        at_start, at_middle = np.exp(-rate * self.edges[:-1]), np.exp(-rate * (self.edges[:-1] + half))
        first, second = at_start * half * exprel(-rate * half), at_middle * half * exprel(-rate * half)
        if income_before_failure:
            running = first * (1 - failure[..., :-1]) + second * (1 - failure[..., 1:])
        else:
            running = (first + second) * (1 - failure[..., -1:])
        loss = (at_middle * np.diff(failure)) @ self.failure_cost + failure[..., 0] * self.failure_cost[0]
        return running @ self.income, running @ self.variable_om, (first + second) @ self.fixed_om, loss

    def profit(self, rate: ArrayLike, failure: Array, income_before_failure: bool = True) -> Array:
        """Return the expected present value of the profit, given P_f at each edge."""
        benefit, variable, fixed, loss = self.present_values(rate, failure, income_before_failure)
        return benefit - variable - fixed - loss - self.extension_cost


@dataclass(frozen=True, eq=False, repr=False)
class CashFlow(Tabular):
    """The expected present values of one extension. `cash_flow` makes it.

    Attributes
    ----------
    period : float
        In years.
    benefit : float
        The income from the energy.
    variable_om, fixed_om : float
        The costs of operation and maintenance that stop at a failure, and that do not.
    failure_cost, extension_cost : float

    See Also
    --------
    cash_flow : Makes it.

    Examples
    --------
    >>> flow = cash_flow(Economics(0.04, annual_energy=7280, power_price=50, om_cost=25), period=10)
    >>> round(flow.benefit, -3), round(flow.variable_om, -3)
    (3000000.0, 1500000.0)
    """

    period: float
    benefit: float
    variable_om: float
    fixed_om: float
    failure_cost: float
    extension_cost: float
    _schedule: Schedule
    _failure: Array

    @property
    def profit(self) -> float:
        """The benefit minus all costs."""
        return self.benefit - self.variable_om - self.fixed_om - self.failure_cost - self.extension_cost

    @property
    def failure_probability(self) -> float:
        """The probability of a failure within the period."""
        return float(self._failure[-1])

    @cached_property
    def irr(self) -> float | None:
        """The continuous rate at which the profit falls through 0; None if there is no such rate, or several."""
        rates = np.sinh(np.linspace(-math.asinh(100 * min(5, 500 / self.period)), 20, 400)) / 100
        profit = self._schedule.profit(rates, self._failure)
        crossings = np.flatnonzero((profit[:-1] > 0) & (profit[1:] <= 0))
        if crossings.size != 1:
            return None
        low, high = rates[crossings[0] :][:2]
        return root_between(lambda rate: float(self._schedule.profit(rate, self._failure)), low, high, 1e-14)

    @property
    def annual_irr(self) -> float | None:
        """The IRR with interest once a year, ``exp(irr) - 1``."""
        return None if self.irr is None else math.expm1(min(self.irr, 700))

    def parts(self) -> dict[str, float]:
        """Return the present values by name."""
        names = ("benefit", "variable_om", "fixed_om", "extension_cost", "failure_cost")
        return {name: getattr(self, name) for name in names}

    def tables(self) -> list[Table]:
        """Return the parts, the profit and the IRR."""
        rows = [*zip(PART_NAMES, self.parts().values(), strict=True), ("Profit", self.profit)]
        note = f"IRR, as an annual rate: {show(self.annual_irr, RATE)}."
        return [Table(f"Cash flow of {self.period:g} years", [("Part", ""), ("Present value", ",.7g")], rows, note)]


def cash_flow(
    economics: Economics,
    period: float,
    life: Lifetime | None = None,
    *,
    age: float | None = None,
    refurbishment: float = 0.0,
    income_before_failure: bool = True,
) -> CashFlow:
    """Return the expected present values of running for `period` years.

    Discounting is continuous, and a failure comes in the middle of its year. Income and variable O&M stop there;
    fixed O&M runs on.

    Parameters
    ----------
    economics : Economics
    period : float
        In years.
    life : Lifetime, optional
        Without it, nothing fails.
    age : float, optional
        The period starts after this many years, which the structure has survived. By default it starts at
        commissioning.
    refurbishment : float
        A further cost at the start.
    income_before_failure : bool
        False leaves out what a failing turbine earns before it fails, as Table 4 of Nielsen, Toft & Violato (2023)
        does.

    Returns
    -------
    CashFlow

    See Also
    --------
    Appraisal : Finds the best period.

    References
    ----------
    Nielsen & Sørensen (2020), equations 13 to 18.

    Examples
    --------
    >>> economics = Economics(0.04, annual_energy=7280, power_price=50, om_cost=25, assessment_cost=13740)
    >>> round(cash_flow(economics, period=10).profit, -3)
    1486000.0
    """
    schedule = Schedule.of(economics, period, checks.number("refurbishment", refurbishment, least=0))
    if life is None:
        failure = np.zeros(schedule.edges.size)
    elif age is None and not life.start:
        failure = life.at(schedule.edges)[0]
    else:
        failure = life.failure_after(age or 0, schedule.edges)
    benefit, variable, fixed, loss = map(
        float, schedule.present_values(economics.discount_rate, failure, income_before_failure)
    )
    return CashFlow(float(period), benefit, variable, fixed, loss, float(schedule.extension_cost), schedule, failure)
