"""When each fault is repaired, and by which crew."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.network.connectivity import Graph
from gridres.network.protection import Cuts
from gridres.restoration.order import Priorities, repair_order
from gridres.restoration.workforce import Workforce

UNLIMITED = 0


class Faults(NamedTuple):
    """Sorted by row, which is a scenario or a history, and then by time."""

    row: Ints
    at_h: Floats
    element: Ints
    asset: Ints  # an asset that is already down cannot fail again
    ready_h: Floats  # when a crew may set out
    work_h: Floats
    cost: Floats
    temporary: Bools  # clears by itself after `work_h`
    by_hazard: Bools  # and not an ordinary failure

    def where(self, chosen: Bools | Ints) -> "Faults":
        return Faults._make(column[chosen] for column in self)


def merged(parts: list[Faults]) -> Faults:
    """The faults of all parts together, sorted by row and then by time."""
    faults = Faults._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
    # One key is quicker to sort, as the parts come in sorted runs, but can blur close times.
    span = faults.at_h.max(initial=0.0) + 1
    faults = faults.where(np.argsort(faults.row * span + faults.at_h, kind="stable"))
    blurred = (np.diff(faults.at_h) < 0) & (np.diff(faults.row) == 0)
    return faults.where(np.lexsort((faults.at_h, faults.row))) if blurred.any() else faults


class Roads(NamedTuple):
    """Crews drive along a tree of buses, from a depot at its root. The root is its own parent."""

    fixed_h: float  # for each move to another element
    place: Ints  # for each element: its bus
    parent: Ints
    level: Ints
    from_depot_h: Floats


class Repairs(NamedTuple):
    begin_h: Floats  # when the crew sets out
    end_h: Floats  # NaN for a fault on an asset that was already down
    crew: Ints  # -1 where crews are unlimited or pooled


@kernel
def _travel_h(roads: Roads, origin: int, element: int) -> float:
    if origin == element:
        return 0.0
    b = roads.place[element]
    if origin < 0 or roads.from_depot_h[b] == roads.from_depot_h[roads.place[origin]] == 0:
        return roads.fixed_h + roads.from_depot_h[b]
    a = roads.place[origin]
    apart = roads.from_depot_h[a] + roads.from_depot_h[b]
    while a != b:
        a, b = (roads.parent[a], b) if roads.level[a] > roads.level[b] else (a, roads.parent[b])
    return roads.fixed_h + apart - 2 * roads.from_depot_h[a]


def dispatch(
    graph: Graph, cuts: Cuts, tree: Priorities, roads: Roads, crews: int | Workforce, faults: Faults
) -> Repairs:
    """When each fault's repair begins and ends, in hours, and which crew does it."""
    if isinstance(crews, Workforce):
        return _by_workforce(graph, cuts, tree, roads, crews, faults)
    if crews != UNLIMITED:
        return _queued(graph, cuts, tree, roads, crews, faults)
    drive_h = (roads.fixed_h + roads.from_depot_h[roads.place])[faults.element]
    end_h = faults.ready_h + drive_h * ~faults.temporary + faults.work_h
    _void_repeats(faults.row, faults.asset, faults.at_h, faults.temporary, end_h)
    return Repairs(faults.ready_h, end_h, np.full(len(end_h), -1))


def _by_workforce(
    graph: Graph, cuts: Cuts, tree: Priorities, roads: Roads, force: Workforce, faults: Faults
) -> Repairs:
    """Each storm has a workforce of its own. Ordinary failures are mended as if there were none."""
    stormy = faults.by_hazard
    begin_h, end_h, crew = np.empty(len(stormy)), np.empty(len(stormy)), np.full(len(stormy), -1)
    ordinary = dispatch(graph, cuts, tree, roads, force.crews, faults.where(~stormy))
    begin_h[~stormy], end_h[~stormy], crew[~stormy] = ordinary

    chosen = np.flatnonzero(stormy)
    chosen = chosen[np.lexsort((faults.ready_h[chosen], faults.row[chosen]))]
    jobs = faults.where(chosen)
    new = (np.diff(jobs.row, prepend=-1) != 0) | (np.diff(jobs.ready_h, prepend=-1.0) != 0)
    if force.pooled:
        work_h = jobs.work_h + (roads.fixed_h + roads.from_depot_h[roads.place])[jobs.element]
        start = np.append(np.flatnonzero(new), len(new))
        before_h, total_h = _backlog(graph, cuts, tree, start, jobs.element, work_h)
        begun = force.pooled_starts(before_h, total_h)
        ended = begun + work_h
    else:
        zero = np.zeros(len(chosen))
        alone = jobs._replace(row=np.cumsum(new), at_h=zero, ready_h=zero)
        begun, ended, crew[chosen] = dispatch(graph, cuts, tree, roads, force.crews, alone)
    begin_h[chosen], end_h[chosen] = jobs.ready_h + force.on_calendar(begun, ended)
    _void_repeats(faults.row, faults.asset, faults.at_h, faults.temporary, end_h)
    return Repairs(begin_h, end_h, crew)


