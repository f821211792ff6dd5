"""Nielsen, Miller-Branovacki & Carriveau (2021): three ways to assess a case farm."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from statistics import NormalDist

from scipy.optimize import brentq

import otwindlife as otw
from otwindlife.validation.result import OPEN, UNEXPLAINED, Paper, Reason, Row

_AGE, _LONGEST, _HORIZON = 25, 20, 150
_SITE = otw.Climate.weibull(8.0, 0.14, "lognormal", mean_offset=3.3)
_LEVELS = {"none": 0.0, "low": 10e6 / 44, "medium": 17.5e6 / 44, "high": 25e6 / 44}
_HIGH_PRICE = otw.Economics(0.04, 7280, 50, 25, 0.7, 10 * 25 * 7280, 3740 + 7000 + 3000, refurbishment=_LEVELS)
_LOW_PRICE = replace(_HIGH_PRICE, power_price=30)

_CAPPED = ("> 20.0", "2.492 2.264 2.094 1.923")
# By deterministic years left: their profits, and the years and profits at β = 3.3. Every row at 3.1 is capped.
_TABLE_1 = {
    1: ("0.165 -0.063 -0.233 -0.404", ("1.8", "0.300 0.072 -0.098 -0.268")),
    2: ("0.336 0.109 -0.062 -0.232", ("3.5", "0.574 0.347 0.177 0.006")),
    5: ("0.811 0.584 0.413 0.243", ("9.2", "1.381 1.154 0.984 0.813")),
    10: ("1.486 1.259 1.088 0.918", ("19.3", "2.431 2.204 2.034 1.863")),
    15: ("2.039 1.812 1.641 1.471", _CAPPED),
    20: ("2.492 2.264 2.094 1.923", _CAPPED),
}

_ALPHA = Reason(
    "α(U)",
    "The paper does not print α(U), and ours is 1. Plausible shapes move β by up to 0.1. So the other rows use the "
    "factor that gives the paper's premise, β = 3.3 in year 25.",
)
_OPEN = Reason(
    "unknown",
    "The cause is not established. The unprinted α(U) and wind shape, and the paper's sampling and smoothing, may each "
    "play a part: the index falls by less than 0.01 a year here.",
    reach=1.0,
    established=False,
)
_PERIOD = Reason("period", "It follows from the years above it: the printed years give the printed profit.")
_MIDPOINT = Reason(
    "sum",
    "The paper sums in steps of a year, and we integrate exactly. The midpoint rule gives less by under 200 $, and "
    "with it the printed digit.",
    reach=2e-4,
)
_ALMOST = Reason("almost", "The text says almost 10; the paper's own Table 1 has 9.2.", reach=1.0)
_TIMING = Reason("timing", "It measures the authors' program on their computer.")


def recompute() -> Paper:
    """Return the results of sections 3 to 6."""
    nominal = otw.FatigueDesign(_SITE.characteristic(), knee="fixed", variables={"miner": {"distribution": "Normal"}})
    factor = otw.size_by_reliability(nominal, 3.3, _SITE).implied_safety_factor or math.nan
    design = replace(nominal, safety_factor=factor)
    built = _lifetime(nominal, 0)
    alpha = _ALPHA.within(_left(built, 3.2) - _left(built))
    rows = (
        *_costs(),
        Row("3.2.2", "Speed-up over loops", "500", None, _TIMING),
        *_feasibility(),
        Row("4.2", "Life as designed, factor 1.25", "25", _AGE + _left(built), alpha),
        *_lives(design),
        *_table_1(design),
        *_risk(design),
    )
    return Paper(
        "Nielsen, Miller-Branovacki & Carriveau (2021): assessment",
        "The surrogate with α(U) = 1, a fixed knee, Rayleigh wind and the lognormal turbulence of Nielsen & Sørensen "
        f"(2020). The safety factor is {factor:.3f}, for β = 3.3 in year 25. +N is a deterministic life of 25 + N "
        "years. Table 1's profits are in M$, by level of repairs.",
        rows,
    )


def _profit(economics: otw.Economics, period: float, level: str = "none", life: otw.Lifetime | None = None) -> float:
    return otw.cash_flow(economics, period, life, age=_AGE, refurbishment=_LEVELS[level]).profit / 1e6


def _lifetime(design: otw.FatigueDesign, extra: float) -> otw.Lifetime:
    """Return the lifetime at the size whose deterministic life is `extra` years longer."""
    return otw.lifetime(replace(design, life=_AGE + extra).limit_state(_SITE), _HORIZON)


def _left(life: otw.Lifetime, target: float = 3.3) -> float:
    years = life.probabilistic_life(target)
    return math.inf if years is None else years - _AGE


def _costs() -> Iterator[Row]:
    for economics, printed in ((_HIGH_PRICE, "182000"), (_LOW_PRICE, "36400")):
        year = otw.cash_flow(replace(economics, discount_rate=0), 1)
        yield Row(
            "3.1", f"Annual profit at {economics.power_price} $/MWh, $", printed, year.profit + year.extension_cost
        )
    for (level, cost), printed in zip(_LEVELS.items(), ("0", "227", "398", "568"), strict=True):
        yield Row("3.1", f"Repairs per turbine, {level}, k$", printed, cost / 1e3)
    yield Row("3.1", "Failure cost, $", "1820000", _HIGH_PRICE.yearly("failure_cost", 1).item(0))


def _feasibility() -> Iterator[Row]:
    def paying(economics: otw.Economics, period: float) -> list[str]:
        return [level for level in _LEVELS if _profit(economics, period, level) > 0]

    statements = {
        "Without repairs, all periods pay": all(paying(_LOW_PRICE, period) for period in _LOW_PRICE.periods),
        "50 $, from 5 years: all levels pay": all(paying(_HIGH_PRICE, t) == list(_LEVELS) for t in (5, 10, 15, 20)),
        "30 $, 5 years: only no repairs": paying(_LOW_PRICE, 5) == ["none"],
        "30 $, 10 years: up to low": paying(_LOW_PRICE, 10) == ["none", "low"],
        "30 $, 20 years: up to medium": paying(_LOW_PRICE, 20) == ["none", "low", "medium"],
    }
    yield from (Row("4.1", statement, "yes", holds) for statement, holds in statements.items())


def _lives(design: otw.FatigueDesign) -> Iterator[Row]:
    def left(site: Callable[[float], otw.Climate]) -> float:
        """Return the years left where a milder site gives a deterministic life of 30."""
        scale = brentq(lambda x: design.deterministic_life(site(x)) - 30, 0.5, 1, xtol=1e-6)
        return _left(otw.lifetime(design.limit_state(site(scale)), _HORIZON))

    turbulence, cycles = left(lambda x: _SITE.scaled(turbulence=x)), left(lambda x: replace(_SITE, availability=x))
    speed, built = left(lambda x: _SITE.scaled(speed=x)), _lifetime(design, 0)
    windy = _SITE.with_mean_speed(10)
    windy_life = otw.lifetime(replace(design, climate=windy.characteristic()).limit_state(windy), _HORIZON)
    yield Row("4.2", "Life at a deterministic 20 years", "< 20", _AGE + _left(_lifetime(design, -5)))
    yield Row("4.2", "+5 by turbulence: years", "10", turbulence, _ALMOST)
    yield Row("4.2", "+5 by cycles: years", "10", cycles, _ALMOST)
    yield Row("4.2", "+5 by mean speed gives more", "yes", speed > max(turbulence, cycles))
    yield Row("4.2", "+0: years that 3.1 adds", "> 15", _left(built, 3.1) - _left(built))
    # The probabilistic life grows the faster of the two, so if it is behind at 25 years they meet later.
    yield Row("5", "Windier design: lives meet later", "yes", _left(windy_life) < 0)


def _table_1(design: otw.FatigueDesign) -> Iterator[Row]:
    built = _lifetime(design, 0).annual_beta
    error = math.sqrt(NormalDist().cdf(-3.3) / 1e7) / NormalDist().pdf(3.3) / (built[_AGE - 1] - built[_AGE])
    noise = Reason(
        "noise",
        "The paper smooths indices from 1e7 samples, and one standard error of such an index is worth "
        f"{error:.2f} years or more. Ours is within two of them. The unprinted α(U) may add to it.",
        2 * error,
    )
    for extra, (deterministic, at_standard) in _TABLE_1.items():
        yield from _profits(f"+{extra}, deterministic", extra, deterministic)
        life = _lifetime(design, extra)
        for target, (years, line), reason in ((3.3, at_standard, noise), (3.1, _CAPPED, _OPEN)):
            label, left = f"+{extra}, β = {target}", _left(life, target)
            row = Row("Table 1", f"{label}: years", years, left, reason)
            yield row
            yield from _profits(label, min(left, _LONGEST), line, row)


def _profits(label: str, period: float, line: str, years: Row | None = None) -> Iterator[Row]:
    """Return a line of Table 1, each entry with the reason that reproduces it, if one does."""

    def summed(span: float, level: str) -> float:
        # The midpoint rule takes exp(-γ (t + 1/2)) for a year's mean discount factor.
        flow = otw.cash_flow(_HIGH_PRICE, span, refurbishment=_LEVELS[level])
        half = _HIGH_PRICE.discount_rate / 2
        return round(((flow.profit + flow.extension_cost) * half / math.sinh(half) - flow.extension_cost) / 1e6, 3)

    for level, printed in zip(_LEVELS, line.split(), strict=True):
        reason = _MIDPOINT if period % 1 == 0 and summed(period, level) == float(printed) else None
        if years and period < _LONGEST and years.verdict != UNEXPLAINED:
            ends = [_LONGEST] * 2 if years.printed == _CAPPED[0] else [float(years.printed) + x for x in (-0.05, 0.05)]
            if summed(ends[0], level) <= float(printed) <= summed(ends[1], level):
                reason = replace(_PERIOD, established=years.verdict != OPEN)
        yield Row("Table 1", f"{label}: {level}", printed, _profit(_HIGH_PRICE, period, level), reason)


def _risk(design: otw.FatigueDesign) -> Iterator[Row]:
    state = design.limit_state(_SITE)

    @cache
    def life(size: float) -> otw.Lifetime:
        return otw.lifetime(state.with_z(size * state.z), _AGE + _LONGEST)

    def break_even(economics: otw.Economics, period: float, level: str) -> float:
        if _profit(economics, period, level, life(0.4)) > 0:
            return -math.inf
        size = brentq(lambda x: _profit(economics, period, level, life(x)), 0.4, 2, xtol=1e-4)
        return life(size).beta_at(_AGE + period)

    for economics, printed in ((_HIGH_PRICE, "2.0"), (_LOW_PRICE, "< 3.0")):
        options = [(t, level) for t in economics.periods for level in _LEVELS if _profit(economics, t, level) > 0]
        highest = max(break_even(economics, *option) for option in options)
        yield Row("4.3", f"{economics.power_price} $: β at which risk first tips", printed, highest)
        yield Row("6", f"{economics.power_price} $: β = 3.1 tips no option", "yes", highest < 3.1)
