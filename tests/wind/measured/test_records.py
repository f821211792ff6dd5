import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from otwindlife._support.errors import InputError
from otwindlife.studies.chapters.site import site_chapter
from otwindlife.wind.climate import Climate
from otwindlife.wind.measured.records import WindRecords, measure_site
from otwindlife.wind.measured.turbulence import MeasuredTurbulence

YEAR = 52_560
TRUE = Climate.weibull(8.0, 0.14, k=2.2)


def draw(count, seed=1, minutes=10):
    random = np.random.default_rng(seed)
    speed = TRUE.speeds.getParameter()[0] * random.weibull(2.2, count)
    sigma = 0.14 * (0.75 * speed + 3.3) * random.weibull(0.27 * speed + 1.4)
    direction = np.where(random.random(count) < 0.4, 240, random.uniform(0, 360, count))
    time = np.datetime64("2021-01-01") + np.arange(count) * np.timedelta64(minutes, "m")
    return WindRecords(speed, sigma, direction, time)


def subset(records, keep):
    return WindRecords(records.speed[keep], records.sigma[keep], records.direction[keep], records.time[keep])


def damage(climate, slope=4):
    speeds, shares = climate.speed_nodes()
    sigmas, weights = climate.turbulence.nodes(speeds)
    return shares @ (weights * sigmas**slope).sum(axis=1)


@pytest.fixture(scope="module")
def records():
    return draw(2 * YEAR)


@pytest.fixture(scope="module")
def site(records):
    return measure_site(records)


def test_a_known_climate_comes_back(site):
    assert (site.records, site.dropped) == (2 * YEAR, {})
    assert (site.v_avg, site.weibull_k, site.i_ref) == pytest.approx((8, 2.2, 0.14), rel=0.015)
    assert site.weibull_a == pytest.approx(TRUE.speeds.getParameter()[0], rel=0.01)
    assert site.rose.shares[8] == pytest.approx(0.4 + 0.6 / 12, abs=0.01)
    assert len(site.warnings) == 1 and "filled from the fitted trend" in site.warnings[0]


@pytest.mark.parametrize("speeds", ["weibull", "measured"])
def test_it_does_the_known_damage(site, speeds):
    climate = site.climate(speeds)
    for slope in (3, 4, 5):
        assert damage(climate, slope) == pytest.approx(damage(TRUE, slope), rel=0.03)
    assert damage(climate.characteristic()) == pytest.approx(damage(TRUE.characteristic()), rel=0.05)


@pytest.mark.parametrize("kind", ["weibull", "wide", "outlier", "two levels", "constant"])
def test_nodes_keep_the_moments_and_the_quantile(kind):
    random = np.random.default_rng(2)
    sigma = {
        "weibull": random.weibull(3, 20_000),
        "wide": random.lognormal(-1, 0.8, 20_000),
        "outlier": np.append(0.3 * random.weibull(2, 50_000), 8),
        "two levels": random.choice([0.5, 0.52, 3], 500),
        "constant": np.full(60, 1.2),
    }[kind]
    model = MeasuredTurbulence.fit(random.uniform(9.5, 10.5, sigma.size), sigma)
    values, weights = model.nodes(np.array([9.5, 10.49]))
    assert values.shape == weights.shape == (2, 40)
    for power, tolerance in [(0, 1e-12), (3, 0.005), (4, 1e-9), (5, 0.005), (10, 0.03)]:
        assert (weights * values**power).sum(axis=1) == pytest.approx(np.mean(sigma**power), rel=tolerance)
    values, weights = model.characteristic().nodes(np.array([10.0]))
    assert (values.tolist(), weights.tolist()) == ([[np.quantile(sigma, 0.9)]], [[1]])


def test_unrecorded_speeds_still_do_damage(records):
    site = measure_site(subset(records, (records.speed < 13.5) & (np.abs(records.speed - 9) > 0.5)))
    speeds = np.array([9.0, 16, 20, 25])
    (sigmas, weights), (true, true_weights) = site.turbulence.nodes(speeds), TRUE.turbulence.nodes(speeds)
    ratio = (weights * sigmas**4).sum(axis=1) / (true_weights * true**4).sum(axis=1)
    assert ratio.min() > 0.95 and ratio.max() < 1.3
    assert any("9, 14–25 m/s" in warning for warning in site.warnings)
    assert site.climate("measured").running_time(np.array([16.0, 20.0]))[0] > 0
    assert site.turbulence.nodes(np.array([0.0, 99.0, 150.0]))[0].min() > 0


