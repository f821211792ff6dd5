"""Models as users write them: rounded, noisy, tied to a thread, or with events of other kinds."""

import json
import math
import pickle
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openturns as ot
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

from otwindlife import crosscheck

QUICK = {"seed": 1, "precision": 0.05, "budget": 10_000}
STORM = ot.JointDistribution(
    [
        *(ot.LogNormalMuSigma(1, cov).getDistribution() for cov in (0.05, 0.1, 0.15)),
        ot.GumbelMuSigma(1, 0.23).getDistribution(),
    ]
)


def event(function, distribution):
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(distribution)), ot.Less(), 0.0)


def formula(text, distribution):
    return event(ot.SymbolicFunction(["a", "b"], [text]), distribution)


def union(texts, distribution):
    vector = ot.RandomVector(distribution)
    outputs = [ot.CompositeRandomVector(ot.SymbolicFunction(["a", "b"], [text]), vector) for text in texts]
    return ot.UnionEvent([ot.ThresholdEvent(output, ot.Less(), 0.0) for output in outputs])


def storm(seen, digits=17, **options):
    """Its index by FORM is 3.696."""

    def margin(sample):
        seen.extend(map(tuple, sample))
        return np.array([[3.1 * a * b - float(f"{c * d:.{digits}g}")] for a, b, c, d in sample])

    return ot.PythonFunction(4, 1, func_sample=margin, **options)


def said(check, word):
    return any(word in text for text in check.warnings)


def test_form_is_frugal_with_a_black_box():
    seen = []
    check = crosscheck(event(storm(seen), STORM), methods=["form"])
    assert len(seen) == check.methods["form"].calls <= 130
    assert check.methods["form"].beta == pytest.approx(3.696, abs=1e-3)
    assert not said(check, "rounded")


@pytest.mark.parametrize("digits", [2, 3, 4, 5])
def test_rounded_output_is_named_and_does_not_mislead(digits):
    check = crosscheck(event(storm([], digits), STORM), methods=["form", "sorm"])
    assert said(check, "rounded")
    assert check.methods["form"].beta == pytest.approx(3.696, abs=0.1 if digits == 2 else 0.02)
    assert check.methods["sorm"].beta == pytest.approx(3.696, abs=0.1)


@pytest.mark.parametrize("constant", [False, True])
def test_the_users_steps_are_taken(constant):
    seen, marginals = [], [STORM.getMarginal(index) for index in range(4)]
    g = storm(seen, 4)
    g.setGradient(ot.CenteredFiniteDifferenceGradient([0.01, 0.02, 0.01, 0.03], g.getEvaluation()))
    distribution = ot.JointDistribution([ot.Dirac(1.0), *marginals[1:]]) if constant else STORM
    beta = crosscheck(event(g, distribution), methods=["form"]).methods["form"].beta
    assert beta == pytest.approx(
        crosscheck(event(storm([]), distribution), methods=["form"]).methods["form"].beta, abs=0.02
    )
    medians = [distribution.getMarginal(index).computeQuantile(0.5)[0] for index in range(4)]
    assert np.isclose(seen, np.add(medians, [0, 0, 0, 0.03]), atol=1e-9).all(axis=1).any()


@pytest.mark.parametrize("factor", [1, 3])
def test_the_users_gradient_is_used_beside_rounded_values_and_a_wrong_one_is_named(factor):
    used = []

    def gradient(x):
        used.append(1)
        return [[3.1 * x[1]], [3.1 * x[0]], [-x[3]], [-factor * x[2]]]

    check = crosscheck(event(storm([], 4, gradient=gradient), STORM), methods=["form"])
    assert check.methods["form"].beta == pytest.approx(3.696, abs=0.02)
    assert (len(used) > 3, said(check, "gradient")) == (factor == 1, factor != 1)


def test_noise_is_named_and_counted():
    generator = np.random.default_rng(0)
    g = ot.PythonFunction(
        2, 1, func_sample=lambda x: (3 * 2**0.5 - np.sum(x, axis=1) + 0.7 * generator.normal(size=len(x)))[:, None]
    )
    check = crosscheck(event(g, ot.Normal(2)), seed=1, budget=8000)
    assert check.beta == pytest.approx(3 * math.sqrt(2 / 2.49), abs=0.1)
    assert said(check, "noisy")
    assert check.methods["form"].beta is check.methods["directional"].beta is None


@pytest.mark.parametrize("method", ["importance", "subset"])
def test_g_may_seed_the_generator(method):
    def beta(action):
        def margin(sample):
            action()
            return 3 * 2**0.5 - np.sum(sample, axis=1, keepdims=True)

        return crosscheck(
            event(ot.PythonFunction(2, 1, func_sample=margin), ot.Normal(2)), methods=[method], **QUICK
        ).beta

    assert beta(lambda: ot.RandomGenerator.SetSeed(1234)) == beta(lambda: None) == pytest.approx(3, abs=0.1)


def test_noise_from_the_generator_is_independent_and_repeats_with_the_seed():
    g = ot.PythonFunction(1, 1, func_sample=lambda x: 3 - np.asarray(x) - np.array(ot.Normal().getSample(len(x))))
    first, second = (crosscheck(event(g, ot.Normal()), methods=["monte-carlo"], **QUICK).beta for _ in range(2))
    assert first == second == pytest.approx(3 / 2**0.5, abs=0.1)


