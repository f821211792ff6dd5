"""How the inputs of a user's function are matched to variables."""

from otwindlife._support import checks
from otwindlife._support.errors import InputError


def matched(inputs: list[str], others: list[str | None], given: list[str]) -> list[str]:
    """Return the inputs that are variables, in the order of the distribution, whose own names are `given`."""
    names = [key for key in inputs if key not in others]
    if len(names) != len(given) or len(set(inputs)) < len(inputs):
        raise InputError(
            f"function has the variables {names}, and distribution has {len(given)}; give each input its own name, "
            "and name those that are no variables in design and time, or in parameters"
        )
    if set(names) == set(given):
        return given
    if any(key in given and given.index(key) != index for index, key in enumerate(names)):
        raise InputError(f"function has the variables {names}, but distribution has {given}; use the same names")
    return names


def exactly(role: str, name: str, names: list[str]) -> str:
    """Accept one of `names`, with its letter case."""
    if name not in names:
        raise InputError(f"{role} names {name!r}, which is not there. {checks.suggest(str(name), names)}")
    return name
