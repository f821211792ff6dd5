"""Whole tables of targets against one run of the papers' sampling."""

import numpy as np
from baseline import extreme_seconds, fatigue_seconds, seconds

import otwindlife as otw

CASES = [("DLC1.1", 1), ("DLC1.3", 1), ("DLC6.1", 1), ("DLC6.1T", 1), ("DLC6.1T", 1.1), ("gravity", 1)]


def _tables() -> None:
    for material in ("steel", "frp"):
        for case, eta in CASES:
            state = otw.ExtremeLimitState.iec(case, material, eta=eta)
            otw.correlated_bernoulli(otw.lifetime(state, 25).annual_beta[0], otw.alpha_vector(state).rho, 25)
    states = {case: otw.ExtremeLimitState.iec(case) for case in ("DLC1.1", "DLC6.1", "DLC6.1T", "gravity")}
    otw.design_target(states, anchor=("DLC6.1", 3.3), lifetime="bernoulli", income_before_failure=False)


def _sweep() -> None:
    site = otw.Climate.weibull(7.97, 0.14, "lognormal", k=2.3, mean_offset=3.3)
    variables = {"miner": {"distribution": "Normal"}, "load": {"cov": 0.2}}
    design = otw.FatigueDesign(site.characteristic(), life=20, knee="fixed", variables=variables)
    state = otw.size_by_reliability(design, 3.29, site).limit_state(site)
    found = otw.extension_target(state, [{"failure_cost": cost} for cost in np.linspace(1, 100, 25)], age=20)
    assert all(beta is not None for scenario in found.scenarios for beta in scenario.beta)


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    return [
        (
            "Tables 3 and 4 of the 2023 paper: times faster than one extreme run",
            extreme_seconds() / seconds(_tables),
            1,
        ),
        ("100 extension targets: times faster than one fatigue run", fatigue_seconds() / seconds(_sweep), 1),
    ]
