"""Operating records, and rules for the future, in a report."""

from functools import partial

from otwindlife._support.tables import Table, years_text
from otwindlife.assessment.farm import FarmAssessment
from otwindlife.assessment.operation import plots
from otwindlife.assessment.operation.life_used import LifeUsed
from otwindlife.assessment.operation.rule_search import RuleSearch
from otwindlife.report.document import Chapter, Figure
from otwindlife.studies.sections.economics import EconomicsKeys

_FILLING = (
    "Each record does the damage of its own wind speed, turbulence and state. The gaps of a calendar month take the "
    "mean of its valid records. Time without records, and the future, take the mean of the recorded years, month by "
    "month."
)


def history_chapter(used: LifeUsed) -> Chapter:
    """Return the life that one turbine has used."""
    figures = [Figure("The damage against the age. The dashed line is the forecast.", used.plot)]
    # A few days at either end would show as a whole calm or stormy year.
    if len(shown := [at for at, one in enumerate(used.years) if one.length > 0.25]) > 1:
        rates = {
            name: [used.design_years(name)[at] / used.years[at].length for at in shown] for name in used.components
        }
        draw = partial(plots.yearly_use, [used.years[at].year for at in shown], rates)
        figures.append(Figure("The damage of each calendar year, compared with the design.", draw))
    if used.power_curve:
        figures.append(Figure("The power curve of the records.", partial(plots.power_curve, used.power_curve)))
    text = [
        (
            f"The records run from {used.start} to {used.end}, when the turbine was {years_text(used.age)} old. "
            f"{_FILLING}"
        )
    ]
    return Chapter("Life used so far", text, figures, used.tables())


def farm_tables(farm: FarmAssessment) -> list[Table]:
    """Return the life used by each turbine that has records: in all, and by calendar year."""
    histories = {one.turbine.name: one.history for one in farm.turbines if one.history}
    if not histories:
        return []
    columns = [("Turbine", ""), ("Design years used", ".2f"), ("Coverage", ".1%"), ("Days filled", ".1f")]
    columns += [("Records left out", ",d"), ("Availability", ".1%"), ("Starts", ",d"), ("Stops", ",d")]
    rows = []
    for name, used in histories.items():
        filled, starts, stops = (
            sum(getattr(one, key) for one in used.years) for key in ("filled_days", "starts", "stops")
        )
        left_out = sum(used.dropped.values())
        rows.append([name, used.total(), used.coverage, filled, left_out, used.availability, starts, stops])
    note = (
        "Since commissioning, of each turbine's governing component. A turbine on its design site uses about 0.4 "
        "design years a year. This does not mean extra life: the safety factors already assume it."
    )
    by_year = {
        name: dict(zip((one.year for one in used.years), used.design_years(), strict=True))
        for name, used in histories.items()
    }
    years = sorted({year for own in by_year.values() for year in own})
    return [
        Table("Life used by turbine", columns, rows, note),
        Table(
            "Design years by calendar year",
            [("Turbine", ""), *((str(year), ".3f") for year in years)],
            [[name, *map(own.get, years)] for name, own in by_year.items()],
        ),
    ]


def farm_history_chapters(farm: FarmAssessment) -> list[Chapter]:
    """Return the life that the turbines have used, if they have records."""
    ranked = [(one.turbine.name, one.history) for one in farm.ranked if one.history]
    if not ranked:
        return []
    first = ranked[0][1]
    curves = {name: used.curve() for name, used in ranked[:6] if used.age == first.age}
    draw = partial(plots.life_used, curves, (first.years_before_records, first.age), first.target)
    gaps = [[name, gap.start, gap.end, gap.days] for name, used in ranked for gap in used.gaps]
    dropped = [[name, reason, count] for name, used in ranked for reason, count in used.dropped.items()]
    tables = farm_tables(farm)
    if gaps:
        tables.append(Table("Gaps in the records", [("Turbine", ""), ("From", ""), ("To", ""), ("Days", ".1f")], gaps))
    if dropped:
        tables.append(Table("Records left out", [("Turbine", ""), ("Reason", ""), ("Records", ",d")], dropped))
    figure = Figure(
        "The damage against the age, for the turbines with the least life. Dashed lines are forecasts.", draw
    )
    return [Chapter("Life used so far", [_FILLING], [figure], tables)]


def search_sentence(search: RuleSearch, economics: EconomicsKeys | None) -> str:
    """Return the result of a search in words."""
    best, free = search.best, search.options[0]
    if not best.rules:
        return "No further stop or curtailment " + ("pays." if economics else "gives more energy in the end.")
    rules = f"rule is to {best.text}: it" if len(best.rules) == 1 else f"set has {len(best.rules)} rules: it"
    gain = f"{'at least ' if best.life is None else ''}{years_text(best.years_gained)}"
    text = f"Further stops or curtailment help. The best {rules} adds {gain}"
    text += f" and loses {best.lost_energy:.1%} of the energy"
    if economics is None:
        return text + "."
    return f"{text}. That earns {economics.money((best.profit or 0) - (free.profit or 0))} more."


def search_chapter(search: RuleSearch) -> Chapter:
    """Return the rules that were tried."""
    text = [
        "The results in the other chapters do not include these rules. To use one, list it under rules in [future]."
    ]
    figure = Figure(f"The years of life gained at β ≥ {search.target:g}, against the energy lost.", search.plot)
    return Chapter("Rules for the future", text, [figure], search.tables())
