"""How a structure of one's own was sized: parameters, characteristic values and design equations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import openturns as ot
import scipy

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.limit_states.formula import evaluate, unchecked
from otwindlife.limit_states.variables import Variables, moments

_SIZES = np.geomspace(1e-15, 1e15, 601)


@dataclass(frozen=True, eq=False)
class DesignBasis:
    """What the designer used."""

    parameters: Mapping[str, float] = field(default_factory=dict)
    """Named numbers of g and of the design equations, partial factors among them."""
    quantiles: Mapping[str, float] = field(default_factory=dict)
    """The probability that defines a characteristic value. The other variables take their mean."""
    characteristic: Mapping[str, float] = field(default_factory=dict)
    equations: tuple[ot.Function, ...] = ()
    """One for each combination of loads. The largest z governs."""

    @classmethod
    def of(cls, variables: Variables, parameters: Mapping[str, float], quantiles: Mapping[str, float]) -> "DesignBasis":
        """Return the checked parameters, and the characteristic values of `variables`."""
        if twice := [name for name in parameters if name in variables]:
            raise InputError(f"{twice[0]} is both a variable and a parameter; keep one")
        numbers = {name: checks.number(f"the parameter {name}", value) for name, value in parameters.items()}
        hint, chosen = "Give the probability of a quantile, such as 0.05 or 0.98", {}
        for written, quantile in quantiles.items():
            name = checks.choice("a key of characteristic", written, variables)
            chosen[name] = checks.number(f"characteristic of {name}", quantile, least=1e-9, most=1 - 1e-9, hint=hint)
        values = {name: _characteristic(marginal, chosen.get(name)) for name, marginal in variables.items()}
        return cls(numbers, quantiles=chosen, characteristic=values)

    @property
    def inputs(self) -> set[str]:
        """The names that the design equations use."""
        return {name for equation in self.equations for name in equation.getInputDescription()}

    def following(self, name: str, before: ot.Distribution, after: ot.Distribution) -> "DesignBasis":
        """Return the basis with one characteristic value moved with its distribution. A bias stays unseen."""
        old, new = (_characteristic(marginal, self.quantiles.get(name)) for marginal in (before, after))
        value = new * self.characteristic[name] / old if old else new
        return replace(self, characteristic={**self.characteristic, name: value})

    def warnings(self, in_g: list[str], design: str) -> tuple[str, ...]:
        """Name the parameters that nothing uses, and an equation with several roots."""
        found = [
            f"The parameter {name} has no effect: neither g nor a design equation uses it."
            for name in self.parameters
            if name not in in_g and name not in self.inputs
        ]
        for equation in self.equations:
            if len(roots := self.roots(equation, design)) > 1:
                found.append(f"The design equation has the roots {roots[0]:.4g} and {roots[1]:.4g}; the first is used.")
        return tuple(found)

    def size(self, design: str) -> float:
        """Return the value of the input `design` that meets every equation."""
        return max(self.roots(equation, design)[0] for equation in self.equations)

    def roots(self, equation: ot.Function, design: str) -> list[float]:
        """Return the positive roots of one equation, the smallest first."""
        known, function = {**self.characteristic, **self.parameters}, unchecked(equation)
        names = list(equation.getInputDescription())

        def margin(z: Array) -> Array:
            columns = [z if name == design else np.full(z.size, known[name]) for name in names]
            return evaluate(function, np.column_stack(columns))

        with np.errstate(all="ignore"):
            values, roots = margin(_SIZES), []
            defined = np.isfinite(values[:-1] + values[1:])
            for index in np.flatnonzero(defined & ((values[:-1] > 0) != (values[1:] > 0))):
                low, high = _SIZES[index : index + 2]
                root = scipy.optimize.brentq(
                    lambda z: margin(np.array([z]))[0], low, high, xtol=1e-14 * low, disp=False
                )
                if abs(margin(np.array([root]))[0]) <= np.abs(values[index : index + 2]).max():  # else it is a pole
                    roots.append(float(root))
        if not roots:
            used = ", ".join(f"{name} = {known[name]:.4g}" for name in names if name != design)
            raise InputError(f"no {design} above 0 makes the design equation 0, with {used}; check its signs")
        return roots


def _characteristic(marginal: ot.Distribution, quantile: float | None) -> float:
    if quantile is not None:
        return float(marginal.computeQuantile(quantile)[0])
    mean, _ = moments(marginal)
    return mean
