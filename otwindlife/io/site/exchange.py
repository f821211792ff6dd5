"""The exchange format of IEC 61400-15-1, as JSON or as a workbook."""

import json
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.io.tables.text import read_text
from otwindlife.io.tables.workbook import cell_text, read_sheets

LAYOUT, FREQUENCY, MEAN, DEVIATION = "Turbine Layout Summary", "WS Frequency", "Ambient Mean TI", "SD TI"
_SUMMARY = {
    "x": "easting",
    "y": "northing",
    "rotor_diameter": "rotordiameter",
    "density": "airdensity",
    "shear": "annualmeanwindshear",
    "cct": "cct|turbulencestructure",
}


@dataclass(frozen=True, eq=False)
class Place:
    """What the file states of one turbine or mast. The tables have a row for each sector, in the file's own units."""

    speeds: Array
    frequency: Array
    mean: Array
    deviation: Array
    summary: dict[str, float]
    is_turbine: bool


def _key(text: object) -> str:
    return re.sub(r"[\W_]", "", cell_text(text).casefold())


def _number(value: Any, where: str) -> float:
    """Return a cell's number, or NaN for an empty one."""
    if value is None or (isinstance(value, str) and _key(value) in ("", "na", "nan", "none", "null")):
        return math.nan
    try:
        if isinstance(value, bool):
            raise ValueError
        text = value.strip().replace(",", ".") if isinstance(value, str) else value
        return float(text[:-1]) / 100 if isinstance(text, str) and text.endswith("%") else float(text)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{where} is {str(value)[:40]!r}; give a number") from None


def _summary(name: str, cells: dict[Any, Any]) -> dict[str, float]:
    found = {}
    for role, pattern in _SUMMARY.items():
        for heading, value in cells.items():
            if re.match(pattern, _key(heading)) and not math.isnan(number := _number(value, f"{heading} of {name}")):
                found[role] = number
    return found


def _joined(name: str, others: dict[str, float], layout: dict[str, float]) -> dict[str, float]:
    """Return what the layout and the other parts say of a turbine. They may differ in their rounding only."""
    if "cct" in others and abs(layout.get("cct", others["cct"]) - others["cct"]) > 0.01:
        raise InputError(
            f"{name} has a CcT of {layout['cct']:g} in {LAYOUT!r}, and of {others['cct']:g} in 'CcT'; correct one"
        )
    return others | layout


def _entry(table: Any, name: str, needed: bool = True) -> Any:
    found = [value for key, value in table.items() if _key(key) == _key(name)] if isinstance(table, dict) else []
    if needed and (not found or found[0] is None):
        raise InputError(f"{name!r} is missing; give a complete file in the exchange format")
    return found[0] if found else None


def read_json(path: str | os.PathLike[str]) -> dict[str, Place]:
    """Return the turbines in the file's order, and then the masts."""
    text = read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is a JSON file that cannot be read ({error}); export it again") from None
    if _entry(data, FREQUENCY, False) is None and _entry(data, LAYOUT, False) is None:
        keys = f", with the keys {checks.listing(map(repr, data), 5)}" if isinstance(data, dict) and data else ""
        raise InputError(
            f"{path} is a JSON file of another kind{keys}; give one in the exchange format of IEC 61400-15-1, "
            f"which has {LAYOUT!r} and {FREQUENCY!r}, or a table"
        )
    with located(path):
        meta, layout = _entry(data, "Meta Data", False), _entry(data, LAYOUT, False) or {}
        width = _number(_entry(meta, "Wind speed bin width"), "the bin width")
        checks.number("Wind speed bin width", width, above=0, most=5)
        frequencies = _entry(data, FREQUENCY)
        checks.instance(LAYOUT, layout, dict, "an object with an entry for each turbine")
        checks.instance(FREQUENCY, frequencies, dict, "an object with an entry for each turbine")
        ids = _entry(meta, "Wind turbine IDs", False)
        listed = [name for name in map(cell_text, ids if isinstance(ids, list) else ()) if name in layout]
        with_turbulence = _entry(data, MEAN)
        masts = [name for name in frequencies if isinstance(with_turbulence, dict) and name in with_turbulence]
        names = dict.fromkeys([*listed, *layout, *masts])
        return {name: _json_place(data, name, width, name in layout) for name in names}


def _json_place(data: dict[str, Any], name: str, width: float, is_turbine: bool) -> Place:
    def own(part: str, needed: bool = True) -> Any:
        entries = _entry(data, part, needed)
        found = entries.get(name) if isinstance(entries, dict) else None
        if needed and not isinstance(found, dict):
            raise InputError(f"{part!r} has no entry for {name}; give a complete file in the exchange format")
        return found if isinstance(found, dict) else {}

    def table(part: str) -> Array:
        with located(f"{part} of {name}"):
            rows = _entry(own(part), part)
            if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
                raise InputError("give a list of numbers for each sector")
            if len({len(row) for row in rows}) > 1:
                raise InputError("the sectors have different numbers of speeds; give the same for each")
            if sectors is not None and _number(sectors, "the number of sectors") != len(rows):
                raise InputError(f"it has {len(rows)} sectors, and Meta Data says {sectors}; correct one of them")
            return np.array([[_number(value, "a cell") for value in row] for row in rows])

    sectors = _entry(_entry(data, "Meta Data"), "Number of wind direction sectors", False)
    others = {"Annual Mean Wind Shear": _entry(own("Shear", False), "Shear all directions", False)}
    others["CcT"] = _entry(own("CcT", False), "CcT", False)
    summary = _joined(name, _summary(name, others), _summary(name, own(LAYOUT, is_turbine)))
    frequency = table(FREQUENCY)
    speeds: Any = width * np.arange(frequency.shape[1])
    return Place(speeds, frequency, table(MEAN), table(DEVIATION), summary, is_turbine)


