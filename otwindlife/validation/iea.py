"""IEA Wind Task 42 (2022): the fatigue benchmark and relative assessments."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

import otwindlife as otw
from otwindlife.validation.result import Check, Reason, Row
from otwindlife.validation.second import fatigue

CITATION = "IEA Wind Task 42 (2022): fatigue benchmark"
MODEL = (
    "The built-in NREL 5 MW loads. Table 4's columns name the turbulence in design and in assessment: the 90 % "
    "quantile, Weibull (W) or lognormal (LN). Lives by SN curve are relative to the curve with a cut-off, with all "
    "stresses at 85 % or 115 % of design. Section 3 swaps Φ and Φ⁻¹ in its lifetime index; we do not. Not compared: "
    "the safety factors of Table 1, which are inputs, and edition 1's turbulence, which only a figure gives."
)

_OTHER_RUNS = 0.03
"""The most that other aeroelastic runs may excuse in an index: about 10 % of the probability."""
_INTERPOLATED = 0.005
"""The tolerance on an index, and on a ratio of lives, where the two calculations interpolate the runs differently."""

_WELD, _BILINEAR = fatigue.Weld(), otw.SNCurve.detail()
_LINEAR = otw.SNCurve.detail(shape="linear", slope=4)
_CUTOFF = otw.SNCurve.detail(shape="bilinear-cutoff")
_COLUMNS = {
    "90%/W": ("quantile", "weibull"),
    "90%/LN": ("quantile", "lognormal"),
    "W/W": ("weibull", "weibull"),
    "LN/LN": ("lognormal", "lognormal"),
}


@dataclass(frozen=True)
class _Line:
    """A row of Table 4: what it prints, and its tower for us and for the second calculation."""

    printed: str
    curve: otw.SNCurve = _BILINEAR
    weld: fatigue.Weld = _WELD
    life: int = 25
    year: int = 25
    wind_class: str = "IIB"


_TABLE_4 = {
    "Baseline": _Line("3.47 3.25 2.87 2.87"),
    "Cut-off": _Line("3.44 3.24 2.87 2.87", _CUTOFF, fatigue.Weld(cutoff=fatigue.CUTOFF)),
    "Linear, m = 4": _Line("3.45 3.24 2.86 2.86", _LINEAR, fatigue.Weld(slopes=(4, 4))),
    "Detail 125": _Line("3.47 3.25 2.87 2.87", otw.SNCurve.detail(125)),
    "T = 20, in year 20": _Line("3.27 3.07 2.70 2.70", life=20, year=20),
    "T = 20, in year 25": _Line("3.27 3.07 2.70 2.70", life=20),
    "10 m/s": _Line("3.44 3.22 2.87 2.87", wind_class="IB"),
}

_RUNS = Reason(
    "runs",
    "The report's aeroelastic runs are not published, and ours are others. That is the likely cause, but it cannot "
    f"be shown. The difference is at most {_OTHER_RUNS}, or about 10 % of the probability.",
    established=False,
)
_YEAR = Reason(
    "year",
    "The caption says year T, but the whole printed row fits a 20-year design that is read in year 25: see the next "
    "four rows.",
)
_SLOPES = Reason(
    "slopes",
    "With a linear curve the relative life is proportional to the stress to the power -m, so at lower stresses m = "
    "3 gives the shortest life and m = 5 the longest. The statement holds where stresses are higher than designed.",
)
_SPECTRUM = Reason(
    "spectrum",
    "How a linear curve compares depends on the share of damage on each branch, and so on the loads. With the "
    "surrogate in place of aeroelastic runs the statement fails, so no slope is conservative in general.",
)
_LINES = Reason(
    "lines", "Edition 2's line starts at 0.9 m/s, and that of later editions at 0.896. The slope is the same."
)


def rows() -> Iterator[Row]:
    """Return the results of sections 1 to 4."""
    yield from _standards()
    yield from _table_4()
    yield from _relative_lives()
    yield from _over_time()


def _lifetime(design: str, site: str, year: int = 25, wind_class: str = "IIB", **options: Any) -> otw.Lifetime:
    """Return the lifetime of a tower that is designed with one turbulence model and assessed with another."""
    tower = otw.FatigueDesign(otw.Climate.iec(wind_class, turbulence=design), otw.nrel5mw(), **options)
    return otw.lifetime(tower.limit_state(otw.Climate.iec(wind_class, turbulence=site)), year)


def _standards() -> Iterator[Row]:
    speeds = np.array([3.0, 25.0])

    def apart(wind_class: str) -> float:
        lines = [otw.Climate.iec(wind_class, ed).turbulence.nodes(speeds)[0] for ed in (2, 3, 4)]
        return float(np.ptp(lines, axis=0).max())

    offsets = 0.18 * (15 + 2 * speeds) / 3 - 0.16 * (0.75 * speeds + 5.6)
    reason, second = _LINES.shown_by("≤ 0", np.ptp(offsets), within=1e-9), float(offsets.max())
    yield Row("1.1", "Class A: ed. 2 to 4 apart, m/s", "≤ 0", apart("IIA"), reason, second=second, tolerance=1e-9)
    yield Row("1.1", "Class B is further apart", "yes", apart("IIB") > apart("IIA"))
    log_k = otw.FatigueLimitState(otw.Spectrum(np.ones(1), np.ones(1)), 1.0).variables["log_k"]
    yield Row("2.1", "Survival at the SN curve, %", "97.7", 100 * log_k.computeComplementaryCDF(0.0))


def _table_4() -> Iterator[Row]:
    ours: dict[str, list[float]] = {name: [] for name in _TABLE_4}
    for name, line in _TABLE_4.items():
        v_avg = {"IB": 10.0, "IIB": 8.5}[line.wind_class]
        for (column, (design, site)), printed in zip(_COLUMNS.items(), line.printed.split(), strict=True):
            life = _lifetime(design, site, line.year, line.wind_class, curve=line.curve, life=line.life)
            ours[name].append(life.annual_beta.item(-1))
            weld = line.weld.sized(fatigue.runs(fatigue.Wind(v_avg, design)), line.life)
            cycles = fatigue.runs(fatigue.Wind(v_avg, site))
            reason = (_RUNS if line.year == 25 else _YEAR).shown_by(printed, weld.beta(cycles, 25), _OTHER_RUNS)
            second = weld.beta(cycles, line.year)
            quantity = f"{name}: {column}"
            yield Row("Table 4", quantity, printed, ours[name][-1], reason, second=second, tolerance=_INTERPOLATED)
    lower = bool(np.less(ours["T = 20, in year 20"], ours["Baseline"]).all())
    yield Row("2.2", "T = 20 ends at a lower β", "yes", lower)
    yield Row("2.2", "Weibull gives more than lognormal", "yes", all(row[0] > row[1] for row in ours.values()))
    yield Row("2.2", "Highest β, full distribution", "< 3.3", max(max(row[2:]) for row in ours.values()))


def _relative_lives() -> Iterator[Row]:
    quantile, weibull = otw.Climate.iec("IIB"), otw.Climate.iec("IIB", turbulence="weibull")
    models: dict[str, Any] = {"runs": otw.nrel5mw(), "surrogate": otw.Surrogate()}
    cycles: dict[str, fatigue.Cycles] = {
        "runs": fatigue.runs(fatigue.Wind()),
        "surrogate": fatigue.Surrogate(fatigue.Wind()),
    }

    @cache
    def life(curve: otw.SNCurve, stress: float, loads: str) -> float:
        design = otw.FatigueDesign(quantile, models[loads], curve=curve)
        return design.limit_state(quantile).with_z(design.z / stress).deterministic_life(design.safety_factor)

    def second_ratio(slopes: tuple[int, int], stress: float, loads: str) -> float:
        assumed, true = (
            weld.sized(cycles[loads], 25).life(cycles[loads], 1.25 * stress)
            for weld in (fatigue.Weld(slopes=slopes), fatigue.Weld(cutoff=fatigue.CUTOFF))
        )
        return assumed / true

    def compared(slope: int | None, stress: float, printed: str, loads: str = "runs") -> Row:
        curve, slopes = (_BILINEAR, (3, 5)) if slope is None else (_LINEAR.linear(slope), (slope, slope))
        quantity = f"Life at {stress:.0%}: " + ("no cut-off" if slope is None else f"m = {slope}")
        reason = _SLOPES.shown_by(printed, second_ratio(slopes, 1.15, loads)) if slope == 3 else None
        if loads == "surrogate":
            quantity += ", surrogate"
            reason = _SPECTRUM.shown_by(printed, second_ratio(slopes, stress, "runs"))
        ours = life(curve, stress, loads) / life(_CUTOFF, stress, loads)
        return Row(
            "2.3", quantity, printed, ours, reason, second=second_ratio(slopes, stress, loads), tolerance=_INTERPOLATED
        )

    # A relative assessment cannot see a wrong factor on all damage. The size can.
    size = Check.relative(
        "The tower's size", otw.FatigueDesign(quantile, models["runs"]).z, _WELD.sized(cycles["runs"], 25).z
    )
    stronger = life(otw.SNCurve.detail(125, "bilinear-cutoff"), 0.85, "runs")
    unchanged = math.isclose(stronger, life(_CUTOFF, 0.85, "runs"), rel_tol=1e-6)
    yield Row("2.3", "The detail does not change a life", "yes", unchanged, behind=(size,))
    yield compared(None, 0.85, "< 1.0")
    for slope, milder, harsher in ((3, "> 1.0", "> 1.0"), (4, "< 1.0", "> 1.0"), (5, "< 1.0", "< 1.0")):
        yield compared(slope, 0.85, milder)
        yield compared(slope, 1.15, harsher)
    yield from (compared(slope, 0.85, "< 1.0", "surrogate") for slope in (4, 5))
    assumed, true = (
        otw.FatigueDesign(climate, otw.nrel5mw(), curve=_LINEAR).deterministic_life(weibull, full_distribution=True)
        for climate in (quantile, weibull)
    )
    second = (
        fatigue.Weld(slopes=(4, 4)).sized(cycles["runs"], 25).life(fatigue.runs(fatigue.Wind(model="weibull"))) / 25
    )
    yield Row(
        "2.3", "Life, full distribution over 90 %", "2", assumed / 25, second=second, tolerance=_INTERPOLATED * second
    )
    yield Row(
        "2.3", "Overestimate if designed in full", "2", assumed / true, second=second, tolerance=_INTERPOLATED * second
    )


def _over_time() -> Iterator[Row]:
    def life(design: str, cov: float = 0.175, **options: Any) -> otw.Lifetime:
        return _lifetime(design, "weibull", curve=_LINEAR, variables={"load": {"cov": cov}}, **options)

    def last_year(design: str, **options: Any) -> float:
        return float(np.floor(life(design, year=60, **options).probabilistic_life(3.3) or math.nan))

    yield Row("2.3", "Last year at 3.3, ed. 4", "32 to 35", last_year("quantile"))
    yield Row("2.3", "Last year at 3.3, ed. 3", "32 to 35", last_year("quantile", safety_factor=1.265))
    yield Row("2.3", "First year below 3.3, ed. 4 W", "12", last_year("weibull") + 1)
    yield Row("3", "β cum of independent years at 3.3", "2.3", otw.correlated_bernoulli(3.3, 0).beta("cumulative"))
    cycles = fatigue.runs(fatigue.Wind(model="weibull"))
    sized = fatigue.Weld(slopes=(4, 4)).sized(cycles, 25)
    for where, cov, measure, printed in (
        ("2.3", 0.08, "annual", "3.3"),
        ("3", 0.145, "cumulative", "2.3"),
        ("3", 0.145, "average", "3.3"),
        ("3", 0.145, "annual", "3.0"),
        ("3", 0.125, "annual", "3.1"),
    ):
        weld = replace(sized, load_cov=cov)
        failure = weld.failure(cycles, 25)
        second = {"annual": weld.beta(cycles, 25), "cumulative": -ndtri(failure), "average": -ndtri(failure / 25)}
        ours = life("weibull", cov).beta(measure)
        yield Row(where, f"Load COV {cov:.1%}: {measure} β", printed, ours, second=float(second[measure]))
