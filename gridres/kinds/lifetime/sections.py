"""The page of a lifetime study."""

import math
from collections.abc import Iterator

from gridres.report import metric_sections
from gridres.report.blocks import (
    Block,
    Cell,
    Layout,
    PageSection,
    PageTable,
    Paragraph,
    Scope,
    counted,
    estimate_cell,
)
from gridres.report.metric_sections import mean_cards, statistics_table, tail_columns, tail_note
from gridres.report.network.feeder_map import outage_hours
from gridres.report.network.feeder_ranking import feeder_ranking
from gridres.report.network.flood_curves import flood_hazard
from gridres.report.network.network_sections import maps
from gridres.report.network.storm_sections import storms
from gridres.results.metrics import METRICS, interruption_sums
from gridres.results.stored import CaseView, ShownEstimate, estimate_in
from gridres.risk.digits import number_text
from gridres.risk.indices import NO_MED

_INDICES = ("saifi", "saidi_h", "caidi_h", "asai", "maifi", "ens_kwh")
_ROWS = 10
_CURVES = {
    "saidi_h": "The chance that a year's SAIDI exceeds each value, major event days included.",
    "ens_kwh": "The chance that more than each amount of energy goes unsupplied in a year.",
}


def _others() -> list[str]:
    sums = (name for name in interruption_sums(yearly=True) if name not in _INDICES)
    return ["major_event_days", *sums, "repair_cost"]


def indices(scope: Scope) -> PageSection:
    meaning = Paragraph(
        "SAIFI counts the average customer's sustained interruptions in a year, SAIDI their hours, "
        "and MAIFI the momentary ones, with a reclosing sequence as one event (MAIFI_E). CAIDI is "
        "the length of an average interruption, and ASAI the share of the time with supply. "
        "The range with each figure is its 95% interval.",
        style="note",
    )
    blocks = [block for case in scope.detailed for block in _indices(case)]
    return PageSection("Reliability indices", [*blocks, meaning])


def _indices(case: CaseView) -> Iterator[Block]:
    facts = case.facts
    yield Paragraph(
        f"The average year in {counted(facts['scenarios'], 'history', 'histories')} of "
        f"{counted(facts['years'], 'year')} with {facts['hazard']}, on a network that supplies "
        f"{number_text(facts['load_kw'])} kW to {counted(round(facts['customers']), 'customer')}.",
        case.number,
    )
    yield mean_cards(case, ("saifi", "saidi_h", "asai", "ens_kwh"))
    rows = [
        [Cell(METRICS[name].heading)]
        + [estimate_cell(case.estimates.get((name + end, "mean"))) for end in ("", NO_MED)]
        for name in _INDICES
    ]
    yield PageTable(["Index", "All days", "Without major event days"], rows, case.number)
    limit_h = facts["major_event_saidi_h"]
    yield Paragraph(
        "Too few days had an interruption to set a threshold, so none is a major event day."
        if limit_h is None
        else f"A major event day is one whose SAIDI exceeds {number_text(limit_h)} h.",
        case.number,
    )


def spread(scope: Scope) -> PageSection:
    columns = {"mean": "Mean", "sd": "Standard deviation", **tail_columns(scope.results)}
    yearly = [name + end for end in ("", NO_MED) for name in _INDICES if name != "caidi_h"]
    tables = [statistics_table(case, [*yearly, *_others()], columns) for case in scope.detailed]
    note = tail_note(scope.results, "years", "For ASAI, the worst years are the lowest.")
    return PageSection("From year to year", [*tables, note])


def _exceedance(scope: Scope) -> PageSection | None:
    return metric_sections.exceedance(scope, _CURVES)


def feeder(scope: Scope) -> PageSection | None:
    return maps(scope, outage_hours(scope.detailed))


def worst_loads(scope: Scope) -> PageSection:
    return PageSection(
        "Worst-served loads", [b for case in scope.detailed for b in _worst_loads(case)]
    )


def _worst_loads(case: CaseView) -> Iterator[Block]:
    loads = case.table("loads")
    hit = loads if loads.empty else loads[loads["outage_h"] > 0]
    if hit.empty:
        yield Paragraph("No load had a sustained interruption in any year.", case.number)
        return
    top = hit.sort_values(["outage_h", "kw"], ascending=False).head(_ROWS)
    yield Paragraph(
        f"The {len(top)} of {counted(len(loads), 'load')} with the most hours without supply in an "
        "average year, major event days included.",
        case.number,
    )
    columns = {
        "interruptions": "Interruptions",
        "outage_h": "Hours out",
        "outage_h" + NO_MED: "Hours out without major event days",
        "ens_kwh": METRICS["ens_kwh"].heading,
    }
    rows = [
        [Cell(row["load"]), Cell(row["bus"])]
        + [Cell(number_text(row[name])) for name in ("kw", "customers")]
        + [estimate_cell(estimate_in(row, name)) for name in columns]
        for row in top.to_dict("records")
    ]
    header = ["Load", "Bus", "Demand (kW)", "Customers", *columns.values()]
    yield PageTable(header, rows, case.number, labels=2)


def beside_the_log(scope: Scope) -> PageSection | None:
    blocks: list[Block] = []
    for case in scope.detailed:
        if rows := [
            [
                Cell(METRICS[row["metric"]].heading),
                Cell(row["scope"]),
                Cell(number_text(row["logged"])),
                Cell("not simulated")
                if math.isnan(row["simulated"])
                else estimate_cell(ShownEstimate(row["simulated"], row["low"], row["high"])),
            ]
            for row in case.table("backcast").to_dict("records")
        ]:
            blocks.append(
                PageTable(["Index", "Days", "Logged", "Simulated"], rows, case.number, labels=2)
            )
        if rows := [
            [Cell(row["cause"]), Cell(number_text(row["incidents"])), Cell(f"{row['share']:.0%}")]
            for row in case.table("causes").head(_ROWS).to_dict("records")
        ]:
            blocks.append(PageTable(["Cause", "Everyday incidents", "Share"], rows, case.number))
    return PageSection("Beside the outage log", blocks) if blocks else None


def fitted_rates(scope: Scope) -> PageSection | None:
    header = ["Type", "Unit of rate", "Failures", "Rate", "Rate of temporary faults"]
    header += ["Median repair (h)", "Sigma of log repair time"]
    plain = ("temporary_rate", "repair_median_h", "repair_sigma")
    tables = []
    for case in scope.detailed:
        rows = [
            [Cell(row["type"]), Cell(row["unit"]), Cell(number_text(row["failures"]))]
            + [estimate_cell(ShownEstimate(row["rate"], row["low"], row["high"]))]
            + [Cell(number_text(row[name])) for name in plain]
            for row in case.table("fitted").to_dict("records")
        ]
        if rows:
            tables.append(PageTable(header, rows, case.number, labels=2))
    note = Paragraph(
        "The simulation takes each fitted rate as known, so the intervals of the indices leave out "
        "the uncertainty shown here.",
        style="note",
    )
    return PageSection("Rates fitted from the outage log", [*tables, note]) if tables else None


LAYOUT = Layout(
    overview=(flood_hazard, metric_sections.across_cases),
    by_case=(
        indices,
        feeder_ranking,
        beside_the_log,
        spread,
        storms,
        _exceedance,
        feeder,
        worst_loads,
        fitted_rates,
    ),
    closing=(metric_sections.all_cases,),
)
