"""What a fault takes out: the element alone, or the zone between the devices around it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Ints, kernel, ragged
from gridres.network.connectivity import Graph, energised_order, label_islands
from gridres.network.model import Device, Network
from gridres.network.routes import hops_from_source

_RECLOSING = ("recloser", "breaker")
_TRIPPING = ("fuse", *_RECLOSING)


class Cuts(NamedTuple):
    """A cut is a set of elements that open together. Cut e is element e alone; zones follow."""

    start: Ints
    elements: Ints
    head: Ints  # for each cut: the element through which supply enters its zone
    trip: Ints  # for each element: the cut that protection opens when it fails,
    isolate: Ints  # the cut that is left once switches have isolated it,
    blink: Ints  # and the cut that clears a temporary fault on it
    fused: Bools  # for each element: a fuse lies between it and its recloser, breaker or source
    link_start: Ints  # isolating cut -> an element of each section across a closed switch or fuse
    links: Ints
    link_fused: Bools

    def opened(self, cuts: Sequence[int] | Ints) -> Ints:
        return _members(self.start, self.elements, np.asarray(cuts, dtype=np.int64))


@kernel
def _members(start: Ints, elements: Ints, cuts: Ints) -> Ints:
    return np.array([elements[i] for cut in cuts for i in range(start[cut], start[cut + 1])])


@dataclass(frozen=True)
class Protection:
    cuts: Cuts
    section: Ints  # for each bus: a number shared by the buses that no switch can part
    by_devices: bool
    reclosers: bool = False
    # The elements on which even a temporary fault lasts until an operator restores supply.
    unreclosed: tuple[int, ...] = ()

    @property
    def spreads(self) -> bool:
        """Whether a fault can open more than its own element."""
        return len(self.cuts.head) > len(self.cuts.trip)


def protection(
    network: Network,
    graph: Graph,
    devices: Sequence[Device] | None,
    bundles: Mapping[int, tuple[int, ...]] | None = None,
) -> Protection:
    """With `devices` None, each element is cut out by itself and any line can be opened.

    `bundles` gives the lines that come down with another, on whose poles they hang.
    """
    alone = np.arange(len(network.elements))
    if devices is None:
        return _by_element(network, bundles or {})

    open_ends = {(n, b.buses[end]) for n, b in enumerate(network.branches) for end in b.open_ends}
    switches = _switch_gaps(network)
    gaps = (
        open_ends | {(d.branch, d.bus) for d in devices if d.kind in _TRIPPING},
        open_ends | switches | {(d.branch, d.bus) for d in devices},
        open_ends | {(d.branch, d.bus) for d in devices if d.kind in _RECLOSING},
    )
    entries = [*graph.node_bus[energised_order(graph)].tolist(), *alone.tolist()]
    members, heads, cut_of = [[e] for e in alone.tolist()], alone.tolist(), []
    for gap in gaps:
        zone = _zones(network, gap)
        border = _borders(network, zone, gap)
        first = {zone[element]: element for element in reversed(entries)}
        cut = alone.copy()
        faulting = (alone < network.first_load) | (alone >= network.first_bus)
        labels, index = np.unique(zone[faulting], return_inverse=True)
        cut[faulting] = len(members) + index
        members += [sorted(border[label]) for label in labels]
        heads += [first[label] for label in labels]
        cut_of.append(cut)
    trip, isolate, blink = cut_of
    unreclosed = _behind_one_shot(network, devices, blink)
    blink = np.where(unreclosed, trip, blink)
    across: list[list[tuple[int, bool]]] = [[] for _ in members]
    for branch, bus in sorted(gaps[1] - gaps[2]):
        sides = branch, network.first_bus + bus
        for near, far in (sides, sides[::-1]):
            across[isolate[near]].append((far, (branch, bus) in gaps[0]))
    link_start, links = ragged([[far for far, _ in row] for row in across])
    start, elements = ragged(members)
    cuts = Cuts(
        start=start,
        elements=elements,
        head=np.array(heads),
        trip=trip,
        isolate=isolate,
        blink=blink,
        fused=_fused(network, gaps[2] - open_ends, trip, blink),
        link_start=link_start,
        links=links,
        link_fused=np.array([fused for row in across for _, fused in row], dtype=np.bool_),
    )
    return Protection(
        cuts,
        section=isolate[network.first_bus :],
        by_devices=True,
        reclosers=any(device.kind == "recloser" and device.recloses for device in devices),
        unreclosed=tuple(np.flatnonzero(unreclosed).tolist()),
    )


def _fused(network: Network, reclosing: set[tuple[int, int]], trip: Ints, blink: Ints) -> Bools:
    """For each element, whether some source, recloser or breaker feeds it through a fuse."""
    hops = hops_from_source(network)
    inlets = [network.first_bus + source.bus for source in network.sources]
    for number, bus in reclosing:
        if not network.branches[number].open_ends:
            ends = [hops.get(end, 0) for end in network.branches[number].buses]
            inlets += [number] * (hops.get(bus, 0) == min(ends))
            inlets += [network.first_bus + bus] * (hops.get(bus, 0) == max(ends))
    # Every inlet of a zone trips with an element only if the lowest and the highest cut do.
    lowest, highest = np.full(blink.max() + 1, trip.max() + 1), np.full(blink.max() + 1, -1)
    np.minimum.at(lowest, blink[inlets], trip[inlets])
    np.maximum.at(highest, blink[inlets], trip[inlets])
    return np.asarray((lowest[blink] < trip) | (highest[blink] > trip))


def _by_element(network: Network, bundles: Mapping[int, tuple[int, ...]]) -> Protection:
    alone = np.arange(len(network.elements))
    lines = [n for n, b in enumerate(network.branches) if b.kind in ("line", "switch")]
    zone = _zones(network, {(n, bus) for n in lines for bus in network.branches[n].buses})
    members: list[tuple[int, ...]] = [(e,) for e in alone.tolist()]
    heads, cut = alone.tolist(), alone.copy()
    hops = hops_from_source(network) if bundles else {}
    for line, bundle in bundles.items():
        if not network.branches[line].open_ends:
            cut[line] = len(members)
            members.append(bundle)
            far = max(network.branches[line].buses, key=lambda bus: hops.get(bus, 0))
            heads.append(network.first_bus + far)  # no one of the lines carries all its supply
    start, elements = ragged(members)
    cuts = Cuts(
        start=start,
        elements=elements,
        head=np.array(heads),
        trip=cut,
        isolate=cut,
        blink=cut,
        fused=np.zeros(len(alone), dtype=np.bool_),
        link_start=np.zeros(len(members) + 1, dtype=np.int64),
        links=alone[:0],
        link_fused=np.zeros(0, dtype=np.bool_),
    )
    return Protection(cuts, zone[network.first_bus :], False)


def _behind_one_shot(network: Network, devices: Sequence[Device], blink: Ints) -> Bools:
    """The elements whose nearest recloser or breaker does not reclose."""
    automatic = [device for device in devices if device.kind in _RECLOSING]
    one_shot = {(d.branch, d.bus) for d in automatic if not d.recloses}
    one_shot -= {(d.branch, d.bus) for d in automatic if d.recloses}
    hops = hops_from_source(network) if one_shot else {}
    behind = []
    for branch, bus in one_shot:
        ends = network.branches[branch]
        if not ends.open_ends:
            upstream = hops.get(bus, 0) == min(hops.get(end, 0) for end in ends.buses)
            behind.append(branch if upstream else network.first_bus + bus)
    return np.isin(blink, blink[behind])


def _switch_gaps(network: Network) -> set[tuple[int, int]]:
    """A closed switch parts at its end away from the source, whichever way it is written."""
    hops = hops_from_source(network)
    return {
        (number, bus)
        for number, branch in enumerate(network.branches)
        if branch.kind == "switch" and not branch.open_ends
        for bus in branch.buses
        if hops.get(bus, 0) == max(hops.get(end, 0) for end in branch.buses)
    }


def _zones(network: Network, gaps: set[tuple[int, int]]) -> Ints:
    """A label for each element, shared by the branches and buses that no gap parts."""
    joints = [
        (number, network.first_bus + bus)
        for number, branch in enumerate(network.branches)
        for bus in branch.buses
        if (number, bus) not in gaps
    ]
    return label_islands(len(network.elements), *np.array(joints, dtype=np.int64).reshape(-1, 2).T)


def _borders(network: Network, zone: Ints, gaps: set[tuple[int, int]]) -> dict[int, set[int]]:
    """The elements whose opening leaves each zone dead."""
    border: dict[int, set[int]] = defaultdict(set)
    for branch, bus in gaps:
        border[zone[branch]].add(branch)
        # The other two windings of a transformer carry on.
        windings = len(set(network.branches[branch].buses))
        border[zone[network.first_bus + bus]].add(
            network.first_bus + bus if windings > 2 else branch
        )
    for element, source in enumerate(network.sources, network.first_source):
        border[zone[network.first_bus + source.bus]].add(element)
    return border


@kernel
def tripped(cuts: Cuts, start: Ints, failed: Ints) -> tuple[Ints, Ints]:
    """The elements that protection opens in each scenario, laid out like `failed`."""
    opened_start, opened = np.zeros_like(start), [0][:0]
    last_row = np.full(len(cuts.head), -1)
    for row in range(len(start) - 1):
        for element in failed[start[row] : start[row + 1]]:
            cut = cuts.trip[element]
            if last_row[cut] != row:
                last_row[cut] = row
                for i in range(cuts.start[cut], cuts.start[cut + 1]):
                    opened.append(cuts.elements[i])
        opened_start[row + 1] = len(opened)
    return opened_start, np.array(opened, dtype=np.int64)
