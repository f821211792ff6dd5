"""Rules that stop or curtail a turbine by wind speed and sector."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

FASTEST = 100.0
"""The end of a range of speeds that is open upwards, in m/s."""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Stop or curtail the turbine in a range of ten-minute mean speeds and directions.

    Parameters
    ----------
    speeds : (float, float)
        From the first speed up to just below the second, in m/s. By default all speeds.
    sector : (float, float), optional
        Wind from the first direction clockwise to the second, in degrees. By default all directions.
    power : float
        The limit on the power, as a share of the rated power. 0 stops the turbine.
    load : float, optional
        For a limit above 0: the factor on the load ranges while the rule holds. It must come from simulations or
        measurements of the curtailed turbine.

    See Also
    --------
    Climate.with_rules : Applies rules.
    search_rules : Finds the most profitable ones.

    Examples
    --------
    >>> print(Rule(speeds=(12, 100), sector=(255, 285)))
    stop from 12 m/s up, in wind from 255° to 285°
    """

    speeds: tuple[float, float] = (0.0, FASTEST)
    sector: tuple[float, float] | None = None
    power: float = 0.0
    load: float | None = None

    def __post_init__(self) -> None:
        low, high = checks.pair("speeds", self.speeds)
        low = checks.number("the first of speeds", low, least=0)
        object.__setattr__(self, "speeds", (low, checks.number("the second of speeds", high, above=low)))
        if self.sector is not None:
            start, end = (
                checks.number("a direction of sector", one, least=-360, most=360)
                for one in checks.pair("sector", self.sector)
            )
            if start == end:
                raise InputError("the sector is empty; give the direction where it starts, and where it ends clockwise")
            object.__setattr__(self, "sector", None if (end - start) % 360 == 0 else (start % 360, end % 360))
        checks.number("power", self.power, least=0, most=1, hint="Give a share of the rated power: 0.6 for 60 %")
        if self.power and self.load is None:
            raise InputError(
                "the loads have no runs of a curtailed turbine; give load, the factor on the load ranges at that power"
            )
        if self.load is not None:
            checks.number("load", self.load, least=0.05, most=3, hint="Give a factor, such as 0.9")
            if not self.power:
                raise InputError("load has no effect on a stopped turbine; give the power that it is curtailed to")

    def holds(self, speed: Array, direction: Array | float | None) -> NDArray[np.bool_]:
        """Return where the rule holds."""
        found = (speed >= self.speeds[0]) & (speed < self.speeds[1])
        if self.sector is None:
            return found
        if direction is None:
            raise InputError("a rule for a sector needs the wind direction of the records; give its column")
        start, end = self.sector
        if start < end:
            return found & (direction >= start) & (direction < end)
        return found & ((direction >= start) | (direction < end))

    def __str__(self) -> str:
        low, high = self.speeds
        text = f"curtail to {self.power:.0%} power" if self.power else "stop"
        if high < FASTEST:
            text += f" from {low:g} to {high:g} m/s" if low else f" below {high:g} m/s"
        elif low:
            text += f" from {low:g} m/s up"
        return text + (f", in wind from {self.sector[0]:g}° to {self.sector[1]:g}°" if self.sector else "")


class Limits(NamedTuple):
    """For each condition: the limit on the power as a share of the rated power, and the factor on the load ranges."""

    power: Array
    load: Array


def limits_of(rules: Sequence[Rule], speed: Array, direction: Array | float | None) -> Limits:
    """Return what the rules do in each condition. The least power counts, and among equals the highest load."""
    found = Limits(np.ones(speed.size), np.ones(speed.size))
    for rule in sorted(rules, key=lambda one: (-one.power, one.load or 1.0)):
        holds = rule.holds(speed, direction)
        found.power[holds], found.load[holds] = rule.power, rule.load or 1.0
    return found


def check_power_curve(curve: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    """Accept (speed, power) pairs."""
    table = checks.array("power_curve", curve, least=0, ndim=2)
    if table.shape[1] != 2 or np.any(np.diff(table[:, 0]) <= 0) or not table[:, 1].any():
        raise InputError("power_curve must be [speed, power] pairs, with rising speeds and some power above 0")
    return tuple(map(tuple, table.tolist()))
