"""What the calls so far say about an event: a Gaussian process for each comparison, with its error put to the test."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import ndtr

from otwindlife._support.aliases import Array
from otwindlife.reliability.methods.learning.surrogate import Surrogate
from otwindlife.reliability.methods.model.derivatives import Surface
from otwindlife.reliability.methods.problem import MethodFailed, OutOfBudget

_APART = 0.03  # of points nearer together than this, as for a gradient, one is enough
_RECENT = 32  # predictions by which the process's error is judged
_REFIT = 1.3  # growth of the number of points at which the kernels are fitted again


class Belief(NamedTuple):
    """The margin at some points, negative on the rare side. `governing` is the comparison that decides it."""

    mean: Array
    std: Array
    noise: Array
    governing: Array
    noise_error: float
    """The coefficient of variation of `noise`."""

    def chance(self, shift: float) -> Array:
        """Return each point's chance of the rare side, if the margin is lower by `shift` standard deviations."""
        if not self.noise_error:
            return (self.mean < shift * self.std).astype(float)
        # An unknown mean would add to the noise, so only the bounds move it.
        return ndtr((shift * self.std - self.mean) / (self.noise * math.exp(shift * self.noise_error)))


class Knowledge:
    """The points at which g is known, and the processes through them.

    Attributes
    ----------
    points : ndarray
    rare : ndarray
        Those on the rare side, the nearest first.
    surprised : bool
        Whether a point of the last batch was on the other side than the processes were sure of.
    undefined : int
        The number of remote points at which g has no value.
    """

    def __init__(self, problem: Surface) -> None:
        self.problem, size = problem, problem.dimension
        self.noisy = bool(problem.noise.any() or "rough" in problem.model.notes)
        self.points, self._margins = np.empty((0, size)), np.empty((0, len(problem.scales)))
        self.rare, self.undefined, self.surprised = self.points, 0, False
        self._surrogates: list[Surrogate] = []
        self._errors: list[float] = []
        self._read = self._fitted = 0
        self._collect()
        for typical in np.median(abs(self._margins[: problem.pilots + 2]), axis=0):
            reach = None if problem.noise.any() else 2 * max(float(typical), 1.0)
            self._surrogates.append(Surrogate(size, reach, self.noisy))

    @property
    def nearest(self) -> float:
        """The distance of the nearest point on the rare side, or 0 if there is none."""
        return max(float(np.linalg.norm(self.rare[0])), 0.1) if len(self.rare) else 0.0

    @property
    def inflation(self) -> float:
        """How many times larger the recent errors were than the processes expected; at least 1."""
        recent = np.array(self._errors[-_RECENT:])
        # Four imagined errors of three standard deviations stand for the doubt in a process that is untried.
        return max(math.sqrt((recent @ recent + 4 * 3**2) / (len(recent) + 4)), 1.0)

    def ask(self, points: Array) -> None:
        """Evaluate g at `points`, note how well it was predicted there, and learn from it."""
        expected = self._raw(points) if self._fitted else None
        try:
            self.problem.scaled(points)
        except OutOfBudget:
            raise
        except MethodFailed:  # g is not defined at a remote point. The others of the batch are in the history
            pass
        if expected is not None:
            _, gaps = self.problem.model.history[-1]
            pairs = zip(self._surrogates, (gaps / self.problem.scales).T, strict=True)
            found = self._join(np.column_stack([surrogate.squeeze(margins) for surrogate, margins in pairs]))
            expected_error = np.hypot(expected.std, expected.noise)
            # An error matters if it could have changed the side. So it is noted only near the threshold.
            sure = abs(expected.mean) > 3 * self.inflation * expected_error
            self.surprised = bool((sure & (found * expected.mean < 0)).any())
            errors = (abs(found - expected.mean) / expected_error)[
                (~sure | (found * expected.mean < 0)) & np.isfinite(found)
            ]
            self._errors += errors.clip(max=10).tolist()
        self._collect()
        self.learn(refit=len(self.points) >= _REFIT * self._fitted)

    def learn(self, refit: bool) -> None:
        """Put the processes through all points. With `refit`, fit their kernels as well."""
        for surrogate, margins in zip(self._surrogates, self._margins.T, strict=True):
            surrogate.learn(self.points, margins, refit)
        if refit:
            self._fitted = len(self.points)

    def belief(self, points: Array) -> Belief:
        """Return the margin at `points`, with an error that is as large as the tests of the processes say."""
        raw = self._raw(points)
        return raw._replace(std=self.inflation * raw.std)

    def covariance(self, points: Array, governing: Array) -> Array:
        """Return the covariance of the margin's errors at `points`."""
        result = np.zeros((len(points), len(points)))
        for number in np.unique(governing):
            rows = np.flatnonzero(governing == number)
            result[np.ix_(rows, rows)] = self._surrogates[number].process.covariance(points[rows])
        return result

    def _raw(self, points: Array) -> Belief:
        predictions = [surrogate.predict(points) for surrogate in self._surrogates]
        means = np.column_stack([prediction.mean for prediction in predictions])
        stds = np.column_stack([prediction.std for prediction in predictions])
        mean = self._join(means)
        # A branch that does not govern on average may still do so within its error.
        lowest = means - 2 * self.problem.side * stds
        std = np.maximum(mean - self._join(lowest), self._join(means + 2 * self.problem.side * stds) - mean) / 2
        governing = abs(self.problem.side * lowest - self._join(lowest)[:, None]).argmin(axis=1)
        noise = np.array([surrogate.process.noise for surrogate in self._surrogates])[governing]
        error = 1 / math.sqrt(2 * len(self.points)) if self.noisy else 0.0
        return Belief(mean, std.clip(1e-12), noise=noise, governing=governing, noise_error=error)

    def _join(self, margins: Array) -> Array:
        return self.problem.side * self.problem.parts.combine(margins)

    def _collect(self) -> None:
        """Take in what any method has evaluated since the last time."""
        history, rare = self.problem.model.history, [self.rare]
        for points, gaps in history[self._read :]:
            defined = ~np.isnan(gaps).any(axis=1)
            self.undefined += int((~defined).sum())
            for point, margins in zip(points[defined], gaps[defined] / self.problem.scales, strict=True):
                if self._join(margins[None])[0] < 0:
                    rare.append(point[None])
                apart = 1e-6 if self._fitted else _APART
                if (
                    np.linalg.norm(point) < 15
                    and scipy.spatial.distance.cdist(point[None], self.points).min(initial=np.inf) > apart
                ):
                    self.points, self._margins = np.vstack([self.points, point]), np.vstack([self._margins, margins])
        self._read, self.rare = len(history), np.vstack(rare)
        self.rare = self.rare[np.argsort(np.linalg.norm(self.rare, axis=1))]
