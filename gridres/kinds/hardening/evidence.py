"""What a plan changes, against doing nothing on the same random numbers."""

import numpy as np
import pandas as pd

from gridres.kinds.hardening.schema import Hardening
from gridres.results.case import CaseResult
from gridres.results.metrics import BEFORE, CHANGE, METRICS
from gridres.risk.intervals import Estimate
from gridres.risk.paired import Run, paired_change, unpaired_change
from gridres.supply.flows import FlowMetrics


class Evidence:
    """One run's statistics, with what each scenario adds to them."""

    def __init__(self, outcome: CaseResult, anchored: bool) -> None:
        self.outcome, self.anchored = outcome, anchored
        rows = outcome.summary.itertuples()
        self.estimates = {(r.metric, r.statistic): Estimate(r.value, r.low, r.high) for r in rows}

    def _run(self, metric: str, statistic: str) -> Run:
        scenarios = self.outcome.scenarios
        values = scenarios[metric].to_numpy(float)
        weights = scenarios["flow_weight" if metric in FlowMetrics._fields else "weight"].to_numpy()
        if statistic != "mean":
            sign, tail = -1 if METRICS[metric].tail == "low" else 1, 1 - float(statistic[4:]) / 100
            values = (
                np.maximum(sign * (values - self.estimates[metric, statistic[1:]].value), 0) / tail
            )
        years = self.outcome.facts.get("storm_years", 0)
        year = scenarios["storm_year"].to_numpy() if years else None
        return Run(self.estimates[metric, statistic], values, weights, year, years)

    def change_from(self, before: "Evidence", metric: str, statistic: str) -> Estimate:
        if before is self:
            return Estimate(0.0, 0.0, 0.0)
        if statistic == "mean" or statistic.startswith("cvar"):
            return paired_change(
                before._run(metric, statistic), self._run(metric, statistic), self.anchored
            )
        if statistic == "annual":
            per_year = self.outcome.facts["events_per_year"]
            return Estimate(*(x * per_year for x in self.change_from(before, metric, "mean")))
        return unpaired_change(
            before.estimates[metric, statistic], self.estimates[metric, statistic]
        )


def both_summaries(before: Evidence, after: Evidence) -> pd.DataFrame:
    """The metrics with the plan, then without it, then the change."""
    changes = [
        (
            metric + CHANGE,
            statistic,
            *after.change_from(before, metric, statistic),
            METRICS[metric].unit,
        )
        for metric, statistic in after.estimates
        if (metric, statistic) in before.estimates
    ]
    with_plan, without = after.outcome.summary, before.outcome.summary
    changed = pd.DataFrame(changes, columns=with_plan.columns)
    return pd.concat([with_plan, without.assign(metric=without["metric"] + BEFORE), changed])


def goal_row(section: Hardening, before: Evidence, after: Evidence) -> dict[str, float]:
    """The risk that the study minimises, and its change."""
    goal = section.metric, section.statistic
    names = ("value", "low", "high", "change", "change_low", "change_high")
    return dict(
        zip(names, (*after.estimates[goal], *after.change_from(before, *goal)), strict=True)
    )


def economics(
    section: Hardening, before: Evidence, after: Evidence, cost: float
) -> list[tuple[str, Estimate]]:
    """Avoided costs in one event and, where the hazard has a frequency, over the horizon."""
    found = [("plan_cost", Estimate(cost, cost, cost))]
    if ("cost", "mean") not in after.estimates:
        return found

    def avoided(metric: str) -> Estimate:
        value, low, high = after.change_from(before, metric, "mean")
        return Estimate(0.0 - value, 0.0 - high, 0.0 - low)

    found.append(("avoided_interruption_cost", avoided("interruption_cost")))
    if per_year := after.outcome.facts["events_per_year"]:
        rate, years = section.discount_rate, float(section.horizon)
        annuity = (1 - (1 + rate) ** -years) / rate if rate else years
        yearly = np.array(avoided("cost")) * per_year
        found += [
            ("annual_benefit", Estimate(*yearly)),
            ("npv", Estimate(*yearly * annuity - cost)),
        ]
        found += [("benefit_cost_ratio", Estimate(*yearly * annuity / cost))] if cost else []
    return found
