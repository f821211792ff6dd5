"""IEA Wind Task 42 (2022): the fatigue benchmark and relative assessments."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np

import otwindlife as otw
from otwindlife._support.aliases import Array
from otwindlife.loads.exposure import LoadModel
from otwindlife.validation.result import Paper, Reason, Row

_TABLE_1 = {4: (1.25, 1.0, "1.25"), 3: (1.1, 1.15, "1.265"), 2: (1.1, 1.15, "1.265"), 1: (1.15, 1.25, "1.4375")}
_LINEAR = otw.SNCurve.detail(shape="linear", slope=4)
_CUTOFF = otw.SNCurve.detail(shape="bilinear-cutoff")
_COLUMNS = {
    "90%/W": ("quantile", "weibull"),
    "90%/LN": ("quantile", "lognormal"),
    "W/W": ("weibull", "weibull"),
    "LN/LN": ("lognormal", "lognormal"),
}
_TABLE_4: dict[str, tuple[str, dict[str, Any]]] = {
    "Baseline": ("3.47 3.25 2.87 2.87", {}),
    "Cut-off": ("3.44 3.24 2.87 2.87", {"curve": _CUTOFF}),
    "Linear, m = 4": ("3.45 3.24 2.86 2.86", {"curve": _LINEAR}),
    "Detail 125": ("3.47 3.25 2.87 2.87", {"curve": otw.SNCurve.detail(125)}),
    "T = 20, in year 20": ("3.27 3.07 2.70 2.70", {"life": 20, "year": 20}),
    "T = 20, in year 25": ("3.27 3.07 2.70 2.70", {"life": 20}),
    "10 m/s": ("3.44 3.22 2.87 2.87", {"wind_class": "IB"}),
}

_YEAR = Reason(
    "year",
    "The caption says year T, but the whole printed row fits a 20-year design that is read in year 25: see the next "
    "four rows.",
)
_SLOPES = Reason(
    "slopes",
    "With a linear curve the relative life goes with the stress to the power -m, so at lower stresses m = 3 gives the "
    "shortest life and m = 5 the longest. The statement holds where stresses are higher than designed.",
)
_SPECTRUM = Reason(
    "spectrum",
    "How a linear curve compares depends on the share of damage on each branch, and so on the loads. With the "
    "surrogate in place of aeroelastic runs the statement fails, so no slope is conservative in general.",
)
_LINES = Reason("lines", "Edition 2's line starts at 0.9 m/s, and that of later editions at 0.896.", reach=0.005)
_EDITION_1 = Reason("ed. 1", "The report gives edition 1's turbulence only as a figure.")


def recompute() -> Paper:
    """Return the results of sections 1 to 4."""
    return Paper(
        "IEA Wind Task 42 (2022): fatigue benchmark",
        "The built-in NREL 5 MW loads. Table 4's columns name the turbulence in design and in assessment: the 90 % "
        "quantile, Weibull (W) or lognormal (LN). Lives by SN curve are relative to the curve with a cut-off, with all "
        "stresses at 85 % or 115 % of design. Section 3 swaps Φ and Φ⁻¹ in its lifetime index; we do not.",
        (*_standards(), *_table_4(), *_relative_lives(), *_over_time()),
    )


def _lifetime(
    loads: LoadModel, design: str, site: str, year: int = 25, wind_class: str = "IIB", **options: Any
) -> otw.Lifetime:
    """Return the lifetime of a tower that is designed with one turbulence model and assessed with another."""
    tower = otw.FatigueDesign(otw.Climate.iec(wind_class, turbulence=design), loads, **options)
    return otw.lifetime(tower.limit_state(otw.Climate.iec(wind_class, turbulence=site)), year)


def benchmark(loads: LoadModel) -> dict[str, Array]:
    """Return the rows of Table 4 for a load model."""
    return {
        name: np.array([_lifetime(loads, *models, **options).annual_beta[-1] for models in _COLUMNS.values()])
        for name, (_, options) in _TABLE_4.items()
    }


def _standards() -> Iterator[Row]:
    def apart(wind_class: str) -> float:
        lines = [otw.Climate.iec(wind_class, ed).turbulence.nodes(np.array([3.0, 25.0]))[0] for ed in (2, 3, 4)]
        return float(np.ptp(lines, axis=0).max())

    yield Row("1.1", "Class A: ed. 2 to 4 apart, m/s", "≤ 0", apart("IIA"), _LINES)
    yield Row("1.1", "Class B is further apart", "yes", apart("IIB") > apart("IIA"))
    yield Row("1.1", "Ed. 1 lies between A and B", "yes", None, _EDITION_1)
    for edition, (material, consequence, printed) in _TABLE_1.items():
        yield Row("Table 1", f"γf γm γn, ed. {edition}", printed, material * consequence)
    log_k = otw.FatigueLimitState(otw.Spectrum(np.ones(1), np.ones(1)), 1.0).variables["log_k"]
    yield Row("2.1", "Survival at the SN curve, %", "97.7", 100 * log_k.computeComplementaryCDF(0.0))


def _table_4() -> Iterator[Row]:
    ours, other = benchmark(otw.nrel5mw()), benchmark(otw.Surrogate())
    spread = max(np.abs(ours[name] - other[name]).max() for name in ours)
    error = math.sqrt(NormalDist().cdf(-3.47) / 1e7) / NormalDist().pdf(3.47)
    runs = Reason(
        "runs",
        "The report's aeroelastic runs are not published, and ours are others. The load model matters this much: the "
        f"surrogate in place of our runs moves the table by up to {spread:.3f}. The report's 1e7 samples add a "
        f"standard error of up to {error:.3f}.",
        spread,
    )
    shift = np.abs(ours["T = 20, in year 20"] - ours["T = 20, in year 25"]).max()
    for name, (line, options) in _TABLE_4.items():
        reason = _YEAR.within(shift + spread) if "year" in options else runs
        for column, printed, beta in zip(_COLUMNS, line.split(), ours[name].tolist(), strict=True):
            yield Row("Table 4", f"{name}: {column}", printed, beta, reason)
    yield Row("2.2", "T = 20 ends at a lower β", "yes", bool(np.all(ours["T = 20, in year 20"] < ours["Baseline"])))
    yield Row("2.2", "Weibull gives more than lognormal", "yes", all(row[0] > row[1] for row in ours.values()))
    yield Row("2.2", "Highest β, full distribution", "< 3.3", float(max(row[2:].max() for row in ours.values())))


def _relative_lives() -> Iterator[Row]:
    quantile, weibull = otw.Climate.iec("IIB"), otw.Climate.iec("IIB", turbulence="weibull")

    def life(curve: otw.SNCurve, stress: float, loads: LoadModel) -> float:
        design = otw.FatigueDesign(quantile, loads, curve=curve)
        return design.limit_state(quantile).with_z(design.z / stress).deterministic_life(design.safety_factor)

    def ratio(curve: otw.SNCurve, stress: float, loads: LoadModel) -> float:
        return life(curve, stress, loads) / life(_CUTOFF, stress, loads)

    runs = otw.nrel5mw()
    unchanged = math.isclose(ratio(otw.SNCurve.detail(125, "bilinear-cutoff"), 0.85, runs), 1, rel_tol=1e-6)
    yield Row("2.3", "The detail does not change a life", "yes", unchanged)
    yield Row("2.3", "Life at 85%: no cut-off", "< 1.0", ratio(otw.SNCurve.detail(), 0.85, runs))
    for slope, stress, printed, reason in (
        (3, 0.85, "> 1.0", _SLOPES),
        (3, 1.15, "> 1.0", None),
        (4, 0.85, "< 1.0", None),
        (4, 1.15, "> 1.0", None),
        (5, 0.85, "< 1.0", None),
        (5, 1.15, "< 1.0", None),
    ):
        yield Row(
            "2.3", f"Life at {stress:.0%}: m = {slope}", printed, ratio(_LINEAR.linear(slope), stress, runs), reason
        )
    for slope in (4, 5):
        ours = ratio(_LINEAR.linear(slope), 0.85, otw.Surrogate())
        yield Row("2.3", f"Life at 85%: m = {slope}, surrogate", "< 1.0", ours, _SPECTRUM)
    assumed, true = (
        otw.FatigueDesign(climate, otw.nrel5mw(), curve=_LINEAR).deterministic_life(weibull, full_distribution=True)
        for climate in (quantile, weibull)
    )
    yield Row("2.3", "Life, full distribution over 90 %", "2", assumed / 25)
    yield Row("2.3", "Overestimate if designed in full", "2", assumed / true)


def _over_time() -> Iterator[Row]:
    def life(design: str, cov: float = 0.175, **options: Any) -> otw.Lifetime:
        return _lifetime(otw.nrel5mw(), design, "weibull", curve=_LINEAR, variables={"load": {"cov": cov}}, **options)

    def last_year(design: str, **options: Any) -> float:
        return float(np.floor(life(design, year=60, **options).probabilistic_life(3.3) or math.nan))

    yield Row("2.3", "Last year at 3.3, ed. 4", "32 to 35", last_year("quantile"))
    yield Row("2.3", "Last year at 3.3, ed. 3", "32 to 35", last_year("quantile", safety_factor=1.265))
    yield Row("2.3", "First year below 3.3, ed. 4 W", "12", last_year("weibull") + 1)
    yield Row("3", "β cum of independent years at 3.3", "2.3", otw.correlated_bernoulli(3.3, 0).beta("cumulative"))
    for where, cov, measure, printed in (
        ("2.3", 0.08, "annual", "3.3"),
        ("3", 0.145, "cumulative", "2.3"),
        ("3", 0.145, "average", "3.3"),
        ("3", 0.145, "annual", "3.0"),
        ("3", 0.125, "annual", "3.1"),
    ):
        yield Row(where, f"Load COV {cov:.1%}: {measure} β", printed, life("weibull", cov).beta(measure))
