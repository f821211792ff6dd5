"""The [model] and [variables] of a study with a formula of one's own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.formula_state import formula_state
from otwindlife.limit_states.user import UserLimitState
from otwindlife.limit_states.variables import Given, Variable
from otwindlife.loads.extremes.extrapolation import Extrapolation
from otwindlife.loads.extremes.long_term import RETURN_PERIOD
from otwindlife.loads.extremes.rare_events import annual_maximum
from otwindlife.studies.schema import REQUIRED, Marginal, Section, describe, key
from otwindlife.studies.sections.extremes import report
from otwindlife.studies.sections.extremes.load import Load, Rate
from otwindlife.studies.study import Context

_SHAPE = ("distribution", "mean", "cov", "std", "parameters")

Against = dict[str, Annotated[list[float], Field(min_length=2, max_length=50)]]
AGAINST = "By parameter of the model, values to plot the index against: { a = [0.1, 0.5, 0.9] }."


class ModelVariable(Marginal):
    """A random variable. In a [model] it has no default: give its distribution, mean and scatter."""

    characteristic: float | None = key(
        None,
        "In a [model]: the probability of its characteristic value, such as 0.98. By default the mean.",
        gt=0,
        lt=1,
    )
    load: Load | None = key(
        None, "In a [model]: an extrapolated annual maximum. It is renewed, and its characteristic is 0.98 by default."
    )
    events_per_year: Rate | None = key(
        None, "In a [model]: the variable is the load of one event at this rate. In g it is their annual maximum."
    )

    @model_validator(mode="after")
    def _load_alone(self) -> Self:
        if self.load is not None:
            self.refuse([*_SHAPE, "events_per_year"], "beside load, which gives the annual maximum")
        return self

    def over(self, common: "ModelVariable") -> "ModelVariable":
        """Return a case's variable with the load, the rate, the bias and the characteristic that it leaves out."""
        if self.given("load"):
            kept = []
        elif common.given("load"):
            self.refuse([*_SHAPE, "events_per_year"], "on a variable that has a load; give another load, or a bias")
            kept = ["load"]
        else:
            kept = ["events_per_year"]
        names = [name for name in common.given(*kept, "bias", "characteristic") if not self.given(name)]
        return self.model_copy(update={name: getattr(common, name) for name in names})

    @property
    def quantile(self) -> float | None:
        """The probability of the characteristic value, or None for the mean."""
        return self.characteristic or (1 - 1 / RETURN_PERIOD if self.given("load") else None)

    def variable(self) -> Variable:
        """Return the variable for the Python interface."""
        return Variable(**self.model_dump(include=set(Marginal.model_fields)))

    def given_over(self, common: "ModelVariable") -> Given:
        """Return the variable of a formula, with what this one leaves out taken from `common`."""
        variable = replace(self.variable().over(common.variable()), bias=(self if self.given("bias") else common).bias)
        if variable.distribution is None and (variable.std == 0 or variable.cov == 0):
            return replace(variable, distribution="Dirac")
        variable = replace(variable, distribution=variable.distribution or common.distribution)
        if variable.distribution is None:
            raise InputError('distribution is missing; add it, as in distribution = "LogNormal"')
        if variable.parameters is None and variable.mean is None:
            raise InputError("mean is missing; add it")
        return variable


class Correlation(Section):
    """The correlation of two variables, in a normal copula."""

    between: list[str] = key(REQUIRED, "The two names.", min_length=2, max_length=2)
    rho: float = key(REQUIRED, "The correlation of their standard normal scores.")


class Accompanying(Section):
    """A yearly load while another one leads."""

    companion: str = key(REQUIRED, "The variable that is this load's value at the time of another load's maximum.")
    psi: str = key(REQUIRED, "The parameter that is its combination factor ψ in the design equation.")


