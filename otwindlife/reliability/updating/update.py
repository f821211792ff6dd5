"""Bayesian updating of a lifetime on inspections and on survival.

Sampled cracks give the likelihood of the evidence for each year of failure. The prior probability of that year is
exact. So evidence that says nothing changes nothing, and the misfit of a calibrated crack stays out of the prior.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtri, stdtrit

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.tables import Table
from otwindlife.limit_states.crack import CrackLimitState, Paris
from otwindlife.reliability.alpha_vector import alpha_vector
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.quadrature.scores import value_map
from otwindlife.reliability.updating.crack_fit import CrackFit
from otwindlife.reliability.updating.inspections import Inspection

SAMPLES = 2**19
LEAST_EFFECTIVE = 200
"""Evidence that leaves fewer effective samples is refused."""

_DESIGNS = 16  # independently shifted Sobol designs, whose scatter gives the error
_SPREAD = 1.5  # of the sampling density, so that it reaches both tails


@dataclass(frozen=True, eq=False)
class Cracks:
    """Weighted cracks, in strata by their year of failure: 0 to the horizon, and then the survivors."""

    state: CrackLimitState
    prior: Lifetime
    seed: int
    start: Array
    end: Array
    rate: Array
    weights: Array
    strata: Any

    @classmethod
    def draw(cls, model: CrackLimitState | CrackFit, years: int | None, samples: int, seed: int | None) -> "Cracks":
        """Sample a crack, or one that is calibrated to a fatigue model, whose curve is then the prior."""
        if not isinstance(model, CrackLimitState | CrackFit):
            raise InputError("inspections need a CrackLimitState, or the result of calibrate_crack")
        state = model.state if isinstance(model, CrackFit) else model
        years = checks.whole(
            "years", years or (model.fatigue.horizon if isinstance(model, CrackFit) else 60), most=limits.YEARS
        )
        size = checks.whole("samples", samples, least=1024, most=limits.CRACKS) // _DESIGNS
        names = state._random()
        with seeding.seeded(seed) as used:
            experiment = ot.LowDiscrepancyExperiment(ot.SobolSequence(), ot.IndependentCopula(len(names)), size, True)
            experiment.setRandomize(True)
            normal = ndtri(np.vstack([np.array(experiment.generate()) for _ in range(_DESIGNS)]).clip(1e-15, 1 - 1e-15))
        own = None if state.structure() is None else lifetime(state, years, seed=used)
        u = _SPREAD * normal + _centre(state, own)
        columns = dict(zip(names, u.T, strict=True))
        x = np.array([value_map(state.variables, name)(columns.get(name, u[:, 0])) for name in state.variables]).T
        start, end, rate = state.growth(x)
        weights = np.exp(((normal**2).sum(axis=1) - (u**2).sum(axis=1)) / 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            strata = np.searchsorted(
                state.cycles(np.arange(years + 1.0)), np.where(end > start, (end - start) / rate, 0)
            )
        if isinstance(model, CrackFit):
            own = model.fatigue.until(years)
        elif own is None or own.method != "quadrature":
            masses = np.bincount(strata, weights, years + 2) / weights.sum()
            own = Lifetime(
                np.cumsum(masses)[:-1], np.cumsum(masses[::-1])[-2::-1], "importance", seed=used, samples=strata.size
            )
        return cls(state, own, used, start, end, rate, weights, strata)

    def depth(self, year: int) -> Array:
        """Return each crack's depth at the end of a year, up to its critical depth."""
        return Paris(self.state.slope).depth(np.minimum(self.start + self.rate * self.state.cycles(year), self.end))

    def likelihood(self, inspections: Sequence[Inspection]) -> Array:
        """Return the likelihood of all outcomes together, for each crack."""
        return math.prod(
            (one.likelihood(self.depth(one.year)) for one in inspections), start=np.ones(self.weights.size)
        )

    def by_stratum(self, likelihood: Array, survived: int, part: Any = slice(None)) -> Array:
        """Return the probability of the evidence given each stratum. It is 0 for those up to `survived`."""
        strata, weights = np.arange(self.prior.horizon + 2), self.weights[part]
        weight = np.bincount(self.strata[part], weights, strata.size)
        matching = np.bincount(self.strata[part], weights * likelihood[part], strata.size)
        filled = np.flatnonzero((weight > 0) & (strata > survived))
        chance = np.interp(strata, filled, matching[filled] / weight[filled]) if filled.size else 0.0
        return np.where(strata > survived, chance, 0.0)

    def masses(self, likelihood: Array, survived: int, part: Any = slice(None)) -> Array:
        """Return the probability of the evidence together with each stratum, for those that outlive `survived`."""
        if self.prior.method == "quadrature":
            prior = _strata(self.prior)
        else:
            prior = (
                np.bincount(self.strata[part], self.weights[part], self.prior.horizon + 2) / self.weights[part].sum()
            )
        return prior * self.by_stratum(likelihood, survived, part)

    def effective(self, likelihood: Array, survived: int) -> float:
        """Return the effective number of samples that the evidence leaves, and refuse too few."""
        weights = (self.weights * likelihood)[self.strata > survived]
        weights = weights / max(weights.max(initial=0), 1e-300)
        count = float(weights.sum() ** 2 / max(weights @ weights, 1e-300))
        if count < LEAST_EFFECTIVE or not self.masses(likelihood, survived).sum() > 0:
            raise AnalysisError(
                f"the evidence leaves {count:.0f} effective samples, "
                f"and {LEAST_EFFECTIVE} are needed. It is very unlikely "
                "under this crack model: check the depths and their errors, or raise samples"
            )
        return count


