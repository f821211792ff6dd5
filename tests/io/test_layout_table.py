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


def test_names_and_headings_with_spaces(tmp_path):
    text = "name\tx\ty\tHub height\nNorth 1\t0\t0\t80\nMid 2\t400\t0\t80\nSouth 3\t900\t300\t80\n"
    assert read(tmp_path, text)[1] == ("Mid 2", 400, 0, None, None)


def test_the_projection_keeps_geodesic_distances():
    """Flinders Peak to Buninyong, the usual example of Vincenty's formulae: 54,972.271 m."""
    latitude = [-(37 + 57 / 60 + 3.72030 / 3600), -(37 + 39 / 60 + 10.15610 / 3600)]
    longitude = [144 + 25 / 60 + 29.52440 / 3600, 143 + 55 / 60 + 35.38390 / 3600]
    (east,), (north,) = np.diff(otw.project_positions(latitude, longitude))
    assert np.hypot(east, north) == pytest.approx(54972.271, rel=1e-5)
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx((306.868 + 307.174) / 2, abs=0.01)


def test_the_projection_crosses_the_date_line():
    x, _ = otw.project_positions([0, 0], [179.995, -179.995])
    assert x[1] - x[0] == pytest.approx(6378137 * np.radians(0.01))


@pytest.mark.parametrize(
    "text",
    [
        "Turbine ID,Easting (m),Northing (m)\nA,500000,6100000\nB,500640,6100000\n",
        "WTG;Lat [°N];Lon [°E]\nA;55,0;8,0\nB;55,0;8,01\n",
        "name,Longitude (°W),Latitude\nA,8.01,55\nB,8,55\n",
        "name,lat,lon,x,y\nA,1,1,0,0\nB,2,2,640,0\n",
    ],
)
def test_usual_headings_of_positions(tmp_path, text):
    (_, x1, y1, *_), (_, x2, y2, *_) = read(tmp_path, text)
    assert (x2 - x1, y2 - y1) == pytest.approx((640, 0), abs=0.1)


def test_named_columns_come_first_and_others_are_reported(tmp_path):
    path, unused = tmp_path / "layout.csv", []
    path.write_text("Anlage,x,y,Hub height\nA,8.0,55,90\nB,8.01,55,90\n")
    first, second = otw.read_layout(path, columns={"name": 1, "longitude": "x", "latitude": "y"}, unused=unused)
    assert (second.name, round(second.x - first.x), unused) == ("B", 640, ["Hub height"])
    for columns in ({"z": "x"}, {"name": 1, "x": "x", "y": "x"}, {"x": "x", "latitude": "y"}, {"name": "WEA"}, ["x"]):
        with pytest.raises(otw.InputError):
            otw.read_layout(path, columns=columns)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,x [m],y [m]\nA,8.0,55\nB,8.01,55\n", "degrees"),
        ("name,lat,lon\nA,6100000,500000\nB,6100000,500640\n", "decimal degrees"),
        ("name,lat,lon\nA,55,8\nB,55,8.01\nC,55,-8.02\n", "position 3"),
        ("name,lat,x\nA,55,8\nB,55,9\n", "no column 'longitude'"),
        ("name,easting,northing,zone\nA,691000,6100000,32\nB,309000,6100000,33\n", "zones"),
    ],
)
def test_doubtful_positions_are_refused(tmp_path, text, words):
    with pytest.raises(otw.InputError, match=words):
        read(tmp_path, text)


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


def test_a_turbine_called_north_is_no_heading(tmp_path):
    (tmp_path / "layout.csv").write_text("North,0,0\nSouth,0,-500\n")
    assert len(otw.read_layout(tmp_path / "layout.csv", columns={"name": 1, "x": 2, "y": 3})) == 2
