"""The equations of a component in fatigue."""

from collections.abc import Iterator

from otwindlife.report.document import Equation
from otwindlife.studies.chapters.method.record import Keys, Part, Record, at
from otwindlife.wind.rules import Rule

_TURBULENCE = {
    "weibull": (
        "P[sigma_u <= s] == 1 - exp(-(s / (I_ref * (0.75 * U + 3.3)))^(0.27 * U + 1.4))",
        "is Weibull, as in IEC 61400-1 edition 4",
    ),
    "lognormal": (
        "E[sigma_u] == I_ref * (0.75 * U + {mean_offset:g})",
        "is lognormal, with a deviation of 1.4 I_{ref}",
    ),
}


def equations(part: Part, record: Record) -> Iterator[Equation]:
    """Yield the steps from the wind to the limit state and the size."""
    yield _limit_state(part, record)
    yield _design_equation(part)
    if record.kind in ("life-extension", "farm"):
        yield _deterministic_life(part, record)
    yield _damage(part)
    yield _curve(part)
    yield from _corrections(part)
    yield loads(part)
    yield _turbulence(part, record)
    if "X_rate" in part.used["variables"] and at(part.used, "site.history.long_term"):
        yield from _short_history(part, record)


def _changes_with_time(record: Record) -> bool:
    return bool(record.used.get("future")) or record.has_history


def _limit_state(part: Part, record: Record) -> Equation:
    factors = [name for name in part.used["variables"] if name not in ("miner", "log_k")]
    product = " * ".join("X_load" if name == "load" else name for name in factors)
    damage = f"Sum_over(k <= t, D_k({product}))" if _changes_with_time(record) else f"t * D({product})"
    named = " and ".join("X_{load}" if name == "load" else f"X_{{{name[2:]}}}" for name in factors)
    text = (
        "The detail fails within t years if g ≤ 0. Δ is Miner's sum at failure, and ε is log K minus its "
        f"characteristic value. The uncertainty of the loads is {named}. "
    )
    text += "D_{k} is the damage of year k." if _changes_with_time(record) else "D is the damage of a year on the site."
    return Equation("Limit state in fatigue", (f"g(t) == Delta - 10^(-epsilon) * {damage}",), text)


def _factored(part: Part) -> tuple[str, str]:
    """Return the fatigue factor for a formula and for its text, if there is one."""
    if part.used["design"]["fatigue_factor"] == 1:
        return "", ""
    return "DFF * ", " DFF is the design fatigue factor, on the damage."


def _design_equation(part: Part) -> Equation:
    design, section, title = part.used["design"], part.used.get("section"), "Design equation in fatigue"
    if section:
        text = (
            "No design equation is used: z, the load per MPa of stress, comes from the stated cross-section and its "
            "stress concentration factor."
        )
        size = "W" if section.get("modulus") else "A" if section.get("area") else None
        if size is None:
            return Equation(title, (), text)
        meaning = "W is the section modulus." if size == "W" else "A is the area."
        return Equation(title, (f"z == {size} / SCF",), f"{text} {meaning}")
    if design.get("annual_beta"):
        text = "The size z is the one that gives this annual index in the last design year T, in the design wind."
        return Equation(title, (f"beta(T) == {design['annual_beta']:g}",), text)
    factor, meaning = _factored(part)
    full = design["turbulence"] in _TURBULENCE or (design["turbulence"] == "unknown" and design["edition"] == 4)
    text = (
        "This gives the size z, which is the load per MPa of stress. T is the design life, and γ = γ_{f}·γ_{m}·γ_{n} "
        f"is the safety factor on the load ranges.{meaning} D_{{design}} is the damage of a year in the design wind"
    )
    text += (
        f", with the {'full distribution' if full else '90 % quantile'} of turbulence." if not part.by_hours else "."
    )
    return Equation(title, (f"{factor}T * D_design(gamma) == 1",), text)


def _deterministic_life(part: Part, record: Record) -> Equation:
    factor, meaning = _factored(part)
    damage = "Sum_over(k <= T_det, D_k(gamma))" if _changes_with_time(record) else "T_det * D(gamma)"
    text = f"T_{{det}} is the deterministic life on the site, with the safety factor γ.{meaning}"
    if not part.by_hours:
        full = part.used["site"]["deterministic"] == "full"
        text += f" Here the damage takes the {'full distribution' if full else '90 % quantile'} of turbulence."
        if record.has_history and not full:
            text += " That is the quantile of the records in each bin of 1 m/s."
    return Equation("Deterministic life", (f"{factor}{damage} == 1",), text)


def _has_branches(part: Part) -> bool:
    return bool(at(part.used, "fatigue.second_slope") or at(part.used, "fatigue.cutoff_cycles"))


