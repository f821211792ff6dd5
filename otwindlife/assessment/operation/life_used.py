"""How much life a turbine has used, year by year, by its own records."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife._support.history import History
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular, years_text
from otwindlife.assessment.component import ComponentResult
from otwindlife.assessment.operation import plots
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.wind.recorded.history import OperatingHistory, years_table
from otwindlife.wind.recorded.summary import Gap, RecordedYear, date_text

_WHOLE = 0.75  # the coverage from which a calendar year shows how years differ


@dataclass(frozen=True, eq=False)
class ComponentUse:
    """One component's damage in design years a year, and when it reaches the first target, if within the horizon."""

    rates: History[float]
    mean_rate: float
    design_life: float
    life: float | None

    @classmethod
    def of(cls, part: ComponentResult) -> "ComponentUse":
        """Compare the damage of each period with the design's, both with the safety factor on the ranges."""
        design, state = part.design, part.state

        def rate(spectrum: Any) -> float:
            return float(state.annual_damage(spectrum, design.safety_factor)) / designed

        designed = design.annual_damage or math.nan
        return cls(state.history.map(rate), rate(state.spectrum), design.life, part.probabilistic_life[0])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifeUsed(Tabular):
    """The life that a turbine has used. `assess` gives it as ``history`` when its site is an `OperatingHistory`.

    A design year is the damage of one year in the design's wind. Measured turbulence is mostly below the design's 90 %
    quantile, so a turbine on its design site uses about 0.4 a year. This does not mean extra life: the safety factors
    already assume it.

    Attributes
    ----------
    years : list of RecordedYear
    gaps : list of Gap
    dropped : dict of str to int
        By reason, the records that do not count.
    start, end : str
        Of the records.
    components : dict
        By name, the design years that each component has used.
    governing : str
    power_curve : list of (float, float)
        The mean power in kW against the wind speed, from the records.
    age, horizon, target
        As in the assessment. `target` is its first.
    warnings : tuple of str

    See Also
    --------
    OperatingHistory, assess

    Examples
    --------
    >>> import otwindlife as otw
    >>> time = np.arange("2023-01", "2024-01", 10, dtype="datetime64[m]")
    >>> speed = 9 * np.random.default_rng(1).weibull(2, time.size)
    >>> history = otw.OperatingHistory(time, speed, 0.1 * (0.75 * speed + 3.8), running=speed > 3)
    >>> used = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), history, age=10).history
    >>> [year.year for year in used.years], round(used.years_before_records)
    ([2023], 9)
    """

    components: dict[str, ComponentUse]
    governing: str
    years: list[RecordedYear]
    gaps: list[Gap]
    dropped: dict[str, int]
    power_curve: list[tuple[float, float]]
    start: str
    end: str
    age: float
    horizon: int
    target: float
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, history: OperatingHistory, parts: Mapping[str, ComponentResult], governing: str) -> "LifeUsed":
        """Return what assessed components have used."""
        setting, warnings = parts[governing].setting, list(history.warnings)
        recorded = sum(one.length for one in history.years)
        if (before := setting.age - recorded) > 0.25:
            warnings.append(
                f"There are no records for the first {years_text(before)}, before "
                f"{date_text(history.span[0])[:10]}. The mean of the records is used for that time, and for the future."
            )
        if recorded < 5 and "X_rate" not in parts[governing].state.variables:
            warnings.append(
                f"The records cover only {years_text(recorded)}, which may have been calmer than the long term. "
                "To include this uncertainty (X_rate), give long_term in the history."
            )
        return cls(
            components={name: ComponentUse.of(part) for name, part in parts.items()},
            governing=governing,
            years=history.years,
            gaps=history.gaps,
            dropped=history.dropped,
            power_curve=history.power_curve,
            start=date_text(history.span[0]),
            end=date_text(history.span[1]),
            age=setting.age,
            horizon=setting.horizon,
            target=setting.targets[0],
            warnings=tuple(warnings),
        )

    @property
    def years_before_records(self) -> float:
        """The time from commissioning to the first record."""
        return max(round(self.age - sum(one.length for one in self.years), 9), 0.0)

    def design_years(self, component: str | None = None) -> list[float]:
        """Return what each calendar year used, with its gaps filled; by default of the governing component."""
        return [years * rate for years, rate in self._use(component).rates.past[-len(self.years) :]]

    def total(self, component: str | None = None) -> float:
        """Return the design years used since commissioning."""
        return float(self._use(component).rates.total(self.age))

    def _use(self, component: str | None) -> ComponentUse:
        return self.components[checks.choice("the component", component or self.governing, self.components)]

    @property
    def coverage(self) -> float:
        """The share of the span of the records that has valid ones."""
        return float(np.average([one.coverage for one in self.years], weights=[one.length for one in self.years]))

    @property
    def availability(self) -> float:
        """The share of the valid records in which the turbine ran, at the speeds where it usually does."""
        known = [(one.availability, one.records) for one in self.years if one.availability is not None]
        return float(np.average([value for value, _ in known], weights=[count for _, count in known]))

    def as_dict(self) -> dict[str, Any]:
        """Return the years, the totals and what was dropped or filled."""
        used = {name: self.design_years(name) for name in self.components}
        years = [
            asdict(one) | {"design_years": used[self.governing][at], "components": {n: used[n][at] for n in used}}
            for at, one in enumerate(self.years)
        ]
        totals = {
            name: {"design_years": self.total(name), "mean_rate": use.mean_rate, "future_rate": use.rates.last}
            for name, use in self.components.items()
        }
        names = ("start", "end", "years_before_records", "coverage", "availability", "gaps", "dropped", "power_curve")
        found = {"years": years, **totals[self.governing], "components": totals}
        found |= {name: sum(getattr(one, name) for one in self.years) for name in ("starts", "stops", "filled_days")}
        return found | {name: getattr(self, name) for name in (*names, "warnings")}

    def tables(self) -> list[Table]:
        """Return the life used, the operation by year, the long gaps and the dropped records."""
        names, uses = list(self.components), self.components.values()
        rows: list[list[Any]] = []
        if before := self.years_before_records:
            rows.append(["Before the records", before, None, *(before * use.mean_rate for use in uses)])
        for one, *used in zip(self.years, *map(self.design_years, names), strict=True):
            rows.append([str(one.year), one.length, one.coverage, *used])
        rows.append(["Since commissioning", self.age, None, *map(self.total, names)])
        rows.append(["Each future year", 1.0, None, *(use.rates.last for use in uses)])
        headings = [f"Design years: {name}" for name in names] if names[1:] else ["Design years"]
        note = (
            "A design year is the damage of one year in the design's wind, with its 90 % quantile of turbulence. A "
            "turbine on its design site uses only about 0.4 a year, because the real turbulence is mostly lower. "
            "This does not mean extra life: the safety factors already assume it."
        )
        columns = [("Period", ""), ("Years", ".2f"), ("Coverage", ".1%"), *((one, ".3f") for one in headings)]
        tables = [Table("Life used", columns, rows, note), years_table(self.years)]
        if self.gaps:
            rows = [[gap.start, gap.end, gap.days] for gap in self.gaps]
            note = (
                "These are the gaps of a day or more. All gaps, also shorter ones, are filled with the mean of "
                "their month."
            )
            tables.append(Table("Gaps in the records", [("From", ""), ("To", ""), ("Days", ".1f")], rows, note))
        if self.dropped:
            tables.append(Table("Records left out", [("Reason", ""), ("Records", ",d")], list(self.dropped.items())))
        return tables

    def curve(self, component: str | None = None) -> tuple[Array, Array, float]:
        """Return times up to the first target, the design years used by then, and the time of that target or NaN."""
        use = self._use(component)
        lives = [one.life for one in self.components.values() if one.life is not None]
        end = max(min(use.life or self.horizon, 1.5 * min(lives, default=self.horizon)), self.age)
        times = np.append(np.cumsum([0, *(years for years, _ in use.rates.past)]), end)
        return times, use.rates.total(times), math.nan if use.life is None or use.life > end else use.life

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the damage used against the age, and on to the first target."""
        curves = {name: self.curve(name) for name in self.components}
        return plots.life_used(curves, (self.years_before_records, self.age), self.target, ax)


def long_term_cov(design: FatigueDesign, history: OperatingHistory, scatter: float | None = None) -> float:
    """Return the COV of the load factor ``X_rate``, which stands for how far the recorded years may be from the mean.

    The mean damage of n independent years has the COV of one year over √n. That is turned into a factor on the load
    ranges, at the slope that the SN curve has for these loads. The factor also acts on the recorded years, whose
    damage is known, which errs on the safe side.

    Parameters
    ----------
    design : FatigueDesign
    history : OperatingHistory
    scatter : float, optional
        The COV of one year's damage. By default it is that of the recorded years, of which there must be two.

    Returns
    -------
    float
        Use it as ``variables={"X_rate": {"cov": ...}}``.

    See Also
    --------
    assess : Takes the design with that variable, and the history.

    Examples
    --------
    >>> import otwindlife as otw
    >>> time = np.arange("2023-01", "2024-01", 10, dtype="datetime64[m]")
    >>> speed = 9 * np.random.default_rng(1).weibull(2, time.size)
    >>> history = OperatingHistory(time, speed, 0.1 * (0.75 * speed + 3.8), running=speed > 3)
    >>> design = FatigueDesign(otw.Climate.iec("IIB"), curve=otw.SNCurve.detail(shape="linear", slope=4))
    >>> round(long_term_cov(design, history, scatter=0.2), 2)
    0.05
    """
    years = history.years
    state = design.limit_state(history.climate)
    if scatter is None:
        past = history.past(sum(one.length for one in years))
        whole = [wind for one, (_, wind) in zip(years, past, strict=True) if one.coverage * one.length >= _WHOLE]
        if len(whole) < 2:
            raise InputError(
                "fewer than two whole calendar years are recorded, so they cannot show how years differ; "
                "give the COV of one year's damage, such as long_term = 0.2"
            )
        damage = [state.annual_damage(design.loads.spectrum(wind), design.safety_factor) for wind in whole]
        scatter = float(np.std(damage, ddof=1) / np.mean(damage))
    checks.number("the COV of one year's damage", scatter, least=0, most=2, hint="Give a fraction, such as 0.2")
    low, high = state.annual_damage(state.spectrum, design.safety_factor * np.exp([-0.05, 0.05]))
    slope = math.log(high / low) / 0.1 if low > 0 else design.curve.slope
    variance = math.log1p(scatter**2 / sum(one.coverage * one.length for one in years))
    return math.sqrt(math.expm1(variance / slope**2))
