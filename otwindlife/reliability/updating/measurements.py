"""Load measurements as evidence on the load uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import combinations

import numpy as np
import openturns as ot
from scipy.special import ndtr

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife.limit_states.structure import Term
from otwindlife.limit_states.variables import Variables
from otwindlife.reliability.quadrature.scores import gaussian, total

_REACH = 7.5  # standard deviations
_SURPRISING = 2.5  # standard deviations
_CELLS = 1500


@dataclass(frozen=True)
class Measurement:
    """What a load campaign found: the measured equivalent load over the modelled one.

    The ratio is the load uncertainty times a lognormal error with a median of 1.

    Parameters
    ----------
    ratio : float
    cov : float
        Of the measurement's own error. The errors of several measurements are independent.
    component : str, optional
        What was measured, where an assessment has several components.
    variable : {"load", "X_wind"}
        Where the load uncertainty is split into X_wind and X_scf, "load" is their product. Choose "X_wind" if the
        gauges did not see the stress concentration.
    warnings : tuple of str
        Doubts about the ratio, for the reader of an assessment.

    See Also
    --------
    assess : Takes measurements.
    measure_loads : Works the ratio out from measured equivalent loads.

    Examples
    --------
    >>> import otwindlife as otw
    >>> design, site = otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.5, 0.14)
    >>> round(otw.assess(design, site, measurements=[Measurement(1.1, cov=0.08)]).probabilistic_life[0])
    43
    """

    ratio: float
    cov: float
    _: KW_ONLY
    component: str | None = None
    variable: str = "load"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        hint = "Give the measured over the modelled load, such as 1.1, and check their units"
        checks.number("ratio", self.ratio, least=0.1, most=10, hint=hint)
        checks.number("cov", self.cov, least=1e-3, most=1, hint="Give a fraction: 0.08 for 8 %")
        object.__setattr__(self, "variable", checks.choice("variable", self.variable, ("load", "X_wind")))

    @property
    def log_std(self) -> float:
        """The standard deviation of the error's logarithm."""
        return math.sqrt(math.log1p(self.cov**2))


@dataclass(frozen=True, eq=False)
class LoadFactor:
    """The product of the variables that a measurement sees, among all the `variables` of a limit state."""

    variables: Variables
    names: tuple[str, ...]

    @classmethod
    def seen_by(cls, variable: str, variables: Variables) -> "LoadFactor":
        """Return the factor that a measurement of "load" or of "X_wind" is about."""
        names = ("X_wind", "X_scf") if variable == "load" and "load" not in variables else (variable,)
        if names[0] not in variables:
            raise InputError("the measurement is of X_wind, which the variables lack; give X_wind and X_scf, or load")
        if not set(names) & set(variables.random):
            raise InputError(f"{variable} is a constant, so a measurement cannot change it; give it a cov")
        return cls(variables, names)

    def cells(self, low: float = -math.inf, high: float = math.inf) -> tuple[Array, Array]:
        """Return edges in the factor's logarithm between two limits, and the probability between each two."""
        law = total(self.variables, tuple(map(Term, self.names)))
        least, most = law.value(np.array([-_REACH, _REACH]))
        if max(low, least) >= min(high, most):
            raise AnalysisError("the measured ratio is impossible under the load uncertainty; check it and its units")
        edges = np.linspace(max(low, least), min(high, most), _CELLS + 1)
        scores = law.score(edges)
        return edges, np.where(scores[1:] < 0, np.diff(ndtr(scores)), -np.diff(ndtr(-scores))).clip(0)

    def surprise(self, measurement: Measurement) -> float:
        """Return how many standard deviations the ratio lies from what was expected."""
        edges, masses = self.cells()
        middles = (edges[1:] + edges[:-1]) / 2
        mean = np.average(middles, weights=masses)
        variance = np.average((middles - mean) ** 2, weights=masses) + measurement.log_std**2
        return float(math.log(measurement.ratio) - mean) / math.sqrt(variance)

    def given(self, measurements: Sequence[Measurement]) -> Variables:
        """Return all the variables, with this factor as the measurements leave it."""
        precision = sum(one.log_std**-2 for one in measurements)
        measured = sum(math.log(one.ratio) * one.log_std**-2 for one in measurements) / precision
        normals = [one for name in self.names if (one := gaussian(self.variables, Term(name)))]
        if len(normals) == len(self.names):
            mean, variance = sum(one.mean for one in normals), sum(one.std**2 for one in normals)
            both = precision + 1 / variance
            posterior = ot.LogNormal((precision * measured + mean / variance) / both, both**-0.5)
        else:
            reach = 2 * _REACH * precision**-0.5
            edges, masses = self.cells(measured - reach, measured + reach)
            masses = masses * np.exp(-precision * ((edges[1:] + edges[:-1]) / 2 - measured) ** 2 / 2)
            used = np.flatnonzero(masses > 1e-15 * masses.max())
            ticks = np.exp(edges[used[0] : used[-1] + 2])
            heights = masses[used[0] : used[-1] + 1] / masses.sum() / np.diff(ticks)
            posterior = ot.Histogram(ticks[0], np.diff(ticks), heights)
        name = self.names[0] if len(self.names) == 1 else "load"
        return Variables({key: one for key, one in self.variables.items() if key not in self.names} | {name: posterior})


def measured_variables(variables: Variables, measurements: Sequence[Measurement]) -> tuple[Variables, list[str]]:
    """Return the variables given some measurements, and warnings about those."""
    warnings = [text for one in measurements for text in one.warnings]
    for variable in ("X_wind", "load"):
        if own := [one for one in measurements if one.variable == variable]:
            factor = LoadFactor.seen_by(variable, variables)
            for one in own:
                if abs(distance := factor.surprise(one)) > _SURPRISING:
                    warnings.append(
                        f"The measured ratio of {one.ratio:.3g} lies {abs(distance):.1f} standard deviations from what "
                        "the load uncertainty expects. The result is then a compromise between the two, and may be "
                        "far from the truth. Check the measurement and the load model."
                    )
            warnings += _contradictions(own)
            variables = factor.given(own)
    return variables, warnings


def _contradictions(measurements: Sequence[Measurement]) -> list[str]:
    """Return a warning if two measurements of one variable differ by more than their errors allow."""

    def distance(pair: tuple[Measurement, Measurement]) -> float:
        first, second = pair
        return abs(math.log(first.ratio / second.ratio)) / math.hypot(first.log_std, second.log_std)

    worst = max(combinations(measurements, 2), key=distance, default=None)
    if worst is None or distance(worst) <= _SURPRISING:
        return []
    return [
        f"The measured ratios {worst[0].ratio:.3g} and {worst[1].ratio:.3g} are {distance(worst):.1f} standard "
        "deviations apart, so they cannot both be right. The result is their average, and its uncertainty is too "
        "small. Check both, or raise their cov."
    ]
