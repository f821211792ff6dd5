"""A study of five components from a stored database, against the papers' sampling of one weld."""

import tempfile
from pathlib import Path

from baseline import fatigue_seconds, seconds

import otwindlife as otw

STUDY = """
kind = "life-extension"
design = { iec_class = "IIB" }
site = { age = 20, v_avg = 8.0, i_ref = 0.13 }
loads = { model = "database", file = "turbine.npz" }
"""
COMPONENT = """
[[components]]
name = "{channel}"
loads.channel = "{channel}"
"""
STRAIGHT = """
fatigue = {{ curve = "linear", slope = {slope} }}
design.safety_factor = "calibrated"
"""
SLOPES = {"RootMyb1": 10, "RootMxb1": 10, "LSSTipMya": 6, "YawBrMyp": None, "TwrBsMyt": None}


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    text = STUDY
    for channel, slope in SLOPES.items():
        text += COMPONENT.format(channel=channel) + (STRAIGHT.format(slope=slope) if slope else "")
    with tempfile.TemporaryDirectory() as folder:
        otw.save_database(otw.nrel5mw_turbine(), Path(folder, "turbine.npz"))
        (path := Path(folder, "study.toml")).write_text(text)
        assert len(otw.run_study(path).analysis.components) == 5
        # Each run opens the database again.
        ours = seconds(lambda: otw.run_study(path).analysis.probabilistic_life, 10)
    what = f"five components from a database, {1000 * ours:.0f} ms: times faster than one fatigue run"
    return [(what, fatigue_seconds() / ours, 5)]
