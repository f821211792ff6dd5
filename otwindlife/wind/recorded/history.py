"""One turbine's ten-minute operating records, as the climates of its past and of its future."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike, NDArray

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife._support.history import Past
from otwindlife._support.tables import Table, Tabular
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import DENSITY, IDLING, PRODUCTION, SHEAR, state_name
from otwindlife.wind.measured.turbulence import ENOUGH, SPEEDS, MeasuredTurbulence, bin_of
from otwindlife.wind.recorded.cleaning import MINUTE, clean
from otwindlife.wind.recorded.climate import RecordedClimate
from otwindlife.wind.recorded.months import DAY, Months
from otwindlife.wind.recorded.period import Period, Sorted
from otwindlife.wind.recorded.summary import Gap, RecordedYear, date_text, long_gaps, record_warnings, recorded_years
from otwindlife.wind.rose import WindRose, sector_of
from otwindlife.wind.turbulence import equivalent_i_ref

_SLACK = 0.05  # years by which a rounded age may fall short of the records


@dataclass(frozen=True, eq=False, repr=False)
class OperatingHistory(Tabular):
    """What one turbine went through, in ten-minute records as they were logged, with NaN for gaps.

    The records are screened as `measure_site` screens them, when they are first used. The gaps of a calendar month
    take the mean of its valid records. Time without records, and the future, take the mean of the recorded years,
    month by month. Nacelle records already hold the wakes.

    Parameters
    ----------
    time : array of datetime64
    speed, sigma : array
        The mean wind speed and its standard deviation, in m/s.
    power : array, optional
        In kW. The turbine runs where it is above 0.
    running : array, optional
        1 where the turbine runs, 0 where it stands, and NaN where the power decides.
    direction : array, optional
        Where the wind comes from, in degrees.
    density : array or float
        The air density in kg/m³.
    shear, events_per_year, rose
        As for `Climate`. The records count their own starts and stops, and their directions go before a rose.
    anemometer : sequence of float, optional
        The slope and the offset in m/s of the free wind speed against the recorded one. The deviation is multiplied
        by a third number, or else by the slope.
    end : datetime64, optional
        The time that the turbine's age refers to, if that is after the last record.
    notes : sequence of str
        Warnings from reading the records.

    See Also
    --------
    read_history : Reads one from files or from a DataFrame.
    assess : Takes one as its site.

    Examples
    --------
    >>> random, time = np.random.default_rng(1), np.arange("2023-01", "2024-01", 10, dtype="datetime64[m]")
    >>> speed = 9 * random.weibull(2, time.size)
    >>> history = OperatingHistory(time, speed, 0.1 * (0.75 * speed + 3.8), running=(speed > 3) & (speed < 25))
    >>> [(one.year, one.coverage) for one in history.years], [years for years, _ in history.past(age=10)]
    ([(2023, 1.0)], [9.0, 1.0])
    """

    time: Any
    speed: ArrayLike
    sigma: ArrayLike
    _: KW_ONLY
    power: ArrayLike | None = None
    running: ArrayLike | None = None
    direction: ArrayLike | None = None
    density: ArrayLike = DENSITY
    shear: float = SHEAR
    events_per_year: Mapping[str, float] = field(default_factory=dict)
    rose: WindRose | None = None
    anemometer: Sequence[float] | None = None
    end: Any = None
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        try:
            time = None if np.asarray(self.time).dtype.kind in "iuf" else np.asarray(self.time, dtype="datetime64[us]")
        except (TypeError, ValueError, OverflowError):
            time = None
        if time is None or time.ndim != 1 or not time.size or np.isnat(time).any():
            raise InputError("time must hold a date and time for every record; give datetime64 values")
        object.__setattr__(self, "time", time)
        if self.power is None and self.running is None:
            raise InputError("the records do not say when the turbine ran; give the power or a status")
        for name in self._columns:
            try:
                values = np.asarray(getattr(self, name), dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{name} must be a sequence of numbers, one for each record") from None
            if values.shape != time.shape:
                raise InputError(f"{name} has {values.size} values and time has {time.size}; give one each")
            object.__setattr__(self, name, values)
        if counted := {"start", "stop"} & set(map(state_name, self.events_per_year)):
            raise InputError(f"the records count each {counted.pop()}; leave it out of events_per_year")
        if self.anemometer is not None:
            line = checks.array("anemometer", self.anemometer).tolist()
            if len(line) not in (2, 3):
                raise InputError("anemometer must be the slope and the offset of a line, such as [1.02, 0.1]")
            checks.number("the anemometer's slope", line[0], least=0.5, most=2)
            checks.number("the anemometer's offset", line[1], least=-3, most=3, hint="Give it in m/s")
            checks.number("the anemometer's factor on the deviation", (line[2:] or line)[0], least=0.3, most=3)
            object.__setattr__(self, "anemometer", tuple(line))

    @property
    def _columns(self) -> list[str]:
        given = [name for name in ("power", "running", "direction") if getattr(self, name) is not None]
        return ["speed", "sigma", *given, *(["density"] if np.ndim(self.density) else [])]

    @cached_property
    def _sorted(self) -> Sorted:
        records = clean(self.time, {name: getattr(self, name) for name in self._columns})
        if self.anemometer is not None:
            slope, offset, *factor = self.anemometer
            speed = np.maximum(slope * records.speed + offset, 0)
            records = replace(records, speed=speed, sigma=(factor or [slope])[0] * records.sigma)
        if np.count_nonzero(records.running) < ENOUGH / 2:
            raise InputError("the turbine hardly ever runs in these records; check the power or the status")
        start, end = self._span(records.step)
        if (end - start) / DAY > 366 * limits.RECORDED_YEARS:
            raise InputError(
                f"the records reach from {date_text(start)} to {date_text(end)}, which is over the limit of "
                f"{limits.RECORDED_YEARS} years; correct the dates"
            )
        return Sorted.of(records, Months.of(records.time, records.step, start, end))

    @cached_property
    def _first_and_last(self) -> NDArray[np.datetime64]:
        ticks = self.time.view(np.int64)
        return np.array([ticks.min(), ticks.max()]).view(self.time.dtype)

    def _span(self, step: float) -> tuple[np.datetime64, np.datetime64]:
        first, last = self._first_and_last
        if self.end is not None:
            last = max(last, np.datetime64(self.end, "us"))
        return first, last + round(step) * MINUTE

    @cached_property
    def span(self) -> tuple[np.datetime64, np.datetime64]:
        """The start of the first record, and the end of the last."""
        return self._span(self._sorted.records.step)

    @cached_property
    def years(self) -> list[RecordedYear]:
        """Each calendar year's coverage, availability, starts, stops and energy."""
        return recorded_years(self._sorted)

    @cached_property
    def gaps(self) -> list[Gap]:
        """The times of a day or more without any valid record."""
        return long_gaps(self._sorted.records, *self.span)

    @property
    def dropped(self) -> dict[str, int]:
        """By reason, the number of records that do not count."""
        return self._sorted.records.dropped

    @property
    def power_curve(self) -> list[tuple[float, float]]:
        """The mean speed and power of the running records in bins of 0.5 m/s. It is empty without a power."""
        curve = self._sorted.power_curve
        return [] if curve is None else list(zip(curve[0].tolist(), curve[1].tolist(), strict=True))

    @cached_property
    def climate(self) -> RecordedClimate:
        """The mean of the recorded years. Change it to get a future, such as by `Climate.with_rules`."""
        source, period = self._sorted, Period(self._sorted, self._sorted.months.mean_year())
        records, cells = source.records, period.cells()
        bins = source.bins[source.cell]
        # A standing rotor disturbs the anemometer in another way, so such records count only where it hardly runs.
        used = records.running | (np.bincount(source.bins, source.counts[1]) < ENOUGH)[bins]
        turbulence = MeasuredTurbulence.fit_many(bins[used], records.sigma[used])
        shares = sum(np.bincount(bin_of(one.speed), one.share, SPEEDS.size) for one in cells.values())
        widths = np.diff(np.append(0, SPEEDS + 0.5))[: np.flatnonzero(shares)[-1] + 1]
        ran = cells[True].speed
        low, high = float(np.floor(ran.min())), float(min(np.floor(ran.max()) + 1, 100))
        density = float(np.asarray(self.density if records.density is None else records.density).mean())
        found = RecordedClimate(
            ot.Histogram(0.0, widths, np.asarray(shares)[: widths.size] / widths),
            turbulence,
            cut_in=low,
            cut_out=high,
            density=density,
            shear=self.shear,
            events_per_year=self.events_per_year,
            rose=self.rose
            if records.direction is None
            else WindRose(np.bincount(sector_of(records.direction, 12), minlength=12)),
            period=period,
            label="the mean of the recorded years",
            recorded_density=density,
            recorded_range=(low, high),
        )
        if not 0.03 <= (i_ref := _i_ref(found)) <= 0.6:
            raise InputError(
                f"the records give an I_ref of {i_ref:.3g}, which is not possible; check that the deviation is in m/s, "
                "and that an intensity is not given as a deviation"
            )
        return found

    @property
    def i_ref(self) -> float:
        """The I_ref whose 90 % line does the damage of the recorded 90 % quantiles, at an SN slope of 4."""
        return _i_ref(self.climate)

    @cached_property
    def _periods(self) -> list[Period]:
        months = self._sorted.months
        return [Period(self._sorted, months.calendar_year(one.year) / one.length) for one in self.years]

    def check_age(self, age: float) -> None:
        """Refuse an age that is less than the time from the first record to the last."""
        start, end = self._span(0)
        if checks.number("age", age, above=0) < (recorded := (end - start) / DAY / 365.25) - _SLACK:
            raise InputError(
                f"the records cover {recorded:.2f} years, from {date_text(start)} to {date_text(end)}, and the age is "
                f"{age:g}. Give the age at the last record, and check the dates"
            )

    def past(self, age: float) -> Past[Climate]:
        """Return (years, climate) for the time before the records and for each calendar year, which end at `age`."""
        usual, recorded = self.climate, sum(one.length for one in self.years)
        self.check_age(age)
        found: list[tuple[float, Climate]] = [(age - recorded, usual)] if age > recorded + 1e-9 else []
        shrink = min(age / recorded, 1.0)  # all of the damage stays
        for one, period in zip(self.years, self._periods, strict=True):
            own = period if shrink == 1 else Period(self._sorted, period.days / shrink)
            found.append((shrink * one.length, replace(usual, period=own, label=f"the records of {one.year}")))
        return found

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know about the records."""
        found = [*self.notes, *record_warnings(self._sorted, self.gaps, self.span[1])]
        if self.anemometer is None:
            found.append(
                "No anemometer correction is given, so the recorded wind is taken as the free wind. A nacelle "
                "anemometer stands behind the rotor, and 5 % too little turbulence gives about 20 % too little damage."
            )
        if not (3 <= (mean := self.climate.speeds.getMean()[0]) <= 13 and 0.06 <= self.i_ref <= 0.25):
            found.append(f"A mean of {mean:.1f} m/s with an I_ref of {self.i_ref:.3f} is unusual; check the units.")
        if self.power_curve and not 110 <= (rated := max(power for _, power in self.power_curve)) <= 30_000:
            found.append(f"The power reaches {rated:,.4g} kW; if that is wrong, put its unit in the heading, as [MW].")
        standing, running = (self.climate.time_in(state, np.array([6.0, 12.0]))[0] for state in (IDLING, PRODUCTION))
        if standing > 0.3 * (standing + running):
            found.append(
                f"The turbine is stopped in {standing / (standing + running):.0%} of the records from 6 to 12 m/s, "
                "and the future is taken to be the same. Check the power or the status."
            )
        return tuple(found)

    def tables(self) -> list[Table]:
        """Return the calendar years."""
        return [years_table(self.years)]


def years_table(years: Sequence[RecordedYear]) -> Table:
    """Return what the records of each calendar year show."""
    shown = {
        "year": ("Year", "d"),
        "records": ("Valid records", ",d"),
        "coverage": ("Coverage", ".1%"),
        "filled_days": ("Days filled", ".1f"),
        "mean_speed": ("Mean speed, m/s", ".2f"),
        "availability": ("Availability", ".1%"),
        "starts": ("Starts", ",d"),
        "stops": ("Stops", ",d"),
        "energy": ("Energy, MWh", ",.0f"),
    }
    note = (
        "These figures count the valid records only. The availability is the share of them in which the turbine ran, "
        "at the speeds where it usually does."
    )
    return Table("Operation by year", list(shown.values()), [[getattr(one, n) for n in shown] for one in years], note)


def _i_ref(climate: RecordedClimate) -> float:
    return equivalent_i_ref(climate.turbulence, climate.running_time(np.append(0, SPEEDS + 0.5)))
