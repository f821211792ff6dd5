"""Factors of a design equation. With normal variables, the index has a closed form."""

import math
from functools import partial

import numpy as np
import openturns as ot
import pytest
from scipy.optimize import brentq, least_squares

import otwindlife as otw

VARIABLES = {"R": ot.Normal(1, 0.1), "G": ot.Normal(1, 0.05), "Q": ot.Normal(1, 0.4)}
PRESENT = {"phi": 0.8, "gamma_g": 1.2, "gamma_q": 1.5}
SHARES = (0.1, 0.5, 0.9)


def state(a):
    design = "phi * z * R - (1 - a) * gamma_g * G - a * gamma_q * Q"
    g = "z * R - (1 - a) * G - a * Q"
    return otw.formula_state(g, VARIABLES, design=design, parameters=PRESENT | {"a": a}, renewed=["Q"])


def beta(a, gamma_g=1.2, gamma_q=1.5, phi=0.8):
    z = ((1 - a) * gamma_g + a * gamma_q) / phi
    return (z - 1) / math.hypot(0.1 * z, 0.05 * (1 - a), 0.4 * a)


def situations(*names):
    return [otw.Situation(state(a), {name: PRESENT[name] for name in names}, years=1) for a in SHARES]


def test_factors_that_do_not_multiply_are_calibrated_through_the_equation():
    found = otw.calibrate(situations("gamma_g", "gamma_q"), 3.8)
    truth = least_squares(lambda factors: [beta(a, *factors) - 3.8 for a in SHARES], [1.2, 1.5]).x
    assert list(found.factors.values()) == pytest.approx(truth, abs=0.002) and not found.warnings
    assert found.against_parameter("a", [0.3])[0] == pytest.approx([beta(0.3, *truth)], abs=0.003)


def test_a_bound_holds_and_is_named():
    found = otw.calibrate(situations("gamma_g", "gamma_q"), 3.8, bounds={"gamma_g": (1.35, 2)})
    truth = least_squares(lambda factor: [beta(a, 1.35, factor[0]) - 3.8 for a in SHARES], [1.5]).x[0]
    assert found.factors == {"gamma_g": 1.35, "gamma_q": pytest.approx(truth, abs=0.002)}
    assert "γg stops at its bound of 1.35" in found.warnings[0]
    assert otw.calibrate(situations("gamma_q")[1], 3.8, bounds={"gamma_q": (0, 1.6)}).factor == 1.6


def test_a_resistance_factor_falls_as_the_target_rises():
    truth = brentq(lambda phi: beta(0.5, phi=phi) - 4.2, 0.3, 1)
    assert otw.calibrate(situations("phi")[1], 4.2).factor == pytest.approx(truth, abs=5e-4)


def test_factors_that_cannot_be_told_apart_or_are_none_are_refused():
    with pytest.raises(otw.InputError, match="do not determine"):
        otw.calibrate(situations("phi", "gamma_g", "gamma_q"))
    with pytest.raises(otw.InputError, match="'a' is not a partial factor"):
        otw.Situation(state(0.5), {"a": 0.5})


def test_without_an_equation_the_product_is_named():
    bare = otw.formula_state("z * R - 0.7 * G - 0.3 * Q", VARIABLES, parameters={"z": 2})
    situation = otw.Situation(bare, {"gamma_g": 1.35, "gamma_q": 1.5}, years=1)
    found = otw.calibrate(situation, 4.2, fixed={"gamma_g": 1.35}, method=partial(otw.lifetime, method="form"))
    assert any("product" in text for text in found.warnings)


def test_a_formula_has_the_design_target_of_the_same_built_in_state():
    built_in = otw.ExtremeLimitState.iec("DLC6.1")
    g = "z * delta * R * X_str - X_site * X_aero * X_dyn * X_mat * X_wind * X_sim * F"
    options = {"design": "z - 1.2 * gamma_f", "parameters": {"gamma_f": 1.35}, "renewed": ["F"]}
    own = otw.formula_state(g, built_in.variables, **options)
    found, truth = (otw.design_target(one, safety_cost=0.5).cases["case"] for one in (own, built_in))
    assert (found.beta, found.gamma_f) == pytest.approx((truth.beta, truth.gamma_f), abs=0.002)


def test_the_sufficient_cov_is_the_largest_that_holds_where_the_index_first_rises():
    storm = otw.ExtremeLimitState.iec("DLC1.3")
    with pytest.warns(UserWarning, match=r"from 0\.065 to 0\.221"):
        found = otw.sufficient_cov(otw.Situation(storm, {"gamma_f": 1.35}), "F")
    covs = np.arange(0.2, 0.25, 0.002)
    holding = [cov for cov in covs if otw.lifetime(storm.redesigned("F", cov)).beta() >= 3.3]
    assert found == pytest.approx(max(holding), abs=0.002)
    assert otw.sufficient_cov(otw.Situation(storm, {"gamma_f": 1.35}), "F", 4.5) is None
