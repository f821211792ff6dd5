"""Histories whose columns contradict each other. None may change the life in silence."""

import zipfile

import numpy as np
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
