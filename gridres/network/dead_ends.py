"""Ties that lead nowhere, as those to a neighbouring feeder that the model leaves out."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gridres.network.connectivity import label_islands
from gridres.network.model import Network


def useful_ties(network: Network, ties: Sequence[int]) -> list[int]:
    """Without those whose far side holds no load, source or generator, and no way on."""
    joints = [
        (branch.buses[0], bus)
        for branch in network.branches
        if not branch.open_ends
        for bus in branch.buses
    ]
    part = label_islands(len(network.buses), *np.array(joints, np.int64).reshape(-1, 2).T)
    attached = (*network.loads, *network.sources, *network.generators)
    used = {part[each.bus] for each in attached}
    ends = {tie: [part[bus] for bus in network.branches[tie].buses] for tie in ties}
    while True:
        ways = Counter(side for sides in ends.values() for side in sides)
        kept = {t: s for t, s in ends.items() if all(side in used or ways[side] > 1 for side in s)}
        if len(kept) == len(ends):
            return list(kept)
        ends = kept
