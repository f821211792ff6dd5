"""A limit state from the user's own OpenTURNS function and distribution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import log_ndtr

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError, located
from otwindlife._support.interrupts import reraise_interrupt
from otwindlife._support.tables import Table
from otwindlife._support.user_function import UserFunction
from otwindlife.limit_states.base import Draw, LimitState, failure_event, finite, first_failure_margin
from otwindlife.limit_states.design_equation import DesignBasis
from otwindlife.limit_states.formula import unchecked
from otwindlife.limit_states.input_names import exactly, matched
from otwindlife.limit_states.variables import Variables
from otwindlife.loads.extremes.quantile_curve import apart_from_curves

_FROM_SCORE: dict[str, Callable[..., Array]] = {
    "Normal": lambda u, mean, std: mean + std * u,
    "LogNormal": lambda u, mean, std, shift: shift + np.exp(mean + std * u),
    "Gumbel": lambda u, scale, location: location - scale * np.log(-log_ndtr(u)),
}


@dataclass(frozen=True, eq=False, repr=False)
class UserLimitState(LimitState):
    """Your own g, which is at most 0 at failure, with your own distribution.

    Make one with `of`, or from text with `formula_state`. It works wherever a built-in limit state does. Year k fails
    if g is at most 0 at time k - 1 or k, under that year's renewed variables. So a failure at the start counts in
    year 1.

    Attributes
    ----------
    g : ot.Function
    variables : dict
        The marginal or the constant of each variable, by name.
    copula : ot.Distribution or None
        Of the variables that are not constant at the start.
    z : float
        The value of the design parameter.
    design, time : str or None
        The inputs of g that are the design parameter and the time.
    yearly : tuple of str
        The variables that take a new value each year.
    basis
        The parameters, the characteristic values and the design equation.
    warnings : tuple of str

    See Also
    --------
    formula_state, lifetime, design_values

    Examples
    --------
    >>> g = ot.SymbolicFunction(["R", "S", "z"], ["z * R - S"])
    >>> distribution = ot.JointDistribution([ot.LogNormal(0.0, 0.1), ot.Gumbel(0.1, 0.6)])
    >>> state = UserLimitState.of(g, distribution, design={"z": 1.5}, renewed=["S"])
    >>> list(state.distribution(years=2).getDescription())
    ['R', 'S[1]', 'S[2]']
    """

    g: ot.Function
    variables: Variables
    copula: ot.Distribution | None
    z: float
    design: str | None
    yearly: tuple[str, ...]
    time: str | None
    basis: DesignBasis = field(default_factory=DesignBasis, kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    @classmethod
    def of(
        cls,
        function: ot.Function,
        distribution: ot.Distribution,
        *,
        design: dict[str, float] | None = None,
        renewed: Sequence[str] = (),
        time: str | None = None,
        parameters: Mapping[str, float] | None = None,
        equation: ot.Function | None = None,
        characteristic: Mapping[str, float] | None = None,
    ) -> "UserLimitState":
        """Return the limit state of `function`, whose inputs are the variables, and `design` and `time` if given.

        Parameters
        ----------
        function : ot.Function
            The margin in one year. The inputs that are variables are matched to `distribution` by name if all names
            agree, and otherwise by order.
        distribution : ot.Distribution
            With any copula, and with ``ot.Dirac`` for constants.
        design : dict, optional
            The name and the value of the input that is the design parameter, such as ``{"z": 1.5}``. It is positive,
            and more is safer. Calibration and targets need it.
        renewed : sequence of str
            The variables that are drawn anew each year, given the others.
        time : str, optional
            The input that is the year, for a structure that deteriorates.
        parameters : dict, optional
            Inputs of `function` or of `equation` that are plain numbers, such as partial factors.
        equation : ot.Function, optional
            The design equation. Its root replaces the value in `design`, which is then ``"z"`` by default. Its other
            inputs are parameters, or variables that stand for their characteristic values.
        characteristic : dict, optional
            By variable, the probability of its characteristic value, such as 0.05. The default is the mean.

        Returns
        -------
        UserLimitState
        """
        for role, one in {"function": function, "equation": function if equation is None else equation}.items():
            if not isinstance(one, ot.Function) or one.getOutputDimension() != 1:
                raise InputError(f"{role} must be an ot.Function with one output")
        if not isinstance(distribution, ot.Distribution | ot.DistributionImplementation):
            raise InputError("distribution must be an OpenTURNS distribution")
        if design is not None and (not isinstance(design, dict) or len(design) != 1):
            raise InputError("design must name one input and its value, such as {'z': 1.5}")
        inputs = list(function.getInputDescription())
        name, z = next(iter(design.items())) if design else (None if equation is None else "z", 1.0)
        name, time = (key and exactly(role, key, inputs) for role, key in (("design", name), ("time", time)))
        given = list(distribution.getDescription())
        names = matched(inputs, [name, time, *(parameters or {})], given)
        variables = Variables({key: distribution.getMarginal(index) for index, key in enumerate(names)})
        random = [names.index(key) for key in variables.random]
        copula = None
        if not distribution.hasIndependentCopula():
            copula = ot.Distribution(distribution.getMarginal(random).getCopula())
            copula.setDescription(list(variables.random))
        if isinstance(renewed, str):
            renewed = [renewed]
        aliases = dict(zip(given, names, strict=True)) | {key: key for key in names}
        yearly = tuple(dict.fromkeys(aliases[exactly("renewed", key, list(aliases))] for key in renewed))
        z = checks.number("the design parameter", z, above=0)
        basis = DesignBasis.of(variables, parameters or {}, characteristic or {})
        if equation is not None:
            for key in equation.getInputDescription():
                exactly("equation", key, [str(name), *variables, *basis.parameters])
            basis = replace(basis, equations=(equation,))
        return cls(function, variables, copula, z=z, design=name, yearly=yearly, time=time, basis=basis)._completed()

    @property
    def renewed(self) -> tuple[str, ...]:
        """The random variables that are drawn anew each year."""
        return tuple(name for name in self.variables.random if name in self.yearly)

    @property
    def changes_with_time(self) -> bool:
        """Whether a structure that survived its first year can fail later."""
        return bool(self.renewed or self.time)

    def with_z(self, z: float) -> "UserLimitState":
        """Return the same limit state with another value of its design parameter."""
        if self.design is None:
            raise InputError("this limit state has no design parameter; name one, as in design={'z': 1.5}")
        return self._replace(z=checks.number("z", z, above=0))

    def with_parameters(self, /, **changes: float) -> "UserLimitState":
        """Return the limit state with other parameters or partial factors, sized again if it has a design equation."""
        parameters = dict(self.basis.parameters)
        for name, value in changes.items():
            parameters[exactly("with_parameters", name, list(parameters))] = checks.number(name, value)
        return self._sized(replace(self.basis, parameters=parameters))

    def redesigned(self, name: str, cov: float) -> "UserLimitState":
        """Return the limit state with another COV of one variable. Its characteristic value, and so z, follow it."""
        name = checks.choice("a variable", name, self.variables)
        changed = super().redesigned(name, cov)
        if name not in self.basis.characteristic:
            return changed
        basis = self.basis.following(name, self.variables[name], changed.variables[name])
        if not basis.equations:
            return changed._replace(basis=basis)
        return changed._replace(
            basis=basis, z=self.z * basis.size(str(self.design)) / self.basis.size(str(self.design))
        )

    def tables(self) -> list[Table]:
        """Return the stochastic model, and the parameters."""
        (model,) = super().tables()
        tables = [model if self.design else replace(model, title="Stochastic model")]
        if self.basis.parameters:
            tables.append(
                Table("Parameters", [("Parameter", ""), ("Value", ".5g")], list(self.basis.parameters.items()))
            )
        if self.copula is not None and self.copula.getImplementation().getClassName() == "NormalCopula":
            matrix, names = np.array(self.copula.getShapeMatrix()), list(self.copula.getDescription())
            pairs = [[names[i], names[j], matrix[i, j]] for i, j in np.argwhere(np.triu(matrix, 1)).tolist()]
            tables.append(Table("Correlations", [("Variable", ""), ("With", ""), ("ρ of the copula", ".3g")], pairs))
        return tables

    def function(self, years: float = 1) -> ot.Function:
        """Return g for failure within `years`: the least of the yearly margins."""
        years = self._years(years)
        if self.time or (years > 1 and self.renewed):
            return self._over_years(int(years), first=False)
        inputs, fixed = list(self.g.getInputDescription()), self._fixed(years)
        frozen = (
            ot.ParametricFunction(self.g, [inputs.index(name) for name in fixed], list(fixed.values()))
            if fixed
            else self.g
        )
        free, names = [name for name in inputs if name not in fixed], self._random()
        if free == names:
            return ot.Function(frozen)
        order = ot.Matrix(np.eye(len(names))[[names.index(name) for name in free]])
        function = ot.ComposedFunction(frozen, ot.LinearFunction([0.0] * len(names), [0.0] * len(names), order))
        function.setInputDescription(names)
        return function

    def distribution(self, years: float = 1) -> ot.Distribution:
        """Return the variables without the constants, with a copy of the renewed ones for each year.

        With a copula, the renewed variables come last, and several years are given as independent standard normal
        variables, which `function` transforms.
        """
        years = self._years(years)
        if years <= 1 or not self.renewed:
            return self._joint(self._random())
        sources = self._lasting + list(self.renewed) * int(years)
        names = self._lasting + [f"{name}[{year + 1}]" for year in range(int(years)) for name in self.renewed]
        distribution = ot.JointDistribution(
            [ot.Normal() if self.copula is not None else self.variables[name] for name in sources]
        )
        distribution.setDescription(names)
        return distribution

    def first_failure_event(self, year: int) -> ot.ThresholdEvent:
        """Return the event of failure in `year` after survival until then, from the second year on."""
        return failure_event(self._over_years(checks.whole("year", year, least=2), first=True), self.distribution(year))

    def simulator(self, years: int) -> Callable[[Draw], Array]:
        """Return a function that draws a block of lives, and gives the year in which each fails, or ``years + 1``."""

        def simulate(draw: Draw) -> Array:
            def columns(names: Sequence[str]) -> list[Array]:
                return [draw(name if self.copula is None else None) for name in names]

            lasting, result = columns(self._lasting), np.array(years + 1.0)
            for year in range(1, years + 1 if self.changes_with_time else 2):
                x = np.column_stack(lasting + columns(self.renewed))
                failed = self._margin(x if self.copula is None else self._physical(x), year) <= 0
                result = np.where(failed, result.clip(max=year), result)
            return result

        return simulate

    def __getstate__(self) -> tuple[dict[str, Any], list[list[str]]]:
        # A pickled formula forgets the names that its inputs were given after it was made.
        names = [list(function.getInputDescription()) for function in (self.g, *self.basis.equations)]
        return {one.name: getattr(self, one.name) for one in fields(self)}, names

    def __setstate__(self, stored: tuple[dict[str, Any], list[list[str]]]) -> None:
        values, names = stored
        vars(self).update(values)
        for function, inputs in zip((self.g, *self.basis.equations), names, strict=True):
            function.setInputDescription(inputs)

    def _sized(self, basis: DesignBasis) -> "UserLimitState":
        return self._replace(basis=basis, z=basis.size(str(self.design)) if basis.equations else self.z)

    def _completed(self) -> "UserLimitState":
        """Return a new limit state sized, and with warnings about what it was given."""
        warnings = self.basis.warnings(list(self.g.getInputDescription()), str(self.design))
        return self._sized(self.basis)._replace(warnings=warnings)

    def _years(self, years: float) -> float:
        return checks.whole("years", super()._years(years))

    def _random(self) -> list[str]:
        # Under a copula the order decides what is conditioned on what, and so α and ρ.
        return sorted(super()._random(), key=lambda name: self.copula is not None and name in self.renewed)

    @property
    def _lasting(self) -> list[str]:
        return [name for name in self._random() if name not in self.renewed]

    def _fixed(self, year: float) -> dict[str, float]:
        given = {self.design: self.z, self.time: float(year)}
        values = {**self.variables.constants, **self.basis.parameters}
        values |= {name: value for name, value in given.items() if name is not None}
        return {name: values[name] for name in self.g.getInputDescription() if name in values}

    def _joint(self, names: list[str]) -> ot.Distribution:
        marginals = [self.variables[name] for name in names]
        if self.copula is None:
            distribution = ot.JointDistribution(marginals)
        else:
            known = list(self.copula.getDescription())
            if not set(names) <= set(known):
                raise InputError("a constant cannot become random under a copula; make the limit state again")
            distribution = ot.JointDistribution(
                marginals, self.copula.getMarginal([known.index(name) for name in names])
            )
        distribution.setDescription(names)
        return distribution

    @cached_property
    def _transform(self) -> ot.Function:
        """From standard normal space. The lasting variables come first, so the renewed ones are drawn given them."""
        joint = self._joint(self._lasting + list(self.renewed))
        joint, curves = apart_from_curves(joint) or (joint, None)
        if joint.getCopula().getImplementation().getClassName() == "NormalCopula":
            transform = joint.getInverseIsoProbabilisticTransformation()
        else:
            transform = ot.Function(ot.InverseRosenblattEvaluation(joint))
        return transform if curves is None else ot.ComposedFunction(curves, transform)

    @cached_property
    def _cholesky(self) -> Array | None:
        """Of a normal copula whose marginals all have a closed form. OpenTURNS transforms those point by point."""
        names = self._lasting + list(self.renewed)
        copula = self._joint(names).getCopula()
        if copula.getImplementation().getClassName() != "NormalCopula" or not all(
            self.variables.shapes[name][0] in _FROM_SCORE for name in names
        ):
            return None
        return np.linalg.cholesky(np.array(copula.getShapeMatrix()))

    def _physical(self, u: Array) -> Array:
        if self._cholesky is None:
            return np.array(self._transform(ot.Sample(np.ascontiguousarray(u))))
        shapes = [self.variables.shapes[name] for name in (*self._lasting, *self.renewed)]
        scores = self._cholesky @ u.T
        return np.column_stack(
            [_FROM_SCORE[kind](one, *values) for (kind, values), one in zip(shapes, scores, strict=True)]
        )

    def _inputs(self, x: Array, time: float) -> Array:
        """Return the inputs of g at a time, for rows of the lasting and then the renewed variables."""
        columns = dict(zip(self._lasting + list(self.renewed), x.T, strict=True)) | self._fixed(time)
        return np.column_stack(np.broadcast_arrays(*(columns[name] for name in self.g.getInputDescription())))

    @cached_property
    def _unchecked(self) -> UserFunction:
        return UserFunction(unchecked(self.g))

    def _evaluate(self, inputs: Array) -> Array:
        """Return g, with NaN where it has no value."""
        try:
            return self._unchecked(np.ascontiguousarray(inputs)).ravel()
        except Exception as error:  # the user's function may raise anything
            reraise_interrupt(error)
            raise AnalysisError(f"g failed: {' '.join(str(error).split())[:300]}") from error

    def _margin(self, x: Array, year: int) -> Array:
        """Return the margin of one year: the lesser of g at its start and at its end."""
        with located(f"in year {year}"):
            times = (year - 1, year) if self.time else (year,)
            return np.min([finite(self._evaluate(self._inputs(x, time))) for time in times], axis=0)

    def _over_years(self, years: int, first: bool) -> ot.Function:
        names = self.distribution(years).getDescription()
        function = ot.PythonFunction(len(names), 1, func_sample=_OverYears(self, years, first))
        function.setInputDescription(names)
        function.setOutputDescription(["g"])
        return function


@dataclass(frozen=True, eq=False)
class _OverYears:
    """The least of the yearly margins; with `first`, the margin of a first failure in the last year."""

    state: UserLimitState
    years: int
    first: bool

    def __call__(self, sample: Any) -> Array:
        x, state = np.asarray(sample, dtype=float), self.state
        if self.years == 1:  # as in `distribution`: the variables themselves, in their own order
            names = state._random()
            return state._margin(x[:, [names.index(name) for name in (*state._lasting, *state.renewed)]], 1)[:, None]
        lasting, width = len(state._lasting), len(state.renewed)
        margins = []
        for year in range(self.years):
            columns = np.hstack([x[:, :lasting], x[:, lasting + year * width :][:, :width]])
            margins.append(
                state._margin(state._physical(columns) if width and state.copula is not None else columns, year + 1)
            )
        if self.first:
            return first_failure_margin(margins[-1], np.min(margins[:-1], axis=0))[:, None]
        return np.min(margins, axis=0)[:, None]
