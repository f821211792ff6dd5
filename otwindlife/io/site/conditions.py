"""Tabulated wind from a file: the exchange format of IEC 61400-15-1, or a plain table."""

import os
import re
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.assessment.farm_layout import Turbine
from otwindlife.io.projection import look_like_degrees, project_positions
from otwindlife.io.site import exchange
from otwindlife.io.tables import packing, text
from otwindlife.io.tables.delimited import Delimited, read_delimited
from otwindlife.io.tables.workbook import sheet_names
from otwindlife.wind.table import WindTable

_HEADINGS = {
    "speed": ("speed", "wind_speed", "ws", "u"),
    "direction": ("direction", "sector", "wind_direction", "wd"),
    "frequency": ("frequency", "probability", "share", "hours", "count"),
    "ti_mean": ("ti_mean", "mean_ti", "ti", "mean_intensity", "intensity"),
    "ti_std": ("ti_std", "std_ti", "sd_ti", "ti_sd", "sigma_ti"),
    "sigma_mean": ("sigma_mean", "mean_sigma", "sigma_u"),
    "sigma_std": ("sigma_std", "std_sigma", "sd_sigma", "sigma_sd", "sigma_sigma"),
    "turbine": ("turbine", "name"),
}


@dataclass(frozen=True, eq=False)
class SiteConditions:
    """The wind that a file tabulates. `read_conditions` makes it.

    Attributes
    ----------
    tables : dict of str to WindTable
        By turbine or mast. A table for the whole site has the name "".
    turbines : list of Turbine
        The layout, if the file has one. Each has its own `wind`.
    rotor_diameters : tuple of float
        The different ones that the file states, in metres.
    warnings : tuple of str
    has_cct : bool
        Whether the file states a CcT other than 1.

    See Also
    --------
    read_conditions : Makes it.
    WindTable

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wind.csv")
    ...     _ = path.write_text("speed,ti_mean [%],ti_std [%]\\n5,16,4\\n15,10,2")
    ...     found = read_conditions(path)
    >>> list(found.tables), found.has_cct
    ([''], False)
    """

    tables: dict[str, WindTable]
    turbines: list[Turbine]
    rotor_diameters: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    has_cct: bool = False

    def table(self, name: str | None = None) -> WindTable:
        """Return the table of a turbine or a mast. A file with one table needs no name."""
        if "" in self.tables or (name is None and len(self.tables) == 1):
            return next(iter(self.tables.values()))
        if name is None:
            raise InputError(
                f"the file has the wind of several places; give turbine as one of: {', '.join(self.tables)}"
            )
        return self.tables[checks.choice("the turbine", str(name), self.tables)]


def read_conditions(
    path: str | os.PathLike[str],
    *,
    cct: bool = True,
    columns: Mapping[str, str | int] | None = None,
    decimal: str | None = None,
) -> SiteConditions:
    """Read wind by sector and speed from the exchange format of IEC 61400-15-1, or from a plain table.

    The exchange format is JSON or a workbook. Its frequency table and its intensities are used, not its Weibull fits.
    A plain table has a row for each bin, with ``speed``, and ``ti_mean`` and ``ti_std`` or else ``sigma_mean`` and
    ``sigma_std``. It may have ``direction``, ``frequency`` and ``turbine``.

    Parameters
    ----------
    path : path
    cct : bool
        Whether the exchange format's turbulence is multiplied by its CcT.
    columns : dict, optional
        For a plain table: the heading, or the number from 1, of any column that has another heading.
    decimal : {".", ",", None}
        For a plain table whose numbers leave the decimal mark open.

    Returns
    -------
    SiteConditions

    See Also
    --------
    WindTable : Gives the climate.
    assess_farm : Takes the turbines.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wind.csv")
    ...     _ = path.write_text("speed,frequency,ti_mean [%],ti_std [%]\\n5,70,16,4\\n15,30,10,2\\n")
    ...     table = read_conditions(path).table()
    >>> round(table.climate().speeds.getMean()[0], 1)
    8.0
    """
    with closing(packing.unpacked_blocks(path)) as blocks:
        start = next(blocks, b"")[:2000]
    if start.startswith(packing.ZIP):
        is_exchange = checks.fold(exchange.FREQUENCY) in map(checks.fold, sheet_names(path))
        places = exchange.read_workbook(path) if is_exchange else None
    else:
        is_json = re.match(r'[\s\ufeff]*(?:\{|\[\s*[\[{\]"\d])', start.decode(text.encodings(start)[0], "ignore"))
        places = exchange.read_json(path) if is_json or str(path).lower().endswith(".json") else None
    if places is None:
        return _plain(path, columns or {}, decimal)
    if columns:
        raise InputError(f"{path} is in the exchange format, whose columns are fixed; leave columns out")
    with located(path):
        return _exchanged(places, cct)


