"""The [[cases]] of studies on extreme loads, or on a [model]."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife._support.wording.names import case_label
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.extreme import GAMMA_N, LOAD_CASES, MATERIALS, NAMES, ExtremeLimitState, typhoon_factor
from otwindlife.limit_states.variables import Given, Variable, moments, named
from otwindlife.loads.extremes.extrapolation import Extrapolation
from otwindlife.report.document import Chapter
from otwindlife.studies.schema import REQUIRED, Marginal, OneOf, Section, Whole, describe, given_variables, key
from otwindlife.studies.sections.extremes import report
from otwindlife.studies.sections.extremes.load import Load, Rate, as_variable_load
from otwindlife.studies.sections.model import Model, ModelVariable
from otwindlife.studies.study import Context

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
    load: Load | None = key(None, "F as the annual maximum that is extrapolated from your own runs.")
    events_per_year: Rate | None = key(None, "The rate of a rare event, such as a fault. F is then one event's load.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.load_case is None:  # a case of a [model]
            return self
        self.one_of("eta", "wind_cov")
        if self.load is not None:
            self._check_load()
        if (
            self.given("gamma_n", "component_class") == ["gamma_n", "component_class"]
            and self.gamma_n != GAMMA_N[self.component_class]
        ):
            raise InputError("gamma_n contradicts component_class; keep one")
        self.name = self.name or f"{self.load_case}, {self.material}"
        self.eta = self.eta or typhoon_factor(self.wind_cov or 0)
        return self

    def _check_load(self) -> None:
        if self.events_per_year is not None:
            raise InputError(
                "load is an annual maximum in production, and events_per_year needs the load of one event; keep one. "
                "State an event's load as variables.F"
            )
        if self.load_case == "gravity":
            raise InputError('the gravity case has no annual maximum; with load, give load_case = "DLC1.1"')
        taken = {"f": "load, which gives F; only its bias can be stated"}
        if self.load and self.load.uncertainty_as is not None:
            taken["x_sim"] = "load.uncertainty_as, which gives its COV"
            checks.choice("load.uncertainty_as", self.load.uncertainty_as, ["X_sim"])
        for name, variable in self.variables.items():
            if reason := taken.get(checks.fold(name)):
                own = ("distribution", "mean") if checks.fold(name) == "f" else ()
                with located(f"variables.{name}"):
                    variable.refuse(["cov", "std", "parameters", *own], f"beside {reason}")

    def extrapolated(self, context: Context, seed: int) -> Extrapolation | None:
        """Return the case's own annual maximum load, if it has one."""
        with located("load"):
            return None if self.load is None else self.load.extrapolated(context, seed)

    def state(self, context: Context, seed: int = 0) -> ExtremeLimitState:
        """Return the limit state, with every warning about the case. `seed` is that of a load's bootstrap."""
        if self.wind_cov is not None and self.eta == 1:
            self.no_effect(
                "wind_cov", reason="at 0.15 or below, where η is 1; for the load's scatter, change variables.F"
            )
        factors = self.model_dump(include={"component_class", "gamma_m", "gamma_n", "gamma_f", "eta"})
        load = self.extrapolated(context, seed)
        with located("variables"):
            given: dict[str, Given] = named(given_variables(self.variables), dict.fromkeys(NAMES))
        bias = given.get("F", Variable()).bias
        if load is not None and self.load is not None:
            given["F"] = as_variable_load(load)
            if self.load.uncertainty_as is not None:
                given["X_sim"] = replace(given.get("X_sim", Variable()), cov=load.statistical_cov)
        with located("variables"):
            state = ExtremeLimitState.iec(
                self.load_case, self.material, variables=given, events_per_year=self.events_per_year, **factors
            )
        if load is not None and bias != 1:
            state = state.with_variables(F={"bias": bias})
        return replace(state, warnings=(*state.warnings, *self._warnings(state, load)))

    def _warnings(self, state: ExtremeLimitState, load: Extrapolation | None) -> Iterator[str]:
        # The load goes with the square of the wind speed, so its COV is about twice the wind's.
        mean, std = moments(state.stated["F"])
        if self.wind_cov and self.wind_cov > 0.15 and std / mean < 1.8 * self.wind_cov:
            yield (
                f"wind_cov raises the load factor, but F keeps its COV of {std / mean:.2f}, so the index is too high. "
                f"Such a wind gives F a COV of about {2 * self.wind_cov:.2f}; state it under variables."
            )
        if load is None or self.load is None:
            return
        yield from load.warnings
        if self.load_case.startswith("DLC6"):
            yield f"load is the annual maximum in production, so {self.load_case} gives only its factors, and no storm."
        mean, std = moments(state.variables["X_sim"])
        if self.load.uncertainty_as is None and load.statistical_cov > std / mean:
            yield (
                f"The statistical COV of the 50-year load, {load.statistical_cov:.3f}, is above that of X_sim, "
                f'{std / mean:.3f}, so the index is too high. Add runs, or set load.uncertainty_as = "X_sim".'
            )

    def used(self, state: ExtremeLimitState) -> dict[str, Any]:
        """Return the case with its factors and variables filled in."""
        factors = {"gamma_m": state.gamma_m, "gamma_n": state.gamma_n, "gamma_f": state.gamma_f / (self.eta or 1)}
        return self.record() | factors | {"variables": describe(state.stated)}


