"""The order of repairs in a dispatched system: first what brings most load back for its time."""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.kinds.dispatch.model import days as column
from gridres.kinds.dispatch.model.switching import Elements, Switching
from gridres.network.connectivity import Graph
from gridres.network.protection import Cuts
from gridres.restoration.crews import UNLIMITED, Faults, Repairs, Roads
from gridres.restoration.order import Priorities
from gridres.restoration.repeats import rides, schedule
from gridres.restoration.workforce import Workforce

MOST_EXACT = 4  # elements for which every order is tried
_IMPORT_WEIGHT = 1e-3  # import beyond the usual only decides between orders that shed alike


@dataclass(frozen=True, eq=False)
class RepairCrews:
    graph: Graph
    cuts: Cuts
    by_size: Priorities  # the order where the dispatch sees no loss
    roads: Roads
    crews: int | Workforce
    switching: Switching | None  # None where the order by size always holds

    def end_h(self, faults: Faults) -> Floats:
        """When each repair ends; NaN for a fault on an asset that was already down.

        Each spell of work in which a job has to wait is planned again, in an order of its own.
        """
        begin_h, end_h, _ = self._scheduled(faults, self.by_size)
        if self.switching is None or self.crews == UNLIMITED:
            return end_h
        waits = np.flatnonzero((begin_h > faults.ready_h) & ~np.isnan(end_h))
        for row in np.unique(faults.row[waits]):
            first, last = np.searchsorted(faults.row, [row, row + 1])
            while first < last:
                stop = _spell_end(faults.at_h, end_h, first, first + 1, last)
                while stop - first > 1 and (begin_h[first:stop] > faults.ready_h[first:stop]).any():
                    spell = faults.where(np.arange(first, stop))
                    if (order := self._order(self.switching, spell)) is None:
                        break
                    end_h[first:stop] = self._scheduled(spell, _chain(order)).end_h
                    if stop == (stop := _spell_end(faults.at_h, end_h, first, stop, last)):
                        break
                first = stop
        return end_h

    def _scheduled(self, faults: Faults, order: Priorities) -> Repairs:
        return schedule(self.graph, self.cuts, order, self.roads, self.crews, faults)

    def _order(self, switching: Switching, spell: Faults) -> list[int] | None:
        """None if all this damage together loses nothing on the peak day."""

        def lost_kw(out: Elements) -> float:
            day = switching.day(out, switching.days.peak_day).mean(axis=0)
            shed = day[column.UNSERVED] + day[column.GAS_UNSERVED]
            return round(float(shed + _IMPORT_WEIGHT * day[column.SHORT]), 6)

        jobs = spell.where(~spell.temporary & ~rides(spell))
        elements, index = np.unique(jobs.element, return_inverse=True)
        hours = np.bincount(index, jobs.work_h) + self.roads.fixed_h
        if len(elements) < 2 or not lost_kw(tuple(elements.tolist())):
            return None
        return least_loss_order(dict(zip(elements.tolist(), hours.tolist(), strict=True)), lost_kw)


def _spell_end(at_h: Floats, end_h: Floats, first: int, stop: int, last: int) -> int:
    """The first fault from `stop` on that finds all those since `first` repaired."""
    busy_until = np.fmax.reduce(end_h[first:stop])
    while stop < last and at_h[stop] < busy_until:
        busy_until, stop = np.fmax(busy_until, end_h[stop]), stop + 1
    return stop


def _chain(order: list[int]) -> Priorities:
    """A tree in which each element waits for the one before it."""
    parent: Ints = np.maximum(np.arange(len(order) + 1) - 1, 0)
    return Priorities(parent, ints([0, *order]), ints([len(order)]), np.ones(1), False)


def least_loss_order(hours: Mapping[int, float], lost_kw: Callable[[Elements], float]) -> list[int]:
    """The elements, first to last, for one crew. `lost_kw` is the loss while some are out.

    With few elements, this is the best of all orders. With more it is built from its end: last
    comes the element whose outage adds least loss for each hour of its repair, given those after
    it. An element is weighed again only when it is next in line.
    """
    if len(hours) <= MOST_EXACT:

        def lost_kwh(order: tuple[int, ...]) -> float:
            return sum(hours[e] * lost_kw(tuple(sorted(order[n:]))) for n, e in enumerate(order))

        return list(min(permutations(sorted(hours, key=hours.__getitem__)), key=lost_kwh))
    later: list[int] = []

    def weighed(element: int) -> tuple[float, float, int, int]:
        added = lost_kw(tuple(sorted([*later, element]))) - lost_kw(tuple(sorted(later)))
        return added / hours[element], -hours[element], element, len(later)

    heap = sorted(map(weighed, hours))
    while heap:
        *_, element, weighed_with = heapq.heappop(heap)
        if weighed_with == len(later):
            later.append(element)
        else:
            heapq.heappush(heap, weighed(element))
    return later[::-1]
