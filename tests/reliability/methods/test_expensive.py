"""Models with few calls: the cap, active learning, the store and the executor."""

import multiprocessing
import runpy
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from scipy.special import ndtr, ndtri

from otwindlife import AnalysisError, InputError, crosscheck
from otwindlife.reliability.methods.learning.surrogate import Kernel, Process

PROBLEMS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "textbook.py"))["PROBLEMS"]
ROUGH = {"precision": 0.1, "calls": 80}


def black_box(g, seen, size=2):
    def margin(x):
        values = g(np.asarray(x).T)
        seen.extend(map(tuple, x))
        return values[:, None]

    return ot.PythonFunction(size, 1, func_sample=margin)


def event(g, seen=None, size=2):
    output = ot.CompositeRandomVector(
        black_box(g, [] if seen is None else seen, size), ot.RandomVector(ot.Normal(size))
    )
    return ot.ThresholdEvent(output, ot.Less(), 0.0)


def bowl(x):
    return 3 - x[0] + 0.1 * x[1] ** 2


def covers(row, beta):
    low, high = row.beta_interval
    return low <= beta <= high


@pytest.mark.parametrize(
    "name, calls", [("storm", 150), ("four-branch", 300), ("steep branch in 5", 300), ("RP28", 300)]
)
def test_textbook_problems_with_few_calls(name, calls):
    problem, counts = PROBLEMS[name], []
    check = crosscheck(problem.event(counts), calls=calls, seed=1, precision=0.05)
    assert check.beta == pytest.approx(problem.beta, abs=0.05)
    assert covers(check.methods[check.source], problem.beta)
    assert sum(counts) == check.calls == sum(row.calls for row in check.methods.values()) <= calls


@pytest.mark.parametrize("methods", [None, ["form", "sorm", "monte-carlo", "importance", "subset", "directional"]])
@pytest.mark.parametrize("calls", [20, 57])
def test_the_cap_holds_and_only_the_test_for_noise_repeats_a_point(calls, methods):
    seen = []
    check = crosscheck(event(bowl, seen), calls=calls, methods=methods, seed=1, precision=0.1)
    assert len(seen) == check.calls <= calls
    assert len(set(seen)) >= len(seen) - 1


def test_each_function_of_a_union_counts_and_a_shared_one_is_called_once():
    seen, vector = [], ot.RandomVector(ot.Normal(2))
    first, second = (ot.CompositeRandomVector(black_box(g, seen), vector) for g in (lambda x: x[0], lambda x: x[1]))
    branches = [(first, ot.Less(), -3.0), (first, ot.Greater(), 3.0), (second, ot.Greater(), 3.0)]
    check = crosscheck(ot.UnionEvent([ot.ThresholdEvent(*each) for each in branches]), calls=120, seed=1, precision=0.1)
    assert check.beta == pytest.approx(ndtri((1 - 2 * ndtr(-3)) * ndtr(3)), abs=0.05)
    assert len(seen) == check.calls <= min(120, 2 * len(set(seen)) + 2)


def test_where_it_cannot_be_sure_it_says_so():
    check = crosscheck(event(lambda x: np.sign(3 - x.sum(axis=0) / 2), size=4), calls=70, seed=1, precision=0.2)
    assert check.beta is None
    assert "Raise calls" in check.reason


def test_too_few_calls_to_explore_are_named():
    check = crosscheck(event(lambda x: 3 - x[0], size=5), calls=60, seed=1, precision=0.1)
    assert check.beta == pytest.approx(3, abs=0.05)
    assert any("may be missed" in text for text in check.warnings)


def test_noise_is_part_of_the_probability():
    generator = np.random.default_rng(0)
    noisy = event(lambda x: 3 - x[0] + 0.4 * generator.normal(size=x.shape[1]))
    check = crosscheck(noisy, calls=120, seed=1, precision=0.1)
    assert covers(check.methods["active-learning"], 3 / np.hypot(1, 0.4))
    assert any("noisy" in text for text in check.warnings)


def test_an_undefined_g_is_an_error_only_at_probable_points():
    def g(limit):
        return event(lambda x: np.where(x[1] < limit, np.nan, 5 - x[0]))

    check = crosscheck(g(-5.0), seed=1, **ROUGH)
    assert check.beta == pytest.approx(5, abs=0.05)
    assert "not defined" in check.methods[check.source].message
    with pytest.raises(AnalysisError, match="g is NaN at"):
        crosscheck(g(-1.0), seed=1, **ROUGH)


