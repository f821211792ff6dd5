"""Reliability, target reliability and life extension of wind turbine structures, for OpenTURNS."""

from otwindlife.errors import AnalysisError, InputError
from otwindlife.version import __version__

__all__ = ["AnalysisError", "InputError", "__version__"]
