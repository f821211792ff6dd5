"""One limit state at many sizes, for the solvers of targets and calibration."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from otwindlife._support import checks
from otwindlife._support.errors import AnalysisError
from otwindlife._support.solvers import Optimum, minimum, rising_root
from otwindlife.limit_states.base import LimitState, require_state
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.wind.climate import Climate

Method = Callable[[LimitState, int], Lifetime]
"""Gives a limit state's lifetime over a number of years, such as ``partial(lifetime, method="sorm")``.

A simulation must keep its seed, so that a solver sees the same random numbers at every size.
"""

DEFAULT: Method = partial(lifetime, seed=0)

REACH = math.log(100)
"""Sizes are searched within this distance of the given one, in their logarithm."""


@dataclass(frozen=True)
class Sizes:
    """Remembers the lifetime at each ``x = ln(z / state.z)``."""

    state: LimitState
    years: int
    method: Method = DEFAULT
    _known: dict[float, Lifetime] = field(default_factory=dict, init=False)
    _at_solutions: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        require_state(self.state)
        self.state.distribution()  # refuses a limit state of constants alone

    def z(self, x: float) -> float:
        """Return the design parameter."""
        return self.state.z * math.exp(x)

    def __call__(self, x: float) -> Lifetime:
        if x not in self._known:
            self._known[x] = self.method(self.state.with_z(self.z(x)), self.years)
        return self._known[x]

    @property
    def sampled(self) -> bool:
        """Whether the lifetimes have sampling noise."""
        return bool(self(0.0).bands) and self(0.0).method != "conditional"

    @property
    def step(self) -> float:
        """The step of differences in x: wide enough to see through sampling noise."""
        if self.sampled:
            return 0.03
        return 5e-3 if self(0.0).bands else 2e-3

    @property
    def warnings(self) -> list[str]:
        """What the method means for a result that a solver finds with it."""
        life = self(0.0)
        found = [text for text in life.warnings if text not in self.state.warnings][:1]
        if self.sampled:
            found = [f"The result is based on {life.method} with fixed random numbers, and has a sampling error."]
        return list(dict.fromkeys([*found, *self._at_solutions, *self.state.warnings]))

    def root(self, function: Callable[[Lifetime], float]) -> float | None:
        """Return the nearest x at which a function of the lifetime rises through 0, or None."""
        return rising_root(lambda x: function(self(x)), 0.0, (-REACH, REACH), tolerance=1e-4 if self.sampled else 1e-7)

    def at_index(self, beta: float) -> float | None:
        """Return the x at which the worst year has this index, or None."""
        return self.root(lambda life: life.beta() - beta)

    def least(self, cost: Callable[[float, Lifetime], float]) -> Optimum:
        """Return the x at which a function of z and the lifetime is least."""
        # Where failure is almost certain or impossible the cost is flat, so start where it is neither.
        start = 0.0 if 1.5 < self(0.0).beta() < 5 else self.at_index(2.5) or 0.0

        def value(x: float) -> float:
            return cost(self.z(x), self(x))

        found = minimum(value, start, (start - REACH, start + REACH), 0.05, 1e-3 if self.sampled else 1e-5)
        return Optimum(start - REACH, True) if value(start - REACH) < value(found.x) else found

    def trusted(self, x: float, measure: str = "annual", year: float | None = None) -> float:
        """Return an index at a solution, in `year` or the governing one. Refuse one that few failures support."""
        life = self(x)
        year = year or life.governing_year(measure)
        low, high = life.band_at(year, measure) or (0, 0)
        if not high - low < 0.4:
            raise AnalysisError(
                f"{life.method} finds too few failures at the solution; raise its samples, or use another method"
            )
        if life.bands and isinstance(self.state, UserLimitState):  # its method is chosen anew at each size
            self._at_solutions.extend(life.warnings)
        return life.beta_at(year, measure)


def size_by_reliability(design: FatigueDesign, annual_beta: float, climate: Climate) -> FatigueDesign:
    """Return the design whose annual index just stays at `annual_beta` until the end of its design life.

    `climate` is the design wind with the full distribution of its turbulence. The design keeps its safety factor for
    deterministic assessments; the factor that would give the same size is its ``implied_safety_factor``.

    Parameters
    ----------
    design : FatigueDesign
    annual_beta : float
    climate : Climate

    Returns
    -------
    FatigueDesign

    See Also
    --------
    calibrate

    Examples
    --------
    >>> design = FatigueDesign(Climate.iec("IIB"))
    >>> sized = size_by_reliability(design, 3.3, Climate.iec("IIB", turbulence="weibull"))
    >>> round(sized.implied_safety_factor, 2)
    1.19
    """
    checks.number("annual_beta", annual_beta, least=0.5, most=8, hint="Give an index, such as 3.3")
    sizes = Sizes(design.limit_state(climate), math.ceil(design.life))
    if sizes.sampled:
        raise AnalysisError(f"sizing by reliability needs quadrature. {sizes(0.0).warnings[0]}")
    root = sizes.root(lambda life: life.beta_at(design.life) - annual_beta)
    if root is None:
        raise AnalysisError(f"no size gives an annual index of {annual_beta:g}; check the target and the variables")
    return replace(design, section=sizes.z(root))
