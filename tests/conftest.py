import json
from pathlib import Path

import matplotlib
import pytest

import otwindlife as otw
from otwindlife.cli import main

matplotlib.use("Agg")


@pytest.fixture
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the folder of shared data is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def design():
    return otw.FatigueDesign(otw.Climate.iec("IIB"))


@pytest.fixture(scope="session")
def site():
    return otw.Climate.weibull(8.5, 0.14)


@pytest.fixture(scope="session")
def tower(design, site):
    return design.limit_state(site)


@pytest.fixture(scope="session")
def generic_tower():
    """The tower of Nielsen & Sørensen (2020), whose normal Miner sum gives two regions of failure."""
    site = otw.Climate.weibull(7.97324, 0.14, "lognormal", k=2.3, mean_offset=3.3)
    variables = {"miner": {"distribution": "Normal"}, "load": {"cov": 0.2}}
    design = otw.FatigueDesign(site.characteristic(), life=20, knee="fixed", variables=variables)
    return otw.size_by_reliability(design, 3.2905, site).limit_state(site)


@pytest.fixture(scope="session")
def economics():
    return otw.Economics(0.04, 7280, 50, 25, 0.7, 1820000, 13740, refurbishment={"none": 0, "high": 568182})


@pytest.fixture
def study(tmp_path):
    """Run a study's text, and return its result."""

    def run(text, **options):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return otw.run_study(tmp_path / "study.toml", **options)

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command line in an empty folder, and return its exit code, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return code, json.loads(out, parse_constant=refuse) if "--json" in arguments and out else out, err

    return run
