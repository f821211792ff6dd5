"""Cycles that someone else has counted: range tables and Markov matrices."""

import os
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otwindlife._support import checks, units
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.io.series.channels import check_table_end
from otwindlife.io.tables.delimited import Delimited, read_delimited
from otwindlife.io.tables.numerals import is_number

_OF = r"(?:(?:load|stress|strain|moment|force|cycle)[ _-]?)?"
_UNIT = r"(?:[ _/]+(?P<unit>.+))?"
_COUNT = r"(?:(?:n|no\.?|num|number)[ _]?(?:of[ _])?)?cycles|(?:cycle[ _]?)?counts?|n"
_HEADINGS = {
    role: re.compile(pattern, re.IGNORECASE)
    for role, pattern in {
        "range": rf"{_OF}(?:range|(?P<half>amplitude|ampl?))s?{_UNIT}",
        "mean": rf"{_OF}means?(?:[ _-]?(?:load|stress|strain|moment|force|value))?{_UNIT}",
        "count": rf"(?:{_COUNT})(?P<unit>[ _/].+)?",
        "wind_speed": r"(?:mean[ _]?)?(?:wind(?:[ _-]?speed)?|speed|wsp?|[uv](?:_?hub)?)(?:[ _](?P<unit>m/?s|mps))?",
        "sigma_u": r"(?:sigma|σ)[ _]?[u1](?:[ _](?P<unit>m/?s|mps))?",
    }.items()
}
# What may follow a count's name. Anything else, such as "cumulative" or "in millions", would change its meaning.
_PERIOD = re.compile(
    r"(?:cycles|counts?|total|annual|(?:per|in|over|1?/)?(?:ten|[\d.]+)?-?"
    r"(?:s|sec|seconds?|min|minutes?|h|hours?|days?|a|y|yrs?|years?|annum|(?:design)?life(?:time)?))*"
)


class _Column(NamedTuple):
    position: int
    name: re.Match[str]
    unit: str


@dataclass(frozen=True, eq=False)
class CycleTable:
    """Counted cycles, one entry for each row of a range table or each filled cell of a matrix.

    Attributes
    ----------
    ranges, counts : ndarray
    means : ndarray or None
    unit : str
        Of the ranges and means, or "" if neither the file nor the caller gave one.
    wind_speed, sigma_u : ndarray or None
        In m/s, where the table has these columns.
    count_heading : str
        The heading of the counts with its unit, which may name their period. "" for a matrix.
    ignored : tuple of str
        The headings of the columns that were not read.
    warnings : tuple of str
        What the user should check, such as amplitudes that were doubled.

    See Also
    --------
    read_cycle_table

    Examples
    --------
    >>> table = CycleTable(np.array([10.0, 20.0]), np.array([1e6, 1e4]), None, "MPa")
    >>> float(table.counts.sum())
    1010000.0
    """

    ranges: Array
    counts: Array
    means: Array | None
    unit: str
    wind_speed: Array | None = None
    sigma_u: Array | None = None
    count_heading: str = ""
    ignored: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_cycle_table(
    path: str | os.PathLike[str], *, unit: str | None = None, rows: str | None = None, decimal: str | None = None
) -> CycleTable:
    """Read a range table or a Markov matrix from a table: delimited text, a workbook or a Parquet file.

    A range table has the columns ``range`` (or ``amplitude``, which is doubled) and ``count`` (or ``cycles``), and
    may have ``mean``, ``wind_speed`` and ``sigma_u``. A matrix has one axis in its first row and the other in its
    first column, and a corner such as ``range \\ mean``, which names the rows first.

    Parameters
    ----------
    path : path
    unit : str, optional
        The unit of the ranges, where the file gives none. It must not contradict the file.
    rows : {"range", "mean"}, optional
        What the first column of a matrix holds, where the file does not show it.
    decimal : {".", ",", None}
        The decimal mark, for a file whose numbers leave it open.

    Returns
    -------
    CycleTable

    See Also
    --------
    rainflow : Counts the cycles of a time series.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cycles.csv")
    ...     _ = path.write_text("range [MPa],count\\n10,5000\\n40,20\\n")
    ...     table = read_cycle_table(path)
    >>> table.ranges.tolist(), table.unit
    ([10.0, 40.0], 'MPa')
    """
    if rows is not None:
        rows = checks.choice("rows", rows, ("range", "mean"))
    table = read_delimited(path, decimal=decimal)
    if table.open_ended:
        check_table_end(table, fixed_only=True)  # the last count of a spectrum is often its shortest
    if len(table.header) > 1 and all(map(is_number, table.header[1:])):
        return _matrix(table, unit, rows)
    return _range_table(table, unit)


