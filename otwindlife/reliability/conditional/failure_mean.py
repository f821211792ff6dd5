"""The mean of the failure domain of a formula, in standard normal space."""

import numpy as np

from otwindlife.limit_states.user import UserLimitState
from otwindlife.reliability.conditional.points import Cloud, weighted_points
from otwindlife.reliability.conditional.regions import find_regions
from otwindlife.reliability.conditional.space import StandardSpace
from otwindlife.reliability.quadrature.scores import NoQuadrature

_POINTS = 2**13
_FEWEST_FAILURES = 500  # in effect, given their weights; α is then within about 0.03


def first_year_mean(state: UserLimitState) -> dict[str, float]:
    """Return a vector along the mean of the points that fail in year 1."""
    space, times = StandardSpace(state), [0, 1] if state.time else [1]
    with np.errstate(all="ignore"):
        clouds = [Cloud(region.centre, _POINTS) for region in find_regions(space, times)]
        (u,), (weights,) = weighted_points([*clouds, Cloud(np.zeros(space.size), _POINTS // 4)], 1, (0,))
        weights = np.where(np.min([space.margin(u, time) for time in times], axis=0) <= 0, weights, 0)
    if not weights.sum() ** 2 > _FEWEST_FAILURES * (weights @ weights):
        raise NoQuadrature("too few points fail")
    return dict(zip(space.names, (weights @ u / weights.sum()).tolist(), strict=True))
