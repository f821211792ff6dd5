import csv
import io
import random

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.tables.delimited import read_delimited


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return read_delimited(tmp_path / "table.txt", **options)

    return read


def test_any_table_reads_back(read):
    rng = random.Random(1)
    headings = ["Spd40", "Spd80", "Air temp", "Hub height", "Wind speed 80 m", "Speed, mean", "Std dev", "Power"]
    makers = [
        lambda row: f"2021-01-{row + 1:02} 10:20",
        lambda row: f"{rng.choice(['North', 'Mid', 'WT'])} {row}",
        lambda row: rng.choice(["Run", "Stop 12", "Fault 3 4"]),
    ]
    for _ in range(500):
        separator, size = rng.choice("\t\t;,|"), rng.randint(3, 12)
        mark = "." if separator == "," else rng.choice(".,")
        names = rng.sample(headings, rng.randint(2, 5))
        numbers = {name: [rng.randint(0, 2000) / 100 for _ in range(size)] for name in names}
        columns = {name: [f"{value:.2f}".replace(".", mark) for value in numbers[name]] for name in names}
        for name in names[1:]:
            for row in rng.sample(range(size), rng.randint(0, 1)) + rng.choice([[], [0]]):
                columns[name][row], numbers[name][row] = rng.choice(["", "NaN"]), np.nan
        worded = zip(["Time stamp", "name", "State of it"], makers, strict=True)
        words = {name: [make(row) for row in range(size)] for name, make in worded if rng.random() < 0.5}
        columns = rng.choice([words | columns, words | columns, columns | words])
        text = io.StringIO(rng.choice(["", "", "Mast 7 at North farm\n", "Export of 2021\nHeight 80 m\n\n"]))
        text.seek(0, io.SEEK_END)
        writer = csv.writer(text, delimiter=separator, lineterminator="\n")
        writer.writerow(columns)
        if rng.random() < 0.4:
            writer.writerow(["m/s" if name in numbers else rng.choice(["", "-"]) for name in columns])
        writer.writerows(zip(*columns.values(), strict=True))
        table = read(text.getvalue(), columns=rng.choice([(), names[:2]]))
        assert table.names == tuple(columns), text.getvalue()
        for name in numbers:
            np.testing.assert_array_equal(table.numbers(name, gaps=True), numbers[name], text.getvalue())
        assert {name: table.text(name) for name in words} == words


@pytest.mark.parametrize(
    "text",
    [
        "Timestamp\tSpd40\tx\tAir temp\n2021-01-01 00:00\t1\t8\t7\n2021-01-01 00:10\t2\t9\t7\n",
        "Timestamp\tSpd40\tx\tTemp\n2021-01-01 00:00:00\t1\t8\tNaN\n2021-01-01 00:10:00\t2\t9\t7\n",
        '# Turbine: T1\n#\n# Date and time,"Speed, std (m/s)",x\n2021-01-01 00:00,1,8\n2021-01-01 00:10,1,9\n',
        "Time;x;TI\n<blank>;m/s;<no units specified>\n2021-01-01 00:00;8;0.1\n2021-01-01 00:10;9;0.1\n",
        "name      x   y   Hub height\nNorth 1   8   0   80\nSouth 2   9   0   80\n",
        "Turbine name,x\nNorth 1,8\nSouth 2,9\n",
        "Date Time x\n2021-01-01 00:00 8\n2021-01-01 00:10 9\n",
    ],
)
def test_the_right_column_is_read(read, text):
    table = read(text, columns=["x"])
    assert table.numbers("x").tolist() == [8, 9]
    assert not any("<" in unit for unit in table.units)


@pytest.mark.parametrize(
    "text",
    [
        "name x y Hub height\nNorth 1\t0\t0\t80\nSouth 2\t400\t0\t80\n",
        "Timestamp Spd40 Spd80 Air temp\n2021-01-01 00:00 1 8 7\n2021-01-01 00:10 2 9 7\n",
        "Time,s Load,kN\n0,5 100,5\n1,5 200,5\n",
    ],
)
def test_two_readings_are_refused(read, text):
    with pytest.raises(InputError, match="spaces"):
        read(text)


def test_a_damaged_row_does_not_hand_the_table_to_spaces(read):
    with pytest.raises(InputError, match="line 3 has 3 cells"):
        read("name\tx\ty\tHub height\nN 1\t0\t0\t80\nN 2\t4\t0\nN 3\t9\t0\t80\nN 4\t9\t5\t80\n")


def test_unused_columns(read):
    table = read("Date,Time,a [m],b,c\n2021-01-13,10:00,1,2,3\n")
    table.times("Date"), table.numbers("b"), table.first("c"), table.has("a")
    assert table.unused() == ["a [m]", "c"]
