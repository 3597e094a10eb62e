"""The feeders of a study that has several, worst first."""

from collections.abc import Iterator

from gridres.report.blocks import (
    Block,
    Cell,
    PageSection,
    PageTable,
    Paragraph,
    Scope,
    estimate_cell,
)
from gridres.results.metrics import BEFORE, METRICS
from gridres.results.stored import CaseView, ShownEstimate, level_text

_OPEN_ROWS = 25  # the rest are folded away
_LEADING = ("ens_kwh", "unserved_kw")  # the first of these ranks the feeders, unless a goal does
_BESIDE = ("saidi_h", "saifi", "unserved_kw", "customer_hours", "interruption_cost")
_MOST_COLUMNS = 5


def feeder_ranking(scope: Scope) -> PageSection | None:
    level = scope.results.run["share_level"]
    blocks = [block for case in scope.detailed for block in _ranking(case, level)]
    note = Paragraph(
        "The feeders' means of load, energy and cost add up to the system's. Their CVaRs do not, "
        "since their worst outcomes need not coincide. Ranks whose intervals overlap could change "
        "with more scenarios. feeders.csv has every figure.",
        style="note",
    )
    return PageSection("Feeders, worst first", [*blocks, note]) if blocks else None


def _ranking(case: CaseView, level: float) -> Iterator[Block]:
    table = case.table("feeders")
    if table.empty:
        return
    found = {
        (row["feeder"], row["metric"], row["statistic"]): ShownEstimate(
            row["value"], row["low"], row["high"]
        )
        for row in table.to_dict("records")
    }
    known = set(table["metric"])
    lead = next(name for name in (str(case.facts.get("metric")), *_LEADING) if name in known)
    tail, heading = f"cvar{level_text(level)}", METRICS[lead].heading
    columns = {(lead, "mean"): f"{heading}, mean", (lead, tail): f"CVaR {level_text(level)}%"}
    if lead + BEFORE in known:
        columns = {
            (lead + BEFORE, "mean"): f"{heading} without the plan, mean",
            (lead, "mean"): "With the plan, mean",
            (lead, tail): f"With the plan, CVaR {level_text(level)}%",
        }
    else:
        others = [name for name in _BESIDE if name in known and name != lead]
        columns |= {(name, "mean"): f"{METRICS[name].heading}, mean" for name in others}
    shown = list(columns)[:_MOST_COLUMNS]
    names = sorted(set(table["feeder"]), key=lambda name: (-found[name, *shown[0]].value, name))
    rows = [
        [Cell(str(rank)), Cell(name), *(estimate_cell(found.get((name, *key))) for key in shown)]
        for rank, name in enumerate(names, start=1)
    ]
    total = [Cell(""), Cell("Whole system"), *(estimate_cell(case.estimates.get(k)) for k in shown)]
    header = ["Rank", "Feeder", *(columns[key] for key in shown)]
    yield PageTable(header, rows[:_OPEN_ROWS], case.number, labels=2, total=total)
    if rest := rows[_OPEN_ROWS:]:
        yield PageTable(header, rest, case.number, labels=2, title=f"The other {len(rest):,}")
