"""A table of measured ten-minute equivalent loads beside their wind."""

import os

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.units import convert, settle
from otwindlife.io.load_sets.del_heading import check_slope, cycle_warnings, unit_in
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.wind.measured.screening import is_sentinel, screen


def read_measured_loads(
    path: str | os.PathLike[str],
    columns: dict[str, str | int],
    *,
    slope: float,
    frequency: float,
    unit: str | None,
    model_unit: str | None,
    decimal: str | None = None,
) -> tuple[dict[str, Array], list[str]]:
    """Return the usable records as ``speed``, ``sigma`` and ``load`` in the model's unit, and a warning on the rest.

    `columns` names those three, and may name ``power``, which is above 0 in production.
    """
    table = read_delimited(path, columns=list(columns.values()), decimal=decimal)
    values = {name: table.numbers(column, gaps=True) for name, column in columns.items()}
    units = {name: table.units[table.find(column)] for name, column in columns.items()}
    heading = table.header[table.find(columns["load"])] if table.header else ""
    faults = {"a gap in the load": ~(values["load"] >= 0) | is_sentinel(values["load"])}
    with located(path):
        check_slope(heading, slope)
        units["load"] = settle(unit_in(heading, units["load"]), unit)
        if not units["load"]:
            raise InputError(f"the column {columns['load']!r} has no unit; give unit, such as {model_unit or 'kNm'}")
        for name, wanted in (("speed", "m/s"), ("sigma", "m/s"), ("load", model_unit)):
            if units[name] and wanted and units[name] != wanted:
                values[name] = convert(values[name], units[name], wanted)
        faults["unusable wind"] = ~screen(values["speed"], values["sigma"], None, None).sigma
    if "power" in values:
        faults["no production"] = ~(values.pop("power") > 0)
    kept = ~np.any(list(faults.values()), axis=0)
    dropped = [f"{fault.sum():,} with {reason}" for reason, fault in faults.items() if fault.any()]
    warnings = [f"{table.path.name}: records are left out: {', '.join(dropped)}."] if dropped else []
    warnings += cycle_warnings(heading, frequency)
    if "power" not in columns:
        warnings.append(
            f"{table.path.name}: all records are taken as production. Idling among them would make the measured loads "
            "too low; name the column of power to leave it out."
        )
    return {name: one[kept] for name, one in values.items()}, warnings
