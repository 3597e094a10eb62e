"""Risk against whatever a study swept: one key along the axis, and a line for each of the rest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridres.report.drawing import (
    COLOURS,
    INK,
    MARKERS,
    dress,
    metric_ticks,
    new_figure,
    plain_ticks,
)
from gridres.results.metrics import METRICS
from gridres.results.stored import LOST_LOAD, CaseView, headline_level, level_text, typed_text

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,][^,]*?)?\s*")
_KEY_NAMES = {
    "hazard.speed": "Wind speed",
    "poles.age": "Pole age",
    "network.file": "Network",
    "hazard.sea_level_rise": "Sea-level rise",
    "dispatch.layout": "Layout",
    "hazard.sea_level_rise.year": "Year",
    "causes": "Causes",
}


@dataclass(frozen=True)
class Sweep:
    """The cases arranged for plotting. `unit` is None where the axis holds categories."""

    key: str
    unit: str | None
    positions: dict[str, float]
    series_keys: list[str]
    series: dict[str, list[CaseView]]
    series_left_out: int
    metric: str


def key_name(key: str) -> str:
    """A swept key in words, where it has any."""
    return _KEY_NAMES.get(key, key)


def arrange(cases: Sequence[CaseView], metric: str = LOST_LOAD) -> Sweep | None:
    """Put the hazard's key on the axis, or else the first numeric key; None if nothing varies."""
    values = {
        key: list(dict.fromkeys(typed_text(case.swept[key]) for case in cases))
        for key in cases[0].swept
    }
    keys = [key for key in values if len(values[key]) > 1]
    if not keys:
        return None
    scales = {key: _scale(values[key]) for key in keys}
    key = min(keys, key=lambda key: (key.split(".")[0] != "hazard", scales[key][0] is None))
    unit, positions = scales[key]
    keys.remove(key)

    series: dict[str, list[CaseView]] = {}
    for case in cases:
        series.setdefault(", ".join(typed_text(case.swept[k]) for k in keys), []).append(case)
    left_out = max(0, len(series) - len(COLOURS))
    if left_out:
        ranked = sorted(series, key=lambda name: max(c.severity(metric) for c in series[name]))
        kept = np.linspace(0, len(ranked) - 1, len(COLOURS)).round().astype(int)
        series = {ranked[rank]: series[ranked[rank]] for rank in kept}
    return Sweep(
        key,
        unit,
        positions=dict(zip(values[key], positions, strict=True)),
        series_keys=keys,
        series=series,
        series_left_out=left_out,
        metric=metric,
    )


def _scale(values: list[str]) -> tuple[str | None, list[float]]:
    """Numbers on a scale only if all have the same unit: 90 mph must not lie beyond 45 m/s."""
    matches = [match for value in values if (match := _QUANTITY.fullmatch(value))]
    units = {match[2] or "" for match in matches}
    if len(matches) == len(values) and len(units) == 1:
        return units.pop(), [float(match[1]) for match in matches]
    return None, [float(position) for position in range(len(values))]


def _panels(case: CaseView, metric: str) -> dict[str, str]:
    if METRICS[metric].tail is None:  # a probability has no CVaR
        return {"mean": "Estimate"}
    level = headline_level(case.results)
    tail = f"Mean of the worst {level_text(1 - level)}% (CVaR {level_text(level)}%)"
    return {"mean": "Mean", f"cvar{level_text(level)}": tail}


def ranking_figure(cases: Sequence[CaseView], metric: str) -> Figure:
    """A row for each case, mildest first, for sweeps over choices that form no scale."""
    ranked = sorted(cases, key=lambda case: case.severity(metric))
    names = [fill(f"{case.number}: {case.name}", 48, max_lines=3) for case in ranked]
    figure = new_figure(1.1 + len(cases) * (0.3 + 0.13 * max(n.count("\n") for n in names)))
    panels = _panels(cases[0], metric)
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    rows = range(len(ranked))
    for axes, (statistic, title) in zip(grid, panels.items(), strict=True):
        dress(axes, METRICS[metric].heading, "")
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK)
        value, low, high = np.array(
            [case.estimates.get((metric, statistic), (np.nan,) * 3)[:3] for case in ranked]
        ).T
        errors = np.maximum([value - low, high - value], 0)
        axes.errorbar(value, rows, xerr=errors, fmt="o", color=COLOURS[0], capsize=2)
        axes.set_xlim(left=0)
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(metric_ticks(metric))
    grid[0].set_yticks(rows, names, parse_math=False)
    grid[0].set_ylim(len(ranked) - 0.5, -0.5)
    return figure


def sweep_figure(sweep: Sweep) -> Figure:
    """Mean and CVaR side by side, with their 95% intervals."""
    panels = _panels(next(iter(sweep.series.values()))[0], sweep.metric)
    figure = new_figure(4.0)
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (statistic, title) in zip(grid, panels.items(), strict=True):
        unit = f" ({sweep.unit})" if sweep.unit else ""
        dress(axes, key_name(sweep.key) + unit, METRICS[sweep.metric].heading)
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK)
        axes.tick_params(labelleft=True)
        axes.yaxis.set_major_formatter(metric_ticks(sweep.metric))
        draw_series(axes, sweep, statistic)
        if sweep.unit is None:
            draw_categories(axes, list(sweep.positions))
        elif not sweep.key.endswith(".year"):
            axes.xaxis.set_major_formatter(plain_ticks())
    top = max(axes.dataLim.y1 for axes in grid)
    top = top if top > 0 else 1.0
    grid[0].set_ylim(-0.03 * top, 1.05 * top)

    if sweep.series_keys:
        legend = figure.legend(
            grid[0].containers,
            [_label(name, 26) for name in sweep.series],
            title=_label(", ".join(map(key_name, sweep.series_keys)), 26),
            loc="outside right center",
            frameon=False,
            fontsize=9,
            alignment="left",
        )
        for text in (legend.get_title(), *legend.get_texts()):
            text.set_parse_math(False)
    return figure


def draw_series(axes: Axes, sweep: Sweep, statistic: str) -> None:
    """A line for each series of a sweep: one statistic against the swept key."""
    for index, cases in enumerate(sweep.series.values()):
        points = sorted(
            (
                sweep.positions[typed_text(case.swept[sweep.key])],
                *case.estimates.get((sweep.metric, statistic), (np.nan,) * 3)[:3],
            )
            for case in cases
        )
        x, value, low, high = np.array(points).T
        if sweep.unit is None:  # side by side within a category
            x = x + 0.6 * ((index + 0.5) / len(sweep.series) - 0.5)
        axes.errorbar(
            x,
            value,
            np.maximum([value - low, high - value], 0),
            color=COLOURS[index],
            marker=MARKERS[index],
            markersize=5,
            linestyle="none" if sweep.unit is None else "-",
            linewidth=1.6,
            elinewidth=1,
            capsize=2,
        )


def draw_categories(axes: Axes, names: list[str]) -> None:
    """Label the x axis with values that are not numbers."""
    upright = len(names) > 6
    width = 24 if upright else 44 // len(names)
    ticks = range(0, len(names), 1 + len(names) // 25)
    labels = [_label(names[tick], width) for tick in ticks]
    axes.set_xticks(ticks, labels, rotation=90 if upright else 0, parse_math=False)
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.grid(False, axis="x")


def _label(text: str, width: int) -> str:
    if len(text) > width and " " not in text:  # a path reads best broken at its folders
        text = text.replace("/", "/ ")
    return fill(text, width, max_lines=5, placeholder="…")
