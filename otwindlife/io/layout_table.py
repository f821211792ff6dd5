"""The table of a farm's turbines."""

import math
import os

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.assessment.farm_layout import Turbine
from otwindlife.io.tables.delimited import read_delimited

_REQUIRED = ("name", "x", "y")
_LENGTHS = {"m": 1.0, "km": 1e3, "ft": 0.3048}
_UNITS = {  # the units that each column takes, with their factors
    "x": _LENGTHS,
    "y": _LENGTHS,
    "v_avg": {"m/s": 1.0},
    "i_ref": {"%": 0.01},
    "age": {"years": 1.0, "year": 1.0, "yr": 1.0, "y": 1.0, "a": 1.0},
    "annual_energy": {"mwh": 1.0, "gwh": 1e3, "kwh": 1e-3, "mwh/year": 1.0, "mwh/a": 1.0},
}


def read_layout(
    path: str | os.PathLike[str], *, decimal: str | None = None, unused: list[str] | None = None
) -> list[Turbine]:
    """Read a farm's turbines from delimited text.

    The columns are ``name``, and ``x`` and ``y`` in metres east and north. The optional ``v_avg``, ``i_ref``, ``age``
    and ``annual_energy`` may have empty cells. `unused` receives the headings of any others.
    """
    table = read_delimited(path, columns=("name", *_UNITS), decimal=decimal)
    with located(path):
        checks.whole("the number of turbines", len(table), most=limits.TURBINES)
        if not table.has("x") and any(checks.fold(name).startswith(("lat", "lon")) for name in table.names):
            raise InputError(
                "it has latitude and longitude, in degrees; give the columns x and y in metres, such as UTM"
            )
    columns = {}
    for name, factors in _UNITS.items():
        if name in _REQUIRED or table.has(name):
            unit = checks.fold(table.units[table.find(name)]).strip("-")
            if unit and unit not in factors:
                raise InputError(f"{path}: {name} is in {unit}; give it in {next(iter(factors))}")
            columns[name] = table.numbers(name, gaps=name not in _REQUIRED) * factors.get(unit, 1.0)
    turbines = []
    for row, (line, label) in enumerate(zip(table.lines, table.text("name"), strict=True)):
        with located(f"{path}, line {line}"):
            given = {name: values[row].item() for name, values in columns.items() if not math.isnan(values[row])}
            turbines.append(Turbine(label, place=f"line {line}", **given))
    # A marker such as NaN would pass for an empty cell, and silently take the farm's value.
    for name in columns:
        for line, cell, value in zip(table.lines, table.text(name), columns[name], strict=True):
            if math.isnan(value) and cell.strip("-–"):
                raise InputError(f"{path}, line {line}: {name} is {cell!r}; give a number, or leave the cell empty")
    if unused is not None:
        read = {table.find(name) for name in ("name", *columns)}
        unused += [heading for index, heading in enumerate(table.names) if heading and index not in read]
    return turbines
