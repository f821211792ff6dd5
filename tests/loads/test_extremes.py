"""Extrapolated loads and rare events, against sums by hand, SciPy's fits, Rice's formula and simulation."""

import importlib.util
import pickle
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from scipy import optimize, stats

import otwindlife as otw
from otwindlife.loads.run import Extremes

SPEEDS = np.arange(4.0, 25.0, 2.0)
SHARES = np.diff(stats.rayleigh.cdf(np.arange(3, 26, 2), scale=8.5 / np.sqrt(np.pi / 2)))
CLIMATE = otw.Climate.iec("IIB")


def drawn(count=20, seed=0):
    """Gumbel maxima, by speed and run."""
    return np.random.default_rng(seed).gumbel(50 + SPEEDS[:, None], 2 + 0.1 * SPEEDS[:, None], (SPEEDS.size, count))


def table(values, **options):
    return otw.Maxima.from_table(np.repeat(SPEEDS, values.shape[1]), values.ravel(), **options)


def by_moments(values):
    scale = values.std(axis=-1, ddof=1) * np.sqrt(6) / np.pi
    return values.mean(axis=-1) - np.euler_gamma * scale, scale


def annual_quantile(exceedance, probability=0.98):
    return optimize.brentq(lambda x: 52560 * np.log1p(-exceedance(x)) - np.log(probability), 60, 5000, xtol=1e-10)


def warned(load, words):
    return any(words in text for text in load.warnings)


def test_the_annual_maximum_is_the_sum_over_the_bins():
    values = drawn()
    load = otw.extrapolate(table(values), CLIMATE)

    def parts(x):
        return SHARES * stats.gumbel_r.sf(x, *by_moments(values))

    for probability in (0.01, 0.5, 0.98, 1 - 1e-6):
        exact = annual_quantile(lambda x: parts(x).sum(), probability)
        assert load.distribution.computeQuantile(probability)[0] == pytest.approx(exact, rel=1e-5)
    assert load.characteristic == pytest.approx(annual_quantile(lambda x: parts(x).sum()), rel=1e-7)
    shares = parts(load.characteristic) / parts(load.characteristic).sum()
    assert [row["share"] for row in load.as_dict()["bins"]] == pytest.approx(shares, abs=1e-5)
    assert load.governing == SPEEDS[np.argsort(-shares)][: len(load.governing)].tolist()
    assert np.sort(shares)[-len(load.governing) :].sum() >= 0.9
    x = np.linspace(60, 400, 6801)
    masses = np.diff((1 - parts(x[:, None]).sum(axis=1)) ** 52560)
    mean = masses @ (x[1:] - 0.025)
    assert load.mean == pytest.approx(mean, rel=1e-5)
    assert load.cov == pytest.approx(np.sqrt(masses @ (x[1:] - 0.025 - mean) ** 2) / mean, rel=1e-3)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "quantile"])
def test_turbulence_levels_are_interpolated_and_averaged(model):
    pattern = stats.gumbel_r.ppf((np.arange(20) + 0.5) / 20)
    location, scale = by_moments(pattern)
    pattern = (pattern - location) / scale  # its fit is the standard Gumbel
    speed, intensity, reduced = (one.ravel() for one in np.meshgrid(SPEEDS, [0.07, 0.13, 0.2], pattern))
    sigma = intensity * (0.75 * speed + 5.6)
    maxima = otw.Maxima.from_table(speed, 40 + speed + sigma * (10 + 2 * reduced), sigma_u=sigma)
    speed, scores = SPEEDS[:, None], np.linspace(-7, 8, 1501)
    mean, spread = 0.14 * (0.75 * speed + 3.8), np.log1p((1.4 / (0.75 * speed + 3.8)) ** 2)
    sigma = {
        "weibull": 0.14 * (0.75 * speed + 3.3) * (-stats.norm.logsf(scores)) ** (1 / (0.27 * speed + 1.4)),
        "lognormal": mean * np.exp(np.sqrt(spread) * scores - spread / 2),
        "quantile": 0.14 * (0.75 * speed + 5.6) + 0 * scores,
    }[model]
    weights = stats.norm.pdf(scores) * 0.01

    def exceedance(x):
        return SHARES @ stats.gumbel_r.sf(x, 40 + speed + 10 * sigma, 2 * sigma) @ weights

    load = otw.extrapolate(maxima, otw.Climate.weibull(8.5, 0.14, model))
    for probability in (0.98, 0.9999):
        exact = annual_quantile(exceedance, probability)
        assert load.distribution.computeQuantile(probability)[0] == pytest.approx(exact, rel=2e-3)


