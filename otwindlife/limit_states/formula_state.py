"""A limit state from formulas in text, as a study file gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError, located
from otwindlife.limit_states.design_equation import DesignBasis
from otwindlife.limit_states.formula import Formula, require_name
from otwindlife.limit_states.user import UserLimitState
from otwindlife.limit_states.variables import Given, Variables, as_variable

_RESERVED = {"z": "the design parameter", "t": "the time in years"}


def formula_state(
    g: str,
    variables: Mapping[str, Given],
    *,
    design: str | None = None,
    parameters: Mapping[str, float] | None = None,
    characteristic: Mapping[str, float] | None = None,
    renewed: Sequence[str] = (),
    correlations: Mapping[tuple[str, str], float] | None = None,
    turkstra: Mapping[str, tuple[str, str]] | None = None,
) -> UserLimitState:
    """Return the limit state of a formula, sized by its design equation.

    Parameters
    ----------
    g : str
        The margin, which is at most 0 at failure. It may use variables, parameters, the design parameter ``z`` and the
        time ``t`` in years.
    variables : dict
        By name: an OpenTURNS marginal, a constant, or a dict with ``distribution``, ``mean``, and ``cov`` or ``std``.
        The design equation does not see a ``bias`` in that dict.
    design : str, optional
        The design equation, whose root is z. In it, a variable stands for its characteristic value. Without it, give
        z in `parameters` if g holds it.
    parameters : dict, optional
        Named numbers, such as partial factors and load ratios.
    characteristic : dict, optional
        By variable, the probability of its characteristic value, such as 0.05. The default is the mean.
    renewed : sequence of str
        The variables that take a new value each year.
    correlations : dict, optional
        By pair of names, the correlation in a normal copula.
    turkstra : dict, optional
        For each of several annual maximum loads: the variable that is its value while another load leads, and the
        parameter that is its combination factor ψ. Each load leads in turn, in g and in the design equation. The
        worst combination governs. These loads and their companions are renewed.

    Returns
    -------
    UserLimitState

    See Also
    --------
    UserLimitState.of : The same from an ``ot.Function``, with any copula.
    calibrate, design_values

    Examples
    --------
    >>> state = formula_state(
    ...     "z * R - S",
    ...     {"R": ot.LogNormal(0.0, 0.1), "S": {"distribution": "Gumbel", "mean": 1, "cov": 0.2}},
    ...     design="z * R / gamma_m - gamma_f * S",
    ...     parameters={"gamma_m": 1.1, "gamma_f": 1.35},
    ...     characteristic={"R": 0.05, "S": 0.98},
    ...     renewed=["S"],
    ... )
    >>> round(state.z, 3), round(state.with_parameters(gamma_f=1.5).z, 3)
    (2.658, 2.953)
    """
    checks.instance("variables", variables, Mapping, "a dict of marginals by name")
    numbers = dict(parameters or {})
    _check_names(list(variables), list(numbers))
    with located("variables"):
        marginals = Variables(variables)
    basis = _unbiased(DesignBasis.of(marginals, numbers, characteristic or {}), variables)
    with located("turkstra"):
        companions, factors = _combinations(turkstra or {}, list(variables), list(numbers))
    known = list(dict.fromkeys([*variables, *numbers, "z"]))
    with located("g"):
        margin = Formula(g, [*known, "t"])
        if unused := [name for name in variables if name not in {*margin.names, *companions.values()}]:
            raise InputError(f"it does not use the variable {unused[0]}; use it, or remove the variable")
        if both := [name for name in companions.values() if name in margin.names]:
            raise InputError(
                f"it uses {both[0]}, which Turkstra's rule inserts automatically; write only the load itself"
            )
        function = margin.function(_leading({load: [other] for load, other in companions.items()}))
    if ("z" in margin.names) != (design is not None or "z" in numbers):
        raise InputError("g must contain z if, and only if, a design equation or the parameter z gives its value")
    if design is not None:
        with located("design"):
            if "z" in numbers:
                raise InputError("z is found from the design equation, and is also in parameters; keep one")
            formula = Formula(design, known)
            if missing := [name for name in ("z", *factors) if name not in formula.names]:
                raise InputError(f"it must hold {missing[0]}")
            versions = _leading({load: [psi, load] for load, psi in factors.items()})
            basis = replace(basis, equations=tuple(formula.function([version]) for version in versions))
    listed = [renewed] if isinstance(renewed, str) else renewed
    yearly = [checks.choice("an entry of renewed", name, variables) for name in listed]
    with located("correlations"):
        copula = _copula(correlations or {}, marginals)
    state = UserLimitState(
        function,
        marginals,
        copula,
        z=checks.number("z", numbers.get("z", 1.0), above=0),
        design="z" if "z" in margin.names else None,
        yearly=tuple(dict.fromkeys([*yearly, *companions, *companions.values()])),
        time="t" if "t" in margin.names else None,
        basis=replace(basis, parameters={name: value for name, value in basis.parameters.items() if name != "z"}),
    )
    return state._completed()


def _check_names(variables: list[str], parameters: list[str]) -> None:
    checks.whole("the number of variables", len(variables), most=limits.VARIABLES)
    for name in (*variables, *parameters):
        require_name(name)
        if name == "t" or (name == "z" and name in variables):
            raise InputError(f"{name} is {_RESERVED[name]}; give your own {name} another name")


def _unbiased(basis: DesignBasis, variables: Mapping[str, Given]) -> DesignBasis:
    values = dict(basis.characteristic)
    for name, given in variables.items():
        if variable := as_variable(given):
            values[name] /= variable.bias
    return replace(basis, characteristic=values)


def _combinations(
    turkstra: Mapping[str, tuple[str, str]], variables: list[str], parameters: list[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Return each load's companion variable, and its combination factor."""
    if len(turkstra) == 1:
        raise InputError("the rule combines loads; give two or more")
    companions, factors = {}, {}
    for written, pair in turkstra.items():
        load = checks.choice("a load", written, variables)
        companion, psi = checks.pair(load, pair)
        others = [name for name in variables if name not in turkstra]
        companions[load] = checks.choice(f"the companion of {load}", companion, others)
        factors[load] = checks.choice(f"psi of {load}", psi, parameters)
    return companions, factors


def _leading(accompanying: dict[str, list[str]]) -> list[dict[str, list[str]]]:
    """Return, for each leading load, what stands for the other loads."""
    return [{load: names for load, names in accompanying.items() if load != lead} for lead in accompanying] or [{}]


def _copula(correlations: Mapping[tuple[str, str], float], variables: Variables) -> ot.Distribution | None:
    names, seen = list(variables.random), set()
    matrix = np.eye(len(names))
    for pair, value in correlations.items():
        one, other = (checks.choice("a random variable", name, names) for name in checks.pair("a key", pair))
        if one == other or frozenset((one, other)) in seen:
            raise InputError(f"{one} and {other}: give two different variables, and each pair once")
        seen.add(frozenset((one, other)))
        hint = "For a correlation of 1, use one variable twice in g"
        rho = checks.number(f"the correlation of {one} and {other}", value, least=-0.9999, most=0.9999, hint=hint)
        matrix[names.index(one), names.index(other)] = matrix[names.index(other), names.index(one)] = rho
    if np.array_equal(matrix, np.eye(len(names))):
        return None
    if np.linalg.eigvalsh(matrix).min() < 1e-8:
        raise InputError("no variables can have all these correlations at once; lower the strongest, or add a pair")
    copula = ot.Distribution(ot.NormalCopula(ot.CorrelationMatrix(matrix.tolist())))
    copula.setDescription(names)
    return copula
