"""A Gaussian process of one margin in standard normal space.

OpenTURNS fits its lengths and its noise. Predictions are in NumPy, because each round needs thousands of them with
their variances, and the covariances among the candidates for the next batch.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import openturns as ot
import scipy

from otwindlife._support.aliases import Array
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife.reliability.methods.learning.branches import Branches

if hasattr(ot, "GaussianProcessFitter"):
    _Fitter = ot.GaussianProcessFitter
else:
    import openturns.experimental

    _Fitter = openturns.experimental.GaussianProcessFitter
_LENGTHS = (0.5, 20.0)  # in standard deviations. With longer ones the process is too sure of places it has not seen
_JITTER = 1e-10  # keeps the correlation matrix positive definite


@dataclass(frozen=True)
class Kernel:
    """A Matérn 5/2 correlation with a length for each variable. `nugget` is the noise's share of the variance."""

    lengths: Array
    nugget: float = _JITTER

    def __call__(self, first: Array, second: Array) -> Array:
        """Return the correlation of each row of `first` with each of `second`."""
        distance = scipy.spatial.distance.cdist(
            first * (math.sqrt(5) / self.lengths), second * (math.sqrt(5) / self.lengths)
        )
        return (1 + distance * (1 + distance / 3)) * np.exp(-distance)

    def fitted(self, points: Array, values: Array, noisy: bool) -> "Kernel":
        """Return the most likely kernel, sought from this one."""
        size = points.shape[1]
        model = ot.MaternModel(self.lengths, [1.0], 2.5)
        model.setNuggetFactor(self.nugget)
        start, low, high = np.log(self.lengths), [math.log(_LENGTHS[0])] * size, [math.log(_LENGTHS[1])] * size
        if noisy:
            model.setActiveParameter(list(range(size + 2)))
            start = np.append(start, math.log(max(self.nugget, 1e-4)))
            low, high = [*low, math.log(_JITTER)], [*high, math.log(1e3)]
        fitter = _Fitter(points, values[:, None], model, ot.LinearBasisFactory(size).build())
        likelihood = fitter.getReducedLogLikelihoodFunction()

        def cost(logarithms: Array) -> float:
            try:
                return -float(likelihood(np.exp(logarithms.clip(low, high)))[0])
            except (RuntimeError, TypeError) as error:  # a margin that is exactly linear leaves nothing to fit
                reraise_interrupt(error)
                return math.inf

        # Lengths differ by factors, so the search is in their logarithms. It first moves them all together.
        best, least = start, cost(start)
        moves = np.vstack([np.arange(len(start)) < size, np.eye(len(start))])
        for step in (0.8, 0.3):
            for move in moves:
                for sign in (1, -1):
                    before = least
                    while (value := cost(trial := (best + sign * step * move).clip(low, high))) < least - 0.05:
                        best, least = trial, value
                    if least < before:
                        break
        return Kernel(np.exp(best[:size]), math.exp(best[size]) if noisy else _JITTER)


class Prediction(NamedTuple):
    """The mean and the standard deviation of a margin at some points."""

    mean: Array
    std: Array


