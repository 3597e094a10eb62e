"""The chance that a metric exceeds each amount."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from gridres.report.drawing import (
    BAND,
    BLUE,
    GREY,
    INK,
    KEY,
    RED,
    assign,
    dress,
    new_figure,
    plain_ticks,
)
from gridres.results.metrics import BEFORE, METRICS
from gridres.results.stored import LOST_LOAD, CaseView, headline_level, level_text

_MARKS: dict[str, tuple[str, str, Literal["--", "-."]]] = {
    "var": ("VaR", INK, "--"),
    "cvar": ("CVaR", RED, "-."),
}
_LEAST_CHANCE = 1e-9


def curve_of(case: CaseView, metric: str) -> pd.DataFrame:
    """A metric's rows of the exceedance table, by rising value; empty if it has none."""
    table = case.table("exceedance")
    return table if table.empty else table[table["metric"] == metric].sort_values("value")


def exceedance_figure(cases: Sequence[CaseView], metric: str = LOST_LOAD) -> Figure:
    """The curve with its band, VaR and CVaR; one layer for each case."""
    level = headline_level(cases[0].results)
    curves = [curve_of(case, metric) for case in cases]
    ceilings = [case.estimates[metric, "mean"].most for case in cases]
    figure, axes, reach, floor = _frame(curves, ceilings, metric, level)
    tail = axes.axhline(1 - level, color=GREY, linewidth=1, linestyle=":")
    for case, curve, most in zip(cases, curves, ceilings, strict=True):
        if not curve.empty:
            assign(_curve(axes, curve, min(most, 1.05 * reach), floor / 10), case.number)
            assign(_marks(axes, case, metric, level), case.number)

    percent = level_text(level)
    key = {
        "Estimate": Line2D([], [], color=BLUE, linewidth=2),
        "95% interval": Patch(color=BAND),
        **{
            f"{name} {percent}%": Line2D([], [], color=colour, linestyle=dashes)
            for name, colour, dashes in _MARKS.values()
        },
        f"{level_text(1 - level)}% chance": tail,
    }
    figure.legend(key.values(), key, loc="outside upper right", ncols=5, frameon=False, fontsize=9)
    return figure


def before_and_after_figure(case: CaseView, metric: str) -> Figure:
    """The curves without a hardening plan and with it."""
    curves = [curve_of(case, metric + BEFORE), curve_of(case, metric)]
    most = case.estimates[metric, "mean"].most
    figure, axes, reach, floor = _frame(curves, [most], metric, headline_level(case.results))
    key: dict[str, Artist] = {}
    styles = (("Without the plan", RED, "--"), ("With the plan", BLUE, "-"))
    for curve, (name, colour, dashes) in zip(curves, styles, strict=True):
        band, line, *_ = _curve(axes, curve, min(most, 1.05 * reach), floor / 10)
        band.set(facecolor=colour, alpha=0.2)
        line.set(color=colour, linestyle=dashes, zorder=3 - len(key) / 2)
        key[name] = line
    for text in axes.texts:
        text.set_text("With the plan, no loss in the sample")
    key["95% interval"] = Patch(color=GREY, alpha=0.25, linewidth=0)
    figure.legend(key.values(), key, loc="outside upper right", ncols=3, **KEY)
    return figure


def _frame(
    curves: Sequence[pd.DataFrame], ceilings: Sequence[float], metric: str, level: float
) -> tuple[Figure, Axes, float, float]:
    """Axes that fit the curves, with the greatest amount and the least chance that they show."""
    points = pd.concat(curves)
    chances = points[["probability", "high"]].to_numpy(dtype=float)
    any_loss = [curve["probability"].max() for curve in curves]
    least = min([_LEAST_CHANCE, *(chance / 1e3 for chance in any_loss if chance > 0)])
    floor = max(chances[chances > 0].min(initial=(1 - level) / 2) / 2, least)
    reach = points["value"].max() or max(filter(np.isfinite, ceilings), default=0.0) or 1.0

    figure = new_figure(4.2)
    axes = figure.add_subplot()
    dress(axes, METRICS[metric].heading, "Chance of exceeding (%, log scale)")
    axes.set(yscale="log", ylim=(floor, 1.3), xlim=(-0.035 * reach, 1.05 * reach))
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if floor > 2e-3 else (1,)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"{_percent(chance)}%"))
    return figure, axes, reach, floor


def _percent(chance: float) -> str:
    return f"{100 * chance:.7f}".rstrip("0").rstrip(".") if chance > 9e-10 else f"{100 * chance:g}"


def _curve(axes: Axes, curve: pd.DataFrame, most: float, zero: float) -> Iterator[Artist]:
    """Steps that hold to the right of each point; a chance of 0 goes to `zero`, off the axes."""
    amount = curve["value"].to_numpy(dtype=float)
    steps = curve[["probability", "low", "high"]].to_numpy(dtype=float)
    # A loss above the sample's greatest is still possible, so the last bound runs to the ceiling.
    amount, steps = np.r_[amount, max(most, amount[-1])], np.vstack([steps, steps[-1]])
    chance, low, high = np.maximum(steps, zero).T
    yield axes.fill_between(amount, low, high, step="post", color=BAND, linewidth=0)
    if amount[0] > 0:  # every scenario lost at least this much
        amount, chance = np.r_[0.0, amount], np.r_[1.0, chance]
    yield from axes.step(amount, chance, where="post", color=BLUE, linewidth=2)
    if curve["value"].max() == 0:
        yield axes.text(
            0.5, 0.85, "No loss in the sample", transform=axes.transAxes, ha="center", color=INK
        )


def _marks(axes: Axes, case: CaseView, metric: str, level: float) -> Iterator[Artist]:
    for statistic, (name, colour, dashes) in _MARKS.items():
        estimate = case.estimates.get((metric, statistic + level_text(level)))
        if estimate is None or not np.isfinite(estimate.value):
            continue
        yield axes.axvline(estimate.value, color=colour, linestyle=dashes, linewidth=1.3)
        left = statistic == "var"  # VaR never exceeds CVaR, so the labels face apart
        yield axes.annotate(
            f"{name} {estimate.text()[0]} {METRICS[metric].unit.partition(' ')[0]}",
            (estimate.value, 0.03),
            xycoords=axes.get_xaxis_transform(),
            xytext=(-4 if left else 5, 0),
            textcoords="offset points",
            rotation=90,
            ha="right" if left else "left",
            va="bottom",
            color=colour,
            fontsize=9,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )
