"""Supply over the hours of an event: across scenarios, and in one of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gridres.report import drawing
from gridres.report.drawing import BAND, BLUE, GREEN, INK, ORANGE, RED, dress, new_figure
from gridres.results.stored import CaseView

_TIME = "Time since the event began (h)"
_MOST_NAMED_LANES = 16


def _served_axes(figure: Figure, cases: Sequence[CaseView], lowest: str) -> Axes:
    points = pd.concat([case.table("resilience") for case in cases])
    depth = 1 - points[[lowest, "mean"]].min().min() or 1.0
    axes = figure.add_subplot()
    dress(axes, _TIME, "Load served")
    axes.set(xlim=(0, points["hour"].max()), ylim=(1 - 1.05 * depth, 1 + 0.03 * depth))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return axes


def band_figure(cases: Sequence[CaseView]) -> Figure:
    """The mean, the median and the band between percentiles; one layer for each case."""
    figure = new_figure(3.8)
    axes = _served_axes(figure, cases, "p5")
    for case in cases:
        curve = case.table("resilience")
        hour = curve["hour"]
        band = axes.fill_between(hour, curve["p5"], curve["p95"], color=BAND, linewidth=0)
        (median,) = axes.plot(hour, curve["p50"], color=INK, linewidth=1, linestyle="--")
        (mean,) = axes.plot(hour, curve["mean"], color=BLUE, linewidth=2)
        drawing.assign((band, median, mean), case.number)
    if not all(case.certain_of("ens_kwh") for case in cases):
        names = ("Mean", "Median", "5th to 95th percentile")
        figure.legend(
            (mean, median, band), names, loc="outside upper right", ncols=3, **drawing.KEY
        )
    return figure


def means_figure(cases: Sequence[CaseView]) -> Figure:
    figure = new_figure(3.6 + 0.2 * len(cases))
    axes = _served_axes(figure, cases, "mean")
    for case, colour, marker in zip(cases, drawing.COLOURS, drawing.MARKERS, strict=False):
        curve = case.table("resilience")
        axes.plot(curve["hour"], curve["mean"], color=colour, marker=marker, markevery=20, ms=4)
    names = [f"{case.number}: {case.name}" for case in cases]
    for text in figure.legend(axes.lines, names, loc="outside lower left", **drawing.KEY).texts:
        text.set_parse_math(False)
    return figure


def timeline_figure(case: CaseView) -> Figure:
    """Lost load, above a lane for each closed tie and each crew."""
    steps, repairs = case.table("timeline"), case.table("repairs")
    end_h = 1.03 * max(steps["hour"].max(), repairs["end_h"].max()) or 1.0
    hours = np.r_[0.0, steps["hour"], end_h]
    lost, island = (
        np.r_[0.0, steps[name], steps[name].iloc[-1]] for name in ("unserved_kw", "island_kw")
    )
    ties, crews = _tie_lanes(steps, end_h), _crew_lanes(repairs)
    lanes = ties | crews
    lanes_in = 0.3 * min(len(lanes), _MOST_NAMED_LANES) + 0.2
    figure = new_figure(3.3 + lanes_in)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.4, lanes_in))
    dress(top, "", "Load (kW)")
    top.yaxis.set_major_formatter(drawing.plain_ticks())
    key = {"Without supply": top.fill_between(hours, lost, step="post", color=RED, linewidth=0)}
    if island.any():
        key["Carried by an island"] = top.fill_between(
            hours, lost, lost + island, step="post", fc=GREEN, ec="w", lw=0, hatch="///"
        )
    top.set(xlim=(0, end_h), ylim=(0, 1.05 * (lost + island).max() or 1.0))

    dress(bottom, _TIME, "")
    bottom.grid(False, axis="y")
    for row, (name, spans) in enumerate(lanes.items()):
        label, colour, edge = ("Tie closed", ORANGE, 0) if name in ties else ("Repair", BLUE, 0.8)
        key[label] = bottom.broken_barh(  # type: ignore[assignment]
            spans, (row - 0.35, 0.7), facecolor=colour, edgecolor="white", linewidth=edge
        )
    every = -(-len(lanes) // _MOST_NAMED_LANES)
    bottom.set_yticks(range(0, len(lanes), every), list(lanes)[::every], parse_math=False)
    bottom.set_ylim(len(lanes) - 0.4, -0.6)
    bottom.xaxis.set_major_locator(MaxNLocator(10, steps=(1, 2, 5, 10)))
    figure.legend(key.values(), key, loc="outside upper right", ncols=4, **drawing.KEY)
    return figure


def _tie_lanes(steps: pd.DataFrame, end_h: float) -> dict[str, list[tuple[float, float]]]:
    """The start and length of each spell for which a set of ties is closed."""
    changes = steps[steps["ties_closed"] != steps["ties_closed"].shift()]
    lengths = np.diff(np.r_[changes["hour"], end_h])
    spans = [
        (hour, length)
        for hour, length, closed in zip(
            changes["hour"], lengths, changes["ties_closed"], strict=True
        )
        if closed
    ]
    names = set(steps["ties_closed"]) - {""}
    name = names.pop() if len(names) == 1 else ""
    return {name if 0 < len(name) < 24 else "Ties": spans} if spans else {}


def _crew_lanes(repairs: pd.DataFrame) -> dict[str, list[tuple[float, float]]]:
    """With unlimited crews, which are all numbered 0, each repair has a lane of its own."""
    lanes: dict[str, list[tuple[float, float]]] = {}
    for count, row in enumerate(repairs.sort_values(["crew", "begin_h"]).to_dict("records"), 1):
        name = f"Crew {row['crew']}" if row["crew"] else f"{count}. {row['element']}"
        lanes.setdefault(name, []).append((row["begin_h"], row["end_h"] - row["begin_h"]))
    return lanes
