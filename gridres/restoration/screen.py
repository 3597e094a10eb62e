"""Telling, mostly without a power flow, the steps of a restoration that cannot need shedding.

Cutting off a part that holds only load relieves the rest. So a state is no worse than its envelope:
the state with only those cuts that open a loop, or that lose a generator or a capacitor. Cuts that
lose the same of those, and about as much load, count as the one of them that loses least load.
Few envelopes differ, and each is solved once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints, kernel, ragged
from gridres.network.connectivity import supply
from gridres.network.flow import State
from gridres.network.loops import Loops
from gridres.network.protection import Cuts
from gridres.restoration.steps import OpenCuts, Steps
from gridres.streams import substream
from gridres.supply.shedding import Shedder
from gridres.supply.states import StateKeys

_TRACKED = 16  # generators and shunts; any further, smaller ones are off in every envelope
_MESHED = 0.25  # with this share of its cuts in loops, a network is not screened
_BANDS = 10  # of lost load, each a share of the whole


class Classes(NamedTuple):
    """The cuts that matter to an envelope."""

    of_cut: Ints  # its class, or -1 for a cut that only takes load away
    cut: Ints  # for each class: the cut that stands for it
    hidden_start: Ints  # class -> those that lie in the dark behind it
    hidden: Ints


@dataclass(frozen=True, eq=False)
class Screen:
    shedder: Shedder
    keys: StateKeys
    cuts: Cuts
    classes: Classes
    off: Ints  # the generators and shunts that no envelope has

    def suspects(self, steps: Steps) -> Bools:
        """The steps whose envelope breaks a limit."""
        signature = _signatures(self.classes, steps.start, steps.cut, steps.change)
        _, first, index = np.unique(signature, return_index=True, return_inverse=True)
        opened = OpenCuts(steps) if signature.any() else None
        broken = [
            self._breaks(ints(sum(opened.after(step), ()) if opened and signature[step] else ()))
            for step in first
        ]
        return np.array(broken, dtype=np.bool_)[index]

    def _breaks(self, cuts: Ints) -> bool:
        classes = self.classes.of_cut[cuts]
        out = np.append(self.cuts.opened(self.classes.cut[classes[classes >= 0]]), self.off)
        state = self.keys.state(out, ())
        return self.shedder.breaks(State(state.out, served=self.shedder.peak))

    def may_break(self, out: Ints) -> bool:
        """Whether a state with these elements out can be among the suspects."""
        classed = self.cuts.opened(np.flatnonzero(self.classes.of_cut >= 0))
        return bool(np.isin(out, classed).any()) or self._breaks(ints([]))

    @property
    def passes_all(self) -> bool:
        return not len(self.classes.cut) and not self._breaks(ints([]))


@kernel
def _signatures(classes: Classes, start: Ints, cut: Ints, change: Ints) -> Ints:
    """For each step, a 64-bit mark of the classes that are open and not hidden; 0 for none."""
    of_cut, _, hidden_start, hidden = classes
    size = len(hidden_start) - 1
    opened, covered = np.zeros(size, np.int64), np.zeros(size, np.int64)
    signature, mark = np.zeros(len(start) - 1, np.int64), 0
    for step in range(len(signature)):
        changed = False
        for c in range(start[step], start[step + 1]):
            kind = of_cut[cut[c]]
            if kind >= 0:
                opened[kind] += change[c]
                if opened[kind] == (change[c] > 0):
                    changed = True
                    for i in range(hidden_start[kind], hidden_start[kind + 1]):
                        covered[hidden[i]] += change[c]
        if changed:
            mark = 0
            for kind in range(size):
                if opened[kind] and not covered[kind]:
                    mark += substream(1, kind + 1)
        signature[step] = mark
    return signature


def build_screen(shedder: Shedder, keys: StateKeys, cuts: Cuts, opening: Ints) -> Screen | None:
    """`opening` lists the cuts that can open.

    None for a meshed network, on which losing load can add to a flow.
    """
    network = shedder.flows.network
    loops = Loops(network)
    alone = _holding(cuts, opening, loops.looped)
    if len(alone) > _MESHED * len(opening):
        return None
    supports = sorted(
        range(network.first_generator, network.first_bus),
        key=lambda e: (
            -network.generators[e - network.first_generator].kw
            if e < network.first_shunt
            else -np.inf
        ),
    )
    needed = bool(supports) and shedder.breaks(State(tuple(sorted(supports)), served=shedder.peak))
    tracked = supports[: _TRACKED * needed]
    groups = [[cut] for cut in alone.tolist()]
    if tracked:
        feeding = _holding(cuts, np.setdiff1d(opening, alone), loops.on_the_way(tracked))
        groups += _by_loss(shedder, cuts, feeding, tracked)
    of_cut = np.full(len(cuts.head), -1)
    for number, group in enumerate(groups):
        of_cut[group] = number
    leaders = ints(group[0] for group in groups)
    classes = Classes(of_cut, leaders, *ragged(_hidden(keys, cuts, leaders, len(alone))))
    return Screen(shedder, keys, cuts, classes, ints(supports[len(tracked) :]))


def _holding(cuts: Cuts, among: Ints, marked: Bools) -> Ints:
    """The cuts that hold a marked element."""
    count = np.append(0, np.cumsum(marked[cuts.elements]))
    return among[count[cuts.start[among + 1]] > count[cuts.start[among]]]


def _by_loss(shedder: Shedder, cuts: Cuts, opening: Ints, tracked: list[int]) -> list[list[int]]:
    """The cuts that lose any of `tracked`, in classes, the least loss of load first in each."""
    network, graph = shedder.flows.network, shedder.graph
    attached = (*network.generators, *network.shunts)
    nodes = [attached[e - network.first_generator].nodes for e in tracked]
    kw: Floats = np.array([load.kw for load in network.loads])
    start, more = ragged(nodes)
    intact, connected = supply(graph)
    owner = np.repeat(np.arange(len(tracked)), np.diff(start))[intact[more]]
    more, total = more[intact[more]], kw @ connected
    groups: dict[tuple[frozenset[int], int], list[tuple[float, int]]] = {}
    for cut in opening.tolist():
        out = cuts.elements[cuts.start[cut] : cuts.start[cut + 1]]
        live, served = supply(graph, out)
        lost = {tracked[n] for n in owner[~live[more]].tolist()}
        if lost := lost.union(set(out.tolist()).intersection(tracked)):
            share = float(1 - kw @ served / total)
            groups.setdefault((frozenset(lost), int(share * _BANDS)), []).append((share, cut))
    return [[cut for _, cut in sorted(group)] for group in groups.values()]


def _hidden(keys: StateKeys, cuts: Cuts, leaders: Ints, loops: int) -> list[list[int]]:
    """For each class but the first `loops`, the others that make no difference beside it."""
    hidden: list[list[int]] = [[] for _ in leaders]
    for one in range(loops, len(leaders)):
        alone = keys.state(cuts.opened(leaders[[one]]), ())
        for other in range(loops, len(leaders)):
            same = other != one and keys.state(cuts.opened(leaders[[one, other]]), ()) == alone
            if same and one not in hidden[other]:
                hidden[one].append(other)
    return hidden
