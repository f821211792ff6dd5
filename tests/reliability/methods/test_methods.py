import json
import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from otwindlife import AnalysisError, InputError
from otwindlife.reliability.methods import importance_sampling as mixture
from otwindlife.reliability.methods.dispatch import METHODS, estimate

SIMULATIONS = METHODS[2:]
QUICK = {"monte-carlo": 100_000, "importance": 20_000, "subset": 40_000, "directional": 3000}
CORRELATION = ot.CorrelationMatrix([[1.0, 0.5], [0.5, 1.0]])


def event(g, distribution=2, operator=ot.Less, threshold=0.0):
    if isinstance(distribution, int):
        distribution = ot.Normal(distribution)
    if isinstance(distribution, list):
        distribution = ot.JointDistribution(distribution)
    size, function = distribution.getDimension(), g
    if isinstance(g, str):
        function = ot.SymbolicFunction([f"x{i}" for i in range(size)], [g])
    elif not isinstance(g, ot.Function):
        function = ot.PythonFunction(size, 1, func_sample=lambda x: g(np.asarray(x).T)[:, None])
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(distribution)), operator(), threshold)


def quick(problem, method, seed=1):
    return estimate(problem, method, seed=seed, precision=0.05, budget=QUICK.get(method))


def assert_near(result, beta):
    if result.interval is None:
        assert result.beta == pytest.approx(beta, abs=1e-3)
    else:
        assert abs(result.probability - ndtr(-beta)) < 4 * result.standard_error
        assert result.beta_interval[0] < result.beta < result.beta_interval[1] < result.beta_interval[0] + 0.5


def lognormal(mean, cov):
    return ot.LogNormalMuSigma(mean, mean * cov).getDistribution()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", [2.5, -2.5])
def test_every_method_gives_a_signed_index(method, beta):
    result = quick(event(f"{beta} - 0.6 * x0 + 0.8 * x1"), method)
    assert_near(result, beta)
    assert result.probability == pytest.approx(ndtr(-result.beta))
    assert result.native is not None
    assert "native" not in json.loads(json.dumps(result.as_dict(), allow_nan=False))
    if method not in ("subset", "directional"):
        assert result.alpha == pytest.approx({"X0": 0.6, "X1": -0.8}, abs=0.06)


@pytest.mark.parametrize("method", ["form", "sorm-tvedt", "importance", "subset", "directional"])
@pytest.mark.parametrize("beta", [6, -6])
def test_an_index_of_six(method, beta):
    assert_near(quick(event(f"{beta} - 0.6 * x0 - 0.8 * x1"), method), beta)


def test_a_mean_on_the_threshold():
    result = estimate(event("x0 - x1"), "sorm")
    assert result.beta == pytest.approx(0, abs=1e-6)
    assert result.alpha == pytest.approx({"X0": -(0.5**0.5), "X1": 0.5**0.5})


@pytest.mark.parametrize("method", ["form", "sorm", "sorm-hohenbichler", "sorm-tvedt", "importance"])
@pytest.mark.parametrize("unit", [1e8, 1e-9])
@pytest.mark.parametrize("g", ["x0 - x1", "min(x0 - x1, 9 * x0)", lambda x: x[0] - x[1]])
def test_pascals_and_strains(g, unit, method):
    variances = np.log1p(np.array([0.1, 0.2]) ** 2)
    beta = (math.log(2) + (variances[1] - variances[0]) / 2) / math.sqrt(variances.sum())
    assert_near(quick(event(g, [lognormal(3 * unit, 0.1), lognormal(1.5 * unit, 0.2)]), method), beta)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("g", ["3 - x1 + 0.1 * x0^2", lambda x: 3 - x[1] + 0.1 * x[0] ** 2])
def test_breitung_on_a_parabola_from_both_sides(g, sign):
    result = estimate(event(g, 2, ot.Less if sign > 0 else ot.Greater), "sorm-breitung")
    assert_near(result, -sign * ndtri(ndtr(-3) / math.sqrt(1 + 3 * 0.2)))
    assert result.method == "sorm-breitung"


