"""Goodman's correction for the mean of a cycle."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError, located
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.run import Run
from otwindlife.loads.section_loads import SectionLoads

Counted = TypeVar("Counted", CycleDatabase, SectionLoads)
_NO_MEANS = "ultimate_load needs the mean of each cycle, which these loads lack; count load files, or remove it"


def corrected_ranges(ranges: Array, means: Array | None, ultimate_load: float) -> Array:
    """Return the ranges at a mean of 0 that do the same damage."""
    checks.number("ultimate_load", ultimate_load, above=0)
    if means is None:
        raise InputError(_NO_MEANS)
    sizes = np.abs(means, dtype=float)
    if sizes.max(initial=0) >= ultimate_load:
        raise InputError(
            f"a cycle has a mean of {means[sizes.argmax()]:.6g}, which reaches the ultimate_load of {ultimate_load:g}; "
            "give ultimate_load in the unit of the loads"
        )
    return ranges / (1 - sizes / ultimate_load)


def goodman(loads: Counted, ultimate_load: float) -> Counted:
    """Return counted loads in which each range is divided by ``1 - |mean| / ultimate_load``.

    The correction comes before the safety factor and the load uncertainty.

    Parameters
    ----------
    loads : CycleDatabase or SectionLoads
        With the mean of each cycle.
    ultimate_load : float
        In the unit of the loads.

    Returns
    -------
    CycleDatabase or SectionLoads

    See Also
    --------
    FatigueDesign : Takes the corrected loads.

    Examples
    --------
    >>> loads = CycleDatabase([Run(10.0, 1.8, 600.0, ranges=[2.0], counts=[300.0], means=[5.0])])
    >>> goodman(loads, ultimate_load=10).runs[0].ranges
    array([4.])
    """
    if isinstance(loads, SectionLoads):
        return loads.changed(lambda point: goodman(point, ultimate_load))
    if not isinstance(loads, CycleDatabase):
        raise InputError(_NO_MEANS)

    def corrected(run: Run) -> Run:
        with located(run.place or loads.name):
            return replace(run, ranges=corrected_ranges(run.ranges, run.means, ultimate_load), means=None)

    return replace(loads, runs=[corrected(run) for run in loads.runs], name=f"{loads.name}, with Goodman's correction")
