"""Studies of components, and studies that once gave a wrong or misleading answer without a word."""

import numpy as np
import pytest

import otwindlife as otw

KIND = 'kind = "life-extension"\n'
DESIGN = KIND + "[design]\nlife = 25\nv_avg = 8.0\ni_ref = 0.14\n"
MONEY = (
    "[economics]\ndiscount_rate = 0.04\nannual_energy = 7280\npower_price = 50\nom_cost = 25\nfailure_cost = 1.8e6\n"
)
MARKOV = '[loads]\nmodel = "markov"\nfile = "table.csv"\nyears = 20\n'
RUNS = '[loads]\nmodel = "runs"\ntable = "runs.csv"\n'
TURBINE = '[loads]\nmodel = "nrel5mw-turbine"\n'


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "table.csv").write_text("range [kNm],mean [kNm],count\n2000,500,1e8\n5000,500,3e7\n20000,-500,3e5\n")
    time, rows = np.arange(401) / 10, ["file,wind_speed,sigma_u"]
    for speed in range(4, 29, 4):
        for sigma in (1, 3):
            wave = 1000 * sigma * np.cos(2 * np.pi * time)
            head = "Time [s],Mx [kNm],My [kNm]"
            np.savetxt(
                tmp_path / f"{speed}-{sigma}.csv", np.c_[time, wave, 2 * wave], delimiter=",", header=head, comments=""
            )
            rows.append(f"{speed}-{sigma}.csv,{speed},{sigma}")
    (tmp_path / "runs.csv").write_text("\n".join(rows) + "\n")
    (tmp_path / "hours.csv").write_text("file,hours\n4-1.csv,5000\n8-3.csv,3000\n")


def said(result, *words):
    return any(all(word in text for word in words) for text in result.warnings)


def test_the_built_in_turbine_has_five_components_and_calibrated_factors_meet_the_target(study):
    result = study(DESIGN + TURBINE).analysis
    assert list(result.components) == ["blade flap", "blade edge", "main shaft", "tower top", "tower base"]
    for name in ("blade edge", "main shaft"):
        assert result.components[name].lifetime.annual_beta[24] == pytest.approx(3.3, abs=1e-5)
    assert [part.deterministic_life for part in result.components.values()] == pytest.approx([25] * 5)
    assert not said(result, "left out")
    assert said(study(DESIGN + '[loads]\nmodel = "nrel5mw"'), "idling", "starts, stops and faults", "left out")


def test_a_calibrated_fatigue_factor_meets_the_target(study):
    result = study(DESIGN + 'safety_factor = 1\nfatigue_factor = "calibrated"')
    assert result.analysis.lifetime.annual_beta[24] == pytest.approx(3.3, abs=1e-5)
    assert result.analysis.deterministic_life == pytest.approx(25)
    assert result["inputs"]["design"]["fatigue_factor"] > 1


def test_a_component_changes_only_the_keys_that_it_gives(study):
    common = DESIGN + MARKOV + '[section]\nmodulus = 3.5e8\nunit = "mm^3"\n'
    own = study(common + '[[components]]\nname = "base"\nsection = { scf = 1.5 }').analysis
    assert own.deterministic_life == study(common + "scf = 1.5").analysis.deterministic_life
    text = (
        DESIGN
        + RUNS
        + 'channel = "Mx"\n[fatigue]\nsecond_slope = 6\n[[components]]\nname = "a"\n[[components]]\nname = "b"\n'
    )
    parts = study(text + 'loads = { channel = "My" }\nfatigue = { curve = "linear" }').analysis.components
    assert (parts["a"].design.curve.second_slope, parts["b"].design.curve.straight) == (6, True)
    assert parts["b"].design.loads.runs[0].ranges.max() == 2 * parts["a"].design.loads.runs[0].ranges.max()


def test_a_common_key_that_every_component_replaces_is_named(study):
    result = study(DESIGN + '[fatigue]\nslope = 4\nknee = "fixed"\n[[components]]\nname = "a"\nfatigue = { slope = 3 }')
    assert said(result, "fatigue.slope has no effect")
    assert not said(result, "knee")


def test_a_table_for_the_design_climate_needs_the_design_wind(study):
    text = KIND + "[site]\nv_avg = 10\ni_ref = 0.2\n[section]\nmodulus = 0.5\n" + MARKOV
    with pytest.raises(otw.InputError, match=r"\[design\] does not give that wind"):
        study(text)
    assert study(text + 'holds_for = "site"')["components"]["tower"]["del"]["design"] is None


def test_a_straight_curve_keeps_its_slope(study):
    text = DESIGN + MARKOV + '[section]\nmodulus = 0.5\n[fatigue]\ndetail = "D"\nenvironment = "free_corrosion"\n'
    lives = [
        study(text + more).analysis.deterministic_life for more in ("", 'curve = "linear"', "ultimate_load = 5000")
    ]
    assert lives[1:] == pytest.approx([lives[0], lives[0] * 0.9**3])


def test_runs_with_hours_need_no_wind_and_refuse_another(study):
    text = (
        KIND
        + '[section]\nmodulus = 1\n[fatigue]\nlog_a = 12\nslope = 3\ncurve = "linear"\n'
        + RUNS.replace("runs.csv", "hours.csv")
        + 'channel = "Mx"\n'
    )
    damage = 3600 * (5000 * 2**3 + 3000 * 6**3) * 1.25**3 / 1e12
    assert study(text).analysis.deterministic_life == pytest.approx(1 / damage, rel=1e-4)
    for more in ("[site]\nv_avg = 9", "[future]\navailability = 0.5"):
        with pytest.raises(otw.InputError, match="valid for one climate"):
            study(text + more)
    assert said(study(text + 'holds_for = "site"\n[site]\nv_avg = 9'), "site.v_avg has no effect")


