"""What years of operation cost, in plain words."""

from collections.abc import Sequence

from gridres.report.phrases import mean_phrase, opening, tail_sentence, worst_of
from gridres.results.stored import CaseView


def answer(every: Sequence[CaseView], metric: str) -> str:
    case, start = worst_of(every, metric), opening(every, "saidi_h", "SAIDI", "h a year")
    saidi = case.estimates["saidi_h", "mean"]
    if saidi.value == 0:
        years = case.facts["scenarios"] * case.facts["years"]
        sample = "the one simulated year" if years == 1 else f"{years:,} simulated years"
        return (
            f"{start} had no customer's supply interrupted for over five minutes in {sample}, "
            f"though SAIDI could be as high as {saidi.text()[2]} h a year."
        )
    return (
        f"{start} has a SAIFI of {mean_phrase(case, 'saifi', 'interruptions')} and a SAIDI of "
        f"{mean_phrase(case, 'saidi_h', 'h')} per customer, and fails to supply "
        f"{mean_phrase(case, 'ens_kwh', 'kWh')}, in an average year with major event days included."
        f"{tail_sentence(case, 'saidi_h', 'h', 'years by SAIDI')}"
        " Ranges in brackets are 95% intervals."
    )
