"""Each key of each kind is changed in turn. It must change the results, get a warning that names it, or be refused."""

import copy
import json
import tomllib

import numpy as np
import pytest

import otwindlife as otw
from otwindlife.studies.kinds import EXAMPLES
from otwindlife.studies.run import first_page, schema_of
from otwindlife.studies.schema import tables_in

WIND = "design = { v_avg = 8.5, i_ref = 0.14 }\n"
MONEY = """[economics]
discount_rate = 0.04
annual_energy = 7000
power_price = 50
om_cost = 25
failure_cost = 2e6
periods = [5]
"""
LIFE = 'kind = "life-extension"\nhorizon = 40\n' + WIND
CASE = 'cases = [{ load_case = "DLC6.1" }]\n'
MODEL = """model = { g = "z * R - Q", design = "z * R - gamma * Q", parameters = { gamma = 1.5 }, renewed = ["Q"] }
variables.R = { distribution = "LogNormal", mean = 1, cov = 0.1 }
variables.Q = { distribution = "Gumbel", mean = 1, cov = 0.1, characteristic = 0.98 }
"""
RUNS = 'loads = { model = "runs", table = "runs.csv", channel = "Mx" }\n'
MARKOV = 'loads = { model = "markov", file = "table.csv", years = 20 }\nsite = { i_ref = 0.13 }'
DELS = 'loads = { model = "dels", file = "dels.csv", channel = "M" }\nfatigue = { curve = "linear", slope = 4 }'
EVIDENCE = """samples = 16384
inspections = [{ year = 20, detected = false, pod = { model = "exponential", mean = 2 } }]
measurements = [{ ratio = 1.1, cov = 0.1 }]
"""
HISTORY = 'site = { age = 10, history = { files = "scada.csv", anemometer = { slope = 1.02 } } }\n'
FARM = """kind = "farm"
farm = { rotor_diameter = 100, shared = [] }
turbines = [{ name = "A", x = 0, y = 0 }, { name = "B", x = 400, y = 0 }]
"""
# By name: the study, and the only tables in which to change keys, where another study has covered the rest.
STUDIES = {
    "life": (LIFE + "future = { availability = 0.9 }\nvariables = { load = { cov = 0.2 } }\n" + MONEY, None),
    "wakes": (LIFE + 'site = { neighbours = [{ distance = 5, direction = 90 }], turbulence = "lognormal" }', ["site"]),
    "records": (LIFE + 'site = { records = { file = "mast.csv" } }', ["site"]),
    "history": (LIFE + HISTORY + "future = { rules = [{ speeds = [19, 100] }] }", ["site", "future"]),
    "conditions": (
        LIFE + 'site = { conditions = { file = "wind.csv" } }\nfuture = { cut_out = 24 }',
        ["site", "future"],
    ),
    "runs": (LIFE + RUNS + "section = { modulus = 0.1 }", ["loads", "section", "fatigue", "design"]),
    "markov": (LIFE + MARKOV, ["loads"]),
    "dels": (LIFE + DELS, ["loads"]),
    "components": (LIFE + 'components = [{ name = "a" }]', ["components"]),
    "evidence": (LIFE + EVIDENCE, ["inspections", "measurements", "crack"]),
    "campaign": (LIFE + "campaign = { cov = 0.1 }", ["campaign"]),
    "farm": (FARM + WIND, ["farm", "turbines", "site", "horizon", "targets"]),
    "extreme": ('kind = "extreme"\n' + CASE, None),
    "reliability": ('kind = "reliability"\nyears = 3\n' + MODEL, None),
    "calibration": ('kind = "calibration"\nfactor = "gamma_f"\n' + CASE, None),
    "fatigue calibration": ('kind = "calibration"\nfactor = "safety_factor"\n' + WIND, None),
    "design-target": ('kind = "design-target"\nsafety_cost = 0.5\nfailure_cost = 10\n' + CASE, None),
    "extension-target": ('kind = "extension-target"\nperiods = [5]\nscenarios = [{ irr = 0.05 }]\n' + WIND, None),
    "renewal-target": ('kind = "renewal-target"\nsafety_cost = 0.01\nfailure_cost = 2', None),
    "inspection": ('kind = "inspection"\nsamples = 16384\nplan = { target = 3.5 }\n' + WIND, ["plan", "targets"]),
    "decision": ((EXAMPLES / "decision.toml").read_text(encoding="utf-8"), None),
}
# The first are no part of the analysis. The methods take seconds, and have tests of their own.
SKIPPED = {"format", "kind", "title", "seed", "methods", "over_time", "confirm"}
# These say how to read a file. They are checked against it, and change nothing where the file already says the same.
SKIPPED |= {"decimal", "day_first", "rows", "save"}
SAME_AS_THE_FILE = [("unit", "kNm"), ("channel", 2), ("std", 2), ("std", "std")]
# The worst year of an extreme case is its first, whatever the life. Editions 3 and 4 have the same wind classes.
INSENSITIVE = {("calibration", "years"), ("decision", "design", "edition")}
TRIED = [0.12, 1.3, 9, 0.9, 2, 30, 5000, 3e6]
LISTS = [[0.1, 0.9], [[10, 0.5], [20, 0.2]], [[15, 18]], [3.2], [7], [1, 2, 3, 4], ["load"], ["Q"], ["Mx", "My"]]
TEXTS = ["IA", "D", "Mx", "My", "kNm", "mm^3", "Normal", "gamma_m", "F", "a", "direction", "std"]
TABLES = [{"start": 10}, {"low": 1000}, {"gamma": 1.7}, {"gamma_m": 1.1}, {"load": {"cov": 0.1}}, {"R": {"cov": 0.08}}]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path, rng, time = tmp_path_factory.mktemp("keys"), np.random.default_rng(1), np.arange(200) / 10
    rows = []
    for speed in (6, 14, 22):
        for sigma in (1, 3):
            wave = 1000 * sigma * rng.normal(size=(2, time.size)) + 500
            np.savetxt(
                path / f"{speed}-{sigma}.csv",
                np.c_[time, wave.T],
                delimiter=",",
                header="Time [s],Mx [kNm],My [kNm]",
                comments="",
            )
            rows.append(f"{speed},{sigma},{speed}-{sigma}.csv")
    (path / "runs.csv").write_text("\n".join(["wind_speed,sigma_u,file", *rows, ""]))
    (path / "dels.csv").write_text(
        "\n".join(["wind_speed,sigma_u,M [kNm]", *(f"{u},{s},{100 * s}" for u in (6, 14, 22) for s in (1, 3)), ""])
    )
    (path / "table.csv").write_text("range [kNm],count\n2000,1e8\n5000,3e7\n")
    speeds = 9 * rng.weibull(2, 1500) + 0.5
    columns = np.c_[speeds, 0.1 * (0.75 * speeds + 3.8) * rng.uniform(0.7, 1.3, 1500), rng.uniform(1, 359, 1500)]
    np.savetxt(path / "mast.csv", columns, delimiter=",", header="speed,std,direction", comments="")
    time = np.datetime64("2023-01-01T00:00") + 10 * np.arange(speeds.size)
    rows = [
        f"{u:.2f},{s:.3f},{t},{d:.1f},{min(u - 3, 9) * 200:.0f}" for t, (u, s, d) in zip(time, columns, strict=True)
    ]
    (path / "scada.csv").write_text("\n".join(["speed,std,time,direction,power", *rows, ""]))
    rows = [f"{u},{u * np.exp(-((u / 9) ** 2))},{0.09 + 0.4 / u},0.02" for u in range(1, 30)]
    (path / "wind.csv").write_text("\n".join(["speed,frequency,ti_mean,ti_std", *rows, ""]))
    return path


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{name}" = {toml(one)}' for name, one in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def run(folder, data):
    (folder / "study.toml").write_text("\n".join(f"{name} = {toml(value)}" for name, value in data.items()))
    return otw.run_study(folder / "study.toml")


