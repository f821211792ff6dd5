"""A life-extension study in words, tables and figures."""

from dataclasses import replace
from functools import partial

import numpy as np

from otwindlife._support.tables import Table, years_text
from otwindlife._support.wording.names import FATIGUE_VARIABLES, case_label
from otwindlife.assessment import plots
from otwindlife.assessment.replacement import Replacement, replacement_table
from otwindlife.assessment.turbine import Assessment
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.chapters.damage import damage_chapter
from otwindlife.studies.chapters.first_page.lives import WITH_RULES, best_option, deterministic_in_words
from otwindlife.studies.chapters.sensitivity import sensitivity_figures
from otwindlife.studies.life_findings import LifeFindings
from otwindlife.studies.sections.economics import EconomicsKeys
from otwindlife.studies.sections.evidence.measurements import measurement_table
from otwindlife.studies.sections.inspections import inspection_table


def headline(
    result: Assessment, choices: list[Replacement], economics: EconomicsKeys | None, *, has_rules: bool
) -> str:
    """Return the verdict. The key figures hold the rest of the numbers."""
    life, age = result.probabilistic_life[0], result.age
    verified, sentences = life is None or life >= age + 0.05, [_verdict(result)]
    if has_rules:
        sentences.append(WITH_RULES)
    if len(result.modes) > 1 and life is not None:
        mode = result.governing_mode
        sentences.append(f"The {'extreme case ' + case_label(mode) if mode in result.extremes else mode} governs.")
    if any(part.cracked for part in result.components.values()):
        sentences.append("A crack was found, so the deterministic life does not hold.")
    else:
        sentences.append(deterministic_in_words(result.deterministic_life - age))
    if verified and (best := best_option(result)):
        sentences.append("An extension pays." if best.period else "No extension in that time pays.")
        if economics and len(economics.refurbishment) > 1:
            sentences[-1] = _with_refurbishment(result, sentences[-1])
    if choices[1:] and choices[1].pays and economics:
        parts, gain = " and the ".join(choices[1].parts), economics.money(choices[1].gain or 0)
        sentences.append(f"Replacing the {parts} pays: it earns {gain} more.")
    return " ".join(sentences)


def _verdict(result: Assessment) -> str:
    life, target = result.probabilistic_life[0], result.targets[0]
    if life is None:
        return (
            f"The annual reliability index stays at or above {target:g} up to year {result.horizon}, the last computed."
        )
    if life < result.age + 0.05:
        when = f"at an age of {years_text(life)}" if life else "in its first year"
        return f"No extension is verified: the annual reliability index drops below {target:g} {when}."
    return (
        f"At an annual reliability index of {target:g}, the structure may run for {years_text(life - result.age)} more."
    )


def _with_refurbishment(result: Assessment, sentence: str) -> str:
    """Return `sentence` if it holds at every level of refurbishment, and else say where an extension pays."""
    appraisal = result.appraisal
    levels = list(appraisal.economics.refurbishment) if appraisal else []
    paying = [level for level in levels if appraisal and appraisal.best(level, result.targets[0]).period]
    if len(paying) in (0, len(levels)):
        return sentence
    return f"An extension pays only with this refurbishment: {' or '.join(paying)}."


def summary(found: LifeFindings) -> list[Table]:
    """Return the main tables."""
    return [*found.result.tables(), *_replacements(found), *_measuring(found)]


def _replacements(found: LifeFindings) -> list[Table]:
    return [replacement_table(found.replacements, found.result)] if found.replacements else []


def _measuring(found: LifeFindings) -> list[Table]:
    measured = any(part.measurements for part in found.result.components.values())
    tables = [measurement_table(found.result)] if measured else []
    return tables + (found.campaign.tables() if found.campaign else [])


def chapters(found: LifeFindings, currency: str = "") -> list[Chapter]:
    """Return the chapters of the report."""
    result, of_parts = found.result, found.parts.chapters()
    later = [
        *damage_chapter({name: part.breakdown for name, part in result.components.items()}, result.governing),
        *(chapter for chapter in of_parts if not chapter.folded),
        *_money(found, currency),
        *_worth_measuring(found),
        *_inspections(found),
        *found.comparison.chapters("Cross-check", found.checked_lifetime(), list(result.targets)),
        *_sensitivities(found, currency),
        *(chapter for chapter in of_parts if chapter.folded),
        Chapter("Year by year", tables=_by_year(result), folded=True),
    ]
    return [_lives(result, {table.title for chapter in later for table in chapter.tables}), *later]


