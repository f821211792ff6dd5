"""The wind that a turbine runs in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain
from typing import Any, ClassVar, Self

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
from otwindlife.wind.rose import WindRose, arcs_between, sector_of
from otwindlife.wind.rules import Rule, check_power_curve, limits_of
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
    rules : sequence of Rule
        Stops and curtailments by speed and sector.
    power_curve : sequence of (speed, power), optional
        In any unit of power. It gives the share of the energy that the rules cost.
    speed_edges : sequence of float
        The edges of the bins, if the wind is tabulated by speed.

    See Also
    --------
    measure_site : Makes one from wind records.
    with_wakes : Adds the neighbours' wakes.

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
    rules: Sequence[Rule] = ()
    power_curve: Sequence[Sequence[float]] | None = None
    speed_edges: Sequence[float] = ()

    takes_nearest_bin: ClassVar[bool] = False
    """Whether wind beyond the bins of a load model counts in the nearest bin."""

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
        object.__setattr__(self, "rules", tuple(self.rules))
        for rule in self.rules:
            checks.instance("a rule", rule, Rule)
        if self.power_curve is not None:
            object.__setattr__(self, "power_curve", check_power_curve(self.power_curve))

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
            speeds = _times(speeds, speed)
        scaled = self.turbulence if turbulence == 1 else ScaledTurbulence(self.turbulence, turbulence)
        return replace(self, speeds=speeds, turbulence=scaled)

    def with_mean_speed(self, v_avg: float) -> "Climate":
        """Return the climate with its speeds scaled to this mean."""
        return self.scaled(speed=v_avg / self.speeds.getMean()[0])

    def with_rules(self, rules: Sequence[Rule], *, power_curve: Sequence[Sequence[float]] | None = None) -> Self:
        """Return the climate with more rules that stop or curtail the turbine, and a power curve for their cost."""
        curve = self.power_curve if power_curve is None else power_curve
        return replace(self, rules=(*self.rules, *rules), power_curve=curve)

    def without_rules(self) -> Self:
        """Return the climate without what `lost_energy` counts."""
        return replace(self, rules=())

    def energy(self, edges: Array, sectors: int = 1) -> Array | None:
        """Return the mean power that each sector and range of speeds gives under the rules, if the curve is known."""
        if self.power_curve is None:
            return None
        knots, power = np.transpose(self.power_curve)
        speeds, shares = self.speed_nodes([*knots, *edges])
        free, place = np.interp(speeds, knots, power), np.searchsorted(edges[1:-1], speeds, side="right")
        found = np.zeros((sectors, edges.size - 1))
        for direction, chance in zip(*self._directions_at(speeds, sectors), strict=True):
            limit = power.max() * limits_of(self.rules, speeds, direction).power
            np.add.at(found[sector_of(direction, sectors)], place, chance * shares * np.minimum(free, limit))
        return found

    def lost_energy(self) -> float | None:
        """Return the share of the energy that the rules cost, or None without a power curve."""
        if not self.rules:
            return 0.0
        kept, whole = (one.energy(np.array([0.0, 100.0])) for one in (self, self.without_rules()))
        return None if kept is None or whole is None else float(np.clip(1 - kept.sum() / (whole.sum() or 1), 0, 1))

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
        marks.update(self._marks)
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

    def counted_events(self, name: str) -> tuple[Array, Array] | None:
        """Return the wind speeds at which an event was counted, and its number at each in a year, if it was."""
        return None

    @property
    def _marks(self) -> list[float]:
        """The speeds at which a table or a rule changes."""
        return [*self.speed_edges, *(speed for rule in self.rules for speed in rule.speeds)]

    @property
    def sectors(self) -> int:
        """The sectors of the rose; 12 for wakes without a rose; and 0 if nothing depends on the direction."""
        if self.rose is not None:
            return len(self.rose.shares)
        return 12 if edges_of(self.turbulence) or any(rule.sector for rule in self.rules) else 0

    def directions(self, sectors: int) -> tuple[Array, Array]:
        """Return the middle and the share of arcs that each lie in one of `sectors` sectors and have one turbulence."""
        if not sectors:
            return np.zeros(1), np.ones(1)
        starts, ends = self.arcs(sectors)
        return (starts + ends) / 2 % 360, (self.rose or WindRose([1])).share_between(starts, ends)

    def arcs(self, sectors: int) -> tuple[Array, Array]:
        """Return the starts and ends of arcs that each lie in one sector, with one turbulence and the same rules."""
        ruled = [direction for rule in self.rules for direction in rule.sector or ()]
        return arcs_between([*((np.arange(sectors) + 0.5) * 360 / sectors), *edges_of(self.turbulence), *ruled])

    def _directions_at(self, speeds: Array, sectors: int) -> tuple[Array, Array]:
        """As `directions`, with each arc's share at each speed."""
        if not sectors:
            return np.zeros(1), np.ones((1, speeds.size))
        starts, ends = self.arcs(sectors)
        return (starts + ends) / 2 % 360, (self.rose or WindRose([1])).shares_at(speeds, starts, ends)

    def conditions(self, grid: SpeedGrid, state: str = PRODUCTION, *, sectors: int = 0) -> Conditions:
        """Return a year's time in a state at the speeds that a load model needs, by direction if `sectors` is given."""
        if grid.binned:
            edges = np.union1d(grid.edges, np.clip(self._marks, grid.edges[0], grid.edges[-1]))
            exact, shares = (edges[1:] + edges[:-1]) / 2, self.time_in(state, edges)
            # A bin takes the turbulence at its centre. A table's cells all count, since each has its own scatter.
            speeds = exact if self.speed_edges else grid.speeds[np.searchsorted(grid.edges, exact) - 1]
            running = self.running_time(edges) if self.rules else shares
        else:
            exact, running = speeds, shares = self.speed_nodes(grid.speeds)
        split = sectors or int(any(rule.sector for rule in self.rules))
        parts = []
        for direction, chance in zip(*self._directions_at(speeds, split), strict=True):
            sigma, weights = (toward(self.turbulence, direction) if split else self.turbulence).nodes(speeds)
            limit = limits_of(self.rules, exact, direction)
            stopped = np.where(limit.power == 0, running, 0)
            own, load = (shares - stopped, limit.load) if state == PRODUCTION else (shares + stopped, 1.0)
            columns = np.broadcast_arrays(speeds, sigma.T, chance * own * weights.T, direction, load)
            parts.append([column.T.ravel() for column in columns])
        speed, sigma, share, directions, load = (np.concatenate(column) for column in zip(*parts, strict=True))
        return Conditions(
            speed,
            sigma,
            share,
            state=state,
            direction=directions if sectors else None,
            shear=self.shear,
            density=self.density,
            load_factor=load if self.rules else 1.0,
        )

    def __str__(self) -> str:
        parts = [f"mean speed {self.speeds.getMean()[0]:.3g} m/s", f"turbulence {self.turbulence}"]
        parts += [f"running from {self.cut_in:g} to {self.cut_out:g} m/s"]
        if self.availability < 1:
            parts.append(f"availability {self.availability:g}")
        if (self.shear, self.density) != (SHEAR, DENSITY):
            parts.append(f"shear {self.shear:.3g}; air density {self.density:.4g} kg/m³")
        parts += [f"{count:,.6g} times {name} a year" for name, count in self.events().items()]
        parts += [f"stopped from {low:g} to {high:g} m/s" for low, high in self.stops]
        return "; ".join([*parts, *map(str, self.rules)])


