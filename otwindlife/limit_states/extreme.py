"""The extreme limit state (Nielsen, Toft & Violato, 2023, sections 2.1 and 2.2)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import openturns as ot
from scipy.special import log_ndtr

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife.limit_states.base import Draw, LimitState, product_derivatives, variable_table
from otwindlife.limit_states.structure import Overload, Term
from otwindlife.limit_states.variables import (
    Given,
    Variable,
    Variables,
    as_distribution,
    as_variable,
    family,
    moments,
    named,
)
from otwindlife.loads.extremes.quantile_curve import is_curve
from otwindlife.loads.extremes.rare_events import annual_maximum, check_rate

RESISTANCE_FACTORS = ("delta", "R", "X_str")
LOAD_FACTORS = ("X_site", "X_aero", "X_dyn", "X_mat", "X_wind", "X_sim")
NAMES = (*RESISTANCE_FACTORS, *LOAD_FACTORS, "F")

MATERIALS = {"steel": 0.05, "frp": 0.10}
"""The COV of the strength R."""
_STRENGTH_QUANTILE = 0.05
GAMMA_M = 1.2
GAMMA_N = {1: 0.9, 2: 1.0, 3: 1.2}
"""The consequence factor of each component class."""


@dataclass(frozen=True)
class LoadCase:
    """A column of the paper's Table 1, with its load factor."""

    gamma_f: float
    cov: float
    distribution: str = "Gumbel"
    quantile: float | None = 0.98
    """Of the characteristic load; None stands for the mean."""
    factor_covs: tuple[float, ...] = (0.10, 0.10, 0.05, 0.05, 0.10, 0.05)


LOAD_CASES = {
    "DLC1.1": LoadCase(1.25, 0.05),
    "DLC1.3": LoadCase(1.35, 0.05),
    "DLC6.1": LoadCase(1.35, 0.23),
    "DLC6.1T": LoadCase(1.35, 0.50),
    "gravity": LoadCase(1.10, 0.05, "Normal", None, (0, 0, 0, 0.05, 0, 0)),
}


def typhoon_factor(wind_cov: float) -> float:
    """Return η, which raises γf when the COV of the annual maximum wind speed is between 15 % and 30 %.

    Parameters
    ----------
    wind_cov : float
        The COV of the annual maximum wind speed.

    Returns
    -------
    float
        From 1 to 1.15.

    See Also
    --------
    ExtremeLimitState

    References
    ----------
    Nielsen, Toft & Violato (2023).

    Examples
    --------
    >>> round(typhoon_factor(0.25), 3)
    1.1
    """
    checks.number("wind_cov", wind_cov, least=0, most=0.3, hint="η is defined up to 0.3; beyond that, give eta")
    return 1 + max(wind_cov - 0.15, 0)


