"""The [model] and [variables] of a study with a formula of one's own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.formula_state import formula_state
from otwindlife.limit_states.user import UserLimitState
from otwindlife.limit_states.variables import Given, Variable
from otwindlife.studies.schema import REQUIRED, Marginal, Section, describe, key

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


class Model(Section):
    """A limit state as a formula."""

    g: str = key(REQUIRED, "The margin: failure is g ≤ 0. It holds variables, parameters, the size z and the time t.")
    design: str | None = key(None, "The design equation, whose root is z. Variables stand for characteristic values.")
    parameters: dict[str, float] = key(dict, "Named numbers, such as partial factors.", max_length=limits.ENTRIES)
    renewed: list[str] = key([], "The variables that are drawn anew each year. The others keep their values for life.")
    correlations: list[Correlation] = key([], 'Such as [{ between = ["R", "X"], rho = 0.3 }].')
    turkstra: dict[str, Accompanying] = key(dict, "The yearly loads to combine by Turkstra's rule.", max_length=10)

    def build(
        self,
        variables: Mapping[str, ModelVariable],
        parameters: Mapping[str, float] | None = None,
        changes: Mapping[str, ModelVariable] | None = None,
    ) -> Built:
        """Return the limit state, with one case's `parameters` and `changes` to the variables."""
        if not variables:
            raise InputError("[variables] is missing; give each random variable of g there")
        numbers = self.parameters | self.spelt(parameters or {}, "parameters")
        own = {checks.choice("a key of variables", name, variables): one for name, one in (changes or {}).items()}
        given, quantiles = {}, {}
        for name, common in variables.items():
            with located(f"variables.{name}"):
                given[name] = own.get(name, common).given_over(common)
            if quantile := own.get(name, common).characteristic or common.characteristic:
                quantiles[name] = quantile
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
                renewed=self.renewed,
                correlations=pairs,
                turkstra={load: (one.companion, one.psi) for load, one in self.turkstra.items()},
            )
            state.distribution()  # refuses a model of constants alone
        used = describe(state.variables)
        for name, quantile in quantiles.items():
            used[name]["characteristic"] = quantile
        return Built(state, used, self._warnings(state))

    def spelt(self, given: Mapping[str, Any], table: str) -> dict[str, Any]:
        """Return a table by parameter, with its keys checked."""
        return {checks.choice(f"a key of {table}", name, self.parameters): value for name, value in given.items()}

    def _warnings(self, state: UserLimitState) -> list[str]:
        found = []
        if not state.changes_with_time:
            found.append(
                "No variable is renewed and g does not hold t, so failure can come only in year 1. If a load is an "
                "annual maximum, name it in model.renewed."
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
                found.append(f"{name} has a bias of {variable.bias:g}, which the design equation does not see.")
        quantiles = [f"{name}, {100 * one.characteristic:g} %" for name, one in variables.items() if one.characteristic]
        if quantiles:
            found.append(f"Characteristic values are means, except for these quantiles: {'; '.join(quantiles)}.")
        if renewed := ", ".join(dict.fromkeys([*self.renewed, *self.turkstra])):
            found.append(f"Drawn anew each year: {renewed}. All other variables keep their values for life.")
        if self.turkstra:
            found.append(
                "By Turkstra's rule each yearly load leads in turn, and the others take their companion values, which "
                "are also drawn each year. The rule leaves out failures at which no load has its annual maximum."
            )
        if self.correlations:
            return [*found, "Correlations are those of a normal copula. Pairs that are not named have none."]
        return [*found, "The variables are independent."]


def at_parameter(state: UserLimitState, name: str, value: float) -> UserLimitState:
    """Return the limit state at one value of `against`."""
    with located(f"against.{name} = {value:g}"):
        return state.with_z(value) if name == "z" else state.with_parameters(**{name: value})
