"""Which nodes reach a source, by phase, on radial and meshed networks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridres.arrays import Bools, Ints, ints, kernel, ragged
from gridres.network.model import Network, Path


class Graph(NamedTuple):
    """A network's paths as arrays for the kernels. A source is a path that needs nothing."""

    path_element: Ints
    need_start: Ints  # path -> the nodes that it needs
    needs: Ints
    give_start: Ints  # path -> the nodes that it gives
    gives: Ints
    user_start: Ints  # node -> the paths that need it
    users: Ints
    hops: Ints  # for each of those: its element and, if it is one conductor, the node it gives
    roots: Ints  # the paths of the sources
    node_bus: Ints  # node -> element number of its bus
    load_start: Ints  # load -> its nodes
    load_nodes: Ints
    first_load: int
    normally_open: Bools  # for each element


def build_graph(network: Network) -> Graph:
    """The network's paths and attachments as arrays, for the kernels."""
    paths = [(e, path) for e, branch in enumerate(network.branches) for path in branch.paths]
    first_root = len(paths)
    paths += [(e, Path((), s.nodes)) for e, s in enumerate(network.sources, network.first_source)]
    users: list[list[int]] = [[] for _ in range(network.node_count)]
    for p, (_, path) in enumerate(paths):
        for node in path.needs:
            users[node].append(p)
    used = (paths[p] for row in users for p in row)
    hops = [(e, p.gives[0] if len(p.needs) == len(p.gives) == 1 else -1) for e, p in used]
    node_bus = np.empty(network.node_count, dtype=np.int64)
    for e, bus in enumerate(network.buses, network.first_bus):
        node_bus[list(bus.nodes)] = e
    normally_open = np.zeros(len(network.elements), dtype=np.bool_)
    normally_open[: len(network.branches)] = [bool(b.open_ends) for b in network.branches]
    return Graph(
        ints(e for e, _ in paths),
        *ragged([path.needs for _, path in paths]),
        *ragged([path.gives for _, path in paths]),
        *ragged(users),
        np.array(hops, dtype=np.int64).reshape(-1, 2),
        np.arange(first_root, len(paths), dtype=np.int64),
        node_bus,
        *ragged([load.nodes for load in network.loads]),
        network.first_load,
        normally_open,
    )


@kernel
def spread(graph: Graph, blocked: Bools, live: Bools, queue: Ints, count: int, path: int) -> int:
    """Try one path, or with -1 all the paths from the queued nodes, and follow wherever it leads.

    Invariant: `queue[:count]` holds each live node once, after the nodes that supply it.
    """
    # Reading an array from the tuple counts a reference each time, which would dominate the loop.
    path_element, need_start, needs, give_start, gives, user_start, users = graph[:7]
    node_bus, hops = graph.node_bus, graph.hops
    head, user, last_user = count if path >= 0 else 0, 0, 0
    while True:
        if path >= 0 and not blocked[path_element[path]]:
            ready = True
            for n in range(need_start[path], need_start[path + 1]):
                ready &= live[needs[n]]
            if ready:
                for g in range(give_start[path], give_start[path + 1]):
                    node = gives[g]
                    if not live[node] and not blocked[node_bus[node]]:
                        live[node] = True
                        queue[count] = node
                        count += 1
        while user == last_user:
            if head == count:
                return count
            user, last_user = user_start[queue[head]], user_start[queue[head] + 1]
            head += 1
        node = hops[user, 1]
        path = users[user] if node < 0 else -1
        if node >= 0 and not (live[node] or blocked[hops[user, 0]] or blocked[node_bus[node]]):
            live[node] = True
            queue[count] = node
            count += 1
        user += 1


@kernel
def energise(graph: Graph, blocked: Bools, live: Bools, queue: Ints) -> int:
    """Mark in `live` the nodes that reach a source past no blocked element; return how many."""
    live[:] = False
    count = 0
    for path in graph.roots:
        if not blocked[graph.path_element[path]]:
            for g in range(graph.give_start[path], graph.give_start[path + 1]):
                node = graph.gives[g]
                if not live[node] and not blocked[graph.node_bus[node]]:
                    live[node] = True
                    queue[count] = node
                    count += 1
    return spread(graph, blocked, live, queue, count, -1)


@kernel
def mark_served(graph: Graph, blocked: Bools, live: Bools, served: Bools) -> None:
    """A load is served when it is sound, has a phase, and all its phases are live."""
    for load in range(len(served)):
        first, last = graph.load_start[load], graph.load_start[load + 1]
        ok = first < last and not blocked[graph.first_load + load]
        for n in range(first, last):
            ok = ok and live[graph.load_nodes[n]]
        served[load] = ok


def supply(
    graph: Graph,
    out: Sequence[int] | Ints = (),
    closed: Sequence[int] = (),
    forming: Sequence[int] = (),
) -> tuple[Bools, Bools]:
    """The live nodes and the served loads in a state; the arguments are those of `State`."""
    blocked = graph.normally_open.copy()
    blocked[list(closed)] = False
    blocked[np.asarray(out, dtype=np.int64)] = True
    live = np.empty(len(graph.node_bus), dtype=np.bool_)
    queue = np.empty(len(live), dtype=np.int64)
    count = energise(graph, blocked, live, queue)
    if seeds := [node for node in forming if not live[node]]:
        live[seeds], queue[count : count + len(seeds)] = True, seeds
        spread(graph, blocked, live, queue, count + len(seeds), -1)
    served = np.empty(len(graph.load_start) - 1, dtype=np.bool_)
    mark_served(graph, blocked, live, served)
    return live, served


def energised_order(graph: Graph) -> Ints:
    """The live nodes of the intact network, nearest to a source first."""
    queue = np.empty(len(graph.node_bus), dtype=np.int64)
    return queue[: energise(graph, graph.normally_open, np.empty(len(queue), np.bool_), queue)]


def label_islands(size: int, start: Ints, end: Ints) -> Ints:
    """For each of `size` points, the number of its island. Link i joins `start[i]` and `end[i]`."""
    ends = start.astype(np.int32), end.astype(np.int32)
    joined = coo_array((np.ones(len(start)), ends), shape=(size, size))
    return connected_components(joined, directed=False)[1].astype(np.int64)
