"""Where the damage comes from: by operating state, wind speed and sector."""

from dataclasses import dataclass

import numpy as np

from otwindlife.loads.exposure import DetailedLoads, LoadModel
from otwindlife.wind.climate import Climate

CYCLES = 1e7
"""The reference number of cycles of a lifetime equivalent load."""
_BAND = 2.0  # m/s


@dataclass(frozen=True)
class Breakdown:
    """Shares of the damage at one slope. Each is empty where the loads cannot tell.

    Speeds are the centres of bands of 2 m/s, and sectors the centres of those of the wind rose, in degrees.
    """

    state: dict[str, float]
    speed: dict[float, float]
    sector: dict[float, float]

    @classmethod
    def of(cls, loads: LoadModel, climate: Climate, slope: float, sectors: int | None = None) -> "Breakdown":
        """Return the shares in a climate. By default there are sectors if it has a rose or wakes."""
        sectors = climate.sectors if sectors is None else sectors
        found = cls({}, {}, {})
        exposures = loads.exposures(climate, sectors) if isinstance(loads, DetailedLoads) else []
        moments = [one.moments(slope) for one in exposures]
        whole = sum(one.sum() for one in moments) or 1.0
        for exposure, moment in zip(exposures, moments, strict=True):
            conditions = exposure.conditions
            found.state[conditions.state] = found.state.get(conditions.state, 0.0) + float(moment.sum() / whole)
            _add(found.speed, np.floor(conditions.speed / _BAND + 0.5) * _BAND, moment / whole)
            if conditions.direction is not None and sectors:
                _add(
                    found.sector,
                    np.round(conditions.direction * sectors / 360) % sectors * 360 / sectors,
                    moment / whole,
                )
        return cls(found.state, dict(sorted(found.speed.items())), dict(sorted(found.sector.items())))


def _add(shares: dict[float, float], labels: np.ndarray, parts: np.ndarray) -> None:
    known = np.isfinite(labels)
    distinct, which = np.unique(labels[known], return_inverse=True)
    for label, part in zip(distinct.tolist(), np.bincount(which, parts[known]).tolist(), strict=True):
        shares[label] = shares.get(label, 0.0) + part


def equivalent_load(loads: LoadModel, climate: Climate, slope: float, years: float, cycles: float = CYCLES) -> float:
    """Return the range of which `cycles` cycles do the damage of `years` in `climate`, at one slope."""
    return float((years * loads.spectrum(climate).total(slope) / cycles) ** (1 / slope))
