"""The optimal reliability of structures that are rebuilt for ever (Nielsen & Sørensen, 2020, section 2)."""

from dataclasses import dataclass
from typing import Any

from otwindlife._support import checks
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.base import LimitState
from otwindlife.limit_states.extreme import ExtremeLimitState
from otwindlife.targets.sizes import DEFAULT, Method, Sizes

SAFETY_COSTS = {"Large (A)": (1e-2, 1e-1), "Normal (B)": (1e-3, 1e-2), "Small (C)": (1e-4, 1e-3)}
FAILURE_COSTS = {"Minor": (0.0, 1.0), "Moderate": (1.0, 4.0), "Large": (4.0, 9.0)}
ISO_2394 = ((3.1, 3.3, 3.7), (3.7, 4.2, 4.4), (4.2, 4.4, 4.7))
"""Annual target indices by class of safety cost and of failure cost, from the paper's Table 1."""


@dataclass(frozen=True, repr=False)
class RenewalOptimum(Tabular):
    """The cheapest design. Without an optimum inside the range searched, `status` says so and the rest is None.

    Attributes
    ----------
    beta, z : float or None
        The annual index and the size of the cheapest design.
    status : str
    warnings : tuple of str

    See Also
    --------
    renewal_target : Makes it.

    Examples
    --------
    >>> import openturns as ot
    >>> marginal = ot.LogNormalMuSigma(1.0, 0.3).getDistribution()
    >>> found = renewal_target((marginal, marginal), safety_cost=0.0316, failure_cost=0.5)
    >>> found.status, round(found.z, 1)
    ('ok', 4.0)
    """

    beta: float | None
    z: float | None
    status: str = "ok"
    warnings: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        """Return the optimum."""
        return [
            Table("Renewal target", [("β", ".3f"), ("z", ".4g"), ("Status", "")], [[self.beta, self.z, self.status]])
        ]


def as_state(subject: Any) -> LimitState:
    """Return a limit state as it is, and a resistance and a load as one."""
    return subject if isinstance(subject, LimitState) else ExtremeLimitState.central(*checks.pair("subject", subject))


def renewal_target(
    subject: Any,
    *,
    safety_cost: float,
    failure_cost: float,
    discount_rate: float = 0.03,
    obsolescence_rate: float = 0.02,
    years: int = 1,
    method: Method = DEFAULT,
) -> RenewalOptimum:
    r"""Return the annual index at which the cost of building, renewing and failing is least.

    .. math:: T(z) = (1 + C_1 z)\left(1 + \frac{\omega}{\gamma}\right) + (1 + C_1 z + H)\,\frac{P_f(z)}{\gamma}

    Parameters
    ----------
    subject : (resistance, load), or LimitState
        For two OpenTURNS marginals, z is the ratio of their means.
    safety_cost, failure_cost : float
        C₁ per unit of z, and H, both over the fixed cost of construction.
    discount_rate, obsolescence_rate : float
        γ and ω, per year.
    years : int
        The failure rate is the mean annual probability over this many years. Give the design life for fatigue.
    method : callable, optional
        Takes a limit state and a number of years, and gives the lifetime.

    Returns
    -------
    RenewalOptimum

    References
    ----------
    Nielsen & Sørensen (2020), section 2.

    Examples
    --------
    >>> import openturns as ot
    >>> marginal = ot.LogNormalMuSigma(1.0, 0.3).getDistribution()
    >>> round(renewal_target((marginal, marginal), safety_cost=0.0316, failure_cost=0.5).beta, 2)
    3.32
    """
    checks.number("safety_cost", safety_cost, least=0)
    checks.number("failure_cost", failure_cost, least=0)
    checks.number(
        "discount_rate", discount_rate, above=0, most=0.99, hint="An endless horizon needs a rate such as 0.03"
    )
    checks.number("obsolescence_rate", obsolescence_rate, least=0, most=0.99, hint="Give a fraction, such as 0.02")
    sizes = Sizes(as_state(subject), years, method)

    def cost(z: float, life: Any) -> float:  # times γ and without its constant part, which would take digits
        return (
            safety_cost * z * (discount_rate + obsolescence_rate)
            + (1 + safety_cost * z + failure_cost) * life.failure[-1] / years
        )

    best = sizes.least(cost)
    if best.on_bound or not safety_cost:
        end = "smallest" if safety_cost and best.x < 0 else "largest"
        return RenewalOptimum(beta=None, z=None, status=f"no optimum: the {end} size searched is cheapest")
    return RenewalOptimum(sizes.trusted(best.x, "average"), sizes.z(best.x), warnings=tuple(sizes.warnings))


@dataclass(frozen=True)
class CostClass:
    """An entry of ISO 2394's table, beside the optima at the ends of its ranges of cost."""

    safety_cost: str
    failure_cost: str
    iso_2394: float
    lowest: float | None
    highest: float | None


def cost_classes(subject: Any, **options: Any) -> list[CostClass]:
    """Return the range of the optimum in each class of cost. `options` go to `renewal_target`."""
    state = as_state(subject)
    return [
        CostClass(
            safety,
            failure,
            iso_2394=target,
            lowest=renewal_target(state, safety_cost=dear, failure_cost=mild, **options).beta,
            highest=renewal_target(state, safety_cost=cheap, failure_cost=grave, **options).beta,
        )
        for (safety, (cheap, dear)), row in zip(SAFETY_COSTS.items(), ISO_2394, strict=True)
        for (failure, (mild, grave)), target in zip(FAILURE_COSTS.items(), row, strict=True)
    ]
