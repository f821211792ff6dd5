"""What every limit state is, and how its NumPy kernel becomes native OpenTURNS objects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.structure import Overload, Wear
from otwindlife.limit_states.variables import Given, Variables, family, moments
from otwindlife.loads.extremes.quantile_curve import QuantileCurve

Draw = Callable[[str | None], Array]
"""Returns a fresh block of values of the named variable, or of a standard normal one for None."""


class Kernel(Protocol):
    """The limit-state function g of all variables, constants included."""

    def values(self, x: Array) -> Array:
        """Return g for each row of `x`."""

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        """Return the gradient and the Hessian at one point."""


class LimitState(Tabular):
    """A structure's failure within a number of years, as an OpenTURNS function, distribution and event.

    A subclass is a frozen dataclass with the fields `variables` and `z`, and gives a `kernel`. If it also gives a
    `structure`, it has a quadrature.

    See Also
    --------
    ExtremeLimitState, FatigueLimitState, CrackLimitState : The built-in ones.
    UserLimitState : Your own.

    Examples
    --------
    >>> from otwindlife import ExtremeLimitState
    >>> state = ExtremeLimitState.iec("DLC6.1")
    >>> isinstance(state, LimitState), state.event(years=25).getThreshold()
    (True, 0.0)
    """

    variables: Variables
    """The marginals, by name."""
    z: float
    """The design parameter, such as a section modulus. More is safer."""
    warnings: tuple[str, ...] = ()
    """What a reader of its lifetime should know."""

    @property
    def renewed(self) -> tuple[str, ...]:
        """The variables that take a new value each year."""
        return ()

    @property
    def stated(self) -> Variables:
        """The variables as the user states them. A load from rare events is here that of one event."""
        return self.variables

    @property
    def changes_with_time(self) -> bool:
        """Whether a structure that survived its first year can fail later."""
        return True

    @property
    def change(self) -> float | None:
        """The time from which the loads are different, if there is one."""
        return None

    @property
    def initial_failure(self) -> float:
        """P_f(0), the chance of having no capacity at all."""
        return 0.0

    def kernel(self, years: float) -> Kernel:
        """Return g for failure within `years`, in NumPy."""
        raise InputError(f"{type(self).__name__} has no NumPy kernel; use its function")

    def structure(self) -> Overload | Wear | None:
        """Return the shape that quadrature can use, if the limit state has one."""
        return None

    def function(self, years: float = 1) -> ot.Function:
        """Return g, which is at most 0 for failure within `years`. Its inputs are those of `distribution`."""
        names, bridge = self._random(), self._bridge(years)
        function = ot.PythonFunction(
            len(names), 1, bridge.value, func_sample=bridge.values, gradient=bridge.gradient, hessian=bridge.hessian
        )
        function.setInputDescription(names)
        function.setOutputDescription(["g"])
        return function

    def distribution(self, years: float = 1) -> ot.Distribution:
        """Return the named variables without the constants. A renewed load is its maximum over `years`."""
        years, names = self._years(years), self._random()
        marginals = [
            _maximum(self.variables[name], int(years)) if name in self.renewed else self.variables[name]
            for name in names
        ]
        distribution = ot.JointDistribution(marginals)
        distribution.setDescription(names)
        return distribution

    def event(self, years: float = 1) -> ot.ThresholdEvent:
        """Return the event of failure within `years`."""
        return failure_event(self.function(years), self.distribution(years))

    def first_failure_event(self, year: int) -> ot.ThresholdEvent:
        """Return the event of failure in `year` after survival until then."""
        earlier, names = self.distribution(checks.whole("year", year) - 1), self._random()
        fresh = [name for name in names if name in self.renewed]
        columns = [len(names) + fresh.index(name) if name in fresh else index for index, name in enumerate(names)]
        marginals = [earlier.getMarginal(index) for index in range(len(names))] + [self.variables[n] for n in fresh]
        margin = _FirstFailure(self._bridge(year - 1), self._bridge(year), columns)
        distribution = ot.JointDistribution(marginals)
        distribution.setDescription(names + [f"{name}[{year}]" for name in fresh])
        return failure_event(ot.PythonFunction(len(marginals), 1, func_sample=margin), distribution)

    def simulator(self, years: int) -> Callable[[Draw], Array]:
        """Return a function that draws a block of lives, and gives the year in which each fails: 0 to ``years + 1``."""
        kernels = [self.kernel(year) for year in range(years + 1)]

        def simulate(draw: Draw) -> Array:
            x = np.array([draw(name) for name in self.variables]).T
            result, failed = np.full(len(x), years + 1.0), np.arange(len(x))
            for year in range(years, -1, -1):
                worse = finite(kernels[year].values(x)) <= 0
                x, failed = x[worse], failed[worse]
                result[failed] = year
            return result

        return simulate

    def with_z(self, z: float) -> Self:
        """Return the same limit state with another design parameter."""
        return self._replace(z=z)

    def with_variables(self, **changes: Given) -> Self:
        """Return the same structure, at the same size, with other marginals, constants or dicts of mean and COV."""
        return self._replace(variables=self.variables.changed(changes))

    def redesigned(self, name: str, cov: float) -> Self:
        """Return the limit state of a designer who knows another COV of one variable, and keeps the safety factors."""
        return self.with_variables(**{name: {"cov": cov}})

    def tables(self) -> list[Table]:
        """Return the stochastic model."""
        return [variable_table(self.variables, f"Stochastic model, z = {self.z:.6g}", self.renewed)]

    def _bridge(self, years: float) -> "_Bridge":
        point = np.array([self.variables.constants.get(name, np.nan) for name in self.variables])
        return _Bridge(self.kernel(self._years(years)), point, np.flatnonzero(np.isnan(point)))

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]

    def _random(self) -> list[str]:
        if not self.variables.random:
            raise InputError("every variable is constant, so there is no random event; give one a scatter")
        return list(self.variables.random)

    def _years(self, years: float) -> float:
        if self.renewed:
            return checks.whole("years", years, most=limits.YEARS)
        return checks.number("years", years, least=0, most=limits.YEARS)


@dataclass(frozen=True, eq=False)
class _Bridge:
    """A kernel as a function of its random variables alone, in the shapes that OpenTURNS wants."""

    kernel: Kernel
    constants: Array
    random: Any

    def _full(self, sample: Any) -> Array:
        x = np.asarray(sample, dtype=float).reshape(-1, self.random.size)
        if self.random.size == self.constants.size:
            return x
        full = np.tile(self.constants, (len(x), 1))
        full[:, self.random] = x
        return full

    def values(self, sample: Any) -> Array:
        return self.kernel.values(self._full(sample))[:, None]

    def value(self, point: Any) -> Array:
        return self.values(point)[0]

    def gradient(self, point: Any) -> Array:
        gradient, _ = self.kernel.derivatives(self._full(point)[0])
        return gradient[self.random, None]

    def hessian(self, point: Any) -> Array:
        _, hessian = self.kernel.derivatives(self._full(point)[0])
        return hessian[np.ix_(self.random, self.random)][:, :, None]


@dataclass(frozen=True, eq=False)
class _FirstFailure:
    earlier: _Bridge
    now: _Bridge
    columns: list[int]

    def __call__(self, sample: Any) -> Array:
        x = np.asarray(sample, dtype=float)
        return first_failure_margin(self.now.values(x[:, self.columns]), self.earlier.values(x[:, : len(self.columns)]))


def require_state(state: Any) -> None:
    """Refuse anything but a limit state."""
    checks.instance("state", state, LimitState, "a limit state; for your own function, make one with UserLimitState.of")


def first_failure_margin(now: Array, earlier: Array) -> Array:
    """Return a margin that is at most 0 where the margin `now` is, and the `earlier` one is not."""
    return np.maximum(now, np.where(earlier == 0, 1e-300, -earlier))


def failure_event(function: ot.Function, distribution: ot.Distribution) -> ot.ThresholdEvent:
    """Return the event that `function` is at most 0."""
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(distribution)), ot.LessOrEqual(), 0.0)


def _maximum(annual: ot.Distribution, years: int) -> ot.Distribution:
    if years == 1:
        return annual
    if family(annual) == "Gumbel":  # its maximum is a Gumbel too, with closed forms far into the tails
        scale, location = annual.getParameter()
        return ot.Gumbel(scale, location + scale * np.log(years))
    if curve := QuantileCurve.of(annual):
        return curve.maximum(years).distribution()
    return ot.MaximumDistribution(annual, years)


def product_derivatives(x: Array) -> tuple[Array, Array]:
    """Return the gradient and the Hessian of the product of `x`, also where a factor is 0."""
    alone = np.eye(x.size, dtype=bool)
    pairs = np.where(alone[:, None, :] | alone[None, :, :], 1.0, x).prod(axis=2)
    return np.diag(pairs).copy(), np.where(alone, 0.0, pairs)


def finite(margins: Array) -> Array:
    """Return values of g, and refuse NaN, which a comparison would count as safe."""
    if np.isnan(margins).any():
        raise AnalysisError("the limit-state function returned NaN; check its formula and the variables' ranges")
    return margins


def variable_table(variables: Mapping[str, ot.Distribution], title: str, renewed: tuple[str, ...] = ()) -> Table:
    """Return a table of marginals."""
    rows = []
    for name, marginal in variables.items():
        mean, std = moments(marginal)
        kind = family(marginal) if std else "constant"
        kind = f"{kind}, each year" if name in renewed else kind
        rows.append([name, kind, mean, std, std / abs(mean) if mean else None])
    return Table(title, [("Variable", ""), ("Distribution", ""), ("Mean", ".4g"), ("Std", ".4g"), ("COV", ".3f")], rows)
