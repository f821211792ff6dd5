import numpy as np
import pytest

import otwindlife as otw

CLEAN = "name,x,y,v_avg,i_ref\nWTØ1,0,0,,\nWT2,504.5,10,8.3,0.13\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "layout.csv").write_bytes(text.encode(encoding))
    return [
        (t.name, t.x, t.y, t.v_avg, t.i_ref and round(t.i_ref, 9)) for t in otw.read_layout(tmp_path / "layout.csv")
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-16"),
        ("My farm\r\n\r\nName;X;Y;V_avg;I_ref\r\nWTØ1;0;0;;\r\n;;;;\r\nWT2;504,5;10;8,3;0,13\r\n", "cp1252"),
        ("name,x [km],y [km],v_avg [m/s],i_ref [%]\nWTØ1,0,0,,\nWT2,0.5045,0.01,8.3,13\n", "utf-8-sig"),
    ],
)
def test_a_layout_as_users_save_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [("WTØ1", 0, 0, None, None), ("WT2", pytest.approx(504.5), 10, 8.3, 0.13)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("WT3,900,0,8,14", "line 4: i_ref is 14"),
        ("WT3,,0,8,", "line 4"),
        ("WT3,900,0,NaN,", "line 4: v_avg"),
        (",900,0,,", "line 4: the name"),
    ],
)
def test_a_bad_row_is_named_by_its_line(tmp_path, row, words):
    with pytest.raises(otw.InputError, match=words):
        read(tmp_path, CLEAN + row + "\n")


def test_latitude_and_longitude_are_refused(tmp_path):
    with pytest.raises(otw.InputError, match="degrees"):
        read(tmp_path, "name,lat,lon\nA,55.1,8.2\n")


def test_a_damaged_layout_gives_a_result_or_an_input_error(tmp_path):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(300):
        letters = list(CLEAN)
        for place in rng.integers(len(letters), size=2):
            letters[place] = rng.choice([*list(',;\n"-e9. \t'), ""])
        try:
            read(tmp_path, "".join(letters))
        except otw.InputError:
            refused += 1
    assert 30 < refused < 300
