import contextlib
import json
import random
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.wind_records import read_wind_records
from otwindlife.wind.measured.records import measure_site

PUBLIC = Path(__file__).parents[2].parent / "shared" / "data" / "public" / "wind"
COUNT = 200
RANDOM = np.random.default_rng(1)
SPEED = (9 * RANDOM.weibull(2, COUNT) + 0.5).round(2)
SIGMA = (SPEED * RANDOM.uniform(0.08, 0.2, COUNT)).round(2)
DIRECTION = RANDOM.uniform(0, 360, COUNT).round(1)
TIMES = [datetime(2024, 2, 1) + timedelta(minutes=10 * index) for index in range(COUNT)]


def export(heading="Time,Speed,Std,Dir", stamp="%Y-%m-%d %H:%M", speed=SPEED, sigma=SIGMA):
    rows = zip(TIMES, speed, sigma, DIRECTION, strict=True)
    return heading + "\n" + "".join(f"{time:{stamp}},{u},{s},{d}\n" for time, u, s, d in rows)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **columns):
        path = tmp_path / "mast.csv"
        path.write_bytes(text.encode(encoding))
        return read_wind_records(path, **{"speed": "speed", "std": "std", "direction": "dir", **columns})

    return read


KINDS = {
    "clean": export(),
    "semicolons and decimal commas": export().replace(",", ";").replace(".", ","),
    "title": "Mast 7, north field\nHeight = 80 m\n\n" + export(),
    "comments": "# Mast 7\n# 80 m\n" + export(),
    "units row": export("Time,Speed,Std,Dir\n,m/s,m s-1,°"),
    "day first": export(stamp="%d/%m/%Y %H:%M"),
    "month first": export(stamp="%m/%d/%Y %I:%M %p"),
    "date and time apart": export("Date,Time,Speed,Std,Dir", "%d.%m.%Y,%H:%M"),
    "another date first": export("Calibrated,Time,Speed,Std,Dir", "01/02/2020,%Y-%m-%d %H:%M"),
    "height in brackets": export("Time,Speed (80 m),Std (80 m),Dir (78m)"),
    "km/h": export("Time,Speed [km/h],Std,Dir", speed=SPEED * 3.6, sigma=SIGMA * 3.6),
    "knots and m/s": export("Time,Speed [kn],Std [m/s],Dir", speed=SPEED * 3600 / 1852),
}


@pytest.mark.parametrize(("kind", "encoding"), [*((kind, "utf-8") for kind in KINDS), ("units row", "utf-16")])
def test_same_as_the_clean_file(read, kind, encoding):
    records = read(KINDS[kind], encoding)
    np.testing.assert_allclose([records.speed, records.sigma, records.direction], [SPEED, SIGMA, DIRECTION])
    assert records.time.tolist() == TIMES


@pytest.mark.parametrize(("unit", "factor"), [("m/s", 1), ("mph", 1 / 0.44704)])
def test_sentinels_and_gaps_change_nothing_and_are_reported(read, unit, factor):
    clean = export(f"Time,Speed [{unit}],Std,Dir", speed=SPEED * factor, sigma=SIGMA * factor)
    site = measure_site(read(clean + "2024-02-03 00:00,-999,-999,-999\n2024-02-03 00:10,,,\n")).as_dict()
    expected = measure_site(read(clean)).as_dict()
    assert site.pop("dropped") == {"gap": [COUNT + 3], "sentinel": [COUNT + 2]}
    assert expected.pop("dropped") == {}
    assert site == expected


def test_unit_in_the_name(read):
    records = read(export("Time,ws_kmh,Std,Dir", speed=SPEED * 3.6, sigma=SIGMA * 3.6), speed="ws_kmh")
    np.testing.assert_allclose([records.speed, records.sigma], [SPEED, SIGMA])


@pytest.mark.parametrize(
    ("heading", "scale", "sign"), [("TI", 1, ""), ("TI", 100, ""), ("TI [%]", 100, ""), ("TI", 100, "%")]
)
def test_intensity(read, heading, scale, sign):
    text = export(f"Time,Speed,{heading},Dir", sigma=[f"{value}{sign}" for value in scale * SIGMA / SPEED])
    np.testing.assert_allclose(read(text, std=None, intensity="ti").sigma, SIGMA)