class Process:
    """A process with a linear trend, given its values at some points."""

    def __init__(self, kernel: Kernel, points: Array, values: Array) -> None:
        self.kernel, self.points = kernel, points
        correlation, identity = kernel(points, points), np.eye(len(points))
        for jitter in 10.0 ** np.arange(-13, 0):
            with suppress(np.linalg.LinAlgError):
                lower = scipy.linalg.cholesky(correlation + (kernel.nugget + jitter) * identity, lower=True)
                break
        self._whiten = scipy.linalg.solve_triangular(lower, identity, lower=True)
        self._basis, triangle = np.linalg.qr(self._whiten @ _linear(points))
        self._untangle = np.linalg.pinv(triangle)
        white = self._whiten @ values
        self._trend = self._untangle @ (self._basis.T @ white)
        residual = white - self._basis @ (self._basis.T @ white)
        self._weights = self._whiten.T @ residual
        self.amplitude = max(math.sqrt(residual @ residual / max(len(points) - points.shape[1] - 1, 1)), 1e-9)
        self.likelihood = -len(points) * math.log(self.amplitude) - float(np.log(np.diag(lower)).sum())
        self.noise = self.amplitude * math.sqrt(kernel.nugget)

    def predict(self, points: Array) -> Prediction:
        """Return what is known of the margin at `points`, without its noise."""
        means, variances = [], []
        for block in np.array_split(points, 1 + len(points) // 500):  # small enough for the processor's cache
            cross = self.kernel(block, self.points)
            explained, trend = self._parts(block, cross)
            means.append(_linear(block) @ self._trend + cross @ self._weights)
            variances.append(1 - np.einsum("ij,ij->i", explained, explained) + np.einsum("ij,ij->i", trend, trend))
        return Prediction(np.concatenate(means), self.amplitude * np.sqrt(np.concatenate(variances).clip(1e-12)))

    def covariance(self, points: Array) -> Array:
        """Return the covariance of the errors of prediction."""
        explained, trend = self._parts(points, self.kernel(points, self.points))
        return self.amplitude**2 * (self.kernel(points, points) - explained @ explained.T + trend @ trend.T)

    def _parts(self, points: Array, cross: Array) -> tuple[Array, Array]:
        explained = cross @ self._whiten.T
        return explained, _linear(points) @ self._untangle - explained @ self._basis


class Surrogate:
    """One comparison's margin: a process, around the branches of a system if those explain it better.

    Far from the threshold g may grow without bound, and its size there does not matter. So the process is of a
    margin that is squeezed beyond `reach`. With noise it is not, or the noise would differ from place to place.
    """

    process: Process
    _plain: Process

    def __init__(self, size: int, reach: float | None, noisy: bool) -> None:
        self._kernel, self._reach, self._noisy = Kernel(np.full(size, 4.0)), reach, noisy
        self._systems = [Branches(sign, np.empty((0, 2 * size + 1))) for sign in (1, -1)]
        self._trend: Branches | None = None

    def squeeze(self, margins: Array) -> Array:
        """Return margins on the scale of the process. Their signs stay."""
        return margins if self._reach is None else self._reach * np.arcsinh((margins / self._reach).clip(-1e4, 1e4))

    def learn(self, points: Array, margins: Array, refit: bool) -> None:
        """Take in all points so far. With `refit`, seek the kernel again."""
        values = rest = self.squeeze(margins)
        self.process = self._plain = Process(self._kernel, points, values)
        was_plain, self._trend, best = self._trend is None, None, self._plain.likelihood
        if self._reach is not None and len(points) >= 8 * (points.shape[1] + 1):
            bounded = margins.clip(-1e4 * self._reach, 1e4 * self._reach)
            weights = 1 / np.hypot(1, bounded / self._reach)
            self._systems = [system.fitted(points, bounded, weights) for system in self._systems]
            for system in self._systems:
                left = values - self.squeeze(system(points))
                rival = Process(self._kernel, points, left)
                if rival.likelihood - system.penalty(len(points)) > best:
                    self.process, self._trend, rest = rival, system, left
                    best = rival.likelihood - system.penalty(len(points))
        if refit or was_plain != (self._trend is None):
            self._kernel = self._kernel.fitted(points, rest, self._noisy)
            self.process = Process(self._kernel, points, rest)

    def predict(self, points: Array) -> Prediction:
        """Return what is known of the squeezed margin at `points`."""
        mean, std = self.process.predict(points)
        if self._trend is None:
            return Prediction(mean, std)
        mean += self.squeeze(self._trend(points))
        # A branch with hardly more points than coefficients fits them whatever g is. That is no ground to be sure.
        unproven = self._trend.unproven(self.process.points, points)
        if unproven.any():
            plain = self._plain.predict(points[unproven])
            std[unproven] = np.max([std[unproven], plain.std, abs(mean[unproven] - plain.mean) / 2], axis=0)
        return Prediction(mean, std)


def _linear(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points])
