"""The peak day's dispatch, stacked by kind of unit."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridres.report.blocks import Block, PageSection, Paragraph, Plot, Scope
from gridres.report.distinct import distinct
from gridres.report.drawing import (
    BAND,
    GREEN,
    GREY,
    INK,
    KEY,
    ORANGE,
    RED,
    dress,
    new_figure,
    plain_ticks,
)

# Neighbours differ in lightness or hatching, so that they stay apart in grey print.
_LAYERS = {
    "must-run": ("Must-run", GREY, ""),
    "renewable": ("Renewable", GREEN, "||"),
    "dispatchable": ("Dispatchable", BAND, ""),
    "import": ("Import", ORANGE, ""),
    "unserved": ("Load shed", RED, "////"),
}
_MOST_DAYS = 8  # each is a figure of its own, which is slow to draw
_NOISE_MW = 1e-6


def day_figure(table: pd.DataFrame, title: str = "") -> Figure:
    """A panel for each state of the system."""
    states = table.groupby("state", sort=False)
    figure = new_figure(3.2)
    grid = figure.subplots(1, len(states), sharey=True, squeeze=False)[0]
    key: dict[str, Artist] = {}
    for axes, (state, rows) in zip(grid, states, strict=True):
        dress(axes, "Hour of the day", "Power (MW)" if axes is grid[0] else "")
        name = fill(str(state)[:1].upper() + str(state)[1:], 44, max_lines=2)
        axes.set_title(name, loc="left", fontsize=10, color=INK, parse_math=False)
        _stack(axes, rows)
        handles, labels = axes.get_legend_handles_labels()
        key |= dict(zip(labels, handles, strict=True))
    if title:
        figure.suptitle(fill(title, 105), fontsize=10, fontweight="bold", parse_math=False)
    figure.legend(key.values(), key, loc="outside right center", **KEY)
    return figure


def _stack(axes: Axes, rows: pd.DataFrame) -> None:
    def total_mw(chosen: pd.Series) -> np.ndarray:
        """With the last hour twice, so that its step has a width."""
        kw = np.bincount(rows["hour"][chosen], rows["kw"][chosen], 24)
        return np.r_[kw, kw[-1]] / 1e3

    hours, base = np.arange(25), np.zeros(25)
    for kind, (label, colour, hatch) in _LAYERS.items():
        if (mw := total_mw(rows["kind"] == kind)).max() > _NOISE_MW:
            area = axes.fill_between(hours, base, base + mw, step="post", lw=0, label=label)
            area.set(facecolor=colour, edgecolor="white", hatch=hatch)
            base = base + mw
    if (mw := np.abs(total_mw(rows["kind"] == "power-to-gas"))).max() > _NOISE_MW:
        axes.fill_between(hours, -mw, step="post", fc="#cc79a7", lw=0, label="Power-to-gas")
    axes.step(hours, total_mw(rows["kind"] == "demand"), where="post", color=INK, label="Demand")
    gas_mw = total_mw((rows["kind"] == "gas") & (rows["series"] == "gas unserved"))
    if gas_mw.max() > _NOISE_MW:
        axes.step(hours, gas_mw, ":", where="post", color=INK, label="Gas not supplied")
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6))
    axes.yaxis.set_major_formatter(plain_ticks())


def peak_day(scope: Scope) -> PageSection | None:
    days = distinct(scope.cases, "dispatch")
    if not days:
        return None
    note = (
        "Output by kind of unit on the day of the highest demand, intact and with the given outage "
        "or else without the largest unit. Output above demand covers whatever the study has of "
        "losses, compressors and power-to-gas. dispatch.csv has every unit of every case."
    )
    if len(days) > _MOST_DAYS:
        note += f" Of {len(days):,} different days, the first {_MOST_DAYS} are drawn."
    blocks: list[Block] = [
        Plot(day_figure(rows, label), "", name=f"dispatch_{number}" if number > 1 else "dispatch")
        for number, (label, rows) in enumerate(days[:_MOST_DAYS], start=1)
    ]
    return PageSection("The peak day's dispatch", [Paragraph(note), *blocks])
