"""Textbook problems of reliability, with references that use nothing of otwindlife.

The names RP are those of the black-box reliability challenge (Rozsas & Slobbe, 2019). Run this file to compute the
references again: by importance sampling in NumPy, from a mixture around failed points.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import openturns as ot
from scipy.special import logsumexp, ndtri

ROOT2 = np.sqrt(2)


class Problem(NamedTuple):
    """Failure is where any of the `branches` is negative. They take a row for each variable."""

    branches: Callable[..., list[np.ndarray]]
    marginals: list[ot.Distribution]
    beta: float

    def margin(self, x: np.ndarray) -> np.ndarray:
        """Return g for each row of `x`."""
        return np.min(self.branches(*np.asarray(x).T), axis=0)

    def event(self, counts: list[int] | None = None) -> ot.ThresholdEvent:
        """Return the event of one black box, which notes the size of each batch in `counts`."""

        def g(x: np.ndarray) -> np.ndarray:
            if counts is not None:
                counts.append(len(x))
            return self.margin(x)[:, None]

        function = ot.PythonFunction(len(self.marginals), 1, func_sample=g)
        output = ot.CompositeRandomVector(function, ot.RandomVector(ot.JointDistribution(self.marginals)))
        return ot.ThresholdEvent(output, ot.Less(), 0.0)


def _standard(size):
    return [ot.Normal()] * size


def _normal(*pairs):
    return [ot.Normal(mean, std) for mean, std in pairs]


def _lognormal(mean, std):
    return ot.LogNormalMuSigma(mean, std).getDistribution()


def _four_branch(a, b):
    bowl = 3 + 0.1 * (a - b) ** 2
    return [bowl - (a + b) / ROOT2, bowl + (a + b) / ROOT2, a - b + 7 / ROOT2, b - a + 7 / ROOT2]


def _rp38(a, b, c, d, e, f, g):
    ratio = (d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)) / (d * e * (d + f + 2 * f * g))
    return [15.59e4 - a * b**3 / (2 * c**3) * ratio]


def _rp55(a, b):
    bowl = 0.2 + 0.6 * (a - b) ** 4
    return [bowl - (a - b) / ROOT2, bowl + (a - b) / ROOT2, a - b + 5 / ROOT2 - 2.2, b - a + 5 / ROOT2 - 2.2]


def _oscillator(mass, first, second, strength, force, duration):
    frequency = np.sqrt(abs((first + second) / mass))
    return [3 * strength - abs(2 * force / (mass * frequency**2) * np.sin(frequency * duration / 2))]


def _cantilever(modulus, strength, across, down):
    stress = 600 * down / (2.45 * 3.88**2) + 600 * across / (2.45**2 * 3.88)
    deflection = 4e6 / (modulus * 2.45 * 3.88) * np.hypot(down / 3.88**2, across / 2.45**2)
    return [1 - stress / strength, 1 - deflection / 2.5]


def _frame(a, b, c, d, wind, weight):
    return [a + b + c + d - 5 * wind, b + 2 * c + d - 5 * weight, a + 2 * c + 2 * d - 5 * wind - 5 * weight + 100]


def _members(a, b, c, d, e, f):
    return [3.1 * a * b - c * d, 2.4 * e - c * f, 2.6 * a - np.hypot(e, f), 2.4 * f * b - np.sqrt(abs(d))]


_RP14 = [ot.Uniform(70, 80), ot.Normal(39, 0.1), ot.GumbelMuSigma(1500, 350).getDistribution()]
_RP14 += _normal((400, 0.1), (250_000, 35_000))
_RP38 = _normal((350, 35), (50.8, 5.08), (3.81, 0.381), (173, 17.3), (9.38, 0.938), (33.1, 3.31), (0.036, 0.0036))
_STORM = [_lognormal(1, 0.05), _lognormal(1, 0.1), _lognormal(1, 0.15), ot.GumbelMuSigma(1, 0.23).getDistribution()]
_RP8 = [*[_lognormal(120, 12)] * 4, _lognormal(50, 10), _lognormal(40, 8)]

PROBLEMS = {
    "four-branch": Problem(_four_branch, _standard(2), 2.8445),
    "RP8": Problem(lambda a, b, c, d, e, f: [a + 2 * b + 2 * c + d - 5 * e - 5 * f], _RP8, 3.1575),
    "RP14": Problem(lambda a, b, c, d, e: [a - 32 / (np.pi * b**3) * np.hypot(c * d / 4, e)], _RP14, 3.1654),
    "RP22": Problem(lambda a, b: [2.5 - (a + b) / ROOT2 + 0.1 * (a - b) ** 2], _standard(2), 2.6350),
    "RP25": Problem(lambda a, b: [np.maximum(a**2 - 8 * b + 16, -16 * a + b + 32)], _standard(2), 3.9354),
    "RP28": Problem(lambda a, b: [a * b - 146.14], _normal((78064, 11710), (0.0104, 0.00156)), 5.1293),
    "RP31": Problem(lambda a, b: [2 - b + 256 * a**4], _standard(2), 2.7241),
    "RP33": Problem(lambda a, b, c: [3 * np.sqrt(3) - a - b - c, 3 - c], _standard(3), 2.7981),
    "RP35": Problem(lambda a, b: [2 - b + np.exp(-0.1 * a**2) + (0.2 * a) ** 4, 4.5 - a * b], _standard(2), 2.6979),
    "RP38": Problem(_rp38, _RP38, 2.4035),
    "RP53": Problem(
        lambda a, b: [np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20], _normal((1.5, 1), (2.5, 1)), 1.8609
    ),
    "RP55": Problem(_rp55, [ot.Uniform(-1, 1)] * 2, -0.1487),
    "RP57": Problem(
        lambda a, b: [np.maximum(3 - a**2 + b**3, 2 - a - 8 * b), (a + 3) ** 2 + (b + 3) ** 2 - 4], _standard(2), 1.9081
    ),
    "RP75": Problem(lambda a, b: [3 - a * b], _standard(2), 2.3322),
    "RP89": Problem(lambda a, b: [8 - a**2 - b, 6 - a / 5 - b], _standard(2), 2.5442),
    "RP110": Problem(
        lambda a, b: [np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a), np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b)],
        _standard(2),
        3.9981,
    ),
    "RP111": Problem(lambda a, b: [12.5 - abs(a * b)], _standard(2), 4.7978),
    "oscillator": Problem(
        _oscillator, _normal((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2)), 1.9018
    ),
    "rare oscillator": Problem(
        _oscillator, _normal((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (0.6, 0.1), (1, 0.2)), 4.2834
    ),
    "cantilever": Problem(_cantilever, _normal((2.9e7, 1.45e6), (40_000, 2000), (500, 100), (1000, 100)), 2.9704),
    "concave parabola": Problem(lambda a, b: [5 - b - 0.5 * (a - 0.1) ** 2], _standard(2), 2.7458),
    "convex parabola": Problem(lambda a, b: [3 - b + (a - 0.3) ** 2], _standard(2), 3.3131),
    "paraboloid in 6": Problem(lambda a, *x: [4.5 - a - 0.1 * np.sum(np.square(x), axis=0)], _standard(6), 3.6987),
    "plane at 6 in 6": Problem(lambda *x: [6 - np.sum(x, axis=0) / np.sqrt(6)], _standard(6), 5.9990),
    "storm": Problem(lambda a, b, c, d: [3.1 * a * b - c * d], _STORM, 3.6963),
    "two-region fatigue": Problem(
        lambda a, b, c: [a - 0.05 * b**4 * 10**-c], [ot.Normal(1, 0.3), _lognormal(1, 0.2), ot.Normal(0.4, 0.2)], 3.2032
    ),
    "frame, series in 6": Problem(_frame, [*_RP8[:4], _lognormal(50, 10), _lognormal(50, 10)], 2.2962),
    "six in series": Problem(lambda *x: [3.5 - each for each in x], _standard(6), 2.9908),
    "curved series in 6": Problem(_members, [*_STORM, _lognormal(1, 0.2), ot.Normal(1, 0.15)], 2.9932),
    "steep branch in 5": Problem(lambda a, *x: [4 - a, 40 * (4 - np.sum(x, axis=0) / 2)], _standard(5), 3.8336),
}


def reference(problem: Problem, points: int = 1_000_000) -> tuple[float, float]:
    """Return β and its standard error."""
    generator, size = np.random.default_rng(0), len(problem.marginals)
    transform = ot.JointDistribution(problem.marginals).getInverseIsoProbabilisticTransformation()
    centres, spread = np.zeros((1, size)), 2.2
    for count in (200_000, 50_000, points):
        u = centres[generator.integers(len(centres), size=count)] + spread * generator.standard_normal((count, size))
        u = u[problem.margin(transform(u)) < 0]
        exponents = [(block @ centres.T - (centres**2).sum(axis=1) / 2) / spread**2 for block in np.array_split(u, 50)]
        density = np.concatenate([logsumexp(block, axis=1) for block in exponents]) - np.log(
            len(centres) * spread**size
        )
        weights = np.exp((u**2).sum(axis=1) * (1 / spread**2 - 1) / 2 - density)
        centres, spread = u[generator.choice(len(u), 100, p=weights**0.7 / (weights**0.7).sum())], 1.0
    probability = weights.sum() / points
    error = np.sqrt((weights @ weights / points - probability**2) / points)
    return -ndtri(probability), ndtri(probability + error) - ndtri(probability)


if __name__ == "__main__":
    for name, problem in PROBLEMS.items():
        print(name, *(f"{value:.4f}" for value in reference(problem)), sep="; ")
