"""The table of a farm's turbines."""

import math
import os

from otwindlife import checks, limits
from otwindlife.errors import InputError, located
from otwindlife.io.delimited import read_delimited
from otwindlife.io.units import convert
from otwindlife.risk.layout import Turbine

_REQUIRED = ("name", "x", "y")
_OPTIONAL = {  # the units that each takes, with their factors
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
    table = read_delimited(path, columns=(*_REQUIRED, *_OPTIONAL), decimal=decimal)
    with located(path):
        checks.whole("the number of turbines", len(table), most=limits.TURBINES)
        if not table.has("x") and any(checks.fold(name).startswith(("lat", "lon")) for name in table.names):
            raise InputError(
                "it has latitude and longitude, in degrees; give the columns x and y in metres, such as UTM"
            )
    columns = {}
    for name in ("x", "y"):
        values, unit = table.numbers(name), table.units[table.find(name)]
        with located(f"{path}: {name} must be in metres, not in degrees or another unit"):
            columns[name] = convert(values, unit, "m") if unit.strip("-") else values
    for name, factors in _OPTIONAL.items():
        if table.has(name):
            unit = checks.fold(table.units[table.find(name)]).strip("-")
            if unit and unit not in factors:
                raise InputError(f"{path}: {name} is in {unit}; give it in {next(iter(factors))}")
            columns[name] = table.numbers(name, gaps=True) * factors.get(unit, 1.0)
    turbines = []
    for line, label, *numbers in zip(
        table.lines, table.text("name"), *(values.tolist() for values in columns.values()), strict=True
    ):
        with located(f"{path}, line {line}"):
            given = {name: value for name, value in zip(columns, numbers, strict=True) if not math.isnan(value)}
            turbines.append(Turbine(label, place=f"line {line}", **given))
    # A marker such as NaN would pass for an empty cell, and silently take the farm's value.
    for name in columns.keys() & _OPTIONAL.keys():
        for line, cell, value in zip(table.lines, table.text(name), columns[name], strict=True):
            if math.isnan(value) and cell.strip("-–"):
                raise InputError(f"{path}, line {line}: {name} is {cell!r}; give a number, or leave the cell empty")
    if unused is not None:
        read = {table.find(name) for name in ("name", *columns)}
        unused += [heading for index, heading in enumerate(table.names) if heading and index not in read]
    return turbines
