"""The tables that a history comes from: files by name or pattern, the files in an archive, or a DataFrame."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.paths import resolve
from otwindlife.io.tables.body import Labels
from otwindlife.io.tables.dates import parse_times
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.io.tables.headings import loose, split_heading
from otwindlife.io.tables.packing import archive_members
from otwindlife.io.tables.workbook import cell_text


def matching(folder: Path, pattern: str) -> list[Path]:
    """Return the file that a name means, or else the files that it matches as a pattern, in natural order."""
    path = resolve(folder, pattern)
    if os.path.exists(path) or not re.search(r"[*?\[]", pattern):
        return [path]
    found = glob.glob(os.path.expanduser(pattern.replace("\\", "/")), root_dir=folder, recursive=True)
    paths = [folder / name for name in found if (folder / name).is_file() and not Path(name).name.startswith("~$")]
    if not paths:
        raise InputError(f"no file matches {folder / pattern}; check the pattern and its folder")
    checks.whole(f"the number of files that match {pattern}", len(paths), most=limits.HISTORY_FILES)
    return sorted(paths, key=lambda one: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(one)))


def tables_of(source: Any, columns: Sequence[str | int], decimal: str | None) -> Iterator[tuple[str, Any]]:
    """Yield each table with its name: a `Delimited`, or a `Frame`."""
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("the list of files is empty; give at least one")
    for one in sources:
        if hasattr(one, "columns") and hasattr(one, "iloc"):
            yield "the DataFrame", Frame(one if one.index.dtype.kind in "iu" else one.reset_index())
            continue
        checks.instance("the source", one, str | os.PathLike, "a path, a pattern, a DataFrame, or a list of them")
        for path in matching(Path(), os.fspath(one)):
            members = archive_members(path)
            for member in sorted(members) if len(members) > 1 else [None]:
                name = path.name if member is None else f"{member} in {path.name}"
                try:
                    table = read_delimited(path, columns=columns, decimal=decimal, member=member)
                except InputError as error:
                    raise error if member is None else InputError(f"{member}: {error}") from None
                yield name, table


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame that answers like a table from a file."""

    frame: Any
    path: str = "the DataFrame"
    title: str = ""

    @property
    def header(self) -> list[str]:
        """The headings."""
        return [str(heading) for heading in self.frame.columns]

    @property
    def names(self) -> list[str]:
        """The headings without their units."""
        return [split_heading(heading)[0] for heading in self.header]

    @property
    def units(self) -> list[str]:
        """The units in the headings."""
        return [split_heading(heading)[1] for heading in self.header]

    @property
    def lines(self) -> range:
        """The rows, from 1."""
        return range(1, len(self.frame) + 1)

    def _matches(self, name: str) -> list[int]:
        exact = [at for at, heading in enumerate(self.header) if heading == name]
        forms = zip(self.header, self.names, strict=True)
        return exact or [at for at, both in enumerate(forms) if loose(name) in map(loose, both)]

    def has(self, name: str) -> bool:
        """Return whether some column has this name."""
        return bool(self._matches(name))

    def find(self, column: str | int) -> int:
        """Return the position from 0 of a column given by name, or by number from 1."""
        if isinstance(column, int) and 1 <= column <= len(self.header):
            return column - 1
        if len(found := self._matches(str(column))) != 1:
            how_many = "several columns" if found else "no column"
            raise InputError(f"the DataFrame has {how_many} {column!r}. {checks.suggest(str(column), self.header)}")
        return found[0]

    def heading_unit(self, column: str | int) -> str:
        """Return what a column's heading has in brackets."""
        return self.units[self.find(column)]

    def plan(self, columns: Any) -> None:
        """Do nothing, since all columns are at hand."""

    def first(self, column: str | int, count: int = 1) -> list[str]:
        """Return a column's first cells as text."""
        return [str(cell) for cell in self.frame.iloc[:count, self.find(column)]] or [""]

    def numbers(self, column: str | int, *, gaps: bool = True) -> Array:
        """Return a column's numbers, with NaN for gaps."""
        try:
            return self.frame.iloc[:, self.find(column)].to_numpy(dtype=float, na_value=np.nan, copy=True)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"column {column!r} of the DataFrame must hold numbers ({error})") from None

    def labels(self, column: str | int) -> Labels:
        """Return a column's distinct cells, and which of them each row has. A gap is an empty cell."""
        codes, values = self.frame.iloc[:, self.find(column)].factorize()
        places: dict[str, int] = {}
        cells = [cell_text(value).strip() for value in values.tolist()] + ([""] if (codes < 0).any() else [])
        merged = np.array([places.setdefault(cell, len(places)) for cell in cells], dtype=np.int32)
        return Labels(list(places), merged[codes])

    def times(self, column: str | int, *, day_first: bool | None = None) -> NDArray[np.datetime64]:
        """Return a column's times, in UTC if they have a zone."""
        values = self.frame.iloc[:, self.find(column)]
        if values.isna().any():
            raise InputError(f"row {np.argmax(values.isna()) + 1} of the DataFrame has no time; remove such rows")
        if values.dtype.kind != "M":
            return parse_times([str(cell) for cell in values], np.arange(1, len(values) + 1), day_first)
        return (values if values.dt.tz is None else values.dt.tz_convert(None)).to_numpy().astype("datetime64[us]")
