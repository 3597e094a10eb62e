"""The page of a study of survivability."""

from collections.abc import Callable, Iterator

from gridres.kinds.survivability import plots as plots
from gridres.kinds.survivability.answer import figure, percent, ride_sentence
from gridres.kinds.survivability.metrics import METRICS as OWN
from gridres.report import metric_sections
from gridres.report.blocks import (
    Block,
    Cell,
    Layout,
    PageSection,
    PageTable,
    Paragraph,
    Plot,
    Scope,
    counted,
    estimate_cell,
)
from gridres.report.drawing import COLOURS
from gridres.report.tornado import drivers
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView, ShownEstimate, has_sensitivity
from gridres.risk.digits import number_text

_ROWS = 15
_IMPORTANCE = {
    "probability": "Probability",
    "fussell_vesely": "Fussell-Vesely",
    "birnbaum": "Birnbaum",
    "risk_achievement_worth": "Risk achievement worth",
    "risk_reduction_worth": "Risk reduction worth",
}
_PARAMETERS = {"mean_h": "mean life (h)", "scale_h": "scale (h)", "shape": "shape"}


def _each(
    title: str, build: Callable[[CaseView], Iterator[Block]]
) -> Callable[[Scope], PageSection | None]:
    def section(scope: Scope) -> PageSection | None:
        blocks = [block for case in scope.detailed for block in build(case)]
        return PageSection(title, blocks) if blocks else None

    return section


def _first_few(count: int) -> str:
    return f" The first {len(COLOURS)} of {count:,} cases are drawn." * (count > len(COLOURS))


def compared(scope: Scope) -> PageSection | None:
    if has_sensitivity(scope.results):
        return drivers(scope)
    if len(scope.cases) == 1:
        return None
    caption = "The chance of lasting beyond each time: exact where known, and otherwise sampled."
    plot = Plot(plots.curves_figure(scope.cases), caption + _first_few(len(scope.cases)))
    return PageSection("Cases compared", [plot])


def frontier(scope: Scope) -> PageSection | None:
    feasible = [case for case in scope.cases if not case.table("frontier").empty]
    if not feasible:
        return None
    caption = "Each mark is a design that no other one found beats on both cost and survivability."
    caption += " The lines just join them."
    plot = Plot(plots.frontier_figure(feasible), caption + _first_few(len(feasible)))
    return PageSection("Cost against survivability", [plot])


def _survival(case: CaseView) -> Iterator[Block]:
    facts, rows = case.facts, []
    yield Paragraph(f'"{facts["top"]}" over {facts["time"]}, in {case.sample}.', case.number)
    for name, metric in OWN.items():
        if (name, "mean") in case.estimates:
            unit = "%" if metric.unit == "probability" else ""
            exact = figure(case, name, unit) if (name, "exact") in case.estimates else "none"
            sampled = estimate_cell(case.estimates[name, "mean"], unit)
            rows.append([Cell(metric.heading), Cell(exact), sampled])
    yield PageTable(["Mean of", "Exact", "Sampled, with its 95% interval"], rows, case.number)
    curve = case.table("survival")["sampled"]
    caption = "The chance of lasting beyond each time, and when failures come."
    for share, when in ((1 - curve.iloc[0], "at once"), (curve.iloc[-1], "later or never")):
        caption += f" The histogram leaves out the {share:.1%} that fail {when}." * int(share > 0)
    yield Plot(plots.life_figure(case), caption, case.number)


def _ride_through(case: CaseView) -> Iterator[Block]:
    if "ride_through" in case.facts:
        yield Paragraph(ride_sentence(case), case.number)
        caption = "The load's outages in the stored feeder study, by how long they last."
        yield Plot(plots.outage_figure(case), caption, case.number)


