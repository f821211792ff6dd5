"""Operating histories from SCADA exports."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife.io.site.record_columns import RecordColumns
from otwindlife.io.site.record_sources import take_all
from otwindlife.wind.recorded.history import OperatingHistory


@dataclass
class _Pieces:
    """One turbine's records from each table that has some."""

    files: list[str] = field(default_factory=list)
    columns: list[dict[str, Any]] = field(default_factory=list)

    def overlaps(self) -> list[str]:
        """Return the pairs of files that share some time."""
        spans = sorted((one["time"].min(), one["time"].max(), at) for at, one in enumerate(self.columns))
        found, (_, reach, reaching) = [], spans[0]
        for start, end, at in spans[1:]:
            if start <= reach:
                found.append(f"{self.files[reaching]} and {self.files[at]}")
            if end > reach:
                reach, reaching = end, at
        return found

    def history(self, notes: list[str], **options: Any) -> OperatingHistory:
        """Join the pieces, and let go of them."""
        if self.columns[1:] and (pairs := self.overlaps()):
            notes = [*notes, f"Files overlap in time: {checks.listing(pairs, 3)}. The one that is listed first counts."]
        joined: dict[str, Any] = {}
        for name in list(self.columns[0]):
            parts = [one.pop(name) for one in self.columns]
            joined[name] = np.concatenate(parts) if parts[1:] else parts[0]
        return OperatingHistory(**joined, notes=tuple(notes), **options)


def read_history(
    source: Any, *, turbine: str | int | None = None, anemometer: Sequence[float] | None = None, **columns: Any
) -> OperatingHistory:
    """Read one turbine's ten-minute operating records. Columns are given by name, or by number from 1.

    Parameters
    ----------
    source : path, pattern or DataFrame, or a list of them
        Any table. A zip archive may hold several.
    turbine : str, optional
        Which turbine of `turbine_column` to take.
    anemometer : sequence of float, optional
        As for `OperatingHistory`.
    **columns
        ``speed``, ``std``, ``intensity``, ``direction``, ``time``, ``day_first`` and ``decimal`` are those of
        `read_wind_records`. By default the columns are named speed, std and power.

        ``power`` is in kW, unless its heading says W or MW. ``status`` takes its place or goes before it, with lists
        of the values that mean ``running`` and ``stopped``; ``*`` in a value stands for any text.

        ``density`` is in kg/m³, or comes from ``temperature`` and ``pressure``. ``turbine_column`` has the names in a
        table of several turbines.

    Returns
    -------
    OperatingHistory

    See Also
    --------
    read_histories : Reads all turbines of a long table.
    assess : Takes the history as its site.

    Examples
    --------
    >>> import pandas as pd
    >>> speed = 9 * np.random.default_rng(1).weibull(2, 52_560)
    >>> frame = pd.DataFrame({"speed": speed, "std": 0.1 * (0.75 * speed + 3.8), "power": 200 * (speed - 3)})
    >>> frame["time"] = pd.date_range("2023-01-01", periods=speed.size, freq="10min")
    >>> [(one.year, one.records) for one in read_history(frame).years]
    [(2023, 52560)]
    """
    wanted = _columns(columns)
    if turbine is not None and wanted.turbine_column is None:
        raise InputError("turbine picks its records by a column of names; give that as turbine_column")
    pieces, notes, names = _read(source, wanted, None if turbine is None else str(turbine))
    if turbine is not None and not pieces:
        raise InputError(f"there are no records of the turbine {turbine!r}. {checks.suggest(str(turbine), names)}")
    if len(pieces) > 1:
        raise InputError(f"the records are of {len(pieces)} turbines; give turbine as one of: {checks.listing(pieces)}")
    (own,) = pieces.values()
    return own.history(notes, anemometer=anemometer)


def read_histories(
    source: Any, *, turbine_column: str | int, anemometer: Sequence[float] | None = None, **columns: Any
) -> dict[str, OperatingHistory]:
    """Read the records of every turbine in a long table. The last record of any turbine is the end of all histories.

    Parameters
    ----------
    source, anemometer, **columns
        As for `read_history`.
    turbine_column : str or int
        The column with the turbines' names.

    Returns
    -------
    dict of str to OperatingHistory

    See Also
    --------
    Turbine : Takes a history, for `assess_farm`.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"unit": ["A", "B"], "speed": 8.0, "std": 1.0, "power": 900.0})
    >>> list(read_histories(frame.assign(time=pd.Timestamp("2023-01-01 00:10")), turbine_column="unit", time="time"))
    ['A', 'B']
    """
    pieces, notes, _ = _read(source, _columns(columns | {"turbine_column": turbine_column}), None)
    end = max(one["time"].max() for own in pieces.values() for one in own.columns)
    return {name: own.history(notes, anemometer=anemometer, end=end) for name, own in pieces.items()}


