"""Simulated lives against the papers' one-year recipe, and against bare OpenTURNS."""

import openturns as ot
from baseline import SAMPLES, extreme_seconds, peak_megabytes, seconds

import otwindlife as otw


def _bare(event: ot.ThresholdEvent) -> None:
    """Run OpenTURNS's Monte Carlo with as many samples, which gives year 1 to the same accuracy."""
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(10**4)
    algorithm.setMaximumOuterSampling(SAMPLES // 10**4)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    state = otw.ExtremeLimitState.iec("DLC6.1")
    ours = seconds(lambda: otw.lifetime(state, 25, "monte-carlo", samples=SAMPLES, seed=1))
    names = list(state.variables)
    formula = ot.SymbolicFunction(names, [f"{state.z} * {' * '.join(names[:3])} - {' * '.join(names[3:])}"])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(formula, ot.RandomVector(state.distribution())), ot.Less(), 0)
    code = "import otwindlife as otw; otw.lifetime(otw.ExtremeLimitState.iec('DLC6.1'), 25, 'monte-carlo', samples={})"
    peaks = {samples: peak_megabytes(code.format(samples)) for samples in (10**7, 10**8)}
    return [
        ("1e7 lives of 25 years: times faster than the one-year recipe", extreme_seconds() / ours, 2.5),
        (
            "the same, against OpenTURNS's Monte Carlo of year 1 on a symbolic g",
            seconds(lambda: _bare(event), 1) / ours,
            None,
        ),
        *(
            (f"400 MB over the peak memory of {samples:.0e} lives, {peak:.0f} MB", 400 / peak, 1)
            for samples, peak in peaks.items()
        ),
    ]
