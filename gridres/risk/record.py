"""The error that comes from having only so many years of storms.

Scenarios that replay the same year of a record are no independent evidence, however many there
are. So the spread is taken between the record's years, which includes the sampling of damage.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from gridres.arrays import Bools, Floats, Ints
from gridres.risk.intervals import ALPHA, Estimate, mean_interval, widening

_POINTS = 400  # at which a rate of exceedance is bounded


@dataclass(frozen=True)
class RecordYears:
    """The year of a record that each scenario replays."""

    year: Ints  # of each scenario, from 0
    share: Floats  # of each year: the chance that a scenario is from it
    step: float  # the weight of one observation: a storm, or a year

    def of(self, kept: Bools) -> "RecordYears":
        return RecordYears(self.year[kept], self.share, self.step)

    def totals(self, values: Floats) -> Floats:
        """Each year's sum over the scenarios that replay it."""
        return np.bincount(self.year, values.ravel(), len(self.share)).astype(float)

    def weights(
        self, values: Floats, weights: Floats, distinct: Floats, anchored: bool
    ) -> "ByYear":
        """With `anchored`, the first scenario stands for all that each year's others leave."""
        first, count = int(anchored), len(self.share)
        column, weights = np.searchsorted(distinct, values), weights / weights.sum()
        own, rows, columns = weights[first:], self.year[first:], column[first:]
        if anchored:
            own = np.append(own, self.share - np.bincount(rows, own, count))
            rows = np.append(rows, np.arange(count))
            columns = np.append(columns, np.full(count, column[0]))
        return ByYear(csc_array((own, (rows, columns)), (count, len(distinct))), self.step)


@dataclass(frozen=True)
class ByYear:
    weight: csc_array  # a row for each year, and a column for each distinct value, ascending
    step: float

    def variance(self, totals: Floats) -> Floats:
        """Of weighted means, given each year's part of each: (years, means)."""
        share = self.weight.sum(axis=1)
        if (count := int(np.count_nonzero(share))) < 2:
            return np.zeros(totals.shape[1:])
        influence = totals - np.multiply.outer(share, totals.sum(axis=0))
        return (influence**2).sum(axis=0) * count / (count - 1) * widening(count)

    def unseen(self, totals: Floats) -> float:
        """What one more observation could add to a mean of values in [0, 1].

        It is as bad as the worst year on record is on average, not as that year's worst scenario,
        which would grow with their number.
        """
        worst = float(totals.max())
        return min(worst, self.step) if worst > 0 else self.step

    def beyond(self, positions: Ints) -> Floats:
        """Each year's weight above each of some ascending positions: (years, positions)."""
        size = self.weight.shape[1]
        passed = np.searchsorted(positions, np.arange(size))
        bins = csc_array((np.ones(size), (np.arange(size), passed)), (size, len(positions) + 1))
        return np.cumsum((self.weight @ bins).toarray()[:, :0:-1], axis=1)[:, ::-1]


def yearly_total(parts: Floats, one: float) -> Estimate:
    """A sum of losses, from each year's part. `one` is a storm's, for when none was seen."""
    total, count = max(parts.sum(), 0.0), len(parts)
    scale = 0.0 if total else one
    low, high = mean_interval(np.array([total]), np.array([parts @ parts]), count, scale)
    return Estimate(float(total), min(float(low[0] * count), total), float(high[0] * count))


def level_bounds(
    by_year: ByYear, values: Floats, most: float, chance: float
) -> tuple[float, float]:
    """For the value that a scenario exceeds with a chance, when the storms' count is unsure too."""
    above = np.append(np.cumsum(by_year.weight.sum(axis=0)[:0:-1])[::-1], 0.0)
    tails = np.geomspace(chance / 100, 1.0, _POINTS)
    keep = np.unique(np.append(np.searchsorted(-above, -tails).clip(max=len(values) - 1), 0))
    parts = by_year.beyond(keep)
    totals, count = np.maximum(parts.sum(axis=0), 0.0), len(parts)
    low, high = mean_interval(totals, (parts**2).sum(axis=0), count, 0.0)
    # A storm worse than any on record may have been missed.
    high = np.maximum(high * count, totals - np.log(ALPHA) * by_year.step)
    passed, safe = np.flatnonzero(low * count > chance), np.flatnonzero(high <= chance)
    least = values[min(keep[passed[-1]] + 1, len(values) - 1)] if len(passed) else 0.0
    return float(least), float(values[keep[safe[0]]] if len(safe) else most)
