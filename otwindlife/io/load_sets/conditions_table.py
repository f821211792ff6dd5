"""The columns that give each run its conditions, in a table of runs or of equivalent loads."""

import math
import re
from typing import Any

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert
from otwindlife.io.tables.delimited import Delimited
from otwindlife.loads.spectrum import HOURS_PER_YEAR
from otwindlife.wind.conditions import IDLING, PRODUCTION, state_name

_NUMBERS = {"wind_speed": "m/s", "sigma_u": "m/s", "density": "kg/m3", "hours": "h"}
_PLAIN = ("shear", "weight", "per_year")
_LONGEST_RUN = 6  # hours
COLUMNS = (*_NUMBERS, *_PLAIN, "state", "dlc", "seed")


def conditions_of(table: Delimited) -> tuple[list[dict[str, Any]], list[str]]:
    """Return each row's conditions as arguments of a `Run`, and warnings. An empty cell gives no argument."""
    with located(table.path):
        checks.whole("the number of runs", len(table), most=limits.RUNS)
    rows: list[dict[str, Any]] = [{"place": f"{table.path.name}, line {line}"} for line in table.lines]
    notes: list[str] = []
    for name in (name for name in (*_NUMBERS, *_PLAIN) if table.has(name)):
        if name in ("shear", "density") and _only_words(table.text(name)):
            notes.append(f"{table.path.name}: the column {name} holds words and no numbers, so it is not used.")
            continue
        values, unit = table.numbers(name, gaps=True), table.units[table.find(name)]
        # Hours are those of a year, however the heading says that.
        if unit and name in _NUMBERS and not (name == "hours" and checks.fold(unit).startswith("h")):
            with located(f"{table.path}: {name} is in {unit}"):
                values = convert(values, unit, _NUMBERS[name])
        if name in ("per_year", "hours") and re.search(r"[2-9]|\d\d|life|month|day", unit, re.IGNORECASE):
            raise InputError(f"{table.path}: {name} is in {unit}; give the values of one year")
        for row, value, cell in zip(rows, values.tolist(), table.text(name), strict=True):
            if not math.isnan(value):
                row[name] = value
            elif cell.strip("-–"):  # a marker such as #N/A may stand for a value that was lost
                raise InputError(f"{row['place']}: {name} is {cell!r}; give a number, or leave the cell empty")
    for row, seed in zip(rows, table.text("seed") if table.has("seed") else (), strict=False):
        row["seed"] = seed.removesuffix(".0") or None
    column = next((name for name in ("state", "dlc") if table.has(name)), None)
    if column and _names_no_state(table.text(column), rows):
        labels = checks.listing(dict.fromkeys(table.text(column)))
        notes.append(
            f"{table.path.name}: the column {column} names no operating state ({labels}), so all runs are taken as "
            "production. If some are not, write production, idling, or an event with its per_year."
        )
        column = None
    for row, state in zip(rows, table.text(column) if column else [PRODUCTION] * len(rows), strict=True):
        if not state.strip():
            raise InputError(f"{row['place']}: {column} is empty; give production, idling, or the name of an event")
        row["state"] = state_name(state)
        # A table may fill the column that does not apply with zeros.
        if row.get("per_year") == 0 and ("hours" in row or row["state"] in ("production", "idling")):
            del row["per_year"]
        if row.get("hours") == 0 and "per_year" in row:
            del row["hours"]
    if all(row.get("hours", 0) == 0 for row in rows) and any("hours" in row for row in rows):
        raise InputError(f"{table.path}: all hours are 0; give each run's hours a year, or remove the column")
    if _are_run_lengths(rows):
        notes.append(
            f"{table.path.name}: the column hours adds up to far less than a year. It is taken as the length of each "
            "run, and is not used. The wind gives each run its time."
        )
        for row in rows:
            del row["hours"]
    return rows, notes


def _only_words(cells: list[str]) -> bool:
    """Return whether a column describes its runs, as "power law" does. Markers of lost values are no words."""
    return all(re.fullmatch(r"[^\W\d_][^\d/]{2,}", cell) and cell.lower() not in ("nan", "null") for cell in cells)


def _names_no_state(cells: list[str], rows: list[dict[str, Any]]) -> bool:
    """Return whether a column of states holds something else, such as "done", or DLC 1.1 with its normal wind."""
    states = {state_name(cell) for cell in cells}
    if any("per_year" in row for row in rows) or states & {PRODUCTION, IDLING, "start", "stop", ""}:
        return False
    return all(state == "dlc 1.1" or not state.startswith("dlc") for state in states)


def _are_run_lengths(rows: list[dict[str, Any]]) -> bool:
    if not all(row.keys() >= {"hours", "wind_speed", "sigma_u"} for row in rows):
        return False
    hours = [row["hours"] for row in rows]
    return min(hours) == max(hours) <= _LONGEST_RUN and sum(hours) < HOURS_PER_YEAR / 20


def with_wind(row: dict[str, Any]) -> dict[str, Any]:
    """Return a row's conditions with its wind, which only a run that is counted outright can do without."""
    lacking = [name for name in ("wind_speed", "sigma_u") if name not in row]
    if lacking and not row.keys() & {"hours", "per_year"}:
        raise InputError(f"{' and '.join(lacking)} is missing; give that column in m/s, or the run's hours")
    return dict.fromkeys(lacking, math.nan) | row


def unused_columns(table: Delimited) -> list[str]:
    """Return a warning that names the columns that were not read."""
    if not (unused := table.unused()):
        return []
    return [f"{table.path.name}: the columns {checks.listing(unused)} are not used. It takes: {', '.join(COLUMNS)}."]
