"""The distribution of σu in each 1 m/s bin of measured records."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.rose import sector_edges, sector_of

ENOUGH = 50
"""Records that a bin needs to stand on its own."""

SPEEDS = np.arange(101.0)
"""The centres of the bins in m/s, up to the highest cut-out speed of a climate."""

_NODES = 40
_POWERS = np.linspace(1, 0, _NODES)
_LOWEST = 3  # m/s; slower bins do no damage, and say little about the trend
_TREND_BINS = 8
_FEWEST = 20
_MOST_IN_BIN, _LEVELS = 250, 2**13
_FEWEST_IN_SECTOR = 10
_LOWEST_RATIO, _HIGHEST_RATIO = 0.2, 4.0  # of σu to its mean in a bin, between which a sector's nodes lie


def bin_of(speeds: Array) -> NDArray[np.intp]:
    """Return the bin of each speed. Bin 7 runs from 6.5 to just below 7.5 m/s."""
    return np.clip(np.floor(np.asarray(speeds) + 0.5), 0, SPEEDS[-1]).astype(np.intp)


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredTurbulence:
    """Measured σu in m/s. Entry i of each array belongs to the 1 m/s bin centred on i m/s.

    Attributes
    ----------
    counts : array of int
        The records in each bin.
    mean, quantile : array
        The mean and the 90 % quantile.
    sigmas, weights : 2-d array
        The full distribution, as values and their probabilities.
    by_sector : tuple of MeasuredTurbulence
        The same for each sector, if the records have directions.
    """

    counts: NDArray[np.intp]
    mean: Array
    quantile: Array
    sigmas: Array
    weights: Array
    by_sector: tuple["MeasuredTurbulence", ...] = ()

    def __post_init__(self) -> None:
        for values in (self.counts, self.mean, self.quantile, self.sigmas, self.weights):
            values.flags.writeable = False

    @classmethod
    def fit(cls, speed: Array, sigma: Array) -> "MeasuredTurbulence":
        """Bin screened records, and fill the bins that have too few from the trend."""
        bins = bin_of(speed)
        counts = np.bincount(bins, minlength=SPEEDS.size)
        last = max(np.flatnonzero(counts >= ENOUGH), default=0)
        upper = bins >= max(_LOWEST, last - _TREND_BINS + 1)
        if upper.sum() < _FEWEST:
            raise InputError(
                f"only {upper.sum()} records from {_LOWEST - 0.5} m/s up have a usable deviation; "
                f"give at least {_FEWEST}, and check the columns and their units"
            )
        centre, scale, scores = _trend(speed[upper], sigma[upper])
        rows = []
        scores = np.sort(scores)  # sorted values are grouped faster
        by_bin = np.split(sigma[np.argsort(bins.astype(np.uint8), kind="stable")], np.cumsum(counts)[:-1])
        for index, (count, values) in enumerate(zip(counts, by_bin, strict=True)):
            if count < ENOUGH:
                # A few records are no distribution, but they can show that storms are rougher than the trend.
                level = max(centre[index], values.mean() if count >= ENOUGH / 5 else 0)
                values = np.maximum(level + scale[index] * scores, 0.05 * level)
                quantile = np.interp(0.9 * (values.size - 1), np.arange(values.size), values)  # they are in order
            else:
                quantile = np.quantile(values, 0.9)
            rows.append((values.mean(), quantile, *_condense(values)))
        mean, quantile, sigmas, weights = map(np.array, zip(*rows, strict=True))
        return cls(counts, mean, quantile, sigmas, weights)

    @classmethod
    def fit_many(cls, bins: NDArray[np.intp], sigma: Array) -> "MeasuredTurbulence":
        """As `fit`, for years of records in their bins. A full bin gives evenly spaced quantiles in their place."""
        unit = float(sigma.max()) / (_LEVELS - 1)
        cells = np.bincount(bins * _LEVELS + (sigma / unit + 0.5).astype(np.intp), minlength=(bins.max() + 1) * _LEVELS)
        below = np.cumsum(cells)  # by bin, and then by σu
        ends = np.append(below[_LEVELS - 1 :: _LEVELS], np.full(SPEEDS.size, bins.size))[: SPEEDS.size]
        counts = np.diff(ends, prepend=0)

        def at_ranks(ranks: Array) -> Array:
            return unit * np.maximum(np.searchsorted(below, ranks, side="right") % _LEVELS, 1).astype(float)

        taken = np.minimum(counts, _MOST_IN_BIN)
        ranks = [(np.arange(some) + 0.5) * count / max(some, 1) for some, count in zip(taken, counts, strict=True)]
        found = cls.fit(np.repeat(SPEEDS, taken), at_ranks(np.repeat(ends - counts, taken) + np.concatenate(ranks)))
        quantile = np.where(counts > taken, at_ranks(ends - 0.1 * counts - 0.5), found.quantile)
        return replace(found, counts=counts, quantile=quantile)

    def with_sectors(self, speed: Array, sigma: Array, sector: NDArray[np.intp], count: int) -> "MeasuredTurbulence":
        """Add the distribution in each of `count` sectors. Where a sector has few records, that of all sectors stays.

        A sector's 90 % quantile is that of all sectors, scaled by its turbulence. Its own would rest on few records.
        """
        bins = bin_of(speed)
        step = np.log(_HIGHEST_RATIO / _LOWEST_RATIO) / _NODES
        node = (np.log(sigma / (_LOWEST_RATIO * self.mean)[bins]) / step).astype(np.intp).clip(0, _NODES - 1)
        cell, shape = (sector * SPEEDS.size + bins) * _NODES + node, (count, SPEEDS.size, _NODES)
        numbers, powers = (
            np.bincount(cell, weights, np.prod(shape)).reshape(shape) for weights in (None, np.square(sigma * sigma))
        )
        counts = numbers.sum(axis=2)
        own = ((counts >= _FEWEST_IN_SECTOR) & ~self.filled)[:, :, None]
        sigmas = np.where(own & (numbers > 0), (powers / np.maximum(numbers, 1)) ** 0.25, self.sigmas)
        weights = np.where(own, numbers / np.maximum(counts, 1)[:, :, None], self.weights)
        scales = ((weights * sigmas**4).sum(axis=2) / (self.weights * self.sigmas**4).sum(axis=1)) ** 0.25
        sectors = (
            MeasuredTurbulence(counts[index], scale * self.mean, scale * self.quantile, sigmas[index], weights[index])
            for index, scale in enumerate(scales)
        )
        return replace(self, by_sector=tuple(sectors))

    @property
    def edges(self) -> tuple[float, ...]:
        """The directions at which the turbulence changes."""
        return sector_edges(len(self.by_sector))

    def toward(self, direction: float) -> "MeasuredTurbulence":
        """Return the turbulence in wind from one direction."""
        return self.by_sector[sector_of(direction, len(self.by_sector))] if self.by_sector else self

    @property
    def filled(self) -> NDArray[np.bool_]:
        """Whether each bin comes from the trend, for want of records."""
        return self.counts < ENOUGH

    @property
    def full(self) -> bool:
        """Whether this is the whole distribution, and not its 90 % quantile."""
        return self.sigmas.shape[1] > 1

    def nodes(self, speeds: Array) -> tuple[Array, Array]:
        """Return values of σu in m/s and their probabilities, each with one row per speed."""
        bins = bin_of(speeds)
        return self.sigmas[bins], self.weights[bins]

    def characteristic(self) -> "MeasuredTurbulence":
        """Return the 90 % quantile of each bin alone."""
        sectors = tuple(one.characteristic() for one in self.by_sector)
        return replace(self, sigmas=self.quantile[:, None], weights=np.ones((SPEEDS.size, 1)), by_sector=sectors)

    def __repr__(self) -> str:
        kind = "full distribution" if self.full else "90 % quantile"
        own = SPEEDS[~self.filled]
        trend = f"trend above {own[-1] + 0.5:g} m/s" if own.size else "all from the trend"
        return f"measured, {kind}; {self.counts.sum():,} records, {trend}"


def _trend(speed: Array, sigma: Array) -> tuple[Array, Array, Array]:
    """Return the mean and the scatter of σu in every bin, and the records' residuals in units of that scatter."""
    middle, level = speed.mean(), sigma.mean()
    offset = speed - middle

    def slope(values: Array) -> float:  # over a narrow range of speeds a fitted slope would be noise
        return float(offset @ values / (offset @ offset)) if offset.std() > 1 else 0.0

    # Upwards neither line may be flatter than in the normal turbulence model, whose scatter is constant.
    normal = (0.75 * SPEEDS + 3.8) / (0.75 * middle + 3.8)
    rise = max(slope(sigma), level * (normal[1] - normal[0]))
    residuals = sigma - level - rise * offset
    spread = max(float(np.abs(residuals).mean()), 1e-12)
    widening = max(slope(np.abs(residuals)), 0)
    scores = residuals / np.maximum(spread + widening * offset, spread / 2)
    centre = np.where(middle < SPEEDS, level + rise * (SPEEDS - middle), level * normal)
    scale = np.where(middle < SPEEDS, spread + widening * (SPEEDS - middle), spread * normal)
    return centre, scale, scores - scores.mean()


def _condense(values: Array) -> tuple[Array, Array]:
    """Return a few values and probabilities with the same fourth moment as `values`, and nearly the same others.

    Groups are equally wide on a logarithmic scale, so that a rare rough record keeps a node of its own.
    """
    top = values.max()
    ratios = values / top
    squares = ratios * ratios
    edges = max(ratios.min(), 0.2 * np.mean(squares * ratios) ** (1 / 3)) ** _POWERS
    group = np.searchsorted(edges, ratios).clip(max=_NODES - 1)
    counts = np.bincount(group, minlength=_NODES)
    powers = np.bincount(group, squares * squares, _NODES) / np.maximum(counts, 1)
    return top * np.where(counts > 0, powers**0.25, edges), counts / values.size