def test_the_gev_fit_is_scipys():
    values = stats.genextreme.rvs(0.1, 50 + SPEEDS[:, None], 4, (SPEEDS.size, 300), random_state=1)
    shape, location, scale = np.transpose([stats.genextreme.fit(row, 0.1, loc=row.mean(), scale=4) for row in values])
    exact = annual_quantile(lambda x: SHARES @ stats.genextreme.sf(x, shape, location, scale))
    load = otw.extrapolate(table(values), CLIMATE, "GEV")
    assert load.characteristic == pytest.approx(exact, rel=2e-3)
    assert warned(load, "fits differ by more than 10 %")
    assert warned(load, "allows no load above")


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e6, 0), (1, -500)])
def test_the_unit_and_the_zero_of_the_load_change_nothing_else(factor, shift):
    values = drawn()
    base, other = (otw.extrapolate(table(one), CLIMATE, resamples=50) for one in (values, factor * values + shift))
    assert other.characteristic == pytest.approx(factor * base.characteristic + shift, rel=1e-8, abs=0)
    assert other.interval[0] < other.characteristic < other.interval[1]
    if not shift:  # the interval of a positive load is symmetric in its logarithm, so the zero moves it a little
        assert other.interval == pytest.approx(factor * np.array(base.interval), rel=1e-6, abs=0)
    assert other.governing == base.governing


def test_a_minimum_is_the_maximum_of_minus_the_load():
    load = otw.extrapolate(table(-drawn(), extreme="minimum"), CLIMATE)
    assert load.characteristic == otw.extrapolate(table(drawn()), CLIMATE).characteristic


def test_a_run_of_an_hour_holds_six_periods():
    values = drawn()
    location, scale = by_moments(values)
    exact = annual_quantile(lambda x: SHARES @ (1 - stats.gumbel_r.cdf(x, location, scale) ** (1 / 6)))
    assert otw.extrapolate(table(values, duration=3600), CLIMATE).characteristic == pytest.approx(exact, rel=1e-6)


def test_runs_of_unequal_length_give_the_load_of_ten_minutes(tmp_path):
    periods = np.random.default_rng(3).choice([1, 3, 6], (SPEEDS.size, 200))
    longer = np.stack([drawn(200, seed) for seed in range(6)], axis=-1)
    values = np.where(np.arange(6) < periods[..., None], longer, 0).max(axis=-1)
    rows = np.c_[np.repeat(SPEEDS, 200), values.ravel(), 10 * periods.ravel()]
    np.savetxt(tmp_path / "m.csv", rows, delimiter=",", header="wind_speed,maximum,duration [min]", comments="")
    load = otw.extrapolate(otw.read_maxima(tmp_path / "m.csv"), CLIMATE)
    exact = annual_quantile(lambda x: SHARES @ stats.gumbel_r.sf(x, 50 + SPEEDS, 2 + 0.1 * SPEEDS))
    assert load.characteristic == pytest.approx(exact, rel=0.025)


def test_only_production_at_the_base_shear_and_density_counts():
    channel = otw.nrel5mw_turbine()["RootMyb1"]
    base = [run for run in channel.runs if (run.state, run.shear, run.density) == ("production", 0.2, 1.225)]
    assert len(base) == 99
    speeds, sigmas, values = np.transpose([(run.wind_speed, run.sigma_u, run.extremes.maximum) for run in base])
    by_hand = otw.extrapolate(otw.Maxima.from_table(speeds, values, sigma_u=sigmas), CLIMATE)
    assert otw.extrapolate(channel, CLIMATE, "Gumbel").characteristic == pytest.approx(by_hand.characteristic)


