"""Two shapes of limit state that have a quadrature and a fast simulation.

A limit state describes itself with one of them. The methods know these shapes, and no particular limit state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from otwindlife._support.aliases import Array


class Link(Protocol):
    """A rising function of one variable. It is -∞ below its domain and +∞ above."""

    @property
    def domain(self) -> tuple[float, float]:
        """The open interval on which the function is finite."""

    def forward(self, x: Array) -> Array:
        """Return the function's values."""

    def backward(self, y: Array) -> Array:
        """Return the inverse function's values."""


@dataclass(frozen=True)
class Logarithm:
    """The link of a factor."""

    domain: tuple[float, float] = (0.0, math.inf)

    def forward(self, x: Array) -> Array:
        """Return ln x."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x, 0))

    def backward(self, y: Array) -> Array:
        """Return exp y."""
        return np.exp(y)


LOG = Logarithm()


@dataclass(frozen=True)
class Term:
    """``weight * link(variable)``, or ``weight * variable`` without a link."""

    name: str
    weight: float = 1.0
    link: Link | None = LOG


@dataclass(frozen=True)
class Overload:
    """Failure in the first year in which `load`, drawn anew each year, reaches ``exp(offset + Σ capacity)``."""

    offset: float
    capacity: tuple[Term, ...]
    load: str


@dataclass(frozen=True)
class Wear:
    """Failure within t years when ``Σ capacity <= log_damage(t, Σ load)``. The damage never falls with t."""

    capacity: tuple[Term, ...]
    load: tuple[Term, ...]
    log_damage: Callable[[Array, Array], Array]
