"""The tables that a history comes from: files by name or pattern, the files in an archive, or a DataFrame."""

import glob
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.io.paths import resolve
from otwindlife.io.tables.body import Labels
from otwindlife.io.tables.dates import parse_times
from otwindlife.io.tables.delimited import Delimited, read_delimited
from otwindlife.io.tables.headings import loose, split_heading
from otwindlife.io.tables.packing import PACKED, archive_members, unpacked_blocks
from otwindlife.io.tables.workbook import cell_text

_MOST_JOINED = 2**26  # bytes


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


class Taken(NamedTuple):
    """What was taken from a table. Its rows came from `files`, and each of those `ends` before a row."""

    files: list[str]
    ends: list[int]
    content: Any


@dataclass(frozen=True, eq=False)
class _File:
    """A file, or a member of an archive. A short text also has its bytes: headings, and records."""

    path: Path
    member: str | None
    head: bytes | None = None
    body: bytes = b""

    @classmethod
    def of(cls, path: Path, member: str | None) -> "_File":
        with closing(unpacked_blocks(path, member)) as blocks:
            content, more = next(blocks, b""), next(blocks, b"")
        first = None if more or content.startswith(PACKED) else re.search(rb"\d:\d\d", content[:20_000])
        if first is None:
            return cls(path, member)
        start = content.rfind(b"\n", 0, first.start()) + 1
        return cls(path, member, content[:start], content[start:].rstrip(b"\r\n") + b"\n")

    @property
    def name(self) -> str:
        return self.path.name if self.member is None else f"{self.member} in {self.path.name}"


def take_all(
    source: Any, take: Callable[[Any], Any], columns: Sequence[str | int], decimal: str | None
) -> Iterator[Taken]:
    """Yield what `take` gives for each table, which is a `Delimited` or a `Frame`."""
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("the list of files is empty; give at least one")
    read, alike, size = partial(read_delimited, columns=columns, decimal=decimal), list[_File](), 0
    for one in _files_and_frames(sources):
        if alike and not (isinstance(one, _File) and one.head and one.head == alike[0].head and size < _MOST_JOINED):
            yield from _take_files(alike, take, read)
            alike, size = [], 0
        if isinstance(one, Frame):
            yield Taken([one.path], [len(one.lines)], take(one))
        else:
            alike.append(one)
            size += len(one.body)
    yield from _take_files(alike, take, read)


def _files_and_frames(sources: Sequence[Any]) -> Iterator["_File | Frame"]:
    for one in sources:
        if hasattr(one, "columns") and hasattr(one, "iloc"):
            yield Frame(one if one.index.dtype.kind in "iu" else one.reset_index())
            continue
        checks.instance("the source", one, str | os.PathLike, "a path, a pattern, a DataFrame, or a list of them")
        for path in matching(Path(), os.fspath(one)):
            members = archive_members(path)
            yield from (_File.of(path, member) for member in (sorted(members) if len(members) > 1 else [None]))


def _take_files(files: list[_File], take: Callable[[Any], Any], read: Callable[..., Delimited]) -> Iterator[Taken]:
    """Read short files with the same headings as one long table, which is ten times as fast.

    In any doubt they are read one by one, so that a refusal names its own file and line.
    """
    if len(files) > 1:
        ends, joined = np.cumsum([one.body.count(b"\n") for one in files]).tolist(), None
        with suppress(InputError, OSError), tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "joined.txt")).write_bytes(b"".join([files[0].head or b"", *(f.body for f in files)]))
            if len(table := read(path)) == ends[-1]:
                joined = Taken([one.name for one in files], ends, take(table))
        if joined is not None:
            yield joined
            return
    for one in files:
        with nullcontext() if one.member is None else located(one.member):
            table = read(one.path, member=one.member)
            found = Taken([one.name], [len(table)], take(table))
        del table
        yield found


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
