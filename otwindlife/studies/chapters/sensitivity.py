"""The sensitivities of an assessment in a report."""

from functools import partial

from otwindlife._support.tables import years_text
from otwindlife._support.wording.names import VARIED_INPUTS
from otwindlife.assessment import plots
from otwindlife.assessment.sensitivity import Sensitivities
from otwindlife.economics.plots import profits
from otwindlife.report.document import Figure


def sensitivity_figures(varied: Sensitivities, currency: str) -> list[Figure]:
    """Return the plots of the lives and, with economics, of the profits."""
    result, sizes = varied.assessment, varied.structural["z"]
    lives = {
        f"{VARIED_INPUTS[name]}, β ≥ {target:g}": [(p.deterministic_life, p.probabilistic_life[which]) for p in points]
        for which, target in enumerate(result.targets)
        for name, points in varied.structural.items()
        if which == 0 or name == "z"
    }
    figures = [
        Figure("The two lives, as each input varies.", partial(plots.life_against_life, lives, result.lifetime.horizon))
    ]
    if result.economics is None:
        return figures
    periods, costs = list(enumerate(map(years_text, varied.periods))), result.economics.refurbishment.values()
    indices = {text: [(p.deterministic_life, p.final_beta[index]) for p in sizes] for index, text in periods}
    earned = {text: [(p.final_beta[index], p.profit[index]) for p in sizes] for index, text in periods}
    figures += [
        Figure(
            "The index at the end of each period, as z varies.", partial(plots.final_index, indices, result.targets)
        ),
        Figure(
            "The profit of each period, as z varies.",
            partial(plots.profit_against_index, earned, costs, currency=currency),
        ),
    ]
    for name, points in varied.economic.items():
        lines = {
            text: [(p.value, p.with_risk[index], p.without_risk[index]) for p in points] for index, text in periods
        }
        label = VARIED_INPUTS[name] + (", as a fraction" if name == "om_variable_share" else ", times the stated one")
        caption = f"The profit of each period. What varies: {VARIED_INPUTS[name]}."
        figures.append(Figure(caption, partial(profits, lines, label, currency=currency)))
    return figures