def _times(speeds: ot.Distribution, factor: float) -> ot.Distribution:
    """Return the distribution of scaled speeds. The general product is slower than the two usual cases."""
    kind, parameters = speeds.getImplementation().getClassName(), np.array(speeds.getParameter())
    if kind == "WeibullMin":
        return ot.WeibullMin(*(parameters * [factor, 1, factor]))
    if kind == "Histogram":  # its first edge, and then a width and a height for each bin
        return ot.Histogram(parameters[0] * factor, parameters[1::2] * factor, parameters[2::2] / factor)
    return speeds * factor


def weibull_speeds(v_avg: float, k: float = 2.0) -> ot.Distribution:
    """Return the Weibull distribution with mean `v_avg` in m/s and shape `k`."""
    checks.number("v_avg", v_avg, least=1, most=30, hint="Give the annual mean wind speed in m/s")
    checks.number("the Weibull shape", k, least=1, most=10)
    return ot.WeibullMin(v_avg / math.gamma(1 + 1 / k), k)


class GivenByHours(Climate):
    """Stands in for a wind that runs with their hours do not need."""

    @classmethod
    def of(cls, **fields: Any) -> "GivenByHours":
        """Return one with the fields that still count, such as the rose."""
        usual = Climate.weibull(8.0, 0.14)
        return cls(usual.speeds, usual.turbulence, **fields)

    def __str__(self) -> str:
        return "as the hours of the runs give it"
