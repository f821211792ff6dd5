"""One component of a turbine, and its lives on a site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.history import Past
from otwindlife.limit_states.fatigue import FatigueLimitState
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.loads.exposure import Coverage
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.updating.crack_fit import CrackFit, calibrate_crack
from otwindlife.reliability.updating.inspections import Inspection
from otwindlife.reliability.updating.update import Updated, update
from otwindlife.wind.climate import Climate


@dataclass(frozen=True, eq=False)
class Component:
    """A part of a turbine that can fail in fatigue. Where the defaults will do, its bare `FatigueDesign` serves.

    Parameters
    ----------
    design : FatigueDesign
        Its loads, SN curve, size and variables.
    crack : dict, optional
        The crack that inspections look for, as keyword arguments of `calibrate_crack`.
    """

    design: FatigueDesign
    _: KW_ONLY
    crack: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.instance("design", self.design, FatigueDesign)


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
    """One component's lives, in years from commissioning. `prior` is its `lifetime` before any inspection."""

    component: Component
    setting: Setting
    state: FatigueLimitState
    deterministic_life: float
    prior: Lifetime
    lifetime: Lifetime
    inspections: Sequence[Inspection] = ()
    crack: CrackFit | None = None

    @classmethod
    def of(cls, component: Component, setting: Setting, inspections: Sequence[Inspection]) -> "ComponentResult":
        """Assess a component."""
        wind: dict[str, Any] = {name: getattr(setting, name) for name in ("site", "future", "age", "past")}
        state = component.design.limit_state(**wind)
        prior = life = setting.method(state, setting.horizon)
        crack = None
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
        )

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
        found = [*self.design.warnings_on(setting.site, setting.future, self.coverage), *self.lifetime.warnings]
        if (life is None or life > setting.age) and np.any(self.lifetime.annual_beta[: int(setting.age)] < target):
            found.append(f"The annual index was below {target:g} in past years. The life rests on the milder future.")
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
                "which about halves it. The safety factors were calibrated for the quantile."
            )
        return found

    def as_dict(self) -> dict[str, Any]:
        """Return the two lives."""
        return {"deterministic_life": self.deterministic_life, "probabilistic_life": self.probabilistic_life}
