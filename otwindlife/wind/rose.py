"""The directions that the wind comes from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_MOST_SECTORS = 3600


def sector_of(degrees: ArrayLike, sectors: int) -> NDArray[np.intp]:
    """Return the sector of each direction. One on an edge belongs to the sector that starts there."""
    return np.floor((np.multiply(degrees, sectors) + 180) / 360).astype(np.intp) % sectors


def sector_edges(sectors: int) -> tuple[float, ...]:
    """Return the directions between equal sectors, of which the first is centred on north. One sector has none."""
    return tuple((index + 0.5) * 360 / sectors for index in range(sectors)) if sectors > 1 else ()


def arcs_between(edges: ArrayLike) -> tuple[Array, Array]:
    """Return the starts and the ends of the arcs into which some directions cut the circle."""
    starts = np.unique((np.asarray(edges, dtype=float) % 360).round(9) % 360)
    starts = starts if starts.size else np.zeros(1)
    return starts, np.append(starts[1:], starts[0] + 360)


@dataclass(frozen=True, init=False)
class WindRose:
    """The share of the time that the wind comes from each of several equal sectors.

    Parameters
    ----------
    shares : sequence of float
        The first sector is centred on north, and the others follow clockwise. Fractions, per cent or counts:
        they are scaled to a sum of 1.

    See Also
    --------
    with_wakes, Climate : Take it.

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
        return cls(np.bincount(sector_of(directions % 360, count), minlength=count))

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

    def shares_at(self, speeds: Array, starts: Array, ends: Array) -> Array:
        """Return the share of each arc at each wind speed, with a row for each arc."""
        return np.outer(self.share_between(starts, ends), np.ones(speeds.size))


@dataclass(frozen=True, init=False, repr=False)
class RoseBySpeed(WindRose):
    """A rose whose shares change with the wind speed. `shares` are those of all speeds together."""

    inner_edges: tuple[float, ...]
    """The speeds between the bins."""
    by_speed: tuple[tuple[float, ...], ...]
    """For each bin, the shares of the sectors."""

    @classmethod
    def of(cls, frequency: Array, edges: Array, enough: float = 0.0) -> "RoseBySpeed":
        """Return the rose of a table by sector and bin. A bin with at most `enough` takes in its neighbours."""
        rose, rows = cls(frequency.sum(axis=1)), []
        below = np.append(0, np.cumsum(frequency.sum(axis=0)))
        reaches = np.arange(frequency.shape[1])
        for index in reaches:
            low, high = np.maximum(index - reaches, 0), np.minimum(index + reaches + 1, reaches.size)
            reach = np.argmax(np.append((below[high] - below[low])[:-1] > enough, True))
            pooled = frequency[:, low[reach] : high[reach]].sum(axis=1)
            rows.append(tuple((pooled / pooled.sum()).tolist()))
        object.__setattr__(rose, "inner_edges", tuple(edges[1:-1].tolist()))
        object.__setattr__(rose, "by_speed", tuple(rows))
        return rose

    def shares_at(self, speeds: Array, starts: Array, ends: Array) -> Array:
        """Return the share of each arc at each wind speed, with a row for each arc."""
        width = 360 / len(self.shares)
        first = (starts[:, None] - self.centres + width / 2) % 360  # from the start of each sector
        last = first + (ends - starts)[:, None]
        covered = (np.minimum(last, width) - first).clip(0) + (last - 360).clip(0, width)
        return covered / width @ np.array(self.by_speed)[np.searchsorted(self.inner_edges, speeds, side="right")].T
