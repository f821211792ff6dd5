"""Long tables of wind records, against a process that reads them with pandas."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

PANDAS = "import pandas; pandas.read_csv({path!r}, parse_dates=['time'])"
SITE = """
import sys
from otwindlife.cli import main
sys.argv[1:] = ['site', {path!r}, '--speed', 'speed', '--std', 'std', '--direction', 'direction', '--json']
assert main() == 0
"""
SCADA = """
from otwindlife.io.tables.delimited import read_delimited
names = ['speed', 'std', 'direction', 'power']
table = read_delimited({path!r}, columns=['time', 'turbine', *names])
columns = [table.times('time'), table.labels('turbine'), *(table.numbers(name, gaps=True) for name in names)]
"""
COST = """
import re, time
peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]
print('\\n', [time.process_time(), int(peak) / 1024])
"""


class Cost(NamedTuple):
    """The processor time and the peak memory of a whole process."""

    seconds: float
    megabytes: float


def cost(code: str, path: Path, repeats: int) -> Cost:
    """Run `code` in new processes, and return the cost of the quickest."""
    command = [sys.executable, "-c", code.format(path=str(path)) + COST]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(repeats)]
    return min(Cost(*json.loads(run.stdout.splitlines()[-1])) for run in runs)


def write_records(path: Path, records: int, turbines: int) -> None:
    """Write ten-minute records with a few gaps, the same for each turbine."""
    generator = np.random.default_rng(1)
    speed = 9 * generator.weibull(2, records)
    frame = pd.DataFrame(
        {
            "time": pd.date_range("2005-01-01", periods=records, freq="10min"),
            "turbine": "NAME",
            "speed": np.where(generator.random(records) < 0.01, np.nan, speed.round(2)),
            "std": (0.12 * (0.75 * speed + 3.3) * generator.weibull(0.27 * speed + 1.4)).round(3),
            "direction": generator.uniform(0, 360, records).round(1),
            "power": np.minimum(2 * speed**3, 3000).round(1),
        }
    )
    headings, rows = frame.to_csv(index=False).split("\n", 1)
    with path.open("w") as file:
        file.write(headings + "\n")
        file.writelines(rows.replace("NAME", f"WT {number}") for number in range(1, turbines + 1))


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    rows: list[tuple[str, float, float | None]] = []
    cases = [("site on 1e6 records", SITE, 10**6, 1, 2.5, 400), ("1e7 SCADA records", SCADA, 500_000, 20, 3, 1500)]
    for name, code, records, turbines, most_time, most_memory in cases:
        with tempfile.TemporaryDirectory() as folder:
            write_records(path := Path(folder, "records.csv"), records, turbines)
            ours, theirs = (cost(program, path, repeats=3 if turbines == 1 else 1) for program in (code, PANDAS))
        slower = ours.seconds / theirs.seconds
        rows += [
            (f"{name}: {most_time} over the time relative to pandas, {slower:.2f}", most_time / slower, 1),
            (f"{name}: {most_memory:,} MB over the peak, {ours.megabytes:.0f} MB", most_memory / ours.megabytes, 1),
        ]
    return rows
