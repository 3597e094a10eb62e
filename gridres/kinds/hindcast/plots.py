"""Observed against predicted."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridres.report.drawing import (
    COLOURS,
    GREY,
    INK,
    KEY,
    MARKERS,
    dress,
    new_figure,
    percent_ticks,
    plain_ticks,
)

_MOST_NAMED = 16  # storms in a legend
_LEAST_H = 0.01


def _scatter(axes: Axes, rows: pd.DataFrame, x: str, y: str) -> None:
    """A colour and a marker for each storm, and larger marks for more customers."""
    sizes = 8 + 70 * np.sqrt(rows["customers"] / rows["customers"].max())
    for number, (colour, (name, storm)) in enumerate(
        zip(cycle(COLOURS), rows.groupby("storm", sort=False))
    ):
        marker = MARKERS[(number + number // len(COLOURS)) % len(MARKERS)]
        style: dict[str, Any] = {"marker": marker, "color": colour, "alpha": 0.7, "linewidths": 0}
        axes.scatter(storm[x], storm[y], sizes[storm.index], clip_on=False, **style)
        axes.scatter([], [], 40, label=f" {name}".replace("$", r"\$"), **style)


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) <= _MOST_NAMED:
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 7), **KEY)


def peaks_figure(rows: pd.DataFrame) -> Figure:
    """From predictions.csv: the observed share against the predicted one, and against the gust."""
    figure = new_figure(4.9)
    left, right = figure.subplots(1, 2)
    dress(left, "Predicted share out at the peak", "Observed share out at the peak")
    left.plot([0, 1], [0, 1], color=GREY, linewidth=1)
    _scatter(left, rows, "predicted", "peak_share")
    left.set(xlim=(0, 1), ylim=(0, 1))
    left.xaxis.set_major_formatter(percent_ticks())
    dress(right, "Peak gust (m/s)", "")
    _scatter(right, rows, "gust_m_s", "peak_share")
    columns = ["gust_m_s", "predicted", "low", "high"]
    band = rows[columns].groupby((rows["gust_m_s"] // 4).to_numpy()).mean()
    right.fill_between(band["gust_m_s"], band["low"], band["high"], fc=GREY, alpha=0.2, zorder=0)
    right.plot(band["gust_m_s"], band["predicted"], color=INK, linewidth=1.5)
    right.set_ylim(0, 1)
    for axes in (left, right):
        axes.yaxis.set_major_formatter(percent_ticks())
    _legend(figure, left)
    return figure


def hours_figure(rows: pd.DataFrame) -> Figure:
    """From predictions.csv: the hours out for each customer, by place and by storm."""
    names = ["predicted_hours", "hours_per_customer"]
    hours = rows.dropna(subset=names)
    sums = hours[names].mul(hours["customers"], axis=0).assign(customers=hours["customers"])
    sums = sums.groupby(hours["storm"], sort=False).sum()
    storms = sums.assign(**{n: sums[n] / sums["customers"] for n in names}).reset_index()
    figure, top = new_figure(4.9), 1.5 * max(hours[names].max().max(), 1.0)
    panels = figure.subplots(1, 2)
    for axes, table, title in zip(
        panels, (hours, storms), ("Each place", "Each storm"), strict=True
    ):
        dress(axes, "Predicted hours for each customer", "Observed hours" * (table is hours))
        ends = np.array([_LEAST_H, top])
        axes.fill_between(ends, ends / 2, ends * 2, fc=GREY, alpha=0.15)
        axes.plot(ends, ends, color=GREY, linewidth=1)
        _scatter(axes, table.assign(**{n: table[n].clip(lower=_LEAST_H) for n in names}), *names)
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
        axes.set_title(title, fontsize=10, color=INK)
        axes.xaxis.set_major_formatter(plain_ticks())
        axes.yaxis.set_major_formatter(plain_ticks())
    _legend(figure, panels[0])
    return figure
