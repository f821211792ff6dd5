import contextlib
import pickle
import random

import numpy as np
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.tables.delimited import read_delimited

CLEAN = "time,load,name\n0,1.5,a\n0.5,-2.25,b\n1,1200.5,c\n"
BODY = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        return read_delimited(path, **options)

    return read


SAME = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  time     load  name\n     0      1.5  a\n   0.5    -2.25  b\n     1   1200.5  c\n",
    "aligned with tabs": "time\tload\tname\n0\t\t1.5\t\ta\n0.5\t\t-2.25\tb\n1\t\t1200.5\tc\n",
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "spaces and units": "time [s] load (kN m) name\n" + BODY.replace(",", " "),
    "padded and re-cased": " TIME , Load ,Name\n" + BODY.replace(",", " ,\t"),
    "quoted": '"time","load","name"\n"0","1,5","a"\n"0,5","-2,25","b"\n"1","1200,5","c"\n',
    "line break in a heading": 'time,"load\n[kN]",name\n' + BODY,
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "German thousands": GERMAN.replace("1200", "1.200"),
    "French thousands": GERMAN.replace("1200", "1\u202f200"),
    "Swiss thousands": CLEAN.replace("1200", "1’200"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("1200.5", "1.2005D+03").replace("1.5", "+15E-1"),
    "sep line": "sep=;\n" + GERMAN,
    "titles": "Tower base, run 7\n2024-01-05\n\n" + CLEAN,
    "padded titles": "Tower base,,\nHeight,90,\n,,\n" + CLEAN,
    "title of three cells": "Loads at the base, run 7, north\n" + CLEAN,
    "comments": '# made; by "us\n' + CLEAN.replace("0.5,-", "# 1,2,3\n0.5,-") + "# end\n",
    "commented headings": "# A run\n# " + CLEAN,
    "commented aligned headings": "# " + CLEAN.replace(",", " "),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "units row": "time,load,name\ns,kNm,-\n" + BODY,
    "bracketed units row": "time,load,name\n(sek),[Mp],\n" + BODY,
    "dashes as units": "time,load,name\n,-,-\n" + BODY,
    "aligned units row": "time load name\n(s) (kN m) (-)\n" + BODY.replace(",", " "),
    "ruled": "time load name\n---- ---- ----\n" + BODY.replace(",", " "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in the data": "time,load,name\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the headings": "time,load,name,\n" + BODY,
    "footer": CLEAN + "\nThis file was closed on 28-Jul-2022 at 11:21.\n",
    "aligned footer": CLEAN.replace(",", " ") + "File was closed\n",
    "count in the footer": CLEAN + "(3 rows affected)\n",
    "totals": CLEAN + "Total,1199.75,\n",
    "repeated headings": CLEAN.replace("1,1200", "time,load,name\n1,1200"),
    "no final line end": CLEAN.strip(),
}


@pytest.mark.parametrize("columns", [(), ("load",)])
@pytest.mark.parametrize("kind", SAME)
def test_same_as_the_clean_file(read, kind, columns):
    table = read(SAME[kind], columns=columns)
    assert [name.lower() for name in table.names] == ["time", "load", "name"]
    assert table.numbers("time").tolist() == [0, 0.5, 1]
    assert table.numbers("load").tolist() == [1.5, -2.25, 1200.5]
    assert table.text("name") == ["a", "b", "c"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_units_and_lines(read, encoding):
    table = read("A title\r\nt [s];M (kN·m);F\r\n;;kN\r\n0;1;2\r\n\r\n1;3;4\r\n", encoding)
    assert (table.names, table.units) == (("t", "M", "F"), ("s", "kN·m", "kN"))
    assert (table.header[0], table.lines.tolist(), len(table)) == ("t [s]", [4, 6], 2)
    assert pickle.loads(pickle.dumps(table)).numbers("f [kN]").tolist() == [2, 4]


def test_finding_columns(read):
    table = read("Time,Load [kN],load [N],Wind speed\n0,1,2,3\n")
    assert [table.find(column) for column in (" time", "LOAD[N]", "wind_speed", 2, "2")] == [0, 2, 3, 1, 1]
    assert table.has("load") and not table.has("lead")
    with pytest.raises(InputError, match=r"2 \(Load \[kN\]\), 3 \(load \[N\]\)"):
        table.find("load")
    for column in ("tyme", 0, 5, True, None, ""):
        with pytest.raises(InputError, match=r"Time \(1\).*Wind speed \(4\)"):
            table.find(column)


@pytest.mark.parametrize(
    ("text", "names", "last"),
    [
        ("0,1.5\n1,2.5\n", ("", ""), [1.5, 2.5]),
        ("A long title\n0 1.5\n1 2.5\n", ("", ""), [1.5, 2.5]),
        ("0;1,5;\n1;2,5;\n", ("", ""), [1.5, 2.5]),
        ("0,5 100,5\n1,5 200,5\n", ("", ""), [100.5, 200.5]),
        ("1.5\n2\n", ("",), [1.5, 2]),
        ("Tower moment [kN m]\n1,5\n2,25\n", ("Tower moment",), [1.5, 2.25]),
        ("load\nkN\n1\n2,5\n3\n", ("load",), [1, 2.5, 3]),
        ("load\n1 200,5\n2 300,5\n", ("load",), [1200.5, 2300.5]),
        ("S,N\n1,5\n2,25\n", ("S", "N"), [5, 25]),
        ("range\\mean,-10,0,10\n5,1,2,3\n15,0,1,0\n", ("range\\mean", "-10", "0", "10"), [3, 0]),
        (";0,5;1,5\n5;1;2\n15;;1\n", ("", "0,5", "1,5"), [2, 1]),
        ("name,x\nA,1\nB,1\n", ("name", "x"), [1, 1]),
        ("name,x\n#1,0\n#2,500\n", ("name", "x"), [0, 500]),
        ("name,x\nWT1,0\n#2,500\nWT3,9\n", ("name", "x"), [0, 500, 9]),
        ("Turbine name   Wind speed\nWT 1   7.5\nWT 2   8.5\n", ("Turbine name", "Wind speed"), [7.5, 8.5]),
        ("time speed\n2024-01-05 10:00 7.5\n2024-01-05 10:10 8\n", ("time", "speed"), [7.5, 8]),
    ],
)
def test_shapes_of_table(read, text, names, last):
    table = read(text)
    assert table.names == names
    assert table.numbers(len(names)).tolist() == last


def test_a_column_number_is_no_hint_for_headings(read):
    assert read("0.5,2\n1.5,3\n", columns=["2"]).numbers("2").tolist() == [2, 3]


def test_numbers_as_headings_do_not_capture_positions(read):
    table = read("range,1,2\n5,7,8\n6,9,9\n")
    assert (table.numbers(1).tolist(), table.numbers("1").tolist()) == ([5, 6], [7, 9])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (CLEAN + "1.5,3", 5),
        (CLEAN + "1.", 5),
        (CLEAN + "-", 5),
        (CLEAN.replace("1.5,a", "1,5,a"), 2),
        (CLEAN.replace("0,1.5,a", "0"), 2),
        (CLEAN.replace("-2.25", "******"), 3),
        (CLEAN.replace("1.5", "NaN"), 2),
        (CLEAN.replace("1.5", "1e999"), 2),
        (CLEAN.replace("1.5", "1_5"), 2),
        (CLEAN.replace("1200.5", ""), 4),
        (CLEAN.replace(",a", ',"a').replace(",c", ',c"'), 2),
        (CLEAN.replace(",a", ',"a').replace(",b", ',b"'), 2),
        ("t,x,y\n0,1,5,2\n1,2,5,3\n", 2),
        ("t,x,y,\n0,1,2,\n1,3,\n2,4,5,\n", 3),
        ("t,x\nERR,ERR\n1,2\n2,3\n", 2),
        ("t,x\nabc,def\n1,2\n2,3\n", 2),
        ("t,x\n1,2\n2,3\nabc,def\n", 4),
        ("t,x\n#N/A,#N/A\n1,2\n2,3\n", 2),
        ("t,x\n0,m\n1,2\n2,3\n", 2),
        ("t,x\n1,2\n2,3\n3,sensor failed here\n", 4),
        ("0,abc\n1,2.5\n2,3.5\n", 1),
        ("name,x,y\nA,0,0\nB,1,1\nNorth field turbine,,\n", 4),
        ("0.5\n1,2.5\n2,3.5\n", 1),
        ("x\n1.O\n2.5\n3.5\n", 2),
        ("-x8.74\n2.5\n3.5\n", 1),
        ("1.O\n2.5\n3.5\n", 1),
        ("x\n2.5\n3.5\nabc\n", 4),
        ("name,x,y\nWT 1,0,0\nWT 2,5,0\nWT", 4),
        ("name,x\nA,1\n\nB,2\nC,xx\nD,4\nE,5\n", 5),
    ],
)
def test_damaged_rows_are_refused_with_their_line(read, text, line):
    with pytest.raises(InputError, match=rf"table\.csv.*line {line}\b"):
        table = read(text)
        table.numbers(min(2, len(table.names)))


