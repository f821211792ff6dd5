"""The climate whose conditions are a turbine's own records."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import PRODUCTION, Conditions, SpeedGrid
from otwindlife.wind.measured.turbulence import MeasuredTurbulence
from otwindlife.wind.recorded.period import Cells, Period, at_quantile
from otwindlife.wind.rose import WindRose
from otwindlife.wind.rules import FASTEST, Rule
from otwindlife.wind.turbulence import ScaledTurbulence, Turbulence, edges_of
from otwindlife.wind.wakes import WakeTurbulence


@dataclass(frozen=True, kw_only=True)
class RecordedClimate(Climate):
    """A period of an `OperatingHistory`. Each record keeps its own speed, σu and state.

    `speeds` and `turbulence` sum the records up. Rules, stops and a narrower operating range stop the turbine in the
    records that they cover, and that adds starts and stops.
    """

    period: Period = field(repr=False)
    label: str
    recorded_density: float
    """The density at which the records' own densities hold. Another `density` scales them."""
    recorded_range: tuple[float, float]
    """The lowest and the highest speed at which the turbine ran."""
    speed_factor: float = 1.0

    takes_nearest_bin: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.availability != 1:
            raise InputError("the records give the availability, and say when the turbine stood; leave it out")
        if self.period.source.records.direction is None and any(rule.sector for rule in self.rules):
            raise InputError("a rule for a sector needs the wind direction of the records; give its column")

    @property
    def _all_rules(self) -> tuple[Rule, ...]:
        ranges = list(self.stops)
        if self.cut_in > self.recorded_range[0]:
            ranges.append((0.0, self.cut_in))
        if self.cut_out < self.recorded_range[1]:
            ranges.append((self.cut_out, FASTEST))
        return (*self.rules, *(Rule(speeds=(low, high)) for low, high in ranges))

    def scaled(self, speed: float = 1.0, turbulence: float = 1.0) -> Climate:
        """Return the climate with all mean speeds, and σu at each speed, multiplied. Each record keeps its state."""
        found = super().scaled(speed, turbulence)
        assert isinstance(found, RecordedClimate)
        return replace(found, speed_factor=self.speed_factor * speed)

    def running_time(self, edges: Array) -> Array:
        """Return the share of the year spent running between each two neighbouring speeds of `edges`."""
        return self.time_in(PRODUCTION, edges)

    def time_in(self, state: str, edges: Array) -> Array:
        """Return the share of the year in production, or in idling, between each two neighbouring speeds."""
        cells = self.period.cells(self._all_rules)[state == PRODUCTION]
        place = np.searchsorted(edges, self.speed_factor * cells.speed, side="right")
        return np.bincount(place, cells.share, edges.size + 1)[1:-1].astype(float)

    def counted_events(self, name: str) -> tuple[Array, Array] | None:
        """Return the wind speeds at the starts or at the stops, and the number at each in a year."""
        found = self.period.events(self._all_rules).get(name)
        return found and (self.speed_factor * found[0], found[1])

    def without_rules(self) -> Self:
        """Return the climate in which the turbine runs as it did in its records."""
        return replace(self, rules=(), stops=(), cut_in=self.recorded_range[0], cut_out=self.recorded_range[1])

    def energy(self, edges: Array, sectors: int = 1) -> Array | None:
        """Return the mean power that each sector and range of speeds gives under the rules, if the records have it."""
        return self.period.energy(self._all_rules, edges, sectors, self.power_curve)

    def lost_energy(self) -> float | None:
        """Return the share of the energy that the rules and stops cost, or None if the records have no power."""
        if not self._all_rules:
            return 0.0
        edges = np.array([0.0, FASTEST])
        kept, whole = (self.period.energy(rules, edges, 1, self.power_curve) for rules in (self._all_rules, ()))
        return None if kept is None or whole is None else float(np.clip(1 - kept.sum() / (whole.sum() or 1), 0, 1))

    @property
    def has_directions(self) -> bool:
        """Whether the records have wind directions."""
        return self.period.source.records.direction is not None

    def conditions(self, grid: SpeedGrid, state: str = PRODUCTION, *, sectors: int = 0) -> Conditions:
        """Return a year's time in a state, by direction if `sectors` is given."""
        split = sectors or int(bool(edges_of(self.turbulence)))
        starts, ends = self.arcs(split) if split else (np.zeros(1), np.full(1, 360.0))
        own_arcs = tuple(starts.tolist()) if split and self.has_directions else ()
        cells = self.period.cells(self._all_rules, own_arcs)[state == PRODUCTION]
        if not (measured := _measured(self.turbulence)).full:
            partly = state == PRODUCTION and (own_arcs or any(rule.sector for rule in self.rules))
            cells = at_quantile(cells, measured.quantile, self.period.cells()[True] if partly else None)
        if split and not self.has_directions:
            cells = _spread(cells, (self.rose or WindRose([1])).share_between(starts, ends))
        speed, direction = self.speed_factor * cells.speed, ((starts + ends) / 2 % 360)[cells.arc]
        sigma = cells.sigma * (0.75 * speed + 3.8) / (0.75 * cells.speed + 3.8)
        return Conditions(
            np.clip(speed, grid.edges[0], grid.edges[-1] - 1e-9) if grid.binned else speed,
            _changed(self.turbulence, speed, sigma, direction),
            cells.share,
            state=state,
            direction=direction if sectors else None,
            shear=self.shear,
            density=self.density if cells.density is None else cells.density * self.density / self.recorded_density,
            load_factor=cells.load,
        )

    def __str__(self) -> str:
        running = self.running_time(np.array([0.0, 1000.0]))[0]
        parts = [self.label, f"mean speed {self.speeds.getMean()[0]:.3g} m/s", f"running for {running:.1%} of the time"]
        if not isinstance(self.turbulence, MeasuredTurbulence):
            parts.append(f"turbulence {self.turbulence}")
        parts.append(f"shear {self.shear:.3g}; air density {self.density:.4g} kg/m³")
        return "; ".join([*parts, *map(str, self._all_rules)])


def _measured(turbulence: Turbulence) -> MeasuredTurbulence:
    """Return the records' own turbulence, under the factors and wakes that were put on it."""
    if isinstance(turbulence, ScaledTurbulence):
        return _measured(turbulence.base)
    if isinstance(turbulence, WakeTurbulence):
        return _measured(turbulence.ambient)
    if not isinstance(turbulence, MeasuredTurbulence):
        raise InputError("records keep their own turbulence; change it by a factor")
    return turbulence


def _changed(turbulence: Turbulence, speed: Array, sigma: Array, direction: Array) -> Array:
    """Return the recorded σu with those factors and wakes."""
    if isinstance(turbulence, ScaledTurbulence):
        return turbulence.factor * _changed(turbulence.base, speed, sigma, direction)
    if isinstance(turbulence, WakeTurbulence):
        distance = np.array(turbulence.nearest)[np.searchsorted(turbulence.arcs, direction, side="right") - 1]
        return np.hypot(_changed(turbulence.ambient, speed, sigma, direction), turbulence.added(speed, distance))
    return sigma


def _spread(cells: Cells, shares: Array) -> Cells:
    """Return cells without directions once for each arc, with its share of their time."""
    repeated = Cells(*(None if one is None else np.tile(one, shares.size) for one in cells))  # type: ignore[arg-type]
    arc = np.repeat(np.arange(shares.size), cells.share.size)
    return repeated._replace(arc=arc, share=repeated.share * shares[arc])
