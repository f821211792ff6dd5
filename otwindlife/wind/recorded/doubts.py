"""Signs that the columns of a history contradict each other, although each value is possible."""

import numpy as np
from numpy.typing import NDArray

from otwindlife._support.aliases import Array
from otwindlife._support.checks import listing
from otwindlife._support.errors import InputError
from otwindlife.wind.measured.screening import Mask, spells

Times = NDArray[np.datetime64]

_PRODUCING = 0.1  # of the rated power; no turbine makes that in a calm, or while it stands
_CALM = 2.0  # m/s
_FEW = 3  # records; so many may disagree at the edge of a gust
_MANY_CONFLICTS, _SOME_CONFLICTS = 0.05, 0.005  # of the records
_LONG = np.timedelta64(14, "D")
_SAMPLE = 20_000  # records are enough for a statistic
_SEASONS = 2.0  # the largest ratio between the turbulence of two months that weather explains


def producing(power: Array) -> Mask:
    """Return where the power is a real share of the rated one."""
    sample = power[:: power.size // _SAMPLE + 1]
    positive = sample[sample > 0]
    return power > _PRODUCING * (np.quantile(positive, 0.99) if positive.size else np.inf)


def false_calms(speed: Array, produces: Mask) -> Mask:
    """Return the calms in which the turbine produced, as with an iced anemometer.

    Such a spell goes whole. Its records without power would otherwise make the month look calm.
    """
    calm, found = speed < _CALM, np.zeros(speed.size, dtype=bool)
    wrong = np.flatnonzero(calm & produces)
    if wrong.size:
        calms = spells(calm)
        which, counts = np.unique(np.searchsorted(calms[:, 1], wrong, side="right"), return_counts=True)
        for first, end in calms[which[counts >= _FEW]]:
            found[first:end] = True
        found[wrong] = True
    return found


def about_status(running: Mask, produces: Mask) -> list[str]:
    """Refuse a status that often says "stopped" while the turbine produces. Those records would do no damage."""
    share = np.count_nonzero(produces & ~running) / running.size
    text = f"in {100 * share:.1f} % of the records the status says that the turbine is stopped, but it produces power"
    if share > _MANY_CONFLICTS:
        raise InputError(f"{text}; list those values of the status in running, or leave the status out")
    if share > _SOME_CONFLICTS:
        return [f"{text.capitalize()}. They count as stopped, so the damage may be too low."]
    return []


def about_standstills(time: Times, speed: Array, running: Mask) -> list[str]:
    """Return a warning on long stops in wind. The mean year repeats them, so one repair lengthens the life."""
    stops = spells(~running)
    long = stops[time[stops[:, 1] - 1] - time[stops[:, 0]] >= _LONG]
    windy = [(time[first], time[end - 1]) for first, end in long if speed[first:end].mean() > 4]
    if not windy:
        return []
    dates = listing((" to ".join(np.datetime_as_string(list(ends), "D")) for ends in windy), 5)
    return [
        f"The turbine does not run from {dates}, although there is wind. Such stops are taken to come again, in the "
        "years without records and in the future. If that is not so, or if the power was not logged, the life is too "
        "long. Remove those records: they then count as a gap."
    ]


def about_turbulence(time: Times, speed: Array, sigma: Array, running: Mask) -> list[str]:
    """Return a warning if the turbulence of some months is far from that of others, as after a change of its unit."""
    every = slice(None, None, time.size // _SAMPLE + 1)
    used = running[every] & (speed[every] > 5)
    level = sigma[every][used] / (0.75 * speed[every][used] + 3.8)
    months, month, counts = np.unique(
        time[every][used].astype("datetime64[M]"), return_inverse=True, return_counts=True
    )
    known = counts >= 30
    means, months = (np.bincount(month, level, months.size) / counts)[known], months[known]
    if not means.size or means.max() < _SEASONS * means.min():
        return []
    return [
        f"The turbulence in {months[means.argmax()]} is {means.max() / means.min():.1f} times that in "
        f"{months[means.argmin()]}. Weather does not explain that. Check whether the sensor or the unit of the "
        "deviation changed; the life is wrong if it did."
    ]