def test_analytic_derivatives_are_used_and_wrong_ones_are_not():
    def function(slope):
        return ot.PythonFunction(
            8, 1, lambda x: [3 - x[0]], gradient=lambda x: np.array([[-1.0], [slope]] + [[0.0]] * 6)
        )

    right, wrong = (estimate(event(function(slope), 8), "form") for slope in (0.0, 0.5))
    assert (right.beta, wrong.beta) == pytest.approx((3, 3))
    assert right.calls < wrong.calls / 2


def test_form_passes_by_a_stationary_point_that_is_not_the_nearest():
    result = estimate(event("5 - x1 - 0.5 * x0^2"), "form")  # from the origin a solver stops at (0, 5)
    assert result.design_betas == pytest.approx((3, 3), abs=1e-3)
    assert "2 design points" in result.message


def test_the_native_form_result_is_in_the_users_variables():
    native = estimate(event("x0 - x1", ot.Normal([20.0, 5.0], [4.0, 3.0])), "form").native
    assert list(native.getPhysicalSpaceDesignPoint()) == pytest.approx([10.4, 10.4])


def test_the_native_event_can_be_evaluated_after_the_budget_is_spent():
    native = estimate(event("3 - x0"), "monte-carlo", seed=1, budget=200).native
    margins = np.ravel(native.getEvent().getFunction()([[2.0, 0.0]] * 100 + [[4.0, 0.0]]))
    assert margins[0] > 0 > margins[-1]


@pytest.mark.parametrize("method", ["form", "sorm", "importance", "subset", "directional"])
def test_an_event_that_cannot_happen_has_no_number(method):
    result = estimate(event("1 + x0^2 + x1^2"), method, seed=1, budget=3000)
    assert (result.status, result.beta, result.probability, result.interval) == ("failed", None, None, None)


def test_a_corner_is_not_passed_off_as_a_design_point():
    assert estimate(event("max(2 - x0, 3 - 2 * x1)"), "form", budget=1500).beta is None


@pytest.mark.parametrize("operator, status", [(ot.Less, "no failures"), (ot.Greater, "no survivals")])
def test_no_failures_give_a_bound(operator, status):
    result = estimate(event("6 - x0", 2, operator), "monte-carlo", seed=1, budget=10_000)
    assert (result.status, result.beta, result.probability) == (status, None, None)
    assert np.ptp(result.interval) == pytest.approx(3.69e-4, rel=0.02)
    assert None in result.as_dict()["beta_interval"]


@pytest.mark.parametrize(
    "operator, probability",
    [
        (ot.Less, stats.poisson.cdf(6, 3)),
        (ot.LessOrEqual, stats.poisson.cdf(7, 3)),
        (ot.Greater, stats.poisson.sf(7, 3)),
        (ot.GreaterOrEqual, stats.poisson.sf(6, 3)),
    ],
)
@pytest.mark.parametrize("method", SIMULATIONS)
def test_each_operator_on_a_discrete_variable(operator, probability, method):
    problem = event("x0", [ot.Poisson(3.0)], operator, 7.0)
    assert_near(estimate(problem, method, seed=1, precision=0.1, budget=15_000), -ndtri(probability))
    assert "discrete" in estimate(problem, "form").message


@pytest.mark.parametrize("method", ["importance", "subset"])
def test_the_upper_tail_of_a_discrete_variable_beside_a_copula(method):
    correlation = ot.CorrelationMatrix([[1.0, 0.5, 0.0], [0.5, 1.0, 0.0], [0.0, 0.0, 1.0]])
    distribution = ot.JointDistribution([ot.Normal(), ot.Normal(), ot.Poisson(3.0)], ot.NormalCopula(correlation))
    counts = np.arange(40)
    probability = stats.poisson.pmf(counts, 3) @ ndtr((counts - 13) / math.sqrt(3))
    assert_near(quick(event("13 - x0 - x1 - x2", distribution), method), -ndtri(probability))


def test_a_variable_that_is_partly_discrete():
    variable = ot.Mixture([ot.Dirac(0.0), ot.Exponential()], [0.7, 0.3])
    assert_near(quick(event("5 - x0", [variable]), "importance"), -ndtri(0.3 * math.exp(-5)))