def _centre(state: CrackLimitState, prior: Lifetime | None) -> Array:
    """Return the centre of the sampling density: halfway to the failures of the last year."""
    with suppress(AnalysisError):
        if prior is not None and 0 < (beta := prior.beta("cumulative")) < 10:
            alpha = alpha_vector(state, prior.horizon, "quadrature").alpha
            return beta / 2 * np.array([alpha[name] for name in state.variables.random])
    return np.zeros(len(state.variables.random))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Updated(Lifetime):
    """A `Lifetime` given the inspections' outcomes and survival to the last one. `update` makes it.

    Attributes
    ----------
    prior : Lifetime
    standard_error : ndarray
        Of P_f(t), for years 1 to the horizon.
    effective_samples : float
    evidence : float
        The probability of the outcomes, given survival to the last inspection. A measured depth makes it a density.
    likelihood : ndarray
        The same given a failure in year 0, 1 and on to the horizon, and last given survival.
    failure, survival, method, start, bands, seed, samples, warnings, change
        As in `Lifetime`.

    See Also
    --------
    update : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> crack = otw.CrackLimitState({"ln_c": {"mean": -29.0, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}})
    >>> life = otw.update(crack, [otw.Inspection(20, otw.Detection.eddy_current())], years=30, seed=1)
    >>> life.start, round(life.evidence, 1)
    (20, 0.7)
    """

    prior: Lifetime
    standard_error: Array
    effective_samples: float
    evidence: float
    likelihood: Array

    def with_prior(self, prior: Lifetime) -> "Updated":
        """Return what the same evidence makes of another prior, without the sampling error."""
        masses = _strata(prior) * self.likelihood
        life, evidence = _normalised(masses, self.start), float(masses.sum() / max(prior.survival[self.start], 1e-300))
        return replace(self, failure=life.failure, survival=life.survival, prior=prior, evidence=evidence, bands={})

    def as_dict(self) -> dict[str, Any]:
        """Return the indices and probabilities, with their error."""
        return super().as_dict() | {
            name: getattr(self, name) for name in ("standard_error", "effective_samples", "evidence")
        }

    def tables(self) -> list[Table]:
        """Return the indices year by year."""
        return [replace(super().tables()[0], note=f"From {self.effective_samples:,.0f} effective samples.")]

    def _drawn(self, label: str | None) -> dict[str, Lifetime]:
        return {"Before": self.prior, label or "With the inspections": self}


