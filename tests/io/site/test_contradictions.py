"""Histories whose columns contradict each other. None may change the life in silence."""

import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pytest

import otwindlife as otw


@pytest.fixture(scope="module")
def frame(scada):
    return scada(days=90)


def damage(history):
    return otw.Surrogate().spectrum(history.climate).total(4)


def february(frame):
    return frame.time.dt.month == 2


def warned(history, words):
    return any(words in text for text in history.warnings)


def test_sound_records_get_none_of_these_warnings(frame):
    history = otw.read_history(frame, direction="direction")
    assert not history.dropped
    assert not any(warned(history, words) for words in ("although there is wind", "times that in", "one sector"))


def test_an_iced_anemometer_is_a_gap(frame):
    noise = np.random.default_rng(1).uniform(0.2, 0.6, len(frame)).round(3)
    iced = frame.assign(
        speed=frame.speed.mask(february(frame), noise), std=frame["std"].mask(february(frame), noise / 2)
    )
    history = otw.read_history(iced)
    assert history.dropped == {"a calm while the turbine produces": pytest.approx(february(frame).sum(), abs=20)}
    assert damage(history) == pytest.approx(damage(otw.read_history(frame[~february(frame)])), rel=0.01)


def test_a_long_stop_in_wind_is_named(frame):
    history = otw.read_history(frame.assign(power=frame.power.mask(february(frame), 0)))
    assert warned(history, "does not run from 2021-02-01 to 2021-02-28")


def test_a_status_of_stopped_at_full_power_is_refused(frame):
    status = np.select([frame.power >= 1000, frame.power > 0], ["Run rated", "Run"], "Not running")
    frame = frame.assign(state=status)
    with pytest.raises(otw.InputError, match="stopped, but it produces power"):
        damage(otw.read_history(frame, status="state", power="power", running=["Run"], stopped=["*"]))
    with pytest.raises(otw.InputError, match="'Not running' matches both"):
        otw.read_history(frame, status="state", running=["*run*"], stopped=["not*"])
    right = otw.read_history(frame, status="state", power="power", running=["*"], stopped=["not*"])
    assert damage(right) == damage(otw.read_history(frame))


@pytest.mark.parametrize(("unit", "factor"), [("W", 1000), ("kWh", 1 / 6)])
def test_power_in_another_unit_keeps_its_stops_and_its_energy(frame, unit, factor):
    other = frame.drop(columns="power").assign(**{f"power [{unit}]": frame.power * factor})
    (found,), (plain,) = otw.read_history(other).years, otw.read_history(frame).years
    assert (found.stops, found.energy) == (plain.stops, pytest.approx(plain.energy))


def test_fahrenheit_may_stand_in_the_name(frame):
    history = otw.read_history(frame.assign(Temp_F=41.0, p=1013.25), temperature="Temp_F", pressure="p")
    assert history.climate.density == pytest.approx(101325 / 287.05 / 278.15)


def test_a_deviation_that_becomes_an_intensity_gets_a_warning(frame):
    changed = frame.assign(std=frame["std"].mask(february(frame), frame["std"] / frame.speed))
    assert warned(otw.read_history(changed), "times that in 2021-02")


@pytest.mark.parametrize("wrong", [np.radians, lambda degrees: degrees / 10, lambda degrees: degrees / 20 - 9])
def test_directions_that_are_not_degrees_from_north_get_a_warning(frame, wrong):
    direction = wrong(frame.direction)
    assert warned(otw.read_history(frame.assign(direction=direction), direction="direction"), "one sector")
    assert warned(otw.measure_site(otw.WindRecords(frame.speed, frame["std"], direction)), "one sector")


def test_an_archive_may_hold_a_readme(frame, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("Readme.txt", "Exported from the farm's server.")
        archive.writestr("records.csv", frame.to_csv(index=False))
    assert damage(otw.read_history(tmp_path / "all.zip")) == pytest.approx(damage(otw.read_history(frame)))


@pytest.mark.parametrize(("factor", "expected"), [(1, False), (2, True)])
def test_an_annual_energy_that_the_records_do_not_show_gets_a_warning(scada, design, factor, expected):
    frame = scada()
    money = otw.Economics(0.04, annual_energy=factor * frame.power.sum() / 6000, power_price=50)
    found = otw.assess(design, otw.read_history(frame), money)
    assert warned(found, "but the records give about") == expected


def test_one_turbine_is_taken_from_a_table_of_wind_records(frame, tmp_path):
    both = pd.concat([frame.assign(name="T1"), frame.assign(name="T2", speed=1.1 * frame.speed)])
    both.to_csv(tmp_path / "both.csv", index=False)
    read = partial(otw.read_wind_records, tmp_path / "both.csv", speed="speed", std="std")
    with pytest.raises(otw.InputError, match="give turbine_column and turbine"):
        otw.measure_site(read())
    assert read(turbine_column="name", turbine="t2").speed == pytest.approx(1.1 * frame.speed)
