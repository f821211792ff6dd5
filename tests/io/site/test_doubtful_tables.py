"""Tables of wind and of maxima whose cells cannot all be right."""

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.wind.rules import limits_of

SPEEDS = np.arange(0, 26)
SHARES = np.diff(-np.exp(-((np.append(0, SPEEDS + 0.5) / 9) ** 2)))


def wind(tmp_path, headings="ti_mean [%],ti_std [%]", mean=14.0, deviation=3.0, sectors=(70, 30), first=0):
    rows = [f"direction,speed,frequency [%],{headings}"]
    for direction, share in zip((0, 180), sectors, strict=True):
        cells = np.broadcast_arrays(SPEEDS, share * SHARES, mean, deviation)
        rows += [",".join(map(str, [direction, *row])) for row in np.transpose(cells)[first:]]
    (tmp_path / "wind.csv").write_text("\n".join(rows))
    found = otw.read_conditions(tmp_path / "wind.csv")
    return found.table(), " ".join([*found.warnings, *found.table().warnings(found.table().climate())])


def test_each_column_of_turbulence_has_its_own_unit(tmp_path):
    clean, warnings = wind(tmp_path)
    assert not warnings
    assert wind(tmp_path, "ti_mean [%],ti_std [-]", deviation=0.03)[0].deviation == pytest.approx(clean.deviation)
    assert wind(tmp_path, "ti_mean [-],ti_std [%]", mean=0.14)[0].deviation == pytest.approx(clean.deviation)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"deviation": 0.03}, "give both in the same unit"),
        ({"mean": np.where(SPEEDS == 14, 99.9, 14)}, "99.9 % at 14 m/s"),
        ({"sectors": (100, 100)}, "a whole in each sector"),
    ],
)
def test_cells_that_no_wind_has_are_refused(tmp_path, changes, cause):
    with pytest.raises(otw.InputError, match=cause):
        wind(tmp_path, **changes)


def test_a_table_without_calms_or_without_deviations_gets_a_warning(tmp_path):
    assert "starts at 3.5 m/s" in wind(tmp_path, first=4)[1]
    assert "add up to 85" in wind(tmp_path, first=4)[1]
    assert "has no deviation" in wind(tmp_path, deviation=np.where(SPEEDS < 12, 3, 0))[1]


def test_a_key_can_be_set_inside_a_short_form(tmp_path):
    wind(tmp_path)
    (tmp_path / "study.toml").write_text(
        'kind = "life-extension"\ndesign.iec_class = "IIB"\nsite.conditions = "wind.csv"'
    )
    result = otw.run_study(tmp_path / "study.toml", changes={"site.conditions.decimal": "."})
    assert result["inputs"]["site"]["conditions"].items() >= {"file": "wind.csv", "decimal": "."}.items()


def test_the_order_of_rules_with_equal_power_does_not_matter():
    rules = [otw.Rule(speeds=(10, 100), power=0.5, load=load) for load in (0.6, 0.9)]
    assert [limits_of(order, np.array([12.0]), None).load[0] for order in (rules, rules[::-1])] == [0.9, 0.9]


def maxima(tmp_path, change):
    speeds = np.repeat(np.arange(4, 25, 2), 20)
    loads = change(8000 + 100 * speeds + 150 * np.random.default_rng(1).gumbel(size=speeds.size))
    np.savetxt(tmp_path / "maxima.csv", np.c_[speeds, loads], "%.1f", ",", header="wind_speed,maximum", comments="")
    return " ".join(otw.extrapolate(otw.read_maxima(tmp_path / "maxima.csv"), otw.Climate.iec("IIB")).warnings)


@pytest.mark.parametrize("code", [0, -9999])
def test_the_code_of_a_failed_run_is_refused(tmp_path, code):
    with pytest.raises(otw.InputError, match=r"line 102: .* a run that failed"):
        maxima(tmp_path, lambda loads: np.where(np.arange(loads.size) == 100, code, loads))


def test_a_run_far_below_the_others_and_copies_are_named(tmp_path):
    clean = maxima(tmp_path, lambda loads: loads)
    assert "far below" not in clean and "Copies" not in clean
    assert "line 102 has an extreme of 4,000" in maxima(tmp_path, lambda x: np.where(np.arange(x.size) == 100, 4000, x))
    assert "Copies count as new seeds" in maxima(tmp_path, lambda loads: np.repeat(loads[::5], 5))
