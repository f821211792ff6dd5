"""Conditional integration until its error is small, with the checks of its assumptions."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from otwindlife._support.aliases import Array, Progress
from otwindlife._support.errors import AnalysisError
from otwindlife.reliability.conditional.integral import SETS, Integral, Sample, normaliser
from otwindlife.reliability.conditional.points import sobol_normals
from otwindlife.reliability.conditional.regions import find_regions, search_calls, search_times
from otwindlife.reliability.conditional.space import OverBudget, StandardSpace
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.quadrature.scores import NoQuadrature
from otwindlife.reliability.quadrature.structures import signed_beta

METHOD = "conditional"

_AIM = 0.002  # of the 95 % error of each annual index
_AIM_NESTED = 0.008  # where each point takes many lines
_AIM_OVER_TIME = 0.004  # where each line is solved at many times
_WARN, _GIVE_UP = 0.01, 0.05
_RARE = float(ndtr(-7))  # the error of an index above 7 is not held to the aim
_SIMULATED_WELL = 1e-4  # the yearly probability above which a million lives do better than `_GIVE_UP`
_POINTS, _POINTS_NESTED, _INNER = 256, 64, 8
_CELLS = (8, 32, 128)
_CHECKED_LINES = 192
_MISSED = 3e-3  # the share of a probability that coarse cells may miss: about 0.001 in an index
_ROOT_CALLS = 8
_MOST_CALLS = 12_000_000  # no further pass may take more
_MOST_PASSES = 4


@dataclass(frozen=True)
class _Estimate:
    """The chance of a first failure in each year and then of none, by scrambling; and the same from half the lines."""

    chances: Array
    halves: Array

    @classmethod
    def of(cls, sums: Array) -> "_Estimate":
        whole, failed = sums.sum(axis=2, keepdims=True), sums[..., :-1].sum(axis=2, keepdims=True)
        chances = np.concatenate([sums[..., :-1], sums[..., -1:] / whole], axis=2) / normaliser(failed, whole)
        return cls(*chances)

    def towards(self, other: "_Estimate", share: float) -> "_Estimate":
        return _Estimate(
            self.chances + share * (other.chances - self.chances), self.halves + share * (other.halves - self.halves)
        )

    @property
    def mean(self) -> Array:
        return self.chances.mean(axis=0)

    def band(self, measure: str) -> tuple[Array, Array]:
        """Return the 95 % bounds of an index: from the scatter of the scramblings, and the bias of the inner mean."""
        failed, survived = _outcomes(self.chances, measure)
        total = (failed + survived).mean(axis=0) + 1e-300
        p, q = failed.mean(axis=0) / total, survived.mean(axis=0) / total
        scatter = (failed * q - survived * p).std(axis=0, ddof=1) / total / SETS**0.5
        half_failed, half_survived = _outcomes(self.halves, measure)
        bias = np.abs((half_failed * q - half_survived * p).mean(axis=0)) / total
        relative = (stdtrit(SETS - 1, 0.975) * scatter + bias) / np.maximum(p * q, 1e-300)
        odds = np.exp(np.minimum(relative, 20))
        low, high = (signed_beta(p * k / (p * k + q), q / (p * k + q)) for k in (odds, 1 / odds))
        return np.where(p + q > 0, low, -np.inf), np.where(p + q > 0, high, -np.inf)

    @property
    def errors(self) -> Array:
        """Of each annual index. It is 0 in years where failure is all but impossible, or almost nothing is left."""
        low, high = self.band("annual")
        failed, survived = _outcomes(self.mean, "annual")
        return np.where((failed > _RARE) & (survived > 0.01), (high - low) / 2, 0.0)


def _outcomes(chances: Array, measure: str) -> tuple[Array, Array]:
    """Return the chances of failure, in or until each year, and of surviving that year."""
    survived = np.cumsum(chances[..., :0:-1], axis=-1)[..., ::-1]
    return chances[..., :-1] if measure == "annual" else np.cumsum(chances[..., :-1], axis=-1), survived


def conditional_lifetime(space: StandardSpace, years: int, seed: int, progress: Progress | None = None) -> Lifetime:
    """Return the lifetime with its 95 % bands. Raise `NoQuadrature` if an assumption does not hold."""
    with np.errstate(all="ignore"):
        _require_repeatable(space)
        times = search_times(space, years)
        thorough = 4 * len(times) * search_calls(space) < space.remaining
        integral = Integral(space, find_regions(space, times, thorough), years, seed)
        estimate, warnings = _refined(integral, progress or (lambda name, share: None))
        errors, bands = estimate.errors, {measure: estimate.band(measure) for measure in ("annual", "cumulative")}
    failed, survived = _outcomes(estimate.mean, "cumulative")
    if (errors[estimate.mean[:-1] > _SIMULATED_WELL] > _GIVE_UP).any() and thorough:
        raise NoQuadrature(f"its error stays at {errors.max():.2f}")
    if failed[-1] == 0:
        if any(np.linalg.norm(region.centre) < 7 for region in integral.regions):
            raise NoQuadrature("the failure region is too narrow for this method")
        warnings.append("No failure was found: the index is above 8, or the failure region is too small to find.")
    if not thorough:
        warnings.append("The budget allowed no search for a second failure region; the indices may be too high.")
    if errors.max() > _WARN:
        warnings.append(
            f"The annual index is uncertain by up to {errors.max():.2f}, in year {errors.argmax() + 1}; "
            "read its 95 % band."
        )
    failure, survival = np.append(0, failed).clip(max=1), np.append(1, survived).clip(max=1)
    return Lifetime(failure, survival, METHOD, bands=bands, warnings=tuple(warnings))


def _require_repeatable(space: StandardSpace) -> None:
    u = sobol_normals(1, 4, space.size, (0,))[0]
    first, second = space.margin(u, 1), space.margin(u, 1)
    if not np.allclose(first, second, rtol=1e-9, atol=0):
        raise NoQuadrature("g is noisy: it gives different values at the same point")


def _refined(integral: Integral, tell: Progress) -> tuple[_Estimate, list[str]]:
    space = integral.space
    outer, inner = (_POINTS_NESTED, _INNER) if integral.nested else (_POINTS, 0)
    aim = _AIM_NESTED if integral.nested else _AIM_OVER_TIME if space.state.time else _AIM
    sample = integral.sample(outer, inner)
    while 2 * _calls(integral, sample, _CELLS[0]) > space.remaining:
        if outer == 1:
            raise OverBudget(f"a budget of {space.budget:,} calls is too small")
        outer //= 2
        sample = integral.sample(outer, inner)
    cells = _enough_cells(integral, sample)
    estimate = _Estimate.of(integral.sums(sample, cells))
    warnings = _undefined(integral, sample, cells, estimate) if space.met_nan else []
    for done in range(1, _MOST_PASSES):
        tell(METHOD, done / _MOST_PASSES)
        # The next pass fades in as the error nears the aim, so that the result has no jump as z changes.
        share = min((estimate.errors.max() / aim - 0.7) / 0.3, 1)
        if share <= 0:
            break
        outer, inner = (2 * outer, 2 * inner) if integral.nested else (4 * outer, 0)
        sample = integral.sample(outer, inner)
        if _calls(integral, sample, cells) > min(_MOST_CALLS, space.remaining):
            break
        try:
            estimate = estimate.towards(_Estimate.of(integral.sums(sample, cells)), share)
        except OverBudget:
            break
        if share < 1:
            break
    tell(METHOD, 1.0)
    return estimate, warnings


def _calls(integral: Integral, sample: Sample, cells: int) -> int:
    times = integral.years + 1 if integral.space.state.time else 1
    return sample.lines * times * (cells + _ROOT_CALLS)


def _enough_cells(integral: Integral, sample: Sample) -> int:
    """Return the fewest cells with which some of the lines give what they give with much finer ones."""
    count = max(min(_CHECKED_LINES, sample.lines // 8) // sample.lines_per_point, 1)
    if integral.space.budget == np.inf:
        count = max(count, 24 if integral.nested else _CHECKED_LINES // 2)
    some = sample.part(np.linspace(0, len(sample.outer) - 1, count).astype(int))
    for cells in _CELLS:
        coarse = integral.sums(some, cells)[0, :, :-1]
        fine = integral.sums(some, 6 * cells, shifted=True)[0, :, :-1]
        if (np.abs(coarse - fine).sum(axis=0) <= _MISSED * (fine.sum(axis=0) + _RARE * some.weights.sum())).all():
            return cells
    raise NoQuadrature("g changes its sign too often, or fails in too narrow a band")


def _undefined(integral: Integral, sample: Sample, cells: int, estimate: _Estimate) -> list[str]:
    """Return a warning if g is NaN with a probability that could matter, and refuse a result that rests on it."""
    stride = 1 if integral.nested or sample.lines < 512 else 4
    sums = integral.sums(sample.part(slice(None, None, stride)), cells, undefined=True)
    chances = stride * sums[0, :, :-1].mean(axis=0)
    failures = estimate.mean[:-1]
    if ((chances > 1e-7) & (chances > 0.03 * failures)).any():
        raise AnalysisError(
            f"g is NaN with a probability of about {min(chances.sum(), 1):.1g}, which is not small beside that of "
            "failure. Look for a root or a logarithm of a negative number, also at t = 0, and keep its argument "
            "positive with max()"
        )
    if not ((chances > 1e-3 * failures) & (chances > 1e-3 * _RARE)).any():
        return []
    return [
        f"g is NaN with a probability of up to {chances.max():.1g} a year. That counts as failure, so an index "
        f"near {-ndtri(chances.max()):.1f} may be too low."
    ]
