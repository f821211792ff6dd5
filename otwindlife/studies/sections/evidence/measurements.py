"""The tables on load measurements: [[measurements]] that were made, and a [campaign] that could be."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import model_validator

from otwindlife._support.errors import InputError, located
from otwindlife._support.tables import Table
from otwindlife.assessment.load_ratio import measure_loads
from otwindlife.assessment.turbine import Assessment
from otwindlife.limit_states.variables import moments
from otwindlife.reliability.updating.measurements import Measurement
from otwindlife.studies.schema import REQUIRED, Column, Decimal, OneOf, Section, key
from otwindlife.studies.sections.sized_tower import Tower
from otwindlife.studies.study import Context

_OF_A_FILE = ("speed", "std", "load", "power", "slope", "frequency", "unit", "decimal")


class Gauges(Section):
    """What is measured, and how well."""

    cov: float = key(REQUIRED, "The COV of the measurement's own error, as a fraction.", ge=1e-3, le=1)
    component: str | None = key(None, "The component, if there are several.")
    variable: Annotated[str, OneOf(("load", "X_wind"))] = key(
        "load", "The whole load uncertainty; or X_wind alone, if the gauges do not measure the stress concentration."
    )


class CampaignKeys(Gauges):
    """Asks what a load campaign is worth before it is made. By default it is on the governing component."""

    cost: float = key(0.0, "Of the campaign.", ge=0)


class MeasurementKeys(Gauges):
    """What one load campaign found: a ratio, or a file of equivalent loads beside their wind."""

    ratio: float | None = key(None, "The measured equivalent load over the modelled one.")
    file: str | None = key(None, "In its place, a table with a row for each ten minutes.")
    speed: Column = key("speed", "Its column of the mean wind speed.")
    std: Column = key("std", "Its column of the standard deviation of the wind speed.")
    load: Column = key("del", "Its column of the equivalent range.")
    power: Column | None = key(None, "Its column of the power. Records without power are left out.")
    slope: float | None = key(None, "The slope of those equivalent ranges. A file needs it.", ge=1, le=25)
    frequency: float = key(1.0, "Their equivalent cycles per second.", gt=0)
    unit: str | None = key(None, "Their unit, where the table gives none.")
    decimal: Decimal | None = key(None, "The decimal mark, if it is ambiguous.")

    EXCLUSIVE = (("ratio", "file"),)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.file is None:
            self.refuse(_OF_A_FILE, "without a file")
            if self.ratio is None:
                raise InputError("give the ratio of measured to modelled load, or a file of measured loads")
            Measurement(self.ratio, self.cov)
        elif self.slope is None:
            raise InputError("give the slope at which the file's equivalent loads were computed")
        return self

    def measurement(self, context: Context, tower: Tower) -> Measurement:
        """Return the measurement of a component for the Python interface."""
        from otwindlife.io.load_sets.measured_loads import read_measured_loads

        if self.file is None:
            return Measurement(self.ratio or 1.0, self.cov, component=self.component, variable=self.variable)
        if tower.inputs["fatigue"]["ultimate_load"] is not None:
            raise InputError(
                "measured loads cannot be compared with loads that have a mean-stress correction; give ratio"
            )
        columns = {"speed": self.speed, "sigma": self.std, "load": self.load} | (
            {"power": self.power} if self.power else {}
        )
        path, unit = context.file(self.file), tower.design.loads.unit
        records, warnings = read_measured_loads(
            path, columns, model_unit=unit, **self.model_dump(include={"slope", "frequency", "unit", "decimal"})
        )
        with located(path):
            found = measure_loads(
                tower.design,
                tower.wind.climate,
                speed=records["speed"],
                sigma=records["sigma"],
                load=records["load"],
                **self.model_dump(include={"cov", "slope", "frequency"}),
            )
        return replace(found, component=self.component, variable=self.variable, warnings=(*warnings, *found.warnings))


def measurement_table(result: Assessment) -> Table:
    """Return each measurement, with the load uncertainty and the life that its component has afterwards."""
    rows = []
    for name, part in result.components.items():
        lives = [life.probabilistic_life(result.targets[0]) for life in (part.prior, part.lifetime)]
        for one in part.measurements:
            mean, std = moments(part.state.variables[one.variable if one.variable in part.state.variables else "load"])
            rows.append(
                [
                    name,
                    one.ratio,
                    one.cov,
                    mean,
                    std / mean,
                    *(f"> {result.horizon}" if t is None else t for t in lives),
                ]
            )
    columns = [("Component", ""), ("Ratio", ".3f"), ("Its COV", ".3f"), ("Load factor: mean", ".3f"), ("COV", ".3f")]
    note = (
        f"Lives are at β ≥ {result.targets[0]:g}, before and after all evidence. The deterministic life stays as it is."
    )
    return Table("Load measurements", [*columns, ("Life before", ".1f"), ("Life after", ".1f")], rows, note)
