"""The [economics] table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from otwindlife._support import limits
from otwindlife._support.tables import money_format
from otwindlife.economics.cash_flow import Economics
from otwindlife.studies.schema import REQUIRED, Numbers, Section, key

ASSUMPTIONS = (
    "Money is discounted continuously from the start of the extension, which the structure is known to have reached. A "
    "failure comes in the middle of its year; income and variable O&M stop there, and fixed O&M continues.",
    "The annual energy is as stated, minus the energy that any rules for the future lose. Availability, wakes and "
    "other stops change only the loads. With a history, all new stops count as rules.",
)

Period = Annotated[float, Field(gt=0, le=limits.YEARS)]


class EconomicsKeys(Section):
    """What one turbine earns and costs. A list gives a value for each year of the extension."""

    discount_rate: float = key(REQUIRED, "Continuous, per year, as a fraction.")
    annual_energy: Numbers = key(REQUIRED, "MWh a year.")
    power_price: Numbers = key(REQUIRED, "Per MWh.")
    om_cost: Numbers = key(REQUIRED, "Operation and maintenance, per MWh.")
    om_variable_share: float = key(1.0, "The share of om_cost that stops at a failure.", ge=0, le=1)
    failure_cost: Numbers = key(REQUIRED, "Paid at a structural failure.")
    assessment_cost: float = key(0.0, "Paid at the start.", ge=0)
    extension_cost_per_year: Numbers = key(0.0, "Paid at the start, for each year of the period.")
    periods: list[Period] = key(
        [1.0, 2.0, 5.0, 10.0, 15.0, 20.0],
        "Lengths of extension to tabulate, years. The best is sought up to the longest.",
        min_length=1,
        max_length=100,
    )
    refurbishment: dict[str, float] = key(
        {"none": 0.0}, "The cost of each level, paid at the start.", min_length=1, max_length=20
    )
    currency: str = key("", "A label for sums of money.", max_length=20)

    @model_validator(mode="after")
    def _valid(self) -> Self:
        self.economics()
        return self

    def economics(self) -> Economics:
        """Return the economics for the Python interface."""
        return Economics(**self.model_dump(exclude={"currency"}))

    def money(self, amount: float) -> str:
        """Return a sum for a sentence, to three digits."""
        return f"{float(f'{amount:.3g}'):{money_format(amount)}} {self.currency}".strip()
