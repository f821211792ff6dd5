"""Turbines in their places, and the wind that each of them sees."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NoReturn

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.climate import Climate
from otwindlife.wind.recorded.history import OperatingHistory
from otwindlife.wind.turbulence import NormalTurbulence, check_intensity
from otwindlife.wind.wakes import REACH


@dataclass(frozen=True)
class Turbine:
    """One turbine of a farm. What it leaves out is the farm's.

    Parameters
    ----------
    name : str
    x, y : float
        Metres east and north.
    v_avg, i_ref : float, optional
        Its ambient wind.
    age : float, optional
    annual_energy : float, optional
        In MWh.
    place : str
        Where it is stated, such as a line of a file, for error messages.
    wind : Climate, optional
        Its whole ambient climate, in place of the farm's.
    history : OperatingHistory, optional
        Its own records. They hold its wakes, so none are added.

    See Also
    --------
    assess_farm : Takes turbines.
    read_layout : Reads them from a table.

    Examples
    --------
    >>> Turbine("T1", x=0, y=500, i_ref=0.15).age is None
    True
    """

    name: str
    x: float
    y: float
    v_avg: float | None = None
    i_ref: float | None = None
    age: float | None = None
    annual_energy: float | None = None
    place: str = ""
    _: KW_ONLY
    wind: Climate | None = field(default=None, repr=False)
    history: OperatingHistory | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("the name is empty; give every turbine one")
        for name in ("x", "y"):
            checks.number(name, getattr(self, name), least=-1e9, most=1e9, hint="Give metres")
        if self.v_avg is not None:
            checks.number("v_avg", self.v_avg, least=1, most=30, hint="Give the annual mean wind speed in m/s")
        if self.i_ref is not None:
            check_intensity("i_ref", self.i_ref)
        if self.age is not None:
            checks.number("age", self.age, least=0, most=limits.YEARS, hint="Give the years in operation")
        if self.annual_energy is not None:
            checks.number("annual_energy", self.annual_energy, least=0)
        checks.instance("wind", self.wind, Climate | None, "a Climate")
        checks.instance("history", self.history, OperatingHistory | None, "an OperatingHistory")
        sources = [self.wind, self.history, self.v_avg or self.i_ref]
        if sum(source is not None for source in sources) > 1:
            raise InputError(
                f"{self.name} has more than one source of wind; keep its v_avg and i_ref, its table, or its history"
            )

    def ambient(self, site: Climate | None, site_i_ref: float | None) -> Climate:
        """Return the site's climate with this turbine's own wind. Measured turbulence is scaled from `site_i_ref`."""
        if self.history is not None:
            return self.history.climate
        if self.wind is not None:
            return self.wind
        if site is None:
            raise InputError(f"{self} has no wind of its own; give the site's")
        if self.v_avg is not None:
            site = site.with_mean_speed(self.v_avg)
        if self.i_ref is None:
            return site
        if isinstance(model := site.turbulence, NormalTurbulence):
            return replace(site, turbulence=NormalTurbulence.from_i_ref(self.i_ref, model.model, model.mean_offset))
        return site.scaled(turbulence=self.i_ref / checks.number("site_i_ref", site_i_ref, above=0))

    def __str__(self) -> str:
        return f"{self.name} ({self.place})" if self.place else self.name


def neighbours(turbines: Sequence[Turbine], rotor_diameter: float) -> list[tuple[Array, Array]]:
    """Check a layout, and return the distances in diameters and the directions of each turbine's neighbours."""
    checks.whole("the number of turbines", len(turbines), most=limits.TURBINES)
    checks.number("rotor_diameter", rotor_diameter, least=1, most=1000, hint="Give metres")
    seen: dict[str, Turbine] = {}
    for turbine in turbines:
        if seen.setdefault(turbine.name, turbine) is not turbine:
            raise InputError(f"{turbine} has the name of {seen[turbine.name]}; give each turbine its own")
    x, y = np.array([(turbine.x, turbine.y) for turbine in turbines]).T
    by_x, reach = np.argsort(x), REACH * rotor_diameter * (1 + 1e-9)
    strips = np.searchsorted(x[by_x], [x - 1.01 * reach, x + 1.01 * reach]).T
    found = []
    for index, (first, end) in enumerate(strips):
        near = by_x[first:end]
        near = np.sort(near[(np.abs(y[near] - y[index]) <= reach) & (near != index)])
        east, north = x[near] - x[index], y[near] - y[index]
        gaps = np.hypot(east, north)
        if near.size and gaps.min() < rotor_diameter * (1 - 1e-9):
            _refuse_pair(turbines[index], turbines[near[gaps.argmin()]], gaps.min(), np.abs([x, y]).max() <= 360)
        found.append((gaps[gaps <= reach] / rotor_diameter, np.degrees(np.arctan2(east, north))[gaps <= reach]))
    return found


def _refuse_pair(one: Turbine, other: Turbine, gap: float, may_be_degrees: bool) -> NoReturn:
    if gap == 0:
        raise InputError(f"{other} stands in the same place as {one}; correct x and y")
    pair = f"{one} and {other} are {gap:.3g} m apart, less than a rotor diameter"
    if may_be_degrees and gap < 0.1:
        raise InputError(f"{pair}. The coordinates look like degrees; give x and y in metres, such as UTM")
    raise InputError(f"{pair}; give x and y in metres, not in degrees or kilometres, and check rotor_diameter")
