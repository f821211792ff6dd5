"""What a preliminary and a detailed fatigue analysis may find (Nielsen, Dimitrov & Sørensen, 2019, section 4.2)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import openturns as ot
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, ndtri

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.variables import Variables
from otwindlife.loads.exposure import DetailedLoads
from otwindlife.reliability.quadrature.scores import value_map
from otwindlife.wind.climate import Climate
from otwindlife.wind.turbulence import NormalTurbulence, check_intensity

_POINTS = 10**6  # of the midpoint rule over the prior, in probability
_KNOTS = 9  # of the spline of log damage, each way
_PER_YEAR = 32  # classes of the unrounded life


@dataclass(frozen=True)
class Analysis:
    """A fatigue analysis that an owner can pay for.

    Parameters
    ----------
    cost : float
    cov : float
        The COV of its load model.
    fdf : float
        Its fatigue design factor, on life.

    See Also
    --------
    DecisionProblem

    Examples
    --------
    >>> Analysis(cost=3, cov=0.10, fdf=2).fdf
    2
    """

    cost: float
    cov: float
    fdf: float

    def __post_init__(self) -> None:
        checks.number("cost", self.cost, least=0)
        checks.number("cov", self.cov, least=0, most=1, hint="Give a fraction: 0.15 for 15 %")
        checks.number("fdf", self.fdf, above=0)


@dataclass(frozen=True, eq=False)
class PreliminaryLives:
    """The distribution of the unrounded preliminary life, in narrow classes that never span two whole years."""

    lives: Array
    chances: Array
    corners: tuple[tuple[float, float], ...] = ()
    """The mildest and the harshest site, as (v_avg, i_ref), at the 1 % and 99 % quantiles of each."""

    @classmethod
    def of(cls, design: FatigueDesign, prior: Any, slope: float) -> "PreliminaryLives":
        """Integrate over the prior of (v_avg, i_ref): two marginals, or one two-dimensional distribution."""
        joint = isinstance(prior, ot.Distribution | ot.DistributionImplementation)
        if joint and prior.getDimension() != 2:
            raise InputError("prior must have two dimensions: v_avg and i_ref")
        marginals = [prior.getMarginal(0), prior.getMarginal(1)] if joint else checks.pair("prior", prior)
        with located("prior"):
            variables = Variables(dict(zip(("v_avg", "i_ref"), marginals, strict=True)))
            points = round(_POINTS ** (1 / max(len(variables.random), 1)))
            sizes = [points if name in variables.random else 1 for name in variables]
            shares = [(np.arange(size) + 0.5) / size for size in sizes]
            speeds, intensities = (
                value_map(variables, name)(ndtri(share)) for name, share in zip(variables, shares, strict=True)
            )
            hint = "Narrow or bound its distribution"
            for end in (0, -1):
                checks.number("an end of the range of v_avg", round(speeds[end], 3), least=1, most=30, hint=hint)
                check_intensity("an end of the range of i_ref", round(intensities[end], 4))
        weights = np.ones((speeds.size, intensities.size))
        if joint and not prior.hasIndependentCopula() and min(sizes) > 1:
            grid = np.stack(np.meshgrid(*shares, indexing="ij"), axis=-1).reshape(-1, 2)
            weights = np.reshape(prior.getCopula().computePDF(ot.Sample(grid)), weights.shape)
        knots = [_knots(speeds), _knots(intensities)]
        damage = np.array([[_damage(design, site_climate(design, v, i), slope) for i in knots[1]] for v in knots[0]])
        # A design with a known section does not last exactly its design life.
        as_designed = (
            design.deterministic_life(design.climate, full_distribution=True) if design.section else design.life
        )
        log_life = math.log(as_designed * _damage(design, design.climate, slope)) - np.log(damage)
        for axis, values in enumerate((speeds, intensities)):
            if knots[axis].size > 1:
                log_life = CubicSpline(np.log(knots[axis]), log_life, axis=axis)(np.log(values))
        lives = np.broadcast_to(np.exp(log_life).clip(max=1e4) * (1 + 1e-9), weights.shape).ravel()
        classes = (lives * _PER_YEAR).astype(np.intp)
        chances = np.bincount(classes, weights.ravel())
        used = chances > 0
        means = np.bincount(classes, weights.ravel() * lives)[used] / chances[used]
        corners = tuple((float(np.quantile(speeds, p)), float(np.quantile(intensities, p))) for p in (0.01, 0.99))
        return cls(means, chances[used] / chances.sum(), corners)

    def by_year(self, top: float = math.inf) -> dict[int, Any]:
        """Return the classes that give each whole year. Years from `top` on count as the first of them."""
        years = np.floor(self.lives)
        years[years >= top] = years[years >= top].min(initial=math.inf)
        return {int(year): years == year for year in np.unique(years)}

    def detailed_reaches(self, years: Array, preliminary: Analysis, detailed: Analysis, slope: float) -> Array:
        """Return the chance that the detailed life reaches each of `years`, with a row for each class."""
        first, second = (math.log1p(one.cov**2) for one in (preliminary, detailed))
        centre = np.log(self.lives * preliminary.fdf / detailed.fdf) + slope * (second - first) / 2
        return ndtr((centre[:, None] - np.log(years)) / max(slope * math.sqrt(first + second), 1e-300))


def site_climate(design: FatigueDesign, v_avg: float, i_ref: float, model: str = "quantile") -> Climate:
    """Return the design climate with another mean speed and turbulence."""
    return replace(design.climate.with_mean_speed(v_avg), turbulence=NormalTurbulence.from_i_ref(i_ref, model))


def _knots(values: Array) -> Array:
    return np.unique(np.geomspace(values[0], values[-1], _KNOTS if values[-1] > values[0] else 1))


def _damage(design: FatigueDesign, climate: Climate, slope: float) -> float:
    loads = design.loads.at_slopes((slope, slope + 1)) if isinstance(design.loads, DetailedLoads) else design.loads
    if getattr(loads, "by_hours", False):
        raise InputError(
            "runs with stated hours are valid for one climate only, and the site is uncertain; give wind bins"
        )
    damage = loads.spectrum(climate).total(slope)
    return checks.number("the damage", damage, above=0, hint="Check the loads")
