import math
from functools import partial

import numpy as np
import openturns as ot
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import otwindlife as otw
from otwindlife._support.solvers import minimum, rising_root
from otwindlife.targets.renewal_target import cost_classes

LOGNORMAL = ot.LogNormalMuSigma(1.0, 0.3).getDistribution()
STORM = otw.ExtremeLimitState.iec("DLC6.1")


def test_solvers_find_their_brackets_and_report_bounds():
    assert rising_root(lambda x: x**3 - 1000, -5, (-100, 100)) == pytest.approx(10)
    assert rising_root(lambda x: math.inf if x > 1 else x - 0.9, 0, (-5, 5)) == pytest.approx(0.9)
    assert rising_root(math.exp, 0, (-5, 5)) is None
    assert minimum(lambda x: (x - 7) ** 2, 0, (-50, 50)).x == pytest.approx(7, abs=1e-5)
    assert minimum(lambda x: x, 0, (-5, 5)).on_bound
    assert minimum(lambda x: -x, 5, (-5, 5)).on_bound


@pytest.mark.parametrize(("safety", "failure"), [(0.1, 0), (3e-3, 2.5), (1e-5, 50)])
def test_renewal_target_equals_the_lognormal_closed_form(safety, failure):
    std = math.sqrt(2 * math.log1p(0.09))

    def cost(beta):
        building = 1 + safety * math.exp(beta * std)
        return (building - 1) * 0.05 + (building + failure) * ndtr(-beta)

    best = minimize_scalar(cost, bounds=(1, 8), options={"xatol": 1e-8}).x
    assert otw.renewal_target((LOGNORMAL, LOGNORMAL), safety_cost=safety, failure_cost=failure).beta == pytest.approx(
        best, abs=2e-4
    )


def test_iso_2394_lies_within_each_cost_class():
    assert all(one.lowest < one.iso_2394 < one.highest for one in cost_classes((LOGNORMAL, LOGNORMAL)))


def test_free_or_ruinous_safety_has_no_optimum():
    free = otw.renewal_target((LOGNORMAL, LOGNORMAL), safety_cost=0, failure_cost=1)
    ruinous = otw.design_target(STORM, safety_cost=50).cases["case"]
    assert (free.beta, ruinous.beta) == (None, None)
    assert "largest" in free.status
    assert "smallest" in ruinous.status


def test_at_the_extension_target_the_profit_is_zero(generic_tower):
    beta = (
        otw.extension_target(generic_tower, [{"irr": 0.05, "failure_cost": 50}], age=20, periods=[10])
        .scenarios[0]
        .beta[0]
    )

    def life(log_z):
        return otw.lifetime(generic_tower.with_z(generic_tower.z * math.exp(log_z)), 30)

    sized = life(rising_root(lambda x: life(x).annual_beta[-1] - beta, 0, (-1, 1)))
    economics = otw.Economics(0.03, 1, 2, 1, 0, 50, (1 - math.exp(-0.5)) / 0.05)
    assert otw.cash_flow(economics, 10, sized, age=20).profit == pytest.approx(0, abs=1e-5)


def test_an_extension_without_a_target_says_why(tower):
    scenarios = [{"irr": 0.03}, {"irr": 0.01}, {"irr": 0.99, "fixed_om": 0, "failure_cost": 0}]
    found = otw.extension_target(tower, scenarios, age=25, periods=[5]).scenarios
    assert [one.beta for one in found] == [[None]] * 3
    assert ["not above the discount rate" in one.status[0] for one in found] == [True, True, False]
    assert "pays at every size" in found[2].status[0]


@pytest.mark.parametrize("income", [True, False])
def test_design_target_is_the_peak_of_equation_6(income):
    def profit(z):
        life, middle = otw.lifetime(STORM.with_z(z), 25), np.arange(25) + 0.5
        earned = income * (1 - np.exp(-0.06 * middle)) / 0.06 - 3 * np.exp(-0.06 * middle)
        return np.diff(life.failure) @ earned + life.survival[-1] * (1 - math.exp(-1.5)) / 0.06 - 0.5 * z

    best = otw.design_target(STORM, safety_cost=0.5, failure_cost=3, income_before_failure=income).cases["case"]
    assert best.z == pytest.approx(minimize_scalar(lambda z: -profit(z), bounds=(1.2, 2.5)).x, abs=1e-4)
    assert best.gamma_f == pytest.approx(best.z / 1.2)


def test_the_anchor_is_its_own_optimum_and_lies_on_its_curve():
    found = otw.design_target({"storm": STORM}, anchor=("storm", 3.5))
    assert found.cases["storm"].beta == pytest.approx(3.5, abs=1e-3)
    costs, betas = np.transpose([(cost, best.beta) for cost, best in found.curves()["storm"]])
    assert np.exp(np.interp(3.5, betas, np.log(costs))) == pytest.approx(found.safety_cost, rel=0.01)


