"""A reason must not excuse any error, so the rows that differ are held to values that were computed apart."""

import ast
import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import otwindlife as otw
from otwindlife import cli, validation
from otwindlife.validation.result import Paper, Row, Validation

COLUMNS = ("90%/W", "90%/LN", "W/W", "LN/LN")
CASES = ("DLC1.1", "DLC6.1", "DLC6.1T", "gravity")


@pytest.fixture(scope="module")
def result():
    return validation.validate()


@pytest.fixture(scope="module")
def ours(result):
    return {row.quantity: row.ours for paper in result.papers for row in paper.rows}


def test_nothing_is_unexplained(result):
    assert result.unexplained == []


def test_no_further_row_leans_on_a_reason(result):
    used = [Counter(row.stated_reason.key for row in paper.rows if row.stated_reason) for paper in result.papers]
    # Several rows of IEA's Table 4 lie at the edge of a digit. Their values are held below.
    assert used[3].pop("runs") <= 15
    assert used == [
        {},
        {"class": 7, "mean": 1, "rounded": 2},
        {"κ(U)": 1, "almost": 2, "noise": 3, "unknown": 1, "period": 20, "sum": 17},
        {"lines": 1, "year": 4, "slopes": 1, "spectrum": 2},
        {"noise": 10, "approx": 5, "slip": 1, "income": 6, "almost": 1},
    ]


def test_every_entry_of_the_tables_is_there(result):
    entries = [Counter(row.where for row in paper.rows if row.where.startswith("Table")) for paper in result.papers]
    assert entries == [
        {},
        {"Table 1": 9 + 6},
        {"Table 1": 18 * 4 + 12},
        {"Table 4": 24 + 4},
        {"Table 3": 48 + 12, "Table 4": 8 + 8},
    ]


@pytest.mark.parametrize(
    ("quantities", "expected", "tolerance"),
    [
        (["Years until Pf doubles", "The same, 71 MPa as the mean"], [35.1, 36.3], 0.05),
        ([f"+{extra}, β = 3.3: years" for extra in (1, 2, 5, 10)], [1.7, 3.4, 8.9, 19.2], 0.06),
        (["+1, β = 3.1: years"], [19.0], 0.06),
        (["+5 by turbulence: years"], [8.9], 0.05),
        # The reference interpolates the damage between turbulence levels, and the package the cycles.
        ([f"Baseline: {column}" for column in COLUMNS], [3.48, 3.27, 2.87, 2.87], 0.02),
        (["DLC1.1 steel: β cum", "DLC1.1 steel: β cum, exact"], [2.40, 2.35], 0.005),
        (["C1/CP", "C1/CP, Eq. 9"], [0.82, 0.36], 0.005),
        ([f"{case}: optimal β, Eq. 9" for case in CASES], [3.10, 3.30, 3.24, 3.50], 0.006),
        ([f"{case}: optimal γf, Eq. 9" for case in CASES], [1.31, 1.35, 1.43, 1.13], 0.005),
    ],
)
def test_rows_keep_their_reference_values(ours, quantities, expected, tolerance):
    assert [ours[quantity] for quantity in quantities] == pytest.approx(expected, abs=tolerance)


def test_the_fatigue_benchmark_on_the_surrogate():
    def betas(life):
        models = [("quantile", "weibull"), ("quantile", "lognormal"), ("weibull",) * 2, ("lognormal",) * 2]
        for design, site in ([otw.Climate.iec("IIB", turbulence=one) for one in pair] for pair in models):
            yield otw.lifetime(otw.FatigueDesign(design, life=life).limit_state(site), life).annual_beta[-1]

    assert list(betas(25)) == pytest.approx([3.48, 3.23, 2.86, 2.86], abs=0.005)
    assert list(betas(20)) == pytest.approx([3.42, 3.17, 2.79, 2.79], abs=0.005)


