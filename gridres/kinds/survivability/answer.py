"""The answer of a study of survivability, in words."""

import math
from collections.abc import Sequence

from gridres.report.phrases import worst_of
from gridres.results.stored import CaseView, NearOne
from gridres.risk.digits import number_text


def percent(chance: float) -> str:
    """A chance with no sampling error. Near 1, it keeps two digits of what is missing."""
    if 0.999 < chance < 1:
        return f"{100 * chance:.{min(12, 1 - math.floor(math.log10(100 * (1 - chance))))}f}%"
    return f"{number_text(100 * chance)}%"


def figure(case: CaseView, metric: str, unit: str = "") -> str:
    """The exact figure if there is one, or else the sampled one with its interval."""
    if exact := case.estimates.get((metric, "exact")):
        return percent(exact.value) if unit == "%" else number_text(exact.value) + unit
    mean = case.estimates[metric, "mean"]
    if unit == "%" and mean.value > 0.99:
        mean = NearOne(*mean)
    value, low, high = mean.text(100 if unit == "%" else 1)
    return f"{value}{unit} (sampled; {low} to {high}{unit})"


def best_value(case: CaseView, metric: str) -> float:
    return case.estimates.get((metric, "exact"), case.estimates[metric, "mean"]).value


def answer(every: Sequence[CaseView], metric: str) -> str:
    case, text = worst_of(every, metric), ""
    if len(every) > 1:
        ranked = sorted(every, key=lambda each: best_value(each, metric))
        least, most = (figure(each, metric, "%") for each in (ranked[0], ranked[-1]))
        span = f"is {most} in each" if least == most else f"ranges from {least} to {most}"
        text = f"Across {len(every):,} cases, survivability {span}. With {case.name}, "
    facts = case.facts
    text += f'{"the" if text else "The"} chance that "{facts["top"]}" lasts {facts["time"]} is '
    text += figure(case, metric, "%")
    if ("life_h", "mean") in case.estimates:
        text += f", and its mean time to failure is {figure(case, 'life_h', ' h')}"
    text += "."
    if ("consequence_cost", "mean") in case.estimates:
        text += f" The expected cost of failure is {figure(case, 'consequence_cost', ' USD')}."
    if facts["fault_tree"] != facts["top"]:
        text += f' The chance of "{facts["fault_tree"]}" is {figure(case, "top_event", "%")}.'
    if "ride_through" in facts:
        text += f" {ride_sentence(case)}"
    return text + _design_sentence(every)


def ride_sentence(case: CaseView) -> str:
    ride = case.facts["ride_through"]
    return (
        f'"{ride["backup"]}" rides out {figure(case, "ride_through", "%")} of the outages of '
        f"{ride['load']}, which leaves {figure(case, 'blackouts_per_' + ride['per'])} of "
        f"{number_text(ride['interruptions'])} per {ride['per']}."
    )


def _design_sentence(every: Sequence[CaseView]) -> str:
    searched = [case for case in every if "design" in case.facts]
    feasible = [case for case in searched if case.facts["design"]["feasible"]]
    if not feasible:
        return " The design problem is infeasible." if searched else ""
    best = min(feasible, key=lambda case: case.facts["design"]["cheapest_at_floor"])
    design, missed = best.facts["design"], len(searched) - len(feasible)
    return (
        f" The cheapest design found that reaches {percent(design['floor'])} costs "
        f"{number_text(design['cheapest_at_floor'])} USD"
        + (f", with {best.name}." if len(every) > 1 else ".")
        + (f" The design problem is infeasible in {missed:,} of the cases." if missed else "")
    )
