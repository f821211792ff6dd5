"""From a load's unit and a cross-section to hot-spot stress."""

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife._support.units import si_factor

_NEEDS = {"moment": "section modulus", "force": "area"}


def load_per_stress(
    load_unit: str | None,
    size: float | None = None,
    unit: str = "m^3",
    *,
    scf: float = 1.0,
    youngs_modulus: float = 210e3,
) -> float:
    """Return the load that gives 1 MPa at the hot spot: the `section` of a `FatigueDesign`.

    Parameters
    ----------
    load_unit : str
        Of a moment, a force, a stress or a strain.
    size, unit : float and str
        The section modulus for a moment, or the area for a force. A stress or a strain needs none.
    scf : float
        The stress concentration factor.
    youngs_modulus : float
        In MPa, for a strain.

    Returns
    -------
    float
        In `load_unit` per MPa.

    See Also
    --------
    FatigueDesign

    Examples
    --------
    >>> round(load_per_stress("kN·m", 0.75, "m^3", scf=1.5))
    500
    """
    known = si_factor(load_unit) if load_unit else None
    if known is None or known[1] not in (*_NEEDS, "stress", "strain"):
        found = f"are in {load_unit!r}" if load_unit else "have no unit"
        raise InputError(
            f"the loads {found}; an absolute assessment needs counted moments, forces, stresses or strains"
        )
    factor, quantity = known
    if quantity in _NEEDS:
        section = si_factor(unit)
        if size is None or section is None or section[1] != _NEEDS[quantity]:
            raise InputError(
                f"the loads are in {load_unit}, so give the {_NEEDS[quantity]} and its unit, such as m^3 or m^2"
            )
        factor /= checks.number(f"the {_NEEDS[quantity]}", size, above=0) * section[0]
    elif size is not None:
        raise InputError(f"the loads are a {quantity} already; leave the section's size out")
    elif quantity == "strain":
        factor *= 1e6 * checks.number("youngs_modulus", youngs_modulus, least=1e3, most=1e6, hint="Give it in MPa")
    return 1e6 / factor / checks.number("scf", scf, least=0.1, most=100)