@dataclass(frozen=True, eq=False, repr=False)
class ExtremeLimitState(LimitState):
    r"""Failure under the largest load of a number of years.

    .. math:: g = z\,\delta\,\frac{R}{R_k}\,X_{str} - X_{site} X_{aero} X_{dyn} X_{mat} X_{wind} X_{sim}\,\frac{F}{F_k}

    F is the annual maximum load; the other variables keep their value for life. Since R and F are taken over their
    characteristic values, the design equation is :math:`z = \gamma_m \gamma_n \gamma_f`. Make one with `iec`.

    With `events_per_year`, the load comes only with an event. Then ``stated["F"]`` is the load of one event, which
    gives the characteristic value, and ``variables["F"]`` is the annual maximum that follows from it.

    Attributes
    ----------
    variables : dict
        The marginal or the constant of each variable, by name.
    gamma_m, gamma_n, gamma_f : float
        The partial factors on the material, the consequence and the load.
    characteristic_resistance, characteristic_load : float
    load_quantile : float or None
        The quantile of F that is its characteristic value. None stands for the mean.
    warnings : tuple of str
    events_per_year : float or None
        The rate of the events that bring the load.

    See Also
    --------
    extrapolate : The annual maximum from your own runs.
    load_factor_against_rate

    References
    ----------
    Nielsen, Toft & Violato (2023), Tables 1 and 2.

    Examples
    --------
    >>> storm = ExtremeLimitState.iec("DLC6.1", material="steel", variables={"X_site": {"cov": 0.04}})
    >>> round(storm.z, 2), storm.event(years=25).getFunction().getInputDimension()
    (1.62, 10)
    """

    variables: Variables
    gamma_m: float
    gamma_n: float
    gamma_f: float
    characteristic_resistance: float = 1.0
    characteristic_load: float = 1.0
    load_quantile: float | None = 0.98
    warnings: tuple[str, ...] = ()
    events_per_year: float | None = field(default=None, kw_only=True)
    _per_event: Variables | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("gamma_m", "gamma_n", "gamma_f", "characteristic_resistance", "characteristic_load"):
            checks.number(name, getattr(self, name), above=0)
        if not isinstance(self.variables, Variables) or tuple(self.variables) != NAMES:
            raise InputError("make an ExtremeLimitState with ExtremeLimitState.iec")
        if (self.events_per_year is None) != (self._per_event is None):
            raise InputError("give events_per_year to ExtremeLimitState.iec, or to with_events")
        self.stated.require_positive(NAMES)

    @classmethod
    def iec(
        cls,
        load_case: str,
        material: str = "steel",
        *,
        component_class: int = 2,
        gamma_m: float | None = None,
        gamma_n: float | None = None,
        gamma_f: float | None = None,
        eta: float = 1.0,
        variables: Mapping[str, Given] | None = None,
        events_per_year: float | None = None,
    ) -> "ExtremeLimitState":
        """Return a component that is sized with the factors of IEC 61400-1 edition 4.

        Parameters
        ----------
        load_case : {"DLC1.1", "DLC1.3", "DLC6.1", "DLC6.1T", "gravity"}
        material : {"steel", "frp"}
        component_class : {1, 2, 3}
            Sets γn.
        gamma_m, gamma_n, gamma_f : float, optional
            In place of the standard's factors.
        eta : float
            The typhoon factor on γf: see `typhoon_factor`.
        variables : dict, optional
            By name: an OpenTURNS marginal, a constant, or a dict of `Variable` fields. R and F may be in any unit,
            because the design equation uses their characteristic values. It does not use a ``bias``, nor the mean
            of a model uncertainty.
        events_per_year : float, optional
            The rate of the events that bring the load, such as faults. F is then the load of one event. The structure
            is sized for that load, whatever the rate.

        Returns
        -------
        ExtremeLimitState
        """
        case = LOAD_CASES[checks.choice("load_case", load_case, LOAD_CASES)]
        covs = {"delta": 0.05, "R": MATERIALS[checks.choice("material", material, MATERIALS)], "X_str": 0.05}
        covs |= dict(zip(LOAD_FACTORS, case.factor_covs, strict=True))
        defaults = {name: Variable("LogNormal", 1.0, cov) for name, cov in covs.items()}
        defaults["F"] = Variable(case.distribution, 1.0, case.cov)
        given, characteristic, warnings = named(variables, defaults), [], []
        for name, quantile in (("R", _STRENGTH_QUANTILE), ("F", case.quantile)):
            with located(name):
                stated = as_variable(given.get(name, {}))
                value = _characteristic(as_distribution(given.get(name, {}), defaults[name]), quantile)
                if stated and stated.mean is None and stated.parameters is None:
                    if stated.std is not None:
                        raise InputError("std needs a mean here; give cov, or both mean and std")
                    defaults[name], value = Variable(mean=1 / value).over(defaults[name]), 1.0
                elif stated and stated.mean is not None:
                    warnings.append(
                        f"The mean of {name} also changes the design equation, so it does not act as a bias. To "
                        "change the limit state only, give bias."
                    )
                characteristic.append(value)
        consequence = GAMMA_N[checks.whole("component_class", component_class, most=3)]
        state = cls(
            Variables.from_defaults(defaults, given),
            GAMMA_M if gamma_m is None else gamma_m,
            consequence if gamma_n is None else gamma_n,
            checks.number("gamma_f", case.gamma_f if gamma_f is None else gamma_f) * checks.number("eta", eta, above=0),
            characteristic[0],
            characteristic[1],
            case.quantile,
            tuple(warnings),
        )
        return state if events_per_year is None else state.with_events(events_per_year)

    @classmethod
    def central(cls, resistance: Given, load: Given) -> "ExtremeLimitState":
        """Return ``z R / E[R] - F / E[F]`` for any two marginals, where z is the central safety factor, set to 1."""
        variables = Variables(dict.fromkeys(NAMES, 1.0) | {"R": resistance, "F": load})
        means = [checks.number(f"the mean of {name}", moments(variables[name])[0], above=0) for name in ("R", "F")]
        return cls(variables, 1.0, 1.0, 1.0, means[0], means[1], None)

    @property
    def z(self) -> float:  # type: ignore[override]
        """The design parameter, γm·γn·γf."""
        return self.gamma_m * self.gamma_n * self.gamma_f

    @property
    def renewed(self) -> tuple[str, ...]:
        """The annual maximum load."""
        return ("F",)

    @property
    def stated(self) -> Variables:
        """The variables, with the load of one event as F if the load comes with events."""
        return self._per_event or self.variables

    def with_events(self, events_per_year: float) -> "ExtremeLimitState":
        """Return the same structure, at the same size, whose stated load F comes with events at this rate."""
        return self._with_events(self.stated, check_rate(events_per_year))

    def _with_events(self, stated: Variables, rate: float) -> "ExtremeLimitState":
        annual = stated.changed({"F": annual_maximum(stated["F"], rate)})
        return self._replace(variables=annual, events_per_year=rate, _per_event=stated)

    def with_variables(self, **changes: Given) -> "ExtremeLimitState":
        """Return the same structure, at the same size, with other marginals. With events, F is one event's load."""
        stated = self.stated.changed(changes)
        if self.events_per_year is None or is_curve(stated["F"]):  # an annual maximum has its events in it already
            return self._replace(variables=stated, events_per_year=None, _per_event=None)
        if "F" in named(changes, stated):
            return self._with_events(stated, self.events_per_year)
        return self._replace(variables=self.variables.changed(changes), _per_event=stated)

    def tables(self) -> list[Table]:
        """Return the stochastic model."""
        (table,) = super().tables()
        if self.events_per_year is None:
            return [table]
        note = f"F is the load of one event, of which there are {self.events_per_year:g} a year."
        return [replace(variable_table(self.stated, table.title), note=note)]

    def with_z(self, z: float) -> "ExtremeLimitState":
        """Return the same limit state with the γf that gives this design parameter."""
        return self._replace(gamma_f=checks.number("z", z, above=0) / (self.gamma_m * self.gamma_n))

    def redesigned(self, name: str, cov: float) -> "ExtremeLimitState":
        """Return the limit state with another COV of one variable. The characteristic values of R and F follow it."""
        changed = super().redesigned(name, cov)
        strength, load = (
            _characteristic(changed.stated[key], quantile) / _characteristic(self.stated[key], quantile)
            for key, quantile in (("R", _STRENGTH_QUANTILE), ("F", self.load_quantile))
        )
        return changed._replace(
            characteristic_resistance=strength * self.characteristic_resistance,
            characteristic_load=load * self.characteristic_load,
        )

    def kernel(self, years: float) -> "_Margin":
        """Return g in NumPy. The years are in the distribution of F."""
        return _Margin(self.z / self.characteristic_resistance, 1 / self.characteristic_load)

    def structure(self) -> Overload:
        """Return the limit state as a capacity against an annual load."""
        return Overload(math.log(self.z * self.characteristic_load / self.characteristic_resistance), _CAPACITY, "F")

    def simulator(self, years: int) -> Callable[[Draw], Array]:
        """Return a function that draws a block of lives, and gives the year in which each fails, or ``years + 1``.

        Given the lasting variables, the years are independent trials. So one more draw gives the year of the first
        failure exactly, without drawing a load for every year.
        """
        margin, load = self.kernel(1), self.variables["F"]
        gumbel = tuple(load.getParameter()) if family(load) == "Gumbel" else None

        def product(draw: Draw, names: tuple[str, ...]) -> Array:
            result = draw(names[0])
            for name in names[1:]:
                result *= draw(name)
            return result

        def simulate(draw: Draw) -> Array:
            capacity, factor = product(draw, RESISTANCE_FACTORS), product(draw, LOAD_FACTORS)
            capacity *= margin.resistance
            factor *= margin.load
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                if gumbel and factor.min() > 0:
                    scale, location = gumbel
                    rate = np.exp((location - capacity / factor) / scale)
                else:  # a negative factor turns the inequality round, and a constant load can fail at equality
                    limit = ot.Sample(np.nextafter(np.nan_to_num(capacity / factor), -np.inf)[:, None])
                    below = np.ravel(self.variables["F"].computeCDF(limit))
                    rate = -np.log(np.where(factor >= 0, below, 1 - below)) + 0.0
                score, result = draw(None), np.full(len(rate), years + 1.0)
                # -log Φ is slow. Below a score of 2 it is above 0.02, so a life with a low rate is sure to survive.
                at_risk = np.flatnonzero(~((score < 2) & (rate < 0.02 / years)))
                result[at_risk] = np.ceil(-log_ndtr(score[at_risk]) / rate[at_risk]).clip(1, years + 1)
                return result

        return simulate


_CAPACITY = (*(Term(name) for name in RESISTANCE_FACTORS), *(Term(name, -1.0) for name in LOAD_FACTORS))


def _characteristic(distribution: ot.Distribution, quantile: float | None) -> float:
    value = moments(distribution)[0] if quantile is None else distribution.computeQuantile(quantile)[0]
    return checks.number("the characteristic value", value, above=0, hint="Lower the scatter, or use LogNormal")


@dataclass(frozen=True)
class _Margin:
    resistance: float
    load: float

    def values(self, x: Array) -> Array:
        return self.resistance * x[:, :3].prod(axis=1) - self.load * x[:, 3:].prod(axis=1)

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        gradient, hessian = np.zeros(x.size), np.zeros((x.size, x.size))
        for part, factor in ((slice(3), self.resistance), (slice(3, None), -self.load)):
            first, second = product_derivatives(x[part])
            gradient[part], hessian[part, part] = factor * first, factor * second
        return gradient, hessian
