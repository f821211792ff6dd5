"""The table of a farm's turbines."""

import math
import os
from collections.abc import Mapping

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert
from otwindlife.assessment.farm_layout import Turbine
from otwindlife.io.projection import look_like_degrees, project_positions
from otwindlife.io.tables.delimited import Delimited, read_delimited

_OPTIONAL = ("v_avg", "i_ref", "age", "annual_energy")
_HEADINGS = {  # in order of preference
    "name": (
        "name", "turbine name", "turbine", "turbine id", "wtg name", "wtg", "wtg id", "title", "label", "id",
        "wind turbine id", "turbine number", "turbine no", "turbine no.",
    ),
    "x": ("x", "easting", "eastings", "east", "utm x", "x utm", "utm easting", "utm east", "utm e"),
    "y": ("y", "northing", "northings", "north", "utm y", "y utm", "utm northing", "utm north", "utm n"),
    "latitude": ("latitude", "lat", "lat."),
    "longitude": ("longitude", "lon", "long", "lng", "lon.", "long."),
    **{name: (name,) for name in _OPTIONAL},
}  # fmt: skip
_UNITS = {"x": "m", "y": "m", "v_avg": "m/s", "age": "years", "annual_energy": "MWh"}
_DEGREES = dict.fromkeys(("degrees", "degree", "deg", "°", "º", "decimaldegrees", "dd", "wgs84"), 1.0)
_LABELS = {  # what may stand in a unit's place, with its factor
    "x": {"utm": 1.0},
    "y": {"utm": 1.0},
    "latitude": _DEGREES | {"°n": 1.0, "n": 1.0, "degn": 1.0, "°s": -1.0, "s": -1.0, "degs": -1.0},
    "longitude": _DEGREES | {"°e": 1.0, "e": 1.0, "dege": 1.0, "°w": -1.0, "w": -1.0, "degw": -1.0},
    "i_ref": {"%": 0.01},
}
_METRIC, _GEOGRAPHIC = ("x", "y"), ("latitude", "longitude")


