"""The columns that give each run its conditions, in a table of runs or of equivalent loads."""

import math
from typing import Any

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert
from otwindlife.io.tables.delimited import Delimited
from otwindlife.wind.conditions import PRODUCTION, state_name

_NUMBERS = {"wind_speed": "m/s", "sigma_u": "m/s", "density": "kg/m3", "hours": "h"}
_PLAIN = ("shear", "weight", "per_year")
COLUMNS = (*_NUMBERS, *_PLAIN, "state", "dlc", "seed")


def conditions_of(table: Delimited) -> list[dict[str, Any]]:
    """Return each row's conditions as arguments of a `Run`. An empty cell gives no argument."""
    with located(table.path):
        checks.whole("the number of runs", len(table), most=limits.RUNS)
    rows: list[dict[str, Any]] = [{"place": f"{table.path.name}, line {line}"} for line in table.lines]
    for name in (name for name in (*_NUMBERS, *_PLAIN) if table.has(name)):
        values, unit = table.numbers(name, gaps=True), table.units[table.find(name)]
        # Hours are those of a year, however the heading says that.
        if unit and name in _NUMBERS and not (name == "hours" and checks.fold(unit).startswith("h")):
            with located(f"{table.path}: {name} is in {unit}"):
                values = convert(values, unit, _NUMBERS[name])
        for row, value, cell in zip(rows, values.tolist(), table.text(name), strict=True):
            if not math.isnan(value):
                row[name] = value
            elif cell.strip("-–"):  # a marker such as #N/A may stand for a value that was lost
                raise InputError(f"{row['place']}: {name} is {cell!r}; give a number, or leave the cell empty")
    for row, seed in zip(rows, table.text("seed") if table.has("seed") else (), strict=False):
        row["seed"] = seed.removesuffix(".0") or None
    column = next((name for name in ("state", "dlc") if table.has(name)), None)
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
    return rows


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
