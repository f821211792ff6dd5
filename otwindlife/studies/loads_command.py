"""Counted load files, for ``otwindlife loads``."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from otwindlife._support.errors import InputError
from otwindlife._support.tables import Table
from otwindlife._support.units import convert
from otwindlife.io.runs import Counted
from otwindlife.loads import plots
from otwindlife.loads.rainflow import Cycles
from otwindlife.loads.spectrum import Spectrum
from otwindlife.report.document import Chapter, Figure


@dataclass(frozen=True)
class LoadFiles:
    """Each file's cycles and damage-equivalent load, in the file's own unit."""

    files: list[Counted]
    slope: float
    reference_cycles: float | None
    bins: int

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One entry for each file."""
        return [
            {
                "file": str(one.path),
                "channel": one.channel,
                "unit": one.unit,
                "duration": one.duration,
                "cycles": one.cycles.total,
                "del": one.cycles.equivalent_load(self.slope, self.reference_cycles or one.duration)
                if one.cycles.total
                else 0.0,
            }
            for one in self.files
        ]

    def table(self) -> Table:
        """Return the summary."""
        columns = [("File", ""), ("Channel", ""), ("Unit", ""), ("Seconds", ".6g"), ("Cycles", ",.1f"), ("DEL", ",.6g")]
        reference = f"{self.reference_cycles:g} cycles" if self.reference_cycles else "1 Hz"
        note = f"DEL is the damage-equivalent range at m = {self.slope:g} and {reference}."
        return Table("Equivalent loads", columns, [list(row.values()) for row in self.rows], note)

    def chapters(self) -> list[Chapter]:
        """Return the plots, and the cycles of all files together if their units convert."""
        unit = self.files[0].unit
        try:
            factors = [1.0 if one.unit == unit else float(convert(1.0, one.unit, unit)) for one in self.files]
        except InputError as error:
            return [Chapter("Cycles", [f"The files cannot be drawn together: {error}."], tables=[self.table()])]
        parts = [
            (one.cycles.ranges * f, one.cycles.means * f, one.cycles.counts)
            for one, f in zip(self.files, factors, strict=True)
        ]
        together = Cycles(*map(np.concatenate, zip(*parts, strict=True)))
        if not together.total:
            return [Chapter("Cycles", ["The channel has no cycles."], tables=[self.table()])]
        spectra = {
            one.path.name: Spectrum(ranges, counts).exceedance()
            for one, (ranges, _, counts) in zip(self.files[:100], parts, strict=False)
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
        return [Chapter("Cycles", [], figures, [self.table(), binned, cycles])]
