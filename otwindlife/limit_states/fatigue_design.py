"""A fatigue detail as it was designed, and its limit state on a site."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError
from otwindlife._support.history import History, Past
from otwindlife._support.solvers import rising_root
from otwindlife._support.tables import Table, Tabular
from otwindlife.limit_states.base import variable_table
from otwindlife.limit_states.fatigue import KNEES, FatigueLimitState, fatigue_variables
from otwindlife.limit_states.variables import Given, moments
from otwindlife.loads.breakdown import equivalent_load
from otwindlife.loads.exposure import Coverage, DetailedLoads, LoadModel
from otwindlife.loads.spectrum import Spectrum
from otwindlife.loads.surrogate import Surrogate
from otwindlife.strength.sn_curve import SNCurve
from otwindlife.wind.climate import Climate
from otwindlife.wind.conditions import DENSITY, SHEAR, state_name

SAFETY_FACTORS = {1: 1.4375, 2: 1.265, 3: 1.265, 4: 1.25}
"""γf·γm·γn for fatigue in each edition of IEC 61400-1, for component class 2 (IEA Wind Task 42, 2022, Table 1)."""
_STEEPEST_WELD = 6.0


@dataclass(frozen=True, eq=False, repr=False)
class FatigueDesign(Tabular):
    r"""A detail, sized so that it just lasts its design life in its design climate.

    The design equation :math:`F\,T\,D(\gamma / z) = 1` gives z, unless `section` states it.

    Parameters
    ----------
    climate : Climate
        The design climate, with the turbulence model that the designer used.
    loads : Surrogate or CycleDatabase
    life : float
        The design life T in years.
    safety_factor : float
        γ = γf·γm·γn, on the load ranges.
    curve : SNCurve
    knee : {"follows-load", "fixed"}
        Whether a range's branch is chosen after or before γ or the load uncertainty scales it.
    variables : dict, optional
        Changes to ``miner``, ``log_k`` and ``load``: OpenTURNS marginals, constants or dicts of `Variable` fields.
    section : float, optional
        A known z: load per MPa of hot-spot stress, in the unit of `loads`.
    fatigue_factor : float
        F, on the damage, as offshore codes have it.

    See Also
    --------
    assess : Puts the design on a site.

    References
    ----------
    IEA Wind Task 42 (2022), for the defaults.

    Examples
    --------
    >>> design = FatigueDesign(Climate.iec("IIB"))
    >>> round(design.deterministic_life(Climate.weibull(v_avg=8.5, i_ref=0.14 * 0.85)), 1)
    46.5
    """

    climate: Climate
    loads: LoadModel = field(default_factory=Surrogate)
    life: float = 25
    safety_factor: float = SAFETY_FACTORS[4]
    curve: SNCurve = field(default_factory=SNCurve.detail)
    knee: str = "follows-load"
    variables: Mapping[str, Given] | None = None
    section: float | None = None
    fatigue_factor: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        checks.instance("climate", self.climate, Climate, "a Climate, such as Climate.iec('IIB')")
        checks.instance("loads", self.loads, LoadModel, "a load model, such as Surrogate() or nrel5mw()")
        checks.instance("curve", self.curve, SNCurve)
        checks.number("life", self.life, above=0, most=limits.YEARS)
        checks.number("safety_factor", self.safety_factor, above=0)
        checks.number("fatigue_factor", self.fatigue_factor, above=0)
        if isinstance(self.loads, DetailedLoads):
            only = self.loads.only_slope
            if only is not None and not (self.curve.straight and self.curve.slope == only):
                raise InputError(
                    f"equivalent loads at a slope of {only:g} hold for a straight SN curve of that slope only"
                )
            object.__setattr__(self, "loads", self.loads.at_slopes(self.curve.slopes))
        if self.section is not None:
            checks.number("section", self.section, above=0)
        object.__setattr__(self, "knee", checks.choice("knee", self.knee, KNEES))
        object.__setattr__(self, "variables", fatigue_variables(self.variables))

    @cached_property
    def _spectrum(self) -> Spectrum:
        return self.loads.spectrum(self.climate)

    def _state(self, spectrum: Spectrum, **more: Any) -> FatigueLimitState:
        return FatigueLimitState(spectrum, self.z, self.curve, self.knee, fatigue_variables(self.variables), **more)

    def _log_utilisation(self, z: float, factor: float) -> float:
        damage = self.curve.damage(self._spectrum, factor / z, 1 / z if self.knee == "fixed" else None)
        return math.log(max(self.fatigue_factor * self.life * float(damage), 1e-300))

    def z_for(self, safety_factor: float) -> float:
        """Return the design parameter that the design equation gives with `safety_factor`."""
        moment = self._spectrum.total(4)
        if moment == 0:
            raise InputError("the design climate gives no load cycles; check its operating range and the loads")
        guess = math.log(safety_factor * (self.life * moment / self.curve.knee_cycles) ** 0.25 / self.curve.knee_stress)
        root = rising_root(
            lambda x: -self._log_utilisation(math.exp(x), safety_factor), guess, (guess - 12, guess + 12)
        )
        if root is None:
            raise InputError("no size meets the design equation; check the SN curve and the loads")
        # Damage jumps where one range of a coarse table meets the cut-off. The designer must be on the safe side of it.
        return math.exp(root + 1e-8 * (self._log_utilisation(math.exp(root), safety_factor) > 1e-6))

    @cached_property
    def z(self) -> float:
        """The design parameter: load per MPa of stress."""
        return self.section or self.z_for(self.safety_factor)

    @cached_property
    def annual_damage(self) -> float:
        """The damage of one year in the design climate, with the safety factor on the ranges."""
        return float(self._state(self._spectrum).annual_damage(self._spectrum, self.safety_factor))

    @cached_property
    def equivalent_load(self) -> float:
        """The range of 1e7 cycles with the damage of the design life, with 90 % turbulence and no safety factor."""
        return equivalent_load(self.loads, self.climate.characteristic(), self.curve.slope, self.life)

    @property
    def implied_safety_factor(self) -> float | None:
        """The safety factor for which the design equation gives this z."""
        if self.section is None:
            return self.safety_factor
        root = rising_root(lambda x: self._log_utilisation(self.z, math.exp(x)), 0, (-12, 12))
        return None if root is None else math.exp(root)

    def limit_state(
        self, site: Climate, future: Climate | None = None, age: float | None = None, *, past: Past[Climate] = ()
    ) -> FatigueLimitState:
        """Return the limit state on `site`. From `age` on (by default the design life), `future` takes its place.

        `past` lists (years, climate) for the periods up to `age`, where they differed from `site`.
        """
        checks.instance("site", site, Climate)
        spectra = History(past, site).map(self.loads.spectrum)
        text = "The site's turbulence is a 90 % quantile and not a distribution, so the indices are too low."
        return self._state(
            spectra.last,
            future=future and self.loads.spectrum(future),
            age=self.life if age is None else age,
            past=spectra.past,
            warnings=() if site.turbulence.full else (text,),
        )

    def deterministic_life(
        self,
        site: Climate,
        future: Climate | None = None,
        age: float | None = None,
        *,
        full_distribution: bool = False,
        past: Past[Climate] = (),
    ) -> float:
        """Return the life on `site` by the design equation, in years from commissioning.

        It uses the 90 % quantile of turbulence, unless `full_distribution` is set. That about doubles the life, and
        gives up the safety that the quantile hides.
        """
        checks.instance("site", site, Climate)
        if not full_distribution:
            coded = History(past, site).map(lambda climate: climate.characteristic())
            site, past, future = coded.last, coded.past, future and future.characteristic()
        return self.life_of(self.limit_state(site, future, age, past=past))

    def life_of(self, state: FatigueLimitState) -> float:
        """Return the life that the design equation gives a limit state."""
        return state.deterministic_life(self.safety_factor, fatigue_factor=self.fatigue_factor)

    @property
    def allows_weld_curves(self) -> bool:
        """Whether `lives_by_curve` means something: the detail may be a weld, and its loads allow any curve."""
        return self.curve.slope <= 5 and getattr(self.loads, "only_slope", None) is None

    def lives_by_curve(self, site: Climate, **options: Any) -> dict[str, float]:
        """Return the deterministic life that a relative assessment gives with each common SN curve.

        `options` go to `deterministic_life`.
        """
        curves = {shape: SNCurve.detail(shape=shape) for shape in ("bilinear", "bilinear-cutoff")}
        curves |= {f"linear, m = {slope}": SNCurve.detail(shape="linear", slope=slope) for slope in (3, 4, 5)}
        factor = self.implied_safety_factor or self.safety_factor
        designs = {name: replace(self, curve=curve, section=None) for name, curve in curves.items()}
        return {
            name: replace(design, section=design.z_for(factor)).deterministic_life(site, **options)
            for name, design in designs.items()
        }

    def coverage(self, site: Climate, spectrum: Spectrum | None = None) -> Coverage:
        """Return how far the load model's data support the damage on `site`, whose `spectrum` may be at hand."""
        state = self._state(spectrum or self.loads.spectrum(site))
        whole = float(state.annual_damage(state.spectrum, self.safety_factor)) or math.inf
        return self.loads.coverage(site, lambda part: float(state.annual_damage(part, self.safety_factor)) / whole)

    def warnings_on(self, site: Climate, future: Climate | None = None, coverage: Coverage | None = None) -> list[str]:
        """Return what a reader should know about the size and the loads. The site's `coverage` may be at hand."""
        coverage = coverage or self.coverage(site)
        found = list(coverage.warnings)
        others = {"In the future": self.coverage(future)} if future else {}
        if self.section is None:
            others["In the design climate, which sets the size"] = self.coverage(self.climate, self._spectrum)
            if (life := self.life * math.exp(-self._log_utilisation(self.z, self.safety_factor))) > 1.01 * self.life:
                found.append(
                    "No size gives exactly the design life: the table is so coarse that the damage changes in steps, "
                    "and the smallest safe size "
                    f"lasts {life:.1f} years. Use finer ranges, or a curve without a cut-off."
                )
        elif not 0.5 < (factor := self.implied_safety_factor or math.inf) < 4:
            found.append(f"This section implies a safety factor of {factor:.3g}; check its size and the units.")
        found += [*self._material_warnings(), *self._blind_spots(coverage, site, future)]
        for place, other in others.items():
            found += [f"{place}: {text[0].lower()}{text[1:]}" for text in other.warnings if text not in found]
        return found

    def _material_warnings(self) -> list[str]:
        """Return a warning if the figures of a welded detail are used for another material."""
        if self.curve.slope <= _STEEPEST_WELD:
            return []
        variables, usual = fatigue_variables(self.variables), fatigue_variables()
        kept = [name for name in ("miner", "log_k") if np.allclose(moments(variables[name]), moments(usual[name]))]
        found = []
        if kept:
            found.append(
                f"The scatter of {' and '.join(kept)} is that of a steel weld, but the SN slope is "
                f"{self.curve.slope:g}. "
                "Give the material's own scatter in variables."
            )
        if self.safety_factor in SAFETY_FACTORS.values() and self.fatigue_factor == 1:
            found.append(
                f"The safety factor of {self.safety_factor:g} is that of a steel weld. It is far too low at a slope of "
                f'{self.curve.slope:g}: give the factor of the design, or safety_factor = "calibrated".'
            )
        return found

    def _blind_spots(self, coverage: Coverage, site: Climate, future: Climate | None) -> list[str]:
        """Return a warning for each thing that the climates state and the loads cannot respond to."""
        climates, found = [self.climate, site, future or site], []
        for name, usual in (("shear", SHEAR), ("density", DENSITY)):
            if name not in coverage.outside and any(np.any(getattr(one, name) != usual) for one in climates):
                found.append(
                    f"The loads do not depend on {name}, so it has no effect. That needs runs at a second {name}."
                )
        if unknown := sorted(
            {name for one in climates for name in one.events_per_year if state_name(name) not in coverage.events}
        ):
            known = f"Their events are: {', '.join(coverage.events)}" if coverage.events else "They have no events"
            found.append(f"events_per_year has no effect for {', '.join(unknown)}, which the loads lack. {known}.")
        return found

    def tables(self) -> list[Table]:
        """Return the design and its stochastic model."""
        rows: list[list[object]] = [
            ["Design life, years", self.life],
            ["Design wind", str(self.climate)],
            ["Loads", str(self.loads)],
            ["SN curve", str(self.curve)],
            ["Knee", self.knee],
            ["Safety factor", self.safety_factor],
            ["Design parameter z", self.z],
        ]
        if self.fatigue_factor != 1:
            rows.append(["Fatigue factor, on the damage", self.fatigue_factor])
        if self.section is not None:
            rows.append(["Safety factor that this z implies", self.implied_safety_factor])
        model = variable_table(fatigue_variables(self.variables), "Stochastic model")
        return [Table("Design", [("Quantity", ""), ("Value", "")], rows), model]
