"""What ``otwindlife loads`` gives: each file's equivalent loads, or those of a whole life."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from otwindlife._support.errors import InputError
from otwindlife._support.tables import Table
from otwindlife._support.units import convert
from otwindlife.assessment.turbine import by_component
from otwindlife.io.load_sets.counting import CountedChannel, CountedFile
from otwindlife.loads import plots
from otwindlife.loads.breakdown import Breakdown, equivalent_load
from otwindlife.loads.load_set import LoadSet
from otwindlife.loads.rainflow import Cycles
from otwindlife.loads.spectrum import Spectrum
from otwindlife.report.document import Chapter, Figure
from otwindlife.wind.climate import Climate


@dataclass(frozen=True, kw_only=True)
class LifetimeLoads:
    """The wind-weighted equivalent loads of a load set, for each channel and slope."""

    loads: LoadSet
    climate: Climate
    slopes: Sequence[float]
    years: float
    cycles: float

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One entry for each channel and slope."""
        rows = []
        for name, channel in self.loads.items():
            for slope in self.slopes:
                exact = channel.at_slopes((slope, slope + 1))
                load, shares = (
                    equivalent_load(exact, self.climate, slope, self.years, self.cycles),
                    Breakdown.of(exact, self.climate, slope),
                )
                row = {"channel": name, "unit": channel.unit, "slope": slope, "del": load}
                rows.append(row | {"damage_share": shares.state, "damage_by_speed": shares.speed})
        return rows

    @property
    def warnings(self) -> list[str]:
        """How far the runs support the loads."""
        found, slope = {}, max(self.slopes)
        for name, channel in self.loads.items():
            exact = channel.at_slopes((slope, slope + 1))
            whole = float(exact.spectrum(self.climate).moment(slope)) or 1.0
            coverage = exact.coverage(self.climate, lambda part, whole=whole: float(part.moment(slope)) / whole)  # type: ignore[misc]
            found[name] = [*coverage.warnings, *channel.left_out]
        return by_component(found)

    def table(self) -> Table:
        """Return the summary."""
        states = list(self.rows[0]["damage_share"])
        columns = [
            ("Channel", ""),
            ("Unit", ""),
            ("Slope", "g"),
            ("DEL", ",.6g"),
            *((s.capitalize(), ".1%") for s in states),
        ]
        rows = [
            [*(row[key] for key in ("channel", "unit", "slope", "del")), *row["damage_share"].values()]
            for row in self.rows
        ]
        note = (
            f"DEL is the range of which {self.cycles:g} cycles do the damage of {self.years:g} years. "
            "The other columns "
            f"are shares of that damage. Wind: {self.climate}."
        )
        return Table("Lifetime equivalent loads", columns, rows, note)

    def chapters(self) -> list[Chapter]:
        """Return the table, and the damage by wind speed."""
        shares = {f"{row['channel']}, m = {row['slope']:g}": row["damage_by_speed"] for row in self.rows[:16]}
        figure = Figure("Damage by wind speed.", partial(plots.shares, shares, "Mean wind speed, m/s"), len(shares) > 7)
        return [Chapter("Lifetime loads", [], [figure], [self.table()])]


@dataclass(frozen=True, kw_only=True)
class LoadFiles:
    """Each file's cycles and damage-equivalent loads, in the file's own unit."""

    files: list[CountedFile]
    slopes: Sequence[float]
    reference_cycles: float | None
    bins: int

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One entry for each file, channel and slope. It names its slope if there are several."""
        return [
            {
                "file": str(file.path),
                "channel": one.name,
                "unit": one.unit,
                "duration": file.duration,
                "cycles": one.cycles.total,
                **({"slope": slope} if self.slopes[1:] else {}),
                "del": one.cycles.equivalent_load(slope, self.reference_cycles or file.duration),
            }
            for file in self.files
            for one in file.channels
            for slope in self.slopes
        ]

    def table(self) -> Table:
        """Return the summary."""
        columns = [("File", ""), ("Channel", ""), ("Unit", ""), ("Seconds", ".6g"), ("Cycles", ",.1f")]
        if self.slopes[1:]:
            columns.append(("Slope", "g"))
        reference = f"{self.reference_cycles:g} cycles" if self.reference_cycles else "1 Hz"
        note = f"DEL is the damage-equivalent range at m = {', '.join(f'{m:g}' for m in self.slopes)} and {reference}."
        return Table("Equivalent loads", [*columns, ("DEL", ",.6g")], [list(row.values()) for row in self.rows], note)

    def chapters(self) -> list[Chapter]:
        """Return the table, and a chapter on each channel's cycles."""
        paths, chapters = [file.path for file in self.files], [Chapter("Equivalent loads", tables=[self.table()])]
        for alike in zip(*(file.channels for file in self.files), strict=True):
            chapter = self._cycles(paths, alike)
            chapters.append(replace(chapter, title=f"Cycles of {alike[0].name}"))
        return chapters

    def _cycles(self, paths: list[Path], channels: Sequence[CountedChannel]) -> Chapter:
        """Return the plots, and the cycles of all files together if their units convert."""
        unit = channels[0].unit
        try:
            factors = [1.0 if one.unit == unit else float(convert(1.0, one.unit, unit)) for one in channels]
        except InputError as error:
            return Chapter("Cycles", [f"The files cannot be drawn together: {error}."])
        parts = [
            (one.cycles.ranges * f, one.cycles.means * f, one.cycles.counts)
            for one, f in zip(channels, factors, strict=True)
        ]
        together = Cycles(*map(np.concatenate, zip(*parts, strict=True)))
        if not together.total:
            return Chapter("Cycles", ["The channel has no cycles."])
        spectra = {
            path.name: Spectrum(ranges, counts).exceedance()
            for path, (ranges, _, counts) in zip(paths[:100], parts, strict=False)
        }
        matrix = together.markov(self.bins, self.bins)
        figures = [
            Figure(
                "Each file's spectrum.",
                partial(plots.spectra, spectra, f"Range, {unit}".rstrip(", "), "in the file"),
                7 < len(spectra) <= 16,
            ),
            Figure(
                "The Markov matrix of all files together.",
                partial(plots.markov, matrix.range_edges, matrix.mean_edges, matrix.counts, unit),
            ),
        ]
        suffix = f" [{unit}]" if unit else ""
        order = np.argsort(-together.ranges, kind="stable")
        rows = np.column_stack([together.ranges, together.means, together.counts])[order].tolist()
        columns = [(f"range{suffix}", ".6g"), (f"mean{suffix}", ".6g"), ("count", "g")]
        cycles = Table("Cycles", columns, rows, "Unbinned, from all files.", shown=10)
        ranges, means = ((edges[1:] + edges[:-1]) / 2 for edges in (matrix.range_edges, matrix.mean_edges))
        filled = [
            [ranges[row], means[column], matrix.counts[row, column]] for row, column in np.argwhere(matrix.counts)
        ]
        binned = Table("Markov matrix", columns, filled, "The bins that hold cycles, by their centres.", shown=10)
        return Chapter("Cycles", [], figures, [binned, cycles])
