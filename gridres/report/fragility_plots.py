"""Fragility curves as pictures, a panel for each."""

import io
from collections.abc import Mapping
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gridres.errors import InputError
from gridres.hazards.fragility import Fragility
from gridres.hazards.measures import MEASURES
from gridres.report.drawing import COLOURS, INK, KEY, dress, new_figure
from gridres.report.fragility import sample_text, sample_traits, unit_of

_DASHES = ("-", "--", "-.", ":")


def curves_figure(curves: Mapping[str, Fragility]) -> Figure:
    """A panel for each named curve."""
    columns = min(len(curves), 2)
    rows = -(-len(curves) // columns)
    figure = new_figure(1.0 + 3.2 * rows)
    for place, (name, curve) in enumerate(curves.items(), start=1):
        axes = figure.add_subplot(rows, columns, place)
        _draw(axes, curve)
        title = name + (f"\n{fill(f'For {sample_text(curve)}', 55)}" if curve.needs else "")
        axes.set_title(title, loc="left", fontsize=10, color=INK, parse_math=False)
    return figure


def fit_figure(curve: Fragility, observed: pd.DataFrame, title: str) -> Figure:
    """Over the share that failed at each intensity. `observed` has one column of intensities."""
    (intensity,) = observed.columns.difference(["failed", "total"])
    counts = observed if "total" in observed else observed.assign(total=1)
    counts = counts.groupby(intensity).sum().query("total > 0")
    figure = new_figure(4.2)
    axes = figure.add_subplot()
    _draw(axes, curve, "Fitted curve")
    areas = 12 + 70 * counts["total"] / counts["total"].max()
    shares, label = counts["failed"] / counts["total"], "Observed (larger: more assets)"
    axes.scatter(counts.index, shares, areas, INK, alpha=0.6, clip_on=False, label=label)
    axes.set_title(title, loc="left", fontsize=10, color=INK, parse_math=False)
    axes.legend(loc="center left", **KEY)
    return figure


def _draw(axes: Axes, curve: Fragility, label: str = "") -> None:
    measure = MEASURES[curve.measure or "wind"]
    noun = "Water depth at the asset" if measure.name == "flood" else measure.label
    noun = {"gust": "3-second gust", "sustained": "Sustained wind", None: noun}[curve.averaging]
    low, high = curve.valid.get("intensity", (0.0, np.inf))
    levels = np.linspace(low, high if np.isfinite(high) else measure.drawn_to, 601)
    traits = {name: np.array([value]) for name, value in sample_traits(curve).items()}
    lines = {f"{state.name} or worse": state.curve for state in curve.states}
    for index, (name, each) in enumerate((lines or {label: curve.curve}).items()):
        style = _DASHES[index % len(_DASHES)]
        axes.plot(levels, each(levels, traits), style, color=COLOURS[index], lw=2, label=name)
    dress(axes, f"{noun} ({unit_of(curve)})", "Chance of failure")
    axes.set(xlim=(levels[0], levels[-1]), ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if lines:
        axes.legend(**KEY)


def save_new(figure: Figure, path: Path) -> None:
    """Write a picture, never over a file."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: name a file that ends in .png, .svg or .pdf.")
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    try:
        with path.open("xb") as file:
            file.write(picture.getvalue())
    except FileExistsError:
        raise InputError(f"{path}: it exists, and gridres never writes over a file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from None
