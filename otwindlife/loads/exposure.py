"""The cycles that a table of conditions causes. They add up to a spectrum, and say where the damage comes from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.loads.spectrum import Grouped, Spectrum
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import Conditions

Damage = Callable[[Spectrum, Any], Array]
"""Gives the damage of a spectrum, with each of several factors on its ranges."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """Terms that each take one of a few `shapes`, with a factor on its ranges and a weight on its counts."""

    conditions: Conditions
    shapes: Sequence[Grouped]
    row: Any
    """For each term, its row of the conditions."""
    shape: Any
    """For each term, its place in `shapes`."""
    log_factor: Array
    weight: Array

    def _by_shape(self) -> list[tuple[Grouped, Any]]:
        if len(self.shapes) == 1:
            return [(self.shapes[0], slice(None))]
        order = np.argsort(self.shape, kind="stable")
        ends = np.searchsorted(self.shape[order], np.arange(len(self.shapes) + 1))
        return [(one, order[a:b]) for one, a, b in zip(self.shapes, ends, ends[1:], strict=False) if b > a]

    def grouped(self) -> list[Grouped]:
        """Return the annual cycles that each shape gives."""
        return [one * Grouped.of_logs(self.log_factor[terms], self.weight[terms]) for one, terms in self._by_shape()]

    def damage(self, damage: Damage) -> Array:
        """Return the annual damage of each row of the conditions."""
        found = np.zeros(self.weight.size)
        for one, terms in self._by_shape():
            found[terms] = self.weight[terms] * damage(one.spectrum, np.exp(self.log_factor[terms]))
        return np.bincount(self.row, found, self.conditions.speed.size).astype(float)


def spectrum_of(exposures: Sequence[Exposure]) -> Spectrum:
    """Return the ranges of one year."""
    return Grouped.total([part for exposure in exposures for part in exposure.grouped()]).spectrum


@dataclass(frozen=True)
class Coverage:
    """How far a load model's data support its answer for one climate."""

    extrapolated: float = 0.0
    """The share of the damage from turbulence beyond the simulated levels."""
    missing: float = 0.0
    """The share of the year in which the turbine runs at speeds for which there are no loads."""
    warnings: tuple[str, ...] = ()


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
