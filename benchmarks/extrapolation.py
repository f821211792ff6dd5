"""The 50-year value of a simulated Gaussian load, whose long-term answer is Rice's, from 30 runs in each wind bin."""

import numpy as np
from scipy.optimize import brentq

import otwindlife as otw
from otwindlife.loads.run import Extremes

SPEEDS = np.arange(4.0, 25.0, 2.0)
CLIMATE = otw.Climate.iec("IIB")
_POINTS, _DURATION = 4096, 600.0
_FREQUENCIES = np.fft.rfftfreq(_POINTS, _DURATION / _POINTS)
# Slow gusts and a resonance at 0.35 Hz, as at the base of a tower.
_POWER = (1 / (1 + (_FREQUENCIES / 0.05) ** 2) + 0.5 * np.exp(-(((_FREQUENCIES - 0.35) / 0.05) ** 2))) * (
    (_FREQUENCIES > 0) & (_FREQUENCIES < 0.6)
)
_POWER /= _POWER.sum()


def mean_and_std(speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a load that is highest at the rated speed, and whose scatter grows with the wind."""
    return 60 * np.minimum(speed / 12, (12 / speed) ** 0.7), 3 + 0.45 * speed


def truth() -> float:
    """Return the load that is crossed upwards so often that a year holds a crossing with a chance of 2 %."""
    mean, std = mean_and_std(SPEEDS)
    shares = np.diff(-np.exp(-np.pi / 4 * (np.arange(3, 26, 2) / 8.5) ** 2))
    crossings = np.sqrt(_POWER @ _FREQUENCIES**2) * 600 * 52560 * shares
    return brentq(lambda x: crossings @ np.exp(-(((x - mean) / std) ** 2) / 2) + np.log(0.98), 80, 300)


def simulated(generator: np.random.Generator, runs: int = 30) -> otw.Maxima:
    """Return the extremes of ten-minute series."""
    found = []
    for speed, mean, std in zip(SPEEDS, *mean_and_std(SPEEDS), strict=True):
        real, imaginary = generator.standard_normal((2, runs, _POWER.size))
        series = mean + std * np.fft.irfft((real + 1j * imaginary) * np.sqrt(_POWER)) * _POINTS / 2
        sigma = 0.14 * (0.75 * speed + 5.6)
        found += [otw.Run(speed, sigma, _DURATION, [], [], extremes=Extremes.of(one)) for one in series]
    return otw.Maxima(found)


def ratios(trials: int = 200) -> list[tuple[str, float, float | None]]:
    """Return what was measured, its value, and the least value required."""
    generator, exact = np.random.default_rng(0), truth()
    values, covered, gumbel = [], [], []
    for trial in range(trials):
        maxima = simulated(generator)
        load = otw.extrapolate(maxima, CLIMATE, seed=trial)
        values.append(load.characteristic / exact)
        covered.append(load.interval[0] <= exact <= load.interval[1])
        gumbel.append(otw.extrapolate(maxima, CLIMATE, "Gumbel").characteristic / exact)
    return [
        ("50-year value over the truth, Weibull tail (the default)", float(np.mean(values)), None),
        ("1 minus its mean absolute error", 1 - float(np.mean(np.abs(np.subtract(values, 1)))), 0.95),
        ("its 90 % interval holds the truth", float(np.mean(covered)), 0.8),
        ("50-year value over the truth, Gumbel", float(np.mean(gumbel)), None),
    ]