@kernel
def _backlog(
    graph: Graph, cuts: Cuts, tree: Priorities, start: Ints, element: Ints, work_h: Floats
) -> tuple[Floats, Floats]:
    """For each job, the work that comes before it in its storm's order, and all of that storm's."""
    before_h, total_h = np.empty(len(element)), np.empty(len(element))
    for storm in range(len(start) - 1):
        first, last, done_h = start[storm], start[storm + 1], 0.0
        for job in first + repair_order(graph, cuts, tree, element[first:last], work_h[first:last]):
            before_h[job] = done_h
            done_h += work_h[job]
        total_h[first:last] = done_h
    return before_h, total_h


@kernel
def _void_repeats(row: Ints, asset: Ints, at_h: Floats, temporary: Bools, end_h: Floats) -> None:
    last = np.full(asset.max() + 1 if len(asset) else 0, -1)
    for job in range(len(row)):
        before = last[asset[job]]
        if before >= 0 and row[before] == row[job] and at_h[job] < end_h[before]:
            end_h[job] = np.nan
        elif not temporary[job] and not np.isnan(end_h[job]):
            last[asset[job]] = job


@kernel
def _queued(
    graph: Graph, cuts: Cuts, tree: Priorities, roads: Roads, crews: int, faults: Faults
) -> Repairs:
    """A crew that falls free takes the first job in the order, and finishes it.

    The order is worked out again whenever jobs become ready. Invariant: `down_until` is infinite
    for an asset that waits for a crew.
    """
    count = len(faults.row)
    begin_h, end_h, crew = faults.ready_h.copy(), np.full(count, np.nan), np.full(count, -1)
    down_until = np.full(faults.asset.max() + 1 if count else 0, -np.inf)
    first = 0
    while first < count:
        last = np.searchsorted(faults.row, faults.row[first], side="right")
        size = min(crews, last - first)
        free_h, place = np.zeros(size), np.full(size, -1)
        waiting, queue = [0][:0], [0][:0]  # not yet ready; ready, with the next job last
        arrived, now = first, 0.0
        while arrived < last or waiting or queue:
            free = np.argmin(free_h)
            now = max(now, free_h[free])
            if not queue:  # skip to the moment when a job is ready
                soonest = np.inf
                for job in waiting:
                    soonest = min(soonest, faults.ready_h[job])
                for job in range(arrived, last):
                    if faults.at_h[job] > soonest:
                        break
                    soonest = min(soonest, faults.ready_h[job])
                if soonest > now and not waiting and faults.at_h[arrived] > free_h.max():
                    place[:] = -1  # all was mended, so the crews went back to the depot
                now = max(now, soonest)
            while arrived < last and faults.at_h[arrived] <= now:
                job, asset = arrived, faults.asset[arrived]
                arrived += 1
                if faults.at_h[job] < down_until[asset]:
                    continue
                if faults.temporary[job]:
                    end_h[job] = faults.at_h[job] + faults.work_h[job]
                else:
                    down_until[asset] = np.inf
                    waiting.append(job)
            ready = [job for job in waiting if faults.ready_h[job] <= now]
            if ready:
                waiting = [job for job in waiting if faults.ready_h[job] > now]
                queue += ready
                if len(queue) > 1:
                    jobs = np.array(queue)
                    hours = faults.work_h[jobs] + roads.fixed_h
                    order = repair_order(graph, cuts, tree, faults.element[jobs], hours)
                    queue = [jobs[position] for position in order[::-1]]
            if queue:
                job = queue.pop()
                drive_h = _travel_h(roads, place[free], faults.element[job])
                begin_h[job], crew[job], place[free] = now, free, faults.element[job]
                end_h[job] = free_h[free] = now + drive_h + faults.work_h[job]
                down_until[faults.asset[job]] = end_h[job]
        for job in range(first, last):
            down_until[faults.asset[job]] = -np.inf
        first = last
    return Repairs(begin_h, end_h, crew)
