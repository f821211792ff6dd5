"""The assessment of one turbine of a farm, as a task that any worker can run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife.assessment.farm_layout import Turbine
from otwindlife.assessment.turbine import named_lives
from otwindlife.economics.appraisal import Appraisal
from otwindlife.economics.cash_flow import Economics
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.series import series_lifetime
from otwindlife.wind.climate import Climate
from otwindlife.wind.rose import WindRose
from otwindlife.wind.wakes import Thrust, with_wakes

LOG_FACTORS = np.linspace(-3, 3, 201)
"""The logarithms of the load factors at which each component's damage is kept."""

Task = tuple[Turbine, tuple[Array, Array]]
"""A turbine, and the distances and directions of its neighbours."""


@dataclass(frozen=True, eq=False)
class TurbineResult:
    """One turbine's three assessments. If its analysis failed, `error` says why and the rest is empty."""

    turbine: Turbine
    age: float
    error: str | None = None
    lifetime: Lifetime | None = None
    deterministic_life: float | None = None
    probabilistic_life: Sequence[float | None] = ()
    appraisal: Appraisal | None = None
    governing: str | None = None
    """The component that is most likely to fail in the year when the turbine reaches the first target."""
    components: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    wake_share: float | None = None
    log_damage: Array | None = None
    """ln D of a year, by component, for the past and the future, at `LOG_FACTORS`."""

    @property
    def years_left(self) -> float | None:
        """Until the first target is reached. If that is beyond the horizon, it is the years up to the horizon."""
        if self.lifetime is None:
            return None
        life = self.probabilistic_life[0]
        return max((self.lifetime.horizon if life is None else life) - self.age, 0.0)

    def as_dict(self) -> dict[str, Any]:
        """Return what a life-extension study gives, for this turbine."""
        found = {"name": self.turbine.name, "x": self.turbine.x, "y": self.turbine.y, "age": self.age}
        found |= {"status": "failed" if self.error else "ok", "error": self.error}
        names = ("deterministic_life", "probabilistic_life", "governing", "components", "wake_share")
        found |= {name: None if self.error else getattr(self, name) for name in names}
        found |= self.lifetime.as_dict() if self.lifetime else {}
        return found | (self.appraisal.as_dict(details=False) if self.appraisal else {})


@dataclass(frozen=True, eq=False)
class Job:
    """What all turbines of a farm have in common."""

    components: Mapping[str, FatigueDesign]
    site: Climate
    site_i_ref: float | None
    future: Callable[[Climate], Climate] | None
    rose: WindRose | None
    thrust: Thrust
    economics: Economics | None
    age: float
    horizon: int
    targets: tuple[float, ...]
    full_distribution: bool

    def age_of(self, turbine: Turbine) -> float:
        """Return a turbine's age."""
        return self.age if turbine.age is None else turbine.age

    def climates(self, task: Task) -> tuple[Climate, Climate | None]:
        """Return a turbine's wind with its wakes, so far and from now on."""
        ambient = task[0].ambient(self.site, self.site_i_ref)
        later = self.future and with_wakes(self.future(ambient), *task[1], self.rose, self.thrust)
        return with_wakes(ambient, *task[1], self.rose, self.thrust), later

    def __call__(self, tasks: Sequence[Task]) -> list[TurbineResult]:
        results = []
        for task in tasks:
            try:
                results.append(self._assess(task))
            except Exception as error:  # one turbine must not cost the others their results
                results += self.failed([task], error)
        return results

    def failed(self, tasks: Sequence[Task], error: Exception) -> list[TurbineResult]:
        """Return the mark of turbines whose analysis raised `error`."""
        reason = str(error) if isinstance(error, AnalysisError | InputError) else f"{type(error).__name__}: {error}"
        return [TurbineResult(turbine, self.age_of(turbine), reason) for turbine, _ in tasks]

    def _assess(self, task: Task) -> TurbineResult:
        turbine, age, (site, future) = task[0], self.age_of(task[0]), self.climates(task)
        states = [design.limit_state(site, future, age) for design in self.components.values()]
        coded = [
            design.deterministic_life(site, future, age, full_distribution=self.full_distribution)
            for design in self.components.values()
        ]
        lives = [lifetime(state, self.horizon, "quadrature") for state in states]
        life = lives[0] if len(states) == 1 else series_lifetime(states, self.horizon)
        life.failure_after(age, [0])  # refuses a turbine that cannot have survived
        named = named_lives(min(coded), life, self.targets)
        reached = [life.probabilistic_life(target) for target in self.targets]
        year = min(int(self.horizon if reached[0] is None else reached[0]), self.horizon - 1)
        appraisal = None
        if self.economics is not None:
            own = (
                self.economics
                if turbine.annual_energy is None
                else replace(self.economics, annual_energy=turbine.annual_energy)
            )
            appraisal = Appraisal(life, own, age, named)
        components = {
            name: {
                "deterministic_life": years,
                "probabilistic_life": [one.probabilistic_life(t) for t in self.targets] if len(lives) > 1 else reached,
            }
            for name, years, one in zip(self.components, coded, lives, strict=True)
        }
        damage = [
            [
                state.annual_damage(part, np.exp(LOG_FACTORS))
                for part in (state.spectrum, state.future or state.spectrum)
            ]
            for state in states
        ]
        return TurbineResult(
            turbine,
            age,
            None,
            life,
            min(coded),
            reached,
            appraisal,
            list(self.components)[int(np.argmax([one.annual_probability[year] for one in lives]))],
            components,
            sum(getattr(site.turbulence, "shares", ())),
            np.log(np.maximum(damage, 1e-300)),
        )