@dataclass(frozen=True)
class Built:
    """A model as a limit state, with the record of its variables and its warnings."""

    state: UserLimitState
    variables: dict[str, dict[str, Any]]
    warnings: list[str]
    loads: dict[str, Extrapolation]

    def results(self) -> dict[str, Any]:
        """Return what the extrapolated loads add to the JSON."""
        return {"loads": {name: load.as_dict() for name, load in self.loads.items()}} if self.loads else {}


class Model(Section):
    """A limit state as a formula."""

    g: str = key(REQUIRED, "The margin: failure is g ≤ 0. It may use variables, parameters, the size z and the time t.")
    design: str | None = key(None, "The design equation, whose root is z. Variables stand for characteristic values.")
    parameters: dict[str, float] = key(dict, "Named numbers, such as partial factors.", max_length=limits.ENTRIES)
    renewed: list[str] = key(
        [], "The variables that take a new value each year. The others keep their values for life."
    )
    correlations: list[Correlation] = key([], 'Such as [{ between = ["R", "X"], rho = 0.3 }].')
    turkstra: dict[str, Accompanying] = key(dict, "The yearly loads to combine by Turkstra's rule.", max_length=10)

    def build(
        self,
        variables: Mapping[str, ModelVariable],
        context: Context,
        seed: int = 0,
        *,
        parameters: Mapping[str, float] | None = None,
        changes: Mapping[str, ModelVariable] | None = None,
    ) -> Built:
        """Return the limit state, with one case's `parameters` and `changes` to the variables."""
        if not variables:
            raise InputError("[variables] is missing; give each random variable of g there")
        numbers = self.parameters | self.spelt(parameters or {}, "parameters")
        own = {checks.choice("a key of variables", name, variables): one for name, one in (changes or {}).items()}
        keys, given, loads = {}, {}, {}
        for name, common in variables.items():
            with located(f"variables.{name}"):
                keys[name] = own[name].over(common) if name in own else common
                if load := keys[name].load:
                    load.announce(context)
        for name, one in keys.items():
            with located(f"variables.{name}.load" if one.load else f"variables.{name}"):
                if one.load:
                    loads[name] = one.load.extrapolated(context, seed)
                given[name] = loads[name].distribution if one.load else one.given_over(variables[name])
        given |= _statistical(keys, loads, given)
        quantiles = {name: one.quantile for name, one in keys.items() if one.quantile}
        pairs = {(one.between[0], one.between[1]): one.rho for one in self.correlations}
        with located("model"):
            if len(pairs) < len(self.correlations):
                raise InputError("correlations: a pair is given twice; keep one")
            state = formula_state(
                self.g,
                given,
                design=self.design,
                parameters=numbers,
                characteristic=quantiles,
                renewed=[*self.renewed, *_annual(keys)],
                correlations=pairs,
                turkstra={load: (one.companion, one.psi) for load, one in self.turkstra.items()},
            )
            state.distribution()  # refuses a model of constants alone
        used = describe(state.variables)
        for name, one in keys.items():  # the design equation sees neither a bias nor a rate
            with located(f"variables.{name}"):
                if one.load:
                    state = state.with_variables(**{name: {"bias": one.bias}}) if one.bias != 1 else state
                    used[name] = describe(state.variables)[name] | {"load": one.load.used(loads[name])}
                if one.events_per_year:
                    state = state.with_variables(**{name: annual_maximum(state.variables[name], one.events_per_year)})
                    used[name]["events_per_year"] = one.events_per_year
        for name, quantile in quantiles.items():
            used[name]["characteristic"] = quantile
        warnings = [f"{name}: {text}" for name, load in loads.items() for text in load.warnings]
        return Built(state, used, [*self._warnings(state), *_coinciding(state, variables), *warnings], loads)

    def spelt(self, given: Mapping[str, Any], table: str) -> dict[str, Any]:
        """Return a table by parameter, with its keys checked."""
        return {checks.choice(f"a key of {table}", name, self.parameters): value for name, value in given.items()}

    def _warnings(self, state: UserLimitState) -> list[str]:
        found = []
        if not state.changes_with_time:
            found.append(
                "No variable is renewed and g does not contain t, so failure can come only in year 1. If a load is an "
                "annual maximum, name it in model.renewed."
            )
        elif not state.renewed and (maxima := [name for name, level in state.basis.quantiles.items() if level == 0.98]):
            found.append(
                f"{maxima[0]} keeps one value for life, and its characteristic value of 0.98 suggests an annual "
                "maximum. If it is one, name it in model.renewed. Otherwise the indices of the later years are far "
                "too high."
            )
        for name in state.basis.quantiles:
            if self.design and name not in state.basis.inputs:
                found.append(
                    f"variables.{name}.characteristic has no effect on z: the design equation does not use it."
                )
        return found

    def assumptions(self, variables: Mapping[str, ModelVariable]) -> list[str]:
        """Return the model and its conventions, in sentences."""
        found = [f"Failure is g ≤ 0, with g = {self.g}. A year fails if g does so at its start or at its end."]
        if self.design:
            found.append(f"The size z is the root of {self.design}, with each variable at its characteristic value.")
        for name, variable in variables.items():
            if variable.bias != 1:
                found.append(f"{name} has a bias of {variable.bias:g}, which is not used in the design equation.")
        quantiles = [f"{name}, {100 * one.quantile:g} %" for name, one in variables.items() if one.quantile]
        if quantiles:
            found.append(f"Characteristic values are means, except for these quantiles: {'; '.join(quantiles)}.")
        if renewed := ", ".join(dict.fromkeys([*self.renewed, *self.turkstra, *_annual(variables)])):
            found.append(
                f"These take a new value each year: {renewed}. All other variables keep their values for life."
            )
        if any(one.load for one in variables.values()):
            found.append(report.EXTRAPOLATED)
        if any(one.events_per_year for one in variables.values()):
            found.append(report.EVENTS)
        if self.turkstra:
            found.append(
                "By Turkstra's rule each yearly load leads in turn, and the others take their companion values, which "
                "are also drawn each year. The rule leaves out failures at which no load has its annual maximum."
            )
        if self.correlations:
            return [*found, "Correlations are those of a normal copula. Pairs that are not named have none."]
        return [*found, "The variables are independent."]


