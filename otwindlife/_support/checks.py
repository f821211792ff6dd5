"""Checks of arguments. Each returns the value it accepts and raises `InputError` otherwise."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from otwindlife._support.errors import InputError

if TYPE_CHECKING:  # NumPy is imported where it is used, so that a command without numbers starts quickly
    from otwindlife._support.aliases import Array


def number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
    hint: str = "",
) -> float:
    """Accept a finite number within bounds. `hint` is the remedy for a number outside them."""
    real = isinstance(value, (float, int, numbers.Real))  # the plain types first, which is quicker
    if isinstance(value, bool) or not real or not -1e300 < value < 1e300:
        import numpy as np

        shown = repr(value.item() if isinstance(value, np.generic) else value)
        raise InputError(f"{name} is {shown[:60]}; give a finite number")
    result = float(value)
    if not (result > above and least <= result <= most):
        bounds = {"above": above, "at least": least, "at most": most}
        wanted = " and ".join(f"{word} {bound:.12g}" for word, bound in bounds.items() if math.isfinite(bound))
        raise InputError(f"{name} is {result:.12g}; it must be {wanted}" + (f". {hint}" if hint else ""))
    return result


def target_index(value: Any, name: str = "a target") -> float:
    """Accept a reliability index, and refuse what looks like a probability."""
    if 0 < number(name, value, least=-2, most=8, hint="Give an index, such as 3.3") < 0.1:
        raise InputError(f"{name} is {value:g}, like a probability; give an index, such as 3.3 for 5e-4")
    return float(value)


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """Accept a whole number within bounds, also when it is written as ``1e7``."""
    if number(name, value, least=least, most=most) % 1:
        raise InputError(f"{name} is {value}; give a whole number")
    return int(value)


def array(name: str, values: Any, *, least: float = -math.inf, ndim: int = 1) -> "Array":
    """Accept finite numbers, and return them as a read-only copy."""
    import numpy as np

    try:
        result = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, in rows of equal length") from None
    if result.ndim != ndim:
        raise InputError(f"{name} has {result.ndim} dimensions; give {ndim}")
    bad = np.flatnonzero(~(np.isfinite(result) & (result >= least)))
    if bad.size:
        number(f"entry {bad[0] + 1} of {name}", float(result.flat[bad[0]]), least=least)
    result.flags.writeable = False
    return result


def choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """Accept one of `choices`, whatever its letter case and spaces, and return it as `choices` spells it."""
    options = list(choices)
    if isinstance(value, str) and value in options:
        return value
    for option in options:
        if isinstance(value, str) and fold(value) == fold(option):
            return option
    raise InputError(f"{name} is {value!r}. {suggest(str(value), options)}")


def fold(text: str) -> str:
    """Return the form in which names are compared: without letter case and spaces."""
    return "".join(text.split()).casefold()


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a remedy for an unknown `word`: the nearest choice, if one is near, and the choices."""
    options = {fold(option): option for option in choices}
    near = difflib.get_close_matches(fold(word)[:100], options, n=1)
    separator = "; " if any("," in option for option in options) else ", "
    listed = separator.join(repr(one) if "," in one else one for one in list(options.values())[:40]) + (
        ", ..." if len(options) > 40 else ""
    )
    return (f"Did you mean {options[near[0]]!r}? " if near else "") + f"Choose from: {listed}"


def listing(names: Iterable[object], most: int = 12) -> str:
    """Return the first few of many names, for a message."""
    texts = [str(name) for name in names]
    return ", ".join(texts if len(texts) <= most else [*texts[:most], "..."])


def instance(name: str, value: Any, kind: Any, wanted: str = "") -> None:
    """Refuse a value that is not of a class."""
    if not isinstance(value, kind):
        raise InputError(f"{name} is of type {type(value).__name__}; give {wanted or 'a ' + kind.__name__}")


def pair(name: str, value: Any) -> tuple[Any, Any]:
    """Accept a tuple or a list of two."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{name} is a {type(value).__name__}; give a pair")
    return value[0], value[1]
