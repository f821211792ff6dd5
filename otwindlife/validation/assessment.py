"""Nielsen, Miller-Branovacki & Carriveau (2021): three ways to assess a case farm."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

import otwindlife as otw
from otwindlife.validation.result import INDEX, SHARE, YEARS, Check, Reason, Row, sampling_error
from otwindlife.validation.second import fatigue, money

CITATION = "Nielsen, Miller-Branovacki & Carriveau (2021): assessment"
MODEL = (
    "The surrogate with κ(U) = 1, a fixed knee, Rayleigh wind and the lognormal turbulence of Nielsen & Sørensen "
    "(2020). The safety factor is 1.269, for β = 3.3 in year 25. +N is a deterministic life of 25 + N years. Table 1's "
    "profits are in M$, by level of repairs. Not compared: run times, and the costs of section 3.1, which are inputs."
)

_AGE, _LONGEST, _HORIZON = 25, 20, 150
_SITE = otw.Climate.weibull(8.0, 0.14, "lognormal", mean_offset=3.3)
_WIND = fatigue.Wind(8.0, "lognormal", mean_offset=3.3)
_LEVELS = {"none": 0.0, "low": 10e6 / 44, "medium": 17.5e6 / 44, "high": 25e6 / 44}
_HIGH_PRICE = otw.Economics(0.04, 7280, 50, 25, 0.7, 10 * 25 * 7280, 3740 + 7000 + 3000, refurbishment=_LEVELS)
_LOW_PRICE = replace(_HIGH_PRICE, power_price=30)
_DOLLAR = 1e-6  # the tolerance on a profit, in M$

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
    "κ(U)",
    "The paper does not print κ(U), and ours is 1. That is the likely cause, but it cannot be shown. So the other rows "
    "use the factor that gives the paper's assumption, β = 3.3 in year 25.",
    established=False,
)
_NOISE = Reason(
    "noise",
    "The paper smooths indices from 1e7 samples. At the printed years, our index is within two standard errors of that "
    "sampling from the target.",
)
_OPEN = Reason(
    "unknown",
    "The cause is not established. The unprinted κ(U) and wind shape, and the paper's sampling and smoothing, may "
    "all contribute: the index falls by less than 0.01 a year here.",
    established=False,
)
_PERIOD = Reason("period", "It follows from the years above it: the printed years give the printed profit.")
_MIDPOINT = Reason(
    "sum",
    "The paper sums in steps of a year, and we integrate exactly. The midpoint rule gives less by under 200 $, and "
    "with it the printed digit.",
)
_ALMOST = Reason(
    "almost",
    "The text says almost 10, and the paper's Table 1 has 9.2 for a change of size. Only a figure gives these years, "
    "so the size of the difference is not established.",
    established=False,
)


@dataclass(frozen=True)
class _Second:
    """The case farm's tower by the second calculation."""

    design: fatigue.Cycles
    site: fatigue.Cycles
    weld: fatigue.Weld
    factor: float

    @classmethod
    def made(cls) -> "_Second":
        design, site = fatigue.Surrogate(replace(_WIND, model="quantile")), fatigue.Surrogate(_WIND)
        weld = fatigue.Weld(fixed_knee=True, normal_miner=True).sized_to_index(site, 3.3, _AGE)
        return cls(design, site, weld, brentq(lambda factor: weld.life(design, factor) - _AGE, 1, 2))

    def betas(self, extra: float, factor: float | None = None) -> np.ndarray:
        """Return the annual indices at the size whose deterministic life is `extra` years longer."""
        return self.weld.sized(self.design, _AGE + extra, factor or self.factor).betas(self.site, _HORIZON)

    @staticmethod
    def profit(period: float, level: str, price: float = 50, by_midpoints: bool = False) -> float:
        """Return the profit without failures, in M$."""
        years = float(money.annuity(0.04, period))
        if by_midpoints:  # exp(-γ (t + 1/2)) stands for a year's mean discount factor
            years *= 0.02 / math.sinh(0.02)
        return (7280 * (price - 25) * years - 13740 - _LEVELS[level]) / 1e6

    def break_even(self, period: int, level: str, price: float) -> float:
        """Return the index in the last year at which the risk takes all the profit."""

        def profit(z: float) -> float:
            chances = replace(self.weld, z=z).chances(self.site, _AGE, period)
            loss = money.expected_loss(chances, 0.04, failure_cost=1.82e6, income=7280 * (price - 0.7 * 25))
            return self.profit(period, level, price) - loss / 1e6

        return replace(self.weld, z=brentq(profit, 0.4 * self.weld.z, 2 * self.weld.z)).beta(self.site, _AGE + period)


def rows() -> Iterator[Row]:
    """Return the results of sections 3 to 6."""
    nominal = otw.FatigueDesign(_SITE.characteristic(), knee="fixed", variables={"miner": {"distribution": "Normal"}})
    factor = otw.size_by_reliability(nominal, 3.3, _SITE).implied_safety_factor or math.nan
    design, second = replace(nominal, safety_factor=factor), _Second.made()
    yield from _costs()
    yield from _feasibility()
    yield Row(
        "4.2",
        "Life as designed, factor 1.25",
        "25",
        _AGE + _left(_lifetime(nominal, 0)),
        _ALPHA,
        second=fatigue.crossing(second.betas(0, factor=1.25), 3.3),
        tolerance=YEARS,
        behind=(Check("The safety factor for β = 3.3", factor, second.factor, INDEX),),
    )
    yield from _lives(design, second)
    yield from _table_1(design, second)
    yield from _risk(design, second)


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


