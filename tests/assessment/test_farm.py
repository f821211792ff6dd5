import math
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import otwindlife as otw
from otwindlife._support.parallel import open_executor
from otwindlife._support.plain import plain
from otwindlife.assessment import common_cause

ROUGH = otw.Climate.weibull(8.5, 0.17)


def row(count, spacing=2000, **options):
    return [otw.Turbine(f"T{index}", spacing * index, 0, **options) for index in range(count)]


def farm(design, turbines, economics=None, site=ROUGH, **options):
    return otw.assess_farm(design, turbines, site, economics, rotor_diameter=126, **options)


def test_a_lone_turbine_equals_its_own_assessment(design, site, economics):
    found = farm(design, row(1, v_avg=8.0, i_ref=0.13, age=22, annual_energy=5000), economics, site)
    alone = otw.assess(design, otw.Climate.weibull(8.0, 0.13), replace(economics, annual_energy=5000), age=22)
    turbine = found.turbines[0]
    assert turbine.lifetime.annual_beta == pytest.approx(alone.lifetime.annual_beta, rel=1e-9)
    assert turbine.deterministic_life == pytest.approx(alone.deterministic_life)
    assert found.strategies[0].common_profit == pytest.approx(alone.appraisal.best("none").with_risk)
    assert found.risk.expected_failures == pytest.approx(alone.lifetime.failure_after(22, [20])[0], rel=2e-3)


def test_the_count_is_binomial_when_nothing_is_shared(design):
    found = farm(design, row(12), shared=[], period=15)
    chance = found.turbines[0].lifetime.failure_after(25, [15])[0]
    assert found.risk.probabilities == pytest.approx(stats.binom(12, chance).pmf(range(13)), rel=2e-3)


@pytest.mark.parametrize("shared", [("load", "miner"), ("miner",), ("load", "miner", "log_k")])
def test_failures_and_profit_equal_a_direct_simulation(shared, design, economics):
    turbines = [replace(one, age=20 + index) for index, one in enumerate(row(4, 400))]
    components = {"tower": design, "foundation": replace(design, safety_factor=1.3)}
    thin = replace(economics, power_price=30, refurbishment={"none": 0})
    found = farm(components, turbines, thin, shared=shared, period=10)

    rng, size = np.random.default_rng(1), 250_000

    def normal(name, *shape):
        return rng.standard_normal((1 if name in shared else 4, *shape, size)) + np.zeros((4, *shape, 1))

    load, miner, log_k = normal("load"), normal("miner", 2), normal("log_k", 2)
    years = np.empty((4, size))
    for index, turbine in enumerate(turbines):
        gaps = np.array([other.x - turbine.x for other in turbines if other is not turbine])
        climate = otw.with_wakes(ROUGH, np.abs(gaps) / 126, np.where(gaps > 0, 90, 270))
        factor = np.exp(math.log1p(0.175**2) ** 0.5 * load[index] - math.log1p(0.175**2) / 2)
        capacity = np.exp(math.log(1.09) ** 0.5 * miner[index] - math.log(1.09) / 2) * 10 ** (0.4 + 0.2 * log_k[index])
        years[index] = (
            np.min(capacity / [one.limit_state(climate).damage(1, factor) for one in components.values()], axis=0)
            - turbine.age
        )
    years = years[:, (years > 0).all(axis=0)]
    counts = np.bincount((years <= 10).sum(axis=0), minlength=5) / years.shape[1]
    assert found.risk.probabilities == pytest.approx(
        counts, abs=4 * np.sqrt(counts.max() * (1 - counts.max()) / years.shape[1]), rel=0
    )
    assert found.risk.probabilities[2:].sum() == pytest.approx(counts[2:].sum(), rel=0.08)
    by_year = [
        otw.cash_flow(thin, 10, otw.Lifetime.from_probabilities(np.arange(11) > year)).profit for year in range(11)
    ]
    profits = np.array(by_year)[years.clip(max=10).astype(int)].sum(axis=0)
    assert found.risk.chance_of_loss == pytest.approx(np.mean(profits < 0), rel=0.04)
    assert found.risk.profit["mean"] == pytest.approx(profits.mean(), rel=0.02)
    assert {one.governing for one in found.turbines} == {"tower"}


