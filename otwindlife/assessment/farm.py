"""A whole wind farm: which turbines limit an extension, how many may fail, and what the farm is worth."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from otwindlife._support import checks, limits, seeding
from otwindlife._support.aliases import Array, Progress
from otwindlife._support.errors import AnalysisError, InputError
from otwindlife._support.parallel import run_all
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular, money_format, years_text
from otwindlife._support.wording.names import variable_list
from otwindlife.assessment import plots
from otwindlife.assessment.common_cause import FarmRisk, farm_risk
from otwindlife.assessment.component import Component, Components, named_components, sorted_out
from otwindlife.assessment.farm_layout import Turbine, neighbours
from otwindlife.assessment.farm_turbine import TurbineResult
from otwindlife.assessment.strategies import Strategy, strategies
from otwindlife.assessment.turbine import TARGETS, Assessment, assess, check_targets
from otwindlife.economics.appraisal import target_name
from otwindlife.economics.cash_flow import Economics, Schedule
from otwindlife.limit_states.fatigue import NAMES, fatigue_variables
from otwindlife.limit_states.variables import Variables
from otwindlife.loads.breakdown import Breakdown
from otwindlife.reliability.lifetime import lifetime
from otwindlife.reliability.updating.inspections import Inspection
from otwindlife.reliability.updating.measurements import Measurement, measured_variables
from otwindlife.wind.climate import Climate
from otwindlife.wind.rose import WindRose
from otwindlife.wind.wakes import Thrust, check_thrust, with_wakes


@dataclass(frozen=True, eq=False, repr=False)
class FarmAssessment(Tabular):
    """Each turbine's assessments, in the order given, and the farm's totals. `assess_farm` makes it.

    If a turbine's analysis failed, there are no totals: `strategies` is empty and `risk` is None.

    Attributes
    ----------
    turbines : list of TurbineResult
    targets : tuple of float
    horizon : int
    strategies : list
        The profit of one common extension, and of retiring each turbine in its own year.
    risk : FarmRisk or None
        The number of failures in the farm, and the distribution of its profit.
    warnings : tuple of str
    breakdown : dict
        By component, the shares of the damage by state, wind speed and sector, in the turbine with the least life.

    See Also
    --------
    assess_farm : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> pair = [otw.Turbine("west", x=0, y=0), otw.Turbine("east", x=500, y=0)]
    >>> design, site = otw.FatigueDesign(otw.Climate.iec("IIB")), otw.Climate.weibull(8.0, 0.14)
    >>> [round(one.deterministic_life) for one in otw.assess_farm(design, pair, site, rotor_diameter=126).turbines]
    [25, 25]
    """

    turbines: list[TurbineResult]
    targets: tuple[float, ...]
    horizon: int
    strategies: list[Strategy]
    risk: FarmRisk | None
    warnings: tuple[str, ...]
    breakdown: Mapping[str, Breakdown] = field(default_factory=dict, kw_only=True)

    @property
    def complete(self) -> bool:
        """Whether every turbine has its result."""
        return not any(one.error for one in self.turbines)

    @cached_property
    def ranked(self) -> list[TurbineResult]:
        """The turbines, failed analyses first, and then from the least remaining life."""
        return sorted(self.turbines, key=_rank)

    def as_dict(self) -> dict[str, Any]:
        """Return the turbines and the totals."""
        return {
            "targets": self.targets,
            "turbines": [one.as_dict() for one in self.turbines],
            "ranking": [one.turbine.name for one in self.ranked],
            "strategies": self.strategies,
            "risk": self.risk and self.risk.as_dict(),
        }

    def tables(self) -> list[Table]:
        """Return the strategies, the farm's risk, and the ranked turbines."""
        money = money_format(max((abs(one.own_profit) for one in self.strategies), default=1e3))
        tables = []
        if self.strategies:
            columns = [
                ("Refurbishment", ""),
                ("Limit", ""),
                ("Common period", ".1f"),
                ("Profit, common", money),
                ("Profit, own years", money),
            ]
            rows: list[list[Any]] = [
                [s.level, s.limit or "none (risk-informed)", s.common_period, s.common_profit, s.own_profit]
                for s in self.strategies
            ]
            tables.append(
                Table(
                    "Strategies",
                    columns,
                    rows,
                    "Expected profit with risk: one period for all turbines, or the best for each.",
                )
            )
        if risk := self.risk:
            rows = [
                ["Expected failures", risk.expected_failures],
                ["The same, from each turbine alone", risk.expected_alone],
            ]
            rows += [["Chance of at least one", risk.chance_of_any]]
            if profit := risk.profit:
                rows += [["Chance of a loss", risk.chance_of_loss], ["Its standard error", risk.loss_error]]
                sums = {"Mean profit": profit["mean"]} | {
                    f"Profit, {float(q):.1%} quantile": v for q, v in profit["quantiles"].items()
                }
                rows += [[name, format(value, money)] for name, value in sums.items()]
            short = sum((one.years_left or 0) < risk.period - 1e-9 for one in self.turbines)
            note = (
                f"All turbines run for {years_text(risk.period)} more. In that time, the index is below "
                f"{self.targets[0]:g} for {short or 'none'} of them. Shared variables: {variable_list(risk.shared)}. "
                "These figures also use the survival and the inspections of the other turbines. So they differ from "
                "the sums over single turbines, and are usually lower."
            )
            tables.append(Table("Risk of the farm", [("Quantity", ""), ("Value", ".3g")], rows, note))
        return [*tables, self._ranking(money)]

    def _ranking(self, money: str) -> Table:
        columns = [("Turbine", ""), ("Age", "g"), ("Years left", ".1f"), ("Deterministic life", ".1f")]
        columns += [(f"Life at β ≥ {target:g}", ".1f") for target in self.targets]
        several = any(len(one.components) > 1 for one in self.turbines)
        note = f"Ranked by the years left at β ≥ {self.targets[0]:g}."
        if any(one.appraisal for one in self.turbines):
            columns += [("Best period", ".1f"), ("Profit", money)]
            note += " The period is the most profitable one within those years, at the first level of refurbishment."
        if several:
            columns.append(("Governs", ""))
        columns += [("In wakes", ".0%"), ("Status", "")]
        rows: list[list[Any]] = []
        for one in self.ranked:
            if one.error:
                rows.append([one.turbine.name, one.age, *[None] * (len(columns) - 3), "failed"])
                continue
            left = f"> {one.years_left:g}" if one.probabilistic_life[0] is None else one.years_left
            row: list[Any] = [one.turbine.name, one.age, left, one.deterministic_life]
            row += [f"> {self.horizon}" if life is None else life for life in one.probabilistic_life]
            if one.appraisal:
                best = one.appraisal.best(next(iter(one.appraisal.economics.refurbishment)), self.targets[0])
                row += [best.period, best.with_risk]
            if several:
                row.append(one.governing)
            rows.append([*row, one.wake_share, "ok"])
        return Table("Turbines", columns, rows, note)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the layout, coloured by remaining life."""
        points = np.array([(one.turbine.x, one.turbine.y, one.years_left) for one in self.ranked], dtype=float)
        beyond = any(not one.error and one.probabilistic_life[0] is None for one in self.turbines)
        names, label = [one.turbine.name for one in self.ranked], f"Years left at β ≥ {self.targets[0]:g}"
        return plots.farm_map(names, points, label, beyond, ax)


def _rank(one: TurbineResult) -> tuple[float, float]:
    """Turbines that tie, before their age or beyond the horizon, go by their probability of failure."""
    return (-1.0, 0.0) if one.lifetime is None else (one.years_left or 0.0, -float(one.lifetime.failure[-1]))


@dataclass(frozen=True, eq=False)
class _Task:
    """A turbine, the distances and directions of its neighbours, and its inspections."""

    turbine: Turbine
    distances: Array
    directions: Array
    inspections: Sequence[Inspection]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Job:
    """`assess` for any turbine of a farm, on any worker."""

    assess: Callable[..., Assessment]
    ambient: Callable[[Turbine], Climate]
    waked: Callable[[Climate, Array, Array], Climate]
    future: Callable[[Climate], Climate] | None
    economics: Economics | None

    def assessment(self, task: _Task) -> Assessment:
        turbine, economics = task.turbine, self.economics
        if economics is not None and turbine.annual_energy is not None:
            economics = replace(economics, annual_energy=turbine.annual_energy)
        if turbine.history is not None:
            records = copy(turbine.history)  # what is worked out from them is let go of afterwards
            future = self.future and self.future(records.climate)
            return self.assess(records, economics, age=turbine.age, future=future, inspections=task.inspections)
        ambient = self.ambient(turbine)
        site = self.waked(ambient, task.distances, task.directions)
        future = self.future and self.waked(self.future(ambient), task.distances, task.directions)
        return self.assess(site, economics, age=turbine.age, future=future, inspections=task.inspections)

    def __call__(self, tasks: Sequence[_Task]) -> list[TurbineResult]:
        results = []
        for task in tasks:
            try:
                results.append(TurbineResult.of(_bare(task.turbine), self.assessment(task)))
            except Exception as error:  # one turbine must not cost the others their results
                results += _failed([task], error)
        return results


def _bare(turbine: Turbine) -> Turbine:
    """Return a turbine without its records, which a worker need not send back."""
    return turbine if turbine.history is None else replace(turbine, history=None)


def _failed(tasks: Sequence[_Task], error: Exception) -> list[TurbineResult]:
    reason = str(error) if isinstance(error, AnalysisError | InputError) else f"{type(error).__name__}: {error}"
    return [TurbineResult(turbine=_bare(task.turbine), age=task.turbine.age or 0.0, error=reason) for task in tasks]


def assess_farm(
    design: Components,
    turbines: Sequence[Turbine],
    site: Climate | None = None,
    economics: Economics | None = None,
    *,
    rotor_diameter: float,
    rose: WindRose | None = None,
    thrust: Thrust = None,
    wakes: bool = True,
    shared: Sequence[str] | None = None,
    period: float | None = None,
    age: float | None = None,
    horizon: int = 60,
    targets: Sequence[float] = TARGETS,
    future: Callable[[Climate], Climate] | None = None,
    full_distribution: bool = False,
    site_i_ref: float | None = None,
    inspections: Sequence[Inspection] = (),
    measurements: Sequence[Measurement] = (),
    seed: int | None = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> FarmAssessment:
    """Assess every turbine of a layout in its neighbours' wakes, and the farm as a whole.

    Parameters
    ----------
    design
        As for `assess`.
    turbines : sequence of Turbine
    site : Climate, optional
        The ambient wind of the turbines that have no `wind` or `history` of their own.
    economics : Economics, optional
        Of one turbine.
    rotor_diameter : float
        In metres.
    rose, thrust : optional
        As for `with_wakes`.
    wakes : bool
        False adds no wakes, for wind that holds them already.
    shared : sequence of str, optional
        The variables that have one value for all turbines. By default all but ``log_k``.
    period : float, optional
        The years from now over which failures are counted. By default the best common period, or else 10.
    age, horizon, targets, full_distribution
        As for `assess`.
    future : callable, optional
        Turns a turbine's ambient climate into the one from now on.
    site_i_ref : float, optional
        With measured turbulence, the I_ref that a turbine's own is compared with.
    inspections : sequence of Inspection
        Each names its turbine.
    measurements : sequence of Measurement
        They hold for all turbines, so the load uncertainty must be shared.
    seed : int, optional
        Of the profit's distribution and the inspected cracks, which are simulated.
    executor : concurrent.futures.Executor, optional
        The results do not depend on it.
    progress : callable, optional

    Returns
    -------
    FarmAssessment

    See Also
    --------
    assess : One turbine.
    read_layout

    Examples
    --------
    >>> from otwindlife import FatigueDesign
    >>> row = [Turbine(f"T{index}", x=500 * index, y=0) for index in range(3)]
    >>> farm = assess_farm(FatigueDesign(Climate.iec("IIB")), row, Climate.weibull(8.0, 0.125), rotor_diameter=126)
    >>> farm.ranked[0].turbine.name
    'T1'
    """
    components, targets, seed = named_components(design), check_targets(targets), seeding.resolve(seed)
    horizon = checks.whole("horizon", horizon, most=limits.YEARS)
    age = checks.number("age", min(one.design.life for one in components.values()) if age is None else age, least=0)
    components, doubts = _measured(components, measurements, shared)
    models = [fatigue_variables(one.design.variables) for one in components.values()]
    common, near = _shared(models, shared), neighbours(turbines, rotor_diameter)
    if not wakes:
        near = [(np.empty(0), np.empty(0))] * len(turbines)
    if site is None and (bare := [one for one in turbines if one.wind is None and one.history is None]):
        raise InputError(f"{bare[0]} has no wind and no history of its own; give the site's climate")
    aged = [replace(one, age=age) if one.age is None else one for one in turbines]
    room = _check_horizon(aged, period, economics, horizon)
    sorted_out(inspections, "component", list(components))
    inspected = sorted_out(inspections, "turbine", [one.name for one in turbines])
    tasks = [_Task(one, *others, inspected[one.name]) for one, others in zip(aged, near, strict=True)]
    options: dict[str, Any] = {"horizon": horizon, "targets": targets, "full_distribution": full_distribution}
    job = _Job(
        assess=partial(assess, components, method=partial(lifetime, method="quadrature"), seed=seed, **options),
        ambient=partial(Turbine.ambient, site=site, site_i_ref=site_i_ref),
        waked=partial(with_wakes, rose=rose, thrust=check_thrust(thrust)),
        future=future,
        economics=economics,
    )
    for one in components.values():
        _ = one.design.z  # sized once here, and not again on every worker
    size = min(math.ceil(len(tasks) / 64), 50)
    chunks = [tasks[start : start + size] for start in range(0, len(tasks), size)]
    results = [one for chunk in run_all(job, chunks, executor, progress, "Turbines", _failed) for one in chunk]
    results = [replace(one, turbine=given) for one, given in zip(results, turbines, strict=True)]
    warnings = [f"{one.turbine} has no result: {one.error}." for one in results if one.error][:20] + doubts
    ends = _ends(replace(job, economics=None), tasks, results)
    warnings += _turbine_warnings(results, ends, general=_general(components, site))
    breakdown = {name: part.breakdown for end in ends[:1] for name, part in end.assessment.components.items()}
    plans, risk = [], None
    if any(one.error for one in results):
        warnings.append("The farm's totals are left out, because a turbine has no result.")
    else:
        plans = strategies([one.appraisal for one in results if one.appraisal], target_name(targets[0]))
        fallback = min(economics.periods) if economics else min(10.0, room)
        span = period or next((plan.common_period for plan in plans[:2] if plan.common_period), fallback)
        try:
            risk = (
                farm_risk(results, models, common, span, plans[0].level if plans else None, seed) if span > 0 else None
            )
        except AnalysisError as error:
            warnings.append(f"There is no distribution of the failures: {error}.")
    if risk and risk.integration_error > 0.03:
        warnings.append(
            f"The farm's failure probabilities have an error of about {risk.integration_error:.0%}, "
            "since they are very "
            "small, or the turbines have little scatter of their own."
        )
    return FarmAssessment(results, targets, horizon, plans, risk, tuple(dict.fromkeys(warnings)), breakdown=breakdown)


def _general(components: dict[str, Component], site: Climate | None) -> set[str]:
    """Return the warnings that hold whatever the turbine."""
    usual = site or next(iter(components.values())).design.climate
    return {text for one in components.values() for text in one.design.warnings_on(usual)}


class _End(NamedTuple):
    """The whole assessment of the turbine with the "least" or the "most" life."""

    which: str
    name: str
    assessment: Assessment


def _ends(job: _Job, tasks: Sequence[_Task], results: Sequence[TurbineResult]) -> list[_End]:
    """Assess the turbines at both ends again. Their details take about as long as an assessment of each turbine."""
    assessed = [index for index, one in enumerate(results) if not one.error]
    if not assessed:
        return []
    worst = min(assessed, key=lambda index: _rank(results[index]))
    best = max(assessed, key=lambda index: results[index].deterministic_life or 0)
    chosen = [(worst, "least")] if best == worst else [(worst, "least"), (best, "most")]
    return [_End(which, tasks[index].turbine.name, job.assessment(tasks[index])) for index, which in chosen]


def _turbine_warnings(results: Sequence[TurbineResult], ends: Sequence[_End], general: set[str]) -> list[str]:
    """Return the warnings on every turbine's cracks and records, and all those of the turbines at both ends."""
    found = []
    if cracked := [one.turbine.name for one in results if one.cracked]:
        found.append(
            f"A crack was found in {checks.listing(cracked)}. There the deterministic life does not hold, because it "
            "assumes a detail without a crack. Use the probabilistic life, or repair the crack."
        )
    of_records = {one.turbine.name: one.history.warnings for one in results if one.history}
    found += _by_turbine(of_records)
    known: set[str] = set()
    for end, name, assessment in ends:
        own = [text for text in assessment.warnings if text not in of_records.get(name, ())]
        for text in (text for text in own if _kind(text) not in known):
            found.append(text if text in general else f"For the turbine with the {end} life ({name}): {text}")
        known |= set(map(_kind, own))
    return found


