import math

import pytest

from otwindlife.validation.result import Paper, Reason, Row, Validation

WHY = Reason("why", "Because.", reach=0.1)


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
    assert {Row("", "", printed, ours).verdict for ours in [*differing, math.nan, None]} == {"UNEXPLAINED"}


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [(3.3, "agrees"), (3.4, "explained"), (3.5, "UNEXPLAINED"), (math.nan, "UNEXPLAINED"), (None, "unchecked")],
)
def test_a_reason_reaches_only_so_far(ours, verdict):
    assert Row("", "", "3.3", ours, WHY).verdict == verdict


def test_a_cause_that_is_not_established_is_not_counted_as_explained():
    assert Row("", "", "3.3", 3.4, Reason("why", "Unknown.", established=False)).verdict == "open"


def test_a_small_difference_is_not_rounded_away():
    assert Row("", "", "≤ 0", 0.004).cells()[3:5] == ["0.004", "+0.004"]
    assert Row("", "", "3.25", 3.2552).cells()[3:5] == ["3.2552", "+0.0052"]


def test_the_result_shows_differences_and_each_reason_once():
    rows = tuple(Row("Table 1", "β", "3.3", ours, WHY) for ours in (3.3, 3.4, 3.2, 4.0))
    result = Validation((Paper("Author (2020)", "The model.", rows),))
    (table,) = result.tables()
    assert table.cells()[1] == ["Table 1", "β", "3.3", "3.40", "+0.10", "explained", "why"]
    assert table.note == "The model.\n[why] Because."
    assert result.unexplained == [rows[3]]
    assert "1 differ unexpectedly" in result.headline
    assert [row["reason"] for row in result.as_dict()["papers"][0]["rows"]] == [None, "Because.", "Because.", None]
