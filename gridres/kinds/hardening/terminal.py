"""A plan as tables for a terminal."""

from collections.abc import Sequence

from rich.table import Table

from gridres.kinds.hardening.answer import STATES, before_and_after, goal_heading, goal_of
from gridres.report.terminal import table
from gridres.results.stored import CaseView, mean_heading, typed_text
from gridres.risk.digits import MISSING, number_text

_MOST_OPTIONS = 12


def _states(case: CaseView, metric: str, statistic: str) -> list[str]:
    return [
        each.with_interval() if each else MISSING
        for each in before_and_after(case, metric, statistic)
    ]


def _plan_tables(case: CaseView) -> list[Table]:
    """The dearest options of the plan, and what it does to the main metrics."""
    rows = {goal_heading(case): _states(case, *goal_of(case))}
    for metric in ("unserved_kw", "ens_kwh", "customer_hours", "cost"):
        if (metric, "mean") in case.estimates:
            rows[mean_heading(metric)] = _states(case, metric, "mean")
    risk = table(["In one event", *STATES], ([name, *row] for name, row in rows.items()))
    risk.caption = "95% intervals in brackets"
    plan = case.table("plan")
    if plan.empty:
        return [risk]
    costs = plan.groupby("option", sort=False)["cost"].sum()
    costs = costs.sort_values(ascending=False, kind="stable")
    listed, rest = list(costs.iloc[:_MOST_OPTIONS].items()), costs.iloc[_MOST_OPTIONS:]
    listed += [(f"{len(rest):,} more, in plan.csv", rest.sum())] if len(rest) else []
    return [table(["Option", "Cost (USD)"], ((n, number_text(c)) for n, c in listed)), risk]


def _plans_by_case(every: Sequence[CaseView]) -> Table:
    goals = [goal_heading(case) for case in every]
    mixed = len(set(goals)) > 1
    labels = ["case", *every[0].swept, *["Risk"] * mixed]
    rows = [
        [
            case.number,
            *map(typed_text, case.swept.values()),
            *([goal] * mixed),
            case.estimates["plan_cost", "mean"].with_interval(),
            *_states(case, *goal_of(case)),
        ]
        for case, goal in zip(every, goals, strict=True)
    ]
    grid = table([*labels, "Cost (USD)", *STATES], rows, left=len(labels))
    grid.caption = f"{'' if mixed else goals[0] + '; '}95% intervals in brackets"
    return grid


def plan_tables(every: Sequence[CaseView]) -> list[Table]:
    return _plan_tables(every[0]) if len(every) == 1 else [_plans_by_case(every)]
