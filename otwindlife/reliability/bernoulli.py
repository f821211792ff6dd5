"""The correlated Bernoulli model (Nielsen, Toft & Violato, 2023, equations 3 and 4)."""

import math

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife.reliability.lifetime_result import Lifetime
from otwindlife.reliability.quadrature.adaptive import repeated_trials


def correlated_bernoulli(beta: float, rho: float, years: int = 25) -> Lifetime:
    r"""Return the lifetime of linear yearly margins with index `beta` and correlation `rho`.

    .. math:: 1 - P_f(t) = \int \varphi(u)\,\Phi\left(\frac{\beta - \sqrt\rho\,u}{\sqrt{1-\rho}}\right)^t du

    This approximates an extreme limit state, and can understate its lifetime probability of failure.

    Parameters
    ----------
    beta : float
        The index of one year.
    rho : float
        The correlation between the margins of two years.
    years : int
        The horizon.

    Returns
    -------
    Lifetime

    See Also
    --------
    lifetime : The exact value.
    alpha_vector : Gives ρ.

    References
    ----------
    Nielsen, Toft & Violato (2023), equations 3 and 4.

    Examples
    --------
    >>> round(correlated_bernoulli(3.3, 0.0).beta("cumulative"), 2)
    2.26
    """
    checks.number("beta", beta)
    checks.number("rho", rho, least=0, most=1)
    lasting, renewed = math.sqrt(rho), max(math.sqrt(1 - rho), 1e-12)

    def score(u: Array) -> Array:
        return (-beta - lasting * u) / renewed

    times = np.arange(checks.whole("years", years, most=limits.YEARS) + 1.0)
    return Lifetime(*repeated_trials(score, times), method="bernoulli")
