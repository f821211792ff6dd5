"""Wind as a site assessment tabulates it: frequency and turbulence by sector and speed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import openturns as ot

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import DENSITY, SHEAR, SpeedGrid, check_density, check_shear
from otwindlife.wind.rose import RoseBySpeed, WindRose, sector_edges, sector_of
from otwindlife.wind.turbulence import MODELS, lognormal_nodes, mixture, weibull_nodes

_LEAST_SCATTER = 0.02  # the deviation of the turbulence over its mean
_QUANTILE = 1.28  # deviations above the mean, as IEC 61400-1 has it


@dataclass(frozen=True, eq=False, repr=False)
class TabulatedTurbulence:
    """The mean and the deviation of the turbulence intensity, by sector and bin. `model` is one of `MODELS`."""

    edges_of_bins: Array
    centres: Array
    mean: Array
    deviation: Array
    rose: WindRose
    model: str

    @property
    def full(self) -> bool:
        """Whether this is the whole distribution, and not its 90 % quantile."""
        return self.model != "quantile"

    @property
    def edges(self) -> tuple[float, ...]:
        """The directions at which the turbulence changes."""
        return sector_edges(len(self.mean))

    def toward(self, direction: float) -> "TabulatedTurbulence":
        """Return the turbulence in wind from one direction."""
        own = [int(sector_of(direction, len(self.mean)))]
        return replace(self, mean=self.mean[own], deviation=self.deviation[own])

    def nodes(self, speeds: Array) -> tuple[Array, Array]:
        """Return values of σu in m/s and their probabilities, each with one row per speed."""
        if len(self.mean) > 1:
            return mixture(self, self.rose, speeds)
        place = np.searchsorted(self.edges_of_bins[1:-1], speeds, side="right")
        inside = (speeds >= self.edges_of_bins[0]) & (speeds <= self.edges_of_bins[-1])
        scale = np.where(inside, speeds, _carried(self.centres[place], speeds))[:, None]
        mean, deviation = scale * self.mean[0, place, None], scale * self.deviation[0, place, None]
        if self.full:
            return (weibull_nodes if self.model == "weibull" else lognormal_nodes)(mean, deviation)
        return mean + _QUANTILE * deviation, np.ones_like(mean)

    def characteristic(self) -> "TabulatedTurbulence":
        """Return the mean plus 1.28 deviations alone."""
        return replace(self, model="quantile")

    def __repr__(self) -> str:
        sectors = f"{len(self.mean)} sectors and " if len(self.mean) > 1 else ""
        return f"tabulated by {sectors}{self.centres.size} speeds, {self.model}"


def _carried(known: Array, speeds: Array) -> Array:
    """Return the factor from the intensity at `known` speeds to σu at `speeds`, as σu grows in the normal model."""
    return np.maximum(known, 0.5) * (0.75 * speeds + 3.8) / (0.75 * known + 3.8)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WindTable:
    """The wind at one place, in equal sectors and in bins of speed.

    Each table has a row for each sector, clockwise from the one centred on north, and a column for each speed. A plain
    list stands for all directions.

    Parameters
    ----------
    speeds : sequence of float
        The centres of the bins, in m/s.
    mean, deviation : array_like
        Of the turbulence intensity, as fractions. A cell whose mean is 0 or NaN takes the other sectors at its speed,
        or else the nearest speed.
    frequency : array_like, optional
        The time in each cell, in any unit.
    shear, density : float, optional
    cct : float
        The turbulence structure correction, a factor on σu.

    See Also
    --------
    read_conditions : Reads such tables from a file.

    Examples
    --------
    >>> table = WindTable(speeds=[5, 15], mean=[0.16, 0.1], deviation=[0.04, 0.02], frequency=[70, 30])
    >>> table.climate().characteristic().turbulence.nodes(np.array([15.0]))[0].round(2)
    array([[1.88]])
    """

    speeds: Array
    mean: Array
    deviation: Array
    frequency: Array | None = None
    shear: float | None = None
    density: float | None = None
    cct: float = 1.0
    _without_deviation: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        speeds = checks.array("speeds", self.speeds, least=0)
        if speeds.size < 2 or np.any(np.diff(speeds) <= 0) or speeds[-1] > 100:
            raise InputError("give at least two speeds, rising and up to 100 m/s")
        object.__setattr__(self, "speeds", speeds)
        for name in ("mean", "deviation", "frequency"):
            if (given := getattr(self, name)) is None and name == "frequency":
                continue
            try:
                values = np.atleast_2d(np.array(given, dtype=float))
            except (TypeError, ValueError):
                raise InputError(f"{name} must hold numbers only, in rows of equal length") from None
            if name == "deviation" and values.shape == self.mean.shape:
                values = self._with_usual_deviation(values)
            values = checks.array(name, np.where(np.isnan(values), 0, values), least=0, ndim=2)
            object.__setattr__(self, name, values)
            if values.shape != (len(self.mean), speeds.size):
                raise InputError(
                    f"{name} has {len(values)} sectors and {values.shape[1]} speeds; "
                    f"give {len(self.mean)} and {speeds.size}"
                )
        if self.frequency is not None and not self.frequency.any():
            raise InputError("the frequency is 0 in every cell; give the share of the time in each")
        known = self.mean[:, speeds >= min(5, speeds[-1])]
        if not known.any() or not 0.02 <= (typical := float(np.median(known[known > 0]))) <= 0.6:
            found = f"typically {typical:.3g}" if known.any() else "missing"
            raise InputError(f"the mean turbulence intensity is {found}, which is not realistic; check its unit")
        self._check_cells()
        checks.number("cct", self.cct, least=0.5, most=2)
        check_shear(SHEAR if self.shear is None else self.shear)
        check_density(DENSITY if self.density is None else self.density)

    def _check_cells(self) -> None:
        scatter = float(np.median(self.deviation[self.mean > 0] / self.mean[self.mean > 0]))
        if scatter > 1:
            raise InputError("the deviation of the turbulence is mostly above its mean; check the columns and units")
        if 0 < scatter < _LEAST_SCATTER:
            raise InputError(
                f"the deviation of the turbulence is typically {100 * scatter:.2g} % of its mean, and real sites have "
                "10 to 40 %; give both in the same unit"
            )
        for name, values in (("mean", self.mean), ("deviation", self.deviation)):
            # Far above any real σu. A code for a missing value, such as 99.9, would set the life.
            for sector, place in np.argwhere(values * self.speeds > 3 + 0.4 * self.speeds)[:1]:
                raise InputError(
                    f"the {name} of the turbulence intensity is {100 * values[sector, place]:.4g} % at "
                    f"{self.speeds[place]:g} m/s, in wind from {360 * sector / len(values):g}°. No wind has that; "
                    "correct the cell, or leave it empty"
                )

    def _with_usual_deviation(self, deviation: Array) -> Array:
        """Fill the cells that have a mean alone, as one with a single record has."""
        lacking, known = np.isnan(deviation) & (self.mean > 0), ~np.isnan(deviation) & (self.mean > 0)
        if not lacking.any():
            return deviation
        if lacking.sum() > known.sum():
            raise InputError("most cells have a mean turbulence and no deviation; give both")
        object.__setattr__(self, "_without_deviation", int(lacking.sum()))
        return np.where(lacking, self.mean * np.median(deviation[known] / self.mean[known]), deviation)

    @cached_property
    def _edges(self) -> Array:
        return np.maximum(SpeedGrid(self.speeds).edges, 0)

    def climate(
        self, *, speeds: ot.Distribution | None = None, rose: WindRose | None = None, turbulence: str = "weibull"
    ) -> Climate:
        """Return the climate. A table without a frequency needs the distribution of `speeds`, and takes a `rose`.

        `turbulence` is the distribution in each cell: "weibull", "lognormal", or the 90 % "quantile" alone.
        """
        model = checks.choice("turbulence", turbulence, MODELS)
        if self.frequency is not None:
            if speeds is not None or (rose is not None and len(self.mean) > 1):
                raise InputError("the table has its own frequency; leave the speeds and the rose out")
            shares, widths = self.frequency.sum(axis=0), np.diff(self._edges)
            speeds = ot.Histogram(float(self._edges[0]), widths, shares / shares.sum() / widths)
            rose = RoseBySpeed.of(self.frequency, self._edges) if len(self.mean) > 1 else rose
        elif speeds is None:
            raise InputError("the table has no frequency; give the distribution of the speeds")
        mean, deviation = self._filled()
        tabulated = TabulatedTurbulence(
            self._edges, self.speeds, self.cct * mean, self.cct * deviation, rose or WindRose([1]), model
        )
        air = {name: getattr(self, name) for name in ("shear", "density") if getattr(self, name) is not None}
        return Climate(speeds, tabulated, rose=rose, speed_edges=tuple(self._edges.tolist()), **air)

    def _filled(self) -> tuple[Array, Array]:
        known = self.mean > 0
        weights = known * (1.0 if self.frequency is None else self.frequency + 1e-12 * self.frequency.max())
        columns = np.flatnonzero(known.any(axis=0))
        nearest = columns[np.abs(self.speeds[:, None] - self.speeds[columns]).argmin(axis=1)]
        scale = _carried(self.speeds[nearest], self.speeds) / np.maximum(self.speeds, 0.5)
        mean, deviation = (
            np.where(known, values, scale * np.average(values[:, nearest], axis=0, weights=weights[:, nearest]))
            for values in (self.mean, self.deviation)
        )
        return mean, deviation

    def warnings(self, climate: Climate) -> list[str]:
        """Return what a reader should know about this table in the operating range of its `climate`."""
        found = []
        if self.cct != 1:
            found.append(f"The turbulence is multiplied by the CcT of {self.cct:g}. cct = false turns that off.")
        if self.frequency is None and len(self.mean) > 1 and climate.rose is None:
            found.append("The table has sectors and no frequency, so all count equally. Give a rose.")
        scattered = np.any(self.deviation[:, self.speeds > 5] > 0.4 * self.mean[:, self.speeds > 5])
        if scattered and getattr(climate.turbulence, "model", "") == "lognormal":
            found.append(
                "In some cells the deviation is over 40 % of the mean turbulence. The tail of the lognormal "
                "distribution then has unrealistically high turbulence, which can govern the life if the SN slope "
                "is large."
            )
        if self._without_deviation:
            found.append(f"{self._without_deviation} cells have no deviation, and take the usual share of their mean.")
        running = climate.running_time(np.concatenate([[0], self._edges, [200]]))
        empty = self.mean == 0
        lacking = np.average(empty, axis=0, weights=None if self.frequency is None else self.frequency + 1e-300)
        if (share := running @ np.concatenate([[1], lacking, [1]])) > 1e-4:
            found.append(
                f"For {100 * share:.2g} % of the year the turbine runs in wind for which the table has no turbulence. "
                "It is taken from the other sectors, or from the nearest speed."
            )
        steady = (self.mean > 0) & (self.deviation < _LEAST_SCATTER * self.mean)
        in_bins = np.average(steady, axis=0, weights=None if self.frequency is None else self.frequency + 1e-300)
        if (share := running[1:-1] @ in_bins) > 0.01:
            found.append(
                f"For {100 * share:.0f} % of the year the table's turbulence has no deviation. Its mean then counts as "
                "the 90 % quantile. That is right only if the table holds quantiles; otherwise the lives are too long."
            )
        if self.frequency is not None and self._edges[0] > 1.5:
            found.append(
                f"The table starts at {self._edges[0]:g} m/s, and its frequencies are scaled to a whole year. That "
                "gives too much damage. Add rows for the lower speeds."
            )
        if self.frequency is not None and self._edges[-1] < climate.cut_out - 1:
            found.append(
                f"The table ends at {self._edges[-1]:g} m/s, below the cut-out speed. Stronger wind is left out."
            )
        return found

    def __repr__(self) -> str:
        return f"wind in {len(self.mean)} sectors at {self.speeds.size} speeds"
