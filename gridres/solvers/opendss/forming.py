"""The voltages at which an ideal source holds the bus of an island."""

import cmath
import math
from collections.abc import Sequence
from functools import cached_property

from gridres.network.joints import Joints
from gridres.network.model import Network

_STEP = math.pi / 3  # phases lie 120 degrees apart, and the halves of a centre tap 180
_ENERGISED_PU = 0.5
_OFF_CENTRE = 1.3  # assumed: above any imbalance, below the 1.73 of a high leg to the others


class Phasors:
    def __init__(
        self, network: Network, node_names: Sequence[str], intact_pu: Sequence[complex]
    ) -> None:
        """`intact_pu` is the voltage of each node in the intact network, 0 where it is dead."""
        self._network, self._node_names, self._intact_pu = network, node_names, intact_pu

    def of(self, nodes: Sequence[int]) -> list[complex]:
        """Per unit. Node numbers do not tell the angles, so the intact network's are rounded."""
        intact = [complex(self._intact_pu[node]) for node in nodes]
        sizes = [abs(v) for v in intact]
        if min(sizes) > _ENERGISED_PU:
            if max(sizes) > _OFF_CENTRE * min(sizes):  # a high-leg delta has no balanced 1 pu
                return intact
            steps = [round(cmath.phase(v / intact[0]) / _STEP) for v in intact]
            return [cmath.rect(1, cmath.phase(intact[0]) + step * _STEP) for step in steps]
        if self._split_phase.issuperset(nodes):
            return [1 + 0j, -1 + 0j][: len(nodes)]
        numbers = (int(self._node_names[node].rpartition(".")[2]) for node in nodes)
        return [cmath.rect(1, -2 * _STEP * (number - 1)) for number in numbers]

    @cached_property
    def _split_phase(self) -> set[int]:
        """The nodes of the two-wire buses that are joined to a centre-tapped winding."""
        joined, taps = Joints[int](), []
        for branch in self._network.branches:
            if branch.kind != "transformer":
                joined.union(*branch.buses)
            elif len(set(branch.buses[1:])) < len(branch.buses[1:]):
                taps.append(branch.buses[-1])
        secondaries = {joined[bus] for bus in taps}
        return {
            node
            for b, bus in enumerate(self._network.buses)
            if len(bus.nodes) == 2 and joined[b] in secondaries
            for node in bus.nodes
        }
