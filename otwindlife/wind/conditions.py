"""The conditions of a year as a table: what every source of wind gives, and every load model takes."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array

PRODUCTION, IDLING = "production", "idling"
SHEAR, DENSITY = 0.2, 1.225
"""The shear exponent and the air density in kg/m³, where nothing else is said."""
_STATES = {
    **dict.fromkeys(["dlc1.2", "powerproduction", "normalproduction", "operation", "operating"], PRODUCTION),
    **dict.fromkeys(["dlc6.4", "idle", "parked", "standstill"], IDLING),
    **dict.fromkeys(["dlc3.1", "starts", "startup"], "start"),
    **dict.fromkeys(["dlc4.1", "stops", "shutdown", "normalshutdown"], "stop"),
}
_LONE_BIN = 2.0  # m/s, the width of a bin without neighbours


def check_shear(value: float, name: str = "shear") -> float:
    """Accept the exponent of a wind profile."""
    return checks.number(name, value, least=-0.5, most=1, hint="Give the exponent of the power law, such as 0.2")


def check_density(value: float, name: str = "density") -> float:
    """Accept an air density."""
    return checks.number(name, value, least=0.6, most=1.6, hint="Give it in kg/m³, such as 1.225")


def state_name(text: str) -> str:
    """Return the name of an operating state. The numbers of the design load cases stand for the four usual ones."""
    name = " ".join(text.split()).casefold()
    case = re.fullmatch(r"(?:dlc)?[ _-]?(\d)[._,p]?(\d)[a-z]?(?:[ _-][a-z].*)?", name)
    name = f"dlc {case[1]}.{case[2]}" if case else name
    return _STATES.get(re.sub(r"[ _-]", "", name), name)


@dataclass(frozen=True, eq=False)
class SpeedGrid:
    """The wind speeds at which a load model is known: the centres of its bins, or else the kinks of a smooth curve."""

    speeds: Array
    binned: bool = True

    @cached_property
    def edges(self) -> Array:
        """The edges of the bins: midpoints, and half a step at each end."""
        steps = np.diff(self.speeds) if self.speeds.size > 1 else np.array([_LONE_BIN])
        upper = self.speeds + np.append(steps, steps[-1])[: self.speeds.size] / 2
        return np.append(self.speeds[0] - steps[0] / 2, upper)


@dataclass(frozen=True, eq=False)
class Conditions:
    """The time of one year in one operating state. Each row has a speed, a σu and its `share` of the year.

    Speeds are in m/s. `direction` is where the wind comes from, in degrees, if it was asked for. `shear` and `density`
    are one value, or one for each row. So is `load_factor`, by which curtailment scales the load ranges.
    """

    speed: Array
    sigma: Array
    share: Array
    state: str = field(default=PRODUCTION, kw_only=True)
    direction: Array | None = field(default=None, kw_only=True)
    shear: Array | float = field(default=SHEAR, kw_only=True)
    density: Array | float = field(default=DENSITY, kw_only=True)
    load_factor: Array | float = field(default=1.0, kw_only=True)
