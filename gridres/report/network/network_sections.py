"""Sections on where in the network the risk lies, and on the state of what stays energised."""

from collections.abc import Iterator, Sequence

import pandas as pd

from gridres.report.blocks import (
    Block,
    Cell,
    PageSection,
    PageTable,
    Paragraph,
    Plot,
    Scope,
    counted,
    estimate_cell,
)
from gridres.report.metric_sections import statistics_table, tail_columns
from gridres.report.network.feeder_map import (
    MARKED,
    Drawing,
    Shading,
    chance_shading,
    lay_out,
    map_figure,
    weakest,
)
from gridres.report.network.hazard_layer import hazard_caption, mapped
from gridres.report.network.hover import Hover, risk_notes
from gridres.results.stored import CaseView, ShownEstimate, estimate_in, level_text
from gridres.risk.digits import number_text

_ROWS = 10
_FEW_FAILURES = 10  # a count below this has a relative error of over 30%
_FLOW_METRICS = (
    "losses_kw",
    "v_min_pu",
    "v_max_pu",
    "max_loading",
    "voltage_violations",
    "thermal_violations",
)


def feeder(scope: Scope) -> PageSection | None:
    if all(case.table("buses").empty for case in scope.detailed):
        return None
    return maps(scope, chance_shading(scope.detailed))


def maps(scope: Scope, shading: Shading) -> PageSection | None:
    """The network on a map, coloured by `shading`; None if it cannot be drawn."""
    buses = scope.results.tables.get("map_buses")
    if buses is None or buses.empty:
        return None
    if "case" in buses:
        plots = [_map([case], case.number, shading) for case in scope.detailed]
    else:
        plots = [_map(scope.detailed, None, shading)]
    return PageSection("Where supply is lost", plots)


def _map(cases: Sequence[CaseView], shown_for: int | None, shading: Shading) -> Plot:
    drawing = lay_out(cases[0])
    caption = shading.caption
    if any(not weakest(case).empty for case in cases):
        caption += f" Numbers mark up to {MARKED} of the lines ranked below."
    caption += drawing_caption(drawing)
    if not drawing.schematic:
        caption += hazard_caption(mapped(cases))
    hover = Hover(drawing, cases, risk_notes)
    return Plot(map_figure(drawing, cases, shading), caption, shown_for, "map", hover.data)


def drawing_caption(drawing: Drawing) -> str:
    """With a space before it; empty where every bus has coordinates."""
    if drawing.schematic:
        return (
            " The drawing is schematic, as the model gives no usable coordinates: it shows "
            "connections, not distance or direction."
        )
    if drawing.placed:
        return (
            f" The model has no coordinates for {drawing.placed:,} of its {len(drawing.buses):,} "
            "buses; their positions are interpolated from their neighbours."
        )
    return ""


def weakest_lines(scope: Scope) -> PageSection | None:
    if all(case.table("elements").empty for case in scope.detailed):
        return None
    level = scope.results.run["share_level"]
    meaning = Paragraph(
        "A share is the part of the lost load that is put down to an element, over all outcomes "
        f"(mean) or over the worst {level_text(1 - level)}% (CVaR). It is not the saving from "
        "hardening that element, since another may fail in the same event. Ranks whose intervals "
        "overlap could change with more scenarios.",
        style="note",
    )
    blocks = [block for case in scope.detailed for block in _weakest_lines(case, level)]
    if all(case.certain for case in scope.detailed):
        return PageSection("Cause of the loss", blocks)
    ranks = any(isinstance(block, PageTable) for block in blocks)
    return PageSection("Weakest lines", [*blocks, meaning] if ranks else blocks)


def _weakest_lines(case: CaseView, level: float) -> Iterator[Block]:
    ranked = weakest(case)
    if ranked.empty:
        yield Paragraph("No failure cut off any load, so there is nothing to rank.", case.number)
        return
    if case.certain:
        causes = [
            [
                Cell(str(rank)),
                Cell(row["element"]),
                estimate_cell(estimate_in(row, "mean_share"), "%", True),
            ]
            for rank, row in enumerate(ranked.head(_ROWS).to_dict("records"), start=1)
        ]
        yield PageTable(["Rank", "Element", "Share of lost load"], causes, case.number, labels=2)
        return
    if doubt := _doubt(case, ranked.head(_ROWS)):
        yield Paragraph(
            f"{doubt}, so chance decides much of this ranking. Run more scenarios before acting "
            "on it.",
            case.number,
            style="alert",
        )
    if len(ranked) > _ROWS:
        share = ranked["mean_share"].head(_ROWS).sum()
        yield Paragraph(
            f"Of the {len(case.table('elements')):,} elements that can fail, these {_ROWS} account "
            f"for {share:.0%} of the lost load in the sample.",
            case.number,
        )
    header = ["Rank", "Element", "Poles", "Chance of failure", "Share of mean"]
    rows = [
        [
            Cell(str(rank)),
            Cell(row["element"]),
            Cell(number_text(row["poles"])),
            estimate_cell(estimate_in(row, "failure_probability"), "%"),
            estimate_cell(estimate_in(row, "mean_share"), "%", bar=True),
            estimate_cell(estimate_in(row, "cvar_share"), "%", bar=True),
        ]
        for rank, row in enumerate(ranked.head(_ROWS).to_dict("records"), start=1)
    ]
    yield PageTable([*header, f"Share of CVaR {level_text(level)}%"], rows, case.number, labels=2)


