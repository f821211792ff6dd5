"""Points round a cross-section that two bending moments load. The worst point governs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.exposure import Coverage, DetailedLoads, Exposure, spectrum_of
from otwindlife.loads.interpolation.coverage import coverage_of
from otwindlife.loads.spectrum import Slopes, Spectrum
from otwindlife.wind.climate import Climate


@dataclass(frozen=True, eq=False)
class SectionLoads(DetailedLoads):
    """A load model for the worst of several equally spaced points. `LoadSet.section` makes it.

    With `directional`, the nacelle turns with the wind, so that a climate's rose spreads the damage over the points of
    a tower. The channels do not say whether the points count with the compass or against it, so the worse way holds.
    """

    points: Sequence[CycleDatabase]
    name: str
    directional: bool = False

    @property
    def unit(self) -> str | None:
        """The unit of the ranges."""
        return self.points[0].unit

    @property
    def left_out(self) -> list[str]:
        """Warnings on the operating states that the runs lack."""
        return self.points[0].left_out

    @property
    def by_hours(self) -> bool:
        """Whether the runs have their hours, so that they hold for one climate."""
        return self.points[0].by_hours

    def changed(self, change: Callable[[CycleDatabase], CycleDatabase]) -> "SectionLoads":
        """Return the section with each point's cycles changed. Opposite points share theirs."""
        found = {point: change(point) for point in set(self.points)}
        return replace(self, points=[found[point] for point in self.points])

    def at_slopes(self, slopes: Slopes) -> "SectionLoads":
        """Return the model whose interpolation is exact for the damage at two slopes."""
        return self.changed(lambda point: point.at_slopes(slopes))

    def worst_point(self, climate: Climate) -> CycleDatabase:
        """Return the point with the most damage if all wind comes from one direction."""

        def moment(point: CycleDatabase) -> float:
            return point.spectrum(climate).total(point.ranking_slope)

        return max(dict.fromkeys(self.points), key=moment)

    def exposures(self, climate: Climate, sectors: int = 0) -> list[Exposure]:
        """Return the cycles of the worst point."""
        if not self.directional or climate.rose is None:
            return self.worst_point(climate).exposures(climate, sectors)
        count = len(self.points)
        # An odd multiple keeps the edges between the points, and is fine enough for any other sectors.
        arcs = count if sectors in (0, count) else 15 * count
        found = {point: point.exposures(climate, arcs) for point in set(self.points)}

        def sector(one: Exposure) -> np.ndarray:
            return np.round(np.asarray(one.conditions.direction) * count / 360).astype(int) % count

        slope = self.points[0].ranking_slope
        moments = {p: sum(np.bincount(sector(one), one.moments(slope), count) for one in found[p]) for p in found}
        table, winds = np.array([moments[point] for point in self.points]), np.arange(count)
        # For each place on the tower and each sense of counting: the point that it is under each sector's wind.
        choices = [sense * (place - winds) % count for place in range(count) for sense in (1, -1)]
        seen = max(choices, key=lambda points: table[points, winds].sum())
        return [
            one.where(np.array([self.points[index] is point for index in seen.tolist()])[sector(one)])
            for point in dict.fromkeys(self.points)
            for one in found[point]
        ]

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year at the worst point."""
        return spectrum_of(self.exposures(climate))

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return how much of `climate`, and of its damage, lies outside the runs."""
        found = coverage_of(self.points[0].states, self.exposures(climate), climate, share)
        cautions = dict.fromkeys(text for point in self.points for text in point.cautions)
        return replace(found, warnings=(*cautions, *found.warnings))

    def __str__(self) -> str:
        spread = ", spread by the wind rose" if self.directional else ""
        return f"{self.name}: the worst of {len(self.points)} points{spread}"