def _kind(warning: str) -> str:
    """Return a warning without its figures."""
    return re.sub(r"[^a-z]", "", warning.partition("(")[0])


def _by_turbine(warnings: dict[str, tuple[str, ...]]) -> list[str]:
    """Return each kind of warning once. Where its figures differ between the turbines, it has those of the first."""
    kinds: dict[str, dict[str, str]] = {}
    for name, sentences in warnings.items():
        for text in sentences:
            kinds.setdefault(_kind(text)[:40], {})[name] = text
    found = []
    for texts in kinds.values():
        (name, text), *others = texts.items()
        if len(set(texts.values())) == 1:
            found.append(text if len(texts) == len(warnings) else f"{checks.listing(texts)}: {text}")
        elif len(others) < 3:
            found += [f"{one}: {own}" for one, own in texts.items()]
        else:
            found.append(f"{name}: {text} The same holds, with other figures, for {checks.listing(dict(others))}.")
    return found


def _measured(
    components: dict[str, Component], measurements: Sequence[Measurement], shared: Sequence[str] | None
) -> tuple[dict[str, Component], list[str]]:
    """Return the components with the load uncertainty that measurements leave to all turbines, and warnings."""
    updated, warnings = dict(components), []
    for name, own in sorted_out(measurements, "component", list(components)).items():
        if own:
            design = components[name].design
            if shared is not None and not all(
                {"load", one.variable.lower()} & set(map(checks.fold, shared)) for one in own
            ):
                raise InputError("a measurement holds for the farm only if the load uncertainty is shared; share load")
            variables, doubts = measured_variables(fatigue_variables(design.variables), own)
            updated[name] = replace(components[name], design=replace(design, variables=variables))
            warnings += doubts
    return updated, warnings


