"""The deterministic, probabilistic and risk-informed assessment (Nielsen, Miller-Branovacki & Carriveau, 2021)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.economics.appraisal import Appraisal, target_name
from otwindlife.economics.cash_flow import Economics
from otwindlife.limit_states.fatigue import FatigueLimitState
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.loads.spectrum import Coverage
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.wind.climate import Climate

TARGETS = (3.3, 3.1)
"""The annual index of IEC 61400-1 edition 4, and the one that Nielsen & Sørensen (2020) propose for extensions."""


def named_lives(deterministic: float, life: Lifetime, targets: Sequence[float]) -> dict[str, float | None]:
    """Return the year until which each assessment lets a structure run."""
    return {"Deterministic": deterministic} | {target_name(t): life.probabilistic_life(t) for t in targets}


def check_targets(targets: Sequence[float]) -> tuple[float, ...]:
    """Accept one or more annual indices."""
    checks.instance("targets", targets, Sequence | np.ndarray, "a list of annual indices, such as [3.3]")
    if not len(targets):
        raise InputError("targets is empty; give at least one annual index, such as 3.3")
    return tuple(map(checks.target_index, targets))


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Tabular):
    """How long a structure may run on its site, and whether that pays. `assess` makes it.

    Lives count from commissioning.
    """

    design: FatigueDesign
    site: Climate
    future: Climate | None
    age: float
    targets: tuple[float, ...]
    economics: Economics | None
    full_distribution: bool
    state: FatigueLimitState
    lifetime: Lifetime
    deterministic_life: float

    @property
    def probabilistic_life(self) -> list[float | None]:
        """For each target, when the annual index drops below it; None if not within the horizon."""
        return [self.lifetime.probabilistic_life(target) for target in self.targets]

    @cached_property
    def appraisal(self) -> Appraisal | None:
        """The profits, if there are economics."""
        lives = named_lives(self.deterministic_life, self.lifetime, self.targets)
        return Appraisal(self.lifetime, self.economics, self.age, lives) if self.economics else None

    @cached_property
    def coverage(self) -> Coverage:
        """How far the loads support the damage on the site."""
        return self.design.coverage(self.site, self.state.spectrum)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know before relying on the numbers."""
        found = [*self.design.warnings_on(self.site, self.future, self.coverage), *self.lifetime.warnings]
        target, life = self.targets[0], self.probabilistic_life[0]
        if (life is None or life > self.age) and np.any(self.lifetime.annual_beta[: int(self.age)] < target):
            found.append(f"The annual index was below {target:g} in past years. The life rests on the milder future.")
        if self.appraisal:
            found += self.appraisal.cautions(min(self.targets))
        designed_in_full = self.design.climate.turbulence.full
        if self.full_distribution and not designed_in_full:
            found.append(
                "The deterministic life uses the full turbulence distribution against a design with the 90 % quantile. "
                "That about doubles it, and spends safety that the factors were calibrated with. If the tower was in "
                "fact designed with the full distribution, as edition 4 allows, the life is overestimated."
            )
        if designed_in_full and not self.full_distribution:
            found.append(
                "The design used the full turbulence distribution, but the deterministic life uses the 90 % quantile, "
                "which about halves it. The safety factors were calibrated for the quantile."
            )
        return tuple(found)

    def with_lifetime(self, life: Lifetime) -> "Assessment":
        """Return the assessment with another lifetime, such as one that inspections have updated."""
        checks.number("age", self.age, least=life.start, hint="The structure is at least as old as its last inspection")
        return replace(self, lifetime=life)

    def as_dict(self) -> dict[str, Any]:
        """Return the lives, the indices and the profits."""
        return {
            "z": self.design.z,
            "implied_safety_factor": self.design.implied_safety_factor,
            "age": self.age,
            "targets": self.targets,
            "deterministic_life": self.deterministic_life,
            "probabilistic_life": self.probabilistic_life,
            "extrapolated_damage_share": self.coverage.extrapolated,
            "missing_probability": self.coverage.missing,
            **self.lifetime.as_dict(),
            **(self.appraisal.as_dict() if self.appraisal else {}),
        }

    def tables(self) -> list[Table]:
        """Return the lives and, with economics, the comparison of the assessments."""
        horizon = self.lifetime.horizon
        rows = [
            [name, f"> {horizon}", f"> {horizon - self.age:g}"]
            if life is None
            else [name, life, max(life - self.age, 0)]
            for name, life in named_lives(self.deterministic_life, self.lifetime, self.targets).items()
        ]
        columns = [("Assessment", ""), ("Life, years", ".1f"), (f"Left at age {self.age:g}", ".1f")]
        return [Table("Fatigue life", columns, rows), *(self.appraisal.tables()[:1] if self.appraisal else [])]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the annual index against time, with the targets and the present age."""
        from otwindlife.reliability.plots import indices

        return indices({"Annual index": self.lifetime}, ax, targets=self.targets, age=self.age)


def assess(
    design: FatigueDesign,
    site: Climate,
    economics: Economics | None = None,
    *,
    age: float | None = None,
    horizon: int = 60,
    targets: Sequence[float] = TARGETS,
    future: Climate | None = None,
    full_distribution: bool = False,
    method: Callable[[FatigueLimitState, int], Lifetime] = lifetime,
) -> Assessment:
    """Assess a fatigue design for life extension on its site.

    Parameters
    ----------
    design : FatigueDesign
    site : Climate
        With the full distribution of turbulence.
    economics : Economics, optional
    age : float, optional
        Years survived so far; by default the design life.
    horizon : int
        The last year to compute.
    targets : sequence of float
        Annual indices.
    future : Climate, optional
        The conditions from `age` on, if they differ.
    full_distribution : bool
        Whether the deterministic life uses the full distribution of turbulence in place of its 90 % quantile.
    method : callable
        Takes the limit state and the horizon, and gives the lifetime.

    Examples
    --------
    >>> result = assess(FatigueDesign(Climate.iec("IIB")), Climate.weibull(v_avg=8.5, i_ref=0.14))
    >>> [round(life, 1) for life in result.probabilistic_life]
    [33.0, 48.1]
    """
    checks.instance("design", design, FatigueDesign)
    checks.instance("economics", economics, Economics | None, "an Economics")
    horizon = checks.whole("horizon", horizon, most=limits.YEARS)
    age = checks.number(
        "age", design.life if age is None else age, least=0, most=horizon, hint="It must lie within the horizon"
    )
    state = design.limit_state(site, future, age)
    deterministic = design.deterministic_life(site, future, age, full_distribution=full_distribution)
    life = method(state, horizon)
    result = Assessment(
        design, site, future, age, check_targets(targets), economics, full_distribution, state, life, deterministic
    )
    _ = result.appraisal  # refuses periods that do not fit now, not when the result is first shown
    return result
