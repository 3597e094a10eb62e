"""A map of what a plan builds, and the frontier of risk against budget."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridres.kinds.hardening.answer import goal_heading, goal_of
from gridres.report.drawing import (
    BLUE,
    COLOURS,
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
from gridres.report.network.feeder_map import Drawing, blank_map, branch_lines
from gridres.results.stored import CaseView

# Colour, marker and width of the line. Trimming is a band under whatever else the line gets.
_ALONG = {
    "trim": (GREEN, "", 10.0),
    "replace": (ORANGE, "o", 4.0),
    "upgrade": (BLUE, "D", 4.0),
    "underground": (COLOURS[4], "v", 4.0),
    "tie": (RED, "X", 4.0),
}
# Hollow and of different sizes, as several may stand in one place.
_AT: dict[str, tuple[str, str, float]] = {
    "raise": (BLUE, "^", 15),
    "wall": (RED, "s", 17),
    "switch": (INK, "o", 12),
    "fuse": (ORANGE, "d", 14),
    "recloser": (COLOURS[4], "h", 15),
    "generator": (GREEN, "p", 18),
    "battery": (COLOURS[5], "P", 14),
}
_MOST_MARKED = 60  # more markers would hide the lines


def places(drawing: Drawing, case: CaseView) -> pd.DataFrame:
    """The plan's works with x and y: the middle of a branch, or a bus; NaN if it has no place."""
    at = dict(zip(drawing.buses, drawing.points, strict=True))
    at |= {row["load"]: at[row["bus"]] for row in case.table("loads").to_dict("records")}
    at |= dict(zip(drawing.elements, drawing.points[drawing.ends].mean(axis=1), strict=True))
    plan = case.table("plan")
    x, y = np.array([at.get(element, (np.nan, np.nan)) for element in plan["element"]]).T
    return plan.assign(x=x, y=y)


def plan_figure(drawing: Drawing, works: pd.DataFrame) -> Figure:
    """`works` is as `places` gives it."""
    figure, axes = blank_map(drawing, drawing.points, 0.5)
    ties = drawing.normally_open
    key = {"Other branches": branch_lines(axes, drawing, ~ties, color=GREY, lw=1)}
    if ties.any():
        key["Normally open"] = branch_lines(axes, drawing, ties, color=GREY, lw=1, ls=(0, (4, 3)))
    (key["Source"],) = axes.plot(*drawing.points[drawing.source].T, "s", ms=9, c=INK, zorder=2.5)
    works = works.dropna(subset="x")
    few = len(works) <= _MOST_MARKED
    size = 1.0 if few else 0.55
    handles: dict[str, Any] = {}
    for action in (*_ALONG, *_AT):
        rows = works[works["action"] == action]
        if rows.empty:
            continue
        x, y, name = rows["x"], rows["y"], f"{action.capitalize()} ({len(rows):,})"
        if action in _AT:
            colour, marker, width = _AT[action]
            marks = axes.plot(x, y, marker, ms=width * size, c=colour, mfc="none", mew=2 * size)
            handles[name] = tuple(marks)
            continue
        colour, marker, width = _ALONG[action]
        chosen = drawing.elements.isin(rows["element"])
        line = branch_lines(axes, drawing, chosen, color=colour, lw=width * size)
        line.set_alpha(1 if marker else 0.35)
        marks = axes.plot(x, y, marker, ms=8, c=colour, mec="w", zorder=3) if marker and few else []
        handles[name] = (line, *marks)
    handles |= key
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=6, **KEY)
    return figure


def frontier_figure(case: CaseView) -> Figure:
    points = case.table("frontier").sort_values("budget")
    figure = new_figure(4.0)
    axes = figure.add_subplot()
    dress(axes, "Budget (USD)", fill(goal_heading(case), 40))
    value = points["value"]
    errors = np.maximum([value - points["low"], points["high"] - value], 0)
    axes.errorbar(
        points["budget"], value, errors, fmt="o-", ms=4, c=BLUE, capsize=3, label="Best plan found"
    )
    cost, risk = case.estimates["plan_cost", "mean"].value, case.estimates[goal_of(case)].value
    axes.plot(cost, risk, "o", ms=13, c=RED, mfc="none", mew=2, label="This plan, at its cost")
    if case.facts["target"] is not None:
        axes.axhline(case.facts["target"], color=INK, lw=1, ls="--", label="Target")
    top = max(points["high"].max(), risk, case.facts["target"] or 0) or 1.0
    axes.set_ylim(-0.04 * top, 1.07 * top)
    axes.locator_params(axis="x", nbins=7)
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.yaxis.set_major_formatter(plain_ticks())
    figure.legend(loc="outside upper right", ncols=3, **KEY)
    return figure
