"""Nielsen, Toft & Violato (2023): reliability and optimal targets under extreme loads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

import otwindlife as otw
from otwindlife._support.aliases import Array
from otwindlife.validation.result import Paper, Reason, Row

_SAMPLES = 1e7
_CASES = ("DLC1.1", "DLC1.3", "DLC6.1", "DLC6.1T", "DLC6.1T+η", "gravity")
_TABLE_3 = {
    "steel": {
        "β": "2.87 3.22 3.29 3.10 3.32 3.24",
        "ρ": "0.92 0.92 0.37 0.23 0.23 0.82",
        "β cum": "2.40 2.74 2.30 2.01 2.30 2.58",
        "β avg": "3.41 3.67 3.33 3.13 3.33 3.54",
    },
    "FRP": {
        "β": "3.02 3.34 3.42 3.22 3.44 3.14",
        "ρ": "0.94 0.93 0.41 0.26 0.26 0.88",
        "β cum": "2.58 2.90 2.48 2.18 2.46 2.58",
        "β avg": "3.55 3.8 3.46 3.25 3.46 3.55",
    },
}
_TABLE_4 = {
    "DLC1.1": ("2.9", "1.26"),
    "DLC6.1": ("3.3", "1.35"),
    "DLC6.1T": ("3.2", "1.44"),
    "gravity": ("3.4", "1.12"),
}

_NOISE = Reason(
    "noise",
    "The paper draws 1e7 samples, and ours is an integral. Ours is within two standard errors of that sampling from "
    "a value that rounds to the printed one.",
)
_BERNOULLI = Reason(
    "approx",
    "The paper's correlated Bernoulli model is an approximation; the row above uses it. This is the exact index, "
    "which the package reports. Where it is lower, the paper understates the probability of failure.",
)
_INCOME = Reason(
    "income",
    "These rows are the package's default: equation 9 as printed, with the exact lifetime. The printed values come "
    "out only if the income earned before a failure, that equation's first term, is left out, as in the rows above.",
)
_ALMOST = Reason("almost", "The paper says only that these optima are almost those of its Table 4.", reach=0.01)
_SLIP = Reason("slip", "The sentence contradicts the paper's own section 3.1 and Table 3 (2.40 against 2.30).", 0.11)
_TIMING = Reason("timing", "It measures the authors' program on their computer.")
_STUDY = Reason("study", "It needs the stochastic model of Sørensen & Toft (2014), which the paper does not give.")


@dataclass(frozen=True)
class _Case:
    """The four entries of Table 3, their standard errors in the paper's simulation, and the exact 25-year index."""

    entries: Array
    errors: Array
    exact: float

    @classmethod
    def of(cls, material: str, name: str) -> "_Case":
        eta = otw.typhoon_factor(0.25) if name.endswith("+η") else 1.0
        state = otw.ExtremeLimitState.iec(name.removesuffix("+η"), material, eta=eta)
        life = otw.lifetime(state, 25)
        beta, rho = life.annual_beta.item(0), otw.alpha_vector(state).rho
        # β has the binomial error of the count of failures. ρ has that of their mean, which lies at φ(β) / Pf and
        # scatters by about 1 across its direction.
        beta_error = math.sqrt(life.failure[1] / _SAMPLES) / NormalDist().pdf(beta)
        rho_error = 2 * math.sqrt(rho * (1 - rho)) * beta_error
        entries = _entries(beta, rho)
        errors = np.hypot(_entries(beta + beta_error, rho) - entries, _entries(beta, rho + rho_error) - entries)
        return cls(entries, errors, life.beta("cumulative"))


def _entries(beta: float, rho: float) -> Array:
    life = otw.correlated_bernoulli(beta, rho, 25)
    return np.array([beta, rho, life.beta("cumulative"), life.beta("average")])


