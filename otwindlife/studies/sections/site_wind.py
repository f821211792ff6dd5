"""The climates that a study's [site] and [future] describe."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otwindlife._support.errors import located
from otwindlife.studies.sections.wind import LINE_KEYS, SPEED_KEYS, Future, Neighbour, Site, Wind
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import PRODUCTION
from otwindlife.wind.measured.records import MeasuredSite
from otwindlife.wind.rose import WindRose
from otwindlife.wind.wakes import with_wakes


class GivenByHours(Climate):
    """Stands in for a wind that runs with their hours do not need."""

    def __str__(self) -> str:
        return "as the hours of the runs give it"


@dataclass(frozen=True)
class SiteWind:
    """The wind of a study, before and after the present age."""

    site: Site
    ambient: Climate
    later: Future | None
    rose: WindRose | None
    measured: MeasuredSite | None

    @classmethod
    def of(cls, site: Site, later: Future | None, context: Context) -> "SiteWind":
        """Return the wind of a site whose keys are filled in."""
        with located("site"):
            measured = site.records.measure(context) if site.records else None
            ambient = (
                measured.climate(site.records.speeds) if measured and site.records else site.climate(site.turbulence)
            )
            rose = WindRose(site.rose) if site.rose is not None else measured.rose if measured else None
            return cls(site, site.operated(replace(ambient, rose=rose)), later, rose, measured)

    @classmethod
    def of_hours(cls, site: Site, later: Future | None) -> "SiteWind":
        """Return the wind of runs that have their hours. Only its rose and its events count."""
        rose, usual = None if site.rose is None else WindRose(site.rose), Climate.weibull(8.0, 0.14)
        climate = GivenByHours(usual.speeds, usual.turbulence, events_per_year=site.events_per_year or {}, rose=rose)
        return cls(site.model_copy(update={"neighbours": []}), climate, later, rose, None)

    @property
    def warnings(self) -> list[str]:
        """What the reader should know about the wind."""
        found = list(self.measured.warnings) if self.measured else []
        for when, climate in (("has run so far", self.climate), ("runs in the future", self.future)):
            if climate is not None and (running := climate.time_in(PRODUCTION, np.array([0.0, 100.0]))[0]) < 0.25:
                found.append(
                    f"The turbine {when} for only {running:.0%} of the time. Check availability, stops, cut_in and "
                    "cut_out. The annual energy does not follow them."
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
        if self.later is None:
            return None
        with located("future"):
            return self._waked(self.changed(self.ambient), self.site.neighbours + self.later.neighbours)

    def changed(self, climate: Climate) -> Climate:
        """Return an ambient climate with the changes of the future."""
        if self.later is None:
            return climate
        known = {"v_avg": self.measured.v_avg, "weibull_k": self.measured.weibull_k} if self.measured else {}
        wind = self.later.inherit(known or self.site.record(include=set(Wind.model_fields)))
        if self.later.given(*SPEED_KEYS, "weibull_k"):
            climate = replace(climate, speeds=wind.speeds())
        if self.site.turbulence != "lognormal":
            self.later.refuse(["mean_offset"], 'unless site.turbulence = "lognormal"')
        if self.later.given(*LINE_KEYS, "mean_offset"):
            climate = replace(climate, turbulence=wind.normal_turbulence(self.site.turbulence))
        return self.later.operated(climate).scaled(turbulence=self.later.turbulence_factor)

    def _waked(self, climate: Climate, neighbours: list[Neighbour]) -> Climate:
        if not neighbours:
            return climate
        distances, directions = [n.distance for n in neighbours], [n.direction for n in neighbours]
        return with_wakes(climate, distances, directions, self.rose, self.site.thrust)
