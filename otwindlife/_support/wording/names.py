"""The names of variables, methods, factors and load cases, as a reader knows them. ``X_{load}`` has a subscript."""

import re
from collections.abc import Iterable

FATIGUE_VARIABLES = {
    "miner": "Miner's sum Δ",
    "log_k": "Fatigue strength log K",
    "load": "Load uncertainty X_{load}",
    "X_wind": "Wind model X_{wind}",
    "X_scf": "Stress concentration X_{scf}",
    "X_stat": "Statistical error X_{stat}",
    "X_rate": "Short history X_{rate}",
}
EXTREME_VARIABLES = {
    "delta": "Resistance model δ",
    "R": "Strength R",
    "X_str": "Stress model X_{str}",
    "X_site": "Site conditions X_{site}",
    "X_aero": "Aerodynamics X_{aero}",
    "X_dyn": "Dynamics X_{dyn}",
    "X_mat": "Material and geometry X_{mat}",
    "X_wind": FATIGUE_VARIABLES["X_wind"],
    "X_sim": "Simulation error X_{sim}",
    "F": "Load F",
}
CRACK_VARIABLES = {
    "initial_depth": "Initial depth a_{0}, mm",
    "critical_depth": "Critical depth a_{c}, mm",
    "ln_c": "Crack growth ln C",
    "stress_range": "Stress range S, MPa",
}
VARIED_INPUTS = {
    "z": "Size z",
    "i_ref": "Turbulence",
    "cycles": "Cycles a year",
    "v_avg": "Mean wind speed",
    "extension_cost": "Extension cost",
    "failure_cost": "Failure cost",
    "om_cost": "O&M cost",
    "power_price": "Power price",
    "om_variable_share": "Variable share of O&M",
}
METHODS = {
    "quadrature": "Quadrature",
    "conditional": "Conditional integration",
    "form": "FORM",
    "sorm": "SORM",
    "sorm-breitung": "SORM, Breitung",
    "sorm-hohenbichler": "SORM, Hohenbichler",
    "sorm-tvedt": "SORM, Tvedt",
    "monte-carlo": "Monte Carlo",
    "importance": "Importance sampling",
    "subset": "Subset sampling",
    "directional": "Directional sampling",
}
SUBSCRIPT = re.compile(r"_\{(\w+)\}")

_LETTERS = {"gamma": "γ", "psi": "ψ", "phi": "φ", "xi": "ξ", "eta": "η", "alpha": "α", "beta": "β", "delta": "δ"}
_LETTERS |= {"epsilon": "ε", "mu": "μ", "pi": "π", "rho": "ρ", "sigma": "σ", "tau": "τ", "theta": "θ", "omega": "ω"}
_LETTERS |= {"kappa": "κ", "Delta": "Δ", "Phi": "Φ"}
_WORDS = {"safety_factor": "safety factor", "fatigue_factor": "fatigue factor", "frp": "FRP"}


def symbol(name: str) -> tuple[str, str]:
    """Return a name in a formula as its letter and its subscript.

    Examples
    --------
    >>> symbol("gamma_m"), symbol("X_load"), symbol("wind_then")
    (('γ', 'm'), ('X', 'load'), ('wind_then', ''))
    """
    letter, _, index = name.partition("_")
    if name.endswith("_") or not (letter in _LETTERS or len(letter) == 1 or letter in ("COV", "FDF")):
        return name, ""
    return _LETTERS.get(letter, letter), index


def in_one_line(label: str) -> str:
    """Return a label for plain text, which has no subscripts."""
    return SUBSCRIPT.sub(r"_\1", label)


def variable_list(keys: Iterable[str]) -> str:
    """Return fatigue variables in words, as plain text."""
    return ", ".join(in_one_line(FATIGUE_VARIABLES.get(key, key)) for key in keys) or "none"


def factor_label(name: str) -> str:
    """Return a factor's key in words and symbols.

    Examples
    --------
    >>> factor_label("gamma_f[DLC1.3]"), factor_label("psi_wind"), factor_label("margin")
    ('γf, DLC 1.3', 'ψ, wind', 'margin')
    """
    factor, _, group = name.removesuffix("]").partition("[")
    letter, _, index = factor.partition("_")
    if letter in _LETTERS:
        factor = _LETTERS[letter] + (index.replace("_", ",") if len(index.partition("_")[0]) < 3 else f", {index}")
    factor = _WORDS.get(factor, factor)
    return f"{factor}, {case_label(group)}" if group else factor


def case_label(name: str) -> str:
    """Return the default name of a load case or a material in words. Any other name stays as it is."""
    if not re.fullmatch(r"(DLC\d\.\dT?|gravity)?(, )?(steel|frp)?( \(\d+\))?", name):
        return name
    return name.replace("DLC", "DLC ").replace("frp", _WORDS["frp"])
