"""The search for the factors that bring weighted situations closest to a target."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.solvers import rising_root
from otwindlife._support.wording.names import factor_label
from otwindlife.targets.situation import Situation
from otwindlife.targets.sizes import Method, Sizes

_RANGE = (0.05, 20.0)  # of a factor without bounds
_WIDER = {"fatigue_factor": (1e-3, 1e3)}  # damage goes with a high power of the load
_SMALLEST = 1e-3  # stands for a bound of 0, since the search is in logarithms
_NUDGE = 1e-4

Bounds = Mapping[str, Sequence[float]]


class FactorSearch:
    """Works in the logarithms of the free factors. They move each index only through x = ln(z / present z)."""

    def __init__(
        self, cases: list[Situation], held: dict[str, float], bounds: Bounds, *, measure: str, method: Method
    ) -> None:
        self.cases, self.held, self.measure = cases, held, measure
        self.free = [name for name in dict.fromkeys(name for one in cases for name in one.factors) if name not in held]
        self.sizes = [Sizes(one.state, math.ceil(one.years), method) for one in cases]
        self.bounds = {
            checks.choice("a factor with bounds", name, self.free): _checked(name, pair)
            for name, pair in bounds.items()
        }
        ranges = np.reshape([self.bounds.get(name, _WIDER.get(name, _RANGE)) for name in self.free], (-1, 2))
        self._low, self._high = np.log(np.maximum(ranges, _SMALLEST)).T
        present = {name: value for one in reversed(cases) for name, value in one.factors.items()}
        self._start = np.log([present[name] for name in self.free]).clip(self._low, self._high)
        self._roots = np.sqrt([one.weight for one in cases])
        self._roots /= self._roots.max(initial=1e-300)
        if not self.free or not self._roots.any() or not self._determined(self._start):
            raise InputError(
                f"the weighted situations do not determine the factors {self.free}; hold one fixed, or add situations"
            )

    def factors(self, logs: Array) -> dict[str, float]:
        """Return the free factors. One that has reached a bound is that bound exactly."""
        found = dict(zip(self.free, np.exp(logs).tolist(), strict=True))
        return found | self._on_bounds(logs)

    def places(self, logs: Array) -> Array:
        """Return x for each situation."""
        factors = dict(zip(self.free, np.exp(logs).tolist(), strict=True)) | self.held
        try:
            return np.array([math.log(one.sized(factors).z / one.state.z) for one in self.cases]).round(12)
        except InputError as error:
            raise AnalysisError(f"the search reached factors without a design: {error}, or give bounds") from None

    def betas(self, places: Array) -> list[float]:
        """Return each situation's index."""
        return [
            sizes(float(x)).beta(self.measure, case.years)
            for sizes, case, x in zip(self.sizes, self.cases, places, strict=True)
        ]

    def solve(self, target: float) -> Array:
        """Return the logarithms of the factors with the least squared misfit."""
        step = max(one.step for one in self.sizes)
        single = np.count_nonzero(self._roots) == 1

        def misfit(places: Array) -> Array:
            return self._roots * (np.clip(self.betas(places), -40, 40) - target)

        def jacobian(logs: Array) -> Array:
            x = self.places(logs)
            return ((misfit(x + step) - misfit(x - step)) / (2 * step))[:, None] * self._leverage(logs)

        # Move all factors to the safe side until the mean misfit vanishes. For one situation, that is the answer.
        safer = np.where(self._roots @ self._leverage(self._start) < 0, -1, 1)

        def moved(shift: float) -> Array:
            return (self._start + shift * safer).clip(self._low, self._high)

        span, tolerance = float((self._high - self._low).max()), step**3 if single else 0.01
        shift = rising_root(lambda s: misfit(self.places(moved(s))).sum(), 0, (-span, span), tolerance=tolerance)
        searched = f"from {math.exp(self._low.min()):.3g} to {math.exp(self._high.max()):.4g}"
        unreachable = AnalysisError(f"no factor {searched} reaches the target; check the target and the variables")
        if shift is None and not self.bounds:
            raise unreachable
        if shift is not None and single:
            return moved(shift)
        found = scipy.optimize.least_squares(
            lambda logs: misfit(self.places(logs)),
            moved(shift or 0),
            jacobian,
            bounds=(self._low, self._high),
            method="dogbox" if self.bounds else "trf",
            xtol=step**2,
            ftol=1e-12,
        )
        if not found.success:
            raise AnalysisError(f"the calibration did not converge: {found.message}")
        unbounded = np.array([name not in self._on_bounds(found.x) for name in self.free])
        if (unbounded & (np.minimum(found.x - self._low, self._high - found.x) < 0.01) & self._default_range).any():
            raise unreachable
        if (idle := np.flatnonzero(unbounded & (np.abs(found.jac).max(axis=0) < 1e-3))).size:
            if self._leverage(found.x)[:, idle[0]].any():
                raise unreachable
            raise AnalysisError(f"{self.free[idle[0]]} governs no design at the optimum; hold it fixed, or bound it")
        return found.x

    def warnings(self, logs: Array) -> list[str]:
        """Return what a reader should know about a solution."""
        found = [
            f"{factor_label(name)} stops at its bound of {bound:g}. Without the bound, the indices would be closer to "
            "the target."
            for name, bound in self._on_bounds(logs).items()
        ]
        if any(one._assumes_product for one in self.cases):
            found.append(
                "The limit state has no design equation, so z is taken as proportional to the product of the factors. "
                "That is wrong if a factor acts on only one of several loads; then give the equation."
            )
        return found + [text for one in self.sizes for text in one.warnings]

    @property
    def _default_range(self) -> np.ndarray:
        return np.array([name not in self.bounds for name in self.free])

    def _on_bounds(self, logs: Array) -> dict[str, float]:
        return {
            name: bound
            for name, value in zip(self.free, logs, strict=True)
            for bound in self.bounds.get(name, ())
            if abs(value - math.log(max(bound, _SMALLEST))) < 1e-7
        }

    def _leverage(self, logs: Array) -> Array:
        """Return how x of each situation moves with each factor."""
        moves = _NUDGE * np.eye(logs.size)
        return np.transpose([self.places(logs + move) - self.places(logs - move) for move in moves]) / (2 * _NUDGE)

    def _determined(self, logs: Array) -> bool:
        return bool(np.linalg.matrix_rank(self._leverage(logs)[self._roots > 0], tol=1e-5) == len(self.free))


def _checked(name: str, pair: Sequence[float]) -> tuple[float, float]:
    low, high = checks.pair(f"bounds of {name}", pair)
    low = checks.number(f"the lower bound of {name}", low, least=0)
    hint = "To hold a factor at one value, use fixed"
    return low, checks.number(f"the upper bound of {name}", high, above=max(low, _SMALLEST), most=1e6, hint=hint)
