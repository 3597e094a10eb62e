"""The order of repairs: least weighted waiting time under the precedence of the supply tree."""

import heapq
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, kernel
from gridres.network.connectivity import Graph
from gridres.network.protection import Cuts


class Priorities(NamedTuple):
    """A supply tree over the heads of the cuts, and what an hour without each load weighs."""

    parent: Ints
    element: Ints
    load_vertex: Ints
    weight: Floats
    meshed: bool  # a load may have other ways, so the graph is searched in place of the tree


@kernel
def tree_order(parent: Ints, weight: Floats, hours: Floats) -> Ints:
    """The order that minimises the sum of weight times completion time (Horn 1972).

    Job 0 is the root, and is left out of the order. Invariant: the group with the most weight per
    hour directly follows its parent's group in some optimal order, so the two can be merged.
    """
    count = len(parent)
    weight, hours = weight.copy(), hours.copy()
    group, last, following = np.arange(count), np.arange(count), np.full(count, -1)
    heap = [(-weight[job] / hours[job], job, job) for job in range(1, count)]
    heapq.heapify(heap)
    while heap:
        _, job, end = heapq.heappop(heap)
        if group[job] != job or last[job] != end:
            continue  # merged or grown since
        above = parent[job]
        while group[above] != above:
            group[above] = group[group[above]]
            above = group[above]
        group[job], following[last[above]] = above, job
        last[above] = last[job]
        weight[above] += weight[job]
        hours[above] += hours[job]
        if above:
            heapq.heappush(heap, (-weight[above] / hours[above], above, last[above]))
    order, job = np.empty(count - 1, dtype=np.int64), 0
    for place in range(count - 1):
        job = order[place] = following[job]
    return order


@kernel
def _quickest_ways(graph: Graph, zone: Ints, hours: Floats) -> tuple[Ints, Ints]:
    """The way to each node that needs least work, by Dijkstra's method.

    `zone` numbers each element's damaged zone, or is 0, and `hours` is the work in each. Returns
    the last zone on the way to each node, and the zone before each; -1 where no way leads.
    """
    size = len(graph.node_bus)
    work_h, behind, before = np.zeros(size), np.full(size, -1), np.full(len(hours), -1)
    heap = [(0.0, 0, 0, 0)][:0]  # work, the zone before, the zone of the branch, and the node

    def follow(path: int) -> None:
        element, so_far_h, last = graph.path_element[path], 0.0, 0
        for node in graph.needs[graph.need_start[path] : graph.need_start[path + 1]]:
            if behind[node] < 0:
                return
            if work_h[node] > so_far_h:
                so_far_h, last = work_h[node], behind[node]
        if graph.normally_open[element]:
            return
        crossed = zone[element] or last
        so_far_h += hours[crossed] * (crossed != last)
        for node in graph.gives[graph.give_start[path] : graph.give_start[path + 1]]:
            if behind[node] < 0:
                entered = zone[graph.node_bus[node]] or crossed
                reached_h = so_far_h + hours[entered] * (entered != crossed)
                heapq.heappush(heap, (reached_h, last, crossed, node))

    for path in graph.roots:
        follow(path)
    before[0] = 0
    while heap:
        reached_h, last, crossed, node = heapq.heappop(heap)
        if behind[node] >= 0:
            continue
        work_h[node], behind[node] = reached_h, zone[graph.node_bus[node]] or crossed
        for earlier, later in ((last, crossed), (crossed, behind[node])):
            before[later] = earlier if before[later] < 0 else before[later]
        for path in graph.users[graph.user_start[node] : graph.user_start[node + 1]]:
            follow(path)
    return behind, before


@kernel
def _weights_in_mesh(
    graph: Graph, cuts: Cuts, kw: Floats, first: Ints, last: Ints, work: Floats, parent: Ints
) -> Floats:
    """What waits for each job, where each load takes its quickest way. Sets the zones' `parent`.

    `first` and `last` are the jobs of each zone, by its head; a zone is named by its last job.
    """
    zone, hours, opening = last[cuts.head[cuts.isolate]], np.zeros(len(work)), np.zeros_like(parent)
    for head in np.flatnonzero(last):
        job, opening[last[head]] = last[head], first[head]
        while job:
            hours[last[head]] += work[job]
            job = parent[job]
    behind, before = _quickest_ways(graph, zone, hours)
    weight = np.zeros(len(work))
    for load in range(len(kw)):
        nodes = graph.load_nodes[graph.load_start[load] : graph.load_start[load + 1]]
        awaited, own = behind[nodes], zone[graph.first_load + load]
        if own and len(nodes):
            before[own], weight[own] = awaited.max(), kw[load]
            continue
        for job in awaited[awaited > 0]:  # its phases may wait for different jobs
            weight[job] += kw[load] / (awaited > 0).sum()
    for job in np.flatnonzero(opening):
        parent[opening[job]] = max(before[job], 0)
    return weight


@kernel
def repair_order(graph: Graph, cuts: Cuts, tree: Priorities, elements: Ints, hours: Floats) -> Ints:
    """Positions in `elements`, first to last. Jobs in one zone form a chain, longest first."""
    size = len(elements) + 1
    by_length = np.argsort(-hours, kind="mergesort")
    parent, work = np.zeros(size, np.int64), np.ones(size)
    first, last = np.zeros(len(cuts.trip), np.int64), np.zeros(len(cuts.trip), np.int64)
    for job in range(1, size):
        head = cuts.head[cuts.isolate[elements[by_length[job - 1]]]]
        parent[job], last[head], work[job] = last[head], job, hours[by_length[job - 1]]
        first[head] = first[head] or job
    if tree.meshed:
        weight = _weights_in_mesh(graph, cuts, tree.weight, first, last, work, parent)
        return by_length[tree_order(parent, weight, work) - 1]
    awaited = np.zeros(len(tree.parent), np.int64)  # the last job that each vertex waits for
    for vertex in range(1, len(awaited)):
        head, above = tree.element[vertex], awaited[tree.parent[vertex]]
        awaited[vertex] = last[head] or above
        if first[head]:
            parent[first[head]], first[head] = above, 0
    weight = np.zeros(size)
    for load in range(len(tree.weight)):
        weight[awaited[tree.load_vertex[load]]] += tree.weight[load]
    return by_length[tree_order(parent, weight, work) - 1]
