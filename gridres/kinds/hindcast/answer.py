"""How well a study explains past storms, in plain words and as tables of text."""

import json
import math
from collections.abc import Sequence

from rich.table import Table

from gridres.report.phrases import mean_phrase, worst_of
from gridres.report.terminal import summary_table, table
from gridres.results.stored import CaseView, network_name
from gridres.risk.digits import MISSING

AS_GIVEN = "[line_faults] as it stands"  # the baseline that a fit has to beat
_SCORES = {
    "observations": ("Places", "{:,.0f}"),
    "observed_out": ("Observed out", "{:,.0f}"),
    "predicted_out": ("Predicted out", "{:,.0f}"),
    "customers_ratio": ("Ratio", "{:.2f}"),
    "peak_error": ("Error (points)", "{:.1f}"),
    "peak_error_weighted": ("By customers", "{:.1f}"),
    "coverage_80": ("In 80% interval", "{:.0%}"),
    "hours_ratio": ("Ratio of hours", "{:.2f}"),
    "given": ("Before", "{:.2f}"),
    "fitted": ("Fitted", "{:.2f}"),
    "error": ("Standard error", "{:.2f}"),
}
_LABELS = {"storm": "Storm", "gust_m_s": "Gust (m/s)", "prediction": "Prediction", "key": "Key"}


def score_rows(case: CaseView, name: str) -> tuple[list[str], list[list[str]]]:
    """The header and the cells of by_storm, by_gust, baselines or fit."""
    rows = case.table(name)
    label = next(column for column in rows if column in _LABELS)
    shown = [column for column in _SCORES if column in rows and rows[column].notna().any()]
    cells = [
        [
            row[label],
            *(MISSING if math.isnan(row[c]) else _SCORES[c][1].format(row[c]) for c in shown),
        ]
        for row in rows.to_dict("records")
    ]
    return [_LABELS[str(label)], *(_SCORES[column][0] for column in shown)], cells


def fitted_keys(case: CaseView) -> list[str]:
    """The lines to paste into a study; none without a fit."""
    keys = case.facts.get("keys", {})
    lines = ["[line_faults]"] * bool(keys) + [f"{k} = {json.dumps(v)}" for k, v in keys.items()]
    if isolation := case.facts.get("isolation"):
        lines.append(f'# These hold with network.isolation = "{isolation}" only.')
    return lines


def terminal_tables(every: Sequence[CaseView]) -> list[Table]:
    if len(every) > 1:
        scores = ("peak_error", "peak_error_weighted", "coverage_80")
        return [summary_table(every[0].results.summary, 0.95, scores)]
    tables = [table(*score_rows(every[0], name)) for name in ("by_storm", "by_gust", "baselines")]
    if lines := fitted_keys(every[0]):
        tables.append(Table.grid())
        for line in ("# The fit to all storms, to paste into a study:", *lines, ""):
            tables[-1].add_row(line)
    return tables


def answer(every: Sequence[CaseView], metric: str) -> str:
    case = worst_of(every, metric)
    facts, storms = case.facts, case.table("by_storm")
    start = "Over" if len(every) == 1 else f"In the worst of {len(every)} cases ({case.name}), over"
    several = facts["storms"] > 1
    text = (
        f"{start} {facts['observations']:,} observation{'s' * (facts['observations'] > 1)} of "
        f"{facts['storms']} storm{'s' * several}"
        f"{', each left out of its own fit' * (facts['fit'] and several)}, "
        f"{network_name(case.results) or 'the network'} misses the peak share of customers out by "
        f"{mean_phrase(case, 'peak_error', 'points')} on average, and by "
        f"{mean_phrase(case, 'peak_error_weighted')} when weighted by customers."
    )
    errors = case.table("baselines").set_index("prediction")["peak_error"]
    text += f" Predicting no outage would miss by {errors['No outage at all']:.1f}."
    own = case.estimates["peak_error", "mean"].value
    if several and errors.get(AS_GIVEN, math.inf) <= own:
        text += f" The fit gains nothing: {AS_GIVEN} misses by {errors[AS_GIVEN]:.1f}."
    text += f" The 80% intervals hold {case.estimates['coverage_80', 'mean'].value:.0%} of them."
    for column, noun in (("customers_ratio", "customers out"), ("hours_ratio", "customer-hours")):
        ratios = storms.set_index("storm")[column].dropna().sort_values()
        ends = dict.fromkeys(
            f"{r:.2g} ({name})" for name, r in ratios.iloc[[0, -1] if len(ratios) else []].items()
        )
        if ends:
            text += f" It predicts {' to '.join(ends)} times the observed {noun}."
    return text
