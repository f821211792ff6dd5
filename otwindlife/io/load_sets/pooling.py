"""Wind bins and turbulence levels for runs whose wind was measured, and so lies on no grid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

Rows = Sequence[dict[str, Any]]
"""Each run's conditions and duration."""
_PER_LEVEL = 50  # measured records; with fewer, their scatter would set the power law of σu
_SPEED_GAP, _WIDEST_BIN = 0.45, 1.0  # m/s, between two bins of simulated runs and within one
_LEVEL_GAP = 0.12  # in ln σu; seeds that were not scaled to one σu differ by less


def pool_by_width(rows: Rows, width: float) -> None:
    """Put runs at the centre of their wind bin, and at the fourth-power mean σu of a level of enough records."""
    centres = np.maximum(np.floor(_column(rows, "wind_speed") / width + 0.5), 1) * width
    for centre in np.unique(centres):
        ordered = sorted(
            (rows[index] for index in np.flatnonzero(centres == centre).tolist()), key=lambda row: row["sigma_u"]
        )
        for places in np.array_split(np.arange(len(ordered)), min(max(len(ordered) // _PER_LEVEL, 1), 4)):
            _settle([ordered[place] for place in places], float(centre))


def pool_by_gaps(rows: Rows) -> None:
    """Find the bins and levels that simulated runs were meant to have, from the gaps between their winds."""
    for alike in _clusters(rows, _column(rows, "wind_speed"), _SPEED_GAP):
        speeds = _column(alike, "wind_speed")
        if np.ptp(speeds) > _WIDEST_BIN:
            raise InputError(
                f"the mean speeds from {speeds.min():.3g} to {speeds.max():.3g} m/s form no clear bins; set bin_width"
            )
        heights = np.log(_column(alike, "sigma_u"))
        for level in _clusters(alike, heights, _LEVEL_GAP):
            # A long chain of small steps is a real range of turbulence, and its runs keep their own σu.
            wide = np.ptp(np.log(_column(level, "sigma_u"))) > 3 * _LEVEL_GAP
            for part in [[row] for row in level] if wide else [level]:
                _settle(part, round(float(speeds.mean()), 2))


def _column(rows: Rows, name: str) -> Array:
    return np.array([row[name] for row in rows])


def _clusters(rows: Rows, values: Array, gap: float) -> list[Rows]:
    order = np.argsort(values)
    return [
        [rows[index] for index in part] for part in np.split(order, np.flatnonzero(np.diff(values[order]) > gap) + 1)
    ]


def _settle(level: Rows, speed: float) -> None:
    sigma = math.pow(np.average(_column(level, "sigma_u") ** 4, weights=_column(level, "duration")), 0.25)
    for row in level:
        row.update(wind_speed=speed, sigma_u=sigma)
