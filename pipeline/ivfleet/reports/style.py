"""One look for every figure, and the writing of figure files."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ivfleet.errors import UsageError
from ivfleet.output_files import check_output, written_whole

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#1F2933", "#7B8794"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK, GREY)
MARKERS = "os^Dv<>P"
"""One for each colour, so that colour is never the only difference."""
GRID = "#E4E7EB"

NewFigure = Callable[..., Figure]
"""`Figure` itself, or pyplot's `figure`."""

FORMATS = ("png", "svg", "pdf")

_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": INK,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "savefig.dpi": 300,
    "svg.hashsalt": "ivfleet",
    "text.color": INK,
    "text.usetex": False,
    "xtick.color": INK,
    "ytick.color": INK,
}
_UNDATED = {"png": None, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_drawing = threading.Lock()


def figure_format(path: Path) -> str:
    """The format that a file's name asks for. Call it early, to refuse before any work."""
    check_output(path, *(f".{form}" for form in FORMATS))
    return path.suffix.lower().removeprefix(".")


def render(
    draw: Callable[[], Figure], form: str, settings: Mapping[Any, Any] | None = None
) -> bytes:
    """Draw a figure in the common style. The same figure gives the same bytes."""
    content = io.BytesIO()
    with styled(settings or {}):
        draw().savefig(content, format=form, metadata=_UNDATED[form])
    return content.getvalue()


def save(draw: Callable[[], Figure], path: Path) -> None:
    with written_whole(path) as file:
        file.write(render(draw, figure_format(path)))


@contextmanager
def styled(settings: Mapping[Any, Any]) -> Iterator[None]:
    # Matplotlib's settings are global, and the page draws from several threads.
    with _drawing, matplotlib.rc_context({**_SETTINGS, **settings}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def plot(
    ax: Any, draw_part: Callable[[Axes], object], draw_whole: Callable[[NewFigure], Figure] | None
) -> Axes:
    """What every `.plot(ax)` does: draw on the caller's axes, or on a figure of pyplot."""
    if not (ax is None or isinstance(ax, Axes)):
        raise UsageError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    if ax is None:
        from matplotlib import pyplot

        # A notebook's back end changes the settings as it starts, and must not be undone.
        pyplot.close(pyplot.figure())
    with styled({}):
        if ax is None and draw_whole:
            return draw_whole(pyplot.figure).axes[0]
        axes: Axes = ax or pyplot.figure(figsize=(7.5, 4.5)).subplots()
        draw_part(axes)
        return axes
