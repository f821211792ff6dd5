"""Why an extrapolated load may not be trusted, in sentences."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from otwindlife._support.checks import listing
from otwindlife.loads.extremes.fits import Parameters
from otwindlife.loads.extremes.fitted import Fitted
from otwindlife.loads.extremes.long_term import PERIODS, RETURN_PERIOD
from otwindlife.loads.extremes.maxima import Cell
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import SpeedGrid

ENOUGH_MAXIMA = 15
_FEW, _FAR_BELOW = 5, 7  # runs in a cell; standard deviations of the other runs
_AGREEMENT = 0.10


def load_text(value: float) -> str:
    """Return a load with at least four digits, and without an exponent unless it is tiny."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _speeds(speeds: Iterable[float]) -> str:
    return f"{listing(f'{speed:g}' for speed in sorted(set(speeds)))} m/s"


def about_fits(chosen: Fitted, fits: Sequence[Fitted]) -> Iterator[str]:
    """Yield the doubts about the data in the governing bins, and about the fits. `fits` include the chosen one."""
    maxima = chosen.maxima
    governing = [maxima.cells[index] for index in chosen.governing_cells]
    if thin := [cell for cell in governing if cell.maxima.size < ENOUGH_MAXIMA]:
        counts = " to ".join(dict.fromkeys(str(end(cell.maxima.size for cell in thin)) for end in (min, max)))
        each = " at each turbulence level" if maxima.has_levels else ""
        yield (
            f"The wind at {_speeds(cell.speed for cell in thin)} governs the 50-year load, and has only {counts} "
            f"{maxima.plural}{each}. That is too few seeds to extrapolate from: give at least {ENOUGH_MAXIMA}."
        )
    values = [one.characteristic for one in fits]
    if np.ptp(values) > _AGREEMENT * np.abs(values).min():
        listed = ", ".join(f"{one.name} {load_text(one.characteristic)}" for one in fits)
        yield (
            f"The fits differ by more than {100 * _AGREEMENT:.0f} % in the 50-year load: {listed}. The interval holds "
            f"only if the {chosen.name} fit has the right shape. Check that on the exceedance plot."
        )
    elif len(fits) == 1:
        yield "The data are too few for a second kind of fit, so nothing checks the shape of the tail."
    if replaced := [maxima.cells[index].speed for index in chosen.governing_cells if chosen.stand_ins[index]]:
        yield f"At {_speeds(replaced)} the data are too few for the {chosen.name} fit, so a Gumbel fit is used."
    for one in fits:
        yield from _about_bounds(one, is_chosen=one is chosen)
    yield from _about_observations(chosen)


def _about_bounds(fit: Fitted, is_chosen: bool) -> Iterator[str]:
    cells, bounds, largest = fit.maxima.cells, fit.by_cell.bound, fit.maxima.largest
    # Maximum likelihood can put a bound on the largest maximum itself, give or take its rounding.
    low = [
        index
        for index, cell in enumerate(cells)
        if bounds[index] < cell.maxima.max() + 0.01 * cell.maxima.std() and (is_chosen or index in fit.governing_cells)
    ]
    overall = float(fit.long_term.parameters.bound.max())
    if overall < largest:
        yield (
            f"The {fit.name} fit is bounded at {load_text(overall)}, below the largest observation of "
            f"{load_text(largest)}. Its tail is too short to trust."
        )
    elif low:
        yield (
            f"At {_speeds(cells[index].speed for index in low)} the {fit.name} fit is bounded at or below the largest "
            "observation, so it allows no larger load there. Its tail is too short to trust."
        )
    elif is_chosen and np.isfinite(bounds[fit.governing_cells]).all():
        highest = load_text(bounds[fit.governing_cells].max())
        yield (
            f"In the governing bins the {fit.name} fit allows no load above {highest}. "
            "Use it only if the physics give such a bound."
        )


def _about_observations(fit: Fitted) -> Iterator[str]:
    cells = fit.maxima.cells
    used = fit.year.by_cell(fit.year.share, len(cells)) > 0
    odd = []
    for index in np.flatnonzero(used).tolist():
        cell, own = cells[index], Parameters(*fit.fits[index].parameters)
        if np.exp(np.minimum(own.log_rate(cell.maxima.max()), 50)) * cell.durations.sum() < 0.002 / len(cells):
            odd.append(cell.speed)
    if odd:
        yield (
            f"At {_speeds(odd)} the largest observation is far beyond what the {fit.name} fit expects. Check that run: "
            "if it is right, the fit underestimates large loads."
        )
    observed = max(cells[index].maxima.max() for index in np.flatnonzero(used).tolist())
    if fit.characteristic < observed and sum(cell.durations.sum() for cell in cells) < RETURN_PERIOD * PERIODS:
        yield (
            f"The 50-year load of {load_text(fit.characteristic)} is below the largest observation of "
            f"{load_text(observed)}. That is right only if the wind of that run is very rare on the site."
        )