def _range_table(table: Delimited, stated: str | None) -> CycleTable:
    found = {role: column for role in _HEADINGS if (column := _find(table, role))}
    if "range" not in found or "count" not in found:
        raise InputError(
            f"{table.path} has the headings {list(table.header[:12])}. Give a range table the columns 'range' (or "
            "'amplitude') and 'count', one value in each; give a matrix the corner 'range \\ mean' and then numbers"
        )
    used = {column.position for column in found.values()}
    ignored = tuple(heading for index, heading in enumerate(table.header) if index not in used)
    if "sigma_u" not in found and any(re.match(r"ti\b|ti_|turb|sigma|σ", name, re.I) for name in ignored):
        raise InputError(f"{table.path} has levels of turbulence; give them in m/s, in a column named sigma_u")

    def numbers(role: str) -> Array:
        return _numbers(table, found[role].position, signed=role == "mean")

    def unit_of(role: str) -> str:
        with located(f"{table.path}, column {table.header[found[role].position]!r}"):
            unit, in_heading = found[role].unit, table.heading_unit(found[role].position + 1)
            if _is_load_unit(in_heading):
                unit = units.settle(in_heading, unit or None)
            return units.settle(unit, found[role].name["unit"])

    def speeds(role: str) -> Array | None:
        if role in found and not re.fullmatch(r"|m/s(?:ec)?|mps|m ?s\^?-1", checks.fold(found[role].unit)):
            raise InputError(f"{table.path}: {role} is in {found[role].unit!r}; give it in m/s")
        return numbers(role) if role in found else None

    count = found["count"]
    heading = count.name.string + (f" [{count.unit}]" if count.unit else "")
    period = (count.name["unit"] or "") + ("" if count.unit == "1" else count.unit)
    if not _PERIOD.fullmatch(re.sub(r"[ _]", "", period).lower()):
        raise InputError(f"{table.path}: {heading!r} may not be plain counts; give the full cycles at each range")
    unit, mean_unit = unit_of("range"), unit_of("mean") if "mean" in found else ""
    means = numbers("mean") if "mean" in found else None
    with located(table.path):
        unit = units.settle(unit, stated)
        if means is not None and unit and mean_unit not in ("", unit):
            means = checks.array("the means", units.convert(means, mean_unit, unit))
    halved = bool(found["range"].name["half"])
    return CycleTable(
        ranges=_doubled(table, numbers("range"), halved),
        counts=numbers("count"),
        means=means,
        unit=unit,
        wind_speed=speeds("wind_speed"),
        sigma_u=speeds("sigma_u"),
        count_heading=heading,
        ignored=ignored,
        warnings=_doubling_warning(table, found["range"].position) if halved else (),
    )


def _find(table: Delimited, role: str) -> _Column | None:
    """Return the column that plays `role`."""
    names = enumerate(map(_HEADINGS[role].fullmatch, table.names))
    found = [_Column(index, name, units.bare(table.units[index])) for index, name in names if name]
    if role in ("range", "mean"):  # "range_min" is the edge of a bin, and "mean wind" is no load
        found = [column for column in found if not column.name["unit"] or _is_load_unit(column.name["unit"])]
    if len(found) > 1:
        headings = " and ".join(repr(table.header[column.position]) for column in found)
        raise InputError(f"{table.path}: {headings} could each be the {role}; keep one, and rename the rest")
    return found[0] if found else None


