"""The tables that turn loads into damage: [fatigue] and [section]."""

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from otwindlife._support.errors import InputError
from otwindlife.limit_states.fatigue import KNEES
from otwindlife.loads.exposure import LoadModel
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
    slope: float | None = key(None, "Of the first branch, 3; or of a linear curve, 4.", ge=1, le=25)
    second_slope: float = key(5.0, "Beyond the knee.", ge=1, le=25)
    knee_cycles: float = key(5e6, "Cycles at the knee.", ge=1e3, le=1e12)
    cutoff_cycles: float = key(1e8, "Cycles at the cut-off.", ge=1e3)
    knee: Annotated[str, OneOf(KNEES)] = key(
        "follows-load", "Whether a range's branch is chosen after or before it is factored."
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
        self.sn_curve()
        return self

    def sn_curve(self) -> SNCurve:
        """Return the curve."""
        cutoff = self.cutoff_cycles if self.curve == "bilinear-cutoff" else None
        if isinstance(self.detail, str):
            curve = SNCurve.dnv(self.detail, self.environment)
            return curve.linear(self.slope or 4) if self.curve == "linear" else replace(curve, cutoff_cycles=cutoff)
        if self.log_a is not None:
            second = None if self.curve == "linear" else self.second_slope
            return SNCurve(self.log_a, self.slope or 3, second, self.knee_cycles, cutoff)
        shape = self.model_dump(include={"slope", "second_slope", "knee_cycles", "cutoff_cycles"})
        return SNCurve.detail(self.detail, self.curve, **shape)

    def used(self) -> dict[str, Any]:
        """Return the curve as it was used."""
        curve = self.sn_curve()
        named = {"detail": self.detail} if self.log_a is None else {}
        named |= {"environment": self.environment} if isinstance(self.detail, str) else {}
        figures = {name: getattr(curve, name) for name in ("slope", "second_slope", "knee_cycles", "cutoff_cycles")}
        return {"curve": self.curve, **named, "log_a": curve.log_k, **figures, "knee": self.knee}


class CrossSection(Section):
    """A known cross-section. With it the assessment is absolute, and the design equation sizes nothing."""

    modulus: float | None = key(None, "The section modulus, for a moment.", gt=0)
    area: float | None = key(None, "The area, for a force.", gt=0)
    unit: str | None = key(None, "Of the modulus or the area; m^3 or m^2.")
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
        return load_per_stress(loads.unit, size, self.size_unit, scf=self.scf, youngs_modulus=self.youngs_modulus)
