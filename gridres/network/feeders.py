"""Feeders that were read apart, as one network. No branch joins two of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridres.arrays import Ints, ints
from gridres.network.flow import PowerFlow, State
from gridres.network.model import Attachment, Network, Path
from gridres.streams import stream_key


class Luck(NamedTuple):
    """Where some assets find their random numbers, whichever other feeders there are."""

    streams: tuple[tuple[str, Ints], ...]  # each feeder's own, and the positions of its assets
    lots: Ints  # for each asset: its index in a stream that all feeders share


class Feeders:
    """How the numbers of a joined network relate to those of its feeders. It holds only arrays."""

    def __init__(self, parts: Mapping[str, Network]) -> None:
        self.names, networks = tuple(parts), list(parts.values())
        sizes = np.array([list(map(len, _groups(network))) for network in networks])
        ends = np.cumsum(sizes.T).reshape(-1, len(networks)).T
        # For each feeder: the number in the whole of each of its elements. They ascend.
        self.elements = [
            np.concatenate([np.arange(end - size, end) for size, end in zip(*row, strict=True)])
            for row in zip(sizes, ends, strict=True)
        ]
        self.owner, self.local = np.zeros((2, sizes.sum()), dtype=np.int64)  # of each element
        for feeder, elements in enumerate(self.elements):
            self.owner[elements], self.local[elements] = feeder, np.arange(len(elements))
        self.loads, self.buses = _slices(sizes[:, 1]), _slices(sizes[:, -1])
        self.nodes = _slices(ints(network.node_count for network in networks))
        self.load_owner = np.repeat(np.arange(len(networks)), sizes[:, 1])

    def __len__(self) -> int:
        return len(self.names)

    def positions(self, elements: Ints) -> list[Ints]:
        """For each feeder, the positions in `elements` of its own, ascending."""
        owner = self.owner[elements]
        order = np.argsort(owner, kind="stable")
        return np.split(order, np.searchsorted(owner[order], np.arange(1, len(self))))

    def own(self, elements: Ints) -> list[Ints]:
        """For each feeder, those of `elements` that are its own, by its own numbers."""
        return [self.local[elements[mine]] for mine in self.positions(elements)]

    def own_rows(self, start: Ints, elements: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The same for rows, of which the i-th is `elements[start[i]:start[i + 1]]`."""
        for mine in self.positions(elements):
            yield np.searchsorted(mine, start), self.local[elements[mine]]

    def states(self, state: State) -> list[State]:
        """Each feeder's part of a state."""
        pairs = zip(self.own(ints(state.out)), self.own(ints(state.closed)), strict=True)
        return [
            State(
                tuple(out.tolist()),
                tuple(closed.tolist()),
                tuple(n - nodes.start for n in state.forming if nodes.start <= n < nodes.stop),
                state.served[loads],
            )
            for (out, closed), nodes, loads in zip(pairs, self.nodes, self.loads, strict=True)
        ]

    @cached_property
    def lots(self) -> Ints:
        """For each element, an index of random numbers that depends on its own feeder alone."""
        return ints(map(_first_lot, self.names))[self.owner] + self.local

    def luck(self, stream: str, elements: Ints) -> Luck:
        """Of the assets that stand on `elements` and draw from one named stream."""
        named = zip(self.names, self.positions(elements), strict=True)
        streams = tuple((f"{name}/{stream}", mine) for name, mine in named if len(mine))
        lots = np.zeros(len(elements), dtype=np.int64)
        for name, mine in streams:
            lots[mine] = _first_lot(name) + np.arange(len(mine))
        return Luck(streams, lots)


def _first_lot(name: str) -> int:
    return stream_key(0, name) % (1 << 60)


def _slices(sizes: Ints) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *np.cumsum(sizes).tolist()])]


def _groups(network: Network) -> tuple[Sequence[object], ...]:
    attached = network.loads, network.sources, network.generators, network.shunts
    return network.branches, *attached, network.buses


@dataclass(frozen=True)
class _Apart:
    """The `SolverModel` of a joined network, which only names its feeders' solvers."""

    solver: str

    def open(self, network: Network, load_scale: float) -> PowerFlow:
        raise TypeError("a joined network is solved feeder by feeder; open its `parts`")


def joined(parts: Mapping[str, Network]) -> Network:
    """One network in which "Line.l5" of the feeder "north" is "north/Line.l5"."""
    moved, bus, node, branch, shape = [], 0, 0, 0, 0
    for name, part in parts.items():
        moved.append(_moved(part, f"{name}/", bus=bus, node=node, branch=branch, shape=shape))
        bus, node = bus + len(part.buses), node + part.node_count
        branch, shape = branch + len(part.branches), shape + len(part.shapes)
    bands = [part.voltage_pu for part in moved if part.voltage_pu]
    return Network(
        name=f"the system of {len(parts):,} feeder{'s' * (len(parts) > 1)}",
        model=_Apart(" and ".join(sorted({part.model.solver for part in moved}))),
        buses=tuple(each for part in moved for each in part.buses),
        branches=tuple(each for part in moved for each in part.branches),
        loads=tuple(each for part in moved for each in part.loads),
        sources=tuple(each for part in moved for each in part.sources),
        generators=tuple(each for part in moved for each in part.generators),
        shunts=tuple(each for part in moved for each in part.shunts),
        devices=tuple(each for part in moved for each in part.devices),
        shapes=tuple(each for part in moved for each in part.shapes),
        geographic=all(part.geographic for part in moved),
        voltage_pu=(min(b[0] for b in bands), max(b[1] for b in bands)) if bands else None,
        hashes={name: digest for part in moved for name, digest in part.hashes.items()},
        warnings=tuple(dict.fromkeys(each for part in moved for each in part.warnings)),
        parts=dict(parts),
    )


def _moved(part: Network, prefix: str, *, bus: int, node: int, branch: int, shape: int) -> Network:
    """With its names prefixed, and its numbers starting at the given ones."""

    def nodes(own: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([node + each for each in own])

    def attached(group: tuple[Attachment, ...]) -> tuple[Attachment, ...]:
        return tuple(
            replace(
                each,
                name=prefix + each.name,
                bus=bus + each.bus,
                nodes=nodes(each.nodes),
                shape=None if each.shape is None else shape + each.shape,
            )
            for each in group
        )

    return replace(
        part,
        buses=tuple(replace(b, name=prefix + b.name, nodes=nodes(b.nodes)) for b in part.buses),
        branches=tuple(
            replace(
                each,
                name=prefix + each.name,
                buses=tuple([bus + end for end in each.buses]),
                paths=tuple([Path(nodes(path.needs), nodes(path.gives)) for path in each.paths]),
            )
            for each in part.branches
        ),
        loads=attached(part.loads),
        sources=attached(part.sources),
        generators=attached(part.generators),
        shunts=attached(part.shunts),
        devices=tuple(replace(d, branch=branch + d.branch, bus=bus + d.bus) for d in part.devices),
        shapes=tuple(replace(each, name=prefix + each.name) for each in part.shapes),
        hashes={prefix + name: digest for name, digest in part.hashes.items()},
    )
