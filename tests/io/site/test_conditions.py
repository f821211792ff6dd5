"""Tabulated wind against sums over its cells."""

import json
import math

import numpy as np
import openpyxl
import openturns as ot
import pandas as pd
import pytest

import otwindlife as otw

SPEEDS, CENTRES = np.arange(31.0), np.arange(0, 360, 30)
WEST = (CENTRES == 270)[:, None]
FREQUENCY = SPEEDS * np.exp(-((SPEEDS / np.where(WEST, 14, 8)) ** 2))
FREQUENCY = 100 * FREQUENCY / FREQUENCY.sum()
MEAN = np.where(WEST, 12, 8) + 40 / (SPEEDS + 1)
DEVIATION = MEAN / 4
DESIGN = "design = { life = 20, v_avg = 8.5, i_ref = 0.14 }\nfatigue = { curve = 'linear', slope = 4 }\n"


def moment(distance=None, full=False):
    """The mean σu⁴ while running, by fine steps. A neighbour stands in the west."""
    speed = np.arange(3.005, 25, 0.01)
    place = np.floor(speed + 0.5).astype(int)
    time, mean, deviation = (table[:, place] / 100 for table in (FREQUENCY * 0.01, MEAN, DEVIATION))
    mean, deviation = mean * speed, deviation * speed
    if full:
        return np.sum(time * mean**4 * (1 + (deviation / mean) ** 2) ** 6)
    square = (mean + 1.28 * deviation) ** 2
    waked = 0 if distance is None else WEST * 21.6 / 30
    added = (speed / (1.5 + 0.8 * (distance or 1) / np.sqrt(7 / speed))) ** 2
    return np.sum(time * ((1 - waked) * square**2 + waked * (square + added) ** 2))