def _columns(given: dict[str, Any]) -> RecordColumns:
    return RecordColumns(
        **{checks.choice("an argument", name, RecordColumns.__annotations__): value for name, value in given.items()}
    )


def _read(source: Any, columns: RecordColumns, only: str | None) -> tuple[dict[str, _Pieces], list[str], list[str]]:
    """Return the records by turbine, warnings, and the names of all turbines."""
    pieces: dict[str, _Pieces] = {}
    spelt: dict[str, str] = {}
    unknown: Counter[str] = Counter()

    def take(table: Any) -> tuple[dict[str, Any], dict[str, Any], Counter[str]]:
        if not len(table.lines):
            raise InputError(f"{table.path} has no records")
        counted: Counter[str] = Counter()
        return columns.read(table, counted), _rows_by_turbine(table, columns.turbine_column, spelt), counted

    for files, ends, (values, rows, counted) in take_all(source, take, columns.named, columns.decimal):
        unknown += counted
        parts: list[tuple[Any, dict[str, Any]]] = []
        for name in (name for name in rows if only is None or name == spelt.get(checks.fold(only))):
            for file, own in _by_file(rows[name], files, ends):
                parts.append((own, {}))
                pieces.setdefault(name, _Pieces()).files.append(file)
                pieces[name].columns.append(parts[-1][1])
        for quantity in list(values):  # one at a time, so that the records are in memory only once
            for (_, found), picked in zip(parts, _pick(values.pop(quantity), [own for own, _ in parts]), strict=True):
                found[quantity] = picked
    notes = []
    if unknown:
        listed = checks.listing(f"{name!r} {count:,} times" for name, count in unknown.most_common())
        if columns.power is None:
            raise InputError(
                f"the meaning of some values of the status is unknown: {listed}. List each under running or stopped. "
                'stopped = ["*"] takes all that are not running'
            )
        notes.append(f"{unknown.total():,} records have an unknown status, so their power gives the state: {listed}.")
    return pieces, notes, list(spelt.values())


def _rows_by_turbine(table: Any, column: str | int | None, spelt: dict[str, str]) -> dict[str, Any]:
    """Return each turbine's rows. Names that differ in letter case or spaces are one, as it was first `spelt`."""
    if column is None:
        return {"": slice(0, len(table.lines))}
    labels, codes = table.labels(column)
    if "" in labels:
        raise InputError(f"{table.path}, line {table.lines[np.argmax(codes == labels.index(''))]}: name the turbine")
    checks.whole(f"the number of turbines in column {column!r}", len(labels), most=limits.TURBINES)
    places: dict[str, int] = {}
    merged = [places.setdefault(spelt.setdefault(checks.fold(label), label), len(places)) for label in labels]
    changes = codes[1:] != codes[:-1]
    if np.count_nonzero(changes) + 1 == len(places):  # one turbine after the other
        firsts = [0, *(np.flatnonzero(changes) + 1).tolist()]
        return dict(zip(places, map(slice, firsts, [*firsts[1:], codes.size]), strict=True))
    codes = np.array(merged, dtype=np.min_scalar_type(len(places)))[codes]
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes, np.arange(1, len(places), dtype=codes.dtype), sorter=order)
    return dict(zip(places, np.split(order, starts), strict=True))


def _pick(column: Any, parts: list[Any]) -> list[Any]:
    """Return these parts of a column, which are all slices or all positions."""
    if all(isinstance(rows, slice) for rows in parts):
        return [column[rows] for rows in parts]
    ends = np.cumsum([rows.size for rows in parts])
    room = np.split(np.empty(ends[-1], column.dtype), ends[:-1])  # one large array is quicker to get than many
    return [column.take(rows, out=own, mode="clip") for rows, own in zip(parts, room, strict=True)]


def _by_file(rows: Any, files: list[str], ends: list[int]) -> Iterator[tuple[str, Any]]:
    """Yield each file that has some of these rows, which are a slice or rising positions, and its own."""
    for file, start, end in zip(files, [0, *ends], ends, strict=False):
        if isinstance(rows, slice):
            if (first := max(start, rows.start)) < (last := min(end, rows.stop)):
                yield file, slice(first, last)
        elif (own := rows[slice(*np.searchsorted(rows, [start, end]))]).size:
            yield file, own
