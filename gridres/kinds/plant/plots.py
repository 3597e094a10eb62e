"""The plots of a plant: its availability, its graph, and the gains from changing it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from gridres.report.drawing import (
    BAR,
    BLUE,
    GREEN,
    GREY,
    INK,
    KEY,
    ORANGE,
    RED,
    assign,
    dress,
    new_figure,
    plain_ticks,
)
from gridres.results.stored import CaseView

_CURVES = {
    "a": ("Chance of any own output, a", BLUE, "-"),
    "a_e": ("Mean share of rated kW available, a_e", GREEN, "--"),
}
_FUNCTIONS = {"electricity": (ORANGE, "s"), "cooling": (BLUE, "D"), "none": (GREY, "o")}
_GAINS = {
    "rho_gain": "Gain in time lasted, rho (% of life)",
    "area_ae_gain": "Gain in capacity, area_ae (% of rated kW)",
}


def _label(name: str, component: str) -> str:
    text = f"{component}  {name}"
    return text if len(text) <= 36 else text[:35] + "…"


def availability_figure(cases: Sequence[CaseView]) -> Figure:
    figure = new_figure(4.0)
    axes = figure.subplots()
    dress(axes, "Time (h)", "Availability")
    for case in cases:
        curve = case.table("availability")
        for name, (_, colour, dashes) in _CURVES.items():
            low, high = curve[f"{name}_low"], curve[f"{name}_high"]
            band = axes.fill_between(curve["hour"], low, high, color=colour, alpha=0.2, lw=0)
            line = axes.plot(curve["hour"], curve[name], dashes, color=colour)
            assign([band, *line], case.number)
    axes.set(xlim=(0, max(case.facts["life_h"] for case in cases)), ylim=(0, 1.02))
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    keys = [Line2D([], [], color=c, ls=dashes, label=text) for text, c, dashes in _CURVES.values()]
    figure.legend(handles=keys, loc="outside upper center", ncols=2, **KEY)
    return figure


def gains_figure(ranking: pd.DataFrame) -> Figure:
    figure = new_figure(0.9 + 0.26 * len(ranking))
    grid, rows = figure.subplots(1, 2, sharey=True), range(len(ranking))
    for axes, (name, heading) in zip(grid, _GAINS.items(), strict=True):
        dress(axes, heading, "")
        value, low, high = (100 * ranking[name + end].to_numpy() for end in ("", "_low", "_high"))
        axes.barh(rows, value, 0.65, xerr=[value - low, high - value], color=BAR, ecolor=INK)
        axes.grid(False, axis="y")
    labels = list(map(_label, ranking["name"], ranking["id"]))
    grid[0].set_yticks(rows, labels, parse_math=False)
    grid[0].set_ylim(len(ranking) - 0.5, -0.5)
    return figure


def graph_figure(components: pd.DataFrame, links: pd.DataFrame) -> Figure:
    """The components round a circle in the table's order, so that no label hides another."""
    figure = new_figure(8.4)
    axes = figure.subplots()
    axes.set(xlim=(-2, 2), ylim=(-1.7, 1.7), aspect="equal")
    axes.set_axis_off()
    places = np.exp(
        1j * (np.pi / 2 - 2 * np.pi * (np.arange(len(components)) + 0.5) / len(components))
    )
    at = dict(zip(components["id"], places, strict=True))
    for covered, colour in ((True, "#a9cfe6"), (False, GREY)):
        chosen = links if links.empty else links[(links["covered_by"] != "") == covered]
        if len(chosen):
            _arrows(axes, [(at[v], at[a]) for v, a in chosen[["id", "affects"]].values], colour)
    for row, place in zip(components.to_dict("records"), places, strict=True):
        for other in row["redundant"].split():
            pair = np.array([place, at[other]])
            axes.plot(pair.real, pair.imag, color=GREEN, lw=5, alpha=0.3, zorder=0)
        colour, marker = _FUNCTIONS[row["function"]]
        edge = RED if row["stops_plant"] else colour
        axes.plot(place.real, place.imag, marker, color=colour, mec=edge, mew=2.5, ms=10)
        left = place.real < 0
        axes.text(
            1.07 * place.real,
            1.07 * place.imag,
            _label(row["name"], row["id"]),
            rotation=np.angle(-place if left else place, deg=True),
            rotation_mode="anchor",
            ha="right" if left else "left",
            va="center",
            fontsize=8.5,
            color=INK,
            parse_math=False,
            in_layout=False,
        )
    keys = [
        Line2D([], [], color=colour, marker=marker, ls="", label=f"Function: {name}")
        for name, (colour, marker) in _FUNCTIONS.items()
    ]
    keys += [
        Line2D(
            [], [], marker="o", mfc="white", mec=RED, mew=2, ls="", label="Alone stops the plant"
        ),
        Line2D([], [], color=GREY, label="Affects"),
        Line2D([], [], color="#a9cfe6", label="Affects, unless covered"),
        Line2D([], [], color=GREEN, lw=5, alpha=0.5, label="Redundant"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, **KEY)
    return figure


def _arrows(axes: Axes, pairs: list[tuple[complex, complex]], colour: str) -> None:
    start, end = np.array(pairs).T
    along = (end - start) / abs(end - start)
    # Each keeps to its right, so that two opposite arrows both show.
    start, step = start + along * (0.05 - 0.009j), end - start - 0.1 * along
    shape: dict[str, Any] = {"width": 0.0011, "headwidth": 7, "headlength": 10, "headaxislength": 9}
    places = (start.real, start.imag, step.real, step.imag)
    axes.quiver(*places, angles="xy", scale_units="xy", scale=1, color=colour, **shape)
