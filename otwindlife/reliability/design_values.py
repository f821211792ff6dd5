"""The most likely failure of a formula: each variable's design value, and the partial factor that it implies."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import AnalysisError
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.conditional.regions import find_regions, points_across
from otwindlife.reliability.conditional.space import StandardSpace


@dataclass(frozen=True)
class DesignValue:
    """One variable at the design point."""

    value: float
    characteristic: float
    alpha: float
    """Its standard normal score over the distance to the design point: positive for a load."""
    factor: float | None
    """Value over characteristic for a load, and the inverse for a resistance; None if α is 0 or the signs differ."""


@dataclass(frozen=True, repr=False)
class DesignValues(Tabular):
    """The design point of one year. `design_values` makes it.

    Attributes
    ----------
    variables : dict
        By name: ``value``, ``characteristic``, ``alpha`` and ``factor``.
    distance : float
        From the origin of standard normal space. It is FORM's index, and negative if the median structure fails.
    year : int
    warnings : tuple of str

    See Also
    --------
    design_values

    Examples
    --------
    >>> import openturns as ot
    >>> from otwindlife import formula_state
    >>> round(design_values(formula_state("3 - S", {"S": ot.Normal()})).distance, 3)
    3.0
    """

    variables: dict[str, DesignValue]
    distance: float
    year: int
    warnings: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        """Return a row for each variable."""
        rows = [[name, one.characteristic, one.value, one.alpha, one.factor] for name, one in self.variables.items()]
        columns = [("Characteristic", ".4g"), ("Design value", ".4g"), ("α", "+.3f"), ("Implied factor", ".3f")]
        note = (
            f"The most likely values at which g fails in year {self.year}, whether or not it has failed before. "
            f"Their first-order index is {self.distance:.3f}. "
            "The factor is the design value over the characteristic value where α is positive, and the inverse "
            "where it is negative."
        )
        return [Table("Design values", [("Variable", ""), *columns], rows, note)]


def design_values(state: UserLimitState, year: int = 1) -> DesignValues:
    """Return the values at which a formula most likely fails in one year, and the partial factors that they imply.

    Parameters
    ----------
    state : UserLimitState
    year : int
        It matters only if g depends on the time. Earlier years are not looked at.

    Returns
    -------
    DesignValues

    Raises
    ------
    AnalysisError
        If there is no design point, or the search for it does not converge.

    See Also
    --------
    alpha_vector, calibrate

    Examples
    --------
    >>> import openturns as ot
    >>> from otwindlife import formula_state
    >>> state = formula_state("R - S", {"R": ot.Normal(20, 4), "S": ot.Normal(5, 3)})
    >>> load = design_values(state).variables["S"]
    >>> round(load.value, 2), round(load.factor, 2)
    (10.4, 2.08)
    """
    checks.instance("state", state, UserLimitState, "a limit state of your own, such as formula_state makes")
    year, space = checks.whole("year", year, most=limits.YEARS), StandardSpace(state)
    with np.errstate(all="ignore"):
        found = []
        for time in (year - 1, year) if state.time else (year,):
            if len(points := points_across(space, time)):
                side = 1 if space.margin(np.zeros((1, space.size)), time)[0] > 0 else -1
                found.append((side * float(np.linalg.norm(points[0])), time, points[0]))
        if not found:
            raise AnalysisError("failure is impossible or certain, so there is no design point")
        rough, time, start = min(found, key=lambda entry: entry[0])
        u = _nearest(space, time, start)
        rivals = [region for region in find_regions(space, [time])[1:] if region.importance > 0.1]
    distance = math.copysign(float(np.linalg.norm(u)), rough)
    if abs(distance) < 1e-6:
        raise AnalysisError("the median structure is on the limit, so the design point has no direction")
    values = {}
    for name, value, score in zip(space.names, space.physical(u[None])[0], space.scores(u[None])[0], strict=True):
        characteristic, alpha = state.basis.characteristic.get(name, math.nan), round(score / distance, 4) + 0.0
        ratio = float(value / characteristic) if value * characteristic > 0 and alpha else None
        factor = 1 / ratio if ratio and alpha < 0 else ratio
        values[name] = DesignValue(float(value), characteristic, alpha=float(alpha), factor=factor)
    warnings = ("There are several design points. The design values show only the most likely one.",) if rivals else ()
    return DesignValues({name: values[name] for name in state.variables.random}, distance, year, warnings)


def _nearest(space: StandardSpace, time: float, start: Array) -> Array:
    """Return the point of g = 0 that is nearest the origin, from a start close to it. Discrete variables stay."""
    free = space.continuous
    if not free.any():
        return start

    def margins(points: Array) -> Array:
        u = np.tile(start, (len(points), 1))
        u[:, free] = points
        return space.margin(u, time)

    def slope(point: Array) -> Array:
        moves = 1e-3 * np.eye(point.size)
        return (margins(point + moves) - margins(point - moves)) / 2e-3

    scale = np.abs(slope(start[free])).max()
    if 0 < scale < np.inf:
        limit = {"type": "eq", "fun": lambda v: margins(v[None]) / scale, "jac": lambda v: slope(v) / scale}
        best = scipy.optimize.minimize(
            lambda v: (v @ v / 2, v), start[free], jac=True, constraints=limit, method="SLSQP", tol=1e-9
        )
        if best.success and np.linalg.norm(best.x) < np.linalg.norm(start[free]) + 1e-3:
            u = start.copy()
            u[free] = best.x
            return u
    raise AnalysisError("the search for the design point did not converge, as g has a jump or a corner there")
