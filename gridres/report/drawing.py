"""The look that all plots share, and how a figure becomes part of the page."""

import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from gridres.results.metrics import METRICS

INK = "#1c2733"
GREY = "#66717d"
# Okabe and Ito's palette for colour-blind readers; markers and dashes repeat it for print.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
COLOURS = (BLUE, GREEN, ORANGE, RED, "#cc79a7", "#56b4e9", INK, GREY)
MARKERS = "osD^vPX*"
DASHES = (
    "-",
    "--",
    "-.",
    ":",
    (0, (8, 2)),
    (0, (5, 1, 1, 1, 1, 1)),
    (0, (2, 3)),
    (0, (8, 2, 2, 2)),
)
BAR = "#7db8dc"  # pale enough for an interval to show on it
BAND = "#c3ddee"
KEY: dict[str, Any] = {"frameon": False, "fontsize": 9}
WIDTH_IN = 9.6
MAP_ID = "map"  # of the axes that the page lets the reader zoom


def new_figure(height_in: float) -> Figure:
    """A figure as wide as the page, and so many inches high."""
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def plain_ticks() -> FuncFormatter:
    """Tick labels with thousands separators and no exponent."""
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def percent_ticks() -> FuncFormatter:
    """For an axis of fractions."""
    return FuncFormatter(lambda share, _: f"{100 * share:,.10g}%")


def metric_ticks(metric: str) -> FuncFormatter:
    """Tick labels for a metric: per cent for a probability."""
    return percent_ticks() if METRICS[metric].unit == "probability" else plain_ticks()


def dress(axes: Axes, x_label: str, y_label: str) -> None:
    """Give axes the report's labels, grid and frame."""
    axes.set_xlabel(x_label, color=INK, parse_math=False)
    axes.set_ylabel(y_label, color=INK, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    axes.grid(color="#e4e8ec", linewidth=0.8)
    axes.set_axisbelow(True)


def assign(artists: Iterable[Artist], case: int) -> None:
    """Mark artists as one case's layer, which the page shows while that case is picked.

    Layers on shared axes cost far less than a figure for each case, and keep the scale still.
    """
    for artist in artists:
        artist.set_gid(f"case-{case}")
        artist.set_in_layout(False)


def svg(figure: Figure, name: str) -> str:
    """The figure as an inline SVG element. `name` keeps its ids apart from other figures'."""
    stream = io.StringIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": name, "svg.image_inline": True}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        # The browser draws the text, with fonts that Matplotlib need not have.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(stream, format="svg", dpi=200, metadata=metadata)
    text = stream.getvalue()
    text = re.sub(r'<g id="case-(\d+)"', r'<g data-case="\1"', text[text.index("<svg") :])
    text = text.replace(f'<g id="{MAP_ID}"', "<g data-map")
    text = re.sub(r'<g id="[^"]*"', "<g", text)
    return re.sub(r"\s*\n\s*", " ", text)