def _damage(part: Part) -> Equation:
    text = (
        "This is Miner's rule. A year has n_{i} cycles with the load range L_{i}, and x is the factor on all ranges. "
        "N is the number of cycles to failure at a stress range."
    )
    return Equation("Damage of one year", ("D(x) == Sum_over(i, n_i / N(x * L_i / z))",), text)


def _curve(part: Part) -> Equation:
    curve, text = part.used["fatigue"], "S is the stress range in MPa. The curve is the characteristic one."
    if not _has_branches(part):
        return Equation("SN curve", ("N(S) == K * S^(-m)",), f"{text} It is straight, with the slope m.")
    s = "S_0" if curve["knee"] == "fixed" else "S"
    if curve.get("second_slope"):
        lower = f"S_cut <= {s} < S_knee" if curve.get("cutoff_cycles") else f"{s} < S_knee"
        branches = f"K_1 * S^(-m_1), {s} >= S_knee, K_2 * S^(-m_2), {lower}"
        text += " Its two branches meet at S_{knee}, and their log K is one random variable."
    else:
        branches = f"K * S^(-m), {s} >= S_cut"
    if curve.get("cutoff_cycles"):
        branches += f', "∞", {s} < S_cut'
        text += " Ranges below the cut-off S_{cut} do no damage."
    if curve["knee"] == "fixed":
        text += " The knee is fixed: the branch is chosen from S_{0}, which is the stress range at x = 1."
    else:
        text += " The knee follows the load: the branch is chosen after the factor x."
    return Equation("SN curve", (f"N(S) == Cases({branches})",), text)


def _corrections(part: Part) -> Iterator[Equation]:
    curve, channel = part.used["fatigue"], part.used["loads"]
    if ultimate := curve.get("ultimate_load"):
        text = (
            "Goodman's correction. A cycle has the counted range R_{i} and the mean M_{i}. The ultimate load L_{u} is "
            f"{ultimate:,.10g}, in the unit of the loads. The correction comes before the factor x."
        )
        yield Equation("Mean stress", ("L_i == R_i / (1 - abs(M_i) / L_u)",), text)
    if curve.get("thickness_exponent") is not None and curve["thickness"] > 25:
        formula = f"S == ({curve['thickness']:g} / 25)^{curve['thickness_exponent']:g} * (x * L_i / z)"
        yield Equation("Thickness", (formula,), "The plate is thicker than 25 mm, so the stress is increased.")
    if channel.get("channels"):
        wind = "The wind rose spreads the damage." if channel["directional"] else "All wind comes from one direction."
        text = (
            f"A and B are the two bending moments. The cycles are counted at {channel['points']} angles θ round the "
            f"section, and the worst point governs. {wind}"
        )
        yield Equation("Round the section", ("M(theta) == A * cos(theta) + B * sin(theta)",), text)


def loads(part: Part) -> Equation:
    """Return where the load ranges come from."""
    keys, title = part.used["loads"], "Load ranges"
    if keys["model"] == "surrogate" or keys.get("fit_alpha"):
        alpha = "is 1 at all speeds"
        if keys.get("fit_alpha") or keys.get("alpha"):
            alpha = "is fitted to the counted cycles" if keys.get("fit_alpha") else "is the study's table"
        text = (
            "The ranges are not counted, but follow a Weibull distribution with this standard deviation. U is the "
            f"mean wind speed, and σ_{{u}} is its standard deviation. κ(U) {alpha}."
        )
        return Equation(title, ("sigma_L == kappa(U) * sigma_u",), text)
    if part.by_hours:
        return Equation(title, (), "Each run counts for the hours a year that are stated with it.")
    if keys["model"] == "markov":
        text = (
            f"The ranges come from a table that holds for the {keys['holds_for']} wind. For any other wind, they are "
            "scaled until their damage has changed as that of Weibull ranges in proportion to σ_{u} does."
        )
        return Equation(title, (), text)
    source = (
        "The ranges are the stated equivalent loads" if keys["model"] == "dels" else "The ranges are counted cycles"
    )
    text = (
        f"{source}. Each bin of wind speed counts for its share of the time. Between the levels of turbulence, the "
        "logarithm of the damage is linear in that of σ_{u}. Beyond the last level, that line is extrapolated."
    )
    return Equation(title, (), text)


def _turbulence(part: Part, record: Record) -> Equation:
    site, title = part.used["site"], "Turbulence on the site"
    if record.has_history:
        return _recorded_turbulence(site["history"], title)
    if part.by_hours:
        return Equation(title, (), "It is that of the runs.")
    if site.get("conditions"):
        return _tabulated_turbulence(site, title)
    if part.wind_from_file:
        return Equation(title, (), "The distribution of σ_{u} at each wind speed comes from the site's file.")
    if site.get("i_ref"):
        line = "I_ref * (0.75 * U + 5.6)"
    elif site.get("i15"):
        line = "I_15 * (15 + a * U) / (a + 1)"
    else:
        line = "{:.6g} * U + {:.6g}".format(*site["sigma_line"])
    text = "σ_{u} is the standard deviation of the wind speed, and U is its mean, in m/s. σ_{90} is the 90 % quantile. "
    if site["turbulence"] not in _TURBULENCE:
        return Equation(title, (f"sigma_90 == {line}",), text + "The limit state also takes this quantile.")
    formula, words = _TURBULENCE[site["turbulence"]]
    text += f"The limit state takes the full distribution, which {words}."
    if not site.get("i_ref"):
        text += " I_{ref} is σ_{90} / (0.75 U + 5.6) at each speed."
    return Equation(title, (f"sigma_90 == {line}", formula.format(mean_offset=site["mean_offset"])), text)


