"""The probability of failure over time: what every method gives, and every economic question takes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular
from otwindlife.reliability import plots
from otwindlife.reliability.quadrature.structures import signed_beta

MEASURES = ("annual", "cumulative", "average")


def _read_only(values: Array) -> Array:
    """Protect an array that is kept for later calls."""
    values.flags.writeable = False
    return values


@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Tabular):
    r"""The distribution of the time to failure, year by year up to a horizon.

    With :math:`P_f(t)` the probability of failure within t years, the indices for years 1 to the horizon are

    .. math::

        \beta_{annual} = -\Phi^{-1}\frac{P_f(t) - P_f(t-1)}{1 - P_f(t-1)}, \quad
        \beta_{cumulative} = -\Phi^{-1} P_f(t), \quad \beta_{average} = -\Phi^{-1}\frac{P_f(t)}{t}

    Attributes
    ----------
    failure, survival : ndarray
        P_f(t) and 1 - P_f(t) for t from 0. Both are kept, so that either tail has its digits.
    method : str
    start : int
        The structure is known to have survived this many years. Their indices are NaN.
    bands : dict
        For a simulation, the lower and upper 95 % bounds on the "annual" and the "cumulative" index.
    seed, samples : int or None
        What repeats a simulation.
    warnings : tuple of str
    change : (float, float) or None
        The time at which the conditions change, and the share of that year's failures that come before it.

    See Also
    --------
    lifetime : Makes it from a limit state.
    cash_flow : Turns it into money.

    Examples
    --------
    >>> life = Lifetime.from_probabilities([0, 1e-4, 4e-4, 1e-3])
    >>> life.annual_beta.round(2), round(life.probabilistic_life(3.3), 1)
    (array([3.72, 3.43, 3.24]), 2.7)
    """

    failure: Array
    survival: Array
    method: str = "quadrature"
    start: int = 0
    bands: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)
    seed: int | None = None
    samples: int | None = None
    warnings: tuple[str, ...] = ()
    change: tuple[float, float] | None = None

    @classmethod
    def from_probabilities(cls, failure: ArrayLike, method: str = "given") -> "Lifetime":
        """Return the lifetime with these probabilities of failure within 0, 1, 2... years."""
        values = checks.array("failure", failure, least=0)
        if values.size < 2 or values[-1] > 1 or np.any(np.diff(values) < 0):
            raise InputError("give probabilities for years 0, 1 and on, which never fall and end at 1 or below")
        return cls(values, 1 - values, method)

    @classmethod
    def integrated(
        cls,
        curve: Callable[[Array], tuple[Array, Array]],
        years: int,
        change: float | None,
        warnings: tuple[str, ...] = (),
    ) -> "Lifetime":
        """Return the lifetime of a function that gives P_f and 1 - P_f at any times."""
        times, kink = np.arange(years + 1.0), None
        if change is not None and change < years:
            before, middle, after = curve(np.array([change // 1, change, change // 1 + 1]))[0]
            kink = change, float(np.clip((middle - before) / (after - before), 0, 1)) if after > before else change % 1
        failure, survival = curve(times)
        return cls(np.maximum.accumulate(failure), np.minimum.accumulate(survival), warnings=warnings, change=kink)

    @property
    def horizon(self) -> int:
        """The last year."""
        return self.failure.size - 1

    @property
    def years(self) -> Array:
        """The years that the indices belong to: 1 to the horizon."""
        return np.arange(1.0, self.failure.size)

    @property
    def failure_probability(self) -> Array:
        """P_f(t) for years 1 to the horizon."""
        return self.failure[1:]

    @cached_property
    def first_failure(self) -> Array:
        """P_f(t) - P_f(t-1), the probability of a failure in year t; NaN where an approximate P_f falls."""
        steps = np.where(self.failure[1:] < 0.5, np.diff(self.failure), -np.diff(self.survival))
        return _read_only(np.where(steps < 0, np.nan, steps + 0.0))

    def _require_rising(self) -> None:
        if (falls := np.flatnonzero(np.isnan(self.first_failure))).size:
            raise AnalysisError(
                f"by {self.method}, the probability of failure P_f(t) decreases in year {falls[0] + 1}; use another "
                "method"
            )

    @property
    def annual_probability(self) -> Array:
        """The probability of failure in each year, given survival until then."""
        return self._known(self._given_alive(self.first_failure, 1.0))

    @cached_property
    def annual_beta(self) -> Array:
        """The index of failure in each year, given survival until then."""
        return _read_only(signed_beta(self.annual_probability, self._given_alive(self.survival[1:], 0.0)))

    @property
    def cumulative_beta(self) -> Array:
        """The index of failure within each number of years."""
        return self._known(signed_beta(self.failure[1:], self.survival[1:]))

    @property
    def average_beta(self) -> Array:
        """The index of the mean annual probability of failure since `start`."""
        return self._known(-ndtri(self.failure[1:] / np.maximum(self.years - self.start, 1)))

    def _given_alive(self, probability: Array, otherwise: float) -> Array:
        alive = self.survival[:-1]
        return np.minimum(np.divide(probability, alive, out=np.full(alive.size, otherwise), where=alive > 0), 1)

    def _known(self, values: Array) -> Array:
        return np.where(self.years > self.start, values, np.nan) if self.start else values

    def beta(self, measure: str = "annual", years: float | None = None) -> float:
        """Return the index over `years`, by default the horizon: the worst year's, the cumulative or the average."""
        measure = checks.choice("measure", measure, MEASURES)
        return self.beta_at(self.governing_year(measure, years), measure)

    def governing_year(self, measure: str, years: float | None = None) -> float:
        """Return the year that sets `beta`: the worst one for the annual index, and otherwise the last."""
        last = self.horizon if years is None else years
        if measure != "annual":
            return last
        times = np.append(self.years[self.start : int(last)], last)
        return float(times[np.nanargmin(np.interp(times, self.years, self.annual_beta))])

    def beta_at(self, year: float, measure: str = "annual") -> float:
        """Return an index in a year, linear between whole years."""
        checks.number("year", year, above=self.start, most=self.horizon + 1e-9)
        values = getattr(self, f"{checks.choice('measure', measure, MEASURES)}_beta")
        return float(np.interp(year, self.years[self.start :], values[self.start :]))

    def band_at(self, year: float, measure: str = "annual") -> tuple[float, float] | None:
        """Return the 95 % bounds on a simulated index in a year, or None."""
        band = self.bands.get("annual" if measure == "annual" else "cumulative")
        if band is None:
            return None
        low, high = (float(np.interp(year, self.years, bound)) for bound in band)
        if measure == "average":
            low, high = (-ndtri(ndtr(-bound) / (year - self.start)) for bound in (low, high))
        return float(low), float(high)

    def probabilistic_life(self, target: float) -> float | None:
        """Return when the annual index first drops below `target`, or None if it does not within the horizon.

        It is linear between years, and `start` (0 for a new structure) if the first year is below. Where the conditions
        change, the years after that are judged by themselves, for a structure that has survived until then.
        """
        if self.change and self.start <= (age := self.change[0]) <= self.horizon - 1 and self.at(age)[1] > 0:
            later = self.given_survival(age).probabilistic_life(target)
            if later != 0:
                return None if later is None else age + later
            earlier = self.until(int(age)).probabilistic_life(target) if int(age) > self.start else None
            return age if earlier is None else earlier
        self._require_rising()
        betas = self.annual_beta
        below = np.flatnonzero(betas < checks.number("target", target))
        if not below.size:
            return None
        year = int(below[0])
        if year == self.start or not np.isfinite(betas[year - 1 : year + 1]).all():
            return float(year)
        return year + float((betas[year - 1] - target) / (betas[year - 1] - betas[year]))

    def at(self, times: ArrayLike) -> tuple[Array, Array]:
        """Return the probabilities of failure and of survival at any times within the horizon, linear in a year."""
        if np.max(times) > self.horizon + 1e-9:
            raise InputError(
                f"year {np.max(times):g} is beyond this lifetime's {self.horizon} years; compute more years"
            )
        if self.method.startswith(("form", "sorm")):
            self._require_rising()
        places, grid = np.asarray(times, dtype=float), np.arange(self.failure.size)
        if self.change and self.change[0] % 1:  # P_f has a kink there
            time, share = self.change
            year = int(time)
            places = places + np.interp(places, [year, time, year + 1], [0, year + share - time, 0])
        return np.interp(places, grid, self.failure), np.interp(places, grid, self.survival)

    def failure_after(self, age: float, spans: ArrayLike) -> Array:
        """Return the probability of failure within each of `spans` years after `age`, given survival to `age`."""
        checks.number("age", age, least=self.start, hint="The lifetime is already conditioned on survival until then")
        failure, survival = self.at(np.append(age, age + np.asarray(spans, dtype=float)))
        if survival[0] <= 0:
            raise AnalysisError(f"the model gives no chance of surviving {age:g} years; check the loads and the size")
        gained = failure[1:] - failure[0] if failure[0] < 0.5 else survival[0] - survival[1:]
        return np.clip(gained / survival[0], 0, 1)

    def given_survival(self, age: float) -> "Lifetime":
        """Return the lifetime of a structure that has survived `age` years, with the clock started there."""
        checks.number("age", age, least=self.start, most=self.horizon - 1, hint="Compute more years")
        spans = np.arange(int(self.horizon - age + 1e-9) + 1.0)
        failure, survival = self.failure_after(age, spans), self.at(age + spans)[1]
        bands = {}
        if self.bands and not age % 1:
            low, high = self.bands["annual"]
            bands["annual"] = low[int(age) :], high[int(age) :]
        return Lifetime(failure, survival / survival[0], self.method, 0, bands, self.seed, self.samples, self.warnings)

    def until(self, years: int) -> "Lifetime":
        """Return the first `years` of this lifetime."""
        years = checks.whole("years", years, least=self.start + 1, most=self.horizon)
        bands = {name: (low[:years], high[:years]) for name, (low, high) in self.bands.items()}
        failure, survival = self.failure[: years + 1], self.survival[: years + 1]
        change = self.change if self.change and self.change[0] < years else None
        return Lifetime(
            failure, survival, self.method, self.start, bands, self.seed, self.samples, self.warnings, change
        )

    def time_to_failure(self) -> ot.Distribution:
        """Return the time to failure in years, censored at the horizon.

        Its distribution function is P_f up to the horizon. Nothing is known beyond, so all survivors are put in the
        following year: its moments, and quantiles beyond the horizon, are lower bounds.
        """
        self._require_rising()
        masses = np.append(self.first_failure, self.survival[-1])
        distribution = ot.Histogram(np.arange(masses.size + 1.0), masses) if masses.any() else ot.Dirac(0.0)
        if self.failure[0] > 0 and masses.any():
            distribution = ot.Mixture([ot.Dirac(0.0), distribution], [self.failure[0], self.survival[0]])
        distribution.setDescription(["time to failure"])
        return ot.Distribution(distribution)

    def as_dict(self) -> dict[str, Any]:
        """Return the indices and probabilities for years 1 to the horizon."""
        names = ("annual_beta", "cumulative_beta", "average_beta", "failure_probability")
        bands = {f"{name}_beta_band": {"lower": low, "upper": high} for name, (low, high) in self.bands.items()}
        return {name: getattr(self, name) for name in names} | bands

    def tables(self) -> list[Table]:
        """Return the indices year by year."""
        columns = [
            ("Year", ".0f"),
            ("Annual β", ".3f"),
            ("Cumulative β", ".3f"),
            ("Average β", ".3f"),
            ("F(t)", ".3e"),
        ]
        values = [self.years, self.annual_beta, self.cumulative_beta, self.average_beta, self.failure_probability]
        if "annual" in self.bands:
            columns += [("Annual β, 95 % from", ".3f"), ("Annual β, 95 % to", ".3f")]
            values += self.bands["annual"]
        return [Table(f"Reliability by year ({self.method})", columns, np.transpose(values)[self.start :].tolist())]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        targets: Sequence[float] = (),
        measure: str = "annual",
        label: str | None = None,
    ) -> Axes:
        """Draw an index against time, with its confidence band. Call it on the same `ax` to compare lifetimes."""
        return draw_lifetimes(
            self._drawn(label), ax, targets=targets, measure=checks.choice("measure", measure, MEASURES)
        )

    def _drawn(self, label: str | None) -> "dict[str, Lifetime]":
        return {label or self.method: self}


def draw_lifetimes(
    lives: Mapping[str, Lifetime],
    ax: Axes | None = None,
    *,
    targets: Sequence[float] = (),
    measure: str = "annual",
    age: float | None = None,
) -> Axes:
    """Draw an index against time for each lifetime."""
    curves = {name: plots.Curve(getattr(one, f"{measure}_beta"), one.bands.get(measure)) for name, one in lives.items()}
    return plots.indices(curves, ax, targets, measure, age)


def first_life(lives: Iterable[Lifetime], target: float) -> float | None:
    """Return when the first of several components reaches `target`, or None if none does within the horizon."""
    return min((life for one in lives if (life := one.probabilistic_life(target)) is not None), default=None)
