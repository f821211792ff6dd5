import math

import pytest

from otwindlife.validation.result import Check, Paper, Reason, Row, Validation

WHY = Reason("why", "Because.")


@pytest.mark.parametrize(
    ("printed", "agreeing", "differing"),
    [
        ("3.30", [3.2951, 3.3049], [3.2949, 3.3051, -3.3]),
        ("3.3", [3.251, 3.349], [3.249, 3.351]),
        ("-0.063", [-0.0634], [-0.0636, 0.063]),
        ("182000", [182000.4], [182001]),
        ("5e-4", [4.6e-4, 5.4e-4], [4.4e-4, 5.6e-4]),
        ("> 20.0", [20.001, math.inf], [20.0, 19.99]),
        ("≥ 50", [50], [49.9]),
        ("< 3.3", [3.29, -math.inf], [3.3]),
        ("≤ 0.5", [0.5], [0.51]),
        ("32 to 35", [32, 35], [31.9, 35.1]),
        ("yes", [True], [False]),
    ],
)
def test_only_what_gives_the_printed_text_agrees(printed, agreeing, differing):
    assert {Row("", "", printed, ours).verdict for ours in agreeing} == {"agrees"}
    assert {Row("", "", printed, ours).verdict for ours in [*differing, math.nan]} == {"UNEXPLAINED"}


@pytest.mark.parametrize(
    ("ours", "second", "verdict"),
    [
        (3.3, None, "agrees"),
        (3.4, 3.401, "explained"),
        (3.4, None, "UNEXPLAINED"),
        (3.4, 3.41, "UNEXPLAINED"),
        (3.3, 3.4, "UNEXPLAINED"),
        (math.nan, 3.4, "UNEXPLAINED"),
        (3.4, math.nan, "UNEXPLAINED"),
    ],
)
def test_a_reason_counts_only_beside_a_second_calculation_that_is_met(ours, second, verdict):
    assert Row("", "", "3.3", ours, WHY, second=second).verdict == verdict


def test_a_reason_must_give_the_printed_value():
    assert [WHY.shown_by("3.3", value, within=0.01) for value in (3.355, 3.37, math.nan)] == [WHY, None, None]


def test_a_result_behind_a_row_can_fail_it():
    row = Row("", "", "yes", True, behind=(Check.relative("The size", 101, 100),))
    assert row.verdict == "UNEXPLAINED"
    assert "The size is 101, and 100 ± 0.2" in Paper("", "", (row,)).table().note


def test_a_cause_that_is_not_established_is_not_counted_as_explained():
    assert Row("", "", "3.3", 3.4, Reason("why", "Unknown.", established=False), second=3.4).verdict == "open"


def test_a_small_difference_is_not_rounded_away():
    assert Row("", "", "≤ 0", 0.004).cells()[3:6] == ["0.004", "–", "+0.004"]
    assert Row("", "", "3.25", 3.2552).cells()[3:6] == ["3.2552", "–", "+0.0052"]


def test_the_result_shows_differences_and_each_reason_once():
    rows = tuple(Row("Table 1", "β", "3.3", ours, WHY, second=ours) for ours in (3.3, 3.4, 3.2))
    rows += (Row("Table 1", "β", "3.3", 4.0, WHY),)
    result = Validation((Paper("Author (2020)", "The model.", rows),))
    (table,) = result.tables()
    assert table.cells()[1] == ["Table 1", "β", "3.3", "3.40", "3.40", "+0.10", "explained", "why"]
    assert table.note == "The model.\n[why] Because."
    assert result.unexplained == [rows[3]]
    assert "1 differ unexpectedly" in result.headline
    assert [row["reason"] for row in result.as_dict()["papers"][0]["rows"]] == [None, "Because.", "Because.", None]
