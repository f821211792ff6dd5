"""How building a cycle database grows with the number of files."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from baseline import seconds

import otwindlife as otw


def _write(folder: Path, files: int) -> Path:
    generator, rows = np.random.default_rng(1), ["file,wind_speed,sigma_u"]
    for index in range(files):
        load = np.convolve(generator.standard_normal(12_020), np.hanning(21), "valid")
        header = "Time\tMoment\n(s)\t(kN-m)"
        np.savetxt(
            folder / f"{index}.out", np.c_[np.arange(12_000) / 20, load], "%.4f\t%.5e", header=header, comments=""
        )
        rows.append(f"{index}.out,{4 + 2 * (index % 10)},1.5")
    (folder / "runs.csv").write_text("\n".join(rows))
    return folder / "runs.csv"


def ratios() -> list[tuple[str, float, float | None]]:
    """Return what is measured, its ratio, and the ratio required."""
    times, peaks, counts = [], [], []
    for files in (60, 600):
        with tempfile.TemporaryDirectory() as folder:
            read = partial(otw.read_runs, _write(Path(folder), files), "Moment")
            times.append(seconds(read, 5))
            tracemalloc.start()
            counts.append(sum(3 * run.ranges.nbytes for run in read().runs))  # a range, a mean and a count each
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    return [
        (
            f"12 over the growth in time with ten times the files, {times[1] / times[0]:.1f}",
            12 * times[0] / times[1],
            1,
        ),
        (
            "growth of the counts over growth of the peak memory",
            (counts[1] - counts[0]) / max(peaks[1] - peaks[0], 1),
            1,
        ),
    ]