def test_a_damaged_first_row_is_no_heading_of_a_grid(read):
    assert read("abc,1.0,2.0\n1,3,2\n2,1,1\n").numbers(3).tolist() == [2, 2, 1]


def test_a_footer_below_names(read):
    assert read("name,x\nA,0\nB,1\n\nMade by the surveyor,\n").text("name") == ["A", "B"]


def test_gaps(read):
    table = read("t,x\n0,\n1,NaN\n2,#N/A\n3,na\n4,1.5\n5,-\n")
    np.testing.assert_array_equal(table.numbers("x", gaps=True), [np.nan] * 4 + [1.5, np.nan])
    with pytest.raises(InputError, match="line 3: 'inf'"):
        read("t,x\n0,1\n1,inf\n").numbers("x", gaps=True)


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("t;x\n0;1.234\n1;2.345\n", None, None),
        ("t;x\n0;1,234\n1;2,345\n", None, None),
        ("t;x\n0,5;1.234\n1;2.345\n", None, None),
        ("t;x\n0;8.125\n1;8,37\n", None, None),
        ("t;x\n0;1.5\n1;2,5\n", None, None),
        ("t\tx\n0\t1.234\n1\t500\n", None, None),
        ("t;x\n0;12.34,5\n1;2\n", None, None),
        ("t;x\n0;1.5\n1;2\n", ",", None),
        ("1,5\n2,25\n", None, None),
        ("1,5\n2,25\n", ",", [1.5, 2.25]),
        ("1,5\n2,25\n", ".", [5, 25]),
        ("t;x\n0;1.234\n1;2.345\n", ",", [1234, 2345]),
        ("t;x\n0;1.234\n1;2.345\n", ".", [1.234, 2.345]),
        ("t;x\n0,5;1,234\n1;2,345\n", None, [1.234, 2.345]),
        ("t;x\n0;1.234\n1;1.234.567\n", None, [1234, 1234567]),
        ("t,x\n0,1.234\n1,2\n", None, [1.234, 2]),
        ('t,x\n0.5,"1,234"\n1,500\n', None, [1234, 500]),
    ],
)
def test_decimals_or_thousands(read, text, decimal, expected):
    def last():
        table = read(text, decimal=decimal)
        return table.numbers(len(table.names)).tolist()

    if expected:
        assert last() == expected
    else:
        with pytest.raises(InputError, match=r"line \d"):
            last()


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-02-01T13:30:00", "2024-02-13 00:00:00.000"),
        ("01/02/2024 13:30", "13/02/2024"),
        ("2/1/2024 1:30 PM", "2/13/2024 12:00:00 AM"),
        ("01.02.2024 13.30", "12.02.2024 24:00", "13.02.2024 00:00"),
        ("1-Feb-24 13:30", "13 February 2024 00:00"),
        ("Feb 1, 2024 1:30 p.m.", "Tuesday, February 13th, 2024"),
        ("2024-02-01T14:30+01:00", "2024-02-12T19:00:00-0500", "2024-02-13 00:00Z"),
        ("202402011330", "20240213T000000"),
        ("2024/02/01;13:30", "2024/02/13;00:00"),
    ],
)
def test_ways_to_write_times(read, cells):
    text = "time;" + "clock;" * cells[0].count(";") + "x\n" + "".join(f"{cell};1\n" for cell in cells)
    expected = ["2024-02-01T13:30"] + ["2024-02-13T00:00"] * (len(cells) - 1)
    np.testing.assert_array_equal(read(text).times("time"), np.array(expected, dtype="datetime64[m]"))


