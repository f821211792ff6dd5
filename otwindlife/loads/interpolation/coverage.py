"""How far a load set's runs support its answer: what is extrapolated or missing, and how well it interpolates."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from otwindlife._support.checks import listing
from otwindlife.loads.exposure import Coverage, Exposure, spectrum_of
from otwindlife.loads.interpolation.operating_states import BinnedState, CountedState
from otwindlife.loads.spectrum import HOURS_PER_YEAR, Spectrum
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import PRODUCTION, SpeedGrid

State = BinnedState | CountedState
_AXES = {"shear": "shears", "density": "densities"}


def coverage_of(
    states: Sequence[State], exposures: Sequence[Exposure], climate: Climate, share: Callable[[Spectrum], float]
) -> Coverage:
    """Return how much of `climate`, and of the damage in its `exposures`, lies outside the runs."""
    warnings: list[str] = []
    missing, outside = 0.0, {}
    for state in states:
        if isinstance(state, CountedState):
            warnings += _count_warnings(state)
        elif climate.takes_nearest_bin:
            warnings += _nearest_bin_warnings(state, climate)
            if state.name == PRODUCTION:
                outside = _outside(state, climate)
                warnings += [*_speed_warnings(state, climate, 0.0), *_air_warnings(state, outside)]
        elif state.name == PRODUCTION:
            missing = _missing(state, climate)
            outside = _outside(state, climate)
            warnings += [*_speed_warnings(state, climate, missing), *_air_warnings(state, outside)]
        elif (idle := _missing(state, climate)) > 1e-3:
            warnings.append(
                f"The idling runs cover only {_span(state)}. The turbine is stopped for {100 * idle:.3g} % of the "
                "year at other speeds, and that damage is left out."
            )
    extrapolated = 0.0
    for side, words, more in ((-1, "below the lowest", "less"), (1, "above the highest", "more")):
        part = share(spectrum_of([one.where(one.beyond == side) for one in exposures if one.beyond is not None]))
        extrapolated += part
        if part > 0.1:
            warnings.append(
                f"{100 * part:.0f} % of the damage comes from turbulence {words} simulated level, where the damage "
                f"is extrapolated as a power law. Add runs with {more} turbulence."
            )
    events = tuple(state.name for state in states if isinstance(state, CountedState) and state.runs[0].is_event)
    return Coverage(min(extrapolated, 1.0), missing, tuple(warnings), outside=outside, events=events)


def _span(state: BinnedState) -> str:
    return f"{max(state.grid.edges[0], 0):g} to {state.grid.edges[-1]:g} m/s"


def _missing(state: BinnedState, climate: Climate) -> float:
    """Return the share of the year that the turbine spends in a state at speeds without runs."""
    low, high = state.grid.edges[[0, -1]]
    below, _, above = climate.time_in(state.name, np.array([-1, max(low, 0), high, 200]))
    return float(below + above)


def _nearest_bin_warnings(state: BinnedState, climate: Climate) -> Iterator[str]:
    if (share := _missing(state, climate)) > (1e-6 if state.name == PRODUCTION else 1e-3):
        yield (
            f"The {state.name} runs cover only {_span(state)}. The records of {state.name} at other speeds, "
            f"{100 * share:.2g} % of the year, take the nearest runs with their own turbulence."
        )


def _speed_warnings(state: BinnedState, climate: Climate, missing: float) -> Iterator[str]:
    grid, running = state.grid, f"{climate.cut_in:g} to {climate.cut_out:g} m/s"
    if missing > 1e-6:
        yield (
            f"The loads cover only {_span(state)} of the operating range {running}. The missing probability is "
            f"{missing:.3g} ({100 * missing:.3g} % of the year), and its damage is left out. Add runs at those speeds."
        )
    if (idle := (grid.edges[1:] <= climate.cut_in) | (grid.edges[:-1] >= climate.cut_out)).any():
        yield (
            f"The production runs at {listing(f'{speed:g}' for speed in grid.speeds[idle])} m/s are not used, since "
            f"they lie outside the operating range of {running}. Change cut_in or cut_out, or give them the state "
            "idling."
        )
    steps = np.diff(grid.speeds)
    if steps.size and steps.max() > 3:
        gap = grid.speeds[steps.argmax() :][:2]
        chance = climate.time_in(PRODUCTION, gap + np.array([1, -1]))[0]
        yield (
            f"There are no runs between {gap[0]:g} and {gap[1]:g} m/s. The neighbouring bins are used for those "
            f"speeds, which have a probability of {chance:.3g}; add runs in steps of 2 m/s or less."
        )
    if lone := [f"{speed:g}" for speed, one in state.bins.items() if len(one.levels) == 1]:
        yield (
            f"At {listing(lone)} m/s there is one turbulence level only, so load ranges are taken as proportional "
            "to σu. That does not hold for loads from gravity. Add runs at a second level."
        )


def _outside(state: BinnedState, climate: Climate) -> dict[str, float]:
    """Return how far the mean shear and density lie beyond the runs, for those of the two that were varied."""
    conditions, found = climate.conditions(SpeedGrid(state.grid.speeds)), {}
    for name, axis in _AXES.items():
        if varied := [nodes for response in state.responses if (nodes := getattr(response, axis)).size > 1]:
            values = np.broadcast_to(getattr(conditions, name), conditions.share.shape)
            mean = np.average(values, weights=conditions.share + 1e-300)
            gaps = [mean - np.clip(mean, nodes[0], nodes[-1]) for nodes in varied]
            found[name] = round(float(max(gaps, key=abs)), 9) + 0.0
    return found


def _air_warnings(state: BinnedState, outside: dict[str, float]) -> Iterator[str]:
    def speeds(chosen: Sequence[bool]) -> str:
        return listing(f"{speed:g}" for speed, one in zip(state.bins, chosen, strict=True) if one)

    for name, gap in outside.items():
        if gap:
            side = "above the highest" if gap > 0 else "below the lowest"
            yield f"The {name} lies {abs(gap):.3g} {side} of the runs. Its effect is continued as a straight line."
        if blind := speeds([getattr(response, _AXES[name]).size == 1 for response in state.responses]):
            yield f"At {blind} m/s the runs have one {name} only, so it changes nothing there."
    if state.responses and (borrowed := speeds([one.response is None for one in state.bins.values()])):
        yield f"At {borrowed} m/s the effects of shear and density are those of the nearest speed with varied runs."
    if pooled := speeds([one.pooled for one in state.bins.values()]):
        yield (
            f"At {pooled} m/s the runs differ in shear or density, but are treated as seeds of the same condition. "
            "To use that difference, vary one at a time or on a full grid, at the turbulence levels of the other "
            "runs."
        )
    if unpaired := speeds([one.unpaired for one in state.bins.values()]):
        yield (
            f"At {unpaired} m/s a run with another shear or density has no base run with the same seed. The scatter "
            "between seeds is then mistaken for an effect of shear or density. Give the column seed."
        )


def _count_warnings(state: CountedState) -> Iterator[str]:
    winds = [(run.wind_speed, run.sigma_u, run.per_year) for run in state.runs if run.seed and run.per_year]
    if len(set(winds)) < len(winds):
        yield (
            f"The event {state.name!r} has several seeds at one wind speed. Each counts its own per_year, which makes "
            f"{state.repeats.sum():,.6g} a year in all. If per_year is the total for that speed, divide it among them."
        )
    hours = sum(run.hours or 0 for run in state.runs)
    if state.name == PRODUCTION:
        yield (
            "The runs have stated hours, so they are valid for one climate only. No wind, wake or availability "
            "changes them."
        )
    if state.name == PRODUCTION and hours < 0.5 * HOURS_PER_YEAR:
        yield f"The production runs have {hours:,.6g} hours a year in all. Check that hours is not a share of the time."


def left_out_errors(state: BinnedState, slope: float) -> dict[str, dict[str, float]]:
    """Leave out each inner level, shear and density in turn, and predict its equivalent load from its neighbours.

    Return the relative errors by what was left out: their number, their root mean square and the largest.
    """
    errors: dict[str, list[float]] = {"turbulence": [], "shear": [], "density": []}

    def add(name: str, nodes: Sequence[float], log_damage: Sequence[float]) -> None:
        for index in range(1, len(nodes) - 1):
            around = slice(index - 1, index + 2, 2)
            error = np.interp(nodes[index], nodes[around], log_damage[around]) - log_damage[index]
            errors[name].append(math.expm1(error / slope))

    for one in state.bins.values():
        moments = [level.mean(lambda run: run.moment(slope)) for level in one.levels]
        if min(moments) > 0:
            add("turbulence", [math.log(level.sigma) for level in one.levels], [math.log(moment) for moment in moments])
        if response := one.response:
            effects = response.table @ [slope, 1]
            for name, axis in (("shear", 1), ("density", 2)):
                nodes = getattr(response, _AXES[name]).tolist()
                for line in np.moveaxis(effects, axis, -1).reshape(-1, len(nodes)):
                    add(name, nodes, line.tolist())
    return {
        name: {"count": len(found), "rms": math.sqrt(np.mean(np.square(found))), "largest": max(found, key=abs)}
        for name, found in errors.items()
        if found
    }
