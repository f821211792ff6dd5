"""Reliability, target reliability and life extension of wind turbine structures, for OpenTURNS."""

import ast
import importlib
from pathlib import Path
from typing import Any

# The stub lists the public names for type checkers. Reading it here keeps one list, and a quick import.
_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
_MODULES = {alias.name: line.module for line in _STUB.body if isinstance(line, ast.ImportFrom) for alias in line.names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        globals()[name] = getattr(importlib.import_module(_MODULES[name]), name)
        return globals()[name]
    if name in ("io", "loads", "wind"):  # the manual shows paths such as otwindlife.io.series.read_series
        for module in ("io.series", "io.markov", "io.units", "io.wind_records", "loads.rainflow", "wind.records"):
            importlib.import_module(f"{__name__}.{module}")
        return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