@pytest.mark.parametrize("method", ["form", "monte-carlo", "importance"])
def test_constants_and_unused_variables_have_no_alpha(method):
    distribution = ot.JointDistribution([ot.Dirac(2.5), ot.Normal(), ot.Gumbel(), ot.Normal()])
    distribution.setDescription(["constant", "load", "unused", "strength"])
    result = quick(event("x0 - 0.6 * x1 + 0.8 * x3", distribution), method)
    assert_near(result, 2.5)
    assert result.alpha == pytest.approx({"constant": 0, "load": 0.6, "unused": 0, "strength": -0.8}, abs=0.06)
    assert result.alpha["constant"] == result.alpha["unused"] == 0


def test_importance_finds_a_region_whose_variable_looks_unused_near_the_mean():
    result = quick(event("min(4 - x0, 50 * (4 - x1))"), "importance")
    assert_near(result, -ndtri(1 - ndtr(4) ** 2))
    assert result.design_betas == pytest.approx((4, 4), abs=1e-3)


def test_importance_covers_a_region_that_the_starts_missed(monkeypatch):
    search = mixture.approximation.search
    monkeypatch.setattr(mixture.approximation, "search", lambda problem: search(problem)[:1])
    result = quick(event("4 - abs(x0)", 12), "importance")
    assert_near(result, -ndtri(2 * ndtr(-4)))
    assert len(result.design_betas) == 2


def test_importance_says_when_it_cannot_cover_a_region(monkeypatch):
    one_sided = replace(mixture.Proposal.around([np.array([5.0, 0.0])], 5.0, 2), spreads=np.ones(2))
    monkeypatch.setattr(mixture, "_cover", lambda *_: (one_sided, []))
    result = quick(event("5 - abs(x0)"), "importance")
    assert result.beta is None
    assert "does not reach" in result.message


@pytest.mark.parametrize("method", ["form", "importance", "subset"])
@pytest.mark.parametrize("family", ["normal", "student"])
def test_copulas(family, method):
    if family == "normal":
        distribution, beta = ot.JointDistribution([ot.Normal()] * 2, ot.NormalCopula(CORRELATION)), 6 / math.sqrt(3)
    else:
        distribution, beta = ot.Student(8.0, [0.0] * 2, [1.0] * 2, CORRELATION), -ndtri(stats.t.sf(6 / 3**0.5, 8))
    result = quick(event("6 - x0 - x1", distribution), method)
    assert result.beta == pytest.approx(beta, abs=0.1)
    if family == "normal" or method != "form":
        assert_near(result, beta)


@pytest.mark.parametrize("method", ["importance", "subset"])
def test_unions_and_intersections_of_events_in_different_units(method):
    vector = ot.RandomVector(ot.Normal(3))

    def branch(formula, operator, threshold):
        output = ot.CompositeRandomVector(ot.SymbolicFunction(["a", "b", "c"], [formula]), vector)
        return ot.ThresholdEvent(output, operator, threshold)

    both = ot.IntersectionEvent([branch("1e8 * a", ot.Greater(), 2e8), branch("b", ot.Less(), -2.0)])
    either = ot.UnionEvent([both, branch("1e-6 * c", ot.Greater(), 3.3e-6)])
    assert_near(quick(both, method), -ndtri(ndtr(-2) ** 2))
    assert_near(quick(either, method), ndtri((1 - ndtr(-2) ** 2) * ndtr(3.3)))


def test_a_function_of_a_composite_vector():
    inner = ot.CompositeRandomVector(ot.SymbolicFunction(["a"], ["2 * a"]), ot.RandomVector(ot.Normal()))
    outer = ot.CompositeRandomVector(ot.SymbolicFunction(["b"], ["b + 1"]), inner)
    assert_near(estimate(ot.ThresholdEvent(outer, ot.Greater(), 7.0), "form"), 3)


@pytest.mark.parametrize("method", METHODS)
def test_nan_is_an_error_that_names_the_point(method):
    with pytest.raises(AnalysisError, match=r"g is NaN at X0 = [23]\.?\d*, X1 = |g is NaN at X0 = 4"):
        quick(event(lambda x: np.where(x[0] > 2.5, np.nan, 3 - x[0])), method)


