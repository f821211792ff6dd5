"""One component of a turbine, and its lives on a site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.history import History, Past
from otwindlife._support.tables import years_text
from otwindlife.limit_states.fatigue import FatigueLimitState, fatigue_variables
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.variables import Variables
from otwindlife.loads.breakdown import CYCLES, Breakdown, equivalent_load
from otwindlife.loads.exposure import Coverage
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.updating.crack_fit import CrackFit, calibrate_crack
from otwindlife.reliability.updating.inspections import Inspection
from otwindlife.reliability.updating.measurements import Measurement, measured_variables
from otwindlife.reliability.updating.update import Updated, update
from otwindlife.wind.climate import Climate

_STEP = 0.05  # in the index; about what the choice of a load model can move it


@dataclass(frozen=True, eq=False)
class Component:
    """A part of a turbine that can fail in fatigue. Where the defaults will do, its bare `FatigueDesign` serves.

    Parameters
    ----------
    design : FatigueDesign
        Its loads, SN curve, size and variables.
    crack : dict, optional
        The crack that inspections look for, as keyword arguments of `calibrate_crack`.
    replacement_cost : float, optional
        If it can be replaced when the extension starts.
    part : str, optional
        Components with the same part are replaced together, and their costs add up.

    See Also
    --------
    assess : Takes components by name.
    replacements : Says which of them are worth replacing.

    Examples
    --------
    >>> Component(FatigueDesign(Climate.iec("IIB")), replacement_cost=2e5).design.life
    25
    """

    design: FatigueDesign
    _: KW_ONLY
    crack: Mapping[str, Any] = field(default_factory=dict)
    replacement_cost: float | None = None
    part: str | None = None

    def __post_init__(self) -> None:
        checks.instance("design", self.design, FatigueDesign)
        if self.replacement_cost is not None:
            checks.number("replacement_cost", self.replacement_cost, least=0)


Components = FatigueDesign | Component | Mapping[str, FatigueDesign | Component]


def named_components(given: Components) -> dict[str, Component]:
    """Return components by name. A lone one is the tower."""
    named = given if isinstance(given, Mapping) else {"tower": given}
    checks.whole("the number of components", len(named), most=limits.COMPONENTS)
    return {name: one if isinstance(one, Component) else Component(one) for name, one in named.items()}


def sorted_out(evidence: Sequence[Any], kind: str, names: Sequence[str]) -> dict[str, list[Any]]:
    """Return evidence by the "component" or the "turbine" that it names. With one of those, it need name none."""
    found: dict[str, list[Any]] = {name: [] for name in names}
    for one in evidence:
        name = getattr(one, kind)
        if name is None and len(names) > 1:
            raise InputError(f"say which {kind} was examined; give {kind} as one of: {checks.listing(names)}")
        found[names[0] if name is None else checks.choice(f"the examined {kind}", name, found)].append(one)
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """What all components of a turbine have in common. `assess` describes each field."""

    site: Climate
    future: Climate | None
    past: Past[Climate]
    age: float
    horizon: int
    targets: tuple[float, ...]
    full_distribution: bool
    method: Callable[[FatigueLimitState, int], Lifetime]
    samples: int
    seed: int | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComponentResult:
    """One component's lives, in years from commissioning. `prior` is its `lifetime` before any evidence.

    Attributes
    ----------
    component : Component
    setting
        What all components share: the wind, the age, the horizon and the targets.
    state : FatigueLimitState
    deterministic_life : float
    prior, lifetime : Lifetime
        Before and after inspections and load measurements.
    inspections : sequence of Inspection
    crack : CrackFit or None
        The crack that the inspections update.
    measurements : sequence of Measurement

    See Also
    --------
    assess : Makes one for each component.

    Examples
    --------
    >>> import otwindlife as otw
    >>> found = otw.assess({"tower": otw.FatigueDesign(otw.Climate.iec("IIB"))}, otw.Climate.weibull(8.5, 0.133))
    >>> round(found.components["tower"].deterministic_life, 1)
    30.3
    """

    component: Component
    setting: Setting
    state: FatigueLimitState
    deterministic_life: float
    prior: Lifetime
    lifetime: Lifetime
    inspections: Sequence[Inspection] = ()
    crack: CrackFit | None = None
    measurements: Sequence[Measurement] = ()

    @classmethod
    def of(
        cls,
        component: Component,
        setting: Setting,
        inspections: Sequence[Inspection],
        measurements: Sequence[Measurement],
    ) -> "ComponentResult":
        """Assess a component."""
        wind: dict[str, Any] = {name: getattr(setting, name) for name in ("site", "future", "age", "past")}
        state = component.design.limit_state(**wind)
        prior = life = setting.method(state, setting.horizon)
        crack = None
        if measurements:
            variables, doubts = measured_variables(state.variables, measurements)
            state = replace(state, variables=variables, warnings=(*state.warnings, *doubts))
            life = setting.method(state, setting.horizon)
        if inspections:
            if (last := max(one.year for one in inspections)) > setting.age:
                raise InputError(f"inspections: year {last} is after site.age, {setting.age:g}; raise the age")
            with located("crack"):
                crack = calibrate_crack(state, setting.horizon, **component.crack)
            life = update(crack, inspections, samples=setting.samples, seed=setting.seed)
        return cls(
            component=component,
            setting=setting,
            state=state,
            deterministic_life=component.design.deterministic_life(**wind, full_distribution=setting.full_distribution),
            prior=prior,
            lifetime=life,
            inspections=inspections,
            crack=crack,
            measurements=measurements,
        )

    def with_variables(self, variables: Variables) -> tuple["ComponentResult", float]:
        """Return the lives under other variables, and the chance under those of all that is known about it so far."""
        state, setting = replace(self.state, variables=variables), self.setting
        if self.crack is None or not isinstance(self.lifetime, Updated):
            life = lifetime(state, setting.horizon, seed=setting.seed)
            return replace(self, state=state, lifetime=life), float(life.at(setting.age)[1])
        crack = replace(self.crack, model=replace(self.crack.model, variables=variables))
        updated = self.lifetime.with_prior(lifetime(crack.model, setting.horizon, "quadrature"))
        chance = updated.evidence * updated.prior.survival[updated.start] * float(updated.at(setting.age)[1])
        return replace(self, state=state, crack=crack, lifetime=updated), chance

    def with_future(self, future: Climate) -> "ComponentResult":
        """Return the lives under another future."""
        setting = replace(self.setting, future=future)
        if self.inspections:
            return ComponentResult.of(self.component, setting, self.inspections, self.measurements)
        state = replace(self.state, future=self.design.loads.spectrum(future))
        life = lifetime(state, setting.horizon, seed=setting.seed)
        prior = replace(state, variables=fatigue_variables(self.design.variables))
        coded = self.design.loads.spectrum(future if setting.full_distribution else future.characteristic())
        return replace(
            self,
            setting=setting,
            state=state,
            deterministic_life=self.design.life_of(replace(self._coded_state, future=coded)),
            prior=lifetime(prior, setting.horizon, seed=setting.seed) if self.measurements else life,
            lifetime=life,
        )

    @cached_property
    def _coded_state(self) -> FatigueLimitState:
        """The limit state of the deterministic life, without a change in the future."""
        setting = self.setting
        site = History(setting.past, setting.site)
        site = site if setting.full_distribution else site.map(lambda climate: climate.characteristic())
        return self.design.limit_state(site.last, age=setting.age, past=site.past)

    def renewed(self) -> "ComponentResult":
        """Return the lives of a new component that takes this one's place at the present age."""
        setting, ranges = self.setting, self.state.history.last
        state = replace(self.state, past=[(setting.age, ranges.scaled(counts=0))], future=ranges)
        life = setting.method(state, setting.horizon)
        lasts = self.design.deterministic_life(
            setting.future or setting.site, full_distribution=setting.full_distribution
        )
        lives: dict[str, Any] = {"deterministic_life": setting.age + lasts, "prior": life, "lifetime": life}
        return ComponentResult(component=self.component, setting=setting, state=state, **lives)

    @property
    def cracked(self) -> bool:
        """Whether an inspection found a crack. The deterministic life does not hold then."""
        return any(one.detected for one in self.inspections)

    @cached_property
    def equivalent_loads(self) -> dict[str, Any]:
        """The ranges of 1e7 cycles with the damage of the design life, as designed and on the site."""
        design, site = self.design, self.setting.site.characteristic()
        on_site = equivalent_load(design.loads, site, design.curve.slope, design.life)
        about = {"slope": design.curve.slope, "cycles": CYCLES, "unit": design.loads.unit}
        return {"design": design.equivalent_load, "site": on_site, **about}

    @cached_property
    def breakdown(self) -> Breakdown:
        """Where the damage on the site comes from, at the slope of the curve and with 90 % turbulence."""
        return Breakdown.of(self.design.loads, self.setting.site.characteristic(), self.design.curve.slope)

    @property
    def design(self) -> FatigueDesign:
        """Its loads, SN curve, size and variables."""
        return self.component.design

    @property
    def likelihood(self) -> Array | None:
        """The probability of what its inspections found, given each year of failure."""
        return self.lifetime.likelihood if isinstance(self.lifetime, Updated) else None

    @cached_property
    def probabilistic_life(self) -> list[float | None]:
        """For each target, when the annual index drops below it; None if not within the horizon."""
        return [self.lifetime.probabilistic_life(target) for target in self.setting.targets]

    @cached_property
    def coverage(self) -> Coverage:
        """How far the loads support the damage on the site."""
        return self.design.coverage(self.setting.site, self.state.spectrum)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know before relying on the lives."""
        setting, target, life = self.setting, self.setting.targets[0], self.probabilistic_life[0]
        found = [*self.design.warnings_on(setting.site, setting.future, self.coverage), *self.state.warnings]
        found += [*self.lifetime.warnings, *getattr(self.design.loads, "left_out", ())]
        if getattr(self.design.loads, "directional", False) and setting.site.rose is None:
            found.append("directional has no effect without a wind rose: all wind is taken to come from one direction.")
        if self.cracked:
            found.append(
                f"A crack was found, so the deterministic life of {years_text(self.deterministic_life)} does not hold. "
                "It assumes a detail without a crack. Use the probabilistic life, or repair the crack."
            )
        if (life is None or life > setting.age) and np.any(self.lifetime.annual_beta[: int(setting.age)] < target):
            found.append(
                f"The annual index was below {target:g} in past years. The life is longer only because the future "
                "loads are assumed to be lower."
            )
        if life != (stricter := self.lifetime.probabilistic_life(target + _STEP)) and stricter is not None:
            reached = setting.horizon if life is None else life
            if stricter < 0.75 * reached and reached > setting.age:
                found.append(
                    f"The annual index changes slowly with time, so the life is sensitive. A target of "
                    f"{target + _STEP:g} in place of {target:g} gives only {years_text(stricter)}."
                )
        if life is not None and life <= setting.age:
            milder = self.lifetime.probabilistic_life(target - _STEP)
            milder = setting.horizon if milder is None else milder
            if milder > 1.5 * life:
                found.append(
                    f"The annual index changes slowly with time, so the life is sensitive. A target of "
                    f"{target - _STEP:g} in place of {target:g} gives at least {years_text(milder)}."
                )
        designed_in_full = self.design.climate.turbulence.full
        if setting.full_distribution and not designed_in_full:
            found.append(
                "The deterministic life uses the full turbulence distribution against a design with the 90 % quantile. "
                "The life is then about twice as long, but the safety factors no longer give the target index. If the "
                "tower was in fact designed with the full distribution, as edition 4 allows, the life is overestimated."
            )
        if designed_in_full and not setting.full_distribution:
            found.append(
                "The design used the full turbulence distribution, but the deterministic life uses the 90 % quantile, "
                "which gives about half the life. The safety factors were calibrated for the quantile."
            )
        return found

    def as_dict(self, details: bool = True) -> dict[str, Any]:
        """Return the lives, the equivalent loads and the damage by state. `details` adds what a farm leaves out."""
        found: dict[str, Any] = {name: getattr(self, name) for name in ("deterministic_life", "probabilistic_life")}
        found["del"] = self.equivalent_loads
        if self.inspections or self.measurements:
            found["life_before_evidence"] = [self.prior.probabilistic_life(target) for target in self.setting.targets]
        if self.measurements:
            found["measurements"] = [{"ratio": one.ratio, "cov": one.cov} for one in self.measurements]
        if not details:
            site = self.setting.site.characteristic()
            return found | {
                "damage_share": Breakdown.of(self.design.loads, site, self.design.curve.slope, sectors=0).state
            }
        return found | {
            "z": self.design.z,
            "safety_factor": self.design.safety_factor,
            "fatigue_factor": self.design.fatigue_factor,
            "annual_beta": self.lifetime.annual_beta,
            "damage_share": self.breakdown.state,
            "damage_by_speed": {f"{speed:g}": share for speed, share in self.breakdown.speed.items()},
            "damage_by_sector": {f"{centre:g}": share for centre, share in self.breakdown.sector.items()},
            "extrapolated_damage_share": self.coverage.extrapolated,
            "outside_runs": self.coverage.outside,
        }
