import json
import math
from dataclasses import replace

import numpy as np
import openturns as ot
import pytest
from matplotlib.figure import Figure
from scipy import integrate, special, stats
from scipy.special import ndtr, ndtri

from otwindlife import InputError
from otwindlife.reliability.methods.crosscheck import crosscheck
from otwindlife.reliability.methods.dispatch import estimate
from otwindlife.reliability.methods.estimates import Estimate
from otwindlife.reliability.methods.verdict import judge

FAST = ["form", "sorm", "importance", "subset"]


def event(formula, marginals=2):
    marginals = [ot.Normal()] * marginals if isinstance(marginals, int) else marginals
    g = ot.SymbolicFunction([f"x{i}" for i in range(len(marginals))], [formula])
    output = ot.CompositeRandomVector(g, ot.RandomVector(ot.JointDistribution(marginals)))
    return ot.ThresholdEvent(output, ot.Less(), 0.0)


def total(term, size, first=0):
    return "(" + "+".join(term.format(f"x{i}") for i in range(first, size)) + ")"


def expectation(function):
    return integrate.quad(lambda x: function(x) * math.exp(-x * x / 2), -9, 9, limit=200)[0] / math.sqrt(2 * math.pi)


def warned(check, method):
    return next((warning for warning in check.warnings if warning.startswith(f"{method} ")), "")


def assert_sound(check, probability):
    beta = -ndtri(probability)
    assert check.beta == pytest.approx(beta, abs=0.1)
    for name, row in check.methods.items():
        if row.interval is None and (row.beta is None or abs(row.beta - beta) > 0.1):
            assert warned(check, name), check


