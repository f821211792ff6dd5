"""Reliability, target reliability and life extension of wind turbine structures, for OpenTURNS."""

import importlib
from typing import TYPE_CHECKING, Any

from otwindlife.errors import AnalysisError, InputError
from otwindlife.io.database import load_database, save_database
from otwindlife.io.layout_table import read_layout
from otwindlife.io.markov import read_cycle_table
from otwindlife.io.runs import read_runs
from otwindlife.io.section import load_per_stress
from otwindlife.io.series import read_series
from otwindlife.io.wind_records import read_wind_records
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.crack import CrackLimitState
from otwindlife.limit_states.extreme import ExtremeLimitState, typhoon_factor
from otwindlife.limit_states.fatigue import FatigueLimitState
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.limit_states.sn_curve import SNCurve
from otwindlife.limit_states.user import UserLimitState
from otwindlife.loads.database import CycleDatabase, nrel5mw
from otwindlife.loads.rainflow import rainflow
from otwindlife.loads.reference import ReferenceSpectrum
from otwindlife.loads.spectrum import Spectrum
from otwindlife.loads.surrogate import Surrogate
from otwindlife.reliability.bernoulli import correlated_bernoulli
from otwindlife.reliability.crack_fit import calibrate_crack
from otwindlife.reliability.crosscheck import crosscheck
from otwindlife.reliability.importance import alpha_vector, beta_sensitivity
from otwindlife.reliability.inspections import Detection, Inspection
from otwindlife.reliability.lifetime import Lifetime
from otwindlife.reliability.over_time import lifetime
from otwindlife.reliability.sizing import size_by_reliability
from otwindlife.reliability.system import series_lifetime
from otwindlife.reliability.updating import update
from otwindlife.risk.analysis_outcomes import Analysis
from otwindlife.risk.assessment import assess
from otwindlife.risk.calibration import Situation, calibrate, sufficient_cov
from otwindlife.risk.cash_flow import Economics, cash_flow
from otwindlife.risk.decision import decide
from otwindlife.risk.decision_problem import DecisionProblem
from otwindlife.risk.design_target import design_target
from otwindlife.risk.extension_target import extension_target
from otwindlife.risk.farm import assess_farm
from otwindlife.risk.inspection_plan import plan_inspections
from otwindlife.risk.layout import Turbine
from otwindlife.risk.planned_step import ProbabilisticAnalysis
from otwindlife.risk.renewal_target import renewal_target
from otwindlife.risk.sensitivity import sensitivities
from otwindlife.version import __version__
from otwindlife.wind.climate import Climate
from otwindlife.wind.records import WindRecords, measure_site
from otwindlife.wind.rose import WindRose
from otwindlife.wind.turbulence import NormalTurbulence
from otwindlife.wind.wakes import with_wakes

if TYPE_CHECKING:
    from otwindlife.studies.run import run_study

__all__ = [
    "Analysis",
    "AnalysisError",
    "Climate",
    "CrackLimitState",
    "CycleDatabase",
    "DecisionProblem",
    "Detection",
    "Economics",
    "ExtremeLimitState",
    "FatigueDesign",
    "FatigueLimitState",
    "InputError",
    "Inspection",
    "Lifetime",
    "LimitState",
    "NormalTurbulence",
    "ProbabilisticAnalysis",
    "ReferenceSpectrum",
    "SNCurve",
    "Situation",
    "Spectrum",
    "Surrogate",
    "Turbine",
    "UserLimitState",
    "WindRecords",
    "WindRose",
    "__version__",
    "alpha_vector",
    "assess",
    "assess_farm",
    "beta_sensitivity",
    "calibrate",
    "calibrate_crack",
    "cash_flow",
    "correlated_bernoulli",
    "crosscheck",
    "decide",
    "design_target",
    "extension_target",
    "lifetime",
    "load_database",
    "load_per_stress",
    "measure_site",
    "nrel5mw",
    "plan_inspections",
    "rainflow",
    "read_cycle_table",
    "read_layout",
    "read_runs",
    "read_series",
    "read_wind_records",
    "renewal_target",
    "run_study",
    "save_database",
    "sensitivities",
    "series_lifetime",
    "size_by_reliability",
    "sufficient_cov",
    "typhoon_factor",
    "update",
    "with_wakes",
]


def __getattr__(name: str) -> Any:
    if name == "run_study":  # studies need pydantic, which is slow to import
        return importlib.import_module("otwindlife.studies.run").run_study
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