def _shared(models: Sequence[Variables], given: Sequence[str] | None) -> list[str]:
    """Return the names of the shared variables, and refuse a model that the farm cannot integrate."""
    names = [name for name in NAMES if any(name in model for model in models)]
    if rough := [name for model in models for name in model.random if not model[name].isContinuous()]:
        raise InputError(f"{rough[0]} is not continuous; a farm needs continuous variables or constants")
    if given is None:  # the model uncertainties; material scatter is each turbine's own
        return [name for name in names if name != "log_k"]
    chosen = {checks.choice("a shared variable", name, ["load", *names]) for name in given}
    return [name for name in names if name in chosen or ("load" in chosen and name in ("X_wind", "X_scf"))]


def _check_horizon(
    turbines: Sequence[Turbine], period: float | None, economics: Economics | None, horizon: int
) -> float:
    """Refuse periods that do not fit before any work starts, and return the years that the oldest turbine has."""
    needed = 0.0 if period is None else checks.number("period", period, above=0)
    if economics is not None:
        needed = max(needed, *economics.periods)
        Schedule.of(economics, needed)
    oldest = max(turbines, key=lambda one: one.age or 0.0)
    age = oldest.age or 0.0
    if (end := age + needed) > horizon + 1e-9:
        raise InputError(
            f"{oldest} is {age:g} years old and needs years up to {end:g}; raise horizon to {math.ceil(end)}"
        )
    return horizon - age
