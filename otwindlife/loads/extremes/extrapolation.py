"""From ten-minute maxima to the annual maximum and its 50-year value."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.extremes import doubts, plots
from otwindlife.loads.extremes.fits import FITS, GumbelFit, Parameters
from otwindlife.loads.extremes.fitted import CONFIDENCE, Fitted, Uncertainty
from otwindlife.loads.extremes.long_term import PERIODS, RETURN_PERIOD, Year
from otwindlife.loads.extremes.maxima import Maxima
from otwindlife.loads.extremes.quantile_curve import QuantileCurve
from otwindlife.wind.climate import Climate

RESAMPLES = 200
_NEEDS = {
    "GEV": "at least 5 different maxima in a bin",
    "Weibull": "at least 10 local peaks in a bin, which only load files have",
}
_METHODS = {"Gumbel": "maxima, by moments", "GEV": "maxima, by likelihood", "Weibull": "local peaks, by likelihood"}


@dataclass(frozen=True, eq=False, repr=False)
class Extrapolation(Tabular):
    """An annual maximum load, and how far to trust it. `extrapolate` makes it.

    Of a minimum, every load here is minus the channel.

    Attributes
    ----------
    distribution : ot.Distribution
        The annual maximum.
    characteristic : float
        The 50-year value: its 98 % quantile.
    mean, cov : float
        Of the annual maximum.
    fit : str
        The name of the fit that these come from.
    fits : dict
        The 50-year value by each fit that the data allow.
    interval : (float, float)
        The 90 % bootstrap interval of the 50-year value. It does not include the error of a wrong kind of fit.
    statistical_cov : float
        The COV of the 50-year value that comes from having few runs. It can take the place of that of ``X_sim``.
    governing : list of float
        The wind bins that give nine tenths of the exceedances of the 50-year value, the largest share first.
    warnings : tuple of str
    maxima
        The maxima of the runs, by wind bin and turbulence level.
    climate : Climate or None
        None if the runs have their hours.

    See Also
    --------
    extrapolate

    Examples
    --------
    >>> import otwindlife as otw
    >>> load = extrapolate(otw.nrel5mw_turbine()["RootMyb1"], Climate.weibull(8.5, 0.14), "Gumbel")
    >>> state = otw.ExtremeLimitState.iec("DLC1.1", "frp", variables={"F": load.distribution})
    >>> round(state.characteristic_load / load.characteristic, 4)
    1.0
    """

    maxima: Maxima
    climate: Climate | None
    _chosen: Fitted
    _resamples: int
    _seed: int

    @cached_property
    def _all(self) -> list[Fitted]:
        names = [name for name in FITS if name != self.fit]
        others = {name: fitted for name in names if _is_own(fitted := Fitted(name, self.maxima, self._chosen.year))}
        return [others.get(name, self._chosen) for name in FITS if name in others or name == self.fit]

    @cached_property
    def _curve(self) -> QuantileCurve:
        return self._chosen.long_term.curve()

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return self._chosen.uncertainty(self._resamples, self._seed)

    @property
    def distribution(self) -> ot.Distribution:
        """The annual maximum."""
        return self._curve.distribution()

    @property
    def characteristic(self) -> float:
        """The 50-year value."""
        return self._chosen.characteristic

    @property
    def mean(self) -> float:
        """Of the annual maximum."""
        return self._curve.moments()[0]

    @property
    def cov(self) -> float:
        """Of the annual maximum."""
        mean, std = self._curve.moments()
        return std / abs(mean)

    @property
    def fit(self) -> str:
        """The name of the fit that is used."""
        return self._chosen.name

    @property
    def fits(self) -> dict[str, float]:
        """The 50-year value by each fit that the data allow."""
        return {one.name: one.characteristic for one in self._all}

    @property
    def interval(self) -> tuple[float, float]:
        """The 90 % bootstrap interval of the 50-year value."""
        return self._uncertainty.low, self._uncertainty.high

    @property
    def statistical_cov(self) -> float:
        """The COV of the 50-year value that comes from having few runs."""
        return self._uncertainty.cov

    @property
    def governing(self) -> list[float]:
        """The speeds of the wind bins that govern."""
        return list(self._chosen.governing)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of the 50-year value should know."""
        found = [*doubts.about_fits(self._chosen, self._all), *doubts.about_runs(self._chosen)]
        if self.climate is not None:
            found += doubts.about_climate(self._chosen, self.climate)
        return tuple(found)

    def _bins(self) -> list[dict[str, Any]]:
        year, rows = self._chosen.year, []
        for index, speed in enumerate(self.maxima.speeds.tolist()):
            cells = [cell for cell in self.maxima.cells if cell.speed == speed]
            rows.append(
                {
                    "wind_speed": speed,
                    "probability": float(year.share[year.bin == index].sum()),
                    "levels": len(cells),
                    "maxima": sum(cell.maxima.size for cell in cells),
                    "largest": max(float(cell.maxima.max()) for cell in cells),
                    "share": float(self._chosen.bin_shares[index]),
                }
            )
        return rows

    def as_dict(self) -> dict[str, Any]:
        """Return the result as plain values."""
        names = ("characteristic", "mean", "cov", "fit", "fits", "interval", "statistical_cov", "governing")
        about = {"name": self.maxima.name, "extreme": self.maxima.extreme, "unit": self.maxima.unit}
        return about | {name: getattr(self, name) for name in names} | {"bins": self._bins()}

    @property
    def _quantity(self) -> str:
        word = "Load" if self.maxima.extreme == "maximum" else "Minus the load"
        return f"{word}, {self.maxima.unit or 'in the unit of the input'}"

    def tables(self) -> list[Table]:
        """Return the fits side by side, and the wind bins."""
        number = ",.0f" if abs(self.characteristic) >= 1000 else ".4g"
        rows = []
        for name, value in self.fits.items():
            own = [*self.interval, self.cov] if name == self.fit else [None] * 3
            rows.append([name, _METHODS[name], name == self.fit, value, *own])
        loads = [(heading, number) for heading in ("50-year load", "90 % from", "90 % to")]
        columns = [("Fit", ""), ("Fitted to", ""), ("Used", ""), *loads, ("Annual COV", ".3f")]
        note = (
            f"{self._quantity}: {self.maxima.name}. The largest observation is {self.maxima.largest:{number}}. "
            f"The statistical COV of the 50-year load is {self.statistical_cov:.3f}."
        )
        bins = [[*row.values(), row["wind_speed"] in self.governing] for row in self._bins()]
        counts = [("Levels", "d"), (self.maxima.plural.capitalize(), "d"), ("Largest", number)]
        by_bin = [("Wind, m/s", "g"), ("Share of the year", ".4f"), *counts, ("Share of exceedances", ".3f")]
        return [
            Table("Extrapolated load", columns, rows, note),
            Table("Wind bins", [*by_bin, ("Governs", "")], bins, f"Exceedances of the 50-year load, by {self.fit}."),
        ]

    def _ten_minute_maxima(self, index: int) -> Array:
        """Return a cell's maxima, moved to where runs of ten minutes would have them."""
        cell = self.maxima.cells[index]
        return cell.maxima - Parameters(*GumbelFit(cell).parameters).scale * np.log(cell.durations)

    def _loads_from(self, lowest: float) -> Array:
        highest = max(
            min(max(*self.fits.values(), self.interval[1]), 2 * abs(self.characteristic)), self.characteristic
        )
        highest = max(highest, self.maxima.largest)
        return np.linspace(lowest, highest + 0.08 * (highest - lowest), 300)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the chance that ten minutes exceed a load: the data, each fit, and the interval of the 50-year value."""
        year, cells = self._chosen.year, self.maxima.cells
        values = np.concatenate([self._ten_minute_maxima(index) for index in range(len(cells))])
        times = year.by_cell(year.share, len(cells))
        weights = np.concatenate([time * cell.shares for time, cell in zip(times, cells, strict=True)])
        observed = _exceedance(values, weights)
        loads = self._loads_from(np.interp(-0.6 * weights.sum(), -observed[1], observed[0]))
        curves = {one.name: one.long_term.exceedance(loads) for one in self._all}
        level = -math.expm1(math.log1p(-1 / RETURN_PERIOD) / PERIODS)
        label = f"{self.fit}, {100 * CONFIDENCE:.0f} % interval"
        estimate = plots.Estimate(level, self.characteristic, self.interval, label)
        return plots.exceedance(loads, curves, observed, self._quantity, estimate, ax)

    def plot_governing(self, ax: Axes | None = None) -> Axes:
        """Draw the same for the one bin and turbulence level that matter most."""
        index = int(self._chosen.cell_shares.argmax())
        cell = self.maxima.cells[index]
        observed = _exceedance(self._ten_minute_maxima(index), cell.shares)
        loads = self._loads_from(observed[0][0])
        curves = {
            one.name: -np.expm1(-np.exp(np.minimum(Parameters(*one.fits[index].parameters).log_rate(loads), 50)))
            for one in self._all
            if not one.stand_ins[index] or one is self._chosen
        }
        ax = plots.exceedance(loads, curves, observed, self._quantity, None, ax)
        ax.set_title(f"At {cell.label}", fontsize="medium")
        return ax

    def plot_bins(self, ax: Axes | None = None) -> Axes:
        """Draw the maxima against the wind speed, with the governing bins marked."""
        speeds = np.concatenate([np.full(cell.maxima.size, cell.speed) for cell in self.maxima.cells])
        values = np.concatenate([cell.maxima for cell in self.maxima.cells])
        return plots.by_speed(speeds, values, self.governing, self.characteristic, self._quantity, ax)


def _exceedance(values: Array, weights: Array) -> tuple[Array, Array]:
    """Return rising values, and for each the weight above it with half its own."""
    order = np.argsort(values)
    order = order[weights[order] > 0]
    return values[order], np.cumsum(weights[order][::-1])[::-1] - weights[order] / 2


def _is_own(fitted: Fitted) -> bool:
    """Return whether the 50-year value comes from this kind of fit, and not from Gumbel fits that stand in."""
    return not fitted.stand_ins.all() and fitted.cell_shares[fitted.stand_ins].sum() < 0.5


def extrapolate(
    loads: CycleDatabase | Maxima,
    climate: Climate | None,
    distribution: str | None = None,
    *,
    extreme: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Extrapolation:
    r"""Return the annual maximum of a load in production, from runs of minutes.

    .. math:: F_{year}(x) = \Big[1 - \sum_i p_i\,(1 - F_i(x))\Big]^{52560}

    :math:`F_i` is fitted to the ten-minute maximum in wind bin i, and :math:`p_i` is the bin's share of the year. Where
    the runs have turbulence levels, each fit's location and scale are linear in σu between them, and the sum runs over
    the climate's σu too.

    Parameters
    ----------
    loads : CycleDatabase or Maxima
        One channel of a load set, which may be a resultant; or a table of maxima.
    climate : Climate or None
        None for runs that have their hours. With turbulence levels, give the distribution of σu, as `Climate.weibull`
        does. `Climate.iec` has only its 90 % quantile by default.
    distribution : {"Gumbel", "GEV", "Weibull"}, optional
        The fit to use; the others are shown beside it. "Weibull" is a tail on local peaks. It is the default where the
        runs have enough peaks, and "Gumbel" elsewhere.
    extreme : {"maximum", "minimum"}, optional
        Of a channel; by default the maximum. A minimum is turned round: the result is then minus the channel.
    resamples, seed : int
        Of the bootstrap.

    Returns
    -------
    Extrapolation

    Raises
    ------
    InputError
        For a bin with one maximum or with equal maxima, and for a gap in the wind speeds.

    See Also
    --------
    Maxima, read_maxima, ExtremeLimitState.iec

    Examples
    --------
    >>> speeds = np.repeat(np.arange(4, 26, 2), 30)
    >>> maxima = np.random.default_rng(1).gumbel(50 + speeds, 2)
    >>> load = extrapolate(Maxima.from_table(speeds, maxima), Climate.iec("IIB"))
    >>> load.fit, bool(load.interval[0] < load.characteristic < load.interval[1])
    ('Gumbel', True)
    """
    if not isinstance(loads, Maxima):
        loads = Maxima.of(loads, extreme or "maximum")
    elif extreme is not None and checks.fold(extreme) != loads.extreme:
        raise InputError(f"{loads.name} holds {loads.plural}; give extreme where you make the Maxima")
    if not loads.by_hours:
        checks.instance("climate", climate, Climate)
    elif climate is not None:
        raise InputError(
            f"the runs of {loads.name} have stated hours, which are valid for one climate only; give None as climate"
        )
    resamples = checks.whole("resamples", resamples, least=50, most=limits.RESAMPLES)
    year = Year.of(loads, climate)
    if distribution is None:
        chosen = tail if _is_own(tail := Fitted("Weibull", loads, year)) else Fitted("Gumbel", loads, year)
    else:
        chosen = Fitted(checks.choice("distribution", distribution, FITS), loads, year)
    if chosen.stand_ins.all():
        raise InputError(f"the {chosen.name} fit needs {_NEEDS[chosen.name]}; use the Gumbel fit for {loads.name}")
    if (xi := chosen.long_term.parameters.xi).max() >= 0.5:
        raise AnalysisError(
            f"at {loads.speeds[year.bin[xi.argmax()]]:g} m/s the GEV fit has the shape {xi.max():.2f}, a tail so heavy "
            "that the load has no variance; add runs, or use another fit"
        )
    return Extrapolation(loads, climate, chosen, resamples, seeding.resolve(seed))
