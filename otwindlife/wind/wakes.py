"""Added turbulence behind neighbouring turbines, by Frandsen's model (quoted second-hand)."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.climate import Climate
from otwindlife.wind.rose import RoseBySpeed, WindRose
from otwindlife.wind.turbulence import Turbulence, edges_of, mixture, toward

REACH = 10.0
"""Rotor diameters; a turbine farther away has no wake."""
WIDTH = 21.6
"""Degrees of wind direction that one wake covers."""

Thrust = Sequence[Sequence[float]] | None
"""(speed, C_T) pairs, interpolated linearly. None stands for C_T = 7 / U."""


@dataclass(frozen=True)
class WakeTurbulence:
    """Ambient turbulence, with a wake from `distances` diameters away for `shares` of the time."""

    ambient: Turbulence
    distances: tuple[float, ...]
    shares: tuple[float, ...]
    thrust: Thrust = None
    arcs: tuple[float, ...] = ()
    """Rising directions from 0 to 360°."""
    nearest: tuple[float, ...] = ()
    """For each arc, the distance of the turbine whose wake it has; infinity for none."""
    rose: WindRose | None = None

    @property
    def edges(self) -> tuple[float, ...]:
        """The directions at which the turbulence changes."""
        return (*self.arcs, *edges_of(self.ambient))

    def toward(self, direction: float) -> Turbulence:
        """Return the turbulence in wind from one direction."""
        ambient, distance = toward(self.ambient, direction), self.nearest[bisect(self.arcs, direction % 360) - 1]
        return WakeTurbulence(ambient, (distance,), (1.0,), self.thrust) if distance < np.inf else ambient

    @property
    def full(self) -> bool:
        """Whether the ambient turbulence is its whole distribution."""
        return self.ambient.full

    def nodes(self, speeds: Array) -> tuple[Array, Array]:
        """Return values of σu in m/s and their probabilities, each with one row per speed."""
        if self.arcs and (isinstance(self.rose, RoseBySpeed) or edges_of(self.ambient)):
            return mixture(self, self.rose or WindRose([1]), speeds)
        sigma, weights = self.ambient.nodes(speeds)
        added = np.zeros((speeds.size, len(self.distances) + 1, 1))
        added[:, 1:, 0] = self.added(speeds[:, None], np.array(self.distances))
        shares = np.array([max(1 - sum(self.shares), 0), *self.shares])[:, None]
        if self.shares == (1.0,):
            added, shares = added[:, 1:], shares[1:]
        total = np.sqrt(sigma[:, None, :] ** 2 + added**2)
        return total.reshape(speeds.size, -1), (weights[:, None, :] * shares).reshape(speeds.size, -1)

    def added(self, speeds: Array, distances: Array) -> Array:
        """Return the σu that a wake adds in quadrature. The speeds and the distances broadcast."""
        thrust = 7 / np.maximum(speeds, 1e-9) if self.thrust is None else np.interp(speeds, *np.transpose(self.thrust))
        root = np.sqrt(thrust)
        return speeds * root / (1.5 * root + 0.8 * distances)

    def characteristic(self) -> "WakeTurbulence":
        """Return the wakes on top of the ambient 90 % quantile."""
        return replace(self, ambient=self.ambient.characteristic())

    def __str__(self) -> str:
        return f"{self.ambient}, in wakes for {100 * sum(self.shares):.3g} % of the time"


def is_waked(climate: Climate | None) -> bool:
    """Return whether wakes were added to a climate."""
    return climate is not None and isinstance(climate.turbulence, WakeTurbulence)


def check_thrust(thrust: Thrust) -> Thrust:
    """Accept a thrust curve, or None."""
    if thrust is None:
        return None
    table = checks.array("thrust", thrust, least=0, ndim=2)
    if table.shape[1] != 2 or np.any(np.diff(table[:, 0]) <= 0) or table[:, 1].max() > 3:
        raise InputError("thrust must be [speed, C_T] pairs with rising speeds; C_T is a coefficient, such as 0.8")
    return tuple(map(tuple, table.tolist()))


def with_wakes(
    climate: Climate, distances: ArrayLike, directions: ArrayLike, rose: WindRose | None = None, thrust: Thrust = None
) -> Climate:
    r"""Return the climate of a turbine among neighbours.

    Behind a neighbour d diameters away, :math:`\sigma^2 = \sigma_u^2 + U^2 / (1.5 + 0.8 d / \sqrt{C_T})^2`. A wake
    covers 21.6°, and in each direction only the nearest turbine within 10 diameters counts.

    Parameters
    ----------
    climate : Climate
        The ambient wind.
    distances : array_like
        To each neighbour, in rotor diameters.
    directions : array_like
        In which each neighbour stands, in degrees clockwise from north.
    rose : WindRose, optional
        By default the climate's own, or else uniform.
    thrust : sequence of (speed, C_T), optional
        C_T = 7 / U by default.

    Returns
    -------
    Climate

    See Also
    --------
    assess_farm : Finds the neighbours from a layout.

    Examples
    --------
    >>> round(with_wakes(Climate.iec("IIB"), [4, 8], [90, 90]).turbulence.shares[0], 3)
    0.06
    """
    distance, direction = checks.array("distances", distances), checks.array("directions", directions)
    if distance.size != direction.size or np.any(distance <= 0):
        raise InputError("give one direction for each distance, and distances above 0")
    climate = climate if rose is None else replace(climate, rose=rose)
    rose, near = climate.rose, distance <= REACH + 1e-9
    if not near.any():
        return climate
    distance, direction = distance[near].round(9), direction[near]
    edges = np.unique(np.concatenate([(direction - WIDTH / 2) % 360, (direction + WIDTH / 2) % 360, [0, 360]]))
    covered = np.abs(((edges[:-1] + edges[1:])[:, None] / 2 - direction + 180) % 360 - 180) < WIDTH / 2
    nearest = np.where(covered, distance, np.inf).min(axis=1)
    arcs = np.diff(edges) / 360 if rose is None else rose.share_between(edges[:-1], edges[1:])
    kinds, kind = np.unique(nearest, return_inverse=True)
    waked = np.isfinite(kinds)
    shares = np.bincount(kind, arcs)[waked]
    turbulence = WakeTurbulence(
        climate.turbulence,
        distances=tuple(kinds[waked].tolist()),
        shares=tuple(shares.tolist()),
        thrust=check_thrust(thrust),
        arcs=tuple(edges.tolist()),
        nearest=tuple(nearest.tolist()),
        rose=rose,
    )
    return replace(climate, turbulence=turbulence)
