import re
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]


def test_the_readmes_code_runs(capsys):
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL):
        exec(block, {})
    assert "Risk-informed" in capsys.readouterr().out


@pytest.mark.parametrize("page", ["first-assessment", "openturns"])
def test_the_manuals_code_runs(page, capsys):
    text, names = (ROOT / "doc" / f"{page}.rst").read_text(encoding="utf-8"), {}
    for block in re.findall(r"code-block:: python\n((?:\n|   .*\n)+)", text):
        exec(textwrap.dedent(block), names)
    plt.close("all")
    assert capsys.readouterr().out
