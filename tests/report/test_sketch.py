import re
import xml.etree.ElementTree as ET
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure as Canvas

from otwindlife.economics.plots import profits
from otwindlife.loads.plots import markov, spectra
from otwindlife.report.document import Figure
from otwindlife.report.pictures import picture
from otwindlife.report.sketch.scale import Scale

SVG = "{http://www.w3.org/2000/svg}"


def drawn(draw):
    return ET.fromstring(picture(Figure("", draw), {}))


def ticks(svg, anchor, attribute):
    """Return the numbers along an axis, and where they stand."""
    texts = [one for one in svg.findall(f"{SVG}text") if one.get("text-anchor") == anchor]
    numbers = [one for one in texts if re.fullmatch(r"[−\d.,]+", one.text or "")]
    values = [float(one.text.replace("−", "-").replace(",", "")) for one in numbers]
    return np.array([float(one.get(attribute)) for one in numbers]), values


@pytest.mark.parametrize("seed", range(10))
def test_points_read_off_the_axes_are_the_data(seed):
    rng = np.random.default_rng(seed)
    x, y = (np.sort(rng.normal(rng.normal(0, 2), 1, 6)) * 10.0 ** rng.integers(-3, 8) for _ in range(2))
    svg = drawn(partial(profits, {"one": list(zip(x, y, y, strict=True))}, "Period, years"))
    dots = list(svg.find(f"{SVG}g[@clip-path]").iter(f"{SVG}circle"))
    across, values = ticks(svg, "middle", "x")
    read = np.polyval(np.polyfit(across, values, 1), [float(dot.get("cx")) for dot in dots])
    assert read == pytest.approx(x, abs=2e-3 * np.ptp(x))
    down, values = ticks(svg, "end", "y")
    read = np.polyval(np.polyfit(down - 3.5, values, 1), [float(dot.get("cy")) for dot in dots])
    assert read == pytest.approx(y, abs=2e-3 * np.ptp([*y, 0]))


def test_a_logarithmic_axis_is_matplotlibs():
    values = np.array([3.0, 40.0, 7e6])
    ax = Canvas().add_subplot()
    spectra({"site": (np.array([3.0, 2.0, 1.0]), values)}, "Range, MPa", "a year", ax)
    scale = Scale(log=True, seen=[values])
    assert scale.limits() == pytest.approx(ax.get_xlim())
    assert scale.ticks()[1e3] == "10³"


def test_a_gap_is_not_bridged_and_odd_data_still_give_a_picture():
    svg = drawn(lambda ax: ax.plot([1, 2, 3, 4, 5], [1, 2, None, 4, np.inf], color="0.5"))
    assert svg.find(f"{SVG}g[@clip-path]//{SVG}path").get("d").count("M") == 2
    for values in ([], [np.nan], [0.0], [5.0, 5.0], [1e-300, 2e-300], [1e300, -1e300]):
        text = picture(Figure("", lambda ax, values=values: ax.plot(values, color="0.5")), {}).decode()
        assert "nan" not in text
        assert ET.fromstring(text).tag == f"{SVG}svg"


def test_a_name_stays_text():
    name = "_<b>&$x^$\x01"
    svg = drawn(partial(profits, {name: [(1, 1, 1)]}, "Period, years"))
    assert next(svg.find(f"{SVG}g[@id='legend']").iter(f"{SVG}text")).text.strip() == name[:-1]


def test_matplotlib_draws_what_a_sketch_cannot_and_a_mistake_is_not_hidden():
    edges = np.arange(3.0)
    assert b"Matplotlib" in picture(Figure("", partial(markov, edges, edges, np.ones((2, 2)), "kN")), {})
    assert b"Matplotlib" in picture(Figure("", lambda ax: ax.plot([1, 2], color="0.5", drawstyle="steps")), {})
    titled = Figure("", lambda ax: (ax.plot([1, 2], color="0.5", label="20"), ax.legend(title="Life, years")))
    assert b"Matplotlib" in picture(titled, {})
    with pytest.raises(AttributeError):
        picture(Figure("", lambda ax: ax.no_such_method()), {})
