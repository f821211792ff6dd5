"""Whole studies against published and independently computed values. Each row is: key, value, tolerance, source."""

import json
from pathlib import Path

import pytest

import otwindlife as otw

FOLDER = Path(__file__).parents[1] / "stored" / "acceptance"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def compare(study, rows):
    results = otw.run_study(study).results
    assert rows
    for path, value, tolerance, source in rows:
        found = results
        for key in path.split("."):
            found = found[int(key)] if isinstance(found, list) else found[key]
        assert found == pytest.approx(value, abs=tolerance), f"{path} ({source})"


@pytest.mark.parametrize("name", EXPECTED)
def test_a_study_agrees(name):
    compare(FOLDER / f"{name}.toml", EXPECTED[name])


@pytest.mark.parametrize("name", ["outside-iea34", "site-exchange-format"])
def test_a_study_of_third_party_files_agrees(name, shared):
    study = shared / "acceptance" / f"{name}.toml"
    compare(study, json.loads(study.with_suffix(".expect.json").read_text(encoding="utf-8")))
