"""Sizing by reliability in place of a safety factor."""

import math
from dataclasses import replace

from otwindlife import checks
from otwindlife.errors import AnalysisError
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.reliability.over_time import lifetime
from otwindlife.solvers import rising_root
from otwindlife.wind.climate import Climate


def size_by_reliability(design: FatigueDesign, annual_beta: float, climate: Climate) -> FatigueDesign:
    """Return the design whose annual index just stays at `annual_beta` until the end of its design life.

    `climate` is the design wind with the full distribution of its turbulence. The design keeps its safety factor for
    deterministic assessments; the factor that would give the same size is its ``implied_safety_factor``.

    Examples
    --------
    >>> design = FatigueDesign(Climate.iec("IIB"))
    >>> sized = size_by_reliability(design, 3.3, Climate.iec("IIB", turbulence="weibull"))
    >>> round(sized.implied_safety_factor, 2)
    1.19
    """
    checks.number("annual_beta", annual_beta, least=0.5, most=8, hint="Give an index, such as 3.3")
    state = design.limit_state(climate)

    def excess(log_z: float) -> float:
        life = lifetime(state.with_z(math.exp(log_z)), math.ceil(design.life), seed=0)
        if life.method != "quadrature":
            raise AnalysisError(f"sizing by reliability needs quadrature. {life.warnings[0]}")
        return life.beta_at(design.life) - annual_beta

    start = math.log(design.z)
    root = rising_root(excess, start, (start - 3, start + 6), tolerance=1e-8)
    if root is None:
        raise AnalysisError(f"no size gives an annual index of {annual_beta:g}; check the target and the variables")
    return replace(design, section=math.exp(root))