def about_runs(chosen: Fitted) -> Iterator[str]:
    """Yield the doubts about which runs, and which side of the channel, were taken."""
    maxima = chosen.maxima
    yield from maxima.notes
    yield from _about_single_runs(maxima.cells)
    if pooled := [speed for speed, one in zip(maxima.speeds, maxima.bins, strict=True) if one.pooled]:
        yield (
            f"At {_speeds(pooled)} the runs differ in shear or density, but are treated as seeds of the same condition."
        )
    sign = maxima.cells[0].sign
    other = max(-one.minimum if sign > 0 else one.maximum for cell in maxima.cells for one in cell.extremes)
    if other > maxima.largest:
        opposite = "minimum" if sign > 0 else "maximum"
        yield (
            f"The channel reaches {load_text(-sign * other)} on its other side, which is larger in size than the "
            f'{maxima.plural}. Check extreme = "{opposite}" too.'
        )


def _about_single_runs(cells: Sequence[Cell]) -> Iterator[str]:
    """A fit reads the scatter of a cell, so one very low run raises the 50-year load. Copies narrow its interval."""
    for cell in (cell for cell in cells if cell.maxima.size > _FEW):
        lowest, *others = np.sort(cell.maxima)
        if np.mean(others) - lowest > _FAR_BELOW * np.std(others, ddof=1) > 0:
            place = cell.runs[int(cell.maxima.argmin())].place or "One run"
            yield (
                f"{place} has an extreme of {load_text(lowest)}, far below the others at {cell.label}. It widens the "
                "fit, and so raises the 50-year load. Remove it if that run failed."
            )
    if copied := [cell.speed for cell in cells if np.unique(cell.maxima).size <= cell.maxima.size / 2]:
        yield (
            f"At {_speeds(copied)} at least half of the runs repeat the extreme of another run. Copies count as new "
            "seeds, so the interval is too narrow. Remove them, or give the loads with more digits."
        )


def about_climate(chosen: Fitted, climate: Climate) -> Iterator[str]:
    """Yield what the runs do not cover of the climate."""
    maxima, speeds = chosen.maxima, chosen.maxima.speeds
    edges, running = SpeedGrid(speeds).edges, f"{climate.cut_in:g} to {climate.cut_out:g} m/s"
    below, _, above = climate.running_time(np.array([-1, max(edges[0], 0), edges[-1], 200]))
    if below + above > 1e-6:
        yield (
            f"The runs cover only {max(edges[0], 0):g} to {edges[-1]:g} m/s of the operating range {running}. The "
            f"loads of the other {100 * (below + above):.3g} % of the year are left out, so the 50-year load may be "
            "too low. Add runs at those speeds."
        )
    if (outside := (edges[1:] <= climate.cut_in) | (edges[:-1] >= climate.cut_out)).any():
        yield (
            f"The runs at {_speeds(speeds[outside])} are not used, since they lie outside the operating range of "
            f"{running}. If the turbine runs there, change cut_in or cut_out."
        )
    if speeds.size > 1 and (step := np.diff(speeds).max()) > 3:
        yield f"The wind speeds are up to {step:g} m/s apart, so the largest load may be missed. Use steps of 2 m/s."
    for name in ("shear", "density"):
        stated = {value for index in chosen.governing_cells if (value := getattr(maxima.cells[index].runs[0], name))}
        if any(abs(value - getattr(climate, name)) > 0.02 for value in stated):
            yield (
                f"The load holds for the {name} of the runs, {listing(sorted(stated))}. It is not adjusted to any "
                "other."
            )
    if maxima.has_sigma:
        yield from _about_turbulence(chosen, climate)


def _about_turbulence(chosen: Fitted, climate: Climate) -> Iterator[str]:
    maxima = chosen.maxima
    sigmas, weights = climate.turbulence.characteristic().nodes(maxima.speeds)
    lone, calm = [], []
    for speed, one, site in zip(maxima.speeds, maxima.bins, (sigmas * weights).sum(axis=1), strict=True):
        if speed in chosen.governing and len(one.levels) == 1:
            lone.append(speed)
            if one.levels[0].sigma < 0.95 * site:
                calm.append(speed)
    if calm:
        yield (
            f"At {_speeds(calm)} the runs have one turbulence level, which is below the site's 90 % quantile. The load "
            "is not scaled to the site, so it may be too low. Add runs at a higher level."
        )
    elif lone and climate.turbulence.full:
        yield f"At {_speeds(lone)} the runs have one turbulence level, so the site's turbulence changes nothing there."
    if (beyond := chosen.long_term.shares[chosen.year.place > 1.02].sum()) > 0.25:
        yield (
            f"{100 * beyond:.0f} % of the exceedances of the 50-year load come from turbulence above the highest level "
            "of the runs, where the fits are extrapolated linearly. Add runs at a higher level."
        )
