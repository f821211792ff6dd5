import random
from pathlib import Path

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.markov import read_cycle_table

CYCLES = Path(__file__).resolve().parents[2] / "otwindlife" / "loads" / "data" / "nrel5mw.csv"
BODY = "100,-5,2000\n200,10,30.5\n400,10,1\n"
TABLE = "range [kNm],mean [kNm],count\n" + BODY
GRID = ",10,20,30\n100,5,0,7\n200,,1.5,0\n"
ENTRIES = [(100, 10, 5), (100, 30, 7), (200, 20, 1.5)]


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content, **options):
        (tmp_path / "cycles.csv").unlink(missing_ok=True)  # some file systems flush to disk when a file is overwritten
        (tmp_path / "cycles.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cycle_table(tmp_path / "cycles.csv", **options)

    return saved_and_read


def entries(table):
    return sorted(zip(table.ranges.tolist(), table.means.tolist(), table.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.rstrip(),
        TABLE.encode("utf-16"),
        "Tower base\n\n" + TABLE.replace(",", ";").replace(".", ","),
        "Range,Mean,Cycles\nkNm,kNm,-\n" + BODY,
        "range_kNm,mean_kNm,n\n" + BODY,
        "Load range (kNm),Mean load (kNm),Number of cycles\n" + BODY,
        "count,amplitude [kNm],mean [Nm]\n2000,50,-5000\n30.5,100,10000\n1,200,10000\n",
    ],
    ids=range(8),
)
def test_range_tables(read, content):
    table = read(content)
    assert entries(table) == [(100, -5, 2000), (200, 10, 30.5), (400, 10, 1)]
    assert (table.unit, table.wind_speed, table.sigma_u, table.ignored) == ("kNm", None, None, ())


def test_wind_columns_and_the_period(read):
    table = read("wind_speed,sigma_u [m/s],range,cycles_per_10_min,note\n4,0.5,378,0.5,a\n6,0.9,414,2,b\n", unit="MPa")
    assert (table.wind_speed.tolist(), table.sigma_u.tolist(), table.means) == ([4, 6], [0.5, 0.9], None)
    assert (table.unit, table.count_heading, table.ignored) == ("MPa", "cycles_per_10_min", ("note",))
    assert read("range,cycles [1/year]\n1,2\n3,4\n").count_heading == "cycles [1/year]"


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("range,mean,cumulative cycles", "'count'"),
        ("range,mean,cycles (cumulative)", "plain counts"),
        ("range,mean,cycles [1e6]", "plain counts"),
        ("range,mean,cycles to failure", "plain counts"),
        ("range,mean,count [%]", "plain counts"),
        ("range_min,range_max,count", "one value in each"),
        ("range,amplitude,count", "could each be"),
        ("mean,range,count", "line 2: column 2 holds '-5'"),
        ("range [kNm],mean [kN],count", "cannot be converted"),
        ("range_kNm [Nm],mean,count", "unit"),
        ("range,TI,count", "sigma_u"),
        ("range,wind speed [km/h],count", "m/s"),
    ],
)
def test_doubtful_headings_are_refused(read, heading, message):
    with pytest.raises(InputError, match=message):
        read(f"{heading}\n{BODY}")


def test_bad_values_are_refused(read):
    for cell in ("-1", "NaN", "", "******"):
        with pytest.raises(InputError, match=r"cycles.csv.*line 3"):
            read(TABLE.replace("30.5", cell))
    with pytest.raises(InputError, match="'kNm', not 'MNm'"):
        read(TABLE, unit="MNm")
    with pytest.raises(InputError, match=r"line 7 .*cut off"):
        read(("range,count\n" + "".join(f"{size},1.50E+04\n" for size in range(6)))[:-2])


@pytest.mark.parametrize(
    ("content", "rows", "unit"),
    [
        ("range \\ mean" + GRID, None, ""),
        ("Range [kNm] \\ Mean [kNm]" + GRID, "range", "kNm"),
        ("range_N/mm2" + GRID, None, "N/mm2"),
        (GRID, "Range", ""),
        ("mean/range (MPa)" + GRID, "range", "MPa"),
        ("Markov matrix\n\nrange\\mean" + GRID.replace(",", ";").replace(".", ","), None, ""),
        ("mean \\ range,100,200\n10,5,0\n20,0,1.5\n30,7,0\n", None, ""),
        ("mean \\ amplitude,50,100\n10,5,0\n20,0,1.5\n30,7,0\n", None, ""),
        (",100,200\n10,5,0\n20,0,1.5\n30,7,0\n", "mean", ""),
    ],
)
def test_matrices(read, content, rows, unit):
    table = read(content, rows=rows)
    assert (entries(table), table.unit) == (ENTRIES, unit)


def test_a_negative_axis_holds_the_means(read):
    assert entries(read(",100,200\n-10,5,0\n20,0,1\n")) == [(100, -10, 5), (200, 20, 1)]
    assert entries(read(",-10,20\n100,5,0\n200,0,1\n")) == [(100, -10, 5), (200, 20, 1)]


@pytest.mark.parametrize(
    ("content", "rows", "message"),
    [
        (GRID, None, "give rows"),
        ("range/mean" + GRID, None, "give rows"),
        ("range\\mean" + GRID, "mean", "says that the rows are ranges"),
        (GRID, "columns", "rows is"),
        ("from\\to" + GRID, "range", "turning points"),
        ("Amplitudes of the tower\n" + GRID, "range", "amplitudes"),
        (GRID.replace("100", "-100"), "range", "ranges include -100"),
        (GRID.replace("1.5", "NaN"), "range", "line 3: column 3"),
        (GRID.replace("1.5", "-1"), "range", "line 3: column 3"),
        ("range [kNm] \\ mean [MNm]" + GRID, None, "unit"),
    ],
)
def test_doubtful_matrices_are_refused(read, content, rows, message):
    with pytest.raises(InputError, match=message):
        read(content, rows=rows)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("clean", [TABLE, "amplitude [kNm] \\ mean" + GRID], ids=["table", "matrix"])
def test_fuzz(read, clean):
    rng, refused = random.Random(1), 0
    for _ in range(150):
        content = clean
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(content))
            content = content[:at] + rng.choice([*',;\n\t"#-.\\[0İ', "", "e306"]) + content[at + rng.randint(0, 3) :]
        try:
            table = read(content)
        except InputError:
            refused += 1
        else:
            both = np.stack([table.ranges, table.counts])
            assert np.isfinite(both).all() and (both >= 0).all()
    assert 0 < refused < 150


def test_the_reference_table():
    table = read_cycle_table(CYCLES)
    columns = np.column_stack([table.wind_speed, table.sigma_u, table.ranges, table.counts])
    np.testing.assert_array_equal(columns, np.loadtxt(CYCLES, delimiter=",", skiprows=1))
    assert (table.unit, table.count_heading) == ("kNm", "cycles_per_10_min")


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("ampl [kNm],count\n10,5\n20,1\n", "ampl [kNm]"),
        ("amplitude \\ mean,-5,5\n10,5,0\n20,0,1\n", "amplitude"),
        ("range,count\n20,5\n40,1\n", None),
    ],
)
def test_doubled_amplitudes_get_a_warning(tmp_path, text, heading):
    (tmp_path / "cycles.csv").write_text(text)
    table = read_cycle_table(tmp_path / "cycles.csv")
    assert table.ranges.tolist() == [20, 40]
    assert [heading in warning and "doubled" in warning for warning in table.warnings] == ([True] if heading else [])
