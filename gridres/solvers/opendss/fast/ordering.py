"""Ordering a circuit's nodes once, and laying out the factors L D Lᵀ of its symmetric matrix.

Passive nodes come first. The iteration never visits them: they are folded into the rest when the
matrix is factored, and their voltages are recovered at the end.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Complexes, Ints, Places, ints, places, ragged
from gridres.solvers.opendss.fast.primitives import GROUND, Terms


class Layout(NamedTuple):
    """Slot `start[c]` holds D of column c, and the slots up to `start[c + 1]` its entries of L."""

    start: Places
    row: Places  # of each slot, ascending in a column: the first below the diagonal is its parent
    stamp_start: Places  # slot -> the terms of primitives that add to it
    stamp_part: Places
    stamp_on: Complexes
    stamp_off: Complexes
    update_start: Places  # slot -> the rows of `updates` that are subtracted from it
    updates: Places  # three slots of one earlier column, to be multiplied


class Order(NamedTuple):
    rank: Ints  # the column of each of OpenDSS's nodes; ground comes after the last column
    passive: int  # how many columns the iteration skips
    layout: Layout


def order_nodes(terms: Terms, bus: Ints, kept: Bools) -> Order:
    """`bus` and `kept` are by OpenDSS's node number. The iteration must see the kept nodes."""
    count = len(bus)
    joins = (terms.row != GROUND) & (terms.row != terms.column)
    near: list[set[int]] = [set() for _ in range(count)]
    for pair in np.unique(terms.row[joins] * count + terms.column[joins]).tolist():
        a, b = divmod(pair, count)
        near[a].add(b)
        near[b].add(a)
    by_bus = defaultdict(list)
    for node in np.flatnonzero(~kept)[1:].tolist():  # ground is the first
        by_bus[bus[node]].append(node)
    passive = _eliminate_passive(near, list(by_bus.values()))
    rest = _eliminate_rest(near, set(range(1, count)).difference(passive))

    # Nodes of one height in the elimination tree are independent, so the processor overlaps them.
    height = [0] * count
    for node in (*passive, *rest):
        for other in near[node]:
            height[other] = max(height[other], height[node] + 1)
    order = [*sorted(passive, key=height.__getitem__), *sorted(rest, key=height.__getitem__)]
    rank = np.empty(count, dtype=np.int64)
    rank[[*order, GROUND]] = np.arange(count)
    start, nodes = ragged([(node, *near[node]) for node in order])
    keys = np.sort(np.repeat(np.arange(count - 1), np.diff(start)) * count + rank[nodes])
    return Order(rank, len(passive), _layout(terms, rank, start, keys))


def entries_of(layout: Layout) -> Places:
    """A row of slot, row and column for each entry of L, by column."""
    column = np.repeat(np.arange(len(layout.start) - 1), np.diff(layout.start))
    below = np.flatnonzero(layout.row != column)
    return places(np.stack([below, layout.row[below], column[below]], axis=1))


def _eliminate(near: list[set[int]], node: int) -> None:
    """Join the node's neighbours to one another. It keeps them, as the rows of its column."""
    for other in near[node]:
        near[other] |= near[node]
        near[other] -= {other, node}


def _eliminate_passive(near: list[set[int]], groups: list[list[int]]) -> list[int]:
    """A bus at a time, while that adds no more entries than it removes.

    No two neighbours go in one pass, so a chain halves each time and its tree stays low.
    """
    gone: list[int] = []
    while True:
        touched: set[int] = set()
        left = []
        for group in sorted(groups, key=lambda nodes: len(near[nodes[0]])):
            if touched.isdisjoint(group):
                around = set().union(*(near[node] for node in group)).difference(group)
                added = sum(len(around - near[other]) - 1 for other in around) // 2
                if added <= sum(len(near[node] & around) for node in group):
                    for node in group:
                        _eliminate(near, node)
                    gone += group
                    touched |= around
                    continue
            left.append(group)
        if len(left) == len(groups):
            return gone
        groups = left


def _eliminate_rest(near: list[set[int]], nodes: set[int]) -> list[int]:
    """The node that adds the fewest entries first, as far as its last count tells."""

    def cost(node: int) -> tuple[int, int, int]:
        around = near[node]
        return sum(len(around - near[other]) - 1 for other in around), len(around), node

    latest = {node: cost(node) for node in nodes}
    heap, gone = sorted(latest.values()), []
    while heap:
        best = heapq.heappop(heap)
        if latest.get(node := best[2]) == best:
            del latest[node]
            _eliminate(near, node)
            gone.append(node)
            for other in near[node]:
                latest[other] = cost(other)
                heapq.heappush(heap, latest[other])
    return gone


def _layout(terms: Terms, rank: Ints, start: Ints, keys: Ints) -> Layout:
    """`keys` has column times node count plus row for each slot, ascending."""
    count, slots = len(rank), np.arange(len(keys) + 1)
    row = keys % count
    lower = np.flatnonzero((terms.row != GROUND) & (rank[terms.row] >= rank[terms.column]))
    stamped = np.searchsorted(keys, rank[terms.column[lower]] * count + rank[terms.row[lower]])
    stamps = lower[np.argsort(stamped, kind="stable")]

    sizes, found = np.diff(start) - 1, [ints(()).reshape(0, 3)]
    for size in np.unique(sizes).tolist():
        diagonal = start[:-1][sizes == size, None]
        left, right = (diagonal + 1 + each for each in np.triu_indices(size))
        found.append(np.stack(np.broadcast_arrays(left, right, diagonal), axis=-1).reshape(-1, 3))
    updates = np.concatenate(found)
    targets = np.searchsorted(keys, row[updates[:, 0]] * count + row[updates[:, 1]])
    return Layout(
        start=places(start),
        row=places(row),
        stamp_start=places(np.searchsorted(np.sort(stamped), slots)),
        stamp_part=places(terms.part[stamps]),
        stamp_on=terms.on[stamps],
        stamp_off=terms.off[stamps],
        update_start=places(np.searchsorted(np.sort(targets), slots)),
        updates=places(updates[np.argsort(targets, kind="stable")]),
    )
