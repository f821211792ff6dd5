"""What a study does not assess."""

from collections.abc import Iterator

from otwindlife.report.document import PEOPLE
from otwindlife.studies.chapters.method.record import Record, at

_ONE_TURBINE = "Whether a given turbine reaches the target. A life-extension study assesses that."
_OF_KIND = {
    "decision": ["The true life of a given turbine. The site is known only by its prior distribution."],
    "extension-target": [_ONE_TURBINE, "Prices and costs that change with time."],
    "renewal-target": [_ONE_TURBINE, "Fatigue and other ageing: the failure rate is constant."],
    "inspection": ["Cracks at other places than the one detail.", "Extreme loads, and the deterministic life."],
}


def not_assessed(record: Record) -> list[str]:
    """Return the limits of the study that ran."""
    found = list(_of_assessment(record)) if record.kind in ("life-extension", "farm") else []
    found += _OF_KIND.get(record.kind, [])
    if record.used.get("model"):
        found.append("Any way to fail that the study's formula does not describe.")
    elif record.load_cases and not record.details:
        found.append("Fatigue, corrosion, and load cases other than those listed.")
    elif record.kind in ("calibration", "extension-target", "decision"):
        found.append("Extreme loads and corrosion.")
    if any(case.used.get("load") for case in record.load_cases):
        found.append("For an extrapolated load: conditions that its runs do not cover, such as faults and storms.")
    if record.kind == "calibration" and not record.load_cases:
        found.append("Design situations other than those listed.")
    return [*found, PEOPLE]


def _of_assessment(record: Record) -> Iterator[str]:
    used, count = record.used, len(record.details)
    yield "Any part other than the one detail." if count == 1 else f"Any part other than these {count} components."
    yield "Corrosion, wear, and other extreme cases." if record.load_cases else "Extreme loads, corrosion and wear."
    if all(at(part.used, "loads.model") in ("surrogate", "nrel5mw") for part in record.details):
        yield "Damage from idling, starts and stops."
    relative = [part.name for part in record.details if not part.used.get("section")]
    if relative:
        which = "" if len(relative) == count else f" of {', '.join(relative)}"
        yield f"The true stresses{which}: the design is taken to have just met its requirement."
    if not used.get("inspections"):
        yield "The present condition: no inspection result is used."
    if not (record.has_wakes or record.has_history):
        yield "Wakes, unless the site's turbulence includes them."
    if record.has_history:
        yield "The true wind and operation at times without records: the mean of the records is used."
    if not used.get("economics"):
        yield "Whether an extension pays."