def _lives(design: otw.FatigueDesign, second: _Second) -> Iterator[Row]:
    def left(site: Callable[[float], otw.Climate]) -> float:
        """Return the years left where a milder site gives a deterministic life of 30."""
        scale = brentq(lambda x: design.deterministic_life(site(x)) - 30, 0.5, 1, xtol=1e-6)
        return _left(otw.lifetime(design.limit_state(site(scale)), _HORIZON))

    turbulence, cycles = left(lambda x: _SITE.scaled(turbulence=x)), left(lambda x: replace(_SITE, availability=x))
    speed, built = left(lambda x: _SITE.scaled(speed=x)), _lifetime(design, 0)
    windy = _SITE.with_mean_speed(10)
    windy_life = otw.lifetime(replace(design, climate=windy.characteristic()).limit_state(windy), _HORIZON)
    shorter, expected = _AGE + _left(_lifetime(design, -5)), fatigue.crossing(second.betas(-5), 3.3)
    yield Row("4.2", "Life at a deterministic 20 years", "< 20", shorter, second=expected, tolerance=YEARS)
    # All ranges go with the turbulence, so less of it acts like a larger size. Fewer cycles slow the clock.
    expected = fatigue.crossing(second.betas(5), 3.3) - _AGE
    yield Row("4.2", "+5 by turbulence: years", "10", turbulence, _ALMOST, second=expected, tolerance=YEARS)
    expected = fatigue.crossing(second.weld.betas(second.site, _HORIZON, running=25 / 30), 3.3) - _AGE
    yield Row("4.2", "+5 by cycles: years", "10", cycles, _ALMOST, second=expected, tolerance=YEARS)
    yield Row("4.2", "+5 by mean speed gives more", "yes", speed > max(turbulence, cycles))
    added, expected = _left(built, 3.1) - _left(built), fatigue.crossing(second.betas(0), 3.1) - _AGE
    yield Row("4.2", "+0: years that 3.1 adds", "> 15", added, second=expected, tolerance=YEARS)
    # The probabilistic life grows the faster of the two, so if it is behind at 25 years they meet later.
    yield Row("5", "Windier design: lives meet later", "yes", _left(windy_life) < 0)


def _table_1(design: otw.FatigueDesign, second: _Second) -> Iterator[Row]:
    for extra, (deterministic, at_standard) in _TABLE_1.items():
        yield from _profits(f"+{extra}, deterministic", extra, deterministic)
        life, betas = _lifetime(design, extra), second.betas(extra)
        for target, (years, line) in ((3.3, at_standard), (3.1, _CAPPED)):
            printed_years = float(years.removeprefix(">"))
            index = np.interp(_AGE + printed_years, np.arange(1, _HORIZON + 1), betas)
            reason = _NOISE if abs(index - target) <= 2 * sampling_error(target) else _OPEN
            label, left, expected = (
                f"+{extra}, β = {target}",
                _left(life, target),
                fatigue.crossing(betas, target) - _AGE,
            )
            tolerance = YEARS if expected < _LONGEST else SHARE * (_AGE + expected)  # the paper prints no digit there
            yield Row("Table 1", f"{label}: years", years, left, reason, second=expected, tolerance=tolerance)
            if expected >= _LONGEST:
                yield from _profits(label, min(left, _LONGEST), line)
                continue
            for level, printed in zip(_LEVELS, line.split(), strict=True):
                low, high = (second.profit(printed_years + x, level, by_midpoints=True) for x in (-0.05, 0.05))
                follows = replace(_PERIOD, established=reason.established) if low <= float(printed) <= high else None
                ours, profit = _profit(_HIGH_PRICE, min(left, _LONGEST), level), second.profit(expected, level)
                tolerance = second.profit(expected + YEARS, level) - profit
                yield Row("Table 1", f"{label}: {level}", printed, ours, follows, second=profit, tolerance=tolerance)


def _profits(label: str, period: float, line: str) -> Iterator[Row]:
    """Return a line of Table 1 whose period is the printed one."""
    for level, printed in zip(_LEVELS, line.split(), strict=True):
        reason = _MIDPOINT.shown_by(printed, _Second.profit(period, level, by_midpoints=True))
        ours, second = _profit(_HIGH_PRICE, period, level), _Second.profit(period, level)
        yield Row("Table 1", f"{label}: {level}", printed, ours, reason, second=second, tolerance=_DOLLAR)


def _risk(design: otw.FatigueDesign, second: _Second) -> Iterator[Row]:
    state = design.limit_state(_SITE)

    @cache
    def life(size: float) -> otw.Lifetime:
        return otw.lifetime(state.with_z(size * state.z), _AGE + _LONGEST)

    def break_even(economics: otw.Economics, period: float, level: str) -> float:
        if _profit(economics, period, level, life(0.4)) > 0:
            return -math.inf
        size = brentq(lambda x: _profit(economics, period, level, life(x)), 0.4, 2, xtol=1e-4)
        return life(size).beta_at(_AGE + period)

    for price, printed in ((50, "2.0"), (30, "< 3.0")):
        economics = replace(_HIGH_PRICE, power_price=price)
        options = [(t, level) for t in economics.periods for level in _LEVELS if _profit(economics, t, level) > 0]
        highest, period, level = max((break_even(economics, t, level), t, level) for t, level in options)
        expected = second.break_even(int(period), level, price)
        yield Row("4.3", f"{price} $: β at which risk first tips", printed, highest, second=expected)
        yield Row("6", f"{price} $: β = 3.1 tips no option", "yes", highest < 3.1)