def test_a_stopped_run_goes_on_from_its_store(tmp_path):
    first, second, third, path = [], [], [], tmp_path / "calls.csv"

    def stopping(x):
        if len(first) == 30:
            raise KeyboardInterrupt
        return bowl(x)

    with pytest.raises(KeyboardInterrupt):
        crosscheck(event(stopping, first), store=path, seed=5, **ROUGH)
    with path.open("a") as file:
        file.write("0.5,0.25,2.5")  # as if the power failed within a line
    resumed = crosscheck(event(bowl, second), store=path, **ROUGH)
    whole = crosscheck(event(bowl), seed=5, **ROUGH)
    assert (resumed.beta, resumed.seed) == (whole.beta, 5)
    assert resumed.calls == len(second) == whole.calls - 30 + 1
    assert crosscheck(event(bowl, third), store=path, **ROUGH).calls == len(third) == 1
    rows = np.loadtxt(path, delimiter=",", skiprows=2)
    assert (len(rows), rows[:, 2].tolist()) == (whole.calls, bowl(rows.T).tolist())


def test_a_store_of_another_model_or_a_foreign_file_is_refused_and_kept(tmp_path):
    path = tmp_path / "calls.csv"
    crosscheck(event(bowl), methods=["form"], store=path)
    text = path.read_text()
    for problem, content, cause in [
        (event(lambda x: 1 + bowl(x)), text, "has changed"),
        (event(bowl, size=3), text, "has the columns"),
        (event(bowl), text + "1,2\n", "damaged"),
        (event(bowl), "my notes", "not a store"),
    ]:
        path.write_text(content)
        with pytest.raises(InputError, match=cause):
            crosscheck(problem, methods=["form"], store=path)
        assert path.read_text() == content


def test_batches_go_to_the_executor_and_change_nothing():
    threads = set()

    def g(x):
        threads.add(threading.current_thread().name)
        return bowl(x)

    with ThreadPoolExecutor(2, "pool") as pool:
        checks = [crosscheck(event(g), executor=pool, seed=1, **ROUGH)]
        checks.append(crosscheck(event(g), executor=pool, seed=1, methods=["importance"], precision=0.1, budget=4000))
    assert all(name.startswith("pool") for name in threads)
    assert checks[0].beta == crosscheck(event(bowl), seed=1, **ROUGH).beta
    assert checks[1].beta == pytest.approx(checks[0].beta, abs=0.1)
    with pytest.raises(InputError, match="executor cannot run g"):
        crosscheck(event(g), executor=pool, **ROUGH)


def test_an_executor_of_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        output = ot.CompositeRandomVector(ot.PythonFunction(2, 1, lambda x: [3 - x[0]]), ot.RandomVector(ot.Normal(2)))
        check = crosscheck(ot.ThresholdEvent(output, ot.Less(), 0.0), methods=["form"], calls=100, executor=pool)
    assert check.methods["form"].beta == pytest.approx(3)


@pytest.mark.parametrize("arguments", [{"calls": 5}, {"calls": 30.5}, {"executor": 4}, {"store": 3}, {"store": "."}])
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        crosscheck(event(bowl), **arguments)


def test_the_predictions_are_those_of_openturns():
    generator = np.random.default_rng(1)
    points, others, lengths = generator.normal(size=(20, 2)), generator.normal(size=(5, 2)), np.array([1.0, 2.0])
    values = np.sin(points[:, 0]) + points[:, 1] ** 2
    process = Process(Kernel(lengths), points, values)
    model = ot.MaternModel(lengths, [process.amplitude], 2.5)
    kriging = ot.KrigingAlgorithm(points, values[:, None], model, ot.LinearBasisFactory(2).build())
    kriging.setOptimizeParameters(False)
    kriging.run()
    found, result = process.predict(others), kriging.getResult()
    assert found.mean == pytest.approx(np.ravel(result.getMetaModel()(others)), abs=1e-5)
    assert process.covariance(others) == pytest.approx(np.array(result.getConditionalCovariance(others)), abs=1e-6)
    assert found.std**2 == pytest.approx(np.diag(process.covariance(others)))
