"""The [[cases]] of studies on extreme loads."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.extreme import GAMMA_N, LOAD_CASES, MATERIALS, ExtremeLimitState, typhoon_factor
from otwindlife.studies.schema import REQUIRED, Marginal, OneOf, Section, Whole, describe, given_variables, key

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
