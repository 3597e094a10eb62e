"""The page of a hardening study."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from gridres.kinds.hardening.answer import (
    MONEY,
    STATES,
    before_and_after,
    goal_heading,
    goal_of,
    statistic_name,
)
from gridres.kinds.hardening.plots import frontier_figure, places, plan_figure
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
from gridres.report.exceedance import before_and_after_figure, curve_of
from gridres.report.network.feeder_map import lay_out
from gridres.report.network.feeder_ranking import feeder_ranking
from gridres.report.network.hover import Hover, plan_notes
from gridres.report.network.network_sections import drawing_caption
from gridres.report.network.storm_sections import storms
from gridres.results.metrics import BEFORE, CHANGE, METRICS
from gridres.results.stored import LOST_LOAD, CaseView, ShownEstimate, estimate_in, level_text
from gridres.risk.digits import number_text

_OPEN_ROWS = 25  # a longer plan is folded away


def _each_case(
    title: str, blocks_of: Callable[[CaseView], Iterator[Block]]
) -> Callable[[Scope], PageSection | None]:
    def section(scope: Scope) -> PageSection | None:
        blocks = [
            replace(block, case=case.number) for case in scope.detailed for block in blocks_of(case)
        ]
        return PageSection(title, blocks) if blocks else None

    return section


def _note(text: str) -> Paragraph:
    return Paragraph(text, style="note")


def _what_to_build(case: CaseView) -> Iterator[Block]:
    plan, goal = case.table("plan"), goal_of(case)
    risks = zip(STATES, before_and_after(case, *goal), strict=True)
    yield Paragraph(f"{goal_heading(case)}, with {case.facts['hazard']}:")
    cards = [(state, estimate_cell(risk)) for state, risk in risks]
    yield Cards([*cards, ("Cost (USD)", estimate_cell(case.estimates["plan_cost", "mean"]))])
    if plan.empty:
        yield Paragraph("The plan is empty, so there is nothing to build.")
        return
    drawing = lay_out(case)
    works = places(drawing, case)
    unplaced = int(works["x"].isna().sum())
    if unplaced < len(works):
        caption = "What the plan builds, with the number of works of each kind."
        if unplaced:
            caption += f" The table has {counted(unplaced, 'more work')} with no place on the map."
        caption += drawing_caption(drawing)
        hover = Hover(drawing, [case], plan_notes)
        yield Plot(plan_figure(drawing, works), caption, name="map", hover=hover.data)
    rows = [
        [Cell(row[name]) for name in ("option", "action", "element")]
        + [Cell("in its option" if again else number_text(row["cost"]))]
        for row, again in zip(plan.to_dict("records"), plan["option"].duplicated(), strict=True)
    ]
    total = [Cell("Total"), Cell(""), Cell(""), Cell(number_text(plan["cost"].sum()))]
    title = f"All {len(plan):,} works" if len(plan) > _OPEN_ROWS else ""
    yield PageTable(
        ["Option", "Action", "Element", "Cost (USD)"], rows, labels=3, title=title, total=total
    )


def _curves(case: CaseView) -> Iterator[Block]:
    for metric in dict.fromkeys((case.facts["metric"], LOST_LOAD, "ens_kwh")):
        old = curve_of(case, metric + BEFORE)
        if old.empty or not old["value"].any() or case.certain_of(metric, metric + BEFORE):
            continue
        caption = f"{METRICS[metric].label}: the chance of exceeding each amount in "
        caption += "a year's worst event." if case.facts.get("annual_maxima") else "one event."
        if case.table("plan").empty:
            caption += " The plan is empty, so the curves are the same."
        yield Plot(before_and_after_figure(case, metric), caption, name=f"exceedance_{metric}")


def _risk_cells(case: CaseView, row: Mapping[Any, Any]) -> list[Cell]:
    risk = ShownEstimate(row["value"], row["low"], row["high"], case.estimates[goal_of(case)].most)
    return [estimate_cell(risk), estimate_cell(estimate_in(row, "change"))]


def _plans(case: CaseView, name: str, heading: str, label: Callable[[Any], str]) -> PageTable:
    """A table of several plans, each named by the first column after the case."""
    table = case.table(name).drop(columns="case", errors="ignore")
    rows = [
        [
            Cell(label(row[table.columns[0]])),
            Cell(f"{row['options']:,.0f}"),
            Cell(number_text(row["cost"])),
            *_risk_cells(case, row),
            *([estimate_cell(estimate_in(row, "margin"))] if "margin" in row else []),
        ]
        for row in table.to_dict("records")
    ]
    header = [heading, "Options", "Cost (USD)", goal_heading(case), "Change from doing nothing"]
    return PageTable(header + ["Difference from this plan"] * ("margin" in table), rows)


def _habits(case: CaseView) -> Iterator[Block]:
    if "method" not in case.facts:
        return
    yield _plans(case, "comparison", "Plan", str.capitalize)
    limit = "the same budget" if case.facts["target"] is None else "the cost of this plan"
    yield _note(
        f"Each habit buys options in its own order, within {limit}. All plans meet the same "
        "scenarios, and the last two columns are in the unit of the risk. Where the interval of a "
        "difference includes 0, the sample cannot tell that plan from this one."
    )


def _frontier(case: CaseView) -> Iterator[Block]:
    if not case.table("frontier").empty:
        yield Plot(
            frontier_figure(case),
            "Bars are 95% intervals. Each budget has its own plan, which need not contain a "
            "cheaper one. Only the marked budgets were studied, and the line just joins them.",
            name="frontier",
        )
        yield _plans(case, "frontier", "Budget (USD)", number_text)


def _benefit_and_cost(case: CaseView) -> Iterator[Block]:
    found = [name for name in MONEY if (name, "mean") in case.estimates]
    yield metric_sections.statistics_table(case, found, {"mean": "Value"})
    if year := case.facts.get("price_year"):
        yield Paragraph(
            f"Costs and benefits are in US dollars of {year}.", case.number, style="note"
        )
    if "npv" in found:
        yield _note(
            "The benefit is the interruption and repair cost avoided under this hazard alone. A "
            "plan pays back if its net present value is above 0, and so its ratio above 1. The "
            "horizon and discount rate are under Assumptions."
        )
    elif "avoided_interruption_cost" in found:
        yield _note("The hazard has no frequency, so there is no net present value or ratio.")
    else:
        yield _note("The study prices no outage, so the benefit is not in money. See [repair].")


def _metrics_table(case: CaseView, statistic: str, title: str = "") -> PageTable:
    rows = [
        [Cell(METRICS[metric].heading)]
        + [
            estimate_cell(each, "%" if METRICS[metric].unit == "probability" else "")
            for each in before_and_after(case, metric, statistic)
        ]
        for metric, found in case.estimates
        if found == statistic and (metric + BEFORE, statistic) in case.estimates
    ]
    return PageTable(["Quantity" if title else "Mean in one event", *STATES], rows, title=title)


def _every_metric(case: CaseView) -> Iterator[Block]:
    yield _metrics_table(case, "mean")
    titles = {"exact": "Exact mean, without sampling", "annual": "Expected in a year"}
    for level in map(level_text, case.results.run["levels"]):
        titles |= {f"var{level}": f"VaR {level}%", f"cvar{level}": f"CVaR {level}%"}
    for statistic, title in titles.items():
        if (table := _metrics_table(case, statistic, title)).rows:
            yield table
    more = (
        "A change is the figure with the plan less that without, and for a chance it is in "
        "percentage points. Changes of a mean or CVaR are paired, scenario by scenario; "
        "where few scenarios differ, the interval is a wider one that does not rely on pairing."
    )
    if ("losses_kw", "mean") in case.estimates:
        more += (
            " Losses, voltages and loading are those of what stays energised, so keeping more "
            "load supplied can make them look worse."
        )
    yield metric_sections.tail_note(case.results, more=more)


def _other_hazards(case: CaseView) -> Iterator[Block]:
    most = case.estimates[goal_of(case)].most
    rows = [
        [
            Cell(row["name"]),
            Cell(row["hazard"]),
            estimate_cell(estimate_in(row, "before")._replace(most=most)),
            *_risk_cells(case, row),
        ]
        for row in case.table("other_hazards").to_dict("records")
    ]
    if rows:
        yield Paragraph(f"{goal_heading(case)}, with the same plan under each hazard:")
        yield PageTable(["Name", "Hazard", *STATES], rows, labels=2)


def _method(case: CaseView) -> Iterator[Block]:
    facts = case.facts
    offered = counted(facts["offered"], "option")
    judged = f"It was judged against doing nothing on {case.sample}"
    if "method" not in facts:
        yield Paragraph(f"The plan was given, from {offered}, and not optimised. {judged}.")
        return
    metric = METRICS[facts["metric"]]
    goal = f"{metric.label.lower()} ({statistic_name(facts['statistic'])})"
    aim = f"the least {goal}"
    if facts["target"] is not None:
        aim = f"the least cost that brings {goal} to {number_text(facts['target'])} {metric.unit}"
    if facts["budget"] is not None:
        aim += f", within {number_text(facts['budget'])} USD"
    proof = "The plan is not proven optimal."
    if facts["gap"] is not None:
        proof = f"Its optimality gap, in the problem that the search solved, is {facts['gap']:.2%}."
    yield Paragraph(
        f"The aim was {aim}. The plan was chosen from {offered} by {facts['method']}. {proof} "
        f"{judged} that the search never saw, through the full simulation."
    )


def _across_cases(scope: Scope) -> PageSection | None:
    section = metric_sections.across_cases(scope)
    lead = Paragraph("This is the risk that is left with each case's own plan.")
    return section and replace(section, blocks=[lead, *section.blocks])


def _all_cases(scope: Scope) -> PageSection | None:
    columns = {("plan_cost", "mean"): METRICS["plan_cost"].heading}
    for case in scope.cases:
        metric, statistic = goal_of(case)
        for end, state in zip((BEFORE, "", CHANGE), STATES, strict=True):
            columns[metric + end, statistic] = f"{goal_heading(case)}, {state.lower()}"
    return metric_sections.all_cases(scope, columns | {("npv", "mean"): METRICS["npv"].heading})


LAYOUT = Layout(
    overview=(_across_cases,),
    by_case=(
        _each_case("What to build", _what_to_build),
        _each_case("Before and after", _curves),
        feeder_ranking,
        _each_case("Beside two habits", _habits),
        _each_case("Risk against budget", _frontier),
        _each_case("Benefit and cost", _benefit_and_cost),
        _each_case("Every metric", _every_metric),
        storms,
        _each_case("Other hazards", _other_hazards),
        _each_case("How the plan was found", _method),
    ),
    closing=(_all_cases,),
)
