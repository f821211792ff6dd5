import random
import xml.etree.ElementTree as ET

import openturns as ot
import pytest

from otwindlife.report.mathml import mathml


def read_back(node):
    """Return typeset mathematics as a reader takes it: what stands in a row has only the brackets that are drawn."""
    parts = [read_back(child) for child in node]
    if node.tag == "mfrac":
        return "(({})/({}))".format(*parts)
    if node.tag == "msup":
        return "{}**({})".format(*parts)
    if node.tag == "msqrt":
        return f"(({''.join(parts)})**0.5)"
    return "".join(parts) or {"−": "-", "·": "*"}.get(node.text, node.text.replace("−", "-"))


def formula(rng, depth):
    if depth == 0:
        return rng.choice(["a", "b", "c", "2.5", "3e-1"])
    first, second = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
    shapes = ["{} + {}", "{} - {}", "{} * {}", "({} - 7) * ({})", "{} / ({} + 0.01)", "{} - ({})", "({})^2 + {}"]
    return rng.choice([*shapes, "{} * (-a^2 + {})", "{} / b / sqrt(c) * {}"]).format(first, second)


def test_a_typeset_formula_has_the_value_that_openturns_gives_it():
    rng, values = random.Random(1), {"a": 1.3, "b": 0.7, "c": 2.1}
    for _ in range(200):
        text = formula(rng, 3)
        shown = read_back(ET.fromstring(f"<math>{mathml(text)}</math>"))
        expected = ot.SymbolicFunction(list(values), [text])(list(values.values()))[0]
        assert eval(shown, dict(values)) == pytest.approx(expected, rel=1e-9, abs=1e-9), text


@pytest.mark.parametrize(
    "text", ["a ? b : c", "a^b^c", "2a", "a % b", "a // b", "lambda * 2", "a # b", "(" * 300, "0x1"]
)
def test_what_may_be_misread_is_not_typeset(text):
    assert mathml(text) is None
