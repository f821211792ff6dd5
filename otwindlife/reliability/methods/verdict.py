"""Which of several estimates to trust, and what is wrong with the others."""

import math
from dataclasses import replace

from otwindlife.reliability.methods.estimates import Estimate

_APPROXIMATE = 0.05  # the error in β that FORM and SORM are allowed
_REACH = 1.8  # 95 % half-widths, or 3.5 standard errors: chance alone rarely sets two estimates so far apart
_VAGUE = 0.3  # a COV above this, as from about ten failures, supports no verdict


def judge(rows: dict[str, Estimate], exact: Estimate | None) -> tuple[Estimate | None, str, tuple[str, ...]]:
    """Return the estimate that carries the verdict or None, the reason, and the warnings.

    `exact` is a value without sampling error, and is not among `rows`. If it has a number, it carries the verdict.
    """
    sound = [row for row in rows.values() if row.interval and _variation(row) <= _VAGUE]
    best = exact if exact and exact.beta is not None else _choose(sound, rows.get("monte-carlo"))
    certain = [row for row in rows.values() if row.status == "no survivals"]
    if best is None and certain and all(row.beta is None for row in rows.values()):
        best = max(certain, key=lambda row: row.interval or ())
        reason = f"The event always fails: {best.method} found {best.message}. Check the sign and the units of g."
        return replace(best, beta=-math.inf, probability=1.0), reason, ("The event happened at every point tried.",)
    warnings = [_warning(row, best, rows, best is exact) for row in [*rows.values(), *filter(None, [exact])]]
    return best, _reason(best, sound, rows, best is exact), tuple(filter(None, warnings))


def _choose(sound: list[Estimate], crude: Estimate | None) -> Estimate | None:
    # Monte Carlo assumes nothing about g, so nothing may contradict it. The other methods err by missing
    # a region, which takes β away from 0, so of two that differ the one nearer to 0 is believed.
    allowed = [row for row in sound if not (crude and crude.interval and _differ(row, crude))]
    kept = [
        row
        for row in allowed
        if not any(_differ(row, other) and abs(other.beta or 0) < abs(row.beta or 0) for other in allowed)
    ]
    return min(kept, key=_variation, default=None)


def _variation(row: Estimate) -> float:
    if row.probability is None or row.standard_error is None or not 0 < row.probability < 1:
        return math.inf
    return row.standard_error / min(row.probability, 1 - row.probability)


def _differ(first: Estimate, second: Estimate, floor: float = 0.005) -> bool:
    """Return whether two estimates are further apart than their errors allow."""
    if first.beta is None or second.beta is None:
        bounded, other = (first, second) if first.beta is None else (second, first)
        if bounded.interval is None or other.probability is None:
            return False
        # Without a failure there is only a bound, of 3.7 expected failures. Nine would be a contradiction.
        low, high = other.interval or (other.probability, other.probability)
        if bounded.interval[0] == 0:
            return low > 2.5 * bounded.interval[1]
        return 1 - high > 2.5 * (1 - bounded.interval[0])
    gap = second.beta - first.beta
    lower, upper = (first, second) if gap > 0 else (second, first)
    above = lower.beta_interval[1] - min(first.beta, second.beta) if lower.beta_interval else 0.0
    below = max(first.beta, second.beta) - upper.beta_interval[0] if upper.beta_interval else 0.0
    return abs(gap) > max(_REACH * math.hypot(above, below), floor)


def _near(row: Estimate, best: Estimate) -> bool:
    return row.beta is not None and best.beta is not None and abs(row.beta - best.beta) <= _APPROXIMATE


