"""Signs that a table of runs means something else than its columns say."""

from collections.abc import Sequence
from itertools import pairwise

from otwindlife.loads.interpolation.operating_states import BinnedState, weighted_cells
from otwindlife.loads.run import Run

_MANY_LEVELS = 6  # in one wind bin
_FALLING = 0.1  # the share of the steps between levels at which noise shows


def idle_weights(runs: Sequence[Run]) -> list[str]:
    """Return a warning if weights differ, and share out no cell's time."""
    by_state = {(run.state, run.weight) for run in runs}
    if len(by_state) == len({run.state for run in runs}) or weighted_cells(runs):
        return []
    return [
        "The column weight has no effect. It only shares the time among runs with the same wind speed and σu, and the "
        "same hours if they have any. The time of each wind comes from the climate, or from the column hours."
    ]


def noisy_levels(production: BinnedState) -> list[str]:
    """Return a warning if seeds pass as levels of turbulence. The damage then often falls from one to the next."""
    crowded = [one.levels for one in production.bins.values() if len(one.levels) >= _MANY_LEVELS]
    falls = [high.moments[0] < low.moments[0] for levels in crowded for low, high in pairwise(levels)]
    if sum(falls) <= _FALLING * len(falls):
        return []
    return [
        f"The runs have up to {max(map(len, crowded))} levels of turbulence in a wind bin, and the damage falls at "
        f"{100 * sum(falls) / len(falls):.0f} % of the steps to a higher one. So the scatter of single seeds sets the "
        "life, which may be off by 20 %. Give each run the σu that was asked of the simulation, not its measured one."
    ]
