"""Risk per year in words and rows, for the terminal and the page."""

from gridres.results.metrics import METRICS
from gridres.results.stored import LOST_LOAD, CaseView, ShownEstimate, estimate_of
from gridres.results.summary import COMMONER

_NAMED_YEARS = 100  # the return period that the answer quotes, or the nearest to it
_MOST_METRICS = 4
_SHOWN = ("ens_kwh", "import_kwh", "gas_unserved_kwh", LOST_LOAD, "customer_hours", "cost")


def annual_metrics(case: CaseView, first: str) -> list[str]:
    """The metrics to show by year, led by `first`; none where the hazard has no frequency."""
    names = dict.fromkeys((first, *_SHOWN, "unserved_customers"))
    return [name for name in names if (name, "annual") in case.estimates][:_MOST_METRICS]


def by_return_period(case: CaseView, metric: str) -> dict[float, ShownEstimate]:
    table = case.table("return_periods")
    if table.empty:
        return {}
    most = case.estimates[metric, "mean"].most
    return {
        row["years"]: estimate_of(metric, "var", row["value"], row["low"], row["high"], most)
        for row in table[table["metric"] == metric].sort_values("years").to_dict("records")
    }


def annual_rows(case: CaseView, metrics: list[str]) -> dict[str, list[ShownEstimate]]:
    """The expected annual loss, then the loss at each return period; an entry for each metric."""
    periods = [by_return_period(case, metric) for metric in metrics]
    rows = {"Expected in a year": [case.estimates[metric, "annual"] for metric in metrics]}
    return rows | {f"{years:,g}-year loss": [p[years] for p in periods] for years in periods[0]}


def frequency_sentence(case: CaseView) -> str:
    if case.facts["annual_maxima"]:
        return "Each scenario is a year's worst event."
    rate = case.facts["events_per_year"]
    often = f"once in {1 / rate:,.4g} years" if rate < 1 else f"{rate:,.4g} times a year"
    return f"Such an event comes {'once a year' if rate == 1 else often} on average."


def annual_sentences(case: CaseView, first: str) -> str:
    """With a space before them; empty where the hazard has no frequency."""
    metrics = annual_metrics(case, first)
    if not metrics:
        return ""
    metric = metrics[0]
    text = (
        f" {frequency_sentence(case)} The expected annual {METRICS[metric].label.lower()} is "
        + _amount(case.estimates[metric, "annual"], metric)
    )
    if periods := by_return_period(case, metric):
        years = min(periods, key=lambda years: max(years / _NAMED_YEARS, _NAMED_YEARS / years))
        text += f", and the {years:,g}-year loss is {_amount(periods[years], metric)}"
    if (commoner := case.estimates.get((LOST_LOAD, COMMONER))) and commoner.value > 0:
        counted = "would add" if case.facts["leaves_out_commoner"] else "make up"
        text += (
            ". By extrapolation, events commoner than the hazard's first return period "
            f"{counted} {_amount(commoner, LOST_LOAD)} of lost load a year"
        )
    if "cost" in metrics[1:]:
        text += f". The expected annual cost is {_amount(case.estimates['cost', 'annual'], 'cost')}"
    return f"{text}."


def _amount(estimate: ShownEstimate, metric: str) -> str:
    value, low, high = estimate.text()
    return f"{value} {METRICS[metric].unit}" + ("" if low == high else f" ({low} to {high})")
