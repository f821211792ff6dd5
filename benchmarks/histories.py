"""A farm study on twenty turbines with ten years of records each, against a process that reads them with pandas."""

import tempfile
from pathlib import Path

from long_tables import PANDAS, cost, write_records

STUDY = """kind = "farm"
design = {{ life = 20, v_avg = 8.5, i_ref = 0.14 }}
farm = {{ rotor_diameter = 100 }}
turbines = [{turbines}]

[site]
age = 15
history = {{ files = "records.csv", direction = "direction", turbine_column = "turbine" }}
"""
RUN = """
from otwindlife.cli import main
assert main(['run', {path!r}, '--json']) == 0
"""


def write_farm(folder: Path, turbines: int, records: int = 500_000) -> Path:
    """Write the records and the study, and return the study's path."""
    write_records(folder / "records.csv", records, turbines)
    rows = (f'{{ name = "WT {number}", x = {500 * number}, y = 0 }}' for number in range(1, turbines + 1))
    (folder / "farm.toml").write_text(STUDY.format(turbines=", ".join(rows)))
    return folder / "farm.toml"


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    with tempfile.TemporaryDirectory() as folder:
        small = cost(RUN, write_farm(Path(folder), 2), repeats=1)
        large = cost(RUN, write_farm(Path(folder), 20), repeats=2)
        pandas = cost(PANDAS, Path(folder, "records.csv"), repeats=2)
    slower, growth = large.seconds / pandas.seconds, large.seconds / small.seconds
    return [
        (f"farm with 1e7 records: 3 over the time relative to pandas, {slower:.2f}", 3 / slower, 1),
        (f"farm with 1e7 records: 1,500 MB over the peak, {large.megabytes:.0f} MB", 1500 / large.megabytes, 1),
        (f"ten times the records: 12 over the growth in time, {growth:.1f}", 12 / growth, 1),
    ]
