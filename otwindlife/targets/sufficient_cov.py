"""How much scatter a situation's present factors can bear."""

import math
import warnings
from dataclasses import dataclass
from functools import cache

import scipy

from otwindlife._support import checks
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.solvers import rising_root
from otwindlife.limit_states.variables import moments
from otwindlife.targets.situation import Situation
from otwindlife.targets.sizes import DEFAULT, Method

_TRIED = (0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.8, 1.0)


@dataclass(frozen=True)
class SufficientCov:
    """The COV at which the factors stop being enough, and what it does not say."""

    cov: float | None
    warnings: tuple[str, ...] = ()


def sufficient_cov(
    situation: Situation, variable: str, target_beta: float = 3.3, measure: str = "annual", *, method: Method = DEFAULT
) -> float | None:
    """Return the COV of `variable` up to which a situation's present factors reach the target.

    A characteristic value follows its COV, so the index may rise with the COV before it falls. If a smaller COV misses
    the target, a ``UserWarning`` says so.

    Parameters
    ----------
    situation : Situation
    variable : str
    target_beta : float
    measure : {"annual", "average", "cumulative"}
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Returns
    -------
    float or None
        The nearest COV at which the index falls through the target, or else the largest up to 1 that meets the target.
        None if no COV from 0 to 1 does.

    See Also
    --------
    Calibration.against_cov

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign, SNCurve
    >>> wind = Climate.iec("IIB", turbulence="weibull")
    >>> design = FatigueDesign(wind, curve=SNCurve.detail(shape="linear"))
    >>> round(sufficient_cov(Situation.fatigue(design, wind), "load", 3.3), 2)
    0.08
    """
    found = search_cov(situation, variable, target_beta, measure, method=method)
    for text in found.warnings:
        warnings.warn(text, stacklevel=2)
    return found.cov


def search_cov(situation: Situation, variable: str, target: float, measure: str, *, method: Method) -> SufficientCov:
    """Return `sufficient_cov` with its warnings."""
    state = situation.state
    variable = checks.choice("the variable", variable, [name for name in state.variables if name != "log_k"])
    mean, std = moments(state.stated[variable])
    present = std / checks.number(f"the mean of {variable}", abs(mean), above=0, hint="A mean of 0 has no COV")

    def index(cov: float) -> float:
        return method(state.redesigned(variable, cov), math.ceil(situation.years)).beta(measure, situation.years)

    index(present)  # what fails here is an error; at another COV it only means that there is no such design

    @cache
    def shortfall(cov: float) -> float:
        try:
            return min(max(target - index(cov), -40), 40)
        except (InputError, AnalysisError):
            return math.nan

    def bounded(cov: float) -> float:
        return 40 if math.isnan(shortfall(cov)) else shortfall(cov)

    found = rising_root(bounded, present, (0, 1), step=0.02, tolerance=1e-6)
    if found is None:
        best = min(range(len(_TRIED)), key=lambda place: bounded(_TRIED[place]))
        around = _TRIED[max(best - 1, 0)], _TRIED[min(best + 1, len(_TRIED) - 1)]
        peak = scipy.optimize.minimize_scalar(bounded, bounds=around, method="bounded", options={"xatol": 1e-3}).x
        found = max((float(cov) for cov in (*_TRIED, peak) if bounded(cov) <= 0), default=None)
        if found is None:
            return SufficientCov(None)
        if found < 1:
            found = scipy.optimize.brentq(bounded, found, min(cov for cov in _TRIED if cov > found), xtol=1e-6)
    notes = []
    if found == 1 or abs(bounded(found)) > 0.05:
        notes.append(f"The target still holds at a COV of {variable} of {found:.3f}, the largest that could be tried.")
    if failing := [cov for cov in _TRIED if cov < found and shortfall(cov) > 0]:
        holding = min((cov for cov in _TRIED if failing[-1] < cov < found), default=(failing[-1] + 99 * found) / 100)
        lowest = scipy.optimize.brentq(bounded, failing[-1], holding, xtol=1e-4) if bounded(holding) <= 0 else found
        notes.append(
            f"The target holds for a COV of {variable} from {lowest:.3f} to {found:.3f}. A smaller COV does not meet "
            "it, because the index does not always rise when the scatter falls."
        )
    return SufficientCov(found, tuple(notes))
