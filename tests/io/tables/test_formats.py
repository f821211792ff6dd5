import datetime
import gzip
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from otwindlife._support import limits
from otwindlife._support.errors import InputError
from otwindlife.io.markov import read_cycle_table
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.io.tables.packing import archive_members
from otwindlife.io.tables.workbook import read_sheet, sheet_names

FRAME = pd.DataFrame(
    {
        "time": pd.date_range("2021-02-01 23:50", periods=3, freq="10min"),
        "name": ["WT 1", "WT 2", "WT 1"],
        "speed [m/s]": [1.234, np.nan, 999.9],
    }
)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("packed", ["", "gz", "zip"])
@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_every_kind_of_file_gives_the_same_table(tmp_path, kind, packed):
    path = tmp_path / f"table.{kind}"
    if kind == "parquet":
        pytest.importorskip("pyarrow")
        zoned = FRAME.assign(time=FRAME["time"].dt.tz_localize("UTC").dt.tz_convert("+02:00"))
        zoned.astype({"name": "category", "speed [m/s]": "float32"}).to_parquet(path, row_group_size=2)
    else:
        (FRAME.to_csv if kind == "csv" else FRAME.to_excel)(path, index=False)
    content = path.read_bytes()
    if packed == "gz":
        path.write_bytes(gzip.compress(content))
    elif packed == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("data/table", content)
            archive.writestr("__MACOSX/data/._table", "")
    table = read_delimited(path)
    assert (table.names, table.units) == (("time", "name", "speed"), ("", "", "m/s"))
    assert table.text("name") == FRAME["name"].tolist()
    np.testing.assert_array_equal(table.times("time"), FRAME["time"].to_numpy())
    np.testing.assert_array_equal(table.numbers("speed", gaps=True), FRAME["speed [m/s]"])
    with pytest.raises(InputError, match=rf"column 'speed': line {table.lines[1]}: an empty cell"):
        table.numbers("speed")
    path.write_bytes(path.read_bytes()[:-28])
    with pytest.raises(InputError):
        read_delimited(path)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.parquet").write_bytes(b"PAR1\x15\x04")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"otwindlife\[parquet\]"):
        read_delimited(tmp_path / "a.parquet")


def test_an_archive_of_several_files(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "x,y\n1,2\n")
        archive.writestr("b.csv", "x,y\n3,4\n")
    with pytest.raises(InputError, match=r"2 files \(a.csv, b.csv\)"):
        read_delimited(path)
    assert [read_delimited(path, member=name).numbers("x")[0] for name in archive_members(path)] == [1, 3]


@pytest.mark.parametrize(
    ("name", "limit"),
    [("a.gz", "UNPACKED_BYTES"), ("a.zip", "UNPACKED_BYTES"), ("a.xlsx", "WORKBOOK_BYTES"), ("a.xlsx", "SHEET_CELLS")],
)
def test_the_unpacked_size_is_bounded(tmp_path, monkeypatch, name, limit):
    (FRAME.to_excel if name.endswith("xlsx") else FRAME.to_csv)(tmp_path / name)
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match=r"limit of 10|than 10 cells"):
        read_delimited(tmp_path / name)


def test_the_sheet_is_found_or_ambiguous(tmp_path):
    rows = [["My farm"], [], ["name", "x", "y"], ["A", 0, 5], ["B", 400, 5]]
    path = workbook(tmp_path / "a.xlsx", Notes=[["Name", "Our farm"], ["Year", 2020]], Layout=rows)
    assert read_delimited(path).lines.tolist() == read_delimited(path, columns=["name", "x"]).lines.tolist() == [4, 5]
    workbook(path, Old=rows[:-1], New=rows)
    with pytest.raises(InputError, match="'Old', 'New'"):
        read_delimited(path, columns=["name", "x"])
    assert len(read_delimited(path, sheet="old")) == 1
    assert sheet_names(path)[1:] == ["Old", "New"]
    assert read_sheet(path, "New")[:3] == [["My farm", None, None], [None] * 3, ["name", "x", "y"]]
    with pytest.raises(InputError, match="no sheet 'Mew'"):
        read_sheet(path, "Mew")


def test_cells_mean_what_the_sheet_shows(tmp_path):
    day, clock = datetime.date(2021, 2, 1), datetime.time(0, 10)
    rows = [["date", "clock", "TI [%]", "x", "y"], [day, clock, 0.13, "=1+1", "8,5"], [day, clock, 0.07, 2, "9,5"]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "a.xlsx", Data=rows))
    book["Data"]["C2"].number_format = book["Data"]["C3"].number_format = "0%"
    book.save(path)
    table = read_delimited(path)
    assert (table.numbers("TI").tolist(), table.numbers("y").tolist()) == ([13, 7], [8.5, 9.5])
    assert table.times("date")[0] == np.datetime64("2021-02-01T00:10")
    with pytest.raises(InputError, match=r"line 2: '=1\+1'"):
        table.numbers("x", gaps=True)


def test_a_markov_matrix_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "a.xlsx", M=[["range \\ mean", -1.125, 1.125], [10, 5, None], [20, None, 1]])
    table = read_cycle_table(path)
    assert (table.ranges.tolist(), table.means.tolist(), table.counts.tolist()) == ([10, 20], [-1.125, 1.125], [5, 1])


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('{"x": [1, 2],\n"y": [3, 4]}', "JSON"),
        ('[\n {"x": 1, "y": 2},\n {"x": 3, "y": 4}\n]', "JSON"),
        ("[[1, 2],\n[3, 4]]", "JSON"),
        ("name: farm\nlayouts:\n  x: [0, 500,\n    900]\n  y: [0, 0, 0]\n", "YAML"),
        ("---\n- name: A\n  x: 0\n- name: B\n  x: 9\n", "YAML"),
        ("<html><table><tr><td>1,2</td></tr></table>", "HTML"),
    ],
)
def test_other_formats_are_refused_as_what_they_are(tmp_path, text, kind):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=f"{kind} file, not a table"):
        read_delimited(tmp_path / "a.txt")


def test_notes_above_indented_numbers_are_no_yaml(tmp_path):
    (tmp_path / "a.txt").write_text("Site: North\nHeight: 80 m\n  x  y\n  1  2\n  3  4\n")
    assert read_delimited(tmp_path / "a.txt", columns=["y"]).numbers("y").tolist() == [2, 4]
