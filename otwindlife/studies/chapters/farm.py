"""A farm study in words, tables and figures."""

from dataclasses import replace
from functools import partial

from otwindlife._support.tables import Table, years_text
from otwindlife.assessment import plots
from otwindlife.assessment.farm import FarmAssessment
from otwindlife.reliability.lifetime_result import draw_lifetimes
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.chapters.damage import damage_chapter
from otwindlife.studies.chapters.first_page.lives import WITH_RULES, deterministic_in_words
from otwindlife.studies.sections.economics import EconomicsKeys


def headline(
    result: FarmAssessment, target: float, horizon: int, economics: EconomicsKeys | None, *, has_rules: bool
) -> str:
    """Return the answer in words."""
    count, worst = len(result.turbines), result.ranked[0]
    if worst.error:
        return (
            f"{sum(bool(one.error) for one in result.turbines)} of {count} turbines have no result, "
            "so the farm has no answer; the others are listed."
        )
    tied = sum(one.years_left == worst.years_left for one in result.turbines) - 1
    name = f"Turbine {worst.turbine.name}" if worst.turbine.name[0].isdigit() else worst.turbine.name
    who = f"{name} and {tied} more limit" if tied else f"{name} limits"
    left = f"{years_text(worst.years_left or 0)} left at an annual reliability index of {target:g}"
    text = f"{who} the farm, with {left}"
    if all(one.probabilistic_life[0] is None for one in result.turbines):
        text = f"Every turbine stays at or above an annual reliability index of {target:g} up to year {horizon}"
    elif worst.probabilistic_life[0] is None:
        text = f"Every turbine has at least {left}"
    sentences = [f"{text}.", WITH_RULES] if has_rules else [f"{text}."]
    if any(one.cracked for one in result.turbines):
        sentences.append("A crack was found, so the deterministic life does not hold for every turbine.")
    else:
        least = min((one.deterministic_life or 0) - one.age for one in result.turbines)
        sentences.append(deterministic_in_words(least))
    if economics is not None:
        plan = result.strategies[0]
        level = f" (refurbishment: {plan.level})" if len(economics.refurbishment) > 1 else ""
        if plan.common_period:
            sentences.append(f"A common extension of {years_text(plan.common_period)} pays{level}.")
        else:
            sentences.append(f"No common extension pays within that{level}.")
            if plan.own_profit > 0:
                sentences.append("It pays to extend some turbines on their own.")
    return " ".join(sentences)


def chapters(result: FarmAssessment, currency: str = "") -> list[Chapter]:
    """Return the chapters on the farm as a whole."""
    figures = [Figure("The remaining life of each turbine.", result.plot)]
    if lives := [(one.turbine.name, one.lifetime) for one in result.ranked if one.lifetime]:
        # The targets hold for each component, so they say nothing about the index of several in series.
        several = any(len(one.components) > 1 for one in result.turbines)
        lowest = partial(draw_lifetimes, dict(lives[:4]), targets=() if several else result.targets)
        caption = "The annual index of the turbines with the least life."
        if several:
            caption += (
                " This is the index of all components together. The targets apply to each component alone, whose "
                "index is higher."
            )
        figures.append(Figure(caption, lowest))
    *of_farm, ranking = result.tables()
    chapters = [Chapter("Life of each turbine", [], figures, [ranking]), *_damage(result)]
    text = [f"All sums are present values, in {currency or 'the unit of the costs'}."] if result.strategies else []
    if risk := result.risk:
        figures = [Figure("The number of failures.", partial(plots.failures, risk.probabilities, risk.period))]
        if risk.profits is not None and risk.weights is not None:
            profit = partial(plots.farm_profit, risk.profits, risk.weights, currency=currency)
            figures.append(Figure("The profit, at the first level of refurbishment.", profit))
        rows = [[count, chance] for count, chance in enumerate(risk.probabilities) if chance > 1e-9]
        table = Table("Number of failures", [("Failures", "d"), ("Probability", ".3e")], rows)
        chapters.append(Chapter("Money and risk" if result.strategies else "Risk", text, figures, [*of_farm, table]))
    elif of_farm:
        chapters.append(Chapter("Money", text, tables=of_farm))
    return chapters


def _damage(result: FarmAssessment) -> list[Chapter]:
    """Return where the damage comes from, in the turbine with the least life."""
    worst = next((one for one in result.ranked if not one.error), None)
    if worst is None or worst.governing is None:
        return []
    which = f"These shares are for turbine {worst.turbine.name}, which has the least life."
    return [replace(one, text=[which, *one.text]) for one in damage_chapter(result.breakdown, worst.governing)]


def design_chapters(chapters: list[Chapter]) -> list[Chapter]:
    """Return the chapters on the components, and say in the folded ones whose wind they show."""
    text = "The site's wind is shown without added wakes. If each turbine has its own file, it is the first turbine's."
    return [replace(one, text=[*one.text, text]) if one.folded else one for one in chapters]