def answers(result):
    """The cheap summary first, and the whole results only if that is the same."""
    yield repr([result.headline, first_page(result), *(table.rows for table in result.tables())])
    yield {k: v for k, v in result.results.items() if k not in ("inputs", "input_files", "warnings", "headline")}


def keys(models, data, place=()):
    """Yield the place and the field of each key in the tables that the study has, or that need no other key."""
    for name, field in {name: field for model in models for name, field in model.model_fields.items()}.items():
        tables, value = list(tables_in(field.annotation)), data.get(name)
        if name in SKIPPED:
            continue
        if not tables or "dict[" in str(field.annotation) or isinstance(value, int | float | str):
            yield (*place, name), field
        elif isinstance(value, list) and isinstance(value[0], dict):
            yield from keys(tables, value[0], (*place, name, 0))
        elif isinstance(value, list):
            yield (*place, name), field
        elif value is not None or not ("list[" in str(field.annotation) or "None" in str(field.annotation)):
            yield from keys(tables, value or {}, (*place, name))


def candidates(field, now):
    now = field.default if now is None else now
    choices = [mark.choices for mark in (*field.metadata, *marks(field.annotation)) if hasattr(mark, "choices")]
    if isinstance(now, bool) or "bool" in str(field.annotation):
        return [not now]
    near = (
        [type(now)(now * 1.13 + (now in (0, 1)) * 0.5), type(now)(now * 0.8), now + 1]
        if isinstance(now, int | float)
        else []
    )
    return [
        one for one in (*near, *(c for some in choices for c in some), *TRIED, *LISTS, *TEXTS, *TABLES) if one != now
    ]


def marks(annotation):
    for part in (*getattr(annotation, "__metadata__", ()), *getattr(annotation, "__args__", ())):
        yield from (part, *marks(part))


def with_key(data, place, value):
    data = table = copy.deepcopy(data)
    for part in place[:-1]:
        table = table[part] if isinstance(part, int) else table.setdefault(part, {})
    now, table[place[-1]] = table.get(place[-1]), value
    return data, now


@pytest.mark.parametrize("name", STUDIES)
def test_a_changed_key_changes_the_results_or_is_named(name, folder):
    text, only = STUDIES[name]
    data = tomllib.loads(text)
    base = run(folder, data)
    before, silent, wrongly_named, tried = list(answers(base)), [], [], 0
    assert not [warning for warning in base.warnings if "no effect" in warning]
    for place, field in keys([schema_of(data["kind"])], data):
        if (only is not None and place[0] not in only) or (name, *place) in INSENSITIVE:
            continue
        for value in candidates(field, with_key(data, place, None)[1]):
            if (place[-1], value) in SAME_AS_THE_FILE:
                continue
            try:
                result = run(folder, with_key(data, place, value)[0])
            except (otw.InputError, otw.AnalysisError):
                continue
            tried += 1
            new = [warning for warning in result.warnings if warning not in base.warnings]
            same = all(one == other for one, other in zip(answers(result), before, strict=True))
            if same and not any(str(part) in warning for warning in new for part in (place[-1], place[0])):
                silent.append((place, value))
            if not same and any(f"{place[-1]} has no effect in this study" in warning for warning in new):
                wrongly_named.append((place, value))
            break
    assert tried
    assert not silent, f"no effect and no warning: {silent}"
    assert not wrongly_named, f"an effect and a warning: {wrongly_named}"
