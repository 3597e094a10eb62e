"""The change in a statistic between two runs on the same random numbers."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gridres.arrays import Floats
from gridres.risk.intervals import ALPHA, FEW, Estimate


class Run(NamedTuple):
    estimate: Estimate
    excess: Floats  # what each scenario adds: the metric, or for a CVaR its scaled excess over VaR
    weights: Floats


def unpaired_change(before: Estimate, after: Estimate) -> Estimate:
    """Wide enough for any dependence between the two."""
    return Estimate(after.value - before.value, after.low - before.high, after.high - before.low)


def paired_change(before: Run, after: Run, anchored: bool) -> Estimate:
    """With `anchored`, scenario 0 carries the weight that importance sampling leaves."""
    parts = []
    for _, excess, weights in (before, after):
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
    return Estimate(change, change - reach, change + reach)
