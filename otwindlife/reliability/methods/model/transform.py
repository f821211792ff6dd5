"""The map from independent standard normal variables to a distribution."""

from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError


def from_standard(distribution: ot.Distribution) -> ot.Function:
    """Return the function from standard normal space to the variables of `distribution`."""
    marginals = [distribution.getMarginal(index) for index in range(distribution.getDimension())]
    if not all(marginal.isContinuous() for marginal in marginals):
        return _stepped_transform(distribution, marginals)
    if distribution.getStandardDistribution() == ot.Normal(distribution.getDimension()):
        return distribution.getInverseIsoProbabilisticTransformation()
    # With a Student copula OpenTURNS's standard space is not normal, and subset simulation assumes that it is.
    return ot.Function(ot.InverseRosenblattEvaluation(distribution))


def _stepped_transform(distribution: ot.Distribution, marginals: list[ot.Distribution]) -> ot.Function:
    # OpenTURNS's transformation of a discrete variable is one step too low above its 99 % quantile.
    size, scores = len(marginals), ot.IdentityFunction(len(marginals))
    if size > 1 and not distribution.hasIndependentCopula():
        if "SklarCopula" in repr(distribution.getCopula()):
            raise InputError("give dependent discrete variables as ot.JointDistribution(marginals, copula)")
        scores = from_standard(ot.JointDistribution([ot.Normal()] * size, distribution.getCopula()))
    quantiles = [_quantile(marginal) for marginal in marginals]

    def values(points: Any) -> Array:
        return np.column_stack([quantile(z) for quantile, z in zip(quantiles, np.asarray(points).T, strict=True)])

    return ot.ComposedFunction(ot.PythonFunction(size, size, func_sample=values), scores)


def _quantile(marginal: ot.Distribution) -> Callable[[Array], Array]:
    """Return the function from normal scores to the values of `marginal`."""
    if marginal.isContinuous():
        transform = marginal.getInverseIsoProbabilisticTransformation()
        if marginal.getStandardDistribution() == ot.Normal():
            return lambda z: np.ravel(transform(z[:, None].copy()))
    if not marginal.isDiscrete():
        return lambda z: np.ravel(marginal.computeQuantile(ndtr(z)))
    support = np.sort(np.ravel(marginal.getSupport()))
    masses = np.ravel(marginal.computePDF(support[:, None]))
    below, above = np.cumsum(masses)[:-1], np.cumsum(masses[::-1])[::-1][1:]
    edges = np.where(below < 0.5, ndtri(below), -ndtri(above))
    return lambda z: support[np.searchsorted(edges, z)]