def test_turbulence_below_the_runs_counts_as_extrapolated(study):
    result = study(DESIGN + RUNS + 'channel = "Mx"\n[site]\ni_ref = 0.03').analysis
    assert result.coverage.extrapolated > 0.99
    assert said(result, "below the lowest")


def test_fit_alpha_shows_what_it_does_to_the_life(study):
    text = DESIGN + '[section]\nmodulus = 0.6\n[loads]\nmodel = "nrel5mw"\n'
    counted, fitted = study(text), study(text + "fit_alpha = true")
    misfit = fitted.analysis.deterministic_life / counted.analysis.deterministic_life - 1
    assert fitted["loads"]["alpha_misfit"] == pytest.approx(misfit)
    assert said(fitted, f"{misfit:+.1%}")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (RUNS + 'channel = "Mx"', ("28 m/s are not used",)),
        ("[site]\nrose = [1, 2, 3, 4]", ("site.rose has no effect",)),
        ("[site]\nstops = [[30, 35]]", ("site.stops has no effect",)),
        ("[site]\nshear = 0.3", ("do not depend on shear",)),
        (TURBINE + 'channel = "TwrBsMyt"\n[site]\nevents_per_year = { trip = 5 }', ("events_per_year", "trip")),
        ("[site]\navailability = 0\n" + MONEY, ("0% of the time", "availability")),
        ("[site]\nage = 2\n" + MONEY, ("within the design life",)),
        ("[fatigue]\nthickness = 60", ("fatigue.thickness has no effect",)),
    ],
)
def test_a_study_says_what_it_could_not_use(study, more, words):
    assert said(study(DESIGN + more), *words)


def test_a_found_crack_is_in_the_headline_and_the_deterministic_value_stays(study):
    sound, cracked = study(DESIGN), study(DESIGN + "[[inspections]]\nyear = 25\ndepth = 10\ndepth_std = 1")
    assert "deterministic life does not hold" in cracked.headline
    assert cracked["deterministic_life"] == sound["deterministic_life"]


def test_a_file_of_measured_loads_gives_their_ratio_without_the_idling_records(study, tmp_path):
    rng = np.random.default_rng(1)
    speed, std, power = rng.uniform(3, 25, 600), rng.uniform(1, 2.4, 600), np.arange(600) % 10
    columns = np.c_[speed, std, np.where(power, 2.2 * std, 0.1), power]
    np.savetxt(tmp_path / "gauges.csv", columns, delimiter=",", header="speed,std,DEL [MNm],P", comments="")
    measured = '[[measurements]]\nfile = "gauges.csv"\nslope = 4\ncov = 0.05\npower = "P"'
    result = study(DESIGN + RUNS + 'channel = "Mx"\n' + measured)
    assert result["components"]["tower"]["measurements"] == [pytest.approx({"ratio": 1.1, "cov": 0.05})]
    assert said(result, "60 with no production")


def test_the_report_of_a_whole_study_is_written(study, tmp_path):
    more = (
        '[campaign]\ncov = 0.1\n[[cases]]\nload_case = "DLC6.1"\n[[components]]\nname = "main '
        'shaft"\nreplacement_cost = 1e5\n'
    )
    result = study(DESIGN + TURBINE + MONEY + more)
    report = result.write(tmp_path / "out").read_text(encoding="utf-8")
    assert all(
        title in report for title in ("Ways to fail", "Replacements", "campaign is worth", "Damage by wind speed")
    )
    assert np.sum(list(result["risk_share"].values()), axis=0) == pytest.approx(1)


def test_loads_gives_a_row_for_each_channel_and_slope_and_weighted_lifetime_loads(cli):
    code, found, _ = cli(
        "loads", "8-1.csv", "--channel", "Mx", "--channel", "My", "--slope", 4, "--slope", 10, "--json"
    )
    assert [(row["channel"], row["slope"], round(row["del"])) for row in found["files"]] == [
        ("Mx", 4, 2000), ("Mx", 10, 2000), ("My", 4, 4000), ("My", 10, 4000)
    ]  # fmt: skip
    code, found, _ = cli(
        "loads", "runs.csv", "--channel", "Mx", "--slope", 10, "--iec-class", "IIB", "--out", "o", "--json"
    )
    shares, speeds = otw.Climate.iec("IIB").running_time(np.arange(2.0, 31, 4)), np.arange(4, 29, 4)
    exact = (20 * 365 * 86400 * shares @ (2000 * 0.14 * (0.75 * speeds + 5.6)) ** 10 / 1e7) ** 0.1
    assert (code, found["lifetime"][0]["del"]) == (0, pytest.approx(exact, rel=1e-4))
    assert "--skip is given more than once" in cli("loads", "8-1.csv", "--channel", "Mx", "--skip", 1, "--skip", 2)[2]


def test_loads_warns_of_a_short_run_and_of_a_constant_channel(cli, tmp_path):
    (tmp_path / "short.csv").write_text("Time [s],Mx [kNm]\n0,1\n1,1\n2,1\n")
    warnings = cli("loads", "4-1.csv", "8-1.csv", "short.csv", "--channel", "Mx")[2]
    assert "short.csv lasts 2 s" in warnings
    assert "constant" in warnings
