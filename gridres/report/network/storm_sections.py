"""The storms of a set: how often each gust comes, and which storms carry the risk."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from gridres.report.blocks import (
    Block,
    Cell,
    PageSection,
    PageTable,
    Paragraph,
    Plot,
    Scope,
    counted,
)
from gridres.report.drawing import BLUE, assign, dress, new_figure, plain_ticks
from gridres.results.metrics import METRICS
from gridres.results.stored import LOST_LOAD, CaseView
from gridres.risk.digits import MISSING, number_text

_ROWS = 10
_MOST_POINTS = 300
_CAPTION = (
    "The mean time between storms that bring at least each gust, averaged over the assets. The "
    "right-hand end rests on a few storms."
)


def storms(scope: Scope) -> PageSection | None:
    """None unless the hazard is a set of storms."""
    cases = [case for case in scope.detailed if not case.table("storms").empty]
    if not cases:
        return None
    blocks = [block for case in cases for block in _strongest(case)]
    return PageSection("Storms", [*blocks, Plot(gust_figure(cases), _CAPTION, name="storms")])


def _strongest(case: CaseView) -> Iterator[Block]:
    table, years = case.table("storms"), case.facts.get("storm_years")
    text = (
        f"The set has {counted(len(table), 'passing storm')}"
        + f" in {counted(years or 0, 'year')}" * bool(years)
        + f", at a rate of {table['rate'].sum():.3g} a year."
    )
    header = ["Storm", "Passes at (km)", "Gust (m/s)", "Rate (per year)"]
    lost = table.get(LOST_LOAD)
    yearly = None if lost is None else (lost * table["rate"]).fillna(0.0)
    if yearly is None or not yearly.any():
        shown, yearly = table.nlargest(_ROWS, "intensity"), None
        text += " Those below bring the strongest gusts."
    else:
        shown = table.loc[yearly.nlargest(_ROWS).index]
        header += [f"Mean {METRICS[LOST_LOAD].label.lower()} (kW)", "Share of the yearly loss"]
        text += f" Those below cause {yearly[shown.index].sum() / yearly.sum():.0%} of the loss."
    rows = []
    for number, storm in shown.iterrows():
        row = [storm["storm"], f"{storm['distance_km']:,.0f}", f"{storm['intensity']:.0f}"]
        row.append(f"{storm['rate']:.3g}")
        if yearly is not None:
            loss = storm[LOST_LOAD]
            row.append(MISSING if np.isnan(loss) else number_text(float(f"{loss:.3g}")))
            row.append(f"{yearly[number] / yearly.sum():.1%}")
        rows.append([Cell(each) for each in row])
    yield Paragraph(f"{text} storms.csv lists them all.", case.number)
    yield PageTable(header, rows, case.number)


def gust_figure(cases: Sequence[CaseView]) -> Figure:
    """One layer for each case."""
    figure = new_figure(3.2)
    axes = figure.add_subplot()
    dress(axes, "Mean time between storms (years, log scale)", "Peak gust (m/s)")
    for case in cases:
        table = case.table("storms").sort_values("intensity", ascending=False)
        years, gusts = 1 / table["rate"].cumsum().to_numpy(), table["intensity"].to_numpy()
        kept = np.unique(np.geomspace(1, len(table), _MOST_POINTS).round().astype(int)) - 1
        line = axes.plot(years[kept], gusts[kept], "o-", color=BLUE, linewidth=1, markersize=3)
        assign(line, case.number)
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(plain_ticks())
    return figure
