"""The answer of a study in plain words, for the terminal and the top of the report."""

from gridres.report.annual import annual_sentences
from gridres.report.phrases import worst_of
from gridres.report.presentation import Presented, headlines
from gridres.results.metrics import METRICS
from gridres.results.stored import (
    CaseView,
    ShownEstimate,
    cases,
    has_sensitivity,
    is_average,
    swings,
)


def answered_case(results: Presented) -> CaseView:
    """The worst case, or with [sensitivity] the study as it stands."""
    every = cases(results)
    return every[0] if has_sensitivity(results) else worst_of(every, headlines(results)[0])


def answer(results: Presented) -> str:
    """The result in a few plain sentences."""
    case, metric = answered_case(results), headlines(results)[0]
    every = [case] if has_sensitivity(results) else cases(results)
    kind = results.presentation
    text = kind.answer(every, metric) + (annual_sentences(case, metric) if kind.by_year else "")
    return text + (_widest_swing(results, metric) if has_sensitivity(results) else "")


def _widest_swing(results: Presented, metric: str) -> str:
    statistic, rows = swings(results, metric)
    label = METRICS[metric].label.removesuffix(f", {metric}")  # a plant's label ends in its symbol
    what = "expected annual " if statistic == "annual" else "mean " * is_average(metric)
    what += label if label[:2].isupper() else label[0].lower() + label[1:]
    what += results.presentation.state
    if not rows["swing"].any():
        return f" The {what} is the same at both ends of each input's range."
    key, start, end = rows.iloc[0][["key", "from", "to"]]
    first, second = (
        _amount(case.estimates[metric, statistic], METRICS[metric].unit)
        for case in cases(results)
        if key in case.changed
    )
    return (
        f" Of the inputs varied, {key} moves the {what} most: from {first} at {start} to {second} "
        f"at {end}."
    )


def _amount(estimate: ShownEstimate, unit: str) -> str:
    if unit == "probability" or unit.startswith("share of "):
        whole = unit.removeprefix("probability").replace("share of", " of the")
        return f"{estimate._replace(most=1.0).text(100)[0]}%{whole}"
    return f"{estimate.text()[0]} {unit}".strip()
