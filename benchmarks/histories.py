"""A farm study on twenty turbines with ten years of records each, against a process that reads them with pandas."""

import tempfile
from pathlib import Path

from long_tables import PANDAS, Cost, cost, write_records

STUDY = """kind = "farm"
design = {{ life = 20, v_avg = 8.5, i_ref = 0.14 }}
farm = {{ rotor_diameter = 100 }}
turbines = [{turbines}]

[site]
age = 15
history = {{ direction = "direction", {source} }}
"""
PANDAS_EACH = """
import pathlib, pandas
frames = [pandas.read_csv(path, parse_dates=['time']) for path in pathlib.Path({path!r}).glob('WT *.csv')]
"""
RUN = """
from otwindlife.cli import main
assert main(['run', {path!r}, '--json']) == 0
"""


def write_farm(folder: Path, turbines: int, records: int = 500_000, *, one_table: bool = True) -> Path:
    """Write the records, in one table or in a file for each turbine, and the study. Return the study's path."""
    numbers = range(1, turbines + 1)
    if one_table:
        write_records(folder / "records.csv", records, turbines)
        source = 'files = "records.csv", turbine_column = "turbine"'
    else:
        write_records(folder / "WT 1.csv", records, 1)
        text, source = (folder / "WT 1.csv").read_text(), 'files = "{turbine}.csv"'
        for number in numbers:
            (folder / f"WT {number}.csv").write_text(text.replace("WT 1", f"WT {number}"))
    rows = (f'{{ name = "WT {number}", x = {500 * number}, y = 0 }}' for number in numbers)
    (folder / "farm.toml").write_text(STUDY.format(turbines=", ".join(rows), source=source))
    return folder / "farm.toml"


def _in_turns(study: Path, reader: str, records: Path) -> tuple[Cost, Cost]:
    """Return our cost and that of pandas. The two take turns, so that a busy spell of the machine meets both."""
    ours, theirs = zip(
        *((cost(RUN, study, repeats=1), cost(reader, records, repeats=1)) for _ in range(2)), strict=True
    )
    return min(ours), min(theirs)


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    with tempfile.TemporaryDirectory() as folder:
        small = cost(RUN, write_farm(Path(folder), 2), repeats=1)
        table = _in_turns(write_farm(Path(folder), 20), PANDAS, Path(folder, "records.csv"))
    with tempfile.TemporaryDirectory() as folder:
        files = _in_turns(write_farm(Path(folder), 20, one_table=False), PANDAS_EACH, Path(folder))
    rows: list[tuple[str, float, float | None]] = []
    for name, (ours, pandas) in {"farm with 1e7 records": table, "the same in 20 files": files}.items():
        slower = ours.seconds / pandas.seconds
        rows += [
            (f"{name}: 3 over the time relative to pandas, {slower:.2f}", 3 / slower, 1),
            (f"{name}: 1,500 MB over the peak, {ours.megabytes:.0f} MB", 1500 / ours.megabytes, 1),
        ]
    growth = table[0].seconds / small.seconds
    return [*rows, (f"ten times the records: 12 over the growth in time, {growth:.1f}", 12 / growth, 1)]
