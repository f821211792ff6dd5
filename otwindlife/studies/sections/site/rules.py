"""The keys of [future] that stop or curtail the turbine, or search for the best way to."""

from typing import Any, Self

from pydantic import model_validator

from otwindlife.studies.schema import Section, Whole, key
from otwindlife.wind.rules import Rule


class _Action(Section):
    power: float = key(0.0, "The limit on the power, as a share of the rated power. 0 is a stop.", ge=0, le=1)
    load: float | None = key(None, "With a power above 0: the factor on the load ranges, from your own simulations.")


class RuleKeys(_Action):
    """A stop or a curtailment."""

    speeds: list[float] | None = key(None, "[from, to] in m/s; by default all speeds.", min_length=2, max_length=2)
    sector: list[float] | None = key(
        None, "[from, to] clockwise in degrees; by default all directions.", min_length=2, max_length=2
    )

    @model_validator(mode="after")
    def _valid(self) -> Self:
        Rule(**self.record(exclude_none=True))
        return self

    def rule(self) -> Rule:
        """Return the rule for the Python interface."""
        return Rule(**self.model_dump(exclude_none=True))


class SearchKeys(_Action):
    """The search for the most profitable rules that meet the first target. Write true for the defaults."""

    sectors: Whole = key(12, "The sectors that may each have a rule; 1 for none.", ge=1, le=36)

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, given: Any) -> Any:
        return {} if given is True else given

    @model_validator(mode="after")
    def _valid(self) -> Self:
        Rule(**self.record(exclude={"sectors"}))
        return self
