"""The values of g in a CSV file, from which a stopped run goes on."""

import csv
import io
import os
from pathlib import Path

import numpy as np

from otwindlife._support import limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_TITLE = "# otwindlife: values of g; seed "


class Store:
    """A file with a title, the headings, and a line for each call. Lines are only added.

    Attributes
    ----------
    seed : int
        That of the run that began the file. With it, a later run asks for the same points.
    rows : ndarray
        The calls that the file held at the start: the variables, then the outputs.
    """

    def __init__(self, path: str | os.PathLike[str], headings: list[str], seed: int) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"store is of type {type(path).__name__}; give the path of a file, such as 'calls.csv'")
        self.path, self.seed, self.rows = Path(path), seed, np.empty((0, len(headings)))
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(" ".join(name.split()) for name in headings)
        try:
            size = self.path.stat().st_size if self.path.exists() else 0
            if size > limits.FILE_BYTES:
                raise InputError(f"the store {self.path} is larger than {limits.FILE_BYTES:,} bytes; give another path")
            if size:
                self._read(line.getvalue())
            else:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            self._append("" if size else f"{_TITLE}{seed}\n{line.getvalue()}\n")
        except OSError as error:
            raise InputError(f"the store {self.path} cannot be used ({error.strerror}); give a file's path") from None

    def add(self, points: Array, outputs: Array) -> None:
        """Write calls to the disk, with every digit."""
        self._append("".join(",".join(map(repr, row)) + "\n" for row in np.hstack([points, outputs]).tolist()))

    def _append(self, text: str) -> None:
        with self.path.open("ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())

    def _read(self, headings: str) -> None:
        content = self.path.read_bytes()
        whole = content[: content.rfind(b"\n") + 1]
        lines = whole.decode(errors="replace").splitlines()
        if len(lines) < 2 or not lines[0].startswith(_TITLE) or not lines[0].removeprefix(_TITLE).isdecimal():
            raise InputError(f"{self.path} is not a store of values of g; give the path of a new file")
        if lines[1] != headings:
            raise InputError(
                f"the store {self.path} has the columns {lines[1][:200]}, and this event has {headings[:200]}; "
                "give each model its own store"
            )
        self.seed, rows = int(lines[0].removeprefix(_TITLE)), []
        for number, line in enumerate(lines[2:], 3):
            try:
                if line.strip():
                    rows.append(np.array(line.split(","), dtype=float).reshape(self.rows.shape[1]))
            except ValueError:
                raise InputError(f"line {number} of the store {self.path} is damaged; delete that line") from None
        self.rows = np.vstack([self.rows, *rows])
        if len(whole) < len(content):  # a run was stopped while it wrote, so the last number may lack digits
            os.truncate(self.path, len(whole))
