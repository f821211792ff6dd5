"""The cycles that a table of conditions causes, and what a load model is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.loads.spectrum import Grouped, Slopes, Spectrum
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import Conditions


@dataclass(frozen=True, eq=False)
class Exposure:
    """Terms that each take one of a few `shapes`, with a factor on its ranges and a weight on its counts.

    They add up to the spectrum of one operating state, and they say where its damage comes from.
    """

    conditions: Conditions
    shapes: Sequence[Grouped]
    row: Any
    """For each term, its row of the conditions."""
    shape: Any
    """For each term, its place in `shapes`."""
    log_factor: Array
    weight: Array
    beyond: Array | None = None
    """For each row: -1 below the lowest simulated turbulence, 1 above the highest, and otherwise 0."""

    def grouped(self) -> list[Grouped]:
        """Return the annual cycles that each shape gives."""
        if len(self.shapes) == 1:
            return [self.shapes[0] * Grouped.of_logs(self.log_factor, self.weight)]
        order = np.argsort(self.shape, kind="stable")
        ends = np.searchsorted(self.shape[order], np.arange(len(self.shapes) + 1))
        factors, weights = self.log_factor[order], self.weight[order]
        spans = zip(self.shapes, ends, ends[1:], strict=False)
        return [
            one * Grouped.of_logs(factors[start:end], weights[start:end]) for one, start, end in spans if end > start
        ]

    def moments(self, slope: float) -> Array:
        """Return Σ n·range^slope of a year, for each row of the conditions."""
        of_shapes = np.array([one.total_at(slope) for one in self.shapes])
        terms = self.weight * np.exp(slope * self.log_factor) * of_shapes[self.shape]
        return np.bincount(self.row, terms, self.conditions.speed.size).astype(float)

    def where(self, rows: Any) -> "Exposure":
        """Return the terms of the rows that a mask chooses."""
        kept = rows[self.row]
        return replace(self, **{name: getattr(self, name)[kept] for name in ("row", "shape", "log_factor", "weight")})


class _Summed(Spectrum):
    """The spectrum of some exposures. Its ranges are worked out when they are needed: a straight curve needs none."""

    _exposures: Sequence[Exposure]
    _totals: dict[float, float]

    def __init__(self, exposures: Sequence[Exposure]) -> None:
        vars(self).update(_exposures=exposures, _totals={}, _sums={}, grouped=True)

    def __getattr__(self, name: str) -> Array:
        if name not in ("ranges", "counts"):
            raise AttributeError(name)
        whole = Grouped.total([part for exposure in self._exposures for part in exposure.grouped()]).spectrum
        vars(self).update(ranges=whole.ranges, counts=whole.counts)
        return getattr(whole, name)

    def total(self, slope: float) -> float:
        if slope not in self._totals:
            self._totals[slope] = float(sum(exposure.moments(slope).sum() for exposure in self._exposures))
        return self._totals[slope]


def spectrum_of(exposures: Sequence[Exposure]) -> Spectrum:
    """Return the ranges of one year."""
    return _Summed(exposures)


@dataclass(frozen=True)
class Coverage:
    """How far a load model's data support its answer for one climate."""

    extrapolated: float = 0.0
    """The share of the damage from turbulence above or below the simulated levels."""
    missing: float = 0.0
    """The share of the year in which the turbine runs at speeds for which there are no loads."""
    warnings: tuple[str, ...] = ()
    outside: Mapping[str, float] = field(default_factory=dict)
    """For "shear" and "density", if the loads respond to it: how far the climate lies beyond the runs."""
    events: tuple[str, ...] = ()
    """The events that the loads know."""


@runtime_checkable
class LoadModel(Protocol):
    """Turns a climate into the load ranges of one year."""

    @property
    def unit(self) -> str | None:
        """The unit of the ranges, or None where they are relative."""

    def spectrum(self, climate: Climate) -> Spectrum:
        """Return the ranges of one year in `climate`."""

    def coverage(self, climate: Climate, share: Callable[[Spectrum], float]) -> Coverage:
        """Return how far the model's data support its spectrum. `share` gives a part's share of the damage."""


class DetailedLoads:
    """What our own load models offer beyond a `LoadModel`."""

    only_slope: float | None = None
    """The slope of the one straight SN curve that the loads allow, if they are equivalent loads."""

    def exposures(self, climate: Climate, sectors: int = 0) -> list[Exposure]:
        """Return the cycles of each operating state, with the directions of `sectors` sectors kept apart."""
        return []

    def at_slopes(self, slopes: Slopes) -> Any:
        """Return the model whose interpolation is exact for the damage at two slopes."""
        return self

    @property
    def left_out(self) -> list[str]:
        """Warnings on the operating states that a load set lacks."""
        return []
