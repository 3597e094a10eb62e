"""Walking through the steps to find when each load is without supply."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints, kernel, ragged
from gridres.network.connectivity import Graph, energise, mark_served, spread
from gridres.network.protection import Cuts
from gridres.restoration.steps import Steps


class Interruptions(NamedTuple):
    """Each unbroken time for which a load is without supply, sorted by row."""

    row: Ints
    load: Ints
    from_h: Floats
    to_h: Floats


class Wiring(NamedTuple):
    """The look-ups that let a repair be followed without searching the whole network again."""

    path_start: Ints  # element -> its paths, which `Graph` holds in the order of their elements
    load_start: Ints  # node -> the loads on it
    loads: Ints


def build_wiring(graph: Graph) -> Wiring:
    on_node: list[list[int]] = [[] for _ in graph.node_bus]
    owners = np.repeat(np.arange(len(graph.load_start) - 1), np.diff(graph.load_start))
    for load, node in zip(owners.tolist(), graph.load_nodes.tolist(), strict=True):
        on_node[node].append(load)
    elements = ints(range(len(graph.normally_open) + 1))
    return Wiring(np.searchsorted(graph.path_element, elements), *ragged(on_node))


class Actions(NamedTuple):
    """What operators do, as numbered plans. Plan 0 is to do nothing."""

    plan: Ints  # for each step
    closed_start: Ints
    closed: Ints  # ties
    opened_start: Ints
    opened: Ints  # switches that leave a section dark
    carried_start: Ints
    carried: Ints  # loads that an island supplies


@kernel
def _act(actions: Actions, plan: int, sign: int, holds: Ints, carried: Bools) -> None:
    for i in range(actions.closed_start[plan], actions.closed_start[plan + 1]):
        holds[actions.closed[i]] -= sign
    for i in range(actions.opened_start[plan], actions.opened_start[plan + 1]):
        holds[actions.opened[i]] += sign
    for i in range(actions.carried_start[plan], actions.carried_start[plan + 1]):
        carried[actions.carried[i]] = sign > 0


@kernel
def find_interruptions(
    graph: Graph,
    wiring: Wiring,
    cuts: Cuts,
    counted: Bools,
    kw: Floats,
    steps: Steps,
    actions: Actions,
) -> tuple[Interruptions, Floats]:
    """The interruptions of the `counted` loads, and the nameplate load that is out after each step.

    Invariant: `holds` counts the reasons for which each element is open, and `queue[:count]`
    lists the live nodes. A step that only closes branches carries the search on from them; any
    other step starts it again.
    """
    path_start, on_node_start, on_node = wiring
    need_start, needs, cut_start, members = graph.need_start, graph.needs, cuts.start, cuts.elements
    load_start, load_nodes = graph.load_start, graph.load_nodes
    holds, blocked = graph.normally_open.astype(np.int64), graph.normally_open.copy()
    live, queue = np.empty(len(graph.node_bus), np.bool_), np.empty(len(graph.node_bus), np.int64)
    count = energise(graph, blocked, live, queue)
    served, carried, since = counted.copy(), np.zeros_like(counted), np.full(len(kw), -1.0)
    rows, loads, from_h, to_h = [0][:0], [0][:0], [0.0][:0], [0.0][:0]
    lost_kw, lost, dark, plan = np.zeros(len(steps.row)), 0.0, 0, 0
    freed, changed = [0][:0], [0][:0]
    for step in range(len(steps.row)):
        afresh = actions.plan[step] != plan
        if afresh:
            _act(actions, plan, -1, holds, carried)
            plan = actions.plan[step]
            _act(actions, plan, 1, holds, carried)
        freed.clear()
        changed.clear()
        for c in range(steps.start[step], steps.start[step + 1]):
            for i in range(cut_start[steps.cut[c]], cut_start[steps.cut[c] + 1]):
                element = members[i]
                holds[element] += steps.change[c]
                if blocked[element] != (holds[element] > 0):
                    blocked[element] = holds[element] > 0
                    afresh = afresh or blocked[element] or element >= graph.first_load
                    freed.append(element)
        if afresh:
            for element in range(len(holds)):
                blocked[element] = holds[element] > 0
            count = energise(graph, blocked, live, queue)
            mark_served(graph, blocked, live, served)
            for load in range(len(served)):
                if counted[load] and (served[load] or carried[load]) == (since[load] >= 0):
                    changed.append(load)
        else:
            before = count
            for element in freed:
                for path in range(path_start[element], path_start[element + 1]):
                    need = need_start[path]
                    if need == need_start[path + 1] or live[needs[need]]:
                        count = spread(graph, blocked, live, queue, count, path)
            for q in range(before, count):
                for i in range(on_node_start[queue[q]], on_node_start[queue[q] + 1]):
                    load = on_node[i]
                    back = not served[load] and not blocked[graph.first_load + load]
                    for n in range(load_start[load], load_start[load + 1]):
                        back &= live[load_nodes[n]]
                    served[load] = served[load] or back
                    if back and since[load] >= 0:
                        changed.append(load)
        for load in changed:
            if since[load] < 0:
                since[load], lost, dark = steps.hour[step], lost + kw[load], dark + 1
            else:
                rows.append(steps.row[step])
                loads.append(load)
                from_h.append(since[load])
                to_h.append(steps.hour[step])
                since[load], lost, dark = -1.0, lost - kw[load], dark - 1
        lost = lost_kw[step] = lost if dark else 0.0
    return Interruptions(np.array(rows), np.array(loads), np.array(from_h), np.array(to_h)), lost_kw
