"""Tables of runs and of equivalent loads whose columns say more, or something else, than a reader would guess."""

import itertools

import numpy as np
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


def test_a_load_case_may_have_a_suffix(tmp_path):
    loads = dels(tmp_path, dlc=lambda *_: "DLC1.2_NTM")
    assert (damage(loads), loads.cautions) == (damage(dels(tmp_path)), [])


def test_counts_of_several_years_are_refused(tmp_path):
    with pytest.raises(otw.InputError, match="give the values of one year"):
        dels(tmp_path, **{"hours [h/20 years]": lambda *_: 500})


def test_weights_that_repeat_the_hours_are_not_applied_again(tmp_path):
    def hours(speed, sigma, number):
        return 100 * (number + 1)

    loads = dels(tmp_path, hours=hours, weight=lambda *row: hours(*row) / 7800)
    loads_by_hand = [100 * sigma + 10 * number for number, sigma in enumerate([1, 1, 3, 3] * 3)]
    assert damage(loads) == pytest.approx(sum(3600 * hours(0, 0, n) * s**4 for n, s in enumerate(loads_by_hand)), 1e-3)
    assert "weight has no effect" in loads.cautions[0]


def test_weights_share_out_equal_hours(tmp_path):
    weighted = dels(tmp_path, hours=lambda *_: 500, weight=lambda speed, sigma, number: 1 + 2 * (number % 2))
    outright = dels(tmp_path, hours=lambda speed, sigma, number: 250 + 500 * (number % 2))
    assert (damage(weighted), weighted.cautions) == (pytest.approx(damage(outright)), [])


def test_a_bins_probability_as_its_weight_is_named(tmp_path):
    assert "weight has no effect" in dels(tmp_path, weight=lambda speed, *_: 1 / speed).cautions[0]


def test_a_grid_of_runs_with_hours_still_serves_another_wind(tmp_path, study):
    text = """kind = "life-extension"
design = { iec_class = "IIB" }
site = { v_avg = 7.5 }
loads = { model = "dels", file = "dels.csv", channel = 3 }
fatigue = { curve = "linear", slope = 4 }"""
    dels(tmp_path)
    without = study(text)
    dels(tmp_path, hours=lambda speed, *_: 6000 / speed)
    found = study(text)
    assert found["annual_beta"] == without["annual_beta"]
    assert any("hours is not used" in warning for warning in found["warnings"])


@pytest.mark.parametrize("realised", [True, False])
def test_seeds_that_pass_as_levels_get_a_warning(realised):
    generator, runs = np.random.default_rng(1), []
    for speed, level, _ in itertools.product(range(4, 25, 2), (0.6, 1.0, 1.4, 1.8), range(6)):
        sigma = level * generator.lognormal(0, 0.06)
        load = sigma * generator.lognormal(0, 0.07)
        runs.append(otw.Run(speed, sigma if realised else level, 600, [load], [600]))
    assert any("single seeds" in text for text in otw.CycleDatabase(runs).cautions) == realised