def _lives(result: Assessment, shown_later: set[str]) -> Chapter:
    caption = "The annual index against time. A probabilistic life ends where its line crosses the target."
    figures = [Figure(caption, result.plot, wide=not result.extremes)]
    if result.extremes:
        shares = partial(plots.risk_shares, result.risk_share, result.age)
        figures.append(Figure("Each mode's share of the annual risk.", shares))
    return Chapter(
        "Life and reliability", [], figures, [one for one in result.tables() if one.title not in shown_later]
    )


def _by_year(result: Assessment) -> list[Table]:
    """Return the indices of each year. With several ways to fail, the targets are not about the whole."""
    (whole,) = result.lifetime.tables()
    if len(result.modes) == 1:
        return [whole]
    rows = np.transpose([result.lifetime.years, *(life.annual_beta for life in result.modes.values())]).tolist()
    columns = [("Year", ".0f"), *((name, ".3f") for name in result.modes)]
    note = (
        "This is for a failure of any part, as the money counts it. The targets hold for each part alone, so these "
        "indices are lower than those on the first page, and may be below a target."
    )
    return [Table("Annual index of each part", columns, rows, "The targets apply to these."), replace(whole, note=note)]


def _money(found: LifeFindings, currency: str) -> list[Chapter]:
    appraisal = found.result.appraisal
    if appraisal is None:
        return [Chapter("Replacements", tables=_replacements(found))] if found.replacements else []
    text = f"All sums are present values, in {currency or 'the unit of the costs'}. Periods are in years from now."
    plot = partial(appraisal.plot, currency=currency)
    figure = Figure("The profit of an extension, at each level of refurbishment.", plot, wide=True)
    comparison, *others = appraisal.tables()
    return [Chapter("Money", [text], [figure], [comparison, *_replacements(found), *others])]


def _worth_measuring(found: LifeFindings) -> list[Chapter]:
    text, figures, tables = [], [], _measuring(found)
    if found.importance:
        alpha, effects = found.importance
        name, effect = next(iter(effects.effects.items()))
        within = years_text(found.comparison.years)
        text.append(
            f"For the {found.result.governing}, the uncertainty most worth reducing is: "
            f"{FATIGUE_VARIABLES.get(name, name)}. If a measurement halved its scatter and confirmed its "
            f"mean, the index of failure within {within} would change by {effect.gain_if_halved:+.2f}."
        )
        figures.append(Figure(f"The α-vector of failure within {within}. A longer bar matters more.", alpha.plot))
        tables += effects.tables()
    return [Chapter("What is worth measuring", text, figures, tables)] if tables else []


def _inspections(found: LifeFindings) -> list[Chapter]:
    if not found.inspections:
        return []
    figures, tables = [], [inspection_table(found.inspections)]
    for name, part in found.result.components.items():
        if part.crack:
            plot = partial(part.lifetime.plot, targets=found.result.targets)
            figures.append(Figure(f"The annual index of the {name}, before and after.", plot))
            figures.append(Figure("The crack's calibration.", part.crack.plot))
            tables += part.crack.tables()
    text = (
        "The lives and profits above use what the inspections found. "
        "The sensitivities and cross-checks do not use the inspections."
    )
    return [Chapter("Inspections", [text], figures, tables)]


def _sensitivities(found: LifeFindings, currency: str) -> list[Chapter]:
    if not (varied := found.varied):
        return []
    tables = varied.tables()
    if found.by_curve:
        note = "A relative assessment does not know the designer's curve. No curve is on the safe side in every case."
        columns = [("Curve", ""), ("Life, years", ".1f")]
        tables.append(Table("Deterministic life by SN curve", columns, list(found.by_curve.items()), note))
    figures = sensitivity_figures(varied, currency)
    return [Chapter("Sensitivities", ["One input varies at a time."], figures, tables, folded=True)]
