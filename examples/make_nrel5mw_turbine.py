"""Make nrel5mw-turbine.npz from the OpenFAST runs: ``python examples/make_nrel5mw_turbine.py RUNS.csv``.

Cycles of about the same range and mean are merged, so that the file stays small. The script prints the largest change
that this makes to any run's equivalent load.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import otwindlife as otw
from otwindlife.io.load_sets.database import stored_arrays

CHANNELS = ["RootMyb1", "RootMxb1", "LSSTipMya", "LSSTipMza", "LSShftMxa", "YawBrMyp", "YawBrMxp", "YawBrMzp"]
SECTIONS = [("TwrBsMyt", "TwrBsMxt", 12), ("RootMyb1", "RootMxb1", 12)]
CAUTION = "The built-in NREL 5 MW loads are an example from a simplified model, for relative results only."


def condensed(run: otw.Run) -> otw.Run:
    """Merge cycles in classes of range, which are finer for large ranges, and in four classes of mean."""
    kept = run.ranges > 0.01 * run.ranges.max()
    ranges, counts, means = run.ranges[kept], run.counts[kept], run.means[kept].astype(float)
    relative = np.log(ranges / ranges.max())
    by_range = np.where(relative > -1, np.round(relative / 0.03), np.round(relative / 0.1) - 100)
    by_mean = np.where(relative > -1, np.floor(3.999 * (means - means.min()) / (np.ptp(means) or 1)), 0)
    which = np.unique(4 * by_range + by_mean, return_inverse=True)[1]
    total, power = np.bincount(which, counts), np.bincount(which, counts * ranges**4)
    merged = {"ranges": (power / total) ** 0.25, "means": np.bincount(which, counts * ranges**4 * means) / power}
    assert run.extremes is not None
    local = {name: _short(getattr(run.extremes, name)) for name in ("peaks", "valleys")}
    shortened = {name: _short(values) for name, values in merged.items()}
    return replace(run, counts=total, **shortened, extremes=replace(run.extremes, **local), place="")


def _short(values: np.ndarray) -> np.ndarray:
    """Keep 14 binary digits, which compress well."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2**14) / 2**14, exponent)


def main(table: str) -> None:
    """Write the file into the package."""
    channels, worst = {}, dict.fromkeys((3, 4, 5, 10), 0.0)
    for key, full in otw.read_load_set(table, CHANNELS, sections=SECTIONS).items():
        channels[key] = otw.CycleDatabase([condensed(run) for run in full.runs], "kN·m", f"NREL 5 MW {key}", CAUTION)
        for before, after in zip(full.runs, channels[key].runs, strict=True):
            for slope in worst:
                worst[slope] = max(worst[slope], abs((after.moment(slope) / before.moment(slope)) ** (1 / slope) - 1))
    arrays = stored_arrays(otw.LoadSet(channels, "the NREL 5 MW turbine"), None)
    np.savez_compressed(Path(otw.__file__).parent / "loads" / "data" / "nrel5mw-turbine.npz", **arrays)
    print({slope: f"{change:.3%}" for slope, change in worst.items()})


if __name__ == "__main__":
    main(sys.argv[1])
