"""Whole commands, against a process that only imports OpenTURNS. It needs Linux or macOS."""

import compileall
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import otwindlife

STUDY = str(Path(__file__).with_name("assess-case-farm.toml"))
ROUNDS = 5
IMPORT, ONE = "import openturns", "run --json"


def _seconds(arguments: list[str], folder: str) -> tuple[float, float]:
    """Return the wall time and the processor time of a Python process."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, check=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _vary(key: str, low: float, high: float) -> list[str]:
    return ["--vary", f"{key}={','.join(f'{value:.4g}' for value in np.linspace(low, high, 10))}"]


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    compileall.compile_dir(Path(otwindlife.__file__).parent, quiet=1)  # as pip does when it installs
    grid = [*_vary("site.i_ref", 0.12, 0.14), *_vary("site.v_avg", 7, 8)]
    cases = {  # the arguments, what they are compared with, and the most that they may take
        "--help": (["--help"], IMPORT, 0.5),
        "example": (["example"], IMPORT, 0.5),
        ONE: (["run", STUDY, "--json"], IMPORT, 4),
        "run with its report": (["run", STUDY], IMPORT, 8),
        "demo with its report": (["demo"], IMPORT, 12),
        "a grid of 100": (["run", STUDY, "--json", *grid], ONE, 3),
    }
    programs = {IMPORT: ["-c", IMPORT]} | {name: ["-m", "otwindlife", *case[0]] for name, case in cases.items()}
    with tempfile.TemporaryDirectory() as folder:
        # They take turns, so that a busy spell of the machine meets all.
        times = [[_seconds(arguments, folder) for arguments in programs.values()] for _ in range(ROUNDS)]
    best = dict(zip(programs, np.min(times, axis=0), strict=True))
    rows: list[tuple[str, float, float | None]] = []
    for name, (_, against, most) in cases.items():
        wall, processor = (best[name] / best[against]).tolist()
        what = f"{name}, {best[name][0]:.2f} s: {most:g} over {wall:.2f} times {against} (CPU {processor:.2f})"
        rows.append((what, most / wall, 1))
    return rows
