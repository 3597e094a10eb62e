"""Sections and blocks that serve any metric of any kind of study."""

import math
from collections.abc import Mapping, Sequence

from gridres.report.blocks import (
    Cards,
    Cell,
    PageSection,
    PageTable,
    Paragraph,
    Plot,
    Scope,
    estimate_cell,
)
from gridres.report.exceedance import curve_of, exceedance_figure
from gridres.report.sweep import arrange, key_name, ranking_figure, sweep_figure
from gridres.report.tornado import drivers
from gridres.results.metrics import METRICS
from gridres.results.stored import (
    CaseView,
    StoredResults,
    has_sensitivity,
    headline_level,
    level_text,
    mean_heading,
    typed_text,
)

_MOST_RANKED = 24


def across_cases(scope: Scope) -> PageSection | None:
    """The first headline metric against what was swept."""
    if has_sensitivity(scope.results):
        return drivers(scope)
    metric = scope.headlines[0]
    sweep = arrange(scope.cases, metric)
    if sweep is None:
        return None
    caption = "Bars are 95% intervals; a narrow one is hidden by its marker."
    trend = sweep.key.startswith("hazard") or (sweep.unit is not None and len(sweep.positions) > 2)
    if sweep.series_keys and not trend and len(scope.cases) <= _MOST_RANKED:
        return PageSection(
            "Cases compared", [Plot(ranking_figure(scope.cases, metric), caption, name="sweep")]
        )
    if sweep.unit is not None:
        caption += " Only the marked cases were studied, and the lines just join them."
    if sweep.series_left_out:
        caption += (
            f" Of {len(sweep.series) + sweep.series_left_out:,} series, {len(sweep.series)} are "
            "drawn, from the mildest to the worst; the table of all cases has the rest."
        )
    axis = key_name(sweep.key)
    title = f"Risk by {axis if axis == sweep.key else axis.lower()}"
    return PageSection(title, [Plot(sweep_figure(sweep), caption, name="sweep")])


def mean_cards(case: CaseView, metrics: Sequence[str]) -> Cards:
    """A card with the mean of each of these metrics that the case has."""
    cards = [
        (METRICS[name].heading, estimate_cell(case.estimates[name, "mean"]))
        for name in metrics
        if (name, "mean") in case.estimates
    ]
    return Cards(cards, case.number)


def tail_columns(results: StoredResults) -> dict[str, str]:
    """The statistics of the tail that tables show, with their headings."""
    percent = level_text(headline_level(results))
    return {f"var{percent}": f"VaR {percent}%", f"cvar{percent}": f"CVaR {percent}%"}


def statistics_table(
    case: CaseView, metrics: Sequence[str], columns: Mapping[str, str]
) -> PageTable:
    """A row for each metric that the case has; `columns` gives each statistic's heading."""
    rows = [
        [Cell(METRICS[metric].heading)] + [_cell(case, metric, statistic) for statistic in columns]
        for metric in metrics
        if (metric, "mean") in case.estimates
    ]
    return PageTable(["Quantity", *columns.values()], rows, case.number)


def _cell(case: CaseView, metric: str, statistic: str) -> Cell:
    unit = "%" if METRICS[metric].unit == "probability" else ""
    return estimate_cell(case.estimates.get((metric, statistic)), unit)


def tail_note(results: StoredResults, outcomes: str = "outcomes", more: str = "") -> Paragraph:
    """What VaR and CVaR mean, at the level that the tables show."""
    level = headline_level(results)
    if outcomes == "outcomes" and all(case.get("annual_maxima") for case in results.run["cases"]):
        outcomes = "years"
    percent, rest = level_text(level), level_text(1 - level)
    return Paragraph(
        f"VaR {percent}% (value at risk) is the loss that is exceeded in no more than {rest}% of "
        f"{outcomes}. CVaR {percent}% (conditional value at risk) is the mean loss over the worst "
        f"{rest}%. The range with each figure is its 95% interval. It measures sampling error "
        f"only, not error in the model or its assumptions. {more}".strip(),
        style="note",
    )


def exceedance(scope: Scope, captions: Mapping[str, str]) -> PageSection | None:
    """A curve for each captioned metric, unless it is certain and so would be a single step."""
    plots = []
    for metric, caption in captions.items():
        drawn = [case for case in scope.detailed if not curve_of(case, metric).empty]
        if all(case.certain_of(metric) for case in drawn):
            continue
        ceiling = math.isfinite(drawn[0].estimates[metric, "mean"].most)
        if ceiling or any(curve_of(case, metric)["value"].any() for case in drawn):  # or no scale
            if all(case.facts.get("annual_maxima") for case in drawn):
                caption += " Chances are for a year's worst event."
            plots.append(
                Plot(exceedance_figure(drawn, metric), caption, name=f"exceedance_{metric}")
            )
    return PageSection("How bad it can get", plots) if plots else None


def all_cases(
    scope: Scope, columns: Mapping[tuple[str, str], str] | None = None
) -> PageSection | None:
    """`columns` heads each metric and statistic; by default, those of the headline metrics."""
    if len(scope.cases) == 1:
        return None
    first = scope.headlines[0]
    yearly = {(first, "annual"): f"{METRICS[first].heading}, expected in a year"}
    if all(case.facts.get("events_per_year") == 1 for case in scope.cases):
        yearly = {}  # it would repeat the mean
    if not scope.results.presentation.by_year:
        yearly = {}
    columns = {
        key: heading
        for key, heading in {**(columns or _headline_columns(scope)), **yearly}.items()
        if any(key in case.estimates for case in scope.cases)
    }
    keys = list(scope.cases[0].swept)
    header = ["Case", *map(key_name, keys), *columns.values()]
    rows = [
        [Cell(str(case.number))]
        + [Cell(typed_text(case.swept[key])) for key in keys]
        + [_cell(case, *key) for key in columns]
        for case in scope.cases
    ]
    if any(case.facts.get("not_converged") for case in scope.cases):
        header.append("Scenarios not converged")
        for row, case in zip(rows, scope.cases, strict=True):
            count = case.facts.get("not_converged")
            row.append(Cell("not solved" if count is None else f"{count:,}"))
    return PageSection("All cases", [PageTable(header, rows, labels=1 + len(keys))])


def _headline_columns(scope: Scope) -> dict[tuple[str, str], str]:
    first, percent = scope.headlines[0], level_text(headline_level(scope.results))
    columns = {(name, "mean"): mean_heading(name) for name in scope.headlines[:3]}
    return columns | {(first, f"cvar{percent}"): f"{METRICS[first].heading}, CVaR {percent}%"}
