"""The one table of units, as solvers and people spell them."""

import re
import unicodedata
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_POUND, _INCH = 4.4482216152605, 0.0254
_FORCES = {"n": 1.0, "dan": 10.0, "kn": 1e3, "gn": 1e9, "lbf": _POUND, "kip": 1e3 * _POUND}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": _INCH, "ft": 12 * _INCH}
_LENGTH, _FORCE, _TIMES = "|".join(_LENGTHS), "|".join([*_FORCES, "mn"]), r" ?[-·⋅•∙*._×]? ?"
_PER, _SECOND, _HOUR, _YEAR = "[ _]?(?:/|per|p|_)[ _]?", "s|secs?|seconds?", "h|hrs?|hours?", "a|y|yrs?|years?"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
# Patterns in lower case, with their factors to SI.
_OF_LOADS = {
    "stress": {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9, "psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2},
    "strain": {"strain|ε|m/m|mm/mm": 1.0, "millistrain|mm/m": 1e-3, "microstrains?|[μu](?:strain|e|m/m)|με": 1e-6},
    "time": {_SECOND: 1.0, "ms|msec|milliseconds": 1e-3, "[μu]s": 1e-6, "min|minutes?": 60.0, _HOUR: 3600.0},
}
_OF_LOADS["time"]["d|days?"] = 86400.0
# Among loads, symbols such as kn, a and C mean something else. So these count only where their quantity is asked for.
_OTHERS = {
    "speed": {
        f"m(?:et(?:re|er)s?)?{_PER}(?:{_SECOND})|m{_TIMES}s-1|m[ .·*]?s": 1.0,
        f"k(?:m|ilomet(?:re|er)s?)(?:{_PER}| )?(?:{_HOUR})(?:-1)?|kph": 1 / 3.6,
        f"mph|mi(?:les?)?{_PER}(?:{_HOUR})": 0.44704,
        "knots?|kts?|kn": 1852 / 3600,
        f"(?:ft|feet){_PER}(?:{_SECOND})|fps": 12 * _INCH,
    },
    "length": {"met(?:re|er)s?": 1.0, "km|kilomet(?:re|er)s?": 1e3, "feet|foot": 12 * _INCH},
    "time": {_YEAR: 365.25 * 86400},
    "energy": {f"{prefix}wh(?:{_PER}(?:{_YEAR}))?": 3600 * factor for prefix, factor in _PREFIXES.items()},
    "power": {f"{prefix}w": factor for prefix, factor in _PREFIXES.items()},
    "density": {f"kg/m3|kg{_TIMES}m-3": 1.0, "g/m3": 1e-3, "g/cm3": 1e3, "lb/ft3": 0.45359237 / (12 * _INCH) ** 3},
    "stress": {"hpa|mbar|mb": 100.0, "bar": 1e5, "atm": 101325.0, "mmhg": 133.322387, "inhg": 3386.389},  # pressure
    "temperature": {"k|kelvin": 1.0, "(?:[°o]|deg(?:rees?)?)?[ _.]?c(?:elsius)?": 1.0},
}
_OTHERS["temperature"]["(?:[°o]|deg(?:rees?)?)?[ _.]?f(?:ahrenheit)?"] = 5 / 9


def si_factor(unit: str) -> tuple[float, str] | None:
    """Return the factor to SI and the quantity of a unit of loads, sections or their times; or else None.

    The quantity is "moment", "force", "stress", "strain", "length", "area", "section modulus" or "time".
    Brackets and the sign between factors do not matter. Letter case matters only where it changes the meaning:
    ``MN`` and ``mN`` differ, and ``mn`` and ``nm`` are unknown.

    Examples
    --------
    >>> si_factor("(kN-m)"), si_factor("N/mm²"), si_factor("rpm")
    ((1000.0, 'moment'), (1000000.0, 'stress'), None)
    """
    text = _plain(unit)
    for quantity, factor in _look_up(text, _OF_LOADS).items():
        return factor, quantity
    if found := re.fullmatch(f"({_LENGTH})([23]?)", text.lower()):
        power = int(found[2] or 1)
        return _LENGTHS[found[1]] ** power, {1: "length", 2: "area", 3: "section modulus"}[power]
    found = re.fullmatch(f"(?P<force>{_FORCE})(?:{_TIMES}(?P<arm>{_LENGTH})|/(?P<side>{_LENGTH})2)?", text.lower())
    if not found or text == "nm" or not (force := _FORCES.get(found["force"]) or {"MN": 1e6, "mN": 1e-3}.get(text[:2])):
        return None
    if found["arm"]:
        return force * _LENGTHS[found["arm"]], "moment"
    return (force / _LENGTHS[found["side"]] ** 2, "stress") if found["side"] else (force, "force")


def convert(values: ArrayLike, unit_from: str, unit_to: str) -> Array:
    """Return `values` in another unit of the same quantity. A year has 365.25 days.

    Examples
    --------
    >>> convert([1.5], "kN·m", "N-m").tolist(), convert([20], "°C", "K").tolist()
    ([1500.0], [293.15])
    """
    source, target = _meanings(unit_from), _meanings(unit_to)
    quantity = next((name for name in source if name in target), None)
    if quantity is None:
        given, wanted = next(iter(source)), next(iter(target))
        raise InputError(f"{unit_from!r} ({given}) cannot be converted to {unit_to!r} ({wanted}); give like units")
    try:
        values = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the values to convert must be numbers") from None
    if quantity == "temperature":
        return (values + _zero(unit_from)) * (source[quantity] / target[quantity]) - _zero(unit_to)
    return values * (source[quantity] / target[quantity])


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
    if not found or (si_factor(found) is None and _may_mean(found, stated)):
        return stated
    with suppress(InputError):
        if not stated or np.allclose(convert([0, 1], found, stated), [0, 1], rtol=1e-9, atol=0):
            return found
    raise InputError(f"the file gives the unit {found!r}, not {stated!r}; leave the unit out, or correct the file")


def _may_mean(found: str, stated: str) -> bool:
    """Tell whether an unknown unit may be the stated one: in another letter case, or garbled by a code page."""
    if found.lower() == stated.lower():
        return True
    readable = re.split(r"[^ -~·⋅°²³µμ]+|\?+", found[:40])
    if len(readable) == 1 or len(readable) > 5:
        return False
    pattern = ".*".join(re.sub("[^a-z0-9/]", "", part.lower()) for part in readable)
    return bool(re.fullmatch(pattern, re.sub("[^a-z0-9/με]", "", _plain(stated).lower()[:40])))


def _plain(unit: str) -> str:
    # Compatibility forms turn superscripts into digits, and the micro sign into the Greek letter.
    text = unicodedata.normalize("NFKC", bare(unit)) if isinstance(unit, str) else ""
    text = re.sub(r"\^|\*\*", "", re.sub("[‐‑–−]", "-", text))
    return re.sub(" ?/ ?", "/", {"FL": "Nm", "F/LL": "Pa"}.get(text, text))  # Bladed writes dimensions


def _look_up(text: str, table: dict[str, dict[str, float]]) -> dict[str, float]:
    if re.match("m(?:[Pp][Aa]|W)", text):  # milli, or a mistyped mega
        return {}
    return {name: row[pattern] for name, row in table.items() for pattern in row if re.fullmatch(pattern, text.lower())}


def _meanings(unit: str) -> dict[str, float]:
    """Return the factor to SI for each quantity that `unit` may measure: kn is a force or a speed."""
    meanings = {} if (known := si_factor(unit)) is None else {known[1]: known[0]}
    if _plain(unit) != "kN":
        meanings |= _look_up(_plain(unit), _OTHERS)
    if not meanings:
        raise InputError(f"the unit {unit!r} is unknown; write it like kNm, MN, MPa, microstrain, m^3, s, m/s or MWh")
    return meanings


def _zero(unit: str) -> float:
    """Return how many of its own degrees a scale of temperature starts above absolute zero."""
    return 0.0 if "k" in unit.lower() else 459.67 if "f" in unit.lower() else 273.15
