"""Run the benchmarks: ``python benchmarks/run.py [NAME...]``. Each row is a ratio that is measured in this run."""

import importlib
import sys

NAMES = (
    "commands",
    "whole_turbine",
    "quadrature",
    "simulation",
    "coverage",
    "expensive",
    "targets",
    "own_model",
    "counting",
    "load_database",
    "decisions",
    "farm",
)
NAMES += ("extrapolation",)
NAMES += ("long_tables", "histories")

if __name__ == "__main__":
    short = 0
    for name in sys.argv[1:] or NAMES:
        for what, measured, required in importlib.import_module(name).ratios():
            missed = required is not None and measured < required
            short += missed
            wanted = "" if required is None else f"(at least {required:g}{', MISSED' * missed})"
            print(f"{name:13} {what:78} {measured:9,.2f} {wanted}", flush=True)
    sys.exit(bool(short))
