"""The page of an event or lifetime study with a dispatch."""

from collections.abc import Iterator

from gridres.kinds.dispatch import indicators
from gridres.kinds.dispatch.peak_day import peak_day
from gridres.report import metric_sections
from gridres.report.annual_sections import risk_per_year
from gridres.report.blocks import Block, Layout, PageSection, Paragraph, Scope, counted
from gridres.report.metric_sections import mean_cards, statistics_table, tail_columns, tail_note
from gridres.report.network.flood_curves import flood_hazard
from gridres.report.network.storm_sections import storms
from gridres.results.stored import LOST_LOAD, CaseView
from gridres.risk.digits import number_text

_CURVES = {
    "ens_kwh": "The chance that more than each amount of energy goes unsupplied{per}.",
    "import_kwh": "The chance that more than each amount of energy is imported{per}.",
    "event_import_kwh": "The chance that an import event takes more than each amount of energy.",
    LOST_LOAD: "The chance that more than each amount of load is lost in the worst hour.",
}


def figures(scope: Scope) -> PageSection:
    blocks = [block for case in scope.detailed for block in _figures(case, scope)]
    if "years" in scope.cases[0].facts:
        more = (
            "Figures are for one year, unless they name an event or a history. Zobel resilience "
            "is for one event, and its worst values are the lowest."
        )
        blocks.append(tail_note(scope.results, "years or events", more))
    elif not all(case.certain_of(*scope.headlines) for case in scope.detailed):
        blocks.append(tail_note(scope.results))
    return PageSection("Key figures", blocks)


def _figures(case: CaseView, scope: Scope) -> Iterator[Block]:
    facts = case.facts
    metrics = list(dict.fromkeys(name for name, _ in case.estimates))
    certain = "years" not in facts and case.certain_of(*metrics)
    system = f"on a system whose demand peaks at {number_text(facts['load_kw'])} kW"
    if "years" in facts:
        histories = counted(facts["scenarios"], "history", "histories")
        text = (
            f"The average year in {histories} of {counted(facts['years'], 'year')} with "
            f"{facts['hazard']}, {system}."
        )
    else:
        sample = "The effect" if certain else case.sample
        text = (
            f"{sample} of {facts['hazard']}, {system}. Figures in kW are those of the worst hour "
            "of the peak day, with all the damage."
        )
    yield Paragraph(text, case.number)
    yield mean_cards(case, scope.headlines[:3])
    columns = {"mean": "Value"} if certain else {"mean": "Mean", **tail_columns(scope.results)}
    yield statistics_table(case, metrics, columns)


def _exceedance(scope: Scope) -> PageSection | None:
    per = " in a year" if "years" in scope.cases[0].facts else ""
    return metric_sections.exceedance(scope, {n: c.format(per=per) for n, c in _CURVES.items()})


LAYOUT = Layout(
    overview=(flood_hazard, indicators.compared),
    by_case=(risk_per_year, storms, figures, _exceedance),
    closing=(peak_day, indicators.tabulated),
)