def _designs(case: CaseView) -> Iterator[Block]:
    if "design" not in case.facts:
        return
    table, design = case.table("frontier").dropna(axis=1, how="all"), case.facts["design"]
    if table.empty:
        yield Paragraph("The design problem is infeasible.", case.number, "alert")
        return
    parameters = {}
    for column in [column for column in table if column.startswith("unit.")]:
        unit, _, parameter = column.removeprefix("unit.").rpartition(".")
        parameters[column] = f"{unit}, {_PARAMETERS[parameter]}"
    records = table.to_dict("records")
    yield Paragraph(
        f"The cheapest design found that reaches {percent(design['floor'])} costs "
        f"{number_text(records[0]['cost'])} USD.",
        case.number,
    )
    cheapest = [[Cell(name), Cell(number_text(records[0][c]))] for c, name in parameters.items()]
    yield PageTable(["Parameter", "Cheapest design"], cheapest, case.number)
    rows = [
        [Cell(number_text(row["cost"])), Cell(percent(row["exact"]) if design["exact"] else "none")]
        + [estimate_cell(ShownEstimate(row["sampled"], row["low"], row["high"]), "%")]
        + [Cell(number_text(row[column])) for column in parameters]
        for row in records
    ]
    header = ["Cost (USD)", "Exact survivability", "Sampled", *parameters.values()]
    yield PageTable(header, rows, case.number, 0, f"The frontier: {counted(len(rows), 'design')}")


def _fault_tree(case: CaseView) -> Iterator[Block]:
    events, cuts = case.table("importance"), case.table("cut_sets")
    if events.empty:
        return
    text = f'The chance that "{case.facts["fault_tree"]}" fails within {case.facts["time"]} is '
    text += f"{figure(case, 'top_event', '%')}."
    if not cuts.empty:
        sizes = cuts["size"].value_counts().sort_index().items()
        text += (
            " A minimal cut set is a least set of failures that brings that about. Their number: "
        )
        text += ", ".join(f"{count:,} of size {size}" for size, count in sizes) + "."
    yield Paragraph(text, case.number)
    rows = [
        [Cell(row["events"]), Cell(number_text(row["probability"]))]
        for row in cuts.head(_ROWS).to_dict("records")
    ]
    if rows:
        yield PageTable(["Likeliest cut sets", "Probability"], rows, case.number)
    rows = [
        [Cell(row["event"]), *(Cell(number_text(row[name])) for name in _IMPORTANCE)]
        for row in events.head(_ROWS).to_dict("records")
    ]
    yield Paragraph("The events, by their share in that chance:", case.number)
    yield PageTable(["Most important events", *_IMPORTANCE.values()], rows, case.number)
    yield Paragraph(
        "Fussell-Vesely is the share of the top event's chance that goes if the event cannot "
        "happen, and risk reduction worth the factor by which it falls. Risk achievement worth is "
        "the factor by which it rises if the event is certain. Birnbaum is the difference between "
        "those two chances. A standby block counts as one event.",
        case.number,
        "note",
    )


def _consequences(case: CaseView) -> Iterator[Block]:
    items = case.table("consequences")
    if items.empty:
        return
    costs, rows = ["cost", "expected_cost"], []
    for category, group in items.groupby("category", sort=False):
        rows += [
            [
                Cell(row["item"]),
                Cell(str(category)),
                Cell(number_text(row["quantity"]), row["unit"]),
            ]
            + [Cell(number_text(row[name])) for name in ("unit_cost", *costs)]
            for row in group.to_dict("records")
        ]
        if category:
            sums = [Cell(number_text(group[name].sum())) for name in costs]
            rows.append([Cell("Subtotal"), Cell(str(category)), Cell(""), Cell(""), *sums])
    rows.append(
        [Cell("Total"), *[Cell("")] * 3, *(Cell(number_text(items[n].sum())) for n in costs)]
    )
    header = ["Item", "Category", "Quantity", "Unit cost", "Cost of a failure (USD)"]
    yield PageTable([*header, f"Expected in {case.facts['time']}"], rows, case.number, labels=2)


def all_cases(scope: Scope) -> PageSection | None:
    columns = {}
    for name in ("survivability", "life_h", "ride_through", "consequence_cost"):
        known = all((name, "exact") in case.estimates for case in scope.cases)
        if name == "survivability" or not known:
            columns[name, "mean"] = f"{METRICS[name].heading}, sampled"
        columns[name, "exact"] = f"{METRICS[name].heading}, exact"
    return metric_sections.all_cases(scope, columns)


LAYOUT = Layout(
    overview=(frontier, compared),
    by_case=(
        _each("How long it lasts", _survival),
        _each("Riding out utility outages", _ride_through),
        _each("Designs", _designs),
        _each("What makes it fail", _fault_tree),
        _each("What a failure costs", _consequences),
    ),
    closing=(all_cases,),
)
