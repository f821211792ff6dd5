"""Units of loads, stresses, sections and time, as solvers and people spell them."""

import math
import re
import unicodedata

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_POUND, _INCH = 4.4482216152605, 0.0254
_FORCES = {"n": 1.0, "dan": 10.0, "kn": 1e3, "gn": 1e9, "lbf": _POUND, "kip": 1e3 * _POUND}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": _INCH, "ft": 12 * _INCH}
_NAMED = {
    "stress": {"pa": 1.0, "kpa": 1e3, "gpa": 1e9, "psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2},
    "strain": {
        **dict.fromkeys(["strain", "ε", "m/m", "mm/mm"], 1.0),
        **dict.fromkeys(["millistrain", "mm/m"], 1e-3),
        **dict.fromkeys(["microstrain", "microstrains", "μstrain", "ustrain", "με", "μe", "ue", "μm/m", "um/m"], 1e-6),
    },
    "time": {
        **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
        **dict.fromkeys(["ms", "msec", "milliseconds"], 1e-3),
        **dict.fromkeys(["μs", "us"], 1e-6),
        **dict.fromkeys(["min", "minute", "minutes"], 60.0),
        **dict.fromkeys(["h", "hr", "hour", "hours"], 3600.0),
        **dict.fromkeys(["d", "day", "days"], 86400.0),
    },
}
_LENGTH = "|".join(_LENGTHS)
_FORCE = "|".join([*_FORCES, "mn"])
_TIMES = r" ?[-·⋅•∙*._×]? ?"


def si_factor(unit: str) -> tuple[float, str] | None:
    """Return the factor that takes `unit` to SI, and what it measures; or None for an unknown unit.

    Brackets and the sign between factors do not matter. Letter case matters only where it changes the meaning:
    ``MN`` and ``mN`` differ, and ``mn`` and ``nm`` are unknown.

    Returns
    -------
    factor : float
    quantity : {"moment", "force", "stress", "strain", "length", "area", "section modulus", "time"}

    Examples
    --------
    >>> si_factor("(kN-m)"), si_factor("N/mm²"), si_factor("rpm")
    ((1000.0, 'moment'), (1000000.0, 'stress'), None)
    """
    if not isinstance(unit, str):
        return None
    # Compatibility forms turn superscripts into digits, and the micro sign into the Greek letter.
    text = re.sub(r"\^|\*\*", "", unicodedata.normalize("NFKC", re.sub("[‐‑–−]", "-", bare(unit))))
    text = re.sub(" ?/ ?", "/", {"FL": "Nm", "F/LL": "Pa"}.get(text, text))  # Bladed writes dimensions
    lower = text.lower()
    for quantity, factors in _NAMED.items():
        if lower in factors:
            return factors[lower], quantity
    if lower == "mpa":
        return (1e6, "stress") if text[0] == "M" else None
    if found := re.fullmatch(f"({_LENGTH})([23]?)", lower):
        power = int(found[2] or 1)
        return _LENGTHS[found[1]] ** power, ("length", "area", "section modulus")[power - 1]
    found = re.fullmatch(f"({_FORCE})(?:{_TIMES}({_LENGTH})|/({_LENGTH})2)?", lower)
    if not found or text == "nm":
        return None
    force = _FORCES.get(found[1]) or {"MN": 1e6, "mN": 1e-3}.get(text[:2])
    if force is None:
        return None
    if found[2]:
        return force * _LENGTHS[found[2]], "moment"
    return (force / _LENGTHS[found[3]] ** 2, "stress") if found[3] else (force, "force")


def convert(values: ArrayLike, unit_from: str, unit_to: str) -> Array:
    """Return `values` in another unit of the same quantity.

    Examples
    --------
    >>> convert([1.5], "kN·m", "N-m").tolist()
    [1500.0]
    """
    (source, given), (target, wanted) = _known(unit_from), _known(unit_to)
    if given != wanted:
        raise InputError(f"{unit_from!r} ({given}) cannot be converted to {unit_to!r} ({wanted}); give like units")
    try:
        return np.asarray(values, dtype=float) * (source / target)
    except (TypeError, ValueError):
        raise InputError("the values to convert must be numbers") from None


def bare(unit: str) -> str:
    """Return a unit without its brackets and padding, and "" for a dash that stands for none."""
    text = " ".join(unit.split())
    if text[:1] + text[-1:] in ("()", "[]", "{}"):
        text = text[1:-1].strip()
    return "" if text in ("-", "–") else text


def settle(found: str, stated: str | None) -> str:
    """Return the unit that a file gives, or else the one its user states. They must not disagree."""
    found = bare(found)
    if stated is None:
        return found
    if not isinstance(stated, str):
        raise InputError(f"unit is {stated!r}; give text such as 'kNm'")
    stated = bare(stated)
    ours, theirs = si_factor(found), si_factor(stated)
    if not found or (ours is None and found.lower() == stated.lower()):  # the user may tell what "mnm" means
        return stated
    if not stated or (ours and theirs and ours[1] == theirs[1] and math.isclose(ours[0], theirs[0])):
        return found
    raise InputError(f"the file gives the unit {found!r}, not {stated!r}; leave the unit out, or correct the file")


def _known(unit: str) -> tuple[float, str]:
    known = si_factor(unit)
    if known is None:
        raise InputError(
            f"the unit {unit!r} is unknown; write it like kNm, MNm, kN, MPa, N/mm^2, microstrain, mm, m^2, m^3 or s"
        )
    return known
