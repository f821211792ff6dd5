"""What the heading of a column of equivalent loads says of its slope, its cycles and its unit."""

import re

from otwindlife._support.errors import InputError
from otwindlife._support.units import si_factor

_NUMBER = r"(\d+(?:\.\d+)?)(?![\d.a-z])"
_SLOPE = re.compile(rf"(?<![a-z])(?:m ?=|slope|w(?:o|ö|oe)hler(?:[ _]?exp(?:onent)?)?)[ _=:]*{_NUMBER}", re.I)
# These may also be part of a channel's name, as in M1 or DEL2, so they count only at a usual slope.
_PERHAPS = re.compile(rf"(?<![a-z])(?:m|del)[ _]?{_NUMBER}(?! ?hz)", re.I)
_CYCLES = re.compile(r"(?<![a-z])n[ _]?(?:eq|ref)?[ _]?=[ _]?[\d.e+^]+|(?<![a-z])n_?(?:eq|ref)[ _]?\d[\d.e+^]*", re.I)


def check_slope(heading: str, slope: float) -> None:
    """Refuse a heading that names another slope."""
    stated = [float(one) for one in _SLOPE.findall(heading)]
    stated = stated or [float(one) for one in _PERHAPS.findall(heading) if 3 <= float(one) <= 25]
    if stated and slope not in stated:
        raise InputError(
            f"{heading} is for a slope of {stated[0]:g}, and the study has {slope:g}; use one slope. "
            "If that number is not a slope, change the heading"
        )


def cycle_warnings(heading: str, frequency: float) -> list[str]:
    """Return a warning if a heading names a number of cycles, and the loads are taken at the default of 1 Hz."""
    found = _CYCLES.search(heading)
    if found is None or frequency != 1:
        return []
    return [
        f"The heading {heading} says {found[0]}, and its loads are taken at 1 Hz. If that is wrong, give frequency: "
        "those cycles divided by the seconds that they stand for. It matters for a section and for measurements."
    ]


def unit_in(heading: str, last_bracket: str) -> str:
    """Return the unit. The last bracket of a heading may hold the slope or the cycles instead."""
    if not any(pattern.search(last_bracket) for pattern in (_SLOPE, _PERHAPS, _CYCLES)):
        return last_bracket
    return next((text for text in re.findall(r"[\[(]([^\[\]()]+)[\])]", heading) if si_factor(text)), "")
