"""The annual maximum of a load that comes only with an event, such as a fault or a loss of the grid."""

from typing import Any

import numpy as np
import openturns as ot
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.loads.extremes.quantile_curve import SCORES, QuantileCurve, is_curve

_NO_LOAD = 1e-9  # of a typical event's load: what stands for 0 in a year without an event
_CONSTANT = 1e-7  # the COV that stands for a constant load
_LOWEST = -4.5  # the score of the lightest event that keeps its own load
_REACH = 7.5  # beyond it, many OpenTURNS distributions run out of digits
_FREQUENT = 50.0  # from this rate on, a year without an event is beyond the last score


def check_rate(events_per_year: Any) -> float:
    """Accept the mean number of events in a year."""
    hint = "Give the mean number of events in a year, such as 0.2 for one in five years"
    checks.number("events_per_year", events_per_year, above=0, hint=hint)
    return checks.number("events_per_year", events_per_year, least=1 / limits.EVENTS, most=limits.EVENTS, hint=hint)


def annual_maximum(event_load: ot.Distribution, events_per_year: float) -> ot.Distribution:
    r"""Return the largest load of a year in which events come at random, each with a load of its own.

    .. math:: F_{year}(x) = \exp[-\lambda\,(1 - F_{event}(x))], \quad x \ge 0

    A year without an event has no load. That chance, :math:`e^{-\lambda}`, is spread over loads below a billionth of
    a usual event's, so that the distribution is continuous and FORM can use it.

    Parameters
    ----------
    event_load : ot.Distribution
        The largest load of one event. It is continuous, or a constant.
    events_per_year : float
        The rate λ.

    Returns
    -------
    ot.Distribution

    See Also
    --------
    ExtremeLimitState.iec : Takes ``events_per_year`` itself, and sizes the structure for one event's load.

    Examples
    --------
    >>> round(annual_maximum(ot.Gumbel(0.05, 1.0), 0.2).computeCDF(0.5), 4)  # no event: exp(-0.2)
    0.8187
    """
    rate = check_rate(events_per_year)
    checks.instance("event_load", event_load, ot.Distribution | ot.DistributionImplementation, "an ot.Distribution")
    load = ot.Distribution(event_load)
    if is_curve(load):
        raise InputError("events_per_year needs the load of one event, and this load is an annual maximum already")
    if load.getImplementation().getClassName() == "Dirac":
        load = ot.Distribution(ot.Normal(1, _CONSTANT) * checks.number("the load", load.getMean()[0], above=0))
    if load.getDimension() != 1 or not load.isContinuous():
        raise InputError("with events_per_year, give the load of one event a continuous distribution, or a constant")
    nothing = _NO_LOAD * checks.number("the median load of one event", load.computeQuantile(0.5)[0], above=0)
    # The nodes, as scores of one event's load.
    own = np.arange(_LOWEST, SCORES[-1], 0.0125) if rate < _FREQUENT else -ndtri(-log_ndtr(SCORES) / rate)
    values = _quantiles(load, own)
    kept = values > 1e3 * nothing
    scores, values = ndtri_exp(-rate * ndtr(-own[kept])), values[kept]
    calm = float(ndtri_exp(-rate * load.computeComplementaryCDF(0.0)))
    if calm > SCORES[0]:
        flat = np.linspace(SCORES[0] - 1, min(calm, scores[0] - 1e-9), 200)
        scores, values = np.append(flat, scores), np.append(nothing * np.linspace(0.5, 1, flat.size), values)
    return QuantileCurve.through(scores, values).distribution()


def _quantiles(load: ot.Distribution, scores: Array) -> Array:
    """Return the quantiles at rising scores. Past OpenTURNS's digits, their logarithm goes on straight."""
    kind, parameters = load.getImplementation().getClassName(), list(load.getParameter())
    if kind == "Gumbel":
        return parameters[1] - parameters[0] * np.log(-log_ndtr(scores))
    if kind == "Normal":
        return parameters[0] + parameters[1] * scores

    def quantile(score: float) -> float:
        return float(load.computeQuantile(float(ndtr(-abs(score))), bool(score > 0))[0])

    last = quantile(_REACH)
    growth = 2 * np.log(last / quantile(_REACH - 0.5))
    return np.array([quantile(one) if one < _REACH else last * np.exp(growth * (one - _REACH)) for one in scores])
