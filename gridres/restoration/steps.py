"""The moments at which cuts open and close."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints
from gridres.network.protection import Cuts
from gridres.restoration.crews import Faults


class Steps(NamedTuple):
    """Step i makes the changes `start[i]:start[i + 1]`. Each row ends with every cut closed."""

    row: Ints
    hour: Floats
    start: Ints
    cut: Ints  # for each change
    change: Ints  # 1 opens the cut, -1 lets go of it; within a step, openings come first
    fresh: Bools  # the cut is protection's, and no switching has followed yet


def build_steps(cuts: Cuts, faults: Faults, end_h: Floats, switching_h: float) -> Steps:
    """A fault opens its tripping cut; after the switching time, its isolating cut takes over."""
    first = np.where(faults.temporary, cuts.blink[faults.element], cuts.trip[faults.element])
    switched_h = np.where(faults.temporary, end_h, np.minimum(faults.at_h + switching_h, end_h))
    lasting = switched_h < end_h
    row, second = faults.row[lasting], cuts.isolate[faults.element[lasting]]
    # At one instant: repairs end, then faults strike, then switching follows even if instant.
    changes = (
        (faults.row, faults.at_h, 1, first, 1, True),
        (row, switched_h[lasting], 2, second, 1, False),
        (faults.row, switched_h, 2 * lasting, first, -1, True),
        (row, end_h[lasting], 0, second, -1, False),
    )
    rows, hour, phase, cut, change, fresh = (
        np.concatenate(column)
        for column in zip(*(np.broadcast_arrays(*each) for each in changes), strict=True)
    )
    order = np.lexsort((phase, hour, rows))
    rows, hour, phase = rows[order], hour[order], phase[order]
    begins = np.ones(len(order), dtype=np.bool_)
    begins[1:] = (np.diff(rows) != 0) | (np.diff(hour) != 0) | (np.diff(phase) != 0)
    start = np.append(np.flatnonzero(begins), len(order))
    return Steps(
        row=rows[begins],
        hour=hour[begins],
        start=start,
        cut=cut[order],
        change=change[order],
        fresh=fresh[order],
    )


class OpenCuts:
    """Which cuts are open after each step, with a 64-bit signature that is 0 for none."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        mixed = (2 * steps.cut + steps.fresh + 1).astype(np.uint64)
        for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed *= np.uint64(multiplier)
            mixed ^= mixed >> np.uint64(29)
        self.signature = np.cumsum(mixed.view(np.int64) * steps.change)[steps.start[1:] - 1]
        self._clear = np.append(0, np.flatnonzero(self.signature == 0) + 1)

    def after(self, step: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The settled cuts and the fresh ones."""
        steps = self._steps
        since = self._clear[np.searchsorted(self._clear, step, side="right") - 1]
        span = slice(steps.start[since], steps.start[step + 1])
        codes, index = np.unique(2 * steps.cut[span] + steps.fresh[span], return_inverse=True)
        held = codes[np.bincount(index, steps.change[span]) > 0].tolist()
        return tuple(c // 2 for c in held if c % 2 == 0), tuple(c // 2 for c in held if c % 2)