def read_workbook(path: str | os.PathLike[str]) -> dict[str, Place]:
    """Return the turbines in the workbook's order, and then the masts."""
    sheets = read_sheets(path, [LAYOUT, FREQUENCY, MEAN, DEVIATION], optional=["Shear", "CcT"])
    with located(path):
        with located(f"sheet {LAYOUT!r}"):
            headings, column, rows = _headed(sheets[LAYOUT], "windturbineid")
            layout: dict[str, dict[str, float]] = {}
            for name, row in ((cell_text(row[column]).strip(), row) for _, row in rows):
                if name in layout:
                    raise InputError(f"the turbine {name} is listed twice; keep one")
                if name:
                    layout[name] = _summary(name, dict(zip(headings, row, strict=True)))
        grids = {}
        for part in (FREQUENCY, MEAN, DEVIATION):
            with located(f"sheet {part!r}"):
                grids[part] = _grid(sheets[part])
        speeds, found = grids[FREQUENCY][0], {}
        for name in dict.fromkeys([*layout, *(one for one in grids[FREQUENCY][1] if one in grids[MEAN][1])]):
            for part, (own_speeds, tables) in grids.items():
                if name not in tables or not np.array_equal(own_speeds, speeds):
                    raise InputError(
                        f"sheet {part!r} has no column for {name} with the speeds of {FREQUENCY!r}; add it"
                    )
            others = {"Annual Mean Wind Shear": _labelled(sheets.get("Shear", []), "all", name)}
            others["CcT"] = _labelled(sheets.get("CcT", []), "cct", name)
            frequency, mean, deviation = (tables[name] for _, tables in grids.values())
            summary = _joined(name, _summary(name, others), layout.get(name, {}))
            found[name] = Place(speeds, frequency, mean, deviation, summary, is_turbine=name in layout)
        return found


def _headed(rows: list[list[Any]], start: str) -> tuple[list[Any], int, Iterator[tuple[int, list[Any]]]]:
    """Return the headings, the column whose heading has this `start`, and the numbered rows below."""
    for index, row in enumerate(rows[:30]):
        for column, cell in enumerate(row):
            if _key(cell).startswith(start) and "distribution" not in _key(cell):
                return row, column, enumerate(rows[index + 1 :], index + 2)
    raise InputError("its headings are not those of the exchange format; use the form as it is published")


def _labelled(rows: list[list[Any]], label: str, name: str) -> Any:
    """Return the cell in the first row with a label, under a name."""
    columns = [at for row in rows[:3] for at, cell in enumerate(row) if at and cell_text(cell).strip() == name]
    return next((row[columns[-1]] for row in rows if columns and _key(row[0]) == label), None)


def _grid(rows: list[list[Any]]) -> tuple[Array, dict[str, Array]]:
    """Return the speeds, and each column by sector and speed. The rows for all directions together are not used."""
    headings, first, below = _headed(rows, "winddirection")
    names = {at: cell_text(cell).strip() for at, cell in enumerate(headings) if at > first + 1 and _key(cell)}
    names = {at: name for at, name in names.items() if _key(name) != "numberofsamples"}
    if len(set(names.values())) < len(names):
        raise InputError("two columns have the same name; give each turbine one")
    used = [(line, row) for line, row in below if _key(row[first + 1]) and _key(row[first]) != "all"]
    cells = np.array(
        [[_number(row[at], f"row {line}, column {at + 1}") for at in (first, first + 1, *names)] for line, row in used]
    ).reshape(len(used), len(names) + 2)
    speeds, tables = by_sector_and_speed(cells[:, 0], cells[:, 1], cells[:, 2:].T, [line for line, _ in used])
    return speeds, dict(zip(names.values(), tables, strict=True))


def by_sector_and_speed(direction: Array, speed: Array, columns: Any, lines: Any) -> tuple[Array, Array]:
    """Return the distinct speeds, and each column as a table with NaN for the cells that no row gives."""
    if not speed.size or (lacking := np.flatnonzero(~np.isfinite(direction + speed))).size:
        where = f"line {lines[lacking[0]]} lacks its direction or its speed" if speed.size else "it has no rows"
        raise InputError(f"{where}; give both in every row")
    centres, sector = np.unique(direction % 360, return_inverse=True)
    if np.abs(centres - np.arange(centres.size) * 360 / centres.size).max() > 0.51:
        raise InputError(
            f"the directions are {checks.listing(f'{one:g}' for one in centres)}; give the centres of equal sectors "
            "all round in degrees, with one at 0"
        )
    speeds, place = np.unique(speed, return_inverse=True)
    if centres.size * speeds.size > 20 * speed.size:
        raise InputError("the speeds are not those of bins; give one row for each sector and bin of speed")
    _, firsts = np.unique(sector * speeds.size + place, return_index=True)
    if firsts.size < speed.size:
        row = np.setdiff1d(np.arange(speed.size), firsts)[0]
        raise InputError(f"line {lines[row]} repeats a sector at {speed[row]:g} m/s; give one row for each")
    tables = np.full((len(columns), centres.size, speeds.size), np.nan)
    tables[:, sector, place] = columns
    return speeds, tables