@pytest.mark.parametrize("method", ["form", "monte-carlo", "importance", "subset"])
def test_nan_far_from_any_probable_region_does_no_harm(method):
    def g(x):  # flat at the origin, so that a solver's first step is very long
        return np.where(np.hypot(*x) > 7.5, np.nan, 2.5**3 - (x[0] ** 3 + 1e-3 * (x[0] - 2.5)))

    assert_near(quick(event(g), method), 2.5)


@pytest.mark.parametrize("method", METHODS)
def test_an_exception_in_g_is_reported_with_the_point(method):
    def g(x):
        if (x[0] > 2.5).any():
            raise ZeroDivisionError("no mesh")
        return 3 - x[0]

    with pytest.raises(AnalysisError, match=r"g raised .*no mesh.* at X0 = [234]"):
        quick(event(g), method)


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt_in_g_is_not_a_failed_method(method):
    calls = []

    def g(x):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return 3 - x[0]

    with pytest.raises(KeyboardInterrupt):
        quick(event(g), method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [100, 777, 3000])
def test_the_budget_holds_and_the_calls_are_true(method, budget):
    calls = []

    def g(x):
        calls.append(x.shape[1])
        return 2 - x[0] + 0.1 * x[1] ** 2

    result = estimate(event(g, 3), method, seed=1, precision=1e-3, budget=budget)
    assert result.calls == sum(calls) <= budget
    assert method in METHODS[:2] or result.status != "ok"


@pytest.mark.parametrize("method", ["monte-carlo", "importance", "subset"])
def test_runs_go_on_to_the_precision_and_report_progress(method):
    shares = []
    result = estimate(event("2 - x0"), method, seed=1, precision=0.02, progress=lambda _, share: shares.append(share))
    assert result.status == "ok"
    assert 0.012 < result.standard_error / result.probability <= 0.02
    assert len(shares) > 2
    assert (shares[0], min(shares), max(shares), shares[-1]) == (0, 0, 1, 1)


def test_the_error_of_subset_simulation_matches_its_scatter():
    runs = [estimate(event("3.5 - x0"), "subset", seed=seed, budget=10_000) for seed in range(30)]
    scatter = np.std([run.probability for run in runs], ddof=1)
    assert 0.6 < scatter / np.mean([run.standard_error for run in runs]) < 1.5


def test_subset_simulation_survives_a_run_that_openturns_throws_away(monkeypatch):
    run, refusals = ot.SubsetSampling.run, [TypeError("InvalidArgumentException : The variance estimate must be >= 0")]

    def refuse_once(algorithm):
        if refusals:
            raise refusals.pop()
        run(algorithm)

    monkeypatch.setattr(ot.SubsetSampling, "run", refuse_once)
    assert_near(quick(event("2.5 - x0"), "subset"), 2.5)
    assert not refusals


def test_intervals_cover_the_exact_value():
    benchmark = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "coverage.py"))
    shares = [share for _, share, _ in benchmark["ratios"](seeds=2)]
    assert np.mean(shares) >= 0.9


@pytest.mark.parametrize(
    "arguments, text",
    [
        ({"method": "from"}, "Did you mean 'form'"),
        ({"precision": 5}, "0.05 for 5 %"),
        ({"budget": 10}, "at least 100"),
        ({"budget": 1e11}, "at most"),
        ({"seed": -1}, "seed"),
        ({"event": ot.Normal()}, "not an event"),
        ({"event": event("x0", 1, ot.Equal)}, "<, <=, > or >="),
        ({"event": event("x0", [ot.Dirac(1.0)])}, "constant"),
        ({"event": event("x0", ot.Multinomial(3, [0.2, 0.3]))}, "JointDistribution"),
        ({"event": ot.DomainEvent(ot.RandomVector(ot.Normal()), ot.Interval([0], [1], [False], [False]))}, "finite"),
    ],
)
def test_bad_arguments_name_the_remedy(arguments, text):
    with pytest.raises(InputError, match=text):
        estimate(**{"event": event("3 - x0"), "method": "form"} | arguments)
