"""Joining points to the straight lines near them."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints

_STEP_M = 10.0  # between the points that stand for a line in the index
_MOST_STEPS = 2_000_000  # more line than this is indexed in longer steps


class Snapped(NamedTuple):
    metres: Floats  # for each point: to the nearest line; only roughly if that is out of reach
    point: Ints  # for each pair of a point and one of its lines, by point and then by line
    line: Ints
    along: Floats  # from 0 at the line's start to 1 at its end


def snap(points: Floats, start: Floats, end: Floats, reach_m: float, shared_m: float) -> Snapped:
    """All three arrays have a row of metres east and north for each point or line.

    A point within `reach_m` of a line moves onto the nearest, and is joined to each line that
    passes within `shared_m` of it there.
    """
    from scipy.spatial import KDTree

    lengths = np.hypot(*(end - start).T)
    step = max(_STEP_M, lengths.sum() / _MOST_STEPS)
    counts = np.ceil(lengths / step).astype(np.int64).clip(1)
    owner = np.repeat(np.arange(len(counts)), counts)
    part = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    # Invariant: every place on a line is within half a step of one of its points in the index.
    index = KDTree(start[owner] + part[:, None] * (end - start)[owner])

    def pairs(places: Floats, within: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """At least those closer than `within`: the place, the line, how far along and how far."""
        found = index.query_ball_point(places, within + step / 2 + 1e-6)
        place = np.repeat(np.arange(len(places)), [len(each) for each in found])
        line = owner[np.fromiter(chain.from_iterable(found), np.int64, len(place))]
        place, line = np.divmod(np.unique(place * len(counts) + line), len(counts))
        run, offset = (end - start)[line], places[place] - start[line]
        along = ((offset * run).sum(axis=1) / np.maximum(lengths[line] ** 2, 1e-12)).clip(0, 1)
        return place, line, along, np.hypot(*(offset - along[:, None] * run).T)

    metres = index.query(points)[0]
    near = np.flatnonzero(metres <= reach_m + step / 2)
    place, line, along, apart = pairs(points[near], metres[near])
    order = np.lexsort((apart, place))
    best = order[np.diff(place[order], prepend=-1) > 0]
    metres[near] = apart[best]
    near, best = (each[apart[best] <= reach_m] for each in (near, best))
    moved = start[line[best]] + along[best, None] * (end - start)[line[best]]
    place, line, along, apart = pairs(moved, np.full(len(moved), shared_m))
    joined = apart <= shared_m + 1e-6
    return Snapped(metres, near[place[joined]], line[joined], along[joined])
