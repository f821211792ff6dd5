import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from otwindlife._support.errors import InputError
from otwindlife._support.units import convert, settle, si_factor

SPELLINGS = {
    (1e3, "moment"): ["kN·m", "kN-m", "kNm", "(kN-m)", "[kNm]", " kN m ", "KNM", "knm", "kN*m", "kN.m", "kN – m"],
    (1.0, "moment"): ["N-m", "Nm", "NM", "FL", "kNmm"],
    (1e6, "moment"): ["MNm", "MN-m"],
    (1e-3, "moment"): ["mNm", "Nmm", "N·mm"],
    (1.3558179483, "moment"): ["lbf-ft"],
    (1e6, "force"): ["MN"],
    (1e-3, "force"): ["mN"],
    (1e3, "force"): ["kN", "(KN)"],
    (1e6, "stress"): ["MPa", "MPA", "N/mm^2", "N/mm²", "N / mm2", "N/mm**2", "MN/m^2"],
    (1.0, "stress"): ["Pa", "F/LL"],
    (6894757.293, "stress"): ["ksi"],
    (1e-6, "strain"): ["microstrain", "µε", "με", "µm/m", "uStrain"],
    (1e-3, "length"): ["mm"],
    (1e-4, "area"): ["cm²"],
    (1.0, "section modulus"): ["m^3", "m³"],
    (1e-6, "section modulus"): ["cm3"],
    (1e-9, "section modulus"): ["mm^3"],
    (1.0, "time"): ["s", "(sec)"],
    (1e-3, "time"): ["ms"],
    (60.0, "time"): ["min"],
}


@pytest.mark.parametrize(("meaning", "units"), SPELLINGS.items())
def test_spellings(meaning, units):
    for unit in units:
        assert si_factor(unit) == (pytest.approx(meaning[0], rel=1e-9), meaning[1]), unit


@pytest.mark.parametrize(
    "unit", ["", "-", "mn", "mnm", "Mn", "nm", "mPa", "kN/m", "Nm2", "m-N", "m/s", "m s", "kNm/s", "m^4", "t", None]
)
def test_unknown_units_are_not_guessed(unit):
    assert si_factor(unit) is None
    with pytest.raises(InputError, match=r"unknown|speed"):
        convert(1, unit, "Nm")


def test_convert():
    assert convert([1, 2], "kN·m", "N-m").tolist() == [1000, 2000]
    assert convert(2e9, "mm^3", "m^3") == pytest.approx(2)
    with pytest.raises(InputError, match=r"force.*moment"):
        convert(1, "kN", "kNm")
    with pytest.raises(InputError, match="numbers"):
        convert(["a"], "N", "kN")


@pytest.mark.parametrize(
    ("found", "stated", "unit"),
    [("(kN-m)", None, "kN-m"), ("(-)", "kNm", "kNm"), ("kN-m", "kNm", "kN-m"), ("mnm", "MNm", "MNm"), ("", None, "")],
)
def test_settle(found, stated, unit):
    assert settle(found, stated) == unit


@pytest.mark.parametrize(("found", "stated"), [("kNm", "Nm"), ("kNm", "kN"), ("mN", "MN"), ("rpm", "kNm"), ("", 3)])
def test_settle_refuses_a_contradiction(found, stated):
    with pytest.raises(InputError, match="unit"):
        settle(found, stated)


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.text("kKmMnNPaµε²3^*/-·( )İ", max_size=7))
def test_any_text_is_a_unit_or_unknown(unit):
    known = si_factor(unit)
    assert known is None or convert(1, unit, unit) == 1


@pytest.mark.parametrize(
    ("given", "unit", "expected", "wanted"),
    [
        (36, "km/h", 10, "m s⁻¹"),
        (3600, "kn", 1852, "metres per second"),
        (1, "mph", 5280 / 3600, "ft/s"),
        (1.5, "km", 1500, "m"),
        (8766, "h", 1, "years"),
        (2, "GWh/a", 2000, "MWh"),
        (5, "MW", 5000, "kW"),
        (1225, "g/m³", 1.225, "kg m-3"),
        (1013.25, "hPa", 1, "atm"),
        (1, "bar", 100, "kPa"),
        (212, "°F", 100, "deg C"),
        (15, "ºC", 288.15, "K"),
    ],
)
def test_quantities_beside_loads(given, unit, expected, wanted):
    assert convert(given, unit, wanted) == pytest.approx(expected)
    assert convert(expected, wanted, unit) == pytest.approx(given)


def test_symbols_of_other_quantities_are_no_loads():
    assert [si_factor(unit) for unit in ("A", "y", "C", "W", "bar")] == [None] * 5
    for unit, wanted in [("kN", "m/s"), ("mW", "kW")]:
        with pytest.raises(InputError):
            convert(1, unit, wanted)
