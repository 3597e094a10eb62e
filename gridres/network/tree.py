"""The supply tree of a radial network: which elements each load depends on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints, kernel
from gridres.network.connectivity import Graph, build_graph, energised_order, supply
from gridres.network.model import Network


@dataclass(frozen=True)
class SupplyTree:
    """A load is dark exactly when the element of its vertex, or of an ancestor, has failed.

    Vertex 0 is the root and has no element. Parents come before their children. An element has
    several vertices where its phases depend on different elements upstream.
    """

    parent: Ints
    element: Ints
    load_vertex: Ints  # the root for a load that depends on nothing, or never has supply
    bus_vertex: Ints  # for each element; that at which a bus loses a phase
    loads_need: int  # so many vertices; any others are only there for the buses

    def for_loads(self) -> "SupplyTree":
        size = self.loads_need
        return SupplyTree(
            self.parent[:size], self.element[:size], self.load_vertex, self.bus_vertex[:0], size
        )

    def outage_probability(self, log_survival: Floats) -> Floats:
        """Of each load, for independent elements with the given logarithms of survival."""
        return -np.expm1(self.path_sums(log_survival))

    def path_sums(self, of_elements: Floats) -> Floats:
        """For each load, the sum over the elements that it depends on."""
        return _sum_from_root(self.parent, of_elements[self.element])[self.load_vertex]


@kernel
def _sum_from_root(parent: Ints, values: Floats) -> Floats:
    total = np.zeros(len(parent))
    for vertex in range(1, len(parent)):
        total[vertex] = total[parent[vertex]] + values[vertex]
    return total


class _Sets:
    """Sets of elements, each stored as a vertex whose path to the root lists the members."""

    def __init__(self, fragile: Bools) -> None:
        self.fragile = fragile.tolist()
        self.parent, self.element, self.depth = [0], [0], [0]
        self.children: dict[tuple[int, int], int] = {}
        self.vertices_of: dict[int, list[int]] = {}

    def has_ancestor(self, vertex: int, ancestor: int) -> bool:
        while self.depth[vertex] > self.depth[ancestor]:
            vertex = self.parent[vertex]
        return vertex == ancestor

    def add(self, vertex: int, element: int) -> int:
        if not self.fragile[element]:
            return vertex
        if (vertex, element) not in self.children:
            others = self.vertices_of.setdefault(element, [])
            if any(self.has_ancestor(vertex, other) for other in others):
                return vertex
            others.append(len(self.parent))
            self.children[vertex, element] = len(self.parent)
            self.parent.append(vertex)
            self.element.append(element)
            self.depth.append(self.depth[vertex] + 1)
        return self.children[vertex, element]

    def members(self, vertex: int) -> list[int]:
        found = []
        while vertex:
            found.append(self.element[vertex])
            vertex = self.parent[vertex]
        return found[::-1]

    def union(self, vertices: Iterable[int]) -> int:
        distinct = set(vertices)
        if len(distinct) < 2:
            return distinct.pop() if distinct else 0
        merged, *others = sorted(distinct, key=lambda v: (-self.depth[v], v))
        for other in others:
            if not self.has_ancestor(merged, other):
                have = set(self.members(merged))
                for element in self.members(other):
                    merged = merged if element in have else self.add(merged, element)
        return merged


def supply_tree(graph: Graph, fragile: Bools) -> SupplyTree | None:
    """The tree over the elements that can fail, or None if any of them can be bypassed."""
    tree, radial = nearest_supply(graph, fragile)
    return tree.for_loads() if radial else None


def nearest_supply(graph: Graph, fragile: Bools) -> tuple[SupplyTree, bool]:
    """The tree of the shortest way to each load, and whether that is the only way."""
    order = energised_order(graph).tolist()
    feeds: dict[int, list[tuple[int, list[int]]]] = {node: [] for node in order}
    all_needs, all_gives = graph.needs.tolist(), graph.gives.tolist()
    for path, element in enumerate(graph.path_element.tolist()):
        needs = all_needs[graph.need_start[path] : graph.need_start[path + 1]]
        if not graph.normally_open[element] and all(node in feeds for node in needs):
            for node in all_gives[graph.give_start[path] : graph.give_start[path + 1]]:
                feeds[node].append((element, needs))

    sets = _Sets(fragile)
    at: dict[int, int] = {}
    bus_of = graph.node_bus.tolist()
    for node in order:
        element, needs = next(feed for feed in feeds[node] if all(n in at for n in feed[1]))
        at[node] = sets.add(sets.add(sets.union(at[n] for n in needs), element), bus_of[node])

    def bypasses(node: int, element: int, needs: list[int]) -> bool:
        """Whether this way to supply a node does without something that its first way needs."""
        vertex = at[node]
        while vertex and sets.element[vertex] in (element, bus_of[node]):
            vertex = sets.parent[vertex]
        if not vertex or any(sets.has_ancestor(at[n], vertex) for n in needs):
            return False
        needed = {element, bus_of[node], *(e for n in needs for e in sets.members(at[n]))}
        return not needed.issuperset(sets.members(vertex))

    radial = not any(bypasses(node, *feed) for node in order for feed in feeds[node])
    load_vertex = np.zeros(len(graph.load_start) - 1, dtype=np.int64)
    for load in np.flatnonzero(supply(graph)[1]).tolist():
        nodes = graph.load_nodes[graph.load_start[load] : graph.load_start[load + 1]]
        load_vertex[load] = sets.add(sets.union(at[n] for n in nodes), graph.first_load + load)
    bus_vertex, size = np.zeros(len(fragile), dtype=np.int64), len(sets.parent)
    for node in order:
        bus_vertex[bus_of[node]] = sets.union((int(bus_vertex[bus_of[node]]), at[node]))
    return SupplyTree(ints(sets.parent), ints(sets.element), load_vertex, bus_vertex, size), radial


def pre_order(tree: SupplyTree) -> tuple[SupplyTree, Ints]:
    """The same tree, numbered so that vertex v's subtree is `v:end[v]`, and `end`."""
    parent, count = tree.parent.tolist(), len(tree.parent)
    size, places, free = [1] * count, [0] * count, [1] * count
    for vertex in range(count - 1, 0, -1):
        size[parent[vertex]] += size[vertex]
    for vertex in range(1, count):
        places[vertex] = free[parent[vertex]]
        free[parent[vertex]] += size[vertex]
        free[vertex] = places[vertex] + 1
    place = ints(places)
    order = np.argsort(place)
    placed = place[tree.load_vertex], place[tree.bus_vertex]
    return SupplyTree(place[tree.parent[order]], tree.element[order], *placed, count), (
        place + size
    )[order]


