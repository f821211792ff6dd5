"""The papers' method, which the other benchmarks compare with: 1e7 vectorised NumPy samples."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import log_ndtr, ndtri

import otwindlife as otw

SAMPLES = 10**7


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the best wall time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def extreme_recipe(state: otw.ExtremeLimitState) -> float:
    """Return the index of year 1 from a matrix of standard normal numbers, as Nielsen, Toft & Violato (2023) do."""
    u = np.random.default_rng(1).standard_normal((10, SAMPLES))
    *factors, (scale, location) = (marginal.getParameter() for marginal in state.variables.values())
    x = [np.exp(mean + std * row) for (mean, std, _), row in zip(factors, u, strict=False)]
    load = location - scale * np.log(-log_ndtr(u[9]))
    margin = state.z * x[0] * x[1] * x[2] - x[3] * x[4] * x[5] * x[6] * x[7] * x[8] * load
    return float(-ndtri(np.mean(margin <= 0)))


def fatigue_recipe(state: otw.FatigueLimitState, grid: np.ndarray, damage: np.ndarray) -> np.ndarray:
    """Return F(t) for 60 years, by interpolation in a ready table of damage, as IEA Wind Task 42 (2022) does."""
    u = np.random.default_rng(1).standard_normal((3, SAMPLES))
    miner, log_k, load = (marginal.getParameter() for marginal in state.variables.values())
    annual = np.interp(np.exp(load[0] + load[1] * u[2]), grid, damage) * 10 ** -(log_k[0] + log_k[1] * u[1])
    years = np.ceil(np.exp(miner[0] + miner[1] * u[0]) / annual).clip(max=61).astype(int)
    return np.cumsum(np.bincount(years))[:-1] / SAMPLES


@cache
def extreme_seconds() -> float:
    """Return the time of one extreme run, after checking that it gives our answer."""
    state, found = otw.ExtremeLimitState.iec("DLC6.1"), []
    time_taken = seconds(lambda: found.append(extreme_recipe(state)))
    assert abs(found[0] - otw.lifetime(state, 1).annual_beta[0]) < 0.02
    return time_taken


@cache
def fatigue_seconds() -> float:
    """Return the time of one fatigue run without its sizing and its table, after checking that it gives our answer."""
    state = otw.FatigueDesign(otw.Climate.iec("IIB")).limit_state(otw.Climate.weibull(8.5, 0.14))
    grid, found = np.geomspace(0.3, 3, 200), []
    damage = state.damage(1, grid)
    time_taken = seconds(lambda: found.append(fatigue_recipe(state, grid, damage)))
    assert abs(found[0][60] / otw.lifetime(state, 60).failure[60] - 1) < 0.02
    return time_taken


def command(*arguments: object) -> str:
    """Return Python code that runs a command as the program ``otwindlife`` does."""
    return f"import sys, otwindlife.cli; sys.argv[1:] = {list(map(str, arguments))}; assert otwindlife.cli.main() == 0"


def peak_megabytes(code: str) -> float:
    """Return the peak memory of a fresh Python process that runs `code`. It needs Linux."""
    report = "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    output = subprocess.run([sys.executable, "-c", f"{code}\n{report}"], capture_output=True, text=True, check=True)
    return int(output.stdout.split()[-1]) / 1024
