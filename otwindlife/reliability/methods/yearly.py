"""A `Lifetime` from OpenTURNS's methods, which each estimate one event at a time."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otwindlife._support.aliases import Array, Progress
from otwindlife._support.errors import AnalysisError
from otwindlife.limit_states.base import LimitState
from otwindlife.reliability.bernoulli import correlated_bernoulli
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.methods.dispatch import estimate
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import integrate


def approximated(state: LimitState, years: int, method: str, budget: int | None, progress: Progress | None) -> Lifetime:
    """Return the lifetime from FORM or SORM on failure within 1, 2, 3... years."""
    warnings = [f"{method} is an approximation that can be far off; confirm it with crosscheck or a simulation."]
    if state.renewed and state.structure() is None:
        # Failure in any of many years has a design point for each of them, and FORM would see one.
        if getattr(state, "time", None):
            raise AnalysisError(
                f"{method} cannot combine the years of a limit state that has both renewed variables and "
                "deterioration; use a simulation method"
            )
        first, form = (_number(_estimate(state, state.event(1), name, budget=budget), 1) for name in (method, "form"))
        rho = 1 - sum((form.alpha or {})[name] ** 2 for name in state.renewed)
        warnings.append(f"By {method}, years after the first come from the correlated Bernoulli model.")
        life = correlated_bernoulli(first.beta or 0.0, min(max(rho, 0), 1), years)
        return replace(life, method=method, warnings=tuple(warnings))
    rows = [
        _number(_estimate(state, state.event(year), method, budget=budget), year)
        for year in _counted(years, method, progress)
    ]
    betas, start = np.array([row.beta for row in rows]), state.initial_failure
    life = Lifetime(np.append(start, ndtr(-betas)), np.append(1 - start, ndtr(betas)), method)
    if several := [year for year, row in enumerate(rows, 1) if len(row.design_betas) > 1]:
        warnings.append(
            f"{method} uses only one of several design points in {len(several)} years, from year {several[0]} on."
        )
    if (falls := np.flatnonzero(np.isnan(life.first_failure))).size:
        warnings.append(
            f"By {method}, the probability of failure P_f(t) decreases in year {falls[0] + 1}, where the design "
            "point jumps: there is no annual index."
        )
    with suppress(NoQuadrature), np.errstate(invalid="ignore"):
        exact = Lifetime(*integrate(state, np.arange(years + 1.0))).annual_beta
        if (gaps := np.nan_to_num(np.abs(life.annual_beta - exact), posinf=0)).max() > 0.05:
            worst = gaps.argmax()
            warnings.append(
                f"In year {worst + 1} {method} gives {life.annual_beta[worst]:.2f}, and quadrature {exact[worst]:.2f}."
            )
    return replace(life, warnings=tuple(warnings))


def sampled(
    state: LimitState,
    years: int,
    method: str,
    seed: int,
    precision: float,
    budget: int | None,
    progress: Progress | None,
) -> Lifetime:
    """Return the lifetime from importance, subset or directional sampling.

    The difference of two noisy values of P_f is mostly noise, so each year's first failure is estimated by itself.
    """
    start, warnings = state.initial_failure, []
    seeds = np.random.SeedSequence(seed).generate_state(years).tolist()

    def run(event: ot.ThresholdEvent, year: int, stream: int) -> Estimate:
        return _number(_estimate(state, event, method, seed=stream, precision=precision, budget=budget), year)

    def first_failure(year: int) -> tuple[float, float]:
        if year > 1 and not state.changes_with_time:
            return 0.0, 0.0
        row = run(state.event(1) if year == 1 and not start else state.first_failure_event(year), year, seeds[year - 1])
        return row.probability or 0.0, row.standard_error or 0.0

    if method == "directional":
        steps, errors, totals = _along_directions(state, years, lambda event, year: run(event, year, seed), progress)
        if start:  # the first year's estimate includes the failures at time 0
            steps[0] = steps[0] - start if steps[0] - start > 3 * errors[0] else 0.0
        if start and not steps[0]:
            warnings.append(
                f"{method} cannot separate the failures in year 1 from those at time 0; year 1 has only a lower bound."
            )
    else:
        steps, errors = np.transpose([first_failure(year) for year in _counted(years, method, progress)])
        totals = np.sqrt(np.cumsum(errors**2))
    failure = np.minimum(np.append(start, start + np.cumsum(steps)), 1)
    if failure[-1] > 0.5:
        raise AnalysisError(f"{method} is for rare events, but most of these structures fail; use monte-carlo")
    alive = 1 - failure[:-1]
    bands = {"annual": _band(steps / alive, errors / alive), "cumulative": _band(failure[1:], totals)}
    if (rough := np.flatnonzero((errors > 0.2 * steps) & (steps > 0))).size:
        warnings.append(
            f"{method} is imprecise in {rough.size} of {years} years; read the 95 % bands, or raise the budget."
        )
    return Lifetime(failure, 1 - failure, method, bands=bands, seed=seed, warnings=tuple(warnings))


def _along_directions(
    state: LimitState, years: int, run: Callable[[ot.ThresholdEvent, int], Estimate], progress: Progress | None
) -> tuple[Array, Array, Array]:
    """Return each year's probability, its error, and the error of P_f.

    A ray would step over one year's thin shell of failures, so the years are differences along the same rays.
    """
    if state.renewed and state.structure() is None:
        raise AnalysisError(
            "directional sampling cannot handle variables that are renewed each year; use subset or importance"
        )
    rays = [np.array(run(state.event(year), year).runs) for year in _counted(years, "directional", progress)]
    differences = [rays[0]] + [now[: len(before)] - before[: len(now)] for before, now in pairwise(rays)]
    steps, errors = np.transpose([(part.mean(), part.std(ddof=1) / np.sqrt(part.size)) for part in differences])
    return steps.clip(0), errors, np.array([part.std(ddof=1) / np.sqrt(part.size) for part in rays])


def _estimate(state: LimitState, event: ot.ThresholdEvent, method: str, **effort: Any) -> Estimate:
    return estimate(event, method, built_in=state.structure() is not None, **effort)


def _counted(years: int, method: str, progress: Progress | None) -> Iterator[int]:
    for year in range(1, years + 1):
        yield year
        if progress:
            progress(method, year / years)


def _number(row: Estimate, year: int) -> Estimate:
    if row.beta is None:
        raise AnalysisError(f"{row.method} has no answer for year {year}: {row.message or row.status}")
    return row


def _band(probability: Array, error: Array) -> tuple[Array, Array]:
    spread = np.exp(1.96 * np.minimum(error / np.maximum(probability, 1e-300), 10))
    high = np.where(probability > 0, probability * spread, 5 * error)
    return -ndtri(np.minimum(high, 1)), -ndtri(probability / spread)