def test_order_of_day_and_month(read):
    table = read("t,x\n01/02/2024 10:00,1\n01/03/2024 10:00,1\n")
    with pytest.raises(InputError, match=r"line 2.*day_first"):
        table.times("t")
    assert table.times("t", day_first=True)[1] == np.datetime64("2024-03-01T10:00")
    assert table.times("t", day_first=False)[1] == np.datetime64("2024-01-03T10:00")
    for before, after in [("01/02/2024", "02/02/2024"), ("02/01/24", "02/02/24"), ("24-02-01", "24-02-02")]:
        assert read(f"t,x\n{before} 23:50,1\n{after} 00:00,1\n").times(1)[0] == np.datetime64("2024-02-01T23:50")


@pytest.mark.parametrize(
    "cell", ["02/13/2024", "31/02/2024", "14/02/2024 24:10", "14/02/2024 13:00 PM", "14/02/2024 10:00Z", "", "45000.5"]
)
def test_bad_times(read, cell):
    with pytest.raises(InputError, match="line 3"):
        read(f"t,x\n13/02/2024,1\n{cell},1\n15/02/2024,1\n").times("t")


@pytest.mark.parametrize("text", ["", "\n,,\n", "# nothing\n", "time,load\n", "time,load\ns,kN\n"])
def test_no_data(read, text):
    with pytest.raises(InputError, match="no rows of data"):
        read(text)