def test_a_users_limit_state_has_the_same_targets():
    function = ot.SymbolicFunction(["z", "R", "S"], ["z * R - S"])
    own = otw.UserLimitState.of(function, ot.JointDistribution([LOGNORMAL] * 2), design={"z": 3.0}, renewed=["S"])
    built_in, form = otw.ExtremeLimitState.central(LOGNORMAL, LOGNORMAL), partial(otw.lifetime, method="form")
    costs = {"safety_cost": 0.03, "failure_cost": 2}
    assert otw.renewal_target(own, **costs, method=form).beta == pytest.approx(
        otw.renewal_target(built_in, **costs).beta, abs=2e-3
    )
    simulated = otw.design_target(
        own, safety_cost=0.3, years=5, method=partial(otw.lifetime, method="monte-carlo", samples=100_000, seed=1)
    )
    assert simulated.cases["case"].beta == pytest.approx(
        otw.design_target(built_in, safety_cost=0.3, years=5).cases["case"].beta, abs=0.1
    )
    assert "sampling error" in simulated.warnings[0]


def situations(weights=(1, 1, 1, 1)):
    cases = [(case, material) for case in ("DLC1.3", "DLC6.1") for material in ("steel", "frp")]
    return [
        otw.Situation(otw.ExtremeLimitState.iec(case, material), {case: 1.35, material: 1.2}, weight)
        for (case, material), weight in zip(cases, weights, strict=True)
    ]


@pytest.mark.parametrize("measure", ["annual", "average", "cumulative"])
def test_one_situation_meets_the_target(measure, design, site):
    factor = otw.calibrate(otw.Situation(STORM, {"gamma_m": 1.2}), 3.6, measure).factor
    assert otw.lifetime(otw.ExtremeLimitState.iec("DLC6.1", gamma_m=factor), 25).beta(measure) == pytest.approx(
        3.6, abs=1e-5
    )
    fixed_knee = {"climate": design.climate, "knee": "fixed", "life": 20}
    factor = otw.calibrate(otw.Situation.fatigue(otw.FatigueDesign(**fixed_knee), site), 3.6, measure).factor
    state = otw.FatigueDesign(**fixed_knee, safety_factor=factor).limit_state(site)
    assert otw.lifetime(state, 20).beta(measure) == pytest.approx(3.6, abs=1e-5)


def test_several_factors_leave_no_smaller_sum_of_squares_nearby():
    cases = situations((2, 1, 0.5, 1))
    found = otw.calibrate(cases, 3.3, fixed={"steel": 1.2})

    def squares(factors):
        return sum(one.weight * (otw.lifetime(one.sized(factors | found.fixed), 1).beta() - 3.3) ** 2 for one in cases)

    assert set(found.factors) == {"DLC1.3", "DLC6.1", "frp"}
    for name, value in found.factors.items():
        assert squares(found.factors) < min(squares(found.factors | {name: value * step}) for step in (0.999, 1.001))


def test_undetermined_factors_and_unreachable_targets_are_refused(generic_tower):
    with pytest.raises(otw.InputError, match="hold one fixed"):
        otw.calibrate(situations())
    with pytest.raises(otw.AnalysisError, match="no factor"):  # a normal Miner sum alone leaves 3.33
        otw.calibrate(otw.Situation(generic_tower, {"gamma": 1.25}), 3.5, "cumulative")


@pytest.mark.filterwarnings("ignore:The target holds for a COV")
def test_the_sufficient_cov_is_the_inverse_of_the_calibration(design, site):
    for situation, variable in (
        (otw.Situation.fatigue(design, site), "load"),
        (otw.Situation(STORM, {"gamma_f": 1.35}), "F"),
    ):
        cov = otw.sufficient_cov(situation, variable, 3.2)
        assert otw.calibrate(situation, 3.2).against_cov(variable, [cov])[0] == pytest.approx(
            dict(situation.factors), abs=1e-4
        )
    assert otw.sufficient_cov(otw.Situation.fatigue(design, site), "load", 6) is None


def test_a_new_load_cov_moves_the_characteristic_value():
    assert otw.lifetime(STORM.redesigned("F", 0.5), 1).beta() == pytest.approx(
        otw.lifetime(otw.ExtremeLimitState.iec("DLC6.1T"), 1).beta()
    )


def test_a_second_method_confirms_or_is_too_imprecise():
    found = otw.calibrate(otw.Situation(STORM, {"gamma_f": 1.35}), 3.0, "average")
    good, poor = (
        found.confirm(partial(otw.lifetime, method="monte-carlo", samples=n, seed=1))[0] for n in (200_000, 50)
    )
    assert good.agrees
    assert good.interval[0] < 3.0 < good.interval[1]
    assert not poor.agrees


def test_a_fractional_design_life_is_calibrated_as_it_is_sized(site):
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), life=20.1)
    factor = otw.calibrate(otw.Situation.fatigue(design, site, weight=1e-9), 3.3).factor
    assert factor == pytest.approx(otw.size_by_reliability(design, 3.3, site).implied_safety_factor, abs=1e-5)
