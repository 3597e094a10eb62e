"""Results side by side, with the change from the first."""

import os
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridres.errors import InputError
from gridres.kinds.registry import presented
from gridres.report.compare import Comparison
from gridres.report.compare import compare as side_by_side
from gridres.results.stored import CaseView
from gridres.risk.intervals import ALPHA, FEW, Estimate
from gridres.risk.paired import Run, paired_change, unpaired_change
from gridres.study.results import Results, open_results

Given = Results | str | os.PathLike[str]


def compare(*results: Given | Mapping[str, Given]) -> pd.DataFrame:
    """Every figure that two or more results share, given as objects, folders, or a dict by name.

    A row for each result and case, metric and statistic. `change` is its value less that of the
    first, with a 95% interval. Raises `InputError`.
    """
    return changes(comparison(*results))


def changes(found: Comparison) -> pd.DataFrame:
    """The table of `compare`."""
    first, *others = found.columns.values()
    rows = [
        change
        for key in found.shared
        for change in (Estimate(0.0, 0.0, 0.0), *(_change(first, case, *key) for case in others))
    ]
    columns = pd.DataFrame(rows, columns=["change", "change_low", "change_high"])
    return pd.concat([found.frame(), columns], axis=1)


def comparison(*results: Given | Mapping[str, Given]) -> Comparison:
    """The figures that the results share, and the settings in which they differ."""
    named: dict[str, Given] = {}
    for number, given in enumerate(results, 1):
        if isinstance(given, Mapping):
            named |= given
        else:
            named[f"run {number}" if isinstance(given, Results) else str(given)] = given
    if len(named) < 2 or not all(
        isinstance(g, Results | str | os.PathLike) for g in named.values()
    ):
        raise InputError(
            "name two or more different results or result folders, each as an argument of its own."
        )
    opened = {name: g if isinstance(g, Results) else open_results(g) for name, g in named.items()}
    return side_by_side({name: presented(each) for name, each in opened.items()})


def _change(first: CaseView, other: CaseView, metric: str, statistic: str) -> Estimate:
    """Runs that share their random numbers err alike, which pairing their scenarios takes out."""
    ends = [Estimate(*case.estimates[metric, statistic][:3]) for case in (first, other)]
    before, after = (_run(case, metric, statistic) for case in (first, other))
    wide = unpaired_change(*ends)
    if not (before and after) or not len(before.excess) == len(after.excess) >= FEW:
        return wide
    gaps = after.excess - before.excess
    if np.count_nonzero(~np.isclose(before.excess, after.excess, rtol=1e-9, atol=0)) >= FEW:
        return paired_change(before, after, anchored=False)
    if (before.years or after.years) and gaps.any():
        return wide
    # Few differ, so allow for as many unseen ones as chance could hide, each as large as any loss.
    unseen = -np.log(ALPHA) / len(gaps) * np.ptp([before.excess, after.excess])
    reach = 2 * gaps.std(ddof=1) / np.sqrt(len(gaps)) + unseen if unseen else np.inf
    return Estimate(
        wide.value, max(wide.value - reach, wide.low), min(wide.value + reach, wide.high)
    )


def _run(case: CaseView, metric: str, statistic: str) -> Run | None:
    """What each scenario adds to a mean or a CVaR, if equally likely scenarios make it up."""
    rows = case.results.scenarios
    var = case.estimates.get((metric, statistic[1:]))
    if metric not in rows or "weight" not in rows or case.weighted:
        return None
    values, weights = rows.loc[rows["case"] == case.number, [metric, "weight"]].to_numpy(float).T
    if statistic.startswith("cvar") and var:
        values = var.value + np.maximum(values - var.value, 0) / (1 - float(statistic[4:]) / 100)
    elif statistic != "mean":
        return None
    estimate = Estimate(*case.estimates[metric, statistic][:3])
    adds_up = np.isclose(values @ weights, estimate.value, rtol=1e-9, atol=0)
    years, own = case.facts.get("storm_years", 0), rows[rows["case"] == case.number]
    year = own["storm_year"].to_numpy(np.int64) if years and "storm_year" in own else None
    return Run(estimate, values, weights, year, years) if adds_up else None
