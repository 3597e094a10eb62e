"""The change in a statistic between two runs on the same random numbers."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gridres.arrays import Floats, Ints
from gridres.risk.intervals import ALPHA, FEW, Estimate
from gridres.risk.record import yearly_total


class Run(NamedTuple):
    estimate: Estimate
    excess: Floats  # what each scenario adds: the metric, or for a CVaR its scaled excess over VaR
    weights: Floats
    # Under a set of storms: the year of it that each scenario replays, and how many it has.
    year: Ints | None = None
    years: int = 0


def unpaired_change(before: Estimate, after: Estimate) -> Estimate:
    """Wide enough for any dependence between the two."""
    return Estimate(after.value - before.value, after.low - before.high, after.high - before.low)


def paired_change(before: Run, after: Run, anchored: bool) -> Estimate:
    """With `anchored`, scenario 0 carries the weight that importance sampling leaves."""
    parts = []
    for _, excess, weights, *_ in (before, after):
        share = np.where(np.isnan(excess), 0.0, weights)
        known = np.nan_to_num(excess)
        centre = known[0] if anchored and share[0] else share @ known / share.sum()
        parts.append(share / share.sum() * (known - centre))
    differing = ~np.isclose(before.excess, after.excess, rtol=1e-9, atol=0, equal_nan=True)
    if differing.sum() < FEW:
        return unpaired_change(before.estimate, after.estimate)
    error = np.std(parts[1] - parts[0], ddof=1) * np.sqrt(len(differing))
    change = after.estimate.value - before.estimate.value
    reach = float(stdtrit(differing.sum() - 1, 1 - ALPHA) * error)
    sampled = Estimate(change, change - reach, change + reach)
    return _over_years(before, after, sampled) if before.years or after.years else sampled


def _over_years(before: Run, after: Run, sampled: Estimate) -> Estimate:
    """Widened for the choice of storms, their number included, by the spread between years."""
    if before.year is None or after.year is None or not 1 < before.years == after.years:
        return unpaired_change(before.estimate, after.estimate)
    old, new = (
        np.bincount(year, np.nan_to_num(run.excess) * run.weights / run.weights.sum(), run.years)
        for run, year in ((before, before.year), (after, after.year))
    )
    parts, change = new - old, sampled.value
    if sampled.low * sampled.high > 0:  # a few storms make up the change, so its error is skewed
        size = yearly_total(parts * np.sign(parts.sum()), 0.0)
        ends = [change + np.sign(change) * (end - size.value) for end in size[1:]]
    else:
        reach = stdtrit(len(parts) - 1, 1 - ALPHA) * parts.std(ddof=1) * np.sqrt(len(parts))
        ends = [change - reach, change + reach]
    return Estimate(change, float(min(sampled.low, *ends)), float(max(sampled.high, *ends)))
