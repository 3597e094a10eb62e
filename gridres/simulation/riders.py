"""Poles that carry several lines, in the sums along a supply tree.

Such a pole is one asset. It belongs to one line, and the others ride on it. A load depends on the
pole once, however many of its lines lie on the load's way.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.network.tree import SupplyTree, pre_order
from gridres.simulation.damage import Exposure


@dataclass(frozen=True)
class RiderSums:
    """What riders add to the sums that count each asset on its own line alone."""

    tree: SupplyTree  # each vertex is its own element
    asset: Ints
    vertex: Ints
    sign: Floats

    def log_survival(self, exposure: Exposure, chance: float) -> Floats:
        """For each load, in the event that is exceeded with the given chance."""
        if not len(self.asset):
            return np.zeros(len(self.tree.load_vertex))
        hazards = exposure.hazards_at(chance)[self.asset] * self.sign
        by_vertex = np.bincount(self.vertex, hazards, len(self.tree.parent)).astype(np.float64)
        return -self.tree.path_sums(by_vertex)


def rider_sums(tree: SupplyTree, exposure: Exposure, acts_as: Ints) -> RiderSums:
    """A failure of element e darkens the same loads as the loss of the tree's `acts_as[e]`."""
    assets, riders = exposure.riders
    entries: list[tuple[int, int, int]] = []
    if len(assets):
        tree, end = pre_order(tree.for_loads())
        vertices, reached = defaultdict(list), defaultdict(set)
        for vertex, element in enumerate(tree.element[1:].tolist(), 1):
            vertices[element].append(vertex)
        for asset, element in zip(assets.tolist(), acts_as[riders].tolist(), strict=True):
            reached[asset].update(vertices[element])
        for asset, found in reached.items():
            own, topmost, dark_until = set(vertices[acts_as[exposure.elements[asset]]]), set(), 0
            for vertex in sorted(found | own):
                if vertex >= dark_until:
                    topmost.add(vertex)
                    dark_until = end[vertex]
            entries += [(asset, vertex, 1 if vertex in topmost else -1) for vertex in topmost ^ own]
    columns = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    each = SupplyTree(
        tree.parent,
        ints(range(len(tree.parent))),
        tree.load_vertex,
        tree.bus_vertex,
        tree.loads_need,
    )
    return RiderSums(each, columns[0], columns[1], columns[2].astype(np.float64))
