"""Small Matplotlib figures, as SVG that an HTML file can carry by the hundred."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ivfleet.reports.style import render

WIDTH, HEIGHT = 3.8, 2.6
"""Inches. At this size the text is legible on a phone, and three fit across a laptop."""

_PIXELS_AN_INCH = 96
_LEAST_LEFT, _MOST_LEFT, _RIGHT, _TOP, _BOTTOM = 0.68, 2.3, 0.16, 0.1, 0.48
_SETTINGS: dict[Any, Any] = {
    "figure.constrained_layout.use": False,  # it would double the time of drawing
    "font.sans-serif": ["DejaVu Sans"],
    "path.simplify": False,
    "svg.fonttype": "none",
    "text.parse_math": False,
}
_TAG = re.compile(r"<[^>]*>")
_LONG_DECIMAL = re.compile(r"(\d\.\d\d)\d+")


@dataclass(frozen=True)
class Picture:
    title: str
    note: str
    address: str
    """A `data:` URL."""
    width: int
    height: int


def picture(title: str, draw: Callable[[Axes], str | None], height: float = HEIGHT) -> Picture:
    """`draw` fills the axes, and returns whatever the reader must be told under them."""
    notes = []

    def figure() -> Figure:
        whole = Figure(figsize=(WIDTH, height))
        axes = whole.add_axes(_frame(_LEAST_LEFT, height))
        notes.append(draw(axes))
        labels = axes.yaxis.get_tightbbox()
        short = 0.04 - labels.x0 / whole.dpi if labels else 0
        axes.set_position(_frame(min(_LEAST_LEFT + max(short, 0), _MOST_LEFT), height))
        return whole

    address = _as_address(render(figure, "svg", _SETTINGS).decode())
    pixels = round(WIDTH * _PIXELS_AN_INCH), round(height * _PIXELS_AN_INCH)
    return Picture(title, notes[0] or "", address, *pixels)


def _frame(left: float, height: float) -> tuple[float, float, float, float]:
    across, up = WIDTH - left - _RIGHT, height - _BOTTOM - _TOP
    return left / WIDTH, _BOTTOM / height, across / WIDTH, up / height


def _as_address(svg: str) -> str:
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r">\s*\n\s*<", "><", _TAG.sub(_shorter, svg))
    return "data:image/svg+xml," + quote(svg, safe=" /:;=,()+*'{}")


def _shorter(match: re.Match[str]) -> str:
    """A tag without needless digits. Those of an image's matrix are multiplied, and must stay."""
    tag = match[0] if match[0].startswith("<image") else _LONG_DECIMAL.sub(r"\1", match[0])
    tag = tag.replace("'DejaVu Sans'", "system-ui").replace("'", "").replace('"', "'")
    return " ".join(tag.split())
