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

_SENTINELS = [999, 999.9, 999.99, 999.999, 6999, 7999, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999, 999999]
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
    return np.isin(np.abs(values), _SENTINELS) | np.isin(values, [-99, -99.9, -99.99])


def screen(speed: Array, sigma: Array, direction: Array | None, time: NDArray[np.datetime64] | None) -> Screening:
    """Screen records. A bad speed drops the record; a bad deviation or direction drops only that value."""
    dropped = {}

    def sift(kept: Mask, faults: dict[str, Mask]) -> Mask:
        for reason, fault in faults.items():
            if (kept & fault).any():
                dropped[reason] = np.flatnonzero(kept & fault)
            kept = kept & ~fault
        return kept

    def run(kept: Mask, *channels: Array) -> NDArray[np.intp]:
        """Return the length of the run of equal values, in order of time, that each kept record is part of."""
        index = order[kept[order]]
        values = np.nan_to_num(np.array(channels)[:, index], nan=-1)
        label = np.cumsum(np.r_[True, (values[:, 1:] != values[:, :-1]).any(axis=0)])[: index.size]
        lengths = np.zeros(speed.size, dtype=np.intp)
        lengths[index] = np.bincount(label)[label]
        return lengths

    order = np.arange(speed.size) if time is None else np.argsort(time, kind="stable")
    kept = sift(
        np.ones(speed.size, dtype=bool),
        {"gap": np.isnan(speed), "sentinel": is_sentinel(speed), "out of range": (speed < 0) | (speed > FASTEST)},
    )
    if time is not None:
        kept = sift(kept, {"repeated timestamp": _repeats(time, speed, order[kept[order]])})
    windy, same_speed = speed >= CALM, run(kept, speed)
    stuck = np.where(windy, (run(kept, speed, sigma) >= _FROZEN) | (same_speed >= _STUCK), same_speed >= _STUCK_CALM)
    kept = sift(kept, {"stuck sensor": stuck})

    with_sigma = sift(
        kept,
        {
            "zero deviation": sigma == 0,
            "deviation: gap": np.isnan(sigma),
            "deviation: sentinel": is_sentinel(sigma),
            "deviation: out of range": (sigma < 0) | (sigma > np.clip(0.8 * speed, 3, 15)),
            "deviation: stuck sensor": run(kept, sigma) >= _STUCK,
        },
    )
    with_direction = np.zeros_like(kept)
    if direction is not None:
        # Negative directions are codes for faults, except where the scale runs from -180 to 180.
        usable = direction[kept & (np.abs(direction) <= 360)]
        signed = np.unique(usable[usable < 0]).size > 5 and usable.max() <= 180
        with_direction = sift(
            kept,
            {
                "direction: gap": np.isnan(direction),
                "direction: sentinel": is_sentinel(direction) & ~(signed & (np.abs(direction) <= 180)),
                "direction: out of range": (direction < (-180 if signed else 0)) | (direction > 360),
                "direction: stuck sensor": run(kept, direction) >= _STUCK,
            },
        )
    return Screening(speed=kept, sigma=with_sigma, direction=with_direction, dropped=dropped)


def _repeats(time: NDArray[np.datetime64], speed: Array, index: NDArray[np.intp]) -> Mask:
    """Return the records of `index`, which is in order of time, that repeat the time of an earlier one."""
    again = time[index[1:]] == time[index[:-1]]
    differing = again & (speed[index[1:]] != speed[index[:-1]])
    # The end of summer time repeats one hour a year. Many more mean that keeping the first would pick a turbine.
    if differing.sum() > max(6, 0.05 * index.size):
        first = np.datetime_as_string(time[index[1:][differing][0]], unit="m")
        raise InputError(
            f"{differing.sum():,} records repeat a timestamp with another wind speed, first at {first}; "
            "give the records of one turbine or one height, each with its date and time of day"
        )
    repeated = np.zeros(speed.size, dtype=bool)
    repeated[index[1:][again]] = True
    return repeated
