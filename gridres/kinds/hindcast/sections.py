"""The page of a hindcast."""

from gridres.kinds.hindcast import plots
from gridres.kinds.hindcast.answer import fitted_keys, score_rows
from gridres.kinds.hindcast.metrics import METRICS
from gridres.report import metric_sections
from gridres.report.blocks import (
    Block,
    Cards,
    Cell,
    Code,
    Layout,
    PageSection,
    PageTable,
    Paragraph,
    Plot,
    Scope,
    estimate_cell,
)
from gridres.results.stored import CaseView


def _table(case: CaseView, name: str) -> PageTable:
    header, rows = score_rows(case, name)
    return PageTable(header, [list(map(Cell, row)) for row in rows], case.number)


def peaks(scope: Scope) -> PageSection:
    caption = (
        "A mark for each place in each storm; larger ones have more customers. On the right, the "
        "line and the band are the predictions and their 80% intervals, averaged by gust."
    )
    blocks: list[Block] = []
    for case in scope.detailed:
        cards = [
            (metric.heading, estimate_cell(found, "%" if metric.unit == "probability" else ""))
            for name, metric in METRICS.items()
            if (found := case.estimates.get((name, "mean")))
        ]
        figure = plots.peaks_figure(case.table("predictions"))
        blocks += [Cards(cards, case.number), Plot(figure, caption, case.number, name="peaks")]
    note = (
        "A point is one percent of a place's customers. The range with each figure is its 95% "
        "interval, from drawing whole storms again. With few storms it is rough."
    )
    return PageSection("Observed against predicted", [*blocks, Paragraph(note, style="note")])


def by_storm(scope: Scope) -> PageSection:
    tables = [_table(case, name) for case in scope.detailed for name in ("by_storm", "by_gust")]
    note = Paragraph("A ratio above 1 means that the study predicts too much.", style="note")
    return PageSection("By storm and by gust", [*tables, note])


def baselines(scope: Scope) -> PageSection:
    note = Paragraph(
        "A study is worth trusting only as far as it beats these. A regression can come close, but "
        "cannot say where on a network the outages fall, or what hardening changes.",
        style="note",
    )
    tables = [_table(case, "baselines") for case in scope.detailed]
    return PageSection("Beside simpler predictions", [*tables, note])


def hours(scope: Scope) -> PageSection | None:
    caption = "The band is a factor of 2 either way. Values under 0.01 h are drawn at 0.01 h."
    figures = [
        Plot(plots.hours_figure(case.table("predictions")), caption, case.number, name="hours")
        for case in scope.detailed
        if ("hours_ratio", "mean") in case.estimates
    ]
    return PageSection("Hours without supply", figures) if figures else None


def fitted(scope: Scope) -> PageSection | None:
    blocks: list[Block] = []
    for case in (each for each in scope.detailed if fitted_keys(each)):
        blocks += [
            Paragraph("The fit to all storms, to paste into a study:", case.number),
            Code("\n".join(fitted_keys(case)), case.number),
            _table(case, "fit"),
        ]
    note = Paragraph(
        "Standard errors are from leaving out each storm in turn, with the doubt that the "
        "observations leave of the values before. size_exponent says how the local error shrinks "
        "in larger areas. It shapes the intervals here, and is no key.",
        style="note",
    )
    return PageSection("The fitted keys", [*blocks, note]) if blocks else None


LAYOUT = Layout(
    overview=(metric_sections.across_cases,),
    by_case=(peaks, by_storm, baselines, hours, fitted),
    closing=(),
)