def update(
    model: CrackLimitState | CrackFit,
    inspections: Sequence[Inspection],
    years: int | None = None,
    *,
    survived: int = 0,
    samples: int = SAMPLES,
    seed: int | None = None,
) -> Updated:
    """Return the lifetime given what inspections found, and survival to the last of them.

    Parameters
    ----------
    model : CrackLimitState, or the result of `calibrate_crack`
    inspections : sequence of Inspection
    years : int, optional
        The horizon: by default that of the calibration, or 60.
    survived : int
        Years that the structure is known to have survived, if more.
    samples : int
        Points of OpenTURNS's randomised Sobol designs.
    seed : int, optional

    Returns
    -------
    Updated

    Raises
    ------
    AnalysisError
        If the evidence leaves too few effective samples.

    See Also
    --------
    calibrate_crack : Makes a crack from a fatigue limit state.
    plan_inspections

    Examples
    --------
    >>> from otwindlife import Detection
    >>> crack = CrackLimitState({"ln_c": {"mean": -29.0, "std": 0.5}, "stress_range": {"mean": 15, "cov": 0.15}})
    >>> life = update(crack, [Inspection(20, Detection.eddy_current())], years=30, seed=1)
    >>> bool(life.annual_beta[20] > life.prior.annual_beta[20])
    True
    """
    cracks = Cracks.draw(model, years, samples, seed)
    last = max([checks.whole("survived", survived, least=0), *(one.year for one in inspections)])
    if last >= cracks.prior.horizon:
        raise InputError(f"the evidence reaches year {last}, and the horizon is {cracks.prior.horizon}; raise horizon")
    likelihood = cracks.likelihood(inspections)
    effective, masses = cracks.effective(likelihood, last), cracks.masses(likelihood, last)
    life = _normalised(masses, last)
    # The jackknife over designs: each estimate leaves one out, so that rare years keep their samples.
    design = np.arange(likelihood.size) * _DESIGNS // likelihood.size
    others = [_normalised(cracks.masses(likelihood, last, design != index), last) for index in range(_DESIGNS)]
    bands, errors = {}, {}
    for measure, name in (("annual", "annual_probability"), ("cumulative", "failure_probability")):
        errors[measure] = np.std([getattr(other, name) for other in others], axis=0) * math.sqrt(_DESIGNS - 1)
        value, margin = getattr(life, name), stdtrit(_DESIGNS - 1, 0.975) * errors[measure]
        low, high = (life._known(-ndtri(np.clip(value + sign * margin, 0, 1))) for sign in (1, -1))
        bands[measure] = low, high
    rough = np.flatnonzero((errors["annual"] > 0.1 * life.annual_probability) & (life.annual_probability > 1e-5))
    warnings = list(model.warnings)
    if rough.size:
        warnings.append(
            f"The updated annual probability is uncertain by over 10 % in {rough.size} years; raise samples."
        )
    evidence = float(masses.sum() / cracks.prior.survival[last])
    if evidence < 1e-4:
        warnings.append("What the inspections found is very unlikely under the crack model, so the model may be wrong.")
    return Updated(
        life.failure,
        life.survival,
        method="updated",
        start=last,
        bands=bands,
        seed=cracks.seed,
        samples=likelihood.size,
        warnings=tuple(warnings),
        change=cracks.prior.change,
        likelihood=cracks.by_stratum(likelihood, last),
        prior=cracks.prior,
        standard_error=errors["cumulative"],
        effective_samples=effective,
        evidence=evidence,
    )


def _strata(life: Lifetime) -> Array:
    """Return the probability of a failure in year 0, 1 and on, and last that of survival."""
    return np.concatenate([life.failure[:1], life.first_failure, life.survival[-1:]])


def _normalised(masses: Array, start: int) -> Lifetime:
    total = max(masses.sum(), 1e-300)
    return Lifetime(np.cumsum(masses)[:-1] / total, np.cumsum(masses[::-1])[-2::-1] / total, start=start)
