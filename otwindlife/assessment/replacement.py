"""Which components are worth replacing when the extension starts."""

from dataclasses import dataclass, replace
from itertools import combinations

from otwindlife._support import checks
from otwindlife._support.tables import Table, money_format
from otwindlife.assessment.turbine import Assessment

_ALL_CHOICES = 4  # parts; with more, only the parts alone and those with the least life together are tried


@dataclass(frozen=True)
class Replacement:
    """The turbine with some parts new. Lives are in years from commissioning, and `life` is at the first target.

    Attributes
    ----------
    parts : tuple of str
        What is replaced. It is empty for the choice to replace nothing.
    cost : float
    deterministic_life : float
    life : float or None
        None if it is beyond the horizon.
    governing : str
        The component that then reaches the target first.
    period, profit : float or None
        The best extension within the target, and its profit after the cost. None without economics.
    gain : float or None
        The profit less that of replacing nothing.
    pays : bool or None

    See Also
    --------
    replacements : Makes them.

    Examples
    --------
    >>> import otwindlife as otw
    >>> shaft = otw.Component(otw.FatigueDesign(otw.Climate.iec("IIB")), replacement_cost=2e5)
    >>> [choice.parts for choice in replacements(otw.assess({"shaft": shaft}, otw.Climate.weibull(8.5, 0.14)))]
    [(), ('shaft',)]
    """

    parts: tuple[str, ...]
    cost: float
    deterministic_life: float
    life: float | None
    governing: str
    period: float | None
    profit: float | None
    gain: float | None
    pays: bool | None


def replacements(assessment: Assessment) -> list[Replacement]:
    """Return the choices of what to replace at the present age: first nothing, and then the most profitable.

    A new component has no damage, its own strength, and the same load uncertainty as the old one.

    Parameters
    ----------
    assessment : Assessment
        Of components, some of which have a `replacement_cost`.

    Returns
    -------
    list of Replacement
        Empty if no component can be replaced. Without economics there are lives, and no profits.

    See Also
    --------
    Component : Takes the cost.

    Examples
    --------
    >>> import otwindlife as otw
    >>> design = otw.FatigueDesign(otw.Climate.iec("IIB"))
    >>> found = otw.assess({"shaft": otw.Component(design, replacement_cost=2e5)}, otw.Climate.weibull(8.5, 0.14))
    >>> [round(choice.life) for choice in replacements(found)]
    [33, 58]
    """
    members: dict[str, list[str]] = {}
    for name, one in assessment.components.items():
        part = one.component.part or name
        same = next((known for known in members if checks.fold(known) == checks.fold(part)), part)
        members.setdefault(same, []).append(name)
    stated = {
        part: [assessment.components[n].component.replacement_cost for n in names] for part, names in members.items()
    }
    costs = {part: sum(filter(None, given)) for part, given in stated.items() if any(c is not None for c in given)}
    if not costs:
        return []
    new = {name: assessment.components[name].renewed() for part in costs for name in members[part]}

    def outcome(parts: tuple[str, ...], without: float = 0.0) -> Replacement:
        renewed = {name: new[name] for part in parts for name in members[part]}
        after, cost = replace(assessment, components=assessment.components | renewed), sum(costs[p] for p in parts)
        period = profit = gain = None
        if after.appraisal is not None:
            best = after.appraisal.best(next(iter(after.appraisal.economics.refurbishment)), after.targets[0])
            period, profit = best.period, best.with_risk - cost
            gain = profit - without if parts else 0.0
        return Replacement(
            parts,
            cost=cost,
            deterministic_life=after.deterministic_life,
            life=after.probabilistic_life[0],
            governing=after.governing,
            period=period,
            profit=profit,
            gain=gain,
            pays=None if gain is None or not parts else gain > 0,
        )

    def life(part: str) -> float:
        lives = [assessment.components[name].probabilistic_life[0] for name in members[part]]
        return min((one for one in lives if one is not None), default=float("inf"))

    ordered = sorted(costs, key=life)
    choices = (
        [chosen for size in range(1, len(ordered) + 1) for chosen in combinations(ordered, size)]
        if len(ordered) <= _ALL_CHOICES
        else [*((part,) for part in ordered), *(tuple(ordered[:size]) for size in range(2, len(ordered) + 1))]
    )
    nothing = outcome(())
    return [
        nothing,
        *sorted((outcome(parts, nothing.profit or 0.0) for parts in choices), key=lambda one: -(one.gain or 0)),
    ]


def replacement_table(choices: list[Replacement], assessment: Assessment) -> Table:
    """Return the choices as a table."""
    money, beyond = money_format(max(one.cost for one in choices)), f"> {assessment.horizon}"
    columns = [
        ("Replaced", ""),
        ("Cost", money),
        (f"Life at β ≥ {assessment.targets[0]:g}", ".1f"),
        ("Then governs", ""),
    ]
    columns += [("Best period", ".1f"), ("Profit", money), ("Pays", "")]
    rows = [
        [
            " and ".join(one.parts) or "nothing",
            one.cost,
            beyond if one.life is None else one.life,
            one.governing,
            one.period,
            one.profit,
            one.pays,
        ]
        for one in choices
    ]
    note = "The parts are replaced now. The profit includes their cost, the risk and the first level of refurbishment."
    return Table("Replacements", columns, rows, note)