def _annual(variables: Mapping[str, ModelVariable]) -> list[str]:
    """Return the variables that are annual maxima by the way they are stated."""
    return [name for name, one in variables.items() if one.given("load", "events_per_year")]


def _coinciding(state: UserLimitState, variables: Mapping[str, ModelVariable]) -> list[str]:
    """Return a warning if the load of an event meets another yearly load in g."""
    events = [name for name, one in variables.items() if one.given("events_per_year")]
    if not events or len(state.renewed) < 2:
        return []
    return [
        f"g takes the annual maxima of {checks.listing(state.renewed)} at the same moment, although {events[0]} comes "
        "only with an event. If the loads add up, that is very cautious. Check each in a case of its own."
    ]


def _statistical(
    variables: Mapping[str, ModelVariable], loads: Mapping[str, Extrapolation], given: Mapping[str, Given]
) -> dict[str, Variable]:
    """Return the variables that take the statistical COV of a load."""
    found, lasting = {}, [name for name in variables if name not in _annual(variables)]
    for name, one in variables.items():
        if one.load and one.load.uncertainty_as is not None:
            taker = checks.choice(f"variables.{name}.load.uncertainty_as", one.load.uncertainty_as, lasting)
            if taker in found:
                raise InputError(f"{taker} takes the uncertainty of two loads; give each load its own variable")
            if (given[taker].cov, given[taker].std, given[taker].parameters) != (None, None, None):
                raise InputError(
                    f"variables.{taker} takes its COV from {name}; give only its distribution and its mean"
                )
            found[taker] = replace(given[taker], cov=loads[name].statistical_cov)
    return found


def at_parameter(state: UserLimitState, name: str, value: float) -> UserLimitState:
    """Return the limit state at one value of `against`."""
    with located(f"against.{name} = {value:g}"):
        return state.with_z(value) if name == "z" else state.with_parameters(**{name: value})
