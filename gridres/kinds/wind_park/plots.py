"""The plots of a wind park study."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from gridres.kinds.wind_park.metrics import MONEY
from gridres.report.drawing import (
    BAR,
    BLUE,
    COLOURS,
    GREY,
    INK,
    KEY,
    MARKERS,
    RED,
    dress,
    new_figure,
    percent_ticks,
)
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView


def _label(case: CaseView) -> str:
    return textwrap.fill(case.name or "This study", 48, max_lines=3).replace("$", r"\$")


def _chances(axes: Axes, x: pd.Series, rows: pd.DataFrame, series: int, label: str) -> None:
    """A falling curve with its band; where no life was seen, its first upper bound."""
    seen, colour = rows["probability"] > 0, COLOURS[series]
    style: dict[str, Any] = {
        "marker": MARKERS[series],
        "markersize": 3.5,
        "color": colour,
        "label": label,
    }
    axes.plot(x[seen], rows["probability"][seen], "--" if series % 2 else "-", **style)
    axes.fill_between(x[seen], rows["low"][seen], rows["high"][seen], fc=colour, alpha=0.18)
    axes.plot(x[~seen].iloc[:1], rows["high"][~seen].iloc[:1], "v", color=colour, mfc="none")


def _logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.set_ylim(min(axes.get_ylim()[0], 0.08), 1.3)
    axes.yaxis.set_major_formatter(percent_ticks())
    axes.yaxis.set_minor_formatter(NullFormatter())


def reserve_figure(cases: Sequence[CaseView]) -> Figure:
    figure = new_figure(4.8)
    axes = figure.subplots()
    for series, case in enumerate(cases):
        rows = case.table("reserve_curve")
        _chances(axes, 100 * rows["reserve_share"], rows, series, _label(case))
    for number, target in enumerate(sorted({case.facts["target"] for case in cases})):
        axes.axhline(target, color=GREY, linestyle=":", label=None if number else "Target")
    _logarithmic(axes)
    dress(
        axes, "Reserve share (% of benefit)", "Chance of resilience failure in the life (log scale)"
    )
    if len(lives := {case.facts["life_years"] for case in cases}) == 1:
        (years,) = lives
        yearly = axes.secondary_yaxis("right", (lambda p: p / years, lambda p: p * years))
        yearly.set_ylabel(f"The same divided by {years:g} (per year)", color=INK)
        yearly.yaxis.set_major_formatter(percent_ticks())
        yearly.yaxis.set_minor_formatter(NullFormatter())
        yearly.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    figure.legend(loc="outside lower center", ncols=2, **KEY)
    return figure


def down_time_figure(cases: Sequence[CaseView]) -> Figure:
    figure = new_figure(0.9 + 0.5 * len(cases))
    axes, places = figure.subplots(), np.arange(len(cases))
    means = [case.estimates["down_turbine_months", "mean"] for case in cases]
    value, low, high = np.array([mean[:3] for mean in means]).T
    bars = axes.barh(places, value, 0.6, xerr=[value - low, high - value], color=BAR, ecolor=INK)
    axes.bar_label(bars, [mean.text()[0] for mean in means], padding=4, fontsize=9, color=INK)
    axes.set_yticks(places, list(map(_label, cases)))
    axes.invert_yaxis()
    axes.margins(x=0.08)
    dress(axes, f"{METRICS['down_turbine_months'].heading}, mean over lives", "")
    return figure


def spares_figure(case: CaseView) -> Figure:
    figure = new_figure(3.6)
    axes = figure.subplots()
    for series, (name, rows) in enumerate(case.table("spares").groupby("subsystem")):
        _chances(axes, rows["at_least"], rows, series, str(name).capitalize())
    _logarithmic(axes)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    dress(axes, "Spares in use at once (parts)", "Chance of at least this many (log scale)")
    axes.legend(**KEY)
    return figure


def life_figure(case: CaseView) -> Figure:
    figure, life = new_figure(5.2), case.table("life")
    rate, total = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    rate.plot(life["year"], life["running"] * case.facts["capacity_factor"], color=BLUE, lw=0.8)
    rate.set_ylim(bottom=0)
    dress(rate, "", f"Benefit a year\n({MONEY})")
    total.plot(life["year"], life["benefit"], "--", color=BLUE, label="Benefit so far")
    total.plot(life["year"], life["cost"], ":", color=RED, label="Replacement cost so far")
    total.plot(life["year"], life["reserve"], color=INK, label="Reserve")
    total.axhline(0, color=GREY, linewidth=0.8)
    dress(total, "Time (years)", f"Money\n({MONEY})")
    figure.legend(loc="outside lower center", ncols=3, **KEY)
    return figure


def power_figure(case: CaseView) -> Figure:
    figure, curve = new_figure(2.6), case.table("power_curve")
    axes, speeds = figure.subplots(), curve["wind_speed_m_s"].to_numpy()
    across = np.concatenate([[0, speeds[0]], speeds, [speeds[-1], 1.1 * speeds[-1]]])
    axes.plot(across, np.pad(curve["power_kw"].to_numpy(), 2), color=BLUE)
    dress(axes, "Wind speed (m/s)", "Power (kW)")
    return figure
