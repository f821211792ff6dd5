"""Which wind records can be trusted, and for what."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

Mask = NDArray[np.bool_]

CALM = 1.0
"""Below this speed in m/s a cup anemometer may stand still, and then reports its offset."""

FASTEST = 75.0
"""The highest ten-minute mean in m/s that is believed."""

_ROUGHEST = 15.0  # the highest deviation in m/s that is believed
_SENTINELS = [999, 999.9, 999.99, 999.999, 6999, 7999, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999, 999999]
_CODES = np.array([*_SENTINELS, *np.negative(_SENTINELS), -99, -99.9, -99.99])
# Equal records in a row that mean a stuck sensor: an hour, six hours and a day of ten-minute records.
_FROZEN, _STUCK, _STUCK_CALM = 6, 36, 144


@dataclass(frozen=True)
class Screening:
    """The records that count for each statistic, and per reason the positions of those that do not."""

    speed: Mask
    sigma: Mask
    direction: Mask
    dropped: dict[str, NDArray[np.intp]]


def is_sentinel(values: Array) -> Mask:
    """Return where `values` holds a number that loggers write for a missing one."""
    found = np.zeros(values.shape, dtype=bool)
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    for code in _CODES[(low <= _CODES) & (high >= _CODES)]:
        found |= values == code
    return found


class _InOrder:
    """The records that are `kept`, in order of time. `order` sorts all records, unless they are sorted already."""

    def __init__(self, kept: Mask, order: NDArray[np.intp] | None) -> None:
        self.kept, self.order = kept, order
        self.index = np.flatnonzero(kept) if order is None else order[kept[order]]

    def narrowed(self, kept: Mask) -> "_InOrder":
        """Return the same for the records that are still kept."""
        return self if kept is self.kept else _InOrder(kept, self.order)

    def repeats(self, channel: Array | Mask) -> Mask:
        """Return, from the second record on, whether it has the value of the one before."""
        values = channel[self.kept if self.order is None else self.index]
        missing = np.isnan(values)
        return (values[1:] == values[:-1]) | (missing[1:] & missing[:-1])

    def in_runs(self, repeats: Mask, least: int) -> Mask:
        """Return which of all records are among at least `least` in a row with equal values."""
        runs = spells(repeats)
        found = np.zeros(self.kept.size, dtype=bool)
        for first, last in runs[runs[:, 1] - runs[:, 0] + 1 >= least]:
            found[self.index[first : last + 1]] = True
        return found


def spells(mask: Mask) -> NDArray[np.intp]:
    """Return the first index of each run of true values, and the index after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def about_directions(direction: Array) -> list[str]:
    """Return a warning if nearly all directions lie in one narrow sector, as radians and sector numbers do."""
    if direction.size < 1000:
        return []
    sample = direction[:: direction.size // 20_000 + 1]
    tens = np.bincount((sample % 360 // 10).astype(int), minlength=36)
    if max(np.roll(tens, shift)[:4].sum() for shift in range(36)) < 0.95 * sample.size:
        return []
    return [
        "Nearly all the wind comes from one sector of 40°. Check that the direction is in degrees from north, and not "
        "in radians, a sector's number or the angle to the nacelle. Wakes and rules for a sector depend on it."
    ]


def screen(speed: Array, sigma: Array, direction: Array | None, time: NDArray[np.datetime64] | None) -> Screening:
    """Screen records. A bad speed drops the record; a bad deviation or direction drops only that value."""
    dropped = {}

    def sift(kept: Mask, faults: dict[str, Mask]) -> Mask:
        for reason, fault in faults.items():
            if (kept & fault).any():
                dropped[reason] = np.flatnonzero(kept & fault)
                kept = kept & ~fault
        return kept

    same_code = (speed == sigma) & (speed > _ROUGHEST) & (speed <= FASTEST)
    ticks = None if time is None else time.view(np.int64)
    rising = ticks is None or bool((ticks[1:] > ticks[:-1]).all())
    order = None if ticks is None or (ticks[1:] >= ticks[:-1]).all() else np.argsort(ticks, kind="stable")
    kept = sift(
        np.ones(speed.size, dtype=bool),
        {
            "gap": np.isnan(speed),
            "sentinel": is_sentinel(speed) | same_code | _lone_values(speed, above=20, most=FASTEST, reach=1.5),
            "out of range": (speed < 0) | (speed > FASTEST),
            "zero speed with a deviation": (speed == 0) & (sigma > CALM / 2) & (sigma <= _ROUGHEST),
        },
    )
    rows = _InOrder(kept, order)
    if time is not None and not rising:
        kept = sift(kept, {"repeated timestamp": _repeats(time, speed, rows.index)})
        rows = rows.narrowed(kept)
    hour = _records_an_hour(None if time is None else time[rows.index[:10_000]])
    # A logger that is cut off from its sensors writes zeros. In a true calm the cups turn now and then.
    zeros = speed == 0
    zeros[zeros] = ~(sigma[zeros] > 0) | is_sentinel(sigma[zeros])
    if zeros.any():
        kept = sift(kept, {"outage": zeros & rows.in_runs(rows.repeats(zeros), hour)})
        rows = rows.narrowed(kept)
    windy, same_speed, same_sigma = speed >= CALM, rows.repeats(speed), rows.repeats(sigma)
    stuck = rows.in_runs(same_speed, _STUCK)
    if stuck.any():
        stuck = (stuck & windy) | rows.in_runs(same_speed, _STUCK_CALM)
    stuck |= windy & rows.in_runs(same_speed & same_sigma, _FROZEN)
    kept = sift(kept, {"stuck sensor": stuck})
    if stuck.any():
        rows = rows.narrowed(kept)
        same_sigma = rows.repeats(sigma)

    with_sigma = sift(
        kept,
        {
            "zero deviation": sigma == 0,
            "deviation: gap": np.isnan(sigma),
            "deviation: sentinel": is_sentinel(sigma) | _lone_values(sigma, above=6, most=_ROUGHEST, reach=1),
            "deviation: out of range": (sigma < 0) | _too_rough(speed, sigma),
            "deviation: stuck sensor": rows.in_runs(same_sigma, _STUCK),
        },
    )
    with_direction = np.zeros_like(kept)
    if direction is not None:
        # Negative directions are codes for faults, except where the scale runs from -180 to 180.
        usable = direction[kept & (direction >= -360) & (direction <= 360)]
        signed = usable.max(initial=0) <= 180 and np.unique(usable[usable < 0]).size > 5
        # Where directions are given by sector, an hour of exactly 0 is a north wind.
        fine = np.unique(usable[:20_000]).size > 72
        same_direction, codes = rows.repeats(direction), is_sentinel(direction)
        if signed:
            codes &= np.abs(direction) > 180
        with_direction = sift(
            kept,
            {
                "direction: calm": ~windy & ((speed == 0) | (sigma == 0) | (direction == 0)),
                "direction: gap": np.isnan(direction),
                "direction: sentinel": codes,
                "direction: out of range": (direction < (-180 if signed else 0)) | (direction > 360),
                "direction: stuck sensor": rows.in_runs(same_direction, _STUCK),
                "direction: outage": (direction == 0) & rows.in_runs(same_direction, hour) & fine,
            },
        )
    return Screening(speed=kept, sigma=with_sigma, direction=with_direction, dropped=dropped)


def _too_rough(speed: Array, sigma: Array) -> Mask:
    """Return where the deviation is higher than any wind of that speed has."""
    found = sigma > 3
    found[found] = sigma[found] > np.minimum(0.8 * speed[found], _ROUGHEST)
    return found


def _lone_values(values: Array, *, above: float, most: float, reach: float) -> Mask:
    """Return where a high value comes often and its neighbours hardly ever, as a code such as 99.9 km/h does."""
    found = (values > above - reach) & (values <= most)
    high, counts = np.unique(values[found], return_counts=True)
    below = np.append(0, np.cumsum(counts))
    near = below[np.searchsorted(high, high + reach, side="right")] - below[np.searchsorted(high, high - reach)]
    found[found] = np.isin(values[found], high[(high > above) & (counts >= 10) & (counts > 5 * (near - counts))])
    return found


def _records_an_hour(time: NDArray[np.datetime64] | None) -> int:
    """Return how many records make an hour, and at least 2. `time` is in order, without repeats."""
    if time is None or time.size < 2:
        return 6
    return max(2, round(60 / np.median(np.diff(time) / np.timedelta64(1, "m"))))


def _repeats(time: NDArray[np.datetime64], speed: Array, index: NDArray[np.intp]) -> Mask:
    """Return the records of `index`, which is in order of time, that repeat the time of an earlier one."""
    again = np.flatnonzero(np.diff(time[index].view(np.int64)) == 0)
    later = index[again + 1]
    differing = later[speed[later] != speed[index[again]]]
    # The end of summer time repeats one hour a year. Many more mean that keeping the first would pick a turbine.
    if differing.size > max(6, 0.05 * index.size):
        first = np.datetime_as_string(time[differing[0]], unit="m")
        raise InputError(
            f"{differing.size:,} records repeat a timestamp with another wind speed, first at {first}; "
            "give the records of one turbine or one height, each with its date and time of day. For a table of "
            "several turbines, give turbine_column and turbine"
        )
    repeated = np.zeros(speed.size, dtype=bool)
    repeated[later] = True
    return repeated
