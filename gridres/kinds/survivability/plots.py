"""The plots of a study of survivability."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gridres.report.drawing import (
    BAND,
    BLUE,
    COLOURS,
    GREY,
    INK,
    KEY,
    MARKERS,
    ORANGE,
    dress,
    new_figure,
    plain_ticks,
)
from gridres.results.stored import CaseView


def _key(axes: Axes, beside: bool = False) -> None:
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if beside else {}
    for text in axes.legend(**KEY | place).get_texts():
        text.set_parse_math(False)


def _label(case: CaseView) -> str:
    return fill(f"{case.number}: {case.name}", 36, max_lines=3) if case.name else "Frontier"


def _dress_survival(axes: Axes) -> None:
    dress(axes, "Time (h)", "Survivability (%)")
    axes.set_ylim(0, 1.02)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=""))


def life_figure(case: CaseView) -> Figure:
    """Sampled against exact survivability, and the histogram of lives under their density."""
    curve, bins, figure = case.table("survival"), case.table("lifetimes"), new_figure(3.7)
    left, right = figure.subplots(1, 2, squeeze=False)[0]
    hours = curve["hour"].to_numpy()
    left.fill_between(hours, curve["low"], curve["high"], color=BAND, label="95% interval")
    left.plot(hours, curve["sampled"], color=BLUE, label="Sampled")
    edges = np.append(0.0, bins["to_h"])
    right.stairs(bins["sampled_per_h"], edges, fill=True, color=BAND, label="Sampled")
    if curve["exact"].notna().all():
        left.plot(hours, curve["exact"], "--", color=INK, linewidth=1.1, label="Exact")
        density = np.abs(np.diff(curve["exact"])) / np.diff(hours)
        right.plot((hours[1:] + hours[:-1]) / 2, density, color=INK, linewidth=1.1, label="Exact")
    left.axvline(case.facts["time_h"], color=GREY, linestyle=":", label=case.facts["time"])
    _dress_survival(left)
    dress(right, "Time to failure (h)", "Probability density (per h)")
    right.set(xlim=(0, edges[-1]), ylim=(0, None))
    right.locator_params(axis="x", nbins=5)
    right.xaxis.set_major_formatter(plain_ticks())
    _key(left)
    _key(right)
    return figure


def curves_figure(cases: Sequence[CaseView]) -> Figure:
    figure = new_figure(3.8)
    axes = figure.subplots()
    for case, colour, dashes in zip(cases, COLOURS, cycle(("-", "--", "-.", ":")), strict=False):
        curve = case.table("survival")
        values = curve["exact"].fillna(curve["sampled"])
        axes.plot(curve["hour"], values, dashes, color=colour, label=_label(case))
    _dress_survival(axes)
    _key(axes, beside=True)
    return figure


def frontier_figure(cases: Sequence[CaseView]) -> Figure:
    figure = new_figure(4.2)
    axes = figure.subplots()
    for case, colour, marker in zip(cases, COLOURS, MARKERS, strict=False):
        table = case.table("frontier")
        survival = 100 * table["exact"].fillna(table["sampled"])
        axes.plot(survival, table["cost"], marker=marker, ms=4, color=colour, label=_label(case))
    designs = [case.facts["design"] for case in cases]
    for number, floor in enumerate({design["floor"] for design in designs} - {0}):
        axes.axvline(100 * floor, color=GREY, linestyle=":", label=None if number else "Floor")
    for number, cap in enumerate({design["cap"] for design in designs} - {None}):
        axes.axhline(cap, color=GREY, linestyle="--", label=None if number else "Cap")
    times = {case.facts["time"] for case in cases}
    at = f" at {times.pop()}" if len(times) == 1 else ""
    dress(axes, f"Survivability{at} (%)", "Cost (USD)")
    if axes.dataLim.y1 > 100 * axes.dataLim.y0:
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(plain_ticks())
    _key(axes, beside=True)
    return figure


def outage_figure(case: CaseView) -> Figure:
    bins, figure = case.table("ride_through"), new_figure(3.4)
    axes = figure.subplots()
    left = bins["from_h"].where(bins["from_h"] > 0, bins["to_h"] / 2)
    width = bins["to_h"].where(np.isfinite(bins["to_h"]), 2 * left) - left
    lost = bins["interruptions"] * (1 - bins["ridden_out"])
    axes.bar(left, lost, width, align="edge", color=ORANGE, label="Outlast the backup")
    ridden = bins["interruptions"] - lost
    axes.bar(left, ridden, width, lost, align="edge", color=BLUE, label="Ridden out")
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    axes.set_xlim(
        10 ** np.floor(np.log10(left.min() / 1.1)), 10 ** np.ceil(np.log10((left + width).max()))
    )
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    per = case.facts["ride_through"]["per"]
    dress(axes, "Duration of the utility outage (h)", f"Outages per {per}")
    _key(axes, beside=True)
    return figure
