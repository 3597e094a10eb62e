"""Outages on a radial network, in time that grows with the failures and not with the network."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, kernel
from gridres.network.tree import SupplyTree, pre_order, subtree_sums
from gridres.supply.outages import Demand, Outages, tally


class Radial(NamedTuple):
    """A supply tree in pre-order: vertex v's subtree is `v:end[v]`."""

    end: Ints
    parent: Ints
    element: Ints
    kw: Floats  # of the whole subtree
    customers: Floats
    vertex_start: Ints  # element -> its vertices
    vertices: Ints
    load_vertex: Ints
    bus_vertex: Ints  # for each element; the root for all but the buses that can go dark


def build_radial(tree: SupplyTree, demand: Demand) -> Radial:
    """A supply tree with the kW and customers below each vertex."""
    tree, end = pre_order(tree)
    vertices = np.argsort(tree.element[1:], kind="stable") + 1
    start = np.searchsorted(tree.element[vertices], np.arange(len(tree.bus_vertex) + 1))
    kw, customers = (subtree_sums(tree, end, each) for each in (demand.kw, demand.customers))
    return Radial(
        end,
        parent=tree.parent,
        element=tree.element,
        kw=kw,
        customers=customers,
        vertex_start=start,
        vertices=vertices,
        load_vertex=tree.load_vertex,
        bus_vertex=tree.bus_vertex,
    )


@kernel
def radial_outages(tree: Radial, start: Ints, failed: Ints, weight: Floats) -> Outages:
    """As `outages`. Each dark subtree is charged to the failure at its top.

    Invariant: those subtrees are disjoint, so a vertex's tally is the sum of its ancestors' tops.
    """
    count, size = len(start) - 1, len(tree.vertex_start) - 1
    unserved_kw, unserved_customers = np.zeros(count), np.zeros(count)
    hits, dark = np.zeros((size, 2)), np.zeros((len(tree.end), 2))
    last_hit, entry = np.full(size, -1), np.full(size, -1)
    rows, elements = np.empty(len(failed), np.int64), np.empty(len(failed), np.int64)
    blame_kw, entries, struck = np.zeros(len(failed)), 0, np.empty(len(tree.end), np.int64)
    for row in range(count):
        found, first_entry, dark_until = 0, entries, 0
        for element in failed[start[row] : start[row + 1]]:
            if last_hit[element] != row:
                last_hit[element] = row
                tally(hits, element, weight[row])
                for i in range(tree.vertex_start[element], tree.vertex_start[element + 1]):
                    struck[found] = tree.vertices[i]
                    found += 1
        if found > 1:
            struck[:found].sort()
        for vertex in struck[:found]:
            if vertex >= dark_until:
                dark_until, element = tree.end[vertex], tree.element[vertex]
                tally(dark, vertex, weight[row])
                unserved_kw[row] += tree.kw[vertex]
                unserved_customers[row] += tree.customers[vertex]
                if tree.kw[vertex] > 0:
                    if entry[element] < first_entry:
                        entry[element], rows[entries], elements[entries] = entries, row, element
                        entries += 1
                    blame_kw[entry[element]] += tree.kw[vertex]
    for vertex in range(1, len(dark)):
        for column in range(2):
            dark[vertex, column] += dark[tree.parent[vertex], column]
    return Outages(
        unserved_kw,
        unserved_customers,
        hits,
        dark[tree.load_vertex],
        dark[tree.bus_vertex],
        rows[:entries].copy(),
        elements[:entries].copy(),
        blame_kw[:entries].copy(),
    )
