"""What to buy and what it avoids, in plain words."""

from collections.abc import Sequence

from gridres.report.phrases import mean_phrase, worst_of
from gridres.results.metrics import BEFORE, CHANGE, METRICS
from gridres.results.stored import CaseView, ShownEstimate, network_name
from gridres.risk.digits import number_text

STATES = ("Without the plan", "With the plan", "Change")
MONEY = ("plan_cost", "avoided_interruption_cost", "annual_benefit", "npv", "benefit_cost_ratio")
# What is done to how many: the verb, one, several.
_WORKS = {
    "replace": ("replace the poles of", "line", "lines"),
    "upgrade": ("upgrade the poles of", "line", "lines"),
    "underground": ("bury", "line", "lines"),
    "trim": ("trim the trees along", "line", "lines"),
    "raise": ("raise", "element", "elements"),
    "wall": ("wall", "element", "elements"),
    "switch": ("add", "switch", "switches"),
    "battery": ("add", "battery", "batteries"),
}


def goal_of(case: CaseView) -> tuple[str, str]:
    """The metric and statistic that the plan is judged by."""
    return case.facts["metric"], case.facts["statistic"]


def statistic_name(statistic: str) -> str:
    return "mean" if statistic == "mean" else f"CVaR {statistic.removeprefix('cvar')}%"


def goal_heading(case: CaseView) -> str:
    metric, statistic = goal_of(case)
    return f"{METRICS[metric].heading}, {statistic_name(statistic)}"


def before_and_after(case: CaseView, metric: str, statistic: str) -> list[ShownEstimate | None]:
    """Without the plan, with it, and the change."""
    return [case.estimates.get((metric + end, statistic)) for end in (BEFORE, "", CHANGE)]


def answer(every: Sequence[CaseView], metric: str) -> str:
    """For a sweep, of the case with the most risk left."""
    case = worst_of(every, metric)
    text = f"{_purchase(case)} {_effect(case)}{_target(case)}{_worth(case)}"
    if len(every) == 1:
        return text
    costs = sorted(each.estimates["plan_cost", "mean"].value for each in every)
    least, most = number_text(costs[0]), number_text(costs[-1])
    span = f"{most} USD in each" if least == most else f"from {least} to {most} USD"
    return (
        f"Across {len(every):,} cases, the plan costs {span}. None leaves more mean "
        f"{METRICS[metric].label.lower()} than case {case.number} ({case.name}). {text}"
    )


def _purchase(case: CaseView) -> str:
    plan, budget = case.table("plan"), case.facts["budget"]
    which = "The plan" if "method" in case.facts else "The given plan"
    if plan.empty:
        within = "" if budget is None else f" of the budget of {number_text(budget)} USD"
        return f"{which} is empty: it builds nothing and spends nothing{within}."
    works = []
    for action, count in plan["action"].value_counts().items():
        verb, one, several = _WORKS.get(str(action), ("add", action, f"{action}s"))
        works.append(f"{verb} {count:,} {one if count == 1 else several}")
    listed = " and ".join(filter(None, [", ".join(works[:-1]), works[-1]]))
    within = "" if budget is None else f" of a budget of {number_text(budget)} USD"
    return f"{which} is to {listed}, for {mean_phrase(case, 'plan_cost', 'USD')}{within}."


def _effect(case: CaseView) -> str:
    metric, statistic = goal_of(case)
    unit, network = METRICS[metric].unit, network_name(case.results)
    before, after, change = (case.estimates[metric + e, statistic] for e in (BEFORE, "", CHANGE))
    what = f"the {statistic_name(statistic)} {'of ' * (statistic != 'mean')}"
    what += METRICS[metric].label.lower() + (network and f" on {network}")
    start = f"With {case.facts['hazard']},"
    if change.value == 0 and change.certain:
        return f"{start} {what} stays at {_amount(after, unit)}."
    ends = f"from {before.text()[0]} to {after.text()[0]} {unit}"
    if change.high < 0:
        saved = ShownEstimate(-change.value, -change.high, -change.low)
        return f"{start} it cuts {what} {ends}, and so avoids {_amount(saved, unit)}."
    if change.low > 0:
        return f"{start} it raises {what} {ends}, by {_amount(change, unit)}."
    return (
        f"{start} {what} goes {ends}. The sample cannot tell this change of "
        f"{_amount(change, unit)} from none."
    )


def _target(case: CaseView) -> str:
    target, goal = case.facts["target"], goal_of(case)
    if target is None:
        return ""
    risk = case.estimates[goal]
    verdict = "met" if risk.value <= target else "missed"
    doubt = ", though it lies within the interval" if risk.low < target < risk.high else ""
    return f" The target of {number_text(target)} {METRICS[goal[0]].unit} is {verdict}{doubt}."


def _worth(case: CaseView) -> str:
    if case.table("plan").empty:
        return ""
    if ("npv", "mean") in case.estimates:
        text = f" Its net present value is {mean_phrase(case, 'npv', 'USD')}"
        if ("benefit_cost_ratio", "mean") in case.estimates:
            text += f" and its benefit-cost ratio {mean_phrase(case, 'benefit_cost_ratio')}"
        loses = case.estimates["npv", "mean"].high < 0
        return text + (", so against this hazard alone it does not pay back." if loses else ".")
    if ("avoided_interruption_cost", "mean") in case.estimates:
        avoided = mean_phrase(case, "avoided_interruption_cost", "USD")
        return f" The mean interruption cost avoided in one event is {avoided}."
    return ""


def _amount(estimate: ShownEstimate, unit: str) -> str:
    value, low, high = estimate.text()
    return f"{value} {unit}" + ("" if low == high else f" (95% interval {low} to {high})")
