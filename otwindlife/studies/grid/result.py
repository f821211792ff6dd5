"""The results of a grid: one table, its plots, and the files that hold them."""

import itertools
import math
import os
import textwrap
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.plain import plain
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular, money_format, show
from otwindlife.report.document import PEOPLE, Chapter, Document, Figure, Overview
from otwindlife.report.files import write_results
from otwindlife.studies.changes import recorded, stated, written
from otwindlife.studies.grid import plots
from otwindlife.studies.grid.headlines import MONEY, Headline
from otwindlife.studies.grid.points import Point
from otwindlife.studies.run import VERSIONS, _flat, _relative
from otwindlife.version import FORMAT

if TYPE_CHECKING:
    import pandas

_MOST_LINES = 16
_MOST_FIGURES = 12
_MOST_WARNINGS = 12


@dataclass(frozen=True, eq=False, repr=False)
class GridResult(Tabular):
    """The headline results of a study at each point of a grid. `run_grid` makes it. Index it like its JSON.

    Attributes
    ----------
    path : pathlib.Path
        The study file.
    varied : dict
        The values of each key.
    changes : dict
        The keys that have one new value at all points.

    See Also
    --------
    run_grid

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import otwindlife as otw
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tower.toml")
    ...     _ = path.write_text('kind = "life-extension"\\ndesign.iec_class = "IIB"')
    ...     grid = otw.run_grid(path, {"site.i_ref": [0.14, 14]})
    >>> grid.complete, [point["status"] for point in grid["points"]]
    (False, ['ok', 'failed'])
    """

    path: Path
    varied: dict[str, list[Any]]
    changes: dict[str, Any]
    _points: list[Point]

    @property
    def complete(self) -> bool:
        """False if a point failed."""
        return not any(point.error for point in self._points)

    @cached_property
    def _found(self) -> dict[str, list[Headline | None]]:
        """Each result at each point."""
        by_name = [{one.name: one for one in point.results} for point in self._points]
        return {name: [own.get(name) for own in by_name] for name in dict.fromkeys(itertools.chain(*by_name))}

    @cached_property
    def _columns(self) -> dict[str, Headline]:
        """Each result, with a heading and a format that suit all points."""
        columns = {}
        for name, found in self._found.items():
            first, *others = filter(None, found)
            if any(other.heading != first.heading for other in others):
                first = replace(first, heading=first.general or name)
            if first.spec == MONEY:
                first = replace(first, spec=money_format(np.nan_to_num(np.abs(self._numbers(name))).max()))
            columns[name] = first
        return columns

    def _values(self, name: str) -> list[Any]:
        return [one and one.value for one in self._found[name]]

    def _numbers(self, name: str) -> Array:
        return np.array(self._values(name), dtype=float)

    def _cells(self, name: str) -> list[Any]:
        return [
            f"> {one.horizon:g}" if one and one.horizon and one.value == math.inf else one and one.value
            for one in self._found[name]
        ]

    def _is_numeric(self, key: str) -> bool:
        return all(type(value) in (int, float) and abs(value) < 1e300 for value in self.varied[key])

    def _shown(self, key: str, value: Any) -> Any:
        return value if self._is_numeric(key) else written(value)

    @property
    def headline(self) -> str:
        """The size of the grid and the span of its first results, in a sentence or two."""
        count, failed = len(self._points), sum(bool(point.error) for point in self._points)
        text = f"{count:,} {'point' if count == 1 else 'points'} over {' and '.join(self.varied)}"
        text += f", of which {failed:,} failed." if failed else "."
        for name in self._drawn[:2]:
            column, numbers, cells = self._columns[name], self._numbers(name), self._cells(name)
            known = np.flatnonzero(~np.isnan(numbers))
            ends = [show(cells[known[pick(numbers[known])]], column.spec) for pick in (np.argmin, np.argmax)]
            text += f" {column.heading}: {' to '.join(dict.fromkeys(ends))}."
        return text

    @cached_property
    def _drawn(self) -> list[str]:
        """The results that have numbers to plot. Those that are the same at all points come last."""
        numeric = (name for name, column in self._columns.items() if column.spec and column.plotted)
        counts = {name: np.unique((values := self._numbers(name))[~np.isnan(values)]).size for name in numeric}
        return sorted((name for name in counts if counts[name]), key=lambda name: counts[name] == 1)

    @cached_property
    def _remarks(self) -> list[tuple[str, str]]:
        """Each error and each warning once, with the points that have it. The most common come first."""
        errors: dict[str, list[int]] = {}
        warnings: dict[str, list[int]] = {}
        for number, point in enumerate(self._points, 1):
            if point.error:
                errors.setdefault(point.error, []).append(number)
            for text in point.warnings:
                warnings.setdefault(text, []).append(number)

        answered = [number for number, point in enumerate(self._points, 1) if not point.error]

        def which(numbers: list[int]) -> str:
            if len(numbers) == len(self._points):
                return "All points"
            if numbers[1:] and numbers == answered:
                return "All points with an answer"
            more = f" ({len(numbers):,} in all)" if len(numbers) > 8 else ""
            return f"{'Points' if numbers[1:] else 'Point'} {checks.listing(numbers, 8)}{more}"

        common = sorted(warnings.items(), key=lambda item: -len(item[1]))
        failed = [(f"{which(numbers)} failed", text) for text, numbers in errors.items()]
        if len(failed) > _MOST_WARNINGS // 2:  # the table has them all
            numbers = sorted(itertools.chain(*errors.values()))
            failed = [(f"{which(numbers)} failed", f"the table gives each cause. The first: {next(iter(errors))}")]
        return failed + [(which(numbers), text) for text, numbers in common]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know before relying on the table."""
        found = [f"{points}: {text}" for points, text in self._remarks[:_MOST_WARNINGS]]
        if more := len(self._remarks[_MOST_WARNINGS:]):
            found.append(f"The points have {more:,} more warnings. The JSON and the report list them.")
        return (*found, *(f"{key} changes none of the results in the table." for key in self.varied if self._idle(key)))

    def _idle(self, key: str) -> bool:
        """Return whether points that differ in this key alone all have the same results."""
        by_others: dict[tuple[str, ...], list[list[Any]]] = {}
        for point in self._points:
            if not point.error:
                others = tuple(written(point.changes[other]) for other in self.varied if other != key)
                by_others.setdefault(others, []).append([one.value for one in point.results])
        compared = [group for group in by_others.values() if len(group) > 1]
        return bool(compared) and all(values == group[0] for group in compared for values in group)

    @cached_property
    def _hashes(self) -> dict[Path, str]:
        return {path: value for point in self._points for path, value in point.hashes.items()}

    @cached_property
    def results(self) -> dict[str, Any]:
        """The content of ``results.json``, with None for values that are not finite."""
        points = [
            {
                "values": {key: recorded(point.changes[key]) for key in self.varied},
                "status": "failed" if point.error else "ok",
                "error": point.error,
                "headline": point.headline,
                "results": dict.fromkeys(self._columns) | {one.name: one.value for one in point.results},
                "beyond_horizon": [one.name for one in point.results if one.horizon and one.value == math.inf],
                "warnings": point.warnings,
            }
            for point in self._points
        ]
        found = {
            "format": FORMAT,
            "headline": self.headline,
            "complete": self.complete,
            "warnings": self.warnings,
            "varied": recorded(self.varied),
            "changes": recorded(self.changes),
            "columns": {name: column.heading for name, column in self._columns.items()},
            "points": [
                plain(record) | {"inputs": point.inputs} for record, point in zip(points, self._points, strict=True)
            ],
            "versions": VERSIONS,
            "input_files": {_relative(path, self.path.parent): value for path, value in self._hashes.items()},
        }
        return {name: value if name == "points" else plain(value) for name, value in found.items()}

    def __getitem__(self, name: str) -> Any:
        return self.results[name]

    def tables(self) -> list[Table]:
        """Return the table, with a row for each point."""
        columns = [("Point", "d"), *((key, ".12g" if self._is_numeric(key) else "") for key in self.varied)]
        columns += [(column.heading, column.spec) for column in self._columns.values()]
        cells = [range(1, len(self._points) + 1), *self._keys().values(), *map(self._cells, self._columns)]
        status = [f"failed: {point.error}" if point.error else "ok" for point in self._points]
        return [Table("Grid", [*columns, ("Status", "")], list(zip(*cells, status, strict=True)), shown=1000)]

    def _keys(self) -> dict[str, list[Any]]:
        shown = [[self._shown(key, value) for value in values] for key, values in self.varied.items()]
        return dict(zip(self.varied, map(list, zip(*itertools.product(*shown), strict=True)), strict=True))

    def to_frame(self, table: int | str = 0) -> "pandas.DataFrame":
        """Return a row for each point: the varied keys, the results by their names in the JSON, status and error.

        A life beyond the horizon is infinite, and a missing result is NaN. The index counts the points from 1.
        """
        import pandas

        self._table(table)
        columns: dict[str, Any] = self._keys()
        for name, column in self._columns.items():
            label = f"result.{name}" if name in self.varied else name
            columns[label] = self._numbers(name) if column.spec else self._values(name)
        columns["status"] = ["failed" if point.error else "ok" for point in self._points]
        columns["error"] = [point.error for point in self._points]
        return pandas.DataFrame(columns, pandas.RangeIndex(1, len(self._points) + 1, name="point"))

    def plot(self, ax: Axes | None = None, *, result: str | None = None, key: str | None = None) -> Axes:
        """Draw a result against a key, with a line for each combination of the other keys.

        With more than 16 combinations, only the lowest and the highest result over them are drawn.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        result : str, optional
            A result's name in `to_frame`; by default the first that varies.
        key : str, optional
            By default the key with the most values, and numbers before words.
        """
        if not self._drawn:
            raise InputError("no point has a result to plot; see the warnings")
        name = self._drawn[0] if result is None else checks.choice("result", result, self._drawn)
        key = self._main_key if key is None else checks.choice("key", key, self.varied)
        others = [other for other, values in self.varied.items() if other != key and len(values) > 1]
        numbers, horizons = (
            np.moveaxis(
                np.reshape(values, [len(values) for values in self.varied.values()]), list(self.varied).index(key), -1
            ).reshape(-1, len(self.varied[key]))
            for values in (self._numbers(name), np.array([one and one.horizon for one in self._found[name]], float))
        )
        if len(numbers) > _MOST_LINES:
            labels, title = ["Highest", "Lowest"], "Over the other keys"
            numbers = np.array([np.fmax.reduce(numbers), np.fmin.reduce(numbers)])
            horizons = np.array([np.fmin.reduce(horizons)] * 2)
        else:
            combinations = itertools.product(*(self.varied[other] for other in others))
            labels = [", ".join(written(value)[:30] for value in values) for values in combinations]
            if len(set(labels)) < len(labels):
                labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
            title = ",\n".join(map(plots.key_label, others))
        lines = dict(zip(labels, np.where(np.isfinite(numbers), numbers, np.nan), strict=True))
        beyond = dict(zip(labels, np.where(numbers == np.inf, horizons, np.nan), strict=True))
        x = [self._shown(key, value) for value in self.varied[key]]
        ylabel = textwrap.fill(self._columns[name].heading, 32)
        return plots.against(x, lines, plots.key_label(key), ylabel, ax, beyond=beyond, title=title)

    @property
    def _main_key(self) -> str:
        def rank(key: str) -> tuple[bool, int]:
            return self._is_numeric(key) and len(self.varied[key]) > 1, len(self.varied[key])

        return max(self.varied, key=rank)

    def _figures(self) -> list[Figure]:
        keys = [self._main_key]
        if len(self._points) > _MOST_LINES * len(self.varied[keys[0]]):
            keys = [key for key, values in self.varied.items() if len(values) > 1]
        return [
            Figure(f"{self._columns[name].heading}, against {key}.", partial(self.plot, result=name, key=key))
            for name in self._drawn
            for key in keys
        ]

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``report.html``, ``results.json`` and ``grid.csv`` to `folder`, and return the report's path."""
        figures, text = self._figures(), []
        if len(figures) > _MOST_FIGURES:
            text.append(f"These are the first {_MOST_FIGURES} of {len(figures)} plots. The table has all results.")
        if len(self.varied) > 1:
            text.append("Where lines lie on top of each other, only the last one is visible.")
        if not self.complete:
            text.append("The plots leave out the points that failed.")
        chapters = [Chapter("Results", text, figures[:_MOST_FIGURES], self.tables())]
        if len(self._remarks) > _MOST_WARNINGS:
            table = Table("Warnings", [("Where", ""), ("Warning", "")], self._remarks)
            chapters.append(Chapter("All warnings", tables=[table]))
        inputs = [dict(_flat(point.inputs)) for point in self._points if point.inputs]
        common = [row for row in (inputs[0].items() if inputs else ()) if all(row in one.items() for one in inputs)]
        note = "With defaults filled in. results.json has all inputs of each point."
        tables = [
            Table("Inputs of all points", [("Key", ""), ("Value", "")], common, note, shown=len(common)),
            Table("Input files", [("File", ""), ("SHA-256", "")], list(self["input_files"].items()), shown=10),
        ]
        assumptions = list(dict.fromkeys(text for point in self._points for text in point.assumptions))
        chapters.append(Chapter("Assumptions", [*stated(self.changes), *assumptions]))
        chapters.append(Chapter("All inputs", tables=tables, folded=True))
        footer = ", ".join(f"{name} {version}" for name, version in VERSIONS.items()) + "."
        title = f"Parameter study: {dict(common).get('title', self.path.stem)}"
        left_out = dict.fromkeys(text for point in self._points for text in point.not_assessed if text != PEOPLE)
        overview = Overview(not_assessed=[*left_out, PEOPLE])
        document = Document(title, self.headline, self.warnings, chapters, footer, overview=overview)
        return write_results(Path(folder), self.results, document, self._hashes)
