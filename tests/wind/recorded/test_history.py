"""Histories against sums over single records, written out with pandas."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import otwindlife as otw

SPEEDS = np.arange(4.0, 25, 2)
EVENTS = {"start": {4: 2.0, 12: 5.0, 24: 9.0}, "stop": {4: 1.0, 12: 7.0, 24: 14.0}}


def load(speed, sigma, density=1.225):
    return (1 + speed / 10) * sigma**0.8 * np.exp(density - 1.225)


@pytest.fixture(scope="module")
def loads():
    """One range in each run: 600 cycles that follow `load` when running, a third of σu when idling, and events."""
    runs = [
        otw.Run(u, s, 600, [load(u, s, rho)], [600], density=rho, seed="1")
        for u in SPEEDS
        for s in (0.5, 2.5)
        for rho in (1.1, 1.225)
    ]
    runs += [otw.Run(u, s, 600, [s / 3], [600], state="idling") for u in (5, 15, 25) for s in (0.5, 2.5)]
    runs += [
        otw.Run(u, 0.5, 100, [size], [1], state=name, per_year=50)
        for name in EVENTS
        for u, size in EVENTS[name].items()
    ]
    return otw.CycleDatabase(runs)


def moments(frame, slope, running=None, factor=1):
    """Σ n·range^slope of each record."""
    running = frame.power > 0 if running is None else running
    centre = SPEEDS[np.searchsorted(SPEEDS[:-1] + 1, frame.speed, side="right")]
    ranges = np.where(running, factor * load(centre, frame["std"], frame.get("density", 1.225)), frame["std"] / 3)
    found, change = 600 * ranges**slope, running.astype(int).diff()
    for name, sign in (("start", 1), ("stop", -1)):
        size = np.array(list(EVENTS[name].values()))[np.searchsorted([8, 18], frame.speed)]
        found = found + (change == sign) * size**slope
    return found


def straight(loads, slope):
    return otw.FatigueDesign(
        otw.Climate.iec("IIB"), loads, life=20, curve=otw.SNCurve.detail(shape="linear", slope=slope)
    )


@pytest.mark.parametrize("slope", [4, 10])
def test_each_calendar_year_has_the_damage_of_its_records(scada, loads, slope):
    frame = scada("2019-07-01", 731)  # half a year, a leap year, and half a year
    frame["density"] = 1.2 + 0.06 * np.cos(frame.time.dt.day_of_year / 58)
    design = straight(loads, slope)
    used = otw.assess(design, otw.read_history(frame, density="density"), age=12.5).history
    expected = moments(frame, slope).groupby(frame.time.dt.year).sum() / design.loads.spectrum(design.climate).total(
        slope
    )
    assert [one.year for one in used.years] == [2019, 2020, 2021]
    assert used.design_years() == pytest.approx(expected.tolist(), rel=3e-3)
    assert used.total() == pytest.approx(expected.sum() * 12.5 / 2, rel=5e-3)
    changes = (frame.power > 0).astype(int).diff()
    assert [one.starts for one in used.years] == (changes == 1).groupby(frame.time.dt.year).sum().tolist()
    assert used.availability == pytest.approx(0.99, abs=0.003)


def test_a_curve_with_a_knee_gets_each_records_own_branch(scada, loads):
    frame = scada(days=365)
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), loads, life=20)
    running = frame[frame.power > 0]
    ranges = load(SPEEDS[np.searchsorted(SPEEDS[:-1] + 1, running.speed, side="right")], running["std"])
    stress = 1.25 * ranges / design.z / design.curve.knee_stress
    expected = 20 * np.sum(600 / 5e6 * np.where(stress > 1, stress**3, stress**5))
    production = replace(
        design, loads=otw.CycleDatabase([r for r in loads.runs if r.state == "production"]), section=design.z
    )
    used = otw.assess(production, otw.read_history(frame), age=1).history
    assert used.design_years()[0] * production.annual_damage * 20 == pytest.approx(expected, rel=2e-3)


def test_gaps_take_their_month_and_empty_months_take_that_of_other_years(scada):
    frame, design = scada(days=730), straight(otw.Surrogate(), 4)
    kept = frame[~frame.time.between("2021-01-05", "2021-01-25") & (frame.time.dt.strftime("%Y-%m") != "2022-07")]
    mean = (kept["std"] ** 4 * (kept.power > 0)).groupby([kept.time.dt.year, kept.time.dt.month]).mean()
    mean[2022, 7] = mean[2021, 7]
    whole = frame.groupby([frame.time.dt.year, frame.time.dt.month]).size()
    expected = (mean * whole).groupby(level=0).sum()
    used = otw.assess(design, otw.read_history(kept), age=10).history
    first, second = used.design_years()
    assert first / second == pytest.approx(expected[2021] / expected[2022], rel=1e-4)
    assert used.total() == pytest.approx(5 * (first + second), rel=1e-6)
    assert [round(gap.days) for gap in used.gaps] == [20, 31]
    assert used.years_before_records == 8
    assert "2022-07" in " ".join(used.warnings)


def test_the_deterministic_life_takes_each_bins_quantile(scada):
    frame, design = scada(days=730), straight(otw.Surrogate(), 4)
    running = frame[frame.power > 0]
    quantile = running["std"].groupby(np.floor(running.speed + 0.5)).transform(lambda one: one.quantile(0.9))
    speed = np.arange(3.005, 25, 0.01)
    density = math.pi * speed / 2 / 8.5**2 * np.exp(-math.pi / 4 * (speed / 8.5) ** 2)
    designed = 0.01 * density @ (0.14 * (0.75 * speed + 5.6)) ** 4
    found = otw.assess(design, otw.read_history(frame), age=10).deterministic_life
    assert found == pytest.approx(20 * designed / ((quantile**4).sum() / len(frame)), rel=5e-3)


def test_the_anemometer_line_is_applied_and_its_absence_is_named(scada):
    frame, design = scada(days=60), straight(otw.Surrogate(), 4)
    plain, corrected = (otw.assess(design, otw.read_history(frame, anemometer=a), age=5) for a in (None, (1.1, 0.2)))
    assert corrected.history.total() == pytest.approx(1.1**4 * plain.history.total(), rel=1e-4)
    assert corrected.history.years[0].mean_speed == pytest.approx(1.1 * frame.speed.mean() + 0.2)
    assert ["anemometer" in " ".join(one.warnings) for one in (plain, corrected)] == [True, False]
    assert "No year has records of March" in " ".join(plain.warnings)


def test_rules_are_replayed_on_the_records(scada, loads):
    frame, design = scada(), straight(loads, 4)
    history = otw.read_history(frame, direction="direction")
    rules = [otw.Rule(speeds=(9, 100), sector=(350, 40)), otw.Rule(speeds=(14, 100), power=0.5, load=0.8)]
    stopped = (frame.speed >= 9) & ~frame.direction.between(40, 350, inclusive="left")
    running, curtailed = (frame.power > 0) & ~stopped, frame.speed >= 14
    future = history.climate.with_rules(rules)
    expected = moments(frame, 4, running, np.where(curtailed, 0.8, 1)).sum()
    assert design.loads.spectrum(future).total(4) == pytest.approx(expected, rel=1e-3)
    kept = (frame.power.clip(upper=np.where(curtailed, 1000, 2000)) * running).sum() / frame.power.clip(lower=0).sum()
    assert future.lost_energy() == pytest.approx(1 - kept, abs=1e-3)
    with pytest.raises(otw.InputError, match="needs the wind direction"):
        otw.read_history(frame).climate.with_rules(rules)


def test_a_new_neighbour_adds_its_wake_to_the_records_from_its_side(scada):
    frame = scada(days=365)
    future = otw.with_wakes(otw.read_history(frame, direction="direction").climate, [4], [90])
    added = frame.speed / (1.5 + 0.8 * 4 / np.sqrt(7 / frame.speed)) * (np.abs(frame.direction - 90) < 10.8)
    expected = ((frame["std"] ** 2 + added**2) ** 2 * (frame.power > 0)).sum() / (frame["std"] ** 4)[
        frame.power > 0
    ].sum()
    before, after = (otw.Surrogate().spectrum(one).total(4) for one in (otw.read_history(frame).climate, future))
    assert after / before == pytest.approx(expected, rel=2e-3)


def test_lost_energy_lowers_the_income_and_leaves_the_fixed_costs(scada, economics):
    history, design = otw.read_history(scada()), straight(otw.Surrogate(), 4)
    future = history.climate.with_rules([otw.Rule(speeds=(15, 100))])
    free, ruled = (otw.assess(design, history, economics, age=10, future=one) for one in (None, future))
    before, after = (one.appraisal.flow(10, risk=False) for one in (free, ruled))
    assert after.benefit / before.benefit == pytest.approx(1 - future.lost_energy())
    assert after.variable_om / before.variable_om == pytest.approx(1 - future.lost_energy())
    assert after.fixed_om == pytest.approx(before.fixed_om)
    assert ruled.years_gained == pytest.approx(ruled.years_left - free.years_left)
    again = ruled.with_future(history.climate).with_future(future)
    assert again.appraisal.flow(10).profit == pytest.approx(ruled.appraisal.flow(10).profit)
    assert (again.deterministic_life, *again.probabilistic_life) == pytest.approx(
        (ruled.deterministic_life, *ruled.probabilistic_life)
    )


def test_the_search_finds_the_rough_sector_and_beats_every_plain_limit(scada, economics):
    history, design = otw.read_history(scada(), direction="direction"), straight(otw.Surrogate(), 4)
    design = replace(design, climate=otw.Climate.weibull(8.5, 0.115, "quantile"))
    result = otw.assess(design, history, economics, age=10)
    search = otw.search_rules(result)

    def profit(rules):
        found = otw.assess(design, history, economics, age=10, future=history.climate.with_rules(rules))
        return found.appraisal.best("none", 3.3).with_risk

    assert search.best.profit == pytest.approx(profit(search.best.rules))
    assert search.best.profit > max(profit([otw.Rule(speeds=(low, 100))]) for low in (12, 15, 18, 21, 99))
    assert any(rule.sector == (255, 285) for rule in search.best.rules)
    assert search.best.period <= (search.best.life or 60) - 10 + 1e-9
    assert len(search.plot().lines) == 3


def test_few_years_give_a_variable_that_shortens_the_life(scada):
    frame, design = scada(days=1095), straight(otw.Surrogate(), 4)
    frame["std"] *= frame.time.dt.year.map({2021: 0.9, 2022: 1.0, 2023: 1.1})
    history = otw.read_history(frame)
    yearly = (frame["std"] ** 4 * (frame.power > 0)).groupby(frame.time.dt.year).sum()
    cov = otw.long_term_cov(design, history)
    assert cov == pytest.approx(yearly.std() / yearly.mean() / 3**0.5 / 4, rel=0.03)
    lives = [
        otw.assess(replace(design, variables=v), history, age=10).probabilistic_life[0]
        for v in ({}, {"X_rate": {"cov": cov}})
    ]
    wider = replace(design, variables={"load": {"cov": math.sqrt((1 + 0.175**2) * (1 + cov**2) - 1)}})
    assert lives[0] > lives[1] == pytest.approx(otw.assess(wider, history, age=10).probabilistic_life[0])
    with pytest.raises(otw.InputError, match="fewer than two whole"):
        otw.long_term_cov(design, otw.read_history(frame[:60_000]))


def awkward(frame):
    autumn = frame[frame.time.between("2021-10-31 02:00", "2021-10-31 02:50")]
    frozen = frame.copy()
    frozen.loc[1000:1299, ["speed", "std"]] = 21.5, 3.1
    yield "duplicate", 500, pd.concat([frame, frame[2000:2500]]), "repeat the time and the values"
    yield "hour repeated by daylight saving", 6, pd.concat([frame, autumn.assign(speed=9.0)]), "daylight saving"
    yield "same time, other values", 20, pd.concat([frame, frame[:20].assign(speed=frame.speed + 1)]), "other values"
    yield "stuck sensor", 300, frozen, "(frozen) sensor"
    yield "no power or status", 40, frame.assign(power=frame.power.mask(frame.index < 40, -9999)), "unusable"


def test_awkward_records_are_counted_and_named_and_hardly_move_the_damage(scada):
    frame = scada("2021-09-01", 91)
    clean = otw.Surrogate().spectrum(otw.read_history(frame).climate).total(4)
    for reason, count, records, words in awkward(frame):
        history = otw.read_history(records)
        assert history.dropped == {reason: count}
        assert any(words in text and f"{count} records" in text for text in history.warnings)
        assert otw.Surrogate().spectrum(history.climate).total(4) == pytest.approx(clean, rel=0.02)
    shuffled = otw.read_history(frame.sample(frac=1, random_state=1))
    assert otw.Surrogate().spectrum(shuffled.climate).total(4) == pytest.approx(clean)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f.assign(speed=8.0, std=1.0), "stuck sensor"),
        (lambda f: pd.concat([f, f.assign(speed=f.speed + 1)]), "one turbine"),
        (lambda f: f.assign(power=0.0), "hardly ever runs"),
        (lambda f: f.assign(std=f["std"] / f.speed / 3), "I_ref"),
        (lambda f: f.assign(time=pd.date_range("2021", periods=len(f), freq="min")), "1 minutes apart"),
        (lambda f: f.assign(time=f.time.mask(f.index == 0, pd.Timestamp("1970-01-01"))), "check the dates"),
    ],
)
def test_records_that_cannot_be_trusted_are_refused(scada, design, change, words):
    with pytest.raises(otw.InputError, match=words):
        otw.assess(design, otw.read_history(change(scada(days=20))), age=10)


def test_a_farm_gives_each_turbine_its_own_history_and_adds_no_wakes(scada, design):
    frame = pd.concat([scada(days=120, seed=1).assign(unit="A"), scada(days=60, seed=2).assign(unit="B")])
    histories = pickle.loads(pickle.dumps(otw.read_histories(frame, turbine_column="unit")))
    turbines = [otw.Turbine(name, 300 * at, 0, history=one) for at, (name, one) in enumerate(histories.items())]
    with ThreadPoolExecutor(2) as pool:
        farm = otw.assess_farm(design, turbines, rotor_diameter=100, age=10, executor=pool)
    for found, history in zip(farm.turbines, histories.values(), strict=True):
        assert found.deterministic_life == otw.assess(design, history, age=10).deterministic_life
    assert any(text.startswith("B: From 2021-03-02 00:00 on, there are no records") for text in farm.warnings)
    assert farm.risk.integration_error < 0.03


def test_an_empty_year_takes_the_mean_and_stamps_may_end_their_interval(scada):
    frame, design = scada("2021-01-01 00:10", days=1095), straight(otw.Surrogate(), 4)
    used = otw.assess(design, otw.read_history(frame[frame.time.dt.year != 2022]), age=3).history
    first, empty, third, last_record = used.design_years()
    assert empty == pytest.approx((first + third) / 2, rel=1e-3)
    assert (used.years[1].coverage, used.years[1].availability) == (0, None)
    assert last_record < 1e-3
