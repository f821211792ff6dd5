"""A formula of one's own against one run of the papers' sampling."""

import tempfile
from pathlib import Path

import numpy as np
from baseline import extreme_seconds, seconds

import otwindlife as otw

STORM = "z * delta * R * X_str - X_site * X_aero * X_dyn * X_mat * X_wind * X_sim * F"
CALIBRATION = """
kind = "calibration"
factors = ["gamma_g", "gamma_q"]
cases = [
    { parameters = { a = 0.15 } },
    { parameters = { a = 0.5 }, weight = 2 },
    { parameters = { a = 0.9 }, variables = { Q = { cov = 0.35 } } },
]

[model]
g = "z * R * X_R - ((1 - a) * G + a * X_Q * Q)"
design = "z * R / gamma_m - ((1 - a) * gamma_g * G + a * gamma_q * Q)"
parameters = { a = 0.6, gamma_m = 1.1, gamma_g = 1.1, gamma_q = 1.35 }
renewed = ["Q"]

[variables]
R = { distribution = "LogNormal", mean = 1, cov = 0.07, characteristic = 0.05 }
X_R = { distribution = "LogNormal", mean = 1, cov = 0.05 }
G = { distribution = "Normal", mean = 1, cov = 0.05 }
X_Q = { distribution = "LogNormal", mean = 1, cov = 0.18 }
Q = { distribution = "Gumbel", mean = 1, cov = 0.23, characteristic = 0.98 }
"""


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    built_in = otw.ExtremeLimitState.iec("DLC6.1")

    def storm() -> otw.Lifetime:
        state = otw.formula_state(STORM, built_in.variables, parameters={"z": built_in.z}, renewed=["F"])
        return otw.lifetime(state, 25)

    error = float(np.abs(storm().annual_beta - otw.lifetime(built_in, 25).annual_beta).max())
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "calibration.toml")
        study.write_text(CALIBRATION, encoding="utf-8")
        calibration = seconds(lambda: otw.run_study(study).results)
    return [
        ("DLC 6.1 as a formula, 25 years: times faster than one extreme run", extreme_seconds() / seconds(storm), 20),
        ("The same: times smaller than 0.002 is its worst annual error", 0.002 / error, 1),
        ("Two factors over three cases: times faster than one extreme run", extreme_seconds() / calibration, 0.5),
    ]
