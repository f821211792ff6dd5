"""A farm study in words, tables and figures."""

from functools import partial

from otwindlife._support.tables import Table, years_text
from otwindlife.assessment import plots
from otwindlife.assessment.farm import FarmAssessment
from otwindlife.reliability.lifetime_result import draw_lifetimes
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.sections.economics import EconomicsKeys


def headline(result: FarmAssessment, target: float, horizon: int, economics: EconomicsKeys | None) -> str:
    """Return the answer in words."""
    count, worst = len(result.turbines), result.ranked[0]
    if worst.error:
        return (
            f"{sum(bool(one.error) for one in result.turbines)} of {count} turbines have no result, "
            "so the farm has no answer; the others are listed."
        )
    tied = sum(one.years_left == worst.years_left for one in result.turbines) - 1
    who = f"{worst.turbine.name} and {tied} more limit" if tied else f"{worst.turbine.name} limits"
    text = f"{who} the farm, with {years_text(worst.years_left or 0)} left at an annual index of {target:g}"
    if all(one.probabilistic_life[0] is None for one in result.turbines):
        text = f"Every turbine stays at or above an annual index of {target:g} up to year {horizon}"
    elif worst.probabilistic_life[0] is None:
        text = f"Every turbine has at least {years_text(worst.years_left or 0)} left at an annual index of {target:g}"
    if economics is None:
        return text + "."
    plan, money = result.strategies[0], economics.money
    common = (
        f"a common extension of {years_text(plan.common_period)} earns {money(plan.common_profit)}"
        if plan.common_period
        else "no common extension pays within that"
    )
    return f"{text}; {common}, and retiring each turbine in its own year earns {money(plan.own_profit)}."


def chapters(result: FarmAssessment) -> list[Chapter]:
    """Return the chapters on the farm as a whole."""
    figures = [Figure("The remaining life of each turbine.", result.plot)]
    if lives := [(one.turbine.name, one.lifetime) for one in result.ranked if one.lifetime]:
        lowest = partial(draw_lifetimes, dict(lives[:4]), targets=result.targets)
        figures.append(Figure("The annual index of the turbines with the least life.", lowest))
    chapters = [Chapter("Result", [], figures, result.tables())]
    if risk := result.risk:
        figures = [Figure("The number of failures.", partial(plots.failures, risk.probabilities, risk.period))]
        if risk.profits is not None and risk.weights is not None:
            profit = partial(plots.farm_profit, risk.profits, risk.weights)
            figures.append(Figure("The profit, at the first level of refurbishment.", profit))
        rows = [[count, chance] for count, chance in enumerate(risk.probabilities) if chance > 1e-9]
        table = Table("Number of failures", [("Failures", "d"), ("Probability", ".3e")], rows)
        chapters.append(Chapter("Failures and profit", [], figures, [table]))
    return chapters
