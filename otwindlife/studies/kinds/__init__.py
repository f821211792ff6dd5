"""The kinds of study, and the built-in examples."""

from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
"""Holds a commented study for each kind. The first line of each says what it does."""


@dataclass(frozen=True)
class Kind:
    """A kind's title, and the module and class of its schema, which is imported only when needed."""

    title: str
    schema: str


KINDS = {
    "life-extension": Kind("Life-extension assessment", "life_extension.LifeExtension"),
    "extreme": Kind("Extreme limit states", "extreme.Extreme"),
    "reliability": Kind("Reliability of a formula", "reliability.Reliability"),
    "calibration": Kind("Calibration of safety factors", "calibration.Calibration"),
    "renewal-target": Kind("Target reliability with renewal", "renewal_target.RenewalTarget"),
    "extension-target": Kind("Target reliability for life extension", "extension_target.ExtensionTarget"),
    "design-target": Kind("Target reliability for design", "design_target.DesignTarget"),
    "decision": Kind("Decision analysis", "decision.Decision"),
    "inspection": Kind("Inspections", "inspection.InspectionStudy"),
    "farm": Kind("Wind farm assessment", "farm.Farm"),
}
