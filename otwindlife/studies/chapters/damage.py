"""Where each component's damage comes from, and how far its loads support that."""

from collections.abc import Mapping
from functools import partial

from otwindlife._support.tables import Table
from otwindlife.loads import plots
from otwindlife.loads.breakdown import Breakdown
from otwindlife.report.document import Chapter, Figure


def damage_chapter(breakdowns: Mapping[str, Breakdown], governing: str) -> list[Chapter]:
    """Return the shares of the damage by wind speed, state and sector, if the loads can tell them."""
    parts = {name: one for name, one in breakdowns.items() if one.state}
    if not parts:
        return []
    figures = []
    if by_speed := {name: one.speed for name, one in parts.items() if one.speed}:
        figures.append(Figure("Damage by wind speed.", partial(plots.shares, by_speed, "Mean wind speed, m/s")))
    if by_sector := {name: one.sector for name, one in parts.items() if one.sector}:
        figures.append(Figure("Damage by sector.", partial(plots.shares, by_sector, "Wind from, degrees")))
    of_states, table = _by_state({name: one.state for name, one in parts.items()})
    figures, tables = figures + of_states, [table]
    for title, heading, shares in (("wind speed", "Speed, m/s", by_speed), ("sector", "From, degrees", by_sector)):
        if labels := sorted({label for one in shares.values() for label in one}):
            rows = [[label, *(one.get(label, 0.0) for one in shares.values())] for label in labels]
            tables.append(Table(f"Damage by {title}", [(heading, "g"), *((name, ".1%") for name in shares)], rows))
    text = "The shares use each component's SN slope, the site's wind so far, and the 90 % quantile of turbulence."
    return [Chapter("Where the damage comes from", [*_in_words(breakdowns, governing), text], figures, tables)]


def _by_state(shares: Mapping[str, Mapping[str, float]]) -> tuple[list[Figure], Table]:
    """Return each component's damage by operating state. There is no figure if one state does nearly all of it."""
    states = list(dict.fromkeys(state for one in shares.values() for state in one))
    rows = [[name, *(one.get(state, 0.0) for state in states)] for name, one in shares.items()]
    table = Table("Damage by operating state", [("Component", ""), *((s.capitalize(), ".1%") for s in states)], rows)
    if all(max(one.values()) > 0.99 for one in shares.values()):
        return [], table
    return [Figure("Damage by operating state.", partial(plots.stacked_shares, shares))], table


def _in_words(breakdowns: Mapping[str, Breakdown], governing: str) -> list[str]:
    """Return the largest shares of the governing component."""
    shares, found = breakdowns[governing], []
    lead = [f"The {governing} governs in fatigue."] if len(breakdowns) > 1 else []
    if len(shares.state) > 1:
        state = max(shares.state, key=shares.state.__getitem__)
        found.append(f"{100 * shares.state[state]:.1f} % of its damage comes from {state}.")
    if shares.speed:
        found.append(
            f"The wind speeds that do most damage are around {max(shares.speed, key=shares.speed.__getitem__):g} m/s."
        )
    if shares.sector and max(shares.sector.values()) > 1.01 * min(shares.sector.values()):
        found.append(f"The worst wind direction is around {max(shares.sector, key=shares.sector.__getitem__):g}°.")
    return [" ".join([*lead, *found])] if found else []