def test_a_few_rough_storms_raise_their_bin(records):
    calm = subset(records, records.speed < 18)
    site = measure_site(
        WindRecords(np.append(calm.speed, np.linspace(23.6, 24.4, 20)), np.append(calm.sigma, [6] * 20))
    )
    assert site.turbulence.filled[24] and site.turbulence.mean[24] == pytest.approx(6, rel=0.01)


def test_each_fault_is_reported_and_drops_only_what_it_spoils():
    clean = draw(3000)
    speed, sigma, direction, time = (
        values.copy() for values in (clean.speed, clean.sigma, clean.direction, clean.time)
    )
    speed[:5] = np.nan, -999, 9999, 80, -1
    time[6] = time[5]
    speed[10:16], sigma[10:16] = 7.3, 0.8
    speed[20:40], sigma[20:40] = 0.2, 0  # a real calm
    sigma[50:54] = np.nan, -999, 20, 0
    direction[60:63] = np.nan, 999, 400
    speed[100:244], sigma[100:244] = 0.2, 0  # frozen for a day
    sigma[300:340] = 1.0
    direction[400:440] = 10
    site = measure_site(WindRecords(speed, sigma, direction, time, np.arange(3000)))
    assert site.dropped == {
        "gap": (0,),
        "sentinel": (1, 2),
        "out of range": (3, 4),
        "repeated timestamp": (6,),
        "stuck sensor": (*range(10, 16), *range(100, 244)),
        "zero deviation": (*range(20, 40), 53),
        "deviation: gap": (50,),
        "deviation: sentinel": (51,),
        "deviation: out of range": (52,),
        "deviation: stuck sensor": tuple(range(300, 340)),
        "direction: calm": tuple(range(20, 40)),
        "direction: gap": (60,),
        "direction: sentinel": (61,),
        "direction: out of range": (62,),
        "direction: stuck sensor": tuple(range(400, 440)),
    }
    kept = np.delete(speed, np.r_[:5, 6, 10:16, 100:244])
    assert (site.records, site.v_avg) == (kept.size, pytest.approx(kept.mean()))
    assert site.turbulence.counts.sum() == kept.size - 64


