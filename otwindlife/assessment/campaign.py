"""What a load measurement is worth, before it is made."""

import math
from dataclasses import dataclass, replace

import numpy as np

from otwindlife._support import checks
from otwindlife._support.errors import AnalysisError
from otwindlife._support.tables import Table, Tabular, money_format
from otwindlife.assessment.turbine import Assessment
from otwindlife.reliability.updating.measurements import LoadFactor, Measurement

_OUTCOMES = 81
_REACH = 4.5  # standard deviations of the ratio's logarithm


@dataclass(frozen=True, repr=False, kw_only=True)
class CampaignValue(Tabular):
    """The expected gain of a load campaign. `campaign_value` makes it.

    Attributes
    ----------
    component : str
    cov, cost : float
    years_left, expected_years_left, gain_in_years : float
        At the first target: now, after measuring, and the difference. Years beyond the horizon do not count.
    chance_of_fewer_years : float
        A measurement can also show that the loads are high.
    profit, expected_profit, gain_in_money : float or None
        Of the best period within the first target, at the first level of refurbishment. The gain is before the cost.
    pays : bool or None

    See Also
    --------
    campaign_value : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.14))
    >>> round(otw.campaign_value(found, cov=0.08).years_left)
    8
    """

    component: str
    cov: float
    cost: float
    years_left: float
    expected_years_left: float
    gain_in_years: float
    chance_of_fewer_years: float
    profit: float | None
    expected_profit: float | None
    gain_in_money: float | None
    pays: bool | None

    def tables(self) -> list[Table]:
        """Return the years and the money, without and with the campaign."""
        rows = [["Years left", *(f"{x:.1f}" for x in (self.years_left, self.expected_years_left, self.gain_in_years))]]
        note = (
            f"A campaign on the {self.component}, with an error of {self.cov:.0%}. It gives fewer years with a chance "
            f"of {self.chance_of_fewer_years:.0%}."
        )
        if self.profit is not None:
            money = money_format(self.expected_profit or 0)
            rows.append(
                ["Profit", *(format(x, money) for x in (self.profit, self.expected_profit, self.gain_in_money))]
            )
            note += f" The campaign pays if it costs less than the gain. The stated cost is {self.cost:{money}}."
        columns = [("Quantity", ""), ("Now", "g"), ("Expected after measuring", "g"), ("Gain", "g")]
        return [Table("What a load campaign is worth", columns, rows, note)]


def campaign_value(
    assessment: Assessment, cov: float, *, component: str | None = None, cost: float = 0.0, variable: str = "load"
) -> CampaignValue:
    """Return what measuring a component's loads is expected to gain, in years and in money.

    Each ratio that the campaign may find is weighted by its chance, given that the component has survived so far. For
    each, the owner then chooses the best period within the first target.

    Parameters
    ----------
    assessment : Assessment
    cov : float
        Of the measurement's own error.
    component : str, optional
        By default the one that governs.
    cost : float
        Of the campaign.
    variable : {"load", "X_wind"}
        As for `Measurement`.

    Returns
    -------
    CampaignValue

    See Also
    --------
    Measurement : The outcome of a campaign.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.14), horizon=80)
    >>> campaign_value(found, cov=0.08).gain_in_years > 10
    True
    """
    name = checks.choice("component", component or assessment.governing, assessment.components)
    part, planned = assessment.components[name], Measurement(1.0, cov, variable=variable)
    factor = LoadFactor.seen_by(planned.variable, part.state.variables)
    edges, masses = factor.cells()
    middles = (edges[1:] + edges[:-1]) / 2
    mean = np.average(middles, weights=masses)
    spread = math.sqrt(np.average((middles - mean) ** 2, weights=masses) + planned.log_std**2)
    outcomes, weights = [], []
    for logarithm in np.linspace(-_REACH, _REACH, _OUTCOMES) * spread + mean:
        chance = masses @ np.exp(-(((middles - logarithm) / planned.log_std) ** 2) / 2)
        if chance < 1e-12 or not 0.1 <= math.exp(logarithm) <= 10:
            continue
        changed, known = part.with_variables(factor.given([replace(planned, ratio=math.exp(logarithm))]))
        if known > 1e-12:
            outcomes.append(_outcome(replace(assessment, components=assessment.components | {name: changed})))
            weights.append(chance * known)
    if not outcomes:
        raise AnalysisError(
            "the component's survival so far is impossible for every outcome of the campaign; check the loads"
        )
    (years, profit), (later_years, later_profits) = _outcome(assessment), np.transpose(outcomes)
    expected_years, expected_profit = (float(np.average(one, weights=weights)) for one in (later_years, later_profits))
    priced = assessment.economics is not None
    return CampaignValue(
        component=name,
        cov=cov,
        cost=checks.number("cost", cost, least=0),
        years_left=years,
        expected_years_left=expected_years,
        gain_in_years=expected_years - years,
        chance_of_fewer_years=float(np.average(later_years < years - 1e-9, weights=weights)),
        profit=profit if priced else None,
        expected_profit=expected_profit if priced else None,
        gain_in_money=expected_profit - profit if priced else None,
        pays=expected_profit - profit > cost if priced else None,
    )


def _outcome(assessment: Assessment) -> tuple[float, float]:
    """Return the years left at the first target, and the best profit within them."""
    life, appraisal = assessment.probabilistic_life[0], assessment.appraisal
    years = max((assessment.horizon if life is None else life) - assessment.age, 0.0)
    if appraisal is None:
        return years, 0.0
    return years, appraisal.best(next(iter(appraisal.economics.refurbishment)), assessment.targets[0]).with_risk
