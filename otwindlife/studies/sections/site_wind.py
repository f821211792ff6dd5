"""The climates that a study's [site] and [future] describe."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks
from otwindlife._support.errors import InputError, located
from otwindlife.studies.sections.wind import LINE_KEYS, SPEED_KEYS, Future, Neighbour, Site, Wind
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate, GivenByHours
from otwindlife.wind.conditions import PRODUCTION
from otwindlife.wind.measured.records import MeasuredSite
from otwindlife.wind.recorded.climate import RecordedClimate
from otwindlife.wind.recorded.history import OperatingHistory
from otwindlife.wind.rose import WindRose
from otwindlife.wind.table import WindTable
from otwindlife.wind.turbulence import equivalent_i_ref
from otwindlife.wind.wakes import with_wakes

_WEIBULL_KEYS = (*SPEED_KEYS, "weibull_k")


@dataclass(frozen=True)
class FutureChanges:
    """Turns an ambient climate into the one from now on. It is small, since a farm sends it to its workers."""

    later: Future
    site: Site
    known: Mapping[str, float]
    """The Weibull fit of measured speeds."""

    def __call__(self, climate: Climate) -> Climate:
        """Return `climate` with the changes of the future."""
        later = self.later
        wind = later.inherit(dict(self.known) or self.site.record(include=set(Wind.model_fields)))
        if isinstance(climate, RecordedClimate):
            later.refuse(
                [*_WEIBULL_KEYS, *LINE_KEYS, "availability"], "with a history, whose mean year is used for the future"
            )
            if later.given("cut_in", "cut_out"):
                self._note_wider_range(climate)
        elif self.site.given("conditions") and not self.site.given(*SPEED_KEYS):
            later.refuse(["weibull_a", "weibull_k"], "on a table of frequencies, which v_avg can scale")
            climate = climate.with_mean_speed(later.v_avg) if later.v_avg else climate
        elif later.given(*_WEIBULL_KEYS):
            climate = replace(climate, speeds=wind.speeds())
        if self.site.turbulence != "lognormal":
            later.refuse(["mean_offset"], 'unless site.turbulence = "lognormal"')
        if self.site.given("conditions") and not later.given(*LINE_KEYS):
            later.refuse(["mean_offset"], "on tabulated turbulence")
        if later.given(*LINE_KEYS, "mean_offset"):
            climate = replace(climate, turbulence=wind.normal_turbulence(self.site.turbulence))
        if not later.rules and not later.given("search"):
            later.no_effect("power_curve", reason="without rules or a search")
        climate = climate.with_rules([one.rule() for one in later.rules], power_curve=later.power_curve)
        return later.operated(climate).scaled(turbulence=later.turbulence_factor)

    def _note_wider_range(self, climate: RecordedClimate) -> None:
        later, (low, high) = self.later, climate.recorded_range
        if later.cut_in is not None and later.cut_in <= low:
            later.no_effect("cut_in", reason="below the speeds at which the turbine ran in its records")
        if later.cut_out is not None and later.cut_out >= high:
            later.no_effect("cut_out", reason="above the speeds at which the turbine ran in its records")


@dataclass(frozen=True)
class SiteWind:
    """The wind of a study, before and after the present age. In a farm, `ambient` may be that of the first turbine."""

    site: Site
    ambient: Climate
    later: Future | None
    rose: WindRose | None
    measured: MeasuredSite | None = None
    history: OperatingHistory | None = None
    own: Mapping[str, Climate | OperatingHistory] = field(default_factory=dict)
    """In a farm, by turbine: its tabulated wind or its records."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, site: Site, stated: Site, later: Future | None, context: Context, turbines: list[str] | None = None
    ) -> "SiteWind":
        """Return the wind of a `site` whose keys are filled in, as against the `stated` ones. A farm has `turbines`."""
        with located("site"):
            rose = None if site.rose is None else WindRose(site.rose)
            if site.history is not None:
                return cls._of_history(site, later, rose, context, turbines)
            if site.conditions is not None:
                return cls._of_table(site, stated, later, rose, context, turbines)
            measured = site.records.measure(context) if site.records else None
            ambient = (
                measured.climate(site.records.speeds) if measured and site.records else site.climate(site.turbulence)
            )
            rose = rose or (measured.rose if measured else None)
            return cls(site, site.operated(replace(ambient, rose=rose)), later, rose, measured)

    @classmethod
    def _of_history(
        cls, site: Site, later: Future | None, rose: WindRose | None, context: Context, turbines: list[str] | None
    ) -> "SiteWind":
        keys = site.history
        assert keys is not None
        changes: dict[str, Any] = {"shear": site.shear, "events_per_year": site.events_per_year or {}, "rose": rose}
        if not keys.given("density", "pressure"):
            changes["density"] = site.density
        with located("history"):
            read = {"": keys.read(context)} if turbines is None else keys.read_all(context, turbines)
        own = {name: replace(history, **changes) for name, history in read.items()}
        name, first = next(iter(own.items()))
        with located(f"history of {name}" if name else "history"):
            climate = first.climate
        site = site.model_copy(update={"density": climate.density, "availability": None})
        if turbines is None:
            return cls(site, climate, later, climate.rose, history=first, notes=first.warnings)
        return cls(site, climate, later, None, own=own)

    @classmethod
    def _of_table(
        cls,
        site: Site,
        stated: Site,
        later: Future | None,
        rose: WindRose | None,
        context: Context,
        turbines: list[str] | None,
    ) -> "SiteWind":
        keys = site.conditions
        assert keys is not None
        with located("conditions"):
            found = keys.read(context)
            if turbines is not None:
                keys.refuse(["turbine"], "in a farm, which takes each turbine's wind")
            elif "" in found.tables:
                keys.no_effect("turbine", reason="since the table has no column of turbines")
            whole_site = turbines is None or "" in found.tables
            tables = {name: found.table(name or keys.turbine) for name in ([""] if whole_site else turbines or ())}
        climates = {name: _tabulated(table, site, stated, rose) for name, table in tables.items()}
        notes = {name: tables[name].warnings(climate) for name, climate in climates.items()}
        (name, first), used = next(iter(climates.items())), {}
        if tables[name].frequency is not None:
            used = dict.fromkeys(_WEIBULL_KEYS)
        air = {key: {getattr(one, key) for one in climates.values()} for key in ("shear", "density")}
        site = site.model_copy(update=used | {key: one.pop() if len(one) == 1 else None for key, one in air.items()})
        texts = list(found.warnings)
        for text in dict.fromkeys(text for own in notes.values() for text in own):
            names = [name for name, own in notes.items() if text in own]
            texts.append(text if len(names) == len(notes) else f"{checks.listing(names)}: {text}")
        own = {} if whole_site else climates
        return cls(site, first, later, first.rose if whole_site else None, own=own, notes=tuple(texts))

    @classmethod
    def of_hours(cls, site: Site, later: Future | None) -> "SiteWind":
        """Return the wind of runs that have their hours. Only its rose and its events count."""
        rose = None if site.rose is None else WindRose(site.rose)
        climate = GivenByHours.of(events_per_year=site.events_per_year or {}, rose=rose)
        return cls(site.model_copy(update={"neighbours": []}), climate, later, rose)

    @property
    def histories(self) -> list[OperatingHistory]:
        """The records of the one turbine, or of each in a farm."""
        return [one for one in (self.history, *self.own.values()) if isinstance(one, OperatingHistory)]

    @cached_property
    def summary(self) -> dict[str, float] | None:
        """The mean speed and the equivalent I_ref of a wind that comes from a file."""
        if self.measured:
            return {"v_avg": self.measured.v_avg, "i_ref": self.measured.i_ref}
        if not self.site.given("history", "conditions") or isinstance(self.ambient, GivenByHours):
            return None
        running = self.ambient.running_time(np.append(0, np.arange(0.5, 100)))
        return {"v_avg": self.ambient.speeds.getMean()[0], "i_ref": equivalent_i_ref(self.ambient.turbulence, running)}

    @property
    def warnings(self) -> list[str]:
        """What the reader should know about the wind."""
        found = [*(self.measured.warnings if self.measured else ()), *self.notes]
        for when, climate in (("has run so far", self.climate), ("runs in the future", self.future)):
            if climate is not None and (running := climate.time_in(PRODUCTION, np.array([0.0, 100.0]))[0]) < 0.25:
                found.append(
                    f"The turbine {when} for only {running:.0%} of the time. Check availability, stops, cut_in and "
                    "cut_out." + ("" if self.histories else " The annual energy is not adjusted for this.")
                )
        return found

    @cached_property
    def climate(self) -> Climate:
        """The wind so far, with the site's wakes."""
        with located("site"):
            return self._waked(self.ambient, self.site.neighbours)

    @cached_property
    def future(self) -> Climate | None:
        """The wind from now on with all wakes, if it differs."""
        if self.later is None or self.changes is None:
            return None
        with located("future"):
            return self._waked(self.changes(self.ambient), self.site.neighbours + self.later.neighbours)

    @property
    def changes(self) -> FutureChanges | None:
        """What the future changes in an ambient climate."""
        known = {"v_avg": self.measured.v_avg, "weibull_k": self.measured.weibull_k} if self.measured else {}
        return None if self.later is None else FutureChanges(self.later, self.site, known)

    def _waked(self, climate: Climate, neighbours: list[Neighbour]) -> Climate:
        if not neighbours:
            return climate
        distances, directions = [n.distance for n in neighbours], [n.direction for n in neighbours]
        return with_wakes(climate, distances, directions, self.rose, self.site.thrust)


def _tabulated(table: WindTable, site: Site, stated: Site, rose: WindRose | None) -> Climate:
    """Return a table's climate. Its shear and density go before the design's, and after those of [site]."""
    if table.frequency is None:
        if not site.given(*SPEED_KEYS):
            raise InputError("the table of conditions has no frequency; add that column, or give v_avg")
        climate = table.climate(speeds=site.speeds(), rose=rose, turbulence=site.turbulence)
    else:
        stated.refuse([*_WEIBULL_KEYS, *(["rose"] if len(table.mean) > 1 else [])], "beside a table of frequencies")
        climate = table.climate(rose=rose, turbulence=site.turbulence)
    own = [name for name in ("shear", "density") if getattr(table, name) is not None and not stated.given(name)]
    return replace(site.operated(climate), **{name: getattr(table, name) for name in own})
