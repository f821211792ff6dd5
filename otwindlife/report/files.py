"""Results as strict JSON and CSV, and the folder that holds them."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from otwindlife._support.errors import InputError
from otwindlife._support.plain import plain
from otwindlife._support.tables import Table
from otwindlife.io.paths import write_files
from otwindlife.report.document import Document

RESULTS, REPORT = "results.json", "report.html"


def to_json(results: Mapping[str, Any]) -> str:
    """Return plain values as strict JSON."""
    compact = json.dumps(results, allow_nan=False)
    # Indenting is slow, and nobody reads that much.
    return compact if len(compact) > 2**22 else json.dumps(results, indent=1)


def to_csv(table: Table) -> bytes:
    """Return a table with all its digits. Text that a spreadsheet would take for a formula gets a leading quote."""

    def cell(value: Any) -> Any:
        value = plain(value)
        if isinstance(value, str) and (value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r")):
            return value if re.fullmatch(r"-\d+(\.\d+)?(e[-+]?\d+)?", value) else "'" + value
        return value

    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(cell, row) for row in (table.headings, *table.rows)])
    return buffer.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads β


def write_results(folder: Path, results: Mapping[str, Any], document: Document, inputs: Iterable[Path]) -> Path:
    """Write the report, the JSON and a CSV file for each table, and return the report's path.

    Everything is made before anything is written. Earlier results are replaced; any other file is left alone.
    """
    from otwindlife.report.html import render

    files = {REPORT: render(document).encode()}
    for table in (table for chapter in document.chapters for table in chapter.tables):
        files[_unused_name(table.title, files)] = to_csv(table)
    files[RESULTS] = to_json({**results, "outputs": {name: _hash(content) for name, content in files.items()}}).encode()
    earlier, read = _earlier(folder), {path.resolve() for path in inputs}
    for name in files:
        path = folder / name
        if path.resolve() in read or (name not in (*earlier, REPORT, RESULTS) and path.exists()):
            raise InputError(
                f"{path} is not an earlier result, and would be overwritten; choose another folder with --out"
            )
    write_files(folder, files)
    for name in earlier.keys() - files.keys():  # a table of an earlier run would pass for one of this run
        with suppress(OSError):
            if _hash((folder / name).read_bytes()) == earlier[name] and (folder / name).resolve() not in read:
                (folder / name).unlink()
    return folder / REPORT


def _unused_name(title: str, used: Mapping[str, bytes]) -> str:
    spelt = title.lower().replace("α", "alpha").replace("β", "beta")
    stem = re.sub(r"[^a-z0-9]+", "-", spelt)[:60].strip("-") or "table"
    names = [f"{stem}.csv", *(f"{stem}-{count}.csv" for count in range(2, len(used) + 2))]
    return next(name for name in names if name not in used)


def _earlier(folder: Path) -> dict[str, str]:
    try:
        outputs = json.loads((folder / RESULTS).read_bytes())["outputs"]
        return {name: value for name, value in outputs.items() if re.fullmatch(r"[a-z0-9-]+\.csv", name)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
