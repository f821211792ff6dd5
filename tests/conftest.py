import json
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy.special import log_ndtr

import otwindlife as otw
from otwindlife.cli import main

matplotlib.use("Agg")


@pytest.fixture
def shared():
    """For third-party files only, which may not be copied here."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the folder of shared data is not beside this checkout")
    return folder


@pytest.fixture
def own_runs():
    """Three of this project's OpenFAST runs of the NREL 5 MW turbine: seeds of one wind."""
    return Path(__file__).parent / "stored" / "runs" / "runs.csv"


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


@pytest.fixture(scope="session")
def scada():
    """Make a turbine's records. Its winters are windy, and the wind from the west is rough."""

    def make(start="2021-01-01", days=365, seed=1):
        time = pd.date_range(start, periods=days * 144, freq="10min")
        random = np.random.default_rng(seed)
        scores = np.convolve(random.normal(size=time.size + 11), np.ones(12) / 12**0.5, "valid")
        season = 1 + 0.25 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365)
        speed = (9 * season * np.sqrt(-log_ndtr(scores)) + 0.1).round(2)
        direction = random.uniform(0.5, 359.5, time.size).round(1)
        rough = np.where(np.abs(direction - 270) < 15, 1.5, 1)
        sigma = (0.11 * rough * (0.75 * speed + 3.8) * random.lognormal(0, 0.15, time.size)).round(3)
        running = (speed > 3) & (speed < 25) & (random.random(time.size) > 0.01)
        power = np.where(running, np.minimum(1.2 * speed**3, 2000), -5).round(1)
        return pd.DataFrame({"time": time, "speed": speed, "std": sigma, "direction": direction, "power": power})

    return make
