"""A life-extension study in words, tables and figures."""

from functools import partial

from otwindlife._support.tables import Table, years_text
from otwindlife.assessment import plots
from otwindlife.assessment.replacement import Replacement, replacement_table
from otwindlife.assessment.turbine import Assessment
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.chapters.damage import damage_chapter
from otwindlife.studies.chapters.sensitivity import sensitivity_figures
from otwindlife.studies.life_findings import LifeFindings
from otwindlife.studies.sections.economics import EconomicsKeys
from otwindlife.studies.sections.evidence.measurements import measurement_table
from otwindlife.studies.sections.inspections import inspection_table


def headline(result: Assessment, choices: list[Replacement], economics: EconomicsKeys | None) -> str:
    """Return the answer in words."""
    text = _verdict(result, economics)
    if len(result.modes) > 1:
        mode = result.governing_mode
        text = f"The {'extreme case ' if mode in result.extremes else ''}{mode} governs. {text}"
    if choices[1:] and choices[1].pays and economics:
        best, gain = choices[1], economics.money(choices[1].gain or 0)
        text += (
            f" Replacing the {' and the '.join(best.parts)} pays: {years_text(best.period or 0)} then earn {gain} more."
        )
    if any(part.cracked for part in result.components.values()):
        text += " A crack was found, so the deterministic life does not hold."
    return text


def _verdict(result: Assessment, economics: EconomicsKeys | None) -> str:
    life, target = result.probabilistic_life[0], result.targets[0]
    if life is None:
        text = f"The annual index stays at or above {target:g} up to year {result.horizon}, the last computed"
    elif life < result.age + 0.05:
        when = f"after {years_text(life)}" if life else "in its first year"
        return (
            f"No extension is verified: the annual index drops below {target:g} {when}, "
            f"and the structure is {years_text(result.age)} old."
        )
    else:
        text = (
            f"At an annual index of {target:g}, the structure may run for {years_text(life - result.age)} more, "
            f"to year {life:.1f}"
        )
    if result.appraisal is None or economics is None:
        if any(part.cracked for part in result.components.values()):
            return f"{text}."
        return f"{text}; the deterministic life is {years_text(result.deterministic_life)}."
    level = next(iter(economics.refurbishment))
    best = result.appraisal.best(level, target)
    suffix = f" (refurbishment: {level})" if len(economics.refurbishment) > 1 else ""
    longest = ", the longest considered," if best.period == result.appraisal.longest else ""
    if not best.period:
        return f"{text}, but no extension in that time pays{suffix}."
    return (
        f"{text}; extending by {years_text(best.period)}{longest} pays, "
        f"with an expected profit of {economics.money(best.with_risk)}{suffix}."
    )


def summary(found: LifeFindings) -> list[Table]:
    """Return the tables that the terminal shows."""
    choices = [replacement_table(found.replacements, found.result)] if found.replacements else []
    if any(part.measurements for part in found.result.components.values()):
        choices.append(measurement_table(found.result))
    return found.result.tables() + choices + (found.campaign.tables() if found.campaign else [])


def chapters(found: LifeFindings) -> list[Chapter]:
    """Return the chapters of the report."""
    result = found.result
    figures = [Figure("The annual index against time, with the targets.", result.plot)]
    if result.appraisal:
        figures.append(Figure("The profit of an extension, at each level of refurbishment.", result.appraisal.plot))
    if result.extremes:
        shares = partial(plots.risk_shares, result.risk_share, result.age)
        figures.append(Figure("Each mode's share of the annual risk.", shares))
    chapters = [Chapter("Result", [], figures, summary(found)), *damage_chapter(result)]
    if result.appraisal:
        chapters.append(Chapter("Cash flow", tables=result.appraisal.tables()[1:]))
    if found.inspections:
        figures, tables = [], [inspection_table(found.inspections)]
        for name, part in result.components.items():
            if part.crack:
                plot = partial(part.lifetime.plot, targets=result.targets)
                figures.append(Figure(f"The annual index of the {name}, before and after.", plot))
                figures.append(Figure("The crack's calibration.", part.crack.plot))
                tables += part.crack.tables()
        text = [
            "The lives and profits above use what the inspections found. "
            "The sensitivities and cross-checks describe the model before them."
        ]
        chapters.append(Chapter("Inspections", text, figures, tables))
    if found.importance:
        alpha, effects = found.importance
        figure = Figure(f"The α-vector of failure within {years_text(found.comparison.years)}.", alpha.plot)
        chapters.append(Chapter("What drives the result", [], [figure], effects.tables()))
    chapters += found.comparison.chapters("Cross-check", found.checked_lifetime(), list(result.targets))
    if varied := found.varied:
        tables = varied.tables()
        if found.by_curve:
            note = "A relative assessment does not know the designer's curve. None is always on the safe side."
            columns = [("Curve", ""), ("Life, years", ".1f")]
            tables.append(Table("Deterministic life by SN curve", columns, list(found.by_curve.items()), note))
        chapters.append(Chapter("Sensitivities", ["One input varies at a time."], sensitivity_figures(varied), tables))
    return [*chapters, *found.parts.chapters(), Chapter("Year by year", tables=result.lifetime.tables())]