def recompute() -> Paper:
    """Return the results of sections 2 to 4."""
    cases = {(material, name): _Case.of(material, name) for material in _TABLE_3 for name in _CASES}
    eta = otw.typhoon_factor(0.25)
    rows = (
        Row("2.1", "η at a wind COV of 25 %", "1.1", eta),
        Row("2.1", "γf with that η", "1.485", otw.ExtremeLimitState.iec("DLC6.1T", eta=eta).gamma_f),
        Row("2.2", "Seconds for 1e7 samples", "2", None, _TIMING),
        Row("2.2", "Speed-up over loops", "500", None, _TIMING),
        Row("3.1", "β cum of independent years at 3.3", "2.26", otw.correlated_bernoulli(3.3, 0).beta("cumulative")),
        *_table_3(cases),
        *_statements(cases),
        *_optima(),
        Row("4", "DLC1.1: β below an earlier study's", "yes", None, _STUDY),
    )
    return Paper(
        "Nielsen, Toft & Violato (2023): extreme limit states",
        "β cum and β avg are over 25 years. Unless a row says exact or Eq. 9, it uses the correlated Bernoulli model, "
        "and an optimum leaves out the income before a failure. The index is -Φ⁻¹(Pf); section 2.2 misprints it.",
        rows,
    )


def _table_3(cases: dict[tuple[str, str], _Case]) -> Iterator[Row]:
    for (material, name), case in cases.items():
        for (entry, line), ours, error in zip(
            _TABLE_3[material].items(), case.entries.tolist(), case.errors, strict=True
        ):
            printed = line.split()[_CASES.index(name)]
            yield Row("Table 3", f"{name} {material}: {entry}", printed, ours, _NOISE.within(2 * error))
            if entry == "β cum":
                reason = _BERNOULLI.within(abs(case.exact - ours) + 2 * error)
                yield Row("Table 3", f"{name} {material}: {entry}, exact", printed, case.exact, reason)


def _statements(cases: dict[tuple[str, str], _Case]) -> Iterator[Row]:
    beta, cumulative, average = ({key: case.entries.item(i) for key, case in cases.items()} for i in (0, 2, 3))
    low = {("steel", "DLC1.1"), ("FRP", "DLC1.1"), ("steel", "DLC6.1T"), ("FRP", "gravity")}
    weaker = [name for name in _CASES if beta["FRP", name] < beta["steel", name]]
    correlated = [value for (_, name), value in average.items() if not name.startswith("DLC6.1")]
    yield Row("Abstract", "Lowest annual β", "2.9", min(beta.values()))
    yield Row("Abstract", "Highest annual β", "3.4", max(beta.values()))
    yield Row("3.1", "FRP below steel only for gravity", "yes", weaker == ["gravity"])
    yield Row("3.1", "Typhoon has the lowest β cum", "yes", min(cumulative, key=cumulative.__getitem__)[1] == "DLC6.1T")
    yield Row("3.1", "Lowest β avg at a high ρ", "> 3.3", min(correlated))
    yield Row("4", "Only the named cases are below 3.2", "yes", {key for key in beta if beta[key] < 3.2} == low)
    yield Row("4", "Typhoon steel: β", "3.1", beta["steel", "DLC6.1T"])
    yield Row("4", "Typhoon steel with η: β", "> 3.3", beta["steel", "DLC6.1T+η"])
    excess = cumulative["steel", "DLC1.1"] - cumulative["steel", "DLC6.1"]
    yield Row("4", "β cum: DLC1.1 minus DLC6.1", "≤ 0", excess, _SLIP)


def _optima() -> Iterator[Row]:
    states = {name: otw.ExtremeLimitState.iec(name) for name in _TABLE_4}
    tabled: dict[str, Any] = {"lifetime": "bernoulli", "income_before_failure": False}
    variants = [
        ("Table 4", "", "0.8", tabled, None),
        ("Table 4", ", Eq. 9", "0.8", {}, _INCOME),
        ("3.2", ", H = 10", "1.1", tabled | {"failure_cost": 10}, _ALMOST),
        ("3.2", ", rate 12 %", "0.5", tabled | {"discount_rate": 0.12}, _ALMOST),
    ]
    for where, label, cost, options, reason in variants:
        found = otw.design_target(states, anchor=("DLC6.1", 3.3), **options)
        yield Row("3.2", f"C1/CP{label}", cost, found.safety_cost, reason if reason is _INCOME else None)
        for name, (beta, factor) in _TABLE_4.items():
            yield Row(where, f"{name}: optimal β{label}", beta, found.cases[name].beta or math.nan, reason)
            yield Row(where, f"{name}: optimal γf{label}", factor, found.cases[name].gamma_f or math.nan, reason)
