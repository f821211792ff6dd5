"""The deterministic, probabilistic and risk-informed assessment (Nielsen, Miller-Branovacki & Carriveau, 2021)."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.history import Past
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.assessment.component import ComponentResult, Components, Setting, named_components, sorted_out
from otwindlife.assessment.operation.life_used import LifeUsed
from otwindlife.economics.appraisal import Appraisal, target_name
from otwindlife.economics.cash_flow import Economics
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.fatigue import FatigueLimitState
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.loads.exposure import Coverage
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime, draw_lifetimes, first_life
from otwindlife.reliability.series import independent, series_lifetime
from otwindlife.reliability.updating.inspections import Inspection
from otwindlife.reliability.updating.measurements import Measurement
from otwindlife.reliability.updating.update import SAMPLES
from otwindlife.wind.climate import Climate
from otwindlife.wind.recorded.climate import RecordedClimate
from otwindlife.wind.recorded.history import OperatingHistory

TARGETS = (3.3, 3.1)
"""The annual index of IEC 61400-1 edition 4, and the one that Nielsen & Sørensen (2020) propose for extensions."""


def check_targets(targets: Sequence[float]) -> tuple[float, ...]:
    """Accept one or more annual indices."""
    checks.instance("targets", targets, Sequence | np.ndarray, "a list of annual indices, such as [3.3]")
    if not len(targets):
        raise InputError("targets is empty; give at least one annual index, such as 3.3")
    return tuple(map(checks.target_index, targets))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Tabular):
    """How long a turbine may run on its site, and whether that pays. `assess` makes it.

    Lives count from commissioning. A target holds for each component, and the first to reach it governs. `design`,
    `state` and `coverage` are the governing component's. `extremes` has the lifetime of each extreme case, which
    must hold the targets too. `lifetime` is that of all of these in series. `economics` has the energy that
    is left after `lost_energy`, the share that the rules of the future cost. That is None without a power curve.

    Attributes
    ----------
    components : dict of ComponentResult
        By name.
    site, future : Climate
        The wind so far, and from now on. `future` is None if the wind stays the same.
    age : float
    targets : tuple of float
    economics : Economics or None
    full_distribution : bool
    extremes : dict of Lifetime
        By the name of each extreme case.
    records : OperatingHistory or None
        The turbine's own records, if they gave the wind so far.
    lost_energy : float or None

    See Also
    --------
    assess : Makes it.
    sensitivities, replacements, campaign_value : Take it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.133))
    >>> round(found.deterministic_life, 1), round(found.probabilistic_life[0], 1)
    (30.3, 44.0)
    """

    components: dict[str, ComponentResult]
    site: Climate
    future: Climate | None
    age: float
    targets: tuple[float, ...]
    economics: Economics | None
    full_distribution: bool
    extremes: dict[str, Lifetime] = field(default_factory=dict)
    records: OperatingHistory | None = None
    lost_energy: float | None = 0.0

    @cached_property
    def history(self) -> LifeUsed | None:
        """The life used in each calendar year, if the site is an `OperatingHistory`."""
        return None if self.records is None else LifeUsed.of(self.records, self.components, self.governing)

    @property
    def years_left(self) -> float:
        """The years until the first target is reached, or else until the horizon."""
        life = self.probabilistic_life[0]
        return max((self.horizon if life is None else life) - self.age, 0.0)

    @cached_property
    def years_gained(self) -> float:
        """What the rules of the future add to `years_left`."""
        if self.future is None or self.lost_energy == 0:
            return 0.0
        return self.years_left - self.with_future(self.future.without_rules()).years_left

    @property
    def horizon(self) -> int:
        """The last year that is computed."""
        return next(iter(self.components.values())).setting.horizon

    @property
    def modes(self) -> dict[str, Lifetime]:
        """The lifetime of each way to fail: the components in fatigue, and the extreme cases."""
        return {name: part.lifetime for name, part in self.components.items()} | self.extremes

    @cached_property
    def lifetime(self) -> Lifetime:
        """The time to the first failure of any kind."""
        parts = list(self.components.values())
        fatigue = parts[0].lifetime
        if len(parts) > 1:
            states = [part.crack.model if part.crack else part.state for part in parts]
            fatigue = series_lifetime(states, self.horizon, likelihoods=[part.likelihood for part in parts])
        return independent([*self.extremes.values(), fatigue])

    @cached_property
    def risk_share(self) -> dict[str, Array]:
        """Each mode's share of the sum of their annual probabilities of failure, for years 1 to the horizon."""
        whole = np.maximum(sum(life.annual_probability for life in self.modes.values()), 1e-300)
        return {name: life.annual_probability / whole for name, life in self.modes.items()}

    def _rank(self, name: str) -> tuple[float, float]:
        life, chances = self.modes[name].probabilistic_life(self.targets[0]), self.modes[name].annual_probability
        return (math.inf, -chances[-1]) if life is None else (life, -chances[min(int(life), chances.size - 1)])

    @cached_property
    def governing(self) -> str:
        """The component that reaches the first target first. In a tie, it is the one most likely to fail then."""
        return min(self.components, key=self._rank) if len(self.components) > 1 else next(iter(self.components))

    @property
    def governing_mode(self) -> str:
        """The governing component, or the extreme case that reaches the first target before it."""
        return min([self.governing, *self.extremes], key=self._rank)

    @property
    def design(self) -> FatigueDesign:
        """The governing component's design."""
        return self.components[self.governing].design

    @property
    def state(self) -> FatigueLimitState:
        """The governing component's limit state."""
        return self.components[self.governing].state

    @property
    def coverage(self) -> Coverage:
        """How far the loads support the governing component's damage on the site."""
        return self.components[self.governing].coverage

    @property
    def deterministic_life(self) -> float:
        """The shortest of the components' lives by the design equation."""
        return min(part.deterministic_life for part in self.components.values())

    @property
    def probabilistic_life(self) -> list[float | None]:
        """For each target, when a component first drops below it; None if not within the horizon."""
        by_target = zip(*(part.probabilistic_life for part in self.components.values()), strict=True)
        return [
            min(
                (life for life in (*lives, first_life(self.extremes.values(), target)) if life is not None),
                default=None,
            )
            for target, lives in zip(self.targets, by_target, strict=True)
        ]

    @property
    def _lives(self) -> dict[str, float | None]:
        """The year until which each assessment lets the turbine run."""
        probabilistic = zip(map(target_name, self.targets), self.probabilistic_life, strict=True)
        return {"Deterministic": self.deterministic_life, **dict(probabilistic)}

    @cached_property
    def appraisal(self) -> Appraisal | None:
        """The profits, if there are economics."""
        parts = list(self.modes.values())
        return Appraisal(self.lifetime, self.economics, self.age, self._lives, parts) if self.economics else None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know before relying on the numbers."""
        found = by_component({name: part.warnings for name, part in self.components.items()})
        found += [*(self.history.warnings if self.history else ()), *self._rule_warnings(), *self._energy_warnings()]
        found += [f"{name}: {text}" for name, life in self.extremes.items() for text in life.warnings]
        if self.economics and self.age < (life := min(part.design.life for part in self.components.values())) - 0.5:
            found.append(
                f"The age is {self.age:g}, within the design life of {life:g} years. The periods and "
                "profits count from "
                "that age, so they include years that need no extension."
            )
        return (*found, *(self.appraisal.cautions(min(self.targets)) if self.appraisal else ()))

    def _energy_warnings(self) -> list[str]:
        years = self.history.years if self.history else []
        time = sum(one.length * one.coverage for one in years)
        if self.economics is None or time < 0.8 or any(one.energy is None for one in years):
            return []
        recorded = sum(one.energy or 0 for one in years) / time
        stated = float(np.ravel(self.economics.annual_energy)[0]) / _kept(self.lost_energy)
        if abs(stated - recorded) < 0.15 * recorded:
            return []
        return [
            f"annual_energy is {stated:,.0f} MWh, but the records give about {recorded:,.0f} MWh a year. The profits "
            "use annual_energy; check it, and the unit of the power."
        ]

    def _rule_warnings(self) -> list[str]:
        found = []
        if self.lost_energy is None:
            found.append(
                "The energy that the rules cost is unknown, so the profits do not include that loss. Give the "
                "records' power, or else a power_curve."
            )
        elif self.lost_energy and self.economics:
            found.append(
                f"The rules of the future cost {self.lost_energy:.1%} of the energy. The profits include that loss."
            )
        stops = self.future is not None and any(not rule.power for rule in self.future.rules)
        if stops and not isinstance(self.future, RecordedClimate):
            found.append("Without a history, the starts and stops that the rules add are not counted.")
        return found

    def with_future(self, future: Climate) -> "Assessment":
        """Return the assessment under another future, with the energy that its rules leave."""
        lost, economics = _lost_energy(self.site, future), self.economics
        return replace(
            self,
            components={name: part.with_future(future) for name, part in self.components.items()},
            future=future,
            lost_energy=lost,
            economics=economics and _with_energy(economics, _kept(lost) / _kept(self.lost_energy)),
        )

    def with_lifetime(self, life: Lifetime) -> "Assessment":
        """Return the assessment with another lifetime of its governing component, such as an updated one."""
        checks.number("age", self.age, least=life.start, hint="The structure is at least as old as its last inspection")
        changed = {self.governing: replace(self.components[self.governing], lifetime=life)}
        return replace(self, components=self.components | changed)

    def as_dict(self) -> dict[str, Any]:
        """Return the lives, the indices and the profits."""
        return {
            "z": self.design.z,
            "implied_safety_factor": self.design.implied_safety_factor,
            "age": self.age,
            "targets": self.targets,
            "deterministic_life": self.deterministic_life,
            "probabilistic_life": self.probabilistic_life,
            "governing": self.governing,
            "governing_mode": self.governing_mode,
            "risk_share": self.risk_share,
            "components": {name: part.as_dict() for name, part in self.components.items()},
            "extrapolated_damage_share": self.coverage.extrapolated,
            "missing_probability": self.coverage.missing,
            **({"history": self.history.as_dict()} if self.history else {}),
            **({} if self.lost_energy == 0 else {"lost_energy": self.lost_energy, "years_gained": self.years_gained}),
            **self.lifetime.as_dict(),
            **(self.appraisal.as_dict() if self.appraisal else {}),
        }

    def tables(self) -> list[Table]:
        """Return the lives and, with economics, the comparison of the assessments."""
        horizon = self.horizon
        rows = [
            [name, f"> {horizon}", f"> {horizon - self.age:g}"]
            if life is None
            else [name, life, max(life - self.age, 0)]
            for name, life in self._lives.items()
        ]
        columns = [("Assessment", ""), ("Life, years", ".1f"), (f"Left at age {self.age:g}", ".1f")]
        cracked = any(part.cracked for part in self.components.values())
        tables = [
            Table(
                "Fatigue life",
                columns,
                rows,
                "A crack was found: the deterministic life does not hold." if cracked else "",
            )
        ]
        if len(self.components) > 1:
            tables.append(self.component_table())
        if self.extremes:
            tables.append(self.mode_table())
        if self.history:
            tables.append(self.history.tables()[0])
        if self.lost_energy != 0:
            note = f"At β ≥ {self.targets[0]:g} and up to the horizon, against the same future without the rules."
            columns = [("Energy lost", ".1%"), ("Years gained", ".1f")]
            tables.append(Table("What the rules do", columns, [[self.lost_energy, self.years_gained]], note))
        return tables + (self.appraisal.tables()[:1] if self.appraisal else [])

    def mode_table(self) -> Table:
        """Return each way to fail, with its index and its share of the risk in the coming year."""
        year, target, rows = min(int(self.age), self.horizon - 1), self.targets[0], []
        for name, life in self.modes.items():
            reached = life.probabilistic_life(target)
            rows.append(
                [
                    name,
                    life.annual_beta[year],
                    self.risk_share[name][year],
                    f"> {self.horizon}" if reached is None else reached,
                ]
            )
        columns = [("Mode", ""), ("Annual β", ".2f"), ("Share of the risk", ".1%"), (f"Life at β ≥ {target:g}", ".1f")]
        return Table("Ways to fail", columns, rows, f"In year {year + 1}, given survival until then.")

    def component_table(self) -> Table:
        """Return each component's lives and equivalent loads."""
        columns = [("Component", ""), ("Slope", "g"), ("Safety factor", ".3g"), ("Deterministic life", ".1f")]
        columns += [(f"Life at β ≥ {target:g}", ".1f") for target in self.targets]
        columns += [("DEL, design", ",.5g"), ("DEL, site", ",.5g"), ("Unit", "")]
        rows = []
        for name, part in self.components.items():
            lives = [f"> {self.horizon}" if life is None else life for life in part.probabilistic_life]
            loads = [part.equivalent_loads[key] for key in ("design", "site", "unit")]
            rows.append(
                [name, part.design.curve.slope, part.design.safety_factor, part.deterministic_life, *lives, *loads]
            )
        note = (
            f"The {self.governing} governs. Lives are in years from commissioning. A damage-equivalent load (DEL) is "
            "the range of which 1e7 cycles do the damage of the design life."
        )
        return Table("Components", columns, rows, note)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the annual index against time, with the targets and the present age."""
        lives = self.modes
        return draw_lifetimes(
            lives if len(lives) > 1 else {"Annual index": self.lifetime}, ax, targets=self.targets, age=self.age
        )


def _lost_energy(site: Climate, future: Climate | None) -> float | None:
    """Return the share of the energy so far that the rules of the future cost."""
    if future is None or (not isinstance(future, RecordedClimate) and future.rules == site.rules):
        return 0.0
    before, after = replace(site, power_curve=future.power_curve).lost_energy(), future.lost_energy()
    return None if before is None or after is None else 1 - (1 - after) / _kept(before)


def _kept(lost: float | None) -> float:
    return max(1 - (lost or 0.0), 1e-9)


def _with_energy(economics: Economics, factor: float) -> Economics:
    """Return the economics with the energy multiplied. The fixed part of O&M stays the same sum."""
    if factor == 1:
        return economics
    variable = economics.om_variable_share
    cost = variable * factor + 1 - variable
    return replace(
        economics,
        annual_energy=np.multiply(economics.annual_energy, factor).tolist(),
        om_cost=np.multiply(economics.om_cost, cost / factor).tolist(),
        om_variable_share=min(variable * factor / cost, 1.0),
    )


def by_component(warnings: dict[str, list[str]]) -> list[str]:
    """Return each warning once, after the names of its components unless it holds for all."""
    found = []
    for text in dict.fromkeys(text for texts in warnings.values() for text in texts):
        names = [name for name, texts in warnings.items() if text in texts]
        found.append(text if len(names) == len(warnings) else f"{', '.join(names)}: {text}")
    return found


def assess(
    design: Components,
    site: Climate | OperatingHistory,
    economics: Economics | None = None,
    *,
    age: float | None = None,
    horizon: int = 60,
    targets: Sequence[float] = TARGETS,
    future: Climate | None = None,
    full_distribution: bool = False,
    method: Callable[[FatigueLimitState, int], Lifetime] = lifetime,
    past: Past[Climate] = (),
    inspections: Sequence[Inspection] = (),
    measurements: Sequence[Measurement] = (),
    extremes: Mapping[str, LimitState] | None = None,
    samples: int = SAMPLES,
    seed: int | None = 0,
) -> Assessment:
    """Assess a turbine's components for life extension on its site.

    Parameters
    ----------
    design : FatigueDesign or Component, or a dict of them by name
        Several are in series, under one load uncertainty.
    site : Climate or OperatingHistory
        A climate with the full distribution of turbulence, or the turbine's own records, which end at `age`.
    economics : Economics, optional
    age : float, optional
        Years survived so far; by default the design life.
    horizon : int
        The last year to compute.
    targets : sequence of float
        Annual indices.
    future : Climate, optional
        The conditions from `age` on, if they differ. The energy that its rules cost is taken off the economics.
    full_distribution : bool
        Whether the deterministic life uses the full distribution of turbulence in place of its 90 % quantile.
    method : callable
        Takes the limit state and the horizon, and gives the lifetime.
    past : sequence of (years, Climate), optional
        The periods up to `age`, where they differed from `site`.
    inspections : sequence of Inspection
        What was found so far. With several components, each names its own.
    measurements : sequence of Measurement
        Load campaigns. They update a component's load uncertainty, and combine with its inspections.
    extremes : dict, optional
        By name, other ways to fail, such as an `ExtremeLimitState`. The years survived so far count as proof.
    samples, seed
        As for `update`.

    Returns
    -------
    Assessment

    See Also
    --------
    assess_farm, sensitivities, replacements, campaign_value : Build on it.

    Examples
    --------
    >>> result = assess(FatigueDesign(Climate.iec("IIB")), Climate.weibull(v_avg=8.5, i_ref=0.14))
    >>> [round(life, 1) for life in result.probabilistic_life]
    [33.0, 48.1]
    """
    components = named_components(design)
    checks.instance("economics", economics, Economics | None, "an Economics")
    horizon = checks.whole("horizon", horizon, most=limits.YEARS)
    age = min(one.design.life for one in components.values()) if age is None else age
    records = None
    if isinstance(site, OperatingHistory):
        if past:
            raise InputError("the records already describe the past years; remove the argument past")
        records, past, site = site, site.past(age), site.climate
    checks.instance("site", site, Climate, "a Climate or an OperatingHistory")
    checks.instance("future", future, Climate | None, "a Climate, such as history.climate.with_rules(...)")
    common: dict[str, Any] = {"site": site, "future": future, "full_distribution": full_distribution}
    common["age"] = checks.number("age", age, least=0, most=horizon, hint="It must lie within the horizon")
    common["targets"] = check_targets(targets)
    setting, parts = Setting(past=past, horizon=horizon, method=method, samples=samples, seed=seed, **common), {}
    inspected, measured = (
        sorted_out(evidence, "component", list(components)) for evidence in (inspections, measurements)
    )
    for name, component in components.items():
        with located(name) if len(components) > 1 else nullcontext():
            parts[name] = ComponentResult.of(component, setting, inspected[name], measured[name])
    lives = {}
    for name, state in (extremes or {}).items():
        if name in parts:
            raise InputError(f"{name!r} names a component and an extreme case; give each its own name")
        # The lives are judged on the years after the age, where survival has removed the weakest structures.
        lives[name] = replace(lifetime(state, horizon, seed=seed), change=(age, age % 1) if 0 < age < horizon else None)
    lost = _lost_energy(site, future)
    economics = economics and _with_energy(economics, _kept(lost))
    result = Assessment(
        components=parts, extremes=lives, economics=economics, records=records, lost_energy=lost, **common
    )
    _ = result.appraisal  # refuses periods that do not fit now, not when the result is first shown
    return result
