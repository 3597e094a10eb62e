"""Reducing damage to the part that a power flow can see, so that equal states are solved once."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from gridres.arrays import Ints, kernel, ragged
from gridres.network.connectivity import Graph, build_graph, energise
from gridres.network.flow import State
from gridres.network.model import Network, Path
from gridres.streams import substream


class StateKeys:
    """Damage counts only next to a bus that something still joins to a source.

    That is judged by bus and not by phase, because a dead phase can carry back-feed.
    """

    def __init__(self, network: Network) -> None:
        by_bus = replace(
            network,
            buses=tuple(replace(bus, nodes=(n,)) for n, bus in enumerate(network.buses)),
            branches=tuple(
                replace(
                    branch,
                    paths=tuple(Path((a,), (b,)) for a, b in permutations(set(branch.buses), 2)),
                    # With only some of its terminals open, a branch may still join the others.
                    open_ends=branch.open_ends if len(branch.buses) == 2 else (),
                )
                for branch in network.branches
            ),
            loads=(),
            sources=tuple(replace(source, nodes=(source.bus,)) for source in network.sources),
            generators=(),
            shunts=(),
        )
        graph = build_graph(by_bus)
        # Keep the element numbers of the full network.
        normally_open = np.zeros(len(network.elements), dtype=np.bool_)
        normally_open[: network.first_load] = graph.normally_open[: network.first_load]
        is_source = graph.path_element >= network.first_load
        self._graph = graph._replace(
            path_element=graph.path_element + is_source * len(network.loads),
            node_bus=np.arange(network.first_bus, len(network.elements)),
            normally_open=normally_open,
        )
        always = {*range(network.first_source, network.first_generator)}
        always |= {*range(network.first_bus, len(network.elements))}
        self._beside = ragged(
            [() if e in always else network.buses_of(e) for e in range(len(network.elements))]
        )

    def state(self, out: Ints, closed: tuple[int, ...]) -> State:
        normally_open = self._graph.normally_open.copy()
        normally_open[list(closed)] = False
        graph = self._graph._replace(normally_open=normally_open)
        _, kept = _visible(graph, *self._beside, np.array([0, len(out)]), out)
        return State(tuple(e for e in kept.tolist() if not normally_open[e]), closed)

    def visible(self, start: Ints, failed: Ints) -> tuple[Ints, Ints]:
        """For each scenario the number of its failed elements that count, and all of those."""
        kept_start, kept = _visible(self._graph, *self._beside, start, failed)
        return np.diff(kept_start), kept


def distinct_states(sizes: Ints, elements: Ints, rows: Ints) -> tuple[list[State], Ints]:
    """The states of some scenarios, each once, and each scenario's position among them."""
    start = np.append(0, np.cumsum(sizes))
    marks = np.append(0, np.cumsum(_marks(elements)))  # 64-bit sums, which wrap
    _, first, index = np.unique(np.diff(marks[start])[rows], return_index=True, return_inverse=True)
    return [State(tuple(elements[start[r] : start[r + 1]].tolist())) for r in rows[first]], index


@kernel
def _marks(elements: Ints) -> Ints:
    return np.array([substream(1, element) for element in elements], dtype=np.int64)


@kernel
def _visible(
    graph: Graph, bus_start: Ints, buses: Ints, start: Ints, failed: Ints
) -> tuple[Ints, Ints]:
    """Of each scenario's failed elements, ascending, those beside a reached bus or beside none."""
    kept_start, kept, size = np.zeros_like(start), np.empty_like(failed), 0
    blocked = graph.normally_open.copy()
    reached = np.empty(len(graph.node_bus), dtype=np.bool_)
    queue = np.empty(len(reached), dtype=np.int64)
    for row in range(len(start) - 1):
        if start[row] < start[row + 1]:
            out = np.sort(failed[start[row] : start[row + 1]])
            for element in out:
                blocked[element] = True
            energise(graph, blocked, reached, queue)
            for element in out:
                blocked[element] = graph.normally_open[element]
                seen = bus_start[element] == bus_start[element + 1]
                for b in range(bus_start[element], bus_start[element + 1]):
                    seen = seen or reached[buses[b]]
                if seen and (size == kept_start[row] or kept[size - 1] != element):
                    kept[size] = element
                    size += 1
        kept_start[row + 1] = size
    return kept_start, kept[:size]