def test_the_twenty_year_row_fits_year_25(result):
    gaps = {
        year: [abs(row.difference) for row in result.papers[3].rows if f"in year {year}" in row.quantity]
        for year in (20, 25)
    }
    assert max(gaps[25]) < 0.02
    assert 0.09 < min(gaps[20]) < max(gaps[20]) < 0.16


def test_linear_curves_follow_their_power_law(ours):
    assert ours["Life at 85%: m = 3"] / ours["Life at 85%: m = 4"] == pytest.approx(0.85)
    assert ours["Life at 85%: m = 4, surrogate"] / ours["Life at 85%: m = 5, surrogate"] == pytest.approx(0.85)
    assert ours["Life at 85%: m = 4, surrogate"] < 47.9 / 46.5  # a cut-off only lengthens the bilinear life


@pytest.mark.parametrize(("safety", "low"), [("Large (A)", 1e-2), ("Normal (B)", 1e-3), ("Small (C)", 1e-4)])
@pytest.mark.parametrize(("failure", "cost"), [("minor", 0.5), ("moderate", 2.5), ("large", 6.5)])
def test_class_centres_against_the_lognormal_closed_form(ours, safety, low, failure, cost):
    def total(beta):
        building = 1 + low * math.sqrt(10) * math.exp(beta * math.sqrt(2 * math.log(1.09)))
        return building * (1 + 0.02 / 0.03) + (building + cost) * ndtr(-beta) / 0.03

    assert ours[f"β: {safety}, {failure}"] == pytest.approx(minimize_scalar(total, bounds=(2, 6)).x, abs=1e-3)


def test_profits_follow_from_their_years(ours):
    for extra in (1, 2, 5, 10):
        for target in (3.3, 3.1):
            years = min(ours[f"+{extra}, β = {target}: years"], 20)
            expected = 182000 * -math.expm1(-0.04 * years) / 0.04 - 13740 - 25e6 / 44
            assert ours[f"+{extra}, β = {target}: high"] == pytest.approx(expected / 1e6)


def test_yearly_midpoints_give_every_deterministic_profit(result):
    repairs = {"none": 0, "low": 10e6, "medium": 17.5e6, "high": 25e6}
    rows = [row for row in result.papers[2].rows if ", deterministic: " in row.quantity]
    assert len(rows) == 24
    for row in rows:
        years, level = row.quantity.split(", deterministic: ")
        profit = 182000 * np.exp(-0.04 * (np.arange(int(years)) + 0.5)).sum() - 13740 - repairs[level] / 44
        assert f"{profit / 1e6:.3f}" == row.printed


def test_the_command_prints_strict_json(result, monkeypatch, capsys):
    monkeypatch.setattr(validation, "validate", lambda progress: result)
    assert cli.main(["validate", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert sum(printed["counts"].values()) == sum(len(paper["rows"]) for paper in printed["papers"])


def test_the_command_fails_on_an_unexplained_row(monkeypatch, capsys):
    wrong = Validation((Paper("Author (2020)", "", (Row("Table 1", "β", "3.3", 3.0),)),))
    monkeypatch.setattr(validation, "validate", lambda progress: wrong)
    assert cli.main(["validate"]) == 1
    assert "UNEXPLAINED" in capsys.readouterr().out


def test_the_case_farm_needs_a_factor_above_the_standards(result, ours):
    (factor,) = (check for row in result.papers[2].rows for check in row.behind)
    assert f"factor is {factor.ours:.3f}" in result.papers[2].model
    # At 1.25 the index in year 25 is 3.25, and near there it falls by about 0.02 a year.
    assert ours["Life as designed, factor 1.25"] == pytest.approx(25 - 0.05 / 0.02, abs=0.3)


def test_the_second_calculation_shares_no_code_with_the_package():
    imported = set()
    for path in (Path(validation.__file__).parent / "second").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    assert {name for name in imported if name.startswith(("otwindlife", "openturns"))} == {
        "otwindlife.validation.second.money"
    }


def test_the_headline_counts(result):
    counts = result.as_dict()["counts"]
    assert (counts["explained"], counts["unchecked"], sum(counts.values())) == (76, 0, 309)
