"""A design situation, and the size that its safety factors give it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.user import UserLimitState
from otwindlife.wind.climate import Climate

FATIGUE_FACTORS = ("safety_factor", "fatigue_factor")


@dataclass(frozen=True)
class Situation:
    """A design situation: a limit state, and the safety factors that it was sized with.

    Parameters
    ----------
    state : LimitState
    factors : dict
        The present value of each factor to calibrate. Situations that use the same name share that factor. If the
        limit state has a design equation, these are parameters of it, and it gives z.
    weight : float
    name : str
    years : float
        The life that the index is taken over.
    size : callable, optional
        Gives z for the product of the factors. Without it or a design equation, z is proportional to that product.

    See Also
    --------
    calibrate, formula_state

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> situation = Situation(ExtremeLimitState.iec("DLC6.1"), {"gamma_f": 1.35})
    >>> round(situation.sized({"gamma_f": 1.5}).z, 2)
    1.8
    """

    state: LimitState
    factors: Mapping[str, float]
    weight: float = 1.0
    name: str = ""
    years: float = 25
    size: Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.state, LimitState) or not isinstance(self.factors, Mapping) or not self.factors:
            raise InputError("a situation needs a limit state and its factors, such as {'gamma_f': 1.35}")
        for name, value in self.factors.items():
            checks.number(name, value, above=0)
        checks.number("weight", self.weight, least=0)
        checks.number("years", self.years, above=0, most=limits.YEARS)
        if own := self._with_equation:
            for name in self.factors:
                require_factor(own, name)
            if any(own.basis.parameters[name] != value for name, value in self.factors.items()):
                object.__setattr__(self, "state", own.with_parameters(**self.factors))

    @classmethod
    def fatigue(
        cls, design: FatigueDesign, site: Climate, weight: float = 1.0, name: str = "", *, factor: str = "safety_factor"
    ) -> "Situation":
        """Return the situation of a fatigue design on a site, over its design life.

        `factor` is ``"safety_factor"``, on the load ranges, or ``"fatigue_factor"``, on the damage. The other stays.
        """
        factor = checks.choice("factor", factor, FATIGUE_FACTORS)
        size: Callable[[float], float] = design.z_for
        present = design.implied_safety_factor or design.safety_factor
        if factor == "fatigue_factor":
            size, present = partial(_z_for_fatigue_factor, design), design.fatigue_factor
            if design.section is not None:
                present *= design.deterministic_life(design.climate, full_distribution=True) / design.life
        return cls(design.limit_state(site), {factor: present}, weight=weight, name=name, years=design.life, size=size)

    def sized(self, factors: Mapping[str, float]) -> LimitState:
        """Return the limit state that these factors give."""
        own = {name: factors[name] for name in self.factors}
        if state := self._with_equation:
            return state.with_parameters(**own)
        product = math.prod(own.values())
        if self.size:
            return self.state.with_z(self.size(product))
        return self.state.with_z(self.state.z * product / math.prod(self.factors.values()))

    @property
    def _with_equation(self) -> UserLimitState | None:
        if isinstance(self.state, UserLimitState) and self.state.basis.equations and not self.size:
            return self.state
        return None

    @property
    def _assumes_product(self) -> bool:
        return isinstance(self.state, UserLimitState) and not self.size and not self._with_equation


def _z_for_fatigue_factor(design: FatigueDesign, factor: float) -> float:
    return replace(design, fatigue_factor=factor).z_for(design.safety_factor)


def partial_factors(state: UserLimitState) -> list[str]:
    """Return the parameters that act through the size alone."""
    in_g = list(state.g.getInputDescription())
    return [name for name in state.basis.parameters if name in state.basis.inputs and name not in in_g]


def require_factor(state: UserLimitState, name: str) -> None:
    """Refuse a name that is no partial factor of the design equation."""
    if name not in (factors := partial_factors(state)):
        raise InputError(
            (
                f"{name!r} is not a partial factor. A partial factor is a parameter that is in the design equation and "
                "not in g. "
            )
            + checks.suggest(name, factors)
        )
