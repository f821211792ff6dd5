"""The tables that turn loads into damage: [fatigue] and [section]."""

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support.errors import InputError
from otwindlife._support.units import si_factor
from otwindlife.limit_states.fatigue import KNEES
from otwindlife.loads.exposure import LoadModel
from otwindlife.strength.mean_stress import goodman
from otwindlife.strength.section import load_per_stress
from otwindlife.strength.sn_curve import ENVIRONMENTS, SHAPES, SNCurve
from otwindlife.studies.schema import OneOf, Section, either, key


class Fatigue(Section):
    """The characteristic SN curve."""

    curve: Annotated[str, OneOf(SHAPES)] = key("bilinear", "Its shape. A linear curve passes through the knee.")
    detail: Annotated[Any, *either("number", "string")] = key(
        71.0, "The strength in MPa at 2e6 cycles, or the name of a DNV-RP-C203 curve, such as D."
    )
    environment: Annotated[str, OneOf(ENVIRONMENTS)] = key("air", "For a DNV curve.")
    log_a: float | None = key(None, "Your own curve: log10 K of the first branch, for MPa, in place of detail.", gt=0)
    slope: float | None = key(
        None, "The slope of the first branch; by default 3. A curve that is made linear has 4 by default.", ge=1, le=25
    )
    second_slope: float = key(5.0, "Beyond the knee.", ge=1, le=25)
    knee_cycles: float = key(5e6, "Cycles at the knee.", ge=1e3, le=1e12)
    cutoff_cycles: float = key(1e8, "Cycles at the cut-off.", ge=1e3)
    knee: Annotated[str, OneOf(KNEES)] = key(
        "follows-load", "Whether a range's branch is chosen after or before it is factored."
    )

    thickness: float | None = key(None, "Of the plate, mm. It counts only with thickness_exponent.", ge=1, le=1000)
    thickness_exponent: float | None = key(
        None, "The stress is multiplied by (thickness / 25 mm) to this power.", ge=0, le=1
    )
    ultimate_load: float | None = key(
        None, "The ultimate load for Goodman's mean-stress correction, in the unit of the loads.", gt=0
    )

    EXCLUSIVE = (("detail", "log_a"),)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.detail, str):
            self.refuse(["second_slope", "knee_cycles"], "on a DNV curve")
            if self.curve != "linear":
                self.refuse(["slope"], "on a DNV curve")
        else:
            self.refuse(["environment"], "unless detail names a DNV curve")
        if self.log_a is not None and self.slope is None:
            raise InputError("log_a needs its slope; add it")
        if self.curve != "bilinear-cutoff":
            self.refuse(["cutoff_cycles"], f"on a {self.curve} curve")
        if self.curve == "linear":
            self.refuse(["second_slope"], "on a linear curve")
        self._plain_curve()
        return self

    def sn_curve(self) -> SNCurve:
        """Return the curve, with the thickness effect if it is asked for."""
        if self.thickness_exponent is None:
            self.no_effect("thickness", reason="without thickness_exponent")
            return self._plain_curve()
        if self.thickness is None:
            raise InputError("fatigue.thickness_exponent needs the thickness in mm; add it")
        if self.thickness <= 25:
            self.no_effect("thickness", "thickness_exponent", reason="up to 25 mm")
        return self._plain_curve().with_thickness(self.thickness, self.thickness_exponent)

    def corrected(self, loads: Any) -> LoadModel:
        """Return loads with the correction for mean stress, if it is asked for."""
        return loads if self.ultimate_load is None else goodman(loads, self.ultimate_load)

    def warnings(self) -> list[str]:
        """Return what the reader should know about the curve."""
        found, curve = [], self._plain_curve()
        if curve.second_slope is not None and curve.second_slope < curve.slope:
            found.append(
                f"The SN curve's second_slope of {curve.second_slope:g} is below its first slope of {curve.slope:g}, "
                'so small ranges do more damage than on a straight curve. Give second_slope, or curve = "linear".'
            )
        if isinstance(self.detail, str):
            thick = "without a" if self.thickness_exponent is None else "with the stated"
            found.append(f"The DNV-RP-C203 curve is the 2016 edition's, quoted second-hand, {thick} thickness effect.")
        return found

    def _plain_curve(self) -> SNCurve:
        cutoff = self.cutoff_cycles if self.curve == "bilinear-cutoff" else None
        if isinstance(self.detail, str):
            curve = SNCurve.dnv(self.detail, self.environment)
            if self.curve != "linear":
                return replace(curve, cutoff_cycles=cutoff)
            return curve.linear(self.slope or (curve.slope if curve.straight else 4))
        if self.log_a is not None:
            second = None if self.curve == "linear" else self.second_slope
            return SNCurve(self.log_a, self.slope or 3, second, self.knee_cycles, cutoff)
        shape = self.model_dump(include={"slope", "second_slope", "knee_cycles", "cutoff_cycles"})
        return SNCurve.detail(self.detail, self.curve, **shape)

    def used(self) -> dict[str, Any]:
        """Return the curve as it was used."""
        curve = self._plain_curve()
        named = {"detail": self.detail} if self.log_a is None else {}
        named |= {"environment": self.environment} if isinstance(self.detail, str) else {}
        figures = {name: getattr(curve, name) for name in ("slope", "second_slope", "knee_cycles", "cutoff_cycles")}
        return {"curve": self.curve, **named, "log_a": curve.log_k, **figures, "knee": self.knee} | self.record(
            include={"thickness", "thickness_exponent", "ultimate_load"}
        )


class CrossSection(Section):
    """A known cross-section. With it the assessment is absolute, and the design equation sizes nothing."""

    modulus: float | None = key(None, "The section modulus, for a moment.", gt=0)
    area: float | None = key(None, "The area, for a force.", gt=0)
    unit: str | None = key(None, "The unit of the modulus or the area; by default m^3 or m^2.")
    scf: float = key(1.0, "The stress concentration factor.", ge=0.1, le=100)
    youngs_modulus: float = key(210e3, "In MPa, for a strain.", ge=1e3, le=1e6)

    EXCLUSIVE = (("modulus", "area"),)

    @property
    def size_unit(self) -> str:
        """The unit of the modulus or the area."""
        return self.unit or ("m^2" if self.area else "m^3")

    def z(self, loads: LoadModel) -> float:
        """Return the load per MPa of hot-spot stress."""
        size = self.modulus or self.area
        if size is None:
            self.no_effect("unit", reason="without a modulus or an area")
        if (si_factor(loads.unit or "") or (1, ""))[1] != "strain":
            self.no_effect("youngs_modulus", reason="unless the loads are strains")
        return load_per_stress(loads.unit, size, self.size_unit, scf=self.scf, youngs_modulus=self.youngs_modulus)
