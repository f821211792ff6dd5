"""A sketch as SVG. Lengths are in points."""

import html
import re
import textwrap
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otwindlife._support.aliases import Array
from otwindlife._support.wording.names import SUBSCRIPT, in_one_line
from otwindlife.report.sketch.axes import DASHES, Mark, Sketch, Style

_FONT = 10.5
_ROW = 14.0
_SAMPLE = 24.0  # the width of a legend's sample, with the space after it
_LONGEST = 44  # characters of a name


class Frame(NamedTuple):
    """The place of the axes."""

    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class _Page:
    """Turns a sketch's values into places."""

    sketch: Sketch
    frame: Frame

    def x(self, values: Array | list[float]) -> Array:
        return self.frame.left + self.sketch.xaxis.share(values) * (self.frame.right - self.frame.left)

    def y(self, values: Array | list[float]) -> Array:
        return self.frame.bottom - self.sketch.yaxis.share(values) * (self.frame.bottom - self.frame.top)


def to_svg(sketch: Sketch, width: float, height: float) -> str:
    """Return the picture. It grows higher than `height` for its legend, and for many named rows."""
    rows = {place: _short(text) for place, text in sketch.yaxis.ticks().items()}
    side = textwrap.wrap(sketch.yaxis.label, int((height - 45) / (0.52 * _FONT)))
    height = max(height, _ROW * len(rows) + 50)
    left = 12 + _ROW * len(side) + max(map(_width, rows.values()), default=0)
    width = max(width, left + 200)
    columns = sketch.xaxis.ticks()
    if columns:
        columns = sketch.xaxis.ticks(max(int((width - left) / (max(map(_width, columns.values())) + 14)) - 1, 2))
    right = width - max(10, max(map(_width, columns.values()), default=0) / 2)
    frame = Frame(left, 8, right, height - 36)
    page = _Page(sketch, frame)
    parts = _axes(page, columns, rows)
    parts.append(_text((left + right) / 2, height - 6, sketch.xaxis.label, "middle"))
    for index, line in enumerate(side):
        label = _text(-(frame.top + frame.bottom) / 2, 11 + _ROW * index, line, "middle")
        parts.append(f'<g transform="rotate(-90)">{label}</g>')
    area = f'x="{left:.1f}" y="{frame.top - 1}" width="{right - left:.1f}" height="{frame.bottom - frame.top + 2:.1f}"'
    marks = sorted(sketch.marks, key=lambda mark: not mark.filled)
    parts.append(f'<clipPath id="axes"><rect {area}/></clipPath><g clip-path="url(#axes)">')
    parts += [*(_mark(mark, page) for mark in marks), "</g>"]
    if sketch.has_legend:
        legend, height = _legend(sketch.get_legend_handles_labels()[0], min(left, 50), width, height)
        parts.append(legend)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}pt" '
        f'height="{height:.0f}pt" font-family="Arial, Helvetica, Liberation Sans, sans-serif" font-size="{_FONT}" '
        f'fill="#1c2430" stroke-linejoin="round">{"".join(parts)}</svg>'
    )


def _axes(page: _Page, columns: dict[float, str], rows: dict[float, str]) -> list[str]:
    left, top, right, bottom = page.frame
    across, down = page.x(list(columns)), page.y(list(rows))
    grid = "".join([*(f"M{x:.1f} {top}V{bottom}" for x in across), *(f"M{left:.1f} {y:.1f}H{right:.1f}" for y in down)])
    ticks = "".join([*(f"M{x:.1f} {bottom}v3" for x in across), *(f"M{left:.1f} {y:.1f}h-3" for y in down)])
    parts = [f'<path d="{grid}" stroke="#e6e6e6" stroke-width=".8"/>'] if page.sketch.has_grid else []
    parts.append(
        f'<path d="M{left:.1f} {top}V{bottom}H{right:.1f}{ticks}" fill="none" stroke="#333" stroke-width=".8"/>'
    )
    parts += [_text(x, bottom + 14, text, "middle") for x, text in zip(across, columns.values(), strict=True)]
    return parts + [_text(left - 6, y + 3.5, text, "end") for y, text in zip(down, rows.values(), strict=True)]


