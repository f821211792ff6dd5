"""Tables of runs and of equivalent loads whose columns say more, or something else, than a reader would guess."""

import pytest

import otwindlife as otw

WIND = otw.Climate.iec("IIB")


def dels(tmp_path, heading="My [kNm]", slope=4, **columns):
    """Read twelve rows with further columns, each a function of the row's speed, σu and number."""
    cells = [(speed, sigma) for speed in (6, 12, 18) for sigma in (1, 3) for _ in range(2)]
    rows = [
        [speed, sigma, 100 * sigma + 10 * number, *(make(speed, sigma, number) for make in columns.values())]
        for number, (speed, sigma) in enumerate(cells)
    ]
    lines = [",".join(map(str, row)) for row in (["wind_speed", "sigma_u", heading, *columns], *rows)]
    (tmp_path / "dels.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return otw.read_dels(tmp_path / "dels.csv", 3, slope=slope)


def damage(loads):
    return float(loads.spectrum(WIND).moment(4))


@pytest.mark.parametrize(
    "heading", ["My slope 10 [kNm]", "My_wohler10", "My Wöhler=10", "My_DEL10", "My_m10", "My (m=10)"]
)
def test_a_heading_with_another_slope_is_refused(tmp_path, heading):
    with pytest.raises(otw.InputError, match="for a slope of 10, and the study has 4"):
        dels(tmp_path, heading)
    assert dels(tmp_path, heading, slope=10).only_slope == 10


@pytest.mark.parametrize("heading", ["M1 [kNm]", "My [kNm] (m=4)", "DEL2 [kNm]", "DEL 10 Hz My [kNm]", "M3 m=4 [kNm]"])
def test_a_name_is_no_slope_and_a_slope_is_no_unit(tmp_path, heading):
    assert dels(tmp_path, heading).unit == dels(tmp_path).unit


def test_a_heading_with_a_number_of_cycles_gets_a_warning(tmp_path):
    assert "says Neq=1e7, and its loads are taken at 1 Hz" in dels(tmp_path, "My (Neq=1e7) [kNm]").cautions[0]
    assert not dels(tmp_path).cautions


@pytest.mark.parametrize(
    ("column", "cell"), [("state", "done"), ("dlc", 1.1), ("shear", "power law"), ("hours", 1 / 6)]
)
def test_a_column_that_only_describes_the_runs_changes_nothing_and_is_named(tmp_path, column, cell):
    loads = dels(tmp_path, **{column: lambda *_: cell})
    assert damage(loads) == damage(dels(tmp_path))
    assert f"the column {column}" in loads.cautions[0]


@pytest.mark.parametrize(("column", "cell"), [("dlc", 6.1), ("shear", "#N/A"), ("density", "NaN")])
def test_another_load_case_or_a_lost_value_is_still_refused(tmp_path, column, cell):
    with pytest.raises(otw.InputError, match="line 2"):
        dels(tmp_path, **{column: lambda *_: cell})
