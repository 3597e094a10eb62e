"""The routes that lines follow, however a model cuts them into sections and phases."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.network.joints import Joints
from gridres.network.lines import LineClass
from gridres.network.model import Network

_SAME_POLE_M = 10.0  # assumed: a shorter run is a jumper or a bus at a pole of its neighbours
_SLACK = 1e-9  # in spans, so that rounding error in a sum of lengths moves no pole


def phase_bundles(network: Network, lines: Iterable[int]) -> dict[int, tuple[int, ...]]:
    """Circuits written as a line for each phase: the first line of each, and all of its lines.

    They join the same buses and share no node. Two circuits side by side do share nodes.
    """
    between = defaultdict(list)
    for line in lines:
        branch = network.branches[line]
        between[frozenset(branch.buses), bool(branch.open_ends)].append(line)
    found: dict[int, tuple[int, ...]] = {}
    for alike in (each for each in between.values() if len(each) > 1):
        circuits: list[tuple[list[int], set[int]]] = []
        for line in alike:
            nodes = {node for path in network.branches[line].paths for node in path.needs}
            circuit = next((each for each in circuits if each[1].isdisjoint(nodes)), None)
            if circuit is None:
                circuits.append(([line], nodes))
            else:
                circuit[0].append(line)
                circuit[1].update(nodes)
        found |= {members[0]: tuple(members) for members, _ in circuits if len(members) > 1}
    return found


def one_to_a_route(network: Network, lines: Sequence[int]) -> list[int]:
    """The lines, less those that are further phases of another."""
    further = {line for bundle in phase_bundles(network, lines).values() for line in bundle[1:]}
    return [line for line in lines if line not in further]


def overhead_routes(network: Network, classes: Mapping[int, LineClass]) -> list[int]:
    """The lines that carry poles and meet trees: the overhead ones, one for each route."""
    return one_to_a_route(network, [n for n, found in classes.items() if found.kind == "overhead"])


def hops_from_source(network: Network) -> dict[int, int]:
    """For each bus that closed branches join to a source, the number of them on the way."""
    beside: dict[int, list[int]] = defaultdict(list)
    for branch in network.branches:
        for bus in () if branch.open_ends else branch.buses:
            beside[bus] += branch.buses
    hops = {source.bus: 0 for source in network.sources}
    for bus in (order := list(hops)):
        for other in beside[bus]:
            if other not in hops:
                hops[other] = hops[bus] + 1
                order.append(other)
    return hops


def spaced(
    network: Network,
    classes: Mapping[int, LineClass],
    lines: Sequence[int],
    metres: Floats,
    span_m: float,
) -> Floats:
    """How many supports stand on each of some lines, whose lengths are `metres`.

    A run is a chain of those lines between junctions and ends, passing through switches and
    connectors. It has a support for each span, rounded and evenly spaced, and at least one unless
    it is only a stub. So a section shorter than a span may have none.
    """
    counts, runs = np.zeros(len(lines)), list(_runs(network, classes, lines))
    shortest_m = min(_SAME_POLE_M, max((np.cumsum(metres[run])[-1] for run in runs), default=0.0))
    for run in runs:
        ends = np.cumsum(metres[run])
        if ends[-1] > 0:
            total = max(float(ends[-1] >= shortest_m), np.floor(ends[-1] / span_m + 0.5 + _SLACK))
            counts[run] = np.diff(np.floor(ends / ends[-1] * total + 0.5 + _SLACK), prepend=0)
    return counts


def _runs(
    network: Network, classes: Mapping[int, LineClass], lines: Sequence[int]
) -> Iterator[Ints]:
    """Each run as positions in `lines`, from its end nearer a source."""
    joints, chosen = Joints[int](), set(lines)
    for number, found in classes.items():
        branch = network.branches[number]
        if found.kind in ("switch", "connector") and not branch.open_ends and number not in chosen:
            joints.union(*branch.buses)
    ends = [[joints[bus] for bus in network.branches[line].buses] for line in lines]
    meeting = defaultdict(list)
    for position, pair in enumerate(ends):
        for joint in pair:
            meeting[joint].append(position)
    hops, done = hops_from_source(network), np.zeros(len(lines), dtype=np.bool_)
    # A closed ring has no end, so it is entered last, at any of its joints.
    for start in sorted(meeting, key=lambda j: (len(meeting[j]) == 2, hops.get(j, math.inf))):
        for position in meeting[start]:
            run, joint = [], start
            while not done[position]:
                done[position] = True
                run.append(position)
                joint = sum(ends[position]) - joint
                if len(meeting[joint]) == 2:
                    position = sum(meeting[joint]) - position
            if run:
                yield np.array(run)
