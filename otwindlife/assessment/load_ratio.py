"""The ratio of measured to modelled loads, from ten-minute equivalent loads beside their wind."""

import math
from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support import checks
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.limit_states.fatigue_design import FatigueDesign
from otwindlife.loads.database import CycleDatabase
from otwindlife.loads.spectrum import SECONDS_PER_YEAR
from otwindlife.loads.surrogate import Surrogate
from otwindlife.reliability.updating.measurements import Measurement
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import PRODUCTION, Conditions, SpeedGrid

_BAND = 2.0  # m/s
_FEWEST = 6  # records in a band of wind speeds


@dataclass(frozen=True, kw_only=True)
class _EachRecord(Climate):
    """A wind whose conditions are single records, each for a whole year."""

    speed: Array = field(hash=False)
    sigma: Array = field(hash=False)

    def conditions(self, grid: SpeedGrid, state: str = PRODUCTION, *, sectors: int = 0) -> Conditions:
        time = np.full(self.speed.size, float(state == PRODUCTION))
        return Conditions(self.speed, self.sigma, time, state=state, shear=self.shear, density=self.density)


def measure_loads(
    design: FatigueDesign,
    site: Climate,
    *,
    speed: ArrayLike,
    sigma: ArrayLike,
    load: ArrayLike,
    cov: float,
    slope: float | None = None,
    frequency: float = 1.0,
) -> Measurement:
    """Compare measured equivalent loads in production with what the load model gives in the same wind.

    The damage is compared in bands of 2 m/s, and the bands are weighted by their damage on the site. So a calm or a
    stormy campaign gives the same ratio.

    Parameters
    ----------
    design : FatigueDesign
        With counted loads of one channel.
    site : Climate
    speed, sigma, load : array_like
        For each ten minutes: the mean wind speed and its deviation in m/s, and the equivalent range in the unit of the
        design's loads.
    cov : float
        Of the error that all records share, such as that of the calibration. Their own scatter is added to it.
    slope : float, optional
        Of the measured loads; by default that of the SN curve.
    frequency : float
        Their equivalent cycles per second.

    Returns
    -------
    Measurement

    See Also
    --------
    assess : Takes the measurement.

    Examples
    --------
    >>> import otwindlife as otw
    >>> design, speed = otw.FatigueDesign(otw.Climate.iec("IIB"), otw.nrel5mw()), np.linspace(4, 24, 200)
    >>> records = {"speed": speed, "sigma": speed / 7, "load": 1150 * speed}
    >>> round(measure_loads(design, design.climate, **records, cov=0.05, slope=4).ratio, 1)
    1.0
    """
    speed, sigma, load = (checks.array(*one, least=0) for one in (("speed", speed), ("sigma", sigma), ("load", load)))
    if not speed.size == sigma.size == load.size:
        raise InputError("speed, sigma and load differ in length; give one of each for every record")
    slope = design.curve.slope if slope is None else checks.number("slope", slope, least=1, most=25)
    loads = design.loads
    if not isinstance(loads, CycleDatabase | Surrogate) or getattr(loads, "by_hours", False) or loads.unit is None:
        raise InputError("measured loads need a model of one channel with wind bins and a unit; or else give the ratio")
    if loads.only_slope not in (None, slope):
        raise InputError(f"the measured loads have a slope of {slope:g}, and the modelled ones {loads.only_slope:g}")
    loads = loads.at_slopes((slope, slope + 1))
    common = {one.name: getattr(site, one.name) for one in fields(Climate)}
    records = _EachRecord(**common, speed=speed, sigma=sigma)
    modelled, on_site = (
        next(one for one in loads.exposures(wind) if one.conditions.state == PRODUCTION) for wind in (records, site)
    )
    model = modelled.moments(slope) / SECONDS_PER_YEAR
    measured = checks.number("frequency", frequency, above=0) * load**slope
    used = (model > 0) & (measured > 0) & (speed >= site.cut_in) & (speed <= site.cut_out)
    band, site_band = (np.floor(values / _BAND + 0.5).astype(int) for values in (speed, on_site.conditions.speed))
    damage = np.bincount(site_band, on_site.moments(slope), band.max(initial=0) + 1)
    bands = [one for one in np.unique(band[used]) if np.sum(used & (band == one)) >= _FEWEST and damage[one] > 0]
    if not bands:
        raise InputError(f"no band of 2 m/s has {_FEWEST} records in the operating range; check the columns and units")
    shares, ratio, variance = damage[bands] / damage[bands].sum(), 0.0, 0.0
    for one, share in zip(bands, shares, strict=True):
        own = used & (band == one)
        part = measured[own].sum() / model[own].sum()
        ratio += share * part
        variance += share**2 * np.sum((measured[own] - part * model[own]) ** 2) / model[own].sum() ** 2
    warnings = []
    if (covered := damage[bands].sum() / damage.sum()) < 0.9:
        warnings.append(
            f"The measured wind speeds do only {covered:.0%} of the damage on the site. Their ratio is "
            "used for all speeds."
        )
    if left := int(speed.size - np.sum(used & np.isin(band, bands))):
        warnings.append(
            f"{left:,} of {speed.size:,} measured records are not used: they lie outside the operating range or the "
            f"runs, have no load, or are fewer than {_FEWEST} in their band of speeds."
        )
    found = Measurement(float(ratio ** (1 / slope)), cov, warnings=tuple(warnings))
    return replace(found, cov=math.hypot(cov, math.sqrt(variance) / ratio / slope))
