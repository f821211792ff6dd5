"""The README and the manual are true of the product."""

import doctest
import importlib.util
import inspect
import re
import sys
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import otwindlife as otw

ROOT = Path(__file__).parents[1]
PUBLIC = [name for name in otw.__all__ if name != "__version__"]
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")

specification = importlib.util.spec_from_file_location("transcripts", ROOT / "doc" / "transcripts.py")
transcripts = sys.modules["transcripts"] = importlib.util.module_from_spec(specification)
specification.loader.exec_module(transcripts)


def test_the_readmes_code_runs(capsys):
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL):
        exec(block, {})
    assert "Risk-informed" in capsys.readouterr().out


def test_the_readmes_links_lead_to_files():
    links = re.findall(r"\]\((?!http|#)([^)]+)\)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []


@pytest.mark.parametrize("page", ["first-assessment", "openturns"])
def test_the_manuals_code_runs(page, capsys):
    text, names = (ROOT / "doc" / f"{page}.rst").read_text(encoding="utf-8"), {}
    for block in re.findall(r"code-block:: python\n((?:\n|   .*\n)+)", text):
        exec(textwrap.dedent(block), names)
    plt.close("all")
    assert capsys.readouterr().out


def words_and_numbers(text):
    """Leave out the calls and the seconds of each method, which depend on the machine."""
    text = re.sub(r"[\d,]+ +[\d.]+ +(ok|imprecise)$", "", text, flags=re.MULTILINE)
    return NUMBER.sub(" ", text).replace("─", "").split(), [float(one.replace(",", "")) for one in NUMBER.findall(text)]


@pytest.mark.parametrize("page", transcripts.PAGES, ids=lambda page: page.stem)
def test_a_page_shows_the_real_output_and_a_picture(page):
    text, pictures = transcripts.followed(page)
    (words, numbers), (shown_words, shown_numbers) = map(words_and_numbers, (text, page.read_text(encoding="utf-8")))
    assert shown_words == words, "run doc/transcripts.py, and read the page again"
    assert shown_numbers == pytest.approx(numbers, rel=0.02)  # other versions of OpenTURNS draw other samples
    assert pictures
    assert all((page.parent / name).is_file() for name in pictures)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_whole_docstring(name):
    value = getattr(otw, name)
    text = inspect.getdoc(value)
    sections = dict(re.findall(r"^([A-Z][A-Za-z ]+)\n-{4,}\n(.*?)(?=^[A-Z][A-Za-z ]+\n-{4,}|\Z)", text, re.M | re.S))
    assert "Examples" in sections
    assert sections.keys() & {"See Also", "References"}
    assert inspect.isclass(value) or "Returns" in sections
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        entries = re.findall(r"^\S[^:\n]*", sections.get("Parameters", "") + sections.get("Attributes", ""), re.M)
        arguments = {one for one in inspect.signature(value).parameters if not one.startswith("_")}
        assert arguments <= set(re.findall(r"\w+", " ".join(entries)))


def test_the_examples_need_only_the_names_that_the_manual_imports():
    known = {*PUBLIC, "np", "ot"}
    missing = []
    for name in PUBLIC:
        value = getattr(otw, name)
        code = "".join(one.source for one in doctest.DocTestParser().get_examples(inspect.getdoc(value)))
        private = vars(sys.modules[value.__module__]).keys() - known
        used = set(re.findall(r"(?<![\w.\"'])[A-Za-z_]\w*(?=[(.])", code))
        defined = set(re.findall(r"\w+", " ".join(re.findall(r"import .*|^[\w, ]+ =|as \w+", code, re.M))))
        missing += [(name, one) for one in used & private - defined]
    assert missing == []
