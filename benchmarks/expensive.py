"""``crosscheck(event, calls=300)`` on textbook problems, against the calls that bare OpenTURNS needs.

``python benchmarks/expensive.py [SEEDS [CALLS]]`` prints a line for each problem.
"""

import sys
from typing import NamedTuple

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri
from scipy.stats import norm
from textbook import PROBLEMS, Problem

import otwindlife as otw

TOLERANCE = 0.05


class Trial(NamedTuple):
    """One run. Without a verdict the error is NaN."""

    error: float
    calls: int
    covers: bool = False
    sure: bool = False


def ours(problem: Problem, seed: int, calls: int) -> Trial:
    """Return a cross-check's run. It is sure if its interval lies within the tolerance of its verdict."""
    counts: list[int] = []
    check = otw.crosscheck(problem.event(counts), calls=calls, seed=seed)
    assert sum(counts) == check.calls <= calls
    if check.beta is None:
        return Trial(np.nan, check.calls)
    low, high = check.methods[check.source].beta_interval
    sure = max(check.beta - low, high - check.beta) <= TOLERANCE
    return Trial(check.beta - problem.beta, check.calls, covers=low <= problem.beta <= high, sure=sure)


def _variation(problem: Problem) -> float:
    """Return the COV of the probability at which 95 % of runs are within the tolerance."""
    return TOLERANCE / 1.96 * norm.pdf(problem.beta) / ndtr(-problem.beta)


def bare_importance(problem: Problem) -> Trial:
    """Return OpenTURNS's FORM, then its importance sampling at the design point until that COV."""
    counts: list[int] = []
    event, solver = problem.event(counts), ot.AbdoRackwitz()
    solver.setStartingPoint(ot.JointDistribution(problem.marginals).getMean())
    try:
        form = ot.FORM(solver, event)
        form.run()
    except (RuntimeError, TypeError):
        return Trial(np.nan, sum(counts))
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setBlockSize(50)
    sampling.setMaximumOuterSampling(1000)
    sampling.setMaximumCoefficientOfVariation(_variation(problem))
    sampling.run()
    return Trial(-ndtri(sampling.getResult().getProbabilityEstimate()) - problem.beta, sum(counts))


def bare_subset(problem: Problem) -> Trial:
    """Return OpenTURNS's subset simulation, with twice the points until it reports that COV."""
    for size in 500 * 2 ** np.arange(8):
        counts: list[int] = []
        sampling = ot.SubsetSampling(problem.event(counts))
        sampling.setBlockSize(int(size) // 10)
        sampling.setMaximumOuterSampling(10)
        try:
            sampling.run()
        except (RuntimeError, TypeError):  # now and then its variance is negative
            continue
        if sampling.getResult().getCoefficientOfVariation() <= _variation(problem):
            break
    return Trial(-ndtri(sampling.getResult().getProbabilityEstimate()) - problem.beta, sum(counts))


def ratios(seeds: int = 3, calls: int = 300, show: bool = False) -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(1)
    runs, importance, subset = [], [], []
    for name, problem in PROBLEMS.items():
        found = [ours(problem, seed, calls) for seed in range(100, 100 + seeds)]
        runs += found
        importance.append(bare_importance(problem))
        subset.append(bare_subset(problem))
        if show:
            print(
                f"{name:19} worst error {np.max(np.abs([run.error for run in found])):.3f}, "
                f"covers {sum(run.covers for run in found)}, sure {sum(run.sure for run in found)} of {seeds}, "
                f"{np.mean([run.calls for run in found]):3.0f} calls; "
                f"FORM and sampling {importance[-1].error:+.2f}, {importance[-1].calls:6} calls; "
                f"subset {subset[-1].error:+.2f}, {subset[-1].calls:6} calls",
                flush=True,
            )

    def within(trials: list[Trial]) -> float:
        return float(np.mean([abs(trial.error) <= TOLERANCE for trial in trials]))

    typical = np.median([run.calls for run in runs])
    rows = [
        (f"calls={calls}: share of {len(runs)} textbook runs within {TOLERANCE}", within(runs), 0.95),
        ("the same share among the runs that claim it", within([run for run in runs if run.sure]), 1),
        ("95 % interval covers", np.mean([run.covers for run in runs if not np.isnan(run.error)]), 0.95),
    ]
    for name, trials in [("FORM and importance sampling", importance), ("subset simulation", subset)]:
        needed = np.median([trial.calls for trial in trials])
        rows.append((f"bare {name}: median of {needed:.0f} calls over our {typical:.0f}", needed / typical, None))
        rows.append((f"bare {name}: share within {TOLERANCE}", within(trials), None))
    return rows


if __name__ == "__main__":
    for what, measured, _ in ratios(*map(int, sys.argv[1:3]), show=True):
        print(f"{what:78} {measured:.3f}")
