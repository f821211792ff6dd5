import pytest

from otwindlife._support.tables import RATE, Table, show
from otwindlife.report import terminal

TABLE = Table(
    "Fatigue life",
    [("Assessment", ""), ("Life, years", ".1f"), ("Left at age 25", ".1f")],
    [["Deterministic", 26.8, 1.8], ["Probabilistic, β ≥ 3.3", 45.3, 20.3]],
)


@pytest.mark.parametrize("width", [30, 40, 50, 80])
def test_a_table_fits_and_its_headings_wrap_only_if_they_must(width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    terminal.show([TABLE])
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= width
    assert any("Life, years  Left at age 25" in line for line in lines) == (width == 80)
    assert all(any(figure in line for line in lines) for figure in ("45.3", "20.3", "β ≥ 3.3"))


def test_a_rate_that_means_nothing_is_put_in_words():
    assert [show(rate, RATE) for rate in (0.0408, -0.5, 13.2, None)] == ["4.1 %", "-50.0 %", "over 100 %", "none"]