def read_layout(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    unused: list[str] | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> list[Turbine]:
    """Read a farm's turbines from a table: delimited text, a workbook or a Parquet file.

    The table has a ``name`` and a position for each turbine. A position is ``x`` and ``y`` (or ``easting`` and
    ``northing``) in metres, or else ``latitude`` and ``longitude`` in decimal degrees. The optional columns
    ``v_avg``, ``i_ref``, ``age`` and ``annual_energy`` may have empty cells.

    Parameters
    ----------
    path : path
    decimal : {".", ",", None}
        The decimal mark, for a file whose numbers leave it open.
    unused : list, optional
        Receives the headings of the columns that were not read.
    columns : dict, optional
        The heading, or the number from 1, of any column that has an unusual heading, such as
        ``{"name": "Anlage", "x": "Rechtswert", "y": "Hochwert"}``.

    Returns
    -------
    list of Turbine

    See Also
    --------
    project_positions : How degrees become metres.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "layout.csv")
    ...     _ = path.write_text("Turbine,Latitude,Longitude\\nA,55.0,8.0\\nB,55.0,8.01\\n")
    ...     first, second = read_layout(path)
    >>> round(second.x - first.x)
    640
    """
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns is {columns!r}; give a mapping such as {{'x': 'Easting'}}")
    named = {checks.choice("a key of columns", key, tuple(_HEADINGS)): at for key, at in (columns or {}).items()}
    usual = [heading for role, headings in _HEADINGS.items() if role not in named for heading in headings]
    table = read_delimited(path, columns=[*named.values(), *usual], decimal=decimal)
    with located(path):
        checks.whole("the number of turbines", len(table), most=limits.TURBINES)
    found = _find_columns(table, named)
    values = {role: _numbers(table, role, column) for role, column in found.items() if role != "name"}
    if "latitude" in values:
        with located(path):
            values["x"], values["y"] = project_positions(values.pop("latitude"), values.pop("longitude"))
    else:
        _check_metres(table, values["x"], values["y"])
    turbines = []
    for row, (line, label) in enumerate(zip(table.lines, table.text(found["name"]), strict=True)):
        with located(f"{path}, line {line}"):
            given = {role: column[row].item() for role, column in values.items() if not math.isnan(column[row])}
            turbines.append(Turbine(label, place=f"line {line}", **given))
    if unused is not None:
        unused += table.unused()
    return turbines


def _find_columns(table: Delimited, named: dict[str, str | int]) -> dict[str, int]:
    """Return the number of each column to read. Named columns come before usual headings, and metres before degrees."""
    found = {role: table.find(column) + 1 for role, column in named.items()}
    if len(set(found.values())) < len(found):
        raise InputError(f"{table.path}: one column is named for two quantities in {named}; give each its own column")
    if named.keys() & _METRIC and named.keys() & _GEOGRAPHIC:
        raise InputError(f"{table.path}: name either x and y, or latitude and longitude, not both")
    for role, usual in _HEADINGS.items():
        for heading in usual:
            if role not in found and table.has(heading) and table.find(heading) + 1 not in found.values():
                found[role] = table.find(heading) + 1
    metric = named.keys() & _METRIC or (found.keys() >= set(_METRIC) and not named.keys() & _GEOGRAPHIC)
    position = _METRIC if metric or not found.keys() & _GEOGRAPHIC else _GEOGRAPHIC
    for role in ("name", *position):
        if role not in found:
            raise InputError(
                f"{table.path} has no column {role!r}; its headings are {list(table.header[:30])}. Give name, and "
                f'x and y in metres or latitude and longitude, or name the column: columns = {{{role} = "..."}}'
            )
    return {role: found[role] for role in ("name", *position, *_OPTIONAL) if role in found}


def _factor(role: str, unit: str) -> float | None:
    """Return the factor from a column's unit to ours, or None if the unit does not fit the column."""
    label = checks.fold(unit).strip("-")
    if not label or label in _LABELS.get(role, {}):
        return _LABELS.get(role, {}).get(label, 1.0)
    try:
        return float(convert(1.0, unit, _UNITS.get(role, "")))
    except InputError:
        return None


def _numbers(table: Delimited, role: str, column: int) -> Array:
    unit, in_heading = table.units[column - 1], table.heading_unit(column)
    factor = _factor(role, unit)
    if factor is None:
        wanted = _UNITS.get(role) or next(iter(_LABELS[role]))
        raise InputError(f"{table.path}: {role} is in {checks.fold(unit)}; give it in {wanted}")
    if in_heading and _factor(role, in_heading) not in (None, factor):
        raise InputError(f"{table.path}: column {table.header[column - 1]!r} has the unit {unit} below it; remove one")
    values = table.numbers(column, gaps=role in _OPTIONAL)
    # A marker such as NaN would pass for an empty cell, and silently take the farm's value.
    for line, cell, value in zip(table.lines, table.text(column), values, strict=True):
        if math.isnan(value) and cell.strip("-–"):
            raise InputError(f"{table.path}, line {line}: {role} is {cell!r}; give a number, or leave the cell empty")
    if factor < 0 and (values < 0).any():
        raise InputError(f"{table.path}: {role} is negative and in {unit}; give the sign or the letter, not both")
    return values * factor


def _check_metres(table: Delimited, x: Array, y: Array) -> None:
    if look_like_degrees(x, y):
        raise InputError(
            f"{table.path}: all turbines lie within {max(np.ptp(x), np.ptp(y)):.2g} m, so x and y cannot be in "
            "metres. If they are degrees, head the columns longitude and latitude; if they are kilometres, write x "
            "[km] and y [km]"
        )
    for heading in ("utm zone", "zone"):
        zones = set(table.first(heading, 200)) - {""} if table.has(heading) else set()
        if len(zones) > 1 and np.ptp(x) > 100e3:
            raise InputError(f"{table.path}: the turbines lie in several UTM zones; give all positions in one zone")
