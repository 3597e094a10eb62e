"""For each load, a histogram of how long its interruptions last, in bins that never change."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, kernel
from gridres.restoration.interruptions import Interruptions

_PER_DECADE, _SHORTEST_H = 24, 1e-3
EDGES_H = np.concatenate(
    [[0.0], _SHORTEST_H * 10 ** (np.arange(8 * _PER_DECADE + 1) / _PER_DECADE), [np.inf]]
)
BINS = len(EDGES_H) - 1


class Durations(NamedTuple):
    """Only the bins that hold something, in order."""

    cell: Ints  # load * BINS + bin
    weight: Floats  # of its interruptions
    hours: Floats  # their weighted sum


NONE = Durations(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


@kernel
def build_durations(interruptions: Interruptions, share: Floats, row_weight: Floats) -> Durations:
    row, load, from_h, to_h = interruptions
    size = (load.max() + 1) * BINS if len(load) else 0
    weight, total_h = np.zeros(size), np.zeros(size)
    before_h, place = -1.0, 0
    for i in range(len(row)):
        hours = to_h[i] - from_h[i]
        if hours != before_h:  # loads come back together
            # The margin keeps a fixed 1 h or 10 h in one bin, whatever the clock's rounding.
            position = np.log10(max(hours / _SHORTEST_H, 0.5)) * _PER_DECADE + 1 + 1e-6
            before_h, place = hours, int(min(max(position, 0), BINS - 1))
        weight[load[i] * BINS + place] += row_weight[row[i]] * share[i] * (hours > 0)
        total_h[load[i] * BINS + place] += row_weight[row[i]] * share[i] * hours
    filled = np.flatnonzero(weight > 0)
    return Durations(filled, weight[filled], total_h[filled])


class Tally:
    """The running sum over blocks, whose size does not depend on their number."""

    def __init__(self) -> None:
        self._weight, self._hours = np.zeros(0), np.zeros(0)

    def take(self, part: Durations) -> Durations:
        """Add a block's histogram, and return the empty one that the block keeps instead."""
        if len(part.cell) and (more := part.cell[-1] + 1 - len(self._weight)) > 0:
            self._weight, self._hours = (np.pad(a, (0, more)) for a in (self._weight, self._hours))
        self._weight[part.cell] += part.weight
        self._hours[part.cell] += part.hours
        return NONE

    def total(self) -> Durations:
        filled = np.flatnonzero(self._weight > 0)
        return Durations(filled, self._weight[filled], self._hours[filled])