def test_a_damaged_row_never_vanishes(read):
    """Cut or mistype one row: the file is refused, or it still has all its rows."""
    rng, refused = random.Random(2), 0
    for _ in range(400):
        separator, width, head = rng.choice(",;\t "), rng.randint(1, 4), rng.random() < 0.7
        rows = [separator.join(f"{rng.uniform(-50, 50):.2f}" for _ in range(width)) for _ in range(6)]
        at = rng.choice([0, 0, 3, 5, 5])
        cut = rng.randrange(1, len(rows[at]))
        rows[at] = rows[at][:cut] + rng.choice(["", "x" + rows[at][cut:], "*" * 4, separator + rows[at][cut:]])
        text = "\n".join([separator.join(["time", "load", "wind", "pitch"][:width])] * head + rows)
        try:
            table = read(text)
            columns = [table.numbers(index + 1) for index in range(len(table.names))]
        except InputError:
            refused += 1
        else:
            assert np.shape(columns) == (width, 6), text
    assert refused > 200


def test_any_text_gives_a_table_or_a_refusal(read):
    rng, tables = random.Random(3), 0
    pieces = [*',;\t|"#\n\n  .-−%[]():/eT²٣\x0c\u00a0', "1", "234", "NaN", "Jan", "2024-01-05", "24:00", "sep=", "kN"]
    for _ in range(700):
        text = list(rng.choice([*SAME.values(), "", "t,x\n1/2/24 1:30 PM,1\n13 Feb 2024 00:00+01,2\n"]))
        for _ in range(rng.randint(1, 10)):
            at = rng.randint(0, len(text))
            text[at : at + rng.choice([0, 0, 1, 9])] = rng.choice(pieces)
        with contextlib.suppress(InputError):
            table = read("".join(text), columns=rng.choice([(), ("load",)]))
            tables += 1
            assert len(table.names) == len(table.units)
            for column in range(1, len(table.names) + 1):
                assert len(table.text(column)) == len(table) == table.lines.size
                with contextlib.suppress(InputError):
                    assert np.isfinite(table.numbers(column)).all()
                with contextlib.suppress(InputError):
                    assert not np.isnat(table.times(column)).any()
    assert tables > 100
