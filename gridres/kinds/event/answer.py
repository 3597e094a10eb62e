"""What one event costs, in plain words."""

from collections.abc import Sequence

from gridres.report.phrases import mean_phrase, opening, tail_sentence, worst_of
from gridres.results.stored import LOST_LOAD, CaseView
from gridres.risk.digits import number_text


def answer(every: Sequence[CaseView], metric: str) -> str:
    """In lost load, or with restoration in energy and time; for a sweep, of the worst case."""
    case = worst_of(every, metric)
    if metric != LOST_LOAD:
        return f"{opening(every, 'ens_kwh', 'energy not supplied', 'kWh')} {_recovery(case)}"
    text = f"{opening(every, LOST_LOAD, 'lost load', 'kW')} {_loss(case)}.{_shed(case)}"
    return text + tail_sentence(case, LOST_LOAD, "kW") + (_exact(case) if len(every) == 1 else "")


def _recovery(case: CaseView) -> str:
    energy = case.estimates["ens_kwh", "mean"]
    if energy.value == 0:
        bound = f" Its mean energy not supplied could be as high as {energy.text()[2]} kWh."
        return f"{_loss(case)}.{'' if energy.certain else bound}"
    average = "" if energy.certain else " on average"
    return (
        f"fails to supply {mean_phrase(case, 'ens_kwh', 'kWh')}{average}, with "
        f"{mean_phrase(case, 'customer_hours', 'customer-hours')} of outage, and the last load is "
        f"back after {mean_phrase(case, 'restoration_h', 'h')}."
        + tail_sentence(case, "ens_kwh", "kWh")
        + ("" if energy.certain else " Ranges in brackets are 95% intervals.")
    )


def _shed(case: CaseView) -> str:
    shed = case.estimates.get(("shed_kw", "mean"))
    if shed is None or not shed.value > 0:
        return ""
    average = "" if shed.certain else " on average"
    return (
        f" Besides what is cut off, it must shed {mean_phrase(case, 'shed_kw', 'kW')}{average} to "
        "keep within its limits."
    )


def _exact(case: CaseView) -> str:
    exact = case.estimates.get((LOST_LOAD, "exact"))
    if exact is None or case.estimates[LOST_LOAD, "mean"].certain:
        return ""
    return f" The exact mean, without sampling, is {exact.text()[0]} kW."


def _loss(case: CaseView) -> str:
    mean = case.estimates[LOST_LOAD, "mean"]
    value, low, high = mean.text()
    load = f"its {number_text(case.facts['load_kw'])} kW of load"
    if mean.certain:
        if mean.value == 0:
            return f"loses none of {load}"
        everything = mean.value >= case.facts["load_kw"] * (1 - 1e-12)
        return f"loses all of {load}" if everything else f"loses {value} kW of {load}"
    count = case.facts["scenarios"]
    if mean.value == 0:
        sample = "the one scenario" if count == 1 else f"any of the {count:,} scenarios"
        return f"lost no load in {sample}, though its mean loss could be as high as {high} kW"
    return f"loses on average {value} kW of {load} (95% interval {low} to {high} kW)"
