"""Nielsen, Toft & Violato (2023): reliability and optimal targets under extreme loads."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

import otwindlife as otw
from otwindlife._support.aliases import Array
from otwindlife.validation.result import SHARE, Reason, Row, sampling_error
from otwindlife.validation.second.extreme import LOAD_FACTORS, Case, Owner, bernoulli

CITATION = "Nielsen, Toft & Violato (2023): extreme limit states"
MODEL = (
    "β cum and β avg are over 25 years. Unless a row says exact or Eq. 9, it uses the correlated Bernoulli model, "
    "and an optimum leaves out the income before a failure. The index is -Φ⁻¹(Pf); section 2.2 misprints it. Not "
    "compared: run times, and the index of Sørensen & Toft (2014), whose stochastic model the paper does not give."
)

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
    "These rows are the package's default: equation 9 as printed, with the exact lifetime. The printed values are "
    "obtained only if the income earned before a failure, that equation's first term, is left out, as in the rows "
    "above.",
)
_ALMOST = Reason("almost", "The printed value is that of Table 4. The paper says only that these optima are near it.")
_SLIP = Reason("slip", "The sentence contradicts the paper's own section 3.1 and Table 3 (2.40 against 2.30).")

_Entries = dict[tuple[str, str], dict[str, Row]]


def rows() -> Iterator[Row]:
    """Return the results of sections 2 to 4."""
    eta = otw.typhoon_factor(0.25)
    yield Row("2.1", "η at a wind COV of 25 %", "1.1", eta)
    yield Row("2.1", "γf with that η", "1.485", otw.ExtremeLimitState.iec("DLC6.1T", eta=eta).gamma_f)
    yield Row("3.1", "β cum of independent years at 3.3", "2.26", otw.correlated_bernoulli(3.3, 0).beta("cumulative"))
    table = {(material, name): _table_3(material, name) for material in _TABLE_3 for name in _CASES}
    for entries in table.values():
        yield from entries.values()
    yield from _statements(table)
    yield from _optima()


def _second_entries(beta: float, rho: float) -> Array:
    failure = bernoulli(beta, rho)[-1]
    return np.array([beta, rho, -ndtri(failure), -ndtri(failure / 25)])


def _errors(beta: float, rho: float) -> Array:
    """Return the standard errors of a case's four entries in the paper's simulation."""
    # β has the binomial error of the count of failures. ρ has that of their mean, which lies at φ(β) / Pf and
    # scatters by about 1 across its direction.
    beta_error = sampling_error(beta)
    rho_error = 2 * math.sqrt(rho * (1 - rho)) * beta_error
    entries = _second_entries(beta, rho)
    return np.hypot(_second_entries(beta + beta_error, rho) - entries, _second_entries(beta, rho + rho_error) - entries)


def _table_3(material: str, name: str) -> dict[str, Row]:
    load_case, raised = name.removesuffix("+η"), name.endswith("+η")
    state = otw.ExtremeLimitState.iec(load_case, material, eta=otw.typhoon_factor(0.25) if raised else 1.0)
    exact = otw.lifetime(state, 25)
    beta, rho = exact.annual_beta.item(0), otw.alpha_vector(state).rho
    approximate = otw.correlated_bernoulli(beta, rho, 25)
    values = [beta, rho, approximate.beta("cumulative"), approximate.beta("average")]

    case = Case(load_case, LOAD_FACTORS[load_case] * (1.1 if raised else 1), 0.05 if material == "steel" else 0.1)
    seconds = _second_entries(case.beta(), case.rho()).tolist()
    printed = {entry: line.split()[_CASES.index(name)] for entry, line in _TABLE_3[material].items()}
    errors = _errors(float(printed["β"]), float(printed["ρ"]))
    found = {}
    for (entry, text), ours, second, error in zip(printed.items(), values, seconds, errors, strict=True):
        quantity = f"{name} {material}: {entry}"
        found[entry] = Row("Table 3", quantity, text, ours, _NOISE.shown_by(text, second, 2 * error), second=second)
        if entry == "β cum":
            reason, second = _BERNOULLI.shown_by(text, second, 2 * error), float(-ndtri(case.failure()[-1]))
            found["exact"] = Row("Table 3", f"{quantity}, exact", text, exact.beta("cumulative"), reason, second=second)
    return found


def _statements(table: _Entries) -> Iterator[Row]:
    beta, cumulative, average = (
        {key: entries[name].ours for key, entries in table.items()} for name in ("β", "β cum", "β avg")
    )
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
    operation, storm = table["steel", "DLC1.1"]["β cum"], table["steel", "DLC6.1"]["β cum"]
    second = (operation.second or math.nan) - (storm.second or math.nan)
    reason = _SLIP.shown_by("0.10", second, within=0.005)  # both entries are rounded
    yield Row("4", "β cum: DLC1.1 minus DLC6.1", "≤ 0", operation.ours - storm.ours, reason, second=second)


def _optima() -> Iterator[Row]:
    states = {name: otw.ExtremeLimitState.iec(name) for name in _TABLE_4}
    tabled: dict[str, Any] = {"lifetime": "bernoulli", "income_before_failure": False}
    paper = Owner(as_tabled=True)
    in_table_4 = {name: paper.optimum(name) for name in _TABLE_4}

    def variant(where: str, label: str, cost: str, owner: Owner, why: Reason | None) -> Iterator[Row]:
        options = tabled if owner.as_tabled else {}
        found = otw.design_target(
            states, anchor=("DLC6.1", 3.3), discount_rate=owner.rate, failure_cost=owner.failure_cost, **options
        )
        second, reason = owner.safety_cost(), why and why.shown_by(cost, paper.safety_cost())
        yield Row("3.2", f"C1/CP{label}", cost, found.safety_cost, reason, second=second, tolerance=SHARE * second)
        for name, (beta, factor) in _TABLE_4.items():
            ours, best = found.cases[name], owner.optimum(name)
            reason = why and why.shown_by(beta, in_table_4[name].beta())
            yield Row(where, f"{name}: optimal β{label}", beta, ours.beta or math.nan, reason, second=best.beta())
            reason = why and why.shown_by(factor, in_table_4[name].gamma_f)
            yield Row(
                where, f"{name}: optimal γf{label}", factor, ours.gamma_f or math.nan, reason, second=best.gamma_f
            )

    yield from variant("Table 4", "", "0.8", paper, None)
    yield from variant("Table 4", ", Eq. 9", "0.8", Owner(as_tabled=False), _INCOME)
    yield from variant("3.2", ", H = 10", "1.1", Owner(as_tabled=True, failure_cost=10), _ALMOST)
    yield from variant("3.2", ", rate 12 %", "0.5", Owner(as_tabled=True, rate=0.12), _ALMOST)
