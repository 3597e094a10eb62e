"""What a study with a dispatch finds, in plain words."""

from collections.abc import Sequence

from gridres.report.phrases import mean_phrase, opening, tail_sentence, worst_of
from gridres.results.metrics import METRICS
from gridres.results.stored import LOST_LOAD, CaseView

_RANGES = " Ranges in brackets are 95% intervals."


def _seen(case: CaseView, metric: str) -> bool:
    return (metric, "mean") in case.estimates and case.estimates[metric, "mean"].value > 0


def _opening(every: Sequence[CaseView], metric: str, per: str = "") -> str:
    return opening(every, metric, METRICS[metric].label.lower(), METRICS[metric].unit + per)


def lifetime(every: Sequence[CaseView], metric: str) -> str:
    case, start = worst_of(every, metric), _opening(every, metric, " a year")
    if _seen(case, "ens_kwh"):
        text = (
            f"{start} sheds load for {mean_phrase(case, 'lole_h', 'h')} a year (LOLE) and fails to "
            f"supply {mean_phrase(case, 'ens_kwh', 'kWh')} a year."
        )
    else:
        years = case.facts["scenarios"] * case.facts["years"]
        sample = "the one simulated year" if years == 1 else f"{years:,} simulated years"
        text = f"{start} shed no load in {sample}."
    if _seen(case, "import_kwh"):
        chance, low, high = case.estimates["afp", "mean"]._replace(most=1.0).text(100)
        interval = "" if low == high else f" ({low} to {high}%)"
        text += (
            f" It imports {mean_phrase(case, 'import_kwh', 'kWh')} a year, with "
            f"{mean_phrase(case, 'import_events', 'import events')}. The chance of such an event "
            f"or of shedding in a year (AFP) is {chance}%{interval}."
        )
    elif ("import_kwh", "mean") in case.estimates:
        text += " It imported nothing."
    if _seen(case, "gas_unserved_kwh"):
        text += f" Gas customers go without {mean_phrase(case, 'gas_unserved_kwh', 'kWh')} a year."
    if not any(_seen(case, name) for name in ("ens_kwh", "import_kwh", "gas_unserved_kwh")):
        return f"{text} A rarer shortfall is still possible."
    outcomes = f"years by {METRICS[metric].label.lower()}"
    return text + tail_sentence(case, metric, METRICS[metric].unit, outcomes) + _RANGES


def event(every: Sequence[CaseView], metric: str) -> str:
    """In energy where the study has repairs, and otherwise in the power of the worst hour."""
    case = worst_of(every, metric)
    timed = ("ens_kwh", "mean") in case.estimates
    unit = "kWh" if timed else "kW"
    lost = "ens_kwh" if timed else LOST_LOAD
    imported, gas = f"import_{unit.lower()}", f"gas_unserved_{unit.lower()}"
    certain = case.certain_of(lost, imported, gas)
    parts = ["sheds no load" if certain else "shed no load in the sample"]
    if _seen(case, lost):
        parts = [f"sheds {mean_phrase(case, lost, unit)} of load"]
    if _seen(case, imported):
        parts.append(f"imports {mean_phrase(case, imported, unit)}")
    if _seen(case, gas):
        parts.append(f"fails to supply {mean_phrase(case, gas, unit)} of gas")
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    when = "" if timed else " in the worst hour of the peak day"
    text = f"{_opening(every, metric)} {listed}{when}."
    if timed and _seen(case, lost):
        text += f" The last load is back after {mean_phrase(case, 'restoration_h', 'h')}."
    if certain:
        return text
    if not any(_seen(case, name) for name in (lost, imported, gas)):
        return f"{text} A rarer shortfall is still possible."
    outcomes = f"outcomes by {METRICS[metric].label.lower()}"
    text += tail_sentence(case, metric, METRICS[metric].unit, outcomes)
    return f"{text} Other figures are means, and ranges in brackets are 95% intervals."
