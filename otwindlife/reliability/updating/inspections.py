"""What an inspection can find, and what it did find."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

EDDY_CURRENT = {"good": (0.40, 1.43), "normal": (0.45, 0.90), "bad": (1.16, 0.90)}
"""(x0 in mm, b) of the log-logistic curve by working conditions: DNV-RP-C210, quoted second-hand."""


@dataclass(frozen=True)
class Detection:
    """The probability of detection against the depth of a crack in mm. Make one with a class method.

    Any function of an array of depths, or any OpenTURNS distribution of the smallest depth found, serves as well.

    Attributes
    ----------
    scale : float
        The mean of an exponential curve, or x0 of a log-logistic one, in mm.
    power : float or None
        The exponent b of a log-logistic curve.

    See Also
    --------
    Inspection : Takes it.

    Examples
    --------
    >>> float(Detection.log_logistic(x0=0.45, b=0.9)(np.array(0.45)))
    0.5
    """

    scale: float
    power: float | None = None

    @classmethod
    def exponential(cls, mean: float) -> "Detection":
        """Return ``1 - exp(-a / mean)``."""
        return cls(checks.number("mean", mean, above=0))

    @classmethod
    def log_logistic(cls, x0: float, b: float) -> "Detection":
        """Return ``1 - 1 / (1 + (a / x0)^b)``."""
        return cls(checks.number("x0", x0, above=0), checks.number("b", b, above=0))

    @classmethod
    def eddy_current(cls, conditions: str = "normal") -> "Detection":
        """Return DNV-RP-C210's curve for "good", "normal" or "bad" conditions, quoted second-hand."""
        return cls.log_logistic(*EDDY_CURRENT[checks.choice("conditions", conditions, EDDY_CURRENT)])

    def __call__(self, depth: Array) -> Array:
        if self.power is None:
            return -np.expm1(-depth / self.scale)
        with np.errstate(over="ignore"):
            return 1 - 1 / (1 + (depth / self.scale) ** self.power)


def detection_chance(pod: Any, depth: Array) -> Array:
    """Return the probability of detection at each depth, by any kind of curve."""
    if isinstance(pod, ot.Distribution | ot.DistributionImplementation):
        return np.ravel(pod.computeCDF(ot.Sample(depth[:, None])))
    if not callable(pod):
        raise InputError("pod must be a Detection, a function of the depth, or an OpenTURNS distribution")
    chance = np.broadcast_to(np.asarray(pod(depth), dtype=float), depth.shape)
    if not np.all((chance >= 0) & (chance <= 1)):
        raise InputError("the detection curve must give probabilities from 0 to 1")
    return chance


@dataclass(frozen=True)
class Inspection:
    """The outcome of an inspection at the end of a year. A crack that was found is taken as left unrepaired.

    Parameters
    ----------
    year : int
    pod : Detection, function or ot.Distribution
        The detection curve. A measured depth can do without.
    detected : bool
    depth, depth_std : float, optional
        A measured depth and the standard deviation of its normal error, in mm.
    component, turbine : str, optional
        What was inspected, where an assessment has several.

    See Also
    --------
    update, assess : Take inspections.
    Detection

    Examples
    --------
    >>> import otwindlife as otw
    >>> nothing_found = otw.Inspection(20, otw.Detection.eddy_current())
    >>> measured = otw.Inspection(24, detected=True, depth=2.0, depth_std=0.5)
    >>> nothing_found.detected, measured.depth
    (False, 2.0)
    """

    year: int
    pod: Callable[[Array], Array] | ot.Distribution | None = None
    detected: bool = False
    depth: float | None = None
    depth_std: float | None = None
    component: str | None = field(default=None, kw_only=True)
    turbine: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "year", checks.whole("year", self.year, most=limits.YEARS))
        if self.depth is None and self.depth_std is None:
            if self.pod is None:
                raise InputError("an inspection needs its detection curve, pod, or a measured depth")
        else:
            checks.number("depth", self.depth, above=0)
            checks.number("depth_std", self.depth_std, above=0)
            object.__setattr__(self, "detected", True)

    def likelihood(self, depth: Array) -> Array:
        """Return the likelihood of this outcome for each true depth."""
        chance = np.ones(depth.size) if self.pod is None else detection_chance(self.pod, depth)
        if self.depth is None or self.depth_std is None:
            return chance if self.detected else 1 - chance
        return (
            chance * np.exp(-(((depth - self.depth) / self.depth_std) ** 2) / 2) / (self.depth_std * np.sqrt(2 * np.pi))
        )

    def __str__(self) -> str:
        outcome = "a crack was found" if self.detected else "nothing was found"
        if self.depth is not None:
            outcome = f"measured {self.depth:g} ± {self.depth_std:g} mm"
        return ": ".join(filter(None, [self.turbine, self.component, outcome]))