def test_order_and_the_scale_of_directions_do_not_matter():
    records = draw(3000)
    other = subset(replace(records, direction=(records.direction + 180) % 360 - 180), slice(None, None, -1))
    first, second = measure_site(records), measure_site(other)
    assert (first.rose, first.warnings) == (second.rose, second.warnings)
    assert first.i_ref == pytest.approx(second.i_ref)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda records: subset(records, slice(20_000)), "no records from June to August or September to November"),
        (lambda records: subset(records, slice(20_000)), "little data"),
        (lambda records: subset(records, slice(37_000)), "season has too few"),
        (lambda records: subset(records, np.flatnonzero(np.arange(5000) % 10 < 7)), "Only 70 %"),
        (lambda records: draw(9000, minutes=60), "60 minutes apart"),
        (lambda records: draw(9000, minutes=1), "understates"),
        (lambda records: replace(draw(5000), time=None), "no times"),
        (lambda records: WindRecords(2 * records.speed[:5000], records.sigma[:5000]), "unusual"),
        (lambda records: replace(records, sigma=np.where(records.speed < 5, 0, records.sigma)), "deviation of 2"),
        (lambda records: subset(records, (records.speed < 4) | (records.speed > 12)), "Weibull fit gives"),
    ],
)
def test_warnings(records, make, message):
    assert any(message in warning for warning in measure_site(make(records)).warnings)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda r: subset(r, slice(5)), "give at least"),
        (lambda r: subset(r, slice(0)), "give at least"),
        (lambda r: replace(r, speed=r.speed * np.nan), "give at least"),
        (lambda r: replace(r, sigma=r.sigma / r.speed), "intensity"),
        (lambda r: replace(r, sigma=1.3 * r.speed), "check the columns"),
        (lambda r: replace(r, speed=r.direction), "check the columns"),
        (lambda r: replace(r, time=np.repeat(r.time[::2], 2)), "one turbine"),
        (lambda r: replace(r, sigma=r.sigma[1:]), "one each"),
        (lambda r: replace(r, speed="fast"), "numbers"),
        (lambda r: replace(r, time=np.arange(2000)), "datetime64"),
        (lambda r: r.speed, "WindRecords"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        measure_site(make(draw(2000)))


def test_results_travel(records, site):
    assert json.loads(json.dumps(site.as_dict(), allow_nan=False)) == site.as_dict()
    assert pickle.loads(pickle.dumps(site)).as_dict() == site.as_dict()
    climate = site.climate("measured")
    assert damage(pickle.loads(pickle.dumps(climate))) == pytest.approx(damage(climate))
    assert np.array_equal(pickle.loads(pickle.dumps(records)).time, records.time)
    assert not records.speed.flags.writeable
    assert "Equivalent I_ref" in repr(site) and len(str(site.turbulence)) < 80


def test_plots_show_the_result(site):
    speeds, _, rose = site_chapter(site).figures
    first, second, third = Figure().subplots(1, 3)
    assert sum(bar.get_height() for bar in speeds.draw(first).patches) == pytest.approx(100)
    assert site.plot(second).lines[0].get_ydata().tolist() == site.turbulence.quantile[~site.turbulence.filled].tolist()
    longest = max(rose.draw(third).patches[:12], key=lambda wedge: wedge.r)
    assert (90 - (longest.theta1 + longest.theta2) / 2) == pytest.approx(240)
    assert len(site_chapter(replace(site, rose=None)).figures) == 2


@pytest.mark.parametrize(("minutes", "hour"), [(10, 6), (1, 60)])
def test_zeros_for_an_hour_are_an_outage_and_shorter_ones_a_calm(minutes, hour):
    clean = draw(3000, minutes=minutes)
    speed, sigma = clean.speed.copy(), clean.sigma.copy()
    speed[100 : 100 + hour] = sigma[100 : 100 + hour] = speed[501 : 500 + hour] = sigma[501 : 500 + hour] = 0
    site = measure_site(replace(clean, speed=speed, sigma=sigma))
    assert site.dropped["outage"] == tuple(range(101, 101 + hour))
    assert site.v_avg == pytest.approx(speed.sum() / (3000 - hour))
    assert any(f"{hour} records were dropped as outages" in warning for warning in site.warnings)


@pytest.mark.parametrize("calm", [(0, 0, 0), (0, 0, 360), (0.35, 0, 5), (0.4, 0.02, 0)])
def test_a_calm_has_no_direction(calm):
    clean = draw(900)
    columns = np.array([clean.speed, clean.sigma, 90 + np.arange(900) % 180])
    columns[:, ::9] = np.array(calm)[:, None]
    site = measure_site(WindRecords(*columns))
    assert (site.records, site.rose.shares[0], len(site.dropped["direction: calm"])) == (900, 0, 100)


@pytest.mark.parametrize(
    ("name", "code", "rows", "reason"),
    [
        ("speed", 99.9 / 3.6, slice(0, None, 50), "sentinel"),
        ("sigma", 9.99, slice(0, None, 50), "deviation: sentinel"),
        ("direction", 0, slice(100, 112), "direction: outage"),
    ],
)
def test_codes_that_look_like_wind(name, code, rows, reason):
    clean = draw(3000)
    values = getattr(clean, name).copy()
    values[rows] = code
    assert measure_site(replace(clean, **{name: values})).dropped[reason] == tuple(range(1, 3001)[rows])


def test_a_standing_anemometer_gets_a_warning():
    clean, still = draw(3000), np.arange(3000) % 500 < 50
    site = measure_site(replace(clean, speed=np.where(still, 0.35, clean.speed), sigma=np.where(still, 0, clean.sigma)))
    assert any("In 10 % of the records the anemometer stands still" in warning for warning in site.warnings)
