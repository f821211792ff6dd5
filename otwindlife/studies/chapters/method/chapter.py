"""The chapters that let a checker follow a study without the manual."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from otwindlife._support.tables import Table
from otwindlife.report.document import Chapter
from otwindlife.studies.chapters.method.equations import equations
from otwindlife.studies.chapters.method.record import Record
from otwindlife.studies.chapters.method.sources import source_table


def method_chapters(record: Record, assumptions: Sequence[str], files: Mapping[str, str]) -> list[Chapter]:
    """Return the method, the assumptions and the inputs. `files` has the hash of each file that was read."""
    sources = source_table(record)
    text = ["These are the equations of this study, with the options that it chose."]
    if quoted := list(dict.fromkeys(row[-2] for row in sources.rows if row[-1])):
        text.append(f"Values from these sources are second-hand, so check them: {'; '.join(quoted)}.")
    stated = list(_flat(record.used))
    inputs = Table("Inputs", [("Key", ""), ("Value", "")], stated, "With defaults filled in.", shown=len(stated))
    note = f"And {len(files) - 10} more, which results.json lists." if len(files) > 10 else ""
    hashes = Table("Input files", [("File", ""), ("SHA-256", "")], list(files.items())[:10], note)
    return [
        Chapter("Method", text, tables=[sources], equations=equations(record)),
        Chapter("Assumptions", assumptions),
        Chapter("All inputs", tables=[inputs, hashes], folded=True),
    ]


def _flat(value: Any, place: str = "") -> Iterator[tuple[str, str]]:
    """Yield each stated input with its full key. A variable takes one line."""
    if (
        isinstance(value, Mapping)
        and value.get("distribution")
        and value.get("mean") is not None
        and value.get("std") is not None
    ):
        yield place, f"{value['distribution']}, mean {value['mean']:.6g}, std {value['std']:.6g}"
    elif isinstance(value, Mapping):
        for name, entry in value.items():
            yield from _flat(entry, f"{place}.{name}" if place else name)
    elif isinstance(value, list) and value and isinstance(value[0], Mapping):
        for index, entry in enumerate(value, 1):
            yield from _flat(entry, f"{place}[{index}]")
    elif value not in (None, [], "") and not (place.endswith(".bias") and value == 1):
        yield place, re.sub(r"(?<=\d)\.0\b", "", str(value)) if not isinstance(value, str) else value
