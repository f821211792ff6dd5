"""The chapters that let a checker follow a study without the manual."""

from collections.abc import Sequence

from otwindlife.report.document import Chapter
from otwindlife.studies.chapters.method.equations import equations
from otwindlife.studies.chapters.method.record import Record
from otwindlife.studies.chapters.method.sources import source_table


def method_chapters(record: Record, assumptions: Sequence[str]) -> list[Chapter]:
    """Return the method and the assumptions."""
    sources = source_table(record)
    text = ["These are the equations of this study, with the options that it chose."]
    if quoted := list(dict.fromkeys(row[-2] for row in sources.rows if row[-1])):
        text.append(f"Values from these sources are second-hand, so check them: {'; '.join(quoted)}.")
    return [Chapter("Method", text, tables=[sources], equations=equations(record)), Chapter("Assumptions", assumptions)]
