"""Warnings about how well a set of wind records covers the year."""

import numpy as np
from numpy.typing import NDArray

_SEASONS = ("December to February", "March to May", "June to August", "September to November")
_MINUTES_A_DAY = 1440
_MINUTE = 60e6  # microseconds


def coverage_warnings(count: int, time: NDArray[np.datetime64] | None) -> list[str]:
    """Return what speaks against taking `count` records, at distinct times, for the long-term climate."""
    warnings, period = [], 10.0
    if time is None:
        warnings.append("The records have no times, so seasons, repeats and the averaging period were not checked.")
    else:
        ticks = np.sort(time.astype("datetime64[us]", copy=False).view(np.int64), kind="stable")
        steps, often = np.unique((np.diff(ticks) / _MINUTE).round(2), return_counts=True)
        period = max(float(steps[np.argmax(often)]), 0.01)
        if abs(period - 10) > 0.5:
            effect = "understates σu, and so the damage" if period < 10 else "overstates σu and hides the high speeds"
            warnings.append(
                f"The records are {period:g} minutes apart, not 10. Averaging over that time {effect}; "
                "use ten-minute statistics."
            )
        first, last = ticks[[0, -1]].view("datetime64[us]").astype("datetime64[M]")
        months = np.arange(first, last + np.timedelta64(2, "M"))
        per_month = np.diff(np.searchsorted(ticks, months.astype("datetime64[us]").view(np.int64)))
        shares = np.bincount((months[:-1].astype(int) + 1) % 12 // 3, per_month, minlength=4) / count
        missing = [season for season, share in zip(_SEASONS, shares, strict=True) if not share]
        uneven = [
            f"{100 * share:.0f} % in {season}"
            for season, share in zip(_SEASONS, shares, strict=True)
            if share and not 0.17 <= share <= 0.33
        ]
        if missing:
            warnings.append(
                f"A season is missing: there are no records from {' or '.join(missing)}. "
                "The climate is that of the other months; use whole years."
            )
        elif uneven:
            warnings.append(
                f"A season has too few or too many records: the records have {', '.join(uneven)}, "
                "where each season should have 25 %. Use whole years."
            )
        present = count * period / ((ticks[-1] - ticks[0]) / _MINUTE + period)
        if present < 0.8:
            warnings.append(
                f"Only {100 * present:.0f} % of the time from the first record to the last has a usable record. "
                "Check that the gaps do not favour calms or storms."
            )
    days = count * period / _MINUTES_A_DAY
    if days < 0.9 * 365:
        warnings.append(
            f"There is little data: {count:,} records make {days:.3g} days. A climate needs a year or more."
        )
    return warnings