def test_g_and_progress_run_in_the_callers_thread_and_may_cross_check():
    database, threads = sqlite3.connect(":memory:"), set()

    def margin(sample):
        database.execute("select 1")
        if not threads:
            crosscheck(formula("1 - a", ot.Normal(2)), methods=["monte-carlo"], budget=100)
        threads.add(threading.current_thread())
        return 2 - np.asarray(sample)[:, :1]

    check = crosscheck(
        event(ot.PythonFunction(2, 1, func_sample=margin), ot.Normal(2)),
        methods=["monte-carlo", "form"],
        progress=lambda *_: database.execute("select 1"),
        **QUICK,
    )
    database.close()
    assert threads == {threading.current_thread()}
    assert check.methods["form"].beta == pytest.approx(2)


def test_checks_in_threads_repeat_and_leave_the_log_alone():
    problem, flags = formula("4 - a - b", ot.Normal(2)), ot.Log.Flags()

    def beta(_):
        return crosscheck(problem, methods=["importance", "form"], budget=5000, seed=1).beta

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(beta, range(4))) == {beta(0)}
    assert ot.Log.Flags() == flags


BOX, CORNER = ot.Interval([4, 2], [8, 4]), ot.Interval([4, 0], [0, 0], [True, False], [False, False])


@pytest.mark.parametrize(
    "domain, probability",
    [
        (BOX, (ndtr(4) - ndtr(2)) ** 2),
        (CORNER, ndtr(-2)),
        (ot.LevelSet(ot.SymbolicFunction(["p", "q"], ["p + q"]), ot.Greater(), 7.0), ndtr(-7 / 5**0.5)),
        (ot.DomainComplement(ot.Interval([-4, -9], [4, 9])), 2 * ndtr(-2)),
    ],
)
def test_domain_events(domain, probability):
    output = ot.CompositeRandomVector(ot.SymbolicFunction(["a", "b"], ["2 * a", "b"]), ot.RandomVector(ot.Normal(2)))
    check = crosscheck(ot.DomainEvent(output, domain), methods=["monte-carlo", "importance"], **QUICK)
    assert check.beta == pytest.approx(-ndtri(probability), abs=0.06)


@pytest.mark.parametrize("options", [{"budget": 1000}, {"methods": ["subset"], "budget": 1000}, {"calls": 40}])
def test_an_event_that_always_fails(options):
    check = crosscheck(formula("-1 - a^2", ot.Normal(2)), seed=1, **options)
    assert (check.probability, check.beta, check.interval[1]) == (1, -math.inf, 1)
    assert "always fails" in repr(check)
    assert json.loads(json.dumps(check.as_dict(), allow_nan=False))["beta"] is None
    assert check.plot(Figure().subplots()).texts and check.draw().getDrawables()


@pytest.mark.parametrize("sign", [1, -1])
def test_native_results_are_physical_and_small_and_can_be_saved(sign, tmp_path):
    problem = formula(f"{sign} * (12 - a + 0.02 * (b - 20)^2)", ot.Normal([10.0, 20.0], [1.0, 2.0]))
    rows, study = crosscheck(problem, seed=1, precision=0.1, budget=4000).methods, ot.Study(str(tmp_path / "study.xml"))
    for name, row in rows.items():
        if "orm" in name:
            assert list(row.native.getPhysicalSpaceDesignPoint()) == pytest.approx([12, 20], abs=1e-3)
        else:
            assert row.native.getProbabilityEstimate() == row.probability
            assert list(row.native.getEvent().getAntecedent().getDistribution().getMean()) == [10, 20]
        assert len(pickle.dumps(row)) < 300_000
        study.add(name, row.native, True)
    study.save()
    assert rows["form"].native.getEventProbability() == pytest.approx(rows["form"].probability)
    assert rows["sorm"].native.getEventProbabilityBreitung() == pytest.approx(rows["sorm"].probability, rel=1e-4)


def test_the_design_point_of_a_union_and_its_system_form():
    problem = union(["28 - b", "13 - a"], ot.Normal([10.0, 20.0], [1.0, 2.0]))
    rows = crosscheck(problem, seed=1, budget=2000).methods
    native = rows["form"].native
    assert list(native.getPhysicalSpaceDesignPoint()) == pytest.approx([13, 20], abs=0.01)
    assert native.getLimitStateVariable().getFunction()([13, 20])[0] == 0
    assert rows["system-form"].probability == pytest.approx(1 - ndtr(3) * ndtr(4), rel=1e-4)
    results = rows["system-form"].native.getFORMResultCollection()
    assert [result.getPhysicalSpaceDesignPoint()[1] for result in results] == pytest.approx([28, 20], abs=0.01)


def test_system_form_of_many_branches_is_a_close_upper_bound_and_refuses_an_intersection():
    angles = np.arange(6) * np.pi / 3
    problem = union([f"3 - ({np.cos(angle)}) * a - ({np.sin(angle)}) * b" for angle in angles], ot.Normal(2))
    exact = np.mean(np.exp(-4.5 / np.cos((np.arange(1000) + 0.5) * np.pi / 6000) ** 2))
    assert exact <= crosscheck(problem, methods=["system-form"]).methods["system-form"].probability < 1.03 * exact
    both = ot.IntersectionEvent(problem.getEventCollection())
    assert "for unions" in crosscheck(both, methods=["system-form"]).methods["system-form"].message


def test_results_draw_themselves_for_openturns():
    check = crosscheck(formula("3 - a", ot.Normal(2)), methods=["form", "importance"], **QUICK)
    row = check.methods["importance"]
    for graph in (check.draw(), row.draw()):
        assert isinstance(graph, ot.Graph)
        assert {row.beta, *row.beta_interval} <= {point[0] for each in graph.getDrawables() for point in each.getData()}
