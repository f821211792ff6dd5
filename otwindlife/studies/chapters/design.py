"""A component's design, loads and wind in a report."""

from functools import partial
from typing import Any

from otwindlife._support.tables import Table
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.loads import plots
from otwindlife.report.document import Chapter, Figure
from otwindlife.wind.climate import Climate


def design_chapter(design: FatigueDesign, winds: dict[str, Climate], counted: dict[str, Any] | None) -> Chapter:
    """Return the design with its spectra in each of `winds`. `counted` is what was derived from counted cycles."""
    spectra = {name: design.loads.spectrum(wind).scaled(1 / design.z).exceedance() for name, wind in winds.items()}
    figures = [Figure("Stress ranges of one year.", partial(plots.spectra, spectra, "Stress range, MPa", "a year"))]
    climates = Table("Wind", [("Climate", ""), ("Model", "")], [[name, str(wind)] for name, wind in winds.items()])
    tables, text, counted = [*design.tables(), climates], [], counted or {}
    if counted.get("alpha_misfit") is not None:
        figures.append(
            Figure("κ(U), fitted to the counted cycles.", partial(plots.alpha, counted["alpha"], counted["unit"]))
        )
    if (scatter := counted.get("seed_scatter")) is not None:
        used = (
            "It is included as X_stat."
            if "X_stat" in (design.variables or {})
            else "seed_uncertainty = true includes it."
        )
        text.append(
            f"Because of the scatter between seeds, the lifetime equivalent load has a COV of {scatter:.3f}. {used}"
        )
    if errors := counted.get("interpolation_error"):
        rows = [[name.capitalize(), one["count"], one["rms"], one["largest"]] for name, one in errors.items()]
        columns = [("Left out", ""), ("Cases", "d"), ("Typical error", ".1%"), ("Largest error", "+.1%")]
        note = (
            "Each inner level was left out in turn, and its equivalent load was predicted from its two neighbours. "
            "Those neighbours are twice as far apart as the levels in the study, so the study's errors are smaller."
        )
        tables.append(Table("How well the runs interpolate", columns, rows, note))
    return Chapter("Design and loads", text, figures, tables, folded=True)