def states_of(cases: Sequence[Case], context: Context, seed: int = 0) -> dict[str, ExtremeLimitState]:
    """Return each case's limit state by its name. Names that were left out are numbered where they repeat."""
    states: dict[str, ExtremeLimitState] = {}
    for index, case in enumerate(cases, 1):
        if case.load is not None:
            with located(f"cases[{index}].load"):
                case.load.announce(context)
    for index, case in enumerate(cases, 1):
        with located(f"cases[{index}]"):
            if case.name in states and case.name == f"{case.load_case}, {case.material}":
                case.name += f" ({index})"
            if case.name in states:
                raise InputError(f"the name {case.name!r} is used twice; give each case its own")
            states[case.name] = case.state(context, seed)
    return states


def case_warnings(states: dict[str, ExtremeLimitState]) -> list[str]:
    """Return the limit states' warnings, each with its case."""
    return [f"{case_label(name)}: {warning}" for name, state in states.items() for warning in state.warnings]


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
    loads: Mapping[str, Extrapolation]
    """The extrapolated loads, by the name of the case or of the model's variable."""
    by_case: Mapping[str, dict[str, Any]]
    """For the JSON, by case: its ``load``, or a model's ``loads`` by variable."""

    def results(self, name: str) -> dict[str, Any]:
        """Return what one case adds to the JSON."""
        return self.by_case.get(name, {})

    def added_to(self, results: dict[str, Any]) -> dict[str, Any]:
        """Return a study's results with that added to each of its ``cases``."""
        each = [case | self.results(name) for name, case in zip(self.states, results["cases"], strict=True)]
        return results | {"cases": each}

    def unsaid(self, warnings: Sequence[str]) -> list[str]:
        """Return an analysis's warnings without those that the cases already give by name."""
        return [text for text in warnings if not any(said.endswith(text) for said in self.warnings)]

    def tables(self) -> list[Table]:
        """Return the fits of the extrapolated loads."""
        return report.load_tables(self.loads)

    def chapters(self) -> list[Chapter]:
        """Return the report on the extrapolated loads."""
        return report.load_chapters(self.loads)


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
    """Refuse the keys of a model's variable where the limit state is a built-in one."""
    for name, variable in variables.items():
        with located(f"variables.{name}"):
            variable.refuse(["characteristic"], "without a [model]")
            variable.refuse(["load", "events_per_year"], "here without a [model]; it is a key of the case itself")


def load_cases(cases: Sequence[Case], context: Context, seed: int) -> Cases:
    """Return the built-in limit states of load cases."""
    states, loads, inputs = states_of(cases, context, seed), {}, []
    for case, state in zip(cases, states.values(), strict=True):
        inputs.append(case.used(state))
        if case.load is not None:
            loads[case.name] = case.load.extrapolated(context, seed)
            inputs[-1]["load"] = case.load.used(loads[case.name])
    assumptions = list(ASSUMPTIONS)
    if loads:
        assumptions.append(report.EXTRAPOLATED)
    if any(state.events_per_year for state in states.values()):
        assumptions.append(report.EVENTS)
    by_case = {name: {"load": load.as_dict()} for name, load in loads.items()}
    return Cases(states, {"cases": inputs}, assumptions, case_warnings(states), loads=loads, by_case=by_case)


def read_cases(
    cases: Sequence[AnyCase], model: Model | None, variables: Mapping[str, ModelVariable], context: Context, seed: int
) -> Cases:
    """Return the load cases, or the cases of `model`. A model without cases is its own only case."""
    if model is None:
        return load_cases(cases, context, seed)
    common = model.build(variables, context, seed)
    loads, by_case = dict(common.loads), {} if cases else {"model": common.results()}
    states, used, warnings = {}, [], list(common.warnings)
    for index, case in enumerate(cases, 1):
        with located(f"cases[{index}]"):
            built = model.build(variables, context, seed, parameters=case.parameters, changes=case.variables)
            if case.name in states:
                raise InputError(f"the name {case.name!r} is used twice; give each case its own")
        changes = [f"{name} = {value:g}" for name, value in case.parameters.items()]
        name = case.name or ", ".join([*changes, *(f"other {name}" for name in case.variables)]) or "model"
        name = f"{name} ({index})" if name in states else name
        states[name], by_case[name] = built.state, built.results()
        loads |= {f"{key}, {name}": load for key, load in built.loads.items() if load is not common.loads.get(key)}
        changed = {key: value for key, value in built.variables.items() if value != common.variables[key]}
        own = case.model_dump(exclude=set(Case.model_fields))
        used.append({"name": name, **own, "variables": changed})
        warnings += [f"{name}: {text}" for text in built.warnings if text not in common.warnings]
    inputs = {"variables": common.variables, "cases": used}
    assumptions = model.assumptions(variables)
    return Cases(states or {"model": common.state}, inputs, assumptions, warnings, loads=loads, by_case=by_case)
