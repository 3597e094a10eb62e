"""How much load an event cuts off."""

from collections.abc import Iterator

from gridres.report.blocks import (
    Block,
    Cards,
    Cell,
    PageSection,
    PageTable,
    Paragraph,
    Scope,
    counted,
    estimate_cell,
)
from gridres.report.metric_sections import tail_note
from gridres.results.metrics import METRICS
from gridres.results.stored import LOST_LOAD, CaseView, headline_level, level_text
from gridres.risk.digits import number_text

_LOSS_METRICS = (LOST_LOAD, "unserved_customers", "failed_assets", "line_faults")


def key_figures(scope: Scope) -> PageSection:
    percent = level_text(headline_level(scope.results))
    meaning = tail_note(scope.results, more="All figures take the hazard as given.")
    blocks = [block for case in scope.detailed for block in _key_figures(case, percent)]
    certain = all(case.certain for case in scope.detailed)
    title = "Key figures" if scope.headlines[0] == LOST_LOAD else "Load cut off by the damage"
    return PageSection(title, blocks if certain else [*blocks, meaning])


def _key_figures(case: CaseView, percent: str) -> Iterator[Block]:
    facts, estimates = case.facts, case.estimates
    sample = "The effect" if case.certain else case.sample
    yield Paragraph(
        f"{sample} of {facts['hazard']}, on a network that "
        f"supplies {number_text(facts['load_kw'])} kW to "
        f"{counted(round(facts['customers']), 'customer')}.",
        case.number,
    )
    if case.weighted and not case.certain:
        yield Paragraph(
            "Scenarios are drawn by importance: scenario 0 stands for all outcomes without damage, "
            "and each of the others has some. Chances and statistics use their weights.",
            case.number,
            style="note",
        )
    metrics = [metric for metric in _LOSS_METRICS if (metric, "mean") in estimates]
    if case.certain:
        values = [
            (METRICS[name].heading, estimate_cell(estimates[name, "mean"])) for name in metrics
        ]
        yield Cards(values, case.number)
        return

    cards = (
        ("Chance of losing any load", ("outage", "mean"), "%"),
        ("Mean lost load", (LOST_LOAD, "mean"), "kW"),
        (f"VaR {percent}%", (LOST_LOAD, f"var{percent}"), "kW"),
        (f"CVaR {percent}%", (LOST_LOAD, f"cvar{percent}"), "kW"),
    )
    yield Cards(
        [
            (name, estimate_cell(estimates[key], unit))
            for name, key, unit in cards
            if key in estimates
        ],
        case.number,
    )

    statistics = {"mean": "Mean", "exact": "Exact mean, without sampling"}
    for level in map(level_text, case.results.run["levels"]):
        statistics |= {f"var{level}": f"VaR {level}%", f"cvar{level}": f"CVaR {level}%"}
    rows = [
        [Cell(name), *(estimate_cell(estimates.get((metric, statistic))) for metric in metrics)]
        for statistic, name in statistics.items()
        if any((metric, statistic) in estimates for metric in metrics)
    ]
    yield PageTable(["Statistic", *(METRICS[m].heading for m in metrics)], rows, case.number)


def case_columns(scope: Scope) -> dict[tuple[str, str], str]:
    """For the table of all cases."""
    percent = level_text(headline_level(scope.results))
    return {
        ("outage", "mean"): "Chance of any loss",
        (LOST_LOAD, "mean"): "Mean lost load (kW)",
        (LOST_LOAD, "exact"): "Exact mean (kW)",
        (LOST_LOAD, f"var{percent}"): f"VaR {percent}% (kW)",
        (LOST_LOAD, f"cvar{percent}"): f"CVaR {percent}% (kW)",
    }
