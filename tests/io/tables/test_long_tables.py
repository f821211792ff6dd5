import pickle
import random

import numpy as np
import pandas as pd
import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.tables import formats, packing
from otwindlife.io.tables.delimited import read_delimited
from otwindlife.io.tables.long import scan as long_scan
from otwindlife.io.tables.long.body import LongBody

NAMES = ["time", "turbine", "speed", "power"]
FORMS = [
    "%Y-%m-%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%y %I:%M %p",
    "%Y-%m-%dT%H:%M+01:00",
    "%d %B %Y %H:%M",
    "%Y%m%d%H%M",
]
CELLS = [
    "",
    "NaN",
    "nAn",
    "#N/A",
    " 1 ",
    "True",
    "inf",
    "1e999",
    "1.234",
    "1,234",
    "1 234",
    "−2",
    "1D2",
    "x",
    "é",
    "0x1",
]
CELLS += [
    '"a""b"',
    '"two\nlines"',
    '5"',
    '"open',
    "#1",
    "2\0" + "3",
    "31.02.2021 10:00",
    "2021-02-01 10:00Z",
    "1_0",
    "+.5",
]


@pytest.fixture
def as_long(monkeypatch):
    """Let a few lines be a long table of several blocks."""

    def read(path, **options):
        with monkeypatch.context() as patch:
            for module, name, value in [(formats, "LONG", 0), (long_scan, "HEAD", 20), (long_scan, "_LAST", 3)]:
                patch.setattr(module, name, value)
            patch.setattr(long_scan, "_CELL_LINES", 3)
            return read_delimited(path, **options)

    monkeypatch.setattr(packing, "BLOCK", 2100)
    return read


def attempt(action, *arguments, **options):
    try:
        return action(*arguments, **options)
    except InputError as error:
        return str(error)


def random_table(rng):
    separator, form, quote = rng.choice(",;\t"), rng.choice(FORMS), rng.choice(["", "", '"'])
    mark, end = rng.choice(".,") if quote or separator != "," else ".", rng.choice(["", "", separator])
    times = pd.date_range("2021-01-30", periods=90, freq="70min").strftime(form)
    rows = [
        [time, f"WT {rng.randint(1, 3)}", f"{rng.uniform(0, 25):.2f}", f"{rng.uniform(1, 9):.3f}"] for time in times
    ]
    rows = [[quote + cell + quote for cell in [*row[:2], *(c.replace(".", mark) for c in row[2:])]] for row in rows]
    for _ in range(rng.choice([0, 1, 1, 2])):
        rng.choice(rows[25:])[rng.randrange(4)] = rng.choice(CELLS)
    lines = [separator.join(row) + end for row in [NAMES, *rows]]
    for _ in range(rng.randint(0, 2)):
        at = rng.randrange(25, 91)
        extra = ["", separator * 3, "# 1" + lines[at], lines[0], "\0\0\0", lines[at][:19], lines[at] + "7"]
        lines.insert(at, rng.choice(extra))
    lines = rng.choice([[], ["Export 7", ""]]) + lines + rng.choice([[], [""], ["Total" + (separator + "1") * 3 + end]])
    return rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-16", "utf-8-sig"]))


def test_a_long_table_gives_the_results_and_refusals_of_a_short_one(tmp_path, as_long):
    rng, path, tables = random.Random(1), tmp_path / "table.csv", 0
    for _ in range(80):
        path.write_bytes(random_table(rng))
        short, long = attempt(read_delimited, path, columns=NAMES), attempt(as_long, path, columns=NAMES)
        if isinstance(short, str):
            assert long == short
            continue
        tables, gaps = tables + 1, rng.random() < 0.7
        assert isinstance(long._body, LongBody) and not isinstance(short._body, LongBody)
        np.testing.assert_equal(
            *(
                [
                    *(table.header, table.units, table.lines, table.open_ended, table.text("turbine")),
                    attempt(table.times, "time"),
                    *(attempt(table.numbers, name, gaps=gaps) for name in NAMES[2:]),
                ]
                for table in (long, short)
            )
        )
    assert tables > 30


def test_a_clean_long_table_is_parsed_in_one_pass(tmp_path, as_long, monkeypatch):
    times = pd.date_range("2021-01-30", periods=300, freq="10min")
    speeds = np.where(np.arange(300) % 7, np.arange(300) / 4, np.nan)
    frame = pd.DataFrame(
        {"date": times.strftime("%d/%m/%Y"), "clock": times.strftime("%H:%M"), "name": "Å", "v": speeds}
    )
    frame.to_csv(tmp_path / "a.csv.gz", index=False, encoding="cp1252")
    table = pickle.loads(pickle.dumps(as_long(tmp_path / "a.csv.gz", columns=["date", "name", "v"])))
    np.testing.assert_array_equal(table.numbers("v", gaps=True), speeds)
    (tmp_path / "a.csv.gz").unlink()
    np.testing.assert_array_equal(table.times("date"), times.to_numpy())
    assert (table.labels("name").names, table.unused()) == (["Å"], [])


def test_a_file_that_changes_is_refused(tmp_path, as_long):
    (tmp_path / "a.csv").write_text("a,b\n" + "1.5,2\n" * 1000)
    table = as_long(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text("a,b\n" + "1.5,2\n" * 1001)
    with pytest.raises(InputError, match="changed"):
        table.numbers("a")


@pytest.mark.parametrize("text", ["1.5,2\n" * 999, "1.5,22\n1.5,\n1.5,\n1.5,22\n" * 250])
def test_a_file_that_gets_shorter_or_other_lines_is_refused(tmp_path, as_long, text):
    (tmp_path / "a.csv").write_text("a,b\n" + "1.5,2\n" * 1000)
    table = as_long(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text("a,b\n" + text)
    with pytest.raises(InputError, match="changed"):
        table.numbers("a")


def test_spaces_after_separators_and_names_like_numbers_are_read_as_written(tmp_path, as_long):
    (tmp_path / "a.csv").write_text("a, b, name\n" + "1.5, 2.5, 01\n2.5, , 1.0\n" * 500)
    table = as_long(tmp_path / "a.csv", columns=["b", "name"])
    np.testing.assert_array_equal(table.numbers("b", gaps=True), [2.5, np.nan] * 500)
    assert table.text("name") == ["01", "1.0"] * 500
