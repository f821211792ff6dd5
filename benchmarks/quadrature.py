"""Quadrature against the papers' sampling."""

import tempfile
from functools import partial
from pathlib import Path

from baseline import command, extreme_seconds, fatigue_seconds, peak_megabytes, seconds

import otwindlife as otw

STUDY = """
kind = "life-extension"
design = {{ v_avg = 8.5, i_ref = 0.14 }}
loads.model = "{model}"
variables.miner.distribution = "{miner}"
"""


def _study(path: Path) -> object:
    otw.nrel5mw.cache_clear()
    return otw.run_study(path).analysis.probabilistic_life


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    rows: list[tuple[str, float, float | None]] = []
    for case in ("DLC6.1", "DLC1.1"):
        # Each limit state is new, so that no table is left from an earlier call.
        states = [otw.ExtremeLimitState.iec(case) for _ in range(200)]
        curve = seconds(lambda states=states: otw.lifetime(states.pop(), 25).annual_beta, 200)
        rows.append((f"25-year extreme curve, {case}: times faster than the recipe", extreme_seconds() / curve, 3000))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        for model, miner in (("surrogate", "LogNormal"), ("surrogate", "Normal"), ("nrel5mw", "LogNormal")):
            path.write_text(STUDY.format(model=model, miner=miner))
            ratio = fatigue_seconds() / seconds(partial(_study, path), 30)
            rows.append((f"fatigue study, {model}, {miner} Miner sum: times faster than the recipe", ratio, 30))
        demo = peak_megabytes(command("demo", "--out", Path(folder, "demo")))
    return [*rows, (f"500 MB over the demo's peak memory, {demo:.0f} MB", 500 / demo, 1)]
