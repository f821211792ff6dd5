"""What the records of a history cover and show, year by year, and what a reader should know about them."""

import calendar
from dataclasses import dataclass
from typing import Any

import numpy as np

from otwindlife._support.checks import listing
from otwindlife.wind.recorded.cleaning import CONFLICT, DUPLICATE, MINUTE, SUMMER_TIME, Valid
from otwindlife.wind.recorded.months import DAY
from otwindlife.wind.recorded.period import Sorted


@dataclass(frozen=True, kw_only=True)
class RecordedYear:
    """What the valid records of one calendar year show. `length` is its share within the span of the history."""

    year: int
    length: float
    records: int
    coverage: float
    """The share of that time with valid records."""
    filled_days: float
    mean_speed: float | None
    running: float | None
    """The share of the records in which the turbine ran."""
    availability: float | None
    """The same, among the records with a speed at which it usually runs."""
    starts: int
    stops: int
    energy: float | None
    """In MWh, of the valid records alone."""


@dataclass(frozen=True)
class Gap:
    """A day or more without any valid record."""

    start: str
    end: str
    days: float


def date_text(time: np.datetime64) -> str:
    """Return a time to the minute."""
    return str(np.datetime_as_string(time, unit="m")).replace("T", " ")


def usual_range(source: Sorted) -> tuple[float, float]:
    """Return the speeds from the lowest to the highest bin in which the turbine mostly runs."""
    standing, running = (np.bincount(source.bins, one) for one in source.counts)
    usual = np.flatnonzero(running > 0.6 * (running + standing))
    usual = usual if usual.size else np.flatnonzero(running)
    return max(usual[0] - 0.5, 0.0), usual[-1] + 0.5


def recorded_years(source: Sorted) -> list[RecordedYear]:
    """Return each calendar year from the first record to the last."""
    records, months, (low, high) = source.records, source.months, usual_range(source)
    change = np.diff(records.running.view(np.int8), prepend=np.int8(records.running[0]))
    found = []
    for year in np.unique(months.year).tolist():
        inside = np.flatnonzero(months.year == year)
        rows = slice(months.first[inside[0]], months.first[inside[-1] + 1])
        speed, running = records.speed[rows], records.running[rows]
        windy = running[(speed >= low) & (speed < high)]
        power = None if records.power is None else float(np.nansum(records.power[rows]))
        found.append(
            RecordedYear(
                year=year,
                length=months.years_in(year),
                records=speed.size,
                coverage=float(months.recorded[inside].sum() / months.length[inside].sum()),
                filled_days=float((months.length - months.recorded)[inside].sum()),
                mean_speed=float(speed.mean()) if speed.size else None,
                running=float(running.mean()) if speed.size else None,
                availability=float(windy.mean()) if windy.size else None,
                starts=int(np.count_nonzero(change[rows] > 0)),
                stops=int(np.count_nonzero(change[rows] < 0)),
                energy=None if power is None else power * records.step / 60_000,
            )
        )
    return found


def long_gaps(records: Valid, start: np.datetime64, end: np.datetime64) -> list[Gap]:
    """Return the times of a day or more in which data are missing altogether."""
    step: Any = round(records.step) * MINUTE
    times = np.concatenate([[start - step], records.time, [end]])
    return [
        Gap(date_text(times[at] + step), date_text(times[at + 1]), float((times[at + 1] - times[at] - step) / DAY))
        for at in np.flatnonzero(np.diff(times.view(np.int64)) >= (DAY + step).astype(np.int64))
    ]


def record_warnings(source: Sorted, gaps: list[Gap], end: np.datetime64) -> list[str]:
    """Return a sentence on each thing that was dropped or filled."""
    records, months, found = source.records, source.months, list(source.records.warnings)
    repeats = {
        DUPLICATE: "repeat the time and the values of another, as in overlapping exports. Each time counts once.",
        SUMMER_TIME: "fall in an hour that the end of daylight saving repeats. The first of each two counts.",
        CONFLICT: "repeat a time with other values. The first of each two counts; check which is right.",
    }
    found += [f"{records.dropped[name]:,} records {text}" for name, text in repeats.items() if name in records.dropped]
    if frozen := sum(count for reason, count in records.dropped.items() if "stuck" in reason):
        found.append(f"{frozen:,} records come from a stuck (frozen) sensor. They are dropped, and count as gaps.")
    others = {name: count for name, count in records.dropped.items() if name not in repeats and "stuck" not in name}
    if others:
        reasons = ", ".join(f"{reason} {count:,}" for reason, count in others.items())
        found.append(f"{sum(others.values()):,} records are unusable, and count as gaps ({reasons}).")
    found += [
        f"{count:,} records have no usable {name}, and take that of the record before."
        for name, count in records.mended.items()
        if count > 0.02 * records.time.size
    ]
    if (filled := (months.length - months.recorded).sum()) > 0.01 * months.length.sum() or gaps:
        found.append(
            f"Gaps of {filled:,.1f} days in all, {filled / months.length.sum():.1%} of the time, take the mean of "
            "the valid records in their calendar month. That is wrong if a storm or a long stop caused them."
        )
    if empty := [str(np.datetime64(int(number), "M")) for number in months.number[months.own < months.length - 1]]:
        found.append(f"Hardly any record is valid in {listing(empty)}. The same month of the other years is used.")
    if gaps and gaps[-1].end == date_text(end):
        found.append(f"From {gaps[-1].start} on, there are no records. The mean of the records is used.")
    if unseen := [calendar.month_name[index + 1] for index in np.flatnonzero(months.unseen).tolist()]:
        found.append(
            f"No year has records of {listing(unseen)}. The mean of the other months is used, so the seasons bias "
            "the life. Give at least one whole year."
        )
    if records.step != 10:
        found.append(
            f"The records are {records.step:g} minutes apart. Their deviation is taken as that of ten minutes, and "
            "starts and stops between them are not seen."
        )
    return found