def _mark(mark: Mark, page: _Page) -> str:
    frame = page.frame
    if mark.kind == "band":
        corners = np.array([frame.top, frame.bottom, frame.bottom, frame.top])
        return _shape(page.x(mark.x).repeat(2), corners, mark.style, filled=True)
    x = np.array([frame.left, frame.right]) if mark.kind == "level" else page.x(mark.x)
    y = np.array([frame.top, frame.bottom]) if mark.kind == "upright" else page.y(mark.y)
    x, y = np.broadcast_arrays(x, y)
    return _shape(x, y, mark.style, filled=mark.filled)


def _shape(x: Array, y: Array, style: Style, *, filled: bool, dotted: slice = slice(None)) -> str:
    """Return an area, or a line with markers on the `dotted` points."""
    known = np.isfinite(x) & np.isfinite(y)
    joined = np.r_[False, known[:-1]][: known.size][known]
    points = np.c_[x, y][known].clip(-1e6, 1e6).tolist()
    path = "".join(f"{'L' if on else 'M'}{a:.1f} {b:.1f}" for on, (a, b) in zip(joined, points, strict=True))
    colour, opacity = _colour(style.color), f' opacity="{style.alpha:g}"' if style.alpha < 1 else ""
    if filled:
        edge = f' stroke="{_colour(style.edgecolor)}"' if style.edgecolor else ""
        return f'<path d="{path.replace("M", "ZM")[1:]}{"Z" if path else ""}" fill="{colour}"{edge}{opacity}/>'
    parts = []
    if style.linestyle is not None:
        dashes = f' stroke-dasharray="{DASHES[style.linestyle]}"' if style.linestyle != "-" else ""
        parts.append(f'<path d="{path}" fill="none" stroke-width="{style.linewidth:g}"{dashes}/>')
    if style.marker:
        parts += [_marker(a, b, style) for a, b in points[dotted]]
    return f'<g stroke="{colour}" fill="{_colour(style.markerfacecolor or style.color)}"{opacity}>{"".join(parts)}</g>'


def _marker(x: float, y: float, style: Style) -> str:
    half = style.markersize / (4 if style.marker == "." else 2)
    if style.marker in ".o":
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{half:g}"/>'
    across = half if style.marker == "s" else 0.1
    return f'<rect x="{x - across:.1f}" y="{y - half:.1f}" width="{2 * across:g}" height="{2 * half:g}"/>'


def _legend(marks: list[Mark], left: float, right: float, top: float) -> tuple[str, float]:
    """Return the legend in rows below `top`, and where it ends."""
    parts, x, y = [], left, top + 9
    for mark in marks:
        text = _short(mark.style.label or "")
        if x > left and x + _SAMPLE + _width(text) > right:
            x, y = left, y + _ROW
        if mark.filled:
            sample = _shape(x + np.array([0, 19, 19, 0]), y + np.array([-4, -4, 4, 4]), mark.style, filled=True)
        else:
            sample = _shape(x + np.array([0, 9.5, 19]), np.full(3, y), mark.style, filled=False, dotted=slice(1, 2))
        parts += [sample, _text(x + _SAMPLE, y + 3.5, text, "start")]
        x += _SAMPLE + _width(text) + 10
    return f'<g id="legend">{"".join(parts)}</g>', y + 9


def _text(x: float, y: float, words: str, anchor: str) -> str:
    safe = html.escape(re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", words))  # XML refuses these
    safe = SUBSCRIPT.sub(r'<tspan dy="2.5" font-size="8">\1</tspan><tspan dy="-2.5">&#8203;</tspan>', safe)
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{safe}</text>'


def _short(name: str) -> str:
    """Cut a long name in its middle: names that are alike mostly differ at their ends."""
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 15]}…{name[-14:]}"


def _width(words: str) -> float:
    """Return about how wide a text is. The reader's browser chooses the font, so this errs on the wide side."""

    def letter(char: str) -> float:
        if char in " .,:;'()/iljtfr":
            return 0.34
        if char in "mwMW%…" or unicodedata.east_asian_width(char) in "WF":
            return 1.0
        return 0.76 if char.isupper() else 0.58

    return _FONT * sum(map(letter, in_one_line(words)))


def _colour(colour: str) -> str:
    return "#" + f"{round(255 * float(colour)):02x}" * 3 if colour.startswith("0.") else colour
