"""The page of a plant study."""

from collections.abc import Iterator

from gridres.kinds.plant.plots import availability_figure, gains_figure, graph_figure
from gridres.report import metric_sections
from gridres.report.blocks import (
    Block,
    Cards,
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
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView, estimate_in
from gridres.risk.digits import number_text

_SHOWN = ("p_r", "r_mean", "r_norm", "f_mean", "f_norm", "p_f", "rho", "p_d", "theta")
_SHOWN_OF_OUTPUT = ("area_a", "area_ae")
_GAINS = {
    "rho_gain": "Gain in time lasted",
    "survival_gain": "Fall in the chance of collapse",
    "area_ae_gain": "Gain in capacity available",
}
_MOST_BARS = 12
_MOST_DRAWN = 100


def resilience(scope: Scope) -> PageSection:
    note = Paragraph(
        "A life survives if it never collapses. r_mean and r_norm count a collapsed life as 0, and "
        "a life without any breakage is in neither p_r nor p_f. A metric is left out where no life "
        "bears on it. The range with each figure is its 95% interval, of sampling error only.",
        style="note",
    )
    return PageSection(
        "Resilience", [*(b for case in scope.detailed for b in _metrics(case)), note]
    )


def _metrics(case: CaseView) -> Iterator[Block]:
    facts = case.facts
    causes = (
        [] if facts["p_i"] is None else [f"a chance of {facts['p_i']} of an hour with no shock"]
    )
    causes += ["the components' own failure rates"] * facts["own_rates"]
    causes += [f"a chance of {facts['p_cr']:g} that a breakage is repaired"]
    yield Paragraph(
        f"{counted(facts['scenarios'], 'life', 'lives')} of {facts['life']}, for a plant of "
        f"{counted(len(case.table('components')), 'component')} rated at "
        f"{number_text(facts['rated_kw'])} kW, with {' and '.join(causes)}.",
        case.number,
    )
    cards = [
        (METRICS[name].label, estimate_cell(case.estimates[name, "mean"], "%"))
        for name in ("p_f", "rho", *_SHOWN_OF_OUTPUT)
    ]
    yield Cards(cards, case.number)
    columns = {"mean": "Estimate"} | (
        {"exact": "Exact"} if ("rho", "exact") in case.estimates else {}
    )
    yield metric_sections.statistics_table(case, _SHOWN + _SHOWN_OF_OUTPUT, columns)


def availability(scope: Scope) -> PageSection:
    caption = (
        "Supply from the grid does not count here, and a collapsed plant counts as 0 from then on. "
        "area_a and area_ae are the mean heights of the curves. Bands are 95% intervals."
    )
    return PageSection("Availability", [Plot(availability_figure(scope.detailed), caption)])


def repair(scope: Scope) -> PageSection:
    blocks: list[Block] = []
    for case in scope.detailed:
        rows = [
            [Cell(f"{row['p_cr']:g}"), estimate_cell(estimate_in(row, "NF"))]
            for row in case.table("repair").to_dict("records")
        ]
        blocks.append(PageTable(["Chance of repair", METRICS["NF"].heading], rows, case.number))
        lower, higher = case.facts["repair_improvement"]
        text = f"IP is undefined, as NF is not above 0 at {lower:g} or is below 0 at {higher:g}."
        if rise := case.estimates.get(("IP", "mean")):
            value, low, high = rise.text()
            text = (
                f"Raising the chance of repair from {lower:g} to {higher:g} changes NF by "
                f"IP = {value}% ({low} to {high}%)."
            )
        blocks.append(Paragraph(text, case.number))
    return PageSection("What repair is worth", blocks)


def _ranking(scope: Scope, table: str, title: str, caption: str) -> PageSection | None:
    blocks: list[Block] = []
    for case in scope.detailed:
        if (ranking := case.table(table)).empty:
            continue
        more = " Lines are 95% intervals; where they overlap, the order may be chance."
        if case.facts["p_i"] not in (None, 1):
            more += " Even a useless component shows a slight gain, by drawing shocks off the rest."
        figure = gains_figure(ranking.head(_MOST_BARS))
        blocks.append(Plot(figure, caption + more, case.number, name=table))
        rows = [
            [Cell(str(row["rank"])), Cell(row["id"]), Cell(row["name"])]
            + [estimate_cell(estimate_in(row, name), "%") for name in _GAINS]
            for row in ranking.to_dict("records")
        ]
        header = ["Rank", "Id", "Component", *_GAINS.values()]
        blocks.append(
            PageTable(header, rows, case.number, 3, "The whole ranking, in percentage points")
        )
    return PageSection(title, blocks) if blocks else None


def importance(scope: Scope) -> PageSection | None:
    caption = "What the plant would gain if one component never broke."
    return _ranking(scope, "importance", "Components that matter most", caption)


def spares(scope: Scope) -> PageSection | None:
    caption = "What the plant gains from one standby unit. The gains of two spares do not add."
    return _ranking(scope, "spares", "Gain from each spare", caption)


def graph(scope: Scope) -> PageSection:
    contents = {
        case.table(name).drop(columns="case", errors="ignore").to_csv()
        for case in scope.detailed
        for name in ("components", "links")
    }
    if len(contents) == 2:  # the cases share one plant
        return PageSection("Dependencies", list(_graph(scope.detailed[0], None)))
    return PageSection("Dependencies", [b for c in scope.detailed for b in _graph(c, c.number)])


def _graph(case: CaseView, shown_for: int | None) -> Iterator[Block]:
    components = case.table("components")
    if len(components) > _MOST_DRAWN:
        yield Paragraph("The plant is too large to draw; links.csv has its graph.", shown_for)
    else:
        caption = (
            "An arrow points to what stops when a component stops. A pale one does not act while "
            "a redundant component that affects the same target still works."
        )
        yield Plot(
            graph_figure(components, case.table("links")), caption, shown_for, name="components"
        )
    rows = [
        [
            Cell(row["id"]),
            Cell(row["name"]),
            Cell(str(row["disables"])),
            Cell(number_text(row["lost_kw"])),
            Cell("yes" if row["stops_plant"] else "no"),
        ]
        for row in components.to_dict("records")
    ]
    header = ["Id", "Component", "Others disabled", "Output lost (kW)", "Stops the plant"]
    yield PageTable(header, rows, shown_for, 2, "When one component alone is broken")


LAYOUT = Layout(
    overview=(metric_sections.across_cases,),
    by_case=(resilience, availability, repair, importance, spares, graph),
    closing=(metric_sections.all_cases,),
)
