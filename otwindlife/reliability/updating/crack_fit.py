"""A crack that gives the same reliability curve as a fatigue limit state."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.solvers import rising_root
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.crack import CrackLimitState, crack_variables
from otwindlife.limit_states.fatigue import FatigueLimitState, load_factors
from otwindlife.limit_states.variables import Given, moments
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime, draw_lifetimes

_CYCLES = 1e7  # a year; only its product with C S^m matters
_RELEVANT = 4.5  # years with a higher annual index decide nothing, and are not fitted


@dataclass(frozen=True, eq=False, repr=False)
class CrackFit(Tabular):
    """A calibrated crack, and how well it fits. `calibrate_crack` makes it.

    Attributes
    ----------
    state : CrackLimitState
        The calibrated crack.
    fatigue, crack : Lifetime
        The curve that was fitted, and that of the crack.
    misfit : float
        The largest difference between the two annual indices, from `first_year` on.
    first_year : int
    model : FatigueLimitState
        The limit state of `fatigue`. Under changed loads its damage goes on at the rate of the crack.

    See Also
    --------
    calibrate_crack : Makes it.
    update : Takes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> state = otw.FatigueDesign(otw.Climate.iec("IIB")).limit_state(otw.Climate.weibull(8.5, 0.14))
    >>> round(otw.calibrate_crack(state).as_dict()["ln_c"]["mean"])
    -29
    """

    state: CrackLimitState
    fatigue: Lifetime
    crack: Lifetime
    misfit: float
    first_year: int
    model: FatigueLimitState

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the fit is poor."""
        text = (
            f"The crack model's annual index differs from the fatigue model's by up to {self.misfit:.2f}; "
            "check its slope and depths."
        )
        return (*self.fatigue.warnings, text) if self.misfit > 0.1 else self.fatigue.warnings

    def as_dict(self) -> dict[str, Any]:
        """Return the fitted parameters and the misfit."""
        mean, std = moments(self.state.variables["ln_c"])
        return {"ln_c": {"mean": mean, "std": std}, "misfit": self.misfit, "first_year": self.first_year}

    def tables(self) -> list[Table]:
        """Return the crack's variables, with the misfit."""
        note = (
            "The annual index differs from the fatigue model's by at most "
            f"{self.misfit:.3f} from year {self.first_year} on."
        )
        return [replace(self.state.tables()[0], title="Calibrated crack", note=note)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both annual indices."""
        return draw_lifetimes({"SN curve": self.fatigue, "Crack growth": self.crack}, ax)


def calibrate_crack(
    fatigue: FatigueLimitState,
    years: int = 60,
    *,
    initial_depth: Given = None,
    critical_depth: float = 30.0,
    slope: float = 3.0,
) -> CrackFit:
    """Fit the mean and the scatter of ln C so that a crack's annual and cumulative indices follow `fatigue`.

    The stress is the equivalent range of the fatigue spectrum, lognormal with the scatter of its load factors.

    Parameters
    ----------
    fatigue : FatigueLimitState
    years : int
    initial_depth : optional
        In mm: a marginal, a constant or a dict. By default lognormal with mean 0.15 and COV 0.66.
    critical_depth : float
        In mm, such as the wall thickness.
    slope : float
        Of the Paris law.

    Returns
    -------
    CrackFit

    See Also
    --------
    update : Uses the crack with inspections.
    plan_inspections

    Examples
    --------
    >>> from otwindlife import Climate, FatigueDesign
    >>> state = FatigueDesign(Climate.iec("IIB")).limit_state(Climate.weibull(8.5, 0.14))
    >>> calibrate_crack(state).misfit < 0.05
    True
    """
    if not isinstance(fatigue, FatigueLimitState):
        raise InputError("a crack is calibrated to a FatigueLimitState")
    years = checks.whole("years", years, least=3, most=limits.YEARS)
    checks.number("slope", slope, least=1, most=10)
    usual = float(fatigue.spectrum.moment(slope))
    if not usual:
        raise AnalysisError("the loads so far have no cycles, so no crack fits them; check the site")
    ratios = fatigue.history.map(lambda spectrum: float(spectrum.moment(slope)) / usual)
    if fatigue.future is not None:  # under other loads a crack grows by its own slope, and not by the SN curve's
        fatigue = replace(fatigue, future=fatigue.spectrum.scaled(counts=ratios.last))
    curve = lifetime(fatigue, years, "quadrature")
    wanted = curve.given_survival(0)  # no crack has the atom at time 0 of a normal Miner sum
    usable = np.isfinite(wanted.annual_beta) & (wanted.survival[1:] > 1e-3)
    if usable.sum() < 3:
        raise AnalysisError("the fatigue model fails at once or never, so no crack fits it; check its size")
    fitted = usable & (wanted.annual_beta <= max(_RELEVANT, np.sort(wanted.annual_beta[usable])[2]))
    first, last = np.flatnonzero(fitted)[[0, -1]]
    factors = [moments(fatigue.variables[name]) for name in load_factors(fatigue.variables)]
    cov = math.sqrt(math.prod(1 + (std / mean) ** 2 for mean, std in factors) - 1)
    stress = (float(fatigue.spectrum.moment(slope)) / _CYCLES) ** (1 / slope) / fatigue.z
    given: dict[str, Given] = {"stress_range": {"mean": stress * math.prod(mean for mean, _ in factors), "cov": cov}}
    given |= {"critical_depth": checks.number("critical_depth", critical_depth, above=0)}
    given |= {} if initial_depth is None else {"initial_depth": initial_depth}

    def crack(mean: float, std: float) -> CrackLimitState:
        variables = crack_variables(given | {"ln_c": {"mean": mean, "std": std}})
        return CrackLimitState(variables, slope, _CYCLES, age=fatigue.age, future_ratio=ratios.last, past=ratios.past)

    def misfit(parameters: Array) -> Array:
        life = lifetime(crack(*parameters), years, "quadrature").given_survival(0)
        gaps = [
            np.clip(getattr(life, name), -20, 20) - getattr(wanted, name) for name in ("annual_beta", "cumulative_beta")
        ]
        return np.concatenate([gap[fitted] for gap in gaps])

    trial = crack(-30.0, 0.6)  # a change of z moves the mean of ln C without new tables
    shift = rising_root(
        lambda x: (
            lifetime(trial.with_z(math.exp(x / slope)), int(last) + 1).beta("cumulative") - wanted.cumulative_beta[last]
        ),
        0,
        (-100, 100),
        1,
        1e-3,
    )
    found = (
        None
        if shift is None or not -200 < -30 - shift < -2
        else scipy.optimize.least_squares(
            misfit, [-30 - shift, 0.6], bounds=([-200, 0.01], [-2, 5]), diff_step=1e-4, xtol=1e-6, ftol=1e-4
        )
    )
    if found is None or not found.success:
        raise AnalysisError("the crack's calibration did not converge; check its slope and depths")
    state = crack(*found.x.tolist())
    largest = float(np.abs(found.fun[: fitted.sum()]).max())
    return CrackFit(state, curve, lifetime(state, years), misfit=largest, first_year=int(first) + 1, model=fatigue)
