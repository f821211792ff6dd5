"""What was released keeps working. To record new names, run this file; never remove or edit what is recorded."""

import argparse
import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import otwindlife as otw
from otwindlife import cli
from otwindlife.studies.kinds import KINDS
from otwindlife.studies.run import schema_of
from otwindlife.studies.schema import tables_in

STORED = Path(__file__).parent / "stored"


def arguments(name, function):
    """Yield each argument, with its place if it can be given by position."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({parameter.name}" + (")" if parameter.kind == parameter.KEYWORD_ONLY else f", {place})")


def keys(prefix, model):
    for name, field in model.model_fields.items():
        yield f"{prefix}{name}"
        for table in tables_in(field.annotation):
            yield from keys(f"{prefix}{name}.", table)


def interface():
    found = {"python": [], "commands": [], "study keys": [], "results": []}
    for name in otw.__all__:
        value = getattr(otw, name)
        found["python"].append(name)
        if callable(value) and not name.endswith("Error"):
            found["python"] += arguments(name, value)
        if inspect.isclass(value):
            found["python"] += [f"{name}.{member}" for member in vars(value) if not member.startswith("_")]
    commands = next(
        action.choices for action in cli.parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    for command, parser in commands.items():
        found["commands"] += [f"{command} {flag}" for action in parser._actions for flag in action.option_strings]
    for kind in KINDS:
        found["study keys"] += keys(f"{kind}: ", schema_of(kind))
        found["results"] += [f"{kind}: {name}" for names in schema_of(kind).RESULTS for name in names.split(", ")]
    return found


def recorded():
    return json.loads((STORED / "interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("part", ["python", "commands", "study keys", "results"])
def test_the_recorded_interface_is_still_there_and_nothing_new_is_unrecorded(part):
    assert set(recorded()[part]) == set(interface()[part])


def test_a_format_1_database_opens_whole():
    database = otw.load_database(STORED / "database-1.npz")
    assert (database.unit, database.name, len(database.runs)) == ("kN·m", "stored", 22)
    last = database.runs[-1]
    assert (last.wind_speed, last.sigma_u, last.duration) == (24, 4, 600)
    assert np.array([last.ranges, last.counts]).tolist() == [[4000, 40000], [200, 4.5]]


def test_a_format_1_study_still_gives_its_stored_results():
    def compare(stored, fresh, place):
        if isinstance(stored, dict):
            # The stored share left out the damage from below the lowest turbulence level, which was wrong.
            corrected = {"extrapolated_damage_share"}
            for key in stored.keys() - {"versions", "outputs", "headline", "warnings", "input_files", *corrected}:
                compare(stored[key], fresh[key], f"{place}.{key}")
        elif isinstance(stored, list):
            for index, pair in enumerate(zip(stored, fresh, strict=True)):
                compare(*pair, f"{place}.{index}")
        else:
            assert fresh == (pytest.approx(stored, rel=1e-3, abs=1e-9) if isinstance(stored, float) else stored), place

    stored = json.loads((STORED / "results-1.json").read_text(encoding="utf-8"))
    compare(stored, otw.run_study(STORED / "study-1.toml").results, "results")


if __name__ == "__main__":
    merged = {part: sorted({*names, *recorded().get(part, [])}) for part, names in interface().items()}
    (STORED / "interface.json").write_text(json.dumps(merged, indent=0) + "\n", encoding="utf-8")