def _is_load_unit(text: str) -> bool:
    known = units.si_factor(text)
    return known is not None and known[1] != "time"


def _matrix(table: Delimited, stated: str | None, rows: str | None) -> CycleTable:
    corner = table.header[0]
    across = table.heading_numbers()
    down = _numbers(table, 0, signed=True)
    grid = np.column_stack([_numbers(table, index, blanks=True) for index in range(1, len(table.header))])
    with located(table.path):
        halved = bool(re.search("ampl", corner, re.I))
        if not halved and not re.search("range", corner, re.I) and re.search("amplitude", table.title, re.I):
            raise InputError("its title mentions amplitudes; write 'amplitude \\ mean' or the like in the corner")
        by_range = _rows(corner, down, across, rows) == "range"
        ranges, means, counts = (down, across, grid) if by_range else (across, down, grid.T)
        if ranges.min() < 0:
            raise InputError(f"the ranges include {ranges.min():g}; give ranges against means, and check rows")
        unit = ""
        bracketed = re.findall(r"[\[(]([^\])]*)[\])]", corner)
        words = [word for word in re.split(r"[\s_\\]+|/(?=[a-z]{4})", corner) if word != "in" and _is_load_unit(word)]
        for found in [*(bracketed or words), table.units[0]]:
            unit = units.settle(unit, found)
        unit = units.settle(unit, stated)
    i, j = np.nonzero(counts)
    warnings = _doubling_warning(table, 0) if halved else ()
    counts, means = checks.array("counts", counts[i, j]), checks.array("means", means[j])
    return CycleTable(
        ranges=_doubled(table, ranges[i], halved), counts=counts, means=means, unit=unit, warnings=warnings
    )


def _rows(corner: str, down: Array, across: Array, stated: str | None) -> str:
    """Return what the rows of a matrix are, from its corner, the caller, or the signs of its axes."""
    if re.search(r"\bfrom\b.*\bto\b|\bto\b.*\bfrom\b|min.*max|max.*min|peak|valley", corner, re.I):
        raise InputError(f"the corner {corner!r} shows a matrix of turning points; give ranges against means")
    named = ["mean" if word == "mean" else "range" for word in re.findall("range|ampl|mean", corner.lower())]
    # A lone name heads the first column. Of two names, only a backslash shows which one belongs to the rows.
    shown = named[0] if named and "\\" in corner.partition(re.findall("(?i)range|ampl|mean", corner)[0])[2] else None
    if shown and stated and shown != stated:
        raise InputError(f"the corner {corner!r} says that the rows are {shown}s; leave rows out, or correct it")
    if answer := stated or shown or (named[0] if len(named) == 1 and "\\" not in corner else None):
        return answer
    if (down.min() < 0) != (across.min() < 0):
        return "mean" if down.min() < 0 else "range"
    raise InputError(
        "nothing shows whether the rows of this matrix are ranges or means; "
        "give rows = 'range' or 'mean', or write 'range \\ mean' (rows first) in its corner"
    )


def _numbers(table: Delimited, index: int, *, signed: bool = False, blanks: bool = False) -> Array:
    values = table.numbers(index + 1, gaps=blanks)
    cells = table.text(index + 1)
    if blanks:
        values = np.where([cell in ("", "-", "–") for cell in cells], 0.0, values)
    bad = np.flatnonzero(~(values >= (-np.inf if signed else 0)))
    if bad.size:
        raise InputError(
            f"{table.path}, line {table.lines[bad[0]]}: column {index + 1} holds {cells[bad[0]]!r}; "
            "give a number of at least 0"
        )
    values.flags.writeable = False
    return values


def _doubling_warning(table: Delimited, index: int) -> tuple[str]:
    return (
        f"{table.path.name}: the heading {table.header[index]!r} names amplitudes, so the values were doubled to give "
        "ranges. Some programs use this word for ranges; if yours does, write 'range' in its place.",
    )


def _doubled(table: Delimited, values: Array, amplitudes: bool) -> Array:
    with located(table.path), np.errstate(over="ignore"):
        return checks.array("the ranges", values * (2 if amplitudes else 1))
