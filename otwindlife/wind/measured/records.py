"""A site's wind climate from ten-minute records."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import NDArray

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.solvers import root_between
from otwindlife._support.tables import Table, Tabular
from otwindlife.wind.climate import Climate, weibull_speeds
from otwindlife.wind.measured import plots
from otwindlife.wind.measured.coverage import coverage_warnings
from otwindlife.wind.measured.screening import CALM, Screening, about_directions, screen
from otwindlife.wind.measured.turbulence import ENOUGH, SPEEDS, MeasuredTurbulence, bin_of
from otwindlife.wind.rose import RoseBySpeed, WindRose, sector_of

_EDGES = np.append(0, SPEEDS + 0.5)
_SLOPE = 4  # damage goes with about this power of σu


@dataclass(frozen=True, eq=False)
class WindRecords:
    """Ten-minute statistics as they were logged, with NaN for gaps. `measure_site` screens them.

    Parameters
    ----------
    speed, sigma : array
        The mean wind speed and its standard deviation, in m/s.
    direction : array, optional
        Where the wind comes from, in degrees clockwise from north.
    time : array of datetime64, optional
    lines : array of int, optional
        Each record's line in its file. Without them, records are numbered from 1.

    See Also
    --------
    read_wind_records : Reads them from a file.
    measure_site : Takes them.

    Examples
    --------
    >>> WindRecords(speed=[7.9, 8.4], sigma=[1.1, 1.3]).speed
    array([7.9, 8.4])
    """

    speed: Array
    sigma: Array
    direction: Array | None = None
    time: NDArray[np.datetime64] | None = None
    lines: NDArray[np.int64] | None = None

    def __post_init__(self) -> None:
        kinds = {"speed": float, "sigma": float, "direction": float, "time": "datetime64[us]", "lines": np.int64}
        for name, kind in kinds.items():
            given = getattr(self, name)
            if given is None and name not in ("speed", "sigma"):
                continue
            try:
                values = np.array(given, dtype=kind)  # type: ignore[call-overload]
            except (TypeError, ValueError, OverflowError):
                values = None
            if name == "time" and (values is None or np.isnat(values).any() or np.asarray(given).dtype.kind in "iuf"):
                raise InputError("time must hold a date and time for every record; give datetime64 values")
            if values is None or values.ndim != 1:
                raise InputError(f"{name} must be a sequence of numbers, one for each record")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
            if values.size != self.speed.size:
                raise InputError(f"{name} has {values.size} values and speed has {self.speed.size}; give one each")

    def __len__(self) -> int:
        return self.speed.size


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredSite(Tabular):
    """The wind at a site, as `measure_site` found it.

    Attributes
    ----------
    records : int
        The records with a usable speed.
    v_avg : float
        Their mean in m/s.
    weibull_a, weibull_k : float
        Scale in m/s and shape of the Weibull distribution with the records' mean and mean cube.
    i_ref : float
        The I_ref whose 90 % line does the damage of the measured 90 % quantiles, at an SN slope of 4.
    speed_counts : array of int
        Entry i is the number of records in the 1 m/s bin centred on i m/s.
    turbulence : MeasuredTurbulence
    rose : WindRose or None
        It knows the directions at each wind speed, so a wake counts at the speeds that come from its side.
    dropped : dict of str to tuple of int
        Per reason that occurred, the lines. Reasons that name the deviation or the direction drop only that value.
    warnings : tuple of str

    See Also
    --------
    measure_site : Makes it.

    Examples
    --------
    >>> speed = 9 * np.random.default_rng(1).weibull(2, 50_000)
    >>> site = measure_site(WindRecords(speed, 0.14 * (0.75 * speed + 5.6)))
    >>> round(site.v_avg), type(site.climate()).__name__
    (8, 'Climate')
    """

    records: int
    v_avg: float
    weibull_a: float
    weibull_k: float
    i_ref: float
    speed_counts: NDArray[np.intp]
    turbulence: MeasuredTurbulence
    rose: WindRose | None
    dropped: dict[str, tuple[int, ...]]
    warnings: tuple[str, ...]

    def climate(self, speeds: str = "weibull") -> Climate:
        """Return the climate, with the measured turbulence and either the fitted or the measured speeds.

        The measured speeds are a histogram, whose thinly recorded upper tail follows the Weibull fit.
        """
        fitted = weibull_speeds(self.v_avg, self.weibull_k)
        if checks.choice("speeds", speeds, ("weibull", "measured")) == "weibull":
            return Climate(fitted, self.turbulence)
        return Climate(_histogram(self.speed_counts, fitted), self.turbulence)

    def bins(self) -> list[dict[str, Any]]:
        """Return the statistics of each 1 m/s bin, up to 25 m/s or the highest record."""
        model, fitted = self.turbulence, _bin_shares(weibull_speeds(self.v_avg, self.weibull_k))
        return [
            {
                "speed": index,
                "share": float(self.speed_counts[index] / self.records),
                "weibull_share": float(fitted[index]),
                "count": int(model.counts[index]),
                "mean": float(model.mean[index]),
                "quantile": float(model.quantile[index]),
                "filled": bool(model.filled[index]),
            }
            for index in range(max(25, np.flatnonzero(self.speed_counts)[-1]) + 1)
        ]

    def as_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON."""
        bins = self.bins()
        for row, sigmas, weights in zip(bins, self.turbulence.sigmas, self.turbulence.weights, strict=False):
            row |= {"sigmas": sigmas[weights > 0].tolist(), "weights": weights[weights > 0].tolist()}
        return {
            **{name: getattr(self, name) for name in ("records", "v_avg", "weibull_a", "weibull_k", "i_ref")},
            "dropped": {reason: list(lines) for reason, lines in self.dropped.items()},
            "turbulence": bins,
            "rose": list(self.rose.shares) if self.rose else None,
            "warnings": list(self.warnings),
        }

    def tables(self) -> list[Table]:
        """Return the fit, the turbulence, the wind rose and the dropped records."""
        fit = [("Records", ",d"), ("Mean speed [m/s]", ".3f"), ("Weibull A [m/s]", ".2f"), ("Weibull k", ".2f")]
        per_bin = [("Speed [m/s]", "d"), ("Records", ",d"), ("Mean σu [m/s]", ".3f"), ("90 % quantile [m/s]", ".3f")]
        tables = [
            Table(
                "Measured wind",
                [*fit, ("Equivalent I_ref", ".3f")],
                [(self.records, self.v_avg, self.weibull_a, self.weibull_k, self.i_ref)],
            ),
            Table(
                "Measured turbulence",
                [*per_bin, ("From", "")],
                [
                    (row["speed"], row["count"], row["mean"], row["quantile"], "trend" if row["filled"] else "records")
                    for row in self.bins()
                ],
                f"Bins with fewer than {ENOUGH} records are filled from the trend.",
            ),
        ]
        if self.rose:
            sectors = list(zip(self.rose.centres.tolist(), self.rose.shares, strict=True))
            tables.append(Table("Wind rose", [("From [°]", "g"), ("Share", ".3f")], sectors))
        if self.dropped:
            rows = [(reason, len(lines), _ranges(lines)) for reason, lines in self.dropped.items()]
            note = "A reason that names the deviation or the direction drops only that value, and keeps the speed."
            tables.append(Table("Dropped records", [("Reason", ""), ("Records", ",d"), ("Lines", "")], rows, note))
        return tables

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the turbulence against the wind speed."""
        model, top = self.turbulence, len(self.bins())
        return plots.turbulence(
            ax, mean=model.mean[:top], quantile=model.quantile[:top], filled=model.filled[:top], i_ref=self.i_ref
        )


def measure_site(records: WindRecords, *, sectors: int = 12) -> MeasuredSite:
    """Screen ten-minute records, and fit the speeds, the turbulence and a wind rose of `sectors` sectors.

    The records are taken as they are: at hub height, and typical of the long term.

    Parameters
    ----------
    records : WindRecords
    sectors : int

    Returns
    -------
    MeasuredSite

    See Also
    --------
    read_wind_records

    Examples
    --------
    >>> random = np.random.default_rng(1)
    >>> speed = 9 * random.weibull(2, 50_000)
    >>> site = measure_site(WindRecords(speed, 0.14 * (0.75 * speed + 5.6)))
    >>> round(site.weibull_a), round(site.weibull_k), round(site.i_ref, 2)
    (9, 2, 0.14)
    """
    if not isinstance(records, WindRecords):
        raise InputError(f"records is a {type(records).__name__}; give WindRecords, such as from read_wind_records")
    checks.whole("sectors", sectors)
    usable = screen(records.speed, records.sigma, records.direction, records.time)
    lines = np.arange(1, len(records) + 1) if records.lines is None else records.lines
    dropped = {reason: tuple(lines[index].tolist()) for reason, index in usable.dropped.items()}
    speed = records.speed[usable.speed]
    for reason, values in (("out of range", records.speed), ("deviation: out of range", records.sigma)):
        # Many different values out of range are no code for a fault: those within range are then wrong as well.
        outside = values[usable.dropped.get(reason, [])]
        if outside.size > speed.size / 4 and np.unique(outside).size > 5:
            raise InputError(
                f"{outside.size:,} of {len(records):,} records are dropped as {reason!r} (lines "
                f"{_ranges(dropped[reason])}); check the columns and their units"
            )
    turbulence = MeasuredTurbulence.fit(records.speed[usable.sigma], records.sigma[usable.sigma])
    v_avg, k = float(speed.mean()), _weibull_shape(speed)
    fitted, counts = weibull_speeds(v_avg, k), np.bincount(bin_of(speed), minlength=SPEEDS.size)
    counts.flags.writeable = False

    running = Climate(fitted, turbulence).running_time(_EDGES)
    i_ref = float((running @ turbulence.quantile**_SLOPE / (running @ (0.75 * SPEEDS + 5.6) ** _SLOPE)) ** (1 / _SLOPE))
    if not 0.03 <= i_ref <= 0.6:
        raise InputError(
            f"the records give an I_ref of {i_ref:.3g}, which is not realistic; check that the deviation is in m/s, "
            "and that an intensity is not given as a deviation"
        )
    rose = None
    if records.direction is not None and usable.direction.any():
        rose, turbulence = _by_sector(records, usable, turbulence, len(WindRose.uniform(sectors).shares))

    warnings = coverage_warnings(speed.size, None if records.time is None else records.time[usable.speed])
    warnings += _screening_warnings(records, usable, dropped)
    if not (3 <= v_avg <= 13 and 0.06 <= i_ref <= 0.25):
        warnings.append(f"A mean of {v_avg:.1f} m/s with an I_ref of {i_ref:.3f} is unusual; check columns and units.")
    warnings += _fit_warnings(turbulence, running, Climate(_histogram(counts, fitted), turbulence).running_time(_EDGES))
    return MeasuredSite(
        records=speed.size, v_avg=v_avg, weibull_a=v_avg / math.gamma(1 + 1 / k), weibull_k=k, i_ref=i_ref,
        speed_counts=counts, turbulence=turbulence, rose=rose, dropped=dropped, warnings=tuple(warnings),
    )  # fmt: skip


def _by_sector(
    records: WindRecords, usable: Screening, turbulence: MeasuredTurbulence, sectors: int
) -> tuple[WindRose, MeasuredTurbulence]:
    """Return the rose at each speed, and the turbulence in each sector."""
    assert records.direction is not None
    speed, sector = records.speed[usable.direction], sector_of(records.direction[usable.direction], sectors)
    counts = np.bincount(sector * SPEEDS.size + bin_of(speed), minlength=sectors * SPEEDS.size).reshape(sectors, -1)
    both = usable.sigma[usable.direction]
    sigma = records.sigma[usable.direction & usable.sigma]
    rose = RoseBySpeed.of(counts.astype(float), _EDGES, enough=ENOUGH - 1)
    return rose, turbulence.with_sectors(speed[both], sigma, sector[both], sectors)


def _screening_warnings(records: WindRecords, usable: Screening, dropped: dict[str, tuple[int, ...]]) -> list[str]:
    """Say where much was dropped, and where calms may be faults."""
    warnings, count = [], usable.speed.sum()
    if "outage" in dropped:
        warnings.append(
            f"{len(dropped['outage']):,} records were dropped as outages of the logger, because speed and deviation "
            f"are both 0 for an hour or more (lines {_ranges(dropped['outage'])})."
        )
    still = usable.speed & (records.speed < CALM) & ((records.sigma == 0) | (records.speed == 0))
    if still.sum() > 0.03 * count:
        warnings.append(
            f"In {100 * still.sum() / count:.0f} % of the records the anemometer stands still. They count as calms, "
            "and lower the mean speed. If they come from ice or a fault, remove them."
        )
    checked = [("speed", usable.speed, len(records)), ("deviation", usable.sigma, count)]
    if records.direction is not None:
        checked.append(("direction", usable.direction, count))
        warnings += about_directions(records.direction[usable.direction])
    for name, kept, among in checked:
        if kept.sum() < 0.9 * among:
            warnings.append(f"The {name} of {100 - 100 * kept.sum() / among:.0f} % of the records was dropped.")
    return warnings


def _weibull_shape(speed: Array) -> float:
    """Match the mean and the mean cube. Maximum likelihood would be led by calms, which do no damage."""
    ratio = np.mean(speed * speed * speed) / speed.mean() ** 3

    def excess(k: float) -> float:
        return math.gamma(1 + 3 / k) / math.gamma(1 + 1 / k) ** 3 - ratio

    if not excess(10) <= 0 <= excess(1):
        raise InputError(
            "the speeds fit no Weibull distribution with a shape from 1 to 10; check the column, and give more records"
        )
    return root_between(excess, 1.0, 10.0, 1e-13)


def _bin_shares(speeds: ot.Distribution) -> Array:
    return -np.diff(np.ravel(speeds.computeComplementaryCDF(_EDGES[:, None])))


def _histogram(counts: NDArray[np.intp], fitted: ot.Distribution) -> ot.Distribution:
    """Return the measured speeds. A storm that was not recorded is not impossible, so the fit bounds the tail."""
    shares = counts / counts.sum()
    tail = max(np.flatnonzero(counts >= ENOUGH), default=-1) < SPEEDS
    shares[tail] = np.maximum(shares, _bin_shares(fitted))[tail]
    size = np.flatnonzero(shares > 1e-15)[-1] + 1
    widths = np.diff(_EDGES)[:size]
    return ot.Histogram(0.0, widths, shares[:size] / shares[:size].sum() / widths)


def _fit_warnings(turbulence: MeasuredTurbulence, fitted: Array, measured: Array) -> list[str]:
    """Say how much rests on the fits. `fitted` and `measured` are the running time in each bin."""
    warnings = []
    damage = (turbulence.weights * turbulence.sigmas**_SLOPE).sum(axis=1)
    filled = turbulence.filled & (Climate.cut_in <= SPEEDS) & (Climate.cut_out >= SPEEDS)
    if filled.any():
        warnings.append(
            f"The bins at {_ranges(tuple(np.flatnonzero(filled).tolist()))} m/s have fewer than {ENOUGH} records, "
            "and their turbulence is filled from the fitted trend. "
            f"They do about {100 * (fitted * filled) @ damage / (fitted @ damage):.1f} % of the damage."
        )
    ratio = fitted @ damage / (measured @ damage)
    if abs(ratio - 1) > 0.1:
        warnings.append(
            f"The Weibull fit gives about {100 * abs(ratio - 1):.0f} % {'more' if ratio > 1 else 'less'} damage than "
            "the measured speeds; consider the measured speeds."
        )
    return warnings


def _ranges(numbers: tuple[int, ...], most: int = 6) -> str:
    """Return rising numbers in short, such as ``3, 7–9``."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1)[:most] + 1)
    shown = [f"{run[0]}–{run[-1]}" if run.size > 1 else str(run[0]) for run in runs[:most]]
    return ", ".join([*shown, "…"] if len(runs) > most else shown)
