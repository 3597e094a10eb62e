"""Results as text for a terminal."""

from collections.abc import Iterable, Sequence

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from gridres.report.annual import annual_metrics, annual_rows
from gridres.report.answer import answered_case
from gridres.report.presentation import Presented, headlines
from gridres.results.metrics import METRICS
from gridres.results.stored import (
    CaseView,
    ShownEstimate,
    cases,
    estimate_of,
    mean_heading,
    typed_text,
)


def console(stderr: bool = False) -> Console:
    """A console that prints users' text as text, and does not squeeze tables in a log file."""
    plain = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not plain.is_terminal:
        plain.width = 160
    return plain


def table(headers: Iterable[str], rows: Iterable[Iterable[object]], left: int = 1) -> Table:
    """A table whose first `left` columns are labels and whose others are numbers."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for number, header in enumerate(headers):
        grid.add_column(header, justify="left" if number < left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*map(str, row))
    return grid


def result_tables(results: Presented) -> list[Table]:
    """What a run prints above its answer."""
    if results.presentation.terminal:
        return results.presentation.terminal(cases(results))
    shown = headlines(results)[: results.presentation.in_terminal]
    summary = summary_table(results.summary, results.run["share_level"], shown)
    yearly = annual_table(answered_case(results), shown[0])
    return [summary, yearly] if yearly else [summary]


def _cell(rows: pd.DataFrame, statistic: str) -> str:
    for row in rows[rows["statistic"] == statistic].to_dict("records"):
        estimate = estimate_of(row["metric"], statistic, row["value"], row["low"], row["high"])
        return estimate.with_interval()
    return ""


def annual_table(case: CaseView, first: str) -> Table | None:
    """The expected annual loss and the loss by return period, if the hazard has a frequency."""
    metrics = annual_metrics(case, first)
    if not metrics:
        return None
    rows = [
        (name, *map(ShownEstimate.with_interval, row))
        for name, row in annual_rows(case, metrics).items()
    ]
    grid = table(["Risk per year", *(METRICS[name].heading for name in metrics)], rows)
    grid.caption = f"Case {case.number}: {case.name}" if case.name else None
    return grid


def summary_table(summary: pd.DataFrame, level: float, headlines: Sequence[str]) -> Table:
    """For one case, every metric; for a sweep, one headline, or the means of several."""
    name = f"{level * 100:.12g}"
    statistics = {"mean": "Mean", "exact": "Exact", f"var{name}": f"VaR {name}%"}
    statistics[f"cvar{name}"] = f"CVaR {name}%"
    if summary["case"].nunique() == 1:
        labels = ["Metric"]
        groups = [
            ([METRICS[metric].heading], rows)
            for metric, rows in summary.groupby("metric", sort=False)
        ]
        beside: Sequence[str] = ()
        caption = "95% intervals in brackets"
    else:
        first, *beside = headlines
        labels = list(summary.columns[: summary.columns.get_loc("metric")])
        by_case = summary[summary["metric"] == first].groupby("case")
        groups = [
            ([typed_text(v) for v in rows[labels].to_dict("records")[0].values()], rows)
            for _, rows in by_case
        ]
        if (summary["statistic"] == "annual").any():
            statistics["annual"] = "Expected in a year"
        what = "" if beside else f"{METRICS[first].label} in {METRICS[first].unit}; "
        caption = f"{what}95% intervals in brackets"
    if not any((rows["statistic"] == "exact").any() for _, rows in groups):
        del statistics["exact"]
    if (summary["statistic"] == "sd").any():
        caption = f"In one year. {caption}"
    if beside:  # the tails would not fit as well
        statistics = {"mean": mean_heading(first)}
    cells = [[*label, *(_cell(rows, s) for s in statistics)] for label, rows in groups]
    for metric in beside:
        for row, (_, rows) in zip(
            cells, summary[summary["metric"] == metric].groupby("case"), strict=True
        ):
            row.append(_cell(rows, "mean"))
    others = [mean_heading(metric) for metric in beside]
    grid = table([*labels, *statistics.values(), *others], cells, left=len(labels))
    grid.caption = caption
    return grid
