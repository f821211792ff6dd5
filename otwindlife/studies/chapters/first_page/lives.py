"""The first page of the studies that give lives: of a turbine, of a farm, and of an inspected detail."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from otwindlife._support.tables import money_text, years_text
from otwindlife._support.wording.names import case_label
from otwindlife.report.document import KeyFigure, LifeBar, LifeBars, Overview
from otwindlife.studies.chapters.method.record import at

if TYPE_CHECKING:  # every kind of study comes here, and most need none of these
    from otwindlife.assessment.farm import FarmAssessment
    from otwindlife.assessment.turbine import Assessment
    from otwindlife.economics.appraisal import Option

Results = Mapping[str, Any]

WITH_RULES = "This assumes that the study's rules for stops or curtailment are followed from now on."
_MOST_BARS = 8
_TWO_LIVES = (
    "The deterministic life uses the design's safety factors. The probabilistic life ends when the annual "
    "reliability index β drops below its target."
)


def best_option(result: "Assessment") -> "Option | None":
    """Return the extension that pays best within the first target, at the first level of refurbishment."""
    appraisal = result.appraisal
    return appraisal.best(next(iter(appraisal.economics.refurbishment)), result.targets[0]) if appraisal else None


def deterministic_in_words(left: float) -> str:
    """Return the deterministic answer as a sentence of the verdict."""
    return (
        f"The deterministic check gives {years_text(left)} more."
        if left >= 0.05
        else "The deterministic life has ended."
    )


def _left(label: str, life: float | None, age: float, horizon: int, who: str = "") -> KeyFigure:
    """Return the years that are left of a life."""
    if life is None:
        return KeyFigure(label, f"over {years_text(horizon - age)}", f"beyond year {horizon}, the last computed")
    suffix = f" ({who})" if who else ""
    if life < age + 0.05:
        return KeyFigure(
            label, "none", (f"it ended at year {life:.1f}" if life else "below the target from the start") + suffix
        )
    return KeyFigure(label, years_text(life - age), (f"to year {life:.1f}" if life < 1e4 else "") + suffix)


def _shortest(bars: Sequence[LifeBar], horizon: int) -> list[LifeBar]:
    """Return the bars that fit the page: those with the least left by either life, in their given order."""

    def left(bar: LifeBar) -> float:
        lives = (bar.probabilistic[0], bar.deterministic)
        return min((life for life in lives if life is not None), default=horizon) - bar.age

    kept = sorted(bars, key=lambda bar: (not bar.remark, left(bar)))[:_MOST_BARS]
    return [bar for bar in bars if any(bar is one for one in kept)]


def _note(count: int) -> str:
    return _TWO_LIVES if count <= _MOST_BARS else f"The {_MOST_BARS} shortest of {count:,}. {_TWO_LIVES}"


def turbine(result: "Assessment", results: Results) -> Overview:
    """Return the first page of a life-extension study."""
    age, horizon, several = result.age, result.horizon, len(result.modes) > 1
    life, target = result.probabilistic_life[0], result.targets[0]
    governing = result.governing_mode if several and life is not None else None
    bars = []
    for name, lifetime in result.modes.items():
        part = result.components.get(name)
        remarks = {"governs": name == governing, "extreme case": part is None, "crack found": part and part.cracked}
        bars.append(
            LifeBar(
                name=name if part else case_label(name),
                age=age,
                probabilistic=[lifetime.probabilistic_life(one) for one in result.targets],
                deterministic=part.deterministic_life if part and not part.cracked else None,
                remark=", ".join(text for text, holds in remarks.items() if holds),
            )
        )
    shortest = min(result.components, key=lambda name: result.components[name].deterministic_life)
    figures = [
        _left(f"Life left at β ≥ {target:g}", life, age, horizon, case_label(governing or "")),
        _left("Life left, deterministic", result.deterministic_life, age, horizon, shortest if several else ""),
    ]
    if any(part.cracked for part in result.components.values()):
        figures[1] = KeyFigure("Life left, deterministic", "does not hold", "a crack was found")
    year = min(int(age), horizon - 1)
    lowest = min(result.modes, key=lambda name: result.modes[name].annual_beta[year])
    detail = f"target {target:g}" + (f" (lowest: {case_label(lowest)})" if several else "")
    figures.append(
        KeyFigure(f"Annual index β in year {year + 1}", index_text(result.modes[lowest].annual_beta[year]), detail)
    )
    best = best_option(result)
    if best and result.appraisal:
        levels = list(result.appraisal.economics.refurbishment)
        level = f" (refurbishment: {levels[0]})" if len(levels) > 1 else ""
        longest = ", the longest considered" if best.period == result.appraisal.longest else ""
        profit = money_text(best.with_risk, at(results, "inputs.economics.currency")) if best.period else "none"
        none = "no extension within the target pays" if result.years_left else "no extension meets the target"
        detail = f"for {years_text(best.period)}{longest}" if best.period else none
        figures.append(KeyFigure("Expected profit", profit, detail + level))
    lives = LifeBars(
        title="Life of each component, in years from commissioning" if several else "Life, in years from commissioning",
        bars=_shortest(bars, horizon),
        targets=result.targets,
        horizon=horizon,
        extension=best.period if best else 0.0,
        note=_note(len(bars)),
    )
    repeated = ("Fatigue life", "Components") if len(bars) <= _MOST_BARS else ("Fatigue life",)
    return Overview(key_figures=figures, lives=lives, in_place_of=repeated)


def index_text(beta: float | None) -> str:
    """Return an index as a key figure."""
    if beta is None or math.isnan(beta):
        return "unknown"
    return "over 8" if beta > 8 else "below 0" if beta < 0 else f"{beta:.2f}"


def farm(result: "FarmAssessment", results: Results) -> Overview:
    """Return the first page of a farm. It gives no figure for the farm if a turbine has no result."""
    done, horizon, target = [one for one in result.ranked if not one.error], result.horizon, result.targets[0]
    bars = [
        LifeBar(
            name=one.turbine.name,
            age=one.age,
            probabilistic=one.probabilistic_life,
            deterministic=None if one.cracked else one.deterministic_life,
            remark="crack found" if one.cracked else "",
        )
        for one in done
    ]
    plan = result.strategies[0] if result.strategies else None
    lives = LifeBars(
        title="Life of each turbine, in years from commissioning",
        bars=bars[:_MOST_BARS],
        targets=result.targets,
        horizon=horizon,
        extension=plan.common_period if plan else 0.0,
        note=_note(len(bars)),
    )
    if not result.complete:
        counts = [KeyFigure("Turbines without a result", f"{len(result.turbines) - len(done):,}", "see the warnings")]
        return Overview(key_figures=counts, lives=lives if bars else None)
    first, coded = done[0], min(done, key=lambda one: (one.deterministic_life or 0) - one.age)
    part = f", {first.governing}" if len(first.components) > 1 else ""
    label = f"Least life left at β ≥ {target:g}"
    figures = [
        _left(label, first.probabilistic_life[0], first.age, horizon, first.turbine.name + part),
        _left("Least life left, deterministic", coded.deterministic_life, coded.age, horizon, coded.turbine.name),
    ]
    if any(one.cracked for one in done):
        figures[1] = KeyFigure("Least life left, deterministic", "does not hold", "a crack was found")
    if risk := result.risk:
        detail = f"anywhere in the farm, if all turbines run for {years_text(risk.period)} more"
        figures.append(KeyFigure("Chance of a failure", chance_text(risk.chance_of_any), detail))
    if plan:
        currency = at(results, "inputs.economics.currency")
        common = f"for {years_text(plan.common_period)} in common" if plan.common_period else "no common period pays"
        detail = f"{common}; {money_text(plan.own_profit, currency)} if each has its own"
        if len(results["inputs"]["economics"]["refurbishment"]) > 1:
            detail += f" (refurbishment: {plan.level})"
        profit = money_text(plan.common_profit, currency) if plan.common_period else "none"
        figures.append(KeyFigure("Expected profit", profit, detail))
    return Overview(key_figures=figures, lives=lives)


def chance_text(chance: float) -> str:
    """Return a probability in per cent, which is never rounded to 0 or to 100."""
    if 0 < chance < 1e-4:
        return "below 0.01 %"
    return "over 99 %" if 0.99 < chance < 1 else f"{float(f'{100 * chance:.2g}'):g} %"


def inspection(_: object, results: Results) -> Overview:
    """Return the first page of an inspection study."""
    inputs, plan = results["inputs"], results["plan"]
    targets, horizon = inputs["targets"], inputs["horizon"]
    years = [one["year"] for one in inputs["inspections"]]
    age = max(at(inputs, "site.age") or 0, *years, 0)
    named = (
        {"Without the inspections": "prior", "With the inspections": "updated"} if years else {"The detail": "prior"}
    )
    bars = [
        LifeBar(name=name, age=age, probabilistic=results[key]["probabilistic_life"]) for name, key in named.items()
    ]
    figures = [
        _left(f"Life left{', ' + bar.name.lower() if years else ''}", bar.probabilistic[0], min(age, horizon), horizon)
        for bar in reversed(bars)
    ]
    if age < horizon:
        beta = results["updated"]["annual_beta"][int(age)]
        if beta is not None:
            figures.append(
                KeyFigure(f"Annual index β in year {int(age) + 1}", index_text(beta), f"the target is {targets[0]:g}")
            )
    if plan and plan["years"]:
        detail = f"the plan has {len(plan['years'])} in all, and holds to year {plan['holds_until']}"
        figures.append(KeyFigure("Next inspection", f"after year {plan['years'][0]}", detail))
    elif plan:
        detail = f"the target holds to year {plan['holds_until']}"
        figures.append(KeyFigure("Next inspection", "not needed" if plan["feasible"] else "does not help", detail))
    note = "The life ends when the annual reliability index β drops below its target."
    lives = LifeBars(title="Life, in years from commissioning", bars=bars, targets=targets, horizon=horizon, note=note)
    return Overview(key_figures=figures, lives=lives, in_place_of=("Probabilistic life",))
