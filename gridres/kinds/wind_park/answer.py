"""The answer of a wind park study."""

from collections.abc import Sequence

from gridres.report.phrases import mean_phrase, worst_of
from gridres.results.stored import CaseView, ShownEstimate, level_text


def _percent(estimate: ShownEstimate) -> str:
    value, low, high = estimate.text(100)
    return f"{value}%" + ("" if low == high else f" ({low} to {high}%)")


def _chance(case: CaseView) -> str:
    chance = case.estimates["resilience_failure", "mean"]._replace(most=1.0)
    return f"under {chance.text(100)[2]}%" if chance.value == 0 else _percent(chance)


def _needed(case: CaseView) -> str:
    share, target = case.estimates["target_reserve_share", "mean"], level_text(case.facts["target"])
    if share.value > 1:
        return f"Not even the whole benefit would hold that chance to {target}%."
    if share.high == float("inf"):
        return f"There are too few lives to tell which share holds that chance to {target}%."
    return f"A share of {_percent(share)} holds that chance to {target}%."


def answer(every: Sequence[CaseView], metric: str) -> str:
    worst = worst_of(every, metric)
    facts = worst.facts
    start = "A" if len(every) == 1 else f"In the worst of {len(every):,} cases ({worst.name}), a"
    text = (
        f"{start} park of {facts['turbines']:,} turbine{'s' * (facts['turbines'] != 1)} that sets "
        f"aside {level_text(facts['reserve_share'])}% of its benefit exhausts its reserve within "
        f"{facts['life_years']:g} year{'s' * (facts['life_years'] != 1)} with a chance of "
        f"{_chance(worst)}. {_needed(worst)} Down time over the life averages "
        f"{mean_phrase(worst, 'down_turbine_months', 'turbine-months')}."
    )
    best = min(
        every, key=lambda case: (case.severity(metric), case.severity("target_reserve_share"))
    )
    if best.number == worst.number:
        return text
    text += f" In the best case ({best.name}), the chance is {_chance(best)}."
    return text if _needed(best) == _needed(worst) else f"{text} {_needed(best)}"
