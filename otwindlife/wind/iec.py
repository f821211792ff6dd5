"""The wind turbine classes of IEC 61400-1. The values are quoted second-hand."""

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife.wind.turbulence import NormalTurbulence

MEAN_SPEEDS = {"I": 10.0, "II": 8.5, "III": 7.5}

_I_REF = {3: {"A": 0.16, "B": 0.14, "C": 0.12}, 4: {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}}
_EDITION_2 = {"A": (0.18, 2.0), "B": (0.16, 3.0)}


def iec_class(name: str, edition: int = 4) -> tuple[float, NormalTurbulence | None]:
    """Return the mean wind speed and the characteristic turbulence of a class such as ``"IIB"``.

    Edition 1 has speed classes only, and no source for its turbulence was at hand: that is None.
    """
    checks.whole("edition", edition, most=4)
    categories: dict[str, NormalTurbulence | None]
    if edition == 1:
        categories = {"": None}
    elif edition == 2:
        categories = {letter: NormalTurbulence.from_i15(*values) for letter, values in _EDITION_2.items()}
    else:
        categories = {letter: NormalTurbulence.from_i_ref(value) for letter, value in _I_REF[edition].items()}
    classes = {
        numeral + letter: (speed, turbulence)
        for numeral, speed in MEAN_SPEEDS.items()
        for letter, turbulence in categories.items()
    }
    if not isinstance(name, str):
        raise InputError(f"the IEC class is {name!r}; give a name such as 'IIB'")
    spelt = name.strip()
    spelt = "I" * int(spelt[0]) + spelt[1:] if spelt[:1] in ("1", "2", "3") else spelt
    return classes[checks.choice(f"the IEC class in edition {edition}", spelt, classes)]
