"""The [[cases]] of studies on extreme loads, or on a [model]."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.extreme import GAMMA_N, LOAD_CASES, MATERIALS, ExtremeLimitState, typhoon_factor
from otwindlife.studies.schema import REQUIRED, Marginal, OneOf, Section, Whole, describe, given_variables, key
from otwindlife.studies.sections.model import Model, ModelVariable

ASSUMPTIONS = (
    "The limit state and its default variables are those of Nielsen, Toft & Violato (2023), sections 2.1 and 2.2.",
    "The annual maximum load is independent from year to year. All other variables keep their values for life, and the "
    "resistance does not deteriorate.",
)


class Case(Section):
    """One design situation under extreme load."""

    name: str = key("", "By default the load case and the material.", max_length=200)
    load_case: Annotated[str, OneOf(LOAD_CASES)] = key(REQUIRED, "The design load case; T is for typhoons.")
    material: Annotated[str, OneOf(MATERIALS)] = key("steel", "It sets the scatter of the strength.")
    component_class: Whole = key(2, "It sets γn: 0.9, 1.0 or 1.2.", ge=1, le=3)
    gamma_m: float | None = key(None, "The material factor; 1.2.", ge=0.01, le=100)
    gamma_n: float | None = key(None, "The consequence factor, in place of component_class.", ge=0.01, le=100)
    gamma_f: float | None = key(None, "The load factor; by default the load case's.", ge=0.01, le=100)
    eta: float | None = key(None, "The typhoon factor on γf; 1.", ge=0.1, le=10)
    wind_cov: float | None = key(
        None, "The COV of the annual maximum wind speed. It sets eta, and not the COV of F.", ge=0, le=0.3
    )
    variables: dict[str, Marginal] = key(
        dict, "Changes to delta, R, X_str, X_site, X_aero, X_dyn, X_mat, X_wind, X_sim and F."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.load_case is None:  # a case of a [model]
            return self
        self.one_of("eta", "wind_cov")
        if (
            self.given("gamma_n", "component_class") == ["gamma_n", "component_class"]
            and self.gamma_n != GAMMA_N[self.component_class]
        ):
            raise InputError("gamma_n contradicts component_class; keep one")
        self.name = self.name or f"{self.load_case}, {self.material}"
        self.eta = self.eta or typhoon_factor(self.wind_cov or 0)
        return self

    def state(self) -> ExtremeLimitState:
        """Return the limit state."""
        if self.wind_cov is not None and self.eta == 1:
            self.no_effect(
                "wind_cov", reason="at 0.15 or below, where η is 1; for the load's scatter, change variables.F"
            )
        factors = self.model_dump(include={"component_class", "gamma_m", "gamma_n", "gamma_f", "eta"})
        with located("variables"):
            return ExtremeLimitState.iec(
                self.load_case, self.material, variables=given_variables(self.variables), **factors
            )

    def used(self, state: ExtremeLimitState) -> dict[str, Any]:
        """Return the case with its factors and variables filled in."""
        factors = {"gamma_m": state.gamma_m, "gamma_n": state.gamma_n, "gamma_f": state.gamma_f / (self.eta or 1)}
        return self.model_dump() | factors | {"variables": describe(state.variables)}


def states_of(cases: Sequence[Case]) -> dict[str, ExtremeLimitState]:
    """Return each case's limit state by its name. Names that were left out are numbered where they repeat."""
    states: dict[str, ExtremeLimitState] = {}
    for index, case in enumerate(cases, 1):
        with located(f"cases[{index}]"):
            if case.name in states and case.name == f"{case.load_case}, {case.material}":
                case.name += f" ({index})"
            if case.name in states:
                raise InputError(f"the name {case.name!r} is used twice; give each case its own")
            states[case.name] = case.state()
    return states


def case_inputs(cases: Sequence[Case], states: dict[str, ExtremeLimitState]) -> dict[str, Any]:
    """Return the cases as they were used."""
    return {"cases": [case.used(state) for case, state in zip(cases, states.values(), strict=True)]}


def case_warnings(states: dict[str, ExtremeLimitState]) -> list[str]:
    """Return the limit states' warnings, each with its case."""
    return [f"{name}: {warning}" for name, state in states.items() for warning in state.warnings]


class AnyCase(Case):
    """One design situation: a load case under extreme load, or changes to the study's [model]."""

    load_case: Annotated[str, OneOf(LOAD_CASES)] | None = key(  # type: ignore[assignment]
        None, "The design load case; T is for typhoons. It is required unless the study has a [model]."
    )
    parameters: dict[str, float] = key(dict, "With a [model]: changes to its parameters.")
    variables: dict[str, ModelVariable] = key(  # type: ignore[assignment]
        dict, "Changes to the model's variables, or to delta, R, X_str, X_site, X_aero, X_dyn, X_mat, X_wind, X_sim, F."
    )


@dataclass(frozen=True)
class Cases:
    """The limit states of a study by name, and what the report says about them."""

    states: Mapping[str, LimitState]
    inputs: dict[str, Any]
    assumptions: Sequence[str]
    warnings: list[str]


def check_cases(cases: Sequence[AnyCase], model: Model | None) -> None:
    """Refuse the keys of a load case beside a model, and those of a model without one."""
    if model is None and not cases:
        raise InputError("cases is missing; add at least one [[cases]] table, or a [model]")
    for index, case in enumerate(cases, 1):
        with located(f"cases[{index}]"):
            if model is not None:
                of_load_cases = [name for name in Case.model_fields if name not in ("name", "variables")]
                case.refuse(of_load_cases, "beside a [model], where a case changes parameters = { ... } and variables")
            elif case.load_case is None:
                raise InputError(f"load_case is required without a [model]; add it, as one of: {', '.join(LOAD_CASES)}")
            else:
                case.refuse(["parameters"], "without a [model]")
                refuse_characteristic(case.variables)


def refuse_characteristic(variables: Mapping[str, ModelVariable]) -> None:
    """Refuse a characteristic value where the limit state is a built-in one."""
    for name, variable in variables.items():
        with located(f"variables.{name}"):
            variable.refuse(["characteristic"], "without a [model]")


def read_cases(cases: Sequence[AnyCase], model: Model | None, variables: Mapping[str, ModelVariable]) -> Cases:
    """Return the load cases, or the cases of `model`. A model without cases is its own only case."""
    if model is None:
        extreme = states_of(cases)
        return Cases(extreme, case_inputs(cases, extreme), ASSUMPTIONS, case_warnings(extreme))
    common = model.build(variables)
    states, used, warnings = {}, [], list(common.warnings)
    for index, case in enumerate(cases, 1):
        with located(f"cases[{index}]"):
            built = model.build(variables, case.parameters, case.variables)
            if case.name in states:
                raise InputError(f"the name {case.name!r} is used twice; give each case its own")
        changes = [f"{name} = {value:g}" for name, value in case.parameters.items()]
        name = case.name or ", ".join([*changes, *(f"other {name}" for name in case.variables)]) or "model"
        name = f"{name} ({index})" if name in states else name
        states[name] = built.state
        changed = {key: value for key, value in built.variables.items() if value != common.variables[key]}
        own = case.model_dump(exclude=set(Case.model_fields))
        used.append({"name": name, **own, "variables": changed})
        warnings += built.warnings
    inputs = {"variables": common.variables, "cases": used}
    return Cases(states or {"model": common.state}, inputs, model.assumptions(variables), warnings)