def test_runs_with_hours_need_no_climate():
    values = drawn(4)
    runs = [
        otw.Run(speed, 1.0, 600, [], [], hours=share * 8760 / 4, extremes=Extremes.of(np.array([0, value])))
        for speed, share, row in zip(SPEEDS, SHARES, values, strict=True)
        for value in row
    ]
    with_climate = otw.extrapolate(table(values), CLIMATE).characteristic
    assert otw.extrapolate(otw.Maxima(runs), None).characteristic == pytest.approx(with_climate, rel=1e-4)


def test_a_gaussian_load_has_the_50_year_value_of_rices_formula():
    spec = importlib.util.spec_from_file_location("gaussian", Path(__file__).parents[2] / "benchmarks/extrapolation.py")
    benchmark = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(benchmark)
    required = [(value, least) for _, value, least in benchmark.ratios(trials=20) if least]
    assert len(required) == 2
    assert all(value >= least for value, least in required)


def test_the_statistical_cov_is_the_scatter_between_sets_of_runs():
    loads = [otw.extrapolate(table(drawn(30, seed)), CLIMATE, resamples=50, seed=seed) for seed in range(100)]
    scatter = np.std(np.log([load.characteristic for load in loads]), ddof=1)
    assert np.mean([load.statistical_cov for load in loads[:12]]) == pytest.approx(scatter, rel=0.3)


def test_fewer_than_15_maxima_in_a_governing_bin_get_a_warning():
    assert warned(otw.extrapolate(table(drawn(14)), CLIMATE), "only 14 maxima")
    assert not warned(otw.extrapolate(table(drawn(15)), CLIMATE), "too few seeds")


def test_a_fit_that_ends_at_the_largest_observation_gets_a_warning():
    values = 100 - np.random.default_rng(0).exponential(1, (SPEEDS.size, 20)) ** 2
    assert warned(otw.extrapolate(table(values), CLIMATE), "too short to trust")


def test_speeds_without_runs_get_a_warning():
    maxima = otw.Maxima.from_table(np.repeat(SPEEDS[:6], 20), drawn()[:6].ravel())
    assert warned(otw.extrapolate(maxima, CLIMATE), "cover only 3 to 15 m/s")


@pytest.mark.parametrize(
    ("speeds", "values", "message"),
    [
        ([8, 8, 10], [1, 2, 3], "at 10 m/s has one maximum"),
        ([8, 8, 10, 10], [1, 2, 3, 3], "at 10 m/s has equal maxima"),
        (np.repeat([4, 6, 8, 12, 14], 2), range(10), "gap in the wind speeds, between 8 and 12 m/s"),
        (np.repeat([4, 5, 6, 8], 2), range(8), "gap in the wind speeds, between 6 and 8 m/s"),
    ],
)
def test_thin_bins_and_gaps_are_refused_by_name(speeds, values, message):
    with pytest.raises(otw.InputError, match=message):
        otw.Maxima.from_table(speeds, list(values))


def test_a_grid_may_be_finer_round_the_rated_speed():
    speeds = [4, 6, 8, 10, 11, 12, 14, 16]
    assert otw.Maxima.from_table(np.repeat(speeds, 2), np.arange(16)).speeds.tolist() == speeds


@pytest.mark.parametrize("rate", [1e-4, 0.2, 3, 49, 1000])
@pytest.mark.parametrize("event", [ot.Gumbel(5, 100), ot.LogNormal(4, 0.3), ot.WeibullMin(50, 2), ot.Normal(10, 5)])
def test_events_come_as_a_poisson_process(event, rate):
    annual = otw.annual_maximum(event, rate)
    for tail in (0.5, 1e-2, 1e-5):
        x = event.computeQuantile(tail, True)[0]
        assert annual.computeComplementaryCDF(x) == pytest.approx(-np.expm1(-rate * tail), rel=1e-3)


@pytest.mark.parametrize("rate", [0, -1, float("nan")])
def test_a_rate_that_is_not_positive_is_refused(rate):
    with pytest.raises(otw.InputError, match="events_per_year"):
        otw.ExtremeLimitState.iec("DLC1.3", events_per_year=rate)


def test_a_pickled_limit_state_keeps_its_load():
    state = otw.ExtremeLimitState.iec("DLC1.3", events_per_year=0.2)
    assert otw.lifetime(pickle.loads(pickle.dumps(state))).beta() == pytest.approx(otw.lifetime(state).beta())