def _doubt(case: CaseView, top: pd.DataFrame) -> str:
    """Why the sample is too thin to rank these elements; empty if it is not."""
    chance = top["failure_probability"]
    if case.weighted:  # a chance times the number of scenarios is then no count
        error = (top["failure_probability_high"] - top["failure_probability_low"]) / (2 * 1.96)
        rough = (error / chance).median() > _FEW_FAILURES**-0.5
        return "These elements' chances of failure are only roughly known" if rough else ""
    failures = round(chance.median() * case.facts["scenarios"])
    if failures >= _FEW_FAILURES:
        return ""
    return f"These elements typically failed in only {counted(failures, 'scenario')} each"


def exposed_loads(scope: Scope) -> PageSection | None:
    if all(case.table("loads").empty for case in scope.detailed):
        return None
    blocks = [block for case in scope.detailed for block in _exposed_loads(case)]
    certain = all(case.certain for case in scope.detailed)
    return PageSection("Loads cut off" if certain else "Most exposed loads", blocks)


def _exposed_loads(case: CaseView) -> Iterator[Block]:
    loads = case.table("loads")
    exposed = loads if loads.empty else loads[loads["outage_probability"] > 0]
    if exposed.empty:
        yield Paragraph(
            f"No load lost supply{'' if case.certain else ' in any scenario'}.", case.number
        )
        return
    text = f"{len(exposed):,} of {counted(len(loads), 'load')} lost supply"
    text += "." if case.certain else " in at least one scenario."
    if len(exposed) > _ROWS:
        order = "largest" if case.certain else "most exposed; among equals, the largest come first"
        text += f" Here are the {_ROWS} {order}."
    yield Paragraph(text, case.number)

    exact = loads["exact"].notna().all() and not case.certain
    # Rounding keeps loads that share a bus equal, so that their size decides.
    chance = loads["exact" if exact else "outage_probability"].round(12)
    top = loads.assign(chance=chance)[chance > 0]
    top = top.sort_values(["chance", "kw"], ascending=False).head(_ROWS)
    header = ["Load", "Bus", "Demand (kW)", "Customers"]
    header += ["Chance of losing supply"] * (not case.certain) + ["Exact chance"] * bool(exact)
    rows = [
        [
            Cell(row["load"]),
            Cell(row["bus"]),
            Cell(number_text(row["kw"])),
            Cell(number_text(row["customers"])),
            estimate_cell(
                ShownEstimate(row["outage_probability"], row["low"], row["high"]), "%", True
            ),
            estimate_cell(ShownEstimate(row["exact"], row["exact"], row["exact"]), "%"),
        ][: len(header)]
        for row in top.to_dict("records")
    ]
    yield PageTable(header, rows, case.number, labels=2)


def power_flow(scope: Scope) -> PageSection:
    blocks = [block for case in scope.detailed for block in _power_flow(case)]
    return PageSection("Power flow", blocks)


def _power_flow(case: CaseView) -> Iterator[Block]:
    facts, estimates = case.facts, case.estimates
    if "states_solved" not in facts:
        yield Paragraph(
            "The power flow was off. Lost load comes from connectivity alone, and the voltages and "
            "loading of what stays energised were not checked.",
            case.number,
        )
        return

    text = f"The power flow was run for {counted(facts['states_solved'], 'distinct state')}."
    if not facts["not_converged"]:
        text += " None failed to converge."
    if violation := estimates.get(("violation", "mean")):
        new = "voltage or thermal violation that the intact network does not have"
        if case.certain:
            text += f" There is {'a' if violation.value else 'no'} {new}."
        else:
            text += f" The chance of a {new} is {_chance_text(violation)}."
    yield Paragraph(text, case.number)
    if facts["not_converged"]:
        chance = estimates.get(("not_converged", "mean"))
        yield Paragraph(
            f"The power flow did not converge in {counted(facts['not_converged'], 'scenario')}"
            f"{f', a chance of {_chance_text(chance)}' if chance and not case.certain else ''}. "
            "Voltages and loading are unknown there and are left out, so the stress on the "
            "network may be worse than shown.",
            case.number,
            style="alert",
        )
    yield from _flow_table(case)


def _chance_text(chance: ShownEstimate) -> str:
    cell = estimate_cell(chance, "%")
    return f"{cell.text} (95% interval {cell.note})" if cell.note else cell.text


def _flow_table(case: CaseView) -> Iterator[Block]:
    columns = {"mean": "Value"} if case.certain else {"mean": "Mean", **tail_columns(case.results)}
    table = statistics_table(case, _FLOW_METRICS, columns)
    if table.rows:
        yield table
    if table.rows and not case.certain:
        yield Paragraph(
            "Voltages are those of the nodes that stay energised. For the lowest voltage, VaR and "
            "CVaR describe the lowest outcomes; for the rest, the highest.",
            case.number,
            style="note",
        )
