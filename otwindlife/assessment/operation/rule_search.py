"""The search for the stops or curtailments that pay best while the target index holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array, Progress
from otwindlife._support.errors import InputError
from otwindlife._support.plot_style import Axes
from otwindlife._support.tables import Table, Tabular, money_format
from otwindlife.assessment.operation import plots
from otwindlife.assessment.turbine import Assessment
from otwindlife.loads.exposure import DetailedLoads
from otwindlife.loads.surrogate import Surrogate
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import PRODUCTION
from otwindlife.wind.recorded.climate import RecordedClimate
from otwindlife.wind.rose import sector_of
from otwindlife.wind.rules import FASTEST, Rule

NONE, ABOVE, BY_SECTOR, GIVEN = "No further rule", "Above a speed", "By sector", "Given"
_EDGES = np.append(np.arange(41.0), FASTEST)
_MOST_LOST = 0.7  # of the energy, by rules by sector
_FIRST_TRIED = 14


@dataclass(frozen=True, kw_only=True)
class RuleOption:
    """One way to run on. `life` is at the first target, in years from commissioning, or None beyond the horizon."""

    kind: str
    rules: tuple[Rule, ...]
    lost_energy: float
    life: float | None
    years_gained: float
    """Up to the horizon."""
    period: float
    """The best one within the target; without economics, all the years that are left."""
    profit: float | None
    energy: float
    """Within that period, in years of the energy without a rule."""

    @property
    def text(self) -> str:
        """The rules in words."""
        return "; ".join(map(str, self.rules)) or "no further rule"


@dataclass(frozen=True, eq=False, repr=False)
class RuleSearch(Tabular):
    """The rules that `search_rules` tried.

    Attributes
    ----------
    options : list of RuleOption
        The first has no further rule.
    best : RuleOption
        The most profitable, or without economics the one that gives the most energy.
    warnings : tuple of str
    target : float
        The annual index that ends the life.
    horizon : int

    See Also
    --------
    search_rules : Makes it.

    Examples
    --------
    >>> import otwindlife as otw
    >>> site = otw.Climate.weibull(8.5, 0.16).with_rules([], power_curve=[(3, 0), (12, 2000), (25, 2000)])
    >>> result = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), site, age=10)
    >>> len(search_rules(result, [[otw.Rule(speeds=(18, 100))]]).options)
    2
    """

    options: list[RuleOption]
    best: RuleOption
    target: float
    horizon: int
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the best option and all that were tried."""
        return {
            "best": vars(self.best) | {"text": self.best.text},
            "options": [vars(one) | {"text": one.text} for one in self.options],
        }

    def tables(self) -> list[Table]:
        """Return the best option of each kind, and all options."""
        kinds = dict.fromkeys(one.kind for one in self.options)
        best = [max((one for one in self.options if one.kind == kind), key=_worth) for kind in kinds]
        return [
            self._options_table("Best rules for the future", best),
            self._options_table("All rules tried", self.options),
        ]

    def _options_table(self, title: str, options: Sequence[RuleOption]) -> Table:
        columns = [("Kind", ""), ("Energy lost", ".1%"), (f"Life at β ≥ {self.target:g}", ".1f")]
        columns += [("Years gained", ".1f"), ("Period", ".1f")]
        paid = self.best.profit is not None
        columns.append(("Profit", money_format(self.best.profit or 0)) if paid else ("Years of energy", ".2f"))
        rows = [
            [
                one.kind + (" (best)" if one is self.best else ""),
                one.lost_energy,
                f"> {self.horizon}" if one.life is None else one.life,
                one.years_gained,
                one.period,
                one.profit if paid else one.energy,
                one.text,
            ]
            for one in options
        ]
        note = "The period is the years of further operation. It ends before the index drops below the target."
        if paid:
            note += " The profit includes the risk of failure, at the first level of refurbishment."
        return Table(title, [*columns, ("Rules", "")], rows, note)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the years gained against the energy lost."""
        first, *others = self.options
        groups = {
            kind: np.array([(one.lost_energy, one.years_gained) for one in self.options if one.kind in (NONE, kind)])
            for kind in dict.fromkeys(one.kind for one in others or [first])
        }
        return plots.years_against_energy(groups, (self.best.lost_energy, self.best.years_gained), ax)


def search_rules(
    assessment: Assessment,
    candidates: Sequence[Sequence[Rule]] | None = None,
    *,
    sectors: int = 12,
    power: float = 0.0,
    load: float | None = None,
    progress: Progress | None = None,
) -> RuleSearch:
    """Find the rules for the future that pay best, over a period that ends before the first target is reached.

    Two kinds are tried: a limit above each whole wind speed, and a range of speeds in each sector. The ranges are those
    that save the most damage of the governing component for their energy. Each candidate is then assessed in full: all
    components, with idling and, in a history, the starts and stops that it adds.

    Parameters
    ----------
    assessment : Assessment
        Its future, or else its site, must know the energy: from records with power, or from a `power_curve`.
    candidates : sequence of sequences of Rule, optional
        The sets of rules to try, in place of those two kinds.
    sectors : int
        1 tries rules for all directions only.
    power, load : float, optional
        As in a `Rule`. By default the rules stop the turbine.
    progress : callable, optional

    Returns
    -------
    RuleSearch

    See Also
    --------
    Climate.with_rules : Makes the future of the best rules, for `assess`.

    Examples
    --------
    >>> import otwindlife as otw
    >>> site = otw.Climate.weibull(8.5, 0.16).with_rules([], power_curve=[(3, 0), (12, 2000), (25, 2000)])
    >>> result = otw.assess(otw.FatigueDesign(otw.Climate.iec("IIB")), site, age=10)
    >>> search_rules(result, [[Rule(speeds=(18, 100))]]).best.text
    'stop from 18 m/s up'
    """
    checks.instance("assessment", assessment, Assessment)
    base, action = assessment.future or assessment.site, Rule(power=power, load=load)
    if any(getattr(part.design.loads, "by_hours", False) for part in assessment.components.values()):
        raise InputError(
            "runs with stated hours are valid for one climate only, so no rule can change them; give wind bins"
        )
    if base.energy(_EDGES) is None:
        raise InputError("the energy that a rule costs is unknown; give the records' power, or a power_curve")
    free = assessment.with_future(base)
    options = [_option(NONE, (), free, free)]

    def try_in_turn(kind: str, tried: Sequence[tuple[Rule, ...]]) -> list[RuleOption]:
        found = []
        for done, rules in enumerate(tried, 1):
            found.append(_option(kind, rules, assessment.with_future(base.with_rules(rules)), free))
            if progress is not None:
                progress(f"Rules: {kind.lower()}", done / len(tried))
            if kind != GIVEN and found[-1].life is None:
                break  # stricter rules cost more, and can gain nothing
        return found

    if candidates is not None:
        options += try_in_turn(GIVEN, [tuple(rules) for rules in candidates])
    else:
        options += try_in_turn(ABOVE, list(_above(base, action)))
        directed = base.has_directions if isinstance(base, RecordedClimate) else base.sectors > 0
        if checks.whole("sectors", sectors, most=36) > 1 and directed:
            # Every few sets are tried first, and then those next to the best of them.
            sets = _by_sector(assessment, base, action, sectors)
            step = len(sets) // _FIRST_TRIED + 1
            found = try_in_turn(BY_SECTOR, sets[::step])
            at = step * max(range(len(found)), key=lambda index: _worth(found[index]), default=0)
            found += try_in_turn(BY_SECTOR, sets[max(at - step + 1, 0) : at] + sets[at + 1 : at + step])
            options += sorted(found, key=lambda one: one.lost_energy)
    best = max(options, key=_worth)
    return RuleSearch(options, best, assessment.targets[0], assessment.horizon, _warnings(assessment, base, best))


def _worth(option: RuleOption) -> float:
    return option.energy if option.profit is None else option.profit


def _option(kind: str, rules: tuple[Rule, ...], found: Assessment, free: Assessment) -> RuleOption:
    lost, period, profit = found.lost_energy or 0.0, found.years_left, None
    if found.appraisal:
        chosen = found.appraisal.best(next(iter(found.appraisal.economics.refurbishment)), found.targets[0])
        period, profit = chosen.period, chosen.with_risk
    return RuleOption(
        kind=kind,
        rules=rules,
        lost_energy=lost,
        life=found.probabilistic_life[0],
        years_gained=found.years_left - free.years_left,
        period=period,
        profit=profit,
        energy=period * (1 - lost),
    )


def _above(base: Climate, action: Rule) -> Iterator[tuple[Rule, ...]]:
    """Yield a rule from each whole speed up, from the highest down to where most of the running time is affected."""
    running = base.running_time(_EDGES)
    above = np.cumsum(running[::-1])[::-1] / (running.sum() or 1)
    for speed in _EDGES[:-1][(above > 1e-4) & (above < 0.6)][::-1].tolist():
        yield (replace(action, speeds=(speed, FASTEST)),)


def _by_sector(assessment: Assessment, base: Climate, action: Rule, sectors: int) -> list[tuple[Rule, ...]]:
    """Return sets of rules that cost more and more. Each is the best one at some price of energy in damage."""
    design = assessment.design
    fine = replace(base, speed_edges=(*base.speed_edges, *_EDGES.tolist()))  # no row reaches over a whole speed
    exposures = design.loads.exposures(fine, sectors) if isinstance(design.loads, DetailedLoads) else []
    slope = getattr(design.loads, "ranking_slope", max(design.curve.slope, 4.0))
    whole = base.energy(_EDGES, sectors)
    kept = base.with_rules([action]).energy(_EDGES, sectors)
    assert whole is not None and kept is not None
    cost, damage = (whole - kept) / whole.sum(), np.zeros_like(whole)
    for one in exposures or Surrogate().exposures(base, sectors):
        if one.conditions.state == PRODUCTION and one.conditions.direction is not None:
            place = np.searchsorted(_EDGES[1:-1], one.conditions.speed, side="right")
            np.add.at(damage, (sector_of(one.conditions.direction, sectors), place), one.moments(slope))
    damage /= damage.sum() or 1
    # The sums over every range of speeds, by sector, first bin and last bin
    saved, spent = (_range_sums(one) for one in (damage, cost))
    choices = {}
    for price in np.geomspace(200, 0.05, 400):
        gains = (saved - price * spent).reshape(sectors, -1)
        chosen = np.where(gains.max(axis=1) > 1e-3, gains.argmax(axis=1), 0)
        if spent.reshape(sectors, -1)[np.arange(sectors), chosen].sum() <= _MOST_LOST:
            choices[chosen.tobytes()] = chosen
    return [rules for rules in dict.fromkeys(_rules(chosen, whole, action) for chosen in choices.values()) if rules]


def _range_sums(values: Array) -> Array:
    below = np.hstack([np.zeros((len(values), 1)), np.cumsum(values, axis=1)])
    return np.triu(below[:, None, :] - below[:, :, None])


def _rules(chosen: Any, energy: Array, action: Rule) -> tuple[Rule, ...]:
    """Return the rules for each sector's range of bins. Neighbours with the same range share one."""
    width, found = 360 / len(chosen), list[Rule]()
    for sector, (low, high) in enumerate(zip(*np.divmod(chosen, _EDGES.size), strict=True)):
        if high <= low:
            continue
        # Where the turbine did not run beyond an end, the range stays open there.
        first = float(_EDGES[low]) if energy[sector, :low].any() else 0.0
        speeds = first, float(_EDGES[high]) if energy[sector, high:].sum() > 1e-4 * energy.sum() else FASTEST
        start, end = round((sector - 0.5) * width % 360, 6), round((sector + 0.5) * width % 360, 6)
        if found and found[-1].speeds == speeds and (last := found[-1].sector) and last[1] == start:
            start = found.pop().sector[0]  # type: ignore[index]
        found.append(replace(action, speeds=speeds, sector=None if start == end else (start, end)))
    return tuple(found)


def _warnings(assessment: Assessment, base: Climate, best: RuleOption) -> tuple[str, ...]:
    found, target = [], assessment.targets[0]
    past = [life.annual_beta[: int(assessment.age)] for life in assessment.modes.values()]
    if best.rules and any(np.any(betas < target) for betas in past):
        found.append(
            f"The annual index was below {target:g} in past years. With the best rule, it meets the target only from "
            "now on."
        )
    if best.rules and best.life is None and assessment.economics is None:
        found.append("The best rule lasts beyond the horizon, so a longer horizon may favour a stricter one.")
    if assessment.appraisal and best.period == assessment.appraisal.longest:
        found.append(
            "The best rule runs for the longest period in the economics, so longer periods may favour a stricter one."
        )
    if best.kind == BY_SECTOR and isinstance(base, RecordedClimate):
        found.append(
            "The sectors of the best rule were chosen and evaluated on the same records, so the gain in other years "
            "will be somewhat smaller. Check that a recorded direction of 0° is north."
        )
    return tuple(found)