def _per_cent(mean: Array, speeds: Array) -> bool:
    """Return whether intensities are in per cent. Typical ones, 0.03 to 0.5, tell that."""
    known = mean[:, speeds >= min(5, speeds[-1])] if mean.shape[1] == speeds.size else mean
    return bool((known > 0).any() and np.median(known[known > 0]) > 1)


def _exchanged(places: dict[str, exchange.Place], cct: bool) -> SiteConditions:
    tables, warnings = {}, []
    for name, place in places.items():
        if not place.is_turbine and not (np.nansum(place.frequency) and np.nansum(place.mean)):
            continue
        with located(name):
            whole = float(np.nansum(place.frequency))
            if min(abs(whole - 1), abs(whole / 100 - 1)) > 0.02:
                raise InputError(f"its frequencies add up to {whole:.4g}; give all of them, so that they make 100 %")
            if not np.nansum(place.deviation):
                raise InputError(f"its {exchange.DEVIATION} is 0 or empty in every cell; give it")
            scale = 0.01 if _per_cent(place.mean, place.speeds) else 1.0
            tables[name] = WindTable(
                speeds=place.speeds,
                frequency=place.frequency,
                mean=scale * place.mean,
                deviation=scale * place.deviation,
                shear=place.summary.get("shear"),
                density=place.summary.get("density"),
                cct=place.summary.get("cct", 1.0) if cct else 1.0,
            )
    listed = {name: place.summary for name, place in places.items() if place.is_turbine}
    for role in ("shear", "density", "cct"):
        if lacking := [name for name, summary in listed.items() if role not in summary]:
            warnings.append(f"The file gives no {role.replace('cct', 'CcT')} for {checks.listing(lacking)}.")
    diameters = sorted({summary["rotor_diameter"] for summary in listed.values() if "rotor_diameter" in summary})
    turbines = []
    if listed and all(summary.keys() >= {"x", "y"} for summary in listed.values()):
        x, y = np.transpose([(summary["x"], summary["y"]) for summary in listed.values()])
        if look_like_degrees(x, y):
            x, y = project_positions(y, x)
        for name, east, north in zip(listed, x.tolist(), y.tolist(), strict=True):
            turbines.append(Turbine(name, east, north, wind=tables[name].climate()))
    if not tables:
        raise InputError("it has no turbine and no mast; add at least one")
    has_cct = any(place.summary.get("cct", 1) != 1 for place in places.values())
    return SiteConditions(tables, turbines, tuple(diameters), tuple(warnings), has_cct=has_cct)