def _reason(best: Estimate | None, sound: list[Estimate], rows: dict[str, Estimate], exact: bool) -> str:
    if best is None:
        if sound:
            return "No verdict: the simulations contradict one another. Raise the budget; check that g is repeatable."
        if all(name.startswith(("form", "sorm", "system-form")) for name in rows):
            return (
                "No verdict: FORM and SORM are approximations, and a simulation must confirm them. Add a "
                "simulation, such as 'importance'."
            )
        if "active-learning" in rows and rows["active-learning"].status == "skipped":
            return "No verdict: there are too many variables for active learning. Give 5,000 calls or more."
        if "active-learning" in rows:
            return (
                "No verdict: so few calls leave the probability too uncertain. Raise calls, or check that g can fail."
            )
        return "No verdict: no simulation converged. Raise the budget, add methods, or check that g can fail."
    agreeing = [row.method for row in sound if row is not best and not _differ(row, best)]
    if best.method == "active-learning" and best.beta_interval:
        low, high = best.beta_interval
        agreeing += [row.method for row in rows.values() if not row.interval and _near(row, best)]
        support = f"It agrees with {', '.join(agreeing)}" if agreeing else "No other method confirms it"
        return f"The verdict is from {best.method}, which puts β between {low:.2f} and {high:.2f}. {support}."
    claim = (
        "has no sampling error"
        if exact
        else f"is the most precise of the valid simulations (COV {_variation(best):.2g})"
    )
    support = (
        f"These methods confirm it: {', '.join(agreeing)}"
        if agreeing
        else "There is no second simulation that confirms it"
    )
    return f"The verdict is from {best.method}, which {claim}. {support}."


def _warning(row: Estimate, best: Estimate | None, rows: dict[str, Estimate], exact: bool) -> str:
    name = row.method
    if row.status == "failed":
        return f"{name} failed: {row.message}."
    if row is best:
        return (
            f"{name} gives the verdict, but did not reach the requested precision: {row.message}."
            if row.status == "imprecise"
            else ""
        )
    if row.beta is None and row.interval:
        clash = f" That contradicts {best.method}." if best and _differ(row, best) else ""
        return f"{name} gives only a bound: {row.message}, too few for so rare an event.{clash}"
    if row.beta is None:
        return ""
    if best and _differ(row, best, 0.005 if row.interval else _APPROXIMATE):
        found = f"{name} gives β = {row.beta:.2f} where {best.method} gives {best.beta:.2f}"
        if not row.interval:
            return f"{found}: {_cause(row, best, rows)}."
        if exact and _variation(row) <= _VAGUE:
            return f"{found}, beyond its error: it missed a region, or {best.method} does not hold for this event."
        return f"{found}, beyond its error: it probably missed a region of failure, or saw too few failures."
    if name == "active-learning" and row.beta_interval and _variation(row) > _VAGUE:
        low, high = row.beta_interval
        return f"{name} is imprecise: it puts β between {low:.2f} and {high:.2f}, from {row.message}."
    if row.interval and _variation(row) > _VAGUE:
        return f"{name} saw too few failures to be relied on: {row.message}."
    if best is None and not row.interval:
        return f"{name} is not confirmed by any simulation" + (f", and {row.message}." if row.message else ".")
    return ""


def _cause(row: Estimate, best: Estimate, rows: dict[str, Estimate]) -> str:
    """Return the likely reason why FORM or SORM is wrong."""
    found = max((other.design_betas for other in rows.values()), key=len)
    nearest = min((abs(beta) for other in rows.values() for beta in other.design_betas), default=math.inf)
    if row.design_betas and nearest < abs(row.design_betas[0]) - _APPROXIMATE:
        return f"it missed a nearer design point, at a distance of {nearest:.2f}"
    if len(found) > 1 and row.method != "system-form":
        listed = ", ".join(f"{beta:.2f}" for beta in found[:4]) + (", ..." if len(found) > 4 else "")
        return f"there are several design points (β = {listed}), and it uses only one"
    second = [other for name, other in rows.items() if name.startswith("sorm") and other.beta is not None]
    if any(not _differ(other, best, _APPROXIMATE) for other in second):
        return "the curvature of the limit state is too strong for it"
    return "the likely cause is strong curvature, or a region of failure away from the design point"
