"""The time and the memory of large farms."""

import math
import tempfile
from pathlib import Path

import numpy as np
from baseline import command, fatigue_seconds, peak_megabytes, seconds

import otwindlife as otw

STUDY = """
kind = "farm"
farm = { turbines = "layout.csv", rotor_diameter = 126 }
design = { v_avg = 8.5, i_ref = 0.14 }

[economics]
discount_rate = 0.04
annual_energy = 7280
power_price = 50
om_cost = 25
failure_cost = 1820000
"""


def write_farm(folder: Path, turbines: int) -> Path:
    """Write an irregular farm about seven diameters apart, in which no two turbines have the same wind or wakes."""
    generator, side = np.random.default_rng(1), math.ceil(math.sqrt(turbines))
    places = 880 * np.transpose(np.divmod(np.arange(turbines), side)) + generator.uniform(-150, 150, (turbines, 2))
    winds = generator.uniform((7.5, 0.10), (8.2, 0.12), (turbines, 2))
    rows = [f"T{index}," + ",".join(map(str, row)) for index, row in enumerate(np.hstack([places, winds]))]
    (folder / "layout.csv").write_text("\n".join(["name,x,y,v_avg,i_ref", *rows]))
    (folder / "farm.toml").write_text(STUDY)
    return folder / "farm.toml"


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    with tempfile.TemporaryDirectory() as name:
        study = write_farm(Path(name), 1000)
        small = seconds(lambda: otw.run_study(study), 2)
        write_farm(Path(name), 10_000)
        large = seconds(lambda: otw.run_study(study), 1)
        peak = peak_megabytes(command("run", study, "--out", Path(name, "out")))
    return [
        (
            "one of 1,000 turbines, on one core: times faster than one fatigue run",
            fatigue_seconds() / (small / 1000),
            100,
        ),
        (f"12 over the growth in time from 1,000 to 10,000 turbines, {large / small:.1f}", 12 * small / large, 1),
        (f"2,000 MB over the peak memory of 10,000 with their report, {peak:.0f} MB", 2000 / peak, 1),
    ]