def _plain(path: str | os.PathLike[str], columns: Mapping[str, str | int], decimal: str | None) -> SiteConditions:
    named = {checks.choice("a key of columns", key, _HEADINGS): at for key, at in columns.items()}
    usual = {role: headings for role, headings in _HEADINGS.items() if role not in named}
    table = read_delimited(
        path, columns=[*named.values(), *(h for one in usual.values() for h in one)], decimal=decimal
    )
    for role, headings in usual.items():
        if present := [heading for heading in headings if table.has(heading)]:
            named[role] = present[0]
    kind = "sigma" if named.keys() >= {"sigma_mean", "sigma_std"} and not {"ti_mean"} & columns.keys() else "ti"
    if lacking := [role for role in ("speed", f"{kind}_mean", f"{kind}_std") if role not in named]:
        raise InputError(
            f"{path} has no column {lacking[0]!r}; its headings are {list(table.header[:30])}. Give speed, and ti_mean "
            f'and ti_std or sigma_mean and sigma_std, or name the column: columns = {{{lacking[0]} = "..."}}'
        )
    for role in ("speed", f"{kind}_mean", f"{kind}_std"):
        _check_unit(table, named[role], "%|-|fraction" if role.startswith("ti") else r"m/s|m ?s-1|ms\^-1")
    speed = table.numbers(named["speed"])
    direction = table.numbers(named["direction"]) if "direction" in named else np.zeros(speed.size)
    values = [table.numbers(named[role], gaps=True) for role in (f"{kind}_mean", f"{kind}_std")]
    values += [table.numbers(named["frequency"], gaps=True)] if "frequency" in named else []
    if values[2:] and (lacking_rows := np.flatnonzero(np.isnan(values[2]) & (values[0] > 0))).size:
        raise InputError(f"{path}, line {table.lines[lacking_rows[0]]}: the frequency is missing; give it, or 0")
    names, codes = table.labels(named["turbine"]) if "turbine" in named else ([""], np.zeros(speed.size, dtype=int))
    if "turbine" in named and "" in names:
        raise InputError(f"{path}, line {table.lines[np.argmax(codes == names.index(''))]}: give the turbine's name")
    # The values tell the scale of the mean. The headings tell whether the deviation has another.
    mean_unit, deviation_unit = (table.units[table.find(named[f"{kind}_{part}"])].strip() for part in ("mean", "std"))
    if mean_unit and deviation_unit and (mean_unit == "%") != (deviation_unit == "%"):
        values[1] = values[1] * (100 if mean_unit == "%" else 0.01)
    tables, warnings = {}, []
    for code, name in enumerate(names):
        with located(f"{path}, turbine {name}" if name else path):
            rows = codes == code
            own = [one[rows] for one in values]
            speeds, (mean, deviation, *frequency) = exchange.by_sector_and_speed(
                direction[rows], speed[rows], own, table.lines[rows]
            )
            if frequency and speeds.size > 2 and np.diff(speeds).max() > 1.01 * np.diff(speeds).min():
                raise InputError("the speeds are not evenly spaced; give a row for every bin, with a frequency of 0")
            scale = 1 / np.maximum(speeds, 0.5) if kind == "sigma" else 0.01 if _per_cent(mean, speeds) else 1.0
            time = frequency[0] if frequency else None
            if time is not None:
                warnings += _check_frequencies(time, table.units[table.find(named["frequency"])])
            tables[name] = WindTable(speeds=speeds, mean=scale * mean, deviation=scale * deviation, frequency=time)
    if unused := table.unused():
        warnings.append(
            f"The columns {', '.join(unused)} of the wind table are not used. It takes: {', '.join(_HEADINGS)}."
        )
    return SiteConditions(tables, [], warnings=tuple(dict.fromkeys(warnings)))


def _check_frequencies(frequency: Array, unit: str) -> list[str]:
    """Refuse frequencies that are scaled within each sector, and warn of shares that do not make a whole."""
    by_sector, total = np.nansum(frequency, axis=1), float(np.nansum(frequency))
    if by_sector.size > 1 and any(np.allclose(by_sector, whole, rtol=0.02) for whole in (1, 100, 1000)):
        raise InputError(
            "the frequencies add up to a whole in each sector, so they do not say how often the wind comes from it; "
            "multiply them by each sector's share of the time"
        )
    are_shares = unit.strip() == "%" or (total < 1.5 and not unit)
    if are_shares and min(abs(total - 1), abs(total / 100 - 1)) > 0.02:
        return [f"The frequencies of the wind table add up to {total:.4g}{unit}. They are scaled to a whole year."]
    return []


def _check_unit(table: Delimited, column: str | int, allowed: str) -> None:
    if (unit := table.units[table.find(column)]) and not re.fullmatch(allowed, unit.strip(), re.IGNORECASE):
        raise InputError(f"{table.path}: column {column!r} has the unit {unit!r}; give it in {allowed.split('|')[0]}")
