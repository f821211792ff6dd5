"""What a farm keeps of each turbine's assessment. Whole assessments of many turbines would not fit in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife.assessment.component import ComponentResult
from otwindlife.assessment.farm_layout import Turbine
from otwindlife.assessment.operation.life_used import LifeUsed
from otwindlife.assessment.turbine import Assessment
from otwindlife.economics.appraisal import Appraisal
from otwindlife.reliability.lifetime_result import Lifetime

LOG_FACTORS = np.linspace(-3, 3, 201)
"""The logarithms of the load factors at which each component's damage is kept."""


@dataclass(frozen=True, eq=False)
class DamageTable:
    """A component's ln D at `LOG_FACTORS`, up to the age and for each later year, and its inspections' likelihood."""

    so_far: Array
    yearly: Array
    likelihood: Array | None

    @classmethod
    def of(cls, part: ComponentResult) -> "DamageTable":
        """Tabulate an assessed component."""
        rates = part.state.history.map(lambda spectrum: part.state.annual_damage(spectrum, np.exp(LOG_FACTORS)))
        so_far, yearly = np.log(np.maximum([rates.total(part.setting.age), rates.last], 1e-300))
        return cls(so_far, yearly, part.likelihood)


@dataclass(frozen=True, eq=False, kw_only=True)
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
    """The component that reaches the first target first."""
    components: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    wake_share: float | None = None
    damage: Sequence[DamageTable] = ()
    cracked: bool = False
    """Whether an inspection found a crack. Then the deterministic life does not hold."""
    history: LifeUsed | None = None
    lost_energy: float | None = 0.0

    @classmethod
    def of(cls, turbine: Turbine, found: Assessment) -> "TurbineResult":
        """Keep the answers of an assessment."""
        found.lifetime.failure_after(found.age, [0])  # refuses a turbine that cannot have survived
        names = ("age", "lifetime", "deterministic_life", "probabilistic_life", "appraisal", "governing")
        return cls(
            turbine=turbine,
            components={name: part.as_dict(details=False) for name, part in found.components.items()},
            wake_share=None if found.history else sum(getattr(found.site.turbulence, "shares", ())),
            history=found.history,
            lost_energy=found.lost_energy,
            cracked=any(part.cracked for part in found.components.values()),
            damage=[DamageTable.of(part) for part in found.components.values()],
            **{name: getattr(found, name) for name in names},
        )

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
        found |= {"history": self.history.as_dict()} if self.history else {}
        found |= {} if self.lost_energy == 0 else {"lost_energy": self.lost_energy}
        found |= self.lifetime.as_dict() if self.lifetime else {}
        return found | (self.appraisal.as_dict(details=False) if self.appraisal else {})
