"""Operating states, weights, shear, density, sections and mean stress, against sums done by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import otwindlife as otw
from otwindlife.loads.breakdown import Breakdown

YEAR = 365 * 24 * 3600
RAYLEIGH = stats.rayleigh(scale=8.5 * math.sqrt(2 / math.pi))
SPEEDS = np.arange(4.0, 25, 2)
SHARES = np.diff(RAYLEIGH.cdf(np.arange(3, 26, 2)))
SIGMAS = 0.14 * (0.75 * SPEEDS + 5.6)
WIND = otw.Climate.iec("IIB")


def run(speed, sigma, size, **more):
    """One cycle a second."""
    return otw.Run(speed, sigma, 600, [size], [600], **more)


def production(size=lambda sigma: sigma, **more):
    return [run(speed, sigma, size(sigma), **more) for speed in SPEEDS for sigma in (0.5, 4.0)]


def moment(runs, climate=WIND, slope=4):
    return otw.CycleDatabase(runs).at_slopes((slope, slope + 1)).spectrum(climate).total(slope)


def changed(**fields):
    return replace(WIND, **fields)


def test_idling_takes_all_the_time_that_production_does_not():
    idling = [run(u, s, 2.0, state="idling") for u in range(2, 60, 4) for s in (0.5, 3.0)]
    climate = changed(availability=0.9, stops=[(15, 17)])
    running = 0.9 * SHARES * (SPEEDS != 16)
    exact = YEAR * (running @ SIGMAS**4 + (1 - running.sum()) * 2**4)
    assert moment(production() + idling, climate) == pytest.approx(exact, rel=1e-6)


def test_events_count_as_given_and_another_total_keeps_their_spread():
    starts = [
        otw.Run(4, 0, 90, [100], [1], state="start", per_year=900),
        otw.Run(24, 0, 90, [200], [1], state="start", per_year=100),
    ]
    base, own = moment(production()), 900 * 100**4 + 100 * 200**4
    assert moment(production() + starts) == pytest.approx(base + own)
    assert moment(production() + starts, changed(events_per_year={"DLC 3.1": 3000})) == pytest.approx(base + 3 * own)
    shares = Breakdown.of(otw.CycleDatabase(production() + starts), WIND, 4)
    assert shares.state["start"] == pytest.approx(own / (base + own))
    assert shares.speed[10] == pytest.approx(YEAR * SHARES[3] * SIGMAS[3] ** 4 / (base + own))


def test_weights_share_a_cell_whatever_their_sum_and_the_durations():
    runs = production(weight=2) + [
        otw.Run(r.wind_speed, r.sigma_u, 60, [2 * r.sigma_u], [60], weight=6) for r in production()
    ]
    assert moment(runs) == pytest.approx((0.25 + 0.75 * 2**4) * moment(production()))


def test_log_damage_is_linear_in_log_turbulence_at_a_blades_own_slope():
    """The shape of the spectrum changes between the levels, so matching slopes 3 and 5 is far off at 10."""
    low, high = ([1.0, 3.0], [600, 1]), ([2.0, 3.5], [600, 30])
    runs = [otw.Run(u, s, 600, *cycles) for u in SPEEDS for s, cycles in ((0.5, low), (1.0, high))]
    at_low, at_high = (np.dot(counts, np.power(ranges, 10)) / 600 for ranges, counts in (low, high))
    exact = YEAR * SHARES @ (at_low * (at_high / at_low) ** np.log2(SIGMAS / 0.5))
    design = otw.FatigueDesign(WIND, otw.CycleDatabase(runs), curve=otw.SNCurve.detail(shape="linear", slope=10))
    assert design.loads.spectrum(WIND).total(10) == pytest.approx(exact, rel=3e-4)
    assert design.loads.spectrum(WIND).moment(10) == pytest.approx(exact, rel=3e-4)
    assert otw.CycleDatabase(runs).spectrum(WIND).total(10) != pytest.approx(exact, rel=0.2)


@pytest.mark.parametrize(("shear", "density"), [(0.2, 1.225), (0.3, 1.15), (0.05, 1.225), (0.5, 1.3)])
def test_effects_varied_one_at_a_time_multiply_and_are_paired_by_seed(shear, density):
    def size(shear, density):
        return math.exp(1.5 * (shear - 0.2) + 0.8 * (density - 1.225))

    luck = {"1": 1.3, "2": 0.8}
    runs = [
        r for seed, f in luck.items() for r in production(lambda s, f=f: f * s, seed=seed, shear=0.2, density=1.225)
    ]
    base = moment(runs)
    for air in ((0.1, 1.225), (0.35, 1.225), (0.2, 1.1)):
        runs += [run(u, 4.0, 1.3 * 4 * size(*air), seed="1", shear=air[0], density=air[1]) for u in SPEEDS]
    climate = changed(shear=shear, density=density)
    assert moment(runs, climate) == pytest.approx(base * size(shear, density) ** 4, rel=1e-6)
    coverage = otw.FatigueDesign(WIND, otw.CycleDatabase(runs)).coverage(climate)
    outside = {"shear": shear - np.clip(shear, 0.1, 0.35), "density": max(density - 1.225, 0)}
    assert coverage.outside == pytest.approx(outside)
    assert any("straight line" in text for text in coverage.warnings) == any(outside.values())


def test_a_full_grid_keeps_the_interaction_of_turbulence_and_shear():
    def size(sigma, shear):
        return sigma ** (1 + shear) * math.exp(shear)

    runs = [r for shear in (0.0, 0.2, 0.4) for r in production(lambda s, a=shear: size(s, a), shear=shear)]
    assert moment(runs, changed(shear=0.33)) == pytest.approx(YEAR * SHARES @ size(SIGMAS, 0.33) ** 4, rel=1e-6)
    assert otw.CycleDatabase(runs).interpolation_errors()["shear"]["largest"] == pytest.approx(0, abs=1e-9)


def test_shear_that_goes_with_the_turbulence_is_not_taken_for_its_effect():
    runs = [run(u, sigma, sigma, shear=shear) for u in SPEEDS for sigma, shear in ((0.5, 0.3), (4.0, 0.1))]
    design = otw.FatigueDesign(WIND, otw.CycleDatabase(runs))
    assert moment(runs, changed(shear=0.3)) == pytest.approx(moment(production()))
    warnings = " ".join(design.warnings_on(changed(shear=0.3)))
    assert "treated as seeds" in warnings
    assert "do not depend on shear" in warnings


def test_a_left_out_level_shows_the_bend_between_its_neighbours():
    runs = [run(u, sigma, size) for u in SPEEDS for sigma, size in ((1, 1), (2, 2.5), (4, 4))]
    assert otw.CycleDatabase(runs).interpolation_errors()["turbulence"] == pytest.approx(
        {"count": 11, "rms": 0.2, "largest": -0.2}
    )


def test_hours_give_the_spectrum_outright():
    runs = [otw.Run(math.nan, math.nan, 600, [size], [300], hours=hours) for size, hours in ((1, 5000), (3, 3000))]
    assert moment(runs) == moment(runs, WIND.scaled(1.2, 1.2)) == pytest.approx(1800 * (5000 + 3000 * 81))


def section(directional):
    """Only the first moment has cycles, so a point at θ sees |cos θ| of them."""
    channels = {"A": otw.CycleDatabase(production()), "B": otw.CycleDatabase(production(lambda s: 1e-9 * s))}
    for angle in (30, 60, 120, 150):
        channels[f"A and B, {angle}°"] = otw.CycleDatabase(
            production(lambda s, a=angle: s * abs(math.cos(math.radians(a))))
        )
    return otw.LoadSet(channels).section(["a", "b"], 12, directional=directional)


@pytest.mark.parametrize("shares", [[1] * 12, [0, 0, 0, 5, 1, 0, 0, 0, 0, 2, 0, 0], [1, 0, 0]])
def test_the_rose_spreads_a_towers_damage_only_on_request(shares):
    rose = otw.WindRose(shares)
    winds = np.arange(0, 360, 30)
    chances = rose.share_between(winds - 15, winds + 15)
    worst = max(chances @ np.cos(np.radians(winds - place)) ** 4 for place in winds)
    whole, climate = moment(production()), changed(rose=rose)
    assert section(False).spectrum(climate).total(4) == pytest.approx(whole)
    assert section(True).spectrum(climate).total(4) == pytest.approx(worst * whole, rel=1e-6)
    assert section(True).spectrum(WIND).total(4) == pytest.approx(whole)
    assert sum(one.moments(4).sum() for one in section(True).exposures(climate, 16)) == pytest.approx(
        worst * whole, rel=1e-6
    )


def test_damage_by_sector_shows_the_wake_and_adds_up():
    climate = otw.with_wakes(WIND, [4], [90], otw.WindRose.uniform(12))
    added = SPEEDS / (1.5 + 0.8 * 4 / np.sqrt(7 / SPEEDS))
    free, waked = SHARES @ SIGMAS**4, SHARES @ (SIGMAS**2 + added**2) ** 2
    shares = Breakdown.of(otw.CycleDatabase(production()), climate, 4).sector
    assert shares[90] == pytest.approx((0.06 * waked + (1 / 12 - 0.06) * free) / (0.06 * waked + 0.94 * free))
    assert sum(shares.values()) == pytest.approx(1)


def test_goodman_divides_each_range_and_names_the_run_whose_mean_is_too_high():
    runs = production(means=[-20.0], place="runs.csv, line 7")
    assert moment(otw.goodman(otw.CycleDatabase(runs), 100).runs) == pytest.approx(moment(runs) / 0.8**4)
    with pytest.raises(otw.InputError, match=r"line 7.*mean of -20"):
        otw.goodman(otw.CycleDatabase(runs), 15)
    with pytest.raises(otw.InputError, match="mean of each cycle"):
        otw.goodman(otw.nrel5mw(), 1e6)


def test_the_fatigue_factor_acts_on_the_damage_and_the_thickness_on_the_stress():
    loads, curve = otw.CycleDatabase(production()), otw.SNCurve.dnv("D", "free_corrosion")
    plain = otw.FatigueDesign(WIND, loads, curve=curve, section=1.0).deterministic_life(WIND)
    offshore = otw.FatigueDesign(WIND, loads, curve=curve.with_thickness(50, 0.2), section=1.0, fatigue_factor=3)
    assert offshore.deterministic_life(WIND) == pytest.approx(plain / 3 / 2**0.6)
    assert otw.FatigueDesign(WIND, loads, curve=curve, fatigue_factor=8).z == pytest.approx(
        2 * otw.FatigueDesign(WIND, loads, curve=curve).z
    )
    assert curve.with_thickness(20, 0.2) == curve


def test_a_welds_figures_are_named_on_a_steep_curve():
    blade = {"curve": otw.SNCurve.detail(shape="linear", slope=10), "loads": otw.CycleDatabase(production())}
    assert sum("steel weld" in text for text in otw.FatigueDesign(WIND, **blade).warnings_on(WIND)) == 2
    own = otw.FatigueDesign(WIND, **blade, safety_factor=1.6, variables={"miner": {"cov": 0.5}, "log_k": {"std": 0.5}})
    assert not any("steel weld" in text for text in own.warnings_on(WIND))
