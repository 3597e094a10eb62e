"""What a state takes out of a circuit and brings into it, for either of its solvers."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, ints
from gridres.network.flow import State
from gridres.network.model import Network


class Switched(NamedTuple):
    out: set[int]  # elements, with all on a failed bus and the generators that have a dead phase
    closed: list[int]  # the ties that have supply on some side
    reached: set[int]  # elements that have supply now, and have none in the intact network
    carrying: Bools  # for each branch


class Switching:
    def __init__(self, network: Network, unsupplied: Sequence[str]) -> None:
        """`unsupplied` names the elements that stay out until a tie or an island reaches them."""
        self._first_generator, self._first_bus = network.first_generator, network.first_bus
        self._at_bus: dict[int, list[int]] = defaultdict(list)
        for element in range(network.first_bus):
            for bus in network.buses_of(element):
                self._at_bus[network.first_bus + bus].append(element)
        self._generator_nodes = _Members([g.nodes for g in network.generators])
        self._branch_nodes = _Members(
            [sorted({n for path in b.paths for n in path.needs}) for b in network.branches]
        )
        self._normally_closed = np.array([not b.open_ends for b in network.branches], dtype=bool)
        numbers = {element.name: e for e, element in enumerate(network.elements)}
        self._unsupplied = ints(numbers[name] for name in unsupplied)
        self._unsupplied_nodes = _Members(
            [
                [node for bus in network.buses_of(e) for node in network.buses[bus].nodes]
                for e in self._unsupplied.tolist()
            ]
        )

    def of(self, state: State, live: Bools) -> Switched:
        # Left in, a generator with a dead phase drives its island to nonsense.
        stranded = self._generator_nodes.any(~live).nonzero()[0] + self._first_generator
        out = set(stranded.tolist())
        for element in state.out:
            out.update(self._at_bus[element] if element >= self._first_bus else (element,))
        carrying = self._branch_nodes.any(live)
        carrying[[element for element in out if element < len(carrying)]] = False
        closed = [tie for tie in state.closed if carrying[tie]]
        carrying &= self._normally_closed
        carrying[closed] = True
        reached = set(self._unsupplied[self._unsupplied_nodes.any(live)].tolist()) - out
        return Switched(out, closed, reached, carrying)


class _Members:
    """The nodes of each of a list of elements."""

    def __init__(self, nodes: Sequence[Sequence[int]]) -> None:
        self._has_any = np.array([bool(each) for each in nodes], dtype=np.bool_)
        width = max(map(len, nodes), default=0)
        padded = [[*each, *[each[0] if each else 0] * (width - len(each))] for each in nodes]
        self._nodes = np.array(padded, dtype=np.int64).reshape(len(nodes), width).T.copy()

    def any(self, marked: Bools) -> Bools:
        if not self._nodes.size:
            return self._has_any.copy()
        found: Bools = marked.take(self._nodes).any(axis=0) & self._has_any
        return found
