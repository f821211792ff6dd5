"""The directions that the wind comes from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_MOST_SECTORS = 3600


@dataclass(frozen=True, init=False)
class WindRose:
    """The share of the time that the wind comes from each of several equal sectors.

    Parameters
    ----------
    shares : sequence of float
        The first sector is centred on north, and the others follow clockwise. Fractions, per cent or counts:
        they are scaled to a sum of 1.

    Examples
    --------
    >>> float(WindRose([40, 20, 20, 20]).share_between(315, 0))
    0.2
    """

    shares: tuple[float, ...]

    def __init__(self, shares: ArrayLike) -> None:
        values = checks.array("the wind rose", shares, least=0)
        checks.whole("the number of sectors of the wind rose", values.size, most=_MOST_SECTORS)
        if not values.any():
            raise InputError("the wind rose is zero in every sector; give the share of the time in each")
        values = values / values.max()
        object.__setattr__(self, "shares", tuple((values / values.sum()).tolist()))

    @classmethod
    def uniform(cls, sectors: int = 12) -> "WindRose":
        """Return the rose in which all directions are equally likely."""
        return cls(np.ones(checks.whole("sectors", sectors, most=_MOST_SECTORS)))

    @classmethod
    def from_directions(cls, degrees: ArrayLike, sectors: int = 12) -> "WindRose":
        """Count directions, in degrees clockwise from north. One on an edge belongs to the sector that starts there."""
        count = checks.whole("sectors", sectors, most=_MOST_SECTORS)
        directions = checks.array("the wind directions", degrees)
        if not directions.size:
            raise InputError("there are no wind directions; give at least one")
        index = ((directions % 360 * count + 180) // 360).astype(int) % count
        return cls(np.bincount(index, minlength=count))

    @property
    def centres(self) -> Array:
        """The middle of each sector, in degrees."""
        return np.linspace(0, 360, len(self.shares), endpoint=False)

    def share_between(self, start_deg: ArrayLike, end_deg: ArrayLike) -> Array:
        """Return the share of the time with wind from `start_deg` clockwise to `end_deg`. Arrays broadcast.

        The arc may pass through north, as from 350 to 10 or from -10 to 10. It is empty from 0 to 0, and the
        whole circle from 0 to 360. Within a sector all directions are equally likely.
        """
        try:
            start, end = np.broadcast_arrays(np.asarray(start_deg, dtype=float), np.asarray(end_deg, dtype=float))
        except (TypeError, ValueError):
            raise InputError("the start and the end of an arc must be numbers, or arrays of one shape") from None
        if not (np.isfinite(start).all() and np.isfinite(end).all()):
            raise InputError("the start or the end of an arc is not finite; give directions in degrees")
        arc = np.where(end >= start, np.minimum(end - start, 360), (end - start) % 360)
        count = len(self.shares)
        begin = (start + 180 / count) % 360
        edges, summed = np.linspace(0, 720, 2 * count + 1), np.cumsum([0, *self.shares, *self.shares])
        return np.clip(np.interp(begin + arc, edges, summed) - np.interp(begin, edges, summed), 0, 1)
