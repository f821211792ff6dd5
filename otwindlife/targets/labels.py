"""The names of factors and load cases, as a reader knows them."""

import re

_LETTERS = {"gamma": "γ", "psi": "ψ", "phi": "φ", "xi": "ξ", "eta": "η"}
_WORDS = {"safety_factor": "safety factor", "fatigue_factor": "fatigue factor", "frp": "FRP"}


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
        factor = _LETTERS[letter] + (index if len(index) < 3 else f", {index}")
    factor = _WORDS.get(factor, factor)
    return f"{factor}, {case_label(group)}" if group else factor


def case_label(name: str) -> str:
    """Return the default name of a load case or a material in words. Any other name stays as it is."""
    if not re.fullmatch(r"(DLC\d\.\dT?|gravity)?(, )?(steel|frp)?( \(\d+\))?", name):
        return name
    return name.replace("DLC", "DLC ").replace("frp", _WORDS["frp"])