def subtree_sums(tree: SupplyTree, end: Ints, of_loads: Floats) -> Floats:
    """For a tree in pre-order: the sum over the loads at and below each vertex.

    Values go onto a grid of 2**-52 of their total, on which sums are exact. So equal losses come
    out equal, however they are reached.
    """
    step = 2.0 ** (np.ceil(np.log2(of_loads.sum() or 1.0)) - 52)
    at_vertex = np.bincount(tree.load_vertex, np.round(of_loads / step) * step, len(end))
    running = np.append(0.0, np.cumsum(at_vertex))
    return running[end] - running[:-1]


def graph_of_tree(tree: SupplyTree, graph: Graph) -> Graph:
    """A far smaller graph that serves the same loads, while only the tree's elements open.

    Its nodes are the vertices. One more element, which never opens, is its source and its bus.
    """
    size, spare = len(tree.parent), len(graph.normally_open)
    element = np.append(spare, tree.element[1:])
    vertex = np.argsort(element, kind="stable")  # of each path; the root's comes last
    needs = tree.parent[vertex[:-1]]
    users = np.argsort(needs, kind="stable")
    return Graph(
        path_element=element[vertex],
        need_start=np.append(np.arange(size), size - 1),
        needs=needs,
        give_start=np.arange(size + 1),
        gives=vertex,
        user_start=np.searchsorted(needs[users], np.arange(size + 1)),
        users=users,
        hops=np.column_stack([element[vertex[users]], vertex[users]]),
        roots=ints([size - 1]),
        node_bus=np.full(size, spare),
        load_start=np.arange(len(tree.load_vertex) + 1),
        load_nodes=tree.load_vertex,
        first_load=graph.first_load,
        normally_open=np.append(graph.normally_open, False),
    )


def is_meshed(network: Network) -> bool:
    """Whether some load has more than one way of supply over lines and switches."""
    is_line = np.isin(network.types, ("line", "switch"))
    return supply_tree(build_graph(network), is_line) is None
