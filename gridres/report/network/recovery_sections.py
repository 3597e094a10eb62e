"""Sections on how supply comes back after an event."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridres.errors import list_names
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
from gridres.report.drawing import COLOURS
from gridres.report.metric_sections import mean_cards, statistics_table, tail_columns, tail_note
from gridres.report.network.recovery_plots import band_figure, means_figure, timeline_figure
from gridres.results.metrics import timed_metrics
from gridres.results.stored import CaseView, level_text
from gridres.risk.digits import number_text

_CURVES_KEPT = 2_000  # as in the result format
_MOST_TIMELINES = 8  # each is a figure of its own, which is slow to draw
_MOST_ROWS = 50


def _restored(scope: Scope) -> list[CaseView]:
    return [case for case in scope.detailed if ("ens_kwh", "mean") in case.estimates]


def _lost_energy(case: CaseView) -> bool:
    return not case.table("resilience").empty and case.estimates["ens_kwh", "mean"].value > 0


def figures(scope: Scope) -> PageSection | None:
    restored = _restored(scope)
    blocks: list[Block] = []
    for case in restored:
        certain = case.certain_of(*timed_metrics())
        columns = {"mean": "Value"} if certain else {"mean": "Mean", **tail_columns(scope.results)}
        cards = ("ens_kwh", "customer_hours", "restoration_h", "cost")
        if not certain:
            text = f"Means over {case.sample} of {case.facts['hazard']}."
            blocks.append(Paragraph(text, case.number))
        blocks.append(mean_cards(case, cards))
        blocks.append(statistics_table(case, timed_metrics(), columns))
        if year := case.facts.get("price_year"):
            blocks.append(
                Paragraph(f"Costs are in US dollars of {year}.", case.number, style="note")
            )
    if not all(case.certain_of(*timed_metrics()) for case in restored):
        more = (
            "Times count an outcome without any loss as 0 h. For the rate of recovery and Zobel "
            "resilience, the worst outcomes are the lowest."
        )
        blocks.append(tail_note(scope.results, more=more))
    return PageSection("Cost of the outage", blocks) if blocks else None


def curves_together(scope: Scope) -> PageSection | None:
    drawn = [case for case in scope.cases if not case.table("resilience").empty]
    if len(drawn) < 2 or not any(map(_lost_energy, drawn)):
        return None
    drawn.sort(key=lambda case: case.severity("ens_kwh"))
    caption = "The mean share of load served in each case, from the mildest to the worst."
    if len(drawn) > len(COLOURS):
        caption += f" Of {len(drawn):,} cases, {len(COLOURS)} are drawn."
        drawn = [drawn[rank] for rank in np.linspace(0, len(drawn) - 1, len(COLOURS), dtype=int)]
    return PageSection("Recovery compared", [Plot(means_figure(drawn), caption, name="recovery")])


def resilience(scope: Scope) -> PageSection | None:
    drawn = [case for case in scope.detailed if not case.table("resilience").empty]
    if not any(map(_lost_energy, drawn)):
        return None
    caption = "The share of load served, at evenly spaced times."
    if not all(case.certain_of("ens_kwh") for case in drawn):
        caption += (
            " The band holds the middle 90% of scenarios at each time: it shows their spread, not "
            "sampling error. A few scenarios may last beyond the end of the curve."
        )
    if any(case.weighted for case in drawn):
        caption += (
            " Scenarios count by their weight, undamaged outcomes included, so the band is flat "
            "where a loss has a chance of under 5%."
        )
    if any(case.facts["scenarios"] > _CURVES_KEPT for case in drawn):
        caption += f" The curves come from the first {_CURVES_KEPT:,} scenarios."
    return PageSection("Resilience curve", [Plot(band_figure(drawn), caption, name="resilience")])


def timeline(scope: Scope) -> PageSection | None:
    damaged = [case for case in scope.detailed if not case.table("repairs").empty]
    if not damaged:
        return None
    damaged.sort(key=lambda case: case.severity("ens_kwh"), reverse=True)
    drawn = {case.number for case in damaged[:_MOST_TIMELINES]}
    blocks = [block for case in scope.detailed for block in _timeline(case, case.number in drawn)]
    return PageSection("One scenario, hour by hour", blocks)


def _timeline(case: CaseView, drawn: bool) -> Iterator[Block]:
    steps, repairs = case.table("timeline"), case.table("repairs")
    if repairs.empty or steps.empty:
        yield Paragraph("There is no repair to show in this case.", case.number)
        return
    if not drawn:
        yield Paragraph(
            f"Only the worst {_MOST_TIMELINES} cases are drawn; timeline.csv and repairs.csv have "
            "them all.",
            case.number,
        )
        return
    percent = level_text(case.results.run["share_level"])
    var = case.estimates.get(("ens_kwh", f"var{percent}"))
    which = (
        f"at the VaR {percent}% of"
        if var and var.value
        else "at the median, among those with a loss, of"
    )
    caption = f"Scenario {int(steps['scenario'].iloc[0]):,}, the one {which} energy not supplied"
    caption = "The outage" if case.certain_of("ens_kwh") else caption
    yield Plot(
        timeline_figure(case),
        f"{caption}: {counted(len(repairs), 'repair')}.",
        case.number,
        name="timeline",
    )
    rows = [
        [Cell(_job(row)), Cell(str(row["crew"] or "any"))]
        + [Cell(number_text(round(row[name], 2))) for name in ("failed_h", "begin_h", "end_h")]
        for row in repairs.head(_MOST_ROWS).to_dict("records")
    ]
    header = ["Element", "Crew", "Failed (h)", "Begun (h)", "Done (h)"]
    title = "The repairs" if len(repairs) <= _MOST_ROWS else f"The first {_MOST_ROWS} repairs"
    yield PageTable(header, rows, case.number, labels=2, title=title)
    if not (returns := case.table("returns")).empty:
        rows = [
            [Cell(number_text(round(hour, 2))), Cell(list_names(back["load"], 3))]
            + [Cell(number_text(back[name].sum())) for name in ("customers", "kw")]
            for hour, back in returns.groupby(returns["back_h"].round(2))
        ]
        title = "When supply returns" + " (returns.csv has the rest)" * (len(rows) > _MOST_ROWS)
        header = ["Back at (h)", "Loads", "Customers", "Demand (kW)"]
        yield PageTable(header, rows[:_MOST_ROWS], case.number, labels=2, title=title)


def _job(row: dict[str, Any]) -> str:
    named = f"{row['job']}: " if row.get("job") else ""
    return f"{named}{row['element']}{' (pole)' * row['pole']}"