def test_the_binomial_form_of_large_farms_is_close_to_the_exact_count(design, monkeypatch):
    turbines = [replace(one, i_ref=0.12 + 0.001 * index) for index, one in enumerate(row(50))]
    exact = farm(design, turbines).risk
    monkeypatch.setattr(common_cause, "EXACT_UP_TO", 0)
    matched = farm(design, turbines).risk
    assert matched.expected_failures == pytest.approx(exact.expected_failures, rel=1e-4)
    assert matched.probabilities[:10] == pytest.approx(exact.probabilities[:10], rel=0.01)


def test_own_years_beat_a_common_period_that_the_worst_turbine_limits(design, site, economics):
    found = farm(design, [otw.Turbine("calm", 0, 0, i_ref=0.12), otw.Turbine("rough", 5000, 0)], economics, site)
    calm, rough = found.turbines
    limited = found.strategies[0]
    assert found.ranked[0] is rough
    assert limited.common_period == pytest.approx(rough.years_left)
    own = [one.appraisal.flow(period).profit for one, period in ((calm, 20), (rough, rough.years_left))]
    assert limited.own_profit == pytest.approx(sum(own))
    assert limited.own_profit > limited.common_profit


@pytest.mark.parametrize(
    ("places", "words"),
    [
        ([(0, 0), (900, 0), (0, 0)], "T2 stands in the same place as T0"),
        ([(8.51, 55.2), (8.52, 55.2)], "look like degrees"),
        ([(0, 0), (0.5, 0)], "kilometres"),
    ],
)
def test_bad_layouts_are_refused(design, places, words):
    with pytest.raises(otw.InputError, match=words):
        farm(design, [otw.Turbine(f"T{index}", *place) for index, place in enumerate(places)])


def test_results_do_not_depend_on_the_workers(design, economics):
    expected = plain(farm(design, row(5, 500), economics).as_dict())
    for executor in (ThreadPoolExecutor(3), open_executor(2)):
        with executor as pool:
            assert plain(farm(design, row(5, 500), economics, executor=pool).as_dict()) == expected


@pytest.mark.filterwarnings("ignore")
def test_killing_a_dask_worker_loses_no_turbine(design):
    distributed = pytest.importorskip("distributed")
    killed = []

    def slow(climate):  # so that tasks are still waiting when the worker dies
        time.sleep(0.1)
        return climate

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
        "silence_logs": 50,
    }
    impatient = pytest.importorskip("dask").config.set(
        {"distributed.comm.timeouts.connect": "5s"}
    )  # with the dead worker
    with impatient, distributed.LocalCluster(**options, scheduler_kwargs={"dashboard": False}) as cluster:

        def kill_one(name, share):
            if not killed:
                killed.append(next(iter(cluster.workers.values())).pid)
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

        with open_executor(scheduler=cluster.scheduler_address) as executor:
            found = farm(design, row(16, 500), future=slow, executor=executor, progress=kill_one)
    assert killed
    assert found.complete
    assert plain(found.as_dict()) == plain(farm(design, row(16, 500), future=lambda climate: climate).as_dict())


def test_a_shared_variable_must_exist_and_a_rough_integral_says_so(design, site):
    with pytest.raises(otw.InputError, match="X_wind"):
        farm(design, row(2), shared=["X_wind"])
    found = farm(replace(design, safety_factor=1.5), row(1), site=site, shared=["miner", "load", "log_k"], period=1)
    assert found.risk.integration_error == pytest.approx(
        abs(found.risk.expected_failures / found.risk.expected_alone - 1)
    )
    assert any("have an error of" in warning for warning in found.warnings) == (found.risk.integration_error > 0.03)
