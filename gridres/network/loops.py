"""Which elements lie on a loop, and which on the way from the sources to another."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gridres.arrays import Bools
from gridres.network.model import Network

_GRID = -1  # a bus behind all sources, so that a way between two of them is a loop

Joint = tuple[int, ...]  # the buses that some branches or a source join


class Loops:
    """The normally closed network by bus. Branches side by side on different phases are one."""

    def __init__(self, network: Network) -> None:
        self._network = network
        joins = [
            (e, tuple(sorted(set(b.buses))), {node for path in b.paths for node in path.gives})
            for e, b in enumerate(network.branches)
            if not b.open_ends
        ]
        sources = enumerate(network.sources, network.first_source)
        joins += [(e, (_GRID, source.bus), set(source.nodes)) for e, source in sources]
        self._members: dict[Joint, list[int]] = defaultdict(list)
        used, looped = defaultdict[Joint, set[int]](set), set[int | Joint]()
        for element, joint, nodes in joins:
            if not nodes.isdisjoint(used[joint]):
                looped.add(joint)
            used[joint] |= nodes
            self._members[joint].append(element)
        at_bus = defaultdict(list)
        for joint in self._members:
            for bus in joint:
                at_bus[bus].append(joint)

        # A search through buses and joints in turn. Each link that it leaves over closes a loop.
        self._above: dict[int | Joint, int | Joint] = {_GRID: _GRID}
        order: list[int | Joint] = [_GRID]
        for here in order:
            for there in here if isinstance(here, tuple) else at_bus[here]:
                if there not in self._above:
                    self._above[there] = here
                    order.append(there)
                elif there != self._above[here]:
                    looped |= set(self._way(here)) ^ set(self._way(there))
        self.looped = self._elements(each for each in looped if isinstance(each, tuple))

    def on_the_way(self, elements: Iterable[int]) -> Bools:
        """For each element: whether it is one of these, or on one shortest way to them."""
        listed = list(elements)
        buses = [bus for e in listed for bus in self._network.buses_of(e) if bus in self._above]
        ways = {each for bus in buses for each in self._way(bus)}
        found = self._elements(each for each in ways if isinstance(each, tuple))
        found[listed] = True
        return found

    def _way(self, start: int | Joint) -> list[int | Joint]:
        way = [start]
        while way[-1] != _GRID:
            way.append(self._above[way[-1]])
        return way

    def _elements(self, joints: Iterable[Joint]) -> Bools:
        """The branches and sources of some joints, and their buses."""
        network = self._network
        found = np.zeros(len(network.elements), dtype=np.bool_)
        for joint in joints:
            found[self._members[joint]] = True
            found[[network.first_bus + bus for bus in joint if bus != _GRID]] = True
        return found
