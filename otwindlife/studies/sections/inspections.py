"""The tables on cracks and inspections: [crack], [[inspections]] and pod."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support import limits
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife.limit_states.crack import CrackLimitState, crack_variables
from otwindlife.limit_states.fatigue import FatigueLimitState
from otwindlife.reliability.updating.crack_fit import CrackFit, calibrate_crack
from otwindlife.reliability.updating.inspections import EDDY_CURRENT, Detection, Inspection
from otwindlife.studies.schema import REQUIRED, Marginal, OneOf, Section, Target, Whole, describe, key

ASSUMPTIONS = (
    "One crack grows by the Paris law, with no threshold and no time to initiate. The inspections look at that crack, "
    "have independent errors, and are followed by no repair unless they are planned.",
    "The default initial depth (JCSS) and the eddy-current curves (DNV-RP-C210) are quoted second-hand.",
)

_POD_KEYS = {"exponential": ["mean"], "log-logistic": ["x0", "b"], "eddy-current": ["conditions"]}
_EXPLICIT = ("ln_c", "stress_range", "cycles_per_year")


class Pod(Section):
    """A detection curve."""

    model: Annotated[str, OneOf(_POD_KEYS)] = key("eddy-current", "Its form.")
    mean: float | None = key(None, "exponential: the mean detectable depth, mm.", gt=0)
    x0: float | None = key(None, "log-logistic: the depth that is found half of the time, mm.", gt=0)
    b: float | None = key(None, "log-logistic: its power.", gt=0)
    conditions: Annotated[str, OneOf(EDDY_CURRENT)] | None = key(None, "eddy-current: the working conditions; normal.")

    @model_validator(mode="after")
    def _keys_of_the_model(self) -> Self:
        self.refuse(
            sorted({"mean", "x0", "b", "conditions"} - set(_POD_KEYS[self.model])), f"with model = {self.model!r}"
        )
        if self.model == "eddy-current":  # filled in for the record, without counting as stated
            vars(self)["conditions"] = self.conditions or "normal"
        if missing := [name for name in _POD_KEYS[self.model] if getattr(self, name) is None]:
            raise InputError(f"model = {self.model!r} needs {' and '.join(missing)}; add it")
        return self

    def curve(self) -> Detection:
        """Return the curve."""
        return getattr(Detection, self.model.replace("-", "_"))(**self.model_dump(include=set(_POD_KEYS[self.model])))


class InspectionKeys(Section):
    """What one inspection found."""

    year: Whole = key(REQUIRED, "It was made at the end of this year of operation.", ge=1, le=limits.YEARS)
    detected: bool | None = key(None, "Whether it found a crack. It is not needed with a measured depth.")
    pod: Pod | None = key(None, "Its detection curve. It is optional with a measured depth.")
    depth: float | None = key(None, "The measured depth, mm.", gt=0)
    depth_std: float | None = key(None, "The standard deviation of its error, mm.", gt=0)

    @model_validator(mode="after")
    def _one_outcome(self) -> Self:
        if self.depth is None and self.detected is None:
            raise InputError("the outcome is missing; give detected = true or false, or a depth")
        if self.depth is not None and self.detected is False:
            raise InputError("a measured depth contradicts detected = false; remove one")
        self.inspection()
        return self

    def inspection(self) -> Inspection:
        """Return the inspection for the Python interface."""
        return Inspection(self.year, self.pod and self.pod.curve(), bool(self.detected), self.depth, self.depth_std)


class Finding(InspectionKeys):
    """What one inspection of a turbine found."""

    component: str | None = key(None, "The component that was inspected, if there are several.")
    turbine: str | None = key(None, "In a farm, the turbine that was inspected.")

    def inspection(self) -> Inspection:
        """Return the inspection for the Python interface."""
        return replace(super().inspection(), component=self.component, turbine=self.turbine)


def inspection_table(inspections: Sequence[InspectionKeys]) -> Table:
    """Return the inspections and their outcomes."""
    return Table(
        "Inspections", [("End of year", "d"), ("Outcome", "")], [[i.year, str(i.inspection())] for i in inspections]
    )


class Crack(Section):
    """A Paris-law crack, in mm and MPa. Beside a fatigue model, ln_c and the stress are calibrated to it."""

    initial_depth: Marginal = key(Marginal, "By default lognormal with mean 0.15 and COV 0.66.")
    critical_depth: Marginal = key(Marginal, "By default 30. For a calibration it is a constant.")
    slope: float = key(3.0, "The exponent m.", ge=1, le=10)
    ln_c: Marginal | None = key(None, "The logarithm of C; normal unless stated.")
    stress_range: Marginal | None = key(None, "The equivalent stress range; lognormal unless stated.")
    cycles_per_year: float | None = key(None, "Cycles of that range in a year.", gt=0)

    def explicit(self) -> CrackLimitState:
        """Return the crack as it is stated."""
        with located("crack"):
            if missing := [name for name in _EXPLICIT if not self.given(name)]:
                raise InputError(f"{', '.join(missing)} must be given, or else a [design] to calibrate the crack to")
            given = {
                name: getattr(self, name).variable()
                for name in ("initial_depth", "critical_depth", "ln_c", "stress_range")
            }
            return CrackLimitState(crack_variables(given), self.slope, self.cycles_per_year or 0)

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `calibrate_crack`."""
        self.refuse(_EXPLICIT, "when the crack is calibrated to the fatigue model")
        if (
            self.critical_depth.given("distribution", "parameters", "bias")
            or self.critical_depth.cov
            or self.critical_depth.std
        ):
            raise InputError("critical_depth must be a constant here; give a number")
        critical = self.critical_depth.mean
        return {"initial_depth": self.initial_depth.variable(), "slope": self.slope} | (
            {} if critical is None else {"critical_depth": critical}
        )

    def calibrated(self, state: FatigueLimitState, years: int) -> CrackFit:
        """Return the crack that follows a fatigue model."""
        with located("crack"):
            return calibrate_crack(state, years, **self.arguments())


def crack_inputs(state: CrackLimitState) -> dict[str, Any]:
    """Return the crack as it was used."""
    return {"crack": describe(state.variables) | {"slope": state.slope, "cycles_per_year": state.cycles_per_year}}


class PlanCosts(Section):
    """How inspections are planned, and what they cost."""

    target: Target = key(3.3, "The annual index to hold.")
    pod: Pod = key(Pod, "The detection curve; by default eddy current in normal conditions.")
    inspection_cost: float = key(0.0, "Of one inspection.", ge=0)
    repair_cost: float = key(0.0, "Of repairing a crack that is found.", ge=0)
    failure_cost: float = key(0.0, "Of a failure.", ge=0)
    discount_rate: float = key(0.0, "Continuous, per year.", ge=-0.5, le=0.99)

    def arguments(self) -> dict[str, Any]:
        """Return these keys for the Python interface."""
        return self.model_dump(include=set(PlanCosts.model_fields)) | {"pod": self.pod.curve()}

    def default_warnings(self, table: str) -> list[str]:
        """Return a warning for the keys that only the user can know, and that were left out."""
        warnings = []
        if not self.given("pod"):
            warnings.append(f"{table}.pod is not given, so the plan uses eddy current in normal conditions.")
        names = ("inspection_cost", "repair_cost", "failure_cost", "discount_rate")
        if missing := [name for name in names if not self.given(name)]:
            warnings.append(f"[{table}] does not give {', '.join(missing)}. The plan's cost takes each as 0.")
        return warnings
