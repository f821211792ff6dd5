import ast
import re
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import otwindlife as otw

ROOT = Path(__file__).parents[1]
LAYERS = ["wind", "loads", "limit_states", "reliability", "risk"]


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


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_above_it_and_never_prints(layer):
    forbidden = tuple(f"otwindlife.{name}" for name in (*LAYERS[LAYERS.index(layer) + 1 :], "io", "studies"))
    for path in (Path(otw.__file__).parent / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not (
                isinstance(node, ast.ImportFrom) and (node.module + ".").startswith(tuple(f + "." for f in forbidden))
            ), path
            assert not (isinstance(node, ast.Name) and node.id == "print"), path
