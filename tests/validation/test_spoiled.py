"""Each test spoils one result of the package, and expects `validate` to fail."""

from dataclasses import replace

import numpy as np
import pytest

import otwindlife as otw
from otwindlife import cli, validation
from otwindlife.decisions.analysis_outcomes import PreliminaryLives
from otwindlife.economics.cash_flow import Schedule
from otwindlife.validation import assessment, decisions, extreme, iea, targets


@pytest.fixture
def spoil(monkeypatch):
    def spoil(owner, name, change):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **options: change(original(*args, **options)))

    return spoil


@pytest.fixture
def failed(monkeypatch):
    """Return a function that validates against one paper, which is quicker, and names the rows that fail."""

    def failed(paper):
        monkeypatch.setattr(validation, "PAPERS", (paper,))
        return [row.quantity for row in validation.validate().unexplained]

    return failed


def later_years_times(factor):
    def change(life):
        failure = np.concatenate([life.failure[:2], life.failure[1] + factor * (life.failure[2:] - life.failure[1])])
        return replace(life, failure=failure, survival=1 - failure)

    return change


@pytest.mark.parametrize("factor", [0.1, 0.98])
def test_later_years_under_extreme_loads(spoil, failed, factor):
    spoil(otw, "lifetime", later_years_times(factor))
    assert sum(quantity.endswith("exact") for quantity in failed(extreme)) == 12


def test_later_years_in_fatigue(spoil, failed):
    spoil(otw, "lifetime", later_years_times(0.95))
    assert sum(quantity.endswith(("/W", "/LN")) for quantity in failed(iea)) == 28


def test_a_factor_on_all_fatigue_damage_although_sizing_cancels_it(spoil, failed):
    spoil(otw.SNCurve, "damage", lambda damage: 0.98 * damage)
    assert "The detail does not change a life" in failed(iea)


def test_a_profit_that_is_off_by_less_than_the_printed_digit(spoil, failed):
    spoil(otw, "cash_flow", lambda flow: replace(flow, benefit=flow.benefit - 20))
    assert sum(", deterministic" in quantity for quantity in failed(assessment)) == 24


def test_the_cost_of_failures(spoil, failed):
    spoil(Schedule, "present_values", lambda values: (*values[:3], 0.98 * values[3]))
    assert "3.3 suffices up to H" in failed(targets)


def test_a_renewal_target_that_stays_within_its_class(spoil, failed):
    spoil(otw, "renewal_target", lambda best: replace(best, beta=best.beta + 0.01))
    assert len(failed(targets)) == 9


def test_the_default_design_target(spoil, failed):
    spoil(otw, "design_target", lambda found: replace(found, safety_cost=0.99 * found.safety_cost))
    assert "C1/CP, Eq. 9" in failed(extreme)


def test_a_decision_whose_policy_stays_the_same(spoil, failed):
    spoil(PreliminaryLives, "of", lambda found: replace(found, lives=1.01 * found.lives))
    assert "Make the preliminary analysis" in failed(decisions)


def test_a_calculation_that_stops_fails_the_command_without_a_traceback(spoil, monkeypatch, capsys):
    spoil(otw, "decide", lambda policy: None)
    monkeypatch.setattr(validation, "PAPERS", (decisions,))
    assert cli.main(["validate"]) == 1
    assert "It stopped with AttributeError" in capsys.readouterr().out
