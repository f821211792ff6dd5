"""From operating records as they were logged to those that count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.measured.screening import about_directions, is_sentinel, screen
from otwindlife.wind.recorded import doubts

Mask = NDArray[np.bool_]
Times = NDArray[np.datetime64]

MINUTE = np.timedelta64(60_000_000, "us")
DUPLICATE, SUMMER_TIME, CONFLICT = "duplicate", "hour repeated by daylight saving", "same time, other values"
_STILL = 3.0  # m/s; below this a stopped turbine takes no damage, so its record needs no deviation
_FEWEST = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class Valid:
    """The records that count, in order of time. Their `step` is in minutes."""

    time: Times
    speed: Array
    sigma: Array
    running: Mask
    power: Array | None
    direction: Array | None
    density: Array | None
    step: float
    dropped: dict[str, int]
    """By reason, the records that were left out."""
    mended: dict[str, int]
    """By quantity, the records that lack it and take that of the record before."""
    warnings: list[str]
    """Where the columns contradict each other."""


def clean(time: Times, columns: dict[str, Any]) -> Valid:
    """Screen records. `columns` has speed and sigma, and any of power, running, direction and density."""
    ticks = time.view(np.int64)  # whole numbers are compared much faster than dates
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        time, columns = time[order], {name: values[order] for name, values in columns.items()}
    speed, sigma, power = columns["speed"], columns["sigma"], columns.get("power")
    if power is not None:
        power = _without_codes(power)
    running, known = _state(columns.get("running"), power)
    found = screen(speed, sigma, columns.get("direction"), time)
    still = found.speed & ~found.sigma & known & ~running & (speed < _STILL)
    kept = (found.sigma & known) | still
    dropped = {
        reason: int(np.count_nonzero(~still[index]))
        for reason, index in found.dropped.items()
        if not reason.startswith("direction") and reason != "repeated timestamp"
    }
    if "repeated timestamp" in found.dropped:
        state = np.where(known, running, np.nan)
        if "running" in columns:
            state = np.where(np.isnan(columns["running"]), state, columns["running"])
        dropped |= _repeats(found.dropped["repeated timestamp"], found.speed, time, [speed, sigma, state])
    dropped["no power or status"] = int(np.count_nonzero(found.sigma & ~known))
    warnings = []
    if power is not None:
        produces = doubts.producing(power)
        iced = kept & doubts.false_calms(speed, produces)
        dropped["a calm while the turbine produces"] = int(np.count_nonzero(iced))
        kept &= ~iced
        warnings += doubts.about_status(running | ~kept, produces) if "running" in columns else []
    dropped = {reason: count for reason, count in dropped.items() if count}
    _require_enough(kept, dropped, found.dropped, columns)
    mended: dict[str, int] = {}

    def filled(name: str, usable: Mask) -> Array | None:
        values, usable = columns[name][kept], usable[kept]
        if not usable.any():
            raise InputError(f"no record has a usable {name}; check its column and its unit, or leave it out")
        if usable.all():
            return values
        lacking = np.flatnonzero(~usable)
        mended[name] = lacking.size
        before = np.maximum.accumulate(np.where(np.diff(lacking, prepend=-2) > 1, lacking - 1, -1))
        values[lacking] = values[np.where(before < 0, np.argmax(usable), before)]
        return values

    direction = filled("direction", found.direction) if "direction" in columns else None
    density = filled("density", np.abs(columns["density"] - 1.1) <= 0.5) if "density" in columns else None
    if direction is not None:
        direction[direction < 0] += 360
        direction[direction >= 360] -= 360
    sigma = sigma[kept]
    sigma[still[kept]] = 0.1
    step, time, speed, running = _step(time), time[kept], speed[kept], running[kept]
    warnings += doubts.about_standstills(time, speed, running) + doubts.about_turbulence(time, speed, sigma, running)
    warnings += [] if direction is None else about_directions(direction)
    return Valid(
        time=time,
        speed=speed,
        sigma=sigma,
        running=running,
        power=None if power is None else power[kept],
        direction=direction,
        density=density,
        step=step,
        dropped=dropped,
        mended=mended,
        warnings=warnings,
    )


def _state(status: Array | None, power: Array | None) -> tuple[Mask, Mask]:
    """Return where the turbine runs, and where that is known. The power decides where the status is NaN."""
    if status is not None and power is not None:
        status = np.where(np.isnan(status), power, status)
    state = power if status is None else status
    assert state is not None
    return state > 0, ~np.isnan(state)


def _without_codes(power: Array) -> Array:
    """Return the power with NaN for a logger's codes. 999 kW may be real, so a code must lie outside all the rest."""
    codes = np.flatnonzero(is_sentinel(power) | np.isinf(power))
    codes = codes[np.abs(power[codes]) >= 999]
    if not codes.size:
        return power
    found = power.copy()
    found[codes] = np.nan
    real = codes[(power[codes] > 0) & (power[codes] <= 1.2 * np.nanmax(found, initial=0))]
    found[real] = power[real]
    return found


def _repeats(later: NDArray[np.intp], kept: Mask, time: Times, channels: list[Array]) -> dict[str, int]:
    """Count the records that repeat a time: copies, the hour that ends summer time, and others."""
    firsts = np.flatnonzero(kept)
    if not firsts.size:
        return {DUPLICATE: later.size}
    first = firsts[np.searchsorted(time[firsts], time[later]).clip(max=firsts.size - 1)]
    same = np.all([np.isclose(one[later], one[first], rtol=0, atol=0.011, equal_nan=True) for one in channels], axis=0)
    same |= time[first] != time[later]  # the first of the two was dropped for another reason
    days = time[later].astype("datetime64[D]")
    month, sunday = days.astype("datetime64[M]").astype(int) % 12 + 1, days.astype(int) % 7 == 3
    summer = ~same & sunday & np.isin(month, (3, 4, 9, 10, 11)) & (time[later] - days <= 240 * MINUTE)
    return {DUPLICATE: int(same.sum()), SUMMER_TIME: int(summer.sum()), CONFLICT: int((~same & ~summer).sum())}


def _require_enough(kept: Mask, dropped: dict[str, int], where: dict[str, Any], columns: dict[str, Any]) -> None:
    count = int(np.count_nonzero(kept))
    reasons = ", ".join(f"{reason} {number:,}" for reason, number in dropped.items())
    if count < _FEWEST:
        raise InputError(
            f"only {count} of {kept.size:,} records are usable{f' (dropped: {reasons})' if reasons else ''}; "
            f"give at least {_FEWEST}, and check the sensors, the columns and their units"
        )
    for reason, name in (("out of range", "speed"), ("deviation: out of range", "sigma")):
        # Many different values out of range are no code for a fault: those within range are then wrong as well.
        if dropped.get(reason, 0) > count / 4 and np.unique(columns[name][where[reason]]).size > 5:
            raise InputError(
                f"{dropped[reason]:,} of {kept.size:,} records are dropped as {reason!r}; "
                "check the columns and their units"
            )


def _step(time: Times) -> float:
    """Return the usual minutes from one record to the next, from a sample of the whole time."""
    every = max(time.size // 20_000, 1) | 1
    steps = (time[1::every] - time[:-1:every]) / MINUTE
    steps = steps[steps > 0]
    if not steps.size:
        raise InputError("the records repeat one time; give the column with the date and the time of day")
    if (usual := float(np.quantile(steps, 0.25, method="lower"))) < 9 or usual > 180:
        raise InputError(
            f"the records are {usual:.3g} minutes apart; give ten-minute statistics of one turbine. "
            "The deviation over another length of time gives other loads"
        )
    return 10.0 if usual < 11 else usual
