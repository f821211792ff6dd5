"""The climates that a study's [site] and [future] describe."""

from dataclasses import dataclass, replace
from functools import cached_property

from otwindlife._support.errors import located
from otwindlife.studies.sections.wind import LINE_KEYS, SPEED_KEYS, Future, Neighbour, Site, Wind
from otwindlife.studies.study import Context
from otwindlife.wind.climate import Climate
from otwindlife.wind.measured.records import MeasuredSite
from otwindlife.wind.rose import WindRose
from otwindlife.wind.wakes import with_wakes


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
            return cls(site, site.operated(ambient), later, rose, measured)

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
        wind = self.later.inherit(known or self.site.model_dump(include=set(Wind.model_fields)))
        if self.later.given(*SPEED_KEYS, "weibull_k"):
            climate = replace(climate, speeds=wind.speeds())
        if self.site.turbulence != "lognormal":
            self.later.refuse(["mean_offset"], 'unless site.turbulence = "lognormal"')
        if self.later.given(*LINE_KEYS, "mean_offset"):
            climate = replace(climate, turbulence=wind.normal_turbulence(self.site.turbulence))
        return self.later.operated(climate).scaled(turbulence=self.later.turbulence_factor)

    def _waked(self, climate: Climate, neighbours: list[Neighbour]) -> Climate:
        distances, directions = [n.distance for n in neighbours], [n.direction for n in neighbours]
        return with_wakes(climate, distances, directions, self.rose, self.site.thrust)