def _recorded_turbulence(history: Keys, title: str) -> Equation:
    text = (
        "Each record does the damage of its own speed U, turbulence σ_{u} and state. The gaps of a month take the mean "
        "of its records. Years without records take the mean of the recorded years, month by month. So does the "
        "future, with any changes that the study gives for it."
    )
    if not (line := history.get("anemometer")):
        return Equation(title, (), text)
    sign, factor = "-" if line["offset"] < 0 else "+", line["std_factor"] or line["slope"]
    formulas = (
        f"U == {line['slope']:g} * U_recorded {sign} {abs(line['offset']):g}",
        f"sigma_u == {factor:g} * sigma_recorded",
    )
    return Equation(title, formulas, f"The recorded wind, in m/s, is first corrected to the free wind. {text}")


def _tabulated_turbulence(site: Keys, title: str) -> Equation:
    text = (
        "The site's file gives the mean and the standard deviation of σ_{u} for each wind speed, and for each sector "
        "if it has sectors. σ_{90} is the 90 % quantile. The limit state takes "
    )
    shape = {"weibull": "Weibull", "lognormal": "lognormal"}.get(site["turbulence"])
    text += f"a {shape} distribution with that mean and deviation." if shape else "this quantile."
    if site["conditions"]["cct"]:
        text += " If the file has a turbulence correction CcT, σ_{u} is multiplied by it."
    return Equation(title, ("sigma_90 == E[sigma_u] + 1.28 * Std[sigma_u]",), text)


def _short_history(part: Part, record: Record) -> Iterator[Equation]:
    """Yield where the COV of X_rate comes from, unless the study states that variable."""
    if any(at(keys, "variables.X_rate") is not None for keys in part.stated):
        return
    scatter = at(part.used, "site.history.long_term")
    source = "from the recorded years" if scatter is True else f"stated as {scatter:g}"
    text = (
        "The recorded years may differ from the long term. The factor X_{rate} on the loads includes this. It is "
        f"lognormal, with a mean of 1. COV_{{year}} is the COV of one year's damage, {source}. Y is the number of "
        "years with valid records, and m_{e} is the effective slope of the SN curve for these loads."
    )
    if record.kind == "farm":
        text += " All turbines take the largest result."
    yield Equation("Short history", ("ln(1 + COV_rate^2) == ln(1 + COV_year^2 / Y) / m_e^2",), text)


def rules(record: Record) -> Iterator[Equation]:
    """Yield the stops and curtailments of the future, and the search for more."""
    if listed := at(record.used, "future.rules"):
        stated = [Rule(**{name: value for name, value in one.items() if value is not None}) for one in listed]
        named = "; ".join(f"{rule} (load ranges times {rule.load:g})" if rule.load else str(rule) for rule in stated)
        text = f"From the present age on, the turbine follows these rules: {named}. Stopped time counts as idling. "
        text += (
            "The starts and stops that the rules add are counted from the records. They do damage only if the loads "
            "include them."
            if record.has_history
            else "The starts and stops that the rules add are not counted."
        )
        yield Equation("Rules for the future", (), text)
    if search := at(record.used, "future.search"):
        aim = "the largest profit" if record.used.get("economics") else "the most energy"
        by_sector = f", and for a range of speeds in each of {search['sectors']} sectors if the wind has directions"
        text = (
            f"Rules are tried for all wind above each whole speed{by_sector if search['sectors'] > 1 else ''}. Each "
            f"candidate is assessed in full. The best one gives {aim} before β drops below the first target. It is "
            "the best of those that were tried, and other rules may be better."
        )
        yield Equation("Search for rules", (), text)


def wakes(record: Record) -> Equation:
    """Return the wake model."""
    thrust = "the study's curve" if at(record.used, "site.thrust") else "7 / U"
    text = (
        "Frandsen's model. d is the distance to the neighbour in rotor diameters, and the thrust coefficient C_{T} is "
        f"{thrust}. A wake covers 21.6°. In each direction, only the nearest turbine within 10 diameters counts."
    )
    return Equation("Wakes", ("sigma_wake^2 == sigma_u^2 + U^2 / (1.5 + 0.8 * d / sqrt(C_T))^2",), text)