def found_moment(climate):
    unit = otw.Climate(otw.Climate.iec("IIB").speeds, otw.NormalTurbulence(0, 1), cut_in=0, cut_out=100)
    return otw.Surrogate().spectrum(climate).total(4) / otw.Surrogate().spectrum(unit).total(4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("conditions")
    common = {"Rotor Diameter": 100, "Air Density": 1.1, "CCT": 1.05, "Annual Mean Wind Shear": 0.12}
    layout = {
        name: {"Easting or Longitude": x, "Northing or Latitude": 6e6} | common for name, x in (("1", 0), ("2", 500))
    }
    parts = {"WS frequency": FREQUENCY, "Ambient Mean TI": MEAN, "SD TI": DEVIATION}
    data = {"Meta Data": {"Wind speed bin width": 1}, "Turbine Layout Summary": layout}
    data |= {part: {name: {part: table.tolist()} for name in layout} for part, table in parts.items()}
    (path / "site.json").write_text(json.dumps(data), encoding="utf-16")
    book = openpyxl.Workbook()
    book.active.title = "Turbine Layout Summary"
    for row in [["Wind Turbine ID", *layout["1"]], *([int(name), *one.values()] for name, one in layout.items())]:
        book.active.append(row)
    for part, table in parts.items():
        sheet = book.create_sheet(part)
        for row in ([None, None, part], ["Wind Direction (°)", "Wind Speed (m/s)", 1, 2], ["ALL", 3, 9, 9]):
            sheet.append(row)
        for (sector, speed), value in np.ndenumerate(table / 100):
            sheet.append([30 * sector, speed, value, value])
    book.save(path / "site.xlsx")
    index = pd.MultiIndex.from_product([CENTRES, SPEEDS], names=["Sector", "Wind speed"])
    cells = {"Frequency": FREQUENCY.ravel(), "TI mean [%]": MEAN.ravel(), "TI std [%]": DEVIATION.ravel()}
    pd.DataFrame(cells, index).sample(frac=1, random_state=1).to_csv(path / "site.csv")
    return path


@pytest.mark.parametrize("name", ["site.json", "site.xlsx", "site.csv"])
def test_each_form_gives_the_damage_of_its_cells(folder, name):
    climate = otw.read_conditions(folder / name, cct=False).table("2").climate(turbulence="lognormal")
    assert found_moment(climate) == pytest.approx(moment(full=True), rel=1e-3)
    assert found_moment(climate.characteristic()) == pytest.approx(moment(), rel=1e-3)
    waked = otw.with_wakes(climate, [5], [270]).characteristic()
    assert found_moment(waked) == pytest.approx(moment(distance=5), rel=1e-3)


def test_the_exchange_format_gives_a_farm_its_layout_air_and_cct(folder, study):
    def lives(site="", farm=""):
        text = (
            f"kind = 'farm'\n{DESIGN}farm = {{{farm}}}\nsite.conditions = {{ file = '{folder / 'site.json'}'{site} }}"
        )
        result = study(text)
        return result, [one["deterministic_life"] for one in result["turbines"]]

    (result, waked), (_, free), (_, plain) = (
        lives(),
        lives(farm="wakes = false"),
        lives(", cct = false", "wakes = false"),
    )
    designed = found_moment(otw.Climate.iec("IIB"))
    assert plain == pytest.approx([20 * designed / moment()] * 2, rel=1e-3)
    assert free[0] == pytest.approx(plain[0] / 1.05**4)
    assert waked[1] < 0.8 * waked[0] < 0.8 * free[0]  # the strong wind comes from the west
    assert (result["inputs"]["site"]["shear"], result["inputs"]["site"]["density"]) == (0.12, 1.1)
    assert any("CcT of 1.05" in text for text in result.warnings)


def test_a_table_of_turbulence_alone_takes_the_sites_speeds(study, tmp_path):
    rows = [f"{u},{0.14 * (0.75 * u + 3.8)},{0.14 * 1.4}" for u in np.arange(2.0, 21, 0.5)]
    (tmp_path / "ti.csv").write_text("\n".join(["speed,sigma_mean,sigma_std", *rows, ""]))
    site = f"kind = 'life-extension'\n{DESIGN}[site]\nv_avg = 8\nturbulence = 'lognormal'\n"
    tabulated, model = study(site + "conditions = 'ti.csv'"), study(site)
    assert tabulated["deterministic_life"] == pytest.approx(model["deterministic_life"], rel=0.02)
    assert tabulated["probabilistic_life"][0] == pytest.approx(model["probabilistic_life"][0], rel=0.02)
    assert any("the table has no turbulence" in text for text in tabulated.warnings)


def test_records_give_the_wake_at_the_speeds_from_its_side():
    random = np.random.default_rng(1)
    direction = random.uniform(0.1, 360, 60_000)
    west = np.abs(direction - 270) < 15
    speed = np.where(west, 14, 8) * random.weibull(2, west.size)
    sigma = np.where(west, 0.13, 0.1) * (0.75 * speed + 3.8) * random.lognormal(0, 0.2, west.size)
    site = otw.measure_site(otw.WindRecords(speed, sigma, direction))
    added = speed / (1.5 + 0.8 * 5 / np.sqrt(7 / speed)) * (np.abs(direction - 270) < 10.8)
    expected = np.mean((sigma**2 + added**2) ** 2 * (speed > 3) * (speed < 25))
    waked = otw.with_wakes(site.climate("measured"), [5], [270], site.rose)
    assert found_moment(waked) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("loads", [otw.Surrogate(), otw.nrel5mw()])
def test_a_rule_for_a_quarter_of_the_directions_does_a_quarter_of_a_stop(site, loads):
    rule, curve = otw.Rule(speeds=(12.3, 17), sector=(340, 70)), [(0, 1), (100, 1)]
    stopped = otw.Climate(site.speeds, site.turbulence, stops=[(12.3, 17)])
    free, ruled, whole = (loads.spectrum(one).total(4) for one in (site, site.with_rules([rule]), stopped))
    assert free - ruled == pytest.approx((free - whole) / 4, rel=1e-3)
    below = [-math.expm1(-math.pi / 4 * (speed / 8.5) ** 2) for speed in (3, 12.3, 17, 25)]
    lost = site.with_rules([rule], power_curve=curve).lost_energy()
    assert lost == pytest.approx((below[2] - below[1]) / 4 / (below[3] - below[0]))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", '{"type": "FeatureCollection"}', "JSON file of another kind, with the keys 'type'"),
        ("a.json", '{"Meta Data": ', "JSON file that cannot be read"),
        ("a.yaml", "name: farm\nlayouts:\n  - x: [1, 2]\n", "a YAML file"),
        ("a.txt", "name: farm\nsite:\n  speed: 5\n", "a YAML file"),
        ("a.csv", "speed,ti_mean\n5,0.1\n6,0.1\n", "no column 'ti_std'"),
        ("a.csv", "speed,ti_mean,ti_std\n5,0.1,0.02\n5,0.1,0.02\n", "line 3 repeats"),
        ("a.csv", "sector,speed,ti_mean,ti_std\n1,5,0.1,0.02\n2,6,0.1,0.02\n", "centres of equal sectors"),
        ("a.csv", "speed,frequency,ti_mean,ti_std\n5,1,0.1,0.02\n6,,0.1,0.02\n", "line 3: the frequency is missing"),
        ("a.csv", "speed,ti_mean,ti_std\n5,0.1,2\n6,0.1,2\n", "mostly above its mean"),
    ],
)
def test_other_files_are_refused_as_what_they_are(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(otw.InputError, match=words):
        otw.read_conditions(tmp_path / name)


def test_the_published_sample_is_the_same_as_json_and_as_a_workbook(shared):
    first, second = (
        otw.read_conditions(shared / f"data/public/site/iec-61400-15-1.{kind}") for kind in ("json", "xlsx")
    )
    assert list(first.tables) == list(second.tables)
    for one, other in zip(first.turbines, second.turbines, strict=True):
        assert (one.x, one.wind.density, one.wind.shear) == pytest.approx(
            (other.x, other.wind.density, other.wind.shear)
        )
        assert found_moment(one.wind) == pytest.approx(found_moment(other.wind), rel=1e-3)
    assert first.turbines[0].x - first.turbines[1].x == pytest.approx(529, abs=1)  # 0.006° at 37.7° north


def test_a_table_of_the_normal_model_gives_that_model_back(site):
    speeds = np.arange(1.0, 30, 0.25)
    laws = [ot.WeibullMin(0.14 * (0.75 * u + 3.3), 0.27 * u + 1.4) for u in speeds]
    mean, deviation = np.transpose([(one.getMean()[0], one.getStandardDeviation()[0]) for one in laws]) / speeds
    climate = otw.WindTable(speeds=speeds, mean=mean, deviation=deviation).climate(speeds=site.speeds)
    found, expected = (otw.Surrogate().spectrum(one) for one in (climate, site))
    assert [found.total(4), found.total(10)] == pytest.approx([expected.total(4), expected.total(10)], rel=2e-3)