def test_without_times_or_headings(read):
    records = read("7.5,1.1\n8.5,1.2\n", speed=1, std=2, direction=None)
    assert (records.time, records.direction, records.lines.tolist()) == (None, None, [1, 2])


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (export("Time,Speed [Bft],Std,Dir"), {}, "unit 'Bft'"),
        (export(), {"std": None}, "either"),
        (export(), {"intensity": "dir"}, "either"),
        (export(), {"std": "speed"}, "its own column"),
        (export(), {"speed": "sped"}, "Did you mean"),
        (export(), {"std": None, "intensity": "std"}, "not a turbulence intensity"),
        (export("Time,Speed,TI [%],Dir", sigma=SIGMA / SPEED), {"std": None, "intensity": 3}, "in its unit"),
        ("Time,Speed,Std,Dir\n01/02/2024 10:00,7,1,0\n01/02/2024 10:10,8,1,0\n", {}, "day_first"),
        (export()[:-14], {}, f"line {COUNT + 1}"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals(read, text, columns, message):
    with pytest.raises(InputError, match=rf"mast\.csv.*{message}"):
        read(text, **columns)


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the third-party wind records are not at hand")
@pytest.mark.parametrize(
    ("name", "count", "mean"),
    [
        ("demo_data.csv", 10962, 8.048),
        ("campbell_scientific_demo_data.csv", 9882, 8.331),
        ("windographer_demo_data.txt", 10961, 8.047),
    ],
)
def test_one_mast_in_three_formats(name, count, mean):
    site = measure_site(read_wind_records(PUBLIC / name, speed="Spd80mN", std="Spd80mNStd", direction="Dir78mS"))
    assert (site.records, round(site.v_avg, 3), list(site.dropped)) == (
        count,
        mean,
        ["zero deviation", "direction: calm"],
    )
    assert "season is missing" in site.warnings[0]


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the third-party wind records are not at hand")
def test_power_curve_records():
    speed = "Mast_WindSpeed_96m_Mean"
    records = read_wind_records(PUBLIC / "pcwg_dataset_3.dat", speed=speed, intensity=18)
    assert records.time[0] == np.datetime64("2012-12-06T14:20")
    assert records.sigma[0] == pytest.approx(1.36, abs=1e-4)
    assert measure_site(records).records == 5384


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_damage_gives_a_site_or_a_refusal(read):
    rng, sites = random.Random(4), 0
    cells = ["", "-999", "1e308", "-1e308", "1e-300", "0", "NaN", "74", "9999", "x", "0001-01-01", '"']
    for _ in range(40):
        rows = [line.split(",") for line in export().splitlines()]
        for _ in range(rng.randint(1, 3)):
            column, cell, start = rng.randrange(4), rng.choice(cells), rng.randrange(COUNT)
            for row in rows[start : start + rng.choice([1, 1, 20, COUNT])]:
                row[column] = cell
        with contextlib.suppress(InputError):
            site = measure_site(read("\n".join(map(",".join, rows))))
            assert json.dumps(site.as_dict(), allow_nan=False)
            sites += 1
    assert sites > 8


@pytest.mark.parametrize(
    "top",
    [
        "t,V,S\n,Avg,Std\n,knots,knots",
        "t,V [kn],S [kn]\n,Avg,Std",
        "-,knots,knots\nTime,Speed,Sigma",
        "t,SpeedKnots,StdKnots",
    ],
)
def test_a_unit_is_found_wherever_it_stands(tmp_path, top):
    (tmp_path / "a.csv").write_text(top + "\n2021-10-31 02:50 CEST,36,3.6\n2021-10-31 02:00 (UTC+01:00),18,1.8\n")
    records = read_wind_records(tmp_path / "a.csv", speed="Speed" if "Sigma" in top else 2, std=3)
    assert records.speed.tolist() == pytest.approx([18.52, 9.26])
    assert records.time.astype("datetime64[m]").astype(str).tolist() == ["2021-10-31T00:50", "2021-10-31T01:00"]


@pytest.mark.parametrize("top", ["V [km/h],S\nm/s,m/s", "All speeds are in km/h\n\nV,S"])
def test_a_doubtful_unit_is_refused(tmp_path, top):
    (tmp_path / "a.csv").write_text(top + "\n36,3.6\n18,1.8\n")
    with pytest.raises(InputError, match="km/h"):
        read_wind_records(tmp_path / "a.csv", speed="V", std="S")
