"""The equations of a study: those of its limit states, and those of its kind."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from otwindlife._support.wording.names import factor_label
from otwindlife.report.document import Equation
from otwindlife.studies.chapters.method import fatigue
from otwindlife.studies.chapters.method.record import Keys, Part, Record, at

_DETECTION = {"exponential": "POD(a) == 1 - exp(-a / a_mean)", "other": "POD(a) == 1 - 1 / (1 + (a / x_0)^b)"}
_INDICES = {
    "annual": "beta(t) == -Phi_inverse((P_f(t) - P_f(t - 1)) / (1 - P_f(t - 1)))",
    "cumulative": "beta_cumulative(t) == -Phi_inverse(P_f(t))",
    "average": "beta_average(t) == -Phi_inverse(P_f(t) / t)",
}


def equations(record: Record) -> list[Equation]:
    """Return every step of the study that ran."""
    if record.kind == "renewal-target":
        return list(_renewal(record))
    found = []
    if record.kind == "decision":
        found += [*_decision(record), fatigue.loads(record.whole)]
    else:
        found += _merged(record.details, lambda part: fatigue.equations(part, record))
    if record.has_wakes:
        found.append(fatigue.wakes(record))
    found += fatigue.rules(record)
    found += _merged(record.load_cases, _extreme)
    if record.used.get("model"):
        found += _formula(record)
    if record.has_crack:
        found += _crack(record)
    if record.kind != "decision" or record.has_crack:
        found.append(_indices(record))
    return [*found, *_OF_KIND.get(record.kind, lambda _: ())(record)]


def _merged(parts: Sequence[Part], steps: Callable[[Part], Iterable[Equation]]) -> list[Equation]:
    """Return each equation once. One that does not hold for all parts names those that it holds for."""
    users: dict[Equation, list[str]] = {}
    for part in parts:
        for equation in steps(part):
            users.setdefault(equation, []).append(part.name)
    titles = [equation.title for equation in users]
    between = "; " if any("," in part.name for part in parts) else ", "
    return [
        equation if len(names) == len(parts) else replace(equation, title=f"{equation.title}: {between.join(names)}")
        for equation, names in sorted(users.items(), key=lambda pair: titles.index(pair[0].title))
    ]


def _extreme(part: Part) -> Iterator[Equation]:
    case = part.used
    formula = "g == z * delta * (R / R_k) * X_str - X_site * X_aero * X_dyn * X_mat * X_wind * X_sim * (F / F_k)"
    text = (
        "A year fails if g ≤ 0. R is the strength, and F is the largest load of that year. R_{k} and F_{k} are their "
        "characteristic values. δ and each X are model uncertainties."
    )
    yield Equation("Limit state under extreme load", (formula,), text)
    load = "the mean" if case["load_case"] == "gravity" else "the 98 % quantile"
    load += " of the load of one event" if case.get("events_per_year") else " of F"
    text = (
        "This gives the size z. γ_{m} is the material factor, γ_{n} the consequence factor, and γ_{f} the load factor. "
        f"R_{{k}} is the 5 % quantile of the strength. F_{{k}} is {load}."
    )
    typhoon = case.get("eta") not in (None, 1)
    formula = "z == gamma_m * gamma_n * gamma_f" + (" * eta" if typhoon else "")
    yield Equation("Design equation", (formula,), text + (" η is the typhoon factor." if typhoon else ""))
    yield from _annual_maximum(case, "F")


def _annual_maximum(keys: Keys, name: str) -> Iterator[Equation]:
    """Yield how a load from runs, or from rare events, becomes an annual maximum."""
    if load := keys.get("load"):
        fit = f"the {load['distribution']} fit" if at(load, "distribution") else "the fit"
        text = (
            f"G_{{i}} is the distribution of the ten-minute maximum in wind bin i, from {fit} to the runs. p_{{i}} is "
            "the share of the year in which the turbine runs in that bin. A year has 52,560 periods of ten minutes. "
            "The 50-year load is the 98 % quantile."
        )
        if variable := at(load, "uncertainty_as"):
            text += f" Its statistical COV is used as the COV of {variable}."
        formula = "P_year(x) == (1 - Sum_over(i, p_i * (1 - G_i(x))))^52560"
        yield Equation(f"Distribution of the annual maximum {name}", (formula,), text)
    if rate := keys.get("events_per_year"):
        text = (
            f"There are {rate:g} events a year. G is the distribution of the load of one event. The characteristic "
            "value is taken from G."
        )
        formula = f"P_year(x) == exp(-{rate:g} * (1 - G(x)))"
        yield Equation(f"Distribution of the annual maximum {name}", (formula,), text)


def _formula(record: Record) -> Iterator[Equation]:
    model = record.used["model"]
    text = "This is the study's own formula for g. Failure is g ≤ 0."
    if model.get("turkstra"):
        text += f" By Turkstra's rule, each of {', '.join(model['turkstra'])} leads in turn."
    if model.get("parameters"):
        values = "; ".join(f"{factor_label(name)} = {value:g}" for name, value in model["parameters"].items())
        changed = record.used.get("cases") or record.kind != "reliability"
        text += f" The parameters are {values}" + (", unless a case or the result changes them." if changed else ".")
    yield Equation("Limit state", (model["g"],), text, quoted=True)
    if model.get("design"):
        text = "The size z makes this 0. Each variable stands for its characteristic value."
        if loads := model.get("turkstra"):
            factors = ", ".join(f"{name} times {factor_label(one['psi'])}" for name, one in loads.items())
            text += f" A load that does not lead is reduced ({factors}), and the largest z governs."
        yield Equation("Design equation", (model["design"],), text, quoted=True)
    for name, variable in (record.stated.get("variables") or {}).items():
        yield from _annual_maximum(variable, name)


def _crack(record: Record) -> Iterator[Equation]:
    text = (
        "This is the Paris law. The crack has the depth a after n cycles of the stress range S. It starts at a_{0}, "
        "and the detail fails when it reaches the critical depth a_{c}."
    )
    if record.details:
        text += " The mean and the scatter of ln C are fitted, so that the crack has the indices of the fatigue model."
    yield Equation("Limit state of a crack", ("da / dn == C * (S * sqrt(pi * a))^m", "g(t) == a_c - a(t)"), text)
    curves = dict.fromkeys(_DETECTION.get(one["model"], _DETECTION["other"]) for one in record.detection_curves)
    formulas, text = list(curves), "POD is the probability of detecting a crack of depth a. " if curves else ""
    if record.used.get("inspections"):
        formulas.append("P_f(t) == E[I_t * L] / E[L]")
        text += (
            "L is the probability that a crack survives to the last inspection and gives the outcomes that were "
            "found. I_{t} is 1 if it fails within t years, and else 0. The means E are over sampled cracks."
        )
    if formulas:
        yield Equation("Inspections", tuple(formulas), text.strip())


def _indices(record: Record) -> Equation:
    text = (
        "P_{f}(t) is the probability of failure within t years of commissioning, and Φ is the standard normal "
        "distribution. β is the annual index: it is the index of a failure in year t, after surviving the years before."
    )
    if "targets" in record.used and record.kind != "extreme":
        text += " The probabilistic life ends when β first drops below the target. It is linear between the years."
    measures = ["annual", record.used.get("measure", "annual")]
    if record.kind in ("life-extension", "inspection", "extreme", "reliability"):
        measures = list(_INDICES)
    return Equation("Reliability index", tuple(_INDICES[name] for name in dict.fromkeys(measures)), text)


def _assessment(record: Record) -> Iterator[Equation]:
    if record.used.get("measurements"):
        text = (
            "r is the measured equivalent load over the modelled one. Its error e is lognormal, with a median of 1. "
            "Bayes' rule then updates the load uncertainty X. The size and the deterministic life stay as they are."
        )
        yield Equation("Load measurements", ("r == X * e",), text)
    if len(record.details) + len(record.load_cases) > 1:
        text = (
            "A target holds for each component or case j on its own, and the first to reach it governs. The risk in "
            "money is that of the first failure of any of them. In fatigue their load uncertainties move together, "
            "and their strengths are independent."
        )
        yield Equation("The whole turbine", ("T_life == min(T_j)",), text)
    if record.kind == "farm":
        text = (
            "The shared variables have one value for all turbines. Given those values, the turbines fail "
            "independently. The distribution of the number of failures is averaged over the shared variables, given "
            "that all turbines have survived so far."
        )
        yield Equation("Failures in the farm", (), text)
    if record.used.get("economics"):
        formula = (
            "V == Integral(0, T_e, ((B - C_var) * (1 - Q(t)) - C_fix) * e^(-r * t), t)"
            " - Sum_over(k, H * q_k * e^(-r * (k - 0.5))) - C_0"
        )
        text = (
            "V is the expected profit of an extension of T_{e} years, and t counts from its start. B is the yearly "
            "income, C_{var} and C_{fix} are the variable and the fixed O&M cost, and C_{0} is paid at the start. H is "
            "the cost of a failure, and r is the discount rate. Given survival so far, q_{k} is the probability of "
            "failure in year k, and Q(t) that of failure before t. A failure comes in the middle of its year."
        )
        yield Equation("Profit", (formula,), text)


def _extension_target(_: Record) -> Iterator[Equation]:
    formulas = (
        "V(z) == Integral(0, T_e, (1 - (1 + c) * Q(t)) * e^(-r * t), t)"
        " - Sum_over(k, H * q_k * e^(-r * (k - 0.5))) - C_0",
        "C_0 == (1 - e^(-r_0 * T_e)) / r_0",
    )
    text = (
        "The target is the annual index in the last year, at the size z where the profit V is 0. Money is in annual "
        "profits. T_{e} is the period, c the fixed O&M cost, H the cost of a failure, and r the discount rate. Given "
        "survival so far, q_{k} is the probability of failure in year k, and Q(t) that of failure before t. The cost "
        "C_{0} of the extension follows from its IRR r_{0}. Both rates are continuous."
    )
    yield Equation("Target for an extension", formulas, text)


def _design_target(record: Record) -> Iterator[Equation]:
    earning = "t" if record.used["income_before_failure"] else "T"
    formula = (
        f"V(z) == Integral(0, T, (1 - P_f({earning})) * e^(-r * t), t)"
        " - Sum_over(k, H * q_k * e^(-r * (k - 0.5))) - C_1 * z"
    )
    text = (
        "The optimum is the size z with the largest profit V over the life T. It takes the place of the size from a "
        "design equation. Money is in annual profits. C_{1} is the safety cost, H the cost of a failure, and r the "
        "continuous discount rate. q_{k} is the probability of failure in year k."
    )
    if not record.used["income_before_failure"]:
        text += " A turbine that fails earns nothing, not even before it fails."
    if record.used["lifetime"] == "bernoulli":
        text += " P_{f} is the correlated Bernoulli approximation of Nielsen, Toft & Violato (2023), and is not exact."
    yield Equation("Optimal design", (formula,), text)


def _calibration(record: Record) -> Iterator[Equation]:
    text = (
        "The calibrated factors minimise W, within their bounds. They take the place of the present ones in the "
        "design equation, which gives each situation j its size. w_{j} is its weight, and β_{j} its "
        f"{record.used['measure']} index" + (" in its worst year." if record.used["measure"] == "annual" else ".")
    )
    yield Equation("Calibration", (f"W == Sum_over(j, w_j * (beta_j - {record.used['target_beta']:g})^2)",), text)


def _renewal(_: Record) -> Iterator[Equation]:
    text = "A year fails if g ≤ 0. R is the resistance, and F is the largest load of that year. μ is a mean."
    yield Equation("Limit state", ("g == z * (R / mu_R) - F / mu_F", "beta == -Phi_inverse(P_f(z))"), text)
    text = (
        "There is no design equation: the central safety factor z is chosen so that the total cost C is least. "
        "C_{1} is the safety cost, and H the cost of a failure, both over the fixed cost of construction. ω is the "
        "rate of obsolescence, r the continuous discount rate, and P_{f} the annual probability of failure."
    )
    formula = "C(z) == (1 + C_1 * z) * (1 + omega / r) + (1 + C_1 * z + H) * (P_f(z) / r)"
    yield Equation("Optimal design", (formula,), text)


def _decision(record: Record) -> Iterator[Equation]:
    text = (
        "This gave the size z, for the design life T. K and m are those of the straight SN curve. D is taken over a "
        "year with the 90 % quantile of turbulence, which has n_{i} cycles with the load range L_{i}."
    )
    formulas = ("FDF_pre * T * (X_pre / z)^m * (D_design / K) == 1", "D == Sum_over(i, n_i * L_i^m)")
    yield Equation("Design equation", formulas, text)
    text = "The preliminary analysis has the design's factor FDF_{pre} and its model error X_{pre}, so both cancel."
    yield Equation("Preliminary life", ("T_pre == T * (D_design / D_site)",), text)
    text = (
        "FDF is an analysis's fatigue design factor, and X its model error, which is lognormal with a mean of 1. The "
        f"life is verified if either life reaches {record.used['required_life']:g} years."
    )
    yield Equation("Detailed life", ("T_det == T_pre * (FDF_pre / FDF_det) * (X_pre / X_det)^m",), text)
    text = "The policy is found backwards from the last step. Each choice takes the option with the largest value V. "
    text += "The outcome x is the benefit, less the refurbishment and the costs of the steps that were taken."
    if tolerance := at(record.used, "risk_tolerance"):
        yield Equation(
            "Best policy", ("V == -R * ln(E[e^(-x / R)])",), f"{text} The risk tolerance R is {tolerance:g}."
        )
    else:
        yield Equation("Best policy", ("V == E[x]",), text)


_OF_KIND: dict[str, Callable[[Record], Iterable[Equation]]] = {
    "life-extension": _assessment,
    "farm": _assessment,
    "extension-target": _extension_target,
    "design-target": _design_target,
    "calibration": _calibration,
}
