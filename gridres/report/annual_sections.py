"""The expected annual loss, and the loss by return period."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from gridres.report.annual import annual_metrics, annual_rows, by_return_period, frequency_sentence
from gridres.report.blocks import (
    Block,
    Cell,
    PageSection,
    PageTable,
    Paragraph,
    Plot,
    Scope,
    estimate_cell,
)
from gridres.report.drawing import BLUE, assign, dress, new_figure, plain_ticks
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView

_MEANING = Paragraph(
    "The 100-year loss is the loss in one event that has a chance of 1 in 100 of being exceeded in "
    "a year. It need not be the loss in the 100-year hazard, since damage is itself random. Where "
    "the hazard is one event, it is the mean loss in that event. Ranges are 95% intervals.",
    style="note",
)
_CAPTION = "Bars are 95% intervals. Only the marked periods were worked out; lines just join them."


def risk_per_year(scope: Scope) -> PageSection | None:
    """The yearly loss and the loss by return period; None where no frequency is known."""
    blocks: list[Block] = []
    shown = [(c, names) for c in scope.detailed if (names := annual_metrics(c, scope.headlines[0]))]
    if not shown:
        return None
    for case, metrics in shown:
        counts = (
            "The expected loss leaves out the year's lesser events."
            if case.facts["annual_maxima"]
            else "The expected loss counts only this event, and no milder or stronger one."
            if case.facts.get("one_event")
            else "The expected loss adds up all of a year's events."
        )
        rows = [
            [Cell(name), *map(estimate_cell, row)]
            for name, row in annual_rows(case, metrics).items()
        ]
        blocks.append(Paragraph(f"{frequency_sentence(case)} {counts}", case.number))
        blocks.append(
            PageTable(["Loss", *(METRICS[m].heading for m in metrics)], rows, case.number)
        )
    metric = shown[0][1][0]
    if drawn := [case for case, _ in shown if by_return_period(case, metric)]:
        blocks += [
            Plot(return_period_figure(drawn, metric), _CAPTION, name="return_periods"),
            _MEANING,
        ]
    return PageSection("Risk per year", blocks)


def return_period_figure(cases: Sequence[CaseView], metric: str) -> Figure:
    """One layer for each case."""
    figure = new_figure(3.6)
    axes = figure.add_subplot()
    dress(axes, "Return period (years, log scale)", METRICS[metric].heading)
    curves = [by_return_period(case, metric) for case in cases]
    amounts = np.array([each[:3] for curve in curves for each in curve.values()])
    top = 1.06 * amounts[np.isfinite(amounts)].max(initial=0.0) or 1.0
    for case, curve in zip(cases, curves, strict=True):
        value, low, high = np.array([each[:3] for each in curve.values()]).T
        bars = axes.vlines(list(curve), low, np.minimum(high, top), color=BLUE, linewidth=1.2)
        line = axes.plot(list(curve), value, "o-", color=BLUE, linewidth=1.6, markersize=5)
        assign([bars, *line], case.number)
    axes.set(xscale="log", ylim=(-0.03 * top, top))
    axes.set_xticks(sorted({years for curve in curves for years in curve}))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.yaxis.set_major_formatter(plain_ticks())
    return figure