FOUR_BRANCHES = (
    "min(3 + 0.1 * (x0 - x1)^2 - (x0 + x1) / sqrt(2), 3 + 0.1 * (x0 - x1)^2 + (x0 + x1) / sqrt(2),"
    "x0 - x1 + 7 / sqrt(2), x1 - x0 + 7 / sqrt(2))"
)
TEXTBOOK = {
    "linear": (event("3 - 0.6 * x0 - 0.8 * x1"), ndtr(-3), None),
    "four branches": (
        event(FOUR_BRANCHES),
        expectation(lambda v: 2 * ndtr(-3 - 0.2 * v * v) if abs(v) < 3.5 else 1),
        "several design points",
    ),
    "concave": (
        event("5 - x1 - 0.5 * (x0 - 0.1)^2"),
        expectation(lambda x: ndtr(0.5 * (x - 0.1) ** 2 - 5)),
        "several design points",
    ),
    "convex": (event("3 - x1 + (x0 - 0.3)^2"), expectation(lambda x: ndtr(-3 - (x - 0.3) ** 2)), "curvature"),
    "saddle": (
        event("3 - x2 + 0.5 * x0^2 - 0.05 * x1^2", 3),
        expectation(lambda x: expectation(lambda y: ndtr(-3 - 0.5 * x * x + 0.05 * y * y))),
        "curvature",
    ),
    "exponentials": (event(total("{}", 20) + " - 8.951", [ot.Exponential()] * 20), special.gammainc(20, 8.951), "curv"),
    "steep branch": (
        event("min(4.5 - x0, 40 * (4.5 - (x1 + x2 + x3 + x4) / 2))", 10),
        1 - ndtr(4.5) ** 2,
        "several design points",
    ),
    "absolute value": (event("3 - abs(x0)", 1), 2 * ndtr(-3), "several design points"),
    "product": (event("3 - x0 * x1"), integrate.quad(special.k0, 3, 50)[0] / math.pi, "several design points"),
    "sphere": (event("25 - " + total("{}^2", 5), 5), stats.chi2.sf(25, 5), "several design points"),
    "inside a sphere": (event(total("{}^2", 5) + " - 0.3", 5), stats.chi2.cdf(0.3, 5), "form"),
    "two tails of a failing mean": (event("abs(x0) - 5"), 1 - 2 * ndtr(-5), "several design points"),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_problems(name):
    problem, probability, cause = TEXTBOOK[name]
    check = crosscheck(problem, methods=FAST, seed=1, budget=30_000)
    assert_sound(check, probability)
    assert cause in warned(check, "form") if cause else not check.warnings, check


@pytest.mark.parametrize("c", [0.01, 0.03, 0.04, 0.05, 0.06, 0.08, 0.15])
def test_fatigue_with_two_regions_of_failure(c):
    load = ot.LogNormalMuSigma(1.0, 0.2).getDistribution()
    problem = event(f"x0 - {c} * x1^4 * 10^(-x2)", [ot.Normal(1.0, 0.3), load, ot.Normal(0.4, 0.2)])
    variance = math.log1p(0.2**2)
    mean, spread = math.log(c) - 2 * variance - 0.4 * math.log(10), math.hypot(4 * variance**0.5, 0.2 * math.log(10))
    probability = expectation(lambda u: ndtr((math.exp(mean + spread * u) - 1) / 0.3))
    check = crosscheck(problem, methods=FAST, seed=1, budget=30_000)
    assert_sound(check, probability)
    assert abs(check.probability - probability) < 4 * check.methods[check.source].standard_error


def test_a_hundred_dimensions():
    check = crosscheck(event("35 - " + total("{}", 100), 100), methods=["form", "importance"], seed=1, budget=15_000)
    assert_sound(check, ndtr(-3.5))
    assert check.methods["form"].beta == pytest.approx(3.5)


def test_degenerate_weights_in_a_hundred_dimensions_do_not_carry_the_verdict():
    problem = event(total("{}^2", 100) + " - 62", 100)
    check = crosscheck(problem, methods=["importance", "subset"], seed=1, budget=12_000)
    assert "only a few points" in warned(check, "importance")
    assert (check.source, check.methods["importance"].beta) == ("subset", None)
    assert check.beta == pytest.approx(-ndtri(stats.chi2.cdf(62, 100)), abs=0.1)


@pytest.fixture(scope="module")
def full():
    return crosscheck(event("5 - x1 - 0.5 * (x0 - 0.1)^2"), seed=3, precision=0.1, budget=20_000)


def test_the_default_has_every_row_and_shows_itself(full):
    names = ["form", "sorm", "sorm-hohenbichler", "sorm-tvedt", "monte-carlo", "importance", "subset", "directional"]
    assert list(full.methods) == names
    assert all(name in repr(full) and name in full._repr_html_() for name in names)
    assert "Warning: form gives" in repr(full)
    data = json.loads(json.dumps(full.as_dict(), allow_nan=False))
    assert (data["beta"], data["seed"], data["methods"]["form"]["interval"]) == (full.beta, 3, None)


@pytest.mark.parametrize("method", ["form", "sorm-tvedt", "monte-carlo", "importance", "subset", "directional"])
def test_a_row_does_not_depend_on_the_other_methods(full, method):
    alone = estimate(event("5 - x1 - 0.5 * (x0 - 0.1)^2"), method, seed=3, precision=0.1, budget=20_000)
    assert replace(alone, seconds=0) == replace(full.methods[method], seconds=0)


def test_the_recorded_seed_repeats_the_result():
    first = crosscheck(event("2 - x0"), methods=["importance"], precision=0.1)
    again, other = (
        crosscheck(event("2 - x0"), methods=["importance"], precision=0.1, seed=seed)
        for seed in (first.seed, first.seed ^ 1)
    )
    assert first.beta == again.beta != other.beta


def test_openturns_is_left_as_found_and_says_nothing(capfd):
    def state():
        settings = {key: ot.ResourceMap.Get(key) for key in ot.ResourceMap.GetKeys()}
        generator = ot.RandomGenerator.GetState()
        return settings, ot.Log.Flags(), list(generator.getBuffer()), generator.getIndex()

    before = state()
    crosscheck(event("min(3 - x0 * x1, 4 - x0)"), seed=1, budget=1000)
    ot.Log.Flush()
    assert state() == before
    assert tuple(capfd.readouterr()) == ("", "")


def test_directional_sampling_is_skipped_by_default_in_many_dimensions():
    assert crosscheck(event("2 - x0", 7), seed=1, budget=500).methods["directional"].status == "skipped"
    assert crosscheck(event("2 - x0", 7), methods=["directional"], seed=1, budget=500).methods["directional"].calls


def test_form_and_sorm_alone_give_no_verdict():
    check = crosscheck(event("3 - x0"), methods=["form", "sorm"])
    assert (check.beta, check.probability, check.interval) == (None, None, None)
    assert "Add a simulation" in check.reason
    assert "not confirmed" in warned(check, "form")


def test_too_few_failures_give_no_verdict():
    check = crosscheck(event("3.3 - x0"), methods=["form", "monte-carlo"], seed=1, budget=5000)
    assert check.beta is None
    assert "Raise the budget" in check.reason
    assert "too few" in warned(check, "monte-carlo")


@pytest.mark.parametrize("beta", [3.0, 3.3])
def test_an_exact_value_carries_the_verdict_and_can_be_contradicted(beta):
    exact = Estimate("quadrature", beta, ndtr(-beta))
    check = crosscheck(event("3 - x0"), methods=["importance"], seed=1, exact=exact)
    assert (check.beta, check.source, next(iter(check.methods))) == (beta, "quadrature", "quadrature")
    assert ("quadrature does not hold" in warned(check, "importance")) == (beta != 3)


def simulated(name, probability, cov):
    interval = (probability * math.exp(-1.96 * cov), probability * math.exp(1.96 * cov))
    return Estimate(name, -ndtri(probability), probability, interval, cov * probability)


def test_a_precise_estimate_that_misses_a_region_loses():
    rows = [simulated("importance", 1e-6, 0.01), simulated("subset", 2e-6, 0.08)]
    best, _, warnings = judge({row.method: row for row in rows}, None)
    assert best.method == "subset"
    assert "importance" in warnings[0] and "missed a region" in warnings[0]


def test_nothing_may_contradict_monte_carlo():
    rows = {"subset": simulated("subset", 2e-3, 0.02), "monte-carlo": simulated("monte-carlo", 1e-3, 0.05)}
    assert judge(rows, None)[0].method == "monte-carlo"
    rows["monte-carlo"] = Estimate("monte-carlo", interval=(0.0, 1e-5), status="no failures")
    best, reason, _ = judge(rows, None)
    assert best is None
    assert "contradict" in reason


@pytest.mark.parametrize("arguments", [{"methods": []}, {"methods": "form"}, {"methods": ["mc"]}, {"exact": 3.0}])
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match=r"method|exact"):
        crosscheck(event("3 - x0"), **arguments)


def test_the_plot_shows_each_value_and_each_bound(full):
    bound = Estimate("monte-carlo", interval=(0.0, ndtr(-2)), status="no failures")
    ax = replace(full, methods=full.methods | {"monte-carlo": bound}).plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == list(full.methods)
    assert [text.get_text() for text in ax.texts] == ["no failures: β > 2.00"]
    drawn = np.concatenate([line.get_xdata() for line in ax.lines])
    assert {full.beta, full.methods["form"].beta, *full.methods["subset"].beta_interval} <= set(drawn)
