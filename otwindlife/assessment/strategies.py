"""One extension period for a whole farm, against each turbine's own."""

from collections.abc import Sequence
from dataclasses import dataclass

from otwindlife.economics.appraisal import Appraisal


@dataclass(frozen=True)
class Strategy:
    """The farm's expected profit with risk, at one level of refurbishment. A period of 0 is to retire."""

    level: str
    limit: str | None
    """The assessment that every turbine must satisfy; None for the risk-informed choice."""
    common_period: float
    common_profit: float
    own_profit: float
    """If each turbine retires in its own best year."""


def strategies(appraisals: Sequence[Appraisal], limit: str) -> list[Strategy]:
    """Return the best strategies for each level of refurbishment, first within `limit` and then without."""
    found = []
    for level in appraisals[0].economics.refurbishment if appraisals else ():
        for rule in (limit, None):
            periods = appraisals[0].candidates(min(one.allowed(rule) for one in appraisals))
            totals = {period: sum(one.with_risk(period, level) for one in appraisals) for period in periods}
            best = max(totals, key=totals.__getitem__)
            # A turbine may also choose the common period, so that its own year is never the worse strategy.
            own = sum(max(one.best(level, rule).with_risk, one.with_risk(best, level)) for one in appraisals)
            found.append(Strategy(level, rule, best, totals[best], own))
    return found
