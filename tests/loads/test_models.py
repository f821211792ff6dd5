import math
from importlib import resources

import numpy as np
import pytest
from scipy import integrate, special, stats

import otwindlife as otw
from otwindlife.loads.run import Run

YEAR = 365 * 24 * 3600
RAYLEIGH = stats.rayleigh(scale=8.5 * math.sqrt(2 / math.pi))


@pytest.mark.parametrize(("slope", "above"), [(3, 0), (5, 0), (10, 0), (3, 20), (5, 7.7)])
def test_surrogate_equals_the_incomplete_gamma_integral(slope, above):
    table = [(3, 1.0), (11.3, 2.0), (25, 0.5)]

    def partial_moment(speed):
        deviation = np.interp(speed, *np.transpose(table)) * 0.14 * (0.75 * speed + 5.6)
        scale, power = deviation / stats.weibull_min(0.8).std(), 1 + slope / 0.8
        return (
            scale**slope * special.gamma(power) * special.gammaincc(power, (above / scale) ** 0.8) * RAYLEIGH.pdf(speed)
        )

    exact = 1e7 * integrate.quad(partial_moment, 3, 25, points=[11.3])[0]
    assert otw.Surrogate(table).spectrum(otw.Climate.iec("IIB")).moment(slope, above) == pytest.approx(exact, rel=2e-4)


def power_law(levels=(0.5, 1.0, 2.0), speeds=range(4, 25, 2), ranges=1.0, counts=0.0):
    return [
        Run(u, s, 600, np.array([3.0, 10.0]) * s**ranges, np.array([50.0, 2.0]) * s**counts)
        for u in speeds
        for s in levels
    ]


@pytest.mark.parametrize(("ranges", "counts"), [(1, 0), (0.7, 0.5), (1.3, -0.4)])
@pytest.mark.parametrize("slope", [3, 4, 8])
def test_a_power_law_is_recovered_between_and_beyond_the_levels(ranges, counts, slope):
    climate = otw.Climate.weibull(8.5, 0.2)
    speeds = np.arange(4.0, 25, 2)
    power, shape = ranges * slope + counts, 0.27 * speeds + 1.4
    moments = (0.2 * (0.75 * speeds + 3.3)) ** power * special.gamma(1 + power / shape)
    exact = np.diff(RAYLEIGH.cdf(np.arange(3, 26, 2))) @ moments * (50 * 3**slope + 2 * 10**slope) * YEAR / 600
    database = otw.CycleDatabase(power_law(ranges=ranges, counts=counts))
    assert database.spectrum(climate).moment(slope) == pytest.approx(exact, rel=1e-3)


def test_built_in_damage_equals_log_linear_interpolation_of_damage(site):
    text = (resources.files("otwindlife.loads") / "data" / "nrel5mw.csv").read_text()
    table, total = np.loadtxt(text.splitlines()[1:], delimiter=","), 0
    for speed in range(4, 25, 2):
        rows = table[table[:, 0] == speed]
        levels = np.unique(rows[:, 1])
        damage = np.log([rows[rows[:, 1] == s, 3] @ rows[rows[:, 1] == s, 2] ** 4 for s in levels])
        sigma = np.log(
            stats.weibull_min(0.27 * speed + 1.4, scale=0.14 * (0.75 * speed + 3.3)).ppf(np.arange(0.5, 1e5) / 1e5)
        )
        low = np.clip(np.searchsorted(np.log(levels), sigma) - 1, 0, 2)
        line = damage[low] + np.diff(damage)[low] / np.diff(np.log(levels))[low] * (sigma - np.log(levels)[low])
        total += np.exp(line).mean() * (RAYLEIGH.cdf(speed + 1) - RAYLEIGH.cdf(speed - 1))
    assert otw.nrel5mw().spectrum(site).moment(4) == pytest.approx(total * YEAR / 600, rel=0.005)


def test_more_seeds_in_one_bin_leave_the_weights_alone(site):
    runs = power_law()
    doubled = runs + [run for run in runs if run.wind_speed == 12]
    assert otw.CycleDatabase(doubled).spectrum(site).moment(4) == pytest.approx(
        otw.CycleDatabase(runs).spectrum(site).moment(4)
    )


def test_part_of_the_operating_range_is_a_warning_with_the_missing_probability(site):
    coverage = otw.FatigueDesign(site, otw.CycleDatabase(power_law(speeds=[8, 10, 12]))).coverage(site)
    missing = RAYLEIGH.cdf(25) - RAYLEIGH.cdf(13) + RAYLEIGH.cdf(7) - RAYLEIGH.cdf(3)
    assert coverage.missing == pytest.approx(missing)
    assert f"{missing:.3g}" in coverage.warnings[0]


def test_the_share_of_extrapolated_damage_is_reported():
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), otw.nrel5mw())
    assert design.coverage(design.climate).extrapolated == 0
    rough = design.coverage(otw.Climate.weibull(8.5, 0.22, "quantile"))
    assert rough.extrapolated == pytest.approx(1)
    assert "above the highest simulated level" in rough.warnings[-1]


def test_a_level_without_damage_under_a_cutoff_is_harmless(site):
    runs = [*power_law(levels=(1.0, 2.0)), *(Run(u, 0.3, 600, [], []) for u in range(4, 25, 2))]
    design = otw.FatigueDesign(
        otw.Climate.iec("IIB"), otw.CycleDatabase(runs), curve=otw.SNCurve.detail(shape="bilinear-cutoff")
    )
    assert 2.5 < otw.lifetime(design.limit_state(site), 25).annual_beta[-1] < 4


def test_fitted_alpha_gives_the_damage_of_the_cycles(site):
    database = otw.CycleDatabase(power_law(speeds=np.arange(3.25, 25, 0.5).tolist()))
    assert database.fit_surrogate().spectrum(site).moment(4) == pytest.approx(
        database.spectrum(site).moment(4), rel=2e-3
    )


def test_seed_scatter_is_the_scatter_between_repeated_load_sets(site):
    rng, loads, estimates = np.random.default_rng(1), [], []
    for _ in range(150):
        factors = rng.lognormal(0, 0.05, (3, 3))
        runs = [
            Run(u, s, 600, [10 * s * f], [1.0])
            for u, row in zip((10, 14, 18), factors, strict=True)
            for f in row
            for s in (1, 2)
        ]
        loads.append(otw.CycleDatabase(runs).spectrum(site).moment(4) ** 0.25)
        estimates.append(otw.CycleDatabase(runs).seed_scatter(site))
    assert np.sqrt(np.mean(np.square(estimates))) == pytest.approx(np.std(loads) / np.mean(loads), rel=0.15)
    assert otw.CycleDatabase(power_law()).seed_scatter(site) is None


def test_a_reference_spectrum_holds_in_its_climate_and_scales_with_turbulence():
    climate = otw.Climate.iec("IIB")
    loads = otw.ReferenceSpectrum(otw.Spectrum([10, 40], [1e6, 1e3]), climate)
    assert loads.spectrum(climate).ranges.tolist() == [10, 40]
    calmer = loads.spectrum(climate.scaled(turbulence=0.8))
    assert calmer.ranges == pytest.approx([8, 32], rel=1e-4)
    assert calmer.counts == pytest.approx([1e6, 1e3], rel=1e-3)


def test_extrapolation_in_the_design_climate_is_a_warning_too():
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), otw.CycleDatabase(power_law()))
    warnings = design.warnings_on(otw.Climate.weibull(8.5, 0.05))
    assert len(warnings) == 1
    assert warnings[0].startswith("In the design climate")
