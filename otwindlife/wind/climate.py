"""The wind that a turbine runs in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain

import numpy as np
import openturns as ot

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.conditions import (
    DENSITY,
    PRODUCTION,
    SHEAR,
    Conditions,
    SpeedGrid,
    check_density,
    check_shear,
    state_name,
)
from otwindlife.wind.iec import iec_class
from otwindlife.wind.rose import WindRose
from otwindlife.wind.turbulence import NormalTurbulence, ScaledTurbulence, Turbulence, edges_of, toward

_GAUSS = np.array([0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)])


@dataclass(frozen=True)
class Climate:
    """Ten-minute mean wind speeds at the hub, their turbulence, and when the turbine runs in them.

    The turbine idles whenever it does not run. That does damage only if the loads have idling runs.

    Parameters
    ----------
    speeds : ot.Distribution
        The ten-minute mean wind speed in m/s.
    turbulence : NormalTurbulence, or another turbulence model
        The distribution of σu at each speed.
    cut_in, cut_out : float
        The operating range in m/s.
    availability : float
        The share of the time in that range during which the turbine runs.
    stops : sequence of (float, float)
        Ranges of wind speed in which the turbine is curtailed to a stop.
    shear, density : float
        The shear exponent, and the air density in kg/m³.
    events_per_year : dict, optional
        By the name of an event, such as "start", its total in a year. It replaces the total of the load set.
    rose : WindRose, optional

    Examples
    --------
    >>> round(Climate.iec("IIB").speeds.getMean()[0], 3)
    8.5
    """

    speeds: ot.Distribution
    turbulence: Turbulence
    cut_in: float = 3.0
    cut_out: float = 25.0
    availability: float = 1.0
    stops: Sequence[tuple[float, float]] = ()
    _: KW_ONLY
    shear: float = SHEAR
    density: float = DENSITY
    events_per_year: Mapping[str, float] = field(default_factory=dict, hash=False)
    rose: WindRose | None = None

    def __post_init__(self) -> None:
        if checks.number("cut_in", self.cut_in, least=0) >= checks.number("cut_out", self.cut_out, most=100):
            raise InputError(f"cut_in is {self.cut_in:g} and cut_out {self.cut_out:g} m/s; cut_in must be the lower")
        checks.number("availability", self.availability, least=0, most=1, hint="Give a fraction: 0.97 for 97 %")
        check_shear(self.shear)
        check_density(self.density)
        for name, count in self.events_per_year.items():
            checks.number(f"events_per_year.{name}", count, least=0, most=1e7)
        if len(self.events()) < len(self.events_per_year):
            raise InputError("events_per_year names one event twice; keep one")
        for low, high in self.stops:
            checks.number("the end of a stop", high, above=checks.number("the start of a stop", low, least=0))

    @classmethod
    def weibull(
        cls, v_avg: float, i_ref: float, turbulence: str = "weibull", *, k: float = 2.0, mean_offset: float = 3.8
    ) -> "Climate":
        """Return a site with Weibull speeds of mean `v_avg` and shape `k`, and normal turbulence."""
        return cls(weibull_speeds(v_avg, k), NormalTurbulence.from_i_ref(i_ref, turbulence, mean_offset))

    @classmethod
    def iec(cls, name: str, edition: int = 4, turbulence: str = "quantile") -> "Climate":
        """Return the design climate of a class such as ``"IIB"``, in edition 2, 3 or 4 of IEC 61400-1."""
        v_avg, line = iec_class(name, edition)
        if line is None:
            raise InputError(
                "edition 1 has no built-in turbulence; give its line as NormalTurbulence(slope, intercept)"
            )
        return cls(weibull_speeds(v_avg), replace(line, model=turbulence))

    def characteristic(self) -> "Climate":
        """Return the climate of a deterministic assessment, with the 90 % quantile of turbulence."""
        return replace(self, turbulence=self.turbulence.characteristic())

    def scaled(self, speed: float = 1.0, turbulence: float = 1.0) -> "Climate":
        """Return the climate with all mean speeds, and σu at each speed, multiplied."""
        speeds = ot.Distribution(self.speeds)
        if checks.number("the factor on speed", speed, above=0) != 1:
            weibull = speeds.getImplementation().getClassName() == "WeibullMin"  # the general product is slower
            speeds = (
                ot.WeibullMin(*np.multiply(speeds.getParameter(), [speed, 1, speed])) if weibull else speeds * speed
            )
        scaled = self.turbulence if turbulence == 1 else ScaledTurbulence(self.turbulence, turbulence)
        return replace(self, speeds=speeds, turbulence=scaled)

    def with_mean_speed(self, v_avg: float) -> "Climate":
        """Return the climate with its speeds scaled to this mean."""
        return self.scaled(speed=v_avg / self.speeds.getMean()[0])

    def running_time(self, edges: Array) -> Array:
        """Return the share of the year spent running between each two neighbouring speeds of `edges`."""
        marks = np.unique(np.concatenate([edges, [self.cut_in, self.cut_out], np.ravel(self.stops)]))
        shares = self._running_time(marks)
        return np.diff(np.interp(edges, marks, np.concatenate([[0], np.cumsum(shares)])))

    def _running_time(self, marks: Array) -> Array:
        """As `running_time`, where no start or stop lies between two `marks`."""
        middle = (marks[:-1] + marks[1:]) / 2
        running = (middle > self.cut_in) & (middle < self.cut_out)
        for low, high in self.stops:
            running &= (middle < low) | (middle > high)
        below = np.array(self.speeds.computeCDF(ot.Sample(marks[:, None])))[:, 0]
        return (below[1:] - below[:-1]) * running * self.availability

    def speed_nodes(self, kinks: Sequence[float] | Array = ()) -> tuple[Array, Array]:
        """Return speeds and shares of the year that integrate a function which is smooth between `kinks`."""
        marks = {*np.arange(0.5, self.cut_out).tolist(), *kinks, *chain(*self.stops)}  # measured bins have these edges
        edges = np.array(
            [self.cut_in, *sorted(mark for mark in marks if self.cut_in < mark < self.cut_out), self.cut_out]
        )
        speeds = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * _GAUSS
        density = np.array(self.speeds.computePDF(ot.Sample(speeds.reshape(-1, 1)))).reshape(-1, 2) + 1e-300
        shares = density * (self._running_time(edges) / (density[:, 0] + density[:, 1]))[:, None]
        return speeds.ravel(), shares.ravel()

    def time_in(self, state: str, edges: Array) -> Array:
        """Return the share of the year in production, or in idling, between each two neighbouring speeds."""
        running = self.running_time(edges)
        if state == PRODUCTION:
            return running
        below = np.array(self.speeds.computeCDF(ot.Sample(edges[:, None])))[:, 0]
        return np.maximum(np.diff(below) - running, 0)

    def events(self) -> dict[str, float]:
        """Return `events_per_year` by the names that load sets use."""
        return {state_name(name): count for name, count in self.events_per_year.items()}

    @property
    def sectors(self) -> int:
        """The sectors of the rose; 12 for wakes without a rose; and 0 if nothing depends on the direction."""
        if self.rose is not None:
            return len(self.rose.shares)
        return 12 if edges_of(self.turbulence) else 0

    def directions(self, sectors: int) -> tuple[Array, Array]:
        """Return the middle and the share of arcs that each lie in one of `sectors` sectors and have one turbulence."""
        if not sectors:
            return np.zeros(1), np.ones(1)
        edges = np.append((np.arange(sectors) + 0.5) * 360 / sectors, edges_of(self.turbulence))
        starts = np.unique(edges.round(9) % 360)
        ends = np.append(starts[1:], starts[0] + 360)
        return (starts + ends) / 2 % 360, (self.rose or WindRose([1])).share_between(starts, ends)

    def conditions(self, grid: SpeedGrid, state: str = PRODUCTION, *, sectors: int = 0) -> Conditions:
        """Return a year's time in a state at the speeds that a load model needs, by direction if `sectors` is given."""
        speeds, shares = (
            (grid.speeds, self.time_in(state, grid.edges)) if grid.binned else self.speed_nodes(grid.speeds)
        )
        parts = []
        for direction, chance in zip(*self.directions(sectors), strict=True):
            sigma, weights = (toward(self.turbulence, direction) if sectors else self.turbulence).nodes(speeds)
            time = (chance * shares[:, None] * weights).ravel()
            parts.append((np.repeat(speeds, sigma.shape[1]), sigma.ravel(), time, np.full(time.size, direction)))
        speed, sigma, share, directions = np.concatenate(parts, axis=1)
        air = {"shear": self.shear, "density": self.density}
        return Conditions(speed, sigma, share, state=state, direction=directions if sectors else None, **air)

    def __str__(self) -> str:
        parts = [f"mean speed {self.speeds.getMean()[0]:.3g} m/s", f"turbulence {self.turbulence}"]
        parts += [f"running from {self.cut_in:g} to {self.cut_out:g} m/s"]
        if self.availability < 1:
            parts.append(f"availability {self.availability:g}")
        if (self.shear, self.density) != (SHEAR, DENSITY):
            parts.append(f"shear {self.shear:.3g}; air density {self.density:.4g} kg/m³")
        parts += [f"{count:,.6g} times {name} a year" for name, count in self.events().items()]
        return "; ".join(parts + [f"stopped from {low:g} to {high:g} m/s" for low, high in self.stops])


def weibull_speeds(v_avg: float, k: float = 2.0) -> ot.Distribution:
    """Return the Weibull distribution with mean `v_avg` in m/s and shape `k`."""
    checks.number("v_avg", v_avg, least=1, most=30, hint="Give the annual mean wind speed in m/s")
    checks.number("the Weibull shape", k, least=1, most=10)
    return ot.WeibullMin(v_avg / math.gamma(1 + 1 / k), k)
